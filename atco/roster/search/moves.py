"""The moves of the annealing. Each proposes new jobs for one or two people, over some days.

They are the changes and the swaps of blocks of Ceschia, Guido and Schaerf (2020).
"""

from atco.roster.search.tables import NEVER, RosterGrid, own_costs, row_of
from atco.running.randomness import below, chance
from constraints.jit.blocks import Block, Cells, Floats, Ints
from constraints.jit.kernel import compiled, inlined

# Percent of the moves. The others change one row.
SWAPS = 72
FILLS = 8
LONGEST = 8  # days of a block
REST = 0  # the job of a plain day off


class Side(Block):
    """One person's part in a move."""

    person: int
    start: int
    end: int
    stop: int  # where the new path has joined the old one
    jobs: Cells  # by day: the new ones, and once the move is tried the old ones
    nodes: Cells
    used: Floats  # by resource of theirs
    cost_change: float
    fault_change: float
    band_change: float  # in the pull of the bands
    checked_cost: float
    checked_fault: float


class Move(Block):
    one: Side
    other: Side
    sides: int
    short_lines: Ints  # those that were short when last looked at
    short_count: int
    focus: int  # how many days it looks at, to find one that costs somebody something


@inlined
def _block_length(grid: RosterGrid, longest: int) -> int:
    """A random length, more often short than long."""
    return 1 + below(grid.random, 1 + below(grid.random, longest))


@inlined
def _swap(grid: RosterGrid, move: Move, day: int) -> bool:
    """Two people trade a block of days around this one."""
    tables = grid.tables
    random = grid.random
    ours = row_of(grid, move.one.person)
    other = below(random, tables.people)
    for _ in range(4):
        if row_of(grid, other)[day] == ours[day]:
            other = below(random, tables.people)
    theirs = row_of(grid, other)
    length = 1 + below(random, 4 * LONGEST) if chance(random, 12) else _block_length(grid, LONGEST)
    start = max(0, day - below(random, length))
    end = min(tables.days, start + length)
    pause = end
    resume = end
    if chance(random, 20):  # a second block, which may give back the hours of the first
        resume = min(tables.days, end + 1 + below(random, 3 * LONGEST))
        end = min(tables.days, resume + _block_length(grid, LONGEST))
    for each in range(start, end):
        traded = not pause <= each < resume
        move.one.jobs[each] = theirs[each] if traded else ours[each]
        move.other.jobs[each] = ours[each] if traded else theirs[each]
    move.sides = 2
    move.other.person = other
    move.one.start = start
    move.one.end = end
    move.other.start = start
    move.other.end = end
    return theirs[day] != ours[day]


@inlined
def _overwrite(grid: RosterGrid, side: Side, day: int) -> bool:
    """Somebody has one job on a few days, from this one."""
    side.start = day
    side.end = min(grid.tables.days, day + _block_length(grid, 4))
    job = REST if chance(grid.random, 25) else below(grid.random, grid.tables.jobs)
    for each in range(day, side.end):
        side.jobs[each] = job
    return job != row_of(grid, side.person)[day]


@inlined
def _rearrange(grid: RosterGrid, side: Side, day: int) -> bool:
    """The two ends of a block of somebody's days trade places, or the block turns by a day."""
    row = row_of(grid, side.person)
    side.start = day
    side.end = min(grid.tables.days, day + 2 + below(grid.random, LONGEST))
    last = side.end - 1
    turn = below(grid.random, 3) - 1
    for each in range(day, side.end):
        side.jobs[each] = row[min(max(each + turn, day), last)]
    if turn <= 0:
        side.jobs[day] = row[last]
    if turn >= 0:
        side.jobs[last] = row[day]
    return last > day and (turn != 0 or row[day] != row[last])


@inlined
def _fill(grid: RosterGrid, move: Move) -> bool:
    """Somebody takes a duty that is short, and may give up the days before it."""
    tables = grid.tables
    side = move.one
    line = move.short_lines[below(grid.random, move.short_count)]
    day = tables.line_day[line]
    side.start = max(0, day + 1 - _block_length(grid, 4))
    side.end = day + 1
    for each in range(side.start, day):
        side.jobs[each] = REST
    side.jobs[day] = tables.line_job[line]
    allowed = own_costs(tables, side.person, day)[side.jobs[day]] < NEVER
    return allowed and row_of(grid, side.person)[day] != side.jobs[day]


@inlined
def _has_a_cost(grid: RosterGrid, person: int, day: int) -> bool:
    """Whether somebody's job on a day, or their row as a whole, costs or breaks anything."""
    cost = own_costs(grid.tables, person, day)[row_of(grid, person)[day]]
    return cost > 0 or grid.row_fault[person] > 0 or grid.checked_cost[person] > 0


@compiled
def propose(grid: RosterGrid, move: Move) -> bool:
    """Whether it has found a move that changes something."""
    random = grid.random
    person = below(random, grid.tables.people)
    day = below(random, grid.tables.days)
    looks = move.focus if chance(random, 50) else 0
    for _ in range(looks):
        if _has_a_cost(grid, person, day):
            break
        person = below(random, grid.tables.people)
        day = below(random, grid.tables.days)
    move.one.person = person
    move.sides = 1
    pick = below(random, 100)
    if pick < SWAPS:
        return _swap(grid, move, day)
    if pick < SWAPS + FILLS and move.short_count:
        return _fill(grid, move)
    if chance(random, 50):
        return _overwrite(grid, move.one, day)
    return _rearrange(grid, move.one, day)
