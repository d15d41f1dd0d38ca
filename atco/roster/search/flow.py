"""A rotation as a flow around a graph, by integer programming (Balakrishnan and Wong, 1990).

The flow must also be connected. Where it falls apart, a cut rules that out, and it is solved again.
"""

import math
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from atco.columns.program import DUAL, Infeasible, Program
from atco.roster.model.unit import Need
from atco.roster.search.cycle import Cycle
from atco.roster.search.cycle_graph import Edge
from constraints.days.calendar import Numbers

DUTY_COST = 1e-3  # so that nobody works needlessly
NEEDLESS_SHARE = 0.02  # of the cycle's days, which the solver need not save


def cycle_by_flow(
    cycle: Cycle,
    edges: list[Edge],
    generator: np.random.Generator,
    seconds_left: Callable[[], float],
) -> Numbers | None:
    """The cells of a cycle that keeps the graph's rules, and the needs on average over its turns.

    None if the time runs out. It raises `Infeasible` if there is no such cycle.
    """
    if not edges:
        raise Infeasible
    flow = _Flow(cycle, edges, int(generator.integers(1 << 30)))
    while seconds_left() > 0:
        solution = flow.program.best_within(seconds_left())
        if solution is None:
            return None
        tours = _tours(edges, np.rint(solution.shares[: len(edges)]).astype(int), generator)
        if len(tours) == 1:
            order = np.array(tours[0])
            return flow.cells[np.roll(order, -int(np.argmax(flow.phases[order] == 0)))]
        for tour in tours:
            flow.forbid_apart(tour)
    return None


class _Flow:
    """The program. Its first columns are the edges, and its first rows the nodes."""

    def __init__(self, cycle: Cycle, edges: list[Edge], seed: int) -> None:
        self.cycle = cycle
        self.tails, self.heads, self.phases, self.cells = np.array(edges).T
        balance = np.zeros(max(self.tails) + 1)
        self.program = Program(balance, balance)
        lines = cycle.needs.lines
        has_slack = any(line.need.most != line.need.least for line in lines)
        costs = np.where(self.cells > 0, DUTY_COST if has_slack else 0, 0)
        moving = np.flatnonzero(self.tails != self.heads)
        ends = np.column_stack([self.tails, self.heads])[moving].ravel()
        self.program.add(costs, moving.repeat(2), ends, np.tile([1, -1], len(moving)), cycle.people)
        self.program.make_whole(np.arange(len(edges)))
        gap = DUTY_COST * NEEDLESS_SHARE * cycle.length
        self.program.configure(
            presolve="on", simplex_strategy=DUAL, mip_abs_gap=gap, random_seed=seed
        )
        self._require(cycle.people, cycle.people, self.phases == 0, {})
        for need, phase, people in lines:
            self._add_need(need, phase, len(people))

    def _add_need(self, need: Need, phase: int, heads: int) -> None:
        """A row for a need on one day of the step, toward which so many `heads` count."""
        # Over all turns of the cycle, everybody who counts stands at every place once.
        scale = self.cycle.people / max(1e-3, heads)
        serving = (self.phases == phase) & self.cycle.unit.takes_in(need.cells)[self.cells]
        slack = {}
        if need.short is not None:
            slack[self._variable(need.short, math.inf)] = 1.0
        if need.over is not None:
            slack[self._variable(need.over, math.inf)] = -1.0
        most = math.inf if need.most is None else need.most * scale
        self._require(need.least * scale, most, serving, slack)

    def _require(self, least: float, most: float, edges: Numbers, others: dict[int, float]) -> None:
        """Add a row: the flow on these edges, plus other columns times their weights, lies within
        limits.
        """
        entries = dict.fromkeys(np.flatnonzero(edges).tolist(), 1.0) | others
        self.program.highs.addRow(least, most, len(entries), list(entries), list(entries.values()))

    def _variable(self, cost: float, most: float) -> int:
        self.program.highs.addCol(cost, 0, most, 0, [], [])
        return int(self.program.highs.getNumCol() - 1)

    def forbid_apart(self, tour: list[int]) -> None:
        """Either the flow leaves a tour's nodes, or it is all within them, or all without."""
        inside = np.isin(self.tails, self.tails[tour])
        leaving = inside & ~np.isin(self.heads, self.tails[tour])
        within = self._variable(0, 1)
        without = self._variable(0, 1)
        self.program.make_whole(np.array([within, without]))
        self._require(-math.inf, 0, inside, {within: -self.cycle.length})
        self._require(-math.inf, 0, ~inside, {without: -self.cycle.length})
        self._require(-1, math.inf, leaving, {within: -1, without: -1})


def _tours(edges: list[Edge], flow: Numbers, generator: np.random.Generator) -> list[list[int]]:
    """An Euler tour of each connected part, by Hierholzer's method (1873)."""
    onward = defaultdict(list)
    for edge in generator.permutation(np.repeat(np.arange(len(edges)), flow)).tolist():
        onward[edges[edge].tail].append(edge)
    tours = []
    for node in list(onward):
        if not onward[node]:
            continue
        path = [onward[node].pop()]
        tour = []
        while path:
            unused = onward[edges[path[-1]].head]
            if unused:
                path.append(unused.pop())
            else:
                tour.append(path.pop())
        tours.append(tour[::-1])
    return tours
