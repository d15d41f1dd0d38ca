"""A shift on slots of one minute, for what really happened in it."""

from dataclasses import replace
from typing import Any

import numpy as np

from atco.shift.model.case import Case, Controller
from atco.shift.model.incident import away_during, cut
from atco.shift.model.schedule import Schedule
from atco.shift.model.validation import edited
from constraints.clock import Clock, Span
from constraints.errors import InputError


def by_the_minute(case: Case) -> Case:
    """A case on slots of one minute. Its searches still change seats only on the slots that it had."""
    minutes = case.clock.slot_minutes
    if minutes == 1:
        return case
    planned = case.planned and by_the_minute(case.planned)
    return replace(_on_slots_of(case, 1), beat=case.beat or minutes, planned=planned)


def on_longer_slots(case: Case, minutes: int) -> Case:
    """The reverse of `by_the_minute`. A case with a time between such slots stays as it is."""
    coarse = replace(_on_slots_of(case, minutes), beat=0 if case.beat == minutes else case.beat)
    is_whole = _on_slots_of(coarse, 1) == replace(_on_slots_of(case, 1), beat=coarse.beat)
    return coarse if is_whole else case


def _on_slots_of(case: Case, minutes: int) -> Case:
    def slot(old: int) -> int:
        return old * case.clock.slot_minutes // minutes

    def span(slots: Span) -> Span:
        return slot(slots[0]), slot(slots[1])

    def timed(each: Any) -> Any:
        return replace(each, start=slot(each.start), end=slot(each.end))

    def person(old: Controller) -> Controller:
        away = tuple(map(span, old.away))
        elsewhere = tuple(map(span, old.elsewhere))
        return replace(old, hours=old.hours and span(old.hours), away=away, elsewhere=elsewhere)

    return replace(
        case,
        clock=Clock(slot(case.clock.slots), minutes, case.clock.start),
        shifts={name: span(hours) for name, hours in case.shifts.items()},
        openings=tuple(map(timed, case.openings)),
        controllers=tuple(map(person, case.controllers)),
        pins=tuple(replace(pin, duty=timed(pin.duty)) for pin in case.pins),
        planned=None,
        lost_pins=(),
    )


def plan_by_the_minute(plan: Schedule) -> Schedule:
    minutes = plan.case.clock.slot_minutes
    if minutes == 1:
        return plan
    case = by_the_minute(plan.case)

    def fine(old: Schedule) -> Schedule:
        people = tuple(map(case.counterpart, old.controllers))
        return Schedule(case, people, np.repeat(old.cells, minutes, axis=1))

    return replace(
        fine(plan),
        now=plan.now and plan.now * minutes,
        earlier=plan.earlier and fine(plan.earlier),
        amendments=plan.amendments,
    )


def so_far(plan: Schedule, now: int) -> Schedule:
    """A record that ends in mid-shift, under a case that asks nothing of the time after it."""
    case = plan.case
    slots = case.clock.slots
    if not any(opening.start < now for opening in case.openings):
        raise InputError(
            f"{case.name}: the log stops at {case.clock.time(now)}, before any seat opens"
        )
    people = tuple(away_during(case, person, (now, slots)) for person in case.controllers)
    pins = [
        replace(pin, duty=replace(pin.duty, end=min(now, pin.duty.end)))
        for pin in case.pins
        if pin.duty.start < now
    ]
    shorter = edited(
        case, controllers=people, openings=tuple(cut(case.openings, 0, now)), pins=pins
    )
    told = f"The log ends at {case.clock.time(now)}, and so does its audit."
    return replace(plan.for_case(shorter), amendments=(told,), now=now, whole_case=case)
