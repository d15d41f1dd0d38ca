"""Diving: fix the likeliest cells of the linear program, generate again, and so on down to a roster.

It dives from the root, and in neighbourhoods of the best roster: a few people, or a few days.
"""

from collections.abc import Callable

import numpy as np

from atco.roster.search.relaxation import ROUNDING, Relaxation
from constraints.days.calendar import Numbers

WIDTHS = (32,)
FIXED_AT_ONCE = 0.04  # of the cells that are split


def dive(
    relaxation: Relaxation,
    ceiling: float,
    generator: np.random.Generator,
    seconds: Callable[[], float],
) -> Numbers | None:
    """A roster that costs at most the ceiling, if it finds one."""
    enough = -np.inf
    while relaxation.generate(seconds, WIDTHS, enough) and relaxation.value <= ceiling + ROUNDING:
        shares = relaxation.shares()
        likeliest, top = shares.argmax(axis=2), shares.max(axis=2)
        people, days = np.nonzero(relaxation.free & (top < 1 - 1e-5))
        if not len(people):
            return np.where(relaxation.free, likeliest, relaxation.rows)
        order = np.argsort(0.1 * generator.random(len(people)) - top[people, days])
        order = order[
            : max(1, min(int(FIXED_AT_ONCE * len(order)), (top[people, days] > 0.6).sum()))
        ]
        relaxation.fix(people[order], days[order], likeliest[people[order], days[order]])
        enough = min(ceiling, relaxation.value + 0.05 * relaxation.pricing.scale)
    return None


def neighbourhood(shape: tuple[int, ...], cells: float, generator: np.random.Generator) -> Numbers:
    """About so many free cells: some people over a stretch of days, from few over all to all over few."""
    (people, days), free = shape, np.zeros(shape, bool)
    shortest = min(days, max(7, cells / people))
    length = round(
        shortest * (max(shortest, min(days, cells / 3)) / shortest) ** generator.choice([0, 0.5, 1])
    )
    start = min(max(0, generator.integers(-length // 3, days - length * 2 // 3 + 1)), days - length)
    free[generator.permutation(people)[: max(2, round(cells / length))], start : start + length] = (
        True
    )
    return free
