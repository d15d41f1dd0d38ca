"""`anneal`: rounds of annealing on every core, and then all of them reheat and polish the best plan."""

from functools import partial

import numpy as np

from atco.running.monitor import Monitor
from atco.shift.search import cooling
from atco.shift.search.annealer import Annealer
from atco.shift.search.board import rescore
from atco.shift.search.crews import Crews, keep_leads
from atco.shift.search.instance import Instance, Plan
from atco.shift.search.metropolis import anneal
from atco.shift.search.phases import (
    FULL_ROUND,
    SHORT_ROUND,
    VARIATIONS,
    Rounds,
    afresh,
    improving,
    mending,
)
from atco.shift.search.stopping import Agreement, Aim, Stop
from constraints.jit.kernel import load

KERNELS = (rescore, anneal, keep_leads)
# Shares of the budget. Once crews are split, reheating the best plan gains more than one more fresh start.
REHEAT_FROM = 0.45
POLISH_FROM = 0.93


def run(instance: Instance, monitor: Monitor, start: Plan | None, aim: Aim) -> tuple[Plan, str]:
    """The best plan, and a digest of the moves made."""
    load(*instance.checker.kernels, *KERNELS)
    budget = monitor.budget
    crews = Crews.of(instance) if start is None and instance.in_crews else None
    seeds = np.random.SeedSequence(budget.seed).spawn(budget.workers)
    annealers = [Annealer(instance, Stop(monitor, aim, n), seed) for n, seed in enumerate(seeds)]
    agreement = Agreement(instance, aim) if budget.stops_early else None
    reheats = start is None and aim.enough is None and not (crews and crews.complete)
    jobs = [
        partial(_repeat, annealer.stop, _rounds(annealer, number, crews, start), agreement, reheats)
        for number, annealer in enumerate(annealers)
    ]
    monitor.start()
    best = _best(*monitor.run(jobs))
    if aim.enough is None and not monitor.halted:
        once = bool(agreement and agreement.reached)
        while reheats and not once and all(each.stop.spent() < POLISH_FROM for each in annealers):
            best = _best(*monitor.run(partial(_reheat, each, best) for each in annealers))
        best = _best(*monitor.run(partial(_polish, each, best, once) for each in annealers))
    instance.checker.raise_failure()
    return best, "-".join(f"{annealer.board.totals.digest:010x}" for annealer in annealers)


def _best(*plans: Plan) -> Plan:
    return min(plans, key=lambda plan: plan.rank)


def _rounds(annealer: Annealer, number: int, crews: Crews | None, start: Plan | None) -> Rounds:
    """The rounds of one thread."""
    if start is None:
        return afresh(annealer, crews, VARIATIONS[number % len(VARIATIONS)])
    if annealer.instance.in_hand:
        return mending(annealer, start)
    return improving(annealer, start)


def _repeat(stop: Stop, rounds: Rounds, agreement: Agreement | None, reheats: bool) -> Plan:
    """Play rounds until their share of the budget is spent, or they agree. Returns the best plan."""
    stop.until = POLISH_FROM if stop.aim.enough is None else 1
    best = None
    for plan, independent in rounds:
        best = _best(best, plan) if best else plan
        if agreement and independent:
            agreement.add(plan)
        until = REHEAT_FROM if reheats and independent and not best.is_flawed else stop.until
        if stop.spent() >= until or (agreement and agreement.reached):
            break
    assert best is not None
    return best


def _reheat(annealer: Annealer, best: Plan) -> Plan:
    annealer.adapts_wishes = False
    return annealer.cool(best, cooling.REHEATED, FULL_ROUND)


def _polish(annealer: Annealer, best: Plan, once: bool) -> Plan:
    """Cool the best plan again and again, with every cut allowed, for the rest of the budget or `once`."""
    stop = annealer.stop
    stop.until = 1
    annealer.adapts_wishes = False
    annealer.coarse_cuts = False
    while stop.spent() < 1:
        if annealer.instance.in_hand:
            best = annealer.cool(best, cooling.MENDED, SHORT_ROUND)
        else:
            best = annealer.cool(best, cooling.POLISH, FULL_ROUND // 4)
        if once:
            stop.done = True
    return best
