"""Plans air traffic controllers' shifts within the labour law.

import atco

result = atco.solve(atco.read("paper-1"), time_limit=1)
print(result.status, result.fitness)
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from atco.api import check, read_incident, replan, solve, staff
    from atco.files.reading import read, read_schedule
    from atco.model.case import Case, Controller, Duty, Opening, Pin
    from atco.model.incident import Incident
    from atco.model.result import Result, Staffing
    from atco.model.schedule import Schedule
    from atco.paper.parameters import Parameters
    from atco.report.chart import plot
    from atco.tasks.batching import batch
    from atco.tasks.exporting import write
    from constraints import InputError, Violation, load_rules

__all__ = [
    "Case",
    "Controller",
    "Duty",
    "Incident",
    "InputError",
    "Opening",
    "Parameters",
    "Pin",
    "Result",
    "Schedule",
    "Staffing",
    "Violation",
    "batch",
    "check",
    "load_rules",
    "plot",
    "read",
    "read_incident",
    "read_schedule",
    "replan",
    "solve",
    "staff",
    "write",
]

_HOMES = {
    "atco.api": "check read_incident replan solve staff",
    "atco.files.reading": "read read_schedule",
    "atco.model.case": "Case Controller Duty Opening Pin",
    "atco.model.incident": "Incident",
    "atco.model.result": "Result Staffing",
    "atco.model.schedule": "Schedule",
    "atco.paper.parameters": "Parameters",
    "atco.report.chart": "plot",
    "atco.tasks.batching": "batch",
    "atco.tasks.exporting": "write",
    "constraints": "InputError Violation load_rules",
}


def __getattr__(name: str) -> Any:
    """Import late, so that a command waits only for what it needs."""
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(importlib.import_module(home), name)
    raise AttributeError(f"module 'atco' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
