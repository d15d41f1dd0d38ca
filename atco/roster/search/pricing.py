"""Pricing: the cheapest row of one person at some prices, as a shortest path with resources.

A pass from the last day back finds the cheapest way on from each node, with the resources only charged
for, by Lagrange multipliers. A beam search from the first day then keeps the resources exactly. Its
labels are ranked by that bound, and by how far their cheapest way on would miss the limits.
"""

from atco.roster.search.tables import BARRED, EDGES, GROUPS, LABELS, NODES, Grid, Tables
from atco.roster.search.totals import layer_of, uses_of
from constraints.jit.blocks import Block, Cells, Fixed, Floats, Ints
from constraints.jit.kernel import compiled, inlined
from constraints.jit.machine import at, shift_down

NEVER = BARRED / 1000  # a path that costs more has a barred cell
GOLDEN = -7046029254386353131  # spreads keys over a hash table
# What a miss of a resource costs a label, in the smallest cost and in its multiplier.
STIFFNESS, STIFFER = 0.1, 0.3
CANDIDATES = 8  # for each label of the beam


class Pricer(Block):
    """One thread's workspace."""

    grid: Grid
    own_cost: Floats  # as in the tables, or with more cells barred
    prices: Floats  # by day and cell, for the person in hand
    # By resource of any person. One that has never been overrun is not `active`, and is ignored.
    multipliers: Floats
    steps: Floats
    pushes: Floats  # the last subgradient
    active: Ints
    scale: float  # the smallest cost that matters
    # The person's active resources.
    count: int
    chosen: Ints
    charges: Floats  # by type of day, label and cell
    # By node.
    starts: Ints  # by day: the first of its layer
    onward: Floats
    onward_use: Floats
    # The beam. Labels are kept for every day, and candidates for the next.
    width: int
    widest: Fixed
    label_node: Ints
    label_cost: Floats
    label_use: Floats
    label_parent: Cells
    label_cell: Cells
    candidate_parent: Ints
    candidate_cell: Ints
    candidate_cost: Floats
    candidate_score: Floats
    candidate_bound: Floats
    candidate_key: Ints
    heap: Floats
    slots: Ints  # a hash table of candidates, by stamp
    stamp: int
    spare: Floats
    # The answer.
    row: Cells
    value: float
    bound: float  # no row that keeps the graph and the resources is cheaper
    labels: int  # how many there are on the last day


@inlined
def _charge(pricer: Pricer, person: int) -> float:
    """List the active resources and their charges. Returns what the multipliers give back."""
    tables, first, count, refund = (
        pricer.grid.tables,
        pricer.grid.tables.resources_of[person],
        0,
        0.0,
    )
    every = tables.resources_of[person + 1] - first
    for resource in range(first, first + every):
        if pricer.active[resource]:
            multiplier, pricer.chosen[count] = pricer.multipliers[resource], resource - first
            refund += multiplier * _limit(tables, resource, multiplier)
            count += 1
    pricer.count = count
    for place in range(tables.types * tables.label_count * tables.cells):
        uses, charge = at(tables.uses, tables.uses_of[person] + place * every), 0.0
        for number in range(count):
            charge += (
                pricer.multipliers[first + pricer.chosen[number]] * uses[pricer.chosen[number]]
            )
        pricer.charges[place] = charge
    return refund


@inlined
def _limit(tables: Tables, resource: int, multiplier: float) -> float:
    return tables.most[resource] if multiplier > 0 else tables.least[resource]


