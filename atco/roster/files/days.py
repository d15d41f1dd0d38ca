"""Days as a roster file names them: a date, `2027-03-10..2027-03-14`, `sat`, `mon-fri`, `holiday`, or a list."""

import datetime
import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import Annotated, Any

from pydantic import BeforeValidator

from constraints.days.calendar import weekday_named
from constraints.errors import quoted


def as_text(value: Any) -> Any:
    """A TOML date as text. Any other value stays as it is."""
    return value.isoformat() if type(value) is datetime.date else value


DateText = Annotated[str, BeforeValidator(as_text)]
Days = Annotated[
    tuple[DateText, ...], BeforeValidator(lambda v: v if isinstance(v, list | tuple) else [v])
]


def parse_date(text: str | datetime.date) -> datetime.date:
    if found := re.fullmatch(r"(19\d\d|2\d{3})-(\d\d?)-(\d\d?)", str(text).strip()):
        with suppress(ValueError):
            return datetime.date(*map(int, found.groups()))
    raise ValueError(f"{quoted(str(text))} is no date; did you mean one like 2027-03-10?")


def is_dated(text: str) -> bool:
    """Whether it names dates, and not weekdays or holidays."""
    return text.strip()[:1].isdigit()


def parse_dates(text: str) -> tuple[datetime.date, datetime.date]:
    """The first and the last day of a date, or of a range of dates."""
    first, dots, last = text.partition("..")
    dates = parse_date(first), parse_date(last if dots else first)
    if dates[0] > dates[1]:
        raise ValueError(f"{quoted(text)} ends before it starts")
    return dates


def dates_text(first: datetime.date, last: datetime.date) -> str:
    return str(first) if first == last else f"{first}..{last}"


def texts_for(dates: Iterable[datetime.date]) -> list[str]:
    """Some dates as the fewest dates and ranges."""
    ranges: list[list[datetime.date]] = []
    for date in sorted(set(dates)):
        if ranges and (date - ranges[-1][1]).days == 1:
            ranges[-1][1] = date
        else:
            ranges.append([date, date])
    return [dates_text(first, last) for first, last in ranges]


def days_named(
    texts: Iterable[str], start: datetime.date, days: int, holidays: Collection[datetime.date] = ()
) -> tuple[int, ...]:
    """The days that these texts name, among so many from the start."""
    found: set[int] = set()
    for text in texts:
        if is_dated(text):
            first, last = ((date - start).days for date in parse_dates(text))
            found.update(range(max(0, first), min(days, last + 1)))
        elif text.strip().lower() in ("holiday", "holidays"):
            found.update((date - start).days for date in holidays)
        else:
            weekdays = _weekdays_in(text)
            found.update(day for day in range(days) if (start.weekday() + day) % 7 in weekdays)
    return tuple(sorted(day for day in found if 0 <= day < days))


def _weekdays_in(text: str) -> set[int]:
    """The weekdays in a text like `sat` or `fri-mon`, from Monday as 0."""
    ends = [weekday_named(word) for word in re.split(r"[-–]|\.\.", text)]
    first = ends[0]
    last = ends[-1]
    if first is None or last is None or len(ends) > 2:
        raise ValueError(
            f"{quoted(text)} names no days; did you mean 2027-03-10, "
            '"2027-03-10..2027-03-14", "sat", "mon-fri" or "holiday"?'
        )
    return {(first + step) % 7 for step in range((last - first) % 7 + 1)}
