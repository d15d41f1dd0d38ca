"""Rosters: who works which duty on each day.

from atco import roster

result = roster.check("march.toml", "march.xlsx")
print(result.status, [violation.message for violation in result.violations])
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from atco.roster.api import (
        changes,
        check,
        cover,
        next,
        read,
        read_roster,
        replan,
        report,
        rotation,
        shift,
        solve,
        staff,
        swap,
    )
    from atco.roster.model.roster import Result, Roster
    from atco.roster.model.unit import Unit
    from atco.roster.tasks.exporting import write
    from atco.roster.tasks.starting import new

__all__ = [
    "Result",
    "Roster",
    "Unit",
    "changes",
    "check",
    "cover",
    "new",
    "next",
    "read",
    "read_roster",
    "replan",
    "report",
    "rotation",
    "shift",
    "solve",
    "staff",
    "swap",
    "write",
]

_HOMES = {
    "Result": "model.roster",
    "Roster": "model.roster",
    "Unit": "model.unit",
    "write": "tasks.exporting",
    "new": "tasks.starting",
}


def __getattr__(name: str) -> Any:
    """Import late, so that a command waits only for what it needs."""
    if name not in __all__:
        raise AttributeError(f"module 'atco.roster' has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return __all__
