"""The running totals of a grid. They steer the search, and prove nothing: the audit works from scratch."""

from atco.roster.search.bands import band_miss, place_bands
from atco.roster.search.instance import Rank, RankedRows
from atco.roster.search.tables import (
    NEVER,
    RosterGrid,
    Tables,
    arc_costs_from,
    edges_from,
    final_cost,
    layer_of,
    nodes_of,
    own_costs,
    resource_count,
    row_of,
    uses_of_step,
    weight_of,
)
from constraints.days.calendar import Numbers
from constraints.forms.probe import AMOUNT, BREACH_SIZE, NO_LIMIT, RULE, inspect_row
from constraints.jit.blocks import Cells
from constraints.jit.kernel import Kernel, compiled, inlined
from constraints.jit.machine import at

TINY = 1e-7
TINY_FAULT = 1e-4
LEAST_FAULT = 0.5  # for a breach, however slight, so that the last minutes are worth mending


@inlined
def resource_score(tables: Tables, resource: int, used: float) -> tuple[float, float]:
    """The cost and the fault of using so much of a resource."""
    miss = max(tables.least[resource] - used, used - tables.most[resource])
    if miss <= 0:
        return 0.0, 0.0
    if tables.miss_price[resource] < NEVER:
        return miss * tables.miss_price[resource], 0.0
    return 0.0, miss + LEAST_FAULT


@compiled
def checker_score(grid: RosterGrid, person: int, row: Cells) -> tuple[float, float]:
    """The cost and the fault of a row, by the rules that are left to the checker."""
    tables = grid.tables
    cost = 0.0
    fault = 0.0
    if not tables.checked[person]:
        return cost, fault
    cells = at(grid.axis_rows, person * tables.stride)
    for day in range(tables.days):
        cells[tables.past + day] = tables.cell_of[row[day]]
    inspect_row(grid.probe, person, cells, grid.rule_weights, NO_LIMIT)
    for number in range(grid.probe.breaches):
        breach = at(grid.probe.found, BREACH_SIZE * number)
        cost += tables.rule_cost[breach[RULE]] * breach[AMOUNT]
        if tables.rule_fault[breach[RULE]]:
            fault += LEAST_FAULT + (tables.rule_fault[breach[RULE]] * breach[AMOUNT]) ** 0.5
    return cost, fault


@compiled
def score_row(grid: RosterGrid, person: int, row: Cells) -> None:
    """Fill in `grid.score`. A row that is no path of its graph costs more than NEVER."""
    tables = grid.tables
    score = grid.score
    resources = resource_count(tables, person)
    for number in range(resources):
        score.used[number] = 0.0
    score.checked_cost, score.checked_fault = checker_score(grid, person, row)
    cost = score.checked_cost
    fault = score.checked_fault
    node = tables.root[person]
    for day in range(tables.days):
        layer = layer_of(tables, person, day)
        letter = tables.letter_of[row[day]]
        uses = uses_of_step(tables, person, day, node, letter)
        for number in range(resources):
            score.used[number] += uses[number]
        own_cost = own_costs(tables, person, day)[row[day]]
        cost += own_cost + arc_costs_from(tables, layer, node)[letter]
        score.nodes[day] = node
        node = edges_from(tables, layer, node)[letter]
        if node < 0:
            score.cost = 2 * NEVER
            return
    score.nodes[tables.days] = node
    for number in range(resources):
        resource = tables.resources_of[person] + number
        more_cost, more_fault = resource_score(tables, resource, score.used[number])
        cost += more_cost
        fault += more_fault
    score.cost = cost + final_cost(tables, person, node)
    score.fault = fault


@compiled
def rescore(grid: RosterGrid, person: int) -> None:
    """Bring all the totals that are one person's own up to date, after any change to their row."""
    tables = grid.tables
    score = grid.score
    score_row(grid, person, row_of(grid, person))
    for day in range(tables.days + 1):
        nodes_of(grid, person)[day] = score.nodes[day]
    for number in range(resource_count(tables, person)):
        grid.used[tables.resources_of[person] + number] = score.used[number]
    grid.cost += score.cost - grid.row_cost[person]
    grid.fault += score.fault - grid.row_fault[person]
    grid.row_cost[person] = score.cost
    grid.row_fault[person] = score.fault
    grid.checked_cost[person] = score.checked_cost
    grid.checked_fault[person] = score.checked_fault


