"""Column generation: a linear program over the rows found so far sets the prices for finding more.

The solver only ever suggests prices. They are rounded to whole numbers, and a bound is worked out
from them and from the best paths alone, so it holds whenever the work is stopped.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, Protocol

import numpy as np

from atco.proofs.graph import Numbers

ONE = 1 << 24
"""A price or a cost of 1."""
SMOOTHING = (0.8, 0.4, 0.0)  # how far prices stay with the best so far, until new rows are found
TOLERANCE = 1e-6


class Offer(NamedTuple):
    """One person's row."""

    cost: int
    lines: Numbers
    """The lines of the demand that it counts toward, as often as it does."""
    cells: Numbers


class Bid(NamedTuple):
    earnings: int
    """The most that one of a kind can earn, less their cost."""
    offers: list[Offer]


class Bidder(Protocol):
    def bids(self, prices: Numbers) -> list[Bid]:
        """One for each of its kinds of people. The last price is 0, and is that of no line."""


@dataclass
class Demand:
    """Lines, each of which wants so many people, with a fine for each one too few or too many."""

    least: Numbers
    most: Numbers
    under: Numbers
    over: Numbers

    def worth(self, prices: Numbers) -> int:
        wanted = np.where(prices[:-1] > 0, self.least, self.most)
        return sum(
            price * count for price, count in zip(prices.tolist(), wanted.tolist(), strict=False)
        )


class Heads(NamedTuple):
    """How many of a kind of person there are, and what each costs."""

    least: int
    most: float
    cost: float = 0


Bound = Callable[[Numbers, list[int]], Fraction]
"""From prices, and the earnings of each kind at them."""


class Market:
    def __init__(self, demand: Demand, bidders: Sequence[Bidder], heads: Sequence[Heads]) -> None:
        import highspy

        self.demand, self.bidders, self.heads = demand, bidders, list(heads)
        self.offers: list[tuple[int, Offer]] = []
        self._program = program = highspy.Highs()
        options = {"output_flag": False, "presolve": "off", "simplex_strategy": 4, "threads": 1}
        for name, value in options.items():
            program.setOptionValue(name, value)
        self._lines, none = len(demand.least), np.zeros(0)
        least = np.append(demand.least, [each.least for each in heads]).astype(float)
        most = np.append(demand.most, [each.most for each in heads]).astype(float)
        program.addRows(len(least), least, most, 0, none, none, none)
        lines, ones = np.arange(self._lines), np.ones(self._lines)
        for fines, sign in ((demand.under, 1), (demand.over, -1)):
            program.addCols(
                self._lines,
                fines / ONE,
                0 * ones,
                np.inf * ones,
                self._lines,
                lines,
                lines,
                sign * ones,
            )
        self.prices = np.zeros(self._lines + 1, int)
        """Those that gave the best bound."""
        self.value = np.inf
        """Of the linear program, which no bound can pass."""

    def lagrangian(self, prices: Numbers, earnings: list[int]) -> Fraction:
        """No plan with the fixed heads has lower costs and fines."""
        earned = sum(each.least * amount for each, amount in zip(self.heads, earnings, strict=True))
        return Fraction(self.demand.worth(prices) - earned, ONE)

    def fine(self, under: Numbers, over: Numbers) -> None:
        self.demand.under, self.demand.over = under, over
        fines = np.append(under, over) / ONE
        self._program.changeColsCost(len(fines), np.arange(len(fines)), fines)

    def require(self, kind: int, least: int) -> None:
        self._program.changeRowBounds(self._lines + kind, least, self.heads[kind].most)

    def shares(self) -> Numbers:
        """By offer: how many people take it, in the last solution."""
        taken = np.array(self._program.getSolution().col_value)[2 * self._lines :]
        return np.pad(taken, (0, len(self.offers) - len(taken)))

    def settle(
        self, bound: Bound, enough: Callable[[Fraction, float], bool], deadline: float
    ) -> Fraction:
        """The best bound. It goes on until `enough`, given that and the program's value, says so."""
        self.prices, self.value = self._rounded(self.prices[:-1]), np.inf
        bids = self.ask(self.prices)
        best = bound(self.prices, [bid.earnings for bid in bids])
        self._add(bids, None)
        while not enough(best, self.value) and (left := deadline - time.monotonic()) > 0:
            if (duals := self._solve(left)) is None or enough(best, self.value):
                break
            for smoothing in SMOOTHING:
                prices = self._rounded(
                    smoothing * self.prices[:-1] + (1 - smoothing) * ONE * duals[: self._lines]
                )
                bids = self.ask(prices)
                if (found := bound(prices, [bid.earnings for bid in bids])) > best:
                    best, self.prices = found, prices
                if self._add(bids, duals):
                    break
            else:
                break
        return best

    def _rounded(self, prices: Numbers) -> Numbers:
        return np.append(np.rint(prices).clip(-self.demand.over, self.demand.under), 0).astype(int)

    def ask(self, prices: Numbers) -> list[Bid]:
        return [bid for bidder in self.bidders for bid in bidder.bids(prices)]

    def _solve(self, seconds: float) -> Numbers | None:
        program = self._program
        program.setOptionValue("time_limit", program.getRunTime() + seconds)
        program.run()
        if program.getModelStatus().name != "kOptimal":
            return None
        self.value = program.getObjectiveValue()
        return np.array(program.getSolution().row_dual)

    def _add(self, bids: list[Bid], duals: Numbers | None) -> bool:
        """Take up the offers that would improve the program. Returns whether there were any."""
        known = len(self.offers)
        for kind, bid in enumerate(bids):
            for offer in bid.offers:
                lines, counts = np.unique(
                    np.append(offer.lines, self._lines + kind), return_counts=True
                )
                cost = offer.cost / ONE + self.heads[kind].cost
                if duals is None or cost - duals[lines] @ counts < -TOLERANCE:
                    self._program.addCol(cost, 0, np.inf, len(lines), lines, counts)
                    self.offers.append((kind, offer))
        return len(self.offers) > known
