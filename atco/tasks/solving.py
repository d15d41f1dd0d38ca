"""From a case to an audited plan, or to the reason why there is none and the ways out."""

import time
from dataclasses import replace

from atco.model.result import Result
from atco.paper import methods
from atco.paper.parameters import Parameters
from atco.paper.templates import misfit
from atco.proofs.ceiling import fitness_ceiling
from atco.proofs.conflict import Conflict
from atco.search.stopping import Aim
from atco.search.watch import Budget, Watch
from atco.tasks import remedies
from atco.tasks.doubting import DOUBT_SECONDS, search_or_prove
from atco.tasks.problem import Problem, obstacles, structured
from atco.tasks.purse import Purse
from constraints.errors import InputError, unknown

METHODS = ("anneal", *methods.METHODS)
DEFAULT_SECONDS = 10.0
PROOF_SECONDS, CEILING_SECONDS = 3.0, 12.0
# The share of the budget after which a search without a legal plan leaves the rest to the ways out.
PATIENCE, PATIENCE_WITH_A_REMEDY = 0.7, 0.3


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
    check_method(problem, method)
    whole, conflict = (
        budget.or_seconds(DEFAULT_SECONDS),
        problem.prover.quick_conflict(PROOF_SECONDS),
    )
    if (method == "anneal" and not conflict) or remedy or best_effort or ways_out:
        problem.warm_up(proofs=bool(conflict))
    purse = Purse(whole)
    patience = (
        PATIENCE_WITH_A_REMEDY if remedy else PATIENCE if ways_out and whole.stops_early else 1
    )
    outcome = conflict or search_or_prove(
        problem,
        lambda watched: search_by(method, watched, budget, parameters, patience),
        _proof_seconds(budget),
        beside=method == "anneal",  # the paper's methods run undisturbed
    )
    if isinstance(outcome, Conflict):
        conflict = outcome
        result = Result(
            problem.case, problem.rules, "impossible", reason=conflict.reason, conflict=conflict.ids
        )
    else:
        result = outcome if outcome.legal else replace(outcome, reason=obstacles(outcome))
    if not result.legal and not (result.search and result.search.interrupted):
        purse = Purse(whole.part(max(purse.left, 1 - PATIENCE)))
        if remedy or (best_effort and conflict):
            result = remedies.take(remedy or "bend", problem, purse, result)
        elif ways_out and (conflict or method == "anneal"):
            result = remedies.offer(problem, purse, result)
    return _with_ceiling(result) if prove and result.legal else result


def _proof_seconds(budget: Budget) -> float:
    limit = DEFAULT_SECONDS if budget.time_limit is None else budget.time_limit
    return min(PROOF_SECONDS, max(DOUBT_SECONDS, limit - DOUBT_SECONDS))


def check_method(problem: Problem, method: str) -> None:
    if method not in METHODS:
        raise InputError(unknown("method", method, METHODS))
    if method != "anneal" and (
        why := "it cannot start from a plan" if problem.start else misfit(problem.room)
    ):
        raise InputError(
            f"{problem.case.name}: the method {method} does not fit, as {why}; use anneal"
        )


def search_by(
    method: str,
    problem: Problem,
    budget: Budget,
    parameters: Parameters | None = None,
    patience: float = 1,
) -> Result:
    """The search alone, with no proof beside it."""
    if method == "anneal":
        return problem.search(budget.or_seconds(DEFAULT_SECONDS), Aim(patience=patience))
    return _by_the_paper(
        problem, Watch(budget, problem.progress), method, parameters or Parameters()
    )


def _by_the_paper(problem: Problem, watch: Watch, method: str, parameters: Parameters) -> Result:
    # Its starts heed nobody's hours, so those are a rule for it to keep, unless the set has one.
    task, absent = problem.task, ~problem.room.present
    bars = (
        task.allowed[profile][away] & task.open[away]
        for profile, away in zip(task.profiles, absent, strict=True)
    )
    if any(each.any() for each in bars):
        task = replace(problem, rules=structured(problem.rules)).task
    plan, digest, phases = methods.run(method, task, watch, parameters)
    return replace(problem.audited(plan, watch, method, digest), phases=phases)


def _with_ceiling(result: Result) -> Result:
    problem = Problem(result.case, result.rules, "regex")  # only its rules are read
    deadline = time.monotonic() + CEILING_SECONDS
    try:
        return replace(
            result, ceiling=fitness_ceiling(problem.room, problem.task.checker, deadline)
        )
    except KeyboardInterrupt:  # the plan is worth more than the proof
        return result
