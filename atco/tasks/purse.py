"""One budget, shared by several searches."""

import time
from typing import Any

from atco.model.result import Result
from atco.search.stopping import Aim
from atco.search.watch import Budget
from atco.tasks.problem import Problem

LEAST_CHARGE = 1 / 200  # of a budget in moves, so that searches that need none come to an end
PROOF_SECONDS = 10.0  # what a budget in moves counts as, for proofs


class Purse:
    """A budget in time runs from now, whatever is done in it. One in moves never reads the clock."""

    def __init__(self, budget: Budget, parent: "Purse | None" = None) -> None:
        self.budget, self._parent = budget, parent
        self._began, self._moves = time.monotonic(), 0.0
        self.interrupted: bool = bool(parent and parent.interrupted)

    @property
    def left(self) -> float:
        """As a share of the whole."""
        used = (
            (time.monotonic() - self._began, self.budget.time_limit),
            (self._moves, self.budget.iterations),
        )
        shares = [1 - spent / limit if limit else 0 for spent, limit in used if limit is not None]
        return 0 if self.interrupted else max(0, min(shares))

    def part(self, share: float) -> "Purse":
        """This share of what is left."""
        return Purse(self.budget.part(share * self.left), self)

    def seconds(self, share: float) -> float:
        """For a proof that may take this share of the whole."""
        whole = PROOF_SECONDS if self.budget.time_limit is None else self.budget.time_limit
        return min(share, self.left) * whole

    def deadline(self, share: float) -> float:
        return time.monotonic() + self.seconds(share)

    def search(
        self, problem: Problem, share: float = 1, aim: Aim | None = None, **how: Any
    ) -> Result:
        """With at most this share of the whole."""
        budget = self.budget.part(max(0, min(share, self.left)))
        result = problem.search(budget, aim, **how)
        if result.search:
            self._spend(max(result.search.moves, LEAST_CHARGE * (self.budget.iterations or 0)))
            if result.search.interrupted:
                self._stop()
        return result

    def _spend(self, moves: float) -> None:
        self._moves += moves
        if self._parent:
            self._parent._spend(moves)

    def _stop(self) -> None:
        self.interrupted = True
        if self._parent:
            self._parent._stop()
