"""Results as JSON."""

from dataclasses import asdict
from typing import Any

from atco.roster.files.grids import FORMAT
from atco.roster.model.roster import Result, Roster
from constraints.backends.checker import Violation


def as_json(result: Result) -> dict[str, Any]:
    unit = result.unit

    def told(each: Violation) -> dict[str, Any]:
        first, last = result.dates(each)
        entry = {
            "rule": each.rule,
            "controller": each.controller,
            "from": str(first),
            "to": str(last),
        }
        wish = {"weight": each.soft, "cost": result.cost_of(each)} if each.soft else {}
        return entry | {"message": each.message, "text": each.text} | wish

    document: dict[str, Any] = {
        "format": FORMAT,
        "roster": unit.name,
        "rules": result.rules.name,
        "from": str(unit.start),
        "to": str(unit.date(unit.days - 1)),
        "status": result.status,
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "violations": [*map(told, result.violations)],
        "unmet_wishes": [*map(told, result.unmet_wishes)],
        "search": asdict(result.search) if result.search else None,
    }
    extras = {
        key: getattr(result, key)
        for key in ("reason", "conflict", "caveats", "unfilled", "fewest_unfilled")
    }
    document |= {
        key: value
        for key, value in (extras | {"undecided": [*map(told, result.undecided)]}).items()
        if value
    }
    if result.plans:
        states = {"legal": "met", "impossible": "unmet", "illegal": "undecided"}
        plans = result.plans.items()
        document["shifts"] = [
            {"day": str(date), "duty": duty, "status": states[p.status]}
            for (date, duty), p in plans
        ]
    if result.changes is not None:
        changes = [
            {"controller": c.controller, "day": str(c.date), "before": c.before, "after": c.after}
            for c in result.changes
        ]
        document["replan"] = {
            "changes": changes,
            "inherited_violations": [*map(told, result.inherited)],
        }
    return document | {"rows": rows_json(result.roster) if result.roster else []}


def rows_json(roster: Roster) -> list[dict[str, Any]]:
    dates, codes = (
        [str(roster.unit.date(day)) for day in range(roster.unit.days)],
        roster.unit.codes,
    )
    return [
        {
            "controller": name,
            "days": {date: codes[cell] for date, cell in zip(dates, row, strict=True) if cell},
        }
        for name, row in zip(roster.names, roster.cells.tolist(), strict=True)
    ]
