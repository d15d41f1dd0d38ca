"""Reading some days of a unit from a file of sheets, and saying how they were read."""

import datetime
import logging
from collections.abc import Iterable
from itertools import combinations
from os import PathLike

from atco.roster.files.sheets.collector import Collector
from atco.roster.files.sheets.day_texts import months_between
from atco.roster.files.sheets.finding import SheetLayout, SheetSource
from atco.roster.files.sheets.notes import is_note
from atco.roster.files.sheets.people_by_days import PeopleByDays
from atco.roster.files.sheets.table import Contents, RosterTable
from atco.roster.files.sheets.vocabulary import SheetVocabulary
from atco.roster.model.unit import Unit
from atco.tables.lines import Line, left_out_text
from atco.tables.notes import is_made_by_us
from atco.tables.phrases import some_of
from constraints.days.calendar import MOST_DAYS
from constraints.errors import InputError, unknown

A_MONTH = datetime.timedelta(31)
MOST_SHEETS_LOOKED_AT_AGAIN = 5

log = logging.getLogger(__name__)


def open_source(source: str | PathLike[str], unit: Unit) -> SheetSource:
    expected = [*(person.name for person in unit.staff), *unit.codes]
    return SheetSource(source, expected, unit.names_column)


class SheetReading:
    def __init__(
        self, source: SheetSource, unit: Unit, earlier: bool = False, to_fill: bool = False
    ) -> None:
        """It reads the unit's own days, or else those that are `earlier`."""
        self.source = source
        self.unit = unit
        self.earlier = earlier
        self.first = unit.date(-MOST_DAYS) if earlier else unit.start
        self.last = unit.date(-1) if earlier else unit.last
        self.collector = Collector(unit, source.sheets.is_csv, to_fill)
        self._failures: list[InputError] = []
        self._passed_over: list[str] = []

    def read(self, quietly: bool = False) -> Collector:
        layouts = self._layouts()
        tables = [table for layout in layouts.values() for table in layout.tables]
        if not tables:
            raise self._failures[0] if self._failures else self._nothing_found()
        check_rivals(self.source, tables)
        for layout in layouts.values():
            self._account_for(layout.strays)
        for table in tables:
            table.read(self.collector, (self.first, self.last))
        self.collector.finish()
        if not quietly:
            self._tell(tables)
        return self.collector

    def _layouts(self) -> dict[str, SheetLayout]:
        """By sheet: its layout, with only the tables that have wanted days. A glance picks the sheets."""
        sheets = self.source.wanted
        if len(sheets) > 1:
            likely = [sheet for sheet in sheets if self._wanted_tables(sheet, glance=True)]
            if likely or len(sheets) > MOST_SHEETS_LOOKED_AT_AGAIN:
                sheets = likely
        self._passed_over = []
        layouts = {sheet: self._wanted_tables(sheet, glance=False) for sheet in sheets}
        return {sheet: layout for sheet, layout in layouts.items() if layout}

    def _wanted_tables(self, sheet: str, glance: bool) -> SheetLayout | None:
        """A sheet's layout with only the tables that have wanted days, or None.

        A `glance` reads its top alone.
        """
        try:
            layout = self.source.layout(sheet, self.collector.words, self.unit.days, glance)
        except InputError as error:
            if not glance:
                raise
            self._failures.append(error)
            return None
        if layout is None:
            return None
        wanted = []
        failures = []
        for table in layout.tables:
            try:
                if self._has_wanted_days(table):
                    wanted.append(table)
                else:
                    self._passed_over.append(f"the days under {table.head}")
            except InputError as error:
                failures.append(error)
        if failures and wanted and not glance:
            raise failures[0]
        self._failures += failures
        return SheetLayout(wanted, layout.strays) if any(table.score for table in wanted) else None

    def _has_wanted_days(self, table: RosterTable) -> bool:
        """Settle a table's dates, and say whether any is wanted. One of a distant month may be faulty."""
        year, month = table.named_month()
        near = months_between(self.first - A_MONTH, self.last + A_MONTH)
        try:
            table.settle(months_between(self.first, self.last), self._rank)
        except InputError:
            if month and not any(month == each[1] and year in (0, each[0]) for each in near):
                return False
            raise
        return bool(self._rank(sorted(table.dates.values()))[0])

    def _rank(self, dates: list[datetime.date]) -> tuple[int, ...]:
        within = sum(self.first <= date <= self.last for date in dates)
        if self.earlier:
            return int(within > 0), -abs((dates[-1] - self.last).days)
        return int(within > 0), within

    def _account_for(self, strays: list[Line]) -> None:
        """Leave out the lines above the first table, unless they have duties."""
        collector = self.collector
        is_ours = any(is_made_by_us(line.cells[0]) for line in strays)
        for line in strays:
            label, *texts = line.texts
            with collector.faults.at(line.place):
                is_named = collector.words.person(label) or not is_note(
                    label, texts, collector.words
                )
                if is_named and any(collector.words.cell(text) for text in texts if text != label):
                    raise ValueError("this line has duties, and comes before any days")
                if not is_ours:
                    collector.leftovers.leave_out(line)

    def _tell(self, tables: list[RosterTable]) -> None:
        sheets = self.source.sheets
        used = list(dict.fromkeys(table.frame.sheet for table in tables))
        others = [f"the sheet {name!r}" for name in sheets.shown if name not in used]
        others += [f"the hidden sheet {name!r}" for name in sheets.hidden if name not in used]
        dates = [date for table in tables for date in table.dates.values()]
        where = f"{self.source.path}, sheet {', '.join(used)}" if any(used) else self.source.path
        left_out = left_out_text([*self.collector.leftovers.named, *self._passed_over])
        left_out += left_out_text(others)
        message = "%s: read from %s to %s, with %s.%s"
        log.info(message, where, min(dates), max(dates), tables[0].description, left_out)

    def _nothing_found(self) -> InputError:
        source = self.source
        if len(source.wanted) == 1 and not source.sheets.lines(source.wanted[0]):
            return source.sheets.emptiness()
        for sheet in source.wanted[:MOST_SHEETS_LOOKED_AT_AGAIN]:
            layout = source.layout(sheet, SheetVocabulary(), self.unit.days)
            for table in layout.tables if layout else ():
                if isinstance(table, PeopleByDays) and self._has_wanted_days(table):
                    return self._no_names(table)
        words = (
            f"{source.path}: none of the days from {self.first} to {self.last} is found in it. A roster has a "
            "line of dates, or of the numbers 1 to 31 with a line of weekdays, and then a line for each person, "
            f"such as {self.unit.staff[0].name}. To pick a table, give the file as {source.path.name}#SHEET!B4:AG60."
        )
        if source.sheets.hidden:
            words += f" Hidden sheets are read only if they are picked so: {some_of(source.sheets.hidden)}."
        return InputError(words)

    def _no_names(self, table: PeopleByDays) -> InputError:
        line = next(line for line in table.block.lines if table.name(line))
        cause = unknown("name", table.name(line), (person.name for person in self.unit.staff))
        return InputError(
            f"{line.place}: the days are found, but no line has a name of the staff: {cause}"
        )


