"""The plan being edited, kept on disk apart from the user's own files."""

import hashlib
import json
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import platformdirs

from atco.shift.files.case_file import case_from
from atco.shift.files.case_text import case_tables
from atco.shift.files.plan_json import schedule_from
from atco.shift.files.result_json import as_json
from atco.shift.model.case import Case
from atco.shift.model.result import Result
from atco.shift.model.schedule import Schedule
from atco.tables.writing import write_whole
from constraints.errors import InputError


class Draft:
    def __init__(self, *inputs: object) -> None:
        """There is one for each set of inputs, so that changed files start afresh."""
        home = Path(os.environ.get("ATCO_STATE_DIR") or platformdirs.user_state_path("atco"))
        self.folder = home / hashlib.sha256(repr(inputs).encode()).hexdigest()[:16]
        self.path, self.uploads = self.folder / "draft.json", self.folder / "uploads"
        try:
            self.uploads.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"{home}: edits cannot be kept there: {error.strerror}; set ATCO_STATE_DIR"
            ) from None
        self._stamp, self._tables = self._current_stamp(), dict[int, tuple[Case, Any]]()

    def _current_stamp(self) -> tuple[int, int] | None:
        return (
            (found.st_ino, found.st_mtime_ns)
            if self.path.exists() and (found := self.path.stat())
            else None
        )

    def read(self) -> Schedule | None:
        if self._stamp is None:
            return None
        try:
            stored = json.loads(self.path.read_bytes())
            plan = schedule_from(stored["plan"], self.path, case_from(stored["case"], self.path))
            return replace(plan, now=stored["now"])
        except (OSError, ValueError, LookupError, TypeError) as error:
            raise InputError(
                f"{self.path}: the last edit cannot be read: {error}; --fresh starts again"
            ) from None

    def write(self, result: Result) -> None:
        if self._current_stamp() != self._stamp:
            raise InputError(
                "another atco serve has edited this plan; use that one, or start this one again"
            )
        if id(case := result.case) not in self._tables:
            self._tables = {id(case): (case, case_tables(case))}
        now = result.schedule and result.schedule.now
        document = {
            "format": 1,
            "case": self._tables[id(case)][1],
            "now": now,
            "plan": as_json(result),
        }
        write_whole(self.path, json.dumps(document).encode())
        self._stamp = self._current_stamp()
