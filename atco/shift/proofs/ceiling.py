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
from atco.shift.model.fitness import THIRD, FitnessTargets, pair_count
from atco.shift.model.room import Room
from atco.shift.proofs import paths
from atco.shift.proofs.classes import Detail, WorkerClass, classes_of
from atco.shift.proofs.master import ONE, Column, Master, Priced, SeatDemand, Supply
from atco.shift.proofs.order import least_loss
from atco.shift.proofs.paths import BARRED
from constraints.backends.lowering import Lowering
from constraints.jit.kernel import load
from constraints.language.objective import Objective
from constraints.marks import spans_of
from constraints.seats import ELSEWHERE

POINTS = 100  # in N times the fitness, which keeps the program's numbers near 1
PENALTY = 20
CLOSE_ENOUGH = 3e-5  # of fitness
PATIENCE = 60  # rounds in which to gain that much
NOT_ALLOWED = -2  # in place of a line; -1 is work that counts in none
COLUMNS = 4
MOST_LINES = 4000


def fitness_ceiling(room: Room, rules: Lowering, deadline: float, imbalance: float = 0) -> float:
    """A fitness that no legal plan passes. `imbalance` is that of a good plan, and is only a guide."""
    load(*paths.KERNELS)
    objective = rules.rules.objective
    share, lost = _lost_to_the_order(room, objective, imbalance)
    costs = RowCosts(room, objective, 1 - share, lost)
    try:
        classes = classes_of(room, rules, deadline, detail=Detail.STREAKS)
    except TooLarge:
        return costs.fitness(0)
    sectors = SectorLines(room, classes)
    penalties = np.full(len(sectors.wanted), PENALTY * ONE)
    heads = [len(worker_class.groups[0]) for worker_class in classes]
    master = Master(
        SeatDemand(sectors.wanted, sectors.wanted, penalties, penalties),
        [_CeilingPricing(worker_class, sectors, costs) for worker_class in classes],
        [Supply(count, count) for count in heads],
    )
    margin = CLOSE_ENOUGH * costs.points
    bounds = deque[Fraction](maxlen=PATIENCE)

    def enough(bound: Fraction, value: float) -> bool:
        bounds.append(bound)
        stalled = len(bounds) == PATIENCE and bounds[0] > max(0, bound - margin)
        return stalled or value - bound < margin

    bound = master.generate(enough, deadline)
    return costs.fitness(max(0, float(bound)))


def _lost_to_the_order(room: Room, objective: Objective, imbalance: float) -> tuple[float, float]:
    """The share of the balance's weight to give to the bound on the order of rows, and what that bound then proves."""
    rows, slots = room.present.shape
    per_pair = objective.weight["similarity"] / pair_count(rows, slots)
    balance = objective.weight["balance"]
    mean_work = room.open.sum() / rows
    losses = {0.0: 0.0}
    if per_pair:
        for share in (0.25, 0.45, 0.65):
            losses[share] = least_loss(room, per_pair, share * balance / mean_work)
    best = max(losses, key=lambda share: losses[share] - share * balance * imbalance / 2)
    return best, losses[best]


def _cheapest_cuts(stint_costs: Numbers) -> Numbers:
    """By length: the cost of a run in one sector, which may be cut into stints anywhere."""
    costs = stint_costs.copy()
    costs[0] = 0
    for length in range(2, len(costs)):
        costs[length] = (costs[: length + 1] + costs[length::-1]).min()
    return costs


def _perfect_fitness(room: Room, objective: Objective, goal: FitnessTargets) -> float:
    """The fitness if no row lost anything, and each column were sorted by sector."""
    rows, slots = room.present.shape
    weight = objective.weight
    sectors = sum(room.open[:, cells].any(axis=1).astype(int) for cells in room.seats.of_sector)
    groups = sectors + np.where(room.open.sum(axis=1) < rows, 1, 0)  # those who rest are one more
    alike = rows * (slots - 1) + int((rows - groups).sum())
    return (
        3 * (THIRD * weight["conditions"])
        + weight["similarity"] * alike / pair_count(rows, slots)
        + weight["changes"] * goal.most_rests / (goal.most_rests - 1)
        + weight["balance"]
    )


