"""Finding the days in a sheet: a line of dates, or of the numbers 1 to 31 with a line of weekdays."""

import datetime
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise

from atco.roster.files.sheets.day_texts import (
    WEEKDAY_NAMES,
    Day,
    Month,
    month_after,
    month_named,
    readings,
    weekdays_in,
)
from atco.tables.lines import Line
from constraints.errors import InputError, quoted

FEWEST_NUMBERS = 5
SPARE_COLUMNS = 3  # a form may have 31 columns for every month
LEAST_DISTINCT_SHARE = 0.8

Dates = dict[int, datetime.date]
"""By the place of a cell in its line."""
Rank = Callable[[list[datetime.date]], tuple[int, ...]]
"""How well some dates suit. They are not wanted at all if the first number is 0."""


@dataclass
class Header:
    line: Line
    places: list[int]
    ways: list[list[Day]]
    """Each a reading of all its cells."""
    weekdays: Line | None = None
    titles: list[str] = field(default_factory=list)
    """What may name its month, the nearest first."""

    @property
    def has_months(self) -> bool:
        return bool(self.ways[0][0].month)

    @property
    def has_years(self) -> bool:
        return bool(self.ways[0][0].year)

    def named_month(self) -> Month:
        """What its first cell or its titles say. 0 is not said."""
        first = self.ways[0][0]
        year, month = month_named(self.titles)
        return first.year or year, first.month or month

    def best_dates(self, months: Sequence[Month], rank: Rank) -> Dates:
        """Of all the dates that it could stand for, those that rank highest."""

        def merit(dates: Dates) -> tuple[int, ...]:
            ends_a_month = (max(dates.values()) + datetime.timedelta(1)).day == 1
            wanted, *others = rank(list(dates.values()))
            return wanted, ends_a_month and len(dates) == len(self.places), *others

        options = sorted(self._options(months), key=merit, reverse=True)
        if not options:
            raise InputError(f"{self.line.place}: {self._fault()}")
        if len(options) > 1 and merit(options[1]) == merit(options[0]) and merit(options[0])[0]:
            one, other = (min(each.values()) for each in options[:2])
            raise InputError(
                f"{self.line.place}: it is ambiguous whether its first day is {one} or {other}; "
                "write dates, or the month in a title"
            )
        return options[0]

    def _options(self, months: Sequence[Month]) -> list[Dates]:
        """Every different way in which its cells can be dates."""
        found = []
        for days in self.ways:
            for start in self._first_months(days, months):
                dates = self._dates(days, start)
                if dates and dates not in found:
                    found.append(dates)
        return found

    def _first_months(self, days: list[Day], months: Sequence[Month]) -> list[Month]:
        """The months in which it could begin: any of these, unless it says which."""
        year, month = month_named(self.titles)
        year = days[0].year or year
        month = days[0].month or month
        if not month:
            starts = [each for each in months if year in (0, each[0])]
        elif year:
            starts = [(year, month)]
        else:
            starts = sorted({(each + more, month) for each, _ in months for more in (-1, 0)})
        # A month's sheet may begin with the last days of the month before.
        if not days[0].month and any(b.day < a.day for a, b in pairwise(days)):
            starts += [month_after(each, -1) for each in starts]
        return list(dict.fromkeys(starts))

    def _dates(self, days: list[Day], month: Month) -> Dates:
        """The dates if it begins in this month, or none if they do not fit."""
        dates: Dates = {}
        for place, before, day in zip(self.places, [days[0], *days], days, strict=False):
            if day.month:
                year, number = month
                if day.month < number:
                    year += 1
                month = day.year or year, day.month
            elif day.day < before.day:
                month = month_after(month, 1)
            with suppress(ValueError):  # such as the 31st of a shorter month
                dates[place] = datetime.date(*month, day.day)
            below = weekdays_in(self.weekdays.cells[place]) if self.weekdays else frozenset()
            said = [each for each in (day.weekdays, below) if each]
            if place in dates and any(dates[place].weekday() not in each for each in said):
                return {}
        if len(self.ways) == 1 and all(day.month for day in days):
            return dates
        steps = {(b - a).days for a, b in pairwise(dates.values())}
        return dates if steps <= {0, 1} else {}

    def _fault(self) -> str:
        first = quoted(self.line.cells[self.places[0]])
        last = quoted(self.line.cells[self.places[-1]])
        weekdays = " on those weekdays" if self.weekdays or self.ways[0][0].weekdays else ""
        return f"the days from {first} to {last} do not follow one another{weekdays}, in the month that the sheet is for"


def header_in(line: Line, fewest: int) -> Header | None:
    """The days in a line, if it has any. It takes `fewest` bare numbers to make a header."""
    found = {
        place: days for place, text in enumerate(line.cells) if text and (days := readings(text))
    }
    if len(found) < min(2, fewest):
        return None
    dated = {place: days for place, days in found.items() if days[-1].month}
    if 2 * len(dated) > len(found) or all(days[0].month for days in found.values()):
        chosen = dated or found
        least = min(2, fewest)
    else:
        chosen = _longest_count(found)
        least = fewest
    if len(chosen) < least:
        return None
    day_first = [days[0] for days in chosen.values()]
    month_first = [days[-1] for days in chosen.values()]
    distinct = len({(day.day, day.month) for day in day_first})
    is_merged_title = distinct == 1 and len(chosen) > 1
    has_no_year = day_first[0].month and not day_first[0].year
    are_hours = has_no_year and distinct < LEAST_DISTINCT_SHARE * len(chosen)  # such as 7.5
    if is_merged_title or are_hours:
        return None
    ways = [day_first] if day_first == month_first else [day_first, month_first]
    return Header(line, list(chosen), ways)


def _longest_count(found: dict[int, tuple[Day, ...]]) -> dict[int, tuple[Day, ...]]:
    """The longest run of numbers that count up as days do."""
    runs: list[dict[int, tuple[Day, ...]]] = []
    before = 0
    for place, days in found.items():
        day = days[-1].day
        goes_on = day == before + 1 or (day == 1 and before > 27)
        if not (runs and goes_on):
            runs.append({})
        runs[-1][place] = days[-1:]
        before = day
    return max(runs, key=len, default={})


def is_weekday_line(line: Line, places: Sequence[int]) -> bool:
    """Whether its cells at these places run through the week, all in one language."""
    filled = [
        (number, line.cells[place]) for number, place in enumerate(places) if line.cells[place]
    ]
    while filled and filled[-1][0] >= 28 and not weekdays_in(filled[-1][1]):
        filled.pop()
    if len(filled) < max(2, len(places) - SPARE_COLUMNS):
        return False
    return any(
        all((start + number) % 7 in weekdays_in(text, language) for number, text in filled)
        for language in range(len(WEEKDAY_NAMES))
        for start in range(7)
    )
