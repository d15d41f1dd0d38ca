"""`handover` and `training`: the two rules that come with a case, under any rule set.

A handover follows from the plan. Its check runs first, and writes it into the row that the others read.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from constraints.clock import Span
from constraints.domain import Domain, Worker
from constraints.forms.alphabet import WIDTH, Alphabet
from constraints.forms.automata import Letter, Letters, RowAutomaton
from constraints.forms.tape import Reading, Tape, cut_into_pieces, key_of, report
from constraints.jit.blocks import Ints
from constraints.jit.kernel import compiled
from constraints.jit.machine import WORD, at, copy_word
from constraints.kinds.base import Breach, Check, Finder, Miss, Rule
from constraints.language.selectors import Scope, Selection
from constraints.marks import runs
from constraints.seats import ELSEWHERE, REST
from constraints.setting import Setting

OPCODE = -1
HANDOVER = "handover"
TRAINING = "training"
TRAINING_TEXT = (
    "A trainee sits beside one of their instructors, and a seat takes one trainee at a time."
)
LENGTH, CELL, NEEDED, FREE, WITHIN, OVERLAPPING, SIDE, SECTOR_OF = range(8)


class Handover(Rule):
    def lower(self, scope: Scope) -> Iterator[Check]:
        yield HandoverCheck.of(scope.setting, scope.worker)

    def meaning(self) -> str:
        return self.text.rstrip(".")

    def complaint(self, scope: Scope, row: Sequence[int], breach: Breach) -> str:
        seats = scope.setting.seats
        clock = scope.clock
        busy = [
            cell for cell in row[breach.start : breach.end] if cell not in (REST, seats.handover)
        ]
        if not busy:
            doing = "away"
        elif busy[-1] == ELSEWHERE:
            doing = "elsewhere"
        else:
            doing = seats.name(busy[-1])
        return (
            f"takes over {seats.sector(row[breach.end]).name} at {clock.time(breach.end)}, but is {doing} "
            f"during the handover {clock.between(breach.start, breach.end)}"
        )


class Training(Rule):
    """It is about two rows at once, so it has no check.

    The audit and the search each keep it themselves.
    """

    def lower(self, scope: Scope) -> Iterable[Check]:
        return ()

    def meaning(self) -> str:
        return self.text.rstrip(".")


def built_in(setting: Domain) -> dict[str, Rule]:
    """The rules that come with a case, by id: for its handovers and its trainees, if it has any."""
    rules: dict[str, Rule] = {}
    if isinstance(setting, Setting) and setting.handover:
        length = setting.clock.duration(setting.handover)
        text = f"Whoever takes over a seat spends {length} beside it first."
        rules[HANDOVER] = Handover.model_validate({"kind": HANDOVER, "text": text})
    if any(worker.trains for worker in setting.workers):
        rules[TRAINING] = Training.model_validate({"kind": TRAINING, "text": TRAINING_TEXT})
    return rules


def _during(spans: Sequence[Span], slots: int, inside: set[int], outside: set[int]) -> Selection:
    """A selection of some cells within the spans, and of others outside them."""

    def cells_at(slot: int) -> frozenset[int]:
        is_inside = any(start <= slot < end for start, end in spans)
        return frozenset(inside if is_inside else outside)

    return Selection.of([0, slots, *(cut for span in spans for cut in span)], cells_at)


def _seats_open_before(setting: Setting) -> Selection:
    """In each slot, the cells that hold a seat which was open in the slot before."""
    seats = setting.seats
    slots = setting.clock.slots
    openings = setting.seat_openings or dict.fromkeys(seats.all, ((0, slots),))

    def cells_at(slot: int) -> frozenset[int]:
        were_open = [
            seat
            for seat, spans in openings.items()
            if any(start <= slot - 1 < end for start, end in spans)
        ]
        return frozenset([*were_open, *map(seats.instructing, were_open)])

    edges = (edge for spans in openings.values() for span in spans for edge in span)
    return Selection.of([0, slots, *(min(slots, edge + 1) for edge in edges)], cells_at)


@dataclass(frozen=True)
class HandoverCheck(Check):
    length: int
    cell: int
    needed: Selection
    """Holding a seat that was open in the slot before."""
    free: Selection
    """What one may be doing during a handover."""
    within: Selection
    """The rest that a handover turns into work."""
    sector_of: tuple[int, ...]
    overlapping: tuple[frozenset[int], ...]
    """By sector: itself, and those that share a volume with it."""
    opcode = OPCODE

    @classmethod
    def of(cls, setting: Setting, worker: Worker) -> "HandoverCheck":
        seats = setting.seats
        slots = setting.clock.slots
        return cls(
            length=setting.handover,
            cell=seats.handover,
            needed=_seats_open_before(setting),
            free=_during(worker.away, slots, inside=set(), outside={REST, seats.handover}),
            within=_during(worker.on_shift, slots, inside={REST}, outside=set()),
            sector_of=tuple(seats.sector_of.tolist()),
            overlapping=setting.overlapping,
        )

    @property
    def selections(self) -> Sequence[Selection]:
        return []

    def __str__(self) -> str:
        return f"{self.length} free slots before each stint that takes a seat over"

    def spans(self, row: NDArray[Any]) -> list[Span]:
        """The slots of each handover that a row needs, whether or not it leaves time for them."""
        return [
            (max(0, start - self.length), start)
            for start, _, cell in runs(row)
            if cell in self.needed.at(start)
            and self.sector_of[row[start - 1]] not in self.overlapping[self.sector_of[cell]]
        ]

    def completed(self, row: NDArray[Any]) -> NDArray[Any]:
        """A copy of the row with its handovers written in."""
        done = np.array(row)
        for start, end in self.spans(row):
            for slot in range(start, end):
                if row[slot] in self.within.at(slot):
                    done[slot] = self.cell
        return done

    def operands(self, tape: Tape) -> list[int]:
        sectors = range(-1, len(self.overlapping))  # rest comes first, and overlaps no sector
        overlapping = (a >= 0 and b in self.overlapping[a] for a in sectors for b in sectors)
        return [
            self.length,
            self.cell,
            *map(tape.selection, (self.needed, self.free, self.within)),
            tape.table(overlapping),
            len(sectors),
            tape.table(sector + 1 for sector in self.sector_of),
        ]

    def finder(self, alphabet: Alphabet) -> Finder:
        straight_on = "|".join(
            f"(?<={alphabet.in_sectors(sources)}){alphabet.in_sectors([sector])}"
            for sector, sources in enumerate(self.overlapping)
        )
        takeover = alphabet.compile(
            rf"\G(?:(...)\1*+)+?(?={alphabet.slot(self.needed)})(?!{straight_on})"
        )
        free = alphabet.compile(alphabet.slot(self.free))

        def find(text: str, concurrent: bool) -> Iterable[Miss]:
            for found in takeover.finditer(text, concurrent=concurrent):
                end = found.end() // WIDTH
                start = max(0, end - self.length)
                busy = [slot for slot in range(start, end) if not free.match(text, WIDTH * slot)]
                if busy:
                    yield start, end, len(busy)

        return Finder([takeover.pattern, free.pattern], find)

    def automaton(self, setting: Setting, letters: Letters) -> RowAutomaton:
        """The state is the free slots so far, those of them that are a handover, and the sectors that
        the row may have come from. The handover must be a letter of its own."""

        def see(slot: int, letter: Letter) -> tuple[Any, ...]:
            early = letter <= self.free.at(slot) and not letter & self.within.at(slot)
            sectors = frozenset(self.sector_of[cell] for cell in letter) - {-1}
            needed = letter & self.needed.at(slot)
            return self.cell in letter, early, sectors, bool(needed), needed == letter

        def step(state: Any, seen: tuple[Any, ...]) -> Any:
            ready, beside, sources = state
            handover, early, sectors, may_need, must_need = seen
            longer = min(self.length, ready + 1)
            if handover:
                return (longer, beside + 1, frozenset()) if beside < self.length else None
            if early:
                return longer, beside, frozenset()
            straight = any(sources & self.overlapping[sector] for sector in sectors)
            if (beside and not may_need) or (must_need and ready < self.length and not straight):
                return None
            return 0, 0, sectors

        return RowAutomaton((self.length, 0, frozenset()), see, step, lambda state: not state[1])


@compiled
def hand_over(reading: Reading, operands: Ints) -> None:
    """Write the handovers into a copy of the row, which later checks read. Report each that has no time."""
    tape = reading.tape
    row = reading.probe.row
    done = reading.completed
    cells = reading.piece_cell
    overlapping = at(tape, operands[OVERLAPPING])
    sector_of = at(tape, operands[SECTOR_OF])
    for word in range(reading.words):
        copy_word(at(row, word * WORD), at(done, word * WORD))
    for piece in range(1, reading.pieces):
        straight = overlapping[
            sector_of[cells[piece - 1]] * operands[SIDE] + sector_of[cells[piece]]
        ]
        if key_of(reading, operands[NEEDED], piece) and not straight:
            end = reading.piece_start[piece]
            busy = 0
            start = max(0, end - operands[LENGTH])
            for slot in range(start, end):
                if not tape[tape[operands[FREE] + slot] + row[slot]]:
                    busy += 1
                if tape[tape[operands[WITHIN] + slot] + row[slot]]:
                    done[slot] = operands[CELL]
            if busy:
                report(reading, start, end, busy)
    reading.probe.row = done
    cut_into_pieces(reading)
