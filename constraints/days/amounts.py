"""`total` and `window`: rules about how many days, hours or weekends."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from constraints.days.base import (
    HOUR,
    DayRule,
    Period,
    Weekday,
    check_week_start,
    doing,
    period_text,
    periods_of,
    window_ends,
)
from constraints.days.calendar import LENGTH, OFF, Numbers
from constraints.days.clocked import ClockCheck
from constraints.days.holding import ANY_AMOUNT
from constraints.days.measures import Amount, AmountKey, Length
from constraints.days.selectors import DayScope
from constraints.days.sums import Limits, Prorating, RunSumCheck, SumCheck
from constraints.kinds.base import Breach, SelectorKey, bounds_text, check_bounds
from constraints.language.documents import LOWER
from constraints.language.selectors import Selector

DAYS_IN = {"week": 7, "month": 31, "year": 366, "run": 31}


class SumRule(DayRule):
    """A rule that adds up the selected days."""

    of: SelectorKey = Field(description="The days to add up.")
    twice: SelectorKey | None = Field(None, description="Those of them that count twice.")

    @property
    def measure(self) -> Amount:
        """One of the rule's amounts. They all have the same unit."""
        return next(value for _, value in self if isinstance(value, Amount))

    @property
    def unit(self) -> int:
        return HOUR if self.measure.unit == "minute" else 1

    @model_validator(mode="after")
    def _weekends_count_once(self) -> Self:
        if self.twice and any(isinstance(v, Amount) and v.unit == "weekend" for _, v in self):
            raise ValueError("a weekend cannot count twice")
        return self

    @property
    def addends(self) -> list[Selector]:
        """The selectors to add up. A day adds its amount once for each that picks it."""
        return [self.of, self.of & self.twice] if self.twice else [self.of]

    def sum_check(
        self, scope: DayScope, periods: Iterable[Limits], kind: type[SumCheck] = SumCheck
    ) -> SumCheck:
        unit = self.measure.unit
        periods = tuple(periods)
        by_day = np.sum([scope.amounts(each, unit) for each in self.addends], axis=0)
        lead: tuple[int, ...] = ()
        if periods and periods[0].start < 0:  # the days before the axis count as rest
            earlier = range(periods[0].start, 0)
            amounts = sum(scope.amounts(each, unit, earlier)[:, OFF] for each in self.addends)
            lead = tuple(np.ravel(amounts).tolist())
        selection = scope.select(self.of)
        return kind(
            scope.setting, selection, _if_known(scope, by_day), periods, unit == "weekend", lead
        )


def _if_known(scope: DayScope, by_day: Numbers) -> Numbers:
    """The amounts by day and cell, in which an unknown day after the roster adds nothing."""
    end = scope.setting.end
    by_day[end + np.flatnonzero(~scope.known[end:]), OFF] = 0
    return by_day


def staff_days(scope: DayScope, period: Period) -> int:
    """On how many days of a period these people are on the staff."""
    return max(0, min(period.end, scope.employed[1]) - max(period.start, scope.employed[0]))


class _Bounded(SumRule):
    min: AmountKey | None = Field(
        None, description='The least, in days, time or weekends: "6d", "200h", "2 weekends".'
    )
    max: AmountKey | None = Field(None, description="The most, in the same unit.")
    clock: bool = Field(
        False, strict=True, description="Hours count where they fall, not on their duty's date."
    )

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if self.min and self.max and self.min.unit != self.max.unit:
            raise ValueError(
                f"min ({self.min}) and max ({self.max}) differ in unit; did you mean two rules?"
            )
        least = self.min.size if self.min else None
        most = self.max.size if self.max else None
        check_bounds(least, most, lambda size: str(Amount(size, self.measure.unit)))
        if self.clock and self.measure.unit != "minute":
            raise ValueError('clock is for sums of time; did you mean a bound like "48h"?')
        return self

    def limits(self, start: int, end: int, has_least: bool = True) -> Limits:
        least = self.min.least if self.min and has_least else 0
        return Limits(start, end, least, self.max.most if self.max else ANY_AMOUNT)

    def clock_check(self, scope: DayScope, periods: Iterable[Limits], sliding: bool) -> ClockCheck:
        calendar = scope.setting
        calendar.need_times()
        times_picked = np.sum([scope.part_marks(each) for each in self.addends], axis=0)
        by_day = times_picked[calendar.kind_of] * calendar.parts[..., LENGTH]
        return ClockCheck(calendar, scope.select(self.of), by_day, tuple(periods), sliding=sliding)

    def where(self, days: int) -> str:
        """Words for a period of so many days, to go before its dates."""
        raise NotImplementedError

    def how_counted(self) -> str:
        words = ""
        if self.twice:
            words += f", with '{self.twice}' counted twice"
        if self.clock:
            words += ", with hours counted where they fall"
        return words

    def complaint(self, scope: DayScope, row: Sequence[int], breach: Breach) -> str:
        calendar = scope.setting
        (check,) = self.lower(scope)
        assert isinstance(check, SumCheck)
        cells = [cell if cell in check.selection.at(day) else None for day, cell in enumerate(row)]
        misses = check.misses(cells, calendar.leave[list(row)].tolist())
        own = (miss for miss in misses if breach.start < miss.limits.end <= breach.end)
        limits, total = max(own, key=lambda miss: miss.amount)
        if total < limits.least:
            bound = f"the minimum is {self.measure.like(limits.least)}"
        else:
            bound = f"the limit is {self.measure.like(limits.most)}"
        if check.prorating:
            bound += ", for their part"
        deed = doing(self.of, self.measure.like(total))
        when = self.where(limits.end - limits.start) + calendar.between(limits.start, limits.end)
        return f"{deed} {when}{self.how_counted()}; {bound}"


