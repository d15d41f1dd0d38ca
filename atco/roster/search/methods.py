"""The methods of the search, and the order in which a thread takes them."""

import math
from collections.abc import Callable

import numpy as np

from atco.roster.search import diving
from atco.roster.search.branching import Tree
from atco.roster.search.formulation import ROUNDING
from atco.roster.search.master import THOROUGH, RosterMaster, RosterPricing
from atco.roster.search.searcher import Searcher, Steps
from atco.roster.search.tables import NEVER
from constraints.days.calendar import Numbers

FIRST_ROUNDS = 25  # of the Lagrangian method, in one cycle
MOST_ROUNDS = 3200
FIRST_MOVES = 150  # of the annealing, for each person and day
MOST_MOVES = 60_000
POLISH_RATIO = 6  # once a roster is legal, annealing gains much less
LAST_CYCLE_RATIO = 8
LAST_CYCLE_END = 0.6  # of the budget
MOVES_BEFORE_PROOF = 400
LARGEST_PROGRAM = 1500  # rows
ROOT_SHARE = 0.5  # of the budget
# Within so many steps of cost, or this share of the bound, branching gets so many times a dive's time.
NEAR_STEPS = 1
NEAR_SHARE = 0.002
NEAR_PROOF_SHARE = 12
FIRST_NEIGHBOURHOOD = 200.0  # days of people
SMALLEST_NEIGHBOURHOOD = 60


def evenly() -> float:
    return 1


def taking_turns(searcher: Searcher, shares: dict[Steps, Callable[[], float]]) -> Steps:
    """Run some methods side by side, each with its share of the moves, until all have ended."""
    used = dict.fromkeys(shares, 0.0)
    while used:
        method = min(used, key=used.__getitem__)
        before = searcher.spent()
        try:
            next(method)
        except StopIteration:
            del used[method]
        else:
            used[method] += (searcher.spent() - before + 1e-9) / shares[method]()
        yield


def local_search(searcher: Searcher) -> Steps:
    """Ever longer cycles of the Lagrangian method, each with some annealing after it."""
    size = searcher.tables.people * searcher.tables.days
    growth = 1
    while True:
        began = searcher.spent()
        yield from searcher.settle(min(MOST_ROUNDS, FIRST_ROUNDS * growth))
        searcher.return_to_best()
        moves = FIRST_MOVES * growth
        if searcher.best.rank.legal:
            moves //= POLISH_RATIO
        yield from searcher.anneal(size * min(MOST_MOVES, moves))
        # One long cycle does better than two short ones, and a cycle fits itself to what is left.
        is_last = LAST_CYCLE_RATIO * (searcher.spent() - began) > 1 - searcher.spent()
        growth = min(MOST_ROUNDS, growth * (LAST_CYCLE_RATIO if is_last else 2))
        if is_last and searcher.best.rank.legal and searcher.tables.lines > LARGEST_PROGRAM:
            yield from _settle_and_dive(searcher, FIRST_ROUNDS * growth)


def _settle_and_dive(searcher: Searcher, rounds: int) -> Steps:
    """The rest of a search on a unit that is too large for one linear program."""
    instance = searcher.instance
    pricing = RosterPricing(instance, searcher.new_grid(instance), searcher.spend)
    if searcher.spent() < LAST_CYCLE_END:
        yield from searcher.settle(rounds, LAST_CYCLE_END)
    yield from _dive_nearby(searcher, pricing, None)


def exact_search(searcher: Searcher) -> Steps:
    """First a legal roster, or a proof that there is none. Then the bound, and dives and branching."""
    yield from _look_briefly(searcher)
    if not searcher.best.rank.legal:
        yield from _decide_legality(searcher)
    if searcher.best.rank.legal:
        yield from _close_the_gap(searcher)


def _look_briefly(searcher: Searcher) -> Steps:
    """Search locally for a short while, or until a roster is legal."""
    until = searcher.moves + MOVES_BEFORE_PROOF * searcher.tables.people * searcher.tables.days
    for _ in local_search(searcher):
        if searcher.best.rank.legal or searcher.moves >= until:
            return
        yield


def _decide_legality(searcher: Searcher) -> Steps:
    """Leave out all costs, and search the tree until a roster is legal or every part is ruled out."""
    incumbent = searcher.incumbent
    instance = searcher.instance.without_costs
    pricing = RosterPricing(instance, searcher.new_grid(instance), searcher.spend)
    own_grid = searcher.new_grid(searcher.instance)
    formulation = pricing.whole_formulation()
    cheapest = pricing.cheapest(formulation, np.zeros(len(formulation.least)), 256)
    with_no_row = np.flatnonzero(cheapest >= NEVER / 2).tolist()
    incumbent.with_no_row = sorted({*incumbent.with_no_row, *with_no_row})
    if incumbent.with_no_row:
        return

    def seconds() -> float:
        return 0 if searcher.best.rank.legal else searcher.seconds()

    master = RosterMaster(pricing, searcher.best.rows)
    master.generate(seconds, THOROUGH, lambda: master.value <= ROUNDING)
    incumbent.unfilled = max(incumbent.unfilled, math.ceil(max(0, master.bound)))
    yield
    if incumbent.impossible:
        return
    tree = Tree(master, lambda: 0, lambda rows: searcher.offer_rows(own_grid, rows))
    branching = _branch(tree, seconds)
    dives = _dive_nearby(searcher, RosterPricing(searcher.instance, own_grid, searcher.spend), None)
    for _ in taking_turns(searcher, {branching: evenly, dives: evenly}):
        if searcher.best.rank.legal:
            return
        if tree.bound > 0:
            incumbent.exhausted = True
            return
        yield


