"""The search on every core: half of them cycle, and half bound and dive."""

from functools import partial
from itertools import chain

import numpy as np

from atco.roster.search.annealing import anneal, drop_needless
from atco.roster.search.columns import price_all
from atco.roster.search.instance import Instance
from atco.roster.search.lagrangian import respond, start
from atco.roster.search.methods import Searcher, Steps
from atco.roster.search.record import Record
from atco.roster.search.totals import keep_if_best, recount
from atco.running.monitor import Monitor
from constraints.days.calendar import Numbers
from constraints.days.kinds import check_days
from constraints.jit.kernel import load

KERNELS = (anneal, drop_needless, price_all, respond, start, keep_if_best, recount, check_days)
MOVES_BEFORE_PROOF = 400  # for each cell


def search(
    instance: Instance, monitor: Monitor, near: Numbers | None, least_seconds: float
) -> Record:
    """With a budget in moves the threads keep apart, so that the result repeats."""
    load(*KERNELS)
    budget, shared = monitor.budget, Record(instance, monitor, least_seconds)
    searchers = [
        Searcher(instance, shared, seed, None)
        if budget.iterations is None
        else Searcher(
            instance,
            Record(instance, monitor, least_seconds),
            seed,
            (budget.iterations + n) // budget.workers,
        )
        for n, seed in enumerate(np.random.SeedSequence(budget.seed).spawn(budget.workers))
    ]
    monitor.run(partial(_work, searcher, number, near) for number, searcher in enumerate(searchers))
    for record in (searcher.record for searcher in searchers):
        assert record.best is not None
        shared.offer(record.best)
        shared.raise_bound(record.bound)
        shared.unfilled, shared.stranded = (
            max(shared.unfilled, record.unfilled),
            max(shared.stranded, record.stranded, key=len),
        )
    instance.checker.raise_failure()
    return shared


def _work(searcher: Searcher, number: int, near: Numbers | None) -> None:
    searcher.begin(near)
    cycles, alone = searcher.cycles(), searcher.monitor.budget.workers == 1
    proofs = chain(_until_legal(searcher, cycles), _proofs(searcher))
    if alone:  # a second grid, so that the two do not disturb each other
        other = Searcher(
            searcher.instance,
            searcher.record,
            np.random.SeedSequence(searcher.generator.integers(1 << 60)),
            searcher.quota,
        )
        other.begin(near)
        proofs = chain(_until_legal(other, other.cycles()), _proofs(other))
    methods = (
        {cycles: 0, proofs: 0} if alone else {chain(proofs, cycles) if number % 2 else cycles: 0}
    )
    while searcher.seconds():
        method = min(methods, key=methods.__getitem__)
        if (moves := next(method, None)) is None:
            del methods[method]
            continue
        methods[method] += moves
        searcher.moves += moves
        searcher.monitor.count(moves)
        if alone:
            other.moves = searcher.moves
    if searcher.quota is None:
        searcher.monitor.halt[0] = 1
    searcher.tidy()


def _until_legal(searcher: Searcher, cycles: Steps) -> Steps:
    most = MOVES_BEFORE_PROOF * searcher.tables.people * searcher.tables.days
    while most > 0 and not searcher.best.rank.legal:
        most -= (moves := next(cycles))
        yield moves


def _proofs(searcher: Searcher) -> Steps:
    if not searcher.best.rank.legal:
        yield from searcher.prove_impossible()
    yield from searcher.bound_and_dive()
