"""The rows that some rules allow, as the paths of a graph with a layer of nodes for each slot."""

import time
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from constraints.forms.automata import Letter, RowAutomaton

Numbers = NDArray[Any]
NO_WAY, _UNKNOWN = -1, -2
MOST_STATES = 50_000
EXEMPT = "exempt"
"""A state in which an automaton lets anything pass."""


class TooLarge(Exception):
    """A graph would take more nodes or more time than there is."""


@dataclass(frozen=True)
class Limits:
    nodes: int
    deadline: float
    values: int
    """For the paths through it."""

    def check(self, nodes: int) -> None:
        if nodes > self.nodes or time.monotonic() > self.deadline:
            raise TooLarge


@dataclass(frozen=True)
class Graph:
    layers: list[Numbers]
    """By node and letter: the node of the next layer, or NO_WAY. After the last, all are goals."""
    streaks: list[Numbers]
    """By node, the goals too: the slots of work that lead up to it, if those are kept track of."""
    roots: Numbers
    """For each past, the node that it leads to."""

    @classmethod
    def free(cls, choices: Numbers, pasts: int, working: Numbers | None, limits: Limits) -> "Graph":
        """Any of the letters that each slot has. With `working`, by letter, it keeps the streaks."""
        counts = range(1, len(choices) + 2) if working is not None else [1] * (len(choices) + 1)
        if working is not None:
            limits.check(sum(counts))
        streaks, layers = [np.arange(count) for count in counts], []
        for streak, possible in zip(streaks, choices, strict=False):
            layers.append(
                np.where(
                    possible, (streak[:, None] + 1) * (0 if working is None else working), NO_WAY
                )
            )
        return _minimised(layers, streaks, np.zeros(pasts, int), np.ones(len(streaks[-1]), bool))

    @classmethod
    def labelled(cls, choices: Numbers, labels: Numbers, first: Numbers) -> "Graph":
        """Any of the letters that each slot has. In place of a streak, a node has the label of the slot
        and the letter that lead to it. `first` has the label of each past."""
        counts = [int(first.max()) + 1, *(labels.max(axis=1) + 1).tolist()]
        made: dict[Hashable, Numbers] = {}
        layers = [
            made.setdefault((count, line.tobytes()), np.tile(line, (count, 1)))
            for count, line in zip(counts, np.where(choices, labels, NO_WAY), strict=False)
        ]
        return _minimised(layers, [*map(np.arange, counts)], first, np.ones(counts[-1], bool))

    @property
    def nodes(self) -> int:
        return sum(map(len, self.streaks))

    def within(
        self,
        automaton: RowAutomaton,
        starts: Sequence[Hashable],
        cells: Sequence[Sequence[Letter]],
        limits: Limits,
    ) -> "Graph":
        """The paths that an automaton passes too. `cells` has those of each letter in each slot."""
        steps, first = _Steps(automaton), len(cells) - len(self.layers)
        seen = [
            [steps.sight(slot, letter) for letter in cells[slot]]
            for slot in range(first, len(cells))
        ]
        nodes, states, roots = _pairs(self.roots, np.array([*map(steps.number, starts)]))
        layers, streaks, size = [], [self.streaks[0][nodes]], 0
        known: dict[Hashable, tuple[Numbers, Numbers, Numbers]] = {}  # layers soon repeat
        for layer, streak, sights in zip(self.layers, self.streaks[1:], seen, strict=True):
            if (key := (id(layer), nodes.tobytes(), states.tobytes(), *sights)) not in known:
                following = layer[nodes]
                known[key] = _pairs(following, steps.take(states, sights, following >= 0))
            nodes, states, edges = known[key]
            layers.append(edges)
            streaks.append(streak[nodes])
            limits.check(size := size + len(nodes))
        goals = steps.accepted(states)
        if goals.all() and all(map(np.array_equal, [roots, *layers], [self.roots, *self.layers])):
            return self
        return _minimised(layers, streaks, roots, goals)