@compiled
def _look_back(pricer: Pricer, person: int) -> None:
    tables, count, cells = pricer.grid.tables, pricer.count, pricer.grid.tables.cells
    total = 1
    for day in range(tables.days + 1):
        pricer.starts[day] = total  # with a spare in front of each layer, for the edge -1
        pricer.onward[total - 1] = BARRED
        total += layer_of(tables, person, day)[NODES] + 1
    for node in range(pricer.starts[tables.days], total - 1):
        pricer.onward[node] = 0.0
        for number in range(count):
            pricer.onward_use[node * count + number] = 0.0
    options, costs, places = pricer.candidate_cell, pricer.spare, pricer.candidate_parent
    for day in range(tables.days - 1, -1, -1):
        layer, prices, here = (
            layer_of(tables, person, day),
            at(pricer.prices, day * cells),
            pricer.starts[day],
        )
        later, label, choices = at(pricer.onward, pricer.starts[day + 1]), -1, 0
        for node in range(layer[NODES]):
            if (
                tables.labels[layer[LABELS] + node] != label
            ):  # of cells that lead to the same nodes, the cheapest
                label, choices = tables.labels[layer[LABELS] + node], 0
                charges = at(
                    pricer.charges, (tables.type_of[day] * tables.label_count + label) * cells
                )
                for cell in range(cells):
                    places[cell], group, cost = (
                        -1,
                        tables.groups[layer[GROUPS] + cell],
                        prices[cell] + charges[cell],
                    )
                    if cost < NEVER and places[group] < 0:
                        places[group], options[choices], costs[choices] = choices, cell, cost
                        choices += 1
                    elif cost < NEVER and cost < costs[places[group]]:
                        options[places[group]], costs[places[group]] = cell, cost
            edges, least, best = at(tables.edges, layer[EDGES] + node * cells), BARRED, 0
            for choice in range(choices):
                cost = costs[choice] + later[edges[options[choice]]]
                best = options[choice] if cost < least else best
                least = min(least, cost)
            pricer.onward[here + node] = least
            if least < NEVER:
                uses, own = (
                    uses_of(tables, person, day, label, best),
                    at(pricer.onward_use, (here + node) * count),
                )
                after = at(pricer.onward_use, (pricer.starts[day + 1] + edges[best]) * count)
                for number in range(count):
                    own[number] = uses[pricer.chosen[number]] + after[number]


@compiled
def _adjust(pricer: Pricer, person: int) -> None:
    """A step of each multiplier, longer while it goes the same way and shorter when it turns."""
    tables = pricer.grid.tables
    use = at(pricer.onward_use, (pricer.starts[0] + tables.root[person]) * pricer.count)
    for number in range(pricer.count):
        resource = tables.resources_of[person] + pricer.chosen[number]
        old = pricer.multipliers[resource]
        over, under = use[number] - tables.most[resource], use[number] - tables.least[resource]
        push = over if old > 0 or over > 0 else under if old < 0 or under < 0 else 0.0
        push = 0.0 if abs(push) < 1e-6 else push
        if push:
            step = pricer.steps[resource] * (1.3 if push * pricer.pushes[resource] > 0 else 0.6)
            step = max(step, 0.003 * (pricer.scale + abs(old)))
            new = old + (step if push > 0 else -step)
            pricer.multipliers[resource] = 0.0 if new * old < 0 else min(max(new, -1e9), 1e9)
            pricer.steps[resource], pricer.pushes[resource] = min(step, 1e8), push


@inlined
def _push(heap: Floats, size: int, score: float) -> None:
    """Onto a heap with the greatest on top."""
    while size and heap[(size - 1) >> 1] < score:
        heap[size], size = heap[(size - 1) >> 1], (size - 1) >> 1
    heap[size] = score


@inlined
def _replace_top(heap: Floats, size: int, score: float) -> None:
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += child + 1 < size and heap[child + 1] > heap[child]
        if heap[child] <= score:
            break
        heap[place], place = heap[child], child
    heap[place] = score


