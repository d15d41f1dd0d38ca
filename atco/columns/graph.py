"""The rows that some rules allow, as the paths of a graph with a layer of nodes for each slot.

It is the layered graph of the `regular` constraint (Pesant, 2004), with costs on its arcs for wishes
(Demassey, Pesant and Rousseau, 2006). Ours is minimised again after each rule.
"""

import time
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from constraints.forms.automata import Letter, RowAutomaton

Numbers = NDArray[Any]
NO_WAY = -1
_UNKNOWN = -2
MOST_STATES = 50_000
EXEMPT = "exempt"
"""A state in which an automaton lets anything pass."""


class TooLarge(Exception):
    """A graph would take more nodes or more time than there is."""


@dataclass(frozen=True)
class GraphLimits:
    nodes: int
    deadline: float
    values: int
    """How many numbers a search for paths through it may keep."""

    def check(self, nodes: int) -> None:
        """Raise TooLarge if a graph has too many nodes, or the time is up."""
        if nodes > self.nodes or time.monotonic() > self.deadline:
            raise TooLarge


class _Layer(NamedTuple):
    """A layer of the product of a graph and an automaton."""

    edges: Numbers
    costs: Numbers | None
    nodes: Numbers
    states: Numbers
    """For each node of the next layer: the graph's node and the automaton's state that it pairs."""


@dataclass(frozen=True)
class Graph:
    layers: list[Numbers]
    """By node and letter: the node of the next layer, or NO_WAY. After the last, all are goals."""
    labels: list[Numbers]
    """By node, the goals too: what must be known of the way there, such as the slots of work in a row."""
    roots: Numbers
    """For each past, the node that it leads to."""
    costs: list[Numbers] | None = None
    """By node and letter, and last of all by goal. None if nothing costs."""

    @classmethod
    def free(
        cls, choices: Numbers, pasts: int, working: Numbers | None, limits: GraphLimits
    ) -> "Graph":
        """The graph of all rows that take one of each slot's letters.

        With `working`, by letter, a label counts work in a row.
        """
        roots = np.zeros(pasts, int)
        if working is None:
            return cls.labelled(choices, np.zeros(choices.shape, int), roots)
        limits.check(sum(range(len(choices) + 2)))
        labels = [np.arange(slot + 1) for slot in range(len(choices) + 1)]
        layers = [
            np.where(possible, (in_a_row[:, None] + 1) * working, NO_WAY)
            for in_a_row, possible in zip(labels, choices, strict=False)
        ]
        return _minimised(cls(layers, labels, roots), np.ones(len(labels[-1]), bool))

    @classmethod
    def labelled(cls, choices: Numbers, labels: Numbers, first: Numbers) -> "Graph":
        """Any of the letters that each slot has. A node has the label of the slot and letter before it.

        `first` has the label of each past.
        """
        counts = [int(first.max(initial=0)) + 1, *(labels.max(axis=1) + 1).tolist()]
        made: dict[Hashable, Numbers] = {}
        layers = [
            made.setdefault((count, line.tobytes()), np.tile(line, (count, 1)))
            for count, line in zip(counts, np.where(choices, labels, NO_WAY), strict=False)
        ]
        return _minimised(cls(layers, [*map(np.arange, counts)], first), np.ones(counts[-1], bool))

    @property
    def nodes(self) -> int:
        return sum(map(len, self.labels))

    def within(
        self,
        automaton: RowAutomaton,
        starts: Sequence[Hashable],
        cells: Sequence[Sequence[Letter]],
        limits: GraphLimits,
    ) -> "Graph":
        """The paths that an automaton passes too. `cells` has those of each letter in each slot."""
        steps = _Steps(automaton)
        slots = range(len(cells) - len(self.layers), len(cells))
        sights = [steps.sights(slot, cells[slot]) for slot in slots]
        roots, nodes, states = _pairs(self.roots, np.array([*map(steps.number, starts)]))
        labels = [self.labels[0][nodes]]
        product: list[_Layer] = []
        size = 0
        known: dict[Hashable, _Layer] = {}  # layers soon repeat
        for number, layer in enumerate(self.layers):
            costs = self.costs[number] if self.costs else None
            key = id(layer), id(costs), nodes.tobytes(), states.tobytes(), sights[number]
            if key not in known:
                known[key] = steps.pair_up(layer, costs, nodes, states, sights[number])
            product.append(known[key])
            nodes = known[key].nodes
            states = known[key].states
            labels.append(self.labels[number + 1][nodes])
            size += len(nodes)
            limits.check(size)
        goals = steps.accepted(states)
        layers = [each.edges for each in product]
        if automaton.cost is None:
            unchanged = map(np.array_equal, [roots, *layers], [self.roots, *self.layers])
            if goals.all() and all(unchanged):
                return self
            if not self.costs:
                return _minimised(Graph(layers, labels, roots), goals)
        final = steps.final_costs(states) + (self.costs[-1][nodes] if self.costs else 0)
        every_cost = [each.costs for each in product if each.costs is not None] + [final]
        return _minimised(Graph(layers, labels, roots, every_cost), goals)


