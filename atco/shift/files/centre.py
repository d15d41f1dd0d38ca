"""A centre's shift folder: its hours, its opening plan, its staff, and what changed on the day."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from atco.shift.files.airspace import read_airspace
from atco.shift.files.assembly import StaffList, clock_spanning, openings_of
from atco.shift.files.case_file import StaffTable
from atco.shift.files.case_text import person_keys
from atco.shift.files.centre_tables import find_table, read_table, records, table_in
from atco.shift.files.sheets.vocabulary import is_time, typed_time
from atco.shift.model.case import Airspace, Case, Controller, Opening
from atco.shift.model.incident import Incident
from atco.shift.model.validation import MOST_CONTROLLERS, check_name, checked_controller, validate
from atco.tables.cells import number_in, plain, whole_number
from atco.tables.lines import Line
from constraints.clock import Clock, Span, time_text
from constraints.errors import Faults, InputError, unknown
from constraints.language import documents

HOURS_FILE = "Turno"
_FILE_NAMES = re.compile(
    "turno|apertura|recursos|modificacion|sector|matriz|listasect|distribucion"
)
SHIFT_TYPES = dict.fromkeys(("M", "MC", "T", "TC", "N", "SHORT"), "short")
SHIFT_TYPES |= dict.fromkeys(("ML", "TL", "LONG"), "long")

_UNIT = "nucleo|unidad|unit|core"
_TIMES = {"start": "(hora )?(de )?inicio|start", "end": "(hora )?(de )?fin|end"}
_PERSON = {"credential": "acredit|credential", "core": _UNIT, "shift": "(tipo )?(de )?turno|shift"}
_NAME = "controlador|nombre|name|controller"
_HOURS_COLUMNS = {"unit": _UNIT, "type": "tipo|turno|type"} | _TIMES
_OPENING_COLUMNS = {
    "unit": _UNIT,
    "kind": "tipo|kind",
    "night group": "#|sector ?nocturno|grupo|night",
    "name": "nombre|name",
} | _TIMES
_COUNTS = ("CON", "CONc", "CONl", "PTD", "PTDc", "PTDl")
_COUNT_COLUMNS = {"core": _UNIT} | {count: f"{count.lower()}$" for count in _COUNTS}
_CHANGE_COLUMNS = {
    "kind": "baja|alta|tipo|kind",
    "name": _NAME,
    "time": "momento|hora|time",
} | _PERSON


def _has_time(cells: list[str]) -> bool:
    """Whether a line has a time among several cells, as data has and a header has not."""
    times = (cell for cell in cells if is_time(cell) and not (cell.isdigit() and len(cell) < 3))
    return sum(map(bool, cells)) > 2 and any(times)


def files_in(folder: Path) -> list[Path]:
    """The files in a folder that are a centre's tables, by their names."""
    try:
        return [path for path in folder.iterdir() if _FILE_NAMES.match(plain(path.name))]
    except OSError:
        return []


def shift_named(text: str) -> str:
    if text.upper() not in SHIFT_TYPES:
        raise ValueError(unknown("shift type", text, SHIFT_TYPES))
    return SHIFT_TYPES[text.upper()]


def read_centre(folder: Path, airspace_folder: Path, slot_minutes: int) -> Case:
    faults = Faults()
    airspace = read_airspace(airspace_folder)
    hours = None
    openings = list[Opening]()
    with faults.at(str(folder)):
        hours = _read_hours(table_in(folder, HOURS_FILE), slot_minutes)
    # Without the hours, the openings are still read for their other faults.
    clock, shifts, night = hours or (Clock(24 * 60, 1), {}, False)
    with faults.at(str(folder)):
        lines = table_in(folder, "AperturaSectorizaciones", airspace.names)
        openings = _read_openings(lines, airspace, clock if hours else None, faults)
    case = Case(folder.resolve().name, clock, airspace, shifts, tuple(openings), (), night)
    staff = StaffList(case)
    with faults.at(str(folder)):
        _read_staff(table_in(folder, "RecursosDisponibles", airspace.names), staff, faults)
    return validate(replace(case, controllers=staff.controllers()), faults, str(folder))


def _read_hours(lines: list[Line], slot_minutes: int) -> tuple[Clock, dict[str, Span], bool]:
    """The clock, the short and the long shift, and whether it is a night."""
    faults = Faults()
    times = dict[str, tuple[int, int]]()
    rows = records(lines, _HOURS_COLUMNS, _has_time, optional=["unit"])
    for place, row in rows:
        with faults.at(place):
            kind = shift_named(row["type"])
            span = (typed_time(row["start"]), typed_time(row["end"]))
            if times.setdefault(kind, span) != span:
                first = " to ".join(map(time_text, times[kind]))
                raise ValueError(f"the {kind} shift is ambiguous: a line above has it from {first}")
    if not rows:
        faults.add(lines[-1].place, "no shift with its start and end is given")
    faults.raise_any()
    try:
        clock = clock_spanning(list(times.values()), slot_minutes)
        shifts = {kind: clock.span(*span) for kind, span in times.items()}
        return clock, shifts, any(r["type"].upper() == "N" for _, r in rows)
    except ValueError as error:
        raise InputError(f"{rows[-1][0]}: {error}") from None


