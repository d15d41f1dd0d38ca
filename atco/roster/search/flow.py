"""A rotation as a flow around the graph of (day of the step, state of the rules), as an integer program.

The flow must also be connected. Where it falls apart, a cut rules that out, and it is solved again.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable
from functools import cache
from typing import Any

import numpy as np

from atco.columns.program import Program
from atco.roster.search.cycle import Cycle
from atco.roster.search.graphs import is_local, no_overlaps
from constraints.backends.lowering import Lowering
from constraints.days.calendar import Numbers
from constraints.forms.automata import RowAutomaton

RUN_IN = 14  # days in which no rule is judged, so that any state of a cycle is reached
MOST_STATES = 30_000

Edge = tuple[int, int, int, int]
"""From a node, to a node, on a day of the step, by a cell."""


class NoFlow(Exception):
    """Proved."""


def edges_of(cycle: Cycle) -> list[Edge]:
    """Where the graph would be too large, or depend on more than the day of the step, a rule is left out."""
    calendar = cycle.calendar(RUN_IN + 5 * 7, RUN_IN)
    letters, automata = (
        [frozenset([cell]) for cell in range(calendar.size)],
        [no_overlaps(calendar)],
    )
    automata += [
        c.automaton(calendar, letters)
        for _, c in Lowering(cycle.rules, calendar).firm(0)
        if is_local(c) and not getattr(c, "required", False)
    ]
    inner = range(RUN_IN + 14, RUN_IN + 21)
    if cycle.step % 7:
        automata = [
            a
            for a in automata
            if all(len({a.see(day, letter) for day in inner}) == 1 for letter in letters)
        ]
    while (edges := _explored(cycle, automata, inner)) is None:
        automata.pop()
    while len(kept := _between(edges)) < len(edges):
        edges = kept
    return edges


def _between(edges: list[Edge]) -> list[Edge]:
    """Those that could lie on a circuit."""
    both = {edge[0] for edge in edges} & {edge[1] for edge in edges}
    return [edge for edge in edges if edge[0] in both and edge[1] in both]


def _explored(cycle: Cycle, automata: list[RowAutomaton], inner: range) -> list[Edge] | None:
    steps = [cache(automaton.step) for automaton in automata]
    sights = cache(
        lambda day, cell: tuple(automaton.see(day, frozenset([cell])) for automaton in automata)
    )

    @cache
    def after(states: tuple[Hashable, ...], seen: tuple[Hashable, ...]) -> Any:
        following = tuple(
            step(state, sight) for step, state, sight in zip(steps, states, seen, strict=True)
        )
        return None if None in following else following

    reached = {tuple(automaton.start for automaton in automata): None}
    for day in range(inner.start):
        reached = {
            new: None
            for old in reached
            for cell in cycle.cells
            if (new := after(old, sights(day, cell)))
        }
        if len(reached) > MOST_STATES:
            return None
    waiting, edges = [(0, states) for states in reached], []
    nodes = {node: number for number, node in enumerate(waiting)}
    for phase, states in waiting:
        for cell in cycle.cells:
            if following := after(states, sights(inner[phase % 7], cell)):
                if (node := ((phase + 1) % cycle.step, following)) not in nodes:
                    nodes[node] = len(waiting)
                    waiting.append(node)
                edges.append((nodes[phase, states], nodes[node], phase, cell))
        if len(waiting) > MOST_STATES:
            return None
    return _merged(edges, [phase for phase, _ in waiting])


def _merged(edges: list[Edge], classes: list[int]) -> list[Edge]:
    """With one node for all that have the same future."""
    onward = defaultdict(list)
    for tail, head, _, cell in edges:
        onward[tail].append((cell, head))
    while True:
        numbers: dict[Hashable, int] = {}
        finer = [
            numbers.setdefault((own, *((c, classes[h]) for c, h in onward[n])), len(numbers))
            for n, own in enumerate(classes)
        ]
        if len(numbers) == len(set(classes)):
            return sorted(
                {(finer[tail], finer[head], phase, cell) for tail, head, phase, cell in edges}
            )
        classes = finer


def cycle_by_flow(
    cycle: Cycle, generator: np.random.Generator, seconds: Callable[[], float]
) -> Numbers | None:
    """The cells of a cycle that keeps the graph's rules and the needs of everybody. None if the time runs out."""
    import highspy

    if not (edges := edges_of(cycle)):
        raise NoFlow
    tails, heads, phases, cells = np.array(edges).T
    count, people, nodes = len(edges), cycle.people, max(tails) + 1
    highs = (program := Program(np.zeros(nodes), np.zeros(nodes))).highs
    moving = np.flatnonzero(tails != heads)
    costs = 1e-3 * (cells > 0) * any(line.need.most != line.need.least for line in cycle.lines)
    program.add(
        costs,
        moving.repeat(2),
        np.column_stack([tails, heads])[moving].ravel(),
        np.tile([1, -1], len(moving)),
        people,
    )
    highs.changeColsIntegrality(
        count, np.arange(count), np.full(count, highspy.HighsVarType.kInteger)
    )
    for name, value in {
        "presolve": "on",
        "simplex_strategy": 1,
        "mip_abs_gap": 1e-3 * 0.02 * cycle.length,
        "random_seed": int(generator.integers(1 << 30)),
    }.items():
        highs.setOptionValue(name, value)

    def require(least: float, most: float, marked: Numbers, more: dict[int, float]) -> None:
        columns = [*np.flatnonzero(marked).tolist(), *more]
        highs.addRow(
            least, most, len(columns), columns, [1.0] * int(marked.sum()) + [*more.values()]
        )

    def variable(cost: float, most: float, whole: bool = False) -> int:
        highs.addCol(cost, 0, most, 0, [], [])
        highs.changeColIntegrality(highs.getNumCol() - 1, highspy.HighsVarType(int(whole)))
        return int(highs.getNumCol() - 1)

    require(people, people, phases == 0, {})
    for need, phase in cycle.lines:
        # Over all turns of the cycle, everybody who counts stands at every place once.
        share, serving = (
            people / max(1e-3, cycle.unit.counted(need).sum()),
            (phases == phase) & np.isin(cells, list(need.cells)),
        )
        slack = {
            variable(price, math.inf): sign
            for price, sign in ((need.short, 1.0), (need.over, -1.0))
            if price is not None
        }
        require(
            need.least * share, math.inf if need.most is None else need.most * share, serving, slack
        )
    while seconds() > 0:
        highs.setOptionValue("time_limit", seconds())
        highs.run()
        if highs.getModelStatus().name == "kInfeasible":
            raise NoFlow
        if not highs.getSolution().value_valid:
            break
        parts = _circuits(
            edges, np.rint(highs.getSolution().col_value[:count]).astype(int), generator
        )
        if len(parts) == 1:
            order = np.array(parts[0])
            return cells[np.roll(order, -int(np.argmax(phases[order] == 0)))]
        for (
            part
        ) in parts:  # either the flow leaves these nodes, or it is all within them, or all without
            inside = np.isin(tails, tails[part])
            within, without = variable(0, 1, whole=True), variable(0, 1, whole=True)
            require(-math.inf, 0, inside, {within: -cycle.length})
            require(-math.inf, 0, ~inside, {without: -cycle.length})
            require(-1, math.inf, inside & ~np.isin(heads, tails[part]), {within: -1, without: -1})
    return None


def _circuits(edges: list[Edge], flow: Numbers, generator: np.random.Generator) -> list[list[int]]:
    """An Euler tour of each connected part, by Hierholzer's method."""
    onward = defaultdict(list)
    for edge in generator.permutation(np.repeat(np.arange(len(edges)), flow)).tolist():
        onward[edges[edge][0]].append(edge)
    tours = []
    for node in list(onward):
        path, tour = [onward[node].pop()] if onward[node] else [], []
        while path:
            left = onward[edges[path[-1]][1]]
            path.append(left.pop()) if left else tour.append(path.pop())
        tours += [tour[::-1]] * bool(tour)
    return tours
