"""The check under `total`, `window` and `fair`: what the selected days add up to, in some periods."""

import math
import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache, cached_property
from itertools import accumulate
from typing import Any, NamedTuple, Self

import numpy as np

from constraints.clock import Span
from constraints.days.base import report_merged
from constraints.days.calendar import SUNDAY, Calendar, Numbers
from constraints.days.holding import ANY_AMOUNT, DayCheck, Holding, Resource, WeightedAutomaton
from constraints.forms.tape import Reading, Tape, report
from constraints.jit.blocks import Ints
from constraints.jit.kernel import compiled
from constraints.jit.machine import at
from constraints.kinds.base import Finder, Miss, amount_outside, merged
from constraints.language.selectors import Selection

OPCODE = 3
LONGEST_IN_A_GRAPH = 8  # days of a period, beyond which its sum is a resource
MOST_HARD_RESOURCES = 14  # for one check
MOST_SOFT_RESOURCES = 32

# The operands, the columns of a period, and those of the table for prorating.
PERIODS, PERIOD_TABLE, PRORATING, AMOUNTS, SUNDAYS, LEAD, LEAD_AMOUNTS, RUNS = range(8)
START, END, LEAST, MOST, STAFF_DAYS, WHOLE_DAYS, PERIOD_SIZE = range(7)
NUMERATOR, DENOMINATOR, JOINS, LEAVES, LEAVE_CELLS = range(5)
SELECTION, JUDGED_FROM, JUDGED_UNTIL = range(3)  # of the table for runs


class Limits(NamedTuple):
    """The least and the most that a sum may be, in one period."""

    start: int
    end: int
    least: int
    most: int
    staff_days: int = 1
    whole_days: int = 1
    """For prorating: the days of the period on which somebody is on the staff, and all its days."""


class Prorating(NamedTuple):
    share: Fraction
    employed: Span

    def limits(self, period: Limits, on_leave: Sequence[bool]) -> Limits:
        """The limits for somebody who is on leave on these days, rounded outward."""
        start = max(0, period.start, self.employed[0])
        end = max(start, min(period.end, self.employed[1]))
        days = period.staff_days - sum(on_leave[start:end])
        part = self.share * days / period.whole_days
        most = period.most if period.most == ANY_AMOUNT else math.ceil(period.most * part)
        return Limits(period.start, period.end, math.floor(period.least * part), most)


class PeriodMiss(NamedTuple):
    limits: Limits
    total: int

    @property
    def amount(self) -> int:
        return amount_outside(self.total, self.limits.least, self.limits.most)


