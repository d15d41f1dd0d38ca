"""The Numba backend's data. Rules become numbers on a tape, so no rule needs a compilation."""

from collections.abc import Hashable, Iterable
from typing import Any

from constraints.domain import Domain, Per
from constraints.forms.probe import AMOUNT, BREACH_SIZE, END, RULE, START, Probe
from constraints.jit.blocks import Block, Cells, Fixed, Ints
from constraints.jit.kernel import inlined
from constraints.jit.machine import WORD, at, differing, lowest_bit, only_if
from constraints.language.selectors import Selection

STEP_SIZE = 3  # opcode, rule, place of the operands


def to_words(bits: int, words: int) -> list[int]:
    """A set of bits as signed 64-bit words."""
    data = bits.to_bytes(words * WORD // 8, "little")
    return [int.from_bytes(data[i : i + 8], "little", signed=True) for i in range(0, len(data), 8)]


class Tape:
    """Writes tables end to end, each one once, and hands back where they start."""

    def __init__(self, setting: Domain) -> None:
        self.setting: Any = setting
        self.numbers: list[int] = []
        self._places: dict[Hashable, int] = {}

    def table(self, numbers: Iterable[int]) -> int:
        content = tuple(numbers)
        if content not in self._places:
            self._places[content] = len(self.numbers)
            self.numbers.extend(content)
        return self._places[content]

    def selection(self, selection: Selection, per: Per = None) -> int:
        """For each slot, the place of a table that gives each cell's run key."""
        if (selection, per) not in self._places:
            by_slot: list[int] = []
            for start, end, cells in selection.stretches:
                if (cells, per) not in self._places:
                    every = range(self.setting.size)
                    keys = (self.setting.run_key(c, per) if c in cells else 0 for c in every)
                    self._places[cells, per] = self.table(keys)
                by_slot += [self._places[cells, per]] * (end - start)
            self._places[selection, per] = self.table(by_slot)
        return self._places[selection, per]


class Reading(Block):
    """The row being checked, cut into *pieces* within which no selection changes."""

    probe: Probe
    tape: Ints
    programs: Ints  # by worker: where the checks start on the tape
    slots: Fixed
    words: Fixed
    rule: int
    pieces: int
    piece_start: Ints
    piece_cell: Ints
    # The runs of the selection last asked for, counted from 1.
    selected: int
    runs: int
    run_start: Ints
    run_end: Ints
    run_key: Ints
    scratch: Ints
    completed: Cells  # the row with its handovers


@inlined
def cut_into_pieces(reading: Reading) -> None:
    """Cut the row wherever its cell changes, or any selection of the worker's does."""
    row = reading.probe.row
    cuts = at(reading.tape, reading.programs[reading.probe.worker])
    pieces = 0
    for word in range(reading.words):
        here = at(row, word * WORD)
        edges = differing(here, at(here, -1)) | cuts[word]
        while edges:
            slot = word * WORD + lowest_bit(edges)
            reading.piece_start[pieces] = slot
            reading.piece_cell[pieces] = row[slot]
            pieces += 1
            edges &= edges - 1
    reading.pieces = pieces - 1  # the last edge is the row's end
    reading.selected = -1


@inlined
def key_of(reading: Reading, selection: int, piece: int) -> int:
    """The run key of a piece under a selection, which is 0 if the piece is not selected."""
    tape = reading.tape
    return tape[tape[selection + reading.piece_start[piece]] + reading.piece_cell[piece]]


@inlined
def select(reading: Reading, selection: int) -> None:
    """List a selection's runs. No branch depends on the row: a wrong guess costs more than this."""
    if selection == reading.selected:
        return
    tape = reading.tape
    starts = reading.piece_start
    cells = reading.piece_cell
    run_start = reading.run_start
    run_end = reading.run_end
    keys = reading.run_key
    runs = 0
    previous = 0
    for piece in range(reading.pieces):
        key = tape[tape[selection + starts[piece]] + cells[piece]]
        is_selected = key != 0
        # The next run is always written, and counts only if this piece starts it.
        run_start[runs + 1] = starts[piece]
        keys[runs + 1] = key
        runs += only_if(is_selected & (key != previous), 1)
        run_end[only_if(is_selected, runs)] = starts[piece + 1]  # run 0 is a spare
        previous = key
    reading.selected = selection
    reading.runs = runs


@inlined
def selected_slots(reading: Reading, selection: int) -> int:
    select(reading, selection)
    total = 0
    for run in range(1, reading.runs + 1):
        total += reading.run_end[run] - reading.run_start[run]
    return total


@inlined
def report(reading: Reading, start: int, end: int, amount: int) -> None:
    """Add a breach of the rule that is being checked to the probe's answer."""
    probe = reading.probe
    breach = at(probe.found, BREACH_SIZE * probe.breaches)
    breach[RULE] = reading.rule
    breach[START] = start
    breach[END] = end
    breach[AMOUNT] = amount
    probe.breaches += 1
    probe.penalty += probe.weights[reading.rule] * amount


@inlined
def gives_up(reading: Reading, amount: int) -> bool:
    """Give up on the row if a breach of at least this much already takes it past the limit."""
    probe = reading.probe
    least = probe.penalty + probe.weights[reading.rule] * amount
    if least > probe.limit:
        probe.penalty = least
    return least > probe.limit


@inlined
def begin_row(reading: Reading) -> Ints:
    """Cut the row into pieces. Returns the number of its steps, and then the steps."""
    probe = reading.probe
    cut_into_pieces(reading)
    probe.penalty = 0
    probe.breaches = 0
    probe.contributions = 0
    return at(reading.tape, reading.programs[probe.worker] + reading.words)
