"""One day of pricing's beam search: from the labels of a day to those of the next.

A *label* is a start of a row: its node, its cost and what it has used. Each way on from a label is a
*candidate*. Those are ranked by a *score*: a lower bound on the whole row's cost, plus a guess at what it
will cost to meet the limits that its cheapest way on would miss.
"""

from atco.roster.search.tables import (
    BARRED,
    NEVER,
    RosterGrid,
    arc_costs_from,
    edges_from,
    label_of,
    layer_of,
    use_place,
    uses_at,
    uses_of_step,
)
from constraints.jit.blocks import Block, Cells, Fixed, Floats, Ints
from constraints.jit.kernel import compiled, inlined
from constraints.jit.machine import at, multiply_add, shift_down

GOLDEN = -7046029254386353131  # spreads keys over a hash table
USE_STEPS = 1 << 16  # into which a day's use is divided, for a key
CANDIDATES = 8  # for each label of the beam
# What a miss of a resource is guessed to cost: so much of a small cost, and of its multiplier.
OF_SMALL_COST = 0.1
OF_MULTIPLIER = 0.3


class Pricer(Block):
    """One thread's workspace for pricing."""

    grid: RosterGrid
    own_cost: Floats  # as in the tables, or with more jobs barred
    prices: Floats  # by day and letter, for the person in hand
    best_job: Cells  # by day and letter
    # By resource of any person.
    least: Floats
    most: Floats
    miss_price: Floats
    tolls: Floats  # a price for each unit that is used
    multipliers: Floats
    steps: Floats
    pushes: Floats  # the last subgradient
    active: Ints  # one whose limits no row has missed yet is ignored
    scale: float  # a small cost
    # The active resources of the person in hand.
    count: int
    chosen: Ints
    refund: float  # what the multipliers give back
    charges: Floats  # by type of day, label and letter: multipliers and tolls
    toll_charges: Floats
    # By node.
    starts: Ints  # by day: the first of its layer
    onward: Floats
    onward_use: Floats
    # The labels. Their nodes, costs and uses are kept for two days in turn, and their letters for all.
    width: int
    widest: Fixed
    keeps_all: int  # whether labels with the same node and uses stay apart
    labels: int
    label_node: Ints
    label_cost: Floats
    label_use: Floats
    label_parent: Cells
    label_letter: Cells
    # The candidates for the next day.
    candidates: int
    candidate_parent: Ints
    candidate_letter: Ints
    candidate_cost: Floats
    candidate_score: Floats
    candidate_bound: Floats
    candidate_key: Ints
    heap: Floats  # the best scores, with the worst of them on top
    threshold: float  # a worse score is not kept
    slots: Ints  # a hash table of candidates, each plus the stamp of its day
    stamp: int
    spare: Floats
    # The answer.
    row: Cells
    value: float
    dropped: float  # the least bound of what the beam has let go


@inlined
def limit_of(pricer: Pricer, resource: int) -> float:
    """The limit that the resource's multiplier stands for."""
    return pricer.most[resource] if pricer.multipliers[resource] > 0 else pricer.least[resource]


@inlined
def _miss(pricer: Pricer, resource: int, used: float) -> float:
    return max(0.0, used - pricer.most[resource], pricer.least[resource] - used)


@inlined
def miss_cost(pricer: Pricer, resource: int, used: float) -> float:
    """What it costs to end a row with so much used."""
    miss = _miss(pricer, resource, used)
    if miss and pricer.miss_price[resource] >= NEVER:
        return BARRED
    return miss * pricer.miss_price[resource]


@inlined
def _guess(pricer: Pricer, resource: int, final: float, urgency: float) -> float:
    """What the bound leaves out, for a label whose cheapest way on ends with so much used."""
    multiplier = pricer.multipliers[resource]
    miss = _miss(pricer, resource, final)
    beyond = final - limit_of(pricer, resource)
    to_steer = urgency * (OF_SMALL_COST * pricer.scale + OF_MULTIPLIER * abs(multiplier))
    to_steer *= miss * (miss + 1) if miss else beyond * beyond
    to_pay = miss * pricer.miss_price[resource] - multiplier * beyond
    return min(to_steer, to_pay)


