"""A day's shift follows the month that it came from, and the month learns who was called in to it."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from atco import roster
from atco.roster.files.days import parse_date
from atco.roster.files.grids import read_grid
from atco.roster.files.result_json import as_json
from atco.roster.files.unit_file import read_unit_file, unit_from
from atco.roster.model.unit import Need
from atco.shift.files.edits import edits_json, with_edits
from atco.shift.model.case import Case, Controller
from atco.shift.model.minutes import by_the_minute
from atco.shift.model.result import Result
from atco.shift.model.schedule import Schedule
from atco.tables.phrases import listed
from atco.tables.toml_patch import patched
from atco.web import edits, watch
from atco.web.days import grid_from, rows_of
from atco.web.draft import Draft
from atco.web.work import Month, Rows, Shift, Work
from atco.web.work_json import ROSTER
from constraints.names import folded


@dataclass(frozen=True)
class Link:
    """It keeps the two parts of the work in step, at one minute of the shift."""

    draft: Draft
    minute: int
    audit: Callable[[Schedule], Result]
    audit_grid: Callable[[roster.Roster, Rows], roster.Result]

    def in_step(self, old: Work, new: Work) -> tuple[Work, str]:
        """The work after an edit, with its two parts made to agree, and words for what that changed."""
        if not (new.month and new.shift and self._is_of(new.shift, new.month)):
            return new, ""
        if new.shift is not old.shift:
            month, told = self._with_callers(new.month, new.shift)
            return replace(new, month=month), told
        try:
            plan, told = self.following(new.shift, new.month)
        except ValueError:  # nobody has that duty any more, or the duty is gone
            return replace(new, shift=None), "The shift that was open is no longer in the month."
        by_hand = edits.still_kept(plan, new.shift.by_hand)
        shift = replace(new.shift, result=self.audit(plan), by_hand=by_hand)
        return replace(new, shift=shift), told

    def _is_of(self, shift: Shift, month: Month) -> bool:
        """Whether a shift was opened from one of the days that the month shows."""
        origin = shift.plan.case.roster
        if not origin or not self.draft.is_ours(origin["file"]):
            return False
        unit = month.grid.unit
        return unit.start <= parse_date(origin["day"]) <= unit.last

    def case_for(self, month: Month, day: int, duty: str, room: Shift | None) -> Case:
        """The case of one day's duty. The `room` that is open serves if no need has one."""
        unit = month.grid.unit
        origin = {
            "file": str(self.draft.keep("roster.toml", patched("", month.tables))),
            "grid": str(self.draft.keep("grid.json", json.dumps(as_json(month.result)))),
            "day": str(unit.date(day)),
            "duty": unit.codes[unit.cell(duty)],
        }
        return replace(_case_of(month.grid, day, duty, room), roster=origin)

    def following(self, shift: Shift, month: Month) -> tuple[Schedule, str]:
        """The shift's plan with the people and the hours that the month has for it now, and a notice."""
        old = shift.plan.case
        old_planned = old.planned or old
        day = month.grid.unit.day(parse_date(old.roster["day"]))
        wanted = self.case_for(month, day, old.roster["duty"], shift)
        if old.clock.slot_minutes == 1:
            wanted = by_the_minute(wanted)
        people = old_planned.controllers
        told = ""
        if wanted.controllers != people:
            people, told = self._people_after(shift, wanted)
        if people == old_planned.controllers:
            planned = replace(old.planned, roster=wanted.roster) if old.planned else None
            return replace(shift.plan, case=replace(old, roster=wanted.roster, planned=planned)), ""
        shifts = {**old_planned.shifts, **wanted.shifts}
        case = replace(
            old_planned, controllers=people, shifts=shifts, pins=(), roster=wanted.roster
        )
        if old.planned:
            case = with_edits(case, edits_json(old), "The day's changes")
        plan = edits.carried_to(shift.plan, case, {}, {})
        case = replace(plan.case, planned=case.planned)
        return replace(plan, case=case, amendments=shift.plan.amendments), told

    def _people_after(self, shift: Shift, wanted: Case) -> tuple[tuple[Controller, ...], str]:
        """The shift's people, with only those changed whom the month has changed, and a notice.

        The past stands. So one who has sat is not taken out, but is away from now on.
        """
        case = shift.plan.case
        now = watch.standing(shift.plan, shift.log, self.minute)
        people = {person.name: person for person in (case.planned or case).controllers}
        before = {person.name: person for person in _people_when_opened(shift)}
        for person in wanted.controllers:
            if person != before.get(person.name):
                people[person.name] = _with_past_absences(person, people.get(person.name), now)
        have_sat = _who_has_sat(watch.as_worked(shift.plan, shift.log, self.minute), now)
        leaving = []
        for name in [name for name in people if name in before and not wanted.employs(name)]:
            if name not in have_sat:
                del people[name]
            elif case.presence(people[name])[now:].any():
                away = (*people[name].away, (now, case.clock.slots))
                people[name] = replace(people[name], away=away)
                leaving.append(name)
        told = (
            f"The open shift keeps the work of {listed(leaving)}, away from {case.clock.time(now)}."
        )
        return tuple(people.values()), told if leaving else ""

    def _with_callers(self, month: Month, shift: Shift) -> tuple[Month, str]:
        """The month in which those who work in the shift on a day off have a duty with those hours."""
        date = shift.plan.case.roster["day"]
        calls = _calls(month.grid, shift.plan, date)
        if not calls:
            return month, ""
        duties = {hours: {"hours": hours, "tags": ["call-in"]} for hours in calls.values()}
        tables = month.tables | {"duties": month.tables["duties"] | duties}
        rows = rows_of(month.grid)
        rows |= {name: {**rows.get(name, {}), date: hours} for name, hours in calls.items()}
        result = self.audit_grid(grid_from(rows, unit_from(tables, ROSTER)), month.later)
        by_hand = month.by_hand | {(name, date) for name in calls}
        told = " ".join(f"The month now has {name} on {hours}." for name, hours in calls.items())
        return replace(month, tables=tables, result=result, by_hand=by_hand), told


