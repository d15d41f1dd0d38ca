"""Diving: fix the likeliest days of the linear program, generate again, and so on down to a roster.

It is the diving heuristic of Sadykov et al. (2019), on single days in place of whole columns. It dives from
the root, and in neighbourhoods of the best roster: a few people, or a few days.
"""

import numpy as np

from atco.roster.search.formulation import ROUNDING
from atco.roster.search.master import QUICK, RosterMaster, Seconds
from atco.roster.search.tables import BARRED
from constraints.days.calendar import Numbers

FIXED_AT_ONCE = 0.04  # of the days that are split
LIKELY = 0.6
WHOLE = 1 - 1e-5
SHORTEST_STRETCH = 7


def dive(
    master: RosterMaster, ceiling: float, generator: np.random.Generator, seconds: Seconds
) -> Numbers | None:
    """A roster whose value in the program is at most the ceiling, if it finds one."""
    tables = master.pricing.instance.tables
    enough = -np.inf
    for class_of in (tables.letter_of, np.arange(tables.jobs)):
        while True:
            if not master.generate(seconds, QUICK, lambda: master.value <= enough):  # noqa: B023
                return None
            if master.value > ceiling + ROUNDING:
                return None
            enough = min(ceiling, master.value + 0.05 * master.pricing.pricer.scale)
            if not _fix_some(master, class_of, generator):
                break
    return master.likeliest_rows()


def _fix_some(master: RosterMaster, class_of: Numbers, generator: np.random.Generator) -> bool:
    """Fix some of the days that are split between classes of job. Returns whether there were any."""
    shares = master.shares(class_of)
    top = shares.max(axis=2)
    people, days = np.nonzero(master.free & (top < WHOLE) & (top > 1 - WHOLE))
    if not len(people):
        return False
    likelihoods = top[people, days]
    count = max(1, min(int(FIXED_AT_ONCE * len(people)), (likelihoods > LIKELY).sum()))
    for place in np.argsort(0.1 * generator.random(len(people)) - likelihoods)[:count]:
        person = people[place]
        day = days[place]
        if shares[person, day].max() + shares[person, day].sum() > WHOLE or count == 1:
            master.own_cost[person, day, class_of != shares[person, day].argmax()] = BARRED
    master.restrict()
    return True


def neighbourhood(shape: tuple[int, ...], size: float, generator: np.random.Generator) -> Numbers:
    """About so many free days: some people over a stretch of days, from few over all to all over few."""
    people, days = shape
    shortest = min(days, max(SHORTEST_STRETCH, size / people))
    longest = max(shortest, min(days, size / 3))
    length = round(shortest * (longest / shortest) ** generator.choice([0, 0.5, 1]))
    start = generator.integers(-length // 3, days - length * 2 // 3 + 1)
    start = min(max(0, start), days - length)
    free = np.zeros(shape, bool)
    chosen = generator.permutation(people)[: max(2, round(size / length))]
    free[chosen, start : start + length] = True
    return free
