"""Patterns as regular expressions that cannot backtrack for ever.

Most are spelt as written. One with too many ways to match, like `(work+)+ rest`, is spelt from its
DFA instead, with a named group for each state. One that is too large for that is refused.
"""

from collections import defaultdict
from functools import cached_property
from typing import Any

import numpy as np

from constraints.forms.alphabet import NOTHING, Alphabet, count_text
from constraints.language.selectors import Selection
from constraints.patterns.automaton import START, Automaton, members
from constraints.patterns.syntax import AT_END, AT_START, Atom, Choice, Node, Repeat, cut_short

MOST_DFA_STATES = 500
EASY_STEPS_PER_SLOT = 20
MOST_STEPS = 100_000


class Spelling:
    def __init__(self, tree: Node, automaton: Automaton, slots: int, every: frozenset[int]) -> None:
        self.tree = tree
        self.automaton = automaton
        self.slots = slots
        self.every = every
        steps = self._backtracking_steps()
        self.dfa = None if steps <= EASY_STEPS_PER_SLOT * slots else self._determinise()
        if self.dfa is None and steps > MOST_STEPS:
            raise ValueError(
                "it can match one row in too many ways to check in reasonable time; did you mean "
                "repeats that do not overlap, or to split it into two rules?"
            )

    def spell(self, alphabet: Alphabet, short_by: int = 0) -> str:
        """A regex that matches where the pattern does, or where it all but does."""
        if self.dfa is not None:
            return self._spell_dfa(self.dfa, alphabet, short_by)
        return _spell_tree(cut_short(self.tree, short_by) if short_by else self.tree, alphabet)

    @cached_property
    def _letters(self) -> dict[int, Selection]:
        """Slots that the pattern cannot tell apart, by the states they lead into."""
        atoms = self.automaton.atoms
        cuts = {0, self.slots, *(cut for atom in atoms for cut in atom.cuts)}
        cells: dict[int, dict[int, set[int]]] = defaultdict(lambda: defaultdict(set))
        for slot in sorted(cuts)[:-1]:
            picked = [(atom.at(slot), states) for atom, states in atoms.items()]
            for cell in self.every:
                cells[sum(states for those, states in picked if cell in those)][slot].add(cell)
        return {
            states: Selection.of(cuts, lambda slot: frozenset(by_slot[slot]))  # noqa: B023
            for states, by_slot in cells.items()
            if states
        }

    def _backtracking_steps(self) -> float:
        """An upper bound on the steps that a regex takes from one start, on the worst row."""
        if self.automaton.ambiguous:
            return float("inf")
        labels = self.automaton.labels
        size = len(labels)
        anchors = sum(1 << state for state in range(size) if labels[state] in (AT_START, AT_END))
        edges = [self._edges_into(letter | anchors) for letter in self._letters or [0]]
        steps = np.ones(size)  # by state, for the longest row so far
        for _ in range(self.slots + anchors.bit_count()):
            by_letter = [np.bincount(sources, steps[targets], size) for sources, targets in edges]
            longer = 1 + np.max(by_letter, axis=0)
            if longer[0] > MOST_STEPS or (longer == steps).all():
                return float(longer[0])
            steps = np.minimum(longer, MOST_STEPS + 1)
        return float(steps[0])

    def _edges_into(self, states: int) -> Any:
        """The sources and the targets of the steps that lead into some states, as two arrays."""
        edges = [
            (source, target)
            for source, follow in enumerate(self.automaton.follow)
            for target in members(follow & states)
        ]
        return np.array(edges, int).reshape(-1, 2).T

    def _determinise(self) -> dict[int, dict[int, int]] | None:
        """The DFA, by the subset construction of Rabin and Scott (1959). None if it is too large."""
        dfa: dict[int, dict[int, int]] = {}
        waiting = [START, self.automaton.opening]
        while waiting:
            if (states := waiting.pop()) not in dfa:
                if len(dfa) == MOST_DFA_STATES:
                    return None
                after = self.automaton.after(states)
                dfa[states] = {letter: after & letter for letter in self._letters if after & letter}
                waiting += dfa[states].values()
        return dfa

    def _spell_dfa(self, dfa: dict[int, dict[int, int]], alphabet: Alphabet, short_by: int) -> str:
        automaton = self.automaton
        names = {states: f"s{number}" for number, states in enumerate(dfa)}
        groups = []
        for states, moves in dfa.items():
            options = [
                f"{alphabet.slot(self._letters[letter])}(?&{names[target]})"
                for letter, target in moves.items()
            ]
            if min(automaton.distances[state] for state in members(states)) <= short_by:
                options.append("")
            elif min(automaton.closing_distances[state] for state in members(states)) <= short_by:
                options.append(r"\Z")
            groups.append(f"(?<{names[states]}>{'|'.join(options or [NOTHING])})")
        entry = f"(?<!.)(?&{names[automaton.opening]})|(?<=.)(?&{names[START]})"
        return f"(?(DEFINE){''.join(groups)})(?:{entry})"


def _spell_tree(node: Node, alphabet: Alphabet) -> str:
    match node:
        case Atom(what):
            return {AT_START: "(?<!.)", AT_END: r"\Z"}.get(what) or alphabet.slot(what)
        case Repeat(part, least, most):
            return f"(?:{_spell_tree(part, alphabet)}){count_text(least, most)}"
        case Choice(parts):
            return f"(?:{'|'.join(_spell_tree(part, alphabet) for part in parts)})"
    return "".join(_spell_tree(part, alphabet) for part in node.parts)
