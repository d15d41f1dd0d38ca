"""Column generation (Dantzig and Wolfe, 1960): the master problem, a linear program over the rows found
so far, sets the prices at which pricing looks for better rows.

The solver only ever suggests prices. They are rounded to whole numbers, and a bound is worked out
from them and from the best paths alone, so it holds whenever the work is stopped.
"""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, Protocol

import numpy as np

from atco.columns.graph import Numbers
from atco.columns.program import Program

ONE = 1 << 24
"""A price or a cost of 1."""
# The boxstep method (Marsten, Hogan and Blankenship, 1975): prices stay within a step of the best
# so far, or they would swing for ever. Our step widens and narrows.
FIRST_STEP = 0.02
LEAST_STEP = 1e-5
WIDER = 1.5
NARROWER = 0.95
TOLERANCE = 1e-6


class Column(NamedTuple):
    """One person's row."""

    cost: int
    lines: Numbers
    """The lines of the demand that it counts toward, as often as it does."""
    cells: Numbers


class Priced(NamedTuple):
    profit: int
    """The most that one of a kind can earn, less their cost."""
    columns: list[Column]


class Pricing(Protocol):
    def price(self, prices: Numbers) -> list[Priced]:
        """One for each of its kinds of people. The last price is 0, and is that of no line."""


@dataclass
class SeatDemand:
    """Lines, each of which wants so many people, with a penalty for each one too few or too many."""

    least: Numbers
    most: Numbers
    under: Numbers
    over: Numbers
    spare: Numbers | None = None
    """By line: how many may be missing at a penalty of only 1."""
    substitutes: Sequence[tuple[int, int]] = ()
    """Pairs of lines such that whoever serves the first could serve the second. They only hasten."""

    def worth(self, prices: Numbers) -> int:
        """What the demand is worth at these prices, in exact whole numbers."""
        wanted = np.where(prices[:-1] > 0, self.least, self.most)
        waived = 0 if self.spare is None else int(self.spare @ (prices[:-1] - ONE).clip(0))
        return -waived + sum(
            price * count for price, count in zip(prices.tolist(), wanted.tolist(), strict=False)
        )


class Supply(NamedTuple):
    """How many of a kind of person there are, and what each costs."""

    least: int
    most: float
    cost: float = 0


Bound = Callable[[Numbers, list[int]], tuple[Fraction, Numbers]]
"""From prices and the profit of each kind at them, to a bound and the prices that it stands for."""


