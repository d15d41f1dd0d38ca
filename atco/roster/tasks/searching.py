"""One search, from a question to an audited roster. It learns from each day whose shift fails."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from atco.roster.model.audit import RosterAuditor
from atco.roster.model.roster import Result, Roster
from atco.roster.search.cuts import Cut, learners_for
from atco.roster.search.incumbent import Incumbent
from atco.roster.search.instance import RosterInstance
from atco.roster.search.threads import search
from atco.running.budget import SharedBudget
from atco.running.monitor import Monitor, Progress
from atco.running.search import Search
from constraints.backends.checker import Violation

# Shares of what is left of the budget, where shifts may yet teach the search something.
FIRST_SHARE = 0.1
LATER_SHARE = 0.7
BOUND_SHARE = 0.1
NO_PROOF = "The search found no legal roster. This is no proof that there is none: a longer search may find one."

Reporter = Callable[[Progress], None] | None


@dataclass
class Outcome:
    result: Result
    incumbent: Incumbent
    proved: bool
    """Whether the incumbent's bounds hold, as no cut that they rest on is a guess."""

    @property
    def impossible(self) -> bool:
        return self.proved and self.incumbent.impossible

    @property
    def rank(self) -> tuple[float, ...]:
        result = self.result
        broken_rules = sum(each.rule != "need" for each in result.violations)
        return broken_rules, len(result.violations) + len(result.undecided), result.cost or 0


class Searching:
    """All the searches for one answer, on one budget."""

    def __init__(
        self, auditor: RosterAuditor, shared: SharedBudget, progress: Reporter, least_seconds: float
    ) -> None:
        self.auditor = auditor
        self.shared = shared
        self._progress = progress
        self._least_seconds = least_seconds
        self._learners = learners_for(auditor.crews)
        self._cuts = [cut for learner in self._learners for cut in learner.first_cuts()]
        self._monitors: list[Monitor] = []

    def best(self, instance: RosterInstance, start: Roster | None, share: float = 1) -> Outcome:
        """The best roster found with a share of the budget that is left."""
        shared = self.shared.part(share)
        if not self._learners:
            return self._run(instance, [], start, shared, 1)
        last = self._run(instance, self._cuts, start, shared, FIRST_SHARE)
        best = last
        was_brief = True
        while shared.left >= 0.02:
            new = self._lessons(instance, last)
            if not new and (not was_brief or last.incumbent.settled):
                break
            self._cuts += new
            was_brief = bool(new)
            part = FIRST_SHARE if new else LATER_SHARE
            last = self._run(instance, self._cuts, last.result.roster, shared, part)
            if last.rank <= best.rank:
                best = last
        return self._with_true_bounds(instance, best)

    def _run(
        self,
        instance: RosterInstance,
        cuts: list[Cut],
        start: Roster | None,
        shared: SharedBudget,
        share: float,
    ) -> Outcome:
        """One search with these cuts, for a share of what is left, and the audit of its roster."""
        monitor = Monitor(shared.next(share * shared.left), self._progress)
        self._monitors.append(monitor)
        if cuts:
            instance = instance.with_demands([*instance.demands, *(cut.demand for cut in cuts)])
        near = None
        if start is not None:
            cells = start.by_staff
            dealing = self.auditor.needs.judge(cells).posts
            near = instance.jobs.of_roster(cells, dealing)[:, instance.now :]
        incumbent = search(instance, monitor, near, self._least_seconds)
        shared.spend(monitor.moves, monitor.interrupted)
        assert incumbent.best is not None
        roster = Roster.of(self.auditor.unit, instance.cells_of(incumbent.best.rows))
        return Outcome(self.auditor.audit(roster), incumbent, all(cut.proved for cut in cuts))

    def _lessons(self, instance: RosterInstance, outcome: Outcome) -> list[Cut]:
        """Cuts from the shifts that fail, in a roster that meets all the cuts so far."""
        assert outcome.incumbent.best is not None
        assert outcome.result.roster is not None
        if not outcome.incumbent.best.rank.legal:
            return []
        cuts = []
        for learner in self._learners:
            for day in (day for day in learner.days if day >= instance.now):
                crew = self.auditor.crews.crew(learner.need, outcome.result.roster.cells, day)
                if not learner.works(crew):
                    cuts += learner.from_failure(crew, day)
        return cuts

    def _with_true_bounds(self, instance: RosterInstance, best: Outcome) -> Outcome:
        """If there is something to prove and some cuts are guesses, search once more without those."""
        worth_proving = best.incumbent.impossible or best.result.cost
        if best.proved or not worth_proving or self.shared.interrupted:
            return best
        proved = [cut for cut in self._cuts if cut.proved]
        extra = SharedBudget(self.shared.budget.part(BOUND_SHARE))
        again = self._run(instance, proved, best.result.roster, extra, 1)
        return replace(best, incumbent=again.incumbent, proved=True)

    def with_account(self, result: Result) -> Result:
        """The result, with a note of how it was found."""
        assert result.roster is not None
        budget = self.shared.budget
        first = self._monitors[0]
        how = Search(
            method="lagrangian, anneal, dive and branch",
            checker=self.auditor.judge.name,
            seed=budget.seed,
            workers=budget.workers,
            seconds=first.seconds,
            moves=sum(monitor.moves for monitor in self._monitors),
            first_legal_seconds=first.first_legal if result.legal else None,
            interrupted=any(monitor.interrupted for monitor in self._monitors),
            trace=tuple(first.trace) if result.legal and len(self._monitors) == 1 else (),
        )
        return replace(result, roster=replace(result.roster, search=how))


def unfilled_duties(violations: Sequence[Violation]) -> int | None:
    """How many people the needs lack, if nothing else is wrong."""
    if all(each.rule == "need" for each in violations):
        return sum(each.amount for each in violations)
    return None
