"""`pattern`: a regular expression over slots matches nowhere in the row, or somewhere.

Forbidden matches that overlap or touch make one breach, and its amount is how many slots start a
match. A required pattern is missed by the fewest slots that would complete a start made on it.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache, partial
from typing import Annotated, Any, Self

import regex
from pydantic import Field, model_validator

from constraints.domain import Domain
from constraints.errors import quoted
from constraints.forms.alphabet import WIDTH, Alphabet
from constraints.forms.automata import Letter, Letters, RowAutomaton, picked
from constraints.forms.tape import Reading, Tape, gives_up, report, to_words
from constraints.jit.blocks import Ints
from constraints.jit.kernel import compiled, inlined
from constraints.jit.machine import WORD, at, lowest_bit, only_if, shift_down
from constraints.kinds.base import NO_END, Breach, Check, Finder, Miss, Rule
from constraints.language.documents import from_words
from constraints.language.selectors import LeaverScope, Scope, Selection, Selector
from constraints.marks import mask_of
from constraints.patterns import syntax
from constraints.patterns.automaton import MOST_STATES, START, Automaton, members
from constraints.patterns.spelling import Spelling
from constraints.seats import REST

OPCODE = 6
PatternKey = Annotated[syntax.ParsedPattern, from_words(syntax.parse_pattern)]

# The operands.
REQUIRED, WORDS, ATOMS, ATOM_SELECTIONS, ATOM_STATES, OPENING, FINAL = range(7)
ONWARD, JUMPING, FOLLOW, DISTANCES, CLOSING_DISTANCES, JUDGED_FROM, JUDGED_UNTIL = range(7, 14)


class PatternKeys(Rule):
    forbid: PatternKey | None = Field(None, description="Matches nowhere in a legal row.")
    require: PatternKey | None = Field(None, description="Matches somewhere in a legal row.")

    @model_validator(mode="after")
    def _one_pattern(self) -> Self:
        if (self.forbid is None) == (self.require is None):
            raise ValueError("it needs one pattern; did you mean either forbid or require?")
        return self

    @property
    def pattern(self) -> syntax.ParsedPattern:
        pattern = self.forbid or self.require
        assert pattern is not None
        return pattern

    def selectors(self) -> Iterable[Selector]:
        return syntax.atoms(self.pattern.tree)

    def meaning(self) -> str:
        return f"{'Every' if self.require else 'No'} row contains '{self.pattern.text}'"


class Pattern(PatternKeys):
    def lower(self, scope: Scope) -> Iterator[Check]:
        left, end = scope.worker.gone
        if self.require and left < end:
            scope = LeaverScope(scope.setting, scope.worker)
        check = PatternCheck.of(self.pattern, scope, self.require is not None)
        if not (self.require and _presence_rules_out(check.spelling.automaton, scope)):
            yield check

    def complaint(self, scope: Scope, row: Sequence[int], breach: Breach) -> str:
        when = scope.clock.between(breach.start, breach.end)
        if self.text:
            deed = "lacks what is required" if self.require else "has a forbidden run of duties"
            return f"{deed} {when}; the rule is: {self.text.rstrip('.')}"
        verb, verdict = ("lacks", "required") if self.require else ("has", "forbidden")
        return f"{verb} '{self.pattern.text}' {when}, which is {verdict}"


def _presence_rules_out(automaton: Automaton, scope: Scope) -> bool:
    """Whether no row of somebody's could match, only because they are not there all the time."""
    if scope.worker.present >= scope.clock.slots:
        return False
    return not _can_match(automaton, scope)


def _can_match(automaton: Automaton, scope: Scope) -> bool:
    """Whether any row that rests outside somebody's hours could hold a match."""
    states = automaton.opening
    for slot, present in enumerate(mask_of(scope.worker.on_shift, scope.clock.slots)):
        if states & automaton.final:
            return True
        cells = scope.every if present else {REST}
        entered = sum(into for atom, into in automaton.atoms.items() if atom.at(slot) & cells)
        states = automaton.after(states) & entered | START
    return any(automaton.closing_distances[state] == 0 for state in members(states))


@lru_cache(maxsize=256)
def _prepare(tree: syntax.Node, slots: int, every: frozenset[int]) -> Spelling:
    # Done for both backends, so that they refuse the same patterns.
    return Spelling(tree, Automaton(tree), slots, every)


