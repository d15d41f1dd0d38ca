"""Finding out what a shift needs, as numbers that the search can count: logic-based Benders cuts.

From a crew that fails it learns "so many of these people". Only a cut that is `proved` may enter a bound.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement, islice

import numpy as np

from atco.roster.model.seating import Crew, Seating, keys_of
from atco.roster.model.unit import Need
from atco.roster.search.instance import Demand
from atco.shift import api

MOST_MIXES, MOST_IDLE, MOST_FIRST_CUTS = 12, 40, 60

Kind = tuple[str, int]
"""What a shift can tell of somebody, and their duty."""


@dataclass(frozen=True)
class Cut:
    demand: Demand
    proved: bool


class Learner:
    """For one need."""

    def __init__(self, seating: Seating, need: Need) -> None:
        self.seating, self.need, unit = seating, need, seating.unit
        self.people: dict[Kind, list[int]] = defaultdict(list)
        self.seats: dict[Kind, frozenset[int]] = {}
        for row in np.flatnonzero(unit.counted(need)).tolist():
            person = unit.staff[row]
            for cell in sorted(need.cells if person.duties is None else need.cells & person.duties):
                self.people[kind := (seating.kind(need, person), cell)].append(row)
                self.seats[kind] = api.seats_of(need.case, keys_of(person))
        self.kinds = sorted(self.people, key=lambda kind: (len(self.seats[kind]), kind))
        """The least able first."""
        self.plenty = 2 * max(map(len, self.seats.values()), default=0) + 1

    def _kind(self, row: int, cell: int) -> Kind:
        return self.seating.kind(self.need, self.seating.unit.staff[row]), cell

    def _works(self, crew: Crew) -> bool:
        return bool(self.seating.outcome(self.need, crew).legal)

    def _with(self, crew: Crew, kind: Kind, count: int) -> Crew:
        taken = {row for row, _ in crew}
        return [
            *crew,
            *islice(((row, kind[1]) for row in self.people[kind] if row not in taken), count),
        ]

    def first_cuts(self) -> list[Cut]:
        """Before any roster: it adds people to an empty shift, one at a time, until that works."""
        crew: Crew = []
        cuts, able = list[Cut](), [kind for kind in self.kinds[::-1] if self.seats[kind]]
        while not self._works(crew) and len(cuts) < MOST_FIRST_CUTS:
            cuts.append(self._cut(set(able), len(crew) + 1, self.need.days))
            if (
                more := next(
                    (c for kind in able if len(c := self._with(crew, kind, 1)) > len(crew)), None
                )
            ) is None:
                return cuts[:1]
            crew = more
        cuts, crew = (
            [*cuts[-1:], *[cut for cut in cuts[:-1] if cut.proved and not cuts[-1].proved][-1:]],
            [],
        )
        for _ in range(MOST_FIRST_CUTS):
            for cut in cuts:  # the least able who would meet the cuts
                for kind in (
                    k
                    for k in self.kinds
                    if k[1] in cut.demand.cells
                    and cut.demand.counted[self.people[k][0]]
                    and self.seats[k]
                ):
                    have = sum(
                        cut.demand.counted[row] and cell in cut.demand.cells for row, cell in crew
                    )
                    crew = self._with(crew, kind, max(0, cut.demand.least - int(have)))
            if self._works(crew) or (new := self._too_few(crew, self.need.days)) is None:
                break
            cuts, crew = [new, *cuts], []
        return cuts

    def from_failure(self, crew: Crew, day: int) -> list[Cut]:
        kinds = {self._kind(*each): place for place, each in enumerate(crew)}
        for kind, place in kinds.items():
            if self._works([*crew[:place], *crew[place + 1 :]]):
                alike = sum(self._kind(*each) == kind for each in crew)
                everybody = self._demand(set(self.kinds), 0, [day])._replace(most=len(crew) - 1)
                own = self._demand({kind}, 0, [day])._replace(most=alike - 1)
                return [Cut(everybody if self.seats.get(kind) else own, False)]
        return [cut] if (cut := self._too_few(crew, [day])) else []

    def _too_few(self, crew: Crew, days: Sequence[int]) -> Cut | None:
        """Add all who do not help. Then one more is needed of the others, and of those who are as able."""
        helpful = set()
        for kind in self.kinds:
            if len(more := self._with(crew, kind, self.plenty)) > len(crew) and self.seats[kind]:
                one = self._with(crew, kind, 1)
                if self._works(more) or self._works(one) or len(more) > MOST_IDLE:
                    helpful.add(kind)
                else:
                    crew = more
        if not helpful:
            return None
        helpful |= {
            k
            for k in self.kinds
            for other in helpful
            if k[1] == other[1] and self.seats[k] > self.seats[other] and self._all_in(crew, k)
        }
        return self._cut(helpful, sum(self._kind(*each) in helpful for each in crew) + 1, days)

    def _all_in(self, crew: Crew, kind: Kind) -> bool:
        return len(self._with(crew, kind, 1)) == len(crew)

    def _demand(self, kinds: set[Kind], least: int, days: Sequence[int]) -> Demand:
        counted = np.zeros(len(self.seating.unit.staff), bool)
        counted[[row for kind in kinds for row in self.people[kind]]] = True
        return Demand(
            days,
            frozenset(cell for _, cell in kinds) or self.need.cells,
            counted,
            least,
            label=self.seating.unit.need_text(self.need),
        )

    def _cut(self, kinds: set[Kind], least: int, days: Sequence[int]) -> Cut:
        """It is proved if one fewer fails in any mix, with everybody else there too."""
        others = [
            (row, kind[1]) for kind in self.kinds if kind not in kinds for row in self.people[kind]
        ]
        mixes = list(
            islice(combinations_with_replacement(sorted(kinds), least - 1), MOST_MIXES + 1)
        )
        proved = (
            len(mixes) <= MOST_MIXES
            and len(others) <= MOST_IDLE
            and len({row for row, _ in others}) == len(others)
        )
        for mix in mixes if proved else ():
            crew: Crew = others
            for kind in mix:
                crew = self._with(crew, kind, 1)
            whole = len(crew) == len(others) + len(mix) or len(self.need.cells) == 1
            proved = (
                proved and whole and api.fewer_cannot_help(self.seating.outcome(self.need, crew))
            )
        return Cut(self._demand(kinds, least, self.need.days if proved else days), proved)
