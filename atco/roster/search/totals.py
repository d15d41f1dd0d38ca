"""The running totals of a grid. They steer the search, and prove nothing: the audit works from scratch."""

import numpy as np

from atco.roster.search.instance import Found, Rank
from atco.roster.search.tables import EDGES, LABELS, LAYER_SIZE, Grid, Tables
from constraints.days.calendar import Numbers
from constraints.forms.probe import AMOUNT, BREACH_SIZE, NO_LIMIT, RULE, inspect_row
from constraints.jit.blocks import Cells, Floats, Ints
from constraints.jit.kernel import Kernel, compiled, inlined
from constraints.jit.machine import at

TINY = 1e-7
LEAST_FAULT = 0.5  # for a breach, however slight, so that the last minutes are worth mending


@inlined
def row_of(grid: Grid, person: int) -> Cells:
    return at(grid.rows, person * grid.tables.stride + grid.tables.past)


@inlined
def layer_of(tables: Tables, person: int, day: int) -> Ints:
    return at(tables.layers, LAYER_SIZE * (tables.layers_of[person] + day))


@inlined
def uses_of(tables: Tables, person: int, day: int, label: int, cell: int) -> Floats:
    """By resource."""
    count = tables.resources_of[person + 1] - tables.resources_of[person]
    place = (tables.type_of[day] * tables.label_count + label) * tables.cells + cell
    return at(tables.uses, tables.uses_of[person] + place * count)


@inlined
def overrun(tables: Tables, resource: int, used: float) -> float:
    miss = max(tables.least[resource] - used, used - tables.most[resource])
    return miss + LEAST_FAULT if miss > 0 else 0.0


@compiled
def checked(grid: Grid, person: int) -> tuple[float, float]:
    """The cost and the fault of a row, by the rules that are left to the checker."""
    tables, probe, cost, fault = grid.tables, grid.probe, 0.0, 0.0
    inspect_row(probe, person, at(grid.rows, person * tables.stride), grid.rule_weights, NO_LIMIT)
    for number in range(probe.breaches):
        breach = at(probe.found, BREACH_SIZE * number)
        cost += tables.rule_cost[breach[RULE]] * breach[AMOUNT]
        if tables.rule_fault[breach[RULE]]:
            fault += LEAST_FAULT + (tables.rule_fault[breach[RULE]] * breach[AMOUNT]) ** 0.5
    return cost, fault


@inlined
def line_cost(tables: Tables, line: int, heads: int) -> tuple[float, int]:
    """And by how many its hard bounds are missed."""
    short, over = max(0, tables.line_least[line] - heads), max(0, heads - tables.line_most[line])
    return short * tables.short[line] + over * tables.over[line], short * tables.hard_short[
        line
    ] + over * tables.hard_over[line]


@inlined
def count(grid: Grid, person: int, day: int, cell: int, step: int) -> None:
    """Somebody takes up a cell, or with a step of -1 gives it up."""
    tables, place = grid.tables, day * grid.tables.cells + cell
    for entry in range(tables.lines_of[place], tables.lines_of[place + 1]):
        line = tables.served[entry]
        if tables.members[tables.members_of[line] + person]:
            cost, unfilled = line_cost(tables, line, grid.heads[line])
            grid.heads[line] += step
            new_cost, new_unfilled = line_cost(tables, line, grid.heads[line])
            grid.cost += new_cost - cost
            grid.unfilled += new_unfilled - unfilled
    grid.duties += step * tables.working[cell]


@inlined
def fair_amount(tables: Tables, fair: int, row: Cells, start: int, end: int) -> int:
    amounts, total = at(tables.fair_amounts, (fair * (tables.days + 1) + 1) * tables.cells), 0
    for day in range(start, end):
        amount = amounts[day * tables.cells + row[day]]
        if tables.fair_sundays[fair * (tables.days + 1) + day] and day + tables.past:
            amount *= 1 - amounts[(day - 1) * tables.cells + row[day - 1]]
        total += amount
    return total


