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


def days_named(
    texts: Iterable[str], start: datetime.date, days: int, holidays: Collection[datetime.date] = ()
) -> tuple[int, ...]:
    """Those among so many from the start."""
    found: set[int] = set()
    for text in texts:
        ends = re.split(r"\s*\.\.\s*", text.strip())
        weekdays = [weekday_named(word) for word in re.split(r"\s*(?:[-–]|\.\.)\s*", text)]
        if text.strip().lower() in ("holiday", "holidays"):
            found |= {(date - start).days for date in holidays}
        elif len(weekdays) < 3 and None not in weekdays:
            first, last = weekdays[0] or 0, weekdays[-1] or 0
            found |= {
                d for d in range(days) if (start.weekday() + d - first) % 7 <= (last - first) % 7
            }
        elif len(ends) < 3 and text.strip()[:1].isdigit():
            first, last = ((parse_date(end) - start).days for end in (ends[0], ends[-1]))
            if first > last:
                raise ValueError(f"{quoted(text)} ends before it starts")
            found.update(range(max(0, first), min(days, last + 1)))
        else:
            raise ValueError(
                f"{quoted(text)} names no days; did you mean 2027-03-10, "
                '"2027-03-10..2027-03-14", "sat", "mon-fri" or "holiday"?'
            )
    return tuple(sorted(day for day in found if 0 <= day < days))
