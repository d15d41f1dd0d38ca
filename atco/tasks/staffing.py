"""How many people a shift needs: a bound from below, and legal plans from above."""

from collections import Counter
from dataclasses import replace
from itertools import count

import numpy as np

from atco.model.case import Case, Controller
from atco.model.result import Headcount, Result, Staffing
from atco.model.room import Room
from atco.model.validation import MOST_CONTROLLERS
from atco.proofs.reasons import lost_causes, reasons
from atco.proofs.shortages import Bounds
from atco.search.watch import Budget
from atco.tasks.solving import Reporter, plan_shift
from constraints.backends.checker import Lowering
from constraints.language.ruleset import RuleSet
from constraints.setting import sector_of

DEFAULT_SECONDS = 20.0
# Each attempt may use a third of what is left of the budget, and never less than a fortieth of it.
ATTEMPT_SHARE, LEAST_SHARE, FINISH_SHARE = 1 / 3, 1 / 40, 1 / 10
MOST_FAILURES = 12


def fewest_controllers(
    case: Case, rules: RuleSet, budget: Budget, checker: str, progress: Reporter = None
) -> Staffing:
    pool = Pool(case, rules)
    if lost := "\n".join(pool.lost_causes):
        cores = dict.fromkeys(pool.people, Headcount(None, None))
        return Staffing(None, None, cores, Result(case, rules, "impossible", reason=lost))
    trials, heads = Trials(rules, budget, checker, progress), pool.least_heads()
    result, failures = trials.run(pool.staffed(heads)), 0
    while not result.legal and failures < MOST_FAILURES and heads.total() < MOST_CONTROLLERS:
        failures += result.status == "illegal"
        if heads.total() > 2 * pool.bound() + MOST_FAILURES:
            break
        heads.update(pool.short_cores(result, heads))
        result = trials.run(pool.staffed(heads))
    if not result.legal:
        cores = {core: Headcount(pool.core_bound(core, None), None) for core in pool.people}
        return Staffing(pool.bound(), None, cores, result)
    for core in pool.people:  # the last hires may have made earlier ones needless
        while heads[core] > pool.core_bound(core, heads) and trials.left > 0:
            smaller = trials.run(pool.staffed(heads - Counter([core])))
            if not smaller.legal:
                break
            heads[core], result = heads[core] - 1, smaller
    cores = {core: Headcount(pool.core_bound(core, heads), heads[core]) for core in pool.people}
    return Staffing(pool.bound(), heads.total(), cores, trials.finish(result))


