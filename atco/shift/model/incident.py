"""What changes in mid-shift, and the case that it leaves behind."""

from collections.abc import Container, Sequence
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
        for slot, leaving, person in self._comings_and_goings(case, people, now, faults):
            known = people[folded(person.name)]
            with faults.at(f"{known.name} joins"):
                if leaving:
                    people[folded(known.name)] = away_during(case, known, (slot, clock.slots))
                else:
                    people[folded(known.name)] = _back(case, known, person, slot)
        for name, start, end in self.away:
            with faults.at(f"{name} is away"):
                person = people.get(folded(name)) or case.controller(name)
                span = clock.span(parse_time(start), parse_time(end))
                people[folded(name)] = away_during(case, person, span)
        openings = case.openings
        if self.openings is not None:  # what was open in the past stays so
            openings = (*cut(case.openings, 0, now), *cut(self.openings, now, clock.slots))
        return edited(case, faults, controllers=tuple(people.values()), openings=openings)

    def _comings_and_goings(
        self, case: Case, people: dict[str, Controller], now: int, faults: Faults
    ) -> list[tuple[int, bool, Controller]]:
        """Each slot, whether somebody leaves then, and who, in order of time.

        Newcomers are added to `people`, as away for the whole shift.
        """
        clock = case.clock
        events = []
        for person, time in self.joins:
            with faults.at(f"{person.name} joins"):
                person = checked_controller(case, person)
                not_yet_here = replace(person, away=((0, clock.slots),))
                known = people.setdefault(folded(person.name), not_yet_here)
                if (known.core, known.credential) != (person.core, person.credential):
                    raise ValueError("somebody else of that name is on duty")
                events.append((clock.slot_at(parse_time(time)), False, person))
        for name, time in self.leaves:
            with faults.at(f"{name} leaves"):
                person = people.get(folded(name)) or case.controller(name)
                # Round the clock, the hour at which the shift began is also the one at which it ends.
                events.append((clock.slot_at(parse_time(time), ending=now > 0), True, person))
        return sorted(events, key=lambda event: event[:2])


def away_during(case: Case, person: Controller, span: Span) -> Controller:
    """The same person, with one more absence."""
    return replace(person, away=tuple(spans_of(mask_of([*person.away, span], case.clock.slots))))


def _back(case: Case, known: Controller, given: Controller, slot: int) -> Controller:
    """Somebody who is on duty from this slot, with the keys that are `given`. Their past stays."""
    slots = case.clock.slots
    first, last = case.hours(known)
    is_new = not case.employs(known.name)
    same_hours = (given.hours, given.shift) == (known.hours, known.shift)
    until = slots if same_hours and slot >= last else case.hours(given)[1]
    away = ~case.presence(known)
    if slot >= until:
        raise ValueError(f"their hours end at {case.clock.time(until)}")
    if not away[slot] and same_hours:
        raise ValueError("they are on duty already")
    away[slot:] = mask_of([(until, slots), *_absences_ahead(case, known, slot)], slots)[slot:]
    if is_new or not same_hours:
        away |= mask_of(given.away, slots)
    if is_new and not given.hours:  # a newcomer on a shift works within it
        slot = max(slot, first)
    hours = min(first, slot), max(last, until)
    if hours != (first, last):
        known = replace(known, hours=hours, counts_as=case.shift_of(known))
    return replace(
        known,
        away=tuple(spans_of(away & mask_of([hours], slots))),
        endorsed=given.endorsed,
        tags=given.tags,
        elsewhere=given.elsewhere,
        trains=given.trains,
        instructors=given.instructors,
    )


def _absences_ahead(case: Case, person: Controller, slot: int) -> list[Span]:
    """The absences that were planned before the day, and start after a slot."""
    planned = case.planned or case
    if not planned.employs(person.name):
        return []
    return [span for span in planned.controller(person.name).away if span[0] > slot]


def cut(openings: Sequence[Opening], start: int, end: int) -> list[Opening]:
    """The parts of some openings that lie between two slots."""
    parts = (
        replace(opening, start=max(start, opening.start), end=min(end, opening.end))
        for opening in openings
    )
    return [part for part in parts if part.start < part.end]


def without_span(
    openings: Sequence[Opening], sectors: Container[str], span: Span
) -> tuple[list[Opening], list[Opening]]:
    """Close some sectors for a span. Returns the new openings, and the old ones that were shortened."""
    start, end = span
    kept = []
    shortened = []
    for opening in openings:
        if opening.sector in sectors and opening.start < end and start < opening.end:
            kept += cut([opening], 0, start) + cut([opening], end, opening.end)
            shortened.append(opening)
        else:
            kept.append(opening)
    return kept, shortened
