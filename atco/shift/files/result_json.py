"""Results as JSON."""

from collections.abc import Iterable
from dataclasses import asdict, replace
from typing import Any

from atco.shift.files.case_text import open_tables, person_keys
from atco.shift.files.edits import edits_json
from atco.shift.model.case import Controller, Duty
from atco.shift.model.remedy import Remedy
from atco.shift.model.result import Result, StaffCount, Staffing
from atco.shift.model.room import handovers_of
from atco.shift.model.schedule import Schedule
from constraints.backends.checker import Violation
from constraints.clock import Clock

FORMAT = 1


def as_json(result: Result) -> dict[str, Any]:
    clock = result.case.clock
    schedule = result.schedule
    document = _audit(result)
    if result.phases:
        document["phases"] = [
            {
                "name": phase.name,
                "seconds": phase.seconds,
                "moves": phase.moves,
                "trace": phase.trace,
                "rows": _rows(phase.schedule),
            }
            for phase in result.phases
        ]
    if schedule and schedule.now is not None and result.revision:
        document["replan"] = _replan(result, schedule.now)
    if result.remedy:
        document["remedy"] = remedy_json(clock, result.remedy)
    if result.remedies:
        document["remedies"] = [remedy_json(clock, remedy) for remedy in result.remedies]
    if schedule and schedule.amendments:
        document["amended"] = {
            "changes": schedule.amendments,
            "open": open_tables(clock, result.case.openings),
        }
    if "replan" in document or "amended" in document:
        document["edits"] = edits_json(result.case)
    document["rows"] = _rows(schedule) if schedule else []
    return document


def _audit(result: Result) -> dict[str, Any]:
    document: dict[str, Any] = {
        "format": FORMAT,
        "case": result.case.name,
        "rules": result.rules.name,
        "status": result.status,
    }
    if result.reason:
        document["reason"] = result.reason
    if result.rules.caveat:
        document["caveats"] = [result.rules.caveat]
    if result.conflict:
        document["conflict"] = result.conflict
    document["fitness"] = result.fitness
    if result.ceiling is not None:
        document["ceiling"] = result.ceiling
    return document | {
        "objectives": {**result.objectives},
        "conditions": {**result.conditions},
        "violations": [_violation(result, violation) for violation in result.violations],
        "unmet_wishes": [_violation(result, wish) for wish in result.unmet_wishes],
        "search": asdict(result.search) if result.search else None,
    }


def _replan(result: Result, now: int) -> dict[str, Any]:
    clock = result.case.clock
    revision = result.revision
    assert revision is not None
    changes = [
        {
            "controller": change.controller,
            **_times(clock, change.after),
            "before": _position(change.before),
            "after": _position(change.after),
        }
        for change in revision.changes
    ]
    briefings = [
        {
            "controller": briefing.controller,
            "from": clock.time(briefing.start),
            "text": briefing.text,
            "duties": _duties(clock, briefing.duties),
        }
        for briefing in revision.briefings
    ]
    return {
        "now": clock.time(now),
        "changes": changes,
        "next_half_hour": revision.soon,
        "by_controller": briefings,
        "inherited_violations": [_violation(result, each) for each in revision.inherited],
        "new_violations": [_violation(result, each) for each in result.new_violations],
        "open": open_tables(clock, result.case.openings),
    }


def remedy_json(clock: Clock, remedy: Remedy) -> dict[str, Any]:
    document: dict[str, Any] = {"kind": remedy.kind, "minutes": remedy.minutes}
    if remedy.lower_bound is not None:
        document["lower_bound"] = remedy.lower_bound
    if not remedy.helps:
        return document | {"reason": remedy.summary, "proved": remedy.hopeless}
    document |= {"summary": remedy.summary, "option": remedy.option}
    if remedy.kind == "call-in":
        document["called"] = [_called(clock, person) for person in remedy.called]
    elif remedy.kind == "single-handed":
        document["empty"] = _duties(clock, remedy.empty)
    elif remedy.kind == "merge":
        document["open"] = open_tables(clock, remedy.openings)
    return document


def _called(clock: Clock, person: Controller) -> dict[str, Any]:
    hours = Duty(*(person.hours or (0, clock.slots)))
    return {"controller": person.name, **_times(clock, hours), **person_keys(clock, person)}


def staffing_json(staffing: Staffing) -> dict[str, Any]:
    def figures(count: StaffCount) -> dict[str, Any]:
        return {
            key: getattr(count, key) for key in ("lower_bound", "controllers", "proved_minimal")
        }

    cores = {core: figures(count) for core, count in staffing.cores.items()}
    return {
        "format": FORMAT,
        **figures(staffing),
        "cores": cores,
        "among": staffing.among,
        "let_go": staffing.let_go,
        "hires": [
            {"controller": p.name} | person_keys(staffing.result.case.clock, p)
            for p in staffing.hires
        ],
        "schedule": as_json(staffing.result),
    }


def _times(clock: Clock, stretch: Duty | Violation) -> dict[str, str]:
    return {"from": clock.time(stretch.start), "to": clock.time(stretch.end)}


def _position(duty: Duty) -> dict[str, Any] | None:
    if not duty.sector:
        return None
    position: dict[str, Any] = {"sector": duty.sector, "role": duty.role}
    if duty.training:
        position["training"] = True
    return position


def _violation(result: Result, violation: Violation) -> dict[str, Any]:
    entry: dict[str, Any] = {
        "rule": violation.rule,
        "controller": violation.controller,
        **_times(result.case.clock, violation),
        "message": violation.message,
        "text": violation.text,
    }
    if violation.soft:
        entry["weight"] = violation.soft
    return entry


def _duties(clock: Clock, duties: Iterable[Duty]) -> list[dict[str, str]]:
    return [_times(clock, duty) | (_position(duty) or {}) for duty in duties]


def _rows(schedule: Schedule) -> list[dict[str, Any]]:
    clock = schedule.case.clock
    handovers = handovers_of(schedule)
    has_trainees = any(person.trains for person in schedule.controllers)
    has_training = schedule.case.airspace.seats.is_training(schedule.cells).any()
    rows = []
    for row, person in enumerate(schedule.controllers):
        entry = {"controller": person.name, **person_keys(clock, person)}
        entry["duties"] = _duties(clock, schedule.duties(row))
        if schedule.case.handover:
            entry["handovers"] = _duties(clock, handovers[row])
        if has_trainees or has_training:
            seats = [replace(duty, training=False) for duty in schedule.training(row)]
            entry["training"] = _duties(clock, seats)
        rows.append(entry)
    return rows
