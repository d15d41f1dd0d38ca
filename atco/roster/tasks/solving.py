"""From a unit to an audited roster and its bound, or to the reason why there is none."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from atco.roster.model.audit import Auditor
from atco.roster.model.roster import Result, Roster, tidy
from atco.roster.model.unit import Unit
from atco.roster.search.conflict import explain
from atco.roster.search.cuts import Cut, Learner
from atco.roster.search.instance import Instance
from atco.roster.search.record import Record
from atco.roster.search.threads import KERNELS, search
from atco.running.budget import Budget, SharedBudget
from atco.running.monitor import Monitor, Progress
from atco.running.search import Search
from constraints.days.calendar import Numbers
from constraints.jit.kernel import load
from constraints.ruleset import RuleSet

DEFAULT_SECONDS, LEAST_SECONDS, CONFLICT_SECONDS = 60.0, 6.0, 6.0
# Of what is left of the budget, where shifts may yet teach the search something.
FIRST_SHARE, LATER_SHARE, BOUND_SHARE = 0.1, 0.7, 0.1
NO_PROOF = "The search found no legal roster. This is no proof that there is none: a longer search may find one."

Reporter = Callable[[Progress], None] | None


@dataclass
class Outcome:
    result: Result
    record: Record
    proved: bool
    """Whether the record's bounds hold, as no cut that it rests on is a guess."""


def make_roster(
    unit: Unit,
    rules: RuleSet,
    checker: str,
    budget: Budget,
    progress: Reporter,
    start: Numbers | None,
) -> Result:
    load(*KERNELS)
    auditor, shared = (
        Auditor(unit, rules, checker),
        SharedBudget(budget.or_seconds(DEFAULT_SECONDS)),
    )
    outcome = searched(
        Instance(unit, rules, checker), auditor, shared, progress, start, LEAST_SECONDS
    )
    result, record = outcome.result, outcome.record
    if result.legal:
        return replace(
            result, lower_bound=tidy(min(record.bound, result.cost or 0)) if outcome.proved else 0
        )
    unfilled = sum(v.amount for v in result.violations if v.rule == "need")
    result = replace(
        result, unfilled=unfilled if all(v.rule == "need" for v in result.violations) else None
    )
    if not (record.impossible and outcome.proved):
        return replace(result, reason=NO_PROOF if result.violations else "")
    conflict = explain(
        record.instance, rules, record.stranded, 0 if shared.interrupted else CONFLICT_SECONDS
    )
    fewest = None if auditor.seating.needs else record.unfilled
    return replace(
        result,
        status="impossible",
        reason=conflict.reason,
        conflict=conflict.ids,
        fewest_unfilled=fewest,
    )


def searched(
    instance: Instance,
    auditor: Auditor,
    shared: SharedBudget,
    progress: Reporter,
    start: Numbers | None,
    least_seconds: float,
) -> Outcome:
    """Search, audit, and learn from each day whose shift fails, for as long as that teaches anything."""
    seating, budget, monitors = auditor.seating, shared.budget, list[Monitor]()
    learners = [Learner(seating, need) for need in seating.needs]
    cuts = [cut for learner in learners for cut in learner.first_cuts()]

    def run(cuts: list[Cut], share: float) -> Outcome:
        monitors.append(monitor := Monitor(shared.next(share * shared.left), progress))
        whole = instance.with_demands([*instance.demands, *(cut.demand for cut in cuts)])
        record = search(whole, monitor, start, least_seconds)
        shared.spend(monitor.moves, monitor.interrupted)
        assert record.best is not None
        roster = Roster.of(instance.unit, instance.whole(record.best.cells))
        return Outcome(auditor.audit(roster), record, all(cut.proved for cut in cuts))

    best, share = None, FIRST_SHARE if learners else 1
    while True:
        last = run(cuts, share)
        best = last if best is None or _rank(last.result) <= _rank(best.result) else best
        assert last.result.roster is not None
        cells = last.result.roster.cells
        failed = [
            (e, d)
            for e in learners
            for d in e.need.days
            if d >= instance.now
            and not seating.outcome(e.need, seating.crew(e.need, cells, d)).legal
        ]
        met = last.record.best is not None and last.record.best.rank.legal
        new = [
            cut
            for e, day in failed
            if met
            for cut in e.from_failure(seating.crew(e.need, cells, day), day)
        ]
        if shared.left < 0.02 or not (new or (share == FIRST_SHARE and not last.record.settled)):
            break
        cuts, start, share = (
            cuts + new,
            cells[:, instance.now :],
            FIRST_SHARE if new else LATER_SHARE,
        )
    if not best.proved and (best.record.impossible or best.result.cost) and not shared.interrupted:
        shared = SharedBudget(budget.part(BOUND_SHARE))
        best = replace(best, record=run([cut for cut in cuts if cut.proved], 1).record, proved=True)
    assert best.result.roster is not None
    how = _how(monitors, budget, auditor.judge.name, best.result.legal)
    return replace(
        best, result=replace(best.result, roster=replace(best.result.roster, search=how))
    )


def _rank(result: Result) -> tuple[float, ...]:
    return (
        sum(v.rule != "need" for v in result.violations),
        len(result.violations) + len(result.undecided),
        result.cost or 0,
    )


def _how(monitors: list[Monitor], budget: Budget, checker: str, legal: bool) -> Search:
    first = monitors[0]
    return Search(
        "lagrangian, anneal and dive",
        checker,
        budget.seed,
        budget.workers,
        first.seconds,
        sum(monitor.moves for monitor in monitors),
        first.first_legal if legal else None,
        any(monitor.interrupted for monitor in monitors),
        tuple(first.trace) if legal and len(monitors) == 1 else (),
    )
