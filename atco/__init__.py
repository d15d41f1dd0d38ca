"""Plans air traffic controllers' shifts within the labour law.

import atco

result = atco.solve(atco.read("paper-1"), time_limit=1)
print(result.status, result.fitness)
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from atco.shift.api import check, read_incident, staff
    from atco.shift.files.reading import read, read_schedule
    from atco.shift.model.case import Case, Controller, Duty, Opening, Pin
    from atco.shift.model.incident import Incident
    from atco.shift.model.result import Result, Staffing
    from atco.shift.model.schedule import Schedule
    from atco.shift.outputs.chart import plot
    from atco.shift.paper.parameters import Parameters
    from atco.shift.tasks.batching import batch
    from atco.shift.tasks.exporting import write
    from atco.verbs import replan, solve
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
    "atco.shift.api": "check read_incident staff",
    "atco.verbs": "replan solve",
    "atco.shift.files.reading": "read read_schedule",
    "atco.shift.model.case": "Case Controller Duty Opening Pin",
    "atco.shift.model.incident": "Incident",
    "atco.shift.model.result": "Result Staffing",
    "atco.shift.model.schedule": "Schedule",
    "atco.shift.paper.parameters": "Parameters",
    "atco.shift.outputs.chart": "plot",
    "atco.shift.tasks.batching": "batch",
    "atco.shift.tasks.exporting": "write",
    "constraints": "InputError Violation load_rules",
}


def __getattr__(name: str) -> Any:
    """Import late, so that a command waits only for what it needs."""
    if name == "roster":
        return importlib.import_module("atco.roster")
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(importlib.import_module(home), name)
    raise AttributeError(f"module 'atco' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
