"""The move on trial. It swaps slots between rows in place, so coverage always holds."""

from atco.shift.search.grid import Grid, bits_from, copy_row, row_in, row_of
from constraints.jit.blocks import Block, Cells, Ints
from constraints.jit.kernel import compiled, inlined
from constraints.jit.machine import WORD, at, differing, swap_slots

MOST_TOUCHED = 12
GAIN = 0
WORK = 1
PENALTY = 2
FAULT = 3
MISS = 4
ROW = 5
SCORE_SIZE = 8
"""The columns of a row's score."""


class Trial(Block):
    touched: int
    index: Ints  # by row: 1 + its index among the touched, or 0
    scores: Ints  # of the touched rows, as they would be
    backup: Cells  # the touched rows, as they were


@inlined
def score_at(scores: Ints, index: int) -> Ints:
    return at(scores, index * SCORE_SIZE)


@inlined
def touch(grid: Grid, trial: Trial, row: int) -> None:
    """Put a row on trial, with a copy of it as it is now."""
    if not trial.index[row]:
        index = trial.touched
        score_at(trial.scores, index)[ROW] = row
        trial.touched = index + 1
        trial.index[row] = index + 1
        copy_row(grid, row_of(grid, row), row_in(grid, trial.backup, index))


@compiled
def swap(grid: Grid, trial: Trial, one: int, other: int, start: int, end: int) -> None:
    """Swap two rows' slots from start to end, except those that are locked in either."""
    for word in range(start // WORD, (end + WORD - 1) // WORD):
        ours = at(row_of(grid, one), word * WORD)
        theirs = at(row_of(grid, other), word * WORD)
        locked = grid.locked[one * grid.words + word] | grid.locked[other * grid.words + word]
        bits = bits_from(start, word) & ~bits_from(end, word) & differing(ours, theirs) & ~locked
        if bits:
            touch(grid, trial, one)
            touch(grid, trial, other)
            swap_slots(ours, theirs, bits)


@inlined
def take_back(grid: Grid, trial: Trial) -> None:
    for index in range(trial.touched):
        row = score_at(trial.scores, index)[ROW]
        copy_row(grid, row_in(grid, trial.backup, index), row_of(grid, row))
        trial.index[row] = 0
    trial.touched = 0
