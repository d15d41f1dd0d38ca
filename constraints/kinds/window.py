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

from pydantic import Field, model_validator

from constraints.clock import duration_text
from constraints.forms.alphabet import WIDTH, Alphabet
from constraints.forms.automata import Letters, RowAutomaton, picked
from constraints.forms.tape import Reading, Tape, gives_up, report, select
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
    merged,
    slots_picked,
)
from constraints.kinds.total import TotalCheck
from constraints.language.documents import Duration
from constraints.language.selectors import Scope, Selection
from constraints.setting import Setting

OPCODE = 4

SELECTION, LENGTH, LEAST, NET = range(4)  # the operands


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
    """Whether a slot that would mend several windows counts once, and not once for each."""

    def firm_and_bending(self) -> tuple[Rule | None, Rule | None]:
        if self.bends is False:
            return self, None
        return None, BentWindow.model_construct(**dict(self))

    def _around(self, scope: Scope) -> Fraction:
        """The selected minutes of the rest around a schedule that is shorter than the window."""
        if scope.picks_rest_outside(self.of):
            return self.length - scope.clock.minutes
        return Fraction(0)

    def lower(self, scope: Scope) -> Iterator[Check]:
        clock = scope.clock
        if self.length <= clock.minutes:
            yield from self._sliding(scope)
            return
        around = self._around(scope)
        least = clock.at_least((self.min or 0) - around)
        most = clock.slots if self.max is None else clock.at_most(self.max - around)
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
        if self.length > clock.minutes:
            return self._complaint_around(scope, row)
        complaints = []
        for check, held, start in self._worst_windows(scope, row, breach):
            if held >= check.least:
                continue
            too_little = check.selection == scope.select(self.of)
            selected = held if too_little else check.length - held
            complaints.append(
                f"{doing(self.of)} {clock.duration(selected)} in the {clock.duration(check.length)} "
                f"{clock.between(start, start + check.length)}; {self._bound_text(too_little)}"
            )
        return ", and ".join(complaints)

    def _complaint_around(self, scope: Scope, row: Sequence[int]) -> str:
        """The complaint about a window that is longer than the schedule."""
        selected = sum(slots_picked(scope.select(self.of), row))
        minutes = selected * scope.clock.slot_minutes + self._around(scope)
        return (
            f"{doing(self.of)} {duration_text(minutes)} in the {duration_text(self.length)} "
            f"around the shift; {self._bound_text(too_little=minutes < (self.min or 0))}"
        )

    def _bound_text(self, too_little: bool) -> str:
        if too_little:
            return f"the minimum is {duration_text(self.min or 0)}"
        return f"the limit is {duration_text(self.max or 0)}"


class BentWindow(Window):
    """Where a window must give way, its miss is the time that it would take to mend it."""

    net: ClassVar[bool] = True


@dataclass(frozen=True)
class WindowCheck(Check):
    """Every window holds at least so many selected slots. A maximum becomes a minimum of all the others."""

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
            ages <<= 1
            if selected:
                ages |= 1
                oldest = 1 << (ages.bit_length() - 1)
                ages ^= oldest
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
        compiled_late = cache(alphabet.compile)

        def find(text: str, concurrent: bool) -> Iterable[Miss]:
            starts: list[int] = []  # each window, once for every slot that it lacks
            for pattern in patterns:
                found = self._windows_in(
                    compiled_late(pattern).findall(text, concurrent=concurrent)
                )
                if not found:
                    break
                starts += found
            if not starts:
                return []
            lacks = sorted(Counter(starts).items())
            if self.net:
                lacks = self._net_lacks(lacks)
            return merged((start, start + self.length, lack) for start, lack in lacks)

        return Finder(patterns, find)

    def _windows_in(self, matches: list[tuple[str, str]]) -> list[int]:
        """The first slots of the windows that fit into matches, each a gap and what follows it."""
        starts: list[int] = []
        position = 0
        for gap, following in matches:
            spare = len(gap) + len(following) - WIDTH * self.length
            if spare >= 0:
                last = position + min(spare, len(gap))
                starts += range(position // WIDTH, last // WIDTH + 1)
            position += len(gap) + WIDTH
        return starts

    def _net_lacks(self, lacks: list[tuple[int, int]]) -> list[tuple[int, int]]:
        """What each window still lacks, once each earlier one has been mended in its last slot."""
        added: dict[int, int] = {}
        for start, lack in lacks:
            recent = sum(
                amount for earlier, amount in added.items() if earlier > start - self.length
            )
            added[start] = max(0, lack - recent)
        return list(added.items())


@inlined
def check_windows(reading: Reading, operands: Ints) -> None:
    """Find the emptiest window, and go through all of them only if that one lacks anything."""
    select(reading, operands[SELECTION])
    length = operands[LENGTH]
    least = operands[LEAST]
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
    if fewest < least and not gives_up(reading, least - fewest):
        _report_windows(reading, length, least, operands[NET])


@inlined
def _count_selected(reading: Reading, held_before: Ints) -> None:
    """Write out, for each slot, how many earlier slots are in the selected runs."""
    run = 1
    held = 0
    for slot in range(reading.slots + 1):
        held_before[slot] = held
        if run <= reading.runs and slot == reading.run_end[run]:
            run += 1
        if run <= reading.runs and slot >= reading.run_start[run]:
            held += 1


@compiled
def _report_windows(reading: Reading, length: int, least: int, net: int) -> None:
    """Report the windows that hold too little. Those that overlap make one breach."""
    held_before = reading.scratch
    added = at(held_before, reading.slots + 1)  # with `net`: what each window's last slot makes up
    _count_selected(reading, held_before)
    first = 0
    end = 0
    amount = 0
    recent = 0  # what has been added within this window
    for start in range(reading.slots - length + 1):
        lack = least - (held_before[start + length] - held_before[start])
        if start >= length:
            recent -= added[start - length]
        added[start] = max(0, lack - recent) if net else 0
        recent += added[start]
        if lack > 0:
            if start >= end:
                if amount:
                    report(reading, first, end, amount)
                first = start
                amount = 0
            end = start + length
            amount += added[start] if net else lack
    report(reading, first, end, amount)
