"""First plans: every seat covered, wherever there is somebody who may hold it."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from atco.model.matching import fill
from atco.model.room import FREE
from atco.model.schedule import Matrix
from atco.search.task import Plan, Task
from constraints.kinds.team import TeamTally
from constraints.marks import Marks, changes_in
from constraints.seats import ELSEWHERE, REST

TURN_MINUTES = 30


class Seating:
    """Who may sit where, once the night teams are picked."""

    def __init__(self, task: Task, generator: np.random.Generator) -> None:
        self.task, self._seats = task, task.room.seats
        self._teams = [c.tally for c in task.checker.counts if isinstance(c.tally, TeamTally)]
        self._zones = [task.checker.marks(team.selection) & task.open for team in self._teams]
        self._zones.append(~np.any([*self._zones, np.zeros_like(task.open)], axis=0))
        self._team_of = self._pick_teams(generator) if self._teams else {}
        self.cuts = task.events.union(*(changes_in(zone.T) for zone in self._zones))
        """Where anything changes."""
        bars = {id(allowed): allowed for allowed in task.allowed}.values()
        self.cuts |= set().union(*(changes_in(allowed.T) for allowed in bars))
        if task.room.case.beat:
            self.cuts &= set(task.cuts().tolist())

    def _pick_teams(self, generator: np.random.Generator) -> dict[int, int]:
        """Fill the teams, leaving enough people who can work the other sectors."""
        task, people = self.task, generator.permutation(len(self.task.fixed)).tolist()
        slots, outside = np.arange(len(task.open)), task.open & self._zones[-1]
        seats = [
            (n, self._zones[n])
            for n, t in enumerate(self._teams)
            for _ in range(t.rows(task.heads))
        ]
        others = np.flatnonzero(outside[outside.sum(axis=1).argmax()]).tolist()
        seats += [(-1, task.open & (np.arange(task.open.shape[1]) == cell)) for cell in others * 2]
        pinned = {row for row in people if (task.fixed[row] > ELSEWHERE).any()}

        def candidates(seat: int) -> list[int]:
            zone = seats[seat][1]
            able = [not (zone & ~allowed).any() for allowed in task.allowed]
            own = [row for row in pinned if zone[slots, task.fixed[row].clip(0)].any()]
            return own + [row for row in people if able[task.profiles[row]] and row not in pinned]

        seated: dict[int, int] = {}
        fill(range(len(seats)), candidates, seated)
        return {row: seats[seat][0] for row, seat in seated.items()}

    def fits(self, slot: int, row: int, cell: int) -> bool:
        """Whether the rules let them, and it is their own team's."""
        own = self._zones[self._team_of.get(row, -1)][slot, cell]
        return bool(own and self.task.allowed[self.task.profiles[row]][slot, cell])

    def column(self, slot: int, staying: dict[int, int], queue: Iterable[int]) -> list[int]:
        """Everybody's cell in a slot, with any gaps filled from the front of the queue."""
        task, fixed = self.task, self.task.fixed[:, slot].tolist()
        vacant, seated = set(np.flatnonzero(task.open[slot]).tolist()) - set(fixed), {}
        for row, cell in staying.items():
            if fixed[row] == FREE and cell in vacant:
                seated[row] = cell
                vacant.remove(cell)
        if vacant:
            self._fill(slot, vacant, [row for row in queue if fixed[row] == FREE], seated)
        return [seated.get(row, max(REST, cell)) for row, cell in enumerate(fixed)]

    def _fill(self, slot: int, vacant: set[int], queue: list[int], seated: dict[int, int]) -> None:
        task, in_charge = self.task, self._seats.in_charge
        allowed: Marks = np.array([each[slot] for each in task.allowed])[
            np.take(task.profiles, queue)
        ]
        zones = np.array([zone[slot] for zone in self._zones])
        rows, seats = (
            np.array(queue, int),
            sorted(vacant, key=lambda cell: (not in_charge(cell), cell)),
        )
        for able in (allowed & zones[[self._team_of.get(row, -1) for row in queue]], allowed):
            seats = fill(seats, lambda cell: rows[able[:, cell]].tolist(), seated)  # noqa: B023
        # If people are too few, it is never a sector's first seat that stays empty.
        for seat in filter(in_charge, seats):
            spare = [
                r for r in rows[allowed[:, seat]].tolist() if not in_charge(seated.get(r, seat))
            ]
            if spare:
                sector = self._seats.sector_of
                seated[min(spare, key=lambda row: sector[seated[row]] != sector[seat])] = seat


def rotation(task: Task, generator: np.random.Generator) -> Plan:
    """Every half hour, those who have rested longest relieve those who have worked longest."""
    seating, cells, clock = Seating(task, generator), np.zeros_like(task.fixed), task.room.clock
    streak, lot = np.zeros(len(cells), int), generator.random(len(cells))  # of rest, it is negative
    turns, cuts = (
        np.arange(0, clock.slots, max(1, TURN_MINUTES // clock.slot_minutes)),
        task.cuts(True),
    )
    column = [REST] * len(cells)
    for start, end in pairwise(sorted(seating.cuts.union(cuts[cuts.searchsorted(turns)].tolist()))):
        queue = np.lexsort((lot, streak)).tolist()
        chosen = seating.column(start, {}, queue)
        staying = {
            row: cell
            for row, cell in enumerate(column)
            if cell and chosen[row] and seating.fits(start, row, cell)
        }
        column = seating.column(start, staying, sorted(queue, key=lambda row: not chosen[row]))
        cells.T[start:end] = column
        working, length = cells[:, start] > REST, end - start
        streak = np.where(working, np.maximum(streak, 0) + length, np.minimum(streak, 0) - length)
    return Plan(cells, tuple(np.argsort(task.profiles, kind="stable").tolist()))


def mended(
    task: Task, generator: np.random.Generator, cells: Matrix, order: tuple[int, ...]
) -> Plan:
    """An earlier plan, changed only where it no longer covers the open seats."""
    seating, mended = Seating(task, generator), np.zeros_like(cells)
    column = [REST] * len(cells)
    for start, end in pairwise(sorted(seating.cuts | changes_in(cells))):
        staying = {row: cell for row, cell in enumerate(cells[:, start].tolist()) if cell}
        # One who stood in a moment ago stays on.
        staying |= {row: cell for row, cell in enumerate(column) if cell and row not in staying}
        column = seating.column(start, staying, generator.permutation(len(cells)).tolist())
        mended.T[start:end] = column
    return Plan(mended, order)