@compiled
def _extend(
    pricer: Pricer, person: int, day: int, labels: int, refund: float, cutoff: float
) -> int:
    """From the labels of one day to those of the next. Returns how many there are."""
    tables, count, cells, width = (
        pricer.grid.tables,
        pricer.count,
        pricer.grid.tables.cells,
        pricer.width,
    )
    first, layer, prices = (
        tables.resources_of[person],
        layer_of(tables, person, day),
        at(pricer.prices, day * cells),
    )
    here, there, later = (
        (day & 1) * pricer.widest,
        (~day & 1) * pricer.widest,
        pricer.starts[day + 1],
    )
    urgency, heaped, candidates = tables.days / (tables.days - day), 0, 0
    threshold, dropped, mask = BARRED, pricer.bound, 4 * CANDIDATES * pricer.widest - 1
    pricer.stamp += 1 << 32
    for label in range(labels):
        node, use, paid = (
            pricer.label_node[here + label],
            at(pricer.label_use, (here + label) * count),
            -refund,
        )
        kind, edges = (
            tables.labels[layer[LABELS] + node],
            at(tables.edges, layer[EDGES] + node * cells),
        )
        charges = at(pricer.charges, (tables.type_of[day] * tables.label_count + kind) * cells)
        for number in range(count):
            paid += pricer.multipliers[first + pricer.chosen[number]] * use[number]
        for cell in range(cells):
            cost = pricer.label_cost[here + label] + prices[cell]
            bound = cost + paid + charges[cell] + pricer.onward[later + edges[cell]]
            if bound >= cutoff:
                continue
            if bound >= threshold or candidates == CANDIDATES * width + cells:
                dropped = min(dropped, bound)
                continue
            uses, ahead = (
                uses_of(tables, person, day, kind, cell),
                at(pricer.onward_use, (later + edges[cell]) * count),
            )
            score, key = bound, edges[cell] + 1
            for number in range(count):
                resource = first + pricer.chosen[number]
                used, multiplier = (
                    use[number] + uses[pricer.chosen[number]],
                    pricer.multipliers[resource],
                )
                most, least, final = (
                    tables.most[resource],
                    tables.least[resource],
                    used + ahead[number],
                )
                miss = max(final - most, least - final, 0.0)
                slack = abs(final - _limit(tables, resource, multiplier)) if not miss else 0.0
                stiffness = urgency * (STIFFNESS * pricer.scale + STIFFER * abs(multiplier))
                score += stiffness * miss * (miss + 1) + min(
                    abs(multiplier) * slack, stiffness * slack * slack
                )
                if used > most or used + (tables.days - day - 1) < least:
                    score = BARRED
                key = (key + int(used * 4096 + 0.5)) * GOLDEN
            if score >= threshold:
                dropped = min(dropped, bound) if score < NEVER else dropped
                continue
            slot = shift_down(key * GOLDEN, 40) & mask
            while (
                pricer.slots[slot] >= pricer.stamp
                and pricer.candidate_key[pricer.slots[slot] - pricer.stamp] != key
            ):
                slot = (slot + 1) & mask
            candidate = pricer.slots[slot] - pricer.stamp
            if candidate < 0:
                candidate, pricer.slots[slot] = candidates, pricer.stamp + candidates
                candidates += 1
                if heaped < width:
                    _push(pricer.heap, heaped, score)
                    heaped += 1
                else:
                    _replace_top(pricer.heap, width, score)
                threshold = pricer.heap[0] if heaped == width else threshold
            elif pricer.candidate_cost[candidate] <= cost:
                continue
            pricer.candidate_parent[candidate], pricer.candidate_cell[candidate] = label, cell
            pricer.candidate_cost[candidate], pricer.candidate_score[candidate] = cost, score
            pricer.candidate_bound[candidate], pricer.candidate_key[candidate] = bound, key
    kept = best = 0
    for candidate in range(candidates):
        best = (
            candidate if pricer.candidate_score[candidate] < pricer.candidate_score[best] else best
        )
    for turn in range(
        candidates
    ):  # the best first, which makes the next day's threshold bite early
        candidate = best if turn == 0 else 0 if turn == best else turn
        if pricer.candidate_score[candidate] > threshold or kept == width:
            dropped = min(dropped, pricer.candidate_bound[candidate])
            continue
        parent, cell = pricer.candidate_parent[candidate], pricer.candidate_cell[candidate]
        node = pricer.label_node[here + parent]
        uses = uses_of(tables, person, day, tables.labels[layer[LABELS] + node], cell)
        for number in range(count):
            used = pricer.label_use[(here + parent) * count + number] + uses[pricer.chosen[number]]
            pricer.label_use[(there + kept) * count + number] = used
        pricer.label_node[there + kept] = tables.edges[layer[EDGES] + node * cells + cell]
        pricer.label_cost[there + kept] = pricer.candidate_cost[candidate]
        pricer.label_parent[day * width + kept], pricer.label_cell[day * width + kept] = (
            parent,
            cell,
        )
        kept += 1
    pricer.bound = dropped
    return kept


