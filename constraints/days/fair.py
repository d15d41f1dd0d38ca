"""`fair`: everybody has about the same amount, or about their part of it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from constraints.days.amounts import DAYS_IN, SumRule
from constraints.days.base import Period, periods_of, subject
from constraints.days.calendar import Calendar, Numbers
from constraints.days.holding import Holding
from constraints.days.measures import AmountKey
from constraints.days.selectors import DayScope
from constraints.days.sums import Limits, SumCheck
from constraints.domain import Worker
from constraints.kinds.base import Breach, Comparison, Finding
from constraints.language.documents import LOWER


class Portion(NamedTuple):
    """What somebody has in one period."""

    name: str
    amount: int
    part: Fraction


@dataclass(frozen=True)
class AmountCheck(SumCheck):
    """Measures a row. Every limit is 0, so each period's miss is its amount."""

    holding = Holding.MASTER


class DayFair(SumRule, Comparison):
    within: AmountKey = Field(description="The most by which two people may differ.")
    per: Annotated[Literal["year"], LOWER] | None = Field(
        None, description="The earlier days of that year count too."
    )
    prorate: bool = Field(
        False, strict=True, description="Each person's amount goes by their share and leave."
    )

    @property
    def days_back(self) -> int:
        return DAYS_IN.get(self.per or "", 0)

    def periods(self, calendar: Calendar) -> list[Period]:
        if not self.per:
            return [Period(calendar.first, calendar.end)]
        years = periods_of(calendar, self.per)
        return [Period(max(0, year.start), min(year.end, calendar.end)) for year in years]

    def checks(self, scope: DayScope) -> Iterator[SumCheck]:
        periods = [Limits(*period, 0, 0) for period in self.periods(scope.setting)]
        yield self.sum_check(scope, periods, AmountCheck)

    def meaning(self) -> str:
        words = f"Any two people's amounts of '{self.of}' differ by at most {self.within}"
        if self.per:
            words += ", over the year so far"
        if self.prorate:
            words += ", allowing for each person's part"
        return words

    def counts(self, scope: DayScope, worker: Worker) -> bool:
        """Whether somebody is compared. Those who may work none of the selected duties are not."""
        selected = scope.marks(self.of).any(axis=0) & scope.setting.working
        duties = np.flatnonzero(selected).tolist()
        return worker.endorsed is None or not duties or not worker.endorsed.isdisjoint(duties)

    def part(self, scope: DayScope, row: Numbers, period: Period) -> Fraction:
        """A share, times the fraction of the days on which somebody is on the staff and not on leave."""
        if not self.prorate:
            return Fraction(1)
        start = max(period.start, scope.employed[0])
        days = slice(start, max(start, min(period.end, scope.employed[1])))
        present = scope.known[days] & ~scope.setting.leave[row[days]]
        return scope.share * int(present.sum()) / (period.end - period.start)

    def summary(
        self, scope: DayScope, worker: Worker, row: Numbers, breaches: Sequence[Breach]
    ) -> list[Portion] | None:
        if not (self.applies(scope.setting, worker) and self.counts(scope, worker)):
            return None
        amounts = {breach.start: breach.amount for breach in breaches}
        return [
            Portion(worker.name, amounts.get(period.start, 0), self.part(scope, row, period))
            for period in self.periods(scope.setting)
        ]

    def compare(
        self, calendar: Calendar, summaries: Sequence[list[Portion] | None]
    ) -> Iterator[tuple[None, Finding]]:
        by_period = zip(*filter(None, summaries), strict=True)
        for period, portions in zip(self.periods(calendar), by_period, strict=False):
            spread, most, least = widest_spread(portions)
            if (miss := math.ceil(spread - self.within.most)) > 0:
                yield None, Finding(*period, miss, self._words(most, least))

    def _words(self, most: Portion, least: Portion) -> str:
        what = self.of.word if self.of.word in ("work", "rest") else subject(self.of)
        if self.per:
            what += " this year"
        words = (
            f"{most.name} has {self.within.like(most.amount)} of {what}, and {least.name} has "
            f"{self.within.like(least.amount)}"
        )
        if most.part != least.part:
            words += f", for parts of {float(most.part):.0%} and {float(least.part):.0%}"
        return f"{words}; the limit is a difference of {self.within}"


def widest_spread(portions: Sequence[Portion]) -> tuple[Fraction, Portion, Portion]:
    """The narrowest band around everybody's part of one full-time amount, and the two people who set it."""
    highest: dict[Fraction, Portion] = {}
    lowest: dict[Fraction, Portion] = {}
    for portion in portions:
        if portion.amount > highest.setdefault(portion.part, portion).amount:
            highest[portion.part] = portion
        if portion.amount < lowest.setdefault(portion.part, portion).amount:
            lowest[portion.part] = portion
    spreads = (
        (_spread(most, least), most, least)
        for most in highest.values()
        for least in lowest.values()
    )
    return max(spreads, key=lambda each: each[0])


def _spread(most: Portion, least: Portion) -> Fraction:
    """How far apart two people's amounts are, once their parts are allowed for."""
    parts = most.part + least.part
    if not parts:
        return Fraction(2 * most.amount)
    return 2 * (most.amount * least.part - least.amount * most.part) / parts