class Pool:
    """Whom each core can call on: its staff, the ablest first, and then more like the first."""

    def __init__(self, case: Case, rules: RuleSet) -> None:
        self.rules = rules
        self.case = case = replace(
            case, pins=(), controllers=tuple(replace(c, away=()) for c in case.controllers)
        )
        everybody = [*case.controllers, *self._missing_kinds()]
        bounds = self._bounds(replace(case, controllers=tuple(everybody)))
        reach = {
            c: bounds.kinds[p].allowed.sum()
            for c, p in zip(everybody, bounds.rules.profile_of, strict=True)
        }
        self.people: dict[str, list[Controller]] = {person.core: [] for person in everybody}
        for person in sorted(everybody, key=lambda person: -reach[person]):
            self.people[person.core].append(person)
        self.needs: dict[frozenset[str], int] = {}
        """The fewest people that some cores need between them."""
        for shortage in bounds.shortages():
            self.needs[shortage.cores] = max(self.needs.get(shortage.cores, 0), shortage.fewest)
        self.lost_causes = list(lost_causes(bounds))
        if self.needs.pop(frozenset(), 0):
            self.lost_causes = reasons(bounds)

    def _bounds(self, case: Case) -> Bounds:
        room = Room(case)
        return Bounds(room, Lowering(self.rules, room.setting))

    def _missing_kinds(self) -> list[Controller]:
        """New kinds of people, for the positions that nobody on duty may hold."""
        bounds, shifts = self._bounds(self.case), self.case.shifts
        orphans = bounds.open & ~np.any([kind.allowed for kind in bounds.kinds], axis=0)
        sectors = [
            bounds.room.setting.sectors[sector_of(c)]
            for c in np.flatnonzero(orphans.any(axis=0)).tolist()
        ]
        cores = dict.fromkeys(sector.cores[0] for sector in sectors if sector.cores)
        return [Controller("", core, "PTD", shift) for core in cores for shift in shifts]

    def bound(self) -> int:
        """The needs of groups of cores that share no core add up."""
        best = 0
        for first in self.needs:
            taken, total = set(first), self.needs[first]
            for cores in sorted(
                self.needs, key=lambda cores: (-self.needs[cores] / len(cores), sorted(cores))
            ):
                if taken.isdisjoint(cores):
                    taken, total = taken | cores, total + self.needs[cores]
            best = max(best, total)
        return best

    def core_bound(self, core: str, heads: Counter[str] | None) -> int:
        if heads is None:
            return self.needs.get(frozenset([core]), 0)
        shares = (
            n - sum(heads[c] for c in cores - {core})
            for cores, n in self.needs.items()
            if core in cores
        )
        return max([0, *shares])

    def least_heads(self) -> Counter[str]:
        heads = Counter[str]()
        for cores in sorted(self.needs, key=lambda cores: (len(cores), sorted(cores))):
            while (
                sum(heads[core] for core in cores) < self.needs[cores]
                and heads.total() < MOST_CONTROLLERS
            ):
                heads[self._thinnest(cores, heads)] += 1
        return heads

    def _thinnest(self, cores: frozenset[str], heads: Counter[str]) -> str:
        """The core that has the smallest share of its usual staff."""
        return min(sorted(cores), key=lambda core: (heads[core] + 1) / len(self.people[core]))

    def short_cores(self, failure: Result, heads: Counter[str]) -> set[str]:
        """Where to hire next: each core that fell short, but only one of those that share sectors."""
        case, everyone = failure.case, frozenset(self.people)
        if failure.status == "impossible":
            groups = [s.cores for s in self._bounds(case).shortages() if s.real and s.cores]
            return {self._thinnest(min(groups, key=len, default=everyone), heads)}
        blamed = Counter(
            case.controller(v.controller).core for v in failure.violations if v.controller
        )
        opened = {opening.sector for opening in case.openings}
        sharing, hired = [set(case.airspace.sector(name).cores) for name in opened], set[str]()
        for core, _ in blamed.most_common():
            if not any(core in cores and hired & cores for cores in sharing):
                hired.add(core)
        return hired or {self._thinnest(everyone, heads)}

    def staffed(self, heads: Counter[str]) -> Case:
        names = (f"C{n}" for n in count(1) if not self.case.employs(f"C{n}"))
        staff = []
        for core, people in self.people.items():
            hires = [replace(people[0], name="")] * (heads[core] - len(people))
            staff += [replace(p, name=p.name or next(names)) for p in people[: heads[core]] + hires]
        return replace(self.case, controllers=tuple(staff))


class Trials:
    """Searches that share one budget."""

    def __init__(self, rules: RuleSet, budget: Budget, checker: str, progress: Reporter) -> None:
        budget = budget.or_seconds(DEFAULT_SECONDS)
        self.rules, self.budget, self.checker, self.progress = rules, budget, checker, progress
        self.left = 1.0
        self._tried: dict[tuple[Controller, ...], Result] = {}

    def run(self, case: Case) -> Result:
        if case.controllers not in self._tried:
            self._tried[case.controllers] = self._search(
                case, max(LEAST_SHARE, self.left * ATTEMPT_SHARE), True
            )
        return self._tried[case.controllers]

    def finish(self, legal: Result) -> Result:
        """The first legal plan is rough, so look for a good one with the same staff."""
        better = self._search(legal.case, FINISH_SHARE, False)
        return max([legal, better], key=lambda result: (result.legal, result.fitness))

    def _search(self, case: Case, share: float, stop_when_legal: bool) -> Result:
        seconds, moves = self.budget.time_limit, self.budget.iterations
        part = replace(
            self.budget,
            time_limit=seconds and share * seconds,
            iterations=moves and round(share * moves),
        )
        result = plan_shift(
            case,
            self.rules,
            part,
            self.checker,
            stop_when_legal=stop_when_legal,
            progress=self.progress,
        )
        if search := result.search:
            if search.interrupted:
                raise KeyboardInterrupt
            self.left -= (
                search.moves / moves if moves else search.seconds / seconds if seconds else 1
            )
        return result
