"""What the rules cost. Penalties, whose weights adapt, guide the search.

What ranks the plans that it has seen, no weight bends: first their *fault*, for the rules that they
break, and then their *miss*, for the wishes that they leave unmet.
"""

from collections.abc import Sequence

import numpy as np

from atco.shift.search.trial import FAULT, MISS, PENALTY
from constraints.backends.checker import Checker
from constraints.forms.probe import AMOUNT, BREACH_SIZE, END, RULE, START, Probe, inspect_row
from constraints.jit.blocks import Block, Cells, Fixed, Floats, Ints
from constraints.jit.kernel import compiled, inlined
from constraints.jit.machine import at

LIGHTEST_WISH = 1000
HEAVIEST_WISH = 10**12
STEEPEST = 1000  # a wish's price is at most so many times that of the lightest
SPREAD_SLOTS = 3  # where misses are spread, one of this size costs a row double


class Penalties(Block):
    probe: Probe
    rules: Fixed
    worker: Ints  # by row: whose rules it is held to
    weights: Ints  # by row and rule
    wish: Ints  # by rule: what a slot of its miss counts for, or 0 if it is no wish
    wish_ratio: Floats  # by rule: its price, in that of the lightest wish
    wish_price: int
    breach_fault: Fixed  # what one more violation counts for, in slots
    spreads: Fixed  # whether the worst row's miss comes before the sum

    @classmethod
    def of(
        cls, checker: Checker, workers: Sequence[int], concurrent: bool, **more: int
    ) -> "Penalties":
        soft = np.array([rule.soft or 0 for rule in checker.listed], float)
        ratios = soft / min(soft[soft > 0], default=1)
        return cls(
            probe=checker.probe(concurrent),
            rules=len(soft),
            worker=workers,
            weights=np.ones((len(workers), len(soft))),
            wish=np.rint(LIGHTEST_WISH * ratios).clip(0, HEAVIEST_WISH),
            wish_ratio=ratios.clip(0, STEEPEST),
            **more,
        )


@inlined
def charge(penalties: Penalties, rule: int, amount: int, score: Ints) -> None:
    """Add a breach to a score: to its miss if the rule is a wish, and otherwise to its fault."""
    if penalties.wish[rule]:
        score[MISS] += penalties.wish[rule] * amount
    elif amount:
        score[FAULT] += penalties.breach_fault + amount


@inlined
def judge_cells(penalties: Penalties, row: int, cells: Cells, score: Ints, limit: int) -> None:
    """Ask the checker. Past the limit, all of the score but its penalty is left unfinished."""
    probe = penalties.probe
    weights = at(penalties.weights, row * penalties.rules)
    score[PENALTY] = inspect_row(probe, penalties.worker[row], cells, weights, limit)
    if score[PENALTY] <= limit:
        score[FAULT] = 0
        score[MISS] = 0
        for number in range(probe.breaches):
            breach = at(probe.found, number * BREACH_SIZE)
            charge(penalties, breach[RULE], breach[AMOUNT], score)
        if penalties.spreads:
            slots = score[MISS] // LIGHTEST_WISH
            score[PENALTY] += penalties.wish_price * slots * slots // SPREAD_SLOTS


@compiled
def add_breach(
    penalties: Penalties, row: int, rule: int, amount: int, slots: int, score: Ints
) -> None:
    """Add a breach that the checker cannot see, over the whole of the row that it has just judged."""
    probe = penalties.probe
    breach = at(probe.found, probe.breaches * BREACH_SIZE)
    breach[RULE] = rule
    breach[START] = 0
    breach[END] = slots
    breach[AMOUNT] = amount
    probe.breaches += 1
    score[PENALTY] += penalties.weights[row * penalties.rules + rule] * amount
    charge(penalties, rule, amount, score)
