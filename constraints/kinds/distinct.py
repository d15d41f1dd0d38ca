"""`distinct`: the row needs no more than so many sectors, or covering volumes.

The verdict is exact. The amount is the time left over when volumes are picked greedily, each for
the sector with the most time not yet covered; it shrinks as the row lets go of a sector.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Annotated, Literal

from pydantic import Field

from constraints.forms.alphabet import WIDTH, Alphabet
from constraints.forms.automata import Letter, Letters, RowAutomaton
from constraints.forms.tape import Reading, Tape, report, select
from constraints.jit.blocks import Ints
from constraints.jit.kernel import compiled, inlined
from constraints.jit.machine import at, only_if
from constraints.kinds.base import SEATED, Breach, Check, Finder, Miss, Rule
from constraints.language.documents import LOWER
from constraints.language.selectors import Scope, Selection
from constraints.setting import FIRST_SECTOR_KEY, Setting

OPCODE = 3

SELECTION, MOST, CHOICES = range(3)  # the operands


class Distinct(Rule):
    max: int = Field(ge=0, le=1000, strict=True, description="The most that one row may need.")
    count: Annotated[Literal["sectors", "volumes"], LOWER] = Field(
        "sectors", description="With volumes, sectors that all share one volume count as one."
    )

    def lower(self, scope: Scope) -> Iterator[Check]:
        apart = tuple(frozenset({n}) for n in range(len(scope.setting.sectors)))
        volumes = scope.setting.covering_volumes if self.count == "volumes" else apart
        if len(volumes) > self.max:
            yield DistinctCheck(scope.select(SEATED), self.max, volumes)

    def meaning(self) -> str:
        words = f"One person works at most {self.max} sectors"
        if self.count == "volumes":
            words += ", where those that share one volume count as one"
        return words

    def complaint(self, scope: Scope, row: Sequence[int], breach: Breach) -> str:
        seats = scope.setting.seats
        names = dict.fromkeys(seats.sector(cell).name for cell in row if seats.held(cell))
        merged = ", counting those that share a volume as one" if self.count == "volumes" else ""
        return f"works {len(names)} sectors ({', '.join(names)}); the limit is {self.max}{merged}"


@dataclass(frozen=True)
class DistinctCheck(Check):
    work: Selection
    most: int
    volumes: tuple[frozenset[int], ...]
    """Each as the sectors that contain it."""
    opcode = OPCODE

    @property
    def selections(self) -> Sequence[Selection]:
        return [self.work]

    def __str__(self) -> str:
        return f"a search for {self.most} of {len(self.volumes)} volumes that cover the row"

    def operands(self, tape: Tape) -> list[int]:
        sectors = range(len(tape.setting.sectors))
        places = {}
        for volume in self.volumes:
            places[volume] = tape.table(sector in volume for sector in sectors)
        choices = []
        for sector in sectors:
            own = [places[volume] for volume in self.volumes if sector in volume]
            choices.append(tape.table([len(own), *own]))
        return [tape.selection(self.work, "sector"), self.most, tape.table(choices)]

    @cached_property
    def _choices(self) -> dict[int, list[frozenset[int]]]:
        """By sector: the volumes that could cover it."""
        return {
            sector: [volume for volume in self.volumes if sector in volume]
            for sector in frozenset().union(*self.volumes)
        }

    @cached_property
    def _coverable(self) -> Callable[[frozenset[int], int], bool]:
        """A function that says whether so many volumes can cover some sectors. It keeps its answers."""

        @lru_cache(maxsize=1 << 16)
        def coverable(sectors: frozenset[int], most: int) -> bool:
            if len(sectors) <= most or not most:
                return len(sectors) <= most
            volumes = min((self._choices[sector] for sector in sectors), key=len)
            return any(coverable(sectors - volume, most - 1) for volume in volumes)

        return coverable

    def automaton(self, setting: Setting, letters: Letters) -> RowAutomaton:
        """The state is the sectors that the row is known to have worked."""

        def see(slot: int, letter: Letter) -> frozenset[int]:
            sectors = frozenset(int(setting.seats.sector_of[cell]) for cell in letter)
            return sectors if len(sectors) == 1 and letter <= self.work.at(slot) else frozenset()

        def step(worked: frozenset[int], seen: frozenset[int]) -> frozenset[int] | None:
            return worked | seen if self._coverable(worked | seen, self.most) else None

        return RowAutomaton(frozenset(), see, step)

    def finder(self, alphabet: Alphabet) -> Finder:
        seats = alphabet.setting.seats
        choices = self._choices
        coverable = self._coverable
        sector_named = {seats.codes[cell]: int(seats.sector_of[cell]) for cell in alphabet.every}
        pattern = alphabet.compile(rf"\G{alphabet.gap(self.work)}((...)(?i:\2)*+)")

        def find(text: str, concurrent: bool) -> Iterable[Miss]:
            left: dict[int, int] = {}
            runs = list(pattern.finditer(text, concurrent=concurrent))
            for run, code in (found.groups() for found in runs):
                left[sector_named[code]] = left.get(sector_named[code], 0) + len(run) // WIDTH
            if coverable(frozenset(left), self.most):
                return []
            for _ in range(self.most):
                longest = max(left, key=left.__getitem__)
                best = max(choices[longest], key=lambda v: sum(left.get(s, 0) for s in v))
                left = {sector: time for sector, time in left.items() if sector not in best}
            return [(runs[0].start(1) // WIDTH, runs[-1].end() // WIDTH, sum(left.values()))]

        return Finder([pattern.pattern], find)


@inlined
def check_distinct(reading: Reading, operands: Ints) -> None:
    """Add up the row's time in each sector, and report it if too few volumes cover those sectors."""
    select(reading, operands[SELECTION])
    most = operands[MOST]
    choices = at(reading.tape, operands[CHOICES])
    sectors = reading.scratch
    times = at(reading.scratch, reading.slots + 1)
    worked = 0  # how many sectors are listed
    for run in range(1, reading.runs + 1):
        sector = reading.run_key[run] - FIRST_SECTOR_KEY
        # The sector is written after the list, and joins it only if it is not there yet.
        place = worked
        sectors[worked] = sector
        times[worked] = 0
        for known in range(worked):
            place = known if sectors[known] == sector else place
        times[place] += reading.run_end[run] - reading.run_start[run]
        worked += only_if(place == worked, 1)
    if worked > most:
        left = _left_by_greed(reading.tape, choices, sectors, times, worked, most)
        if left and not _coverable(reading.tape, choices, sectors, times, worked, most):
            report(reading, reading.run_start[1], reading.run_end[reading.runs], left)


