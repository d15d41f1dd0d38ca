"""Finding out what a shift needs, as numbers that the search can count.

These are logic-based Benders cuts (Hooker and Ottosson, 2003): from a crew that fails, it learns "so many of
these people". Ours may be guesses, and only one that is `proved` may enter a bound.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement, islice
from typing import NamedTuple

import numpy as np

from atco.roster.model.crews import Crew, CrewJudge, CrewMember
from atco.roster.model.unit import Need
from atco.roster.search.lines import Demand
from atco.shift import api

MOST_MIXES = 12
MOST_IDLE = 40
MOST_FIRST_CUTS = 60


class Kind(NamedTuple):
    """People who make the same shift."""

    likeness: str
    cell: int


@dataclass(frozen=True)
class Cut:
    demand: Demand
    proved: bool


def learners_for(judge: CrewJudge) -> list["Learner"]:
    """One for each need with a case, and each set of its days on which everybody holds the same."""
    unit = judge.unit
    changing = [person for person in unit.staff if person.held]
    learners = []
    for need in judge.needs:
        stages = defaultdict(list)
        for day in need.days:
            holds = (dates.hold(unit.date(day)) for each in changing for _, dates in each.held)
            stages[tuple(holds)].append(day)
        learners += [Learner(judge, need, days) for days in stages.values()]
    return learners


class Learner:
    """It learns, for one need with a case on some days, how many of which people its shift needs."""

    def __init__(self, judge: CrewJudge, need: Need, days: Sequence[int]) -> None:
        self.judge = judge
        self.need = need
        self.days = days
        self.people: dict[Kind, list[int]] = defaultdict(list)
        self.seats: dict[Kind, frozenset[int]] = {}
        unit = judge.unit
        for row in np.flatnonzero(unit.counted(need)[:, days[0]]).tolist():
            own_duties = unit.own_duties(unit.staff[row])
            for cell in sorted(need.cells):
                if own_duties[unit.takes_in(frozenset([cell]))].any():
                    kind = self._kind(CrewMember(row, cell))
                    self.people[kind].append(row)
                    self.seats[kind] = api.seats_of(need.case, judge.keys(row, days[0]))
        self.kinds = sorted(self.people, key=lambda kind: (len(self.seats[kind]), kind))
        """The least able first."""
        self.plenty = 2 * max(map(len, self.seats.values()), default=0) + 1

    def _kind(self, member: CrewMember) -> Kind:
        return Kind(self.judge.kind(self.need, member.row, self.days[0]), member.cell)

    def works(self, crew: Crew) -> bool:
        return bool(self.judge.outcome(self.need, crew, self.days[0]).legal)

    def _with(self, crew: Crew, kind: Kind, count: int) -> Crew:
        """The crew with so many more of a kind, or as many as there are."""
        taken = {member.row for member in crew}
        spare = (CrewMember(row, kind.cell) for row in self.people[kind] if row not in taken)
        return [*crew, *islice(spare, count)]

    def _has_all(self, crew: Crew, kind: Kind) -> bool:
        return len(self._with(crew, kind, 1)) == len(crew)

    def first_cuts(self) -> list[Cut]:
        """What can be learnt before there is any roster: how many people, and then how many of which."""
        cuts, is_workable = self._cuts_on_heads()
        if not is_workable:
            return cuts
        for _ in range(MOST_FIRST_CUTS):
            crew = self._least_able_crew(cuts)
            cut = None if self.works(crew) else self._too_few(crew, self.days)
            if cut is None:
                break
            cuts.insert(0, cut)
        return cuts

    def _cuts_on_heads(self) -> tuple[list[Cut], bool]:
        """Cuts on the number of people, and whether any crew works. The ablest are added one at a time."""
        able = [kind for kind in reversed(self.kinds) if self.seats[kind]]
        crew: Crew = []
        cuts: list[Cut] = []
        while not self.works(crew) and len(cuts) < MOST_FIRST_CUTS:
            cuts.append(self._cut(set(able), len(crew) + 1, self.days))
            spare = [kind for kind in able if not self._has_all(crew, kind)]
            if not spare:
                return cuts[:1], False
            crew = self._with(crew, spare[0], 1)
        proved = [cut for cut in cuts if cut.proved]
        if proved and not cuts[-1].proved:
            return [cuts[-1], proved[-1]], True
        return cuts[-1:], True

    def _least_able_crew(self, cuts: Sequence[Cut]) -> Crew:
        """The weakest people who meet all these cuts."""
        crew: Crew = []
        for demand in (cut.demand for cut in cuts):
            counted = demand.counted[:, self.days[0]]
            for kind in self.kinds:
                if kind.cell in demand.cells and counted[self.people[kind][0]] and self.seats[kind]:
                    there = sum(bool(counted[row]) and cell in demand.cells for row, cell in crew)
                    crew = self._with(crew, kind, max(0, demand.least - there))
        return crew

    def from_failure(self, crew: Crew, day: int) -> list[Cut]:
        """What a crew that fails teaches: that it has one too many of a kind, or too few of some."""
        places = {self._kind(member): place for place, member in enumerate(crew)}
        for kind, place in places.items():
            if not self.works([*crew[:place], *crew[place + 1 :]]):
                continue
            if self.seats.get(kind):
                demand = self._demand(set(self.kinds), 0, [day])._replace(most=len(crew) - 1)
            else:
                alike = sum(self._kind(member) == kind for member in crew)
                demand = self._demand({kind}, 0, [day])._replace(most=alike - 1)
            return [Cut(demand, proved=False)]
        cut = self._too_few(crew, [day])
        return [cut] if cut else []

    def _too_few(self, crew: Crew, days: Sequence[int]) -> Cut | None:
        """Add all who do not help. Then one more is needed of the others, and of those who are abler."""
        helpful = set()
        for kind in self.kinds:
            if self._has_all(crew, kind) or not self.seats[kind]:
                continue
            more = self._with(crew, kind, self.plenty)
            if self.works(more) or self.works(self._with(crew, kind, 1)) or len(more) > MOST_IDLE:
                helpful.add(kind)
            else:
                crew = more
        if not helpful:
            return None
        abler = {
            kind
            for kind in self.kinds
            for other in helpful
            if kind.cell == other.cell and self.seats[kind] > self.seats[other]
        }
        helpful |= {kind for kind in abler if self._has_all(crew, kind)}
        return self._cut(helpful, sum(self._kind(member) in helpful for member in crew) + 1, days)

    def _demand(self, kinds: set[Kind], least: int, days: Sequence[int]) -> Demand:
        unit = self.judge.unit
        counted = np.zeros((len(unit.staff), unit.days), bool)
        counted[[row for kind in kinds for row in self.people[kind]]] = True
        cells = frozenset(kind.cell for kind in kinds) or self.need.cells
        return Demand(days, cells, counted, least, label=unit.need_text(self.need))

    def _cut(self, kinds: set[Kind], least: int, days: Sequence[int]) -> Cut:
        """A cut for at least so many of these kinds. One that is proved holds on all the learner's days."""
        proved = self._fewer_always_fail(kinds, least - 1)
        return Cut(self._demand(kinds, least, self.days if proved else days), proved)

    def _fewer_always_fail(self, kinds: set[Kind], count: int) -> bool:
        """Whether so many of these kinds are proved too few in any mix, with everybody else there too."""
        others = [
            CrewMember(row, kind.cell)
            for kind in self.kinds
            if kind not in kinds
            for row in self.people[kind]
        ]
        mixes = list(islice(combinations_with_replacement(sorted(kinds), count), MOST_MIXES + 1))
        each_once = len({member.row for member in others}) == len(others)
        if len(mixes) > MOST_MIXES or len(others) > MOST_IDLE or not each_once:
            return False
        for mix in mixes:
            crew: Crew = others
            for kind in mix:
                crew = self._with(crew, kind, 1)
            if len(crew) < len(others) + len(mix) and len(self.need.cells) > 1:
                return False
            if not api.fewer_cannot_help(self.judge.outcome(self.need, crew, self.days[0])):
                return False
        return True
