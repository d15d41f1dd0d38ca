"""Results as JSON."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from atco.roster.files.json_grid import FORMAT
from atco.roster.model.roster import Result, Roster
from constraints.backends.checker import Violation

_SHIFT_STATES = {"legal": "met", "impossible": "unmet", "illegal": "undecided"}


def as_json(result: Result) -> dict[str, Any]:
    unit = result.unit
    document: dict[str, Any] = {
        "format": FORMAT,
        "roster": unit.name,
        "rules": result.rules.name,
        "from": str(unit.start),
        "to": str(unit.last),
        "status": result.status,
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "violations": _findings(result, result.violations),
        "unmet_wishes": _findings(result, result.unmet_wishes),
        "search": asdict(result.search) if result.search else None,
    }
    optional = {
        "reason": result.reason,
        "conflict": result.conflict,
        "caveats": result.caveats,
        "unfilled": result.unfilled,
        "fewest_unfilled": result.fewest_unfilled,
        "withheld": result.withheld,
        "undecided": _findings(result, result.undecided),
        "lapses": [
            {"controller": each.controller, "tag": each.tag, "until": str(each.last)}
            for each in result.lapses
        ],
        "shifts": [
            {"day": str(date), "duty": duty, "status": _SHIFT_STATES[plan.status]}
            for (date, duty), plan in result.plans.items()
        ],
    }
    document |= {key: value for key, value in optional.items() if value}
    return document | _changes(result) | {"rows": _rows_with_posts(result)}


def _findings(result: Result, found: Iterable[Violation]) -> list[dict[str, Any]]:
    entries = []
    for each in found:
        first, last = result.dates(each)
        entry: dict[str, Any] = {
            "rule": each.rule,
            "controller": each.controller,
            "from": str(first),
            "to": str(last),
            "message": each.message,
            "text": each.text,
        }
        if each.soft:
            entry |= {"weight": each.soft, "cost": result.cost_of(each)}
        entries.append(entry)
    return entries


def _changes(result: Result) -> dict[str, Any]:
    if result.changes is None:
        return {}
    changes = [
        {
            "controller": each.controller,
            "day": str(each.date),
            "before": each.before,
            "after": each.after,
        }
        for each in result.changes
    ]
    if result.new_violations is None:
        inherited = _findings(result, result.inherited)
        return {"replan": {"changes": changes, "inherited_violations": inherited}}
    return {
        "changes": changes,
        "new_violations": _findings(result, result.new_violations),
        "gone_violations": _findings(result, result.gone_violations or ()),
    }


def _rows_with_posts(result: Result) -> list[dict[str, Any]]:
    rows = rows_json(result.roster) if result.roster else []
    if result.unit.posts:
        posts = result.posts
        for row in rows:
            row["posts"] = {
                str(date): post for date, post in posts.get(row["controller"], {}).items()
            }
    return rows


def rows_json(roster: Roster) -> list[dict[str, Any]]:
    dates = [str(roster.unit.date(day)) for day in range(roster.unit.days)]
    codes = roster.unit.codes
    rows = []
    for name, cells in zip(roster.names, roster.cells.tolist(), strict=True):
        days = {date: codes[cell] for date, cell in zip(dates, cells, strict=True) if cell}
        rows.append({"controller": name, "days": days})
    return rows
