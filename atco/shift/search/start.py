"""First plans: every seat covered, wherever there is somebody who may hold it."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from atco.shift.model.matching import fill
from atco.shift.model.room import FREE
from atco.shift.model.schedule import Matrix
from atco.shift.search.instance import Instance, Plan
from constraints.kinds.team import TeamTally
from constraints.marks import Marks, changes_in
from constraints.seats import ELSEWHERE, REST

TURN_MINUTES = 30


class Seating:
    """Who may sit where, once the night teams are picked."""

    def __init__(self, instance: Instance, generator: np.random.Generator) -> None:
        self.instance = instance
        self._seats = instance.room.seats
        self._teams = [c.tally for c in instance.checker.counts if isinstance(c.tally, TeamTally)]
        self._zones = [
            instance.checker.marks(team.selection) & instance.open for team in self._teams
        ]
        self._zones.append(~np.any([*self._zones, np.zeros_like(instance.open)], axis=0))
        self._team_of = self._pick_teams(generator) if self._teams else {}
        self.cuts = instance.events.union(*(changes_in(zone.T) for zone in self._zones))
        """Where anything changes."""
        bars = {id(allowed): allowed for allowed in instance.allowed}.values()
        self.cuts |= set().union(*(changes_in(allowed.T) for allowed in bars))
        if instance.room.case.beat:
            self.cuts &= set(instance.cuts().tolist())

    def _pick_teams(self, generator: np.random.Generator) -> dict[int, int]:
        """The night team of each row that is placed, or -1.

        Enough people are left for the other sectors.
        """
        instance = self.instance
        people = generator.permutation(len(self.instance.fixed)).tolist()
        slots = np.arange(len(instance.open))
        teams, zones = self._places_to_fill()
        pinned = {row for row in people if (instance.fixed[row] > ELSEWHERE).any()}
        free = [row for row in people if row not in pinned]

        def candidates(place: int) -> list[int]:
            """Those who are pinned within its zone, and then those who may work all of that."""
            zone = zones[place]
            pinned_there = [row for row in pinned if zone[slots, instance.fixed[row].clip(0)].any()]
            is_able = [not (zone & ~allowed).any() for allowed in instance.allowed]
            return pinned_there + [row for row in free if is_able[instance.profiles[row]]]

        place_of: dict[int, int] = {}
        fill(range(len(zones)), candidates, place_of)
        return {row: teams[place] for row, place in place_of.items()}

    def _places_to_fill(self) -> tuple[list[int], list[Marks]]:
        """For each place: its night team or -1, and its zone, which is what it works by slot and cell.

        A team has a place for each of its rows. Each other seat of the busiest slot has two.
        """
        instance = self.instance
        teams = []
        zones = []
        for number, team in enumerate(self._teams):
            size = team.rows(instance.heads)
            teams += [number] * size
            zones += [self._zones[number]] * size
        outside = instance.open & self._zones[-1]
        busiest = outside.sum(axis=1).argmax()
        cells = np.arange(instance.open.shape[1])
        for cell in np.flatnonzero(outside[busiest]).tolist() * 2:
            teams.append(-1)
            zones.append(instance.open & (cells == cell))
        return teams, zones

    def fits(self, slot: int, row: int, cell: int) -> bool:
        """Whether the rules let a row hold a seat in a slot, and the seat is its own team's."""
        own = self._zones[self._team_of.get(row, -1)][slot, cell]
        return bool(own and self.instance.allowed[self.instance.profiles[row]][slot, cell])

    def column(self, slot: int, staying: dict[int, int], queue: Iterable[int]) -> list[int]:
        """Everybody's cell in a slot, with any gaps filled from the front of the queue."""
        instance = self.instance
        fixed = self.instance.fixed[:, slot].tolist()
        vacant = set(np.flatnonzero(instance.open[slot]).tolist()) - set(fixed)
        seated = {}
        for row, cell in staying.items():
            if fixed[row] == FREE and cell in vacant:
                seated[row] = cell
                vacant.remove(cell)
        if vacant:
            self._fill(slot, vacant, [row for row in queue if fixed[row] == FREE], seated)
        return [seated.get(row, max(REST, cell)) for row, cell in enumerate(fixed)]

    def _fill(self, slot: int, vacant: set[int], queue: list[int], seated: dict[int, int]) -> None:
        """Add people from the queue to `seated`: first within their own teams, and then in any."""
        instance = self.instance
        in_charge = self._seats.in_charge
        by_profile = np.array([each[slot] for each in instance.allowed])
        allowed: Marks = by_profile[np.take(instance.profiles, queue)]
        zones = np.array([zone[slot] for zone in self._zones])
        rows = np.array(queue, int)
        seats = sorted(vacant, key=lambda cell: (not in_charge(cell), cell))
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


def rotation(instance: Instance, generator: np.random.Generator) -> Plan:
    """Every half hour, those who have rested longest relieve those who have worked longest."""
    seating = Seating(instance, generator)
    cells = np.zeros_like(instance.fixed)
    clock = instance.room.clock
    streak = np.zeros(len(cells), int)  # slots of work in a row; those of rest count down
    lot = generator.random(len(cells))  # it breaks ties
    turns = np.arange(0, clock.slots, max(1, TURN_MINUTES // clock.slot_minutes))
    cuts = instance.cuts(coarse=True)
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
        working = cells[:, start] > REST
        length = end - start
        streak = np.where(working, np.maximum(streak, 0) + length, np.minimum(streak, 0) - length)
    return Plan(cells, tuple(np.argsort(instance.profiles, kind="stable").tolist()))


def mended(
    instance: Instance, generator: np.random.Generator, cells: Matrix, order: tuple[int, ...]
) -> Plan:
    """An earlier plan, changed only where it no longer covers the open seats."""
    seating = Seating(instance, generator)
    mended = np.zeros_like(cells)
    column = [REST] * len(cells)
    for start, end in pairwise(sorted(seating.cuts | changes_in(cells))):
        staying = {row: cell for row, cell in enumerate(cells[:, start].tolist()) if cell}
        # One who stood in a moment ago stays on.
        staying |= {row: cell for row, cell in enumerate(column) if cell and row not in staying}
        column = seating.column(start, staying, generator.permutation(len(cells)).tolist())
        mended.T[start:end] = column
    room = instance.room
    slots = np.arange(cells.shape[1])
    for row in room.instructors:
        stands = (
            room.may_train(row)[slots, cells[row]]
            & (instance.fixed[row] == FREE)
            & (mended[row] == REST)
        )
        mended[row, stands] = cells[row, stands]
    return Plan(mended, order)
