"""Simulated annealing, with the Metropolis test. Rows never leave their graphs.

The other hard limits are priced, at weights that grow while they are broken. The test comes before the
checker is asked, which is the dearest step and the rarest.
"""

import numpy as np

from atco.roster.search.instance import Instance
from atco.roster.search.moves import LONGEST, Move, Side, propose
from atco.roster.search.pricing import NEVER
from atco.roster.search.tables import EDGES, LABELS, Grid
from atco.roster.search.totals import (
    TINY,
    checked,
    count,
    fair_amount,
    layer_of,
    line_cost,
    note_best,
    overrun,
    rescore,
    row_of,
    uses_of,
)
from atco.running.randomness import exponential
from constraints.jit.blocks import Block, Floats, ints
from constraints.jit.kernel import Kernel, compiled, inlined
from constraints.jit.machine import at

HEAVIER, LIGHTER = 1.05, 0.995  # at each look at the weights
PULL = 0.4  # of a fair rule's weight, for each person outside its band


class Annealing(Block):
    grid: Grid
    move: Move
    temperature: float
    lightest: float
    heaviest: float
    line_weights: Floats
    row_weights: Floats  # by person
    fair_weights: Floats
    until_look: int

    @classmethod
    def of(cls, instance: Instance, grid: Grid) -> "Annealing":
        tables = instance.tables
        days, weight = np.zeros(tables.days + 1), float(np.median(instance.weights or [1]))
        one, other = (
            Side(
                cells=days,
                nodes=days,
                used=np.zeros(instance.most_resources + 1),
                fair_change=ints(tables.fairs),
            )
            for _ in range(2)
        )
        lightest = instance.change_cost or weight
        return cls(
            grid=grid,
            move=Move(
                one=one,
                other=other,
                unfilled=ints(tables.lines),
                focus=24 if instance.change_cost else 6,
            ),
            lightest=lightest,
            heaviest=1000 * max([lightest, *instance.weights]),
            line_weights=np.full(tables.lines + 1, 2 * lightest),
            row_weights=np.full(tables.people, 4 * lightest),
            fair_weights=np.full(tables.fairs + 1, lightest),
        )


@inlined
def _follow(grid: Grid, side: Side, mends: bool) -> bool:
    """Whether the new cells are a path. With `mends`, a later duty that is in the way is given up."""
    tables, person = grid.tables, side.person
    row, nodes = row_of(grid, person), at(grid.nodes, person * (tables.days + 1))
    node, day, change = nodes[side.start], side.start, 0.0
    while day < tables.days and (day < side.end or node != nodes[day]):
        edges = at(tables.edges, layer_of(tables, person, day)[EDGES] + node * tables.cells)
        if day >= side.end:
            side.cells[day] = 0 if mends and edges[row[day]] < 0 else row[day]
        costs, side.nodes[day] = (
            at(tables.own_cost, (person * tables.days + day) * tables.cells),
            node,
        )
        node = edges[side.cells[day]]
        if node < 0 or costs[side.cells[day]] > NEVER:
            return False
        change += costs[side.cells[day]] - costs[row[day]]
        day += 1
    side.nodes[day], side.stop, side.cost_change = node, day, change
    return True


@inlined
def _use(grid: Grid, side: Side) -> None:
    tables, person = grid.tables, side.person
    first, row, nodes = (
        tables.resources_of[person],
        row_of(grid, person),
        at(grid.nodes, person * (tables.days + 1)),
    )
    every, side.fault_change = tables.resources_of[person + 1] - first, 0.0
    for number in range(every):
        side.used[number] = grid.used[first + number]
    for day in range(side.start, side.stop if every else 0):
        labels = at(tables.labels, layer_of(tables, person, day)[LABELS])
        old = uses_of(tables, person, day, labels[nodes[day]], row[day])
        new = uses_of(tables, person, day, labels[side.nodes[day]], side.cells[day])
        for number in range(every):
            side.used[number] += new[number] - old[number]
    for number in range(every):
        resource = first + number
        side.fault_change += overrun(tables, resource, side.used[number]) - overrun(
            tables, resource, grid.used[resource]
        )


