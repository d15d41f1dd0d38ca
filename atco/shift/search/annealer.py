"""One thread's annealer: it takes a plan through one cooling (Kirkpatrick, Gelatt and Vecchi, 1983)."""

import numpy as np

from atco.shift.search.board import Board
from atco.shift.search.cooling import Cooling
from atco.shift.search.instance import Instance, Plan, best_plan, lay
from atco.shift.search.metropolis import MOST_TROUBLES, Annealing, anneal
from atco.shift.search.objective import UNIT
from atco.shift.search.stopping import Stop
from constraints.jit.blocks import ints

OVER_A_SPREAD = 10  # since the price of a large miss grows with its square
OVER_ANY_WISH = 30  # a rule can grow so many times as heavy


class Annealer:
    def __init__(self, instance: Instance, stop: Stop, seed: np.random.SeedSequence) -> None:
        self.instance = instance
        self.stop = stop
        self.monitor = stop.monitor
        self.generator = np.random.default_rng(seed)
        self.board = self.new_board(instance)
        self.adapts_wishes = False
        """Whether the weights of wishes adapt, as those of rules do."""
        self.coarse_cuts = False
        """Whether it cuts only every five minutes."""
        self._cuts = {rough: instance.cuts(rough) for rough in (False, True)}

    def new_board(self, instance: Instance) -> Board:
        return instance.board(self.generator, self.monitor.budget.workers > 1)

    def cool(
        self,
        plan: Plan,
        cooling: Cooling,
        size: int,
        board: Board | None = None,
        share: float = 1,
        until_legal: bool = False,
    ) -> Plan:
        """Anneal for `size` moves a row, within this share of what is left of the budget."""
        board = board or self.board
        stop = self.stop
        annealing, price = self._prepare(board, plan, cooling)
        self._report(board, 0)
        for progress, moves in stop.steps(size * board.grid.rows, share):
            if until_legal and stop.legal:
                break
            annealing.temperature = UNIT * cooling.temperature(progress)
            board.penalties.wish_price = round(price * cooling.wish_price(progress))
            stop.moves += (made := anneal(board, annealing, moves))
            self._report(board, made)
            if made < moves:  # there is no move to make
                stop.done |= board is self.board
                break
        return best_plan(board)

    def _prepare(self, board: Board, plan: Plan, cooling: Cooling) -> tuple[Annealing, float]:
        price = UNIT / self.instance.stride
        penalties = board.penalties
        wishes = OVER_ANY_WISH * cooling.wish * penalties.wish_ratio.max(initial=0)
        wishes *= OVER_A_SPREAD if penalties.spreads else 1
        annealing = Annealing(
            mix=cooling.mix,
            lightest=round(price * cooling.lightest),
            heaviest=round(price * max(cooling.heaviest, wishes)),
            adapts_wishes=self.adapts_wishes,
            halt=self.monitor.halt,
            focus=cooling.focus,
            trouble=ints(3 * MOST_TROUBLES * bool(cooling.focus)),
        )
        penalties.weights[:] = board.tallies.weights[:] = penalties.wish_price = annealing.lightest
        board.grid.cut_only_at(self._cuts[self.coarse_cuts], self.instance.stride)
        board.deviation.strength = cooling.deviation_counts
        lay(board, plan)
        return annealing, price

    def _report(self, board: Board, moves: int) -> None:
        best = board.best
        of_people = board is self.board
        rated = of_people and not best.fault and not board.deviation.active
        self.monitor.count(moves, board.objective.fitness(best.gain) if rated else None, best.miss)
        if of_people:
            self.stop.note(best)
