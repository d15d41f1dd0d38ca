"""What the order of the rows must cost, where every sector has two seats.

A column is most alike when each crew stands together, and so do all who rest. But one order serves every
slot. If those who rest always stand together, some places rest more than others, and the balance pays.
This is a Lagrangian bound on the two losses together, with a price on the work of each place.
"""

import numpy as np

from atco.columns.graph import Numbers
from atco.shift.model.room import Room

MOST_ROWS = 60
STEPS = 150


def least_loss(room: Room, per_pair: float, per_deviation: float) -> float:
    """The least that the order of rows and the balance lose together, by subgradient steps (Held, Wolfe and Crowder, 1974).

    The arguments are the cost of each pair of neighbours that differ, and of a standard deviation of one slot.
    """
    rows = len(room.controllers)
    people_differ = room.case.personal or room.instructors or room.elsewhere.any()
    if people_differ or not room.in_pairs or rows > MOST_ROWS:
        return 0
    working, slots = np.unique(room.open.sum(axis=1).clip(0, rows), return_counts=True)
    groups = working // 2 + np.where(working < rows, 1, 0)  # the crews, and those who rest
    sorted_pairs = rows - groups
    # A deviation is no less than its product with any prices that add up to 0 and are within this of it.
    radius = per_deviation / per_pair / rows**0.5
    prices = np.zeros(rows)
    best = 0.0
    for step in range(STEPS):
        costs, places = _cheapest(prices, working)
        best = max(best, slots @ (sorted_pairs + costs))
        slope = slots @ places
        slope -= slope.mean()
        prices += 2 * radius / (3 + step) * slope / max(1e-9, float(np.linalg.norm(slope)))
        prices *= min(1, radius / max(1e-9, float(np.linalg.norm(prices))))
    return float(per_pair * best)


def _cheapest(prices: Numbers, working: Numbers) -> tuple[Numbers, Numbers]:
    """For each number at work: the least that their places cost, less the pairs alike, and those places."""
    rows = len(prices)
    # By place, by how many have worked up to it, and by what it does: rest, begin a crew, or complete one.
    costs = np.full((rows, rows + 1, 3), np.inf)
    costs[0, 0, 0] = 0
    costs[0, 1, 1] = prices[0]
    steps = np.array([[-1, 0, 0], [0, 0, 0], [np.inf, -1, np.inf]])  # to what, from what
    for place in range(1, rows):
        reached = (costs[place - 1][:, None] + steps).min(axis=2)
        costs[place, :, 0] = reached[:, 0]
        costs[place, 1:, 1:] = reached[:-1, 1:] + prices[place]
    places = np.zeros((len(working), rows))
    left = working.copy()
    doing = costs[-1, working].argmin(axis=1)
    for place in range(rows - 1, -1, -1):
        places[:, place] = doing > 0
        left -= doing > 0
        doing = (costs[place - 1, left] + steps[doing]).argmin(axis=1)
    return costs[-1, working].min(axis=1), places
