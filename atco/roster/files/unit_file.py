"""Reading a roster file, which is TOML."""

import datetime
import logging
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from atco.roster.files.days import Days, days_named, is_dated, parse_date
from atco.roster.files.duties import read_duties
from atco.roster.files.grids import with_earlier_rosters
from atco.roster.files.people import person_like
from atco.roster.files.unit_tables import Names, NeedTable, RequestTable, UnitFile, UnitPinTable
from atco.roster.files.zones import zone_named
from atco.roster.model.arrangements import broken_arrangements
from atco.roster.model.person import Person
from atco.roster.model.unit import FREE, MOST_CODES, MOST_PEOPLE, MOST_POSTS, Need, Request, Unit
from atco.tables.sources import with_sheet_name
from atco.tables.toml_kind import check_kind
from constraints.days.calendar import A_MONDAY, MOST_DAYS, OFF, Numbers
from constraints.errors import Faults, InputError
from constraints.kinds.base import Who
from constraints.language.documents import read_toml, validate
from constraints.names import folded, printable, spelt
from constraints.ruleset import rules_beside

log = logging.getLogger(__name__)


def read_unit_file(path: Path) -> Unit:
    return unit_from(read_toml(path), path)


def unit_from(tables: dict[str, Any], path: Path) -> Unit:
    """The unit in a TOML file at this path, which holds these tables."""
    check_kind(tables, "roster", path)
    return _Reader(validate(UnitFile, tables, str(path)), path).read()


