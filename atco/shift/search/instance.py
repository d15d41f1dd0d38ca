"""What a search is asked to do, and the boards that it does it on."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from atco.running.randomness import Random
from atco.shift.model.room import FREE, Room
from atco.shift.model.schedule import Matrix
from atco.shift.search.best import Best
from atco.shift.search.board import Board, Totals, rescore
from atco.shift.search.deviation import Deviation, InHand
from atco.shift.search.grid import Grid, as_bits
from atco.shift.search.lookups import NOBODY, Lookups
from atco.shift.search.objective import Gains, stints_in
from atco.shift.search.penalties import Penalties
from atco.shift.search.roles import RoleAssignment
from atco.shift.search.tallies import Tallies
from atco.shift.search.trainees import Trainees
from atco.shift.search.trial import MISS, MOST_TOUCHED, SCORE_SIZE, Trial
from constraints.backends.checker import Checker
from constraints.forms.probe import NO_LIMIT
from constraints.jit.blocks import Ints, ints
from constraints.jit.machine import padded, words_for
from constraints.marks import Marks, changes_in

COLLEAGUE_GRADES = 8
STRIDE_MINUTES = 5


@dataclass(frozen=True)
class Plan:
    """A row of cells for each controller, and how the search rates it."""

    cells: Matrix
    order: tuple[int, ...]
    fault: int = NO_LIMIT
    miss: int = 0
    gain: int = 0

    @property
    def rank(self) -> tuple[int, int, int]:
        """A key that sorts better plans first."""
        return self.fault, self.miss, -self.gain

    @property
    def is_flawed(self) -> bool:
        """Whether it breaks a rule, or misses a wish."""
        return bool(self.fault or self.miss)


@dataclass
class Instance:
    room: Room
    checker: Checker
    workers: list[int]
    """By row: the controller whose rules it is held to."""
    fixed: Matrix = field(repr=False)
    """By row and slot: the cell that must stay, or FREE."""
    heads: int = 1
    """The people that a row stands for."""
    in_crews: bool = True
    """Whether to try planning by crews, where the room suits them."""
    in_hand: InHand | None = None
    spreads: bool = False
    """Whether the worst row's miss of the wishes comes before their sum."""
    breach_fault: int = 1_000_000
    """What one more violation counts for, in slots of amount, when illegal plans are ranked."""

    @classmethod
    def of(cls, room: Room, checker: Checker) -> "Instance":
        return cls(room, checker, list(range(len(room.controllers))), room.fixed)

    @cached_property
    def open(self) -> Marks:
        """By slot and cell: the seats that a row must hold.

        A crew holds a whole sector, in its first seat.
        """
        seats = self.room.seats
        return self.room.open & [self.heads == 1 or seats.in_charge(c) for c in range(seats.size)]

    @cached_property
    def profiles(self) -> list[int]:
        return [self.checker.profile_of[worker] for worker in self.workers]

    @cached_property
    def allowed(self) -> list[Marks]:
        """For each profile, by slot and cell: what no rule bars outright."""
        return [self.checker.allowed(profile) for profile in range(len(self.checker.programs))]

    @cached_property
    def events(self) -> set[int]:
        """Where a seat opens or closes, somebody comes or goes, or a pin begins or ends."""
        tables = (self.room.open.T, self.room.fixed, self.fixed == FREE)
        return {0, self.room.clock.slots}.union(*map(changes_in, tables))

    def cuts(self, coarse: bool = False) -> Ints:
        """The slots at which people may change seats. If `coarse`, they are five minutes apart."""
        clock = self.room.clock
        beat = self.room.case.beat or clock.slot_minutes * (self.stride if coarse else 1)
        minutes = np.arange(clock.slots) * clock.slot_minutes
        if clock.start % clock.slot_minutes == 0:  # the beat then goes by the time of day
            minutes += clock.start
        return np.array(sorted({*np.flatnonzero(minutes % beat == 0).tolist(), *self.events}))

    @property
    def stride(self) -> int:
        """How many slots a move takes as one step: about five minutes."""
        return max(1, STRIDE_MINUTES // self.room.clock.slot_minutes)

    @cached_property
    def _colleagues(self) -> list[NDArray[np.int64]]:
        """By profile: the rows to trade with, each listed more often the more seats the two share."""
        seats = np.array([(allowed & self.open).any(axis=0) for allowed in self.allowed], float)
        shared = seats @ seats.T
        either = np.add.outer(shared.diagonal(), shared.diagonal()) - shared
        overlap = shared / np.maximum(1, either)
        everybody = np.arange(len(self.workers))
        lists = []
        for grades in np.ceil(COLLEAGUE_GRADES * overlap**2).astype(int)[:, self.profiles]:
            times = grades // np.gcd.reduce(grades) if grades.any() else 1
            lists.append(np.repeat(everybody, times))
        return lists

    def board(self, generator: np.random.Generator, concurrent: bool = False) -> Board:
        """An empty board, for one thread. `concurrent` says that there will be others."""
        rows = len(self.workers)
        room = self.room
        goals = self.checker.rules.objective
        grid = self._grid()
        touched_scores = ints(MOST_TOUCHED * SCORE_SIZE)
        ranking = {"breach_fault": self.breach_fault, "spreads": self.spreads}
        return Board(
            grid=grid,
            trial=Trial(index=ints(rows), scores=touched_scores, backup=self._blank(MOST_TOUCHED)),
            lookups=self._lookups(rows * grid.words),
            objective=Gains.of(goals, room, self.workers, self.heads),
            deviation=Deviation.of(self.in_hand, room.clock),
            roles=self._roles(),
            trainees=Trainees.of(room, self.checker, self.fixed),
            penalties=Penalties.of(self.checker, self.workers, concurrent, **ranking),
            tallies=Tallies.of(self.checker, self.profiles, self.heads),
            totals=Totals.for_rows(rows),
            best=Best(
                cells=self._blank(rows),
                order=ints(rows),
                stale_rows=ints(rows),
                is_stale=ints(rows),
            ),
            random=Random.seeded(generator),
        )

    def _blank(self, rows: int) -> Matrix:
        return padded(np.zeros((rows, self.room.clock.slots), np.int16))

    def _grid(self) -> Grid:
        rows = len(self.workers)
        slots = self.room.clock.slots
        grid = Grid(
            rows=rows,
            slots=slots,
            words=words_for(slots),
            cells=self._blank(rows),
            order=ints(rows),
            place=ints(rows),
            locked=as_bits(self.fixed != FREE),
            first_free=int((self.fixed == FREE).any(axis=0).argmax()),
        )
        grid.cut_only_at(self.cuts(), self.stride)
        return grid

    def _roles(self) -> RoleAssignment:
        return RoleAssignment(
            active=self.heads > 1,
            stints_in=stints_in(self.checker.rules.objective, self.room),
            partner=self.room.seats.partner,
            lead=self._blank(1),
        )

    def _lookups(self, words: int) -> Lookups:
        lists = self._colleagues
        starts = np.cumsum([0, *map(len, lists)])
        return Lookups(
            cell_count=self.room.seats.size,
            holder=np.zeros(self.room.open.size, np.int16),
            partner=self.room.seats.partner,
            edges=ints(words),
            rests=ints(words),
            colleagues=np.concatenate(lists),
            colleagues_at=[(starts[profile], len(lists[profile])) for profile in self.profiles],
        )


def put_plan(board: Board, plan: Plan) -> None:
    """Put a plan on a board, which forgets its best."""
    grid = board.grid
    best = board.best
    grid.cells[:, : grid.slots] = plan.cells
    grid.order[:] = plan.order
    board.totals.clear()
    board.lookups.holder[:] = NOBODY
    best.is_stale[:] = 0
    best.stale = 0
    best.fault = NO_LIMIT
    board.tallies.clear()
    rescore(board)


def current_plan(board: Board) -> Plan:
    grid = board.grid
    totals = board.totals
    cells = grid.cells[:, : grid.slots].copy()
    order = tuple(grid.order.tolist())
    return Plan(cells, order, board.fault, int(totals.whole[MISS]), totals.gain)


def best_plan(board: Board) -> Plan:
    best = board.best
    cells = best.cells[:, : board.grid.slots].copy()
    order = tuple(best.order.tolist())
    return Plan(cells, order, best.fault, best.miss, best.gain)
