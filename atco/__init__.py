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
    from atco.files.writing import write
    from atco.model.case import Case, Controller, Duty, Opening, Pin
    from atco.model.incident import Incident
    from atco.model.result import Result, Staffing
    from atco.model.schedule import Schedule
    from atco.paper.parameters import Parameters
    from atco.report.chart import plot
    from atco.tasks.batching import batch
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

_HOMES = (
    "atco.api",
    "atco.model.case",
    "constraints",
    "atco.files.writing",
    "atco.tasks.batching",
    "atco.report.chart",
)


def __getattr__(name: str) -> Any:
    """Import late, so that `atco --help` need not wait for Numba."""
    if name in __all__:
        for home in map(importlib.import_module, _HOMES):
            if hasattr(home, name):
                return getattr(home, name)
    raise AttributeError(f"module 'atco' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
