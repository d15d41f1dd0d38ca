"""What the experiments share."""

from collections.abc import Callable
from typing import Any

from atco.running.budget import Budget
from atco.shift.model.case import Case
from atco.shift.model.result import Result
from atco.shift.model.schedule import Search
from atco.shift.solver.problem import Problem, Reporter
from atco.shift.tasks.solving import check_method, search_by
from constraints.errors import InputError
from constraints.ruleset import RuleSet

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
    problem = Problem(case, rules, checker, progress)
    check_method(problem, method)
    if reason := problem.prover.by_counting():
        raise InputError(
            f"{case.name}: the shift is impossible, so no search is measured: {reason}"
        )
    result = search_by(method, problem, budget)
    assert result.search is not None
    if result.search.interrupted:
        raise KeyboardInterrupt
    return result, result.search