@dataclass(frozen=True)
class SumCheck(DayCheck):
    calendar: Calendar
    selection: Selection
    by_day: Numbers = field(compare=False)
    """By day and cell: what it adds."""
    periods: tuple[Limits, ...]
    """In order. One may start before the axis."""
    weekends: bool = False
    """Whether a Sunday adds nothing where its Saturday has."""
    lead: tuple[int, ...] = ()
    """The amounts of the days before the axis."""
    prorating: Prorating | None = None
    content: bytes = field(init=False, repr=False)
    """The bytes of `by_day`, which can be compared, so that equal checks are compiled once."""
    opcode = OPCODE

    def __post_init__(self) -> None:
        content = self.by_day.tobytes()
        object.__setattr__(self, "content", self.calendar.once(content, lambda: content))

    @property
    def selections(self) -> Sequence[Selection]:
        return []

    def __str__(self) -> str:
        return f"running sums, for {len(self.periods)} periods"

    @property
    def holding(self) -> Holding:
        longest = max((period.end - period.start for period in self.periods), default=0)
        if len(self.periods) > 1 and longest <= LONGEST_IN_A_GRAPH:
            return Holding.GRAPH
        return Holding.RESOURCE

    @cached_property
    def sundays(self) -> list[bool]:
        """By day, the lead included: whether it is a Sunday whose weekend counts once."""
        first = self.calendar.start.weekday()
        days = range(-len(self.lead), self.calendar.days)
        return [self.weekends and (first + day) % 7 == SUNDAY for day in days]

    def misses(self, cells: Sequence[int | None], on_leave: Sequence[bool]) -> list[PeriodMiss]:
        """The periods that fail, given the cell of each selected day, and None for the others."""
        periods = self._periods_in(cells)
        if self.prorating:
            periods = [self.prorating.limits(period, on_leave) for period in periods]
        totals = self.totals(cells, periods)
        return [
            PeriodMiss(period, total)
            for period, total in zip(periods, totals, strict=True)
            if not period.least <= total <= period.most
        ]

    def _periods_in(self, cells: Sequence[int | None]) -> Sequence[Limits]:
        return self.periods

    @cached_property
    def _lines(self) -> list[list[int]]:
        return self.by_day.tolist()

    def totals(self, cells: Sequence[int | None], periods: Sequence[Limits]) -> list[int]:
        """The sum in each period. Rows are too short for arrays to pay."""
        pairs = zip(self._lines, cells, strict=True)
        values = [*self.lead, *(0 if cell is None else line[cell] for line, cell in pairs)]
        repeated = [0] * len(values)
        if self.weekends:
            for day in range(1, len(values)):
                if self.sundays[day] and values[day - 1]:
                    repeated[day] = values[day]
            values = [value - again for value, again in zip(values, repeated, strict=True)]
        before = [0, *accumulate(values)]
        lead = len(self.lead)
        return [
            before[lead + each.end] - before[lead + each.start] + repeated[lead + each.start]
            for each in periods
        ]

    def finder(self, alphabet: Any) -> Finder:
        patterns = [alphabet.each_day_of(alphabet.slot(self.selection))]
        if self.prorating:
            leave = frozenset(np.flatnonzero(self.calendar.leave).tolist())
            patterns.append(alphabet.each_day_of(alphabet.cells(leave)))

        def find(text: str, concurrent: bool) -> Iterable[Miss]:
            slots = patterns[0].findall(text, concurrent=concurrent)
            on_leave = [*map(bool, patterns[1].findall(text))] if self.prorating else []
            misses = self.misses([*map(alphabet.cell_of.get, slots)], on_leave)
            return merged((max(0, m.limits.start), m.limits.end, m.amount) for m in misses)

        return Finder([pattern.pattern for pattern in patterns], find)

    def period_operands(self, tape: Tape) -> list[int]:
        """PERIODS, PERIOD_TABLE and PRORATING."""
        prorating = -1
        if self.prorating:
            share, employed = self.prorating
            leave = tape.table(self.calendar.leave.tolist())
            prorating = tape.table([share.numerator, share.denominator, *employed, leave])
        table = tape.table(number for period in self.periods for number in period)
        return [len(self.periods), table, prorating]

    def operands(self, tape: Tape) -> list[int]:
        amounts = tape.table([tape.table(line) for line in self._lines])
        lead = [len(self.lead), tape.table(self.lead)]
        return [*self.period_operands(tape), amounts, tape.table(self.sundays), *lead, -1]

    def with_leave(self, row: Numbers) -> Self:
        if not self.prorating:
            return self
        on_leave = self.calendar.leave[row].tolist()
        periods = tuple(self.prorating.limits(period, on_leave) for period in self.periods)
        return replace(self, periods=periods, prorating=None)

    def resources(self, hard: bool) -> tuple[list[Resource], DayCheck | None]:
        chosen = self.spaced_periods()
        if not hard and len(self.periods) <= MOST_SOFT_RESOURCES:
            chosen = list(self.periods)
        others = tuple(period for period in self.periods if period not in chosen)
        resources = [self.resource(period) for period in chosen]
        return resources, replace(self, periods=others) if others else None

    def spaced_periods(self) -> list[Limits]:
        """Some periods that do not overlap: the last, and so on back."""
        chosen: list[Limits] = []
        for period in reversed(self.periods):
            if not chosen or period.end <= chosen[-1].start:
                chosen.append(period)
        return chosen[:MOST_HARD_RESOURCES]

    def resource(self, period: Limits) -> Resource:
        """One period as a resource. What the days before the axis add is taken off its limits."""
        start = max(0, period.start)
        lead_total = 0
        if period.start < 0:
            nothing = [None] * self.calendar.days
            (lead_total,) = self.totals(nothing, [period._replace(end=0)])
            if self.sundays[len(self.lead)] and self.lead[-1]:
                start = 1  # that weekend has been counted
        most = period.most if period.most == ANY_AMOUNT else period.most - lead_total
        return Resource(
            self.by_day, range(start, period.end), period.least - lead_total, most, self.weekends
        )

    def weighted_automaton(self, calendar: Calendar, hard: bool) -> WeightedAutomaton:
        """The state is the sum of each period that is under way, and whether the last day added any."""
        begun = [period._replace(end=0) for period in self.periods if period.start < 0]
        sums = tuple(self.totals([None] * calendar.days, begun))

        @cache
        def about(day: int) -> tuple[Any, ...]:
            periods = tuple(
                (period.start == day, period.end == day + 1, period.least, period.most)
                for period in self.periods
                if period.start <= day < period.end
            )
            return periods, self.sundays[len(self.lead) + day], day < calendar.judged_from

        def step(state: Any, seen: Any) -> tuple[Hashable, int]:
            sums, added_before = state
            amount, (periods, sunday, past) = seen
            added = 0 if sunday and added_before else amount
            following = []
            miss = 0
            for number, (starts, ends, least, most) in enumerate(periods):
                total = amount if starts else sums[number] + added
                if not past:
                    miss += max(0, total - most)
                    total = min(total, least if most == ANY_AMOUNT else most)
                if ends:
                    miss += max(0, least - total)
                else:
                    following.append(total)
            return (tuple(following), self.weekends and amount > 0), miss

        return WeightedAutomaton(
            (sums, self.weekends and any(self.lead[-1:])),
            see=lambda day, cell: (self._lines[day][cell], about(day)),
            step=step,
            alike=lambda day: (tuple(self._lines[day]), about(day)),
        )


