"""The question: which days, which duties, who there is, and what is needed. Days count from the first."""

import datetime
from collections.abc import Callable, Collection, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from atco.roster.model.person import Dates, Lapse, Person
from constraints.days.calendar import OFF, Calendar, Numbers, days_between
from constraints.days.duty import DutyType
from constraints.errors import unknown
from constraints.kinds.base import Who
from constraints.marks import spans_of
from constraints.names import folded

MOST_PEOPLE = 2000
MOST_CODES = 100
MOST_POSTS = 100
LAPSES_AHEAD = 30  # days after the roster
FREE = -1
"""In place of a cell that is not pinned."""
UNKNOWN = -1
"""In place of a cell, on a day before or after the roster."""

Made = TypeVar("Made")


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
    post: str = ""
    """If given, it counts only those who are dealt to this post."""


@dataclass(frozen=True)
class Request:
    row: int
    days: tuple[int, ...]
    cells: frozenset[int]
    """Those that it names."""
    weight: float
    words: str
    """What is asked, like "for M" or "not to have N"."""
    avoids: bool = False


@dataclass(frozen=True, eq=False)
class Unit:
    name: str
    start: datetime.date
    days: int
    duties: tuple[DutyType, ...] = field(repr=False)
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
    posts: Mapping[str, Who] = field(default_factory=dict, repr=False)
    later_pins: Mapping[str, Mapping[int, int]] = field(default_factory=dict, repr=False)
    """By name, and by day from the one after the last: a pinned cell."""
    undeclared: int = field(default=0, repr=False)
    """How many of the last duties are pairs like M+N, which only a grid has named."""
    given_name: str = field(default="", repr=False)
    """The name that its file gives it, if any. `name` falls back on the file's own."""
    names_column: str = field(default="", repr=False)
    """Where its sheets have the names, if its file says."""

    def _once(self, key: Hashable, make: Callable[[], Made]) -> Made:
        made = vars(self).setdefault("_made", {})
        if key not in made:
            made[key] = make()
        return made[key]

    # Codes and cells.

    @cached_property
    def codes(self) -> list[str]:
        """By cell: its code."""
        return ["", *(duty.code for duty in self.duties)]

    @property
    def working(self) -> Numbers:
        """By cell: whether it is a duty."""
        return self._own_days.working

    @property
    def leave(self) -> Numbers:
        """By cell: whether it means that somebody cannot be had."""
        return self._own_days.leave

    @property
    def part_cells(self) -> list[tuple[int, ...]]:
        """By cell: the cells of its two parts, or else the cell itself."""
        return self._own_days.part_cells

    @cached_property
    def _own_days(self) -> Calendar:
        return Calendar(self.start, self.days, self.duties, ())

    @cached_property
    def resting(self) -> frozenset[int]:
        return frozenset(np.flatnonzero(~self.working).tolist())

    @cached_property
    def _cells(self) -> dict[str, int]:
        """Cells by spelling. Letter case tells two apart only where the unit has both."""
        exact = {"": OFF}
        for cell, duty in enumerate(self.duties, 1):
            exact |= dict.fromkeys((duty.code, *duty.also), cell)
        loose: dict[str, set[int]] = {}
        for spelling, cell in exact.items():
            loose.setdefault(folded(spelling), set()).add(cell)
        return {text: min(cells) for text, cells in loose.items() if len(cells) == 1} | exact

    def find_cell(self, code: str) -> int | None:
        return self._cells.get(code, self._cells.get(folded(code)))

    def cell(self, code: str) -> int:
        cell = OFF if folded(code) in ("rest", "-") else self.find_cell(code)
        if cell is None or not code:
            raise ValueError(unknown("duty", code, self.codes[1:]))
        return cell

    def pair_in(self, text: str) -> DutyType | None:
        """The two duties in a text like `M+N` or `M/N`, if both are single duties of the unit."""
        cells = [self.find_cell(code.strip()) for code in text.replace("/", "+").split("+")]
        parts = [self.duties[cell - 1] for cell in cells if cell]
        if len(parts) != 2 or len(cells) != 2 or any(each.rest or each.parts for each in parts):
            return None
        pair = DutyType.of_parts("", *parts)
        return replace(pair, code="+".join(part.code for part in pair.parts))

    def with_code(self, code: str) -> tuple["Unit", int]:
        """The cell for a code, and the unit, which gains a duty if that is a pair that it lacks."""
        pair = None if self.find_cell(code) else self.pair_in(code)
        if pair is None:
            return self, self.cell(code)
        for cell, duty in enumerate(self.duties, 1):
            if duty.parts == pair.parts:
                return self, cell
        if self.undeclared >= MOST_CODES:
            raise ValueError(f"more than the limit of {MOST_CODES} pairs of duties")
        wider = replace(self, duties=(*self.duties, pair), undeclared=self.undeclared + 1)
        return wider, len(wider.duties)

    def takes_in(self, cells: frozenset[int]) -> Numbers:
        """By cell: whether it is one of these, or has one of these as a part."""

        def find() -> Numbers:
            own = enumerate(self.part_cells)
            return np.array([not cells.isdisjoint((cell, *parts)) for cell, parts in own])

        return self._once(cells, find)

    def meets(self, request: Request) -> Numbers:
        """By cell: whether it meets a request."""
        return self.takes_in(request.cells) != request.avoids

    @cached_property
    def given(self) -> Numbers:
        """By cell: whether the search may give it, as a need or a request names it."""
        named = {cell for need in self.needs for cell in need.cells}
        named |= {cell for request in self.requests for cell in request.cells}
        given = self.working & self._are_all_among(named)
        given[len(self.codes) - self.undeclared :] = False
        for need in self.needs:
            if OFF not in need.cells:
                given[list(need.cells)] = True
        return given & ~self.leave

    def _are_all_among(self, cells: Collection[int]) -> Numbers:
        """By cell: whether it is one of these, or both its parts are."""
        own = enumerate(self.part_cells)
        return np.array([cell in cells or set(parts) <= set(cells) for cell, parts in own])

    # People.

    @cached_property
    def rows(self) -> dict[str, int]:
        return {folded(person.name): row for row, person in enumerate(self.staff)}

    def row(self, name: str) -> int:
        if folded(name) not in self.rows:
            raise ValueError(unknown("controller", name, (person.name for person in self.staff)))
        return self.rows[folded(name)]

    def taken_in(self, who: Who | None) -> Numbers:
        """By person and day: whether `who` takes them in, by what they hold then."""

        def find() -> Numbers:
            if not who:
                return np.ones((len(self.staff), self.days), bool)
            workers = (person.worker_from(self.start) for person in self.staff)
            return np.array([who.takes_by_day(worker, range(self.days)) for worker in workers])

        return self._once(who, find)

    def counted(self, need: Need) -> Numbers:
        """By person and day: whether they could count toward a need."""
        if need.post:
            return self.taken_in(need.who) & self.taken_in(self.posts[need.post])
        return self.taken_in(need.who)

    def own_duties(self, person: Person) -> Numbers:
        """By cell: whether it is rest, or among somebody's `duties`."""
        duties = person.duties
        if duties is None:
            return np.ones(len(self.codes), bool)
        return self._once(("own", duties), lambda: ~self.working | self._are_all_among(duties))

    def may_work(self, row: int) -> Numbers:
        """By day and cell: whether somebody's own keys, and what the duty requires, allow it."""
        person = self.staff[row]
        joins, leaves = person.employed.counted_from(self.start)
        days = np.arange(self.days)
        present = (days >= joins) & (days < leaves)
        present[list(person.off)] = False
        allowed = self.own_duties(person) & (present[:, None] | ~self.working)
        for tag, cells in self.required_tags.items():
            allowed[np.ix_(~self.holds(tag)[row], cells)] = False
        return allowed

    def holds(self, tag: str) -> Numbers:
        """By person and day: whether they hold a tag."""
        return self._once(("tag", tag), lambda: self.taken_in(Who(tag=(tag,))))

    @cached_property
    def required_tags(self) -> dict[str, list[int]]:
        """For each tag that some duties require: their cells."""
        found: dict[str, list[int]] = {}
        for cell, duty in enumerate(self.duties, 1):
            for tag in {tag for each in (duty, *duty.parts) for tag in each.requires}:
                found.setdefault(tag, []).append(cell)
        return dict(sorted(found.items()))

    @cached_property
    def lapses(self) -> tuple[Lapse, ...]:
        """What runs out within the roster, or soon after it."""
        dates = Dates(self.start, self.date(self.days - 1 + LAPSES_AHEAD))
        return tuple(sorted(lapse for person in self.staff for lapse in person.lapses(dates)))

    # Days.

    def date(self, day: int) -> datetime.date:
        return self.start + datetime.timedelta(int(day))

    @property
    def last(self) -> datetime.date:
        return self.date(self.days - 1)

    def day(self, date: datetime.date) -> int:
        if not self.start <= date <= self.last:
            raise ValueError(f"{date} is outside the roster, {self.start} to {self.last}")
        return (date - self.start).days

    def between(self, start: int, end: int) -> str:
        return days_between(self.date(start), self.date(end - 1))

    def on(self, day: int) -> str:
        """Words like "on Wed 3 Mar"."""
        return self.between(day, day + 1)

    def duties_text(self, cells: Collection[int]) -> str:
        return " or ".join(self.codes[cell] or "rest" for cell in sorted(cells))

    def need_text(self, need: Need) -> str:
        words = self.duties_text(need.cells)
        if need.post:
            words += f" {need.post}"
        if need.who and str(need.who):
            words += f" ({need.who})"
        return words

    # The axis that the rules read: the earlier days, the roster, and the later pins.

    @cached_property
    def after(self) -> Numbers:
        """By person, and by day after the last: a pinned cell, or UNKNOWN."""
        days = max((day + 1 for pins in self.later_pins.values() for day in pins), default=0)
        after = np.full((len(self.staff), days), UNKNOWN, np.int16)
        for row, person in enumerate(self.staff):
            for day, cell in self.later_pins.get(person.name, {}).items():
                after[row, day] = cell
        return after

    def calendar(self, judged_from: int = 0) -> Calendar:
        """The axis, on which what lies wholly before a day of the roster is not judged."""
        return self._once(("calendar", judged_from), lambda: self._calendar(judged_from))

    def _calendar(self, judged_from: int) -> Calendar:
        first = self.before.shape[1]
        own_days = np.ones((len(self.staff), self.days), bool)
        known = np.hstack([self.before != UNKNOWN, own_days, self.after != UNKNOWN])
        workers = []
        for row, person in enumerate(self.staff):
            able = self.may_work(row).any(axis=0)
            workers.append(
                replace(
                    person.worker_from(self.date(-first)),
                    on_shift=tuple(spans_of(known[row])),
                    endorsed=None if able.all() else frozenset(np.flatnonzero(able).tolist()),
                )
            )
        return Calendar(
            start=self.date(-first),
            days=known.shape[1],
            duties=self.duties,
            workers=tuple(workers),
            first=first,
            judged_from=first + judged_from,
            zone=self.zone,
            holidays=self.holidays,
            days_after=self.after.shape[1],
        )

    def on_the_axis(self, cells: Numbers, rows: int | slice = slice(None)) -> Numbers:
        """Rows of the roster, with the days before and after. One that is not known counts as rest."""
        whole = np.concatenate([self.before[rows], cells, self.after[rows]], axis=-1)
        return whole.clip(OFF).astype(np.int16)