class _Steps:
    """An automaton as a table, of which only the part that is reached is ever filled in."""

    def __init__(self, automaton: RowAutomaton) -> None:
        self._automaton = automaton
        self._numbers: dict[Hashable, int] = {}
        self._states: list[Hashable] = []
        self._sights: dict[Hashable, int] = {}
        self._table = np.zeros((0, 0), int)

    def sight(self, slot: int, letter: Letter) -> int:
        return (
            self._sights.setdefault(self._automaton.see(slot, letter), len(self._sights))
            if letter
            else 0
        )

    def number(self, state: Hashable) -> int:
        if state is None:
            return NO_WAY
        if state not in self._numbers:
            if len(self._states) == MOST_STATES:
                raise TooLarge
            self._numbers[state] = len(self._states)
            self._states.append(state)
        return self._numbers[state]

    def take(self, states: Numbers, sights: list[int], wanted: Numbers) -> Numbers:
        if len(self._table) < len(self._states):
            table, self._table = (
                self._table,
                np.full((2 * len(self._states), len(self._sights) + 1), _UNKNOWN),
            )
            self._table[: len(table), : table.shape[1]] = table
        following = self._table[states[:, None], sights]
        rows, letters = np.nonzero(wanted & (following == _UNKNOWN))
        if not len(rows):
            return following
        seen, step = list(self._sights), self._automaton.step
        for number, sight in dict.fromkeys(
            zip(states[rows].tolist(), np.take(sights, letters).tolist(), strict=True)
        ):
            state = self._states[number]
            self._table[number, sight] = self.number(
                state if state is EXEMPT else step(state, seen[sight])
            )
        return self._table[states[:, None], sights]

    def accepted(self, states: Numbers) -> Numbers:
        known = (self._states[number] for number in states.tolist())
        return np.array(
            [state is EXEMPT or self._automaton.accepts(state) for state in known], bool
        )


def _pairs(nodes: Numbers, states: Numbers) -> tuple[Numbers, Numbers, Numbers]:
    """The different pairs in which both are alive, and for each given pair which of those it is."""
    alive, places = (nodes >= 0) & (states >= 0), np.full(nodes.shape, NO_WAY)
    pairs, places[alive] = np.unique(nodes[alive] << 32 | states[alive], return_inverse=True)
    return pairs >> 32, pairs & 0xFFFF_FFFF, places


def _minimised(
    layers: list[Numbers], streaks: list[Numbers], roots: Numbers, goals: Numbers
) -> Graph:
    """Without dead ends, and with one node for all that have the same future."""
    kept, merged = _merge([streaks[-1]], goals)
    new_layers, new_streaks = [], [streaks[-1][kept]]
    known: dict[Hashable, tuple[Numbers, Numbers, Numbers]] = {}
    for layer, streak in zip(layers[::-1], streaks[-2::-1], strict=True):
        if (key := (id(layer), streak.tobytes(), merged.tobytes())) not in known:
            edges = merged[layer]
            kept, renumbered = _merge([streak, *edges.T], edges.max(axis=1, initial=NO_WAY) >= 0)
            known[key] = edges[kept], streak[kept], renumbered
        edges, streak, merged = known[key]
        new_layers.append(edges)
        new_streaks.append(streak)
    return Graph(new_layers[::-1], new_streaks[::-1], merged[roots])


def _merge(columns: list[Numbers], alive: Numbers) -> tuple[Numbers, Numbers]:
    """One of each kind of living node, and the new number of every node, and then that of NO_WAY."""
    living = np.flatnonzero(alive)
    code, codes = np.zeros(len(living), int), 1
    for column in columns:
        base = int(column.max(initial=0)) + 2
        if codes * base >> 62:
            code, codes = np.unique(code, return_inverse=True)[1], len(code)
        code, codes = code * base + column[living] + 1, codes * base
    merged = np.full(len(alive) + 1, NO_WAY)
    _, firsts, merged[living] = np.unique(code, return_index=True, return_inverse=True)
    return living[firsts], merged
