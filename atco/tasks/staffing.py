"""How many people a shift needs: a bound from below, and legal plans from above."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace

from atco.model.case import Controller
from atco.model.result import Headcount, Result, Staffing
from atco.model.validation import MOST_CONTROLLERS
from atco.search.stopping import FIRST_LEGAL
from atco.search.watch import Budget
from atco.tasks.pool import Pool
from atco.tasks.problem import Problem
from atco.tasks.purse import Purse

DEFAULT_SECONDS = 20.0
# Of the budget. An attempt at a smaller staff may use a third of what is left.
ROSTER_SHARE, PROOF_SHARE, ATTEMPT_SHARE, FINISH_SHARE = 1 / 20, 1 / 4, 1 / 3, 1 / 10
FIRST_TRY_SHARE = 1 / 10
MOST_HIRES = 12
NONE_FOUND = (
    "No legal plan was found in the time, with any staff. This is no proof that there is none."
)


def fewest_controllers(problem: Problem, budget: Budget) -> Staffing:
    """Ctrl-C ends it with the best so far."""
    problem.warm_up(proofs=True)
    trials, pool = Trials(problem, Purse(budget.or_seconds(DEFAULT_SECONDS))), Pool(problem)
    with suppress(KeyboardInterrupt):
        if not pool.hopeless:
            trials.run(problem.case.controllers, ROSTER_SHARE)
            pool.prove(trials.purse.deadline(PROOF_SHARE))
        staff = pool.least_staff()
        if not pool.hopeless and len(staff) < trials.fewest and trials.run(staff, FIRST_TRY_SHARE):
            pool.prove(trials.purse.deadline(PROOF_SHARE), finer=True)
        if not pool.hopeless:
            _hire(pool, trials)
            _let_go(pool, trials)
            trials.finish()
    if conflict := pool.hopeless:
        result = Result(
            problem.case, problem.rules, "impossible", reason=conflict.reason, conflict=conflict.ids
        )
        return Staffing(None, None, dict.fromkeys(pool.cores, Headcount(None, None)), result)
    if trials.best is None:
        cores = {core: Headcount(pool.core_bound(core, None), None) for core in pool.cores}
        return Staffing(
            pool.bound(),
            None,
            cores,
            Result(problem.case, problem.rules, "illegal", reason=NONE_FOUND),
        )
    heads = Counter(person.core for person in trials.best.case.controllers)
    cores = {core: Headcount(pool.core_bound(core, heads), heads[core]) for core in pool.cores}
    return Staffing(pool.bound(), heads.total(), cores, trials.best)


def _hire(pool: Pool, trials: "Trials") -> None:
    """From the bound upward, until a staff works or is no smaller than one that does."""
    staff = pool.least_staff()
    for _ in range(MOST_HIRES):
        if len(staff) >= trials.fewest or not trials.purse.left:
            return
        failure = trials.run(staff, ATTEMPT_SHARE * trials.purse.left)
        staff = pool.with_more(staff, failure) if failure else staff


def _let_go(pool: Pool, trials: "Trials") -> None:
    """The last hires may have made others needless. With time left, try again with other seeds."""
    for seed in range(MOST_HIRES):
        trials.seed += bool(seed)
        while trials.best and trials.fewest > pool.bound() and trials.purse.left > FINISH_SHARE:
            smaller = pool.with_one_fewer(trials.best)
            share = (trials.purse.left - FINISH_SHARE) / max(2, len(smaller))
            if all(trials.run(staff, share) for staff in smaller):
                break


class Trials:
    """Searches that share one budget, and the smallest staff that any has made legal."""

    def __init__(self, problem: Problem, purse: Purse) -> None:
        self.problem, self.purse, self.seed = problem, purse, purse.budget.seed
        self.best: Result | None = None

    @property
    def fewest(self) -> int:
        return len(self.best.case.controllers) if self.best else MOST_CONTROLLERS + 1

    def run(self, staff: tuple[Controller, ...], share: float) -> Result | None:
        """The failure, if it fails."""
        problem = replace(self.problem, case=replace(self.problem.case, controllers=staff))
        if not staff or problem.prover.by_counting():
            return Result(problem.case, problem.rules, "impossible")
        self.purse.budget = replace(self.purse.budget, seed=self.seed)
        result = self.purse.search(
            replace(problem, rules=problem.rules.firm), share, FIRST_LEGAL, verdict=problem.rules
        )
        if result.legal and len(staff) < self.fewest:
            self.best = result
        if self.purse.interrupted:
            raise KeyboardInterrupt
        return None if result.legal else result

    def finish(self) -> None:
        """The first legal plan is rough, so look for a good one with the same staff."""
        if self.best and self.purse.left:
            better = self.purse.search(replace(self.problem, case=self.best.case), FINISH_SHARE)
            self.best = max(
                [self.best, better], key=lambda r: (r.legal, -len(r.unmet_wishes), r.fitness)
            )
