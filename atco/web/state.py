"""The supervisor's state: the plan in hand with its history, a search under way, and what it proposes."""

import logging
import secrets
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from atco.running.monitor import Progress
from atco.shift.files.reading import rules_for
from atco.shift.model.audit import Auditor
from atco.shift.model.result import Result
from atco.shift.model.schedule import Schedule
from atco.web.draft import Draft
from constraints.errors import InputError
from constraints.ruleset import RuleSet

MOST_UNDOS = 200
Search = Callable[[Callable[[Progress], None]], Result]

log = logging.getLogger(__name__)


@dataclass
class Job:
    title: str
    progress: Progress | None = None
    stopping: bool = False


class EditorState:
    """Whoever uses it holds its lock."""

    def __init__(self, draft: Draft, checker: str) -> None:
        self.draft, self.checker, self.lock = draft, checker, threading.RLock()
        self.result: Result | None = None
        self.past: list[Result] = []
        self.future: list[Result] = []
        self.job: Job | None = None
        self.proposal: Result | None = None
        self.way_out: str | None = None
        """The remedy of the proposal that is on show."""
        self.notice = ""
        self._auditor: tuple[Any, Auditor] | None = None
        self.touch()

    def touch(self, notice: str = "") -> None:
        """A page may act only on the version that it has seen."""
        self.version, self.notice = secrets.token_hex(6), notice

    @property
    def plan(self) -> Schedule:
        if self.result is None or self.result.schedule is None:
            raise InputError("open a case first")
        return self.result.schedule

    @property
    def shown(self) -> Result | None:
        proposal = self.proposal
        return proposal.remedied.get(self.way_out or "", proposal) if proposal else self.result

    def audit(self, plan: Schedule, rules: RuleSet | None = None) -> Result:
        """The audit of `atco check`, with the rules compiled once for as long as the case stays."""
        same = self.result and self.result.case.rules == plan.case.rules
        rules = rules or (self.result.rules if self.result and same else rules_for(plan.case))
        sectors = np.unique(plan.case.airspace.seats.sector_of[np.unique(plan.cells)]).tolist()
        key = (id(plan.case), id(rules), plan.controllers, sectors)
        if self._auditor is None or self._auditor[0] != key:
            self._auditor = key, Auditor(plan, rules, self.checker)
        return self._auditor[1].audit(plan)

    def commit(self, plan: Schedule, notice: str = "", rules: RuleSet | None = None) -> None:
        self._show(
            self.audit(plan, rules),
            notice,
            (self.past + [self.result] * bool(self.result))[-MOST_UNDOS:],
            [],
        )

    def undo(self) -> None:
        if self.past and self.result:
            self._show(self.past[-1], "", self.past[:-1], [*self.future, self.result])

    def redo(self) -> None:
        if self.future and self.result:
            self._show(self.future[-1], "", [*self.past, self.result], self.future[:-1])

    def _show(self, result: Result, notice: str, past: list[Any], future: list[Result]) -> None:
        self.draft.write(result)  # first, so that the page never shows what a crash would lose
        self.result, self.past, self.future, self.proposal, self.way_out = (
            result,
            past,
            future,
            None,
            None,
        )
        self.touch(notice)

    def begin(self, title: str, search: Search, preview: bool) -> None:
        """Without `preview`, a plan without new violations is taken at once. It can be undone."""
        job = self.job = Job(title)
        self.proposal = None
        self.touch()

        def report(progress: Progress) -> None:
            job.progress = progress
            if job.stopping:
                raise KeyboardInterrupt

        def work() -> None:
            try:
                result = search(report)
                with self.lock:
                    if result.schedule and not (preview or result.new_violations):
                        self.commit(result.schedule)
                    else:
                        self.proposal, self.way_out = result, None
                self._end("")
            except InputError as error:
                self._end(str(error))
            except Exception as error:
                log.exception("the search failed")
                self._end(f"The search failed: {error}")

        threading.Thread(target=work, daemon=True).start()

    def _end(self, notice: str) -> None:
        with self.lock:
            self.job = None
            self.touch(notice)
