"""A pattern's position automaton (Glushkov's): one state for each atom, with counts written out.

It is never made deterministic for Numba, which follows all states at once as a set of bits. So
`executive any{2h} executive` takes 27 states, where a DFA would take millions.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

from constraints.language.selectors import Selection
from constraints.patterns.syntax import (
    AT_END,
    AT_START,
    MOST_SLOTS,
    TOO_LONG,
    Atom,
    Choice,
    Node,
    Repeat,
    Series,
)

MOST_STATES = MOST_SLOTS


def members(states: int) -> Iterator[int]:
    while states:
        yield (states & -states).bit_length() - 1
        states &= states - 1


class _Fragment(NamedTuple):
    first: int = 0
    last: int = 0
    optional: bool = True


class Automaton:
    """Sets of states are ints. State 0 is where a match starts."""

    def __init__(self, tree: Node) -> None:
        self.labels: list[Any] = [None]
        self.follow = [0]
        self.ambiguous = False
        """Whether a regex has ways through the pattern that these states do not tell apart."""
        self._steps = 0
        self.final = self._join(_Fragment(0, 1, False), self._build(tree)).last

    def _build(self, node: Node) -> _Fragment:
        self._steps += 1
        if len(self.labels) > MOST_STATES or self._steps > 8 * MOST_STATES:
            raise ValueError(TOO_LONG)
        whole = _Fragment()
        match node:
            case Atom(what):
                state = 1 << len(self.labels)
                self.labels.append(what)
                self.follow.append(0)
                return _Fragment(state, state, False)
            case Series(parts):
                for part in parts:
                    whole = self._join(whole, self._build(part))
            case Choice(parts):
                firsts, lasts, optional = zip(*map(self._build, parts), strict=True)
                self.ambiguous |= sum(optional) > 1
                return _Fragment(sum(firsts), sum(lasts), any(optional))
            case Repeat(part, least, most):
                copies = [self._build(part) for _ in range(max(1, least) if most is None else most)]
                self.ambiguous |= any(copy.optional for copy in copies)
                if most is None:
                    self._join(copies[-1], copies[-1])
                for number in reversed(range(len(copies))):
                    whole = self._join(copies[number], whole)
                    whole = whole._replace(optional=whole.optional or number >= least)
        return whole

    def _join(self, head: _Fragment, tail: _Fragment) -> _Fragment:
        for state in members(head.last):
            self.ambiguous |= bool(self.follow[state] & tail.first)
            self.follow[state] |= tail.first
        return _Fragment(
            head.first | tail.first * head.optional,
            tail.last | head.last * tail.optional,
            head.optional and tail.optional,
        )

    def after(self, states: int) -> int:
        following = 0
        for state in members(states):
            following |= self.follow[state]
        return following

    @cached_property
    def _labelled(self) -> dict[Any, int]:
        states: dict[Any, int] = {AT_START: 0, AT_END: 0}
        for state, label in enumerate(self.labels[1:], 1):
            states[label] = states.get(label, 0) | 1 << state
        return states

    @cached_property
    def atoms(self) -> dict[Selection, int]:
        """The states that a slot of each selection leads into."""
        return {k: v for k, v in self._labelled.items() if isinstance(k, Selection)}

    def _past(self, anchor: str, states: int) -> int:
        new = states
        while new := self.after(new) & self._labelled[anchor] & ~states:
            states |= new
        return states

    @cached_property
    def opening(self) -> int:
        """The states at the row's start, where `^` is passed for free."""
        return self._past(AT_START, 1)

    @cached_property
    def distances(self) -> list[int]:
        """From each state, the fewest steps to a match."""
        distances = [int(not self.final >> s & 1) * MOST_STATES for s in range(len(self.labels))]
        for state in reversed(range(len(distances))):  # a step back never shortens the way
            for following in members(self.follow[state] if distances[state] else 0):
                distances[state] = min(distances[state], distances[following] + 1)
        return distances

    @cached_property
    def closing_distances(self) -> list[int]:
        """The same at the row's end, where `$` is passed for free."""
        return [
            min(self.distances[reached] for reached in members(self._past(AT_END, 1 << state)))
            for state in range(len(self.labels))
        ]