def _read_openings(
    lines: list[Line], airspace: Airspace, clock: Clock | None, faults: Faults
) -> list[Opening]:
    openings = []
    for place, row in records(lines, _OPENING_COLUMNS, _has_time, optional=["night group"]):
        span = None
        sectors = tuple[str, ...]()
        team = 0
        with faults.at(place):
            span = clock.span(typed_time(row["start"]), typed_time(row["end"])) if clock else None
        with faults.at(place):
            kind = plain(row["kind"]).replace(" ", "").upper()
            if kind not in ("CONF", "SECTOR", "SECTORNOCTURNO"):
                raise ValueError(unknown("kind", row["kind"], ("CONF", "SECTOR", "SECTORNOCTURNO")))
            if kind == "SECTORNOCTURNO":
                team = whole_number(row["night group"], "the night group")
                if not team:
                    raise ValueError("a night sector needs a night group, numbered from 1")
            sectors = (
                airspace.configuration(row["name"], row["unit"])
                if kind == "CONF"
                else (row["name"],)
            )
        openings += openings_of(airspace, sectors, span, team, f"{place}, {row['name']}", faults)
    return openings


def _read_staff(lines: list[Line], staff: StaffList, faults: Faults) -> None:
    """The table has either counts by credential, or a line for each person."""
    most_credentials = max(_credentials_in(line.cells) for line in lines)
    if most_credentials == 1:
        _read_people(lines, staff, faults)
    else:
        _read_counts(lines, staff, faults)


def _credentials_in(cells: list[str]) -> int:
    return sum(cell.lower() in map(str.lower, _COUNTS) for cell in cells)


def _read_counts(lines: list[Line], staff: StaffList, faults: Faults) -> None:
    def has_counts(cells: list[str]) -> bool:
        return sum(number_in(cell) is not None for cell in cells) > 1

    for place, row in records(lines, _COUNT_COLUMNS, has_counts, optional=_COUNTS):
        for column in _COUNTS:
            with faults.at(place):
                people = min(whole_number(row[column] or "0", column), MOST_CONTROLLERS + 1)
                shift = "long" if column.endswith("l") else "short"
                staff.add(place, [""] * people, Controller("", row["core"], column[:3], shift))


def _read_people(lines: list[Line], staff: StaffList, faults: Faults) -> None:
    columns = {"name": _NAME} | _PERSON
    for place, row in records(lines, columns, lambda cells: _credentials_in(cells) > 0):
        shift = "short"
        with faults.at(place):
            shift = shift_named(row["shift"])
        with faults.at(place):
            like = Controller("", row["core"], row["credential"], shift)
            staff.add(place, [check_name(row["name"])], like)


def read_opening_plan(path: Path, case: Case) -> tuple[Opening, ...]:
    faults = Faults()
    openings = _read_openings(read_table(path, case.names), case.airspace, case.clock, faults)
    faults.raise_any()
    return tuple(openings)


def newcomer(case: Case, name: str, time: str, keys: Mapping[str, Any]) -> Controller:
    """One who joins, with the keys of a case's staff, or `until` for their hours.

    What is left out is taken from the staff, if they all agree on it.
    """
    given = {key: value for key, value in keys.items() if value}
    if case.employs(name):
        given = _keys_kept(case, case.controller(name), given) | given
    if "until" in given and "shift" in given:
        given["counts-as"] = given.pop("shift")
    if shift := given.get("shift"):
        given["shift"] = shift if case.personal else shift_named(shift)
    elif "hours" not in given and (case.personal or "until" in given):
        until = given.pop("until", case.clock.time(case.clock.slots))
        given["hours"] = f"{time}-{until}"
    needed = ["core", "credential"] if "hours" in given else ["core", "credential", "shift"]
    for key in needed:
        given[key] = given.get(key) or _common_value(case, key, name)
    table = documents.validate(StaffTable, given, f"{name} joins")
    person = table.person(check_name(name), case)
    if person.hours and not person.counts_as:
        person = replace(person, counts_as=case.shift_at(person.hours))
    return checked_controller(case, person)


def _keys_kept(case: Case, known: Controller, given: Mapping[str, Any]) -> dict[str, Any]:
    """What stays true of somebody who comes back."""
    keys = person_keys(case.clock, replace(known, away=()))
    if given.keys() & {"until", "hours", "shift"}:
        keys.pop("hours", None)
        keys.pop("shift")
    return {key: value for key, value in keys.items() if value != ""}


def _common_value(case: Case, key: str, name: str) -> str:
    """The core, credential or shift that all the staff have."""
    values = {getattr(controller, key) for controller in case.controllers}
    if len(values) > 1:
        raise ValueError(f"the {key} of {name} is missing: {' or '.join(sorted(values))}?")
    return str(values.pop())


def read_incident(folder: Path, case: Case) -> Incident:
    """Who leaves or joins, and the new opening plan, from the incident files in a shift's folder."""
    faults = Faults()
    leaves = list[tuple[str, str]]()
    joins = list[tuple[Controller, str]]()
    plan = find_table(folder, "ModificacionSectorizaciones")
    rows = []
    if staff := find_table(folder, "ModificacionRecursos"):
        rows = records(read_table(staff, case.names), _CHANGE_COLUMNS, _has_time, optional=_PERSON)
    # ALTA (joins) sorts before BAJA (leaves), so that a newcomer can leave again.
    for place, row in sorted(rows, key=lambda each: each[1]["kind"].upper()):
        with faults.at(place):
            time = case.clock.time(case.clock.slot_at(typed_time(row["time"])))
            if row["kind"].upper() == "ALTA":
                person = newcomer(case, row["name"], time, {key: row[key] for key in _PERSON})
                joins.append((person, time))
            elif row["kind"].upper() == "BAJA":
                joined = any(person.name == row["name"] for person, _ in joins)
                leaves.append((row["name"] if joined else case.controller(row["name"]).name, time))
            else:
                raise ValueError(unknown("change", row["kind"], ("BAJA", "ALTA")))
    openings = None
    with faults.at(str(plan)):
        openings = read_opening_plan(plan, case) if plan else None
    faults.raise_any()
    return Incident(leaves=tuple(leaves), joins=tuple(joins), openings=openings)
