"""First plans: every position covered, by people who may work it wherever that can be done."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from atco.model.matching import fill
from atco.model.room import FREE
from atco.model.schedule import Matrix
from atco.search.task import Plan, Task
from constraints.setting import REST


class Seating:
    """Who may sit where, once the night teams are picked."""

    def __init__(self, task: Task, random: np.random.Generator) -> None:
        self.task, self.fixed, self.open = task, task.fixed, task.open
        self._zones = [
            task.checker.marks(quota.selection) & self.open for quota in task.checker.quotas
        ]
        self._outside = ~np.any([*self._zones, np.zeros_like(self.open)], axis=0)
        teams = self._pick_teams(random) if self._zones else {}
        kinds = [(p, teams.get(row, -1)) for row, p in enumerate(task.profiles)]
        numbers = {kind: number for number, kind in enumerate(dict.fromkeys(kinds))}
        self._kind_of = [numbers[kind] for kind in kinds]
        self._may = np.array(
            [task.allowed[p] & [*self._zones, self._outside][t] for p, t in numbers]
        )
        self._qualified = np.array([task.allowed[profile] for profile, _ in numbers])
        people = [task.room.controllers[worker] for worker in task.workers]
        self._present = np.array([task.room.case.presence(person) for person in people])
        moves = (self._may[:, 1:] != self._may[:, :-1]).any(axis=(0, 2))
        for table in (self.open, self.fixed.T, self._present.T):
            moves |= (table[1:] != table[:-1]).any(axis=1)
        self.cuts = {0, *(np.flatnonzero(moves) + 1).tolist(), len(self.open)}
        """Where anything changes."""

    def _pick_teams(self, random: np.random.Generator) -> dict[int, int]:
        """Fill the teams, leaving enough people who can work the other sectors."""
        task, people = self.task, random.permutation(len(self.fixed)).tolist()
        profile_of, slots = task.profiles, np.arange(len(self.open))
        seats = [(n, self._zones[n]) for n, size in enumerate(task.team_sizes) for _ in range(size)]
        busiest = (self.open & self._outside).sum(axis=1).argmax()
        others = np.flatnonzero(self.open[busiest] & self._outside[busiest]).tolist()
        seats += [(-1, self.open & (np.arange(self.open.shape[1]) == cell)) for cell in others * 2]
        pinned = {row for row in people if (self.fixed[row] > REST).any()}

        def candidates(seat: int) -> list[int]:
            zone = seats[seat][1]
            able = [not (zone & ~allowed).any() for allowed in task.allowed]
            own = [row for row in pinned if zone[slots, self.fixed[row].clip(0)].any()]
            return own + [row for row in people if able[profile_of[row]] and row not in pinned]

        seated: dict[int, int] = {}
        fill(range(len(seats)), candidates, seated)
        return {row: seats[seat][0] for row, seat in seated.items()}

    def may(self, slot: int) -> NDArray[np.bool_]:
        """By row and cell."""
        return self._may[self._kind_of, slot] & (self.fixed[:, slot, None] == FREE)

    def column(self, slot: int, wishes: dict[int, int], queue: NDArray[np.int64]) -> Matrix:
        """Everybody's cell in a slot: as wished, with the gaps filled from the front of the queue."""
        fixed = self.fixed[:, slot]
        vacant, free = self.open[slot].copy(), fixed == FREE
        vacant[fixed[~free]] = False
        seated = {}
        for row, cell in wishes.items():
            if free[row] and vacant[cell]:
                seated[row], vacant[cell] = cell, False
        seats = sorted(np.flatnonzero(vacant).tolist(), key=lambda cell: not cell & 1)
        qualified = self._qualified[self._kind_of, slot] & free[:, None]
        anybody = np.broadcast_to(free[:, None], qualified.shape)
        for able in (self.may(slot), qualified, anybody & self._present[:, slot, None], anybody):
            seats = fill(seats, lambda cell: queue[able[queue, cell]].tolist(), seated)  # noqa: B023
        # If people are too few, it is planners who go missing.
        seated = {row: cell | (cell + 1 in seats) for row, cell in seated.items()}
        column = fixed.clip(REST)
        column[list(seated)] = list(seated.values())
        return column


def rotation(task: Task, random: np.random.Generator, turn: int) -> Plan:
    """Every `turn` slots, those who have rested longest relieve those who have worked longest."""
    seating, cells = Seating(task, random), np.zeros_like(task.fixed)
    streak, lot = (
        np.zeros(len(cells), int),
        random.random(len(cells)),
    )  # a streak of rest is negative
    for start, end in pairwise(sorted(seating.cuts | set(range(0, cells.shape[1], turn)))):
        queue = np.lexsort((lot, streak))
        chosen = seating.column(start, {}, queue) > REST
        staying = {
            row: cell for row, cell in enumerate(cells[:, start - 1].tolist()) if chosen[row]
        }
        may, queue = seating.may(start), queue[np.argsort(~chosen[queue], kind="stable")]
        column = seating.column(start, {r: c for r, c in staying.items() if may[r, c]}, queue)
        cells[:, start:end] = column[:, None]
        streak = np.where(
            column > REST, streak.clip(min=0) + end - start, streak.clip(max=0) - end + start
        )
    return Plan(cells, tuple(np.argsort(task.profiles, kind="stable").tolist()))


def mended(task: Task, random: np.random.Generator, cells: Matrix, order: tuple[int, ...]) -> Plan:
    """An earlier plan, changed only where it no longer covers the open positions."""
    seating, mended = Seating(task, random), np.zeros_like(cells)
    moves = np.flatnonzero((cells[:, 1:] != cells[:, :-1]).any(axis=0)) + 1
    for start, end in pairwise(sorted(seating.cuts | set(moves.tolist()))):
        wishes = {row: cell for row, cell in enumerate(cells[:, start].tolist()) if cell}
        # One who stood in a moment ago stays on.
        wishes |= {
            r: c for r, c in enumerate(mended[:, start - 1].tolist()) if c and r not in wishes
        }
        mended[:, start:end] = seating.column(start, wishes, random.permutation(len(cells)))[
            :, None
        ]
    return Plan(mended, order)
