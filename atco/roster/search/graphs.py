"""Each person's rules, sorted by how the search keeps them.

Rules that look a few days back become a graph, whose paths are the rows that keep them. Limits on long
sums become resources, which a path uses up. All others are left to the checker.
"""

import time
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from atco.columns.graph import Graph, Limits, TooLarge
from constraints.backends.checker import Checker
from constraints.backends.lowering import Program
from constraints.days.amounts import Fair
from constraints.days.calendar import Calendar, Numbers
from constraints.days.rests import RestsCheck
from constraints.days.sums import SumCheck
from constraints.forms.automata import Letter, RowAutomaton
from constraints.kinds.base import Check

LONGEST_IN_A_GRAPH = 8  # days of a period, beyond which its sum is a resource
MOST_NODES_A_DAY, MOST_NODES = 3000, 400_000
MOST_PERIODS = 14


class Resource(NamedTuple):
    """One period of a sum."""

    check: SumCheck
    start: int
    end: int
    least: int
    most: int


@dataclass(frozen=True)
class Sorted:
    """One person's rules."""

    graph: Graph
    root: int
    resources: list[Resource]
    others: Program
    """For the checker."""
    stranded: bool = False
    """Whether no row at all keeps the rules of the graph. Then the checker has those too."""


class Graphs:
    """People with the same rules share a graph, and graphs share the work for the rules that they have in common."""

    def __init__(self, checker: Checker, past: Numbers, allowed: Numbers) -> None:
        """`past` has each person's days that stand, and `allowed` their cells for each day after."""
        self.checker, self.past, self.allowed, calendar = checker, past, allowed, checker.setting
        self.calendar: Calendar = calendar
        self._letters = [frozenset([cell]) for cell in range(calendar.size)]
        self._past_of: Numbers
        self._pasts, self._past_of = (
            np.unique(past, axis=0, return_inverse=True)
            if past.size
            else (past[:1], np.zeros(len(past), int))
        )
        firm = [[c for _, c in self._firm(program)] for program in checker.programs]
        self._users = {
            c: sum(c in own for own in map(set, firm))
            for c in {c for own in firm for c in own if is_local(c)}
        }
        weekends = {
            id(c): c
            for own in firm
            for c in own
            if isinstance(c, SumCheck) and c.weekends and not is_local(c)
        }
        self.labels = self._labels(list(weekends.values()))
        """By day and cell: what a resource must know of it on the next day."""
        first = (
            self.labels[past.shape[1] - 1, self._pasts[:, -1]] if past.size else np.zeros(1, int)
        )
        free = Graph.labelled(allowed.max(axis=0), self.labels[past.shape[1] :], first)
        self._limits = Limits(
            min(MOST_NODES, MOST_NODES_A_DAY * len(free.layers)), time.monotonic() + 1e6, 0
        )
        self._built: dict[tuple[Check, ...], tuple[Graph, frozenset[Check]]] = {}
        self._built[()] = self._within(free, no_overlaps(calendar)) or free, frozenset()

    def _firm(self, program: Program) -> Program:
        rules = self.checker.listed
        return tuple(
            (n, c) for n, c in program if not (rules[n].soft or isinstance(rules[n], Fair))
        )

    def _labels(self, checks: list[SumCheck]) -> Numbers:
        labels = np.zeros((self.calendar.days, self.calendar.size), int)
        for day in range(self.calendar.days) if checks else ():
            if self.calendar.date(day).weekday() == 5:
                traits = np.array([check.by_day[day] for check in checks]).T
                labels[day] = np.unique(traits, axis=0, return_inverse=True)[1].ravel()
        return labels

    def of(self, person: int) -> Sorted:
        program = self.checker.programs[self.checker.profile_of[person]]
        firm = [check for _, check in self._firm(program)]
        graph, kept = self._graph(
            tuple(sorted(filter(is_local, firm), key=lambda c: -self._users[c]))
        )
        root = int(graph.roots[self._past_of.ravel()[person]])
        if stranded := not _has_a_path(graph, root, self.allowed[person]):
            graph, kept = self._built[()]
            root = int(graph.roots[self._past_of.ravel()[person]])
        sums = [
            check
            for check in firm
            if isinstance(check, SumCheck) and not (check.runs or is_local(check))
        ]
        resources = [resource for check in sums for resource in _resources(check)]
        whole = {check for check in sums if len(_resources(check)) == len(check.periods)}
        rules = self.checker.listed
        others = tuple((n, c) for n, c in program if rules[n].soft or not (c in kept or c in whole))
        return Sorted(
            graph,
            root,
            resources,
            tuple((n, c) for n, c in others if not isinstance(rules[n], Fair)),
            stranded,
        )

    def _graph(self, checks: tuple[Check, ...]) -> tuple[Graph, frozenset[Check]]:
        """With the checks that it keeps. One that does not fit is left out."""
        for count in range(1, len(checks) + 1):
            if checks[:count] not in self._built:
                (graph, kept), check = self._built[checks[: count - 1]], checks[count - 1]
                automaton = check.automaton(self.calendar, self._letters)
                narrower = self._within(
                    graph, automaton if isinstance(check, SumCheck) else self._by_kind(automaton)
                )
                self._built[checks[:count]] = (
                    (narrower, kept | {check}) if narrower else (graph, kept)
                )
        return self._built[checks]

    def _by_kind(self, automaton: RowAutomaton) -> RowAutomaton:
        """Away from the ends, days of one kind look the same."""
        calendar, seen = self.calendar, dict[Hashable, Hashable]()
        kinds, inner = calendar.kind_of.tolist(), range(calendar.judged_from + 1, calendar.days - 1)

        def see(day: int, letter: Letter) -> Hashable:
            if (key := (kinds[day] if day in inner else -day - 1, letter)) not in seen:
                seen[key] = automaton.see(day, letter)
            return seen[key]

        return replace(automaton, see=see)

    def _within(self, graph: Graph, automaton: RowAutomaton) -> Graph | None:
        step, letters = cache(automaton.step), self._letters
        sight = cache(lambda day, cell: automaton.see(day, letters[cell]))
        starts = []
        for past in self._pasts.tolist():
            state = automaton.start
            for day, cell in enumerate(past):
                state = None if state is None else step(state, sight(day, cell))
            starts.append(state)
        try:
            narrower = graph.within(automaton, starts, [letters] * self.calendar.days, self._limits)
        except TooLarge:
            return None
        return narrower if max(map(len, narrower.streaks)) <= MOST_NODES_A_DAY else None


