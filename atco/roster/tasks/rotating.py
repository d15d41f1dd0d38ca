"""One cycle that everybody works: by a flow, and then by annealing for what the flow cannot see."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np

from atco.columns.program import Infeasible
from atco.roster.model.audit import RosterAuditor, rule_caveats
from atco.roster.model.roster import Result, Roster
from atco.roster.model.unit import FREE, Unit
from atco.roster.search.cycle import Cycle
from atco.roster.search.cycle_annealing import annealed
from atco.roster.search.cycle_graph import edges_of, rules_at_clock_changes
from atco.roster.search.flow import cycle_by_flow
from atco.running.budget import Budget
from atco.tables.phrases import listed
from constraints.days.calendar import OFF, WEEKDAYS
from constraints.ruleset import RuleSet

DEFAULT_SECONDS = 60.0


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
        unit = self.unit
        cells = np.array([unit.cell(code) if code else OFF for code in self.cycle])
        days = unit.start.weekday() + np.arange(unit.days)
        rows = cells[(days - self.step * np.arange(len(unit.staff))[:, None]) % len(cells)]
        for row, person in enumerate(unit.staff):
            rows[row, [not person.employed.hold(unit.date(day)) for day in range(unit.days)]] = OFF
        rows = np.where(unit.pinned == FREE, rows, unit.pinned)
        return RosterAuditor(unit, self.rules, "regex").audit(Roster.of(unit, rows))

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
        for first in range(0, len(self.cycle), 7):
            codes = "".join((code or ".").ljust(width) for code in self.cycle[first : first + 7])
            yield f"Week {first // 7 + 1:<4}{codes}"
        yield self._verdict()
        if self.reason:
            yield self.reason

    def _verdict(self) -> str:
        if self.status == "impossible":
            return "Impossible."
        if self.status == "illegal":
            return "No rotation was found."
        if self.unmet_wishes:
            return f"Legal, as it repeats, with unmet wishes: {', '.join(self.unmet_wishes)}."
        return "Legal, as it repeats."


def find_rotation(unit: Unit, step: int, rules: RuleSet, checker: str, budget: Budget) -> Rotation:
    cycle = Cycle(unit, rules, step)
    generator = np.random.default_rng(budget.seed)
    deadline = time.monotonic() + (budget.or_seconds(DEFAULT_SECONDS).time_limit or 0)

    def seconds_left() -> float:
        return deadline - time.monotonic()

    try:
        cells = cycle_by_flow(cycle, edges_of(cycle), generator, seconds_left)
    except Infeasible:
        return Rotation(unit, rules, "impossible", step, reason=_why_none(cycle, seconds_left))
    if cells is None:
        return Rotation(unit, rules, "illegal", step, reason="This is no proof that there is none.")
    if cycle.misses(cells, checker):
        cells = annealed(cycle, cells, generator, seconds_left)
    misses = cycle.misses(cells, checker)
    if broken := dict.fromkeys(each.rule for each in misses if each.price is None):
        reason = f"This is no proof that there is none. In its way: {', '.join(broken)}."
        return Rotation(unit, rules, "illegal", step, reason=reason)
    codes = tuple(unit.codes[cell] or None for cell in cells)
    wishes = tuple(dict.fromkeys(each.rule for each in misses))
    return Rotation(unit, rules, "legal", step, codes, " ".join(rule_caveats(rules)), wishes)


def _why_none(cycle: Cycle, seconds_left: Callable[[], float]) -> str:
    """If it is only a change of the clocks that forbids every cycle, this names the rules."""
    words = f"No cycle of {cycle.length} days for {cycle.people} people meets the needs and keeps the rules."

    def is_possible(spared: set[str]) -> bool:
        try:
            edges = edges_of(cycle, spared)
            return cycle_by_flow(cycle, edges, np.random.default_rng(0), seconds_left) is not None
        except Infeasible:
            return False

    blamed = set(rules_at_clock_changes(cycle))
    if not (blamed and is_possible(blamed)):
        return words
    for id in sorted(blamed):
        if is_possible(blamed - {id}):
            blamed.remove(id)
    days = listed([cycle.unit.on(day) for day in cycle.clock_changes])
    return f"{words} In its way: {listed(sorted(blamed))}, when the clocks change {days}."
