"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983), in which rows never leave their graphs.

The other hard limits are priced, at weights that grow while they are broken. The Metropolis test comes
before the checker is asked, which is the dearest step and the rarest.
"""

import numpy as np

from atco.roster.search.bands import PULL, band_miss, outside_band, place_bands
from atco.roster.search.instance import RosterInstance
from atco.roster.search.moves import LONGEST, REST, Move, Side, propose
from atco.roster.search.tables import (
    NEVER,
    RosterGrid,
    Tables,
    arc_costs_from,
    edges_from,
    final_cost,
    label_of,
    layer_of,
    nodes_of,
    own_costs,
    resource_count,
    row_of,
    use_place,
    uses_at,
    weight_of,
)
from atco.roster.search.totals import (
    TINY,
    TINY_FAULT,
    add_heads,
    checker_score,
    line_unfilled,
    note_best,
    rescore,
    resource_score,
)
from atco.running.randomness import exponential
from constraints.jit.blocks import Block, Floats, ints
from constraints.jit.kernel import Kernel, compiled, inlined

# At each look at the weights.
HEAVIER = 1.05
LIGHTER = 0.995


class RosterAnnealing(Block):
    grid: RosterGrid
    move: Move
    temperature: float
    lightest: float
    heaviest: float
    line_weights: Floats
    row_weights: Floats  # by person
    band_weights: Floats
    until_look: int  # moves

    @classmethod
    def of(cls, instance: RosterInstance, grid: RosterGrid) -> "RosterAnnealing":
        tables = instance.tables

        def side() -> Side:
            days = tables.days + 1
            used = np.zeros(instance.most_resources + 1)
            return Side(jobs=np.zeros(days), nodes=np.zeros(days), used=used)

        lightest = instance.usual_cost
        focus = 24 if instance.question.change_cost else 6
        return cls(
            grid=grid,
            move=Move(one=side(), other=side(), short_lines=ints(tables.lines), focus=focus),
            lightest=lightest,
            heaviest=1000 * max([lightest, *instance.weights]),
            line_weights=np.full(tables.lines + 1, 2 * lightest),
            row_weights=np.full(tables.people, 4 * lightest),
            band_weights=np.full(tables.bands + 1, lightest),
        )


@inlined
def _allowed_like(tables: Tables, person: int, day: int, job: int) -> int:
    """The job, if somebody may have it. Else their own kind of day off, or another post on the same duty."""
    costs = own_costs(tables, person, day)
    if costs[job] >= NEVER and not tables.duties_in[job]:
        return tables.rest_job[person * tables.days + day]
    like = job
    while costs[like] >= NEVER and tables.sibling[like] != job:
        like = tables.sibling[like]
    return like


@inlined
def _trace_path(grid: RosterGrid, side: Side, mends: bool) -> bool:
    """Follow the side's new jobs through its graph, until they join the old path.

    False if they cannot. If it `mends`, a later duty that is in the way is given up.
    """
    tables = grid.tables
    person = side.person
    row = row_of(grid, person)
    old_nodes = nodes_of(grid, person)
    day = side.start
    node = old_nodes[day]
    change = 0.0
    while day < tables.days and (day < side.end or node != old_nodes[day]):
        layer = layer_of(tables, person, day)
        edges = edges_from(tables, layer, node)
        job = side.jobs[day] if day < side.end else row[day]
        if mends and day >= side.end and edges[tables.letter_of[job]] < 0:
            job = REST
        job = _allowed_like(tables, person, day, job)
        letter = tables.letter_of[job]
        costs = own_costs(tables, person, day)
        if edges[letter] < 0 or costs[job] >= NEVER:
            return False
        old_letter = tables.letter_of[row[day]]
        change += costs[job] + arc_costs_from(tables, layer, node)[letter]
        change -= costs[row[day]] + arc_costs_from(tables, layer, old_nodes[day])[old_letter]
        side.jobs[day] = job
        side.nodes[day] = node
        node = edges[letter]
        day += 1
    if day == tables.days:
        change += final_cost(tables, person, node) - final_cost(tables, person, old_nodes[day])
    side.nodes[day] = node
    side.stop = day
    side.cost_change = change
    return change < NEVER


@inlined
def _add_uses(grid: RosterGrid, side: Side) -> None:
    """Work out what the new row uses."""
    tables = grid.tables
    person = side.person
    resources = resource_count(tables, person)
    for number in range(resources):
        side.used[number] = grid.used[tables.resources_of[person] + number]
    if not resources:
        return
    for day in range(side.start, side.stop):
        layer = layer_of(tables, person, day)
        old = use_place(tables, day, label_of(tables, layer, nodes_of(grid, person)[day]))
        old += tables.letter_of[row_of(grid, person)[day]]
        new = use_place(tables, day, label_of(tables, layer, side.nodes[day]))
        new += tables.letter_of[side.jobs[day]]
        if new != old:
            old_uses = uses_at(tables, person, old)
            new_uses = uses_at(tables, person, new)
            for number in range(resources):
                side.used[number] += new_uses[number] - old_uses[number]


@compiled
def _change_at_best(annealing: RosterAnnealing, side: Side) -> float:
    """The weighted change in one row's own score, if the checker were to find nothing."""
    grid = annealing.grid
    tables = grid.tables
    person = side.person
    _add_uses(grid, side)
    side.fault_change = 0.0
    side.band_change = 0.0
    for number in range(resource_count(tables, person)):
        resource = tables.resources_of[person] + number
        band = tables.band_of[resource]
        if band < 0:
            new_cost, new_fault = resource_score(tables, resource, side.used[number])
            old_cost, old_fault = resource_score(tables, resource, grid.used[resource])
            side.cost_change += new_cost - old_cost
            side.fault_change += new_fault - old_fault
        else:
            weight = (
                PULL * tables.band_cost[band]
                + annealing.band_weights[band] * tables.band_fault[band]
            )
            side.band_change += weight * outside_band(grid, resource, side.used[number])
            side.band_change -= weight * outside_band(grid, resource, grid.used[resource])
    fault = side.fault_change - grid.checked_fault[person]
    cost = side.cost_change + side.band_change - grid.checked_cost[person]
    return cost + annealing.row_weights[person] * fault


