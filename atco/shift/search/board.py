"""The board: a plan with its running totals, and the one way to change it.

A move is put on trial. `trial_gain` and `metropolis_accepts` look at the rows that it touches and no others,
and it is then either kept or undone.
"""

import numpy as np

from atco.running.randomness import Random
from atco.shift.search.best import Best, note_change, offer
from atco.shift.search.deviation import Deviation, deviation_cost, mark_deviations
from atco.shift.search.grid import Grid, row_in, row_of
from atco.shift.search.lookups import Lookups, index_row
from atco.shift.search.objective import Gains, imbalance, likeness, load_of, row_gain
from atco.shift.search.penalties import LIGHTEST_WISH, Penalties, add_breach, charge, judge_cells
from atco.shift.search.roles import RoleAssignment, assign_roles
from atco.shift.search.tallies import (
    Tallies,
    contribution_of,
    copy_contribution,
    miss_of,
    recount,
    tally_penalty,
)
from atco.shift.search.trainees import Trainees, lock_training, mark_instructing
from atco.shift.search.trial import (
    FAULT,
    GAIN,
    MISS,
    PENALTY,
    ROW,
    SCORE_SIZE,
    WORK,
    Trial,
    score_at,
    take_back,
)
from constraints.forms.probe import NO_LIMIT
from constraints.jit.blocks import Block, Cells, Ints, ints
from constraints.jit.kernel import Kernel, compiled, inlined
from constraints.jit.machine import WORD, at, only_if

WORST_FIRST = 36  # bits that the worst row's miss is moved up by


class Totals(Block):
    scores: Ints  # by row
    link: Ints  # by place: the likeness across the line above it
    of_rows: Ints  # a score, with the sums of their faults and misses
    whole: Ints  # the same, with those of the tallies
    gain: int
    load: int
    load_squares: int
    imbalance: int
    moves: int
    digest: int

    @classmethod
    def for_rows(cls, rows: int) -> "Totals":
        return cls(
            scores=np.zeros((rows, SCORE_SIZE)),
            link=ints(rows + 1),
            of_rows=ints(SCORE_SIZE),
            whole=ints(SCORE_SIZE),
        )

    def clear(self) -> None:
        """Forget the plan. The count of moves and their digest go on."""
        self.scores[:] = 0
        self.of_rows[:] = 0
        self.gain = 0
        self.load = 0
        self.load_squares = 0


class Board(Block):
    grid: Grid
    trial: Trial
    lookups: Lookups
    objective: Gains
    deviation: Deviation
    roles: RoleAssignment
    trainees: Trainees
    penalties: Penalties
    tallies: Tallies
    totals: Totals
    best: Best
    random: Random

    @property
    def fault(self) -> int:
        return int(self.totals.whole[FAULT])


@inlined
def score_of(board: Board, row: int) -> Ints:
    return score_at(board.totals.scores, row)


@inlined
def link_between(board: Board, upper: int, lower: int) -> int:
    """The likeness of the rows at two places. A place off the board is like nothing."""
    grid = board.grid
    if (upper < 0) | (lower < 0) | (upper >= grid.rows) | (lower >= grid.rows):
        return 0
    return likeness(
        board.objective, row_of(grid, grid.order[upper]), row_of(grid, grid.order[lower])
    )


@compiled
def relink(board: Board, first: int, last: int) -> None:
    """Work out again the likeness across the line above each of these places."""
    for place in range(first, last + 1):
        board.totals.link[place] = link_between(board, place - 1, place)


@inlined
def _measure(board: Board, row: int, score: Ints) -> None:
    """Write a row's own gain and its work into a score."""
    score[GAIN], score[WORK] = row_gain(board.objective, row_of(board.grid, row))
    if board.deviation.active:
        score[GAIN] -= deviation_cost(board.deviation, board.grid, row)


@compiled
def trial_gain(board: Board) -> int:
    """What the move on trial gains in fitness, from the rows that it touches alone."""
    grid = board.grid
    trial = board.trial
    totals = board.totals
    objective = board.objective
    gain = 0
    links = 0
    load = totals.load
    squares = totals.load_squares
    for index in range(trial.touched):
        new = score_at(trial.scores, index)
        row = new[ROW]
        old = score_of(board, row)
        place = grid.place[row]
        _measure(board, row, new)
        before = load_of(objective, row, old[WORK])
        after = load_of(objective, row, new[WORK])
        gain += new[GAIN] - old[GAIN]
        load += after - before
        squares += after * after - before * before
        # A line between two touched rows counts once, and none lies beyond the last row.
        above = grid.order[max(0, place - 1)]
        under = grid.order[min(place + 1, grid.rows - 1)]
        upper = likeness(objective, row_of(grid, above), row_of(grid, row)) - totals.link[place]
        lower = likeness(objective, row_of(grid, row), row_of(grid, under)) - totals.link[place + 1]
        links += only_if(trial.index[above] == 0, upper) + only_if(under != row, lower)
    balance = totals.imbalance - imbalance(objective, load, squares)
    return gain + links * objective.pair_gain + balance


@compiled
def judge(board: Board, row: int, score: Ints, limit: int) -> int:
    """A row's penalty. Its breaches and contributions are then with the probe."""
    cells = row_of(board.grid, row)
    if board.roles.active:
        assign_roles(board.roles, board.grid, cells)
        cells = board.roles.lead
    wrong = 0
    if board.trainees.count:
        wrong = mark_instructing(board.trainees, board.grid, row)
        cells = board.trainees.marked
    judge_cells(board.penalties, row, cells, score, limit)
    if wrong:
        add_breach(board.penalties, row, board.trainees.rule, wrong, board.grid.slots, score)
    return score[PENALTY]