@compiled
def _exchange(annealing: Annealing, side: Side, counts: bool) -> float:
    """Trade the row's cells for the side's. Doing it again undoes it. Returns the weighed change."""
    grid, person, change = annealing.grid, side.person, 0.0
    tables, row = grid.tables, row_of(grid, person)
    last = min(tables.days, side.stop + 1)
    for fair in range(tables.fairs):
        side.fair_change[fair] = -fair_amount(tables, fair, row, side.start, last)
    for day in range(side.start, side.stop):
        if counts and row[day] != side.cells[day]:
            change += _weighed(annealing, person, day, row[day], -1) + _weighed(
                annealing, person, day, side.cells[day], 1
            )
        row[day], side.cells[day] = side.cells[day], row[day]
    for fair in range(tables.fairs):
        place = fair * tables.people + person
        old = grid.fair_amount[place]
        grid.fair_amount[place] += side.fair_change[fair] + fair_amount(
            tables, fair, row, side.start, last
        )
        outside = _outside(grid, fair, grid.fair_amount[place]) - _outside(grid, fair, old)
        weight = (
            PULL * tables.fair_cost[fair] + annealing.fair_weights[fair] * tables.fair_fault[fair]
        )
        change += weight * outside * tables.fair_members[place]
    return change


@inlined
def _outside(grid: Grid, fair: int, amount: int) -> int:
    floor = grid.fair_floor[fair]
    return max(0, floor - amount, amount - floor - grid.tables.fair_within[fair])


@inlined
def _weighed(annealing: Annealing, person: int, day: int, cell: int, step: int) -> float:
    grid = annealing.grid
    tables, place, cost, change = grid.tables, day * grid.tables.cells + cell, grid.cost, 0.0
    for entry in range(tables.lines_of[place], tables.lines_of[place + 1]):
        line = tables.served[entry]
        if tables.members[tables.members_of[line] + person]:
            missed = (
                line_cost(tables, line, grid.heads[line] + step)[1]
                - line_cost(tables, line, grid.heads[line])[1]
            )
            change += annealing.line_weights[line] * missed
    count(grid, person, day, cell, step)
    return change + grid.cost - cost + tables.duty_cost * step * tables.working[cell]


@inlined
def _at_best(annealing: Annealing, side: Side) -> float:
    """The side's own change, if the checker were to find nothing."""
    grid, weight = annealing.grid, annealing.row_weights[side.person]
    return (
        side.cost_change
        - grid.checked_cost[side.person]
        + weight * (side.fault_change - grid.checked_fault[side.person])
    )


@inlined
def _ask(annealing: Annealing, side: Side) -> float:
    side.checked_cost = side.checked_fault = 0.0
    if annealing.grid.tables.checked[side.person]:
        side.checked_cost, side.checked_fault = checked(annealing.grid, side.person)
    return side.checked_cost + annealing.row_weights[side.person] * side.checked_fault


@compiled
def _commit(grid: Grid, side: Side) -> None:
    tables, person = grid.tables, side.person
    for day in range(side.start, side.stop + 1):
        grid.nodes[person * (tables.days + 1) + day] = side.nodes[day]
    for resource in range(tables.resources_of[person], tables.resources_of[person + 1]):
        grid.used[resource] = side.used[resource - tables.resources_of[person]]
    cost = side.cost_change + side.checked_cost - grid.checked_cost[person]
    fault = side.fault_change + side.checked_fault - grid.checked_fault[person]
    fault = -grid.row_fault[person] if grid.row_fault[person] + fault < 1e3 * TINY else fault
    grid.checked_cost[person], grid.checked_fault[person] = side.checked_cost, side.checked_fault
    grid.row_cost[person] += cost
    grid.row_fault[person] += fault
    grid.cost += cost
    grid.fault += fault


@inlined
def _try(annealing: Annealing) -> None:
    grid, move = annealing.grid, annealing.move
    one, other, both = move.one, move.other, move.sides == 2
    if not _follow(grid, one, not both) or (both and not _follow(grid, other, False)):
        return
    bearable, change = annealing.temperature * exponential(grid.random), 0.0
    counts = not both or grid.tables.kind_of[one.person] != grid.tables.kind_of[other.person]
    _use(grid, one)
    change = _at_best(annealing, one)
    if both:
        _use(grid, other)
        change += _at_best(annealing, other)
    if change > bearable and not (counts or grid.tables.fairs):
        return
    change += _exchange(annealing, one, counts) + (
        _exchange(annealing, other, counts) if both else 0.0
    )
    change += _ask(annealing, one) if change <= bearable else 0.0
    change += _ask(annealing, other) if both and change <= bearable else 0.0
    if change > bearable:
        _exchange(annealing, one, counts)
        if both:
            _exchange(annealing, other, counts)
        return
    _commit(grid, one)
    if both:
        _commit(grid, other)
    note_best(grid)


