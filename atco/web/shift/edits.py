"""What a hand can do to a plan. Each makes a new one, and none asks whether it is legal."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from atco.shift.model.case import Case, Duty, Pin
from atco.shift.model.schedule import Matrix, Schedule, cell_for, duty_for
from atco.shift.model.validation import edited, validate, warn_of_lost_pins
from constraints.clock import DAY, Clock, Span
from constraints.marks import changes_in, runs
from constraints.names import folded
from constraints.seats import REST


def chain_at(cells: Matrix, row: int, at: int) -> list[int]:
    """The people who relieve each other at one moment."""
    pairs, chain = cells[:, at - 1 : at + 1], [row]
    while len(chain) < len(
        linked := np.flatnonzero(np.isin(pairs, list(set(pairs[chain].flat) - {REST})).any(axis=1))
    ):
        chain = linked.tolist()
    return chain


def move_handover(plan: Schedule, row: int, at: int, to: int) -> Schedule:
    """For the whole chain of people who relieve each other then, and no further than their next."""
    cells, slots = plan.cells.copy(), plan.case.clock.slots
    if not 0 < at < slots or cells[row, at - 1] == cells[row, at]:
        raise ValueError("there is no handover at that time")
    chain = chain_at(cells, row, at)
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
    pins += pins_for(plan, row, span) if pinned else []
    return replace(plan, case=validate(replace(case, pins=tuple(pins))))


def pins_for(plan: Schedule, row: int, span: Span) -> list[Pin]:
    """Training cannot be pinned."""
    case, person, start = plan.case, plan.controllers[row], span[0]
    own = np.where(case.availability(person), plan.cells[row], -1)[slice(*span)]
    duties = (
        duty_for(case.airspace, start + a, start + b, cell) for a, b, cell in runs(own) if cell >= 0
    )
    return [Pin(person.name, duty) for duty in duties if not duty.training]


def with_pins_that_fit(plan: Schedule, pins: list[Pin]) -> tuple[Schedule, tuple[Pin, ...]]:
    case = plan.case
    for each in pins:
        with suppress(ValueError):
            case = validate(replace(case, pins=(*case.pins, each)))
    return replace(plan, case=case), case.pins[len(plan.case.pins) :]


def without_pins(plan: Schedule, pins: tuple[Pin, ...]) -> Schedule:
    def free(case: Case) -> Case:
        kept, lost = (
            tuple(p for p in case.pins if p not in pins),
            tuple(p for p in case.lost_pins if p[0] not in pins),
        )
        return replace(case, pins=kept, lost_pins=lost, planned=case.planned and free(case.planned))

    return replace(plan, case=free(plan.case)) if pins else plan


def blank(case: Case) -> Schedule:
    return Schedule.of(case, ((person, [REST] * case.clock.slots) for person in case.controllers))


def offset(old: Clock, new: Clock) -> int:
    """What a slot of the old clock must gain to be the same time on the new one."""
    return ((old.start - new.start + DAY // 2) % DAY - DAY // 2) // new.slot_minutes


def carried_to(
    plan: Schedule, case: Case, people: Mapping[str, str], sectors: Mapping[str, str]
) -> Schedule:
    """As much of a plan and of its pins as fits another version of its case, with these new names."""
    clock, shift = case.clock, offset(plan.case.clock, case.clock)

    def moved(duty: Duty) -> Duty:
        sector = duty.sector and sectors.get(folded(duty.sector), duty.sector)
        if sector and duty.sector:
            old, new = (
                plan.case.airspace.sector(duty.sector).roles,
                case.airspace.sector(sector).roles,
            )
            renamed = duty.role not in new and len(old) == len(new)
            duty = replace(
                duty, sector=sector, role=new[old.index(duty.role)] if renamed else duty.role
            )
            cell_for(case.airspace, duty)
        return replace(
            duty, start=max(0, duty.start + shift), end=max(0, min(clock.slots, duty.end + shift))
        )

    def rows_of(old: Schedule) -> dict[str, Matrix]:
        rows: dict[str, Matrix] = {}
        for row, person in enumerate(old.controllers):
            if case.employs(name := people.get(folded(person.name), person.name)):
                cells = rows.setdefault(case.controller(name).name, np.zeros(clock.slots, np.int16))
                for stint in old.stints(row):
                    with suppress(ValueError):  # the seat is no more
                        duty = moved(stint)
                        cells[duty.start : duty.end] = cell_for(case.airspace, duty)
        return rows | {
            c.name: np.zeros(clock.slots, np.int16) for c in case.controllers if c.name not in rows
        }

    pins = []
    for each in plan.case.pins:
        with suppress(ValueError):
            pins.append(
                Pin(
                    case.controller(people.get(folded(each.controller), each.controller)).name,
                    moved(each.duty),
                )
            )
    case = edited(case, pins=tuple(p for p in pins if p.duty.start < p.duty.end))
    warn_of_lost_pins(case)
    case = replace(case, planned=None, lost_pins=())
    now = None if plan.now is None else max(0, min(clock.slots, plan.now + shift))
    new, earlier = (
        old
        and Schedule.of(
            case, ((case.controller(name), cells) for name, cells in rows_of(old).items()), now
        )
        for old in (plan, plan.earlier)
    )
    return replace(new or plan, earlier=earlier)
