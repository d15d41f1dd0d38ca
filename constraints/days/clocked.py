"""The check under `clock = true`: hours count where they fall, and a window slides by the minute.

A duty's length is spread evenly over its hours. That of a code with no hours is spread over its day.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from constraints.clock import DAY
from constraints.days import sums
from constraints.days.base import report_merged
from constraints.days.calendar import BEGIN, END, LENGTH, Numbers
from constraints.days.holding import DayCheck, Holding, Resource
from constraints.days.sums import Limits, SumCheck, limits_of
from constraints.days.timings import TIMING_SIZE
from constraints.forms.tape import Reading, Tape
from constraints.jit.blocks import Ints
from constraints.jit.kernel import compiled, inlined
from constraints.jit.machine import at
from constraints.kinds.base import amount_outside

OPCODE = 9
REACH = 2  # the days after its own into which a duty may run
TIMINGS, MIDNIGHTS, WIDTH = range(3, 6)  # the operands, after those of the periods


@dataclass(frozen=True)
class ClockCheck(SumCheck):
    """A sum of the time that falls within each period. Its `by_day` is by day, cell and part."""

    sliding: bool = field(default=False, kw_only=True)
    """Whether a period stands for all windows as long as itself that end on its last day."""
    opcode = OPCODE
    holding = Holding.RESOURCE

    def __str__(self) -> str:
        return f"sums of the time that falls within {len(self.periods)} periods"

    @cached_property
    def timings(self) -> Numbers:
        """By day, cell and part: its BEGIN, its END, and the LENGTH that it adds."""
        calendar = self.calendar
        timings = calendar.parts.copy()
        timeless = [True, *(duty.start is None for duty in calendar.duties)]
        timings[:, timeless, 0, END] = calendar.midnights[1:, None]
        timings[..., LENGTH] = self.by_day
        return timings

    def _window(self, period: Limits) -> tuple[int, int]:
        """The last window that a period stands for, in minutes."""
        end = int(self.calendar.midnights[period.end])
        if self.sliding:
            return end - DAY * (period.end - period.start), end
        return int(self.calendar.midnights[period.start]), end

    def totals(self, cells: Sequence[int | None], periods: Sequence[Limits]) -> list[int]:
        """The sum in each period. Of the windows that slide, it is that of the worst."""
        days = [day for day, cell in enumerate(cells) if cell is not None]
        timings = self.timings[days, [cells[day] or 0 for day in days]].reshape(-1, TIMING_SIZE)
        return [self._worst_total(timings, period) for period in periods]

    def _worst_total(self, timings: Numbers, period: Limits) -> int:
        """The sum in that window of a period which misses its limits by most."""
        opens, closes = self._window(period)
        width = closes - opens
        ends = [closes]
        if self.sliding:  # a sum turns only where an edge of the window meets one of a duty
            earliest = self.calendar.midnights[period.end - 1] + 1
            edges = timings[timings[:, LENGTH] > 0, :LENGTH].ravel()
            edges = np.concatenate([edges, edges + width])
            ends += [earliest, *edges[(edges > earliest) & (edges < closes)]]
        last = np.array(ends)[:, None]
        totals = (_passed(timings, last) - _passed(timings, last - width)).sum(axis=1).tolist()
        return max(totals, key=lambda total: amount_outside(total, period.least, period.most))

    def operands(self, tape: Tape) -> list[int]:
        lines = [tape.table(line.ravel().tolist()) for line in self.timings]
        midnights = tape.table(self.calendar.midnights.tolist())
        width = DAY * (self.periods[0].end - self.periods[0].start) if self.sliding else 0
        return [*self.period_operands(tape), tape.table(lines), midnights, width]

    def resources(self, hard: bool) -> tuple[list[Resource], DayCheck | None]:
        if not self.sliding:
            return [self.resource(period) for period in self.periods], None
        if not hard:
            return [], self
        return [self.resource(period) for period in self.spaced_periods()], self

    def resource(self, period: Limits) -> Resource:
        opens, closes = self._window(period)
        amounts = (_passed(self.timings, closes) - _passed(self.timings, opens)).sum(axis=2)
        days = range(max(0, period.start - REACH - 1), period.end)
        return Resource(amounts, days, period.least, period.most)


def _passed(timings: Numbers, minute: int | Numbers) -> Numbers:
    """How much of each duty's length has passed by a minute."""
    lasts = np.maximum(1, timings[..., END] - timings[..., BEGIN])
    return timings[..., LENGTH] * np.clip(minute - timings[..., BEGIN], 0, lasts) // lasts


@inlined
def _timing(reading: Reading, operands: Ints, day: int, part: int) -> Ints:
    line = reading.tape[operands[TIMINGS] + day]
    return at(reading.tape, line + TIMING_SIZE * (2 * reading.probe.row[day] + part))


@compiled
def _total(reading: Reading, operands: Ints, period: Ints, opens: int, closes: int) -> int:
    """The time of the row's duties that falls between two minutes of the axis."""
    total = 0
    for day in range(max(0, period[sums.START] - REACH - 2), period[sums.END]):
        for part in range(2):
            timing = _timing(reading, operands, day, part)
            if timing[LENGTH]:
                lasts = max(1, timing[END] - timing[BEGIN])
                total += timing[LENGTH] * min(max(closes - timing[BEGIN], 0), lasts) // lasts
                total -= timing[LENGTH] * min(max(opens - timing[BEGIN], 0), lasts) // lasts
    return total


@compiled
def _worst_miss(reading: Reading, operands: Ints, period: Ints, least: int, most: int) -> int:
    """The greatest miss of the windows that end on the period's last day."""
    midnights = at(reading.tape, operands[MIDNIGHTS])
    width = operands[WIDTH]
    earliest = midnights[period[sums.END] - 1] + 1
    latest = midnights[period[sums.END]]
    miss = 0
    for end in (earliest, latest):
        miss = max(
            miss, amount_outside(_total(reading, operands, period, end - width, end), least, most)
        )
    for day in range(max(0, period[sums.START] - REACH - 2), period[sums.END]):
        for part in range(2):
            timing = _timing(reading, operands, day, part)
            for end in (timing[BEGIN], timing[END], timing[BEGIN] + width, timing[END] + width):
                if timing[LENGTH] and earliest < end < latest:
                    total = _total(reading, operands, period, end - width, end)
                    miss = max(miss, amount_outside(total, least, most))
    return miss


@compiled
def check_clock(reading: Reading, operands: Ints) -> None:
    midnights = at(reading.tape, operands[MIDNIGHTS])
    period = at(reading.tape, operands[sums.PERIOD_TABLE])
    for _ in range(operands[sums.PERIODS]):
        start = period[sums.START]
        end = period[sums.END]
        least, most = limits_of(reading, operands, period)
        if operands[WIDTH]:
            miss = _worst_miss(reading, operands, period, least, most)
        else:
            total = _total(reading, operands, period, midnights[start], midnights[end])
            miss = amount_outside(total, least, most)
        if miss:
            report_merged(reading, max(0, start), end, miss)
        period = at(period, sums.PERIOD_SIZE)