@compiled
def take_row(pricer: Pricer) -> bool:
    """Write out the cheapest row of the beam that has not been taken yet."""
    days = pricer.grid.tables.days
    costs, label = at(pricer.label_cost, (days & 1) * pricer.widest), 0
    for other in range(pricer.labels):
        label = other if costs[other] < costs[label] else label
    if not pricer.labels or costs[label] >= NEVER:
        return False
    pricer.value, costs[label] = costs[label], BARRED
    for day in range(days - 1, -1, -1):
        pricer.row[day] = pricer.label_cell[day * pricer.width + label]
        label = pricer.label_parent[day * pricer.width + label]
    return True


@compiled
def overruns(pricer: Pricer, person: int) -> bool:
    """Whether the row overruns a resource that was ignored. That one is active from now on."""
    tables, first, found = pricer.grid.tables, pricer.grid.tables.resources_of[person], False
    every, node = tables.resources_of[person + 1] - first, tables.root[person]
    if every == pricer.count:
        return False
    for number in range(every):
        pricer.spare[number] = 0.0
    for day in range(tables.days):
        layer = layer_of(tables, person, day)
        uses = uses_of(tables, person, day, tables.labels[layer[LABELS] + node], pricer.row[day])
        for number in range(every):
            pricer.spare[number] += uses[number]
        node = tables.edges[layer[EDGES] + node * tables.cells + pricer.row[day]]
    for number in range(every):
        if not tables.least[first + number] <= pricer.spare[number] <= tables.most[first + number]:
            pricer.active[first + number], found = 1, True
    return found


@compiled
def cheapest_row(pricer: Pricer, person: int, cutoff: float, tunings: int) -> bool:
    """Whether it has found one that costs less than the cutoff. The multipliers are adjusted so many times first."""
    tables = pricer.grid.tables
    while True:
        refund = 0.0
        for turn in range(tunings + 1):
            refund = _charge(pricer, person)
            _look_back(pricer, person)
            if not pricer.count or pricer.onward[pricer.starts[0] + tables.root[person]] >= NEVER:
                break
            if turn < tunings:
                _adjust(pricer, person)
        labels, pricer.bound, pricer.label_node[0], pricer.label_cost[0] = (
            1,
            cutoff,
            tables.root[person],
            0.0,
        )
        for number in range(pricer.count):
            pricer.label_use[number] = 0.0
        for day in range(tables.days):
            labels = _extend(pricer, person, day, labels, refund, cutoff) if labels else 0
        pricer.labels = labels
        if pricer.count and pricer.onward[pricer.starts[0] + tables.root[person]] < NEVER:
            _adjust(pricer, person)
        if not take_row(pricer):
            return False
        pricer.bound = min(pricer.bound, pricer.value)
        if not overruns(pricer, person):
            return pricer.value < cutoff


@compiled
def any_path(pricer: Pricer, person: int) -> None:
    """After `cheapest_row` has failed: the way that it looked ahead to, whatever that overruns."""
    tables, node = pricer.grid.tables, pricer.grid.tables.root[person]
    for day in range(tables.days):
        edges = at(tables.edges, layer_of(tables, person, day)[EDGES] + node * tables.cells)
        later, prices, best = (
            at(pricer.onward, pricer.starts[day + 1]),
            at(pricer.prices, day * tables.cells),
            0,
        )
        for cell in range(tables.cells):
            best = (
                cell
                if prices[cell] + later[edges[cell]] < prices[best] + later[edges[best]]
                else best
            )
        pricer.row[day], node = best, max(0, edges[best])
