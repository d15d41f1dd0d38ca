"""How long a search may take, and one such budget shared by several."""

import time
from dataclasses import dataclass, replace

from constraints.errors import InputError
from constraints.jit import usable_cores

MOST_WORKERS = 256
LEAST_CHARGE = 1 / 200  # of a budget in moves, so that searches that need none come to an end
PROOF_SECONDS = 10.0  # what a budget in moves counts as, for proofs


@dataclass(frozen=True)
class Budget:
    time_limit: float | None = None
    iterations: int | None = None
    seed: int = 0
    workers: int = 1
    stops_early: bool = False
    """Whether the time limit is only for a search that goes on gaining."""

    def __post_init__(self) -> None:
        if self.time_limit is not None and not 0 <= self.time_limit < 1e9:
            raise InputError(f"time limit {self.time_limit}: it is a number of seconds, from 0 up")
        if self.iterations is not None and not 0 <= self.iterations < 1 << 60:
            raise InputError(f"iterations {self.iterations}: it is a number of moves, from 0 up")
        if self.seed < 0:
            raise InputError(f"seed {self.seed}: it is a whole number, from 0 up")
        if not 1 <= self.workers <= MOST_WORKERS:
            raise InputError(f"workers {self.workers}: the limits are 1 to {MOST_WORKERS}")

    @classmethod
    def of(
        cls, time_limit: float | None, iterations: int | None, seed: int, workers: int | None
    ) -> "Budget":
        """With the usable cores, unless `workers` is given."""
        if workers is None:
            workers = min(usable_cores(), MOST_WORKERS)
        return cls(time_limit, iterations, seed, workers)

    def or_seconds(self, seconds: float) -> "Budget":
        """With at most this long, if it has no limit of either kind."""
        unlimited = self.time_limit is None and self.iterations is None
        return replace(self, time_limit=seconds, stops_early=True) if unlimited else self

    def part(self, share: float) -> "Budget":
        """A budget with this share of the time and of the moves."""
        seconds = None if self.time_limit is None else share * self.time_limit
        moves = None if self.iterations is None else round(share * self.iterations)
        return replace(self, time_limit=seconds, iterations=moves)


class SharedBudget:
    """A budget in time runs from now, whatever is done in it. One in moves never reads the clock."""

    def __init__(self, budget: Budget, parent: "SharedBudget | None" = None) -> None:
        self.budget = budget
        self._parent = parent
        self._began = time.monotonic()
        self._moves = 0.0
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

    def part(self, share: float) -> "SharedBudget":
        """This share of what is left."""
        return SharedBudget(self.budget.part(share * self.left), self)

    def seconds(self, share: float) -> float:
        """For a proof that may take this share of the whole."""
        whole = PROOF_SECONDS if self.budget.time_limit is None else self.budget.time_limit
        return min(share, self.left) * whole

    def deadline(self, share: float) -> float:
        return time.monotonic() + self.seconds(share)

    def next(self, share: float) -> Budget:
        """For a search that may take this share of the whole."""
        return self.budget.part(max(0, min(share, self.left)))

    def spend(self, moves: float, interrupted: bool = False) -> None:
        moves = max(moves, LEAST_CHARGE * (self.budget.iterations or 0))
        payer: SharedBudget | None = self
        while payer:
            payer._moves = payer._moves + moves
            payer.interrupted = payer.interrupted or interrupted
            payer = payer._parent
