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
        """Lower is better."""
        return self.fault, self.miss, -self.gain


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
        """By slot and cell. A crew holds a whole sector, in its first seat."""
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

    def cuts(self, rough: bool = False) -> Ints:
        """The slots at which people may change seats. A rough search has five minutes as its beat."""
        clock = self.room.clock
        beat = self.room.case.beat or clock.slot_minutes * (self.stride if rough else 1)
        minutes = np.arange(clock.slots) * clock.slot_minutes
        minutes += clock.start * (clock.start % clock.slot_minutes == 0)
        return np.array(sorted({*np.flatnonzero(minutes % beat == 0).tolist(), *self.events}))

    @property
    def stride(self) -> int:
        return max(1, STRIDE_MINUTES // self.room.clock.slot_minutes)

    @cached_property
    def _colleagues(self) -> list[NDArray[np.int64]]:
        reach = np.array([(allowed & self.open).any(axis=0) for allowed in self.allowed], float)
        common = reach @ reach.T
        overlap = common / np.maximum(
            1, np.add.outer(common.diagonal(), common.diagonal()) - common
        )
        grades = np.ceil(COLLEAGUE_GRADES * overlap**2).astype(int)[:, self.profiles]
        everybody = np.arange(len(self.workers))
        return [np.repeat(everybody, g // np.gcd.reduce(g) if g.any() else 1) for g in grades]

    def board(self, generator: np.random.Generator, concurrent: bool = False) -> Board:
        """An empty board, for one thread. `concurrent` says that there will be others."""
        rows = len(self.workers)
        room = self.room
        goals = self.checker.rules.objective

        def blank(count: int) -> Matrix:
            return padded(np.zeros((count, room.clock.slots), np.int16))

        grid = Grid(
            rows=rows,
            slots=room.clock.slots,
            words=words_for(room.clock.slots),
            cells=blank(rows),
            order=ints(rows),
            place=ints(rows),
            locked=as_bits(self.fixed != FREE),
            first_free=int((self.fixed == FREE).any(axis=0).argmax()),
        )
        grid.cut_only_at(self.cuts(), self.stride)
        ranking = {"breach_fault": self.breach_fault, "spreads": self.spreads}
        return Board(
            grid=grid,
            trial=Trial(
                index=ints(rows), scores=ints(MOST_TOUCHED * SCORE_SIZE), backup=blank(MOST_TOUCHED)
            ),
            lookups=self._lookups(rows * grid.words),
            objective=Gains.of(goals, room, self.workers, self.heads),
            deviation=Deviation.of(self.in_hand, room.clock),
            roles=RoleAssignment(
                active=self.heads > 1,
                stints_in=stints_in(goals, room),
                partner=room.seats.partner,
                lead=blank(1),
            ),
            trainees=Trainees.of(room, self.checker, self.fixed),
            penalties=Penalties.of(self.checker, self.workers, concurrent, **ranking),
            tallies=Tallies.of(self.checker, self.profiles, self.heads),
            totals=Totals(
                scores=np.zeros((rows, SCORE_SIZE)),
                link=ints(rows + 1),
                of_rows=ints(SCORE_SIZE),
                whole=ints(SCORE_SIZE),
            ),
            best=Best(
                cells=blank(rows), order=ints(rows), stale_rows=ints(rows), is_stale=ints(rows)
            ),
            random=Random.seeded(generator),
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


def lay(board: Board, plan: Plan) -> None:
    """Put a plan on a board, which forgets its best."""
    grid = board.grid
    totals = board.totals
    best = board.best
    grid.cells[:, : grid.slots] = plan.cells
    grid.order[:] = plan.order
    totals.scores[:] = totals.of_rows[:] = totals.gain = totals.load = totals.load_squares = 0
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
