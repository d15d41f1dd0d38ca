"""The search on every core: half of them search locally, and half bound, dive and branch."""

from functools import partial
from itertools import chain

import numpy as np

from atco.roster.search.annealing import anneal, drop_needless
from atco.roster.search.batches import describe, price_all
from atco.roster.search.incumbent import Incumbent
from atco.roster.search.instance import RosterInstance
from atco.roster.search.lagrangian import respond, start
from atco.roster.search.methods import evenly, exact_search, local_search, taking_turns
from atco.roster.search.searcher import Searcher
from atco.roster.search.totals import recount
from atco.running.monitor import Monitor
from constraints.days.calendar import Numbers
from constraints.days.kinds import check_days
from constraints.jit.kernel import load

KERNELS = (anneal, drop_needless, price_all, describe, respond, start, recount, check_days)


def search(
    instance: RosterInstance, monitor: Monitor, near: Numbers | None, least_seconds: float
) -> Incumbent:
    """With a budget in moves the threads keep apart, so that the result repeats."""
    load(*KERNELS)
    budget = monitor.budget
    shared = Incumbent(instance, monitor, least_seconds)
    searchers = []
    for number, seed in enumerate(np.random.SeedSequence(budget.seed).spawn(budget.workers)):
        if budget.iterations is None:
            searchers.append(Searcher(instance, shared, seed, None))
        else:
            own = Incumbent(instance, monitor, least_seconds)
            quota = (budget.iterations + number) // budget.workers
            searchers.append(Searcher(instance, own, seed, quota))
    monitor.run(partial(_work, searcher, number, near) for number, searcher in enumerate(searchers))
    for searcher in searchers:
        shared.take_in(searcher.incumbent)
    instance.checker.raise_failure()
    return shared


def _work(searcher: Searcher, number: int, near: Numbers | None) -> None:
    """The whole search of one thread, which has this `number`."""
    searcher.begin(near)
    if searcher.monitor.budget.workers == 1:
        shares = {local_search(searcher): evenly, exact_search(searcher): evenly}
        steps = taking_turns(searcher, shares)
    elif number % 2:
        steps = chain(exact_search(searcher), local_search(searcher))
    else:
        steps = local_search(searcher)
    while searcher.seconds():
        next(steps)
    if searcher.quota is None:
        searcher.monitor.halt[0] = 1
    searcher.tidy()
