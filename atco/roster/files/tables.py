"""The tables of a sheet: each a header of days, and the lines under it."""

import datetime
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from atco.roster.files.headers import (
    FEWEST_NUMBERS,
    Header,
    Month,
    header_in,
    is_weekday_line,
    titles_of,
)
from atco.roster.model.unit import MOST_PEOPLE
from atco.tables.lines import Line, turned
from atco.tables.notes import is_total
from constraints.errors import InputError

MOST_TABLES = 120
MOST_LINES = 15 * MOST_PEOPLE  # a table for each month of the longest roster


@dataclass
class Table:
    header: Header
    lines: list[Line] = field(default_factory=list)
    dates: dict[int, datetime.date] = field(default_factory=dict)
    label: tuple[int, ...] = ()
    """The places of the cells that name a line's person."""

    def name(self, line: Line) -> str:
        return " ".join(filter(None, (line.cells[place] for place in self.label)))

    def title(self, place: int) -> str:
        heads = (self.header.line, self.header.weekdays)
        return next((line.cells[place] for line in heads if line and line.cells[place]), "")

    def settle(
        self, months: Sequence[Month], rank: Callable[[list[datetime.date]], tuple[int, ...]]
    ) -> None:
        """Choose its dates: of all that it could stand for, those that `rank` puts highest."""
        if not (options := self.header.options(months)):
            raise InputError(f"{self.header.line.place}: {self.header.fault()}")

        def merit(dates: dict[int, datetime.date]) -> tuple[int, ...]:
            whole = (
                len(dates) == len(self.header.places)
                and (max(dates.values()) + datetime.timedelta(1)).day == 1
            )
            first, *others = rank(list(dates.values()))
            return first, whole, *others

        best, *others = sorted(options, key=merit, reverse=True)
        if others and merit(others[0]) == merit(best) and merit(best)[0]:
            one, other = (min(each.values()) for each in (best, others[0]))
            raise InputError(
                f"{self.header.line.place}: it is ambiguous whether its first day is {one} or {other}; "
                "write dates, or the month in a title"
            )
        self.dates = best


@dataclass
class Layout:
    tables: list[Table]
    strays: list[Line]
    """Above the first header."""
    across: bool


def find_layout(
    lines: list[Line], hints: list[str], is_name: Callable[[str], bool], days: int
) -> Layout | None:
    """`hints` may name the month. The roster has so many `days`."""
    if len(lines) > MOST_LINES:
        raise InputError(f"{lines[MOST_LINES].place}: past the limit of {MOST_PEOPLE:,} people")
    found = []
    for across in (True, False):
        layout = _layout(
            lines if across else turned(lines), hints, is_name, min(days, FEWEST_NUMBERS), across
        )
        named = sum(is_name(table.name(line)) for table in layout.tables for line in table.lines)
        found.append((named, sum(len(table.header.places) for table in layout.tables), layout))
        if named > 2 and layout.tables[0].header.ways[0][0].month:
            break
    best = max(found, key=lambda each: each[:2])[2]
    return best if best.tables else None


def _layout(
    lines: list[Line], hints: list[str], is_name: Callable[[str], bool], fewest: int, across: bool
) -> Layout:
    layout, since = Layout([], [], across), list[Line]()
    for line in lines:
        label = next(filter(None, line.cells))
        header = (
            None
            if is_total(label) and label.lower() not in ("days", "dias", "días")
            else header_in(line, fewest)
        )
        own = header and [
            text for n, text in enumerate(line.cells) if text and n not in header.places
        ]
        last = layout.tables[-1] if layout.tables else None
        if header and not any(map(is_name, own or ())):
            if last and not last.lines:  # the same days again, in another form
                last.header = header if header.ways[0][0].month else last.header
                continue
            earlier = last.lines if last else layout.strays
            above = [
                each
                for each in earlier[-2:]
                if not any(map(is_name, filter(None, each.cells[: header.places[0]])))
            ]
            if above and above[-1] is earlier[-1] and is_weekday_line(above[-1], header.places):
                header.weekdays = earlier.pop()
            header.titles = [*(own or ()), *titles_of(since[::-1][:4]), *hints]
            layout.tables.append(Table(header))
            since = []
            if len(layout.tables) > MOST_TABLES:
                raise InputError(
                    f"{line.place}: more than the limit of {MOST_TABLES} lines of days"
                )
            continue
        side = line.cells[: last.header.places[0]] if last else line.cells
        named = any(map(is_name, filter(None, side))) and not (
            last and not last.lines and label.lower() in ("day", "dia", "día")
        )
        if (
            last
            and not (last.lines or named or last.header.weekdays)
            and is_weekday_line(line, last.header.places)
        ):
            last.header.weekdays = line
        else:
            (last.lines if last else layout.strays).append(line)
            since = [] if named else [*since[-3:], line]
    for table in layout.tables:
        table.label = _label(table, is_name)
    layout.tables = [table for table in layout.tables if table.lines]
    return layout


def _label(table: Table, is_name: Callable[[str], bool]) -> tuple[int, ...]:
    days, named = set(table.header.places), Counter[tuple[int, ...]]()
    side = [n for n in range(len(table.header.line.cells)) if n not in days][:40]
    for line in table.lines[:200]:
        filled = [n for n in side if line.cells[n]]
        for label in (*((n,) for n in filled), *pairwise(filled)):
            named[label] += is_name(" ".join(line.cells[n] for n in label))
    return max(
        named,
        key=lambda label: (named[label], label[0] < min(days), -len(label), label),
        default=(),
    )
