"""From a case to an audited plan, or to the reason why there is none and the ways out."""

import time
from dataclasses import replace
from functools import partial

from atco.running.budget import Budget, SharedBudget
from atco.running.monitor import Monitor
from atco.shift.model.result import Result
from atco.shift.paper import methods
from atco.shift.paper.parameters import Parameters
from atco.shift.paper.templates import misfit
from atco.shift.proofs.conflict import Conflict
from atco.shift.search.stopping import Aim
from atco.shift.solver.infeasibility import SECONDS_BEFORE_PROOF, search_or_prove
from atco.shift.solver.problem import Problem, obstacles, structured
from constraints.errors import InputError, unknown

METHODS = ("anneal", *methods.METHODS)
DEFAULT_SECONDS = 10.0
# With no budget, the time to improve a plan that keeps every rule and wish. A large room needs more.
IMPROVE_SECONDS = 4.6
IMPROVE_SECONDS_A_ROW = 0.13
PROOF_SECONDS = 3.0
CEILING_SECONDS = 12.0
# The share of the budget after which a search without a legal plan leaves the rest to the ways out.
GIVE_UP = 0.7
GIVE_UP_WITH_A_REMEDY = 0.3


def plan_shift(
    problem: Problem,
    budget: Budget,
    method: str = "anneal",
    *,
    parameters: Parameters | None = None,
    remedy: str | None = None,
    best_effort: bool = False,
    ways_out: bool = False,
    prove: bool = False,
) -> Result:
    """Count, search with a proof beside it, take or list the ways out, and bound the fitness."""
    check_method(problem, method)
    whole = budget.or_seconds(DEFAULT_SECONDS)
    anneals = method == "anneal"
    conflict = problem.prover.quick_conflict(PROOF_SECONDS)
    if (anneals and not conflict) or remedy or best_effort or ways_out or prove:
        problem.warm_up(proofs=bool(conflict) or prove)
    shared = SharedBudget(whole)
    give_up = 1.0
    if remedy:
        give_up = GIVE_UP_WITH_A_REMEDY
    elif ways_out and whole.stops_early:
        give_up = GIVE_UP
    search = partial(search_by, method, budget=budget, parameters=parameters, give_up=give_up)
    # The paper's methods run undisturbed.
    outcome = conflict or search_or_prove(problem, search, _proof_seconds(budget), beside=anneals)
    result = _verdict(problem, outcome)
    if not (result.legal or result.interrupted):
        from atco.shift.tasks import remedies

        shared = SharedBudget(whole.part(max(shared.left, 1 - GIVE_UP)))
        if remedy or (best_effort and result.conflict):
            result = remedies.take(remedy or "bend", problem, shared, result)
        elif ways_out and (result.conflict or anneals):
            result = remedies.offer(problem, shared, result)
    return _with_ceiling(result) if prove and result.legal else result


def _verdict(problem: Problem, outcome: Result | Conflict) -> Result:
    if isinstance(outcome, Conflict):
        return problem.impossible(outcome)
    return outcome if outcome.legal else replace(outcome, reason=obstacles(outcome))


def _proof_seconds(budget: Budget) -> float:
    limit = DEFAULT_SECONDS if budget.time_limit is None else budget.time_limit
    return min(PROOF_SECONDS, max(SECONDS_BEFORE_PROOF, limit - SECONDS_BEFORE_PROOF))


def check_method(problem: Problem, method: str) -> None:
    if method not in METHODS:
        raise InputError(unknown("method", method, METHODS))
    if method == "anneal":
        return
    why = "it cannot start from a plan" if problem.start else misfit(problem.room)
    if why:
        raise InputError(
            f"{problem.case.name}: the method {method} does not fit, as {why}; use anneal"
        )


def search_by(
    method: str,
    problem: Problem,
    budget: Budget,
    parameters: Parameters | None = None,
    give_up: float = 1,
) -> Result:
    """The search alone, with no proof beside it."""
    if method == "anneal":
        budget = budget.or_seconds(DEFAULT_SECONDS)
        aim = Aim(give_up=give_up)
        if budget.stops_early:
            seconds = max(IMPROVE_SECONDS, IMPROVE_SECONDS_A_ROW * len(problem.case.controllers))
            aim = replace(aim, improve_for=seconds)
        return problem.search(budget, aim)
    return _by_the_paper(
        problem, Monitor(budget, problem.progress), method, parameters or Parameters()
    )


def _by_the_paper(
    problem: Problem, monitor: Monitor, method: str, parameters: Parameters
) -> Result:
    # Its starts heed nobody's hours, so those are a rule for it to keep, unless the set has one.
    instance = problem.instance
    absent = ~problem.room.present
    bars = (
        instance.allowed[profile][away] & instance.open[away]
        for profile, away in zip(instance.profiles, absent, strict=True)
    )
    if any(each.any() for each in bars):
        instance = replace(problem, rules=structured(problem.rules)).instance
    plan, digest, phases = methods.run(method, instance, monitor, parameters)
    return replace(problem.audited(plan, monitor, method, digest), phases=phases)


def _with_ceiling(result: Result) -> Result:
    from atco.shift.proofs.ceiling import fitness_ceiling

    problem = Problem(result.case, result.rules, "regex")  # only its rules are read
    deadline = time.monotonic() + CEILING_SECONDS
    imbalance = 1 - result.objectives["balance"]
    try:
        ceiling = fitness_ceiling(problem.room, problem.instance.checker, deadline, imbalance)
    except KeyboardInterrupt:  # the plan is worth more than the proof
        return result
    return replace(result, ceiling=ceiling)
