"""The moves of the annealing. Each proposes new cells for one or two people, over some days."""

from atco.roster.search.pricing import NEVER
from atco.roster.search.tables import Grid
from atco.roster.search.totals import row_of
from atco.running.randomness import below, chance
from constraints.jit.blocks import Block, Cells, Floats, Ints
from constraints.jit.kernel import compiled, inlined
from constraints.jit.machine import at

SWAPS, FILLS = 72, 8  # percent of the moves; the others change one row
LONGEST = 8  # days of a block


class Side(Block):
    """One person's part in a move."""

    person: int
    start: int
    end: int
    stop: int  # where the new path has joined the old one
    cells: Cells  # by day: the new ones, and once the move is tried the old ones
    nodes: Cells
    used: Floats  # by resource of theirs
    fair_change: Ints
    cost_change: float
    fault_change: float
    checked_cost: float
    checked_fault: float


class Move(Block):
    one: Side
    other: Side
    sides: int
    unfilled: Ints  # the lines that were short when last looked at
    unfilled_count: int
    focus: int  # how many days it looks at, to find one that costs somebody something


@inlined
def _swap(grid: Grid, move: Move, person: int, day: int) -> bool:
    tables, random = grid.tables, grid.random
    ours, other = row_of(grid, person), below(random, tables.people)
    for _ in range(4):
        other = below(random, tables.people) if row_of(grid, other)[day] == ours[day] else other
    theirs, length = row_of(grid, other), 1 + below(random, 1 + below(random, LONGEST))
    length = 1 + below(random, 4 * LONGEST) if chance(random, 12) else length
    start = max(0, day - below(random, length))
    end = min(tables.days, start + length)
    for each in range(start, end):
        move.one.cells[each], move.other.cells[each] = theirs[each], ours[each]
    if chance(random, 20):  # a second block, which may give back the hours of the first
        second = min(tables.days, end + 1 + below(random, 3 * LONGEST))
        last = min(tables.days, second + 1 + below(random, 1 + below(random, LONGEST)))
        for each in range(end, last):
            move.one.cells[each] = theirs[each] if each >= second else ours[each]
            move.other.cells[each] = ours[each] if each >= second else theirs[each]
        end = last
    move.sides, move.other.person = 2, other
    move.one.start = move.other.start = start
    move.one.end = move.other.end = end
    return theirs[day] != ours[day]


@inlined
def _change(grid: Grid, side: Side, day: int) -> bool:
    tables, random, row = grid.tables, grid.random, row_of(grid, side.person)
    side.start = day
    if chance(random, 50):
        side.end, cell = (
            min(tables.days, day + 1 + below(random, 1 + below(random, 4))),
            below(random, tables.cells),
        )
        cell = 0 if chance(random, 25) else cell
        for each in range(day, side.end):
            side.cells[each] = cell
        return cell != row[day]
    side.end = min(tables.days, day + 2 + below(random, LONGEST))
    last, turn = side.end - 1, below(random, 3)
    for each in range(day, side.end):
        side.cells[each] = row[
            each if turn == 0 else min(each + 1, last) if turn == 1 else max(each - 1, day)
        ]
    if turn != 1:
        side.cells[day] = row[last]
    if turn != 2:
        side.cells[last] = row[day]
    return last > day and (turn != 0 or row[day] != row[last])


@inlined
def _fill(grid: Grid, move: Move) -> bool:
    """Somebody takes a duty that is short, and may give up the days before it."""
    tables, side, line = (
        grid.tables,
        move.one,
        move.unfilled[below(grid.random, move.unfilled_count)],
    )
    day = tables.line_day[line]
    side.start, side.end = max(0, day - below(grid.random, 1 + below(grid.random, 4))), day + 1
    for each in range(side.start, day):
        side.cells[each] = 0
    side.cells[day] = tables.line_cell[line]
    return (
        row_of(grid, side.person)[day] != side.cells[day]
        and tables.members[tables.members_of[line] + side.person] != 0
    )


@compiled
def propose(grid: Grid, move: Move) -> bool:
    tables, random = grid.tables, grid.random
    person, day = below(random, tables.people), below(random, tables.days)
    for _ in range(move.focus * chance(random, 50)):
        cost = at(tables.own_cost, (person * tables.days + day) * tables.cells)[
            row_of(grid, person)[day]
        ]
        if 0 < cost < NEVER or grid.row_fault[person] or grid.checked_cost[person]:
            break
        person, day = below(random, tables.people), below(random, tables.days)
    pick, move.one.person, move.sides = below(random, 100), person, 1
    if pick < SWAPS:
        return _swap(grid, move, person, day)
    if pick < SWAPS + FILLS and move.unfilled_count:
        return _fill(grid, move)
    return _change(grid, move.one, day)
