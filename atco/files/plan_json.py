"""Reading a plan back from JSON. Only its rows are needed."""

import json
import logging
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from atco.files.case_file import OpenTable, read_open_tables
from atco.files.draft import credential_named, parse_range, time_span
from atco.files.result_json import FORMAT
from atco.model.case import Case, Controller, Duty, folded, spelt
from atco.model.schedule import Schedule, Search, Trace, cell_for
from atco.model.validation import MOST_CONTROLLERS, check_name, validate, without_lost_pins
from constraints.clock import parse_time
from constraints.errors import Faults, InputError
from constraints.language import documents
from constraints.language.documents import LOWER

log = logging.getLogger(__name__)


class _Object(BaseModel):
    """Other programs may add keys of their own."""

    model_config = ConfigDict(str_strip_whitespace=True, defer_build=True)


class _Duty(_Object):
    from_: str = Field(alias="from")
    to: str
    sector: str
    role: Annotated[Literal["executive", "planner"], LOWER]


class _Row(_Object):
    controller: str
    core: str | None = None
    credential: str = "PTD"
    shift: Annotated[Literal["short", "long"], LOWER] = "short"
    away: list[str] = []
    duties: list[_Duty]


class _Position(_Object):
    sector: str
    role: Literal["executive", "planner"]


class _Change(_Object):
    controller: str
    from_: str = Field(alias="from")
    to: str
    before: _Position | None


class _Replan(_Object):
    now: str
    open: list[OpenTable]
    changes: list[_Change] = []


class _Search(_Object):
    method: str
    checker: str
    seed: int
    workers: int
    seconds: float
    moves: int
    first_legal_seconds: float | None = None
    interrupted: bool = False
    trace: Trace = ()
    digest: str = ""


class _Plan(_Object):
    format: int = Field(FORMAT, ge=1, le=FORMAT)
    rows: list[_Row] = Field(max_length=MOST_CONTROLLERS)
    replan: _Replan | None = None
    search: Any = None


def read_json(text: str, path: Path, case: Case) -> Schedule:
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}") from None
    if isinstance(data, dict) and "rows" not in data and isinstance(data.get("schedule"), dict):
        data = data["schedule"]  # from `atco staff`
    plan, faults = documents.validate(_Plan, data, str(path)), Faults()
    if not plan.rows:
        raise InputError(f"{path}, key rows: it is empty, so there is no plan to read")
    if plan.replan:
        case = _as_replanned(case, plan.rows, plan.replan, path)
    rows = []
    for number, row in enumerate(plan.rows, 1):
        cells = [0] * case.clock.slots
        for index, duty in enumerate(row.duties, 1):
            with faults.at(f"{path}, key rows[{number}].duties[{index}]"):
                start, end = time_span(case.clock, duty.from_, duty.to)
                if any(cells[start:end]):
                    raise ValueError(f"it overlaps another duty of {row.controller}")
                cell = cell_for(case.airspace, Duty(start, end, duty.sector, duty.role))
                cells[start:end] = [cell] * (end - start)
        with faults.at(f"{path}, key rows[{number}].controller"):
            name = check_name(row.controller)
            rows.append(
                (case.controller(name) if case.employs(name) else Controller(name, ""), cells)
            )
    faults.raise_any()
    schedule = replace(Schedule.of(case, rows), search=_search(plan.search))
    return _with_past(schedule, plan.replan, path) if plan.replan else schedule


def _search(data: Any) -> Search | None:
    """Only for showing, so one that does not read is no fault of the plan."""
    try:
        return Search(**dict(_Search.model_validate(data)))
    except ValueError:
        return None


def _as_replanned(case: Case, rows: list[_Row], replan: _Replan, path: Path) -> Case:
    """A mended plan carries the staff and the openings that it was made for."""
    faults, people = Faults(), {folded(person.name): person for person in case.controllers}
    for number, row in enumerate(rows, 1):
        with faults.at(f"{path}, key rows[{number}]"):
            person = people.get(folded(row.controller)) or Controller(
                check_name(row.controller),
                spelt("core", row.core or "", case.airspace.cores),
                credential_named(row.credential),
                row.shift,
            )
            away = tuple(case.clock.span(*parse_range(text)) for text in row.away)
            people[folded(person.name)] = replace(person, away=away)
    key = f"{path}, key replan.open"
    openings = read_open_tables(replan.open, case.airspace, case.clock, key, faults)
    log.info(
        "%s was replanned at %s, and is read with the staff and openings since.", path, replan.now
    )
    changed = replace(case, controllers=tuple(people.values()), openings=tuple(openings))
    return validate(without_lost_pins(changed), faults, str(path))


def _with_past(schedule: Schedule, replan: _Replan, path: Path) -> Schedule:
    """Undo the changes, to have the plan that was in hand."""
    case, faults, now = schedule.case, Faults(), 0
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