class _Steps:
    """An automaton as a table, of which only the part that is reached is ever filled in."""

    def __init__(self, automaton: RowAutomaton) -> None:
        self._automaton = automaton
        self._numbers: dict[Hashable, int] = {}
        self._states: list[Hashable] = []
        self._sights: dict[Hashable, int] = {}
        self._sights_in: dict[Hashable, tuple[int, ...]] = {}
        self._table = np.zeros((0, 0), int)
        self._costs = np.zeros((0, 0))

    def sights(self, slot: int, letters: Sequence[Letter]) -> tuple[int, ...]:
        """For each letter, the number of what the automaton sees of it in a slot."""
        key = self._automaton.alike(slot), id(letters)
        if key not in self._sights_in:
            seen = (self._automaton.see(slot, letter) if letter else None for letter in letters)
            numbers = (self._sights.setdefault(each, len(self._sights)) for each in seen)
            self._sights_in[key] = tuple(numbers)
        return self._sights_in[key]

    def number(self, state: Hashable) -> int:
        if state is None:
            return NO_WAY
        if state not in self._numbers:
            if len(self._states) == MOST_STATES:
                raise TooLarge
            self._numbers[state] = len(self._states)
            self._states.append(state)
        return self._numbers[state]

    def pair_up(
        self,
        layer: Numbers,
        costs: Numbers | None,
        nodes: Numbers,
        states: Numbers,
        sights: tuple[int, ...],
    ) -> _Layer:
        """Step each pair of a node and a state on, by each letter."""
        following = layer[nodes]
        self._fill(states, sights, following >= 0)
        places = states[:, None], list(sights)
        edges, next_nodes, next_states = _pairs(following, self._table[places])
        if costs is not None:
            costs = costs[nodes] + self._costs[places]
        elif self._automaton.cost:
            costs = self._costs[places]
        return _Layer(edges, costs, next_nodes, next_states)

    def _fill(self, states: Numbers, sights: tuple[int, ...], wanted: Numbers) -> None:
        """Work out the steps from these states that are `wanted`, and not yet in the table."""
        if len(self._table) < len(self._states) or not len(self._table):
            height, width = self._table.shape
            more = (0, 2 * len(self._states) + 1 - height), (0, len(self._sights) - width)
            self._table = np.pad(self._table, more, constant_values=_UNKNOWN)
            self._costs = np.pad(self._costs, more)
        rows, letters = np.nonzero(
            wanted & (self._table[states[:, None], list(sights)] == _UNKNOWN)
        )
        seen = list(self._sights)
        missing = zip(states[rows].tolist(), np.take(sights, letters).tolist(), strict=True)
        for number, sight in dict.fromkeys(missing):
            state = self._states[number]
            if state is EXEMPT:
                self._table[number, sight] = number
                continue
            self._table[number, sight] = self.number(self._automaton.step(state, seen[sight]))
            if self._automaton.cost:
                self._costs[number, sight] = self._automaton.cost(state, seen[sight])

    def accepted(self, states: Numbers) -> Numbers:
        known = (self._states[number] for number in states.tolist())
        return np.array([each is EXEMPT or self._automaton.accepts(each) for each in known], bool)

    def final_costs(self, states: Numbers) -> Numbers:
        known = (self._states[number] for number in states.tolist())
        return np.array([*map(self._automaton.final_cost, known)], float)


