"""The editor's state: the work in hand with its history, a search under way, and what it proposes."""

import json
import logging
import secrets
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from atco import roster
from atco.roster.files.unit_file import unit_from
from atco.roster.model import audit as roster_audit
from atco.running.monitor import Progress
from atco.shift.files.case_file import case_from
from atco.shift.files.plan_json import schedule_from
from atco.shift.files.reading import rules_for
from atco.shift.model.audit import Auditor
from atco.shift.model.case import Pin
from atco.shift.model.result import Result
from atco.shift.model.schedule import Schedule
from atco.web.draft import Draft
from atco.web.work import Month, Record, Relief, Shift, Work
from constraints.errors import InputError
from constraints.language.documents import Table
from constraints.ruleset import DEFAULT, load_rules

MOST_UNDOS = 200
ROSTER = Path("The roster")
Reporter = Callable[[Progress], None]

log = logging.getLogger(__name__)


@dataclass
class Job:
    title: str
    progress: Progress | None = None
    stopping: bool = False


@dataclass(frozen=True)
class Proposal:
    result: Result
    way_out: str | None = None
    """The remedy that is on show."""
    held: tuple[Pin, ...] = ()
    """Pins that were set only for this search."""

    @property
    def shown(self) -> Result:
        return self.result.remedied.get(self.way_out or "", self.result)


class EditorState:
    """Whoever uses it holds its lock."""

    def __init__(self, draft: Draft, checker: str) -> None:
        self.draft, self.checker, self.lock = draft, checker, threading.RLock()
        self.work = Work()
        self.past: list[Work] = []
        self.future: list[Work] = []
        self.job: Job | None = None
        self.proposal: Proposal | None = None
        self.asking = not draft.is_latest and draft.earlier is not None
        """Whether the user has yet to say what becomes of the day that was edited before the files changed."""
        self._auditor: tuple[Any, Auditor] | None = None
        self._roster_auditor: roster_audit.Auditor | None = None
        self.touch()

    def touch(self, notice: str = "") -> None:
        """A page may act only on the version that it has seen."""
        self.version, self.notice = secrets.token_hex(6), notice

    @property
    def shift(self) -> Shift:
        if self.work.shift is None:
            raise InputError("open a case first")
        return self.work.shift

    @property
    def month(self) -> Month:
        if self.work.month is None:
            raise InputError("open a roster first")
        return self.work.month

    def audit(self, plan: Schedule) -> Result:
        """The audit of `atco check`, with the rules compiled once for as long as the case stays."""
        known = self.work.shift and self.work.shift.result
        rules = (
            known.rules if known and known.case.rules == plan.case.rules else rules_for(plan.case)
        )
        seats, cells = plan.case.airspace.seats, np.unique(plan.cells)
        key = (
            id(plan.case),
            id(rules),
            plan.controllers,
            set(seats.sector_of[cells]),
            seats.is_training(cells).any(),
        )
        if self._auditor is None or self._auditor[0] != key:
            self._auditor = key, Auditor(plan, rules, self.checker)
        return self._auditor[1].audit(plan)

    def roster_auditor(self, unit: roster.Unit) -> roster_audit.Auditor:
        """It judges only the rows that differ from the last time."""
        if self._roster_auditor is None or self._roster_auditor.unit is not unit:
            self._roster_auditor = roster_audit.Auditor(
                unit, load_rules(unit.rules or DEFAULT), self.checker
            )
        return self._roster_auditor

    def commit(self, work: Work, notice: str = "") -> None:
        self._show(
            work,
            notice,
            (self.past + [self.work] * bool(self.work.shift or self.work.month))[-MOST_UNDOS:],
            [],
        )

    def commit_plan(self, plan: Schedule, notice: str = "", **more: Any) -> None:
        result, more = self.audit(plan), {"by_hand": ()} | more
        shift = replace(self.work.shift or Shift(result), result=result, **more)
        self.commit(replace(self.work, shift=shift), notice)

    def commit_grid(self, grid: roster.Roster, notice: str = "", **more: Any) -> None:
        result = self.roster_auditor(grid.unit).audit(grid)
        month = replace(self.work.month or Month({}, result), result=result, **more)
        self.commit(replace(self.work, month=month), notice)

    def undo(self) -> None:
        if self.past:
            self._show(self.past[-1], "", self.past[:-1], [*self.future, self.work])

    def redo(self) -> None:
        if self.future:
            self._show(self.future[-1], "", [*self.past, self.work], self.future[:-1])

    def _show(self, work: Work, notice: str, past: list[Work], future: list[Work]) -> None:
        self.draft.write(work)  # first, so that the page never shows what a crash would lose
        if not self.asking:
            self.draft.make_latest()
        self.work, self.past, self.future, self.proposal = work, past, future, None
        self.touch(notice)

    def stored(self, path: Path) -> Work:
        """A draft, audited anew."""
        try:
            stored, shift, month = json.loads(path.read_bytes()), None, None
            if "case" in stored:
                plan = schedule_from(stored["plan"], path, case_from(stored["case"], path))
                record = stored.get("record", {})
                shift = Shift(
                    self.audit(replace(plan, now=stored["now"])),
                    stored.get("text", ""),
                    Record(
                        record.get("since"),
                        tuple(Relief(*each) for each in record.get("reliefs", ())),
                    ),
                )
            if kept := stored.get("month"):
                unit = unit_from(kept["tables"], ROSTER)
                grid = roster.Roster(unit, tuple(kept["names"]), np.array(kept["cells"], np.int16))
                result = self.roster_auditor(grid.unit).audit(grid)
                month = Month(kept["tables"], result, kept["text"], tuple(map(tuple, kept["gaps"])))
        except (OSError, ValueError, LookupError, TypeError) as error:
            raise InputError(
                f"{path}: the last edit cannot be read: {error}; --fresh starts again"
            ) from None
        return Work(shift, month)

    def begin(
        self, title: str, search: Callable[[Reporter], Any], take: Callable[[Any], str]
    ) -> None:
        """`take` is given the search's result, under the lock, and returns what to tell."""
        job = self.job = Job(title)
        self.proposal = None
        self.touch(self.notice)

        def report(progress: Progress) -> None:
            job.progress = progress
            if job.stopping:
                raise KeyboardInterrupt

        def run() -> None:
            try:
                result = search(report)
                with self.lock:
                    self._end(take(result))
            except KeyboardInterrupt:
                self._end("It was stopped before it had found anything.")
            except InputError as error:
                self._end(str(error))
            except Exception as error:
                log.exception("the search failed")
                self._end(f"The search failed: {error}")

        threading.Thread(target=run, daemon=True).start()

    def _end(self, notice: str) -> None:
        with self.lock:
            self.job = None
            self.touch(notice)


class Action(Table):
    """What the page can ask for. Each request is checked like a file, and none can name a path."""

    def do(self, state: EditorState) -> None:
        raise NotImplementedError


@contextmanager
def heard() -> Iterator[list[str]]:
    """What the readers say in this thread, which the command line would print."""
    said, thread = list[str](), threading.get_ident()

    class Listener(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            said.extend([record.getMessage()] * (record.thread == thread))

    listener, loggers = Listener(), [logging.getLogger(name) for name in ("atco", "constraints")]
    for logger in loggers:
        logger.addHandler(listener)
    try:
        yield said
    finally:
        for logger in loggers:
            logger.removeHandler(listener)
