"""What one cell or title may say of a day, in English, Spanish, French or German."""

import datetime
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

from atco.tables.cells import looks, plain
from constraints.days.calendar import MONTHS, WEEKDAYS

_MONTH_NAMES = (
    " ".join(MONTHS),
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "januar februar marz april mai juni juli august september oktober november dezember",
)
WEEKDAY_NAMES = (
    WEEKDAYS,
    ("lunes", "martes", "miercoles x", "jueves", "viernes", "sabado", "domingo"),
    ("lundi", "mardi", "mercredi", "jeudi", "vendredi", "samedi", "dimanche"),
    ("montag", "dienstag", "mittwoch", "donnerstag", "freitag", "samstag", "sonntag"),
)
_EXCEL_ZERO = datetime.date(1899, 12, 30)
_NOISE = re.compile(r"[ t]0?0:00(:00)?$|(?<=\d)(st|nd|rd|th)\b|\bde\b")
LONGEST_TEXT = 40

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
def weekdays_in(text: str, language: int | None = None) -> frozenset[int]:
    """The weekdays whose names begin with a text, in one language or in any."""
    word = plain(text).strip(" .,")
    languages = WEEKDAY_NAMES if language is None else [WEEKDAY_NAMES[language]]
    return frozenset(
        number
        for names in languages
        for number, spellings in enumerate(names)
        if word and any(name.startswith(word) for name in spellings.split())
    )


@lru_cache(1 << 12)
def month_in(word: str) -> int:
    """The month that a word starts the name of, or 0 if there is none or several."""
    found = {
        number
        for names in _MONTH_NAMES
        for number, name in enumerate(names.split(), 1)
        if len(word) > 2 and name.startswith(word)
    }
    return found.pop() if len(found) == 1 else 0


def readings(cell: str) -> tuple[Day, ...]:
    """The days that a cell could stand for: with the day first, and then with the month first."""
    is_plain_text = type(cell) is str
    if is_plain_text:
        return _readings(cell)
    return _readings(looks(cell).as_date or str(cell))


@lru_cache(1 << 16)
def _readings(cell: str) -> tuple[Day, ...]:
    if len(cell) > LONGEST_TEXT or not re.search(r"\d", cell):
        return ()
    text = _NOISE.sub("", plain(cell.lstrip("'")))
    if re.fullmatch(r"[3-7]\d{4}", text):
        date = _EXCEL_ZERO + datetime.timedelta(int(text))
        return (Day(date.day, date.month, date.year),)
    if small := re.fullmatch(r"190[04]-0[12]-\d\d", text):  # a day's number, formatted as a date
        first = (
            datetime.date(1904, 1, 1) if text.startswith("1904") else datetime.date(1899, 12, 31)
        )
        text = str((datetime.date.fromisoformat(small[0]) - first).days)
    numbers = re.findall(r"\d+", text)
    words = re.findall(r"[a-z]+", text)
    if re.search(r"[^\w ,./()-]", text) or not 1 <= len(numbers) <= 3 or len(words) > 2:
        return ()
    found: list[Day] = []
    for month, others in _months_among(words):
        weekdays = weekdays_in("".join(others))
        if not others or (len(others) == 1 and weekdays):
            found += _days_in(numbers, month, weekdays)
    return tuple(found)


def _months_among(words: list[str]) -> Iterator[tuple[int, list[str]]]:
    """Each word that could be a month, with the other words; and then none. "Mar" may be a Tuesday."""
    for place, word in enumerate(words):
        if month_in(word):
            yield month_in(word), words[:place] + words[place + 1 :]
    yield 0, words


def _days_in(numbers: list[str], month: int, weekdays: frozenset[int]) -> Iterator[Day]:
    """The days that some numbers could stand for, with this month if a word has given one."""
    year_first = len(numbers[0]) == 4
    first, *others = map(int, numbers[::-1] if year_first else numbers)
    orders = [[first, month, *others] if month else [first, *others]]
    if others and not month and not year_first:
        orders.append([others[0], first, *others[1:]])
    for order in (order for order in orders if len(order) <= 3):
        day, own_month, year = [*order, 0, 0][:3]
        if 0 < year < 100:
            year += 2000
        if 1 <= day <= 31 and own_month <= 12 and (not year or 1900 < year < 3000):
            yield Day(day, own_month, year, weekdays)


def month_named(titles: Iterable[str]) -> Month:
    """The first year and the first month that these titles name, or 0."""
    year = 0
    month = 0
    for title in map(plain, titles):
        if found := re.search(
            r"\b(20\d\d)[-/. ](0?[1-9]|1[0-2])\b|\b(0?[1-9]|1[0-2])[-/.](20\d\d)\b", title
        ):
            year = year or int(found[1] or found[4])
            month = month or int(found[2] or found[3])
        month = month or next(filter(None, map(month_in, re.findall("[a-z]+", title))), 0)
        if found := re.search(r"(?<!\d)20\d\d(?!\d)", title):
            year = year or int(found[0])
        short = re.fullmatch(r"([a-z]+)[ '_-]{0,2}([2-9]\d)", title)
        if short and month_in(short[1]):
            year = year or 2000 + int(short[2])
    return year, month


def month_after(month: Month, months: int) -> Month:
    year, number = divmod(12 * month[0] + month[1] - 1 + months, 12)
    return year, number + 1


def months_between(first: datetime.date, last: datetime.date) -> list[Month]:
    count = 12 * (last.year - first.year) + last.month - first.month
    return [month_after((first.year, first.month), n) for n in range(count + 1)]
