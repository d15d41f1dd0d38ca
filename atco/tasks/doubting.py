"""A search with a proof beside it. A shift that is plainly feasible never waits for the proof."""

from collections.abc import Callable

from atco.model.result import Result
from atco.proofs.conflict import Conflict
from atco.proofs.shortfall import Shortfall
from atco.search.watch import Progress
from atco.tasks.problem import Problem

DOUBT_SECONDS = 1.0  # without a legal plan by then, the proof is begun
LARGE = 25_000  # people times slots: beyond this, a first plan takes longer in any case


class _Proved(Exception):
    def __init__(self, proof: Shortfall) -> None:
        self.proof = proof


def search_or_prove(
    problem: Problem, search: Callable[[Problem], Result], seconds: float, beside: bool = True
) -> Result | Conflict:
    """Finding a proof may take so long, and so may making it small. Unless `beside`, it comes after."""
    doubted, patience = False, DOUBT_SECONDS * max(1, problem.room.fixed.size / LARGE)

    def doubt(progress: Progress) -> None:
        nonlocal doubted
        if problem.progress:
            problem.progress(progress)
        if beside and not (progress.legal or doubted) and progress.seconds > patience:
            doubted = True
            if proof := problem.prover.proof(seconds):
                raise _Proved(proof)

    try:
        result = search(problem.watched_by(doubt))
    except _Proved as proved:
        return problem.prover.explained(proved.proof, seconds)
    if doubted or not result.new_violations or (result.search and result.search.interrupted):
        return result
    return problem.prover.conflict(seconds) or result