@inlined
def _left_by_greed(
    tape: Ints, choices: Ints, sectors: Ints, times: Ints, worked: int, most: int
) -> int:
    """The time that `most` volumes leave uncovered, by the greedy set cover of Johnson (1974).

    Ours picks only among the volumes of the sector with most time left.
    """
    for _ in range(most):
        longest = 0
        for place in range(worked):
            longest = place if times[place] > times[longest] else longest
        volumes = at(tape, choices[sectors[longest]])
        best = 0
        best_time = -1
        for option in range(1, volumes[0] + 1):
            time = 0
            for place in range(worked):
                time += times[place] * tape[volumes[option] + sectors[place]]
            if time > best_time:
                best = volumes[option]
                best_time = time
        for place in range(worked):
            times[place] = only_if(tape[best + sectors[place]] == 0, times[place])
    left = 0
    for place in range(worked):
        left += times[place]
    return left


@compiled
def _coverable(
    tape: Ints, choices: Ints, sectors: Ints, scratch: Ints, worked: int, most: int
) -> bool:
    """Whether `most` volumes can cover the sectors.

    It is a depth-first search, which tries every volume of the uncovered sector that has fewest.
    """
    covered_at = scratch
    volumes_at = at(scratch, worked)
    tried_at = at(scratch, 2 * worked)
    for place in range(worked):
        covered_at[place] = worked
    depth = 0
    while True:
        narrowest = -1
        for place in range(worked):
            volumes = choices[sectors[place]]
            if covered_at[place] >= depth and (narrowest < 0 or tape[volumes] < tape[narrowest]):
                narrowest = volumes
        if narrowest < 0:
            return True
        volumes_at[depth] = narrowest
        tried_at[depth] = 0
        while depth == most or tried_at[depth] == tape[volumes_at[depth]]:
            depth -= 1
            if depth < 0:
                return False
        tried_at[depth] += 1
        volume = tape[volumes_at[depth] + tried_at[depth]]
        for place in range(worked):
            if covered_at[place] >= depth:
                covered_at[place] = depth if tape[volume + sectors[place]] else worked
        depth += 1
