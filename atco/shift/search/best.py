"""The best plan so far. Only rows that have changed since are copied to it."""

from atco.shift.search.grid import Grid, copy_row, row_in, row_of
from constraints.jit.blocks import Block, Cells, Ints
from constraints.jit.kernel import inlined


class Best(Block):
    cells: Cells
    order: Ints
    fault: int
    miss: int
    gain: int
    stale: int
    stale_rows: Ints
    is_stale: Ints
    reordered: int


@inlined
def note_change(best: Best, row: int) -> None:
    """Note that a row no longer equals the best plan's."""
    if not best.is_stale[row]:
        best.is_stale[row] = 1
        best.stale_rows[best.stale] = row
        best.stale += 1


@inlined
def _is_better(best: Best, fault: int, miss: int, gain: int) -> bool:
    if fault != best.fault:
        return fault < best.fault
    if miss != best.miss:
        return miss < best.miss
    return gain > best.gain


@inlined
def offer(best: Best, grid: Grid, fault: int, miss: int, gain: int) -> None:
    """Keep the plan on the grid, if it is better than the best."""
    if not _is_better(best, fault, miss, gain):
        return
    best.fault = fault
    best.miss = miss
    best.gain = gain
    for index in range(best.stale):
        row = best.stale_rows[index]
        copy_row(grid, row_of(grid, row), row_in(grid, best.cells, row))
        best.is_stale[row] = 0
    best.stale = 0
    if best.reordered:
        for place in range(grid.rows):
            best.order[place] = grid.order[place]
    best.reordered = 0
