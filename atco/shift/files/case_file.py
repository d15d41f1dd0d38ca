"""Reading the project's own case format, which is TOML."""

import datetime
import math
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from atco.shift.files.assembly import (
    StaffList,
    check_grid,
    clock_spanning,
    openings_of,
    range_span,
    time_span,
)
from atco.shift.model.case import (
    PAPERS_SHIFTS,
    Airspace,
    Case,
    Controller,
    Duty,
    Opening,
    Pin,
    by_night,
    through_the_night,
)
from atco.shift.model.validation import (
    MOST_CONTROLLERS,
    MOST_OPENINGS,
    MOST_PINS,
    MOST_SECTORS,
    check_name,
    checked_roles,
    validate,
)
from atco.tables.toml_kind import check_kind
from constraints.clock import DAY, Clock, Span, parse_duration, parse_range
from constraints.errors import Faults, InputError
from constraints.language import documents
from constraints.language.documents import LISTED, LOWER, Table, read_bytes, read_toml
from constraints.names import among, folded
from constraints.ruleset import rules_beside
from constraints.seats import PAIR, Sector

FORMAT = 1
BUNDLED = Path(__file__).parents[2] / "cases"
ONE_CORE = "main"

Names = Annotated[tuple[str, ...], LISTED]
Time = Annotated[
    str, BeforeValidator(lambda v: str(v) if isinstance(v, datetime.time | datetime.date) else v)
]


class Stretch(Table):
    from_: Time
    to: Time


class SectorTable(Table):
    volumes: Names = ()
    cores: Names | None = None
    type: Annotated[Literal["en-route", "approach"], LOWER] = "en-route"
    affine: Names = ()
    not_affine: Names = ()
    roles: Names = PAIR
    tags: Names = ()


class OpenTable(Stretch):
    sectors: Names = ()
    configuration: str = ""
    unit: str = ""
    team: int = Field(0, ge=0, strict=True)
    roles: Names = Field((), min_length=1)


class PersonKeys(BaseModel):
    """What a case's staff and a plan's rows both say of somebody."""

    model_config = ConfigDict(defer_build=True)
    core: str = ""
    credential: str = "PTD"
    shift: str = ""
    away: Names = ()
    hours: str = ""
    endorsed: Names | None = None
    tags: Names = ()
    elsewhere: Names = ()
    counts_as: str = Field("", alias="counts-as")
    trains: Names = ()
    instructors: Names | None = None

    def person(self, name: str, case: Case) -> Controller:
        cores = list(case.airspace.cores.values())
        shifts = list(case.shifts)
        if not self.core and len(cores) != 1:
            raise ValueError(f"the core is missing: {' or '.join(cores)}?")
        if self.hours and self.shift:
            raise ValueError("give either hours or a shift")
        usual = ""
        if shifts == ["long"] or "short" in shifts:
            usual = "short"
        elif len(shifts) == 1:
            usual = shifts[0]
        if not (self.hours or self.shift or usual):
            choices = f": {' or '.join(shifts)}" if shifts else ""
            raise ValueError(f"give hours, or a shift{choices}")
        return Controller(
            name,
            self.core or cores[0],
            self.credential,
            self.shift or usual,
            tuple(range_span(case.clock, times) for times in self.away),
            range_span(case.clock, self.hours) if self.hours else None,
            self.endorsed,
            self.tags,
            tuple(range_span(case.clock, times) for times in self.elsewhere),
            self.counts_as,
            self.trains,
            self.instructors,
        )


class StaffTable(PersonKeys, Table):
    name: str | None = None
    names: Names = ()
    count: int = Field(0, ge=0, strict=True)


class PinTable(Stretch):
    controller: str
    sector: str = ""
    role: str = ""


class RosterTable(Table):
    file: str
    grid: str
    day: Time
    duty: str = ""


class CaseFile(Table):
    format: int = Field(FORMAT, ge=1, le=FORMAT)
    name: str = ""
    slot: str = "5min"
    night: bool | None = None
    rules: str | dict[str, Any] = ""
    beat: str = ""
    handover: str = ""
    date: Time = ""
    shifts: dict[str, str] = Field(default_factory=dict)
    sectors: dict[str, SectorTable]
    configurations: dict[str, dict[str, Names]] = Field(default_factory=dict)
    open: tuple[OpenTable, ...]
    staff: tuple[StaffTable, ...]
    pin: tuple[PinTable, ...] = ()
    roster: RosterTable | None = None


