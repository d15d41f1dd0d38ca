"""Pricing: the cheapest row of one person at some prices, as a shortest path with resources.

A pass from the last day back finds the cheapest way on from each node, with the resources only charged
for, by Lagrange multipliers (Beasley and Christofides, 1989). A labelling search from the first day then
keeps the resources exactly. Ours is a beam: it keeps only the most promising labels of each day, and
notes the least bound among those that it drops.
"""

import numpy as np

from atco.roster.search.beam import CANDIDATES, Pricer, extend, limit_of, miss_cost
from atco.roster.search.instance import RosterInstance
from atco.roster.search.tables import (
    BARRED,
    GROUPS,
    NEVER,
    NODES,
    RosterGrid,
    arc_costs_from,
    edges_from,
    final_cost,
    label_of,
    layer_of,
    resource_count,
    use_place,
    uses_at,
    uses_of_step,
)
from constraints.jit.blocks import Floats, Ints, ints
from constraints.jit.kernel import compiled, inlined
from constraints.jit.machine import at

LONGER_STEP = 1.3
SHORTER_STEP = 0.6
SHORTEST_STEP = 0.003  # of a small cost and the multiplier


def pricer_for(instance: RosterInstance, grid: RosterGrid, widest: int) -> Pricer:
    """A workspace for beams of up to `widest` labels, which is a power of two."""
    tables = instance.tables
    each = instance.most_resources + 1
    resources = len(tables.least)
    candidates = CANDIDATES * widest + tables.letters + 1
    places = tables.types * tables.label_count * tables.letters
    return Pricer(
        grid=grid,
        own_cost=tables.own_cost,
        prices=np.zeros((tables.days, tables.letters)),
        best_job=np.zeros((tables.days, tables.letters)),
        least=tables.least,
        most=tables.most,
        miss_price=tables.miss_price,
        tolls=np.zeros(resources),
        multipliers=np.zeros(resources),
        steps=np.full(resources, instance.small_cost),
        pushes=np.zeros(resources),
        active=(tables.least > 0) | (tables.most < 0),
        scale=instance.small_cost,
        chosen=ints(each),
        charges=np.zeros(places),
        toll_charges=np.zeros(places),
        starts=ints(tables.days + 1),
        onward=np.zeros(instance.most_nodes),
        onward_use=np.zeros(instance.most_nodes * each),
        width=widest,
        widest=widest,
        label_node=ints(2 * widest),
        label_cost=np.zeros(2 * widest),
        label_use=np.zeros(2 * widest * each),
        label_parent=np.zeros(tables.days * widest, np.int16),
        label_letter=np.zeros(tables.days * widest, np.int16),
        candidate_parent=ints(candidates),
        candidate_letter=ints(candidates),
        candidate_cost=np.zeros(candidates),
        candidate_score=np.zeros(candidates),
        candidate_bound=np.zeros(candidates),
        candidate_key=ints(candidates),
        heap=np.zeros(widest),
        slots=ints(4 * CANDIDATES * widest),
        spare=np.zeros(tables.letters + each),
        row=np.zeros(tables.days),
    )


@inlined
def clear_prices(pricer: Pricer) -> None:
    tables = pricer.grid.tables
    for place in range(tables.days * tables.letters):
        pricer.prices[place] = BARRED


@inlined
def quote(pricer: Pricer, day: int, job: int, price: float) -> None:
    """Name the price of a job. Each letter stands for its cheapest job."""
    tables = pricer.grid.tables
    place = day * tables.letters + tables.letter_of[job]
    if price < pricer.prices[place]:
        pricer.prices[place] = price
        pricer.best_job[place] = job


@compiled
def _charge(pricer: Pricer, person: int) -> None:
    """List the person's active resources, and what each letter is charged for using them."""
    tables = pricer.grid.tables
    first = tables.resources_of[person]
    resources = resource_count(tables, person)
    pricer.count = 0
    pricer.refund = 0.0
    for resource in range(first, first + resources):
        if pricer.active[resource]:
            pricer.chosen[pricer.count] = resource - first
            pricer.refund += pricer.multipliers[resource] * limit_of(pricer, resource)
            pricer.count += 1
    for place in range(tables.types * tables.label_count * tables.letters):
        uses = uses_at(tables, person, place)
        toll = 0.0
        if tables.bands:
            for number in range(resources):
                toll += pricer.tolls[first + number] * uses[number]
        charge = toll
        for number in range(pricer.count):
            chosen = pricer.chosen[number]
            charge += pricer.multipliers[first + chosen] * uses[chosen]
        pricer.toll_charges[place] = toll
        pricer.charges[place] = charge


