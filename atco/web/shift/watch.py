"""The record of a watch: reliefs to the minute, and a plan that follows them on its own grid."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from atco.shift.model.audit import audit
from atco.shift.model.case import Case, Duty
from atco.shift.model.minutes import plan_by_the_minute
from atco.shift.model.result import Result
from atco.shift.model.schedule import Matrix, Schedule, cell_for
from atco.shift.model.spelling import seats_in
from atco.web.shift import edits
from atco.web.work import Record, Relief
from constraints.marks import runs
from constraints.seats import REST

NOBODY = -1
RECENT_MINUTES = 30  # for so long, a relief that nobody has recorded can be said to have been late


class Planned(NamedTuple):
    """A relief in the plan."""

    cell: int
    slot: int
    going: int
    coming: int


def holders(cells: Matrix, cell: int) -> Matrix:
    """By slot: the row, or NOBODY."""
    held = cells == cell
    return np.where(held.any(axis=0), held.argmax(axis=0), NOBODY)


def _reliefs(plan: Schedule) -> Iterator[Planned]:
    for cell in seats_in(plan):
        rows = holders(plan.cells, cell)
        for slot, _, row in runs(rows)[1:]:
            if NOBODY not in (row, rows[slot - 1]):
                yield Planned(cell, slot, int(rows[slot - 1]), row)


def _recorded(plan: Schedule, record: Record) -> dict[tuple[int, int], int]:
    """By seat and slot: the minute."""
    airspace = plan.case.airspace
    known = (
        r
        for r in record.reliefs
        if airspace.has(r.sector) and r.role in airspace.sector(r.sector).roles
    )
    return {(cell_for(airspace, Duty(0, 0, r.sector, r.role)), r.slot): r.minute for r in known}


def unrecorded(
    plan: Schedule, record: Record, since: int | None, minute: int
) -> dict[int, Planned]:
    """By seat: the first relief that the plan has between these minutes, and the record has not."""
    known, length = _recorded(plan, record), plan.case.clock.slot_minutes
    due = [
        r
        for r in _reliefs(plan)
        if since is not None and since <= r.slot * length <= minute and r[:2] not in known
    ]
    return {relief.cell: relief for relief in due[::-1]}


def _moved(plan: Schedule, relief: Planned, to: int) -> Schedule:
    """With everybody else in that relief; and past their next changes, the two alone."""
    row = relief.going if to > relief.slot else relief.coming
    if to == relief.slot:
        return plan
    if (
        plan.cells[relief.going, relief.slot - 1]
        == plan.cells[relief.coming, relief.slot]
        == relief.cell
    ):
        plan = edits.move_handover(plan, row, relief.slot, to)
    return edits.seat(plan, row, relief.cell, (min(to, relief.slot), max(to, relief.slot)))


def caught_up(plan: Schedule, record: Record, minute: int) -> Schedule:
    """Whoever has not been relieved stays on until now."""
    to = min(plan.case.clock.slots, -(-minute // plan.case.clock.slot_minutes))
    for relief in unrecorded(plan, record, record.since, minute).values():
        plan = _moved(plan, relief, to)
    return plan


def as_worked(
    plan: Schedule, record: Record, minute: int | None = None, case: Case | None = None
) -> Schedule:
    """By the minute: the record, and then the plan. Up to `minute`, those who are overdue are still on."""
    length, known, fine = (
        plan.case.clock.slot_minutes,
        _recorded(plan, record),
        plan_by_the_minute(plan, case),
    )
    early = [(r, slice(known[r[:2]], r.slot * length)) for r in _reliefs(plan) if r[:2] in known]
    for relief, span in early:
        going = fine.cells[relief.going, span]
        going[going == relief.cell] = REST
    for relief, span in early:
        fine.cells[relief.coming, span] = relief.cell
    for relief in (
        unrecorded(plan, record, record.since, minute).values() if minute is not None else ()
    ):
        fine = _moved(
            fine,
            relief._replace(slot=relief.slot * length),
            min(fine.case.clock.slots, (minute or 0) + 1),
        )
    return fine


def relieved(
    plan: Schedule, record: Record, cell: int, coming: int, minute: int, on_time: bool
) -> tuple[Schedule, Record]:
    """Somebody takes a seat over at this minute, or else did so `on_time`. The plan has it at the next slot,
    so that whoever leaves is never held to have worked less than they did."""
    clock, known = plan.case.clock, _recorded(plan, record)
    since = minute - RECENT_MINUTES if record.since is None else record.since
    late = unrecorded(plan, record, since, minute).get(cell)
    late = late if late and (record.since is not None or late.coming == coming) else None
    minute = late.slot * clock.slot_minutes if late and on_time else minute
    if not 0 < (slot := -(-minute // clock.slot_minutes)) < clock.slots:
        raise ValueError("the shift has not begun, or has too little left for a relief")
    if any(seat == cell and at >= slot for seat, at in known):
        raise ValueError(
            "a relief on that seat is on record for this slot or a later one; undo that one to correct it"
        )
    ahead = next((r for r in _reliefs(plan) if r.cell == cell and r.slot >= slot), None)
    if planned := late or (ahead if ahead and ahead.coming == coming else None):
        plan = _moved(plan, planned, slot)
    rows = holders(plan.cells, cell)
    if rows[slot - 1] == coming:
        raise ValueError(f"{plan.controllers[coming].name} has that seat already")
    if rows[slot] != coming:
        end = next(
            end for _, end, _ in runs(np.where(plan.case.open_slots(cell), rows, -2)) if end > slot
        )
        plan = edits.seat(plan, coming, cell, (slot, end))
    seats, chain = plan.case.airspace.seats, edits.chain_at(plan.cells, coming, slot)
    taken = (
        int(plan.cells[row, slot])
        for row in chain
        if plan.cells[row, slot] != plan.cells[row, slot - 1]
    )
    new = (
        Relief(seats.sector(c).name, seats.role_of[c], slot, minute)
        for c in taken
        if seats.held(c) and (c, slot) not in known
    )
    return with_now(plan, slot), Record(
        minute if record.since is None else record.since, (*record.reliefs, *new)
    )


def with_now(plan: Schedule, slot: int) -> Schedule:
    """Its past is no change, and stands."""
    now, earlier = max(slot, plan.now or 0), (plan.earlier or plan).rows_for(plan.controllers)
    earlier[:, :now] = plan.cells[:, :now]
    return replace(
        plan, now=now, earlier=Schedule(plan.case, plan.controllers, earlier), search=None
    )


def against_both(plan: Schedule, record: Record) -> Schedule:
    """For a search: in the slot of a relief, whoever came is held to have worked all of it too."""
    cells, length, known = plan.cells.copy(), plan.case.clock.slot_minutes, _recorded(plan, record)
    for relief in _reliefs(plan):
        if known.get(relief[:2], 0) % length and cells[relief.coming, relief.slot - 1] == REST:
            cells[relief.coming, relief.slot - 1] = relief.cell
    return replace(plan, cells=cells)


def with_past_of(plan: Schedule, result: Result) -> Result:
    """The result of such a search, audited with the past as the plan has it."""
    if (new := result.schedule) is None or new.earlier is None:
        return result
    now, past = new.now, plan.rows_for(new.controllers)
    cells, earlier = (
        np.hstack([past[:, :now], each.cells[:, now:]]) for each in (new, new.earlier)
    )
    audited = audit(
        replace(new, cells=cells, earlier=replace(new.earlier, cells=earlier)),
        result.rules,
        "regex",
    )
    remedied = {kind: with_past_of(plan, each) for kind, each in result.remedied.items()}
    return replace(
        audited,
        reason=result.reason,
        conflict=result.conflict,
        remedies=result.remedies,
        remedied=remedied,
    )