def read_case_file(path: Path) -> Case:
    if (
        read_bytes(path).count(b"[[") > MOST_OPENINGS + MOST_PINS + MOST_CONTROLLERS
    ):  # quicker than parsing
        raise InputError(
            f"{path}: past the limits of {MOST_OPENINGS:,} openings and {MOST_PINS:,} pins"
        )
    check_kind(tables := read_toml(path), "case", path)
    return case_from(tables, path)


def case_from(tables: object, path: Path) -> Case:
    """From what a TOML file at this path holds."""
    if (
        isinstance(tables, dict)
        and isinstance(tables.get("open"), list)
        and tables["open"][MOST_OPENINGS:]
    ):
        raise InputError(f"{path}, key open: more than the limit of {MOST_OPENINGS:,} openings")
    file = documents.validate(CaseFile, tables, str(path))
    faults = Faults()
    airspace = _airspace(file, path, faults)
    (clock, shifts) = _hours(file, path, faults)
    night = file.night
    beat = 0
    if night is None:
        night = through_the_night(clock, (0, clock.slots))
    with faults.at(f"{path}, key beat"):
        beat = _minutes(file.beat) if file.beat else 0
    handover = 0
    with faults.at(f"{path}, key handover"):
        handover = math.ceil(parse_duration(file.handover)) if file.handover else 0
    rules = rules_beside(file.rules, path)
    openings = tuple(read_open_tables(file.open, airspace, clock, f"{path}, key open", faults))
    case = Case(
        file.name or path.stem,
        clock,
        airspace,
        shifts,
        openings,
        (),
        night,
        (),
        rules,
        beat,
        file.date,
        handover=handover,
    )
    case = replace(case, controllers=_staff(file, case, path, faults))
    hours = {case.hours(person) for person in case.controllers} | set(shifts.values())
    mixed = any(through_the_night(clock, h) for h in hours) and not all(
        by_night(clock, h) for h in hours
    )
    case = replace(case, night_by_hours=mixed and file.night is None)
    if file.roster:
        paths = {
            key: str((path.parent / getattr(file.roster, key)).absolute())
            for key in ("file", "grid")
        }
        case = replace(case, roster=paths | {"day": file.roster.day, "duty": file.roster.duty})
    return validate(replace(case, pins=_pins(file, case, path, faults)), faults, str(path))


def _minutes(text: str) -> int:
    minutes = parse_duration(text)
    if minutes.denominator > 1 or not 0 < minutes <= DAY:
        raise ValueError(f"{text!r} is no whole number of minutes within a day")
    return int(minutes)


def _hours(file: CaseFile, path: Path, faults: Faults) -> tuple[Clock, dict[str, Span]]:
    """Without them nothing else can be read, so any fault so far is raised."""
    named = {
        folded(n) if among(n, PAPERS_SHIFTS) else n: times
        for n, times in file.shifts.items()
        if times
    }
    texts = {f"{path}, key shifts.{name}": times for name, times in named.items()}
    texts |= {
        f"{path}, key staff[{n}].hours": e.hours for n, e in enumerate(file.staff, 1) if e.hours
    }
    known = len(faults.found)
    times = dict[str, tuple[int, int]]()
    for place, text in texts.items():
        with faults.at(place):
            times[place] = parse_range(text)
    with faults.at(f"{path}, keys shifts, hours and slot"):
        slot = _minutes(file.slot)
        if not texts:
            raise ValueError('no shift is given; did you mean one like day = "07:00-15:00"?')
        if len(set(map(folded, map(check_name, named)))) < len(named):
            raise ValueError("the name of a shift is repeated, in another letter case")
        for place, span in times.items():
            with faults.at(place):
                check_grid(span, next(iter(times.values()))[0], slot)
        if len(faults.found) == known:
            clock = clock_spanning(list(times.values()), slot)
            return clock, {name: range_span(clock, text) for name, text in named.items()}
    raise InputError(*faults.found)


