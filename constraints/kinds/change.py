"""`change`: a direct change of sector is between affine sectors."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from constraints.forms.alphabet import NOTHING, WIDTH, Alphabet
from constraints.forms.automata import Letter, Letters, RowAutomaton
from constraints.forms.tape import Reading, Tape, key_of, report
from constraints.jit.blocks import Ints
from constraints.jit.kernel import inlined
from constraints.jit.machine import at
from constraints.kinds.base import Breach, Check, Finder, Miss, Rule, SelectorKey
from constraints.language.documents import LOWER
from constraints.language.selectors import Scope, Selection
from constraints.setting import Setting

OPCODE = 1

BEFORE, AFTER, NOT_AFFINE, SIDE, SECTOR_OF = range(5)  # the operands


class SectorChange(Rule):
    from_: SelectorKey = Field(description="The slot before the change.")
    to: SelectorKey = Field(description="The slot after it.")
    requires: Annotated[Literal["affine"], LOWER] = "affine"

    def lower(self, scope: Scope) -> Iterator[Check]:
        yield ChangeCheck(scope.select(self.from_), scope.select(self.to))

    def meaning(self) -> str:
        return f"A direct change of sector from '{self.from_}' to '{self.to}' needs affine sectors"

    def complaint(self, scope: Scope, row: Sequence[int], breach: Breach) -> str:
        before, after = map(scope.setting.seats.name, row[breach.start : breach.end])
        time = scope.clock.time(breach.start + 1)
        before = before.removeprefix("on ")
        after = after.removeprefix("on ")
        return f"goes from {before} straight to {after} at {time}; the sectors are not affine"


@dataclass(frozen=True)
class ChangeCheck(Check):
    before: Selection
    after: Selection
    opcode = OPCODE

    @property
    def selections(self) -> Sequence[Selection]:
        return [self.before, self.after]

    def __str__(self) -> str:
        return "a look-up in the table of affinities at each change"

    def operands(self, tape: Tape) -> list[int]:
        side = len(tape.setting.sectors) + 1  # rest comes first, and is affine to every sector
        not_affine = [frozenset[int](), *tape.setting.not_affine]
        square = (target - 1 in targets for targets in not_affine for target in range(side))
        return [
            tape.selection(self.before),
            tape.selection(self.after),
            tape.table(square),
            side,
            tape.table(tape.setting.seats.sector_of + 1),
        ]

    def automaton(self, setting: Setting, letters: Letters) -> RowAutomaton:
        """The state is the sector that a change would be from, or -1."""

        def see(slot: int, letter: Letter) -> tuple[int, ...]:
            sectors = {int(setting.seats.sector_of[cell]) for cell in letter}
            sector = sectors.pop() if len(sectors) == 1 else -1
            return tuple(sector if letter <= side.at(slot) else -1 for side in self.selections)

        def step(source: int, seen: tuple[int, int]) -> int | None:
            next_source, target = seen
            if source >= 0 and target in setting.not_affine[source]:
                return None
            return next_source

        return RowAutomaton(-1, see, step)

    def finder(self, alphabet: Alphabet) -> Finder:

        barred = "|".join(
            f"(?<={alphabet.in_sectors([source])})(?={alphabet.in_sectors(targets)})"
            for source, targets in enumerate(alphabet.setting.not_affine)
            if targets
        )
        pattern = alphabet.compile(
            rf"\G(?:(...)\1*+)+?(?<={alphabet.slot(self.before)})(?={alphabet.slot(self.after)})"
            f"(?:{barred or NOTHING})"
        )

        def find(text: str, concurrent: bool) -> Iterable[Miss]:
            changes = (m.end() // WIDTH for m in pattern.finditer(text, concurrent=concurrent))
            return [(slot - 1, slot + 1, 1) for slot in changes]

        return Finder([pattern.pattern], find)


@inlined
def check_changes(reading: Reading, operands: Ints) -> None:
    """Report each direct change between two sectors that are not affine."""
    before = operands[BEFORE]
    after = operands[AFTER]
    not_affine = at(reading.tape, operands[NOT_AFFINE])
    side = operands[SIDE]
    sector_of = at(reading.tape, operands[SECTOR_OF])
    cells = reading.piece_cell
    for piece in range(1, reading.pieces):
        barred = not_affine[sector_of[cells[piece - 1]] * side + sector_of[cells[piece]]]
        if barred & key_of(reading, before, piece - 1) & key_of(reading, after, piece):
            slot = reading.piece_start[piece]
            report(reading, slot - 1, slot + 1, 1)
