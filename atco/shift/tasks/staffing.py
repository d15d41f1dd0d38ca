"""How many people a shift needs: a bound from below, and legal plans from above."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace

from atco.running.budget import Budget, SharedBudget
from atco.shift.model.case import Controller
from atco.shift.model.result import Result, StaffCount, Staffing
from atco.shift.model.validation import MOST_CONTROLLERS
from atco.shift.search.stopping import FIRST_LEGAL
from atco.shift.solver.candidates import Candidates
from atco.shift.solver.problem import Problem

DEFAULT_SECONDS = 20.0
# Shares of the budget. An attempt at a smaller staff may use a third of what is left.
OWN_STAFF_SHARE = 1 / 20
PROOF_SHARE = 1 / 4
ATTEMPT_SHARE = 1 / 3
FINISH_SHARE = 1 / 10
FIRST_TRY_SHARE = 1 / 20
MOST_HIRES = 12
NONE_FOUND = (
    "No legal plan was found in the time, with any staff. This is no proof that there is none."
)


def fewest_controllers(problem: Problem, budget: Budget) -> Staffing:
    """The smallest staff that is found, with a proved bound. Ctrl-C ends it with the best so far."""
    problem.warm_up(proofs=True)
    trials = Trials(problem, SharedBudget(budget.or_seconds(DEFAULT_SECONDS)))
    candidates = Candidates(problem)
    with suppress(KeyboardInterrupt):
        if not candidates.hopeless:
            trials.run(problem.case.controllers, OWN_STAFF_SHARE)
            candidates.prove(trials.shared.deadline(PROOF_SHARE))
        _tighten(candidates, trials)
        if not candidates.hopeless:
            _hire(candidates, trials)
            _let_go(candidates, trials)
            _keep_own(candidates, trials)
            trials.finish()
    return _staffing(problem, candidates, trials)


def _staffing(problem: Problem, candidates: Candidates, trials: "Trials") -> Staffing:
    among = candidates.newcomers.words
    if conflict := candidates.hopeless:
        cores = dict.fromkeys(candidates.cores, StaffCount(None, None))
        return Staffing(None, None, cores, problem.impossible(conflict), among)
    if trials.best is None:
        cores = {
            core: StaffCount(candidates.core_bound(core, None), None) for core in candidates.cores
        }
        failure = Result(problem.case, problem.rules, "illegal", reason=NONE_FOUND)
        return Staffing(candidates.bound(), None, cores, failure, among)
    heads = Counter(person.core for person in trials.best.case.controllers)
    cores = {
        core: StaffCount(candidates.core_bound(core, heads), heads[core])
        for core in candidates.cores
    }
    staffed = trials.best.case
    hires = tuple(person for person in staffed.controllers if not problem.case.employs(person.name))
    let_go = tuple(p.name for p in problem.case.controllers if not staffed.employs(p.name))
    return Staffing(candidates.bound(), heads.total(), cores, trials.best, among, hires, let_go)


def _tighten(candidates: Candidates, trials: "Trials") -> None:
    """A short try at the bound, and if that fails a finer proof, for as long as the proofs say more."""
    while not candidates.hopeless and (bound := candidates.bound()) < trials.fewest:
        if not trials.works(candidates.least_staff(), FIRST_TRY_SHARE):
            candidates.prove(trials.shared.deadline(PROOF_SHARE), finer=True)
        if candidates.bound() == bound:
            return


def _hire(candidates: Candidates, trials: "Trials") -> None:
    """Add people from the bound upward, until a staff works or is no smaller than one that does."""
    staff = candidates.least_staff()
    for _ in range(MOST_HIRES):
        if len(staff) >= trials.fewest or not trials.shared.left:
            return
        failure = trials.run(staff, ATTEMPT_SHARE * trials.shared.left)
        staff = candidates.with_more(staff, failure) if failure else staff


def _let_go(candidates: Candidates, trials: "Trials") -> None:
    """Take out people whom the last hires have made needless. With time left, try again with other seeds."""
    for number in range(MOST_HIRES):
        if number:
            trials.seed += 1
        while trials.best and trials.fewest > candidates.bound() and trials.has_time:
            smaller = candidates.with_one_fewer(trials.best)
            share = (trials.shared.left - FINISH_SHARE) / max(2, len(smaller))
            if not any(trials.works(staff, share) for staff in smaller):
                break


def _keep_own(candidates: Candidates, trials: "Trials") -> None:
    """Put people who are on duty in the place of hires, wherever they will do."""
    while trials.best and trials.has_time:
        staffs = candidates.with_own_staff(trials.best.case.controllers)
        if not any(trials.has_time and trials.works(staff, OWN_STAFF_SHARE) for staff in staffs):
            return


class Trials:
    """Searches that share one budget, and the smallest staff that any has made legal."""

    def __init__(self, problem: Problem, shared: SharedBudget) -> None:
        self.problem = problem
        self.shared = shared
        self.seed = shared.budget.seed
        self.best: Result | None = None

    @property
    def fewest(self) -> int:
        return len(self.best.case.controllers) if self.best else MOST_CONTROLLERS + 1

    @property
    def has_time(self) -> bool:
        """Whether there is more of the budget left than `finish` needs."""
        return self.shared.left > FINISH_SHARE

    def works(self, staff: tuple[Controller, ...], share: float) -> bool:
        return self.run(staff, share) is None

    def run(self, staff: tuple[Controller, ...], share: float) -> Result | None:
        """Search for a legal plan with this staff. Returns the failure, or None if there is a plan."""
        problem = replace(self.problem, case=replace(self.problem.case, controllers=staff))
        if not staff or problem.prover.by_counting():
            return Result(problem.case, problem.rules, "impossible")
        self.shared.budget = replace(self.shared.budget, seed=self.seed)
        result = replace(problem, rules=problem.rules.firm).search_within(
            self.shared, share, FIRST_LEGAL, verdict=problem.rules
        )
        if result.legal and len(staff) <= self.fewest:
            self.best = result
        if self.shared.interrupted:
            raise KeyboardInterrupt
        return None if result.legal else result

    def finish(self) -> None:
        """Look for a good plan with the best staff, in place of the first legal one."""
        if self.best and self.shared.left:
            better = replace(self.problem, case=self.best.case).search_within(
                self.shared, FINISH_SHARE
            )
            self.best = max(
                [self.best, better], key=lambda r: (r.legal, -len(r.unmet_wishes), r.fitness)
            )
