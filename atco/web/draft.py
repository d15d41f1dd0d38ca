"""What is being edited, kept on disk apart from the user's own files."""

import hashlib
import json
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import platformdirs

from atco.shift.files.case_text import case_tables
from atco.shift.files.edits import edits_json
from atco.shift.files.result_json import as_json
from atco.tables.writing import write_whole
from atco.web.work import Month, Shift, Work
from constraints.errors import InputError

FORMAT = 2
"""Format 1 has only a shift's `case`, `now` and `plan`, which mean what they meant."""


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


class Draft:
    def __init__(self, *inputs: object, named: object = None) -> None:
        """There is one for each content of the inputs. Those that were `named` alike know of each other."""
        home = Path(os.environ.get("ATCO_STATE_DIR") or platformdirs.user_state_path("atco"))
        self.folder = home / digest(repr(inputs))
        self.path, self.uploads = self.folder / "draft.json", self.folder / "uploads"
        try:
            self.uploads.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"{home}: edits cannot be kept there: {error.strerror}; set ATCO_STATE_DIR"
            ) from None
        self._stamp, self._parts = self._current_stamp(), dict[str, tuple[object, Any]]()
        self._line = home / f"{digest(repr(named))}.txt"
        self._folders = self._line.read_text("utf-8").split() if self._line.exists() else []
        """Those that have been edited under this name, the latest last."""

    def _current_stamp(self) -> tuple[int, int] | None:
        return (
            (found.st_ino, found.st_mtime_ns)
            if self.path.exists() and (found := self.path.stat())
            else None
        )

    @property
    def earlier(self) -> Path | None:
        """The last draft of these files as they were before they changed."""
        paths = (self.folder.with_name(name) / self.path.name for name in self._folders[::-1])
        return next((path for path in paths if path != self.path and path.exists()), None)

    @property
    def is_latest(self) -> bool:
        return self._folders[-1:] in ([], [self.folder.name])

    def make_latest(self) -> None:
        if self._folders[-1:] != [self.folder.name]:
            self._folders = [
                *(name for name in self._folders[-20:] if name != self.folder.name),
                self.folder.name,
            ]
            write_whole(self._line, "\n".join(self._folders).encode())

    def keep(self, name: str, text: str) -> Path:
        """A file that never changes, so that undo and older drafts can count on it."""
        path = self.folder / "files" / digest(text) / name
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, text.encode())
        return path

    def write(self, work: Work, path: Path | None = None) -> None:
        if self._current_stamp() != self._stamp:
            raise InputError(
                "another atco serve has edited this plan; use that one, or start this one again"
            )
        document = {
            "format": FORMAT,
            "month": work.month and self._once("month", work.month, _month_json),
        }
        document |= self._once("shift", work.shift, self._shift_json) if work.shift else {}
        write_whole(path or self.path, json.dumps(document).encode())
        self._stamp = self._current_stamp()

    def _once(self, key: str, part: Any, convert: Any) -> Any:
        if self._parts.get(key, [None])[0] is not part:
            self._parts[key] = part, convert(part)
        return self._parts[key][1]

    def _shift_json(self, shift: Shift) -> dict[str, Any]:
        case = shift.result.case
        return {
            "case": self._once(
                "case", case, lambda _: case_tables(replace(case.planned or case, rules=case.rules))
            ),
            "now": shift.plan.now,
            "plan": as_json(shift.result) | ({"edits": edits_json(case)} if case.planned else {}),
            "text": shift.text,
            "record": vars(shift.record),
        }


def _month_json(month: Month) -> dict[str, Any]:
    grid = {"names": month.grid.names, "cells": month.grid.cells.tolist()}
    return {"tables": month.tables, "text": month.text, "gaps": month.gaps} | grid
