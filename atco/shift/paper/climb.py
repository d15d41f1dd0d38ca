"""One phase of one search: its rows, its goal, and the record of how it went."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from atco.running.monitor import Monitor
from atco.shift.model.room import FREE
from atco.shift.model.schedule import Matrix
from atco.shift.paper.goal import Goal, assess, press
from atco.shift.paper.parameters import Parameters
from atco.shift.paper.templates import Sketch
from atco.shift.search.instance import Instance, Plan, current_plan, lay


class Climb:
    """It has a goal, with a board, for each thread. All of them hold the same rows."""

    def __init__(
        self,
        instance: Instance,
        monitor: Monitor,
        parameters: Parameters,
        random: np.random.Generator,
        threads: int,
    ) -> None:
        self.instance = instance
        self.monitor = monitor
        self.parameters = parameters
        self.random = random
        self.threads = threads
        self.trace: list[tuple[float, int, float]] = []
        self.digest = self.stalls = 0
        self.goals: list[Goal] = []

    def begin(self, draft: Sketch, legal_only: bool, top_row_weight: int = 0) -> None:
        """Take up these rows, sorted by work, less any in surplus that are empty."""
        if self.goals:
            self.digest = self.current_digest()
        cells, workers = self._without_empty_rows(draft)
        rows = len(workers)
        given = self.parameters
        profile_of = self.instance.checker.profile_of
        instance = replace(self.instance, workers=workers, fixed=np.full_like(cells, FREE))
        spare_kinds = {profile_of[worker] for worker in workers[len(profile_of) :]}
        surplus = [profile_of[worker] in spare_kinds for worker in workers]
        order = by_work(cells)
        h_weight = given.drain_weight * bool(spare_kinds)
        conditions = given.night_conditions if instance.room.case.night else given.day_conditions
        self.workers = workers
        self._g_weight = 1 - h_weight
        random_seed = self.random.integers(1 << 62)
        self.goals = [
            Goal(
                board=instance.board(np.random.default_rng(random_seed), self.threads > 1),
                legal_only=legal_only,
                spares=bool(spare_kinds),
                h_weight=h_weight / (rows**2 * instance.room.clock.slots),
                r_weight=(1 - h_weight) / (conditions * rows),
                further_breach=given.further_breach,
                stall_price=given.stall_price,
                top_row=next((row for row in order if surplus[row]), -1),
                top_row_weight=top_row_weight,
                surplus=surplus,
                marks=np.zeros(rows + 2),
            )
            for _ in range(self.threads)
        ]
        self.goal = self.goals[0]
        self.board = self.goals[0].board
        for goal in self.goals:
            penalties = goal.board.penalties
            tallies = goal.board.tallies
            penalties.weights[:] = legal_only * (penalties.wish == 0)  # the paper knows no wishes
            tallies.weights[:] = penalties.wish[tallies.rule] == 0
        self.go_to(
            Plan(cells, by_likeness(instance.room.seats.sector_of[cells]) if legal_only else order)
        )

    def _without_empty_rows(self, draft: Sketch) -> tuple[Matrix, list[int]]:
        profile_of = self.instance.checker.profile_of
        rows = list(draft.cells)
        workers = list(draft.workers)
        for row in reversed(range(len(rows))):
            spares = [
                spare
                for spare in range(len(profile_of), len(rows))
                if profile_of[workers[spare]] == profile_of[workers[row]]
            ]
            if spares and not rows[row].any():
                rows[row] = rows[spares[-1]]
                del rows[spares[-1]], workers[spares[-1]]
        return np.array(rows), workers

    def go_to(self, plan: Plan) -> None:
        for goal in self.goals:
            lay(goal.board, plan)
            fitness = goal.board.objective.fitness(goal.board.totals.gain)
            goal.value = fitness if goal.legal_only else self._g_weight + assess(goal)

    def draft(self) -> Sketch:
        return Sketch(current_plan(self.board).cells, self.workers)

    @property
    def spare_rows(self) -> int:
        return len(self.workers) - len(self.instance.workers)

    @property
    def moves_left(self) -> int:
        if self.monitor.halted:
            return 0
        most = self.monitor.budget.iterations
        return 1 << 60 if most is None else most - self.monitor.moves

    @property
    def over(self) -> bool:
        """Phase 2 ends at the first legal schedule."""
        reached = not (self.goal.legal_only or self.spare_rows or self.board.fault)
        return reached or self.moves_left <= 0

    def count(self, moves: int) -> None:
        legal = not (self.spare_rows or self.board.best.fault)
        self.monitor.count(
            moves,
            self.board.objective.fitness(self.board.best.gain) if legal else None,
            self.board.best.miss,
        )
        if not self.trace or self.goal.value != self.trace[-1][2]:
            self.trace.append((self.monitor.seconds, self.monitor.moves, self.goal.value))

    def shed(self) -> bool:
        """Drop a row that has become empty, if there is one."""
        emptied = bool(self.goal.emptied)
        if emptied:
            self.begin(self.draft(), False, self.goal.top_row_weight)
        return emptied

    def stalled(self) -> bool:
        """The search has stopped gaining. Returns whether that is the end of it."""
        given = self.parameters
        if self.goal.legal_only or not given.stall_price or self.stalls == given.most_stalls:
            return True
        self.stalls += 1
        for goal in self.goals:
            press(goal)
            goal.value = self._g_weight + assess(goal)
        return False

    def current_digest(self) -> int:
        return int(self.digest * 1_000_003 + self.board.totals.digest) & 0xFF_FFFF_FFFF


def by_work(cells: Matrix) -> tuple[int, ...]:
    return tuple(np.argsort(np.count_nonzero(cells, axis=1), kind="stable").tolist())


def by_likeness(sectors: NDArray[Any]) -> tuple[int, ...]:
    """A chain in which each row is followed by the one most like it; the best of all such chains."""
    likeness = np.array([(sectors == row).sum(axis=1) for row in sectors])

    def chain(first: int) -> tuple[int, ...]:
        order = [first]
        free = np.arange(len(sectors)) != first
        while free.any():
            order.append(int(np.where(free, likeness[order[-1]], -1).argmax()))
            free[order[-1]] = False
        return tuple(order)

    return max(
        map(chain, range(min(len(sectors), 32))), key=lambda o: likeness[o[1:], o[:-1]].sum()
    )
