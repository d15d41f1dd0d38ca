"""A shift on slots of one minute, for what really happened in it."""

from dataclasses import replace
from typing import Any

import numpy as np

from atco.shift.model.case import Case
from atco.shift.model.incident import cut
from atco.shift.model.schedule import Schedule
from atco.shift.model.validation import edited
from constraints.clock import Clock, Span
from constraints.marks import mask_of, spans_of


def by_the_minute(case: Case) -> Case:
    if (minutes := case.clock.slot_minutes) == 1:
        return case

    def span(slots: Span) -> Span:
        return slots[0] * minutes, slots[1] * minutes

    def timed(each: Any) -> Any:
        return replace(each, start=each.start * minutes, end=each.end * minutes)

    return replace(
        case,
        clock=Clock(case.clock.minutes, 1, case.clock.start),
        shifts={name: span(hours) for name, hours in case.shifts.items()},
        openings=tuple(map(timed, case.openings)),
        controllers=tuple(
            replace(
                c,
                hours=c.hours and span(c.hours),
                away=tuple(map(span, c.away)),
                elsewhere=tuple(map(span, c.elsewhere)),
            )
            for c in case.controllers
        ),
        pins=tuple(replace(pin, duty=timed(pin.duty)) for pin in case.pins),
        beat=case.beat or minutes,
        planned=None,
        lost_pins=(),
    )


def plan_by_the_minute(plan: Schedule, case: Case | None = None) -> Schedule:
    """`case` is its own by the minute, if that is at hand."""
    case, cells = (
        case or by_the_minute(plan.case),
        np.repeat(plan.cells, plan.case.clock.slot_minutes, axis=1),
    )
    people = tuple(case.controller(c.name) if case.employs(c.name) else c for c in plan.controllers)
    return Schedule(case, people, cells)


def so_far(plan: Schedule, now: int) -> Schedule:
    """A record that ends in mid-shift. Nothing is asked of the time after it."""
    case, slots = plan.case, plan.case.clock.slots
    people = tuple(
        replace(c, away=tuple(spans_of(mask_of([*c.away, (now, slots)], slots))))
        for c in case.controllers
    )
    pins = [
        replace(p, duty=replace(p.duty, end=min(now, p.duty.end)))
        for p in case.pins
        if p.duty.start < now
    ]
    shorter = edited(
        case, controllers=people, openings=tuple(cut(case.openings, 0, now)), pins=pins
    )
    told = f"The log ends at {case.clock.time(now)}, and so does its audit."
    return replace(plan.for_case(shorter), amendments=(told,), now=now, whole_case=case)
