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
    """Each stretch in which no matching fills all seats: its start, its end, and the set that shows
    it (Hall, 1935).
    """
    allowed = [rules.allowed(profile) for profile in range(len(rules.programs))]
    tables = [room.open.T, room.fixed, *{id(each): each.T for each in allowed}.values()]
    cuts = sorted(
        cut for cut in {now, room.clock.slots}.union(*map(changes_in, tables)) if cut >= now
    )
    seated: dict[int, int] = {}
    found = []
    for start, end in pairwise(cuts):
        fixed = room.fixed[:, start, None]
        cells = np.arange(room.seats.size)
        may = np.array([each[start] for each in allowed])[rules.profile_of] & room.open[start]
        may = may & (fixed == FREE) | (fixed == cells)
        seated = {
            row: cell for row, cell in seated.items() if may[row, cell] and room.open[start, cell]
        }
        vacant = sorted(set(np.flatnonzero(room.open[start]).tolist()) - set(seated.values()))
        empty = fill(vacant, lambda cell: np.flatnonzero(may[:, cell]).tolist(), seated)  # noqa: B023
        found.append((start, end, _rivals(empty, may, seated)))
    for deficit, same in groupby(found, lambda each: each[2]):
        if deficit[0]:
            stretches = list(same)
            yield stretches[0][0], stretches[-1][1], deficit


def _rivals(empty: list[int], may: Marks, seated: dict[int, int]) -> Deficit:
    """The empty seats, with all whose holders could have taken one of these."""
    seats = set(empty)
    while True:
        able = np.flatnonzero(may[:, list(seats)].any(axis=1)).tolist()
        more = {seated[row] for row in able} - seats
        if not more:
            return frozenset(seats), len(seats) - len(empty)
        seats |= more
