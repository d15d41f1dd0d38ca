"""What a hand can do to a plan. Each makes a new one, and none asks whether it is legal."""

from collections.abc import Iterable, Mapping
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
    pairs = cells[:, at - 1 : at + 1]
    chain = [row]
    while True:
        seats = list(set(pairs[chain].flat) - {REST})
        linked = np.flatnonzero(np.isin(pairs, seats).any(axis=1)).tolist()
        if len(linked) <= len(chain):
            return chain
        chain = linked


def move_handover(plan: Schedule, row: int, at: int, to: int) -> Schedule:
    """Move a handover `at` one slot `to` another, for all who relieve each other then.

    It stops at their next.
    """
    cells = plan.cells.copy()
    slots = plan.case.clock.slots
    if not 0 < at < slots or cells[row, at - 1] == cells[row, at]:
        raise ValueError("there is no handover at that time")
    chain = chain_at(cells, row, at)
    changes = {0, slots, *changes_in(cells[chain])}
    if to > at:
        following = min(change for change in changes if change > at)
        cells[chain, at : min(to, following)] = cells[chain, at - 1, None]
    else:
        previous = max(change for change in changes if change < at)
        cells[chain, max(to, previous) : at] = cells[chain, at, None]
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
    pins = outside(plan.case.pins, plan.controllers[row].name, span)
    if pinned:
        pins += tuple(pins_for(plan, row, span))
    return replace(plan, case=validate(replace(plan.case, pins=pins)))


def outside(pins: Iterable[Pin], name: str, span: Span) -> tuple[Pin, ...]:
    """The pins, less one stretch of one person's."""
    kept = []
    for old in pins:
        duty = old.duty
        parts = [(duty.start, duty.end)]
        if old.controller == name:
            parts = [(duty.start, min(duty.end, span[0])), (max(duty.start, span[1]), duty.end)]
        kept += [
            replace(old, duty=replace(duty, start=start, end=end))
            for start, end in parts
            if start < end
        ]
    return tuple(kept)


def pins_for(plan: Schedule, row: int, span: Span) -> list[Pin]:
    """What somebody does over a stretch, as pins. Training cannot be pinned."""
    case = plan.case
    person = plan.controllers[row]
    own = np.where(case.availability(person), plan.cells[row], -1)[slice(*span)]
    stints = ((span[0] + start, span[0] + end, cell) for start, end, cell in runs(own) if cell >= 0)
    duties = (duty_for(case.airspace, *stint) for stint in stints)
    return [Pin(person.name, duty) for duty in duties if not duty.training]


def _have_one_seat(one: Pin, other: Pin) -> bool:
    return (one.duty.sector, one.duty.role) == (other.duty.sector, other.duty.role)


def still_kept(plan: Schedule, pins: Iterable[Pin]) -> tuple[Pin, ...]:
    """The parts of some pins that a plan agrees with."""
    rows = {person.name: row for row, person in enumerate(plan.controllers)}
    kept = []
    for old in (each for each in pins if each.controller in rows):
        now = pins_for(plan, rows[old.controller], (old.duty.start, old.duty.end))
        kept += [each for each in now if _have_one_seat(each, old)]
    return tuple(kept)


def with_pins_that_fit(
    plan: Schedule, pins: list[Pin]
) -> tuple[Schedule, tuple[Pin, ...], list[Pin]]:
    """The plan with some more pins; those that it has gained; and those that no plan could keep."""
    case = plan.case
    unfit = []
    for wanted in pins:
        parts: tuple[Pin, ...] = (wanted,)
        for old in case.pins:
            if _have_one_seat(old, wanted):
                parts = outside(parts, old.controller, (old.duty.start, old.duty.end))
        try:
            case = validate(replace(case, pins=(*case.pins, *parts)))
        except ValueError:
            unfit.append(wanted)
    gained = tuple(each for each in case.pins if each not in plan.case.pins)
    return replace(plan, case=case), gained, unfit


def without_pins(plan: Schedule, pins: tuple[Pin, ...]) -> Schedule:
    def freed(case: Case) -> Case:
        kept = tuple(each for each in case.pins if each not in pins)
        lost = tuple(each for each in case.lost_pins if each[0] not in pins)
        planned = freed(case.planned) if case.planned else None
        return replace(case, pins=kept, lost_pins=lost, planned=planned)

    return replace(plan, case=freed(plan.case)) if pins else plan