def _pairs(nodes: Numbers, states: Numbers) -> tuple[Numbers, Numbers, Numbers]:
    """Number the different pairs in which both are alive.

    Returns the number of each given pair, and then the node and the state of each numbered one.
    """
    alive = (nodes >= 0) & (states >= 0)
    numbers = np.full(nodes.shape, NO_WAY)
    pairs, numbers[alive] = np.unique(nodes[alive] << 32 | states[alive], return_inverse=True)
    return numbers, pairs >> 32, pairs & 0xFFFF_FFFF


def _minimised(graph: Graph, goals: Numbers) -> Graph:
    """The graph without dead ends, and with one node for all that have the same future (Revuz, 1992)."""
    traits = [graph.labels[-1]]
    if graph.costs:
        traits.append(_ranks(graph.costs[-1]))
    kept, renumbered = _merge(traits, goals)
    layers = []
    labels = [graph.labels[-1][kept]]
    costs = [graph.costs[-1][kept]] if graph.costs else []
    known: dict[Hashable, tuple[Numbers, Any, Numbers, Numbers]] = {}
    for number in reversed(range(len(graph.layers))):
        own_costs = graph.costs[number] if graph.costs else None
        own_labels = graph.labels[number]
        key = id(graph.layers[number]), id(own_costs), own_labels.tobytes(), renumbered.tobytes()
        if key not in known:
            known[key] = _merged_layer(renumbered[graph.layers[number]], own_costs, own_labels)
        edges, own_costs, own_labels, renumbered = known[key]
        layers.append(edges)
        labels.append(own_labels)
        if graph.costs:
            costs.append(own_costs)
    return Graph(layers[::-1], labels[::-1], renumbered[graph.roots], costs[::-1] or None)


def _merged_layer(
    edges: Numbers, costs: Numbers | None, labels: Numbers
) -> tuple[Numbers, Any, Numbers, Numbers]:
    """The edges, costs and labels of the nodes that are kept, and the new number of every node."""
    alive = edges.max(axis=1, initial=NO_WAY) >= 0
    if costs is None:
        kept, renumbered = _merge([labels, *edges.T], alive)
        return edges[kept], None, labels[kept], renumbered
    costs = np.where(edges >= 0, costs, 0)
    kept, renumbered = _merge([labels, *edges.T, *_ranks(costs).T], alive)
    return edges[kept], costs[kept], labels[kept], renumbered


def _ranks(costs: Numbers) -> Numbers:
    return np.unique(costs, return_inverse=True)[1].reshape(costs.shape)


def _merge(traits: list[Numbers], alive: Numbers) -> tuple[Numbers, Numbers]:
    """One of each kind of living node; and the new number of every node, followed by that of NO_WAY."""
    living = np.flatnonzero(alive)
    code = np.zeros(len(living), int)
    codes = 1
    for trait in traits:
        base = int(trait.max(initial=0)) + 2
        if codes * base >> 62:  # it would overflow, so number the kinds so far
            code = np.unique(code, return_inverse=True)[1]
            codes = len(code)
        code = code * base + trait[living] + 1
        codes *= base
    renumbered = np.full(len(alive) + 1, NO_WAY)
    _, firsts, renumbered[living] = np.unique(code, return_index=True, return_inverse=True)
    return living[firsts], renumbered
