"""What moves are chosen by: who holds a seat, where rows are cut, and who can share work."""

from atco.running.randomness import Random, below
from atco.shift.search.grid import Grid, bits_from, row_of
from constraints.jit.blocks import Block, Cells, Fixed, Ints
from constraints.jit.kernel import compiled, inlined
from constraints.jit.machine import WORD, at, differing, lowest_bit, resting
from constraints.seats import ELSEWHERE

NOBODY = -1


class Lookups(Block):
    cell_count: Fixed
    holder: Cells  # by slot and cell
    partner: Cells  # by cell: the next seat of its sector
    edges: Ints  # by row: bits for the slots where a stint or a rest begins
    rests: Ints
    colleagues: Cells  # for each row a list, with those who can share more work more often
    colleagues_at: Ints


@compiled
def index_row(lookups: Lookups, grid: Grid, row: int, before: Cells) -> None:
    """Bring the look-ups up to date with a row that was `before` until now."""
    cells = row_of(grid, row)
    for word in range(grid.words):
        here = at(cells, word * WORD)
        lookups.edges[row * grid.words + word] = differing(here, at(here, -1))
        lookups.rests[row * grid.words + word] = resting(here)
        changes = differing(here, at(before, word * WORD))
        while changes:
            slot = word * WORD + lowest_bit(changes)
            lookups.holder[slot * lookups.cell_count + cells[slot]] = row
            changes &= changes - 1


@inlined
def holder_of(lookups: Lookups, grid: Grid, slot: int, cell: int) -> int:
    """The row that holds a seat in a slot, or NOBODY."""
    known = (cell > ELSEWHERE) & (slot >= 0) & (slot < grid.slots)
    return lookups.holder[slot * lookups.cell_count + cell] if known else NOBODY


@inlined
def colleague_of(lookups: Lookups, random: Random, row: int) -> int:
    """Another row at random, most likely one that can share much of this row's work."""
    first = lookups.colleagues_at[2 * row]
    count = lookups.colleagues_at[2 * row + 1]
    pick = below(random, count)
    # The list has this row in it too; half the list away there is another.
    if lookups.colleagues[first + pick] == row:
        pick = (pick + count // 2) % count
    return lookups.colleagues[first + pick]


@inlined
def next_edge(lookups: Lookups, grid: Grid, one: int, other: int, slot: int, clean: bool) -> int:
    """The first edge of either row from a slot on. A clean one splits no stint of either."""
    words = grid.words
    edges = lookups.edges
    rests = lookups.rests
    for word in range(slot // WORD, words):
        ours = one * words + word
        theirs = other * words + word
        unsplit = (edges[ours] | rests[ours]) & (edges[theirs] | rests[theirs])
        cuts = (edges[ours] | edges[theirs]) & bits_from(slot, word) & (unsplit if clean else -1)
        if cuts:
            return word * WORD + lowest_bit(cuts)
    return grid.slots
