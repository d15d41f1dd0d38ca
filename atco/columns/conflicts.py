"""Making a proof of impossibility small."""

import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Conflict:
    ids: tuple[str, ...]
    """Of rules, and of pins."""
    reason: str


def smallest(
    ids: list[str], holds: Callable[[list[str]], bool], deadline: float, size: int = 0
) -> list[str]:
    """Drop so many at a time, or a third, and then ever fewer, down to single ones. The first go first."""
    size = max(1, size or len(ids) // 3)
    while size:
        first = 0
        while first < len(ids) and time.monotonic() < deadline:
            fewer = ids[:first] + ids[first + size :]
            ids, first = (fewer, first) if holds(fewer) else (ids, first + size)
        size = min(size // 2, max(1, len(ids) // 2))
    return ids
