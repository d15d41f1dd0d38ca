"""`rests`: any so many days, or each week or month, hold enough long rests.

A window misses it by the time that it lacks, and by one whole rest for each that is missing.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from constraints.clock import DAY, Span, duration_text
from constraints.days.amounts import DAYS_IN
from constraints.days.base import (
    HOUR,
    DayRule,
    Weekday,
    check_week_start,
    period_text,
    periods_of,
    report_merged,
    window_ends,
)
from constraints.days.calendar import BEGIN, END, LENGTH, Calendar, Numbers
from constraints.days.holding import DayCheck, Holding
from constraints.days.measures import Length, Minutes
from constraints.days.selectors import DayScope
from constraints.days.timings import minute_of, timings_table
from constraints.forms.tape import Reading, Tape
from constraints.jit.blocks import Ints
from constraints.jit.kernel import compiled
from constraints.jit.machine import at
from constraints.kinds.base import Breach, Finder, Miss, merged
from constraints.language.documents import LOWER
from constraints.language.selectors import Selection

OPCODE = 8
FOR_EVER = 1 << 40  # minutes: the days that are not known are rest
TIMINGS, WORKING, WINDOWS, WINDOW_TABLE, EACH, COUNT, LEAST, CLIPPED = range(8)  # the operands
FIRST_DAY, END_DAY, OPENS, CLOSES, WINDOW_SIZE = range(5)


class Rests(DayRule):
    length: Length | None = Field(None, description="The days in a window, from midnight.")
    per: Annotated[Literal["week", "month"], LOWER] | None = Field(
        None, description="In place of length. Only the part of a rest that lies within counts."
    )
    starts: Weekday | None = Field(None, description='The first day of a week, like "sun".')
    each: Minutes = Field(description="The shortest rest that counts.")
    count: int = Field(0, ge=0, le=1000, strict=True, description="How many such a window touches.")
    min: Minutes = Field(0, description="How much of them lies within it.")

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if (self.length is None) == (self.per is None):
            raise ValueError('did you mean to give either length, like "30d", or per = "week"?')
        check_week_start(self.per, self.starts)
        if not (self.each and (self.count or self.min)):
            raise ValueError("it asks for nothing; did you mean to give each, and count or min?")
        if self.min > DAY * self._days:
            raise ValueError(f"min ({duration_text(self.min)}) is more than {self._days} days hold")
        return self

    @property
    def _days(self) -> int:
        return self.length or DAYS_IN[self.per or ""]

    @property
    def unit(self) -> int:
        return HOUR

    @property
    def days_back(self) -> int:
        return self._days + max(1, self.count) * self.each // DAY + 2

    def checks(self, scope: DayScope) -> Iterator[DayCheck]:
        calendar = scope.setting
        calendar.need_times()
        windows: list[Span]
        if self.per:
            periods = periods_of(calendar, self.per, self.starts)
            windows = [period for period in periods if period.is_known(scope)]
        else:
            windows = [(end - self._days, end) for end in window_ends(scope, self._days)]
        yield RestsCheck(calendar, tuple(windows), self.each, self.count, self.min, bool(self.per))

    def _asked(self) -> str:
        parts = []
        if self.count:
            parts.append(f"{self.count} or more")
        if self.min:
            parts.append(f"{duration_text(self.min)} in all")
        return ", with ".join(parts)

    def meaning(self) -> str:
        rests = f"rests of at least {duration_text(self.each)}: {self._asked()}"
        if self.per:
            return f"Within {period_text(self.per, self.starts)} lie {rests}"
        return f"Any {self.length} days in a row have {rests}"

    def complaint(self, scope: DayScope, row: Sequence[int], breach: Breach) -> str:
        calendar = scope.setting
        (check,) = self.lower(scope)
        assert isinstance(check, RestsCheck)
        days = [day for day, cell in enumerate(row) if calendar.working[cell]]
        edges = calendar.parts[days, [row[day] for day in days], :, :LENGTH].ravel()
        own = (each for each in check.misses(edges) if breach.start < each.end <= breach.end)
        worst = max(own, key=lambda each: each.miss)
        rests = "1 rest" if worst.rests == 1 else f"{worst.rests} rests"
        if worst.rests > 2 * self._days:  # it reaches back before the known days
            rests = "rests"
        where = self.per or f"{self.length} days"
        return (
            f"has {rests} of {duration_text(self.each)}, with {duration_text(worst.minutes)} in all, "
            f"in the {where} {calendar.between(worst.start, worst.end)}; the minimum is {self._asked()}"
        )


class WindowMiss(NamedTuple):
    start: int
    end: int
    rests: int
    minutes: int
    miss: int


@dataclass(frozen=True)
class RestsCheck(DayCheck):
    calendar: Calendar
    windows: tuple[Span, ...]
    each: int
    count: int
    least: int
    clipped: bool
    """Whether a rest is only as long as the part of it that lies within the window."""
    opcode = OPCODE
    holding = Holding.CHECKER

    @property
    def selections(self) -> Sequence[Selection]:
        return []

    def __str__(self) -> str:
        return f"the rests of {self.each} minutes, against {len(self.windows)} windows"

    @cached_property
    def _table(self) -> Numbers:
        """By window: FIRST_DAY, END_DAY, and the minutes at which it OPENS and CLOSES."""
        midnight = self.calendar.midnight
        lines = [(start, end, midnight(start), midnight(end)) for start, end in self.windows]
        return np.array(lines, int).reshape(-1, WINDOW_SIZE)

    def misses(self, edges: Sequence[int] | Numbers) -> list[WindowMiss]:
        """The windows that fail, given the minutes at which the duties begin and end, in turn."""
        rests = np.array([-FOR_EVER, *edges, FOR_EVER]).reshape(-1, 2)
        begins, ends = rests[rests[:, END] - rests[:, BEGIN] >= self.each].T
        table = self._table
        within = np.minimum(ends, table[:, [CLOSES]]) - np.maximum(begins, table[:, [OPENS]])
        lengths = within if self.clipped else ends - begins
        counts = (within > 0) & (lengths >= self.each)
        count = (lengths // self.each * counts).sum(axis=1)
        minutes = (within * counts).sum(axis=1)
        miss = (self.count - count).clip(0) * self.each + (self.least - minutes).clip(0)
        lines = np.column_stack([table[:, :OPENS], count, minutes, miss])[miss > 0]
        return [WindowMiss(*line) for line in lines.tolist()]

    def finder(self, alphabet: Any) -> Finder:
        def find(text: str, _: bool) -> Iterable[Miss]:
            edges = [edge for duty in alphabet.duties(text) for edge in (duty.begin, duty.end)]
            return merged((max(0, each.start), each.end, each.miss) for each in self.misses(edges))

        return Finder([alphabet.each_duty.pattern], find)

    def operands(self, tape: Tape) -> list[int]:
        return [
            timings_table(tape, self.calendar),
            tape.table(self.calendar.working.tolist()),
            len(self.windows),
            tape.table(self._table.ravel().tolist()),
            self.each,
            self.count,
            self.least,
            self.clipped,
        ]


@compiled
def _list_rests(reading: Reading, operands: Ints, begins: Ints, ends: Ints) -> int:
    """Write out the rests that are long enough, and return how many there are."""
    rests = 0
    since = -FOR_EVER
    for day in range(reading.slots):
        if reading.tape[operands[WORKING] + reading.probe.row[day]]:
            for part in range(2):
                until = minute_of(reading, operands[TIMINGS], day, part, BEGIN)
                if until - since >= operands[EACH]:
                    begins[rests] = since
                    ends[rests] = until
                    rests += 1
                since = minute_of(reading, operands[TIMINGS], day, part, END)
    begins[rests] = since
    ends[rests] = FOR_EVER
    return rests + 1


@compiled
def check_rests(reading: Reading, operands: Ints) -> None:
    """Report each window in which the long rests are too few, or add up to too little."""
    each = operands[EACH]
    begins = reading.scratch
    ends = at(begins, 2 * reading.slots + 1)
    rests = _list_rests(reading, operands, begins, ends)
    window = at(reading.tape, operands[WINDOW_TABLE])
    first = 0
    for _ in range(operands[WINDOWS]):
        while ends[first] <= window[OPENS]:
            first += 1
        count = 0
        minutes = 0
        for rest in range(first, rests):
            if begins[rest] >= window[CLOSES]:
                break
            within = min(ends[rest], window[CLOSES]) - max(begins[rest], window[OPENS])
            length = within if operands[CLIPPED] else ends[rest] - begins[rest]
            if length >= each:
                count += 1 if length < 2 * each else length // each  # a division is slow
                minutes += within
        miss = max(0, operands[COUNT] - count) * each + max(0, operands[LEAST] - minutes)
        if miss:
            report_merged(reading, max(0, window[FIRST_DAY]), window[END_DAY], miss)
        window = at(window, WINDOW_SIZE)
