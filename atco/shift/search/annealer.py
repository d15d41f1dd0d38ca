"""One thread's annealer: it takes a plan through one cooling (Kirkpatrick, Gelatt and Vecchi, 1983)."""

import numpy as np

from atco.shift.search.board import Board
from atco.shift.search.cooling import Cooling
from atco.shift.search.instance import Instance, Plan, best_plan, put_plan
from atco.shift.search.metropolis import MOST_HOT_SPOTS, SPOT_SIZE, Annealing, anneal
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
        self._cuts = {coarse: instance.cuts(coarse) for coarse in (False, True)}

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
            made = anneal(board, annealing, moves)
            stop.moves += made
            self._report(board, made)
            if made < moves:  # there is no move to make
                if board is self.board:
                    stop.done = True
                break
        return best_plan(board)

    def _prepare(self, board: Board, plan: Plan, cooling: Cooling) -> tuple[Annealing, float]:
        """Put a plan on a board with the lightest weights. Also returns what a price of 1 is, for a slot."""
        price = UNIT / self.instance.stride
        penalties = board.penalties
        over_wishes = OVER_ANY_WISH * cooling.wish * penalties.wish_ratio.max(initial=0)
        if penalties.spreads:
            over_wishes *= OVER_A_SPREAD
        lightest = round(price * cooling.lightest)
        annealing = Annealing(
            mix=cooling.mix,
            lightest=lightest,
            heaviest=round(price * max(cooling.heaviest, over_wishes)),
            adapts_wishes=self.adapts_wishes,
            halt=self.monitor.halt,
            focus=cooling.focus,
            hot_spot=ints(SPOT_SIZE * MOST_HOT_SPOTS),
        )
        penalties.weights[:] = lightest
        penalties.wish_price = lightest
        board.tallies.weights[:] = lightest
        board.grid.cut_only_at(self._cuts[self.coarse_cuts], self.instance.stride)
        board.deviation.strength = cooling.deviation_counts
        put_plan(board, plan)
        return annealing, price

    def _report(self, board: Board, moves: int) -> None:
        best = board.best
        of_people = board is self.board
        rated = of_people and not best.fault and not board.deviation.active
        self.monitor.count(moves, board.objective.fitness(best.gain) if rated else None, best.miss)
        if of_people:
            self.stop.note(best)
