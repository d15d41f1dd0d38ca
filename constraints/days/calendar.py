"""What the rules of a roster are checked against: days, duties with their true times, and people."""

import datetime
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from string import ascii_lowercase
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from constraints.clock import DAY, Clock
from constraints.days.duty import MINUTE, DutyType, Zone, instant, instants
from constraints.domain import Domain, Worker

MOST_DAYS = 400
OFF = 0
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
SATURDAY = 5
SUNDAY = 6
A_MONDAY = datetime.date(1900, 1, 1)  # and the first day of a month and of a year, long ago
BEGIN, END, LENGTH = range(3)  # the last axis of `Calendar.parts`

Numbers = NDArray[Any]
Made = TypeVar("Made")
Timing = tuple[int, int, int]
"""When a duty begins and ends, in minutes after its day's midnight, and what it adds to a sum of time."""


def weekday_named(text: str) -> int | None:
    word = text.strip().lower()
    for number, name in enumerate(WEEKDAYS):
        if len(word) > 2 and name.startswith(word):
            return number
    return None


def day_text(date: datetime.date) -> str:
    """A date like "Wed 3 Mar", in English whatever the machine's language."""
    return f"{WEEKDAYS[date.weekday()][:3].title()} {date.day} {MONTHS[date.month - 1][:3].title()}"


def days_between(first: datetime.date, last: datetime.date) -> str:
    if last <= first:
        return f"on {day_text(first)}"
    return f"from {day_text(first)} to {day_text(last)}"


class DayKind(NamedTuple):
    """All that a rule can know of a day."""

    weekday: int
    holiday: bool
    minutes: int
    timings: tuple[tuple[Timing, Timing], ...]
    """By cell, for its two parts. A single duty has an empty second part at its end."""


@dataclass(frozen=True, eq=False)
class Calendar(Domain):
    """An axis on which a slot is a day, and a cell is OFF or a duty's number from 1.

    A worker is `on_shift` on the days that are known.
    """

    start: datetime.date
    days: int
    duties: tuple[DutyType, ...]
    workers: tuple[Worker, ...]
    first: int = 0
    """The first day of the roster. Those before it are of earlier ones."""
    judged_from: int = 0
    """What lies wholly before this day is not reported."""
    zone: Zone = None
    holidays: frozenset[datetime.date] = frozenset()
    days_after: int = 0
    """How many days at the end of the axis come after the roster. They are known only where pinned."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "clock", Clock(self.days, DAY))

    @property
    def end(self) -> int:
        """The day after the roster's last."""
        return self.days - self.days_after

    @cached_property
    def cells(self) -> frozenset[int]:
        return frozenset(range(self.size))

    @property
    def size(self) -> int:
        return len(self.duties) + 1

    @cached_property
    def codes(self) -> list[str]:
        """Two letters for each cell. A slot string has the kind of day in front of them."""
        return [
            ascii_lowercase[cell // 26] + ascii_lowercase[cell % 26] for cell in range(self.size)
        ]

    @cached_property
    def working(self) -> Numbers:
        """By cell: whether it is a duty."""
        return np.array([False, *(not duty.rest for duty in self.duties)])

    @cached_property
    def leave(self) -> Numbers:
        """By cell: whether it is leave."""
        return np.array([False, *(duty.is_leave for duty in self.duties)])

    @cached_property
    def part_cells(self) -> list[tuple[int, ...]]:
        """By cell: the cells of its two parts, or else the cell itself."""
        found: list[tuple[int, ...]] = [(OFF,)]
        for cell, duty in enumerate(self.duties, 1):
            found.append(tuple(self.duties.index(part) + 1 for part in duty.parts) or (cell,))
        return found

    def once(self, key: Hashable, make: Callable[[], Made]) -> Made:
        """Make something that depends only on the calendar and the key, or give it again."""
        made = vars(self).setdefault("_made", {})
        if key not in made:
            made[key] = make()
        return made[key]

    def date(self, day: int) -> datetime.date:
        return self.start + datetime.timedelta(int(day))

    def between(self, start: int, end: int) -> str:
        return days_between(self.date(start), self.date(end - 1))

    def midnight(self, day: int) -> int:
        """The true minutes from the start of the axis to the start of a day."""
        if self.zone is None:
            return DAY * day
        return (instant(self.date(day), 0, self.zone) - instant(self.start, 0, self.zone)) // MINUTE

    @cached_property
    def midnights(self) -> Numbers:
        return np.array([self.midnight(day) for day in range(self.days + 1)])

    def kind(self, day: int) -> DayKind:
        """The kind of a day. Near a change of the clocks, duties have their true lengths."""
        date = self.date(day)
        midnight = self.midnight(day)
        clocks_stay = self.midnight(day + 3) - self.midnight(day - 1) == 4 * DAY
        if clocks_stay:
            timings = self.once("usual timings", lambda: self._timings(date, None))
        else:
            timings = self._timings(date, self.zone)
        minutes = self.midnight(day + 1) - midnight
        return DayKind(date.weekday(), date in self.holidays, minutes, timings)

    def _timings(self, date: datetime.date, zone: Zone) -> tuple[tuple[Timing, Timing], ...]:
        """By cell: the timings of its two parts on a date."""
        midnight = instant(date, 0, zone)

        def timing(part: DutyType) -> Timing:
            begin, end = ((each - midnight) // MINUTE for each in instants(part, date, zone))
            if part.counts_as is None:
                return begin, end, end - begin
            return begin, end, part.counts_as

        found = [((0, 0, 0), (0, 0, 0))]
        for duty in self.duties:
            first = timing(duty.worked[0])
            second = timing(duty.parts[1]) if duty.parts else (first[END], first[END], 0)
            found.append((first, second))
        return tuple(found)

    @cached_property
    def _kinds(self) -> tuple[Numbers, list[DayKind]]:
        """The number of each day's kind, and the kinds."""
        numbers: dict[DayKind, int] = {}
        by_day = [numbers.setdefault(self.kind(day), len(numbers)) for day in range(self.days)]
        return np.array(by_day), list(numbers)

    @property
    def kind_of(self) -> Numbers:
        """By day: the number of its kind. Tables need a line only for each kind."""
        return self._kinds[0]

    @property
    def kinds(self) -> list[DayKind]:
        return self._kinds[1]

    @cached_property
    def parts(self) -> Numbers:
        """By day, cell and part: its BEGIN and END in true minutes of the axis, and its LENGTH."""
        timings = np.array([kind.timings for kind in self.kinds])[self.kind_of]
        timings[..., :LENGTH] += self.midnights[: self.days, None, None, None]
        return timings

    @cached_property
    def lengths(self) -> Numbers:
        """By day and cell: the minutes that it adds to a sum of time."""
        return self.parts[..., LENGTH].sum(axis=2)

    def need_times(self) -> None:
        """Refuse a unit in which some duty has no time of day."""
        for duty in self.duties:
            if duty.start is None and not duty.rest:
                raise ValueError(
                    f"it needs times of day, and the duty {duty.code} has only a length; "
                    "give it hours, or drop this rule with `without`"
                )
