"""What a hand can do to a plan. Each makes a new one, and none asks whether it is legal."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from atco.shift.model.case import Case, Duty, Pin
from atco.shift.model.schedule import Matrix, Schedule, cell_for, duty_for
from atco.shift.model.validation import edited, validate, warn_of_lost_pins
from constraints.clock import DAY, Span
from constraints.marks import changes_in, runs
from constraints.seats import REST


def move_handover(plan: Schedule, row: int, at: int, to: int) -> Schedule:
    """For the whole chain of people who relieve each other then, and no further than their next."""
    cells, slots = plan.cells.copy(), plan.case.clock.slots
    if not 0 < at < slots or cells[row, at - 1] == cells[row, at]:
        raise ValueError("there is no handover at that time")
    pairs, chain = cells[:, at - 1 : at + 1], [row]
    while len(chain) < len(
        linked := np.flatnonzero(np.isin(pairs, list(set(pairs[chain].flat) - {REST})).any(axis=1))
    ):
        chain = linked.tolist()
    cuts = {0, slots, *changes_in(cells[chain])}
    if to > at:
        cells[chain, at : min(to, *(cut for cut in cuts if cut > at))] = cells[chain, at - 1, None]
    else:
        cells[chain, max(to, *(cut for cut in cuts if cut < at)) : at] = cells[chain, at, None]
    return replace(plan, cells=cells)


def swap(plan: Schedule, one: int, other: int, span: Span) -> Schedule:
    cells = plan.cells.copy()
    cells[[one, other], slice(*span)] = cells[[other, one], slice(*span)]
    return replace(plan, cells=cells)


def seat(plan: Schedule, row: int, cell: int, span: Span) -> Schedule:
    """Whoever had that seat takes over what this person was doing."""
    cells = plan.cells.copy()
    stretch = cells[:, slice(*span)]
    stretch[:] = np.where((stretch == cell) & (cell != REST), stretch[row], stretch)
    stretch[row] = cell
    return replace(plan, cells=cells)


def pin(plan: Schedule, row: int, span: Span, pinned: bool) -> Schedule:
    """Fix what somebody does over a stretch, or free it."""
    case, name, (start, end) = plan.case, plan.controllers[row].name, span

    def outside(old: Pin) -> Iterator[Pin]:
        duty = old.duty
        parts = [(duty.start, min(duty.end, start)), (max(duty.start, end), duty.end)]
        for first, last in parts if old.controller == name else [(duty.start, duty.end)]:
            if first < last:
                yield replace(old, duty=replace(duty, start=first, end=last))

    pins = [part for old in case.pins for part in outside(old)]
    own = np.where(case.availability(plan.controllers[row]), plan.cells[row], -1)[start:end]
    pins += [
        Pin(name, duty_for(case.airspace, start + a, start + b, cell))
        for a, b, cell in runs(own)
        if pinned and cell >= 0
    ]
    return replace(plan, case=validate(replace(case, pins=tuple(pins))))


def blank(case: Case) -> Schedule:
    return Schedule.of(case, ((person, [REST] * case.clock.slots) for person in case.controllers))


def carried_to(plan: Schedule, case: Case) -> Schedule:
    """As much of a plan and of its pins as fits another version of its case."""
    old, clock = plan.case.clock, case.clock
    shift = ((old.start - clock.start + DAY // 2) % DAY - DAY // 2) // clock.slot_minutes

    def moved(duty: Duty) -> Duty:
        return replace(
            duty, start=max(0, duty.start + shift), end=max(0, min(clock.slots, duty.end + shift))
        )

    rows: dict[str, Matrix] = {
        person.name: np.zeros(clock.slots, np.int16)
        for person in (*plan.controllers, *case.controllers)
        if case.employs(person.name)
    }
    for row, person in enumerate(plan.controllers):
        for duty in map(moved, plan.duties(row) if person.name in rows else ()):
            with suppress(ValueError):  # the seat is no more
                rows[person.name][duty.start : duty.end] = cell_for(case.airspace, duty)
    pins = (
        replace(each, duty=moved(each.duty))
        for each in plan.case.pins
        if case.employs(each.controller)
    )
    case = edited(case, pins=tuple(p for p in pins if p.duty.start < p.duty.end))
    warn_of_lost_pins(case)
    case = replace(case, planned=None, lost_pins=())
    people = {case.controller(name): cells for name, cells in reversed(rows.items())}
    return Schedule.of(case, reversed(people.items()), plan.now if clock == old else None)
