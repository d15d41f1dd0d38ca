"""The answer: who has which duty on each day, and what an audit says of it."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from atco.roster.model.unit import FREE, Unit
from atco.running.search import Search
from constraints.backends.checker import Violation
from constraints.days.calendar import Numbers
from constraints.names import folded
from constraints.ruleset import RuleSet


@dataclass(frozen=True, eq=False)
class Roster:
    unit: Unit
    names: tuple[str, ...] = field(repr=False)
    cells: Numbers = field(repr=False)
    """By row and day: 0 for a day off, or the place of a duty among the unit's, from 1."""
    search: Search | None = None

    @classmethod
    def of(cls, unit: Unit, cells: Numbers, search: Search | None = None) -> "Roster":
        """With a row for each of the staff."""
        return cls(
            unit, tuple(person.name for person in unit.staff), np.array(cells, np.int16), search
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Roster) and self.rows == other.rows

    @property
    def rows(self) -> dict[str, dict[datetime.date, str]]:
        """For each name, the code of each day that is not empty."""
        dates, codes = [self.unit.date(day) for day in range(self.unit.days)], self.unit.codes
        return {
            name: {date: codes[cell] for date, cell in zip(dates, row, strict=True) if cell}
            for name, row in zip(self.names, self.cells.tolist(), strict=True)
        }

    def for_unit(self, unit: Unit) -> "Roster":
        """The same codes, under another version of the unit."""
        cells = np.asarray(self.cells)
        if (
            cells.shape != (len(self.names), self.unit.days)
            or not np.isin(cells, range(len(self.unit.codes))).all()
        ):
            raise ValueError("the roster's cells are not a duty's number for each name and day")
        if (unit.start, unit.days) != (self.unit.start, self.unit.days):
            raise ValueError("the roster was made for other days")
        own = [
            unit.cell(code) if code and (cells == n).any() else 0
            for n, code in enumerate(self.unit.codes)
        ]
        if (
            unit.staff == self.unit.staff
            and unit.codes == self.unit.codes
            and self.unit.before.size > unit.before.size
        ):
            unit = replace(unit, before=self.unit.before)  # its sheet began earlier
        return replace(self, unit=unit, cells=np.array(own, np.int16)[cells])

    def without(self, absent: Mapping[int, Sequence[int]]) -> "Roster":
        """With these of the staff off on these days, whatever they were pinned to."""
        if not absent:
            return self
        unit, cells, staff, pinned = (
            self.unit,
            self.by_staff,
            list(self.unit.staff),
            self.unit.pinned.copy(),
        )
        for row, days in absent.items():
            staff[row], own = replace(staff[row], off=staff[row].off.union(days)), np.array(days)
            pinned[row, own[unit.working[pinned[row, own].clip(0)]]] = FREE
            cells[row, own[unit.working[cells[row, own]]]] = 0
        return Roster.of(replace(unit, staff=tuple(staff), pinned=pinned), cells)

    @property
    def by_staff(self) -> Numbers:
        """The cells in the order of the unit's staff. One who has no row rests."""
        cells = np.zeros((len(self.unit.staff), self.unit.days), np.int16)
        for name, row in zip(self.names[::-1], self.cells[::-1], strict=True):
            if (place := self.unit.rows.get(folded(name))) is not None:
                cells[place] = np.where(row, row, cells[place])
        return cells


@dataclass(frozen=True)
class Change:
    controller: str
    date: datetime.date
    before: str | None
    after: str | None
    """Codes. None is a day off."""


@dataclass(frozen=True)
class Result:
    unit: Unit
    rules: RuleSet = field(repr=False)
    status: Literal["legal", "illegal", "impossible", "undecided"]
    roster: Roster | None = field(default=None, repr=False)
    cost: float | None = None
    violations: tuple[Violation, ...] = ()
    """Their `start` and `end` count days from the roster's first."""
    unmet_wishes: tuple[Violation, ...] = field(default=(), repr=False)
    undecided: tuple[Violation, ...] = ()
    """Shifts for which neither a plan nor a proof was found."""
    caveats: tuple[str, ...] = ()
    """What the verdict could not see."""
    lower_bound: float | None = None
    """Proved: no legal roster that the search may give costs less."""
    reason: str = ""
    conflict: tuple[str, ...] = ()
    unfilled: int | None = None
    """With no legal roster: the duties that this one leaves unfilled."""
    fewest_unfilled: int | None = None
    """Proved."""
    changes: tuple[Change, ...] | None = field(default=None, repr=False)
    """In a replan."""
    inherited: tuple[Violation, ...] = field(default=(), repr=False)
    """Those of its violations that lie in the days that stand."""
    plans: Mapping[tuple[datetime.date, str], Any] = field(default_factory=dict, repr=False)
    """For each day and need with a case, the shift's own result."""

    @property
    def legal(self) -> bool:
        return self.status == "legal"

    @property
    def search(self) -> Search | None:
        return self.roster.search if self.roster else None

    def dates(self, violation: Violation) -> tuple[datetime.date, datetime.date]:
        """Its first and its last day."""
        return self.unit.date(violation.start), self.unit.date(violation.end - 1)

    def cost_of(self, wish: Violation) -> float:
        unit = getattr(self.rules.roster_rules.get(wish.rule), "unit", 1)
        return tidy((wish.soft or 0) * wish.amount / unit)


def tidy(cost: float) -> float:
    """A whole number if it is one."""
    return round(cost) if abs(cost - round(cost)) < 1e-9 else round(cost, 6)
