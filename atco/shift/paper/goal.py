"""What the paper's searches maximise: 0.4 h + 0.6 g or g in Phase 2, and the fitness in Phase 3.

In its terms, h rewards moving work off the rows that must go, r counts the broken conditions,
and g is 1 less r's share of all conditions.
"""

import math

from atco.shift.search.board import (
    Board,
    flip_counts,
    judge,
    judge_on_trial,
    keep,
    metropolis_accepts,
    score_of,
    trial_gain,
)
from atco.shift.search.objective import UNIT
from atco.shift.search.tallies import contribution_of, miss_of
from atco.shift.search.trial import PENALTY, ROW, WORK, score_at, swap
from constraints.forms.probe import BREACH_SIZE, NO_LIMIT, RULE
from constraints.jit.blocks import Block, Floats, Ints
from constraints.jit.kernel import Kernel, compiled, inlined
from constraints.jit.machine import at, only_if

ILLEGAL = -math.inf
TOP_ROW_RISE = 4


class Goal(Block):
    board: Board
    legal_only: int  # Phase 3
    spares: int  # whether there are more rows than people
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
    """The key by which rows are sorted: those in surplus at the top, and then by their work."""
    grid = goal.board.grid
    if not goal.surplus[row]:
        work += grid.slots + 1
    return work * grid.rows + row


@inlined
def _work(board: Board, row: int, on_trial: bool) -> int:
    """A row's slots of work: as it stands, or as it would be after the move on trial."""
    index = board.trial.index[row]
    if on_trial and index:
        return score_at(board.trial.scores, index - 1)[WORK]
    return score_of(board, row)[WORK]


@compiled
def _drain(goal: Goal, row: int, skipped: int, on_trial: bool) -> int:
    """A row's part in Σ i · hᵢ, which adds up the work of the lower row of every pair."""
    board = goal.board
    total = 0
    work = _work(board, row, on_trial)
    for other in range(board.grid.rows):
        theirs = _work(board, other, on_trial)
        lower = theirs if depth(goal, other, theirs) > depth(goal, row, work) else work
        total += only_if(other != skipped, lower)
    return total


@compiled
def _marks(goal: Goal, row: int, score: Ints) -> float:
    """A row's part of r, just after it has been judged.

    A rule counts 1, and less for each further breach.
    """
    probe = goal.board.penalties.probe
    marks = 0.0
    last_rule = -1
    for number in range(probe.breaches):
        breach = at(probe.found, number * BREACH_SIZE)
        if not goal.board.penalties.wish[breach[RULE]]:
            marks += goal.further_breach if breach[RULE] == last_rule else 1
        last_rule = breach[RULE]
    if goal.surplus[row] and not score[WORK]:  # that row is about to go
        return 0
    if row == goal.top_row:
        return marks + goal.stall_price * goal.top_row_weight * score[WORK]
    return marks + goal.stall_price * score[PENALTY]


@compiled
def _tally_marks(goal: Goal) -> float:
    """The part of r that comes from the rules over several rows."""
    tallies = goal.board.tallies
    marks = 0.0
    pressure = 0.0 if goal.spares else goal.stall_price * goal.top_row_weight
    for tally in range(tallies.count):
        miss = miss_of(tallies, tally)
        if miss and not goal.board.penalties.wish[tallies.rule[tally]]:
            slots = goal.board.grid.slots if tallies.is_team[tally] else 1
            marks += 1 + goal.further_breach * (miss - 1) + pressure * slots * miss
    return marks


@compiled
def try_swap(goal: Goal, giver: int, taker: int, start: int, end: int) -> float:
    """Put a swap on trial. Returns what it gains, or ILLEGAL."""
    board = goal.board
    swap(board.grid, board.trial, giver, taker, start, end)
    if goal.legal_only and not metropolis_accepts(board, 0):
        return ILLEGAL
    goal.gain = trial_gain(board)
    if goal.legal_only:
        return goal.gain / (UNIT * board.grid.rows)
    added = 0.0
    for index in range(2):
        new = score_at(board.trial.scores, index)
        judge_on_trial(board, index, NO_LIMIT)
        goal.marks[board.grid.rows + index] = _marks(goal, new[ROW], new)
        added += goal.marks[board.grid.rows + index] - goal.marks[new[ROW]]
    if board.tallies.count:
        added -= _tally_marks(goal)
        flip_counts(board)
        added += _tally_marks(goal)
    drained = 0
    if goal.h_weight:
        drained = _drain(goal, giver, -1, True) + _drain(goal, taker, giver, True)
        drained -= _drain(goal, giver, -1, False) + _drain(goal, taker, giver, False)
    return goal.h_weight * drained - goal.r_weight * added


@compiled
def keep_swap(goal: Goal, gained: float) -> None:
    """Keep the swap on trial, which has gained so much."""
    board = goal.board
    for index in range(2):
        new = score_at(board.trial.scores, index)
        goal.marks[new[ROW]] = goal.marks[board.grid.rows + index]
        goal.emptied |= goal.surplus[new[ROW]] and not new[WORK]
    goal.value += gained
    keep(board, goal.gain)


@Kernel
def assess(goal: Goal) -> float:
    """Mark every row of a board just laid. Returns h's and r's terms of the value."""
    board = goal.board
    value = 0.0
    for row in range(board.grid.rows):
        score = score_of(board, row)
        judge(board, row, score, NO_LIMIT)
        goal.marks[row] = _marks(goal, row, score)
        value += goal.h_weight * (_drain(goal, row, -1, False) + score[WORK]) / 2
        value -= goal.r_weight * goal.marks[row]
    return value - goal.r_weight * _tally_marks(goal)


@inlined
def _one_too_many(board: Board) -> int:
    """The least busy member of a night team that is too large, or -1. It is drained like a spare."""
    tallies = board.tallies
    chosen = -1
    least = board.grid.slots + 1
    for tally in range(tallies.count):
        team = tallies.first[tally]
        depths = at(tallies.depths, tally * tallies.span)
        count = tallies.counts[team]
        if tallies.is_team[tally] and count and depths[count] > depths[count - 1]:
            for row in range(board.grid.rows):
                edges = contribution_of(tallies, row)
                work = score_of(board, row)[WORK]
                for edge in range(1, edges[0], 2):
                    if edges[edge] <= team < edges[edge + 1] and work < least:
                        chosen = row
                        least = work
    return chosen


@Kernel
def raise_weights(goal: Goal) -> None:
    """Our one change to Phase 2: whatever is still wrong costs more for each of its slots."""
    board = goal.board
    goal.top_row_weight += TOP_ROW_RISE
    if not goal.spares:
        goal.top_row = _one_too_many(board)
    for row in range(board.grid.rows):
        judge(board, row, score_of(board, row), NO_LIMIT)
        for number in range(board.penalties.probe.breaches):
            rule = board.penalties.probe.found[number * BREACH_SIZE + RULE]
            if not board.penalties.wish[rule]:
                board.penalties.weights[row * board.penalties.rules + rule] += 1