def check_rivals(source: SheetSource, tables: Iterable[RosterTable]) -> None:
    """Refuse two tables that are versions of one. They may share a few days, or have different people."""
    tables = list(tables)
    people: dict[RosterTable, set[str]] = {}
    for one, other in combinations(tables, 2):
        dates = set(one.dates.values())
        other_dates = set(other.dates.values())
        if 2 * len(dates & other_dates) <= min(len(dates), len(other_dates)):
            continue
        for table in {one, other} - people.keys():
            contents = Contents()
            table.guess(contents)
            people[table] = set(contents.people)
        is_one_grid = not isinstance(one, PeopleByDays) and one.frame.sheet == other.frame.sheet
        if 2 * len(people[one] & people[other]) > len(people[other]) and not is_one_grid:
            raise InputError(f"{source.path}: {_rivalry(source, one, other)}")


def _rivalry(source: SheetSource, one: RosterTable, other: RosterTable) -> str:
    if one.frame.sheet == other.frame.sheet:
        return (
            "it is ambiguous which table to read; give the file as "
            f"{source.words_to_pick(one)} or as {source.words_to_pick(other)}"
        )
    return (
        f"it is ambiguous which sheet to read, {one.frame.sheet!r} or {other.frame.sheet!r}; "
        f"hide one, or give the file as {source.path.name}#{other.frame.sheet}"
    )
