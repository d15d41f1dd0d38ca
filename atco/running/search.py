"""How a plan or a roster was found."""

from dataclasses import dataclass, field

Trace = tuple[tuple[float, int, float], ...]
"""Seconds, moves, and the best value by then."""


@dataclass(frozen=True)
class Search:
    """How a plan was found."""

    method: str
    checker: str
    seed: int
    workers: int
    seconds: float
    moves: int
    first_legal_seconds: float | None = None
    interrupted: bool = False
    trace: Trace = field(default=(), repr=False)
    """The fitness of the best legal plan, or the cost of the best legal roster, as the search went on."""
    digest: str = ""
    """A checksum of the moves made. Two searches that made the same moves share it."""
