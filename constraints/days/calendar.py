"""What the rules of a roster are checked against: days, duties with their true times, and people."""

import datetime
from dataclasses import dataclass
from functools import cached_property
from string import ascii_lowercase
from typing import Any

import numpy as np
from numpy.typing import NDArray

from constraints.clock import DAY, Clock
from constraints.domain import Domain, Worker

MOST_DAYS = 400
OFF = 0
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
SATURDAY, SUNDAY = 5, 6
A_MONDAY = datetime.date(1900, 1, 1)  # and the first day of a month and of a year, long ago

Numbers = NDArray[Any]


def weekday_named(text: str) -> int | None:
    word = text.strip().lower()
    return next(
        (n for n, name in enumerate(WEEKDAYS) if len(word) > 2 and name.startswith(word)), None
    )


def day_text(date: datetime.date) -> str:
    """In English, whatever the machine's language."""
    return f"{WEEKDAYS[date.weekday()][:3].title()} {date.day} {MONTHS[date.month - 1][:3].title()}"


@dataclass(frozen=True)
class Duty:
    code: str
    start: int | None = None
    """Minutes since midnight. None if it has no time of day."""
    length: int = 0
    """In minutes, on a day when the clocks do not change."""
    rest: bool = False
    tags: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Calendar(Domain):
    """A slot is a day, and a cell is OFF or a duty's number from 1. A worker is `on_shift` on the days that
    are known."""

    start: datetime.date
    days: int
    duties: tuple[Duty, ...]
    workers: tuple[Worker, ...]
    first: int = 0
    """The first day of the roster. Those before it are of earlier ones."""
    judged_from: int = 0
    """What lies wholly before this day is not reported."""
    zone: datetime.tzinfo | None = None
    holidays: frozenset[datetime.date] = frozenset()

    def __post_init__(self) -> None:
        object.__setattr__(self, "clock", Clock(self.days, DAY))

    @cached_property
    def cells(self) -> frozenset[int]:
        return frozenset(range(self.size))

    @property
    def size(self) -> int:
        return len(self.duties) + 1

    @cached_property
    def codes(self) -> list[str]:
        """A slot string has the kind of day in front of each."""
        return [
            ascii_lowercase[cell // 26] + ascii_lowercase[cell % 26] for cell in range(self.size)
        ]

    @cached_property
    def working(self) -> Numbers:
        """By cell."""
        return np.array([False, *(not duty.rest for duty in self.duties)])

    def date(self, day: int) -> datetime.date:
        return self.start + datetime.timedelta(int(day))

    def between(self, start: int, end: int) -> str:
        first, last = day_text(self.date(start)), day_text(self.date(end - 1))
        return f"on {first}" if end - start < 2 else f"from {first} to {last}"

    def minute(self, day: int, clock_minutes: int = 0) -> int:
        """The true minutes from the axis's start, to what the clocks show so long after a midnight."""
        return DAY * day + clock_minutes - self._offset(DAY * day + clock_minutes)

    def _offset(self, minutes: int) -> int:
        if self.zone is None:
            return 0
        shown = datetime.datetime.combine(self.start, datetime.time()) + datetime.timedelta(
            minutes=minutes
        )
        return int((self.zone.utcoffset(shown) or datetime.timedelta()).total_seconds()) // 60

    @cached_property
    def midnights(self) -> Numbers:
        return np.array([self.minute(day) for day in range(self.days + 3)])

    def traits(self, day: int) -> tuple[int, bool, int, tuple[tuple[int, int], ...]]:
        """All that a rule can know of a day: its weekday, whether it is a holiday, its length, and when
        each cell begins and ends after its midnight."""
        date, midnight, times = self.date(day), self.minute(day), self._usual_times
        if self.minute(day + 2) - midnight != 2 * DAY:
            times = tuple(
                (self.minute(day, begin) - midnight, self.minute(day, end) - midnight)
                if timed
                else (begin, end)
                for (begin, end), timed in zip(
                    times, [False, *(d.start is not None for d in self.duties)], strict=True
                )
            )
        return date.weekday(), date in self.holidays, self.minute(day + 1) - midnight, times

    @cached_property
    def _usual_times(self) -> tuple[tuple[int, int], ...]:
        return (0, 0), *((duty.start or 0, (duty.start or 0) + duty.length) for duty in self.duties)

    @cached_property
    def _kinds(self) -> tuple[Numbers, list[Any]]:
        numbers: dict[Any, int] = {}
        return np.array(
            [numbers.setdefault(self.traits(d), len(numbers)) for d in range(self.days)]
        ), [*numbers]

    @property
    def kind_of(self) -> Numbers:
        """By day. Days of one kind have the same traits, so tables need a line only for each kind."""
        return self._kinds[0]

    @property
    def kinds(self) -> list[Any]:
        return self._kinds[1]

    @cached_property
    def times(self) -> Numbers:
        """By day, by cell, and for its beginning and its end: the true minute."""
        return (
            np.array([kind[3] for kind in self.kinds])[self.kind_of]
            + self.midnights[: self.days, None, None]
        )

    def need_times(self) -> None:
        if timeless := [duty.code for duty in self.duties if duty.start is None and not duty.rest]:
            raise ValueError(
                f"it needs times of day, and the duty {timeless[0]} has only a length; give it hours, "
                "or drop this rule with `without`"
            )