def _case_of(grid: roster.Roster, day: int, duty: str, room: Shift | None) -> Case:
    unit = grid.unit
    cell = unit.cell(duty)
    if not any(need.case and day in need.days and cell in need.cells for need in unit.needs):
        if room is None:
            raise ValueError(f"no room goes with {duty}; make or open one, and it will serve")
        need = Need(frozenset([cell]), (day,), case=room.usual_room)
        unit = replace(unit, needs=(*unit.needs, need))
    return roster.shift(unit, replace(grid, unit=unit), unit.date(day), duty)


def _people_when_opened(shift: Shift) -> tuple[Controller, ...]:
    """Those whom the month had for a shift, when the two were last put in step."""
    case = shift.plan.case
    unit = read_unit_file(Path(case.roster["file"]))
    grid = read_grid(case.roster["grid"], unit)
    then = _case_of(grid, unit.day(parse_date(case.roster["day"])), case.roster["duty"], shift)
    return (by_the_minute(then) if case.clock.slot_minutes == 1 else then).controllers


def _with_past_absences(person: Controller, was: Controller | None, now: int) -> Controller:
    """Somebody as the month has them, who is still away when they `was` away before now."""
    if was is None:
        return person
    past = [(start, min(end, now)) for start, end in was.away if start < now]
    return replace(person, away=tuple(dict.fromkeys([*person.away, *past])))


def _who_has_sat(plan: Schedule, now: int) -> set[str]:
    rows = zip(plan.controllers, plan.cells, strict=True)
    return {person.name for person, row in rows if row[:now].any()}


def _calls(grid: roster.Roster, plan: Schedule, date: str) -> dict[str, str]:
    """By name: the hours of those who sit in a plan, though the roster has no duty for them that day."""
    unit = grid.unit
    case = plan.case
    day = unit.day(parse_date(date))
    is_on_duty = unit.working[grid.by_staff[:, day]]
    calls = {}
    for person, row in zip(plan.controllers, plan.cells, strict=True):
        place = unit.rows.get(folded(person.name))
        if place is None or not row.any() or not case.employs(person.name):
            continue
        has_gone_sick = day in unit.staff[place].off and (case.planned or case).employs(person.name)
        if not (is_on_duty[place] or has_gone_sick):
            present = np.flatnonzero(case.presence(person))
            hours = int(present[0]), int(present[-1]) + 1
            calls[unit.staff[place].name] = case.clock.range(hours)
    return calls
