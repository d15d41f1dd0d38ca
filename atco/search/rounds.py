"""`anneal`: rounds of annealing from fresh starts, and then all workers polish the best of them."""

from functools import partial
from itertools import count

import numpy as np
from numpy.typing import NDArray

from atco.search import cooling as climates
from atco.search.anneal import LUCK, Weather, anneal
from atco.search.board import FAULT, SCORE_SIZE, Board, rescore
from atco.search.cooling import Climate
from atco.search.crews import Crews
from atco.search.objective import UNIT
from atco.search.start import mended, rotation
from atco.search.task import Plan, Task, best_plan, lay
from atco.search.watch import Watch

DEFAULT_SECONDS = 10.0
# Moves for each row in one cooling. Rounds start small, to have a legal plan early.
FIRST_ROUND, FULL_ROUND = 900, 100_000
SHORT_ROUND, ROUNDS_IN_LINE = 10_000, 18
POLISH_FROM = 0.88  # of the budget
CREW_SHARE = 0.55
STEPS, MOST_MOVES_IN_STEP = 40, 4096
TURN_MINUTES = 30


def run(
    task: Task, watch: Watch, start: Plan | None = None, stop_when_legal: bool = False
) -> tuple[Plan, str]:
    """The best plan, and a digest of the moves made."""
    budget = watch.budget
    seeds = np.random.SeedSequence(budget.seed).spawn(budget.workers)
    crews = Crews(task) if start is None else None
    workers = [Worker(task, crews, watch, number, seed) for number, seed in enumerate(seeds)]
    for kernel in (rescore, anneal):
        kernel.load()
    watch.start()
    until = 1 if stop_when_legal else POLISH_FROM
    if task.anchor and start:
        best = _best(watch.run(partial(worker.mend, start, until) for worker in workers))
    else:
        best = _best(watch.run(partial(w.explore, start, until, stop_when_legal) for w in workers))
    if not (stop_when_legal or watch.halted):
        best = _best(watch.run(partial(worker.polish, best) for worker in workers))
    task.checker.raise_failure()
    return best, "-".join(f"{worker.board.digest:010x}" for worker in workers)


def _best(plans: list[Plan]) -> Plan:
    return min(plans, key=lambda plan: plan.rank)