@inlined
def _count_weighted(
    annealing: RosterAnnealing, person: int, day: int, job: int, step: int
) -> float:
    """Somebody takes up a job, or with a step of -1 gives it up. Returns the lines' weighted change."""
    grid = annealing.grid
    tables = grid.tables
    place = day * tables.jobs + job
    change = -grid.cost
    for entry in range(tables.entries_of[place], tables.entries_of[place + 1]):
        weight = weight_of(tables, entry, person)
        if weight:
            line = tables.entry_line[entry]
            change += annealing.line_weights[line] * add_heads(grid, line, step * weight)
    grid.duties += step * tables.duties_in[job]
    return change + grid.cost + tables.duty_cost * step * tables.duties_in[job]


@compiled
def _exchange(annealing: RosterAnnealing, side: Side, counts: bool) -> float:
    """Trade the row's jobs for the side's. Doing it again undoes it. Returns the lines' weighted change."""
    row = row_of(annealing.grid, side.person)
    change = 0.0
    for day in range(side.start, side.stop):
        if counts and row[day] != side.jobs[day]:
            change += _count_weighted(annealing, side.person, day, row[day], -1)
            change += _count_weighted(annealing, side.person, day, side.jobs[day], 1)
        row[day], side.jobs[day] = side.jobs[day], row[day]
    return change


@inlined
def _ask_checker(annealing: RosterAnnealing, side: Side) -> float:
    """The weighted score that the checker gives the side's new row."""
    grid = annealing.grid
    side.checked_cost, side.checked_fault = checker_score(
        grid, side.person, row_of(grid, side.person)
    )
    return side.checked_cost + annealing.row_weights[side.person] * side.checked_fault


@compiled
def _commit(grid: RosterGrid, side: Side) -> None:
    """Take an accepted side's path, uses and score into the grid's totals."""
    tables = grid.tables
    person = side.person
    for day in range(side.start, side.stop + 1):
        nodes_of(grid, person)[day] = side.nodes[day]
    for number in range(resource_count(tables, person)):
        grid.used[tables.resources_of[person] + number] = side.used[number]
    cost = side.cost_change + side.checked_cost - grid.checked_cost[person]
    fault = side.fault_change + side.checked_fault - grid.checked_fault[person]
    if grid.row_fault[person] + fault < TINY_FAULT:  # rounding must not leave a trace
        fault = -grid.row_fault[person]
    grid.checked_cost[person] = side.checked_cost
    grid.checked_fault[person] = side.checked_fault
    grid.row_cost[person] += cost
    grid.row_fault[person] += fault
    grid.cost += cost
    grid.fault += fault


@inlined
def _is_even_trade(grid: RosterGrid, move: Move) -> bool:
    """Whether two people who count alike only trade jobs, so that no line changes."""
    one = move.one
    other = move.other
    if grid.tables.kind_of[one.person] != grid.tables.kind_of[other.person]:
        return False
    for day in range(one.start, one.end):
        had_one = row_of(grid, one.person)[day]
        had_other = row_of(grid, other.person)[day]
        kept = one.jobs[day] == had_one and other.jobs[day] == had_other
        if not kept and (one.jobs[day] != had_other or other.jobs[day] != had_one):
            return False
    return True


