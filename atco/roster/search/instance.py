"""A unit and its rules, as the tables that the kernels read."""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from atco.roster.model.unit import FREE, Unit
from atco.roster.search.graph_tables import graph_tables, letters_of
from atco.roster.search.graphs import Graphs
from atco.roster.search.jobs import Jobs, allowed_cells
from atco.roster.search.lines import (
    Demand,
    SharedLine,
    demand_lines,
    demands_of,
    line_tables,
    together_lines,
)
from atco.roster.search.resources import HOURS_A_DAY, Resources, fault_weight
from atco.roster.search.tables import BARRED, RosterGrid, Score, Tables
from atco.running.randomness import Random
from constraints.backends.choice import compile_rules
from constraints.days.calendar import OFF, Numbers
from constraints.days.holding import Holding
from constraints.days.together import Together
from constraints.jit.blocks import ints
from constraints.jit.machine import WORD, padded, words_for
from constraints.ruleset import RuleSet


class Rank(NamedTuple):
    """How good a roster is. Less is better, field by field."""

    fault: float
    unfilled: int
    cost: float
    duties: int

    @property
    def legal(self) -> bool:
        return not (self.fault or self.unfilled)


@dataclass(frozen=True)
class RankedRows:
    rank: Rank
    rows: Numbers = field(compare=False)
    """By person and open day: a job."""


@dataclass(frozen=True, eq=False)
class RosterQuestion:
    """What a search is asked."""

    unit: Unit
    rules: RuleSet
    checker: str
    in_hand: Numbers | None = None
    """A roster to start from, by person and day."""
    now: int = 0
    """The days of the roster in hand before this one stand."""
    change_cost: float = 0
    """The cost of each day that differs from the roster in hand."""
    wishes: bool = True
    """Whether wishes, requests and the prices of needs count."""