@inlined
def _push(heap: Floats, size: int, score: float) -> None:
    """Add a score to a heap that has the greatest on top."""
    place = size
    while place and heap[(place - 1) >> 1] < score:
        heap[place] = heap[(place - 1) >> 1]
        place = (place - 1) >> 1
    heap[place] = score


@inlined
def _replace_top(heap: Floats, size: int, score: float) -> None:
    """Put a score in place of the heap's greatest."""
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and heap[child + 1] > heap[child]:
            child += 1
        if heap[child] <= score:
            break
        heap[place] = heap[child]
        place = child
    heap[place] = score


@inlined
def _place_for(pricer: Pricer, key: int, cost: float, score: float) -> int:
    """The number of a new candidate, or of a dearer one with the same key. It is -1 if one is cheaper."""
    mask = 4 * CANDIDATES * pricer.widest - 1
    slot = shift_down(multiply_add(key, GOLDEN, 0), 40) & mask
    while pricer.slots[slot] >= pricer.stamp:
        candidate = pricer.slots[slot] - pricer.stamp
        if pricer.candidate_key[candidate] == key:
            return candidate if cost < pricer.candidate_cost[candidate] else -1
        slot = (slot + 1) & mask
    candidate = pricer.candidates
    pricer.candidates += 1
    pricer.slots[slot] = pricer.stamp + candidate
    pricer.candidate_key[candidate] = key
    if candidate < pricer.width:
        _push(pricer.heap, candidate, score)
    else:
        _replace_top(pricer.heap, pricer.width, score)
    if pricer.candidates >= pricer.width:
        pricer.threshold = pricer.heap[0]
    return candidate


@inlined
def _rate(
    pricer: Pricer, person: int, day: int, use: Floats, uses: Floats, node: int
) -> tuple[float, int]:
    """The guess for a candidate that reaches this node, and its key. The guess is BARRED if it must fail."""
    tables = pricer.grid.tables
    days_left = tables.days - day - 1
    urgency = tables.days / (days_left + 1)
    ahead = at(pricer.onward_use, (pricer.starts[day + 1] + node) * pricer.count)
    guess = 0.0
    key = multiply_add(node + 1, GOLDEN, 0)
    for number in range(pricer.count):
        resource = tables.resources_of[person] + pricer.chosen[number]
        used = use[number] + uses[pricer.chosen[number]]
        hopeless = used > pricer.most[resource] or used + days_left < pricer.least[resource]
        if hopeless and pricer.miss_price[resource] >= NEVER:
            return BARRED, 0
        guess += _guess(pricer, resource, used + ahead[number], urgency)
        key = multiply_add(key ^ shift_down(key, 29), GOLDEN, int(used * USE_STEPS + 0.5))
    return guess, key


@inlined
def _add_candidate(
    pricer: Pricer, label: int, letter: int, key: int, cost: float, bound: float, score: float
) -> None:
    """Keep a way on from a label, unless its score is too bad or one with its key is cheaper."""
    if score >= pricer.threshold:
        pricer.dropped = min(pricer.dropped, bound)
        return
    own_key = pricer.candidates if pricer.keeps_all else key
    candidate = _place_for(pricer, own_key, cost, score)
    if candidate >= 0:
        pricer.candidate_parent[candidate] = label
        pricer.candidate_letter[candidate] = letter
        pricer.candidate_cost[candidate] = cost
        pricer.candidate_score[candidate] = score
        pricer.candidate_bound[candidate] = bound