class Worker:
    """One thread's share of the search. With a budget in moves, nothing here reads the clock."""

    def __init__(
        self,
        task: Task,
        crews: Crews | None,
        watch: Watch,
        number: int,
        seed: np.random.SeedSequence,
    ) -> None:
        budget = watch.budget
        self.task, self.watch = task, watch
        self.random = np.random.default_rng(seed)
        self.board = task.board(self.random, budget.workers > 1)
        self.crews = crews if crews and crews.task.workers else None
        if self.crews:
            self.crew_board = self.crews.board(self.random, budget.workers > 1)
        self.moves, self.stuck = 0, False
        self.quota = (
            None if budget.iterations is None else (budget.iterations + number) // budget.workers
        )
        self.turn = max(1, TURN_MINUTES // task.room.clock.slot_minutes)

    def spent(self) -> float:
        """The share of the budget."""
        if self.stuck or self.watch.halted or self.quota == 0:
            return 1
        if self.quota is not None:
            return self.moves / self.quota
        return self.watch.seconds / (self.watch.budget.time_limit or DEFAULT_SECONDS)

    def explore(self, start: Plan | None, until: float, stop_when_legal: bool) -> Plan:
        if start is None:
            best = self._afresh(True, FIRST_ROUND, until)
        else:
            first = mended(self.task, self.random, start.cells, start.order)
            best = self._cool(self.board, first, climates.AFTER_CREWS, FIRST_ROUND, until)
        crews_lead, size, full_rounds = True, FIRST_ROUND, 0
        for number in count(1):
            if self.spent() >= until or (stop_when_legal and not best.fault):
                break
            size = min(FULL_ROUND, 3 * size) if best.fault else FULL_ROUND
            # One full round in four tries the way that has done worse so far.
            by_crews = crews_lead != (full_rounds % 4 == 2)
            if best.fault and (
                number % ROUNDS_IN_LINE if self.task.doomed else full_rounds % 4 == 3
            ):
                found = self._cool(
                    self.board, best, climates.FEWEST_VIOLATIONS, min(size, SHORT_ROUND), until
                )
            elif start is None:
                found = self._afresh(by_crews, size, until)
                crews_lead = by_crews if found.rank < best.rank else crews_lead
            else:
                climate = climates.WITHOUT_CREWS if best.fault else climates.AFTER_CREWS
                found = self._cool(self.board, best, climate, size, until)
            best, full_rounds = _best([best, found]), full_rounds + (size == FULL_ROUND)
        return best

    def mend(self, start: Plan, until: float) -> Plan:
        """Short, cool rounds, each from the last one's best, since a good plan lies close by."""
        first = mended(self.task, self.random, start.cells, start.order)
        best = line = self._cool(self.board, first, climates.MENDING, 0, until)
        for number in count(1):
            if self.spent() >= until:
                break
            climate = climates.MENDING if number % 3 else climates.MENDING_BOLDLY
            line = self._cool(
                self.board,
                line if number % ROUNDS_IN_LINE else first,
                climate,
                SHORT_ROUND,
                until,
            )
            best = _best([best, line])
        return best

    def polish(self, best: Plan) -> Plan:
        climate, size = (
            (climates.MENDED, SHORT_ROUND)
            if self.task.anchor
            else (climates.POLISH, FULL_ROUND // 4)
        )
        while self.spent() < 1:
            best = self._cool(self.board, best, climate, size, 1)
        return best

    def _afresh(self, by_crews: bool, size: int, until: float) -> Plan:
        if not (by_crews and self.crews):
            start = rotation(self.task, self.random, self.turn)
            return self._cool(self.board, start, climates.WITHOUT_CREWS, size, until)
        halfway = until - (1 - CREW_SHARE) * (until - self.spent())
        start = rotation(self.crews.task, self.random, self.turn)
        plan = self._cool(self.crew_board, start, climates.CREWS, size, halfway)
        start = self.crews.unfold(self.crew_board, plan, self.random)
        return self._cool(self.board, start, climates.AFTER_CREWS, size, until)

    def _excused(self, board: Board) -> NDArray[np.bool_]:
        """Some of the rows that break a rule, to take on the violations of the others."""
        faulty = self.random.permutation(np.flatnonzero(board.scores[FAULT::SCORE_SIZE]))
        return np.isin(
            range(board.rows), faulty[: self.random.integers(len(faulty) // 2, len(faulty) + 1)]
        )

    def _cool(self, board: Board, plan: Plan, climate: Climate, size: int, until: float) -> Plan:
        """Anneal for `size` moves a row, or faster if the budget would not last."""
        weather = Weather(
            luck=LUCK,
            mix=climate.mix,
            lightest=round(UNIT * climate.lightest),
            heaviest=round(UNIT * climate.heaviest),
            may_reorder=self.task.anchor is None,
            halt=self.watch.halt,
        )
        board.weights[:], board.probe.surcharge = weather.lightest, climate.surcharge
        # A count of heads gives no slope to follow, so it starts right and is kept so.
        board.quota_weight = weather.heaviest * (1 + climate.surcharge)
        lay(board, plan)
        weather.excused = self._excused(board) if climate.excuses else np.zeros(board.rows)
        moves, began, first, made = size * board.rows, self.spent(), self.moves, 0
        step = min(MOST_MOVES_IN_STEP, 1 + moves // STEPS)
        while True:
            legal = not (board.best_fault or board.crews)
            self.watch.count(made, board.tariff.fitness(board.best_gain) if legal else None)
            if self.moves - first >= moves or (spent := self.spent()) >= until:
                return best_plan(board)
            progress = max((self.moves - first) / moves, (spent - began) / (until - began))
            weather.temperature = UNIT * climate.hot * (climate.cold / climate.hot) ** progress
            if self.quota is not None:
                step = min(step, 1 + self.quota // STEPS, self.quota - self.moves)
            made = anneal(board, weather, step)
            self.moves += made
            if made < step:
                self.stuck, moves = not board.crews, 0
