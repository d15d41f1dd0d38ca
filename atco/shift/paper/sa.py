"""The paper's simulated annealing."""

from atco.running.randomness import below, exponential
from atco.shift.paper.goal import ILLEGAL, Goal, keep_swap, try_swap
from atco.shift.paper.trajectory import Trajectory
from atco.shift.search.board import Board, undo
from atco.shift.search.grid import row_of
from atco.shift.search.metropolis import MOST_IDLE_TRIES
from atco.shift.search.trial import FAULT
from constraints.jit.blocks import Block, Cells, Ints
from constraints.jit.kernel import Kernel, inlined
from constraints.jit.machine import only_if
from constraints.seats import REST


class Level(Block):
    temperature: float
    shortest: int
    longest: int
    steps: int  # left at this temperature
    improving: int
    best: float
    halt: Ints


@inlined
def _starts_work(cells: Cells, slot: int) -> bool:
    return (cells[slot] > REST) & (cells[slot - 1] <= REST)


@inlined
def _work_period(board: Board, row: int) -> tuple[int, int]:
    """One of a row's work periods, at random. It is empty if the row has none."""
    cells = row_of(board.grid, row)
    periods = 0
    for slot in range(board.grid.slots):
        periods += only_if(_starts_work(cells, slot), 1)
    start = -1
    left = 1 + below(board.random, periods) if periods else 0
    while left:
        start += 1
        left -= only_if(_starts_work(cells, start), 1)
    end = start
    while cells[end] > REST:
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
        idle += 1
        taker = (giver + 1 + below(random, board.grid.rows - 1)) % board.grid.rows
        first, last = _work_period(board, giver)
        if first == last:
            continue
        longest = min(level.longest, last - first)
        length = longest - below(random, max(0, longest - level.shortest) + 1)
        start = first + below(random, last - first - length + 1)
        gained = try_swap(goal, giver, taker, start, start + length)
        moves += 1
        board.totals.moves += 1
        if gained != ILLEGAL:  # Phase 3 knows legal neighbours only
            level.steps -= 1
            idle = 0
        if gained < -level.temperature * exponential(random):
            undo(board)
            continue
        keep_swap(goal, gained)
        if gained > 0:
            level.improving += 1
        level.best = max(level.best, goal.value)
        if not (goal.legal_only or goal.spares or board.totals.whole[FAULT]):
            break
    return moves


def sa(trajectory: Trajectory) -> None:
    """Simulated annealing as Tello et al. (2019) run it. Ours raises the weights at a stall in Phase 2."""
    given = trajectory.parameters
    slot = trajectory.instance.room.clock.slot_minutes
    least_gain = (
        given.least_gain_phase_3 if trajectory.goal.legal_only else given.least_gain_phase_2
    )
    level = Level(
        temperature=given.temperature,
        shortest=max(1, given.shortest_piece // slot),
        longest=max(1, given.longest_piece // slot),
        best=trajectory.goal.value,
        halt=trajectory.monitor.halt,
    )
    reviewed = level.best
    since_review = 0
    while not trajectory.over:
        level.steps = given.moves_per_temperature
        level.improving = 0
        while level.steps and not trajectory.over:
            trajectory.count(hold_temperature(trajectory.goal, level, trajectory.moves_left))
            if trajectory.drop_empty_row():  # the value is on another scale now
                level.best = trajectory.goal.value
                reviewed = trajectory.goal.value
                since_review = 0
        level.temperature *= given.cooling
        since_review += given.moves_per_temperature
        # Phase 2 has a remedy for a stall, so it looks for one at every temperature.
        looks_for_stalls = given.stall_price and not trajectory.goal.legal_only
        if looks_for_stalls or since_review >= given.moves_per_review:
            frozen = level.improving < given.least_improving * given.moves_per_temperature
            if frozen and level.best - reviewed <= least_gain * abs(reviewed):
                if trajectory.stalled():
                    return
                level.best = trajectory.goal.value
            reviewed = level.best
            since_review %= given.moves_per_review
