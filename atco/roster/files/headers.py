"""Finding the days in a sheet: a line of dates, or of the numbers 1 to 31 with a line of weekdays."""

import datetime
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise

from atco.tables.cells import plain
from atco.tables.lines import Line
from atco.tables.notes import is_signature
from constraints.days.calendar import MONTHS, WEEKDAYS
from constraints.errors import quoted

_MONTH_NAMES = (
    MONTHS,
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre".split(),  # noqa: SIM905
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre".split(),  # noqa: SIM905
    "januar februar marz april mai juni juli august september oktober november dezember".split(),  # noqa: SIM905
)
_WEEKDAY_NAMES = (
    WEEKDAYS,
    ("lunes", "martes", "miercoles x", "jueves", "viernes", "sabado", "domingo"),
    ("lundi", "mardi", "mercredi", "jeudi", "vendredi", "samedi", "dimanche"),
    ("montag", "dienstag", "mittwoch", "donnerstag", "freitag", "samstag", "sonntag"),
)
_EXCEL_ZERO = datetime.date(1899, 12, 30)
FEWEST_NUMBERS = 5

Month = tuple[int, int]
"""A year and a month."""


@dataclass(frozen=True)
class Day:
    """What a cell says of a day. 0 is not said."""

    day: int
    month: int = 0
    year: int = 0
    weekdays: frozenset[int] = frozenset()


@lru_cache(1 << 12)
def weekdays_in(text: str) -> frozenset[int]:
    word = plain(text).strip(" .,")
    names = (
        (n, name) for each in _WEEKDAY_NAMES for n, own in enumerate(each) for name in own.split()
    )
    return frozenset(n for n, name in names if word and name.startswith(word))


def month_in(word: str) -> int:
    found = {
        n
        for each in _MONTH_NAMES
        for n, name in enumerate(each, 1)
        if len(word) > 2 and name.startswith(word)
    }
    return found.pop() if len(found) == 1 else 0


@lru_cache(1 << 14)
def readings(text: str) -> tuple[Day, ...]:
    """With the day first, and then with the month first if that is another."""
    if len(text) > 40 or not re.search(r"\d", text):
        return ()
    text = re.sub(r"[ t]0?0:00(:00)?$|(?<=\d)(st|nd|rd|th)\b|\bde\b", "", plain(text.lstrip("'")))
    if re.fullmatch(r"[3-7]\d{4}", text):
        date = _EXCEL_ZERO + datetime.timedelta(int(text))
        return (Day(date.day, date.month, date.year),)
    numbers, words = re.findall(r"\d+", text), re.findall(r"[a-z]+", text)
    if re.search(r"[^\w ,./()-]", text) or not numbers or numbers[3:] or words[2:]:
        return ()
    # "Mar 2" is a month or a Tuesday.
    ways = [
        (month_in(words[n]), words[:n] + words[n + 1 :])
        for n in range(len(words))
        if month_in(words[n])
    ]
    found = []
    for month, others in (*ways, (0, words)):
        if others[1:] or (others and not weekdays_in(others[0])):
            continue
        parts, weekdays = [*map(int, numbers)], weekdays_in("".join(others))
        parts = parts[::-1] if len(numbers[0]) == 4 else parts
        orders = [[parts[0], month, *parts[1:]]] if month else [parts]
        orders += (
            [[parts[1], parts[0], *parts[2:]]]
            if parts[1:] and not month and len(numbers[0]) < 4
            else []
        )
        for day, month_, year, *more in ([*order, 0, 0][: max(3, len(order))] for order in orders):
            if not more and 1 <= day <= 31 and month_ <= 12 and (year < 100 or 1900 < year < 3000):
                found.append(Day(day, month_, year + 2000 * (0 < year < 100), weekdays))
    return tuple(found)


