"""`total`, `window` and `fair`: rules about how many days, hours or weekends."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from constraints.days.base import HOUR, DayRule, doing, subject
from constraints.days.selectors import Amount, AmountKey, DayScope, Length
from constraints.days.sums import ANY_AMOUNT, SumCheck
from constraints.kinds.base import Breach, SelectorKey, bounds_text, check_bounds
from constraints.language.documents import LOWER


class _Sum(DayRule):
    of: SelectorKey = Field(description="The days to add up.")
    twice: SelectorKey | None = Field(None, description="Those of them that count twice.")

    @property
    def measure(self) -> Amount:
        """Any of its amounts, for the unit."""
        return next(value for _, value in self if isinstance(value, Amount))

    @property
    def unit(self) -> int:
        return HOUR if self.measure.unit == "minute" else 1

    @model_validator(mode="after")
    def _weekends_count_once(self) -> Self:
        if self.twice and any(isinstance(v, Amount) and v.unit == "weekend" for _, v in self):
            raise ValueError("a weekend cannot count twice")
        return self

    def _check(self, scope: DayScope, periods: Any, lead: int = 0, runs: bool = False) -> SumCheck:
        unit, selectors = (
            self.measure.unit,
            [self.of, *([self.of & self.twice] if self.twice else [])],
        )
        return SumCheck(
            scope.setting,
            scope.select(self.of),
            np.sum([scope.amounts(each, unit) for each in selectors], axis=0),
            unit == "weekend",
            np.array(periods, int).reshape(-1, 4),
            np.sum(
                [scope.unknown_amounts(each, unit, lead) for each in selectors], axis=0
            ).tolist(),
            runs,
        )


class _Bounded(_Sum):
    min: AmountKey | None = Field(
        None, description='Days, time or weekends: "6d", "200h", "2 weekends".'
    )
    max: AmountKey | None = Field(None, description="The same.")

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if self.min and self.max and self.min.unit != self.max.unit:
            raise ValueError(
                f"min ({self.min}) and max ({self.max}) differ in unit; did you mean two rules?"
            )
        least, most = (None if each is None else each.size for each in (self.min, self.max))
        check_bounds(least, most, lambda size: str(Amount(size, self.measure.unit)))
        return self

    @property
    def bounds(self) -> tuple[int, int]:
        return self.min.least if self.min else 0, self.max.most if self.max else ANY_AMOUNT

    def _where(self, days: int) -> str:
        return ""

    def complaint(self, scope: DayScope, row: Sequence[int], breach: Breach) -> str:
        (check,), days = self.lower(scope), np.arange(len(row))
        assert isinstance(check, SumCheck)
        selected = scope.marks(self.of)[scope.setting.kind_of, row].tolist()
        own = (
            m
            for m in check.misses(check.by_day[days, row].tolist(), selected)
            if breach.start < m[1] <= breach.end
        )
        start, end, total, _ = max(own, key=lambda miss: miss[3])
        word, bound = ("minimum", self.min) if total < self.bounds[0] else ("limit", self.max)
        double = f", with '{self.twice}' counted twice" if self.twice else ""
        return (
            f"{doing(self.of, self.measure.like(total))} {self._where(end - start)}"
            f"{scope.setting.between(start, end)}{double}; the {word} is {bound}"
        )


class Total(_Bounded):
    per: Annotated[Literal["week", "month", "year", "run"], LOWER] | None = Field(
        None, description="In each of these, and not in the whole roster."
    )

    def checks(self, scope: DayScope) -> Iterator[SumCheck]:
        calendar, (least, most) = scope.setting, self.bounds
        if self.per == "run":
            yield self._check(
                scope, [int(scope.known.argmax()), calendar.days, least, most], runs=True
            )
        elif self.per is None:
            yield self._check(scope, [calendar.first, calendar.days, least, most])
        else:
            periods = scope.once(self.per, lambda: list(self._periods(scope)))
            bounds = [
                (a, b, least * whole, most) for a, b, whole in periods if b > calendar.judged_from
            ]
            yield self._check(scope, bounds)

    def _periods(self, scope: DayScope) -> Iterator[tuple[int, int, bool]]:
        """Each with whether all of it is known."""

        def period(day: int) -> object:
            date = scope.setting.date(day)
            return {"week": date.isocalendar()[:2], "month": date.month, "year": date.year}[
                self.per or ""
            ]

        for key, group in groupby(range(scope.setting.days), period):
            days = list(group)
            whole = period(days[0] - 1) != key != period(days[-1] + 1) and scope.known[days].all()
            yield days[0], days[-1] + 1, bool(whole)

    def _where(self, days: int) -> str:
        return "in a row " if self.per == "run" else f"in the {self.per} " if self.per else ""

    def meaning(self) -> str:
        where = f"each {self.per}" if self.per else "the roster"
        double = f", where '{self.twice}' counts twice" if self.twice else ""
        return f"In {where}, '{self.of}' adds up to {bounds_text(self.min, self.max, str)}{double}"


class Window(_Bounded):
    length: Length = Field(description="The days in a window, like 30d.")

    def checks(self, scope: DayScope) -> Iterator[SumCheck]:
        calendar = scope.setting
        ends = range(calendar.judged_from + 1, calendar.days + 1)
        periods = [(end - self.length, end, *self.bounds) for end in ends]
        yield self._check(scope, periods, lead=max(0, self.length - ends.start))

    def _where(self, days: int) -> str:
        return f"in the {days} days "

    def meaning(self) -> str:
        return f"Any {self.length} days in a row hold {bounds_text(self.min, self.max, str)} of '{self.of}'"


class Fair(_Sum):
    """Each row's amount comes as its miss of a limit of nothing, and `spread` compares those."""

    within: AmountKey = Field(description="The most by which two people may differ.")

    def checks(self, scope: DayScope) -> Iterator[SumCheck]:
        yield self._check(scope, [scope.setting.first, scope.setting.days, 0, 0])

    def meaning(self) -> str:
        return f"Any two people's amounts of '{self.of}' differ by at most {self.within}"

    def spread(self, amounts: Mapping[str, int]) -> tuple[int, str]:
        """By how much the most and the least miss it, and that in words."""
        most, least = (pick(amounts, key=amounts.__getitem__) for pick in (max, min))
        what = self.of.word if self.of.word in ("work", "rest") else subject(self.of)
        return max(0, amounts[most] - amounts[least] - self.within.most), (
            f"{most} has {self.within.like(amounts[most])} of {what}, and {least} has "
            f"{self.within.like(amounts[least])}; the limit is a difference of {self.within}"
        )