class RowCosts:
    """What a row loses, in points, each rounded down."""

    def __init__(self, room: Room, objective: Objective, balance: float, lost: float) -> None:
        """Rows pay for this share of the `balance`. So much of the fitness is `lost` already."""
        rows = len(room.controllers)
        weight = objective.weight
        goal = FitnessTargets.of(objective, room.clock)
        self.points = POINTS * rows / sum(weight.values())
        """How many points make a fitness of 1."""
        scale = ONE * self.points / rows
        condition = scale * (THIRD * weight["conditions"])
        lengths = np.arange(room.clock.slots + 1)
        minutes = lengths * room.clock.slot_minutes
        stint = (condition * abs(minutes - goal.stint) / goal.stint_scale).astype(int)
        self.stint = _cheapest_cuts(stint)
        """By length, as are `period` and `balance`."""
        self.period = (condition * abs(minutes - goal.period) / goal.period_scale).astype(int)
        self.change = int(scale * rows * weight["similarity"] / pair_count(rows, room.clock.slots))
        self.rest = int(scale * weight["changes"] / (goal.most_rests - 1))
        self.balance = np.zeros_like(lengths)
        # A standard deviation is no less than the mean distance. Of shares, the mean is not known.
        if not (room.case.personal or room.instructors):
            mean = (room.open.sum() + room.elsewhere.sum()) / rows
            distance = abs(lengths - mean)
            self.balance = (scale * balance * weight["balance"] * distance / mean).astype(int)
        self._perfect = _perfect_fitness(room, objective, goal) - lost

    def fitness(self, points: float) -> float:
        """The fitness of a plan that loses so many points, rounded up."""
        return math.ceil(1e6 * (self._perfect - points / self.points) + 1e-3) / 1e6


class SectorLines:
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


class _CeilingPricing:
    """Finds a class's best rows.

    The graph says when a row may work, and what each work period can earn is found first.
    """

    def __init__(self, worker_class: WorkerClass, sectors: SectorLines, costs: RowCosts) -> None:
        self.worker_class = worker_class
        self.costs = costs
        room = worker_class.room
        allowed = worker_class.allowed
        self._longest = worker_class.paths.longest
        in_sectors = np.where(sectors.allowed[worker_class], sectors.line_of, NOT_ALLOWED)
        unseated = allowed[:, ELSEWHERE] | allowed[:, room.seats.handover :].any(axis=1)
        self._line_of = np.vstack(
            [np.unique(in_sectors, axis=0), np.where(unseated, -1, NOT_ALLOWED)]
        )
        """By kind of work and slot. The last kind is work without a seat."""
        change = 0 if unseated.any() else costs.change  # going elsewhere may be no change
        lengths = np.arange(self._longest + 1)
        ends = np.arange(room.clock.slots + 1)[:, None]
        self._starts = (ends - lengths).clip(0)
        """By end and length, like the tables below."""
        barred = _running_sums(self._line_of == NOT_ALLOWED)
        possible = (
            (barred[:, :, None] == barred[:, self._starts]) & (ends >= lengths) & (lengths > 0)
        )
        self._run_costs = np.where(possible, costs.stint[lengths] + change, -BARRED)
        self._run_costs[-1, possible[-1]] = 0
        # A period splits one rest in two, unless it lies at an end of the shift.
        rests = 1 - np.where(ends == room.clock.slots, 1, 0) - np.where(ends == lengths, 1, 0)
        self._period_costs = costs.period[lengths] + rests * (costs.rest + change)
        self._period_costs[:, 0] = 0

    def price(self, prices: Numbers) -> list[Priced]:
        worker_class = self.worker_class
        found = worker_class.paths
        earned = _running_sums(prices[self._line_of.clip(-1)])
        runs = earned[:, :, None] - earned[:, self._starts] - self._run_costs
        periods, last_run = self._best_periods(runs.max(axis=0))
        found.periods[:] = periods - self._period_costs
        paths.evaluate(found)
        values = worker_class.values(0) - self.costs.rest
        if worker_class.amounts > 1:
            values -= self.costs.balance[: len(values)]
        columns = []
        for amount in np.argsort(-values, kind="stable")[:COLUMNS].tolist():
            if values[amount] > BARRED // 2:
                paths.trace(found, int(worker_class.graph.roots[0]), amount)
                lines = np.array([*self._lines(found.row, runs, last_run)], int)
                lines = lines[lines >= 0]
                cost = int(prices[lines].sum() - values[amount])
                columns.append(Column(cost, lines, found.row.copy()))
        return [Priced(int(values.max()), columns)]

    def _best_periods(self, best_run: Numbers) -> tuple[Numbers, Numbers]:
        """By end and length: the most that a work period earns from its runs, and the length of the last."""
        periods = np.zeros(self._starts.shape, int)
        last_run = np.zeros_like(periods)
        for length in range(1, self._longest + 1):
            last = np.arange(1, length + 1)
            options = periods[self._starts[:, last], length - last] + best_run[:, last]
            periods[:, length] = options.max(axis=1).clip(BARRED)
            last_run[:, length] = options.argmax(axis=1) + 1
        return periods, last_run

    def _lines(self, letters: Numbers, runs: Numbers, last_run: Numbers) -> Iterator[int]:
        """The line of the demand in each slot of a row's work, found by tracing its best runs back."""
        for start, end in spans_of(letters > 0):
            while start < end:
                length = last_run[end, end - start]
                yield from self._line_of[runs[:, end, length].argmax(), end - length : end].tolist()
                end -= length


def _running_sums(table: Numbers) -> Numbers:
    """For each line of a table, and each slot up to its end: the sum of all earlier slots."""
    return np.cumsum(np.pad(table, ((0, 0), (1, 0))), axis=1)
