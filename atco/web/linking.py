"""A day's shift follows the month that it came from, and the month learns who was called in to it."""

import json
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from atco import roster
from atco.roster.files.days import parse_date
from atco.roster.files.result_json import as_json
from atco.roster.files.unit_file import unit_from
from atco.roster.model.unit import Need
from atco.shift.files.edits import edits_json, with_edits
from atco.shift.model.case import Case
from atco.shift.model.minutes import by_the_minute, on_longer_slots
from atco.shift.model.result import Result
from atco.shift.model.schedule import Schedule
from atco.tables.toml_patch import patched
from atco.web import edits
from atco.web.days import grid_from, rows_of
from atco.web.draft import Draft
from atco.web.work import Month, Shift, Work
from atco.web.work_json import ROSTER
from constraints.names import folded


def in_step(
    old: Work,
    new: Work,
    draft: Draft,
    audit: Callable[[Schedule], Result],
    audit_grid: Callable[[roster.Roster], roster.Result],
) -> tuple[Work, str]:
    """The work after an edit, with its two parts made to agree, and words for what that changed."""
    if not (new.month and new.shift and is_of(new.shift, new.month, draft)):
        return new, ""
    if new.shift is not old.shift:
        month, told = _with_callers(new.month, new.shift, audit_grid)
        return replace(new, month=month), told
    try:
        plan = following(new.shift, new.month, draft)
    except ValueError:  # nobody has that duty any more, or the duty is gone
        return replace(new, shift=None), "The shift that was open is no longer in the month."
    by_hand = edits.still_kept(plan, new.shift.by_hand)
    return replace(new, shift=replace(new.shift, result=audit(plan), by_hand=by_hand)), ""


def is_of(shift: Shift, month: Month, draft: Draft) -> bool:
    """Whether a shift was opened from one of the days that the month shows."""
    origin = shift.plan.case.roster
    unit = month.grid.unit
    return (
        bool(origin)
        and draft.is_ours(origin["file"])
        and unit.start <= parse_date(origin["day"]) <= unit.last
    )


def case_for(month: Month, day: int, duty: str, room: Shift | None, draft: Draft) -> Case:
    """The case of one day's duty. The `room` that is open serves if no need has one."""
    unit = month.grid.unit
    cell = unit.cell(duty)
    if not any(need.case and day in need.days and cell in need.cells for need in unit.needs):
        if room is None:
            raise ValueError(f"no room goes with {duty}; make or open one, and it will serve")
        case = room.plan.case
        usual = (
            on_longer_slots(case.planned or case, room.log.slot_minutes)
            if room.log.since is not None
            else case.planned or case
        )
        unit = replace(unit, needs=(*unit.needs, Need(frozenset([cell]), (day,), case=usual)))
    origin = {
        "file": str(draft.keep("roster.toml", patched("", month.tables))),
        "grid": str(draft.keep("grid.json", json.dumps(as_json(month.result)))),
        "day": str(unit.date(day)),
        "duty": unit.codes[cell],
    }
    return replace(
        roster.shift(unit, replace(month.grid, unit=unit), unit.date(day), duty), roster=origin
    )


def following(shift: Shift, month: Month, draft: Draft) -> Schedule:
    """The shift's plan, with the people and the hours that the month has for it now."""
    old = shift.plan.case
    day = month.grid.unit.day(parse_date(old.roster["day"]))
    planned = case_for(month, day, old.roster["duty"], shift, draft)
    if old.clock.slot_minutes == 1:
        planned = by_the_minute(planned)
    if planned.controllers == (old.planned or old).controllers:
        case = replace(
            old,
            roster=planned.roster,
            planned=old.planned and replace(old.planned, roster=planned.roster),
        )
        return replace(shift.plan, case=case)
    planned = replace(
        old.planned or old,
        controllers=planned.controllers,
        shifts=planned.shifts,
        pins=(),
        roster=planned.roster,
    )
    case = with_edits(planned, edits_json(old), "The day's changes") if old.planned else planned
    plan = edits.carried_to(shift.plan, case, {}, {})
    return replace(
        plan, case=replace(plan.case, planned=case.planned), amendments=shift.plan.amendments
    )


def _with_callers(
    month: Month, shift: Shift, audit_grid: Callable[[roster.Roster], roster.Result]
) -> tuple[Month, str]:
    """Somebody of the staff who works in the shift on a day off gets a duty with those hours."""
    plan = shift.plan
    unit = month.grid.unit
    date = plan.case.roster["day"]
    cells = month.grid.by_staff[:, unit.day(parse_date(date))]
    calls = {}
    for person, row in zip(plan.controllers, plan.cells, strict=True):
        place = unit.rows.get(folded(person.name))
        if (
            place is not None
            and row.any()
            and not unit.working[cells[place]]
            and plan.case.employs(person.name)
        ):
            present = np.flatnonzero(plan.case.presence(person))
            calls[unit.staff[place].name] = plan.case.clock.range(
                (int(present[0]), int(present[-1]) + 1)
            )
    if not calls:
        return month, ""
    duties = {hours: {"hours": hours, "tags": ["call-in"]} for hours in calls.values()}
    tables = month.tables | {"duties": month.tables["duties"] | duties}
    rows = rows_of(month.grid)
    rows |= {name: {**rows.get(name, {}), date: hours} for name, hours in calls.items()}
    result = audit_grid(grid_from(rows, unit_from(tables, ROSTER)))
    by_hand = month.by_hand | {(name, date) for name in calls}
    told = " ".join(f"The month now has {name} on {hours}." for name, hours in calls.items())
    return replace(month, tables=tables, result=result, by_hand=by_hand), told
