"""A rotation's cycle, and its rules read round and round.

Everybody works the one cycle, each a step after the last. So on any day the staff stand at the places
of the cycle that are a whole number of steps apart.
"""

import logging
import math
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from atco.roster.model.unit import Need, Unit
from constraints.backends.checker import Checker, Violation
from constraints.backends.choice import compile_rules
from constraints.days.amounts import Fair, Total, Window
from constraints.days.calendar import A_MONDAY, WEEKDAYS, Calendar, Numbers
from constraints.errors import InputError
from constraints.kinds.base import Rule
from constraints.ruleset import RuleSet

MOST_DAYS = 3000
LEAST_MARGIN = 42  # days in front of the cycle and after it
_SHORTEST_AND_LONGEST = {"month": (28, 31), "year": (365, 366)}

log = logging.getLogger(__name__)


class Line(NamedTuple):
    """A need, on the days on which the first person is so far into a step."""

    need: Need
    phase: int


class Cycle:
    def __init__(self, unit: Unit, rules: RuleSet, step: int) -> None:
        self.unit, self.step, self.people, self.length = (
            unit,
            step,
            len(unit.staff),
            step * len(unit.staff),
        )
        if not 1 <= self.length <= MOST_DAYS:
            raise InputError(
                f"--step {step}d: that makes a cycle of {self.length:,} days; the limits are 1 to {MOST_DAYS:,}"
            )
        for need in unit.needs:
            if need.case:
                raise InputError(f"{need.origin}: a rotation takes needs in numbers, and no case")
            if need.weekdays is None:
                log.warning("%s: a rotation goes by weekday, so this need is left out", need.origin)
        self.lines = [
            Line(need, phase)
            for need in unit.needs
            for phase in range(step)
            if need.weekdays and (step % 7 or phase % 7 in need.weekdays)
        ]
        named = {cell for line in self.lines for cell in line.need.cells if unit.working[cell]}
        self.cells = [
            0,
            *sorted(named.intersection(*(p.duties for p in unit.staff if p.duties is not None))),
        ]
        calendar, across = unit.calendar(), rules.roster_rules.items()
        bound = {
            id: rule
            for id, rule in across
            if any(rule.applies(calendar, worker) for worker in calendar.workers)
        }
        parts = {
            f"{id}{' ' * n}": part
            for id, rule in bound.items()
            for n, part in enumerate(_at_any_date(rule, unit.days))
        }
        self.rules = replace(rules.roster, rules=parts)
        sizes = (
            n
            for rule in parts.values()
            for key, n in rule
            if key in ("length", "min", "max") and rule.kind in ("run", "window", "rests")
        )
        self.margin = 7 * math.ceil(
            max([LEAST_MARGIN, *(n + 1 for n in sizes if isinstance(n, int) and n <= 400)]) / 7
        )

    def calendar(self, days: int, judged_from: int) -> Calendar:
        worker = replace(self.unit.staff[0].worker, name="The cycle", on_shift=((0, days),))
        return Calendar(A_MONDAY, days, self.unit.duties, (worker,), judged_from, judged_from)

    def checker(self, name: str) -> Checker:
        return compile_rules(
            self.rules, self.calendar(self.length + 2 * self.margin, self.margin), name
        )

    def unrolled(self, cells: Numbers) -> list[Numbers]:
        """From a Monday. Unless a step is whole weeks, the cycle meets the week in every way."""
        days = np.arange(-self.margin, self.length + self.margin)
        return [cells[(days + shift) % self.length] for shift in range(7 if self.step % 7 else 1)]

    def violations(self, cells: Numbers, checker: Checker) -> list[Violation]:
        """From scratch. What starts beyond the cycle is cut short, and has been seen whole already."""
        found = [
            v
            for row in self.unrolled(cells)
            for v in checker.verdict(0, row).violations
            if v.start < self.margin + self.length
        ]
        for line, misses in zip(self.lines, self.misses(cells), strict=True):
            for miss, price in zip(misses, (line.need.short, line.need.over), strict=True):
                if miss and price != 0:
                    message = f"{self.unit.need_text(line.need)} is missed on {WEEKDAYS[line.phase % 7].title()}s"
                    found.append(
                        Violation(
                            "need", None, line.phase, line.phase + 1, message, int(miss), soft=price
                        )
                    )
        return found + [Violation("staff", None, 0, 0, "Two duties overlap")] * self.overlaps(cells)

    @cached_property
    def _counts(self) -> list[tuple[Numbers, Numbers]]:
        """For each line: which cells serve it, and for each turn of the cycle the places that it counts."""
        turns, size = np.arange(self.people), len(self.unit.codes)
        everybody = {line: self.unit.counted(line.need).all() for line in self.lines}
        return [
            (
                np.isin(range(size), list(line.need.cells)),
                (
                    line.phase
                    + self.step
                    * (
                        turns[: 1 if everybody[line] else None, None]
                        - turns[self.unit.counted(line.need)]
                    )
                )
                % self.length,
            )
            for line in self.lines
        ]

    def misses(self, cells: Numbers) -> list[tuple[float, float]]:
        """For each line: the people too few and too many, in its worst turn."""
        heads = (serves[cells[places]].sum(axis=1) for serves, places in self._counts)
        return [
            (
                max(0, need.least - own.min()),
                0 if need.most is None else max(0, own.max() - need.most),
            )
            for (need, _), own in zip(self.lines, heads, strict=True)
        ]

    def overlaps(self, cells: Numbers) -> int:
        times = [
            (d.start, d.start + d.length - 1440)
            if d.start is not None and not d.rest
            else (1440, 0)
            for d in self.unit.duties
        ]
        starts, ends = np.array([(1440, 0), *times])[cells].T
        return int((np.roll(ends, 1) > starts).sum())


def _at_any_date(rule: Rule, days: int) -> list[Rule]:
    """A cycle may start at any date, so a total over a month, a year or the roster's days becomes a window."""
    rule = rule.model_copy(update={"who": None})
    if isinstance(rule, Fair):
        return []
    if not isinstance(rule, Total) or rule.per in ("week", "run"):
        return [rule]
    keys: dict[str, Any] = {key: value for key, value in rule if key != "per"} | {"kind": "window"}
    shortest, longest = _SHORTEST_AND_LONGEST.get(rule.per or "", (days, days))
    bounds = (
        ({"max": None, "length": shortest}, rule.min),
        ({"min": None, "length": longest}, rule.max),
    )
    return [Window.model_construct(None, **keys | own) for own, bound in bounds if bound]