@inlined
def _try_move(annealing: RosterAnnealing) -> None:
    """Make the proposed move if the Metropolis test accepts it. The cheapest tests come first."""
    grid = annealing.grid
    one = annealing.move.one
    other = annealing.move.other
    both = annealing.move.sides == 2
    if not _trace_path(grid, one, not both) or (both and not _trace_path(grid, other, False)):
        return
    bearable = annealing.temperature * exponential(grid.random)
    change = _change_at_best(annealing, one)
    if both:
        change += _change_at_best(annealing, other)
    counts = not (both and _is_even_trade(grid, annealing.move))
    if change > bearable and not counts:
        return
    change += _exchange(annealing, one, counts)
    if both:
        change += _exchange(annealing, other, counts)
    if change <= bearable:
        change += _ask_checker(annealing, one)
    if both and change <= bearable:
        change += _ask_checker(annealing, other)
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
def _adapted(annealing: RosterAnnealing, weight: float, broken: bool) -> float:
    if broken:
        return min(annealing.heaviest, weight * HEAVIER)
    return max(annealing.lightest, weight * LIGHTER)


@compiled
def _adapt_weights(annealing: RosterAnnealing) -> None:
    """Adapt the weights, list the lines that are short, and move the bands."""
    grid = annealing.grid
    tables = grid.tables
    move = annealing.move
    move.short_count = 0
    for line in range(tables.lines):
        broken = line_unfilled(tables, line, grid.heads[line]) > 0
        annealing.line_weights[line] = _adapted(annealing, annealing.line_weights[line], broken)
        if grid.heads[line] < tables.line_least[line]:
            move.short_lines[move.short_count] = line
            move.short_count += 1
    for person in range(tables.people):
        # Rules come before needs, so that a roster that cannot be filled is legal in all else.
        weight = max(annealing.row_weights[person], 2 * annealing.lightest)
        weight *= HEAVIER**2 if grid.row_fault[person] else LIGHTER
        annealing.row_weights[person] = min(100 * annealing.heaviest, weight)
    place_bands(grid)
    for band in range(tables.bands):
        broken = band_miss(grid, band) > 0
        annealing.band_weights[band] = _adapted(annealing, annealing.band_weights[band], broken)


@Kernel
def anneal(annealing: RosterAnnealing, moves: int) -> None:
    """Try so many moves, at the temperature that is set."""
    grid = annealing.grid
    for _ in range(moves):
        if annealing.until_look <= 0:
            if grid.halt[0]:
                return
            _adapt_weights(annealing)
            annealing.until_look = 1000 + 2 * grid.tables.people * grid.tables.days
        annealing.until_look -= 1
        if propose(grid, annealing.move):
            _try_move(annealing)


@compiled
def _drop_if_needless(annealing: RosterAnnealing, side: Side) -> bool:
    """Give up the side's block of duties, if the roster is then its best yet."""
    grid = annealing.grid
    for day in range(side.start, side.end):
        side.jobs[day] = REST
    if not _trace_path(grid, side, False):
        return False
    _change_at_best(annealing, side)
    _exchange(annealing, side, True)
    least_cost = grid.cost + side.cost_change - grid.checked_cost[side.person]
    promising = side.fault_change <= TINY and least_cost <= grid.best_cost + TINY
    if not promising or grid.unfilled > grid.best_unfilled:
        _exchange(annealing, side, True)
        return False
    duties = grid.best_duties
    rescore(grid, side.person)
    note_best(grid)
    if grid.best_duties == duties:
        _exchange(annealing, side, True)
        rescore(grid, side.person)
    return grid.best_duties != duties


@inlined
def _drop_from_row(annealing: RosterAnnealing, person: int) -> bool:
    """Try to give up each short block of somebody's duties. Returns whether any has gone."""
    tables = annealing.grid.tables
    side = annealing.move.one
    row = row_of(annealing.grid, person)
    dropped = False
    for start in range(tables.days):
        for end in range(start + 1, min(tables.days, start + LONGEST) + 1):
            if tables.duties_in[row[start]] and tables.duties_in[row[end - 1]]:
                side.person = person
                side.start = start
                side.end = end
                dropped |= _drop_if_needless(annealing, side)
    return dropped


@Kernel
def drop_needless(annealing: RosterAnnealing) -> None:
    """Give up each duty, or block of duties, that leaves the roster no worse. The grid must hold its best."""
    dropped = True
    while dropped:
        dropped = False
        for person in range(annealing.grid.tables.people):
            dropped |= _drop_from_row(annealing, person)