class DayTotal(_Bounded):
    per: Annotated[Literal["week", "month", "year", "run"], LOWER] | None = Field(
        None, description="In each of these, and not in the whole roster."
    )
    starts: Weekday | None = Field(None, description='The first day of a week, like "sun".')
    prorate: bool = Field(
        False, strict=True, description="The bounds shrink with a person's share and leave."
    )

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        check_week_start(self.per, self.starts)
        if self.per == "run" and (self.prorate or self.clock):
            raise ValueError('prorate and clock need fixed periods, which per = "run" has not')
        return self

    @property
    def days_back(self) -> int:
        return DAYS_IN.get(self.per or "", 0)

    def checks(self, scope: DayScope) -> Iterator[SumCheck]:
        calendar = scope.setting
        if self.per == "run":
            known = self.limits(scope.known_from, scope.known_until)
            yield self.sum_check(scope.reading(0, scope.known_until), [known], RunSumCheck)
            return
        periods = [Period(calendar.first, calendar.end)]
        if self.per:
            periods = periods_of(calendar, self.per, self.starts)
        limits = [self._limits_in(scope, period) for period in periods]
        if self.clock:
            check: SumCheck = self.clock_check(scope, limits, sliding=False)
        else:
            check = self.sum_check(scope, limits)
        if self.prorate:
            check = replace(check, prorating=Prorating(scope.share, scope.employed))
        yield check

    def _limits_in(self, scope: DayScope, period: Period) -> Limits:
        end = min(period.end, scope.setting.days)
        limits = self.limits(max(0, period.start), end, has_least=period.is_known(scope))
        if not self.prorate:
            return limits
        whole_days = period.end - period.start
        return limits._replace(staff_days=staff_days(scope, period), whole_days=whole_days)

    def where(self, days: int) -> str:
        if self.per == "run":
            return "in a row "
        return f"in the {self.per} " if self.per else ""

    def meaning(self) -> str:
        where = period_text(self.per, self.starts) if self.per else "the roster"
        bounds = bounds_text(self.min, self.max, str)
        if self.prorate:
            bounds += ", times each person's part"
        return f"In {where}, '{self.of}' adds up to {bounds}{self.how_counted()}"


class DayWindow(_Bounded):
    length: Length = Field(description="The days in a window, like 30d.")

    @property
    def days_back(self) -> int:
        return self.length + 1

    def checks(self, scope: DayScope) -> Iterator[SumCheck]:
        periods = [
            self.limits(end - self.length, end, has_least=end <= scope.known_until)
            for end in window_ends(scope, self.length)
        ]
        if self.clock:
            yield self.clock_check(scope, periods, sliding=True)
        else:
            yield self.sum_check(scope, periods)

    def where(self, days: int) -> str:
        if self.clock:
            return f"in {24 * days} hours that end with the days "
        return f"in the {days} days "

    def meaning(self) -> str:
        bounds = bounds_text(self.min, self.max, str)
        return f"Any {self.length} days in a row hold {bounds} of '{self.of}'{self.how_counted()}"
