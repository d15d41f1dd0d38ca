"""One thread's share of a search: its boards, its part of the budget, and one cooling."""

import numpy as np

from atco.search.anneal import MOST_TROUBLES, Annealing, anneal
from atco.search.board import Board
from atco.search.cooling import Cooling
from atco.search.objective import UNIT
from atco.search.stopping import Aim
from atco.search.task import Plan, Task, best_plan, lay
from atco.search.watch import Watch
from constraints.backends.native.blocks import ints

STEPS, MOST_MOVES_IN_STEP = 40, 8192
OVER_A_SPREAD = 10  # since the price of a large miss grows with its square
OVER_ANY_WISH = 30  # a rule can grow so many times as heavy


class Annealer:
    """With a budget in moves, nothing here reads the clock."""

    def __init__(
        self, task: Task, watch: Watch, number: int, seed: np.random.SeedSequence, aim: Aim
    ) -> None:
        budget = watch.budget
        self.task, self.watch, self.number, self.aim = task, watch, number, aim
        self.generator = np.random.default_rng(seed)
        self.board = self.new_board(task)
        self.moves, self.done, self.legal = 0, False, False
        self.until = 1.0
        """The share of the budget at which the stage in hand must end."""
        self.insists = self.rough = False
        self._cuts = {rough: task.cuts(rough) for rough in (False, True)}
        self._quota = budget.iterations and (budget.iterations + number) // budget.workers

    def new_board(self, task: Task) -> Board:
        return task.board(self.generator, self.watch.budget.workers > 1)

    def spent(self) -> float:
        """The share of the budget."""
        if self.done or self.watch.halted or self._quota == 0:
            return 1
        if self._quota is not None:
            return self.moves / self._quota
        return self.watch.seconds / (self.watch.budget.time_limit or 1)

    def cool(
        self,
        plan: Plan,
        cooling: Cooling,
        size: int,
        board: Board | None = None,
        share: float = 1,
        until_legal: bool = False,
    ) -> Plan:
        """Anneal for `size` moves a row, or faster if this share of what is left would not last."""
        board, began, first, made = board or self.board, self.spent(), self.moves, 0
        until, moves = began + share * (self.until - began), size * board.grid.rows
        annealing, price = self._prepare(board, plan, cooling)
        step = min(MOST_MOVES_IN_STEP, 1 + moves // STEPS)
        while True:
            self._report(board, made)
            if (
                self.moves - first >= moves
                or (until_legal and self.legal)
                or (spent := self.spent()) >= until
            ):
                return best_plan(board)
            progress = max((self.moves - first) / moves, (spent - began) / (until - began))
            annealing.temperature = UNIT * cooling.temperature(progress)
            board.penalties.wish_price = round(price * cooling.wish_price(progress))
            if self._quota is not None:
                step = min(step, 1 + self._quota // STEPS, self._quota - self.moves)
            made = anneal(board, annealing, step)
            self.moves += made
            if made < step:  # there is no move to make
                self.done, moves = self.done or board is self.board, 0

    def _prepare(self, board: Board, plan: Plan, cooling: Cooling) -> tuple[Annealing, float]:
        price, penalties = UNIT / self.task.stride, board.penalties
        wishes = OVER_ANY_WISH * cooling.wish * penalties.wish_ratio.max(initial=0)
        wishes *= OVER_A_SPREAD if penalties.spreads else 1
        annealing = Annealing(
            mix=cooling.mix,
            lightest=round(price * cooling.lightest),
            heaviest=round(price * max(cooling.heaviest, wishes)),
            insists=self.insists,
            halt=self.watch.halt,
            focus=cooling.focus,
            trouble=ints(3 * MOST_TROUBLES * bool(cooling.focus)),
        )
        penalties.weights[:] = board.tallies.weights[:] = penalties.wish_price = annealing.lightest
        board.grid.cut_only_at(self._cuts[self.rough], self.task.stride)
        board.anchor.strength = cooling.anchored
        lay(board, plan)
        return annealing, price

    def _report(self, board: Board, moves: int) -> None:
        best, ours = board.best, board is self.board
        if ours and best.fault <= self.aim.old_fault:
            self.legal = self.watch.legal = True
        rated = ours and not best.fault and not board.anchor.active
        self.watch.count(moves, board.objective.fitness(best.gain) if rated else None, best.miss)
        if ours and self.aim.met_by(best):
            self.done = True
            if self._quota is None:  # and so are the others
                self.watch.halt[0] = 1
        elif (
            ours and self.spent() >= self.aim.patience
        ):  # with a budget in moves, each is by itself
            self.done |= not (self.watch.legal if self._quota is None else self.legal)
