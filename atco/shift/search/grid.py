"""The plan under search: its cells, the order of its rows, and where it may be cut."""

import numpy as np

from constraints.jit.blocks import Block, Cells, Fixed, Ints
from constraints.jit.kernel import inlined
from constraints.jit.machine import WORD, at, copy_word, words_for
from constraints.marks import Marks


class Grid(Block):
    rows: Fixed
    slots: Fixed
    words: Fixed
    cells: Cells
    order: Ints
    place: Ints  # by row: where it stands in the order
    locked: Ints  # by row: bits for the slots that no move may change
    first_free: Fixed
    # By slot: the nearest time, either way, at which people may change seats.
    cut_before: Ints
    cut_after: Ints
    stride: Fixed  # the slots in a step of a move

    def cut_only_at(self, cuts: Ints, stride: int) -> None:
        slots = np.arange(self.slots + 1)
        self.cut_before = cuts[np.searchsorted(cuts, slots, "right") - 1]
        self.cut_after = cuts[np.searchsorted(cuts, slots)]
        self.stride = stride


def as_bits(marks: Marks) -> Ints:
    """Marks by row and slot, in words."""
    wide = np.zeros((len(marks), words_for(marks.shape[1]) * WORD), bool)
    wide[:, : marks.shape[1]] = marks
    return np.packbits(wide, axis=1, bitorder="little").view("<i8")


@inlined
def row_in(grid: Grid, cells: Cells, row: int) -> Cells:
    """A row of any matrix that is as wide as the grid."""
    return at(cells, row * grid.words * WORD)


@inlined
def row_of(grid: Grid, row: int) -> Cells:
    return row_in(grid, grid.cells, row)


@inlined
def copy_row(grid: Grid, source: Cells, target: Cells) -> None:
    for word in range(grid.words):
        copy_word(at(source, word * WORD), at(target, word * WORD))


@inlined
def bits_from(slot: int, word: int) -> int:
    """The bits of a word for this slot and all later ones."""
    offset = slot - word * WORD
    if offset <= 0:
        return -1
    if offset >= WORD:
        return 0
    return -1 << offset