@inlined
def line_cost(tables: Tables, line: int, heads: int) -> float:
    short = min(max(0, tables.line_least[line] - heads), tables.most_charged[line])
    over = min(max(0, heads - tables.line_most[line]), tables.most_charged[line])
    return short * tables.short[line] + over * tables.over[line]


@inlined
def line_unfilled(tables: Tables, line: int, heads: int) -> int:
    """By how many a line's firm limits are missed."""
    return max(0, tables.firm_least[line] - heads, heads - tables.firm_most[line])


@inlined
def add_heads(grid: RosterGrid, line: int, more: int) -> int:
    """Change a line's count. Returns the change in how far its firm limits are missed."""
    tables = grid.tables
    old = grid.heads[line]
    grid.heads[line] = old + more
    grid.cost += line_cost(tables, line, old + more) - line_cost(tables, line, old)
    change = line_unfilled(tables, line, old + more) - line_unfilled(tables, line, old)
    grid.unfilled += change
    return change


@inlined
def count(grid: RosterGrid, person: int, day: int, job: int, step: int) -> None:
    """Somebody takes up a job, or with a step of -1 gives it up."""
    tables = grid.tables
    place = day * tables.jobs + job
    for entry in range(tables.entries_of[place], tables.entries_of[place + 1]):
        add_heads(grid, tables.entry_line[entry], step * weight_of(tables, entry, person))
    grid.duties += step * tables.duties_in[job]


@compiled
def note_best(grid: RosterGrid) -> None:
    """Keep the roster if it is the best so far."""
    tables = grid.tables
    cost = grid.cost
    fault = grid.fault
    if not _is_better(grid, fault, cost):
        return
    for band in range(tables.bands):
        miss = band_miss(grid, band)
        cost += miss * tables.band_cost[band]
        fault += miss * tables.band_fault[band]
    if _is_better(grid, fault, cost):
        grid.best_fault = fault
        grid.best_unfilled = grid.unfilled
        grid.best_cost = cost
        grid.best_duties = grid.duties
        for place in range(tables.people * tables.days):
            grid.best_rows[place] = grid.rows[place]


@inlined
def _is_better(grid: RosterGrid, fault: float, cost: float) -> bool:
    if abs(fault - grid.best_fault) > TINY_FAULT:
        return fault < grid.best_fault
    if grid.unfilled != grid.best_unfilled:
        return grid.unfilled < grid.best_unfilled
    if abs(cost - grid.best_cost) > TINY * (1 + 1e-3 * abs(cost)):
        return cost < grid.best_cost
    return grid.duties < grid.best_duties


@Kernel
def recount(grid: RosterGrid) -> None:
    """Work out all the totals again, and keep the roster if it is the best so far."""
    tables = grid.tables
    grid.cost = 0.0
    grid.fault = 0.0
    grid.unfilled = 0
    grid.duties = 0
    for line in range(tables.lines):
        grid.heads[line] = 0
        grid.cost += line_cost(tables, line, 0)
        grid.unfilled += line_unfilled(tables, line, 0)
    for person in range(tables.people):
        grid.row_cost[person] = 0.0
        grid.row_fault[person] = 0.0
        rescore(grid, person)
        for day in range(tables.days):
            count(grid, person, day, row_of(grid, person)[day], 1)
    place_bands(grid)
    note_best(grid)


def put_rows(grid: RosterGrid, rows: Numbers) -> None:
    """Put in rows that are paths of their graphs."""
    grid.rows[:] = rows
    recount(grid)


def best_rank(grid: RosterGrid) -> Rank:
    return Rank(
        round(grid.best_fault, 3), grid.best_unfilled, round(grid.best_cost, 6), grid.best_duties
    )


def best_of(grid: RosterGrid) -> RankedRows:
    return RankedRows(best_rank(grid), grid.best_rows.copy())
