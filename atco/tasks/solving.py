"""From a case to an audited plan, or to the reason why there is none and the ways out."""

import time
from dataclasses import replace

from atco.model.result import Result
from atco.paper import methods
from atco.paper.parameters import Parameters
from atco.paper.templates import misfit
from atco.proofs.ceiling import fitness_ceiling
from atco.proofs.conflict import Conflict
from atco.proofs.shortfall import Shortfall
from atco.search.stopping import Aim
from atco.search.watch import Budget, Progress, Watch
from atco.tasks import remedies
from atco.tasks.problem import Problem, obstacles, structured
from atco.tasks.purse import Purse
from constraints.errors import InputError, unknown

METHODS = ("anneal", *methods.METHODS)
DEFAULT_SECONDS = 10.0
DOUBT_SECONDS = 1.0  # without a legal plan by then, a proof is sought beside the search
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
    if method not in METHODS:
        raise InputError(unknown("method", method, METHODS))
    if method != "anneal" and (
        why := "it cannot start from a plan" if problem.start else misfit(problem.room)
    ):
        raise InputError(
            f"{problem.case.name}: the method {method} does not fit, as {why}; use anneal"
        )
    whole, conflict = (
        budget.or_seconds(DEFAULT_SECONDS),
        problem.prover.quick_conflict(PROOF_SECONDS),
    )
    if (method == "anneal" and not conflict) or remedy or best_effort or ways_out:
        problem.warm_up(proofs=bool(conflict))
    purse, result = Purse(whole), None
    if not conflict:
        patience = (
            PATIENCE_WITH_A_REMEDY if remedy else PATIENCE if ways_out and whole.stops_early else 1
        )
        result, conflict = _search_or_prove(
            problem, budget, method, parameters or Parameters(), patience
        )
    if conflict or result is None:
        assert conflict is not None
        result = Result(
            problem.case, problem.rules, "impossible", reason=conflict.reason, conflict=conflict.ids
        )
    elif not result.legal:
        result = replace(result, reason=obstacles(result))
    if not result.legal and not (result.search and result.search.interrupted):
        purse = Purse(whole.part(max(purse.left, 1 - PATIENCE)))
        if remedy or (best_effort and conflict):
            result = remedies.take(remedy or "bend", problem, purse, result)
        elif ways_out and (conflict or method == "anneal"):
            result = remedies.offer(problem, purse, result)
    return _with_ceiling(result) if prove and result.legal else result


class _Proved(Exception):
    def __init__(self, proof: Shortfall) -> None:
        self.proof = proof


def _search_or_prove(
    problem: Problem, budget: Budget, method: str, parameters: Parameters, patience: float
) -> tuple[Result | None, Conflict | None]:
    """A shift that is plainly feasible never waits for a proof."""
    doubted = False

    def doubt(progress: Progress) -> None:
        nonlocal doubted
        if problem.progress:
            problem.progress(progress)
        if progress.fitness is None and progress.seconds > DOUBT_SECONDS and not doubted:
            doubted = True
            if proof := problem.prover.proof(PROOF_SECONDS):
                raise _Proved(proof)

    try:
        if method == "anneal":
            result = problem.watched_by(doubt).search(
                budget.or_seconds(DEFAULT_SECONDS), Aim(patience=patience)
            )
        else:
            result = _by_the_paper(problem, Watch(budget, problem.progress), method, parameters)
    except _Proved as proved:
        return None, problem.prover.explained(proved.proof, PROOF_SECONDS)
    settled = result.legal or doubted or (result.search and result.search.interrupted)
    return result, None if settled else problem.prover.conflict(PROOF_SECONDS)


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