@inlined
def _list_choices(pricer: Pricer, layer: Ints, day: int, label: int) -> int:
    """List the cheapest letter of each group that leads to the same nodes. Returns how many there are."""
    tables = pricer.grid.tables
    letters = pricer.candidate_letter
    costs = pricer.spare
    choice_of = pricer.candidate_parent  # by group
    choices = 0
    for letter in range(tables.letters):
        choice_of[letter] = -1
        group = tables.groups[layer[GROUPS] + letter]
        cost = pricer.prices[day * tables.letters + letter]
        cost += pricer.charges[use_place(tables, day, label) + letter]
        if cost >= NEVER:
            continue
        if choice_of[group] < 0:
            choice_of[group] = choices
            costs[choices] = BARRED
            choices += 1
        if cost < costs[choice_of[group]]:
            letters[choice_of[group]] = letter
            costs[choice_of[group]] = cost
    return choices


@inlined
def _look_back_a_day(pricer: Pricer, person: int, day: int) -> None:
    """For each node of a day, the cheapest way on, given those of the next day."""
    tables = pricer.grid.tables
    count = pricer.count
    layer = layer_of(tables, person, day)
    here = pricer.starts[day]
    there = pricer.starts[day + 1]
    label = -1
    choices = 0
    for node in range(layer[NODES]):
        if label_of(tables, layer, node) != label:
            label = label_of(tables, layer, node)
            choices = _list_choices(pricer, layer, day, label)
        edges = edges_from(tables, layer, node)
        arc_costs = arc_costs_from(tables, layer, node)
        least = BARRED
        best = 0
        for choice in range(choices):
            letter = pricer.candidate_letter[choice]
            cost = pricer.spare[choice] + arc_costs[letter] + pricer.onward[there + edges[letter]]
            best = letter if cost < least else best  # with no branch to guess wrong
            least = min(least, cost)
        pricer.onward[here + node] = least
        if count and least < NEVER:
            uses = uses_at(tables, person, use_place(tables, day, label) + best)
            own = at(pricer.onward_use, (here + node) * count)
            later = at(pricer.onward_use, (there + edges[best]) * count)
            for number in range(count):
                own[number] = uses[pricer.chosen[number]] + later[number]


@compiled
def _look_back(pricer: Pricer, person: int) -> None:
    """Find the cheapest way on from each node, and what that way uses."""
    tables = pricer.grid.tables
    total = 1
    for day in range(tables.days + 1):
        pricer.starts[day] = total
        pricer.onward[total - 1] = BARRED  # the spare in front of the layer, for the edge -1
        total += layer_of(tables, person, day)[NODES] + 1
    last = pricer.starts[tables.days]
    for node in range(total - 1 - last):
        pricer.onward[last + node] = final_cost(tables, person, node)
        for number in range(pricer.count):
            pricer.onward_use[(last + node) * pricer.count + number] = 0.0
    for day in range(tables.days - 1, -1, -1):
        _look_back_a_day(pricer, person, day)


@inlined
def _subgradient(pricer: Pricer, resource: int, used: float) -> float:
    """How far so much use passes the limit that the resource's multiplier stands for, or should."""
    over = used - pricer.most[resource]
    under = used - pricer.least[resource]
    push = 0.0
    if pricer.multipliers[resource] > 0 or over > 0:
        push = over
    elif pricer.multipliers[resource] < 0 or under < 0:
        push = under
    return push if abs(push) > 1e-6 else 0.0


@compiled
def _adjust(pricer: Pricer, person: int) -> None:
    """Take a step with each multiplier: longer while it goes the same way, and shorter when it turns."""
    tables = pricer.grid.tables
    use = at(pricer.onward_use, (pricer.starts[0] + tables.root[person]) * pricer.count)
    for number in range(pricer.count):
        resource = tables.resources_of[person] + pricer.chosen[number]
        old = pricer.multipliers[resource]
        push = _subgradient(pricer, resource, use[number])
        highest = min(pricer.miss_price[resource], 1e9)
        if push == 0 or (abs(old) >= highest and push * old > 0):
            continue
        same_way = push * pricer.pushes[resource] > 0
        step = pricer.steps[resource] * (LONGER_STEP if same_way else SHORTER_STEP)
        step = min(max(step, SHORTEST_STEP * (pricer.scale + abs(old))), highest)
        new = old + step if push > 0 else old - step
        pricer.multipliers[resource] = 0.0 if new * old < 0 else min(max(new, -highest), highest)
        pricer.steps[resource] = step
        pricer.pushes[resource] = push


