"""What changes in mid-shift, and the case that it leaves behind."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from atco.shift.model.case import Case, Controller, Opening
from atco.shift.model.validation import checked_controller, edited
from constraints.clock import Span, parse_time
from constraints.errors import Faults
from constraints.marks import mask_of, spans_of
from constraints.names import folded


@dataclass(frozen=True)
class Incident:
    """Times are times of day, such as "10:30"."""

    now: str | None = None
    """Everything before it stays as it was. By default the plan's own, or the first change's."""
    leaves: Sequence[tuple[str, str]] = ()
    """Who leaves, and when."""
    joins: Sequence[tuple[Controller, str]] = ()
    """Who joins or comes back, and when."""
    openings: Sequence[Opening] | None = None
    """The whole opening plan as it now stands, if it has changed."""
    away: Sequence[tuple[str, str, str]] = ()
    """Who is away for a while, from when and until when."""

    def applied_to(self, case: Case, now: int) -> Case:
        faults = Faults()
        clock = case.clock
        people = {folded(controller.name): controller for controller in case.controllers}
        events: list[tuple[int, bool, Controller]] = []
        for person, time in self.joins:
            with faults.at(f"{person.name} joins"):
                person = checked_controller(case, person)
                known = people.setdefault(
                    folded(person.name), replace(person, away=((0, clock.slots),))
                )
                if (known.core, known.credential) != (person.core, person.credential):
                    raise ValueError("somebody else of that name is on duty")
                events.append((clock.slot_at(parse_time(time)), False, person))
        for name, time in self.leaves:
            with faults.at(f"{name} leaves"):
                person = people.get(folded(name)) or case.controller(name)
                # Round the clock, the hour at which the shift began is also the one at which it ends.
                events.append((clock.slot_at(parse_time(time), ending=now > 0), True, person))
        for slot, leaving, person in sorted(events, key=lambda event: event[:2]):
            known = people[folded(person.name)]
            with faults.at(f"{known.name} joins"):
                people[folded(known.name)] = (
                    _away(case, known, (slot, clock.slots))
                    if leaving
                    else _back(case, known, person, slot)
                )
        for name, start, end in self.away:
            with faults.at(f"{name} is away"):
                person = people.get(folded(name)) or case.controller(name)
                span = clock.span(parse_time(start), parse_time(end))
                people[folded(name)] = _away(case, person, span)
        openings = case.openings
        if self.openings is not None:  # what was open in the past stays so
            openings = (*cut(case.openings, 0, now), *cut(self.openings, now, clock.slots))
        return edited(case, faults, controllers=tuple(people.values()), openings=openings)


def _away(case: Case, person: Controller, span: Span) -> Controller:
    return replace(person, away=tuple(spans_of(mask_of([*person.away, span], case.clock.slots))))


def _back(case: Case, known: Controller, given: Controller, slot: int) -> Controller:
    """On duty from this slot, with the keys that are `given`. Their earlier work stays theirs."""
    slots = case.clock.slots
    (first, last) = case.hours(known)
    planned = case.planned or case
    same_hours = (given.hours, given.shift) == (known.hours, known.shift)
    until = slots if same_hours and slot >= last else case.hours(given)[1]
    away = ~case.presence(known)
    if slot >= until:
        raise ValueError(f"their hours end at {case.clock.time(until)}")
    if not away[slot] and same_hours:
        raise ValueError("they are on duty already")
    # Absences that were known beforehand still stand.
    ahead = planned.controller(known.name).away if planned.employs(known.name) else ()
    away[slot:] = mask_of([(until, slots), *(s for s in ahead if s[0] > slot)], slots)[slot:]
    away |= mask_of(() if case.employs(known.name) and same_hours else given.away, slots)
    if not case.employs(known.name) and not given.hours:  # a newcomer on a shift works within it
        slot = max(slot, first)
    hours = min(first, slot), max(last, until)
    longer = {} if hours == (first, last) else {"hours": hours, "counts_as": case.shift_of(known)}
    inside = away & mask_of([hours], slots)
    keys = {"endorsed": given.endorsed, "tags": given.tags, "elsewhere": given.elsewhere}
    keys |= {"trains": given.trains, "instructors": given.instructors}
    return replace(known, away=tuple(spans_of(inside)), **keys, **longer)  # type: ignore[arg-type]


def cut(openings: Sequence[Opening], start: int, end: int) -> list[Opening]:
    parts = (replace(o, start=max(start, o.start), end=min(end, o.end)) for o in openings)
    return [part for part in parts if part.start < part.end]
