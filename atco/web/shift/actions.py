"""Edits and searches of the plan in hand. What has passed stands, unless it is corrected on purpose."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

import atco
from atco.running.budget import Budget
from atco.shift.files.centre import newcomer
from atco.shift.files.changes import with_changes
from atco.shift.model import case as cases
from atco.shift.model.incident import Incident
from atco.shift.model.result import Result
from atco.shift.model.schedule import Schedule
from atco.shift.model.spelling import seat_name
from atco.shift.solver.problem import Problem
from atco.shift.tasks.replanning import mend
from atco.tables.phrases import some_of
from atco.verbs import standby_for
from atco.web import edits, watch
from atco.web.state import Action, EditorState, Proposal, Reporter
from atco.web.work import Shift, WatchRecord
from constraints.clock import Span, parse_time
from constraints.marks import spans_of
from constraints.seats import REST


class _Timed(Action):
    minute: int = Field(0, ge=0)
    """Of the shift, on the page's clock. 0 if it has not begun."""

    def now(self, shift: Shift) -> int:
        return watch.standing(shift.plan, shift.log, self.minute)

    def worked(self, shift: Shift) -> Schedule:
        return watch.as_worked(shift.plan, shift.log, self.minute)


# Edits by hand.


class _OnARow(_Timed):
    is_direct: ClassVar[bool] = True
    row: int = Field(ge=0)
    start: int = Field(ge=0)
    end: int = Field(ge=0)
    correction: bool = False

    def do(self, state: EditorState) -> None:
        shift = state.shift
        shown = self.worked(shift)
        now = self.now(shift)
        self.check(shown)
        new = self.edited(shown)
        plan, log = self._taken_in(shift, shown, new)
        pins = []
        for start, end in self.entered(shown, new):
            if max(start, now) < end:
                pins += edits.pins_for(plan, self.row, (max(start, now), end))
        state.commit_plan(plan, log=log, by_hand=(*edits.still_kept(plan, shift.by_hand), *pins))

    def _taken_in(
        self, shift: Shift, shown: Schedule, new: Schedule
    ) -> tuple[Schedule, WatchRecord]:
        """The plan and the log after an edit of what is `shown`. Only a correction changes the past."""
        now = self.now(shift)
        changed = new.cells != shown.cells
        log = shift.log
        if self.correction and changed[:, :now].any():
            cells = new.cells
            if log.since is not None:
                log = watch.log_of(new, log, now)
        elif changed[:, now:].any() or new == shown:
            cells = np.hstack([shift.plan.cells[:, :now], new.cells[:, now:]])
        else:
            raise ValueError("that time has passed; to put the record right, tick Correct the past")
        plan = replace(shift.plan, cells=cells, search=None)
        if plan.earlier and plan.now:
            plan = watch.with_now(plan, 0)
        return plan, log

    def check(self, plan: Schedule) -> None:
        last_row = max(self.row, getattr(self, "other", 0))
        if last_row >= len(plan.cells) or max(self.start, self.end) > plan.case.clock.slots:
            raise ValueError("the plan has no such row or time")

    def edited(self, plan: Schedule) -> Schedule:
        raise NotImplementedError

    def entered(self, old: Schedule, new: Schedule) -> list[Span]:
        """The stretches of the row that the user has now decided."""
        return spans_of(new.cells[self.row] != old.cells[self.row])

    @property
    def span(self) -> Span:
        if self.start >= self.end:
            raise ValueError("a stretch ends after it starts")
        return self.start, self.end


class MoveHandover(_OnARow):
    """The handover at `start` is moved to `end`."""

    def edited(self, plan: Schedule) -> Schedule:
        return edits.move_handover(plan, self.row, self.start, self.end)

    def entered(self, old: Schedule, new: Schedule) -> list[Span]:
        """The slot on each side of the handover, which is what holds it at its new time."""
        changed = super().entered(old, new)
        if not changed:
            return []
        at = changed[-1][1] if self.end > self.start else changed[0][0]
        return [(max(0, at - 1), min(new.case.clock.slots, at + 1))]


class SwapStretch(_OnARow):
    other: int = Field(ge=0)

    def edited(self, plan: Schedule) -> Schedule:
        return edits.swap(plan, self.row, self.other, self.span)


class PutInSeat(_OnARow):
    cell: int

    def edited(self, plan: Schedule) -> Schedule:
        seats = plan.case.airspace.seats
        if self.cell not in (REST, *seats.all, *map(seats.training, seats.all)):
            raise ValueError("the case has no such seat")
        return edits.seat(plan, self.row, self.cell, self.span)


