"""Each person's checks, in the forms in which the search holds them: a graph, resources, and the checker."""

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from atco.columns.graph import Graph, GraphLimits, TooLarge
from constraints.backends.checker import Checker
from constraints.days.calendar import BEGIN, END, SATURDAY, Calendar, Numbers
from constraints.days.holding import DayCheck, Holding, Resource, WeightedAutomaton
from constraints.days.sums import SumCheck

MOST_NODES_A_DAY = 3000
MOST_NODES = 400_000


class PricedCheck(NamedTuple):
    check: DayCheck
    price: float | None
    """The cost of a miss of 1. None if the rule is hard."""


class Sum(NamedTuple):
    """A resource of one rule."""

    rule: int
    resource: Resource
    price: float | None


@dataclass
class HeldRules:
    """How one person's rules are held."""

    graph: Graph
    root: int
    final_costs: Numbers
    """By node at the roster's end: what the days after it cost from there. Infinite if they break a rule."""
    has_no_row: bool
    """Whether no row at all keeps the hard rules of the graph. The checker then has those too."""
    sums: list[Sum] = field(default_factory=list)
    for_checker: list[tuple[int, Any]] = field(default_factory=list)
    holdings: set[tuple[int, Holding]] = field(default_factory=set)


class Graphs:
    """People with the same rules share a graph, and graphs share the work for the rules in common."""

    def __init__(self, checker: Checker, rows: Numbers, allowed: Numbers) -> None:
        """`rows` are on the axis, with all that is fixed. `allowed` is by person, open day and cell."""
        self.checker = checker
        self.calendar: Calendar = checker.setting
        self.rows = rows
        self.allowed = allowed
        self.open_days = range(self.calendar.judged_from, self.calendar.end)
        self._letters = [frozenset([cell]) for cell in range(self.calendar.size)]
        self._checks = [self._checks_of(person) for person in range(len(rows))]
        self._users = Counter(each for own in self._checks for _, each in own)
        self.labels = self._weekend_labels()
        """By day and cell: what a resource must know of it on the next day."""
        self._free = self._free_graph()
        most_nodes = min(MOST_NODES, MOST_NODES_A_DAY * len(self.labels))
        self._limits = GraphLimits(most_nodes, math.inf, 0)
        apart = self._within(self._free, no_overlaps(self.calendar), None) or self._free
        self._built: dict[tuple[PricedCheck, ...], tuple[Graph, frozenset[PricedCheck]]] = {
            (): (apart, frozenset())
        }

    def _checks_of(self, person: int) -> list[tuple[int, PricedCheck]]:
        found = []
        for number, check in self.checker.programs[self.checker.profile_of[person]]:
            assert isinstance(check, DayCheck)
            rule = self.checker.listed[number]
            price = rule.soft / rule.unit if rule.soft else None
            found.append((number, PricedCheck(check.with_leave(self.rows[person]), price)))
        return found

    def _weekend_labels(self) -> Numbers:
        """A Saturday's cells are told apart by which sums of weekends they add to."""
        calendar = self.calendar
        sums = [each.check for each in self._users if each.check.holding is not Holding.GRAPH]
        amounts = [each.by_day for each in sums if isinstance(each, SumCheck) and each.weekends]
        labels = np.zeros((calendar.days, calendar.size), int)
        for day in self.open_days[:-1]:
            if amounts and calendar.date(day).weekday() == SATURDAY:
                traits = np.array([each[day] for each in amounts]).T
                labels[day] = np.unique(traits, axis=0, return_inverse=True)[1].ravel()
        return labels[self.open_days.start :]

    def _free_graph(self) -> Graph:
        """The graph of no rules, in which any cell that is allowed may follow any other."""
        later = self.rows[:, self.calendar.end :, None] == np.arange(self.calendar.size)
        choices = np.vstack([self.allowed.any(axis=0), later.any(axis=0)])
        return Graph.labelled(choices, self.labels, np.zeros(len(self.rows), int))

    def held_rules(self, person: int) -> HeldRules:
        """Share out one person's checks between a graph, resources and the checker."""
        checks = self._checks[person]
        local = [each for _, each in checks if each.check.holding is Holding.GRAPH]
        local.sort(key=lambda each: (each.price is not None, -self._users[each]))
        held, in_graph = self._graph_with_a_row(person, tuple(local))
        for number, each in checks:
            holding = each.check.holding
            left_over = None
            if holding in (Holding.RESOURCE, Holding.MASTER):
                resources, left_over = each.check.resources(hard=each.price is None)
                held.sums += [Sum(number, resource, each.price) for resource in resources]
                if resources:
                    held.holdings.add((number, holding))
            elif each in in_graph:
                held.holdings.add((number, holding))
            else:
                left_over = each.check
            if left_over:
                held.for_checker.append((number, left_over))
                held.holdings.add((number, Holding.CHECKER))
        return held

    def _graph_with_a_row(
        self, person: int, checks: tuple[PricedCheck, ...]
    ) -> tuple[HeldRules, frozenset[PricedCheck]]:
        """The narrowest graph in which somebody has a path, and the checks that it holds."""
        narrowest = self._graph(checks)
        for graph, in_graph in (narrowest, self._built[()], (self._free, frozenset[PricedCheck]())):
            root = int(graph.roots[person])
            final_costs = self._final_costs(graph, person)
            held = HeldRules(graph, root, final_costs, has_no_row=graph is not narrowest[0])
            if _has_a_path(held, self.allowed[person]):
                return held, in_graph
        raise AssertionError("every day allows some cell")

    def _graph(self, checks: tuple[PricedCheck, ...]) -> tuple[Graph, frozenset[PricedCheck]]:
        """The graph of these checks, and those that it holds. One that does not fit is left out."""
        for count, last in enumerate(checks, 1):
            if checks[:count] not in self._built:
                graph, held = self._built[checks[: count - 1]]
                automaton = last.check.weighted_automaton(self.calendar, hard=last.price is None)
                if narrower := self._within(graph, automaton, last.price):
                    graph = narrower
                    held |= {last}
                self._built[checks[:count]] = graph, held
        return self._built[checks]

    def _within(
        self, graph: Graph, automaton: WeightedAutomaton, price: float | None
    ) -> Graph | None:
        """The part of a graph that an automaton accepts, with its misses priced.

        None if that is too large.
        """
        starts = _states_after(automaton, self.rows[:, : self.open_days.start])
        letters = [self._letters] * self.calendar.days
        try:
            narrower = graph.within(automaton.priced(price), starts, letters, self._limits)
        except TooLarge:
            return None
        return narrower if max(map(len, narrower.labels)) <= MOST_NODES_A_DAY else None

    def _final_costs(self, graph: Graph, person: int) -> Numbers:
        """By node at the roster's end: what somebody's fixed days after it cost from there."""
        costs = graph.costs[-1] if graph.costs else np.zeros(len(graph.labels[-1]))
        for day in reversed(range(self.calendar.end, self.calendar.days)):
            layer = day - self.open_days.start
            cell = self.rows[person, day]
            costs = np.append(costs, np.inf)[graph.layers[layer][:, cell]]
            if graph.costs:
                costs += graph.costs[layer][:, cell]
        return costs


