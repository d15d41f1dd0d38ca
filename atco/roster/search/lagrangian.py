"""The augmented Lagrangian method: each person in turn takes their best row at the lines' prices.

A line's price is its multiplier, plus a penalty for each person that it lacks. With a small penalty the
multipliers approach those of the linear program. As it grows, prices become the true costs, and the
rows settle into a roster that no one person could improve.
"""

import numpy as np

from atco.roster.search.instance import Instance
from atco.roster.search.pricing import (
    CANDIDATES,
    NEVER,
    Pricer,
    any_path,
    cheapest_row,
    overruns,
    take_row,
)
from atco.roster.search.tables import Grid
from atco.roster.search.totals import TINY, checked, count, note_best, rescore, row_of
from atco.running.randomness import below
from constraints.jit.blocks import Block, Cells, Floats, Ints, ints
from constraints.jit.kernel import Kernel, compiled, inlined

PATIENCE = 40  # moves of a multiplier in one direction, after which its step has doubled
WIDEST = 64
MOST_TRIES = 6  # rows of one beam that are shown to the checker


class Lagrangian(Block):
    pricer: Pricer
    multipliers: Floats  # by line
    highest: Floats  # by line: the price of one too few, and of one too many
    lowest: Floats
    streaks: Floats  # by line: how often in a row its multiplier has moved the same way
    penalty: float
    step: float
    noise: float
    fault_cost: float
    order: Ints
    turn: int
    old_row: Cells

    @classmethod
    def of(cls, instance: Instance, grid: Grid) -> "Lagrangian":
        tables = instance.tables
        return cls(
            pricer=pricer_for(instance, grid, WIDEST),
            multipliers=np.zeros(tables.lines + 1),
            streaks=np.zeros(tables.lines + 1),
            highest=tables.short + instance.hard_cost * tables.hard_short,
            lowest=-tables.over - instance.hard_cost * tables.hard_over,
            fault_cost=100 * instance.hard_cost,
            order=np.arange(tables.people),
            old_row=np.zeros(tables.days),
        )


def pricer_for(instance: Instance, grid: Grid, widest: int) -> Pricer:
    """`widest` is a power of two."""
    tables, most = instance.tables, instance.most_resources + 1
    candidates, resources = CANDIDATES * widest + tables.cells + 1, len(tables.least)
    scale = instance.unit_cost
    return Pricer(
        grid=grid,
        own_cost=tables.own_cost,
        prices=np.zeros((tables.days, tables.cells)),
        multipliers=np.zeros(resources),
        steps=np.full(resources, scale),
        pushes=np.zeros(resources),
        active=tables.least > 0,
        scale=scale,
        chosen=ints(most),
        charges=np.zeros(tables.types * tables.label_count * tables.cells),
        starts=ints(tables.days + 1),
        onward=np.zeros(instance.most_nodes),
        onward_use=np.zeros(instance.most_nodes * most),
        width=widest,
        widest=widest,
        label_node=ints(2 * widest),
        label_cost=np.zeros(2 * widest),
        label_use=np.zeros(2 * widest * most),
        label_parent=np.zeros(tables.days * widest, np.int16),
        label_cell=np.zeros(tables.days * widest, np.int16),
        **{
            f"candidate_{name}": np.zeros(candidates)
            for name in ("parent", "cell", "cost", "score", "bound", "key")
        },
        heap=np.zeros(widest),
        slots=ints(4 * CANDIDATES * widest),
        spare=np.zeros(tables.cells + most),
        row=np.zeros(tables.days),
    )


@inlined
def line_price(method: Lagrangian, line: int, heads: float, penalty: float) -> float:
    tables, multiplier = method.pricer.grid.tables, method.multipliers[line]
    lack = multiplier + penalty * (tables.line_least[line] - heads)
    excess = multiplier + penalty * (tables.line_most[line] - heads)
    return (
        min(lack, method.highest[line])
        if lack > 0
        else max(excess, method.lowest[line])
        if excess < 0
        else 0.0
    )


@compiled
def _respond(method: Lagrangian, person: int) -> None:
    pricer, grid = method.pricer, method.pricer.grid
    tables, row, present = grid.tables, row_of(grid, person), 0.0
    for day in range(tables.days):
        count(grid, person, day, row[day], -1)
        method.old_row[day] = row[day]
        for place in range(day * tables.cells, (day + 1) * tables.cells):
            price = pricer.own_cost[person * tables.days * tables.cells + place]
            if price < NEVER:
                for entry in range(tables.lines_of[place], tables.lines_of[place + 1]):
                    line = tables.served[entry]
                    if tables.members[tables.members_of[line] + person]:
                        price -= line_price(method, line, grid.heads[line] + 0.5, method.penalty)
                price += (
                    method.noise * below(grid.random, 1024) / 1024
                    + tables.duty_cost * tables.working[place - day * tables.cells]
                )
            pricer.prices[place] = price
        present += pricer.prices[day * tables.cells + row[day]]
    present += grid.checked_cost[person]
    best, changed = min(NEVER, present + method.fault_cost * grid.row_fault[person] - TINY), False
    found = cheapest_row(pricer, person, best, 8 * (grid.row_fault[person] > 0))
    for _ in range(MOST_TRIES):
        if not found:
            break
        value = pricer.value
        for day in range(tables.days):
            row[day] = pricer.row[day]
        if tables.checked[person]:
            cost, fault = checked(grid, person)
            value += cost + method.fault_cost * fault
        if value < best:
            best, changed = value, True
            for day in range(tables.days):
                method.old_row[day] = row[day]
        found = take_row(pricer) and pricer.value < best and not overruns(pricer, person)
    for day in range(tables.days):
        row[day] = method.old_row[day]
        count(grid, person, day, row[day], 1)
    if changed:
        rescore(grid, person)
        note_best(grid)


@Kernel
def respond(method: Lagrangian, turns: int) -> None:
    """For so many people, in a random order. The multipliers move a few times in each round of all."""
    grid = method.pricer.grid
    tables, every = grid.tables, 1 + grid.tables.people // 4
    for _ in range(turns):
        if grid.halt[0]:
            return
        place = method.turn % tables.people
        other = place + below(grid.random, tables.people - place)
        method.order[place], method.order[other] = method.order[other], method.order[place]
        _respond(method, method.order[place])
        method.turn += 1
        if method.turn % every == 0:
            for line in range(tables.lines):
                old, streak = method.multipliers[line], method.streaks[line]
                step = method.step * every / tables.people * (1 + (streak / PATIENCE) ** 2)
                new = method.multipliers[line] = line_price(method, line, grid.heads[line], step)
                way = (new > old) - (new < old)
                method.streaks[line] = streak + way if way * streak >= 0 and way else 0.0


@Kernel
def start(pricer: Pricer) -> None:
    """Give everybody a path of their graph: their cheapest, within the resources if it can find one."""
    grid, tables = pricer.grid, pricer.grid.tables
    for person in range(tables.people):
        for place in range(tables.days * tables.cells):
            cost = (
                pricer.own_cost[person * tables.days * tables.cells + place]
                + tables.duty_cost * tables.working[place % tables.cells]
            )
            pricer.prices[place] = cost + 0.1 * tables.duty_cost * below(grid.random, 1024) / 1024
        found = False
        for _ in range(3):
            found = found or cheapest_row(pricer, person, NEVER, 8)
        if not found:
            any_path(pricer, person)
        for day in range(tables.days):
            row_of(grid, person)[day] = pricer.row[day]
