"""The editor's state: the work in hand with its history, a search under way, and what it proposes."""

import json
import logging
import secrets
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np

from atco import roster
from atco.roster.model import audit as roster_audit
from atco.running.monitor import Progress
from atco.shift.files.reading import rules_for
from atco.shift.model.audit import Auditor
from atco.shift.model.case import Pin
from atco.shift.model.result import Result
from atco.shift.model.schedule import Schedule
from atco.web.days import with_later
from atco.web.draft import Draft
from atco.web.linking import Link
from atco.web.losses import Question, losses
from atco.web.work import Month, Rows, Shift, Work
from atco.web.work_json import month_from, shift_from, work_json
from constraints.errors import InputError
from constraints.language.documents import Table
from constraints.ruleset import DEFAULT, RuleSet, load_rules

MOST_UNDOS = 200
Reporter = Callable[[Progress], None]

log = logging.getLogger(__name__)


@dataclass
class Job:
    title: str
    progress: Progress | None = None
    stopping: bool = False


@dataclass(frozen=True)
class Proposal:
    """A plan for the shift that waits to be accepted."""

    result: Result
    way_out: str | None = None
    """The remedy that is on show."""
    held: tuple[Pin, ...] = ()
    """Pins that were set only for this search."""

    @property
    def shown(self) -> Result:
        return self.result.remedied.get(self.way_out or "", self.result)


class Offer(NamedTuple):
    """A roster that a search could reach only by changing what was entered. It waits for a yes."""

    question: str
    month: Month