class PinStretch(_OnARow):
    """Unpinning also frees what was edited by hand."""

    pinned: bool

    def do(self, state: EditorState) -> None:
        shift = state.shift
        shown = self.worked(shift)
        self.check(shown)
        case = edits.pin(shown, self.row, self.span, self.pinned).case
        by_hand = edits.outside(shift.by_hand, shown.controllers[self.row].name, self.span)
        state.commit_plan(replace(shift.plan, case=case, search=None), by_hand=by_hand)


# Searches.


class _Search(_Timed):
    def in_hand(self, state: EditorState) -> tuple[Schedule, tuple[cases.Pin, ...]]:
        """What was worked, with the edits by hand as pins; and those pins."""
        shift = state.shift
        self._ask_about_late_reliefs(state)
        now = self.now(shift)
        ahead = (pin for pin in shift.by_hand if pin.duty.end > now)
        wanted = [
            replace(pin, duty=replace(pin.duty, start=max(now, pin.duty.start))) for pin in ahead
        ]
        plan, held, unfit = edits.with_pins_that_fit(self.worked(shift), wanted)
        if unfit:
            clock = plan.case.clock
            told = [
                f"{pin.controller} {clock.between(pin.duty.start, pin.duty.end)}" for pin in unfit
            ]
            state.ask(f"No plan can keep your edit of {some_of(told)}. This would change it.")
        return plan, held

    def _ask_about_late_reliefs(self, state: EditorState) -> None:
        case = state.shift.plan.case
        overdue = watch.overdue(state.shift.plan, state.shift.log, self.minute)
        told = [
            f"{seat_name(case.airspace, due.cell)} at {case.clock.time(due.minute)}"
            for due in overdue.values()
            if due.minute < self.minute
        ]
        if told:
            state.ask(
                f"No relief is on record for {some_of(told)}. If it was made, record it first. This takes it as not made."
            )


def _propose(
    state: EditorState,
    title: str,
    search: Callable[[Reporter], Result],
    held: tuple[cases.Pin, ...],
) -> None:
    def take(result: Result) -> str:
        state.proposal = Proposal(result, held=held)
        return ""

    state.begin(title, search, take)


def _replanning(
    state: EditorState, plan: Schedule, incident: Incident, **how: Any
) -> Callable[[Reporter], Result]:
    problem = Problem(plan.case, state.shift.result.rules, standby=standby_for(plan.case), **how)
    budget = Budget.of(None, None, 0, None)
    return lambda report: mend(replace(problem, progress=report), plan, incident, budget)


class SolveShift(_Search):
    """Around the pins. Once the day has begun its past stays too, and the new plan is only proposed."""

    def do(self, state: EditorState) -> None:
        shift = state.shift
        now = self.now(shift)
        if now == shift.plan.case.clock.slots and shift.plan.cells.any():
            raise ValueError("the shift is over; New day starts the next one")
        plan, held = self.in_hand(state)
        if now and plan.cells.any():
            incident = Incident(plan.case.clock.time(now))
            search = _replanning(state, plan, incident, keeps_close=False)
            _propose(state, "Solving from now on", search, held)
            return

        def take(result: Result) -> str:
            if result.schedule and not result.new_violations:
                _accept(state, replace(result.schedule, amendments=plan.amendments), held)
            else:
                state.proposal = Proposal(result, held=held)
            return state.notice

        state.begin(
            "Solving",
            lambda report: atco.solve(plan.case, shift.result.rules, progress=report),
            take,
        )


class Mend(_Search):
    """The fewest changes that make the plan legal again."""

    def do(self, state: EditorState) -> None:
        plan, held = self.in_hand(state)
        now = self.now(state.shift)
        if now == plan.case.clock.slots:
            raise ValueError("the shift is over; New day starts the next one")
        incident = Incident(plan.case.clock.time(now))
        _propose(state, "Mending", _replanning(state, plan, incident), held)


