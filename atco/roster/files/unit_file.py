"""Reading a roster file, which is TOML."""

import datetime
import logging
import zoneinfo
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from atco.roster.files.days import DateText, Days, days_named, parse_date
from atco.roster.files.grids import read_before
from atco.roster.model.unit import FREE, MOST_CODES, MOST_PEOPLE, Need, Person, Request, Unit
from atco.tables.sources import with_sheet_name
from atco.tables.toml_kind import check_kind
from constraints.clock import DAY, parse_duration, parse_range
from constraints.days.calendar import A_MONDAY, MOST_DAYS, OFF, Duty
from constraints.errors import Faults, InputError, quoted, unknown
from constraints.kinds.base import Credential, Who
from constraints.language.documents import LISTED, Table, read_toml, validate
from constraints.names import folded, printable
from constraints.ruleset import rules_beside

FORMAT = 1
LONGEST_CODE = 20

Names = Annotated[tuple[str, ...], LISTED]
Heads = Annotated[int, Field(ge=0, le=MOST_PEOPLE, strict=True)]
Price = Annotated[float, Field(ge=0, le=1e9, strict=True)]

log = logging.getLogger(__name__)


class DutyTable(Table):
    hours: str = ""
    length: str = ""
    rest: bool = Field(False, strict=True)
    tags: Names = ()


class StaffTable(Table):
    name: str | None = None
    names: Names = ()
    count: int = Field(0, ge=0, strict=True)
    tags: Names = ()
    core: str = ""
    credential: Credential = "PTD"
    endorsed: Names | None = None
    trains: Names | None = None
    instructors: Names | None = None
    duties: Names | None = None
    off: Days = ()


class PinTable(Table):
    controller: Names
    days: Days
    duty: str


class RequestTable(Table):
    controller: Names
    days: Days | None = None
    weight: Price = 1
    wants: Names = ()
    avoids: Names = ()
    cycle: str = ""


class NeedTable(Table):
    duty: Names = Field(min_length=1)
    days: Days | None = None
    except_: Days = ()
    who: Who | None = None
    min: Heads | None = None
    max: Heads | None = None
    short: Price | None = None
    over: Price | None = None
    case: str = ""


class UnitFile(Table):
    format: int = Field(FORMAT, ge=1, le=FORMAT)
    name: str = ""
    rules: str | dict[str, Any] = ""
    from_: DateText
    to: DateText
    zone: str = ""
    holidays: Days = ()
    before: Names = ()
    duties: dict[str, DutyTable]
    staff: tuple[StaffTable, ...]
    pin: tuple[PinTable, ...] = ()
    request: tuple[RequestTable, ...] = ()
    need: tuple[NeedTable, ...] = ()


def read_unit_file(path: Path) -> Unit:
    return unit_from(read_toml(path), path)


def unit_from(tables: dict[str, Any], path: Path) -> Unit:
    """From what a TOML file at this path holds."""
    check_kind(tables, "roster", path)
    return _Reader(validate(UnitFile, tables, str(path)), path).read()


