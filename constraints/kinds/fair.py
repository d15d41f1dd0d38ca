"""`fair`: the selected time of any two people differs by no more than so much.

Each amount that somebody could have is a counter, and a row contributes to all up to its own. Those that
only some rows reach lie between the least and the most. The measure of a miss is the excess between
those two people, plus that between the next two inward, and so on.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from constraints.clock import divide_up, duration_text
from constraints.domain import Worker
from constraints.kinds.base import Finding, SelectorKey
from constraints.kinds.tally import Contribution, Contributions, GroupRule, Tally
from constraints.kinds.total import ON_SHIFT, Amount, Share
from constraints.language.selectors import Scope
from constraints.setting import Setting

# Shares are counted in so many parts of 1. That keeps the verdict exact: two shares of at most
# 1,440 slots cannot come this close to a limit of two decimals without meeting it.
WHOLE = 1 << 40


class Fair(GroupRule):
    of: SelectorKey = Field(description="The slots to add up for each person.")
    within: Amount = Field(description="A duration, or points of percentage of the time present.")

    @model_validator(mode="after")
    def _plain_share(self) -> Self:
        if isinstance(self.within, Share) and (10_000 * self.within.of_shift).denominator > 1:
            raise ValueError("within has more than two decimals; did you mean to round it?")
        return self

    @property
    def limits_work(self) -> bool:
        return True

    def tallies(self, setting: Setting, members: Sequence[Worker]) -> Iterable[Tally]:
        present = [member for member in members if member.present]
        if len(present) < 2:
            return []
        return [FairTally(self, setting, present)]

    def limit_text(self) -> str:
        if isinstance(self.within, Share):
            return f"{float(100 * self.within.of_shift):g} points of the time present"
        return duration_text(self.within)

    def meaning(self) -> str:
        return f"Any two people's time of '{self.of}' differs by at most {self.limit_text()}"


class FairTally(Tally):
    def __init__(self, rule: Fair, setting: Setting, members: Sequence[Worker]) -> None:
        self.rule = rule
        self.clock = setting.clock
        self.present = {member.name: member.present for member in members}
        amounts = {present: np.arange(present + 1) for present in set(self.present.values())}
        if isinstance(rule.within, Fraction):
            self.allowance = self.clock.at_most(rule.within)
        else:
            amounts = {present: each * WHOLE // present for present, each in amounts.items()}
            self.allowance = math.floor(rule.within.of_shift * WHOLE) + 1
            self.unit = WHOLE // max(amounts) + 1
        self.amounts = np.unique(np.concatenate(list(amounts.values())))
        self.levels = {
            n: np.searchsorted(self.amounts, each).tolist() for n, each in amounts.items()
        }
        self.widths = np.diff(self.amounts)

    def depths(self, contributors: int, heads: int = 1) -> NDArray[Any]:
        """By count: how many pairs of people, one above and one below, a counter lies between."""
        counts = np.arange(contributors + 1)
        return np.minimum(counts, contributors - counts)

    def contribution(self, scope: Scope) -> Contribution | None:
        levels = self.levels.get(scope.worker.present)
        if not levels:
            return None
        return Contribution(scope.select(self.rule.of & ON_SHIFT), tuple(levels))

    def findings(self, contributions: Contributions) -> Iterator[Finding]:
        level = {
            name: stretches[0][1] if stretches else 0 for name, stretches in contributions.items()
        }
        ranked = sorted(level, key=level.__getitem__)
        amounts = self.amounts[[level[name] for name in ranked]]
        if excess := int((amounts[::-1] - amounts - self.allowance).clip(0).sum()):
            most, least = (self._has(name, level[name]) for name in (ranked[-1], ranked[0]))
            message = (
                f"Of '{self.rule.of}', {most} and {least}; "
                f"the limit is a difference of {self.rule.limit_text()}"
            )
            yield Finding(0, self.clock.slots, divide_up(excess, self.unit), message)

    def _has(self, name: str, level: int) -> str:
        """Words for what somebody has, whose contribution reaches this counter."""
        slots = self.levels[self.present[name]].index(level)
        words = f"{name} has {self.clock.duration(slots)}"
        if isinstance(self.rule.within, Share):
            words += f" ({100 * slots / self.present[name]:.1f}%)"
        return words