@dataclass
class Header:
    line: Line
    places: list[int]
    ways: list[list[Day]]
    """Each a reading of all its cells."""
    weekdays: Line | None = None
    titles: list[str] = field(default_factory=list)
    """What may name its month, the nearest first."""

    def named_month(self) -> Month:
        """0 for what no title says."""
        year = month = 0
        for title in map(plain, self.titles):
            if found := re.search(
                r"\b(20\d\d)[-/. ](0?[1-9]|1[0-2])\b|\b(0?[1-9]|1[0-2])[-/.](20\d\d)\b", title
            ):
                year, month = year or int(found[1] or found[4]), month or int(found[2] or found[3])
            month = month or next(filter(None, map(month_in, re.findall("[a-z]+", title))), 0)
            year = year or int("".join(re.findall(r"(?<!\d)20\d\d(?!\d)", title)[:1]) or 0)
        return year, month

    def options(self, months: Sequence[Month]) -> list[dict[int, datetime.date]]:
        """The dates that it could stand for, by place, starting in any of these months unless it says which."""
        found, (year, month) = [], self.named_month()
        for days in self.ways:
            first = days[0]
            named = (first.year or year, first.month) if first.month else (year, month)
            years = (
                [named[0]]
                if named[0]
                else sorted({y + more for y, _ in months for more in (-1, 0)})
            )
            starts = (
                [(y, named[1]) for y in years]
                if named[1]
                else [m for m in months if named[0] in (0, m[0])]
            )
            wraps = any(b.day < a.day for a, b in pairwise(days))
            # A month's sheet may begin with the last days of the month before.
            starts += [_month_after(each, -1) for each in starts if wraps and not first.month]
            for start in dict.fromkeys(starts):
                if (dates := self._dates(days, start)) and dates not in found:
                    found.append(dates)
        return found

    def _dates(self, days: list[Day], month: Month) -> dict[int, datetime.date]:
        dates: dict[int, datetime.date] = {}
        for place, before, day in zip(self.places, [days[0], *days], days, strict=False):
            if day.month:
                month = (day.year or month[0] + (day.month < month[1]), day.month)
            elif day.day < before.day:
                month = _month_after(month, 1)
            with suppress(ValueError):  # a form may have 31 columns for every month
                dates[place] = datetime.date(*month, day.day)
            said = [
                day.weekdays,
                weekdays_in(self.weekdays.cells[place]) if self.weekdays else frozenset(),
            ]
            if place in dates and any(each and dates[place].weekday() not in each for each in said):
                return {}
        steps = {(b - a).days for a, b in pairwise(dates.values())}
        plain_dates = len(self.ways) == 1 and all(day.month for day in days)
        return dates if plain_dates or steps <= {1} else {}

    def fault(self) -> str:
        first, last = (quoted(self.line.cells[self.places[n]]) for n in (0, -1))
        weekdays = " on those weekdays" if self.weekdays or self.ways[0][0].weekdays else ""
        return f"the days from {first} to {last} do not follow one another{weekdays}, in the month that the sheet is for"


def _month_after(month: Month, months: int) -> Month:
    year, number = divmod(12 * month[0] + month[1] - 1 + months, 12)
    return year, number + 1


def months_between(first: datetime.date, last: datetime.date) -> list[Month]:
    count = 12 * (last.year - first.year) + last.month - first.month
    return [_month_after((first.year, first.month), n) for n in range(count + 1)]


def header_in(line: Line, fewest: int) -> Header | None:
    """`fewest` bare numbers make one."""
    found = {
        place: readings(text) for place, text in enumerate(line.cells) if text and readings(text)
    }
    full = {place: own for place, own in found.items() if own[-1].month}
    if (
        2 * len(full) <= len(found) and not all(own[0].month for own in found.values())
    ) or not found:
        full = _counting(found)
        if len(full) < fewest:
            return None
    elif len(full := full or found) == 1 and fewest > 1:
        return None
    ways = [[own[n] for own in full.values()] for n in (0, -1)]
    if len({(d.day, d.month) for d in ways[0]}) < 2 <= len(full):  # a merged title
        return None
    return Header(line, list(full), ways[: 1 + (ways[0] != ways[1])])


def _counting(found: dict[int, tuple[Day, ...]]) -> dict[int, tuple[Day, ...]]:
    """The longest run of numbers that count up as days do."""
    runs: list[dict[int, tuple[Day, ...]]] = []
    before = 0
    for place, own in found.items():
        day = own[-1].day
        if not (runs and (day == before + 1 or (day == 1 and before > 27))):
            runs.append({})
        runs[-1][place], before = own[-1:], day
    return max(runs, key=len, default={})


def is_weekday_line(line: Line, places: Iterable[int]) -> bool:
    said = [weekdays_in(line.cells[place]) for place in places]
    known = [(n, each) for n, each in enumerate(said) if each]
    return len(known) >= max(2, len(said) - 3) and any(
        all((start + n) % 7 in each for n, each in known) for start in range(7)
    )


def titles_of(lines: Iterable[Line]) -> Iterator[str]:
    """A line that says when the sheet was made does not name its month."""
    for line in lines:
        text = " ".join(dict.fromkeys(filter(None, line.cells)))[:200]
        yield from [] if is_signature(text) or is_signature(text.split()[0]) else [text]