def _branch(tree: Tree, seconds: Callable[[], float]) -> Steps:
    while tree.step(seconds):
        yield


def _close_the_gap(searcher: Searcher) -> Steps:
    """Raise the bound and lower the cost: by multipliers, by the linear program, by dives and by
    branching.
    """
    incumbent = searcher.incumbent
    instance = searcher.instance
    pricing = RosterPricing(instance, searcher.new_grid(instance), searcher.spend)
    incumbent.raise_bound(pricing.bound_at(np.zeros(searcher.tables.lines + 1), 64))
    yield
    for rounds in (100, 400):
        yield from searcher.settle(rounds, LAST_CYCLE_END)
        incumbent.raise_bound(pricing.bound_at(searcher.line_prices, 64))
    size = len(pricing.whole_formulation().least)
    if size > LARGEST_PROGRAM:
        yield from _dive_nearby(searcher, pricing, None)
        return
    root = _solved_root(searcher, pricing)
    incumbent.raise_bound(root.bound)
    yield
    pool = root.owners.copy(), root.columns.copy()

    def share_of_the_proof() -> float:
        gap = searcher.best.rank.cost - incumbent.bound
        is_near = gap <= NEAR_STEPS * instance.cost_step or gap <= NEAR_SHARE * incumbent.bound
        return NEAR_PROOF_SHARE if is_near else 1

    methods = {
        _dive_nearby(searcher, pricing, pool): evenly,
        _prove(searcher, root): share_of_the_proof,
        _dive_from_the_root(searcher, pricing, pool): evenly,
    }
    yield from taking_turns(searcher, methods)


def _solved_root(searcher: Searcher, pricing: RosterPricing) -> RosterMaster:
    """The whole program, with columns generated for a share of the budget."""
    root = RosterMaster(pricing, searcher.best.rows)
    for rows in searcher.seeds:
        root.add(np.arange(len(rows)), rows)
    until = searcher.spent() + ROOT_SHARE
    root.generate(lambda: searcher.seconds() if searcher.spent() < until else 0, THOROUGH)
    return root


def _prove(searcher: Searcher, root: RosterMaster) -> Steps:
    """Raise the bound by branching."""
    incumbent = searcher.incumbent
    step = searcher.instance.cost_step

    def ceiling() -> float:
        return searcher.best.rank.cost - step + ROUNDING

    tree = Tree(root, ceiling, lambda rows: searcher.offer_rows(root.pricing.grid, rows))
    for _ in _branch(tree, searcher.seconds):
        # A roster lies in a part that is open, or else in one whose bound has passed the ceiling.
        incumbent.raise_bound(min(tree.bound, ceiling() + step / 2))
        yield


def _dive_from_the_root(
    searcher: Searcher, pricing: RosterPricing, pool: tuple[Numbers, Numbers]
) -> Steps:
    """Dive again and again, each time from the whole program with the `pool` of columns."""
    while True:
        master = RosterMaster(pricing, searcher.best.rows)
        master.add(*pool)
        ceiling = searcher.best.rank.cost - searcher.instance.cost_step / 2
        rows = diving.dive(master, ceiling, searcher.generator, searcher.seconds)
        if rows is not None:
            searcher.offer_rows(pricing.grid, rows)
        yield


def _dive_nearby(
    searcher: Searcher, pricing: RosterPricing, pool: tuple[Numbers, Numbers] | None
) -> Steps:
    """Large neighbourhood search (Shaw, 1998), in which a dive rebuilds the days that are set free."""
    size = FIRST_NEIGHBOURHOOD
    while True:
        best = searcher.best
        free = diving.neighbourhood(best.rows.shape, size, searcher.generator)
        master = RosterMaster(pricing, best.rows, free)
        rows = None
        if master.solve(searcher.seconds):
            ceiling = master.value + searcher.instance.cost_step / 2
            if pool:
                master.add(*pool)
            rows = diving.dive(master, ceiling, searcher.generator, searcher.seconds)
        if rows is not None:
            searcher.offer_rows(pricing.grid, rows)
        if searcher.best.rank >= best.rank:
            # One in which the dive went wrong was too large, and one that cannot gain too small.
            size *= 0.9 if rows is None else 1.1
            size = min(best.rows.size, max(SMALLEST_NEIGHBOURHOOD, size))
        yield
