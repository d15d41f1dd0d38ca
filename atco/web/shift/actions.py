"""Edits and searches of the plan in hand. What has passed stands, unless it is corrected on purpose."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from pydantic import Field

import atco
from atco.running.budget import Budget
from atco.shift.files.centre import newcomer
from atco.shift.files.changes import with_changes
from atco.shift.model.case import Case
from atco.shift.model.incident import Incident
from atco.shift.model.result import Result
from atco.shift.model.schedule import Schedule
from atco.shift.solver.problem import Problem
from atco.shift.tasks.replanning import mend
from atco.verbs import standby_for
from atco.web.shift import edits, watch
from atco.web.state import Action, EditorState, Proposal, Reporter
from atco.web.work import Record, Shift
from constraints.clock import Span, parse_time
from constraints.marks import spans_of
from constraints.seats import REST


class _Timed(Action):
    minute: int = Field(0, ge=0)
    """Of the shift, on the page's clock. 0 if it has not begun."""

    def now(self, plan: Schedule) -> int:
        """The first slot that has not begun."""
        return min(
            plan.case.clock.slots,
            max(plan.now or 0, -(-self.minute // plan.case.clock.slot_minutes)),
        )

    def caught_up(self, shift: Shift) -> Schedule:
        return watch.caught_up(shift.plan, shift.record, self.minute)


class _OnARow(_Timed):
    row: int = Field(ge=0)
    start: int = Field(ge=0)
    end: int = Field(ge=0)
    correction: bool = False

    def do(self, state: EditorState) -> None:
        plan, now = state.shift.plan, self.now(state.shift.plan)
        if (
            max(self.row, getattr(self, "other", 0)) >= len(plan.cells)
            or max(self.start, self.end) > plan.case.clock.slots
        ):
            raise ValueError("the plan has no such row or time")
        new = replace(self.edited(plan), search=None)
        if not self.correction and (new.cells != plan.cells)[:, :now].any():
            new = replace(new, cells=np.hstack([plan.cells[:, :now], new.cells[:, now:]]))
            if new == plan:
                raise ValueError(
                    "that time has passed; to put the record right, tick Correct the past"
                )
        if new.earlier and new.now:
            new = watch.with_now(new, 0)
        changed = [
            (max(start, now), end)
            for start, end in spans_of(new.cells[self.row] != plan.cells[self.row])
            if end > now
        ]
        by_hand = [pin for span in changed for pin in edits.pins_for(new, self.row, span)]
        state.commit_plan(new, by_hand=tuple(by_hand))

    def edited(self, plan: Schedule) -> Schedule:
        raise NotImplementedError

    @property
    def span(self) -> Span:
        if self.start >= self.end:
            raise ValueError("a stretch ends after it starts")
        return self.start, self.end


class Handover(_OnARow):
    """The handover at `start` is moved to `end`."""

    def edited(self, plan: Schedule) -> Schedule:
        return edits.move_handover(plan, self.row, self.start, self.end)


class Swap(_OnARow):
    other: int = Field(ge=0)

    def edited(self, plan: Schedule) -> Schedule:
        return edits.swap(plan, self.row, self.other, self.span)


class Seat(_OnARow):
    cell: int

    def edited(self, plan: Schedule) -> Schedule:
        seats = plan.case.airspace.seats
        if self.cell not in (REST, *seats.all, *map(seats.training, seats.all)):
            raise ValueError("the case has no such seat")
        return edits.seat(plan, self.row, self.cell, self.span)


class Pin(_OnARow):
    pinned: bool

    def edited(self, plan: Schedule) -> Schedule:
        return edits.pin(plan, self.row, self.span, self.pinned)


def _propose(
    state: EditorState, title: str, search: Callable[[Reporter], Result], held: Any = ()
) -> None:
    def take(result: Result) -> str:
        state.proposal = Proposal(result, held=held)
        return ""

    state.begin(title, search, take)


def _replanning(
    state: EditorState, plan: Schedule, incident: Incident, **how: Any
) -> Callable[[Reporter], Result]:
    problem = Problem(plan.case, state.shift.result.rules, standby=standby_for(plan.case), **how)
    strict, budget = watch.against_both(plan, state.shift.record), Budget.of(None, None, 0, None)

    def search(report: Reporter) -> Result:
        result = mend(replace(problem, progress=report), strict, incident, budget)
        return result if strict == plan else watch.with_past_of(plan, result)

    return search


class Solve(_Timed):
    """Around the pins. Once the day has begun its past stays too, and the new plan is only proposed."""

    def do(self, state: EditorState) -> None:
        shift, plan = state.shift, self.caught_up(state.shift)
        if (now := self.now(plan)) and plan.cells.any():
            if now == plan.case.clock.slots:
                raise ValueError("the shift is over; New day starts the next one")
            incident = Incident(plan.case.clock.time(now))
            return _propose(
                state, "Solving from now on", _replanning(state, plan, incident, keeps_close=False)
            )

        def take(result: Result) -> str:
            if result.schedule and not result.new_violations:
                state.commit_plan(replace(result.schedule, amendments=plan.amendments))
            else:
                state.proposal = Proposal(result)
            return state.notice

        return state.begin(
            "Solving",
            lambda report: atco.solve(plan.case, shift.result.rules, progress=report),
            take,
        )


class Mend(_Timed):
    """The fewest changes that make the plan legal again, and keep the last edit."""

    def do(self, state: EditorState) -> None:
        plan = self.caught_up(state.shift)
        now = min(self.now(plan), plan.case.clock.slots - 1)
        plan, held = edits.with_pins_that_fit(
            plan, [pin for pin in state.shift.by_hand if pin.duty.end > now]
        )
        _propose(
            state, "Mending", _replanning(state, plan, Incident(plan.case.clock.time(now))), held
        )


class Event(Action):
    kind: Literal["leaves", "joins", "away", "opens", "closes"]
    name: str
    start: str
    end: str = ""
    core: str = ""
    credential: str = ""
    endorsed: list[str] = Field(default_factory=list)
    tags: list[str] = Field(default_factory=list)


class Replan(_Timed):
    now_: str
    events: list[Event] = Field(max_length=500)

    def do(self, state: EditorState) -> None:
        plan = self.caught_up(state.shift)
        typed: dict[str, Any] = {
            kind: [
                f"{e.name}@{e.start}" + f"-{e.end}" * bool(e.end and kind != "leaves")
                for e in self.events
                if e.kind == kind
            ]
            for kind in ("leaves", "away", "opens", "closes")
        }
        if state.shift.record.reliefs and plan.case.clock.slot_at(parse_time(self.now_)) < (
            plan.now or 0
        ):
            raise ValueError(f"the record stands until {plan.case.clock.time(plan.now or 0)}")
        joins = [
            (_joiner(plan.case, event), event.start)
            for event in self.events
            if event.kind == "joins"
        ]
        incident = with_changes(Incident(self.now_, joins=joins), plan.case, **typed)
        _propose(state, "Replanning", _replanning(state, plan, incident))


def _joiner(case: Case, event: Event) -> atco.Controller:
    keys = {
        "core": event.core,
        "credential": event.credential,
        "endorsed": event.endorsed,
        "tags": event.tags,
    }
    until = event.end or case.clock.time(case.clock.slots)
    return newcomer(
        case, event.name, event.start, {} if case.employs(event.name) else keys | {"until": until}
    )


class Choose(Action):
    """Show one way out, or none."""

    kind: str | None

    def do(self, state: EditorState) -> None:
        if proposal := state.proposal:
            state.proposal = replace(
                proposal, way_out=self.kind if self.kind in proposal.result.remedied else None
            )
        state.touch()


class Accept(Action):
    def do(self, state: EditorState) -> None:
        if not (state.proposal and (plan := state.proposal.shown.schedule)):
            raise ValueError("there is no plan to accept")
        state.commit_plan(edits.without_pins(plan, state.proposal.held))


class Discard(Action):
    def do(self, state: EditorState) -> None:
        state.proposal = None
        state.touch()


class Relieved(_Timed):
    cell: int
    row: int = Field(ge=0)
    on_time: bool = False

    def do(self, state: EditorState) -> None:
        plan, clock = state.shift.plan, state.shift.plan.case.clock
        if (
            self.cell not in plan.case.airspace.seats.all
            or self.row >= len(plan.cells)
            or self.minute >= clock.minutes
        ):
            raise ValueError("the plan has no such seat, row or time")
        plan, record = watch.relieved(
            plan, state.shift.record, self.cell, self.row, self.minute, self.on_time
        )
        state.commit_plan(plan, record=record)


class KeepLog(_Timed):
    def do(self, state: EditorState) -> None:
        plan, record = state.shift.plan, state.shift.record
        if record.since is None:
            state.commit_plan(plan, record=replace(record, since=self.minute + 1))


def open_case(state: EditorState, case: Case, text: str = "", notice: str = "") -> None:
    state.commit_plan(edits.blank(case), notice, text=text, record=Record())
    Solve(minute=0).do(state)


ACTIONS: dict[str, type[Action]] = {
    "handover": Handover,
    "swap": Swap,
    "seat": Seat,
    "pin": Pin,
    "solve": Solve,
    "mend": Mend,
    "replan": Replan,
    "choose": Choose,
    "accept": Accept,
    "discard": Discard,
    "relieved": Relieved,
    "keep-log": KeepLog,
}
