"""The answer: who has which duty on each day, and what an audit says of it."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from atco.roster.model.person import Lapse
from atco.roster.model.unit import FREE, Unit
from atco.running.search import Search
from constraints.backends.checker import Violation
from constraints.days.calendar import OFF, Numbers
from constraints.errors import InputError
from constraints.names import folded
from constraints.ruleset import RuleSet

Posts = Mapping[tuple[int, int, int], str]
"""By a person's place among the staff, a day and a single duty's cell: the post that they fill."""


@dataclass(frozen=True, eq=False)
class Roster:
    unit: Unit
    names: tuple[str, ...] = field(repr=False)
    cells: Numbers = field(repr=False)
    """By row and day: 0 for a day off, or the place of a duty among the unit's, from 1."""
    search: Search | None = None

    @classmethod
    def of(cls, unit: Unit, cells: Numbers, search: Search | None = None) -> "Roster":
        """A roster with a row for each of the staff, in their order."""
        names = tuple(person.name for person in unit.staff)
        return cls(unit, names, np.array(cells, np.int16), search)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Roster) and self.rows == other.rows

    @property
    def rows(self) -> dict[str, dict[datetime.date, str]]:
        """For each name, the code of each day that is not empty."""
        dates = [self.unit.date(day) for day in range(self.unit.days)]
        codes = self.unit.codes
        return {
            name: {date: codes[cell] for date, cell in zip(dates, row, strict=True) if cell}
            for name, row in zip(self.names, self.cells.tolist(), strict=True)
        }

    @property
    def by_staff(self) -> Numbers:
        """The cells in the order of the unit's staff. One who has no row rests."""
        cells = np.zeros((len(self.unit.staff), self.unit.days), np.int16)
        # Of two rows for one name, the first wins.
        for name, row in zip(self.names[::-1], self.cells[::-1], strict=True):
            if (place := self.unit.rows.get(folded(name))) is not None:
                cells[place] = np.where(row, row, cells[place])
        return cells

    def for_unit(self, unit: Unit) -> "Roster":
        """The same codes, under another version of the unit."""
        own = self.unit
        cells = np.asarray(self.cells)
        numbered = np.isin(cells, range(len(own.codes))).all()
        if cells.shape != (len(self.names), own.days) or not numbered:
            raise ValueError("the roster's cells are not a duty's number for each name and day")
        if (unit.start, unit.days) != (own.start, own.days):
            raise ValueError("the roster was made for other days")
        new_cells = [OFF]
        for cell, duty in enumerate(own.duties, 1):
            new_cell = OFF
            if (cells == cell).any() or (duty.parts and (own.before == cell).any()):
                unit, new_cell = unit.with_code(duty.code)
            new_cells.append(new_cell)
        alike = unit.staff == own.staff and unit.codes == own.codes
        if alike and own.before.size > unit.before.size:
            unit = replace(unit, before=own.before)  # its sheet began earlier
        return replace(self, unit=unit, cells=np.array(new_cells, np.int16)[cells])

    def check_rows(self) -> None:
        """Refuse a roster with a row that a change to it would lose."""
        for name in self.names:
            if folded(name) not in self.unit.rows or self.names.count(name) > 1:
                raise InputError(
                    f"{self.unit.name}: the roster in hand has a row too many, for {name}"
                )

    def without(self, absent: Mapping[int, Sequence[int]], written_as: int = OFF) -> "Roster":
        """The roster with these of the staff off on these days, whatever duty they were pinned to.

        Leave stays as it is. The other days get the cell `written_as`, if one is given.
        """
        if not absent:
            return self
        unit = self.unit
        cells = self.by_staff
        staff = list(unit.staff)
        pinned = unit.pinned.copy()
        for row, days in absent.items():
            staff[row] = replace(staff[row], off=staff[row].off.union(days))
            for day in days:
                if unit.working[max(OFF, pinned[row, day])]:
                    pinned[row, day] = FREE
                stands = unit.leave[cells[row, day]] or pinned[row, day] > OFF
                if unit.working[cells[row, day]] or (written_as and not stands):
                    cells[row, day] = written_as
        return Roster.of(replace(unit, staff=tuple(staff), pinned=pinned), cells)

    def standing(self) -> Numbers:
        """By person and day: whether it is leave, or a duty that no need or request names, like a course."""
        unit = self.unit
        parts_given = [unit.given[list(parts)].all() for parts in unit.part_cells]
        return (unit.leave | (unit.working & ~unit.given & ~np.array(parts_given)))[self.by_staff]

    def unit_with_standing_pinned(self, since: int = 0) -> Unit:
        """The unit in which what stands in this roster, from a day on, is pinned."""
        unit = self.unit
        cells = self.by_staff
        pinned = unit.pinned.copy()
        for row, day in np.argwhere(self.standing()).tolist():
            cell = cells[row, day]
            if day < since or not unit.may_work(row)[day, cell]:
                continue
            agreeing = (FREE, cell) if unit.working[cell] else (FREE, cell, OFF)
            if pinned[row, day] not in agreeing:
                raise InputError(
                    f"{unit.name}: {unit.staff[row].name} has {unit.codes[cell]} {unit.on(day)} in "
                    f"the grid, and is pinned to {unit.codes[pinned[row, day]] or 'a day off'}; "
                    "change the one or the other"
                )
            pinned[row, day] = cell
        return replace(unit, pinned=pinned)

    def changes_to(self, new: "Roster") -> tuple["DayChange", ...]:
        """Each day on which another roster of the same staff differs."""
        old_codes = np.array(self.unit.codes, object)[self.by_staff]
        new_codes = np.array(new.unit.codes, object)[new.by_staff]
        return tuple(
            DayChange(
                new.unit.staff[row].name,
                new.unit.date(day),
                old_codes[row, day] or None,
                new_codes[row, day] or None,
            )
            for row, day in np.argwhere(old_codes != new_codes).tolist()
        )


