"""The verbs of the Python API. Each takes objects, or the names and paths that the commands take."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from atco.files import centre
from atco.files.reading import Source, read, read_schedule
from atco.model.audit import audit, warn_of_unknown_names
from atco.model.case import Case
from atco.model.incident import Incident
from atco.model.result import Result, Staffing
from atco.model.schedule import Schedule
from atco.model.validation import validate
from atco.paper.parameters import Parameters
from atco.search.watch import Budget, Progress
from atco.tasks.replanning import mend
from atco.tasks.solving import plan_shift
from atco.tasks.staffing import fewest_controllers
from constraints.errors import InputError
from constraints.language.ruleset import DEFAULT, RuleSet, load_rules


def _inputs(case: Case | Source, rules: RuleSet | Source) -> tuple[Case, RuleSet]:
    ready = validate(read(case)), load_rules(rules)
    warn_of_unknown_names(*ready)
    return ready


def _plan(source: Schedule | Result | Source, case: Case) -> Schedule:
    if isinstance(source, Result):
        if source.schedule is None:
            raise InputError(f"{source.case.name}: this result holds no plan")
        source = source.schedule
    schedule = read_schedule(source, case)
    return schedule if schedule.earlier else schedule.for_case(case)


def solve(
    case: Case | Source,
    rules: RuleSet | Source = DEFAULT,
    *,
    checker: str = "numba",
    method: str = "anneal",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    best_effort: bool = False,
    start: Schedule | Result | Source | None = None,
    parameters: Parameters | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Plan a shift. Ctrl-C ends the search, and the best plan so far is returned.

    `start` is an earlier plan to improve on. `parameters` are those of the paper's methods.
    """
    case, rules = _inputs(case, rules)
    return plan_shift(
        case,
        rules,
        Budget.of(time_limit, iterations, seed, workers),
        checker,
        method,
        best_effort=best_effort,
        start=None if start is None else _plan(start, case),
        parameters=parameters,
        progress=progress,
    )


def check(
    case: Case | Source,
    schedule: Schedule | Result | Source,
    rules: RuleSet | Source = DEFAULT,
    *,
    checker: str = "numba",
) -> Result:
    """Audit any plan: every violation, and the fitness."""
    case, rules = _inputs(case, rules)
    return audit(_plan(schedule, case), rules, checker)


def staff(
    case: Case | Source,
    rules: RuleSet | Source = DEFAULT,
    *,
    checker: str = "numba",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Staffing:
    """Find the fewest controllers that can work a shift. The budget is for all attempts together."""
    budget = Budget.of(time_limit, iterations, seed, workers)
    return fewest_controllers(*_inputs(case, rules), budget, checker, progress)


def replan(
    case: Case | Source,
    schedule: Schedule | Result | Source,
    incident: Incident,
    rules: RuleSet | Source = DEFAULT,
    *,
    checker: str = "numba",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Mend a plan in mid-shift, leaving its past as it was."""
    case, rules = _inputs(case, rules)
    budget = Budget.of(time_limit, iterations, seed, workers)
    return mend(_plan(schedule, case), incident, rules, budget, checker, progress)


def read_incident(folder: Source, case: Case, now: str | None = None) -> Incident:
    """Read the incident files in a centre's shift folder."""
    return replace(centre.read_incident(Path(folder), case), now=now)