@inlined
def _paid_so_far(pricer: Pricer, person: int, own: int) -> float:
    """A label's cost, with the multipliers' charges for what it has used."""
    first_resource = pricer.grid.tables.resources_of[person]
    use = at(pricer.label_use, own * pricer.count)
    paid = pricer.label_cost[own] - pricer.refund
    for number in range(pricer.count):
        paid += pricer.multipliers[first_resource + pricer.chosen[number]] * use[number]
    return paid


@inlined
def _offer_ways_on(pricer: Pricer, person: int, day: int, label: int, cutoff: float) -> None:
    """Make a candidate of each letter that may follow a label, if it could still enter the beam."""
    tables = pricer.grid.tables
    own = (day & 1) * pricer.widest + label
    layer = layer_of(tables, person, day)
    node = pricer.label_node[own]
    use = at(pricer.label_use, own * pricer.count)
    edges = edges_from(tables, layer, node)
    arc_costs = arc_costs_from(tables, layer, node)
    place = use_place(tables, day, label_of(tables, layer, node))
    prices = at(pricer.prices, day * tables.letters)
    onward = at(pricer.onward, pricer.starts[day + 1])
    paid = _paid_so_far(pricer, person, own)
    for letter in range(tables.letters):
        step = prices[letter] + arc_costs[letter]
        bound = paid + step + pricer.charges[place + letter] + onward[edges[letter]]
        if bound >= cutoff:
            continue
        if bound >= pricer.threshold or pricer.candidates == CANDIDATES * pricer.width:
            pricer.dropped = min(pricer.dropped, bound)
            continue
        uses = uses_at(tables, person, place + letter)
        guess, key = _rate(pricer, person, day, use, uses, edges[letter])
        if guess < NEVER:
            cost = pricer.label_cost[own] + step + pricer.toll_charges[place + letter]
            _add_candidate(pricer, label, letter, key, cost, bound, bound + guess)


@inlined
def _make_label(pricer: Pricer, person: int, day: int, candidate: int, label: int) -> None:
    """Turn a candidate into a label of the next day."""
    tables = pricer.grid.tables
    layer = layer_of(tables, person, day)
    letter = pricer.candidate_letter[candidate]
    parent = (day & 1) * pricer.widest + pricer.candidate_parent[candidate]
    own = ((day + 1) & 1) * pricer.widest + label
    node = pricer.label_node[parent]
    uses = uses_of_step(tables, person, day, node, letter)
    for number in range(pricer.count):
        used = pricer.label_use[parent * pricer.count + number] + uses[pricer.chosen[number]]
        pricer.label_use[own * pricer.count + number] = used
    pricer.label_node[own] = edges_from(tables, layer, node)[letter]
    pricer.label_cost[own] = pricer.candidate_cost[candidate]
    pricer.label_parent[day * pricer.width + label] = pricer.candidate_parent[candidate]
    pricer.label_letter[day * pricer.width + label] = letter


@compiled
def extend(pricer: Pricer, person: int, day: int, cutoff: float) -> None:
    """Replace the labels of a day by those of the next. No row that costs the cutoff or more is wanted."""
    pricer.stamp += 1 << 32
    pricer.candidates = 0
    pricer.threshold = BARRED
    for label in range(pricer.labels):
        _offer_ways_on(pricer, person, day, label, cutoff)
    best = 0
    for candidate in range(pricer.candidates):
        if pricer.candidate_score[candidate] < pricer.candidate_score[best]:
            best = candidate
    kept = 0
    if pricer.candidates:  # the best goes first, which makes the next day's threshold bite early
        _make_label(pricer, person, day, best, 0)
        kept = 1
    for candidate in range(pricer.candidates):
        if candidate == best:
            continue
        if pricer.candidate_score[candidate] > pricer.threshold or kept == pricer.width:
            pricer.dropped = min(pricer.dropped, pricer.candidate_bound[candidate])
        else:
            _make_label(pricer, person, day, candidate, kept)
            kept += 1
    pricer.labels = kept