class EditorState:
    """Whoever uses it holds its lock."""

    def __init__(self, draft: Draft, checker: str) -> None:
        self.draft = draft
        self.checker = checker
        self.lock = threading.RLock()
        self.work = Work()
        self.past: list[str] = []
        self.future: list[str] = []
        """The names of the versions that undo and redo lead to, the nearest last."""
        self.typed_minute: int | None = None
        """Where the user has stopped the shift's clock."""
        self.job: Job | None = None
        self.proposal: Proposal | None = None
        self.offer: Offer | None = None
        self.asking = not draft.is_latest and draft.earlier is not None
        """Whether the user has yet to say what becomes of the day that was edited before the files changed."""
        self.is_sure = False
        self._is_direct = False
        self.minute = 0
        """Of the shift, as the page last gave it. 0 if the shift has not begun."""
        self._versions: dict[str, Work] = {}
        self._auditor: tuple[Any, Auditor] | None = None
        self._roster_auditor: roster_audit.RosterAuditor | None = None
        self.touch()

    def touch(self, notice: str = "") -> None:
        """A page may act only on the version that it has seen."""
        self.version = secrets.token_hex(6)
        self.notice = notice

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

    # Audits.

    def audit(self, plan: Schedule) -> Result:
        """The audit of `atco check`, with the rules compiled once for as long as the case stays."""
        rules = self._rules_for(plan)
        seats = plan.case.airspace.seats
        cells = np.unique(plan.cells)
        sectors = set(seats.sector_of[cells])
        key = id(plan.case), id(rules), plan.controllers, sectors, seats.is_training(cells).any()
        if self._auditor is None or self._auditor[0] != key:
            checker = self.checker
            if plan.case.clock.slot_minutes == 1:
                checker = self.checker_by_the_minute()
            self._auditor = key, Auditor(plan, rules, checker)
        return self._auditor[1].audit(plan)

    def _rules_for(self, plan: Schedule) -> RuleSet:
        """Those of the open shift, if the plan's case names the same."""
        shift = self.work.shift
        if shift and shift.result.case.rules == plan.case.rules:
            return shift.result.rules
        return rules_for(plan.case)

    def checker_by_the_minute(self) -> str:
        """Regular expressions are slow on so many slots, so Numba serves if it is compiled already."""
        from constraints.backends.numba_checker import check_row

        return "numba" if check_row.ready else self.checker

    def roster_auditor(self, unit: roster.Unit) -> roster_audit.RosterAuditor:
        """It judges only the rows that differ from the last time."""
        if self._roster_auditor is None or self._roster_auditor.unit is not unit:
            rules = load_rules(unit.rules or DEFAULT)
            self._roster_auditor = roster_audit.RosterAuditor(unit, rules, self.checker)
        return self._roster_auditor

    @property
    def link(self) -> Link:
        return Link(self.draft, self.minute, self.audit, self.audit_grid)

    def audit_grid(self, grid: roster.Roster, later: Rows) -> roster.Result:
        """The audit of `atco roster check`, which here also sees the `later` days."""
        grid = with_later(grid, later)
        return self.roster_auditor(grid.unit).audit(grid)

    # Changes.

    @contextmanager
    def sure(self, is_sure: bool = True) -> Iterator[None]:
        """Within this, no question is asked."""
        before = self.is_sure
        self.is_sure = is_sure
        try:
            yield
        finally:
            self.is_sure = before

    @contextmanager
    def direct(self, is_direct: bool) -> Iterator[None]:
        """Within this, the user points at what changes. Only what follows from that is asked about."""
        self._is_direct = is_direct
        try:
            yield
        finally:
            self._is_direct = False

    def ask(self, question: str) -> None:
        """Go on only if the user has said yes."""
        if not self.is_sure:
            raise Question(question)

    def commit(
        self, work: Work, notice: str = "", renames: Mapping[str, str] | None = None
    ) -> None:
        """Every edit ends here. `renames` has new names by the old ones, folded."""
        meant = work if self._is_direct else self.work
        work, told = self.link.in_step(self.work, work)
        if not self.is_sure and (lost := losses(meant, work, renames or {})):
            self.ask(f"This would discard {'; '.join(lost)}.")
        past = self.past
        if self.work.shift or self.work.month:
            past = [*past[1 - MOST_UNDOS :], self._remembered()]
        self._show(work, f"{notice} {told}".strip(), past, [])

    def commit_plan(
        self,
        plan: Schedule,
        notice: str = "",
        renames: Mapping[str, str] | None = None,
        **more: Any,
    ) -> None:
        """Commit a plan for the shift. `more` has other fields of the `Shift` that change."""
        result = self.audit(plan)
        shift = replace(self.work.shift or Shift(result), result=result, **more)
        self.commit(replace(self.work, shift=shift), notice, renames)

    def month_with(self, grid: roster.Roster, **more: Any) -> Month:
        later = more.get("later", self.work.month.later if self.work.month else {})
        result = self.audit_grid(grid, later)
        return replace(self.work.month or Month({}, result), result=result, **more)

    def commit_grid(
        self,
        grid: roster.Roster,
        notice: str = "",
        renames: Mapping[str, str] | None = None,
        **more: Any,
    ) -> None:
        """Commit a grid for the month. `more` has other fields of the `Month` that change."""
        self.commit(replace(self.work, month=self.month_with(grid, **more)), notice, renames)

    def undo(self) -> None:
        if self.past:
            future = [*self.future, self._remembered()]
            work = self._version(self.past[-1])
            # The edit may have been made under another tab, where its loss would not be seen.
            lost = losses(self.work, work, {})
            notice = f"Undo took back {'; '.join(lost)}. Redo restores that." if lost else ""
            self._show(work, notice, self.past[:-1], future)

    def redo(self) -> None:
        if self.future:
            past = [*self.past, self._remembered()]
            self._show(self._version(self.future[-1]), "", past, self.future[:-1])

    def set_clock(self, minute: int | None) -> None:
        self.typed_minute = minute
        if self.work.shift:
            self._write(self.work, self.past, self.future)

    # The disk.

    def _remembered(self) -> str:
        """Keep the work in hand as a version to come back to. Returns its name."""
        name = self.draft.remember(work_json(self.work))
        self._versions[name] = self.work
        return name

    def _version(self, name: str) -> Work:
        return self._versions.get(name) or self.stored(self.draft.version(name))

    def _write(self, work: Work, past: list[str], future: list[str]) -> None:
        self.draft.write(
            work_json(work) | {"past": past, "future": future, "typed_minute": self.typed_minute}
        )

    def _show(self, work: Work, notice: str, past: list[str], future: list[str]) -> None:
        """Make some work the one in hand, with this history."""
        # First, so that the page never shows what a crash would lose.
        self._write(work, past, future)
        if not self.asking:
            self.draft.make_latest()
        kept = {*past, *future}
        if not kept.issuperset([*self.past, *self.future]):
            self.draft.forget_all_but(kept)
            self._versions = {name: each for name, each in self._versions.items() if name in kept}
        self.work = work
        self.past = past
        self.future = future
        self.proposal = None
        self.offer = None
        self.touch(notice)

    def resume(self, notice: str) -> None:
        """Come back to the last edit, with its history and its clock."""
        self.work = self.stored(self.draft.path)
        document = json.loads(self.draft.path.read_bytes())
        self.past = document.get("past", [])
        self.future = document.get("future", [])
        self.typed_minute = document.get("typed_minute")
        self.touch(notice)

    def stored(self, path: Path) -> Work:
        """A draft, audited anew."""
        try:
            stored = json.loads(path.read_bytes())
            shift = shift_from(stored, path, self.audit) if "case" in stored else None
            month = month_from(stored["month"], self.audit_grid) if stored.get("month") else None
        except (OSError, ValueError, LookupError, TypeError) as error:
            raise InputError(
                f"{path}: the last edit cannot be read: {error}; --fresh starts again"
            ) from None
        return Work(shift, month)

    # Searches.

    def begin(
        self, title: str, search: Callable[[Reporter], Any], take: Callable[[Any], str]
    ) -> None:
        """`take` is given the search's result, under the lock, and returns what to tell."""
        job = Job(title)
        self.job = job
        self.proposal = None
        self.offer = None
        self.touch(self.notice)

        def report(progress: Progress) -> None:
            job.progress = progress
            if job.stopping:
                raise KeyboardInterrupt

        def run() -> None:
            try:
                result = search(report)
                with self.lock, self.sure():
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

    is_direct: ClassVar[bool] = False
    """Whether the user points at the very thing that it changes, so that no question is needed."""

    def do(self, state: EditorState) -> None:
        raise NotImplementedError