@inlined
def judge_on_trial(board: Board, index: int, limit: int) -> int:
    """The penalty of a touched row. Unless that is past the limit, its contributions are saved."""
    new = score_at(board.trial.scores, index)
    tallies = board.tallies
    probe = board.penalties.probe
    if judge(board, new[ROW], new, limit) <= limit and tallies.count:
        copy_contribution(
            probe.counter_edges, probe.contributions, contribution_of(tallies, tallies.rows + index)
        )
    return new[PENALTY]


@compiled
def flip_counts(board: Board) -> None:
    """Count the contributions of the rows on trial, which have been judged, in place of their old ones.

    A second call puts the old ones back.
    """
    tallies = board.tallies
    trial = board.trial
    for index in range(trial.touched):
        old = contribution_of(tallies, score_at(trial.scores, index)[ROW])
        new = contribution_of(tallies, tallies.rows + index)
        if tallies.on_trial:
            recount(tallies, new, old)
        else:
            recount(tallies, old, new)
    tallies.on_trial ^= 1


@compiled
def metropolis_accepts(board: Board, allowance: int) -> bool:
    """The Metropolis test, with its random threshold drawn first and taken off the move's gain.

    What is left is the most that the penalties may rise, so the checker can stop once they pass it.
    """
    trial = board.trial
    allowance += tally_penalty(board.tallies)
    for index in range(trial.touched):
        allowance += score_of(board, score_at(trial.scores, index)[ROW])[PENALTY]
    for index in range(trial.touched):
        if allowance < 0:
            return False
        allowance -= judge_on_trial(board, index, allowance)
    if allowance >= 0 and board.tallies.count:
        flip_counts(board)
        allowance -= tally_penalty(board.tallies)
    return allowance >= 0


@inlined
def undo(board: Board) -> None:
    if board.tallies.on_trial:
        flip_counts(board)
    take_back(board.grid, board.trial)


@compiled
def _adopt(board: Board, row: int, new: Ints, before: Cells) -> None:
    """Bring the totals and the look-ups up to date with a row."""
    totals = board.totals
    old = score_of(board, row)
    was = load_of(board.objective, row, old[WORK])
    now = load_of(board.objective, row, new[WORK])
    totals.load += now - was
    totals.load_squares += now * now - was * was
    for column in range(ROW):
        totals.of_rows[column] += new[column] - old[column]
        old[column] = new[column]
    index_row(board.lookups, board.grid, row, before)
    if board.deviation.active:
        mark_deviations(board.deviation, board.grid, row, board.lookups.edges)
    if board.trainees.count and board.trainees.number[row]:
        lock_training(board.trainees, board.grid, row)
    note_change(board.best, row)


@compiled
def keep(board: Board, gain: int) -> None:
    """Keep the move on trial, which has been judged and counted in full."""
    grid = board.grid
    trial = board.trial
    totals = board.totals
    tallies = board.tallies
    for index in range(trial.touched):
        new = score_at(trial.scores, index)
        row = new[ROW]
        _adopt(board, row, new, row_in(grid, trial.backup, index))
        relink(board, grid.place[row], grid.place[row] + 1)
        if tallies.count:
            contribution = contribution_of(tallies, tallies.rows + index)
            copy_contribution(at(contribution, 1), contribution[0], contribution_of(tallies, row))
        trial.index[row] = 0
    trial.touched = 0
    tallies.on_trial = 0
    totals.imbalance = imbalance(board.objective, totals.load, totals.load_squares)
    record(board, gain)


@compiled
def record(board: Board, gain: int) -> None:
    """Count a gain, and save the plan if it is the best so far."""
    totals = board.totals
    tallies = board.tallies
    whole = board.totals.whole
    totals.gain += gain
    totals.digest = (totals.digest * 1_000_003 + totals.moves + gain) & 0xFF_FFFF_FFFF
    whole[FAULT] = totals.of_rows[FAULT]
    whole[MISS] = totals.of_rows[MISS]
    for tally in range(tallies.count):
        charge(board.penalties, tallies.rule[tally], miss_of(tallies, tally), whole)
    if board.penalties.spreads:
        worst = 0
        for row in range(board.grid.rows):
            worst = max(worst, score_of(board, row)[MISS])
        whole[MISS] += worst // LIGHTEST_WISH << WORST_FIRST
    offer(board.best, board.grid, whole[FAULT], whole[MISS], totals.gain)


@Kernel
def rescore(board: Board) -> None:
    """Work out every total from the cells and the order, on a board that has been cleared."""
    grid = board.grid
    totals = board.totals
    tallies = board.tallies
    probe = board.penalties.probe
    score = board.trial.scores
    blank = board.trial.backup
    for slot in range(grid.words * WORD):
        blank[slot] = 0 if slot < grid.slots else grid.cells[slot]
    relink(board, 0, grid.rows)
    for place in range(grid.rows):
        row = grid.order[place]
        grid.place[row] = place
        _measure(board, row, score)
        judge(board, row, score, NO_LIMIT)
        _adopt(board, row, score, blank)
        totals.gain += score[GAIN] + totals.link[place] * board.objective.pair_gain
        if tallies.count:
            contribution_of(tallies, tallies.rows)[0] = 0
            copy_contribution(
                probe.counter_edges, probe.contributions, contribution_of(tallies, row)
            )
            recount(tallies, contribution_of(tallies, tallies.rows), contribution_of(tallies, row))
    totals.imbalance = imbalance(board.objective, totals.load, totals.load_squares)
    board.best.reordered = 1
    record(board, -totals.imbalance)