class RosterInstance:
    def __init__(self, question: RosterQuestion, demands: Sequence[Demand] | None = None) -> None:
        """The demands are those of the unit's needs, unless they are given."""
        self.question = question
        unit = question.unit
        self.unit = unit
        self.now = question.now
        self.days = unit.days - self.now
        self.calendar = unit.calendar(self.now)
        self.demands = demands_of(unit) if demands is None else list(demands)
        rules = question.rules.roster if question.wishes else question.rules.roster.firm
        self._whole_checker = compile_rules(rules, self.calendar, question.checker)
        self._standing = np.where(unit.pinned == FREE, OFF, unit.pinned)
        if question.in_hand is not None:
            self._standing[:, : self.now] = question.in_hand[:, : self.now]
        cells = allowed_cells(unit, question.in_hand)
        self.jobs = Jobs(unit)
        self.allowed = self.jobs.allowed(cells)[:, self.now :]
        """By person, open day and job."""
        graphs = Graphs(self._whole_checker, unit.on_the_axis(self._standing), cells[:, self.now :])
        self.held = [graphs.held_rules(person) for person in range(len(unit.staff))]
        self.resources = Resources(graphs, self.held, now_is_first=not self.now)
        self.checker = self._whole_checker.keeping([tuple(each.for_checker) for each in self.held])

    def with_demands(self, demands: Sequence[Demand]) -> "RosterInstance":
        other = copy.copy(self)
        other.demands = list(demands)
        for name in ("lines", "tables", "without_costs"):
            vars(other).pop(name, None)
        return other

    @cached_property
    def without_costs(self) -> "RosterInstance":
        """The instance that asks only for a legal roster."""
        if not (self.weights or self.question.change_cost):
            return self
        return RosterInstance(replace(self.question, wishes=False, change_cost=0), self.demands)

    @cached_property
    def lines(self) -> list[SharedLine]:
        demands = self.demands
        if not self.question.wishes:
            demands = [demand.firm_part() for demand in demands]
        together = together_lines(self._whole_checker, self.jobs, self.allowed)
        return [*demand_lines(demands, self.jobs, self.now), *together]

    # Prices.

    @cached_property
    def _other_prices(self) -> list[float]:
        """The prices of the needs and the requests."""
        if not self.question.wishes:
            return []
        prices = [price for each in self.demands for price in (each.short, each.over) if price]
        return prices + [request.weight for request in self.unit.requests]

    @cached_property
    def weights(self) -> list[float]:
        """Every price there is, for a miss of a day or so."""
        wishes = [rule for rule in self.checker.listed if rule.soft]
        of_rules = [(rule.soft or 0) * (HOURS_A_DAY if rule.unit > 1 else 1) for rule in wishes]
        return self._other_prices + of_rules

    @cached_property
    def small_cost(self) -> float:
        """The smallest difference in cost that the search cares about much."""
        if self.question.change_cost:
            return self.question.change_cost / 8
        return float(np.quantile(self.weights or [1], 0.1, method="lower"))

    @cached_property
    def usual_cost(self) -> float:
        return self.question.change_cost or float(np.median(self.weights or [1]))

    @cached_property
    def hard_cost(self) -> float:
        """The price of one person too few, for a method that needs a price on everything."""
        return 50 * max([1, self.question.change_cost, *self.weights])

    @cached_property
    def cost_step(self) -> float:
        """A number of which the cost of every roster is a multiple."""
        prices = {
            Fraction(str(price)) for price in (*self._other_prices, self.question.change_cost)
        }
        prices |= {
            Fraction(str(rule.soft)) / rule.unit for rule in self.checker.listed if rule.soft
        }
        denominator = math.lcm(*(price.denominator for price in prices))
        return math.gcd(*(int(price * denominator) for price in prices)) / denominator or 1

    def _own_cost(self) -> Numbers:
        """By person, open day and job: the cost of unmet requests and of changes."""
        unit = self.unit
        cost = np.zeros((len(unit.staff), unit.days, len(unit.codes)))
        if self.question.wishes:
            for request in unit.requests:
                by_cell = np.where(unit.meets(request), 0, request.weight)
                cost[request.row, list(request.days)] += by_cell
        if self.question.in_hand is not None:
            changed = self.question.in_hand[:, :, None] != np.arange(len(unit.codes))
            cost[changed] += self.question.change_cost
        return np.where(self.allowed, cost[:, self.now :, self.jobs.cell_of], BARRED)

    # What is known of it.

    @property
    def people_with_no_row(self) -> list[int]:
        return [person for person, each in enumerate(self.held) if each.has_no_row]

    def holdings(self) -> dict[str, str]:
        """By rule: how the search holds it."""
        pairs = set().union(*(each.holdings for each in self.held))
        found = {}
        for number, rule in enumerate(self.checker.listed):
            ways = [holding.value for holding in Holding if (number, holding) in pairs]
            if isinstance(rule, Together):
                ways = [Holding.MASTER.value]
            found[self.checker.ids[number]] = ", and in part ".join(ways) or "no row can break it"
        return found

    # The tables.

    @cached_property
    def _row_tables(self) -> dict[str, Any]:
        """The fields of `Tables` that the demands do not change."""
        cell_of = self.jobs.cell_of
        letter_cells, letter_of_cell = letters_of(
            self.held, self.resources.distinct_uses, self.days
        )
        letter_of = letter_of_cell[cell_of]
        part_counts = [len(parts) for parts in self.unit.part_cells]
        duties_in = np.where(self.unit.working, part_counts, 0)[cell_of]
        own_cost = self._own_cost()
        rules = self.checker.listed
        return {
            "people": len(self.held),
            "days": self.days,
            "jobs": len(self.jobs),
            "letters": len(letter_cells),
            "past": self.calendar.judged_from,
            "stride": WORD * words_for(self.calendar.days),
            "own_cost": own_cost,
            "rest_job": np.where(duties_in, BARRED, own_cost).argmin(axis=2),
            "duty_cost": 1e-3 * min(self.weights, default=1),
            "cell_of": cell_of,
            "letter_of": letter_of,
            "duties_in": duties_in,
            "sibling": _rings(letter_of),
            "checked": [bool(each.for_checker) for each in self.held],
            "rule_cost": [(rule.soft or 0) / rule.unit for rule in rules] + [0],
            "rule_fault": [0 if rule.soft else fault_weight(rule) for rule in rules] + [0],
            **graph_tables(self.held, letter_cells, self.days),
            **self.resources.tables(letter_cells),
        }

    @cached_property
    def tables(self) -> Tables:
        lines = line_tables(self.lines, len(self.held), self.days, len(self.jobs))
        return Tables(**self._row_tables, **lines)

    @cached_property
    def most_nodes(self) -> int:
        """Room for the nodes of any one graph, with a spare in front of each layer."""
        return max(each.graph.nodes for each in self.held) + 2 * self.days + 4

    @cached_property
    def most_resources(self) -> int:
        return int(np.diff(self.resources.first_of).max())

    def grid(
        self, generator: np.random.Generator, halt: Numbers, concurrent: bool = False
    ) -> RosterGrid:
        tables = self.tables
        people = tables.people
        return RosterGrid(
            tables=tables,
            random=Random.seeded(generator),
            probe=self.checker.probe(concurrent),
            rule_weights=ints(len(self.checker.ids)),
            axis_rows=padded(self.unit.on_the_axis(self._standing)),
            score=Score(used=np.zeros(self.most_resources + 1), nodes=np.zeros(self.days + 1)),
            rows=np.zeros((people, self.days)),
            nodes=np.zeros((people, self.days + 1)),
            used=np.zeros(len(tables.least)),
            least=tables.least.copy(),
            most=tables.most.copy(),
            extremes=np.zeros(3 * people),
            heads=ints(tables.lines),
            row_cost=np.zeros(people),
            row_fault=np.zeros(people),
            checked_cost=np.zeros(people),
            checked_fault=np.zeros(people),
            best_rows=np.zeros((people, self.days)),
            best_fault=np.inf,
            halt=halt,
        )

    def cells_of(self, rows: Numbers) -> Numbers:
        """The whole roster's cells, given the jobs of the open days."""
        return np.hstack([self._standing[:, : self.now], self.jobs.cell_of[rows]])


def _rings(letter_of: Numbers) -> Numbers:
    """For each job, the next one with the same letter. The last leads back to the first."""
    following = np.arange(len(letter_of))
    for letter in set(letter_of.tolist()):
        jobs = np.flatnonzero(letter_of == letter)
        following[jobs] = np.roll(jobs, -1)
    return following