def _states_after(automaton: WeightedAutomaton, pasts: Numbers) -> list[Hashable]:
    """The state that each of these rows leads to."""
    step = cache(automaton.step)
    states = [automaton.start]
    numbers = np.zeros(len(pasts), int)
    size = int(pasts.max(initial=0)) + 1
    for day, cells in enumerate(pasts.T):
        pairs, numbers = np.unique(numbers * size + cells, return_inverse=True)
        following = [
            step(states[pair // size], automaton.see(day, pair % size))[0]
            for pair in pairs.tolist()
        ]
        places = {state: place for place, state in enumerate(dict.fromkeys(following))}
        numbers = np.array([places[state] for state in following])[numbers]
        states = list(places)
    return [states[number] for number in numbers.tolist()]


def no_overlaps(calendar: Calendar) -> WeightedAutomaton:
    """The state is how long the last duty runs into this day."""
    timed = [False, *(duty.is_timed for duty in calendar.duties)]

    def alike(day: int) -> tuple[int, bool]:
        return calendar.kind_of[day], calendar.judged_from <= day <= calendar.end

    def see(day: int, cell: int) -> tuple[float, int]:
        """When the cell's duty begins, if that matters, and how long it runs into the next day."""
        kind, judged = alike(day)
        if not timed[cell]:
            return math.inf, 0
        first, second = calendar.kinds[kind].timings[cell]
        begins = first[BEGIN] if first[END] <= second[BEGIN] else -1
        runs_on = max(0, second[END] - calendar.kinds[kind].minutes)
        return begins if judged else math.inf, runs_on

    return WeightedAutomaton(0, see, lambda until, seen: (seen[1], int(until > seen[0])), alike)


def _has_a_path(held: HeldRules, allowed: Sequence[Numbers]) -> bool:
    """Whether any row of `allowed` cells, by day, leads through the graph."""
    if held.root < 0:
        return False
    nodes = np.array([held.root])
    for layer, later, cells in zip(held.graph.layers, held.graph.labels[1:], allowed, strict=False):
        reached = np.zeros(len(later) + 1, bool)  # the last is for NO_WAY
        reached[layer[nodes][:, cells]] = True
        nodes = reached[:-1].nonzero()[0]
    return bool(np.isfinite(held.final_costs[nodes]).any())