def is_local(check: Check) -> bool:
    if isinstance(check, SumCheck):
        lengths = check.periods[:, 1] - check.periods[:, 0]
        return check.runs or (len(lengths) > 1 and lengths.max() <= LONGEST_IN_A_GRAPH)
    return not isinstance(check, RestsCheck)


def _resources(check: SumCheck) -> list[Resource]:
    """Of windows, some that do not overlap: the last, and so on back."""
    found: list[Resource] = []
    for start, end, least, most in check.periods[::-1].tolist():
        if len(found) < MOST_PERIODS and (not found or end <= found[-1].start):
            found.append(Resource(check, start, end, least, most))
    return found


def no_overlaps(calendar: Calendar) -> RowAutomaton:
    """The state is how long the last duty runs into this day."""
    timed = [False, *(duty.start is not None and not duty.rest for duty in calendar.duties)]

    def see(day: int, letter: Letter) -> Any:
        _, _, length, times = calendar.kinds[calendar.kind_of[day]]
        begin, end = times[min(letter)] if timed[min(letter)] else (2 * length, 0)
        return begin if day >= calendar.judged_from else 2 * length, max(0, end - length)

    return RowAutomaton(0, see, lambda until, seen: seen[1] if until <= seen[0] else None)


def _has_a_path(graph: Graph, root: int, allowed: Sequence[Numbers]) -> bool:
    nodes = np.array([root] * (root >= 0), int)
    for layer, cells in zip(graph.layers, allowed, strict=True):
        reached = np.zeros(int(layer.max(initial=0)) + 2, bool)
        reached[layer[nodes][:, cells]] = True
        nodes = reached[:-1].nonzero()[0]
    return bool(len(nodes))
