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
        """For a whole shift. Only a seat that no such person may hold calls for a new kind."""
        case = problem.case
        kinds = list(
            dict.fromkeys(
                replace(p, name="", away=(), elsewhere=(), trains=(), instructors=None)
                for p in case.controllers
                if p.endorsed or not p.trains
            )
        )
        alike = cls(
            case, problem.rules, kinds, "the staff, and others like any of them but never away"
        )
        trial = replace(
            problem, case=replace(case, controllers=alike.named(kinds), pins=()), checker="regex"
        )
        room = trial.room
        orphans = trial.room.open.copy()
        for row, present in enumerate(room.present):
            orphans &= ~(room.seats_for(row, trial.instance.checker) & present[:, None])
        cells = np.flatnonzero(orphans.any(axis=0)).tolist()
        seats = tuple(f"{room.seats.sector(c).name}/{room.seats.role_of[c]}" for c in cells)
        endorsed = seats if all(kind.endorsed is not None for kind in kinds) else None
        cores = dict.fromkeys(core for cell in cells for core in room.seats.sector(cell).cores[:1])
        new = [
            Controller("", core, "PTD", shift, endorsed=endorsed)
            for core in cores
            for shift in case.shifts
        ]
        new = [kind for kind in new if kind not in kinds]
        more = ", and people on any shift for the seats that none of those may hold" if new else ""
        return replace(alike, kinds=kinds + new, words=alike.words + more)

    @classmethod
    def callers(cls, problem: Problem, hours: Span) -> "Newcomers":
        """Every kind of person who could be called in, for any part of these hours."""
        case = problem.case
        rules = problem.rules.firm
        sectors = problem.room.setting.sectors
        cores = [person.core for person in case.controllers]
        unstaffed = [core for sector in sectors for core in sector.cores if core not in cores]
        if rules.named("core"):
            cores += unstaffed
        else:
            cores += [s.cores[0] for s in sectors if s.cores and set(s.cores) <= set(unstaffed)]
        credentials = [case.controllers[0].credential]
        if any(sector.approach for sector in sectors):
            credentials = ["PTD"]
        if rules.named("credential"):
            credentials += CREDENTIALS
        named_tags = (*case.instructor_tags, *problem.rules.named("tag"))
        tags = list({folded(tag): tag for tag in named_tags}.values())
        has_every_mix = len(tags) <= MOST_TAGS
        if has_every_mix:
            mixes = [mix for size in range(MOST_TAGS + 1) for mix in combinations(tags, size)]
        else:
            mixes = [(), *((tag,) for tag in tags), tuple(tags)]
        choices = product(mixes, dict.fromkeys(credentials), dict.fromkeys(cores))
        shift = case.shift_at(hours)
        kinds = [
            Controller("", core, credential, "", hours=hours, tags=mix, counts_as=shift)
            for mix, credential, core in choices
        ]
        words = (
            "people of any core, credential, tags and endorsements, for any one stretch of hours"
        )
        return cls(case, problem.rules, kinds, words, has_every_mix)

    def named(self, people: Sequence[Controller], stem: str = "C") -> tuple[Controller, ...]:
        names = self._names(stem)
        return tuple(replace(person, name=person.name or next(names)) for person in people)

    def _names(self, stem: str) -> Iterator[str]:
        taken = self.rules.named("name")
        names = (f"{stem}{number}" for number in count(1))
        return (name for name in names if not (self.case.employs(name) or among(name, taken)))
