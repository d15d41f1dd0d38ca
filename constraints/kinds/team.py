"""`team`: each night group has so many workers, who work nothing else.

Half of this is about one row, which keeps to one group. The other half is a tally for each group.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from constraints.domain import Worker
from constraints.forms.alphabet import WIDTH, Alphabet
from constraints.forms.automata import Letter, Letters, RowAutomaton, picked
from constraints.forms.tape import Reading, Tape, report, selected_slots
from constraints.jit.blocks import Ints
from constraints.jit.kernel import compiled
from constraints.kinds.base import SEATED, Breach, Check, Finder, Miss
from constraints.kinds.tally import (
    Contribution,
    Contributions,
    Finding,
    GroupRule,
    Tally,
    outside_bounds,
)
from constraints.kinds.total import each_run
from constraints.language.selectors import Scope, Selection
from constraints.setting import Setting

OPCODE = 5

GROUPS, WORK, FIRST_GROUP = range(3)  # the operands
MOST_TEAMS = 62


class Team(GroupRule):
    size: int = Field(ge=1, le=500, strict=True, description="People in each night group.")

    def lower(self, scope: Scope) -> Iterator[Check]:
        if scope.setting.teams:
            groups = tuple(group_selection(scope.setting, group) for group in scope.setting.teams)
            yield TeamCheck(scope.select(SEATED), groups)

    def tallies(self, setting: Setting, members: Sequence[Worker]) -> Iterable[Tally]:
        if len(setting.teams) > MOST_TEAMS:
            raise ValueError(f"more than the limit of {MOST_TEAMS} night teams")
        return [TeamTally(setting, group, self.size) for group in setting.teams if members]

    def meaning(self) -> str:
        return f"Each night group is worked by exactly {self.size} people, who work nothing else"

    def complaint(self, scope: Scope, row: Sequence[int], breach: Breach) -> str:
        outside = scope.clock.duration(breach.amount)
        return f"is in a night team and works {outside} outside it; a team works nothing else"


def group_selection(setting: Setting, group: int) -> Selection:
    """The work that belongs to a night group: its sectors, while they are in it."""
    members = setting.teams[group]
    seats = setting.seats

    def held_in(slot: int) -> frozenset[int]:
        cells = seats.worked(seats.within(s for s, (start, end) in members if start <= slot < end))
        return frozenset(cell for cell in cells if not seats.is_training(cell))

    return Selection.of(
        [0, setting.clock.slots, *(cut for _, span in members for cut in span)], held_in
    )


class TeamTally(Tally):
    """One counter, to which any work in the group contributes."""

    def __init__(self, setting: Setting, group: int, size: int) -> None:
        self.group = group
        self.size = size
        self.selection = group_selection(setting, group)
        self.widths = np.ones(1, int)

    def rows(self, heads: int) -> int:
        return max(1, self.size // heads)

    def depths(self, contributors: int, heads: int = 1) -> NDArray[Any]:
        return outside_bounds(contributors, self.rows(heads), self.rows(heads))

    def contribution(self, scope: Scope) -> Contribution:
        return Contribution(self.selection, levels=(0, *[1] * scope.clock.slots))

    def findings(self, contributions: Contributions) -> Iterator[Finding]:
        team = [name for name, stretches in contributions.items() if stretches]
        if miss := abs(len(team) - self.size):
            spans = [(start, end) for start, end, cells in self.selection.stretches if cells]
            message = (
                f"night group {self.group} is worked by {len(team)} people "
                f"({', '.join(team) or 'nobody'}); it takes exactly {self.size}"
            )
            yield Finding(spans[0][0], spans[-1][1], miss, message)


@dataclass(frozen=True)
class TeamCheck(Check):
    work: Selection
    groups: tuple[Selection, ...]
    opcode = OPCODE

    @property
    def selections(self) -> Sequence[Selection]:
        return [self.work, *self.groups]

    def __str__(self) -> str:
        return f"the time in each of {len(self.groups)} groups"

    def operands(self, tape: Tape) -> list[int]:
        return [len(self.groups), *map(tape.selection, self.selections)]

    def finder(self, alphabet: Alphabet) -> Finder:
        work, *groups = (alphabet.compile(each_run(alphabet, s)) for s in self.selections)

        def find(text: str, concurrent: bool) -> Iterable[Miss]:
            inside = max(sum(map(len, g.findall(text, concurrent=concurrent))) for g in groups)
            if not inside:
                return []
            runs = list(work.finditer(text, concurrent=concurrent))
            outside = (sum(len(run[1]) for run in runs) - inside) // WIDTH
            if not outside:
                return []
            return [(runs[0].start(1) // WIDTH, runs[-1].end() // WIDTH, outside)]

        return Finder([pattern.pattern for pattern in (work, *groups)], find)

    def automaton(self, setting: Setting, letters: Letters) -> RowAutomaton:
        """The state is which teams the row can still be in, where -1 is none at all."""
        anything = frozenset(range(-1, len(self.groups)))

        def see(slot: int, letter: Letter) -> frozenset[int]:
            inside = [n for n, group in enumerate(self.groups) if picked(group, slot, letter)]
            return frozenset(inside or [-1]) if picked(self.work, slot, letter) else anything

        return RowAutomaton(anything, see, lambda teams, fitting: teams & fitting or None)


@compiled
def check_team(reading: Reading, operands: Ints) -> None:
    """Report a row that works in a night group, by the time that it works outside its main one."""
    inside = 0
    for group in range(operands[GROUPS]):
        inside = max(inside, selected_slots(reading, operands[FIRST_GROUP + group]))
    outside = selected_slots(reading, operands[WORK]) - inside
    if inside and outside:
        report(reading, reading.run_start[1], reading.run_end[reading.runs], outside)
