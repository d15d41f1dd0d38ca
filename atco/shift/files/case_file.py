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
        if not self.core and len(cores) != 1:
            raise ValueError(f"the core is missing: {' or '.join(cores)}?")
        return Controller(
            name,
            core=self.core or cores[0],
            credential=self.credential,
            shift=self._shift(list(case.shifts)),
            away=tuple(range_span(case.clock, times) for times in self.away),
            hours=range_span(case.clock, self.hours) if self.hours else None,
            endorsed=self.endorsed,
            tags=self.tags,
            elsewhere=tuple(range_span(case.clock, times) for times in self.elsewhere),
            counts_as=self.counts_as,
            trains=self.trains,
            instructors=self.instructors,
        )

    def _shift(self, shifts: list[str]) -> str:
        """The shift that is given, or else the usual one of a case with these shifts."""
        if self.hours and self.shift:
            raise ValueError("give either hours or a shift")
        if self.shift:
            return self.shift
        if shifts == ["long"] or "short" in shifts:
            return "short"
        if len(shifts) == 1:
            return shifts[0]
        if self.hours:
            return ""
        choices = f": {' or '.join(shifts)}" if shifts else ""
        raise ValueError(f"give hours, or a shift{choices}")


class StaffTable(PersonKeys, Table):
    name: str | None = None
    names: Names = ()
    count: int = Field(0, ge=0, strict=True)


class PinTable(Stretch):
    controller: str
    sector: str = ""
    role: str = ""


class RosterOriginTable(Table):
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
    roster: RosterOriginTable | None = None


def read_case_file(path: Path) -> Case:
    tables_listed = read_bytes(path).count(b"[[")  # counting is far quicker than parsing
    if tables_listed > MOST_OPENINGS + MOST_PINS + MOST_CONTROLLERS:
        raise InputError(
            f"{path}: past the limits of {MOST_OPENINGS:,} openings and {MOST_PINS:,} pins"
        )
    tables = read_toml(path)
    check_kind(tables, "case", path)
    return case_from(tables, path)


def case_from(tables: object, path: Path) -> Case:
    """The case in the tables of a TOML file. Other files that it names are found from its path."""
    listed = tables.get("open") if isinstance(tables, dict) else None
    if isinstance(listed, list) and len(listed) > MOST_OPENINGS:
        raise InputError(f"{path}, key open: more than the limit of {MOST_OPENINGS:,} openings")
    file = documents.validate(CaseFile, tables, str(path))
    faults = Faults()
    case = _without_staff(file, path, faults)
    case = replace(case, controllers=_staff(file, case, path, faults))
    case = replace(
        case,
        night_by_hours=file.night is None and _mixes_day_and_night(case),
        roster=_roster_origin(file.roster, path.parent),
        pins=_pins(file, case, path, faults),
    )
    return validate(case, faults, str(path))


def _without_staff(file: CaseFile, path: Path, faults: Faults) -> Case:
    airspace = _airspace(file, path, faults)
    clock, shifts = _hours(file, path, faults)
    beat = 0
    if file.beat:
        with faults.at(f"{path}, key beat"):
            beat = _minutes(file.beat)
    handover = 0
    if file.handover:
        with faults.at(f"{path}, key handover"):
            handover = math.ceil(parse_duration(file.handover))
    return Case(
        name=file.name or path.stem,
        clock=clock,
        airspace=airspace,
        shifts=shifts,
        openings=tuple(read_open_tables(file.open, airspace, clock, f"{path}, key open", faults)),
        controllers=(),
        night=through_the_night(clock, (0, clock.slots)) if file.night is None else file.night,
        rules=rules_beside(file.rules, path),
        beat=beat,
        date=file.date,
        handover=handover,
    )


def _mixes_day_and_night(case: Case) -> bool:
    """Whether some hours run through the night, while others are by day."""
    hours = {case.hours(person) for person in case.controllers} | set(case.shifts.values())
    has_night = any(through_the_night(case.clock, span) for span in hours)
    has_day = not all(by_night(case.clock, span) for span in hours)
    return has_night and has_day


def _roster_origin(table: RosterOriginTable | None, folder: Path) -> dict[str, str]:
    if table is None:
        return {}
    return {
        "file": str((folder / table.file).absolute()),
        "grid": str((folder / table.grid).absolute()),
        "day": table.day,
        "duty": table.duty,
    }


def _minutes(text: str) -> int:
    minutes = parse_duration(text)
    if minutes.denominator > 1 or not 0 < minutes <= DAY:
        raise ValueError(f"{text!r} is no whole number of minutes within a day")
    return int(minutes)


