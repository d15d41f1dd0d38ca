"""A search with a proof beside it. A shift that is plainly feasible never waits for the proof."""

from collections.abc import Callable

from atco.running.monitor import Progress
from atco.shift.model.result import Result
from atco.shift.proofs.conflict import Conflict
from atco.shift.proofs.shortfall import Shortfall
from atco.shift.solver.problem import Problem

SECONDS_BEFORE_PROOF = 1.0  # without a legal plan by then, the proof is begun
LARGE = 25_000  # people times slots: beyond this, a first plan takes longer in any case


class _Proved(Exception):
    def __init__(self, proof: Shortfall) -> None:
        self.proof = proof


def search_or_prove(
    problem: Problem, search: Callable[[Problem], Result], seconds: float, beside: bool = True
) -> Result | Conflict:
    """The result of a search, or else the conflict that stops it.

    Finding a proof may take so many seconds, and so may making it small. It is tried `beside` the
    search, or else after it.
    """
    checked = False
    wait = SECONDS_BEFORE_PROOF * max(1, problem.room.fixed.size / LARGE)

    def check_feasibility(progress: Progress) -> None:
        nonlocal checked
        if problem.progress:
            problem.progress(progress)
        if beside and not (progress.legal or checked) and progress.seconds > wait:
            checked = True
            if proof := problem.prover.proof(seconds):
                raise _Proved(proof)

    try:
        result = search(problem.monitored_by(check_feasibility))
    except _Proved as proved:
        return problem.prover.explained(proved.proof, seconds)
    if checked or not result.new_violations or result.interrupted:
        return result
    return problem.prover.conflict(seconds) or result
