"""What the experiments share."""

from collections.abc import Callable
from typing import Any

from atco.model.case import Case
from atco.model.result import Result
from atco.model.schedule import Search
from atco.search.watch import Budget
from atco.tasks.problem import Problem, Reporter
from atco.tasks.solving import plan_shift
from constraints.errors import InputError
from constraints.language.ruleset import RuleSet

Update = Callable[[float | None, str], None]
Report = dict[str, Any]


def timed(
    case: Case,
    rules: RuleSet,
    budget: Budget,
    checker: str = "numba",
    method: str = "anneal",
    progress: Reporter = None,
) -> tuple[Result, Search]:
    result = plan_shift(Problem(case, rules, checker, progress), budget, method)
    if result.search is None:
        raise InputError(
            f"{case.name}: there is no search to measure, as the shift is impossible: {result.reason}"
        )
    if result.search.interrupted:
        raise KeyboardInterrupt
    return result, result.search
