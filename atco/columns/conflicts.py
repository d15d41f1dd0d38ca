"""Making a proof of impossibility small."""

import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Conflict:
    ids: tuple[str, ...]
    """The ids of the rules and pins that cannot all be kept."""
    reason: str


def smallest(
    ids: list[str], holds: Callable[[list[str]], bool], deadline: float, size: int = 0
) -> list[str]:
    """A small part of `ids` for which the proof still holds: the deletion filter (Chinneck, 1991).

    It drops `size` at a time, or a third, and then ever fewer. The first in the list go first.
    """
    size = max(1, size or len(ids) // 3)
    while size:
        first = 0
        while first < len(ids) and time.monotonic() < deadline:
            fewer = ids[:first] + ids[first + size :]
            if holds(fewer):
                ids = fewer
            else:
                first += size
        size = min(size // 2, max(1, len(ids) // 2))
    return ids
