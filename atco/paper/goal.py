"""What the paper's searches maximise: 0.4 h + 0.6 g or g in Phase 2, and the fitness in Phase 3."""

import math

from atco.search.board import (
    PENALTY,
    ROW,
    SCORE_SIZE,
    TEAMS,
    WORK,
    Board,
    affordable,
    judge,
    keep,
    quota_count_on_trial,
    score_of,
    swap,
    trial_gain,
)
from atco.search.objective import UNIT
from constraints.backends.native.blocks import Block, Floats, Ints
from constraints.backends.native.compiler import Kernel, compiled, inlined
from constraints.backends.native.machine import at
from constraints.backends.probe import BREACH_SIZE, NO_LIMIT, RULE

ILLEGAL = -math.inf
TOP_ROW_RISE = 4


class Goal(Block):
    board: Board
    legal_only: int  # Phase 3
    h_weight: float  # both already divided as h and g say
    r_weight: float
    further_breach: float
    stall_price: float  # of one unit of the board's weights, which rise where Phase 2 stalls
    top_row: int  # the next to be emptied, or -1
    top_row_weight: int
    surplus: Ints  # by row: whether there are more rows of its kind than controllers
    marks: Floats  # by row, and then for the two on trial: its part of r
    value: float
    gain: int  # of the move on trial, as the board counts it
    emptied: int  # whether a surplus row has become empty


@inlined
def depth(goal: Goal, row: int, work: int) -> int:
    """Rows are sorted by this, least at the top. Only those in surplus can be dropped."""
    return ((1 - goal.surplus[row]) * (goal.board.slots + 1) + work) * goal.board.rows + row


@inlined
def _work(board: Board, row: int, on_trial: bool) -> int:
    index = board.trial_index[row] * on_trial
    return board.trial[(index - 1) * SCORE_SIZE + WORK] if index else score_of(board, row)[WORK]


@compiled
def _drain(goal: Goal, row: int, skipped: int, on_trial: bool) -> int:
    """A row's part in Σ i · hᵢ, which adds up the work of the lower row of every pair."""
    board, total = goal.board, 0
    work = _work(board, row, on_trial)
    for other in range(board.rows):
        theirs = _work(board, other, on_trial)
        lower = theirs if depth(goal, other, theirs) > depth(goal, row, work) else work
        total += lower * (other != skipped)
    return total


@compiled
def _marks(goal: Goal, row: int, score: Ints) -> float:
    probe, marks, last_rule = goal.board.probe, 0.0, -1
    judge(goal.board, row, score, NO_LIMIT)
    for number in range(probe.breaches):
        breach = at(probe.found, number * BREACH_SIZE)
        marks += goal.further_breach if breach[RULE] == last_rule else 1
        last_rule = breach[RULE]
    if goal.surplus[row] and not score[WORK]:  # that row is about to go
        return 0
    if row == goal.top_row:
        return marks + goal.stall_price * goal.top_row_weight * score[WORK]
    return marks + goal.stall_price * score[PENALTY]


@inlined
def _team_marks(goal: Goal, count: int, size: int) -> float:
    miss = abs(count - size)
    pressure = goal.stall_price * goal.top_row_weight * goal.board.slots * miss
    return (miss > 0) + goal.further_breach * max(0, miss - 1) + pressure * (goal.h_weight == 0)


@compiled
def try_swap(goal: Goal, giver: int, taker: int, start: int, end: int) -> float:
    """Put a swap on trial. Returns what it gains, or ILLEGAL."""
    board = goal.board
    swap(board, giver, taker, start, end)
    if goal.legal_only and not affordable(board, 0):
        return ILLEGAL
    goal.gain = trial_gain(board)
    if goal.legal_only:
        return goal.gain / (UNIT * board.rows)
    added = 0.0
    for index in range(2):
        new = at(board.trial, index * SCORE_SIZE)
        goal.marks[board.rows + index] = _marks(goal, new[ROW], new)
        added += goal.marks[board.rows + index] - goal.marks[new[ROW]]
    for quota in range(board.quotas):
        added += _team_marks(goal, quota_count_on_trial(board, quota), board.quota_size[quota])
        added -= _team_marks(goal, board.quota_count[quota], board.quota_size[quota])
    drained = 0
    if goal.h_weight:
        drained = _drain(goal, giver, -1, True) + _drain(goal, taker, giver, True)
        drained -= _drain(goal, giver, -1, False) + _drain(goal, taker, giver, False)
    return goal.h_weight * drained - goal.r_weight * added


@compiled
def keep_swap(goal: Goal, gained: float) -> None:
    board = goal.board
    for index in range(2):
        new = at(board.trial, index * SCORE_SIZE)
        goal.marks[new[ROW]] = goal.marks[board.rows + index]
        goal.emptied |= goal.surplus[new[ROW]] and not new[WORK]
    goal.value += gained
    keep(board, goal.gain)


@Kernel
def assess(goal: Goal) -> float:
    """Mark every row of a board just laid. Returns h's and r's terms of the value."""
    board, value = goal.board, 0.0
    for row in range(board.rows):
        score = score_of(board, row)
        goal.marks[row] = _marks(goal, row, score)
        value += goal.h_weight * (_drain(goal, row, -1, False) + score[WORK]) / 2
        value -= goal.r_weight * goal.marks[row]
    for quota in range(board.quotas):
        value -= goal.r_weight * _team_marks(
            goal, board.quota_count[quota], board.quota_size[quota]
        )
    return value


@inlined
def _one_too_many(board: Board) -> int:
    """The least busy member of a night team that is too large, or -1. It is drained like a spare."""
    chosen, least = -1, board.slots + 1
    for quota in range(board.quotas):
        for row in range(board.rows * (board.quota_count[quota] > board.quota_size[quota])):
            score = score_of(board, row)
            if score[TEAMS] >> quota & 1 and score[WORK] < least:
                chosen, least = row, score[WORK]
    return chosen


@Kernel
def press(goal: Goal) -> None:
    """Our one change to Phase 2: whatever is still wrong costs more for each of its slots."""
    board = goal.board
    goal.top_row_weight += TOP_ROW_RISE
    if not goal.h_weight:
        goal.top_row = _one_too_many(board)
    for row in range(board.rows):
        judge(board, row, score_of(board, row), NO_LIMIT)
        for number in range(board.probe.breaches):
            board.weights[row * board.rules + board.probe.found[number * BREACH_SIZE + RULE]] += 1