def in_the_order_of(plan: Schedule, other: Schedule) -> Schedule:
    """The plan with its rows in another plan's order. Those whom that one lacks come last."""
    places = {person.name: place for place, person in enumerate(other.controllers)}
    people = sorted(plan.controllers, key=lambda person: places.get(person.name, len(places)))
    return replace(plan, controllers=tuple(people), cells=plan.rows_for(people))


def blank(case: Case) -> Schedule:
    return Schedule.of(case, ((person, [REST] * case.clock.slots) for person in case.controllers))


def offset(old: Clock, new: Clock) -> int:
    """What a slot of the old clock must gain to be the same time on the new one."""
    return ((old.start - new.start + DAY // 2) % DAY - DAY // 2) // new.slot_minutes


def carried_to(
    plan: Schedule, case: Case, people: Mapping[str, str], sectors: Mapping[str, str]
) -> Schedule:
    """As much of a plan and of its pins as fits another version of its case, with these new names."""
    carrier = Carrier(plan.case, case, people, sectors)
    case = edited(case, pins=carrier.pins(plan.case.pins))
    warn_of_lost_pins(case)
    case = replace(case, planned=None, lost_pins=())
    now = None if plan.now is None else max(0, min(case.clock.slots, plan.now + carrier.offset))

    def carried(old: Schedule) -> Schedule:
        rows = [(case.controller(name), cells) for name, cells in carrier.rows(old).items()]
        return Schedule.of(case, rows, now)

    return replace(carried(plan), earlier=carried(plan.earlier) if plan.earlier else None)


class Carrier:
    """It carries duties from one version of a case to another. New names are given by the old ones, folded."""

    def __init__(
        self, old: Case, new: Case, people: Mapping[str, str], sectors: Mapping[str, str]
    ) -> None:
        self.old = old
        self.new = new
        self.people = people
        self.sectors = sectors
        self.offset = offset(old.clock, new.clock)

    def name(self, old: str) -> str:
        """It raises a ValueError for somebody who has gone."""
        return self.new.controller(self.people.get(folded(old), old)).name

    def seat(self, sector: str, role: str | None) -> tuple[str, str]:
        """It raises a ValueError for a seat that is no more."""
        name = self.sectors.get(folded(sector), sector)
        old_roles = self.old.airspace.sector(sector).roles
        new_roles = self.new.airspace.sector(name).roles
        if role not in new_roles and len(old_roles) == len(new_roles):
            role = new_roles[old_roles.index(role)]
        if role not in new_roles:
            raise ValueError(f"{name} has no such role")
        return name, str(role)

    def duty(self, old: Duty) -> Duty:
        if old.sector:
            sector, role = self.seat(old.sector, old.role)
            old = replace(old, sector=sector, role=role)
        end = min(self.new.clock.slots, old.end + self.offset)
        return replace(old, start=max(0, old.start + self.offset), end=max(0, end))

    def pins(self, old: Iterable[Pin]) -> tuple[Pin, ...]:
        pins = []
        for each in old:
            with suppress(ValueError):
                pins.append(Pin(self.name(each.controller), self.duty(each.duty)))
        return tuple(each for each in pins if each.duty.start < each.duty.end)

    def rows(self, old: Schedule) -> dict[str, Matrix]:
        """In their old order, and then the newcomers'."""
        rows: dict[str, Matrix] = {}
        for row, person in enumerate(old.controllers):
            with suppress(ValueError):
                rows[self.name(person.name)] = self._row(old.stints(row))
        for person in self.new.controllers:
            rows.setdefault(person.name, self._row([]))
        return rows

    def _row(self, stints: Iterable[Duty]) -> Matrix:
        """The cells of those stints whose seats are still there."""
        cells = np.zeros(self.new.clock.slots, np.int16)
        for stint in stints:
            with suppress(ValueError):
                duty = self.duty(stint)
                cells[duty.start : duty.end] = cell_for(self.new.airspace, duty)
        return cells
