"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) of a rotation's cycle."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from atco.roster.search.cycle import Cycle, Miss
from constraints.days.calendar import Numbers

WISH_SECONDS = 5.0  # after the first legal cycle
TEMPERATURE = 0.5  # in units of the dearest wish
FAULT_WEIGHT = 3  # in the same units
LONGEST_BLOCK = 8
TRADE_SHARE = 0.9  # of the moves; the others change one day
HOURS_A_DUTY = 8


class CycleScore(NamedTuple):
    fault: float
    cost: float


def annealed(
    cycle: Cycle, cells: Numbers, generator: np.random.Generator, seconds_left: Callable[[], float]
) -> Numbers:
    """The best cycle that is found from this one. Ctrl-C ends the search."""
    dearest = max([1, *(rule.soft or 0 for rule in cycle.rules.rules.values())])
    needs = cycle.need_misses(cells)
    present = _score(needs + cycle.rule_misses(cells, "numba"))
    best = present
    best_cells = cells
    stop_at = 0.0
    with suppress(KeyboardInterrupt):
        while any(best) and seconds_left() > stop_at:
            new, keeps_cover = _neighbour(cycle, cells, generator)
            new_needs = needs if keeps_cover else cycle.need_misses(new)
            tried = _score(new_needs + cycle.rule_misses(new, "numba"))
            rise = FAULT_WEIGHT * (tried.fault - present.fault)
            rise += (tried.cost - present.cost) / dearest
            if rise < TEMPERATURE * generator.exponential():
                cells = new
                needs = new_needs
                present = tried
            if present < best:
                best = present
                best_cells = cells
            if not (best.fault or stop_at):
                stop_at = max(1e-9, seconds_left() - WISH_SECONDS)
    return best_cells


def _score(misses: list[Miss]) -> CycleScore:
    fault = 0.0
    cost = 0.0
    for miss in misses:
        if miss.price is not None:
            cost += miss.price * miss.amount
        elif miss.rule in ("need", "staff"):
            fault += miss.amount
        else:
            fault += 0.5 + math.sqrt(miss.amount / (HOURS_A_DUTY if miss.in_hours else 1))
    return CycleScore(fault, cost)


def _neighbour(
    cycle: Cycle, cells: Numbers, generator: np.random.Generator
) -> tuple[Numbers, bool]:
    """A cycle like this one, and whether it surely meets the needs as well.

    Blocks that trade places a whole number of steps apart keep the number of people on each duty.
    """
    new = cells.copy()
    size = int(generator.integers(1, LONGEST_BLOCK + 1))
    days = (generator.integers(cycle.length) + np.arange(size)) % cycle.length
    if generator.random() >= TRADE_SHARE:
        new[days[0]] = generator.choice(cycle.cells)
        return new, False
    others = (days + cycle.step * generator.integers(cycle.people)) % cycle.length
    new[days] = cells[others]
    new[others] = cells[days]
    return new, cycle.needs.count_everybody and size <= cycle.step