@dataclass(frozen=True)
class DayChange:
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
    """Proved: every roster that keeps the rules leaves so many unfilled."""
    changes: tuple[DayChange, ...] | None = field(default=None, repr=False)
    """The days that differ from an earlier version of the roster."""
    inherited: tuple[Violation, ...] = field(default=(), repr=False)
    """Those of its violations that lie in the days that stand."""
    plans: Mapping[tuple[datetime.date, str], Any] = field(default_factory=dict, repr=False)
    """For each day and need with a case, the shift's own result."""
    dealing: Posts = field(default_factory=dict, repr=False)
    withheld: tuple[str, ...] = field(default=(), repr=False)
    """Codes that the search may not give. The bound does not cover rosters that use them."""
    holdings: Mapping[str, str] = field(default_factory=dict, repr=False)
    """By rule: how the search held it."""
    new_violations: tuple[Violation, ...] | None = field(default=None, repr=False)
    gone_violations: tuple[Violation, ...] | None = field(default=None, repr=False)
    """Those that came and went, against an earlier version of the roster."""

    @property
    def legal(self) -> bool:
        return self.status == "legal"

    @property
    def search(self) -> Search | None:
        return self.roster.search if self.roster else None

    @property
    def lapses(self) -> tuple[Lapse, ...]:
        """The tags and endorsements that run out within the roster, or in the 30 days after it."""
        return self.unit.lapses

    @property
    def posts(self) -> dict[str, dict[datetime.date, str]]:
        """For each name, the post of each day that has one. Two duties in a day give one like "RSR+TWR"."""
        unit = self.unit
        found: dict[str, dict[datetime.date, str]] = {person.name: {} for person in unit.staff}
        cells = self.roster.by_staff if self.roster else None
        for row, day in sorted({key[:2] for key in self.dealing}):
            assert cells is not None
            parts = unit.part_cells[cells[row, day]]
            text = "+".join(self.dealing.get((row, day, part), "-") for part in parts)
            found[unit.staff[row].name][unit.date(day)] = text
        return found

    def dates(self, violation: Violation) -> tuple[datetime.date, datetime.date]:
        """The first and the last day of a violation."""
        return self.unit.date(violation.start), self.unit.date(violation.end - 1)

    def cost_of(self, wish: Violation) -> float:
        return tidy(cost_under(self.rules, [wish]))


def cost_under(rules: RuleSet, found: Sequence[Violation]) -> float:
    """What the unmet wishes among these cost."""
    total = 0.0
    for wish in found:
        if wish.soft:
            rule = rules.roster_rules.get(wish.rule)
            total += wish.soft * wish.amount / (rule.unit if rule else 1)
    return total


def tidy(cost: float) -> float:
    """A cost without the noise of floating point: a whole number if it is one."""
    return round(cost) if abs(cost - round(cost)) < 1e-9 else round(cost, 6)