class _Reader:
    def __init__(self, file: UnitFile, path: Path) -> None:
        self.file, self.path, self.faults = file, path, Faults()
        self.cases: dict[Path, Any] = {}

    def _at(self, key: str) -> Any:
        return self.faults.at(f"{self.path}, key {key}")

    def _each(self, key: str) -> Iterator[tuple[str, Any]]:
        for number, table in enumerate(getattr(self.file, key), 1):
            yield f"{self.path}, key {key}[{number}]", table

    def read(self) -> Unit:
        self.unit = self._frame()
        self.unit = replace(self.unit, staff=self._staff())
        self.faults.raise_any()
        pinned, needs, requests = self._pins(), list[Need](), list[Request]()
        for place, table in self._each("need"):
            with self.faults.at(place):
                needs.append(self._need(table, place))
        for place, table in self._each("request"):
            with self.faults.at(place):
                requests += self._requests(table, place)
        self._check_seats()
        self.faults.raise_any()
        earlier = [self.path.parent / name for name in self.file.before]
        files = (self.path, *(with_sheet_name(each)[0] for each in earlier), *self.cases)
        unit = replace(
            self.unit, pinned=pinned, needs=tuple(needs), requests=tuple(requests), files=files
        )
        return replace(unit, before=read_before(earlier, unit))

    def _frame(self) -> Unit:
        """The days and the duties, without which nothing else can be read."""
        file, duties, zone = self.file, [], None
        if not 1 <= len(file.duties) <= MOST_CODES:
            raise InputError(
                f"{self.path}, key duties: {len(file.duties)} codes; the limits are 1 to {MOST_CODES}"
            )
        with self._at("from and to"):
            start = parse_date(file.from_)
            if not 1 <= (days := (parse_date(file.to) - start).days + 1) <= MOST_DAYS:
                raise ValueError(
                    f"{file.from_} to {file.to} is {days} days; the limits are 1 to {MOST_DAYS}"
                )
            with self._at("holidays"):
                since = start - datetime.timedelta(2 * MOST_DAYS)
                named = days_named(file.holidays, since, 2 * MOST_DAYS + days)
        with self._at("zone"):
            zone = _zone(file.zone) if file.zone else None
        for code, table in file.duties.items():
            with self._at(f"duties.{code}"):
                duties.append(_duty(code, table))
        self.faults.raise_any()
        holidays, none = (
            frozenset(since + datetime.timedelta(day) for day in named),
            np.zeros((0, 0), np.int16),
        )
        name, rules = file.name or self.path.stem, rules_beside(file.rules, self.path)
        return Unit(
            name,
            start,
            days,
            tuple(duties),
            (),
            none,
            none,
            zone=zone,
            holidays=holidays,
            rules=rules,
        )

    def _days(self, texts: Days | None, place: str = "") -> tuple[int, ...]:
        unit = self.unit
        if texts is None:
            return tuple(range(unit.days))
        days = days_named(texts, unit.start, unit.days, unit.holidays)
        if place and not days and any(text[:1].isdigit() for text in texts):
            log.warning("%s: none of its days is in the roster, so it does nothing", place)
        return days

    def _staff(self) -> tuple[Person, ...]:
        people, taken = list[Person](), set[str]()
        for place, table in self._each("staff"):
            names = [*([] if table.name is None else [table.name]), *table.names]
            if len(people) + len(names) + table.count > MOST_PEOPLE:
                raise InputError(f"{place}: more than the limit of {MOST_PEOPLE:,} people")
            with self.faults.at(place):
                if bool(names) == ("count" in table.model_fields_set):
                    raise ValueError("give either a name, names or a count")
                for name in map(printable, names):
                    if folded(name) in taken:
                        raise ValueError(f"the name {name!r} is repeated")
                    taken.add(folded(name))
                duties = (
                    None if table.duties is None else frozenset(map(self.unit.cell, table.duties))
                )
                keys = {
                    k: [*v]
                    for k in ("endorsed", "trains", "instructors")
                    if (v := getattr(table, k)) is not None
                }
                like = Person(
                    "",
                    table.tags,
                    table.core,
                    table.credential,
                    duties,
                    frozenset(self._days(table.off)),
                    keys,
                )
                people += [replace(like, name=name) for name in names or [""] * table.count]
        if not (people or self.faults.found):
            raise InputError(f"{self.path}, key staff: there is nobody")
        spare = (f"C{number}" for number in count(1) if f"c{number}" not in taken)
        return tuple(replace(person, name=person.name or next(spare)) for person in people)

    def _pins(self) -> Any:
        unit = self.unit
        pinned = np.full((len(unit.staff), unit.days), FREE, np.int16)
        for place, table in self._each("pin"):
            with self.faults.at(place):
                cell, days = unit.cell(table.duty), self._days(table.days, place)
                for row, day in (
                    (unit.row(name), day) for name in table.controller for day in days or [None]
                ):
                    if day is None:
                        continue
                    person, old = unit.staff[row], int(pinned[row, day])
                    if old not in (FREE, cell) and not (
                        OFF in (old, cell) and {old, cell} <= unit.resting
                    ):
                        when = unit.between(day, day + 1)
                        raise ValueError(
                            f"{person.name} is pinned to {unit.codes[old] or 'rest'} {when} already"
                        )
                    if unit.working[cell] and day in person.off:
                        raise ValueError(f"{person.name} is off {unit.between(day, day + 1)}")
                    if (
                        unit.working[cell]
                        and person.duties is not None
                        and cell not in person.duties
                    ):
                        raise ValueError(
                            f"{unit.codes[cell]} is not one of the duties of {person.name}"
                        )
                    pinned[row, day] = max(old, cell)
        return pinned

    def _cells(self, codes: Names) -> frozenset[int]:
        cells = frozenset(map(self.unit.cell, codes))
        return cells | self.unit.resting if OFF in cells else cells

    def _requests(self, table: RequestTable, place: str) -> list[Request]:
        unit, days = self.unit, self._days(table.days, place)
        if sum(map(bool, (table.wants, table.avoids, table.cycle))) != 1:
            raise ValueError("give one of wants, avoids and cycle")
        wishes = [(days, table.wants or table.avoids)]
        if cycle := table.cycle.replace(",", " ").split():
            wishes = [
                (tuple(d for d in days if cycle[d % len(cycle)] == c), (c,))
                for c in dict.fromkeys(cycle)
            ]
        requests = []
        for own, codes in wishes:
            named = self._cells(codes)
            cells = frozenset(range(len(unit.codes))) - named if table.avoids else named
            said = " or ".join(unit.codes[unit.cell(code)] or "a day off" for code in codes)
            words = f"{'not to have' if table.avoids else 'for'} {said}"
            requests += [
                Request(unit.row(name), own, cells, table.weight, words, named)
                for name in table.controller
            ]
        return requests if table.weight else []

    def _need(self, table: NeedTable, place: str) -> Need:
        unit, excepted = self.unit, set(self._days(table.except_))
        days, cells = (
            tuple(d for d in self._days(table.days, place) if d not in excepted),
            self._cells(table.duty),
        )
        numbers = {"min", "max", "short", "over"} & table.model_fields_set
        if table.who and table.who.shift:
            raise ValueError("a roster's people have no shift; did you mean tag?")
        if table.case:
            if numbers or not cells.isdisjoint(unit.resting):
                raise ValueError("a case stands in place of numbers, for duties of work")
            return Need(
                cells,
                days,
                table.who,
                case=self._case(table.case),
                origin=place,
                weekdays=_weekdays(table),
            )
        if table.min is None and table.max is None:
            raise ValueError("it asks for nothing; did you mean to give min, max or a case?")
        if table.max is not None and (table.min or 0) > table.max:
            raise ValueError(f"min ({table.min}) is above max ({table.max})")
        for price, bound in (("short", "min"), ("over", "max")):
            if price in numbers and bound not in numbers:
                raise ValueError(
                    f"{price} prices a bound that is not given; did you mean to give {bound}?"
                )
        need = Need(
            cells,
            days,
            table.who,
            table.min or 0,
            table.max,
            table.short,
            table.over,
            origin=place,
            weekdays=_weekdays(table),
        )
        if not unit.counted(need).any():
            log.warning("%s: nobody on the staff has %s", place, table.who)
        return need

    def _check_seats(self) -> None:
        """One shift may lack a seat that somebody is endorsed for, but not all of them."""
        if not self.cases:
            return
        from atco.shift import api

        for place, table in self._each("staff"):
            for seat in (table.endorsed or ()) + (table.trains or ()):
                if not any(api.knows_seats(case, seat) for case in self.cases.values()):
                    log.warning("%s: none of the needs' cases has the seat %r", place, seat)

    def _case(self, name: str) -> Any:
        from atco.shift import api

        if (path := self.path.parent / name) not in self.cases:
            self.cases[path] = api.read(path if path.exists() or name.endswith(".toml") else name)
        return self.cases[path]


