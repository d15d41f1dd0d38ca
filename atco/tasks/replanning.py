"""Mending a plan in mid-shift: cover first, then the law, then few changes, then fitness."""

from collections import Counter
from dataclasses import replace

from atco.model.case import Case
from atco.model.incident import Incident
from atco.model.result import Result
from atco.model.schedule import Schedule
from atco.search.stopping import Aim
from atco.search.watch import Budget
from atco.tasks import remedies
from atco.tasks.problem import Problem, obstacles
from atco.tasks.purse import Purse
from constraints.clock import parse_time
from constraints.errors import Faults, InputError

REPLAN_SECONDS = 9.0
# Shares of the budget. With new violations still, a proof is sought. Without one, the search gets
# a second turn, for a share of what is left. The rest goes to the ways out.
PATIENCE, PROOF_SHARE, REASON_SHARE, SECOND_PATIENCE = 0.1, 0.2, 0.2, 0.45


def mend(
    problem: Problem,
    schedule: Schedule,
    incident: Incident,
    budget: Budget,
    remedy: str | None = None,
) -> Result:
    """`problem` has the rules, and how to search."""
    now = _now(schedule, incident)
    case = incident.applied_to(schedule.case, now)
    _check_rows(schedule, case)
    problem = replace(problem, case=case, in_hand=replace(schedule, now=now))
    problem.warm_up(proofs=True)
    purse = Purse(budget.or_seconds(REPLAN_SECONDS))
    conflict = problem.prover.quick_conflict(purse.seconds(REASON_SHARE))
    result = purse.search(problem, aim=Aim(patience=0 if conflict else PATIENCE))
    if result.new_violations and not conflict and purse.left:
        if proof := problem.prover.proof(purse.seconds(PROOF_SHARE)):
            conflict = problem.prover.explained(proof, purse.seconds(REASON_SHARE))
        else:
            result = purse.search(
                replace(problem, start=result.schedule), aim=Aim(patience=SECOND_PATIENCE)
            )
    if not result.new_violations:
        return result
    result = replace(
        result,
        reason=conflict.reason if conflict else obstacles(result),
        conflict=conflict.ids if conflict else (),
    )
    if purse.interrupted:
        return result
    return (
        remedies.take(remedy, problem, purse, result)
        if remedy
        else remedies.offer(problem, purse, result)
    )


def _now(schedule: Schedule, incident: Incident) -> int:
    """As given, or as the plan has it, or else the time of the first change."""
    clock, faults, slots = schedule.case.clock, Faults(), []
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
