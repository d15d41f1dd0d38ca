"""A ceiling on the fitness of any legal plan.

A row pays, on its path, for its rests, work periods, stints and changes of sector, and for lying off
the mean of the work. The likeness between rows is counted as if each column were sorted, less what
their order must cost. The executive share is taken as perfect.
"""

import math
from collections import deque
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from atco.columns.graph import Numbers, TooLarge
from atco.shift.model.fitness import THIRD, Targets, pair_count
from atco.shift.model.room import Room
from atco.shift.proofs import paths
from atco.shift.proofs.classes import Detail, WorkerClass, classes_of
from atco.shift.proofs.master import ONE, Column, Demand, Master, Priced, Supply
from atco.shift.proofs.order import least_loss
from atco.shift.proofs.paths import BARRED
from constraints.backends.lowering import Lowering
from constraints.jit.kernel import load
from constraints.language.objective import Objective
from constraints.marks import spans_of
from constraints.seats import ELSEWHERE

POINTS = 100  # in N times the fitness, which keeps the program's numbers near 1
PENALTY = 20
CLOSE_ENOUGH = 3e-5
PATIENCE = 60  # of fitness, and rounds in which to gain that much
COLUMNS = 4
MOST_LINES = 4000


def fitness_ceiling(room: Room, rules: Lowering, deadline: float, imbalance: float = 0) -> float:
    """`imbalance` is that of a good plan. It only guides how the balance is shared between the two bounds."""
    load(*paths.KERNELS)
    weight = rules.rules.objective.weight
    (rows, slots) = room.present.shape
    per_pair = weight["similarity"] / pair_count(rows, slots)
    mean = room.open.sum() / rows
    shares = (0, 0.25, 0.45, 0.65) if per_pair else ()
    losses = {
        share: least_loss(room, per_pair, share * weight["balance"] / mean) if share else 0
        for share in shares
    }
    share = max(losses, key=lambda s: losses[s] - s * weight["balance"] * imbalance / 2, default=0)
    costs = Costs(room, rules.rules.objective, 1 - share, losses.get(share, 0))
    try:
        classes = classes_of(room, rules, deadline, detail=Detail.STREAKS)
    except TooLarge:
        return costs.fitness(0)
    sectors = Sectors(room, classes)
    penalties = np.full(len(sectors.wanted), PENALTY * ONE)
    master = Master(
        Demand(sectors.wanted, sectors.wanted, penalties, penalties),
        [_Pricing(worker_class, sectors, costs) for worker_class in classes],
        [
            Supply(len(worker_class.groups[0]), len(worker_class.groups[0]))
            for worker_class in classes
        ],
    )
    bounds = deque[Fraction](maxlen=PATIENCE)

    def enough(bound: Fraction, value: float) -> bool:
        bounds.append(bound)
        stalled = len(bounds) == PATIENCE and 0 < bounds[0] > bound - CLOSE_ENOUGH * costs.points
        return stalled or value - bound < CLOSE_ENOUGH * costs.points

    bound = master.generate(enough, deadline)
    return costs.fitness(max(0, float(bound)))


class Costs:
    """What a row loses, in points, each rounded down."""

    def __init__(self, room: Room, objective: Objective, balance: float, lost: float) -> None:
        """With this share of the `balance`. So much of the fitness is `lost` already."""
        rows = len(room.controllers)
        clock = room.clock
        weight = objective.weight
        goal = Targets.of(objective, clock)
        slots = clock.slots
        pairs = pair_count(rows, clock.slots)
        self.points = POINTS * rows / sum(weight.values())
        """In a fitness of 1."""
        scale = ONE * self.points / rows
        condition = THIRD * weight["conditions"]
        lengths = np.arange(slots + 1)
        self.stint = (
            scale * condition * abs(lengths * clock.slot_minutes - goal.stint) / goal.stint_scale
        ).astype(int)
        self.period = (
            scale * condition * abs(lengths * clock.slot_minutes - goal.period) / goal.period_scale
        ).astype(int)
        self.stint[0] = 0
        for length in range(2, slots + 1):  # a run in one sector may be cut into stints anywhere
            self.stint[length] = (self.stint[: length + 1] + self.stint[length::-1]).min()
        self.change = int(scale * rows * weight["similarity"] / pairs)
        self.rest = int(scale * weight["changes"] / (goal.most_rests - 1))
        # A standard deviation is no less than the mean distance. Of shares, the mean is not known.
        mean = (room.open.sum() + room.elsewhere.sum()) / rows
        self.balance = (scale * balance * weight["balance"] * abs(lengths - mean) / mean).astype(
            int
        ) * (not (room.case.personal or room.instructors))
        sectors = sum(room.open[:, cells].any(axis=1).astype(int) for cells in room.seats.of_sector)
        alike = rows * (slots - 1) + int((rows - sectors - (room.open.sum(axis=1) < rows)).sum())
        self._perfect = (
            3 * condition
            + weight["similarity"] * alike / pairs
            + weight["changes"] * goal.most_rests / (goal.most_rests - 1)
            + weight["balance"]
            - lost
        )

    def fitness(self, points: float) -> float:
        return math.ceil(1e6 * (self._perfect - points / self.points) + 1e-3) / 1e6


