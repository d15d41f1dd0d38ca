"""The one mechanism under the rules over several rows: `team`, `fair` and `headcount`.

A *tally* is a line of counters. Each row, by itself, *contributes* to some stretches of them, under either
backend. The rule then says how deep in the wrong a counter is at each count. So a search that changes
a row recounts only the contributions that differ.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from constraints.clock import Span
from constraints.domain import Worker
from constraints.forms.alphabet import WIDTH, Alphabet
from constraints.forms.automata import Letters, RowAutomaton
from constraints.forms.tape import Reading, Tape, select, selected_slots
from constraints.jit.blocks import Ints
from constraints.jit.kernel import compiled
from constraints.kinds.base import Check, Finder, Finding, Miss, Rule
from constraints.kinds.run import whole_run
from constraints.kinds.total import each_run
from constraints.language.selectors import Scope, Selection
from constraints.setting import FIRST_SECTOR_KEY, Setting

OPCODE = 7

SELECTION, FIRST, LEVELS, BY_SECTOR = range(4)  # the operands
Contributions = Mapping[str, Sequence[Span]]
"""By name: the stretches of a tally's counters that a row contributes to."""


class Tally(ABC):
    """A line of counters, and how a rule prices their counts.

    A counter's *depth* says how wrong its count is. For each depth, add up the widths of the counters
    that are at least so deep. What these sums have over the allowance, in units, is the miss.
    """

    widths: NDArray[Any]
    """By counter. One of width 0 is not judged."""
    allowance = 0
    unit = 1

    @abstractmethod
    def depths(self, contributors: int, heads: int = 1) -> NDArray[Any]:
        """The depth of a counter at each count, for so many rows of `heads` people each.

        Neighbouring depths differ by 1 at most.
        """

    @abstractmethod
    def contribution(self, scope: Scope) -> "Contribution | None": ...

    @abstractmethod
    def findings(self, contributions: Contributions) -> Iterator[Finding]:
        """What is wrong, worked out from scratch."""


class GroupRule(Rule):
    def lower(self, scope: Scope) -> Iterable[Check]:
        return ()

    @abstractmethod
    def tallies(self, setting: Setting, members: Sequence[Worker]) -> Iterable[Tally]: ...


def outside_bounds(contributors: int, least: int, most: int | None) -> NDArray[Any]:
    """For each count up to `contributors`: how far it is outside the bounds."""
    counts = np.arange(contributors + 1)
    return np.maximum(least - counts, 0 if most is None else counts - most).clip(0)


@dataclass(frozen=True)
class Contribution(Check):
    """What one row adds to a tally's counters.

    With `levels`, the row's selected time reaches so far along the counters. Without, each
    selected slot has a counter, in a line for each sector if `by_sector`.
    """

    selection: Selection
    levels: tuple[int, ...] = ()
    by_sector: bool = False
    first: int = 0
    """Where its tally starts, among the counters of all."""
    opcode = OPCODE

    @property
    def selections(self) -> Sequence[Selection]:
        return [self.selection]

    def __str__(self) -> str:
        counted = "its selected time" if self.levels else "each selected slot"
        return f"a contribution for {counted}, and a count over all rows"

    def automaton(self, setting: Setting, letters: Letters) -> RowAutomaton:
        """It passes every row, since none can fail a count by itself."""
        return RowAutomaton(0, lambda *_: 0, lambda *_: 0)

    def operands(self, tape: Tape) -> list[int]:
        selection = tape.selection(self.selection, "sector" if self.by_sector else None)
        levels = tape.table(self.levels) if self.levels else -1
        return [selection, self.first, levels, self.by_sector]

    def finder(self, alphabet: Alphabet) -> Finder:
        seats = alphabet.setting.seats
        slots = alphabet.setting.clock.slots
        sector_named = {seats.codes[cell]: int(seats.sector_of[cell]) for cell in alphabet.every}
        if self.by_sector:
            run = whole_run(alphabet, self.selection, "sector")
            pattern = alphabet.compile(rf"\G{alphabet.gap(self.selection)}({run})")
        else:
            pattern = alphabet.compile(each_run(alphabet, self.selection))

        def find_level(text: str, concurrent: bool) -> Iterable[Miss]:
            time = sum(map(len, pattern.findall(text, concurrent=concurrent))) // WIDTH
            return [(self.first, self.first + self.levels[time], 0)]

        def find_slots(text: str, concurrent: bool) -> Iterable[Miss]:
            for run in pattern.finditer(text, concurrent=concurrent):
                first = self.first
                if self.by_sector:
                    first += slots * sector_named[run[1][:WIDTH]]
                yield first + run.start(1) // WIDTH, first + run.end() // WIDTH, 0

        return Finder([pattern.pattern], find_level if self.levels else find_slots)


@compiled
def contribute(reading: Reading, operands: Ints) -> None:
    """Write the stretches of counters that the row contributes to into the probe's answer."""
    first = operands[FIRST]
    if operands[LEVELS] >= 0:
        time = selected_slots(reading, operands[SELECTION])
        _contribution(reading, first, first + reading.tape[operands[LEVELS] + time])
        return
    select(reading, operands[SELECTION])
    for run in range(1, reading.runs + 1):
        line = first
        if operands[BY_SECTOR]:
            line += reading.slots * (reading.run_key[run] - FIRST_SECTOR_KEY)
        _contribution(reading, line + reading.run_start[run], line + reading.run_end[run])


@compiled
def _contribution(reading: Reading, start: int, end: int) -> None:
    """Add a stretch, keeping them in order."""
    edges = reading.probe.counter_edges
    place = reading.probe.contributions
    while place and edges[place - 2] > start:
        edges[place] = edges[place - 2]
        edges[place + 1] = edges[place - 1]
        place -= 2
    edges[place] = start
    edges[place + 1] = end
    reading.probe.contributions += 2
