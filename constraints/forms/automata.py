"""A check as an automaton over a row, which is all that a proof needs to know about a rule.

An automaton reads *letters*: sets of cells, among which the row does not say which it holds. With a
letter for each cell it gives the check's own verdict. With coarser ones it may let more rows pass,
and never fewer.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from constraints.language.selectors import Selection

Letter = frozenset[int]
Letters = Sequence[Letter]


class LetterTooCoarse(Exception):
    """A letter holds cells that this check must tell apart."""


@dataclass(frozen=True)
class RowAutomaton:
    start: Hashable
    see: Callable[[int, Letter], Hashable]
    """All that it needs to know of some cells, out of one letter, in a slot."""
    step: Callable[[Any, Any], Hashable | None]
    """From a state and what it sees, to the next state; None if the rule is broken."""
    accepts: Callable[[Any], bool] = lambda _: True
    alike: Callable[[int], Hashable] = lambda slot: slot
    """Slots for which this is equal look the same."""
    cost: Callable[[Any, Any], float] | None = None
    """For a wish: the cost of the step from a state, on what it sees."""
    final_cost: Callable[[Any], float] = lambda _: 0

    def passes(self, row: Iterable[Letter]) -> bool:
        state = self.start
        for slot, letter in enumerate(row):
            if (state := self.step(state, self.see(slot, letter))) is None:
                return False
        return self.accepts(state)


def picked(selection: Selection, slot: int, letter: Letter) -> bool:
    """Whether a selection picks a letter's cells in a slot. It must pick all of them, or none."""
    inside = letter & selection.at(slot)
    if inside and inside != letter:
        raise LetterTooCoarse
    return bool(inside)
