"""Results as JSON."""

import json
from dataclasses import asdict
from typing import Any

from atco.files.case_text import away_ranges, open_tables
from atco.model.case import Duty
from atco.model.result import Headcount, Result, Staffing
from atco.model.schedule import Schedule
from constraints.backends.checker import Violation
from constraints.clock import Clock

FORMAT = 1


def as_json(result: Result) -> dict[str, Any]:
    clock, schedule = result.case.clock, result.schedule
    document: dict[str, Any] = {
        "format": FORMAT,
        "case": result.case.name,
        "rules": result.rules.name,
        "status": result.status,
        **({"reason": result.reason} if result.reason else {}),
        "fitness": result.fitness,
        "objectives": {**result.objectives},
        "conditions": {**result.conditions},
        "violations": [_violation(result, violation) for violation in result.violations],
        "search": asdict(result.search) if result.search else None,
    }
    if result.phases:
        document["phases"] = [
            {"name": p.name, "seconds": p.seconds, "moves": p.moves, "trace": p.trace}
            | {"rows": _rows(p.schedule)}
            for p in result.phases
        ]
    if schedule and schedule.now is not None and result.revision:
        changes = [
            {"controller": change.controller, **_times(clock, change.after)}
            | {"before": _position(change.before), "after": _position(change.after)}
            for change in result.revision.changes
        ]
        document["replan"] = {
            "now": clock.time(schedule.now),
            "changes": changes,
            "inherited_violations": [_violation(result, v) for v in result.revision.inherited],
            "new_violations": [_violation(result, v) for v in result.new_violations],
            "open": open_tables(result.case),
        }
    return document | {"rows": _rows(schedule) if schedule else []}


def staffing_json(staffing: Staffing) -> dict[str, Any]:
    def figures(count: Headcount) -> dict[str, Any]:
        return {
            key: getattr(count, key) for key in ("lower_bound", "controllers", "proved_minimal")
        }

    cores = {core: figures(count) for core, count in staffing.cores.items()}
    return {
        "format": FORMAT,
        **figures(staffing),
        "cores": cores,
        "schedule": as_json(staffing.result),
    }


def json_text(document: Any) -> str:
    return json.dumps(document, indent=1) + "\n"


def _times(clock: Clock, stretch: Duty | Violation) -> dict[str, str]:
    return {"from": clock.time(stretch.start), "to": clock.time(stretch.end)}


def _position(duty: Duty) -> dict[str, str] | None:
    return {"sector": duty.sector, "role": duty.role} if duty.sector else None


def _violation(result: Result, violation: Violation) -> dict[str, Any]:
    return {
        "rule": violation.rule,
        "controller": violation.controller,
        **_times(result.case.clock, violation),
        "message": violation.message,
        "text": violation.text,
    }


def _rows(schedule: Schedule) -> list[dict[str, Any]]:
    clock = schedule.case.clock
    return [
        {"controller": c.name, "core": c.core, "credential": c.credential, "shift": c.shift}
        | ({"away": away_ranges(clock, c.away)} if c.away else {})
        | {"duties": [_times(clock, d) | (_position(d) or {}) for d in schedule.duties(row)]}
        for row, c in enumerate(schedule.controllers)
    ]