@dataclass(frozen=True)
class PatternCheck(Check):
    tree: syntax.Node
    required: bool
    spelling: Spelling = field(compare=False)
    judged_from: int = 0
    """A forbidden match that ends by this slot is past."""
    judged_until: int = NO_END
    """A forbidden match that starts at this slot or later is not judged."""
    opcode = OPCODE

    @classmethod
    def of(
        cls, pattern: syntax.ParsedPattern, scope: Any, required: bool = False, judged_from: int = 0
    ) -> Self:
        try:
            syntax.check_size(pattern.tree, scope.clock.slot_minutes)
            tree = syntax.bind(pattern.tree, scope)
            return cls(tree, required, _prepare(tree, scope.clock.slots, scope.every), judged_from)
        except ValueError as error:
            raise ValueError(f"the pattern {quoted(pattern.text)}: {error}") from None

    @property
    def selections(self) -> Sequence[Selection]:
        return list(self.spelling.automaton.atoms)

    def __str__(self) -> str:
        return f"an automaton of {len(self.spelling.automaton.labels)} states, run as a set of bits"

    def operands(self, tape: Tape) -> list[int]:
        automaton = self.spelling.automaton
        words = len(automaton.labels) // WORD + 1

        def sets(*states: int) -> int:
            return tape.table(word for each in states for word in to_words(each, words))

        # Most states lead only to the next one, and one shift moves all of those at once.
        onward = sum(1 << s for s, follow in enumerate(automaton.follow) if follow == 2 << s)
        leading = sum(1 << s for s, follow in enumerate(automaton.follow) if follow)
        return [
            self.required,
            words,
            len(automaton.atoms),
            tape.table(map(tape.selection, automaton.atoms)),
            sets(*automaton.atoms.values()),
            sets(automaton.opening),
            sets(automaton.final),
            sets(onward),
            sets(leading & ~onward),
            sets(*automaton.follow),
            tape.table(automaton.distances),
            tape.table(automaton.closing_distances),
            self.judged_from or -1,
            self.judged_until,
        ]

    def entered(self, slot: int, letter: Letter) -> int:
        """The states that a slot with this letter leads into."""
        atoms = self.spelling.automaton.atoms
        return sum(into for atom, into in atoms.items() if picked(atom, slot, letter))

    def automaton(self, setting: Domain, letters: Letters) -> RowAutomaton:
        """The state is the set of the pattern's own states, or 0 once it has matched."""
        pattern = self.spelling.automaton

        def step(states: int, entered: int) -> int | None:
            following = pattern.after(states) & entered | START
            if states and not (following | states) & pattern.final:
                return following
            return 0 if self.required else None

        def accepts(states: int) -> bool:
            closes = any(not pattern.closing_distances[state] for state in members(states))
            return self.required == (closes or not states)

        return RowAutomaton(pattern.opening, self.entered, step, accepts)

    def finder(self, alphabet: Alphabet) -> Finder:
        if self.required:
            return self._finder_of_lack(alphabet)
        return self._finder_of_matches(alphabet)

    def _next_start(self, alphabet: Alphabet, short_by: int = 0) -> regex.Pattern[str]:
        """A regex that runs up to the next slot where a match starts, or falls short by so many steps."""
        return alphabet.compile(rf"(?:...)*?(?={self.spelling.spell(alphabet, short_by)})")

    def _finder_of_lack(self, alphabet: Alphabet) -> Finder:
        slots = alphabet.setting.clock.slots
        next_start = cache(partial(self._next_start, alphabet))

        def find(text: str, concurrent: bool) -> Iterable[Miss]:
            def comes_within(steps: int) -> bool:
                return bool(next_start(steps).match(text, concurrent=concurrent))

            if comes_within(0):
                return []
            steps = range(syntax.shortest(self.tree) + 1)
            return [(0, slots, bisect_left(steps, True, lo=1, key=comes_within))]

        return Finder([next_start(0).pattern], find)

    def _finder_of_matches(self, alphabet: Alphabet) -> Finder:
        slots = alphabet.setting.clock.slots
        next_start = self._next_start(alphabet)
        longest = alphabet.compile(f"(?p){self.spelling.spell(alphabet)}")

        def judged_matches(text: str, concurrent: bool) -> Iterator[tuple[int, int]]:
            position = 0
            while position <= len(text):
                found = next_start.match(text, position, concurrent=concurrent)
                if not found or found.end() >= WIDTH * self.judged_until:
                    return
                match = longest.match(text, found.end(), concurrent=concurrent)
                assert match is not None
                is_past = self.judged_from > 0 and match.end() <= WIDTH * self.judged_from
                if not is_past:
                    start = min(found.end() // WIDTH, slots - 1)
                    yield start, max(start + 1, match.end() // WIDTH)
                position = found.end() + WIDTH

        def find(text: str, concurrent: bool) -> Iterable[Miss]:
            misses: list[Miss] = []
            for start, end in judged_matches(text, concurrent):
                if misses and start <= misses[-1][1]:
                    first, last, matches = misses.pop()
                    misses.append((first, max(last, end), matches + 1))
                else:
                    misses.append((start, end, 1))
            return misses

        return Finder([next_start.pattern, longest.pattern], find)


@compiled
def check_pattern(reading: Reading, operands: Ints) -> None:
    """Report a required pattern that the row lacks, or the matches of a forbidden one."""
    lack = _follow(reading, operands, 0, True)
    if operands[REQUIRED]:
        if lack:
            report(reading, 0, reading.slots, lack)
    elif not lack:
        may_be_past = operands[JUDGED_FROM] > 0
        if may_be_past or not gives_up(reading, 1):
            _report_matches(reading, operands)


@inlined
def _report_matches(reading: Reading, operands: Ints) -> None:
    """Matches that overlap or touch make one breach, whose amount is how many they are."""
    first = 0
    end = 0
    matches = 0
    for slot in range(min(reading.slots + 1, operands[JUDGED_UNTIL])):
        longest = _follow(reading, operands, slot, False)
        if longest > operands[JUDGED_FROM]:
            start = min(slot, reading.slots - 1)
            if matches and start > end:
                report(reading, first, end, matches)
                matches = 0
            if not matches:
                first = start
            end = max(end, start + 1, longest)
            matches += 1
    if matches:
        report(reading, first, end, matches)


@inlined
def _first_states(tape: Ints, operands: Ints, start: int, active: Ints, seen: Ints) -> int:
    """Write out the states in which a match from `start` begins. Returns 0 unless one of them is final."""
    matched = 0
    for word in range(operands[WORDS]):
        if start == 0:
            active[word] = tape[operands[OPENING] + word]
        else:
            active[word] = only_if(word == 0, START)
        seen[word] = active[word]
        matched |= active[word] & tape[operands[FINAL] + word]
    return matched


@compiled
def _follow(reading: Reading, operands: Ints, start: int, anywhere: bool) -> int:
    """Run the automaton along the row.

    With `anywhere`, a match may start at any slot, and the answer is how many steps the best try
    falls short. Otherwise it is the end of the longest match from `start`, or -1.
    """
    tape = reading.tape
    words = operands[WORDS]
    active = reading.scratch
    entered = at(reading.scratch, words)
    seen = at(entered, words)
    following = at(entered, 2 * words)
    matched = _first_states(tape, operands, start, active, seen)
    longest = start if matched else -1
    for piece in range(reading.pieces):
        end = reading.piece_start[piece + 1]
        if end <= start:
            continue
        first = reading.piece_start[piece]
        states_entered(reading, operands, first, reading.piece_cell[piece], entered)
        for slot in range(max(start, first), end):
            step_states(tape, operands, active, following)
            alive = 0
            matched = 0
            changed = 0
            for word in range(words):
                states = following[word] & entered[word] | only_if(anywhere & (word == 0), START)
                changed |= states ^ active[word]
                active[word] = states
                seen[word] |= states
                alive |= states
                matched |= states & tape[operands[FINAL] + word]
            if matched:
                if anywhere:
                    return 0
                longest = slot + 1 if changed else end
            if not alive:
                return longest
            if not changed:  # nor will it, for the rest of this piece
                break
    closing = _nearest(at(tape, operands[CLOSING_DISTANCES]), active, words)
    if anywhere:
        return min(closing, _nearest(at(tape, operands[DISTANCES]), seen, words))
    return longest if closing else reading.slots


@inlined
def states_entered(reading: Reading, operands: Ints, slot: int, cell: int, entered: Ints) -> None:
    """Write out the states that a cell in a slot leads into."""
    tape = reading.tape
    words = operands[WORDS]
    for word in range(words):
        states = 0
        for atom in range(operands[ATOMS]):
            selection = tape[operands[ATOM_SELECTIONS] + atom]
            picked = tape[tape[selection + slot] + cell]
            states |= only_if(picked != 0, tape[operands[ATOM_STATES] + atom * words + word])
        entered[word] = states


@inlined
def step_states(tape: Ints, operands: Ints, active: Ints, following: Ints) -> None:
    """Write out the states that may follow the active ones.

    The shift is Baeza-Yates and Gonnet's (1992), and only states that jump are looked up.
    """
    words = operands[WORDS]
    carry = 0
    for word in range(words):
        onward = active[word] & tape[operands[ONWARD] + word]
        following[word] = onward << 1 | carry
        carry = shift_down(onward, WORD - 1)
    for word in range(words):
        jumping = active[word] & tape[operands[JUMPING] + word]
        while jumping:
            follow = at(tape, operands[FOLLOW] + (word * WORD + lowest_bit(jumping)) * words)
            for target in range(words):
                following[target] |= follow[target]
            jumping &= jumping - 1


@inlined
def _nearest(distances: Ints, states: Ints, words: int) -> int:
    """The least distance of any state in a set of bits."""
    nearest = MOST_STATES
    for word in range(words):
        left = states[word]
        while left:
            nearest = min(nearest, distances[word * WORD + lowest_bit(left)])
            left &= left - 1
    return nearest