class Sectors:
    """The lines of the demand. Sectors that open together, for the same people, share a price."""

    def __init__(self, room: Room, classes: list[WorkerClass]) -> None:
        seats = room.seats
        opened = np.array([room.open[:, cells].sum(axis=1) for cells in seats.of_sector])
        self.allowed = {
            worker_class: np.array(
                [worker_class.allowed[:, cells].any(axis=1) for cells in seats.of_sector]
            )
            for worker_class in classes
        }
        kinds = [
            b"".join(each[n].tobytes() for each in self.allowed.values())
            for n in range(len(opened))
        ]
        alike = np.unique(kinds, return_inverse=True)[1]
        if np.count_nonzero(opened[np.unique(alike, return_index=True)[1]]) > MOST_LINES:
            alike[:] = 0
        keys = alike[:, None] * room.clock.slots + np.arange(room.clock.slots)
        self.line_of = np.full(opened.shape, -1)
        """By sector and slot."""
        self.line_of[opened > 0] = np.unique(keys[opened > 0], return_inverse=True)[1]
        self.wanted = np.bincount(self.line_of[opened > 0], opened[opened > 0]).astype(int)


class _Pricing:
    """The graph says when a row may work. What each work period can earn is found beforehand."""

    def __init__(self, worker_class: WorkerClass, sectors: Sectors, costs: Costs) -> None:
        self.worker_class = worker_class
        self.costs = costs
        slots = worker_class.room.clock.slots
        self._longest = longest = worker_class.paths.longest
        ways = np.unique(np.where(sectors.allowed[worker_class], sectors.line_of, -2), axis=0)
        training = worker_class.allowed[:, worker_class.room.seats.handover :].any(axis=1)
        elsewhere = worker_class.allowed[:, ELSEWHERE] | training
        self._line_of = np.vstack([ways, elsewhere - 2])  # -2 where it is not allowed
        self._change = 0 if elsewhere.any() else costs.change  # going elsewhere may be no change
        lengths = np.arange(longest + 1)
        ends = np.arange(slots + 1)[:, None]
        self._starts = (ends - lengths).clip(0)
        """By end and length, like the tables below."""
        barred = np.cumsum(np.pad(self._line_of == -2, ((0, 0), (1, 0))), axis=1)
        possible = (
            (barred[:, :, None] == barred[:, self._starts]) & (ends >= lengths) & (lengths > 0)
        )
        is_sector = np.arange(len(self._line_of))[:, None, None] < len(ways)
        self._run_costs = np.where(
            possible, is_sector * (costs.stint[lengths] + self._change), -BARRED
        )
        rests = 1 - (ends == slots) - (ends == lengths).astype(int)  # that a period adds to a row
        self._period_costs = (costs.period[lengths] + rests * (costs.rest + self._change)) * (
            lengths > 0
        )

    def price(self, prices: Numbers) -> list[Priced]:
        worker_class = self.worker_class
        found = self.worker_class.paths
        slots = self.worker_class.room.clock.slots
        earned = np.cumsum(np.pad(prices[self._line_of.clip(-1)], ((0, 0), (1, 0))), axis=1)
        runs = earned[:, :, None] - earned[:, self._starts] - self._run_costs
        best_run = runs.max(axis=0)
        periods = np.zeros((slots + 1, self._longest + 1), int)
        last_run = np.zeros_like(periods)
        for length in range(1, self._longest + 1):
            last = np.arange(1, length + 1)
            options = periods[self._starts[:, last], length - last] + best_run[:, last]
            periods[:, length] = options.max(axis=1).clip(BARRED)
            last_run[:, length] = options.argmax(axis=1) + 1
        found.periods[:] = periods - self._period_costs
        paths.evaluate(found)
        values = worker_class.values(0) - self.costs.rest
        values = values - self.costs.balance[: len(values)] * (worker_class.amounts > 1)
        columns = []
        for amount in np.argsort(-values, kind="stable")[:COLUMNS].tolist():
            if values[amount] > BARRED // 2:
                paths.trace(found, int(worker_class.graph.roots[0]), amount)
                lines = np.array([*self._lines(found.row, runs, last_run)], int)
                lines = lines[lines >= 0]
                columns.append(
                    Column(int(prices[lines].sum() - values[amount]), lines, found.row.copy())
                )
        return [Priced(int(values.max()), columns)]

    def _lines(self, letters: Numbers, runs: Numbers, last_run: Numbers) -> Iterator[int]:
        for start, end in spans_of(letters > 0):
            while start < end:
                length = last_run[end, end - start]
                yield from self._line_of[runs[:, end, length].argmax(), end - length : end].tolist()
                end -= length