class Master:
    def __init__(
        self, demand: SeatDemand, pricings: Sequence[Pricing], heads: Sequence[Supply]
    ) -> None:
        self.demand = demand
        self._under = demand.under
        self._over = demand.over
        self.pricings = pricings
        self.heads = list(heads)
        self.columns: list[tuple[int, Column]] = []
        self._lines = len(demand.least)
        exact = np.append(demand.least == demand.most, np.zeros(len(heads) + 1, bool))
        self._chained = exact[:-1] & np.append(False, exact[:-2])
        """By row of the program: whether it is held as its difference from the one before."""
        least = self._differences(np.append(demand.least, [each.least for each in heads]))
        most = np.where(self._chained, least, np.append(demand.most, [each.most for each in heads]))
        self._linear = Program(least, most)
        self._program = self._linear.highs
        for penalties, sign in ((demand.under, 1), (demand.over, -1)):
            for line, penalty in enumerate(penalties.tolist()):
                self._add_column(penalty / ONE, np.inf, {line: sign})
        if demand.spare is not None:
            for line, spare in enumerate(demand.spare.tolist()):
                self._add_column(1, spare, {line: 1})
        for line, other in demand.substitutes:
            self._add_column(0, np.inf, {line: -1, other: 1})
        self._first_column = self._program.getNumCol()
        self.prices = np.zeros(self._lines + 1, int)
        """Those that gave the best bound."""
        self._shares = np.zeros(0)

    def _differences(self, counts: Numbers) -> Numbers:
        """Counts by line as the program holds them: each less the one before, so a column has few
        entries.
        """
        return counts - self._chained * np.roll(counts, 1)

    def _add_column(self, cost: float, most: float, counts: dict[int, int]) -> None:
        entries = Counter(counts)
        entries.subtract({line + 1: n for line, n in counts.items() if self._chained[line + 1]})
        self._program.addCol(cost, 0, most, len(entries), [*entries], [*entries.values()])

    def lagrangian(self, prices: Numbers, profit: list[int]) -> Fraction:
        """The Lagrangian bound: no plan with the fixed heads has lower costs and penalties."""
        earned = sum(each.least * amount for each, amount in zip(self.heads, profit, strict=True))
        return Fraction(self.demand.worth(prices) - earned, ONE)

    def penalise_only(self, lines: Numbers) -> None:
        """From now on only the marked lines have their penalties, so the others need not be met."""
        self.demand.under = np.where(lines, self._under, 0)
        self.demand.over = np.where(lines, self._over, 0)

    def require(self, kind: int, least: int) -> None:
        """Take at least so many people of one kind."""
        self._program.changeRowBounds(self._lines + kind, least, self.heads[kind].most)

    def shares(self) -> Numbers:
        """By column: how many people take it, in the last solution."""
        return np.pad(self._shares, (0, len(self.columns) - len(self._shares)))

    def generate(
        self, enough: Callable[[Fraction, float], bool], deadline: float, bound: Bound | None = None
    ) -> Fraction:
        """The best Lagrangian bound. It ends at `enough`, given that and a value that no bound can pass."""
        bound = bound or (lambda prices, profit: (self.lagrangian(prices, profit), prices))
        prices = self._rounded(self.prices[:-1])
        pricing = self.price(prices)
        best, self.prices = bound(prices, [priced.profit for priced in pricing])
        value = np.inf
        step = FIRST_STEP
        self._add(pricing, None)
        while not enough(best, value) and time.monotonic() < deadline:
            solution = self._solve(step, deadline - time.monotonic())
            if solution is None:
                break
            duals, predicted, value = solution
            before = best
            prices = self._rounded(ONE * duals[: self._lines])
            pricing = self.price(prices)
            found, prices = bound(prices, [priced.profit for priced in pricing])
            if found > best:
                best = found
                self.prices = prices
            has_new_columns = self._add(pricing, duals)
            gain = best - before
            stalled = not has_new_columns and gain < TOLERANCE
            if stalled and (value - predicted < TOLERANCE or step > 1e4):
                break
            if not has_new_columns or gain > (predicted - before) / 2:
                step *= WIDER
            elif gain == 0:
                step = max(LEAST_STEP, step * NARROWER)
        return best

    def _rounded(self, prices: Numbers) -> Numbers:
        return np.append(np.rint(prices).clip(-self.demand.over, self.demand.under), 0).astype(int)

    def price(self, prices: Numbers) -> list[Priced]:
        return [priced for pricing in self.pricings for priced in pricing.price(prices)]

    def _solve(self, step: float, seconds: float) -> tuple[Numbers, float, float] | None:
        """The prices within a step of the best, the value at those, and that at the true penalties."""
        program = self._program
        centre = self.prices[:-1] / ONE
        penalties = np.append(self.demand.under, self.demand.over) / ONE
        near = np.minimum(penalties, np.append(centre, -centre) + step)
        program.changeColsCost(len(near), np.arange(len(near)), near)
        if (solution := self._linear.solve(seconds)) is None:
            return None
        value, duals, taken = solution
        self._shares = taken[self._first_column :]
        return (
            duals - np.roll(duals * self._chained, -1),
            value,
            value + (penalties - near) @ taken[: len(near)],
        )

    def _add(self, found: list[Priced], duals: Numbers | None) -> bool:
        """Take up the columns that would improve the program. Returns whether there were any."""
        known = len(self.columns)
        for kind, priced in enumerate(found):
            for column in priced.columns:
                counts = np.bincount(column.lines, minlength=len(self._chained))
                counts[self._lines + kind] = 1
                cost = column.cost / ONE + self.heads[kind].cost
                if duals is None or cost - duals @ counts < -TOLERANCE:
                    entries = self._differences(counts)
                    rows = np.flatnonzero(entries)
                    self._program.addCol(cost, 0, np.inf, len(rows), rows, entries[rows])
                    self.columns.append((kind, column))
        return len(self.columns) > known
