"""What a search is asked to do, and the boards that it does it on."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from atco.model.room import FREE, Room
from atco.model.schedule import Matrix
from atco.search.board import MOST_TOUCHED, NOBODY, SCORE_SIZE, Board, rescore
from atco.search.objective import UNIT, Tariff
from atco.search.randomness import Dice
from constraints.backends.checker import Checker
from constraints.backends.native.blocks import Ints, ints
from constraints.backends.native.machine import WORD, padded, words_for
from constraints.backends.probe import NO_LIMIT

COLLEAGUE_GRADES = 8


@dataclass(frozen=True)
class Plan:
    """A row of cells for each controller, and how the search rates it."""

    cells: Matrix
    order: tuple[int, ...]
    fault: int = NO_LIMIT
    gain: int = 0

    @property
    def rank(self) -> tuple[int, int]:
        """Lower is better."""
        return self.fault, -self.gain


@dataclass(frozen=True)
class Anchor:
    """A plan to keep close to. Prices are per changed slot, in N times the fitness."""

    cells: Matrix
    now: int
    price: float
    urgent: NDArray[np.bool_]
    urgent_price: float


@dataclass
class Task:
    room: Room
    checker: Checker
    workers: list[int]
    """By row: the controller whose rules it is held to."""
    fixed: Matrix = field(repr=False)
    """By row and slot: the cell that must stay, or FREE."""
    crews: bool = False
    anchor: Anchor | None = None
    doomed: bool = False
    """Whether some violation is known, or likely, to be unavoidable."""
    breach_fault: int = 1_000_000
    """What one more violation counts for, in slots of amount, when illegal plans are ranked."""

    @classmethod
    def of(cls, room: Room, checker: Checker) -> "Task":
        return cls(room, checker, list(range(len(room.controllers))), room.fixed)

    @cached_property
    def open(self) -> NDArray[np.bool_]:
        """By slot and cell. A crew holds a whole sector, in the executive's cell."""
        return self.room.open & (np.arange(self.room.setting.cell_count) & 1 >= self.crews)

    @cached_property
    def profiles(self) -> list[int]:
        return [self.checker.profile_of[worker] for worker in self.workers]

    @cached_property
    def team_sizes(self) -> list[int]:
        return [max(1, quota.size >> self.crews) for quota in self.checker.quotas]

    @cached_property
    def allowed(self) -> list[NDArray[np.bool_]]:
        """For each profile, by slot and cell: the open positions that no rule bars outright."""
        return [self.checker.allowed(p) & self.open for p in range(len(self.checker.programs))]

    @cached_property
    def _colleagues(self) -> list[NDArray[np.int64]]:
        reach = np.array([allowed.any(axis=0) for allowed in self.allowed], float)
        common = reach @ reach.T
        overlap = common / np.maximum(
            1, np.add.outer(common.diagonal(), common.diagonal()) - common
        )
        grades = np.ceil(COLLEAGUE_GRADES * overlap**2).astype(int)[:, self.profiles]
        everybody = np.arange(len(self.workers))
        return [np.repeat(everybody, g // np.gcd.reduce(g) if g.any() else 1) for g in grades]

    def board(self, random: np.random.Generator, concurrent: bool = False) -> Board:
        """An empty board, for one thread. `concurrent` says that there will be others."""
        rows, clock, quotas = len(self.workers), self.room.clock, self.checker.quotas
        words, rules = words_for(clock.slots), len(self.checker.ids)
        free, blank = self.fixed == FREE, np.zeros((rows, clock.slots), np.int16)
        lists = self._colleagues
        starts = np.cumsum([0, *map(len, lists)])
        board = Board(
            rows=rows,
            slots=clock.slots,
            words=words,
            cell_count=self.room.setting.cell_count,
            rules=rules,
            tariff=Tariff.of(self.checker.rules.objective, clock, rows, self.crews),
            probe=self.checker.probe(concurrent),
            dice=Dice.seeded(random),
            cells=padded(blank),
            best_cells=padded(blank),
            backup=padded(np.zeros((MOST_TOUCHED, clock.slots))),
            worker=self.workers,
            crews=self.crews,
            lead=padded(blank[:1]),
            locked=_as_bits(~free),
            first_free=int(free.any(axis=0).argmax()),
            holder=ints(self.room.open.size),
            colleagues=np.concatenate(lists),
            colleagues_at=[(starts[p], len(lists[p])) for p in self.profiles],
            weights=np.ones(rows * rules + 1),
            breach_fault=self.breach_fault,
            quotas=len(quotas),
            quota_size=self.team_sizes,
            quota_count=ints(len(quotas)),
            scores=ints(rows * SCORE_SIZE),
            trial=ints(MOST_TOUCHED * SCORE_SIZE),
            edges=ints(rows * words),
            rests=ints(rows * words),
            link=ints(rows + 1),
            **{
                name: ints(rows)
                for name in (
                    "order",
                    "best_order",
                    "place",
                    "trial_index",
                    "stale_rows",
                    "is_stale",
                )
            },
        )
        if anchor := self.anchor:
            board.earlier, board.urgent = padded(anchor.cells), _as_bits(anchor.urgent[None])
            board.change_cost = round(UNIT * anchor.price)
            board.urgent_cost = round(UNIT * anchor.urgent_price)
        return board


def _as_bits(marks: NDArray[np.bool_]) -> Ints:
    wide = np.zeros((len(marks), words_for(marks.shape[1]) * WORD), bool)
    wide[:, : marks.shape[1]] = marks
    return np.packbits(wide, axis=1, bitorder="little").view("<i8")


def lay(board: Board, plan: Plan) -> None:
    """Put a plan on a board, which forgets its best."""
    board.rows = len(plan.order)
    board.cells[: board.rows, : board.slots], board.order[: board.rows] = plan.cells, plan.order
    board.holder[:], board.is_stale[:], board.stale, board.best_fault = NOBODY, 0, 0, NO_LIMIT
    rescore(board)


def current_plan(board: Board) -> Plan:
    cells, order = board.cells[: board.rows, : board.slots], board.order[: board.rows]
    return Plan(cells.copy(), tuple(order.tolist()), board.fault, board.gain)


def best_plan(board: Board) -> Plan:
    cells, order = board.best_cells[: board.rows, : board.slots], board.best_order[: board.rows]
    return Plan(cells.copy(), tuple(order.tolist()), board.best_fault, board.best_gain)
