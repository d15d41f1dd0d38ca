"""Mending a plan in mid-shift: cover first, then the law, then few changes, then fitness."""

from collections import Counter
from dataclasses import replace

from atco.running.budget import Budget, SharedBudget
from atco.shift.model.case import Case
from atco.shift.model.incident import Incident
from atco.shift.model.result import Result
from atco.shift.model.schedule import Schedule
from atco.shift.model.validation import warn_of_lost_pins
from atco.shift.search.stopping import Aim
from atco.shift.solver.infeasibility import search_or_prove
from atco.shift.solver.problem import Problem, obstacles
from atco.shift.tasks import remedies
from constraints.clock import parse_time
from constraints.errors import Faults, InputError

REPLAN_SECONDS = 9.0
# Shares of the budget. A search that has new violations still leaves the rest to the ways out.
GIVE_UP = 0.55
GIVE_UP_WITH_A_REMEDY = 0.35
PROOF_SHARE = 0.25


def mend(
    problem: Problem,
    schedule: Schedule,
    incident: Incident,
    budget: Budget,
    remedy: str | None = None,
) -> Result:
    """Mend a plan after an incident. `problem` has the rules, and says how to search."""
    now = _now(schedule, incident)
    case = incident.applied_to(schedule.case, now)
    warn_of_lost_pins(case)
    _check_rows(schedule, case)
    problem = replace(problem, case=case, in_hand=replace(schedule, now=now))
    problem.warm_up(proofs=True)
    shared = SharedBudget(budget.or_seconds(REPLAN_SECONDS))
    result = _best_effort(problem, shared, GIVE_UP_WITH_A_REMEDY if remedy else GIVE_UP)
    if not result.new_violations or shared.interrupted:
        return result
    shared = SharedBudget(shared.budget.part(max(shared.left, 1 - GIVE_UP)))
    if remedy:
        return remedies.take(remedy, problem, shared, result)
    return remedies.offer(problem, shared, result)


def _best_effort(problem: Problem, shared: SharedBudget, give_up: float) -> Result:
    """The best plan that is found. If it has new violations, it says why."""
    seconds = shared.seconds(PROOF_SHARE)

    def search(monitored: Problem) -> Result:
        return monitored.search_within(shared, aim=Aim(give_up=give_up))

    outcome = problem.prover.quick_conflict(seconds) or search_or_prove(problem, search, seconds)
    if isinstance(outcome, Result):
        return replace(outcome, reason=obstacles(outcome)) if outcome.new_violations else outcome
    result = problem.search_within(shared, GIVE_UP_WITH_A_REMEDY, Aim(give_up=0))
    if result.new_violations:
        return replace(result, reason=outcome.reason, conflict=outcome.ids)
    return result


def _now(schedule: Schedule, incident: Incident) -> int:
    """The slot now: as the incident gives it, or as the plan has it, or else that of the first change."""
    clock = schedule.case.clock
    faults = Faults()
    slots = []
    if incident.now is None and schedule.now is not None:
        return schedule.now
    changes = [time for _, time in (*incident.leaves, *incident.joins)]
    changes += [start for _, start, _ in incident.away]
    for time in changes if incident.now is None else [incident.now]:
        with faults.at("the time now"):
            slots.append(clock.slot_at(parse_time(time)))
    faults.raise_any()
    if not slots:
        raise InputError("the plan does not say what time it is; give it with --now HH:MM")
    return min(slots)


def _check_rows(schedule: Schedule, case: Case) -> None:
    faults = Faults()
    for name, rows in Counter(controller.name for controller in schedule.controllers).items():
        with faults.at("the plan in hand"):
            case.controller(name)
            if rows > 1:
                raise ValueError(f"{name} has {rows} rows")
    faults.raise_any()