def _staff(file: CaseFile, case: Case, path: Path, faults: Faults) -> tuple[Controller, ...]:
    staff = StaffList(case)
    for number, entry in enumerate(file.staff, 1):
        place = f"{path}, key staff[{number}]"
        with faults.at(place):
            names = [
                check_name(n) for n in (*([] if entry.name is None else [entry.name]), *entry.names)
            ]
            if bool(names) == ("count" in entry.model_fields_set):
                raise ValueError("give either a name, names or a count")
            staff.add(
                place,
                names or [""] * min(entry.count, MOST_CONTROLLERS + 1),
                entry.person("", case),
            )
    return staff.controllers()


def _airspace(file: CaseFile, path: Path, faults: Faults) -> Airspace:
    if len(file.sectors) > MOST_SECTORS:
        raise InputError(f"{path}, key sectors: more than the limit of {MOST_SECTORS} sectors")
    spelling: dict[tuple[str, str], str] = {}

    def unified(kind: str, names: Iterable[str]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(spelling.setdefault((kind, folded(n)), n) for n in names))

    every_core = [core for table in file.sectors.values() for core in table.cores or ()]
    every_core = every_core or [entry.core for entry in file.staff if entry.core] or [ONE_CORE]
    sectors: dict[str, Sector] = {}
    for name, table in file.sectors.items():
        with faults.at(f"{path}, key sectors.{name}"):
            if folded(check_name(name)) in sectors:
                raise ValueError("this name is repeated, in another letter case")
            cores = unified("core", every_core if table.cores is None else table.cores)
            volumes = frozenset(unified("volume", table.volumes))
            roles = unified("role", checked_roles(table.roles))
            tags = unified("tag", map(check_name, table.tags))
            sectors[folded(name)] = Sector(
                name, volumes, cores, table.type == "approach", roles, tags
            )
    affinity: dict[tuple[str, str], bool] = {}
    airspace = Airspace(tuple(sectors.values()), affinity, file.configurations)
    for name, table in file.sectors.items():
        for other in (*table.affine, *table.not_affine):
            with faults.at(f"{path}, key sectors.{name}"):
                if other in table.affine and other in table.not_affine:
                    raise ValueError(f"{other} is both affine and not-affine")
                affinity[name, airspace.sector(other).name] = other in table.affine
    return airspace


def read_open_tables(
    tables: Iterable[OpenTable], airspace: Airspace, clock: Clock, key: str, faults: Faults
) -> list[Opening]:
    openings = []
    for number, table in enumerate(tables, 1):
        place = f"{key}[{number}]"
        span = None
        sectors = table.sectors
        with faults.at(place):
            span = time_span(clock, table.from_, table.to)
        with faults.at(place):
            if table.configuration:
                sectors += airspace.configuration(table.configuration, table.unit)
            elif not sectors:
                raise ValueError("it opens nothing; did you mean to give sectors?")
        openings += openings_of(airspace, sectors, span, table.team, place, faults, table.roles)
    return openings


def _pins(file: CaseFile, case: Case, path: Path, faults: Faults) -> tuple[Pin, ...]:
    pins = []
    for number, table in enumerate(file.pin, 1):
        place = f"{path}, key pin[{number}]"
        with faults.at(place):
            duty = Duty(*time_span(case.clock, table.from_, table.to))
            if (folded(table.role) == "rest") == bool(table.sector):
                raise ValueError("a position needs a sector, and rest has none")
            if table.sector:
                sector = case.airspace.sector(table.sector)
                role = sector.role(table.role or sector.roles[0] * (len(sector.roles) == 1))
                duty = replace(duty, sector=sector.name, role=role)
            pins.append(Pin(case.controller(table.controller).name, duty, place))
    return tuple(pins)


class OpeningsFile(Table):
    """A whole case will do, too."""

    model_config = ConfigDict(extra="ignore")
    open: tuple[OpenTable, ...]


def read_openings_file(path: Path, case: Case) -> tuple[Opening, ...]:
    file = documents.validate(OpeningsFile, read_toml(path), str(path))
    faults = Faults()
    openings = read_open_tables(file.open, case.airspace, case.clock, f"{path}, key open", faults)
    faults.raise_any()
    return tuple(openings)
