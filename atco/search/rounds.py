"""`anneal`: rounds of annealing on every core, and then all of them polish the best plan."""

from collections.abc import Iterator
from functools import partial
from itertools import count

import numpy as np

from atco.search import cooling
from atco.search.anneal import anneal
from atco.search.annealer import Annealer
from atco.search.board import Board, rescore
from atco.search.crews import Crews, keep_leads
from atco.search.start import mended, rotation
from atco.search.stopping import Agreement, Aim
from atco.search.task import Plan, Task
from atco.search.watch import Watch
from constraints.backends.native.kernel import load

KERNELS = (rescore, anneal, keep_leads)
# Moves for each row in one cooling. Rounds start small, to have a legal plan early.
FIRST_ROUND, SHORT_ROUND, FULL_ROUND = 900, 10_000, 100_000
ROUNDS_IN_LINE = 9
POLISH_FROM = 0.88  # of the budget
CREW_SHARE, OTHER_WAY_ONE_IN = 0.55, 7

Rounds = Iterator[tuple[Plan, bool]]
"""The plan of each round, and whether it was a full one, from a fresh start and by the best way."""


def run(task: Task, watch: Watch, start: Plan | None, aim: Aim) -> tuple[Plan, str]:
    """The best plan, and a digest of the moves made."""
    load(*task.checker.kernels, *KERNELS)
    budget, crews = watch.budget, Crews.of(task) if start is None and task.in_crews else None
    seeds = np.random.SeedSequence(budget.seed).spawn(budget.workers)
    annealers = [Annealer(task, watch, n, seed, aim) for n, seed in enumerate(seeds)]
    agreement = Agreement(task, aim) if budget.stops_early else None
    rounds = [_rounds(annealer, crews, start) for annealer in annealers]
    watch.start()
    best = _best(
        *watch.run(
            partial(_explore, *job, agreement) for job in zip(annealers, rounds, strict=True)
        )
    )
    if aim.enough is None and not watch.halted:
        once = bool(agreement and agreement.reached)
        best = _best(*watch.run(partial(_polish, annealer, best, once) for annealer in annealers))
    task.checker.raise_failure()
    return best, "-".join(f"{annealer.board.totals.digest:010x}" for annealer in annealers)


def _best(*plans: Plan) -> Plan:
    return min(plans, key=lambda plan: plan.rank)


def _rounds(annealer: Annealer, crews: Crews | None, start: Plan | None) -> Rounds:
    if start is None:
        return _afresh(annealer, crews, annealer.new_board(crews.task) if crews else None)
    return _mending(annealer, start) if annealer.task.in_hand else _improving(annealer, start)


def _explore(annealer: Annealer, rounds: Rounds, agreement: Agreement | None) -> Plan:
    annealer.until, plans = POLISH_FROM if annealer.aim.enough is None else 1, list[Plan]()
    for plan, independent in rounds:
        plans = [_best(*plans, plan)]
        if agreement and independent:
            agreement.hear(plan)
        if annealer.spent() >= annealer.until or (agreement and agreement.reached):
            break
    return plans[0]


def _afresh(annealer: Annealer, crews: Crews | None, crew_board: Board | None) -> Rounds:
    def fresh(by_crews: bool, size: int) -> Plan:
        plan = cooled(by_crews, size)
        if not plan.fault or annealer.legal:
            return plan
        return annealer.cool(plan, cooling.REPAIR, max(FIRST_ROUND, size // 8), until_legal=True)

    def cooled(by_crews: bool, size: int) -> Plan:
        if not (by_crews and crews and crew_board):
            return annealer.cool(rotation(annealer.task, generator), cooling.WITHOUT_CREWS, size)
        plan = annealer.cool(
            rotation(crews.task, generator), cooling.CREWS, size, crew_board, CREW_SHARE
        )
        return annealer.cool(crews.unfold(crew_board, plan, generator), cooling.AFTER_CREWS, size)

    generator, size, crews_lead, full_rounds = annealer.generator, FIRST_ROUND, True, 0
    annealer.rough = True
    yield (best := fresh(True, size)), False
    for number in count(1):
        size = min(FULL_ROUND, 3 * size) if best.fault or best.miss else FULL_ROUND
        # Now and then a full round tries the way that has done worse so far.
        by_crews = crews_lead != (full_rounds % OTHER_WAY_ONE_IN == 2 + 3 * (annealer.number % 2))
        annealer.insists = (
            bool(best.miss) and not annealer.task.spreads and number % 2 == annealer.number % 2
        )
        annealer.rough = not (best.fault and number % 4 == 0)
        plan = fresh(by_crews, size)
        if plan.rank < best.rank:
            best, crews_lead = plan, by_crews
        full_rounds += size == FULL_ROUND
        yield plan, size == FULL_ROUND and (by_crews == crews_lead or not crews)


def _improving(annealer: Annealer, start: Plan) -> Rounds:
    best, size = mended(annealer.task, annealer.generator, start.cells, start.order), FIRST_ROUND
    way = cooling.AFTER_CREWS
    while True:
        yield (best := annealer.cool(best, way, size)), size == FULL_ROUND
        size = min(FULL_ROUND, 3 * size) if best.fault else FULL_ROUND
        way = cooling.WITHOUT_CREWS if best.fault else cooling.AFTER_CREWS


def _mending(annealer: Annealer, start: Plan) -> Rounds:
    """Short, cool rounds, each from the last one's best, since a good plan lies close by."""
    first, aim = mended(annealer.task, annealer.generator, start.cells, start.order), annealer.aim
    hurried = aim.enough is not None
    for lines in count():
        line = first
        if lines and not annealer.legal:
            # The price of changes may be what is in the way.
            line = annealer.cool(
                line, cooling.UNANCHORED, SHORT_ROUND * 3 * lines, until_legal=True
            )
        for number in range(1, ROUNDS_IN_LINE + 1):
            faulty = line.fault > aim.old_fault or (line.miss > 0 and annealer.task.spreads)
            firmly = annealer.insists = (
                faulty and number % 3 == (2 if hurried else 1) and number > 1
            )
            way = cooling.MENDING if number % 3 else cooling.MENDING_BOLDLY
            line = annealer.cool(line, cooling.MENDING_FIRMLY if firmly else way, SHORT_ROUND)
            yield line, number == ROUNDS_IN_LINE
            if hurried and firmly and not annealer.legal:
                break


def _polish(annealer: Annealer, best: Plan, once: bool) -> Plan:
    annealer.until, annealer.insists, annealer.rough = 1, False, False
    way, size = (
        (cooling.MENDED, SHORT_ROUND)
        if annealer.task.in_hand
        else (cooling.POLISH, FULL_ROUND // 4)
    )
    while annealer.spent() < 1:
        best, annealer.done = annealer.cool(best, way, size), annealer.done or once
    return best
