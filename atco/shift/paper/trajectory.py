"""The path of one search through its phases: its rows, its goal, and the record of how it went."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from atco.running.monitor import Monitor
from atco.shift.model.room import FREE
from atco.shift.model.schedule import Matrix
from atco.shift.paper.goal import Goal, assess, raise_weights
from atco.shift.paper.parameters import Parameters
from atco.shift.paper.templates import RowsWithSpares
from atco.shift.search.instance import Instance, Plan, current_plan, put_plan

MOST_CHAINS = 32


class Trajectory:
    """The state of a search. Each thread has a goal with a board, and all of them hold the same rows."""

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
        self.digest = 0
        self.stalls = 0
        self.goals: list[Goal] = []

    def begin(self, draft: RowsWithSpares, legal_only: bool, top_row_weight: int = 0) -> None:
        """Take up these rows, less any in surplus that are empty. `legal_only` starts Phase 3."""
        if self.goals:
            self.digest = self.current_digest()
        cells, self.workers = self._without_empty_rows(draft)
        instance = replace(self.instance, workers=self.workers, fixed=np.full_like(cells, FREE))
        order = by_work(cells)
        seed = int(self.random.integers(1 << 62))
        self.goals = [self._goal(instance, order, seed, legal_only) for _ in range(self.threads)]
        for goal in self.goals:
            goal.top_row_weight = top_row_weight
        self.goal = self.goals[0]
        self.board = self.goal.board
        if legal_only:
            order = by_likeness(instance.room.seats.sector_of[cells])
        self.go_to(Plan(cells, order))

    @property
    def _h_weight(self) -> float:
        return self.parameters.drain_weight if self.spare_rows else 0

    @property
    def _g_weight(self) -> float:
        return 1 - self._h_weight

    def _goal(
        self, instance: Instance, order: tuple[int, ...], seed: int, legal_only: bool
    ) -> Goal:
        """One thread's goal, on an empty board. `order` has the rows from the least busy on."""
        given = self.parameters
        rows = len(self.workers)
        people = len(self.instance.workers)
        spare_kinds = set(instance.profiles[people:])
        surplus = [profile in spare_kinds for profile in instance.profiles]
        conditions = given.night_conditions if instance.room.case.night else given.day_conditions
        board = instance.board(np.random.default_rng(seed), self.threads > 1)
        is_rule = board.penalties.wish == 0  # the paper knows no wishes
        board.penalties.weights[:] = is_rule if legal_only else 0
        board.tallies.weights[:] = is_rule[board.tallies.rule]
        return Goal(
            board=board,
            legal_only=legal_only,
            spares=bool(spare_kinds),
            h_weight=self._h_weight / (rows**2 * instance.room.clock.slots),
            r_weight=self._g_weight / (conditions * rows),
            further_breach=given.further_breach,
            stall_price=given.stall_price,
            top_row=next((row for row in order if surplus[row]), -1),
            surplus=surplus,
            marks=np.zeros(rows + 2),
        )

    def _without_empty_rows(self, draft: RowsWithSpares) -> tuple[Matrix, list[int]]:
        """The rows and their workers, where a spare row of the same kind has taken each empty one's
        place.
        """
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
            put_plan(goal.board, plan)
            fitness = goal.board.objective.fitness(goal.board.totals.gain)
            goal.value = fitness if goal.legal_only else self._g_weight + assess(goal)

    def draft(self) -> RowsWithSpares:
        return RowsWithSpares(current_plan(self.board).cells, self.workers)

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
        """Whether the phase has ended. Phase 2 ends at the first legal schedule."""
        reached = not (self.goal.legal_only or self.spare_rows or self.board.fault)
        return reached or self.moves_left <= 0

    def count(self, moves: int) -> None:
        """Report some moves to the monitor, and add the value to the trace if it has changed."""
        legal = not (self.spare_rows or self.board.best.fault)
        self.monitor.count(
            moves,
            self.board.objective.fitness(self.board.best.gain) if legal else None,
            self.board.best.miss,
        )
        if not self.trace or self.goal.value != self.trace[-1][2]:
            self.trace.append((self.monitor.seconds, self.monitor.moves, self.goal.value))

    def drop_empty_row(self) -> bool:
        """Drop a row that has become empty, and say whether there was one."""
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
            raise_weights(goal)
            goal.value = self._g_weight + assess(goal)
        return False

    def current_digest(self) -> int:
        return int(self.digest * 1_000_003 + self.board.totals.digest) & 0xFF_FFFF_FFFF


def by_work(cells: Matrix) -> tuple[int, ...]:
    """The order of the rows from the least work to the most."""
    return tuple(np.argsort(np.count_nonzero(cells, axis=1), kind="stable").tolist())


def by_likeness(sectors: NDArray[Any]) -> tuple[int, ...]:
    """An order in which each row is followed by the one most like it: the best nearest-neighbour chain."""
    likeness = np.array([(sectors == row).sum(axis=1) for row in sectors])

    def chain(first: int) -> tuple[int, ...]:
        order = [first]
        free = np.arange(len(sectors)) != first
        while free.any():
            order.append(int(np.where(free, likeness[order[-1]], -1).argmax()))
            free[order[-1]] = False
        return tuple(order)

    chains = map(chain, range(min(len(sectors), MOST_CHAINS)))
    return max(chains, key=lambda order: likeness[order[1:], order[:-1]].sum())
