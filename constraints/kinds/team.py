"""`team`: each night group has so many workers, who work nothing else.

Half of this is about one row: it keeps to one group. The other half is a count over all rows, so
the check also tells which groups a row works in, and the checker holds those against its quotas.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from pydantic import Field

from constraints.backends.alphabet import WIDTH, Alphabet
from constraints.backends.native.blocks import Ints
from constraints.backends.native.compiler import compiled
from constraints.backends.tape import Reading, Tape, report, selected_slots
from constraints.kinds.base import WORK, Breach, Check, Finder, Miss, Rule
from constraints.kinds.total import each_run
from constraints.language.selectors import Scope, Selection
from constraints.setting import Setting, cell_of

OPCODE = 5


class Team(Rule):
    size: int = Field(ge=1, le=500, strict=True, description="People in each night group.")

    def lower(self, scope: Scope) -> Iterator[Check]:
        if scope.setting.teams:
            groups = tuple(group_selection(scope.setting, group) for group in scope.setting.teams)
            yield TeamCheck(scope.select(WORK), groups)

    def meaning(self) -> str:
        return f"Each night group is worked by exactly {self.size} people, who work nothing else"

    def complaint(self, scope: Scope, row: Sequence[int], breach: Breach) -> str:
        outside = scope.clock.duration(breach.amount)
        return f"is in a night team and works {outside} outside it; a team works nothing else"


def group_selection(setting: Setting, group: int) -> Selection:
    members = setting.teams[group]
    return Selection.of(
        [0, setting.clock.slots, *(cut for _, span in members for cut in span)],
        lambda slot: frozenset(
            cell_of(sector, role)
            for sector, (start, end) in members
            for role in (False, True)
            if start <= slot < end
        ),
    )


@dataclass(frozen=True)
class TeamCheck(Check):
    work: Selection
    groups: tuple[Selection, ...]
    first_quota: int = 0
    opcode = OPCODE

    @property
    def selections(self) -> Sequence[Selection]:
        return [self.work, *self.groups]

    def __str__(self) -> str:
        return f"the time in each of {len(self.groups)} groups, and a count over all rows"

    def operands(self, tape: Tape) -> list[int]:
        return [self.first_quota, len(self.groups), *map(tape.selection, self.selections)]

    def finder(self, alphabet: Alphabet) -> Finder:
        work, *groups = (alphabet.compile(each_run(alphabet, s)) for s in self.selections)

        def find(text: str, concurrent: bool) -> Iterable[Miss]:
            inside = max(sum(map(len, g.findall(text, concurrent=concurrent))) for g in groups)
            runs = list(work.finditer(text, concurrent=concurrent)) if inside else []
            outside = (sum(len(run[1]) for run in runs) - inside) // WIDTH
            return (
                [(runs[0].start(1) // WIDTH, runs[-1].end() // WIDTH, outside)] if outside else []
            )

        return Finder([pattern.pattern for pattern in (work, *groups)], find)

    def membership(self, alphabet: Alphabet) -> Callable[[str], int]:
        """Finds the quotas that a slot string counts toward, as bits."""
        groups = [alphabet.compile(each_run(alphabet, group)) for group in self.groups]
        return lambda text: sum(
            1 << quota for quota, group in enumerate(groups, self.first_quota) if group.match(text)
        )


@compiled
def check_team(reading: Reading, operands: Ints) -> None:
    first_quota, groups, inside = operands[0], operands[1], 0
    for group in range(groups):
        time = selected_slots(reading, operands[3 + group])
        reading.probe.teams |= (time > 0) << (first_quota + group)
        inside = max(inside, time)
    outside = selected_slots(reading, operands[2]) - inside
    if inside and outside:
        report(reading, reading.run_start[1], reading.run_end[reading.runs], outside)
