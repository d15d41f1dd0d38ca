"""The augmented Lagrangian method: each person in turn takes their best row at the lines' prices.

It is the method of multipliers (Hestenes, 1969), with one row at a time as in ADMM. A line's price is its
multiplier, plus a penalty for each person that it lacks. With a small penalty the multipliers approach
those of the linear program. As it grows, prices become the true costs, and the rows settle into a roster
that no one person could improve.
"""

import numpy as np

from atco.roster.search.bands import PULL, place_bands
from atco.roster.search.beam import Pricer, miss_cost
from atco.roster.search.instance import RosterInstance
from atco.roster.search.pricing import (
    any_path,
    cheapest_row,
    clear_prices,
    overruns,
    pricer_for,
    quote,
    take_row,
)
from atco.roster.search.tables import NEVER, RosterGrid, own_costs, row_of, weight_of
from atco.roster.search.totals import TINY, checker_score, count, note_best, rescore, score_row
from atco.running.randomness import below
from constraints.jit.blocks import Block, Cells, Floats, Ints
from constraints.jit.kernel import Kernel, compiled, inlined
from constraints.jit.machine import at

PATIENCE = 40  # moves of a multiplier in one direction, after which its step has doubled
WIDEST = 64
MOST_TRIES = 6  # rows of one beam that are shown to the checker
TUNINGS = 8  # of the resources' multipliers, for somebody who has no legal row yet
NOISE_STEPS = 1024


class Lagrangian(Block):
    pricer: Pricer
    multipliers: Floats  # by line
    streaks: Floats  # by line: how often in a row its multiplier has moved up, or if negative down
    hard_cost: float
    penalty: float
    step: float
    noise: float
    order: Ints  # of the people
    turn: int
    best_row: Cells

    @classmethod
    def of(cls, instance: RosterInstance, grid: RosterGrid) -> "Lagrangian":
        tables = instance.tables
        pricer = pricer_for(instance, grid, WIDEST)
        pricer.least = grid.least
        pricer.most = grid.most
        pull = PULL * tables.band_cost + instance.hard_cost / 4 * tables.band_fault
        of_bands = pull[tables.band_of] * tables.resource_unit
        pricer.miss_price = np.where(tables.band_of < 0, tables.miss_price, of_bands)
        return cls(
            pricer=pricer,
            multipliers=np.zeros(tables.lines + 1),
            streaks=np.zeros(tables.lines + 1),
            hard_cost=instance.hard_cost,
            order=np.arange(tables.people),
            best_row=np.zeros(tables.days),
        )


@inlined
def line_price(method: Lagrangian, line: int, heads: float, penalty: float) -> float:
    """What one more person is worth to a line that has so many."""
    tables = method.pricer.grid.tables
    multiplier = method.multipliers[line]
    lack = multiplier + penalty * (tables.line_least[line] - heads)
    if lack > 0:
        firm_lack = multiplier + penalty * (tables.firm_least[line] - heads)
        return max(min(lack, tables.short[line]), min(firm_lack, method.hard_cost))
    excess = multiplier + penalty * (tables.line_most[line] - heads)
    if excess < 0:
        firm_excess = multiplier + penalty * (tables.firm_most[line] - heads)
        return min(max(excess, -tables.over[line]), max(firm_excess, -method.hard_cost))
    return 0.0


@inlined
def _job_price(method: Lagrangian, person: int, day: int, job: int) -> float:
    """What a job costs somebody, less what the lines pay for it."""
    grid = method.pricer.grid
    tables = grid.tables
    price = method.noise * below(grid.random, NOISE_STEPS) / NOISE_STEPS
    price += tables.duty_cost * tables.duties_in[job]
    place = day * tables.jobs + job
    for entry in range(tables.entries_of[place], tables.entries_of[place + 1]):
        weight = weight_of(tables, entry, person)
        if weight:
            line = tables.entry_line[entry]
            midway = grid.heads[line] + weight / 2
            price -= weight * line_price(method, line, midway, method.penalty)
    return price