@dataclass(frozen=True)
class RunSumCheck(SumCheck):
    """The periods are the runs of selected days.

    The one entry of `periods` has their limits. A run that reaches its start or its end has no least.
    """

    holding = Holding.GRAPH

    def __str__(self) -> str:
        return "a sum over each run"

    def _periods_in(self, cells: Sequence[int | None]) -> Sequence[Limits]:
        (known,) = self.periods
        flags = bytes(cell is not None for cell in cells)
        found = []
        for start, end in (run.span() for run in re.finditer(b"\1+", flags)):
            if end >= self.calendar.judged_from and start < self.calendar.end:
                least = known.least if known.start < start and end < known.end else 0
                most = known.most if end > self.calendar.judged_from else ANY_AMOUNT
                found.append(Limits(start, end, least, most))
        return found

    def operands(self, tape: Tape) -> list[int]:
        runs = [tape.selection(self.selection), self.calendar.judged_from, self.calendar.end]
        return [*super().operands(tape)[:RUNS], tape.table(runs)]

    def weighted_automaton(self, calendar: Calendar, hard: bool) -> WeightedAutomaton:
        """The state is whether a run is under way, its sum, and whether it is free from the least."""
        (known,) = self.periods
        enough = known.least if known.most == ANY_AMOUNT else known.most
        idle = False, 0, False

        def about(day: int) -> tuple[bool, ...]:
            excuses = known.least > 0 and not known.start < day < known.end - 1
            return self.sundays[day], excuses, day < calendar.judged_from, day < calendar.end

        def step(state: Any, seen: Any) -> tuple[Hashable, int]:
            under_way, total, excused = state
            selected, amount, (sunday, excuses, past, may_start) = seen
            if not selected or not (under_way or may_start):
                judged = under_way and not excused and not past
                return idle, max(0, known.least - total) if judged else 0
            if not (sunday and under_way):
                total += amount
            if past:
                return (True, total, excused or excuses), 0
            return (True, min(total, enough), excused or excuses), max(0, total - known.most)

        def see(day: int, cell: int) -> Hashable:
            return cell in self.selection.at(day), self._lines[day][cell], about(day)

        return WeightedAutomaton(
            idle,
            see,
            step,
            alike=lambda day: (self.selection.at(day), tuple(self._lines[day]), about(day)),
        )


@compiled
def limits_of(reading: Reading, operands: Ints, period: Ints) -> tuple[int, int]:
    """The least and the most in a period, prorated if the check is."""
    if operands[PRORATING] < 0:
        return period[LEAST], period[MOST]
    prorating = at(reading.tape, operands[PRORATING])
    days = period[STAFF_DAYS]
    for day in range(max(0, period[START], prorating[JOINS]), min(period[END], prorating[LEAVES])):
        days -= reading.tape[prorating[LEAVE_CELLS] + reading.probe.row[day]]
    part = prorating[NUMERATOR] * days
    whole = prorating[DENOMINATOR] * period[WHOLE_DAYS]
    most = period[MOST]
    if most != ANY_AMOUNT:
        most = (most * part + whole - 1) // whole
    return period[LEAST] * part // whole, most


@compiled
def check_sums(reading: Reading, operands: Ints) -> None:
    """Make the running sums of the row, and report each period whose sum is outside its limits."""
    tape = reading.tape
    lead = operands[LEAD]
    before = at(reading.scratch, lead)  # by day: the sum of all earlier days
    repeated = at(before, reading.slots + 1 + lead)  # by day: what its Saturday has counted already
    total = 0
    last_amount = 0
    for day in range(-lead, reading.slots):
        if day < 0:
            amount = tape[operands[LEAD_AMOUNTS] + lead + day]
        else:
            amount = tape[tape[operands[AMOUNTS] + day] + reading.probe.row[day]]
        before[day] = total
        repeated[day] = amount if last_amount and tape[operands[SUNDAYS] + lead + day] else 0
        total += amount - repeated[day]
        last_amount = amount
    before[reading.slots] = total
    period = at(tape, operands[PERIOD_TABLE])
    if operands[RUNS] >= 0:
        _check_runs(reading, at(tape, operands[RUNS]), period, before)
        return
    for _ in range(operands[PERIODS]):
        total = before[period[END]] - before[period[START]] + repeated[period[START]]
        least, most = limits_of(reading, operands, period)
        if not least <= total <= most:
            report_merged(
                reading, max(0, period[START]), period[END], amount_outside(total, least, most)
            )
        period = at(period, PERIOD_SIZE)


@compiled
def _check_runs(reading: Reading, runs: Ints, known: Ints, before: Ints) -> None:
    """Report each run of selected days whose sum is outside the limits of `known`."""
    tape = reading.tape
    start = 0
    for end in range(reading.slots + 1):
        if end < reading.slots and tape[tape[runs[SELECTION] + end] + reading.probe.row[end]]:
            continue
        if start < end and end >= runs[JUDGED_FROM] and start < runs[JUDGED_UNTIL]:
            least = known[LEAST] if known[START] < start and end < known[END] else 0
            most = known[MOST] if end > runs[JUDGED_FROM] else ANY_AMOUNT
            miss = amount_outside(before[end] - before[start], least, most)
            if miss:
                report(reading, start, end, miss)
        start = end + 1