def _hours(file: CaseFile, path: Path, faults: Faults) -> tuple[Clock, dict[str, Span]]:
    """The clock and the shifts. Nothing else can be read without them, so a fault here is raised."""
    shifts = {}
    for name, text in file.shifts.items():
        if text:
            shifts[folded(name) if among(name, PAPERS_SHIFTS) else name] = text
    texts = {f"{path}, key shifts.{name}": text for name, text in shifts.items()}
    for number, entry in enumerate(file.staff, 1):
        if entry.hours:
            texts[f"{path}, key staff[{number}].hours"] = entry.hours
    earlier_faults = len(faults.found)
    times = dict[str, tuple[int, int]]()
    for place, text in texts.items():
        with faults.at(place):
            times[place] = parse_range(text)
    with faults.at(f"{path}, keys shifts, hours and slot"):
        slot = _minutes(file.slot)
        if not texts:
            raise ValueError('no shift is given; did you mean one like day = "07:00-15:00"?')
        if len({folded(check_name(name)) for name in shifts}) < len(shifts):
            raise ValueError("the name of a shift is repeated, in another letter case")
        ranges = list(times.values())
        for place, own in times.items():
            with faults.at(place):
                check_grid(own, ranges[0][0], slot)
        if len(faults.found) == earlier_faults:
            clock = clock_spanning(ranges, slot)
            return clock, {name: range_span(clock, text) for name, text in shifts.items()}
    raise InputError(*faults.found)


def _staff(file: CaseFile, case: Case, path: Path, faults: Faults) -> tuple[Controller, ...]:
    staff = StaffList(case)
    for number, entry in enumerate(file.staff, 1):
        place = f"{path}, key staff[{number}]"
        with faults.at(place):
            staff.add(place, _names(entry), entry.person("", case))
    return staff.controllers()


def _names(entry: StaffTable) -> list[str]:
    """The names in an entry of the staff. A count gives so many empty ones."""
    given = entry.names if entry.name is None else (entry.name, *entry.names)
    names = [check_name(name) for name in given]
    if bool(names) == ("count" in entry.model_fields_set):
        raise ValueError("give either a name, names or a count")
    return names or [""] * min(entry.count, MOST_CONTROLLERS + 1)


def _airspace(file: CaseFile, path: Path, faults: Faults) -> Airspace:
    if len(file.sectors) > MOST_SECTORS:
        raise InputError(f"{path}, key sectors: more than the limit of {MOST_SECTORS} sectors")
    airspace = Airspace(_sectors(file, path, faults), configurations=file.configurations)
    affinity: dict[tuple[str, str], bool] = {}
    for name, table in file.sectors.items():
        for other in (*table.affine, *table.not_affine):
            with faults.at(f"{path}, key sectors.{name}"):
                if other in table.affine and other in table.not_affine:
                    raise ValueError(f"{other} is both affine and not-affine")
                affinity[name, airspace.sector(other).name] = other in table.affine
    return replace(airspace, affinity=affinity)


def _sectors(file: CaseFile, path: Path, faults: Faults) -> tuple[Sector, ...]:
    spelling: dict[tuple[str, str], str] = {}

    def as_first_spelt(kind: str, names: Iterable[str]) -> tuple[str, ...]:
        spelt = (spelling.setdefault((kind, folded(name)), name) for name in names)
        return tuple(dict.fromkeys(spelt))

    every_core = [core for table in file.sectors.values() for core in table.cores or ()]
    every_core = every_core or [entry.core for entry in file.staff if entry.core] or [ONE_CORE]
    sectors: dict[str, Sector] = {}
    for name, table in file.sectors.items():
        with faults.at(f"{path}, key sectors.{name}"):
            if folded(check_name(name)) in sectors:
                raise ValueError("this name is repeated, in another letter case")
            sectors[folded(name)] = Sector(
                name,
                cores=as_first_spelt("core", every_core if table.cores is None else table.cores),
                volumes=frozenset(as_first_spelt("volume", table.volumes)),
                approach=table.type == "approach",
                roles=as_first_spelt("role", checked_roles(table.roles)),
                tags=as_first_spelt("tag", map(check_name, table.tags)),
            )
    return tuple(sectors.values())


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
                only_role = sector.roles[0] if len(sector.roles) == 1 else ""
                role = sector.role(table.role or only_role)
                duty = replace(duty, sector=sector.name, role=role)
            pins.append(Pin(case.controller(table.controller).name, duty, place))
    return tuple(pins)


class OpeningsFile(Table):
    """A file of `[[open]]` tables. Other keys are let pass, so that a whole case will do too."""

    model_config = ConfigDict(extra="ignore")
    open: tuple[OpenTable, ...]


def read_openings_file(path: Path, case: Case) -> tuple[Opening, ...]:
    file = documents.validate(OpeningsFile, read_toml(path), str(path))
    faults = Faults()
    openings = read_open_tables(file.open, case.airspace, case.clock, f"{path}, key open", faults)
    faults.raise_any()
    return tuple(openings)