class _Reader:
    """Builds a unit in stages, and tells all the faults of a stage at once."""

    def __init__(self, file: UnitFile, path: Path) -> None:
        self.file = file
        self.path = path
        self.faults = Faults()
        self.cases: dict[Path, Any] = {}
        self.unit = self._frame()

    def _at(self, key: str) -> Any:
        return self.faults.at(f"{self.path}, key {key}")

    def _each(self, key: str) -> Iterator[tuple[str, Any]]:
        for number, table in enumerate(getattr(self.file, key), 1):
            yield f"{self.path}, key {key}[{number}]", table

    def read(self) -> Unit:
        staff = self._staff()
        self.faults.raise_any()
        unpinned = np.full((len(staff), self.unit.days), FREE, np.int16)
        self.unit = replace(self.unit, staff=staff, pinned=unpinned, before=unpinned[:, :0])
        self._check_posts_and_requirements()
        pinned = self._pins()
        needs = []
        for place, table in self._each("need"):
            with self.faults.at(place):
                needs.append(self._need(table, place))
        requests = []
        for place, table in self._each("request"):
            with self.faults.at(place):
                requests += self._requests(table, place)
        self._check_seats()
        self.faults.raise_any()
        earlier = [self.path.parent / name for name in self.file.before]
        unit = replace(
            self.unit,
            pinned=pinned[:, : self.unit.days].copy(),
            later_pins=_by_name(staff, pinned[:, self.unit.days :]),
            needs=tuple(needs),
            requests=tuple(requests),
            files=(self.path, *(with_sheet_name(each)[0] for each in earlier), *self.cases),
        )
        return with_earlier_rosters(unit, earlier)

    def _frame(self) -> Unit:
        """The unit with only its days and its duties, without which nothing else can be read."""
        file = self.file
        if not 1 <= len(file.duties) <= MOST_CODES:
            raise InputError(
                f"{self.path}, key duties: {len(file.duties)} codes; the limits are 1 to {MOST_CODES}"
            )
        with self._at("from and to"):
            start = parse_date(file.from_)
            days = (parse_date(file.to) - start).days + 1
            if not 1 <= days <= MOST_DAYS:
                raise ValueError(
                    f"{file.from_} to {file.to} is {days} days; the limits are 1 to {MOST_DAYS}"
                )
            with self._at("holidays"):
                since = start - datetime.timedelta(2 * MOST_DAYS)
                holidays = days_named(file.holidays, since, 3 * MOST_DAYS + days)
        with self._at("zone"):
            zone = zone_named(file.zone) if file.zone else None
        duties = read_duties(file.duties, f"{self.path}, key duties", self.faults)
        self.faults.raise_any()
        nobody = np.zeros((0, 0), np.int16)
        return Unit(
            name=file.name or self.path.stem,
            start=start,
            days=days,
            duties=duties,
            staff=(),
            pinned=nobody,
            before=nobody,
            zone=zone,
            holidays=frozenset(since + datetime.timedelta(day) for day in holidays),
            rules=rules_beside(file.rules, self.path),
            posts=file.posts,
            given_name=file.name,
            names_column=file.names,
        )

    def _days(self, texts: Days | None, place: str = "") -> tuple[int, ...]:
        """The roster's days that some texts name, or all for None.

        At a `place`, it warns if they are all past.
        """
        unit = self.unit
        if texts is None:
            return tuple(range(unit.days))
        days = days_named(texts, unit.start, unit.days, unit.holidays)
        dated = [text for text in texts if is_dated(text)]
        # What is dated later waits for a later roster.
        if place and dated and not days and not days_named(dated, unit.start, 3 * MOST_DAYS):
            log.warning("%s: none of its days is in the roster, so it does nothing", place)
        return days

    def _staff(self) -> tuple[Person, ...]:
        people: list[Person] = []
        taken: set[str] = set()
        for place, table in self._each("staff"):
            names = list(table.names) if table.name is None else [table.name, *table.names]
            if len(people) + len(names) + table.count > MOST_PEOPLE:
                raise InputError(f"{place}: more than the limit of {MOST_PEOPLE:,} people")
            with self.faults.at(place):
                if bool(names) == ("count" in table.model_fields_set):
                    raise ValueError("give either a name, names or a count")
                for name in map(printable, names):
                    if folded(name) in taken:
                        raise ValueError(f"the name {name!r} is repeated")
                    taken.add(folded(name))
                like = person_like(table, self.unit)
                people += [replace(like, name=name) for name in names or [""] * table.count]
        if not (people or self.faults.found):
            raise InputError(f"{self.path}, key staff: there is nobody")
        spare = (f"C{number}" for number in count(1) if f"c{number}" not in taken)
        return tuple(replace(person, name=person.name or next(spare)) for person in people)

    def _check_posts_and_requirements(self) -> None:
        staff = self.unit.staff
        tags = {tag for person in staff for tag in person.tags}
        if len(self.file.posts) > MOST_POSTS:
            raise InputError(f"{self.path}, key posts: more than the limit of {MOST_POSTS} posts")
        for name, who in self.file.posts.items():
            with self._at(f"posts.{name}"):
                printable(name)
                _check_who(who)
                _check_tags((value for key, value in who.mentioned() if key == "tag"), tags)
                for value in (value for key, value in who.mentioned() if key == "name"):
                    self.unit.row(value)
        for duty in self.unit.duties:
            with self._at(f"duties.{duty.code}.requires"):
                _check_tags(duty.requires, tags)

    def _pins(self) -> Numbers:
        """By person and day, on past the roster's last: a cell, or FREE."""
        unit = self.unit
        pinned = np.full((len(unit.staff), unit.days + MOST_DAYS), FREE, np.int16)
        for place, table in self._each("pin"):
            with self.faults.at(place):
                self._pin(table, place, pinned)
        return pinned

    def _pin(self, table: UnitPinTable, place: str, pinned: Numbers) -> None:
        unit = self.unit
        cell = unit.cell(table.duty)
        own_days = list(self._days(table.days, place))
        dated = days_named(filter(is_dated, table.days), unit.start, pinned.shape[1])
        for row in map(unit.row, table.controller):
            for day in sorted({*own_days, *dated}):
                old = int(pinned[row, day])
                same_rest = OFF in (old, cell) and {old, cell} <= unit.resting
                if old not in (FREE, cell) and not same_rest:
                    name = unit.staff[row].name
                    was = unit.codes[old] or "rest"
                    raise ValueError(f"{name} is pinned to {was} {unit.on(day)} already")
                pinned[row, day] = max(old, cell)
            for day in own_days:
                if unit.working[cell] and not unit.may_work(row)[day, cell]:
                    alone = np.where(np.arange(unit.days) == day, cell, OFF)
                    raise ValueError(broken_arrangements(unit, row, alone)[0].message)

    def _cells(self, codes: Names) -> frozenset[int]:
        """The cells of some codes. A day off takes in every code without work."""
        cells = frozenset(map(self.unit.cell, codes))
        return cells | self.unit.resting if OFF in cells else cells

    def _requests(self, table: RequestTable, place: str) -> list[Request]:
        unit = self.unit
        requests = []
        for days, codes in self._wishes(table, self._days(table.days, place)):
            said = " or ".join(unit.codes[unit.cell(code)] or "a day off" for code in codes)
            words = f"not to have {said}" if table.avoids else f"for {said}"
            for row in map(unit.row, table.controller):
                cells = self._cells(codes)
                requests.append(Request(row, days, cells, table.weight, words, bool(table.avoids)))
        return requests if table.weight else []

    def _wishes(
        self, table: RequestTable, days: tuple[int, ...]
    ) -> list[tuple[tuple[int, ...], Names]]:
        """The days of a request, split by the codes that it names on them."""
        if sum(map(bool, (table.wants, table.avoids, table.cycle))) != 1:
            raise ValueError("give one of wants, avoids and cycle")
        cycle = table.cycle.replace(",", " ").split()
        if not cycle:
            if table.start:
                raise ValueError("start is the first day of a cycle; did you mean days?")
            return [(days, table.wants or table.avoids)]
        phase = (self.unit.start - parse_date(table.start)).days if table.start else 0
        return [
            (tuple(day for day in days if cycle[(day + phase) % len(cycle)] == code), (code,))
            for code in dict.fromkeys(cycle)
        ]

    def _need(self, table: NeedTable, place: str) -> Need:
        unit = self.unit
        excepted = set(self._days(table.except_))
        days = tuple(day for day in self._days(table.days, place) if day not in excepted)
        cells = self._cells(table.duty)
        _check_who(table.who)
        need = Need(cells, days, table.who, origin=place, weekdays=_weekdays(table))
        numbers = {"min", "max", "short", "over", "post"} & table.model_fields_set
        if table.case:
            if numbers or not cells.isdisjoint(unit.resting):
                raise ValueError("a case stands in place of numbers and posts, for duties of work")
            return replace(need, case=self._case(table.case))
        _check_numbers(table)
        need = replace(
            need, least=table.min or 0, most=table.max, short=table.short, over=table.over
        )
        if table.post:
            if any(unit.duties[cell - 1].parts for cell in cells - {OFF}) or cells & unit.resting:
                raise ValueError("a post is filled on a single duty of work")
            need = replace(need, post=spelt("post", table.post, unit.posts))
        if table.who and not unit.counted(need).any():
            log.warning("%s: nobody on the staff has %s", place, table.who)
        return need

    def _check_seats(self) -> None:
        """Warn of a seat that somebody is endorsed for, and that no shift has."""
        if not self.cases:
            return
        from atco.shift import api

        for place, table in self._each("staff"):
            for seat in (table.endorsed or ()) + (table.trains or ()):
                if not any(api.knows_seats(case, seat) for case in self.cases.values()):
                    log.warning("%s: none of the needs' cases has the seat %r", place, seat)

    def _case(self, name: str) -> Any:
        from atco.shift import api

        path = self.path.parent / name
        if path not in self.cases:
            self.cases[path] = api.read(path if path.exists() or name.endswith(".toml") else name)
        return self.cases[path]


