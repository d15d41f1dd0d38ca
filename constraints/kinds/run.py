"""`run`: every unbroken run of selected slots is within bounds."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import regex
from pydantic import Field, model_validator

from constraints.clock import duration_text
from constraints.domain import Domain, Per
from constraints.forms.alphabet import NOTHING, WIDTH, Alphabet, count_text
from constraints.forms.automata import Letter, Letters, RowAutomaton, picked
from constraints.forms.tape import Reading, Tape, key_of, report, select
from constraints.jit.blocks import Ints
from constraints.jit.kernel import compiled, inlined
from constraints.kinds.base import (
    NO_END,
    Breach,
    Check,
    Finder,
    Miss,
    Rule,
    SelectorKey,
    amount_outside,
    bounds_text,
    check_bounds,
    doing,
)
from constraints.language.documents import LOWER, Duration
from constraints.language.selectors import Scope, Selection, Selector
from constraints.seats import REST

OPCODE = 0
# The operands.
SELECTION, LEAST, MOST, FREE_BEFORE, FREE_AFTER, HAS_EXCUSES = range(6)
DEPARTURES, DEPARTURE_TABLE, CONTAINING, JUDGED_FROM, JUDGED_UNTIL = range(6, 11)
_PLACED = ~Selector("elsewhere") & ~Selector("handover")


class Run(Rule):
    of: SelectorKey = Field(description="The slots that make up a run.")
    min: Duration | None = Field(None, description="The shortest run.")
    max: Duration | None = Field(None, description="The longest run.")
    per: Annotated[Literal["position", "sector"], LOWER] | None = Field(
        None, description="A run also ends where this changes."
    )
    except_: Annotated[Literal["start", "end", "ends"], LOWER] | None = Field(
        None, description="Runs that touch this edge of the schedule are free from min."
    )
    containing: SelectorKey | None = Field(
        None, description="Only runs with such a slot in them are held to max."
    )

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        check_bounds(self.min, self.max)
        if self.containing and (self.min is not None or self.per):
            raise ValueError("containing goes with max alone; did you mean two rules?")
        return self

    def lower(self, scope: Scope) -> Iterator[Check]:
        clock = scope.clock
        selection = scope.select(self.of & _PLACED if self.per else self.of)
        if not selection:
            return
        free_before, free_after = self._free_edges(scope, selection)
        yield RunCheck(
            selection,
            least=clock.at_least(self.min) if self.min else 0,
            most=clock.slots if self.max is None else min(clock.at_most(self.max), clock.slots),
            per=self.per,
            free_before=free_before,
            free_after=free_after,
            departures=self._excusing_departures(scope, selection),
            containing=None if self.containing is None else scope.select(self.containing),
        )

    def _free_edges(self, scope: Scope, selection: Selection) -> tuple[int, int]:
        """Two slots. A run that starts before the first, or ends after the second, may be short."""
        first = 0
        last = scope.clock.slots
        is_break = all(cells <= {REST} for *_, cells in selection.stretches)
        if is_break and scope.worker.hours:  # it goes on outside one's own hours
            first, last = scope.worker.hours
        if self.except_ in ("start", "ends"):
            first = max(first, 1)
        if self.except_ in ("end", "ends"):
            last = min(last, scope.clock.slots - 1)
        return first, last

    def _excusing_departures(self, scope: Scope, selection: Selection) -> tuple[int, ...]:
        """A stint may be short if somebody leaves, and any run may if they leave for good."""
        if not self.min:
            return ()
        for_good = scope.worker.gone[0]
        is_work = not selection.ever_picks(REST)
        return tuple(slot for slot in scope.worker.departures if is_work or slot == for_good)

    def firm_and_bending(self) -> tuple[Rule | None, Rule | None]:
        if self.bends is not None or self.max is None:
            return super().firm_and_bending()
        shortest = self.model_copy(update={"max": None}) if self.min else None
        return shortest, self.model_copy(update={"min": None})

    def meaning(self) -> str:
        words = f"Every unbroken run of '{self.of}'"
        if self.per:
            words += f" in one {self.per}"
        if self.containing:
            words += f" with some '{self.containing}' in it"
        words += f" lasts {bounds_text(self.min, self.max)}"
        if self.except_:
            edge = "either end" if self.except_ == "ends" else f"the {self.except_}"
            words += f"; one at {edge} of the schedule may be shorter"
        return words

    def complaint(self, scope: Scope, row: Sequence[int], breach: Breach) -> str:
        clock = scope.clock
        length = breach.end - breach.start
        deed = f"{doing(self.of)} {clock.duration(length)}"
        if self.per:
            deed += f" in {scope.setting.seats.sector(row[breach.start]).name}"
        if self.max is not None and length > clock.at_most(self.max):
            bound = f"the limit is {duration_text(self.max)}"
        else:
            bound = f"the minimum is {duration_text(self.min or 0)}"
        return f"{deed} {clock.between(breach.start, breach.end)}; {bound}"


@dataclass(frozen=True)
class RunCheck(Check):
    selection: Selection
    least: int
    most: int
    per: Per = None
    free_before: int = 0
    free_after: int = NO_END
    """A run that starts before the one, or ends after the other, is never too short."""
    departures: tuple[int, ...] = ()
    """Nor is one that reaches any of these."""
    containing: Selection | None = None
    judged_from: int = 0
    """A run that ends before this slot is past. One that this slot ends can only be too short."""
    judged_until: int = NO_END
    """A run that starts at this slot or later is not judged."""
    opcode = OPCODE

    @property
    def selections(self) -> Sequence[Selection]:
        return [self.selection] if self.containing is None else [self.selection, self.containing]

    @property
    def is_ban(self) -> bool:
        return self.most == 0 and self.containing is None

    def __str__(self) -> str:
        per = f" per {self.per}" if self.per else ""
        return f"runs{per} of {self.least} to {self.most} slots"

    def operands(self, tape: Tape) -> list[int]:
        all_judged = not self.judged_from and self.judged_until == NO_END
        return [
            tape.selection(self.selection, self.per),
            self.least,
            self.most,
            self.free_before,
            self.free_after,
            bool(self.departures) or self.containing is not None or not all_judged,
            len(self.departures),
            tape.table(self.departures),
            -1 if self.containing is None else tape.selection(self.containing),
            self.judged_from,
            self.judged_until,
        ]

    def miss(self, start: int, end: int) -> int:
        """By how many slots a run is too short or too long."""
        if end < self.judged_from or start >= self.judged_until:
            return 0
        least = 0 if self.is_free(start, end) else self.least
        most = NO_END if end == self.judged_from else self.most
        return amount_outside(end - start, least, most)

    def is_free(self, start: int, end: int) -> bool:
        """Whether a run is free from the minimum."""
        leaves = any(start < slot <= end for slot in self.departures)
        return leaves or start < self.free_before or end > self.free_after

    def automaton(self, setting: Domain, letters: Letters) -> RowAutomaton:
        """The state is the key of the run, its length so far, and what it still lacks.

        Where letters hide a change of key, their runs are taken as one, which has no maximum.
        """
        if self.containing is not None:
            return self._automaton_containing(self.containing)
        joined_keys = self._joined_keys(setting, letters)
        limited = self.most < setting.clock.slots
        no_keys = frozenset[int]()
        idle = no_keys, 0, 0

        def see(slot: int, letter: Letter) -> tuple[frozenset[int], bool]:
            free = self.least > 1 and self.is_free(slot, slot + 1)
            if picked(self.selection, slot, letter):
                return joined_keys[setting.run_key(min(letter), self.per)], free
            return no_keys, free

        def step(state: Any, seen: tuple[frozenset[int], bool]) -> Any:
            keys_before, length, lack = state
            keys, free = seen
            if keys != keys_before:
                if lack:
                    return None
                length = 0
                lack = self.least
            if not keys:
                return idle
            if limited and len(keys) == 1:
                length += 1
            if length > self.most:
                return None
            return keys, length, 0 if free else max(0, lack - 1)

        return RowAutomaton(idle, see, step, lambda state: not state[2])

    def _joined_keys(self, setting: Domain, letters: Letters) -> dict[int, frozenset[int]]:
        """For each key of a run: all those that the letters do not tell apart from it."""
        joined_keys: dict[int, frozenset[int]] = {}
        for letter in letters:
            keys = {setting.run_key(cell, self.per) for cell in letter}
            joined = frozenset(keys).union(*(joined_keys.get(key, ()) for key in keys))
            joined_keys |= dict.fromkeys(joined, joined)
        return joined_keys

    def _automaton_containing(self, containing: Selection) -> RowAutomaton:
        def see(slot: int, letter: Letter) -> tuple[bool, bool]:
            selected = picked(self.selection, slot, letter)
            return selected, selected and picked(containing, slot, letter)

        def step(state: tuple[int, bool], seen: tuple[bool, bool]) -> tuple[int, bool] | None:
            selected, contained = seen
            if not selected:
                return 0, False
            length = min(state[0], self.most) + 1
            held = state[1] or contained
            if held and length > self.most:
                return None
            return length, held

        return RowAutomaton((0, False), see, step)

    def _next_suspect(self, alphabet: Alphabet) -> regex.Pattern[str]:
        """A regex that skips all that is surely harmless, and takes the next run as the group `run`."""
        slots = alphabet.setting.clock.slots
        most = self.most if self.most < slots else None

        def whole(least: int) -> str:
            return whole_run(alphabet, self.selection, self.per, max(1, least), most)

        harmless = [alphabet.gap(self.selection, 1)]
        if max(1, self.least) <= self.most:
            harmless.append(whole(self.least))
        if self.most and self.free_before:
            harmless.append(f"(?!{alphabet.reached(self.free_before)}){whole(1)}")
        if self.most and self.free_after < slots:
            harmless.append(f"{whole(1)}(?={alphabet.reached(self.free_after + 1)})")
        any_run = whole_run(alphabet, self.selection, self.per)
        return alphabet.compile(rf"\G(?:{'|'.join(harmless)})*+(?<run>{any_run})")

    def finder(self, alphabet: Alphabet) -> Finder:
        next_suspect = self._next_suspect(alphabet)
        patterns = [next_suspect.pattern]
        next_contained = None
        if self.containing is not None:
            spelt = alphabet.gap(self.containing) + alphabet.slot(self.containing)
            next_contained = alphabet.compile(spelt)
            patterns.append(spelt)

        def is_held(text: str, start: int, end: int) -> bool:
            """Whether the run between these characters has a slot of `containing`, if it must."""
            if next_contained is None:
                return True
            first = next_contained.match(text, start)
            return first is not None and first.end() <= end

        def find(text: str, concurrent: bool) -> Iterable[Miss]:
            misses = []
            position = 0
            while found := next_suspect.match(text, position, concurrent=concurrent):
                position = found.end()
                start = found.start("run") // WIDTH
                end = position // WIDTH
                amount = self.miss(start, end)
                if amount and is_held(text, found.start("run"), position):
                    misses.append((start, end, amount))
            return misses

        return Finder(patterns, find)


def whole_run(
    alphabet: Alphabet, selection: Selection, per: Per, least: int = 1, most: int | None = None
) -> str:
    """A pattern for a run from its first slot to its last, if its length is within bounds."""
    slot = alphabet.slot(selection)
    if per is None:
        again = slot
        run = alphabet.run(selection, least, most)
    elif alphabet.setting.beside:  # one place has several codes, so each place is spelt out
        places = _by_place(alphabet, selection, per)
        runs = [whole_run(alphabet, place, None, least, most) for place in places]
        return f"(?:{'|'.join(runs) or NOTHING})"
    else:
        again = r"\g<first>" if per == "position" else r"(?i:\g<first>)"
        if per == "sector" or len(selection.stretches) > 1:
            again = f"(?={slot}){again}"
        more = count_text(least - 1, most and most - 1)
        run = f"(?<first>{slot})(?:{again}){more}+"
    if most:
        return f"{run}(?!{again})"
    return run


def _by_place(alphabet: Alphabet, selection: Selection, per: Per) -> Iterator[Selection]:
    """The selection, split into one for each position or sector."""
    places = defaultdict(set)
    for cell in frozenset().union(*(cells for *_, cells in selection.stretches)):
        places[alphabet.setting.run_key(cell, per)].add(cell)
    for own in places.values():
        yield Selection(
            tuple((start, end, cells & own) for start, end, cells in selection.stretches)
        )


@inlined
def check_runs(reading: Reading, operands: Ints) -> None:
    """Report each run of the selection that is too short or too long."""
    select(reading, operands[SELECTION])
    least = operands[LEAST]
    most = operands[MOST]
    free_before = operands[FREE_BEFORE]
    free_after = operands[FREE_AFTER]
    for run in range(1, reading.runs + 1):
        start = reading.run_start[run]
        end = reading.run_end[run]
        free = (start < free_before) | (end > free_after)
        too_short = 0 if free else max(0, least - (end - start))
        amount = too_short + max(0, end - start - most)
        if amount and operands[HAS_EXCUSES]:
            amount = _unless_excused(reading, operands, start, end, amount)
        if amount:
            report(reading, start, end, amount)


@compiled
def _unless_excused(reading: Reading, operands: Ints, start: int, end: int, amount: int) -> int:
    """What is left of a run's miss, once the past, departures and `containing` are allowed for."""
    too_long = max(0, end - start - operands[MOST])
    if end < operands[JUDGED_FROM] or start >= operands[JUDGED_UNTIL]:
        return 0
    if end == operands[JUDGED_FROM]:
        return amount - too_long
    for departure in range(operands[DEPARTURES]):
        if start < reading.tape[operands[DEPARTURE_TABLE] + departure] <= end:
            return too_long
    if operands[CONTAINING] < 0:
        return amount
    for piece in range(reading.pieces):
        inside = start <= reading.piece_start[piece] < end
        if inside and key_of(reading, operands[CONTAINING], piece):
            return amount
    return 0