@compiled
def _run_beam(pricer: Pricer, person: int, cutoff: float) -> None:
    """Leave the labels of the last day, each with its whole cost."""
    tables = pricer.grid.tables
    pricer.dropped = cutoff
    pricer.labels = 1
    pricer.label_node[0] = tables.root[person]
    pricer.label_cost[0] = 0.0
    for number in range(pricer.count):
        pricer.label_use[number] = 0.0
    for day in range(tables.days):
        if pricer.labels:
            extend(pricer, person, day, cutoff)
    first = (tables.days & 1) * pricer.widest
    for label in range(first, first + pricer.labels):
        pricer.label_cost[label] += final_cost(tables, person, pricer.label_node[label])
        for number in range(pricer.count):
            resource = tables.resources_of[person] + pricer.chosen[number]
            used = pricer.label_use[label * pricer.count + number]
            pricer.label_cost[label] += miss_cost(pricer, resource, used)


@compiled
def take_row(pricer: Pricer) -> bool:
    """Write out the cheapest row of the beam that has not been taken yet, with its `value`."""
    tables = pricer.grid.tables
    costs = at(pricer.label_cost, (tables.days & 1) * pricer.widest)
    label = 0
    for other in range(pricer.labels):
        if costs[other] < costs[label]:
            label = other
    if not pricer.labels or costs[label] >= NEVER:
        pricer.value = BARRED
        return False
    pricer.value = costs[label]
    costs[label] = BARRED
    for day in range(tables.days - 1, -1, -1):
        letter = pricer.label_letter[day * pricer.width + label]
        pricer.row[day] = pricer.best_job[day * tables.letters + letter]
        label = pricer.label_parent[day * pricer.width + label]
    return True


@inlined
def _sum_uses(pricer: Pricer, person: int, used: Floats) -> None:
    """Write out how much of each of the person's resources the pricer's row uses."""
    tables = pricer.grid.tables
    resources = resource_count(tables, person)
    for number in range(resources):
        used[number] = 0.0
    node = tables.root[person]
    for day in range(tables.days):
        layer = layer_of(tables, person, day)
        letter = tables.letter_of[pricer.row[day]]
        uses = uses_of_step(tables, person, day, node, letter)
        for number in range(resources):
            used[number] += uses[number]
        node = edges_from(tables, layer, node)[letter]


@compiled
def overruns(pricer: Pricer, person: int) -> bool:
    """Whether the row misses the limits of a resource that was ignored. That one is active from now on."""
    tables = pricer.grid.tables
    first = tables.resources_of[person]
    resources = resource_count(tables, person)
    if resources == pricer.count:
        return False
    used = pricer.spare
    _sum_uses(pricer, person, used)
    for number in range(pricer.count):  # those were not ignored
        chosen = pricer.chosen[number]
        used[chosen] = pricer.least[first + chosen]
    found = False
    for number in range(resources):
        least = pricer.least[first + number]
        most = max(least, pricer.most[first + number])
        if not least <= used[number] <= most:
            pricer.active[first + number] = 1
            found = True
    return found


@compiled
def cheapest_row(pricer: Pricer, person: int, cutoff: float, tunings: int) -> bool:
    """Whether it has found a row that costs less than the cutoff.

    The multipliers are adjusted so many times first. No row that keeps the graph and the resources
    costs less than the lesser of `value` and `dropped`.
    """
    root = pricer.grid.tables.root[person]
    while True:
        for turn in range(tunings + 1):
            _charge(pricer, person)
            _look_back(pricer, person)
            has_no_path = pricer.onward[pricer.starts[0] + root] >= NEVER
            if turn == tunings or not pricer.count or has_no_path:
                break
            _adjust(pricer, person)
        _run_beam(pricer, person, cutoff)
        if pricer.onward[pricer.starts[0] + root] < NEVER:
            _adjust(pricer, person)
        if not take_row(pricer):
            return False
        if not overruns(pricer, person):
            return pricer.value < cutoff


@compiled
def any_path(pricer: Pricer, person: int) -> None:
    """After `cheapest_row` has failed, write out the way that it looked ahead to, whatever that uses."""
    tables = pricer.grid.tables
    node = tables.root[person]
    for day in range(tables.days):
        edges = edges_from(tables, layer_of(tables, person, day), node)
        later = at(pricer.onward, pricer.starts[day + 1])
        prices = at(pricer.prices, day * tables.letters)
        best = 0
        for letter in range(tables.letters):
            if prices[letter] + later[edges[letter]] < prices[best] + later[edges[best]]:
                best = letter
        pricer.row[day] = pricer.best_job[day * tables.letters + best]
        node = max(0, edges[best])