def _by_name(staff: tuple[Person, ...], pinned: Numbers) -> dict[str, dict[int, int]]:
    """Pins as a table by name and day."""
    found: dict[str, dict[int, int]] = {}
    for row, day in np.argwhere(pinned != FREE).tolist():
        found.setdefault(staff[row].name, {})[day] = int(pinned[row, day])
    return found


def _check_who(who: Who | None) -> None:
    if who and any(key == "shift" for key, _ in who.mentioned()):
        raise ValueError("a roster's people have no shift; did you mean tag?")


def _check_tags(named: Iterable[str], held: set[str]) -> None:
    for tag in named:
        try:
            spelt("tag", tag, sorted(held))
        except ValueError as error:
            raise ValueError(f"nobody on the staff has this tag: {error}") from None


def _check_numbers(table: NeedTable) -> None:
    if table.min is None and table.max is None:
        raise ValueError("it asks for nothing; did you mean to give min, max or a case?")
    if table.max is not None and (table.min or 0) > table.max:
        raise ValueError(f"min ({table.min}) is above max ({table.max})")
    for price, bound in (("short", "min"), ("over", "max")):
        if getattr(table, price) is not None and getattr(table, bound) is None:
            raise ValueError(
                f"{price} prices a bound that is not given; did you mean to give {bound}?"
            )


def _weekdays(table: NeedTable) -> frozenset[int] | None:
    """The weekdays on which a need holds in any week. None if it names only dates and holidays."""
    texts = ["mon-sun"] if table.days is None else table.days
    weekly = [text for text in texts if not is_dated(text) and text[:3].lower() != "hol"]
    if not weekly:
        return None
    return frozenset(days_named(weekly, A_MONDAY, 7)) - set(days_named(table.except_, A_MONDAY, 7))
