"""`rests`: any so many days hold enough long rests.

A window misses it by the time that it lacks, and by one whole rest for each that is missing.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from constraints.clock import DAY, duration_text
from constraints.days.base import HOUR, DayRule, merged, report_merged
from constraints.days.calendar import Calendar, Numbers
from constraints.days.gap import minute_of, times_table
from constraints.days.selectors import DayScope, Length, Minutes
from constraints.forms.tape import Reading, Tape
from constraints.jit.blocks import Ints
from constraints.jit.kernel import compiled
from constraints.jit.machine import at
from constraints.kinds.base import Breach, Check, Finder, Miss
from constraints.language.selectors import Selection

OPCODE = 8
FOR_EVER = 1 << 40  # minutes: the days that are not known are rest
TIMES, WORKING, WINDOWS, LENGTH, EACH, COUNT, LEAST, JUDGED_FROM = range(8)  # the operands


class Rests(DayRule):
    length: Length = Field(description="The days in a window, from midnight.")
    each: Minutes = Field(description="The shortest rest that counts.")
    count: int = Field(0, ge=0, le=1000, strict=True, description="How many such a window touches.")
    min: Minutes = Field(0, description="How much of them lies within it.")

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if not (self.each and (self.count or self.min)):
            raise ValueError("it asks for nothing; did you mean to give each, and count or min?")
        if self.min > DAY * self.length:
            raise ValueError(
                f"min ({duration_text(self.min)}) is more than {self.length} days hold"
            )
        return self

    @property
    def unit(self) -> int:
        return HOUR

    def checks(self, scope: DayScope) -> Iterator[Check]:
        scope.setting.need_times()
        yield RestsCheck(scope.setting, self.length, self.each, self.count, self.min)

    def _asked(self) -> str:
        parts = [f"{self.count} or more"] * bool(self.count) + [
            f"{duration_text(self.min)} in all"
        ] * bool(self.min)
        return ", with ".join(parts)

    def meaning(self) -> str:
        return f"Any {self.length} days in a row have rests of at least {duration_text(self.each)}: {self._asked()}"

    def complaint(self, scope: DayScope, row: Sequence[int], breach: Breach) -> str:
        (check,), calendar = self.lower(scope), scope.setting
        assert isinstance(check, RestsCheck)
        found = check.misses(
            [(day, cell) for day, cell in enumerate(row) if calendar.working[cell]]
        )
        own = found[(found[:, 0] > breach.start) & (found[:, 0] <= breach.end)]
        end, count, minutes, _ = own[own[:, 3].argmax()].tolist()
        few = f"{count} rest{'s' * (count != 1)}" if count <= 2 * self.length else "rests"
        return (
            f"has {few} of {duration_text(self.each)}, with {duration_text(minutes)} in all, in the "
            f"{self.length} days {calendar.between(end - self.length, end)}; the minimum is {self._asked()}"
        )


@dataclass(frozen=True, eq=False)
class RestsCheck(Check):
    calendar: Calendar
    length: int
    each: int
    count: int
    least: int
    opcode = OPCODE

    @property
    def selections(self) -> Sequence[Selection]:
        return []

    def __str__(self) -> str:
        return f"the rests of {self.each} minutes, against a sliding window of {self.length} days"

    @cached_property
    def windows(self) -> Numbers:
        """The first and the last minute of each."""
        calendar = self.calendar
        ends = range(calendar.judged_from + 1, calendar.days + 1)
        return np.array(
            [(calendar.minute(end - self.length), calendar.minute(end)) for end in ends]
        ).reshape(-1, 2)

    def misses(self, duties: list[tuple[int, int]]) -> Numbers:
        """Of the windows that fail: the day after, the rests, their minutes within it, and the miss."""
        times = self.calendar.times[[day for day, _ in duties], [cell for _, cell in duties]]
        rests = np.concatenate([[-FOR_EVER], times.ravel(), [FOR_EVER]]).reshape(-1, 2)
        begins, ends = rests[rests[:, 1] - rests[:, 0] >= self.each].T
        within = (
            np.minimum(ends, self.windows[:, 1:]) - np.maximum(begins, self.windows[:, :1])
        ).clip(0)
        count, minutes = (within > 0) @ ((ends - begins) // self.each), within.sum(axis=1)
        miss = (self.count - count).clip(0) * self.each + (self.least - minutes).clip(0)
        days = self.calendar.judged_from + 1 + np.arange(len(miss))
        return np.column_stack([days, count, minutes, miss])[miss > 0]

    def finder(self, alphabet: Any) -> Finder:
        def find(text: str, _: bool) -> Iterable[Miss]:
            misses = self.misses(alphabet.duties(text)).tolist()
            return merged((max(0, end - self.length), end, miss) for end, *_, miss in misses)

        return Finder([alphabet.each_duty.pattern], find)

    def operands(self, tape: Tape) -> list[int]:
        calendar = self.calendar
        tables = (
            times_table(tape, calendar),
            tape.table(calendar.working.tolist()),
            tape.table(self.windows.ravel().tolist()),
        )
        return [*tables, self.length, self.each, self.count, self.least, calendar.judged_from]


@compiled
def check_rests(reading: Reading, operands: Ints) -> None:
    tape, each, rests, since = reading.tape, operands[EACH], 0, -FOR_EVER
    begins, ends = reading.scratch, at(reading.scratch, reading.slots + 1)
    counts = at(ends, reading.slots + 1)
    for day in range(reading.slots + 1):
        if day == reading.slots or tape[operands[WORKING] + reading.probe.row[day]]:
            until = minute_of(reading, operands[TIMES], day, 0) if day < reading.slots else FOR_EVER
            if until - since >= each:
                begins[rests], ends[rests], counts[rests] = since, until, (until - since) // each
                rests += 1
            since = minute_of(reading, operands[TIMES], day, 1) if day < reading.slots else 0
    window, first = at(tape, operands[WINDOWS]), 0
    for end in range(operands[JUDGED_FROM] + 1, reading.slots + 1):
        while first < rests and ends[first] <= window[0]:
            first += 1
        count = minutes = 0
        for rest in range(first, rests):
            if begins[rest] >= window[1]:
                break
            count += counts[rest]
            minutes += min(ends[rest], window[1]) - max(begins[rest], window[0])
        miss = max(0, operands[COUNT] - count) * each + max(0, operands[LEAST] - minutes)
        if miss:
            report_merged(reading, max(0, end - operands[LENGTH]), end, miss)
        window = at(window, 2)
