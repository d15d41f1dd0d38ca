"""`window`: every window of a given length holds a bounded amount of the selection.

Windows that fail and overlap make one breach. Its amount adds up what each of them lacks, so that
every slot moved the right way pays off.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial
from itertools import accumulate
from typing import ClassVar, Self

import regex
from pydantic import Field, model_validator

from constraints.clock import duration_text
from constraints.forms.alphabet import WIDTH, Alphabet
from constraints.forms.automata import Letters, RowAutomaton, picked
from constraints.forms.tape import Reading, Tape, hopeless, report, select
from constraints.jit.blocks import Ints
from constraints.jit.kernel import compiled, inlined
from constraints.jit.machine import at
from constraints.kinds.base import (
    Breach,
    Check,
    Finder,
    Miss,
    Rule,
    SelectorKey,
    bounds_text,
    check_bounds,
    doing,
    slots_picked,
)
from constraints.kinds.total import TotalCheck
from constraints.language.documents import Duration
from constraints.language.selectors import Scope, Selection
from constraints.setting import Setting

OPCODE = 4


class Window(Rule):
    of: SelectorKey = Field(description="The slots to count in each window.")
    length: Duration = Field(description="The length of a window.")
    min: Duration | None = Field(None, description="The least that a window holds.")
    max: Duration | None = Field(None, description="The most that a window holds.")

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        check_bounds(self.min, self.max)
        if not self.length:
            raise ValueError("length is 0 min; a window needs some length")
        if self.min and self.min > self.length:
            raise ValueError(
                f"min ({duration_text(self.min)}) is above length ({duration_text(self.length)}); "
                "did you mean them the other way round?"
            )
        return self

    net: ClassVar[bool] = False

    def firm_and_bending(self) -> tuple[Rule | None, Rule | None]:
        return (
            (self, None)
            if self.bends is False
            else (None, BentWindow.model_construct(**dict(self)))
        )

    def _around(self, scope: Scope) -> Fraction:
        """The selected minutes of the rest around a schedule that is shorter than the window."""
        return (self.length - scope.clock.minutes) * scope.picks_rest_outside(self.of)

    def lower(self, scope: Scope) -> Iterator[Check]:
        clock = scope.clock
        if self.length <= clock.minutes:
            yield from self._sliding(scope)
        else:
            least = clock.at_least((self.min or 0) - self._around(scope))
            most = (
                clock.slots if self.max is None else clock.at_most(self.max - self._around(scope))
            )
            yield TotalCheck(scope.select(self.of), max(0, least), most, (0, clock.slots))

    def _sliding(self, scope: Scope) -> Iterator["WindowCheck"]:
        clock = scope.clock
        if self.min:  # a shorter window asks more of a minimum, and a longer one of a maximum
            length = max(1, clock.at_most(self.length))
            yield WindowCheck(
                scope.select(self.of),
                length,
                min(length, clock.at_least(self.min)),
                self.net,
            )
        if self.max is not None and self.max < self.length:
            length = clock.at_least(self.length)
            yield WindowCheck(
                scope.select(~self.of), length, length - clock.at_most(self.max), self.net
            )

    def meaning(self) -> str:
        bounds = bounds_text(self.min, self.max)
        return f"Every window of {duration_text(self.length)} holds {bounds} of '{self.of}'"

    def _worst_windows(
        self, scope: Scope, row: Sequence[int], breach: Breach
    ) -> Iterator[tuple["WindowCheck", int, int]]:
        """For each check: what the emptiest window of a breach holds, and where it starts."""
        for check in self._sliding(scope):
            before = [0, *accumulate(slots_picked(check.selection, row))]
            starts = range(breach.start, breach.end - check.length + 1)
            sums = ((before[n + check.length] - before[n], n) for n in starts)
            yield check, *min(sums, default=(check.least, 0))

    def complaint(self, scope: Scope, row: Sequence[int], breach: Breach) -> str:
        clock = scope.clock
        said = []
        if self.length > clock.minutes:
            selected = sum(slots_picked(scope.select(self.of), row))
            minutes = selected * clock.slot_minutes + self._around(scope)
            word, limit = (
                ("minimum", self.min) if minutes < (self.min or 0) else ("limit", self.max)
            )
            return (
                f"{doing(self.of)} {duration_text(minutes)} in the {duration_text(self.length)} "
                f"around the shift; the {word} is {duration_text(limit or 0)}"
            )
        for check, held, start in self._worst_windows(scope, row, breach):
            if held < check.least:
                too_little = check.selection == scope.select(self.of)
                bound = duration_text((self.min if too_little else self.max) or 0)
                said.append(
                    f"{doing(self.of)} {clock.duration(held if too_little else check.length - held)}"
                    f" in the {clock.duration(check.length)} "
                    f"{clock.between(start, start + check.length)}; "
                    f"the {'minimum' if too_little else 'limit'} is {bound}"
                )
        return ", and ".join(said)


class BentWindow(Window):
    """Where a window must give way, its miss is the time that it would take to mend it."""

    net: ClassVar[bool] = True


@dataclass(frozen=True)
class WindowCheck(Check):
    """A minimum. A maximum is a minimum of everything else."""

    selection: Selection
    length: int
    least: int
    net: bool
    opcode = OPCODE

    @property
    def selections(self) -> Sequence[Selection]:
        return [self.selection]

    def __str__(self) -> str:
        return f"a sliding count of at least {self.least} in {self.length} slots"

    def operands(self, tape: Tape) -> list[int]:
        return [tape.selection(self.selection), self.length, self.least, self.net]

    def automaton(self, setting: Setting, letters: Letters) -> RowAutomaton:
        """The state has a bit for each of the last `least` selected slots, placed by its age."""

        def step(ages: int, selected: bool) -> int | None:
            ages = ages << 1 | selected
            ages ^= selected << ages.bit_length() >> 1
            return None if ages >> self.length else ages

        return RowAutomaton((1 << self.least) - 1, partial(picked, self.selection), step)

    def finder(self, alphabet: Alphabet) -> Finder:
        # A regex cannot count within a length. So one pattern for each count that is too low
        # finds, after every selected slot, how far the row runs on with no more than that.
        slot = alphabet.slot(self.selection)
        gap = alphabet.gap(self.selection)
        patterns = [
            rf"\G({gap})(?=((?:{slot}{gap}){{0,{held}}}+))(?:{slot}|\Z)"
            for held in reversed(range(self.least))
        ]
        width = WIDTH * self.length

        @cache
        def ready(pattern: str) -> regex.Pattern[str]:
            return alphabet.compile(pattern)

        def find(text: str, concurrent: bool) -> Iterable[Miss]:
            lacking: list[int] = []
            for pattern in patterns:
                position = 0
                known = len(lacking)
                for before, after in ready(pattern).findall(text, concurrent=concurrent):
                    spare = len(before) + len(after) - width
                    if spare >= 0:
                        last = position + min(spare, len(before))
                        lacking += range(position // WIDTH, last // WIDTH + 1)
                    position += len(before) + WIDTH
                if len(lacking) == known:
                    break
            misses: list[Miss] = []
            added: dict[int, int] = {}
            for start, amount in sorted(Counter(lacking).items()) if lacking else ():
                if self.net:
                    recent = sum(n for slot, n in added.items() if slot > start - self.length)
                    amount = max(0, amount - recent)
                    added |= {start: amount} if amount else {}
                overlaps = misses and start < misses[-1][1]
                first, _, before_now = misses.pop() if overlaps else (start, 0, 0)
                misses.append((first, start + self.length, before_now + amount))
            return misses

        return Finder(patterns, find)


@inlined
def check_windows(reading: Reading, operands: Ints) -> None:
    select(reading, operands[0])
    length = operands[1]
    least = operands[2]
    starts = reading.run_start
    ends = reading.run_end
    runs = reading.runs
    # The emptiest window starts with the row or where a run ends, or else is the last one.
    ends[0] = 0
    fewest = least
    for after in range(runs + 1):
        start = min(ends[after], reading.slots - length)
        held = 0
        for run in range(1, runs + 1):
            held += max(0, min(ends[run], start + length) - max(starts[run], start))
        fewest = min(fewest, held)
    if fewest < least and not hopeless(reading, least - fewest):
        _report_windows(reading, length, least, operands[3])


@compiled
def _report_windows(reading: Reading, length: int, least: int, net: int) -> None:
    held_before = reading.scratch
    run = 1
    held = 0
    for slot in range(reading.slots + 1):
        held_before[slot] = held
        run += run <= reading.runs and slot == reading.run_end[run]
        held += run <= reading.runs and slot >= reading.run_start[run]
    first = end = amount = recent = 0
    added = at(held_before, reading.slots + 1)  # with `net`: what each window's last slot makes up
    for start in range(reading.slots - length + 1):
        lack = least - (held_before[start + length] - held_before[start])
        recent -= added[start - length] if start >= length else 0
        added[start] = max(0, lack - recent) * net
        recent += added[start]
        if lack > 0:
            if start >= end:
                if amount:
                    report(reading, first, end, amount)
                first = start
                amount = 0
            end = start + length
            amount = amount + (added[start] if net else lack)
    report(reading, first, end, amount)