@inlined
def _adapted(annealing: Annealing, weight: float, broken: bool) -> float:
    return (
        min(annealing.heaviest, weight * HEAVIER)
        if broken
        else max(annealing.lightest, weight * LIGHTER)
    )


@compiled
def _look(annealing: Annealing) -> None:
    """Adapt the weights, list the lines that are short, and move each fair band to where most people are."""
    grid, move = annealing.grid, annealing.move
    tables, move.unfilled_count = grid.tables, 0
    for line in range(tables.lines):
        broken = line_cost(tables, line, grid.heads[line])[1] > 0
        annealing.line_weights[line] = _adapted(annealing, annealing.line_weights[line], broken)
        move.unfilled[move.unfilled_count] = line
        move.unfilled_count += (
            grid.heads[line] < tables.line_least[line] and move.unfilled_count + 1 < tables.lines
        )
    for person in range(tables.people):
        # Rules come before needs, so that a roster that cannot be filled is legal in all else.
        weight = max(annealing.row_weights[person], 2 * annealing.lightest)
        annealing.row_weights[person] = min(
            100 * annealing.heaviest, weight * (HEAVIER**2 if grid.row_fault[person] else LIGHTER)
        )
    for fair in range(tables.fairs):
        low, high, broken = -tables.fair_within[fair], 1 << 24, False
        while low < high:
            middle, pull = (low + high) >> 1, 0
            for place in range(fair * tables.people, (fair + 1) * tables.people):
                amount = grid.fair_amount[place]
                pull += tables.fair_members[place] * (
                    (amount > middle + tables.fair_within[fair]) - (amount <= middle)
                )
            low, high = (middle + 1, high) if pull > 0 else (low, middle)
        grid.fair_floor[fair] = low
        for place in range(fair * tables.people, (fair + 1) * tables.people):
            broken |= tables.fair_members[place] * _outside(grid, fair, grid.fair_amount[place]) > 0
        annealing.fair_weights[fair] = _adapted(annealing, annealing.fair_weights[fair], broken)


@Kernel
def anneal(annealing: Annealing, moves: int) -> None:
    grid = annealing.grid
    for _ in range(moves):
        if annealing.until_look <= 0:
            if grid.halt[0]:
                return
            _look(annealing)
            annealing.until_look = 1000 + 2 * grid.tables.people * grid.tables.days
        annealing.until_look -= 1
        if propose(grid, annealing.move):
            _try(annealing)


@Kernel
def drop_needless(annealing: Annealing) -> None:
    """Give up each duty, or block of duties, that leaves the roster no worse. The grid holds its best."""
    grid, side, dropped = annealing.grid, annealing.move.one, True
    tables = grid.tables
    while dropped:
        dropped = False
        for place in range(tables.people * tables.days * LONGEST):
            side.person, side.start = (
                place // (tables.days * LONGEST),
                place // LONGEST % tables.days,
            )
            side.end, row, duties = (
                side.start + 1 + place % LONGEST,
                row_of(grid, side.person),
                grid.best_duties,
            )
            if side.end > tables.days or not (
                tables.working[row[side.start]] and tables.working[row[side.end - 1]]
            ):
                continue
            for day in range(side.start, side.end):
                side.cells[day] = 0
            if _follow(grid, side, False):
                _use(grid, side)
                _exchange(annealing, side, True)
                if (
                    side.fault_change <= TINY
                    and grid.unfilled <= grid.best_unfilled
                    and grid.cost + side.cost_change - grid.checked_cost[side.person]
                    <= grid.best_cost + TINY
                ):
                    rescore(grid, side.person)
                    note_best(grid)
                    dropped |= grid.best_duties < duties
                    if grid.best_duties == duties:
                        _exchange(annealing, side, True)
                        rescore(grid, side.person)
                else:
                    _exchange(annealing, side, True)
