"""One cycle that everybody works: by a flow, and then by annealing for what the flow cannot see."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np

from atco.roster.model.audit import Auditor, caveats
from atco.roster.model.roster import Result, Roster
from atco.roster.model.unit import Unit
from atco.roster.search.cycle import Cycle
from atco.roster.search.flow import NoFlow, cycle_by_flow
from atco.running.budget import Budget
from constraints.days.calendar import WEEKDAYS, Numbers
from constraints.ruleset import RuleSet

DEFAULT_SECONDS, WISH_SECONDS = 60.0, 5.0
TEMPERATURE = 0.5


@dataclass(frozen=True)
class Rotation:
    unit: Unit = field(repr=False)
    rules: RuleSet = field(repr=False)
    status: Literal["legal", "illegal", "impossible"]
    step: int
    cycle: tuple[str | None, ...] = ()
    """A code, or None, for each day from a Monday."""
    reason: str = ""
    unmet_wishes: tuple[str, ...] = ()
    """The ids of their rules."""

    @cached_property
    def result(self) -> Result | None:
        """The unit's own days as the cycle fills them, audited with its leave and its earlier days."""
        if not self.cycle:
            return None
        unit, cells = (
            self.unit,
            np.array([self.unit.cell(code) if code else 0 for code in self.cycle]),
        )
        places = (
            unit.start.weekday()
            + np.arange(unit.days)
            - self.step * np.arange(len(unit.staff))[:, None]
        )
        rows = np.where(unit.pinned >= 0, unit.pinned, cells[places % len(cells)])
        return Auditor(unit, self.rules, "regex").audit(Roster.of(unit, rows))

    def as_json(self) -> dict[str, Any]:
        told = {"reason": self.reason} if self.reason else {}
        return {
            "format": 1,
            "status": self.status,
            **told,
            "step": self.step,
            "cycle": self.cycle,
            "unmet_wishes": self.unmet_wishes,
        }

    def lines(self) -> Iterator[str]:
        width = 1 + max(2, *map(len, self.unit.codes))
        if self.cycle:
            yield f"A cycle of {len(self.cycle)} days. Each person starts it {self.step} days after the one before."
            yield " " * 9 + "".join(day[:2].title().ljust(width) for day in WEEKDAYS)
        for week in range(0, len(self.cycle), 7):
            yield f"Week {week // 7 + 1:<4}" + "".join(
                (code or ".").ljust(width) for code in self.cycle[week : week + 7]
            )
        wishes = f", with unmet wishes: {', '.join(self.unmet_wishes)}" * bool(self.unmet_wishes)
        yield {
            "legal": f"Legal, read round and round{wishes}.",
            "illegal": "No rotation was found.",
        }.get(self.status, "Impossible.")
        yield from [self.reason] * bool(self.reason)


def find_rotation(unit: Unit, step: int, rules: RuleSet, checker: str, budget: Budget) -> Rotation:
    cycle, generator = Cycle(unit, rules, step), np.random.default_rng(budget.seed)
    deadline, judge = (
        time.monotonic() + (budget.or_seconds(DEFAULT_SECONDS).time_limit or 0),
        cycle.checker(checker),
    )
    try:
        cells = cycle_by_flow(cycle, generator, lambda: deadline - time.monotonic())
    except NoFlow:
        reason = f"No cycle of {cycle.length} days for {cycle.people} people meets the needs and keeps the rules."
        return Rotation(unit, rules, "impossible", step, reason=reason)
    if cells is not None and cycle.violations(cells, judge):
        cells = _annealed(cycle, cells, generator, lambda: deadline - time.monotonic())
    found = [] if cells is None else cycle.violations(cells, judge)
    broken, wishes = (
        tuple(dict.fromkeys(v.rule.strip() for v in found if bool(v.soft) == soft))
        for soft in (False, True)
    )
    if cells is None or broken:
        reason = (
            "This is no proof that there is none."
            + f" In its way: {', '.join(broken)}." * bool(broken)
        )
        return Rotation(unit, rules, "illegal", step, reason=reason)
    doubt = "" if rules.roster_rules else next(caveats(unit, rules))
    return Rotation(
        unit, rules, "legal", step, tuple(unit.codes[cell] or None for cell in cells), doubt, wishes
    )


def _annealed(
    cycle: Cycle, cells: Numbers, generator: np.random.Generator, seconds: Callable[[], float]
) -> Numbers:
    """Blocks trade places a whole number of steps apart, which keeps the cover. Ctrl-C ends it."""
    checker, end = cycle.checker("numba"), cycle.margin + cycle.length
    units = [getattr(rule, "unit", 1) for rule in checker.listed]
    prices = [(rule.soft or 0) / unit for rule, unit in zip(checker.listed, units, strict=True)]
    everybody = all(cycle.unit.counted(line.need).all() for line in cycle.lines)

    def of_the_needs(cells: Numbers) -> tuple[float, float]:
        pairs = [
            each
            for line, misses in zip(cycle.lines, cycle.misses(cells), strict=True)
            for each in zip(misses, (line.need.short, line.need.over), strict=True)
        ]
        return sum(miss for miss, price in pairs if price is None), sum(
            miss * (price or 0) for miss, price in pairs
        )

    def of_the_rules(cells: Numbers) -> tuple[float, float]:
        breaches = [
            b for row in cycle.unrolled(cells) for b in checker.inspect(0, row)[0] if b.start < end
        ]
        fault = sum(
            math.sqrt(b.amount / (8 * units[b.rule] if units[b.rule] > 1 else 1)) + 0.5
            for b in breaches
            if not prices[b.rule]
        )
        return fault + cycle.overlaps(cells), sum(b.amount * prices[b.rule] for b in breaches)

    needs, weight = of_the_needs(cells), 3 * max([1, *(rule.soft or 0 for rule in checker.listed)])
    present = np.add(needs, of_the_rules(cells))
    best, until = (tuple(present), cells), 0.0
    with suppress(KeyboardInterrupt):
        while any(best[0]) and seconds() > until:
            new, days = (
                cells.copy(),
                (generator.integers(cycle.length) + np.arange(generator.integers(1, 9)))
                % cycle.length,
            )
            if swaps := generator.random() < 0.9:
                others = (days + cycle.step * generator.integers(cycle.people)) % cycle.length
                new[days], new[others] = cells[others], cells[days]
            else:
                new[days[0]] = generator.choice(cycle.cells)
            new_needs = (
                needs if swaps and everybody and len(days) <= cycle.step else of_the_needs(new)
            )
            tried = np.add(new_needs, of_the_rules(new))
            if (tried - present) @ (weight, 1) < TEMPERATURE * weight / 3 * generator.exponential():
                cells, needs, present = new, new_needs, tried
                best = min(best, (tuple(present), cells), key=lambda each: each[0])
            until = until or (0 if best[0][0] else max(1e-9, seconds() - WISH_SECONDS))
    return best[1]