def _weekdays(table: NeedTable) -> frozenset[int] | None:
    if table.days is not None and not (
        weekly := [t for t in table.days if t[:1].isalpha() and t[:3].lower() != "hol"]
    ):
        return None
    named, excepted = (
        days_named(texts, A_MONDAY, 7)
        for texts in (weekly if table.days else ["mon-sun"], table.except_)
    )
    return frozenset(named) - set(excepted)


def _zone(name: str) -> datetime.tzinfo:
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(unknown("zone", name, zoneinfo.available_timezones())) from None


def _duty(code: str, table: DutyTable) -> Duty:
    if (
        len(printable(code)) > LONGEST_CODE
        or code != code.strip()
        or folded(code) in ("rest", "-", "–", "—")
    ):
        raise ValueError(
            f"{quoted(code)} cannot be a code: it has up to {LONGEST_CODE} letters, and is not 'rest' or a dash"
        )
    start, length = None, parse_duration(table.length) if table.length else 0
    if table.hours:
        start, end = parse_range(table.hours)
        if table.length and length != ((end - start) % DAY or DAY):
            raise ValueError("its hours and its length disagree; give one of them")
        length = (end - start) % DAY or DAY
    if not (length or table.rest):
        raise ValueError(
            'type its hours, like hours = "07:30-15:00"; or a length; or rest = true, for a day without work'
        )
    if length > DAY or length % 1:
        raise ValueError(
            f"its length is no whole number of minutes within a day: {quoted(table.length)}"
        )
    return Duty(code, start, int(length), table.rest, tuple(map(printable, table.tags)))
