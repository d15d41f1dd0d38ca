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
from atco.shift.paper.goal import ILLEGAL, Goal, depth, keep_swap, try_swap
from atco.shift.paper.trajectory import Trajectory
from atco.shift.search.board import score_of, undo
from atco.shift.search.grid import row_of
from atco.shift.search.objective import UNIT
from atco.shift.search.trial import WORK
from constraints.jit.blocks import Block, Floats, Ints, ints
from constraints.jit.kernel import Kernel, inlined
from constraints.jit.machine import WORD, at, lowest_bit, only_if

MOST_NEIGHBOURS = 2_000_000
FEWEST_FOR_A_THREAD = 4
NO_GAIN = 1e-12
TIE = 1e-6

FIELD = 16  # bits for each of the giver, the taker and the start of a swap
FIELD_MASK = (1 << FIELD) - 1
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
    """Put a listed swap on trial, and return what it gains."""
    packed = near.swaps[index]
    start = packed & FIELD_MASK
    taker = packed >> FIELD & FIELD_MASK
    giver = packed >> 2 * FIELD
    return try_swap(goal, giver, taker, start, start + near.length)


@inlined
def _mark_intervals(goal: Goal, near: Neighbours) -> None:
    """Set a bit at each slot from which a row works, or rests, for the whole length of a swap."""
    board = goal.board
    for row in range(board.grid.rows):
        cells = row_of(board.grid, row)
        streak = 0
        working = at(near.working, row * board.grid.words)
        resting = at(near.resting, row * board.grid.words)
        for word in range(board.grid.words):
            working[word] = 0
            resting[word] = 0
        for slot in range(board.grid.slots - 1, -1, -1):
            streak = 1 + only_if((cells[slot] > 0) == (cells[slot + 1] > 0), streak)
            marks = working if cells[slot] else resting
            marks[slot // WORD] |= (streak >= near.length) << slot % WORD


@inlined
def _list_pair(goal: Goal, near: Neighbours, kind: int, giver: int, taker: int, most: int) -> None:
    """Add the swaps of one neighbourhood between two rows."""
    grid = goal.board.grid
    gives = row_of(grid, giver)
    takes = row_of(grid, taker)
    takers = near.resting if kind % 2 == 1 else near.working
    for word in range(grid.words):
        starts = near.working[giver * grid.words + word] & takers[taker * grid.words + word]
        while starts and near.count < most:
            start = word * WORD + lowest_bit(starts)
            starts &= starts - 1
            end = start + near.length
            lengthens = (takes[start - 1] == gives[start]) | (takes[end] == gives[end - 1])
            near.swaps[near.count] = (giver << FIELD | taker) << FIELD | start
            near.count += only_if((kind > 2) | lengthens, 1)


@Kernel
def list_swaps(goal: Goal, near: Neighbours, kind: int, most: int) -> None:
    """List up to so many swaps of one of the four neighbourhoods."""
    board = goal.board
    rows = board.grid.rows
    near.count = 0
    _mark_intervals(goal, near)
    # A list that is too long to hold starts anywhere, or it would never reach the last rows.
    first = only_if(rows * rows * board.grid.slots > MOST_NEIGHBOURS, below(board.random, rows))
    only_downward = goal.spares or kind == 4  # 4 is symmetric
    for turn in range(rows):
        giver = (first + turn) % rows
        giver_depth = depth(goal, giver, score_of(board, giver)[WORK])
        for taker in range(rows):
            is_below = giver_depth < depth(goal, taker, score_of(board, taker)[WORK])
            if giver != taker and (is_below or not only_downward):
                _list_pair(goal, near, kind, giver, taker, most)


@Kernel
def evaluate(goal: Goal, near: Neighbours, first: int, last: int) -> int:
    """Write the gain of each listed swap in a range. Returns how many it tried before any halt."""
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
        kept += only_if(near.gains[index] != ILLEGAL, 1)
    near.count = kept


@Kernel
def walk(near: Neighbours, random: Random, patience: int) -> int:
    """Walk the list from a random place, left or right, until so many steps bring no gain.

    Returns the best place.
    """
    index = below(random, near.count)
    best = index
    step = 1 if chance(random, 50) else -1
    fruitless = 0
    while fruitless < patience and 0 <= index + step < near.count:
        index += step
        fruitless += 1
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
    def __init__(self, trajectory: Trajectory, pool: ThreadPoolExecutor) -> None:
        self.trajectory = trajectory
        self.pool = pool
        board = trajectory.board
        self.size = min(MOST_NEIGHBOURS, board.grid.rows**2 * board.grid.slots)
        self.tie = NO_GAIN if trajectory.goal.legal_only else TIE
        self.near = Neighbours(
            swaps=ints(self.size + 1),
            gains=np.zeros(self.size + 1),
            working=ints(board.grid.rows * board.grid.words),
            resting=ints(board.grid.rows * board.grid.words),
            halt=trajectory.monitor.halt,
            tie_break=0 if trajectory.goal.legal_only else TIE / UNIT,
        )

    def list(self, kind: int, length: int) -> int:
        """List and evaluate the neighbours, in parallel. Returns how many may be visited."""
        trajectory = self.trajectory
        near = self.near
        near.length = length
        list_swaps(trajectory.goal, near, kind, min(self.size, trajectory.moves_left))
        count = near.count
        threads = max(1, min(trajectory.threads, count // FEWEST_FOR_A_THREAD))
        ours, *shares = pairwise(count * share // threads for share in range(threads + 1))
        helpers = [
            self.pool.submit(evaluate, goal, near, *share)
            for goal, share in zip(trajectory.goals[1:], shares, strict=False)
        ]
        trajectory.count(
            evaluate(trajectory.goal, near, *ours) + sum(helper.result() for helper in helpers)
        )
        drop_illegal(near)
        return near.count

    def best(self, kind: int, length: int) -> tuple[float, int]:
        """The gain of the best neighbour that the walks see, and its place in the list."""
        count = self.list(kind, length)
        given = self.trajectory.parameters
        if not count:
            return ILLEGAL, 0
        patience = max(1, round(given.walk_patience * count))
        seen = [walk(self.near, self.trajectory.board.random, patience) for _ in range(given.walks)]
        return max((float(self.near.gains[index]), index) for index in seen)

    def move_to(self, index: int) -> None:
        for goal in self.trajectory.goals:
            make_swap(goal, self.near, index)
        self.trajectory.count(0)
