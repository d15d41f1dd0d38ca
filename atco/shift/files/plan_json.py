"""Reading a plan back from JSON. Only its rows are needed."""

import json
import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter

from atco.shift.files.assembly import range_span, time_span
from atco.shift.files.case_file import OpenTable, PersonKeys, read_open_tables
from atco.shift.files.edits import with_edits
from atco.shift.files.result_json import FORMAT
from atco.shift.model.case import Case, Controller, Duty
from atco.shift.model.remedy import Remedy
from atco.shift.model.schedule import Schedule, Search, cell_for
from atco.shift.model.validation import MOST_CONTROLLERS, check_name, edited
from constraints.clock import parse_time
from constraints.errors import Faults, InputError
from constraints.language import documents
from constraints.names import folded
from constraints.seats import REST

log = logging.getLogger(__name__)


class _Object(BaseModel):
    """An object in a plan's JSON. Other programs may add keys of their own."""

    model_config = ConfigDict(str_strip_whitespace=True, defer_build=True)


class _DutyObject(_Object):
    from_: str = Field(alias="from")
    to: str
    sector: str
    role: str


class _RowObject(_Object):
    model_config = ConfigDict(extra="allow")
    controller: str
    duties: list[_DutyObject]
    training: list[_DutyObject] = []


class _PositionObject(_Object):
    sector: str
    role: str
    training: bool = False


class _ChangeObject(_Object):
    controller: str
    from_: str = Field(alias="from")
    to: str
    before: _PositionObject | None


class _ReplanObject(_Object):
    now: str
    open: list[OpenTable]
    changes: list[_ChangeObject] = []


class _AmendedObject(_Object):
    changes: tuple[str, ...] = Field(min_length=1)
    open: list[OpenTable]


class _RemedyObject(_Object):
    kind: str
    minutes: int | None = None
    lower_bound: int | None = None
    summary: str = ""
    called: list[dict[str, Any]] = []
    empty: list[_DutyObject] = []


class _PlanObject(_Object):
    format: int = Field(FORMAT, ge=1, le=FORMAT)
    rows: list[_RowObject] = Field(max_length=MOST_CONTROLLERS)
    replan: _ReplanObject | None = None
    amended: _AmendedObject | None = None
    remedy: _RemedyObject | None = None
    edits: dict[str, Any] | None = None
    search: Any = None


def read_json(text: str, path: Path, case: Case) -> Schedule:
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}") from None
    return schedule_from(data, path, case)


def schedule_from(data: Any, path: Path, case: Case) -> Schedule:
    """The plan in what a JSON file holds. The path is for messages."""
    if isinstance(data, dict) and "rows" not in data and isinstance(data.get("schedule"), dict):
        data = data["schedule"]  # from `atco staff`
    plan = documents.validate(_PlanObject, data, str(path))
    if not plan.rows:
        raise InputError(f"{path}, key rows: it is empty, so there is no plan to read")
    case = _case_of(plan, case, path)
    schedule = replace(Schedule.of(case, _rows(plan, case, path)), search=_search(plan.search))
    if plan.amended:
        schedule = replace(schedule, amendments=plan.amended.changes)
    if plan.remedy:
        schedule = replace(schedule, remedy=_remedy(plan.remedy, case, path))
    if plan.replan:
        schedule = _with_past(schedule, plan.replan, path)
    return schedule


def _case_of(plan: _PlanObject, case: Case, path: Path) -> Case:
    """The case with the changes of the day that a plan records."""
    if plan.replan:
        message = "%s was replanned at %s, and is read with the staff and openings since."
        log.info(message, path, plan.replan.now)
    if plan.edits is not None:
        return with_edits(case, plan.edits, f"{path}, key edits")
    if changed := plan.replan or plan.amended:
        message = "%s lists no edits, so its own absences and openings stand in for the case's"
        log.warning(message, path)
        return _as_changed(case, plan.rows, changed.open, path)
    return case


def _rows(plan: _PlanObject, case: Case, path: Path) -> list[tuple[Controller, list[int]]]:
    faults = Faults()
    rows = []
    for number, row in enumerate(plan.rows, 1):
        place = f"{path}, key rows[{number}]"
        cells = _cells(row, case, place, faults)
        with faults.at(f"{place}.controller"):
            name = check_name(row.controller)
            person = case.controller(name) if case.employs(name) else Controller(name, "")
            rows.append((person, cells))
    faults.raise_any()
    return rows


def _cells(row: _RowObject, case: Case, place: str, faults: Faults) -> list[int]:
    cells = [REST] * case.clock.slots
    for key, duties in (("duties", row.duties), ("training", row.training)):
        for number, written in enumerate(duties, 1):
            with faults.at(f"{place}.{key}[{number}]"):
                start, end = time_span(case.clock, written.from_, written.to)
                if any(cells[start:end]):
                    raise ValueError(f"it overlaps another duty of {row.controller}")
                duty = Duty(start, end, written.sector, written.role, training=key == "training")
                cells[start:end] = [cell_for(case.airspace, duty)] * (end - start)
    return cells


def _search(data: Any) -> Search | None:
    """The record of the search. It is only for showing, so one that does not read is no fault."""
    try:
        return TypeAdapter(Search).validate_python(data) if data else None
    except ValueError:
        return None


def _remedy(taken: _RemedyObject, case: Case, path: Path) -> Remedy:
    try:
        called = tuple(case.controller(str(each.get("controller"))) for each in taken.called)
        empty = tuple(
            Duty(*time_span(case.clock, d.from_, d.to), d.sector, d.role) for d in taken.empty
        )
    except ValueError as error:
        raise InputError(f"{path}, key remedy: {error}") from None
    openings = case.openings if taken.kind == "merge" else ()
    return Remedy(
        taken.kind, taken.minutes, taken.lower_bound, taken.summary, called, empty, openings
    )


def _as_changed(case: Case, rows: list[_RowObject], tables: list[OpenTable], path: Path) -> Case:
    """The case with a plan's own staff and openings. Plans of earlier releases have those, and no edits."""
    faults = Faults()
    people = {folded(person.name): person for person in case.controllers}
    for number, row in enumerate(rows, 1):
        place = f"{path}, key rows[{number}]"
        with faults.at(place):
            given = {
                key: value for key, value in (row.model_extra or {}).items() if value is not None
            }
            keys = documents.validate(PersonKeys, given, place)
            person = people.get(folded(row.controller)) or keys.person(
                check_name(row.controller), case
            )
            away = tuple(range_span(case.clock, times) for times in keys.away)
            people[folded(person.name)] = replace(person, away=away)
    openings = read_open_tables(tables, case.airspace, case.clock, f"{path}, key open", faults)
    return edited(
        case, faults, str(path), controllers=tuple(people.values()), openings=tuple(openings)
    )


def _with_past(schedule: Schedule, replan: _ReplanObject, path: Path) -> Schedule:
    """A mended plan with its `now`, and with the plan that was in hand, found by undoing the changes."""
    case = schedule.case
    faults = Faults()
    now = 0
    before = dict(zip(schedule.controllers, schedule.cells.copy(), strict=True))
    with faults.at(f"{path}, key replan"):
        now = case.clock.slot_at(parse_time(replan.now))
        for change in replan.changes:
            start, end = time_span(case.clock, change.from_, change.to)
            duty = Duty(start, end, **dict(change.before or {}))
            if (person := case.controller(change.controller)) in before:
                before[person][start:end] = cell_for(case.airspace, duty)
    faults.raise_any()
    return replace(schedule, now=now, earlier=Schedule.of(case, before.items()))
