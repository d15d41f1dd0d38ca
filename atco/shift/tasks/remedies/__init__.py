"""The ways out for a room that is short of staff. Each changes the case, and runs the one search."""

from dataclasses import replace

from atco.running.budget import SharedBudget
from atco.shift.model.remedy import KINDS, RELEASE, Remedy
from atco.shift.model.result import Result
from atco.shift.solver.problem import Problem, obstacles, with_schedule
from atco.shift.tasks.remedies import bend, call_in, merge, release_pin, single_handed
from atco.shift.tasks.remedies.attempts import Outcome

_WAYS = dict(
    zip((*KINDS, RELEASE), (call_in, single_handed, merge, bend, release_pin), strict=True)
)
# In the order in which they are tried, each with its share of what is then left.
_SHARES = {RELEASE: 0.25, "bend": 0.25, "call-in": 0.4, "single-handed": 0.5, "merge": 0.85}


def take(kind: str, problem: Problem, shared: SharedBudget, failure: Result) -> Result:
    """The plan of one way out. If it cannot help, the failure with why not."""
    remedy, plan = _outcome(kind, problem, shared, failure)
    if plan and (remedy.helps or not plan.new_violations):
        return plan
    if problem.in_hand and kind != "bend":  # the room still needs a plan, and one without scraps
        plan = _outcome(
            "bend", problem, SharedBudget(shared.budget.part(_SHARES["bend"])), failure
        )[1]
    return replace(plan or failure, remedies=(remedy,))


def offer(problem: Problem, shared: SharedBudget, failure: Result) -> Result:
    """The failure with every way out. In a replan, its own plan is the one that bends the rules."""
    outcomes = {
        kind: _outcome(kind, problem, shared.part(share), failure)
        for kind, share in _SHARES.items()
        if kind != RELEASE or any(pin.duty.end > problem.now for pin in problem.case.pins)
    }
    if (bent := outcomes["bend"][1]) and not bent.new_violations:
        return bent
    own = with_schedule(bent, remedy=None) if bent and problem.in_hand else failure
    if RELEASE in outcomes and not outcomes[RELEASE][0].helps:
        del outcomes[RELEASE]
    if RELEASE in outcomes:  # there are people enough for every seat
        own = min(
            own,
            failure,
            key=lambda r: sum(v.amount for v in r.new_violations if v.rule == "coverage"),
        )
    return replace(
        own,
        remedies=tuple(outcomes[kind][0] for kind in _WAYS if kind in outcomes),
        remedied={kind: plan for kind, (remedy, plan) in outcomes.items() if plan and remedy.helps},
    )


def _outcome(kind: str, problem: Problem, shared: SharedBudget, failure: Result) -> Outcome:
    if not shared.left and kind != "bend":
        return Remedy(kind, summary="It was not tried, as there was no time left."), None
    report = problem.progress  # the fitness of a case that is not the user's would only mislead
    remedy, plan = _WAYS[kind].way_out(
        problem.monitored_by(report and (lambda p: report(replace(p, fitness=None)))), shared
    )
    if plan is None or plan.schedule is None or (not plan.new_violations and not remedy.minutes):
        return remedy, plan  # after all, it was not needed
    amendments = (*plan.schedule.amendments, remedy.summary)
    if kind == "bend":
        reason = failure.reason if failure.conflict else obstacles(plan)
        plan = replace(plan, status=failure.status, reason=reason, conflict=failure.conflict)
        return remedy, with_schedule(plan, remedy=remedy if remedy.helps else None)
    return remedy, with_schedule(plan, remedy=remedy, amendments=amendments)
