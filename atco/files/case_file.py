"""Reading the project's own case format, which is TOML."""

import datetime
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, ConfigDict, Field

from atco.files.draft import Roster, lay_out_shifts, openings_of, parse_range, time_span
from atco.model.case import Airspace, Case, Duty, Opening, Pin, folded
from atco.model.validation import MOST_CONTROLLERS, MOST_SECTORS, check_name, validate
from constraints.clock import DAY, Clock, Span, parse_duration
from constraints.errors import Faults, InputError
from constraints.language import documents
from constraints.language.documents import LISTED, LOWER, Table, read_toml
from constraints.setting import Sector

FORMAT = 1
ONE_CORE = "main"
DEAD_OF_NIGHT = 3 * 60

Names = Annotated[tuple[str, ...], LISTED]
Time = Annotated[str, BeforeValidator(lambda v: str(v) if isinstance(v, datetime.time) else v)]


class Stretch(Table):
    from_: Time
    to: Time


class ShiftsTable(Table):
    short: str = ""
    long: str = ""


class SectorTable(Table):
    volumes: Names = ()
    cores: Names | None = None
    type: Annotated[Literal["en-route", "approach"], LOWER] = "en-route"
    affine: Names = ()
    not_affine: Names = ()


class OpenTable(Stretch):
    sectors: Names = ()
    configuration: str = ""
    unit: str = ""
    team: int = Field(0, ge=0, strict=True)


class StaffTable(Table):
    name: str | None = None
    names: Names = ()
    count: int = Field(0, ge=0, strict=True)
    core: str = ""
    credential: str = "PTD"
    shift: Annotated[Literal["short", "long"], LOWER] = "short"
    away: Names = ()


class PinTable(Stretch):
    controller: str
    sector: str = ""
    role: Annotated[Literal["executive", "planner", "rest"], LOWER]


class CaseFile(Table):
    format: int = Field(FORMAT, ge=1, le=FORMAT)
    name: str = ""
    slot: str = "5min"
    night: bool | None = None
    shifts: ShiftsTable
    sectors: dict[str, SectorTable]
    configurations: dict[str, dict[str, Names]] = Field(default_factory=dict)
    open: tuple[OpenTable, ...]
    staff: tuple[StaffTable, ...]
    pin: tuple[PinTable, ...] = ()


def read_case_file(path: Path) -> Case:
    file, faults = documents.validate(CaseFile, read_toml(path), str(path)), Faults()
    airspace, hours = _airspace(file, path, faults), None
    with faults.at(f"{path}, keys shifts and slot"):
        hours = _hours(file)
    if hours is None:
        raise InputError(*faults.found)
    (clock, shifts), roster = hours, Roster(airspace)
    openings = read_open_tables(file.open, airspace, clock, f"{path}, key open", faults)
    for number, entry in enumerate(file.staff, 1):
        place = f"{path}, key staff[{number}]"
        with faults.at(place):
            names = [
                check_name(n) for n in (*([] if entry.name is None else [entry.name]), *entry.names)
            ]
            if bool(names) == ("count" in entry.model_fields_set):
                raise ValueError("give either a name, names or a count")
            cores = list(airspace.cores.values())
            if not entry.core and len(cores) != 1:
                raise ValueError(f"the core is missing: {' or '.join(cores)}?")
            away = tuple(clock.span(*parse_range(text)) for text in entry.away)
            names = names or [""] * min(entry.count, MOST_CONTROLLERS + 1)
            roster.add(place, names, entry.core or cores[0], entry.credential, entry.shift, away)
    night = file.night
    if night is None:
        night = 0 < (DEAD_OF_NIGHT - clock.start) % DAY < clock.minutes < DAY
    parts = (file.name or path.stem, clock, airspace, shifts, tuple(openings), roster.controllers())
    pins = _pins(file, Case(*parts), path, faults)
    return validate(Case(*parts, night, pins), faults, str(path))


def _hours(file: CaseFile) -> tuple[Clock, dict[str, Span]]:
    slot, times = parse_duration(file.slot), {k: parse_range(v) for k, v in file.shifts if v}
    if slot.denominator > 1:
        raise ValueError(f"a slot of {file.slot!r} is no whole number of minutes")
    if not times:
        raise ValueError('no shift is given; did you mean one like short = "07:00-15:00"?')
    return lay_out_shifts(times, int(slot))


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
            sectors[folded(name)] = Sector(name, volumes, cores, table.type == "approach")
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
        place, span, sectors = f"{key}[{number}]", None, table.sectors
        with faults.at(place):
            span = time_span(clock, table.from_, table.to)
        with faults.at(place):
            if table.configuration:
                sectors += airspace.configuration(table.configuration, table.unit)
            elif not sectors:
                raise ValueError("it opens nothing; did you mean to give sectors?")
        openings += openings_of(airspace, sectors, span, table.team, place, faults)
    return openings


def _pins(file: CaseFile, case: Case, path: Path, faults: Faults) -> tuple[Pin, ...]:
    pins = []
    for number, table in enumerate(file.pin, 1):
        place = f"{path}, key pin[{number}]"
        with faults.at(place):
            duty = Duty(*time_span(case.clock, table.from_, table.to))
            if (table.role == "rest") == bool(table.sector):
                raise ValueError("a position needs a sector, and rest has none")
            if table.sector:
                duty = Duty(
                    duty.start, duty.end, case.airspace.sector(table.sector).name, table.role
                )
            pins.append(Pin(case.controller(table.controller).name, duty, place))
    return tuple(pins)


class OpeningsFile(Table):
    """A whole case will do, too."""

    model_config = ConfigDict(extra="ignore")
    open: tuple[OpenTable, ...]


def read_openings_file(path: Path, case: Case) -> tuple[Opening, ...]:
    file, faults = documents.validate(OpeningsFile, read_toml(path), str(path)), Faults()
    openings = read_open_tables(file.open, case.airspace, case.clock, f"{path}, key open", faults)
    faults.raise_any()
    return tuple(openings)
