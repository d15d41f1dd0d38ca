"""The question: which days, which duties, who there is, and what is needed. Days count from the first."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from constraints.days.calendar import OFF, Calendar, Duty, Numbers, day_text
from constraints.domain import Worker
from constraints.errors import unknown
from constraints.kinds.base import Who
from constraints.marks import spans_of
from constraints.names import folded

MOST_PEOPLE, MOST_CODES = 2000, 100
FREE = UNKNOWN = -1
"""In place of a cell: not pinned, or not known."""


@dataclass(frozen=True)
class Person:
    name: str
    tags: tuple[str, ...] = ()
    core: str = ""
    credential: str = "PTD"
    duties: frozenset[int] | None = None
    """The cells that they may work. None is all."""
    off: frozenset[int] = frozenset()
    seat_keys: Mapping[str, Any] = field(default_factory=dict, compare=False)
    """What only a shift reads, such as `endorsed`."""

    @property
    def worker(self) -> Worker:
        return Worker(self.name, (), self.core, self.credential, tags=self.tags)


@dataclass(frozen=True, eq=False)
class Need:
    cells: frozenset[int]
    days: tuple[int, ...]
    who: Who | None = None
    least: int = 0
    most: int | None = None
    short: float | None = None
    over: float | None = None
    """The cost of each person too few, or too many. None makes that bound hard."""
    case: Any = None
    """In place of numbers: the shift that these people can work."""
    origin: str = ""
    weekdays: frozenset[int] | None = None
    """Those on which it holds in any week, from Monday. None if it names dates."""


@dataclass(frozen=True)
class Request:
    row: int
    days: tuple[int, ...]
    cells: frozenset[int]
    """Those that meet it."""
    weight: float
    words: str
    """To follow "asked"."""
    named: frozenset[int] = frozenset()


@dataclass(frozen=True, eq=False)
class Unit:
    name: str
    start: datetime.date
    days: int
    duties: tuple[Duty, ...] = field(repr=False)
    """A cell is 0 for a day off, or else the place of a duty here, from 1."""
    staff: tuple[Person, ...] = field(repr=False)
    pinned: Numbers = field(repr=False)
    """By person and day: a cell, or FREE. One pinned to 0 may have any day of rest."""
    before: Numbers = field(repr=False)
    """By person, and by day up to the first: a cell, or UNKNOWN."""
    needs: tuple[Need, ...] = field(default=(), repr=False)
    requests: tuple[Request, ...] = field(default=(), repr=False)
    zone: datetime.tzinfo | None = None
    holidays: frozenset[datetime.date] = field(default=frozenset(), repr=False)
    rules: str = ""
    files: tuple[Path, ...] = field(default=(), repr=False)
    """All that it was read from, its own file first."""

    @cached_property
    def codes(self) -> list[str]:
        """By cell."""
        return ["", *(duty.code for duty in self.duties)]

    @cached_property
    def working(self) -> Numbers:
        return np.array([False, *(not duty.rest for duty in self.duties)])

    @cached_property
    def resting(self) -> frozenset[int]:
        return frozenset(np.flatnonzero(~self.working).tolist())

    @cached_property
    def _cells(self) -> dict[str, int]:
        """Letter case tells two codes apart only where the unit has both."""
        loose = [folded(code) for code in self.codes]
        cells = {code: cell for cell, code in enumerate(loose) if loose.count(code) == 1}
        return cells | {code: cell for cell, code in enumerate(self.codes)}

    def find_cell(self, code: str) -> int | None:
        return self._cells.get(code, self._cells.get(folded(code)))

    def cell(self, code: str) -> int:
        if (
            cell := OFF if folded(code) in ("rest", "-") else self.find_cell(code)
        ) is None or not code:
            raise ValueError(unknown("duty", code, self.codes[1:]))
        return cell

    @cached_property
    def rows(self) -> dict[str, int]:
        return {folded(person.name): row for row, person in enumerate(self.staff)}

    def row(self, name: str) -> int:
        if folded(name) not in self.rows:
            raise ValueError(unknown("controller", name, (person.name for person in self.staff)))
        return self.rows[folded(name)]

    def date(self, day: int) -> datetime.date:
        return self.start + datetime.timedelta(int(day))

    def day(self, date: datetime.date) -> int:
        if not 0 <= (day := (date - self.start).days) < self.days:
            raise ValueError(
                f"{date} is outside the roster, {self.start} to {self.date(self.days - 1)}"
            )
        return day

    def between(self, start: int, end: int) -> str:
        first, last = day_text(self.date(start)), day_text(self.date(end - 1))
        return f"on {first}" if end - start < 2 else f"from {first} to {last}"

    def counted(self, need: Need) -> Numbers:
        """By person."""
        if need.who not in self._counted:
            self._counted[need.who] = np.array(
                [not need.who or need.who.takes(p.worker) for p in self.staff]
            )
        return self._counted[need.who]

    @cached_property
    def _counted(self) -> dict[Who | None, Numbers]:
        return {}

    def need_text(self, need: Need) -> str:
        duties = " or ".join(self.codes[cell] or "rest" for cell in sorted(need.cells))
        return f"{duties} ({need.who})" if need.who and str(need.who) else duties

    def calendar(self, judged_from: int = 0) -> Calendar:
        """With the days before in front."""
        first = self.before.shape[1]
        known = np.hstack([self.before != UNKNOWN, np.ones((len(self.staff), self.days), bool)])
        workers = tuple(
            Worker(p.name, tuple(spans_of(own)), p.core, p.credential, tags=p.tags)
            for p, own in zip(self.staff, known, strict=True)
        )
        span = self.date(-first), first + self.days
        return Calendar(
            *span, self.duties, workers, first, first + judged_from, self.zone, self.holidays
        )

    def with_past(self, cells: Numbers) -> Numbers:
        """Rows on the calendar's axis."""
        return np.hstack([self.before.clip(OFF), cells]).astype(np.int16)
