"""A pattern's position automaton (Glushkov, 1961): one state for each atom, with counts written out.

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

START = 1
"""The set that holds only state 0, where a match starts."""


def members(states: int) -> Iterator[int]:
    """The numbers of the states in a set of bits."""
    while states:
        yield (states & -states).bit_length() - 1
        states &= states - 1


class _Fragment(NamedTuple):
    """A part of a pattern: the states in which it may start and end, and whether it may be empty."""

    first: int = 0
    last: int = 0
    optional: bool = True


class Automaton:
    """The states of a pattern, and which may follow which. A set of states is the bits of an int."""

    def __init__(self, tree: Node) -> None:
        self.labels: list[Any] = [None]
        self.follow = [0]
        self.ambiguous = False
        """Whether a regex has ways through the pattern that these states do not tell apart."""
        self._steps = 0
        self.final = self._join(_Fragment(0, START, False), self._build(tree)).last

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
                return self._repeat(part, least, most)
        return whole

    def _repeat(self, part: Node, least: int, most: int | None) -> _Fragment:
        """Write a repeat out as copies. With no upper limit, the last copy may follow itself."""
        count = max(1, least) if most is None else most
        copies = [self._build(part) for _ in range(count)]
        self.ambiguous |= any(copy.optional for copy in copies)
        if most is None:
            self._join(copies[-1], copies[-1])
        whole = _Fragment()
        for number in reversed(range(count)):
            whole = self._join(copies[number], whole)
            if number >= least:
                whole = whole._replace(optional=True)
        return whole

    def _join(self, head: _Fragment, tail: _Fragment) -> _Fragment:
        """Let the tail follow the head, and return the two as one fragment."""
        for state in members(head.last):
            self.ambiguous |= bool(self.follow[state] & tail.first)
            self.follow[state] |= tail.first
        first = head.first | tail.first if head.optional else head.first
        last = head.last | tail.last if tail.optional else tail.last
        return _Fragment(first, last, head.optional and tail.optional)

    def after(self, states: int) -> int:
        """The states that may follow any of these."""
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
        """These states, and all that follow them through an anchor alone."""
        new = states
        while new := self.after(new) & self._labelled[anchor] & ~states:
            states |= new
        return states

    @cached_property
    def opening(self) -> int:
        """The states at the row's start, where `^` is passed for free."""
        return self._past(AT_START, START)

    @cached_property
    def distances(self) -> list[int]:
        """From each state, the fewest steps to a match."""
        distances = [MOST_STATES] * len(self.labels)
        for state in members(self.final):
            distances[state] = 0
        for state in reversed(range(len(distances))):  # a step back never shortens the way
            if distances[state]:
                for following in members(self.follow[state]):
                    distances[state] = min(distances[state], distances[following] + 1)
        return distances

    @cached_property
    def closing_distances(self) -> list[int]:
        """From each state, the fewest steps to a match at the row's end, where `$` is passed for free."""
        return [
            min(self.distances[reached] for reached in members(self._past(AT_END, 1 << state)))
            for state in range(len(self.labels))
        ]
