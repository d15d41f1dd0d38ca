"""Who may be added to a shift. Every claim about extra people is proved and worded for exactly these."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, count, product

import numpy as np

from atco.shift.model.case import Case, Controller
from atco.shift.model.validation import CREDENTIALS
from atco.shift.solver.problem import Problem
from constraints.clock import Span
from constraints.names import among, folded
from constraints.ruleset import RuleSet

MOST_TAGS = 3


@dataclass(frozen=True)
class Newcomers:
    """Any number of each kind. None has absences or pins, or a name that a rule knows."""

    case: Case
    rules: RuleSet
    kinds: list[Controller]
    """The likeliest first."""
    words: str
    complete: bool = True
    """Whether `kinds` has every mix of tags that the rules can tell apart."""

    @classmethod
    def like_the_staff(cls, problem: Problem) -> "Newcomers":
        """Hires for a whole shift. Only a seat that nobody like the staff may hold calls for a new kind."""
        case = problem.case
        models = (
            replace(person, name="", away=(), elsewhere=(), trains=(), instructors=None)
            for person in case.controllers
            if person.endorsed or not person.trains
        )
        words = "the staff, and others like any of them but never away"
        alike = cls(case, problem.rules, list(dict.fromkeys(models)), words)
        new = [kind for kind in alike._for_other_seats(problem) if kind not in alike.kinds]
        if new:
            words += ", and people on any shift for the seats that none of those may hold"
        return replace(alike, kinds=alike.kinds + new, words=words)

    def _for_other_seats(self, problem: Problem) -> list[Controller]:
        """Kinds of people for the seats that none of these kinds may hold at some time."""
        case = replace(self.case, controllers=self.named(self.kinds), pins=())
        trial = replace(problem, case=case, checker="regex")
        room = trial.room
        unheld = room.open.copy()
        for row, present in enumerate(room.present):
            unheld &= ~(room.seats_for(row, trial.instance.checker) & present[:, None])
        cells = np.flatnonzero(unheld.any(axis=0)).tolist()
        endorsed = None
        if all(kind.endorsed is not None for kind in self.kinds):
            endorsed = tuple(map(room.seats.endorsement, cells))
        cores = dict.fromkeys(core for cell in cells for core in room.seats.sector(cell).cores[:1])
        return [
            Controller("", core, "PTD", shift, endorsed=endorsed)
            for core in cores
            for shift in case.shifts
        ]

    @classmethod
    def callers(cls, problem: Problem, hours: Span) -> "Newcomers":
        """Every kind of person who could be called in, for any part of these hours."""
        case = problem.case
        named_tags = (*case.instructor_tags, *problem.rules.named("tag"))
        tags = list({folded(tag): tag for tag in named_tags}.values())
        has_every_mix = len(tags) <= MOST_TAGS
        if has_every_mix:
            mixes = [mix for size in range(MOST_TAGS + 1) for mix in combinations(tags, size)]
        else:
            mixes = [(), *((tag,) for tag in tags), tuple(tags)]
        shift = case.shift_at(hours)
        kinds = [
            Controller("", core, credential, "", hours=hours, tags=mix, counts_as=shift)
            for mix, credential, core in product(mixes, _credentials(problem), _cores(problem))
        ]
        words = (
            "people of any core, credential, tags and endorsements, for any one stretch of hours"
        )
        return cls(case, problem.rules, kinds, words, has_every_mix)

    def named(self, people: Sequence[Controller], stem: str = "C") -> tuple[Controller, ...]:
        """The same people, with a name like C7 that is still free for each who has none."""
        names = self._names(stem)
        return tuple(replace(person, name=person.name or next(names)) for person in people)

    def _names(self, stem: str) -> Iterator[str]:
        taken = self.rules.named("name")
        names = (f"{stem}{number}" for number in count(1))
        return (name for name in names if not (self.case.employs(name) or among(name, taken)))


def _cores(problem: Problem) -> list[str]:
    """The cores that a caller may need: the staff's own, and others where they make a difference."""
    sectors = problem.room.setting.sectors
    cores = [person.core for person in problem.case.controllers]
    unstaffed = [core for sector in sectors for core in sector.cores if core not in cores]
    if problem.rules.firm.named("core"):
        cores += unstaffed
    else:
        for sector in sectors:
            if sector.cores and set(sector.cores) <= set(unstaffed):
                cores.append(sector.cores[0])
    return list(dict.fromkeys(cores))


def _credentials(problem: Problem) -> list[str]:
    """The credentials that a caller may need, the likeliest first."""
    has_approach = any(sector.approach for sector in problem.room.setting.sectors)
    credentials = ["PTD" if has_approach else problem.case.controllers[0].credential]
    if problem.rules.firm.named("credential"):
        credentials += CREDENTIALS
    return list(dict.fromkeys(credentials))
