"""What the kinds of a roster's rule share."""

import datetime
from abc import abstractmethod
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from constraints.days.calendar import MOST_DAYS, OFF, WEEKDAYS, Calendar, weekday_named
from constraints.days.holding import DayCheck
from constraints.days.selectors import DayScope
from constraints.domain import Domain, Worker
from constraints.errors import unknown
from constraints.forms.probe import AMOUNT, BREACH_SIZE, END, RULE
from constraints.forms.tape import Reading, report
from constraints.jit.kernel import compiled
from constraints.jit.machine import at
from constraints.kinds.base import Breach, Examples, Rule
from constraints.language.documents import from_text
from constraints.language.selectors import Selector

HOUR = 60
MOST_CODES_SHOWN = 14


def _parse_weekday(text: str) -> int:
    weekday = weekday_named(text)
    if weekday is None:
        raise ValueError(unknown("weekday", text, [day[:3] for day in WEEKDAYS]))
    return weekday


Weekday = Annotated[int, from_text(_parse_weekday)]


class DayRule(Rule):
    when: None = Field(None, description="A roster has no such key.")
    bends: None = Field(None, description="A roster has no such key.")
    allows: Examples = Field((), description='Rows that keep it, like "5x 07:00-15:00, 2x rest".')

    def lower(self, scope: DayScope) -> list[DayCheck]:
        # The rule is kept beside its checks, so that its id cannot pass to another.
        return scope.setting.once((id(self), scope), lambda: (self, list(self.checks(scope))))[1]

    @abstractmethod
    def checks(self, scope: DayScope) -> Iterable[DayCheck]: ...

    def applies(self, setting: Domain, worker: Worker) -> bool:
        """Whether `who` takes somebody in on any day of the roster."""
        assert isinstance(setting, Calendar)
        if not self.who:
            return True
        return any(map(self.who.takes, worker.stages(setting.first, setting.end)))

    @property
    def days_back(self) -> int:
        """How many earlier days it may need, to judge the first day of a roster."""
        return 0


class Period(NamedTuple):
    """A week, a month or a year. Its days may reach beyond the axis."""

    start: int
    end: int

    def is_known(self, scope: DayScope) -> bool:
        inside = self.start >= 0 and self.end <= scope.setting.days
        return inside and bool(scope.known[self.start : self.end].all())


def periods_of(
    calendar: Calendar, per: Literal["week", "month", "year"], starts: int | None = None
) -> list[Period]:
    """The periods that hold a day which is judged. A week `starts` on that weekday, or on Monday."""

    def period_of(day: int) -> object:
        date = calendar.date(day)
        if per == "week":
            return date - datetime.timedelta((date.weekday() - (starts or 0)) % 7)
        return date.month if per == "month" else date.year

    def find() -> list[Period]:
        around = range(calendar.judged_from - MOST_DAYS, calendar.end + MOST_DAYS)
        groups = (list(days) for _, days in groupby(around, period_of))
        every = (Period(days[0], days[-1] + 1) for days in groups)
        return [p for p in every if p.end > calendar.judged_from and p.start < calendar.end]

    return calendar.once((per, starts), find)


def window_ends(scope: DayScope, length: int) -> list[int]:
    """Where windows end: after each day of the roster, and each later known day that they reach from it."""
    calendar = scope.setting
    reach = min(calendar.days, calendar.end + length - 1)
    return [day + 1 for day in range(calendar.judged_from, reach) if scope.known[day]]


def check_week_start(per: str | None, starts: int | None) -> None:
    if starts is not None and per != "week":
        raise ValueError('starts is the first day of a week; did you mean to add per = "week"?')


def period_text(per: str, starts: int | None) -> str:
    if starts:
        return f"each week from {WEEKDAYS[starts].title()}"
    return f"each {per}"


def doing(selector: Selector, amount: object) -> str:
    """Words like "works 7 days", to follow a period."""
    if selector.word in ("work", "rest"):
        return f"{selector.word}s {amount}"
    return f"has {amount} of {subject(selector)}"


def subject(selector: Selector) -> str:
    """A selector as a noun."""
    if selector.word in ("duty", "tag") or (selector.operands and selector.argument):
        return selector.argument
    return f"'{selector}'"


def codes_in(scope: DayScope, row: Sequence[int], breach: Breach) -> str:
    """The codes of the days of a breach, like "N N - M"."""
    cells = row[breach.start : breach.end]
    codes = ["-" if cell == OFF else scope.setting.duties[cell - 1].code for cell in cells]
    if len(codes) > MOST_CODES_SHOWN:
        codes[MOST_CODES_SHOWN:] = ["…"]
    return " ".join(codes)


@compiled
def report_merged(reading: Reading, start: int, end: int, amount: int) -> None:
    """Report a miss, as part of the last breach if it overlaps that."""
    probe = reading.probe
    last = at(probe.found, BREACH_SIZE * (probe.breaches - 1))
    if probe.breaches and last[RULE] == reading.rule and start < last[END]:
        last[END] = end
        last[AMOUNT] += amount
        probe.penalty += probe.weights[reading.rule] * amount
    else:
        report(reading, start, end, amount)
