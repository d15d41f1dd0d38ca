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

log = logging.getLogger(__name__)


class _Object(BaseModel):
    """Other programs may add keys of their own."""

    model_config = ConfigDict(str_strip_whitespace=True, defer_build=True)


class _Duty(_Object):
    from_: str = Field(alias="from")
    to: str
    sector: str
    role: str


class _Row(_Object):
    model_config = ConfigDict(extra="allow")
    controller: str
    duties: list[_Duty]
    training: list[_Duty] = []


class _Position(_Object):
    sector: str
    role: str
    training: bool = False


class _Change(_Object):
    controller: str
    from_: str = Field(alias="from")
    to: str
    before: _Position | None


class _Replan(_Object):
    now: str
    open: list[OpenTable]
    changes: list[_Change] = []


class _Amended(_Object):
    changes: tuple[str, ...] = Field(min_length=1)
    open: list[OpenTable]


class _Remedy(_Object):
    kind: str
    minutes: int | None = None
    lower_bound: int | None = None
    summary: str = ""
    called: list[dict[str, Any]] = []
    empty: list[_Duty] = []


class _Plan(_Object):
    format: int = Field(FORMAT, ge=1, le=FORMAT)
    rows: list[_Row] = Field(max_length=MOST_CONTROLLERS)
    replan: _Replan | None = None
    amended: _Amended | None = None
    remedy: _Remedy | None = None
    edits: dict[str, Any] | None = None
    search: Any = None


def read_json(text: str, path: Path, case: Case) -> Schedule:
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}") from None
    return schedule_from(data, path, case)


def schedule_from(data: Any, path: Path, case: Case) -> Schedule:
    """From what a JSON file at this path holds."""
    if isinstance(data, dict) and "rows" not in data and isinstance(data.get("schedule"), dict):
        data = data["schedule"]  # from `atco staff`
    plan = documents.validate(_Plan, data, str(path))
    faults = Faults()
    if not plan.rows:
        raise InputError(f"{path}, key rows: it is empty, so there is no plan to read")
    if plan.replan:
        log.info(
            "%s was replanned at %s, and is read with the staff and openings since.",
            path,
            plan.replan.now,
        )
    if plan.edits is not None:
        case = with_edits(case, plan.edits, f"{path}, key edits")
    elif changed := plan.replan or plan.amended:
        log.warning(
            "%s lists no edits, so its own absences and openings stand in for the case's", path
        )
        case = _as_changed(case, plan.rows, changed.open, path)
    rows = []
    for number, row in enumerate(plan.rows, 1):
        cells = [0] * case.clock.slots
        listed = (
            (key, *each)
            for key in ("duties", "training")
            for each in enumerate(getattr(row, key), 1)
        )
        for key, index, duty in listed:
            with faults.at(f"{path}, key rows[{number}].{key}[{index}]"):
                start, end = time_span(case.clock, duty.from_, duty.to)
                if any(cells[start:end]):
                    raise ValueError(f"it overlaps another duty of {row.controller}")
                cell = cell_for(
                    case.airspace, Duty(start, end, duty.sector, duty.role, key == "training")
                )
                cells[start:end] = [cell] * (end - start)
        with faults.at(f"{path}, key rows[{number}].controller"):
            name = check_name(row.controller)
            rows.append(
                (case.controller(name) if case.employs(name) else Controller(name, ""), cells)
            )
    faults.raise_any()
    schedule = replace(Schedule.of(case, rows), search=_search(plan.search))
    if plan.amended:
        schedule = replace(schedule, amendments=plan.amended.changes)
    if plan.remedy:
        schedule = replace(schedule, remedy=_remedy(plan.remedy, case, path))
    return _with_past(schedule, plan.replan, path) if plan.replan else schedule


def _search(data: Any) -> Search | None:
    """Only for showing, so one that does not read is no fault of the plan."""
    try:
        return TypeAdapter(Search).validate_python(data) if data else None
    except ValueError:
        return None


def _remedy(taken: _Remedy, case: Case, path: Path) -> Remedy:
    try:
        called = tuple(case.controller(str(each.get("controller"))) for each in taken.called)
        empty = tuple(
            Duty(*time_span(case.clock, d.from_, d.to), d.sector, d.role) for d in taken.empty
        )
    except ValueError as error:
        raise InputError(f"{path}, key remedy: {error}") from None
    openings = case.openings * (taken.kind == "merge")
    return Remedy(
        taken.kind, taken.minutes, taken.lower_bound, taken.summary, called, empty, openings
    )


def _as_changed(case: Case, rows: list[_Row], tables: list[OpenTable], path: Path) -> Case:
    """In earlier releases, such a plan carried only the staff and the openings that it was made for."""
    faults = Faults()
    people = {folded(person.name): person for person in case.controllers}
    for number, row in enumerate(rows, 1):
        with faults.at(place := f"{path}, key rows[{number}]"):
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


def _with_past(schedule: Schedule, replan: _Replan, path: Path) -> Schedule:
    """Undo the changes, to have the plan that was in hand."""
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
