"""Mending a plan in mid-shift: cover first, then the law, then few changes, then fitness."""

from collections import Counter
from dataclasses import replace

import numpy as np

from atco.model.case import Case
from atco.model.incident import Incident
from atco.model.result import Result
from atco.model.room import Room
from atco.model.schedule import Schedule
from atco.proofs.reasons import reasons
from atco.proofs.shortages import Bounds
from atco.search.cooling import CHANGE_PRICE, URGENT_PRICE
from atco.search.task import Anchor, Task
from atco.search.watch import Budget
from atco.tasks.solving import Reporter, anneal_and_audit, as_plan, obstacles
from constraints.backends.choice import compile_rules
from constraints.clock import parse_time
from constraints.errors import Faults, InputError
from constraints.language.ruleset import RuleSet
from constraints.setting import REST

REPLAN_SECONDS = 8.0
URGENT_MINUTES = 30
VIOLATION_IN_SLOTS = 100


def mend(
    schedule: Schedule,
    incident: Incident,
    rules: RuleSet,
    budget: Budget,
    checker: str,
    progress: Reporter = None,
) -> Result:
    now = _now(schedule, incident)
    case = incident.applied_to(schedule.case, now)
    _check_rows(schedule, case)
    room = Room(case, plan=schedule.cells)
    judge, in_hand = compile_rules(rules, room.setting, checker), as_plan(room, schedule)
    fixed, slots = room.fixed.copy(), np.arange(case.clock.slots)
    fixed[[~case.presence(controller) for controller in case.controllers]] = REST
    fixed[:, :now] = in_hand.cells[:, :now]
    urgent = (slots - now) * case.clock.slot_minutes < URGENT_MINUTES
    task = replace(
        Task.of(room, judge),
        fixed=fixed,
        anchor=Anchor(in_hand.cells, now, CHANGE_PRICE, urgent, URGENT_PRICE),
        breach_fault=VIOLATION_IN_SLOTS,
    )
    result = anneal_and_audit(task, budget.or_seconds(REPLAN_SECONDS), progress, in_hand)
    if not result.new_violations:
        return result
    proof = reasons(Bounds(room, judge, in_hand.cells[:, :now]))
    return replace(result, reason="\n".join(proof) or obstacles(result))


def _now(schedule: Schedule, incident: Incident) -> int:
    """As given, or as the plan has it, or else the time of the first change."""
    clock, faults, slots = schedule.case.clock, Faults(), []
    if incident.now is None and schedule.now is not None:
        return schedule.now
    changes = [time for _, time in (*incident.leaves, *incident.joins)]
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
