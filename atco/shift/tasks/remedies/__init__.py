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
    if problem.in_hand and kind != "bend":  # the room still needs a plan that it can work
        more = SharedBudget(shared.budget.part(_SHARES["bend"]))
        _, plan = _outcome("bend", problem, more, failure)
    return replace(plan or failure, remedies=(remedy,))


def offer(problem: Problem, shared: SharedBudget, failure: Result) -> Result:
    """The failure with every way out. In a replan, its own plan is the one that bends the rules."""
    remedies = {}
    plans = {}
    has_pins = any(pin.duty.end > problem.now for pin in problem.case.pins)
    for kind, share in _SHARES.items():
        if kind != RELEASE or has_pins:
            remedies[kind], plans[kind] = _outcome(kind, problem, shared.part(share), failure)
    bent = plans["bend"]
    if bent and not bent.new_violations:
        return bent
    own = with_schedule(bent, remedy=None) if bent and problem.in_hand else failure
    if has_pins and remedies[RELEASE].helps:  # there are people enough for every seat
        own = min(own, failure, key=_empty_slots)
    elif has_pins:
        del remedies[RELEASE]
    helping = [kind for kind, remedy in remedies.items() if remedy.helps]
    return replace(
        own,
        remedies=tuple(remedies[kind] for kind in _WAYS if kind in remedies),
        remedied={kind: plan for kind, plan in plans.items() if plan and kind in helping},
    )


def _empty_slots(result: Result) -> int:
    return sum(each.amount for each in result.new_violations if each.rule == "coverage")


def _without_fitness(problem: Problem) -> Problem:
    """The problem, reporting no fitness. That of a case which is not the user's would mislead."""
    report = problem.progress
    if report is None:
        return problem.monitored_by(None)
    return problem.monitored_by(lambda progress: report(replace(progress, fitness=None)))


def _outcome(kind: str, problem: Problem, shared: SharedBudget, failure: Result) -> Outcome:
    """Try one way out. Its plan, if it gives one, is marked with what it has changed."""
    if not shared.left and kind != "bend":
        return Remedy(kind, summary="It was not tried, as there was no time left."), None
    remedy, plan = _WAYS[kind].way_out(_without_fitness(problem), shared)
    if plan is None or plan.schedule is None or (not plan.new_violations and not remedy.minutes):
        return remedy, plan  # after all, it was not needed
    amendments = (*plan.schedule.amendments, remedy.summary)
    if kind == "bend":
        reason = failure.reason if failure.conflict else obstacles(plan)
        plan = replace(plan, status=failure.status, reason=reason, conflict=failure.conflict)
        return remedy, with_schedule(plan, remedy=remedy if remedy.helps else None)
    return remedy, with_schedule(plan, remedy=remedy, amendments=amendments)
