"""Seats that are open at one time and outnumber the people who may hold them."""

from collections.abc import Iterator
from itertools import groupby, pairwise

import numpy as np

from atco.shift.model.matching import fill
from atco.shift.model.room import FREE, Room
from constraints.backends.lowering import Lowering
from constraints.marks import Marks, changes_in

Deficit = tuple[frozenset[int], int]
"""Some seats, and how many people there are for them."""


def deficits(room: Room, rules: Lowering, now: int) -> Iterator[tuple[int, int, Deficit]]:
    """Each stretch in which the seats cannot all be filled at once.

    It gives its start, its end, and a set of seats with too few people for them (Hall, 1935).
    """
    allowed = [rules.allowed(profile) for profile in range(len(rules.programs))]
    seated: dict[int, int] = {}
    found = []
    for start, end in pairwise(_changes_from(now, room, allowed)):
        by_profile = np.array([each[start] for each in allowed])
        may = _who_may_sit(room, by_profile[rules.profile_of], start)
        is_open = room.open[start]
        # Whoever may stay does so, and the matching only fills the rest.
        seated = {row: cell for row, cell in seated.items() if may[row, cell] and is_open[cell]}
        empty = _fill_open_seats(is_open, may, seated)
        found.append((start, end, _rivals(empty, may, seated)))
    for deficit, group in groupby(found, lambda each: each[2]):
        seats, _ = deficit
        if seats:
            starts, ends, _ = zip(*group, strict=True)
            yield starts[0], ends[-1], deficit


def _changes_from(now: int, room: Room, allowed: list[Marks]) -> list[int]:
    """Now, the shift's end, and the slots between at which a seat, a pin or what is `allowed` changes."""
    distinct = {id(each): each.T for each in allowed}
    changes = {now, room.clock.slots}
    for table in (room.open.T, room.fixed, *distinct.values()):
        changes.update(changes_in(table))
    return sorted(change for change in changes if change >= now)


def _who_may_sit(room: Room, allowed: Marks, slot: int) -> Marks:
    """By row and cell: the open seats that the rules have `allowed`, or only the cell that is fixed."""
    fixed = room.fixed[:, slot, None]
    is_fixed_there = fixed == np.arange(room.seats.size)
    return np.where(fixed == FREE, allowed & room.open[slot], is_fixed_there)


def _fill_open_seats(is_open: Marks, may: Marks, seated: dict[int, int]) -> list[int]:
    """Add to those who are `seated`, by row. Returns the seats that stay empty."""
    vacant = set(np.flatnonzero(is_open).tolist()) - set(seated.values())
    return fill(sorted(vacant), lambda cell: np.flatnonzero(may[:, cell]).tolist(), seated)


def _rivals(empty: list[int], may: Marks, seated: dict[int, int]) -> Deficit:
    """The empty seats, with all whose holders could have taken one of these."""
    seats = set(empty)
    while True:
        able = np.flatnonzero(may[:, list(seats)].any(axis=1)).tolist()
        more = {seated[row] for row in able} - seats
        if not more:
            return frozenset(seats), len(seats) - len(empty)
        seats |= more