@compiled
def rescore(grid: Grid, person: int) -> None:
    """All the totals that are one person's own, after any change to their row."""
    tables, row, nodes = (
        grid.tables,
        row_of(grid, person),
        at(grid.nodes, person * (grid.tables.days + 1)),
    )
    first, last = tables.resources_of[person], tables.resources_of[person + 1]
    cost, fault, nodes[0] = 0.0, 0.0, tables.root[person]
    for resource in range(first, last):
        grid.used[resource] = 0
    for day in range(tables.days):
        layer, cell = layer_of(tables, person, day), row[day]
        uses = uses_of(tables, person, day, tables.labels[layer[LABELS] + nodes[day]], cell)
        for resource in range(first, last):
            grid.used[resource] += uses[resource - first]
        nodes[day + 1] = max(0, tables.edges[layer[EDGES] + nodes[day] * tables.cells + cell])
        cost += tables.own_cost[(person * tables.days + day) * tables.cells + cell]
    for resource in range(first, last):
        fault += overrun(tables, resource, grid.used[resource])
    if tables.checked[person]:
        grid.checked_cost[person], grid.checked_fault[person] = checked(grid, person)
        cost, fault = cost + grid.checked_cost[person], fault + grid.checked_fault[person]
    for fair in range(tables.fairs):
        place = fair * tables.people + person
        grid.fair_amount[place] = tables.fair_base[place] + fair_amount(
            tables, fair, row, 0, tables.days
        )
    grid.cost += cost - grid.row_cost[person]
    grid.fault += fault - grid.row_fault[person]
    grid.row_cost[person], grid.row_fault[person] = cost, fault


@compiled
def note_best(grid: Grid) -> None:
    tables, cost, fault = grid.tables, grid.cost, grid.fault
    if not _is_better(grid, fault, cost):
        return
    for fair in range(tables.fairs):
        least, most = 1 << 60, 0
        for place in range(fair * tables.people, (fair + 1) * tables.people):
            if tables.fair_members[place]:
                least, most = (
                    min(least, grid.fair_amount[place]),
                    max(most, grid.fair_amount[place]),
                )
        miss = max(0, most - least - tables.fair_within[fair])
        cost, fault = cost + miss * tables.fair_cost[fair], fault + miss * tables.fair_fault[fair]
    if _is_better(grid, fault, cost):
        grid.best_fault, grid.best_unfilled, grid.best_cost, grid.best_duties = (
            fault,
            grid.unfilled,
            cost,
            grid.duties,
        )
        for person in range(tables.people):
            row, best = row_of(grid, person), at(grid.best_rows, person * tables.days)
            for day in range(tables.days):
                best[day] = row[day]


@inlined
def _is_better(grid: Grid, fault: float, cost: float) -> bool:
    if abs(fault - grid.best_fault) > 1e3 * TINY:
        return fault < grid.best_fault
    if grid.unfilled != grid.best_unfilled:
        return grid.unfilled < grid.best_unfilled
    if abs(cost - grid.best_cost) > TINY * (1 + abs(cost)):
        return cost < grid.best_cost
    return grid.duties < grid.best_duties


@Kernel
def recount(grid: Grid) -> None:
    tables = grid.tables
    grid.cost = grid.fault = 0.0
    grid.unfilled = grid.duties = 0
    for line in range(tables.lines):
        cost, unfilled = line_cost(tables, line, 0)
        grid.heads[line] = 0
        grid.cost += cost
        grid.unfilled += unfilled
    for person in range(tables.people):
        grid.row_cost[person] = grid.row_fault[person] = 0.0
        rescore(grid, person)
        for day in range(tables.days):
            count(grid, person, day, row_of(grid, person)[day], 1)


@Kernel
def keep_if_best(grid: Grid) -> None:
    note_best(grid)


def cells_of(grid: Grid) -> Numbers:
    """A view, by person and free day."""
    return grid.rows[:, grid.tables.past : grid.tables.past + grid.tables.days]


def lay(grid: Grid, cells: Numbers) -> None:
    """Rows that are paths of their graphs."""
    cells_of(grid)[:] = cells
    recount(grid)
    keep_if_best(grid)


def best_of(grid: Grid) -> Found:
    fault = round(grid.best_fault, 3) if np.isfinite(grid.best_fault) else np.inf
    return Found(
        Rank(fault, grid.best_unfilled, round(grid.best_cost, 5), grid.best_duties),
        grid.best_rows.copy(),
    )
