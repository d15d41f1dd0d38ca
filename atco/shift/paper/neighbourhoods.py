"""The four neighbourhoods of the VNS, and the local search that walks along a list of them.

   the giver   the taker   the swap lengthens a stint of the taker
1  works       rests       yes
2  works       works       yes
3  works       rests       -
4  works       works       -
"""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np

from atco.running.randomness import Random, below, chance
from atco.shift.paper.climb import Climb
from atco.shift.paper.goal import ILLEGAL, Goal, depth, keep_swap, try_swap
from atco.shift.search.board import score_of, undo
from atco.shift.search.grid import row_of
from atco.shift.search.objective import UNIT
from atco.shift.search.trial import WORK
from constraints.jit.blocks import Block, Floats, Ints, ints
from constraints.jit.kernel import Kernel, inlined
from constraints.jit.machine import WORD, at, lowest_bit

MOST_NEIGHBOURS = 2_000_000
FEWEST_FOR_A_THREAD = 4
NO_GAIN = 1e-12
TIE = 1e-6
"""Most neighbours tie in Phase 2. The fitness, made smaller than this, picks among them."""


class Neighbours(Block):
    length: int
    tie_break: float
    count: int
    swaps: Ints  # giver, taker and start in one number
    gains: Floats
    working: Ints  # by row: bits for the starts of intervals that are all work
    resting: Ints
    halt: Ints


@inlined
def _try(goal: Goal, near: Neighbours, index: int) -> float:
    pair = near.swaps[index] >> 16
    start = near.swaps[index] & 0xFFFF
    return try_swap(goal, pair >> 16, pair & 0xFFFF, start, start + near.length)


@inlined
def _mark_intervals(goal: Goal, near: Neighbours) -> None:
    board = goal.board
    for row in range(board.grid.rows):
        cells = row_of(board.grid, row)
        streak = 0
        working = at(near.working, row * board.grid.words)
        resting = at(near.resting, row * board.grid.words)
        for word in range(board.grid.words):
            working[word] = resting[word] = 0
        for slot in range(board.grid.slots - 1, -1, -1):
            streak = 1 + streak * ((cells[slot] > 0) == (cells[slot + 1] > 0))
            marks = working if cells[slot] else resting
            marks[slot // WORD] |= (streak >= near.length) << slot % WORD


@Kernel
def list_swaps(goal: Goal, near: Neighbours, kind: int, most: int) -> None:
    board = goal.board
    length = near.length
    near.count = 0
    _mark_intervals(goal, near)
    takers = near.resting if kind & 1 else near.working
    # A list too long to hold would otherwise never reach the last rows.
    first = below(board.random, board.grid.rows) * (
        board.grid.rows * board.grid.rows * board.grid.slots > MOST_NEIGHBOURS
    )
    for turn in range(board.grid.rows):
        giver = (first + turn) % board.grid.rows
        for taker in range(board.grid.rows):
            above = depth(goal, giver, score_of(board, giver)[WORK]) < depth(
                goal, taker, score_of(board, taker)[WORK]
            )
            if giver == taker or (not above and (goal.spares or kind == 4)):  # 4 is symmetric
                continue
            gives = row_of(board.grid, giver)
            takes = row_of(board.grid, taker)
            for word in range(board.grid.words):
                starts = (
                    near.working[giver * board.grid.words + word]
                    & takers[taker * board.grid.words + word]
                )
                while starts and near.count < most:
                    start = word * WORD + lowest_bit(starts)
                    starts &= starts - 1
                    end = start + length
                    near.swaps[near.count] = (giver << 16 | taker) << 16 | start
                    near.count += (
                        (kind > 2)
                        | (takes[start - 1] == gives[start])
                        | (takes[end] == gives[end - 1])
                    )


@Kernel
def evaluate(goal: Goal, near: Neighbours, first: int, last: int) -> int:
    made = 0
    for index in range(first, last):
        near.gains[index] = ILLEGAL
        if not near.halt[0]:
            near.gains[index] = _try(goal, near, index) + near.tie_break * goal.gain
            undo(goal.board)
            made += 1
    return made


@Kernel
def drop_illegal(near: Neighbours) -> None:
    kept = 0
    for index in range(near.count):
        near.swaps[kept] = near.swaps[index]
        near.gains[kept] = near.gains[index]
        kept += near.gains[index] != ILLEGAL
    near.count = kept


@Kernel
def walk(near: Neighbours, random: Random, patience: int) -> int:
    """From a random place, left or right, until so many steps bring no gain. Returns the best."""
    best = index = below(random, near.count)
    step = 1 if chance(random, 50) else -1
    fruitless = 0
    while fruitless < patience and 0 <= index + step < near.count:
        index = index + step
        fruitless = fruitless + 1
        if near.gains[index] > near.gains[best] + NO_GAIN:
            best = index
            fruitless = 0
    return best


@Kernel
def make_swap(goal: Goal, near: Neighbours, index: int) -> None:
    goal.board.totals.moves = near.swaps[index]  # so that the digest knows which swap it was
    keep_swap(goal, _try(goal, near, index))


KERNELS = (list_swaps, evaluate, drop_illegal, walk, make_swap)


class LocalSearch:
    def __init__(self, climb: Climb, pool: ThreadPoolExecutor) -> None:
        self.climb = climb
        self.pool = pool
        board = climb.board
        self.size = min(MOST_NEIGHBOURS, board.grid.rows**2 * board.grid.slots)
        self.tie = NO_GAIN if climb.goal.legal_only else TIE
        self.near = Neighbours(
            swaps=ints(self.size + 1),
            gains=np.zeros(self.size + 1),
            working=ints(board.grid.rows * board.grid.words),
            resting=ints(board.grid.rows * board.grid.words),
            halt=climb.monitor.halt,
            tie_break=0 if climb.goal.legal_only else TIE / UNIT,
        )

    def list(self, kind: int, length: int) -> int:
        """List and evaluate the neighbours, in parallel. Returns how many may be visited."""
        climb = self.climb
        near = self.near
        near.length = length
        list_swaps(climb.goal, near, kind, min(self.size, climb.moves_left))
        count = near.count
        threads = max(1, min(climb.threads, count // FEWEST_FOR_A_THREAD))
        ours, *shares = pairwise(count * share // threads for share in range(threads + 1))
        helpers = [
            self.pool.submit(evaluate, goal, near, *share)
            for goal, share in zip(climb.goals[1:], shares, strict=False)
        ]
        climb.count(evaluate(climb.goal, near, *ours) + sum(helper.result() for helper in helpers))
        drop_illegal(near)
        return near.count

    def best(self, kind: int, length: int) -> tuple[float, int]:
        """The gain of the best neighbour that the walks see, and its place in the list."""
        count = self.list(kind, length)
        given = self.climb.parameters
        if not count:
            return ILLEGAL, 0
        patience = max(1, round(given.walk_patience * count))
        seen = [walk(self.near, self.climb.board.random, patience) for _ in range(given.walks)]
        return max((float(self.near.gains[index]), index) for index in seen)

    def move_to(self, index: int) -> None:
        for goal in self.climb.goals:
            make_swap(goal, self.near, index)
        self.climb.count(0)
