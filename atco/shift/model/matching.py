"""Bipartite matching that keeps what it is given, and otherwise takes first choices."""

from collections import deque
from collections.abc import Callable, Iterable
from typing import TypeVar

Seat = TypeVar("Seat")


def fill(
    seats: Iterable[Seat], candidates: Callable[[Seat], Iterable[int]], seated: dict[int, Seat]
) -> list[Seat]:
    """Add people to `seated`, moving as few as it takes. Returns the seats that stay empty."""
    return [seat for seat in seats if not _fill_one(seat, candidates, seated)]


def _fill_one(
    seat: Seat, candidates: Callable[[Seat], Iterable[int]], seated: dict[int, Seat]
) -> bool:
    """Fill a seat by the shortest augmenting path (Kuhn, 1955), and say whether there was one."""
    called: dict[int, tuple[Seat, int | None]] = {}  # to which seat, and who leaves it
    waiting: deque[tuple[Seat, int | None]] = deque([(seat, None)])
    while waiting:
        vacancy = waiting.popleft()
        for person in candidates(vacancy[0]):
            if person in called:
                continue
            called[person] = vacancy
            if person not in seated:
                mover: int | None = person
                while mover is not None:
                    seated[mover], mover = called[mover]
                return True
            waiting.append((seated[person], person))
    return False
