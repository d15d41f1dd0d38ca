"""The check under `total`, `window` and `fair`: what the selected days add up to, in some periods."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import accumulate
from operator import sub
from typing import Any

import numpy as np

from constraints.days.base import merged, report_merged
from constraints.days.calendar import SUNDAY, Calendar, Numbers
from constraints.forms.automata import Letter, Letters, RowAutomaton
from constraints.forms.tape import Reading, Tape, report
from constraints.jit.blocks import Ints
from constraints.jit.kernel import compiled
from constraints.jit.machine import at
from constraints.kinds.base import Check, Finder, Miss, amount_outside
from constraints.language.selectors import Selection

OPCODE = 3
ANY_AMOUNT = 1 << 40
AMOUNTS, SUNDAYS, LEAD, LEAD_AMOUNTS, PERIODS, PERIOD_TABLE, RUN_SELECTION = range(
    7
)  # the operands


@dataclass(frozen=True, eq=False)
class SumCheck(Check):
    calendar: Calendar
    selection: Selection
    amounts: Numbers
    """By kind of day, and cell."""
    weekends: bool
    """Whether a Sunday adds nothing where its Saturday has."""
    periods: Numbers
    """Each a start, an end, a least and a most, in order. One may start before the axis."""
    lead: Sequence[int] = ()
    """The amounts of the days before the axis."""
    runs: bool = False
    """Whether the periods are the runs of selected days. Then the one period has their bounds, with no
    least for a run that reaches its start or its end."""
    opcode = OPCODE

    @property
    def selections(self) -> Sequence[Selection]:
        return []

    def __str__(self) -> str:
        return (
            "a sum over each run" if self.runs else f"running sums, for {len(self.periods)} periods"
        )

    @cached_property
    def by_day(self) -> Numbers:
        return self.amounts[self.calendar.kind_of]

    @cached_property
    def sundays(self) -> Numbers:
        """By day, the lead included, where weekends are counted."""
        days = np.arange(-len(self.lead), self.calendar.days) + self.calendar.start.weekday()
        return (days % 7 == SUNDAY) & self.weekends

    def sums(self, values: Sequence[int], periods: Iterable[Sequence[int]]) -> list[int]:
        """From what each day adds. Rows are too short for arrays to pay."""
        values, lead = [*self.lead, *values], len(self.lead)
        twice = [0] * len(values)
        for day in np.flatnonzero(self.sundays).tolist() if self.weekends else ():
            twice[day] = values[day] * values[day - 1] * (day > 0)
        before = [0, *accumulate(map(sub, values, twice) if self.weekends else values)]
        return [before[lead + p[1]] - before[lead + p[0]] + twice[lead + p[0]] for p in periods]

    @cached_property
    def _listed(self) -> list[Sequence[int]]:
        return self.periods.tolist()

    def misses(
        self, values: Sequence[int], selected: Iterable[Any]
    ) -> list[tuple[int, int, int, int]]:
        """Each a start, an end, the amount and the miss."""
        periods = self._listed
        if self.runs:
            (first, last, least, most), flags = periods[0], bytes(map(bool, selected))
            spans = (
                run.span()
                for run in re.finditer(b"\1+", flags)
                if run.end() > self.calendar.judged_from
            )
            periods = [(a, b, least * (first < a and b < last), most) for a, b in spans]
        return [
            (start, end, total, amount_outside(total, least, most))
            for (start, end, least, most), total in zip(
                periods, self.sums(values, periods), strict=True
            )
            if not least <= total <= most
        ]

    def finder(self, alphabet: Any) -> Finder:
        pattern = alphabet.compile(rf"\G(?:({alphabet.slot(self.selection)})|...)")
        lines = zip(alphabet.slots, self.amounts.tolist(), strict=True)
        amount_of = {"": 0} | {
            slot: n for slots, line in lines for slot, n in zip(slots, line, strict=True)
        }

        def find(text: str, concurrent: bool) -> Iterable[Miss]:
            found = pattern.findall(text, concurrent=concurrent)
            misses = self.misses([amount_of[slot] for slot in found], found)
            return merged((max(0, start), end, miss) for start, end, _, miss in misses)

        return Finder([pattern.pattern], find)

    def operands(self, tape: Tape) -> list[int]:
        lines = [tape.table(line) for line in self.amounts.tolist()]
        return [
            tape.table(lines[kind] for kind in self.calendar.kind_of.tolist()),
            tape.table(self.sundays.tolist()),
            len(self.lead),
            tape.table(self.lead),
            len(self.periods),
            tape.table([*self.periods.ravel().tolist(), self.calendar.judged_from]),
            tape.selection(self.selection) if self.runs else -1,
        ]

    def automaton(self, setting: Any, letters: Letters) -> RowAutomaton:
        """The state is the sum of each period that is under way, and what the last day added."""
        if self.runs:
            return self._automaton_of_runs()
        lead, periods = len(self.lead), self._listed
        begun = self.sums(
            [0] * setting.clock.slots, [(start, 0) for start, *_ in periods if start < 0]
        )

        @cache
        def bounds_on(day: int) -> tuple[Any, ...]:
            return tuple(
                (a == day, b == day + 1, least, most)
                for a, b, least, most in periods
                if a <= day < b
            )

        def see(day: int, letter: Letter) -> tuple[Any, ...]:
            return (
                int(self.by_day[day, min(letter)]),
                bool(self.sundays[lead + day]),
                bounds_on(day),
            )

        def step(state: Any, seen: Any) -> Any:
            (sums, last), (amount, sunday, bounds), following = state, seen, []
            for number, (starts, ends, least, most) in enumerate(bounds):
                total = amount if starts else sums[number] + amount * (not (sunday and last))
                if total > most or (ends and total < least):
                    return None
                following += [] if ends else [total if most < ANY_AMOUNT else min(total, least)]
            return tuple(following), amount * self.weekends

        return RowAutomaton((tuple(begun), self.weekends and lead and self.lead[-1]), see, step)

    def _automaton_of_runs(self) -> RowAutomaton:
        (first, last, least, most), judged_from = (
            self.periods[0].tolist(),
            self.calendar.judged_from,
        )

        def see(day: int, letter: Letter) -> tuple[Any, ...]:
            selected, free = min(letter) in self.selection.at(day), day <= first or day + 1 >= last
            amount, sunday = int(self.by_day[day, min(letter)]), bool(self.sundays[day])
            return (
                selected,
                amount,
                sunday,
                free and bool(least),
                day < judged_from,
                day <= judged_from,
            )

        def step(state: Any, seen: Any) -> Any:
            (running, total, excused), (selected, amount, sunday, free, past, after_past) = (
                state,
                seen,
            )
            if not selected:
                return (
                    None
                    if running and total < least and not (excused or after_past)
                    else (False, 0, False)
                )
            total += amount * (not (sunday and running))
            if total > most and not past:
                return None
            return True, min(total, most + 1 if most < ANY_AMOUNT else least), excused or free

        return RowAutomaton((False, 0, False), see, step)


@compiled
def check_sums(reading: Reading, operands: Ints) -> None:
    tape, row, lead, days = reading.tape, reading.probe.row, operands[LEAD], reading.slots
    lines, sundays, periods = (
        at(tape, operands[AMOUNTS]),
        at(tape, operands[SUNDAYS]),
        at(tape, operands[PERIOD_TABLE]),
    )
    before, twice = at(reading.scratch, lead), at(reading.scratch, 2 * lead + days + 1)
    total = last = 0
    for day in range(-lead, days):
        amount = (
            tape[lines[day] + row[day]] if day >= 0 else tape[operands[LEAD_AMOUNTS] + lead + day]
        )
        before[day], twice[day] = total, amount * last * sundays[lead + day]
        total += amount - twice[day]
        last = amount
    before[days] = total
    if operands[RUN_SELECTION] >= 0:
        _check_runs(reading, at(tape, operands[RUN_SELECTION]), periods, before)
        return
    for _ in range(operands[PERIODS]):
        total = before[periods[1]] - before[periods[0]] + twice[periods[0]]
        if total < periods[2] or total > periods[3]:
            miss = max(0, periods[2] - total) + max(0, total - periods[3])
            report_merged(reading, max(0, periods[0]), periods[1], miss)
        periods = at(periods, 4)


@compiled
def _check_runs(reading: Reading, selection: Ints, bounds: Ints, before: Ints) -> None:
    start = 0
    for day in range(reading.slots + 1):
        if day == reading.slots or not reading.tape[selection[day] + reading.probe.row[day]]:
            total, least = (
                before[day] - before[start],
                bounds[2] * (bounds[0] < start and day < bounds[1]),
            )
            if start < day and day > bounds[4] and (total < least or total > bounds[3]):
                report(reading, start, day, max(0, least - total) + max(0, total - bounds[3]))
            start = day + 1