@compiled
def _quote_prices(method: Lagrangian, person: int) -> float:
    """Price every job for somebody who is not counted in the lines. Returns the price of their own row."""
    pricer = method.pricer
    grid = pricer.grid
    tables = grid.tables
    present = grid.row_cost[person] + 100 * method.hard_cost * grid.row_fault[person]
    clear_prices(pricer)
    for day in range(tables.days):
        own_cost = own_costs(tables, person, day)
        for job in range(tables.jobs):
            if own_cost[job] < NEVER:
                price = _job_price(method, person, day, job)
                quote(pricer, day, job, own_cost[job] + price)
                if job == row_of(grid, person)[day]:
                    present += price
    for resource in range(tables.resources_of[person], tables.resources_of[person + 1]):
        if tables.band_of[resource] >= 0:
            present += miss_cost(pricer, resource, grid.used[resource])
    return present


@compiled
def _find_better_row(method: Lagrangian, person: int, present: float) -> bool:
    """Whether it has left a row in `best_row` that is cheaper than the present one."""
    pricer = method.pricer
    grid = pricer.grid
    best = min(NEVER, present - TINY)
    improved = False
    found = cheapest_row(pricer, person, best, TUNINGS if grid.row_fault[person] else 0)
    for _ in range(MOST_TRIES):
        if not found:
            break
        cost, fault = checker_score(grid, person, pricer.row)
        value = pricer.value + cost + 100 * method.hard_cost * fault
        if value < best:
            best = value
            improved = True
            for day in range(grid.tables.days):
                method.best_row[day] = pricer.row[day]
        found = take_row(pricer) and pricer.value < best and not overruns(pricer, person)
    return improved


@compiled
def _respond(method: Lagrangian, person: int) -> None:
    """Give one person their best row, with all the others as they are."""
    grid = method.pricer.grid
    row = row_of(grid, person)
    for day in range(grid.tables.days):
        count(grid, person, day, row[day], -1)
    improved = _find_better_row(method, person, _quote_prices(method, person))
    for day in range(grid.tables.days):
        if improved:
            row[day] = method.best_row[day]
        count(grid, person, day, row[day], 1)
    if improved:
        rescore(grid, person)
        note_best(grid)


@compiled
def _move_multipliers(method: Lagrangian, step: float) -> None:
    """Move each line's multiplier toward its price, and faster while it keeps one direction."""
    grid = method.pricer.grid
    for line in range(grid.tables.lines):
        old = method.multipliers[line]
        streak = method.streaks[line]
        new = line_price(method, line, grid.heads[line], step * (1 + (streak / PATIENCE) ** 2))
        method.multipliers[line] = new
        if new > old and streak >= 0:
            method.streaks[line] += 1
        elif new < old and streak <= 0:
            method.streaks[line] -= 1
        else:
            method.streaks[line] = 0


@Kernel
def respond(method: Lagrangian, turns: int) -> None:
    """Give so many people their turn, in a random order. The multipliers move a few times in each round."""
    grid = method.pricer.grid
    people = grid.tables.people
    every = 1 + people // 4
    for _ in range(turns):
        if grid.halt[0]:
            return
        place = method.turn % people
        other = place + below(grid.random, people - place)
        method.order[place], method.order[other] = method.order[other], method.order[place]
        _respond(method, method.order[place])
        method.turn += 1
        if method.turn % every == 0:
            _move_multipliers(method, method.step * every / people)
        if method.turn % people == 0:
            place_bands(grid)


@Kernel
def start(pricer: Pricer, keeps: int) -> None:
    """Give everybody a path of their graph: their cheapest, within the resources if it can find one.

    If `keeps`, a row that is such a path already stays.
    """
    grid = pricer.grid
    tables = grid.tables
    for person in range(tables.people):
        row = row_of(grid, person)
        if keeps:
            score_row(grid, person, row)
            if grid.score.cost < NEVER:
                continue
        clear_prices(pricer)
        for day in range(tables.days):
            own_cost = at(pricer.own_cost, (person * tables.days + day) * tables.jobs)
            for job in range(tables.jobs):
                trifle = tables.duties_in[job] + 0.1 * below(grid.random, NOISE_STEPS) / NOISE_STEPS
                quote(pricer, day, job, own_cost[job] + tables.duty_cost * trifle)
        found = False
        for _ in range(3):
            found = found or cheapest_row(pricer, person, NEVER, TUNINGS)
        if not found:
            any_path(pricer, person)
        for day in range(tables.days):
            row[day] = pricer.row[day]