class Event(Action):
    kind: Literal["leaves", "joins", "away", "opens", "closes"]
    name: str
    start: str
    end: str = ""
    core: str = ""
    credential: str = ""
    endorsed: list[str] = Field(default_factory=list)
    tags: list[str] = Field(default_factory=list)

    @property
    def text(self) -> str:
        """As the command line takes it."""
        has_an_end = self.end and self.kind != "leaves"
        return f"{self.name}@{self.start}-{self.end}" if has_an_end else f"{self.name}@{self.start}"

    def joiner(self, case: cases.Case) -> atco.Controller:
        if case.employs(self.name):
            return newcomer(case, self.name, self.start, {})
        keys = {key: getattr(self, key) for key in ("core", "credential", "endorsed", "tags")}
        keys["until"] = self.end or case.clock.time(case.clock.slots)
        return newcomer(case, self.name, self.start, keys)


class Replan(_Search):
    now_: str
    events: list[Event] = Field(max_length=500)

    def do(self, state: EditorState) -> None:
        shift = state.shift
        clock = shift.plan.case.clock
        now = self.now(shift)
        if clock.slot_at(parse_time(self.now_)) < now:
            raise ValueError(
                f"all before {clock.time(now)} has passed; to put that right, tick Correct the past"
            )
        plan, held = self.in_hand(state)
        kinds = ("leaves", "away", "opens", "closes")
        typed: dict[str, Any] = {
            kind: [each.text for each in self.events if each.kind == kind] for kind in kinds
        }
        joins = [
            (each.joiner(plan.case), each.start) for each in self.events if each.kind == "joins"
        ]
        incident = with_changes(Incident(self.now_, joins=joins), plan.case, **typed)
        _propose(state, "Replanning", _replanning(state, plan, incident), held)


class Choose(Action):
    """Show one way out, or none."""

    kind: str | None

    def do(self, state: EditorState) -> None:
        if proposal := state.proposal:
            way_out = self.kind if self.kind in proposal.result.remedied else None
            state.proposal = replace(proposal, way_out=way_out)
        state.touch()


def proposed(state: EditorState) -> Schedule | None:
    """The plan that Accept would give."""
    proposal = state.proposal
    if proposal is None or proposal.shown.schedule is None:
        return None
    plan = edits.without_pins(proposal.shown.schedule, proposal.held)
    # In mid-shift, people look for their line where it was.
    return edits.in_the_order_of(plan, state.shift.plan) if plan.now else plan


def _accept(state: EditorState, plan: Schedule, held: tuple[cases.Pin, ...]) -> None:
    plan = edits.without_pins(plan, held)
    state.commit_plan(plan, by_hand=edits.still_kept(plan, state.shift.by_hand))


class Accept(Action):
    def do(self, state: EditorState) -> None:
        plan = proposed(state)
        if plan is None:
            raise ValueError("there is no plan to accept")
        _accept(state, plan, ())


class Discard(Action):
    def do(self, state: EditorState) -> None:
        state.proposal = None
        state.touch()


# The log.


class Relieved(_Timed):
    """Somebody takes a seat over now, or did so `on_time`, when the plan had it."""

    is_direct: ClassVar[bool] = True
    cell: int
    row: int = Field(ge=0)
    on_time: bool = False

    def do(self, state: EditorState) -> None:
        plan, log, by_hand = watch.with_a_log(state.shift, self.minute)
        is_known = self.cell in plan.case.airspace.seats.all and self.row < len(plan.cells)
        if not is_known or self.minute >= plan.case.clock.minutes:
            raise ValueError("the plan has no such seat, row or time")
        due = watch.overdue(plan, log, self.minute).get(self.cell)
        minute = due.minute if due and self.on_time else self.minute
        plan, log = watch.relieved(plan, log, self.cell, self.row, minute)
        state.commit_plan(plan, log=log, by_hand=edits.still_kept(plan, by_hand))


class KeepLog(_Timed):
    is_direct: ClassVar[bool] = True

    def do(self, state: EditorState) -> None:
        plan, log, by_hand = watch.with_a_log(state.shift, self.minute + 1)
        state.commit_plan(plan, log=log, by_hand=by_hand)


def open_case(state: EditorState, case: cases.Case, text: str = "", notice: str = "") -> None:
    state.commit_plan(edits.blank(case), notice, text=text, log=WatchRecord(), by_hand=())
    SolveShift(minute=0).do(state)


ACTIONS: dict[str, type[Action]] = {
    "handover": MoveHandover,
    "swap": SwapStretch,
    "seat": PutInSeat,
    "pin": PinStretch,
    "solve": SolveShift,
    "mend": Mend,
    "replan": Replan,
    "choose": Choose,
    "accept": Accept,
    "discard": Discard,
    "relieved": Relieved,
    "keep-log": KeepLog,
}
