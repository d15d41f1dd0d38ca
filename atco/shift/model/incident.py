"""What changes in mid-shift, and the case that it leaves behind."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from atco.shift.model.case import Case, Controller, Opening
from atco.shift.model.validation import checked_controller, validate, without_lost_pins
from constraints.clock import parse_time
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
        faults, clock = Faults(), case.clock
        people = {folded(controller.name): controller for controller in case.controllers}
        events = []
        for person, time in self.joins:
            with faults.at(f"{person.name} joins"):
                person = checked_controller(case, person)
                known = people.setdefault(
                    folded(person.name), replace(person, away=((0, clock.slots),))
                )
                if (known.core, known.credential) != (person.core, person.credential):
                    raise ValueError("somebody else of that name is on duty")
                events.append((clock.slot_at(parse_time(time)), False, folded(person.name)))
        for name, time in self.leaves:
            with faults.at(f"{name} leaves"):
                key = folded(name if folded(name) in people else case.controller(name).name)
                # Round the clock, the hour at which the shift began is also the one at which it ends.
                events.append((clock.slot_at(parse_time(time), ending=now > 0), True, key))
        for slot, leaving, key in sorted(events):
            away = mask_of(people[key].away, clock.slots)
            if not leaving and not away[:slot].any() and not away[slot:].all():
                faults.add(f"{people[key].name} joins", "they are on duty already")
            away[slot:] = leaving
            people[key] = replace(people[key], away=tuple(spans_of(away)))
        for name, start, end in self.away:
            with faults.at(f"{name} is away"):
                key = folded(name if folded(name) in people else case.controller(name).name)
                spans = [*people[key].away, clock.span(parse_time(start), parse_time(end))]
                people[key] = replace(
                    people[key], away=tuple(spans_of(mask_of(spans, clock.slots)))
                )
        openings = case.openings
        if self.openings is not None:  # what was open in the past stays so
            openings = (*cut(case.openings, 0, now), *cut(self.openings, now, clock.slots))
        changed = replace(case, controllers=tuple(people.values()), openings=openings)
        return validate(without_lost_pins(changed), faults)


def cut(openings: Sequence[Opening], start: int, end: int) -> list[Opening]:
    parts = (replace(o, start=max(start, o.start), end=min(end, o.end)) for o in openings)
    return [part for part in parts if part.start < part.end]
