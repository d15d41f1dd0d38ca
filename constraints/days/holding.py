"""How the roster search holds a check. Every check must say, so that no rule can vanish from the search."""

from abc import abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from enum import Enum
from functools import cache
from typing import Any, NamedTuple

from constraints.days.calendar import Calendar, Numbers
from constraints.forms.automata import Letter, Letters, RowAutomaton
from constraints.kinds.base import Check

ANY_AMOUNT = 1 << 40
"""The upper limit of a sum that has none."""


class Holding(Enum):
    GRAPH = "states and arc costs in the graph"
    RESOURCE = "a resource"
    MASTER = "rows of the master program"
    CHECKER = "judged by the checker alone"


@dataclass(frozen=True)
class WeightedAutomaton:
    """Reads a row day by day. The misses of its steps add up to those of its check."""

    start: Hashable
    see: Callable[[int, int], Hashable]
    """From a day and a cell, to all that a step needs to know of them."""
    step: Callable[[Any, Any], tuple[Hashable, int]]
    """From a state and what it sees, to the next state and the miss on the way."""
    alike: Callable[[int], Hashable]
    """Days for which this is equal look the same."""
    finish: Callable[[Any], int] = lambda _: 0
    """The miss of a row that ends in a state."""

    def priced(self, price: float | None) -> RowAutomaton:
        """The automaton in which each unit of a miss costs so much. With no price, a miss ends the path."""
        step = cache(self.step)

        def see(day: int, letter: Letter) -> Hashable:
            return self.see(day, min(letter))

        def step_unless_missed(state: Hashable, seen: Hashable) -> Hashable:
            following, miss = step(state, seen)
            return None if miss else following

        if price is None:
            return RowAutomaton(
                self.start, see, step_unless_missed, lambda s: not self.finish(s), self.alike
            )
        return RowAutomaton(
            self.start,
            see,
            lambda state, seen: step(state, seen)[0],
            alike=self.alike,
            cost=lambda state, seen: price * step(state, seen)[1],
            final_cost=lambda state: price * self.finish(state),
        )


class Resource(NamedTuple):
    """One sum over a row, with its limits."""

    amounts: Numbers
    """By day and cell: what it adds, if the day is one of `days`."""
    days: range
    least: int
    most: int
    weekends: bool = False
    """Whether a Sunday adds nothing where its Saturday has."""


class DayCheck(Check):
    """A check on an axis of days."""

    @property
    @abstractmethod
    def holding(self) -> Holding: ...

    def weighted_automaton(self, calendar: Calendar, hard: bool) -> WeightedAutomaton:
        """The form of a check that the graph holds. If `hard`, only whether there is a miss need be right."""
        raise TypeError(f"the graph cannot hold {self}")

    def resources(self, hard: bool) -> tuple[list[Resource], "DayCheck | None"]:
        """The form of a check that is held as sums: those, and any part that is left to the checker."""
        raise TypeError(f"no resource can hold {self}")

    def with_leave(self, row: Numbers) -> "DayCheck":
        """The check for rows that have the same leave as this one."""
        return self

    def automaton(self, setting: Any, letters: Letters) -> RowAutomaton:
        return self.weighted_automaton(setting, hard=True).priced(None)
