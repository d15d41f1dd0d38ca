"""The paper's simulated annealing."""

from atco.running.randomness import below, exponential
from atco.shift.paper.climb import Climb
from atco.shift.paper.goal import ILLEGAL, Goal, keep_swap, try_swap
from atco.shift.search.board import Board, undo
from atco.shift.search.grid import row_of
from atco.shift.search.metropolis import MOST_IDLE_TRIES
from atco.shift.search.trial import FAULT
from constraints.jit.blocks import Block, Ints
from constraints.jit.kernel import Kernel, inlined


class Level(Block):
    temperature: float
    shortest: int
    longest: int
    steps: int  # left at this temperature
    improving: int
    best: float
    halt: Ints


@inlined
def _work_period(board: Board, row: int) -> tuple[int, int]:
    """One of a row's work periods, at random."""
    cells = row_of(board.grid, row)
    periods = 0
    for slot in range(board.grid.slots):
        periods += (cells[slot] > 0) & (cells[slot - 1] <= 0)
    start = -1
    left = 1 + below(board.random, periods) if periods else 0
    while left:
        start += 1
        left -= (cells[start] > 0) & (cells[start - 1] <= 0)
    end = start
    while cells[end] > 0:
        end += 1
    return start, end


@Kernel
def hold_temperature(goal: Goal, level: Level, most_moves: int) -> int:
    """Take the steps left at this temperature, or stop where Phase 2 has news. Returns the moves."""
    board = goal.board
    random = goal.board.random
    moves = 0
    idle = 0
    while level.steps and moves < most_moves and not (goal.emptied or level.halt[0]):
        if idle == MOST_IDLE_TRIES or board.grid.rows < 2:
            level.steps = 0
            break
        giver = below(random, board.grid.rows)
        idle = idle + 1
        taker = (giver + 1 + below(random, board.grid.rows - 1)) % board.grid.rows
        first, last = _work_period(board, giver)
        if first == last:
            continue
        longest = min(level.longest, last - first)
        length = longest - below(random, max(0, longest - level.shortest) + 1)
        start = first + below(random, last - first - length + 1)
        gained = try_swap(goal, giver, taker, start, start + length)
        moves = moves + 1
        board.totals.moves = board.totals.moves + 1
        if gained != ILLEGAL:  # Phase 3 knows legal neighbours only
            level.steps = level.steps - 1
            idle = 0
        if gained < -level.temperature * exponential(random):
            undo(board)
            continue
        keep_swap(goal, gained)
        level.improving += gained > 0
        level.best = max(level.best, goal.value)
        if not (goal.legal_only or goal.spares or board.totals.whole[FAULT]):
            break
    return moves


def sa(climb: Climb) -> None:
    given = climb.parameters
    slot = climb.instance.room.clock.slot_minutes
    least_gain = given.least_gain_phase_3 if climb.goal.legal_only else given.least_gain_phase_2
    level = Level(
        temperature=given.temperature,
        shortest=max(1, given.shortest_piece // slot),
        longest=max(1, given.longest_piece // slot),
        best=climb.goal.value,
        halt=climb.monitor.halt,
    )
    reviewed = level.best
    since_review = 0
    while not climb.over:
        level.steps = given.moves_per_temperature
        level.improving = 0
        while level.steps and not climb.over:
            climb.count(hold_temperature(climb.goal, level, climb.moves_left))
            if climb.shed():  # the value is on another scale now
                level.best = climb.goal.value
                reviewed = climb.goal.value
                since_review = 0
        level.temperature *= given.cooling
        since_review += given.moves_per_temperature
        # Phase 2 has a remedy for a stall, so it looks for one at every temperature.
        if since_review >= given.moves_per_review or (
            given.stall_price and not climb.goal.legal_only
        ):
            frozen = level.improving < given.least_improving * given.moves_per_temperature
            if frozen and level.best - reviewed <= least_gain * abs(reviewed):
                if climb.stalled():
                    return
                level.best = climb.goal.value
            reviewed = level.best
            since_review = since_review % given.moves_per_review
