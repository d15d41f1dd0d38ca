"""The verbs of the Python API. Each takes objects, or the names and paths that the commands take."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from atco.shift.files.reading import Source, read, read_schedule, rules_for
from atco.shift.model.audit import audit
from atco.shift.model.case import Case
from atco.shift.model.incident import Incident
from atco.shift.model.minutes import by_the_minute
from atco.shift.model.remedy import KINDS, RELEASE, Standby
from atco.shift.model.result import Result, Staffing
from atco.shift.model.schedule import Schedule
from atco.shift.model.validation import validate, warn_of_lost_pins
from atco.shift.tasks.restaffing import fewer_cannot_help as fewer_cannot_help
from atco.shift.tasks.restaffing import first_plan as first_plan
from atco.shift.tasks.restaffing import fitted as fitted
from atco.shift.tasks.restaffing import knows_seats as knows_seats
from atco.shift.tasks.restaffing import likeness as likeness
from atco.shift.tasks.restaffing import renamed as renamed
from atco.shift.tasks.restaffing import seats_of as seats_of
from atco.shift.tasks.restaffing import with_staff as with_staff
from constraints.errors import InputError, unknown
from constraints.ruleset import DEFAULT, RuleSet, load_rules

if TYPE_CHECKING:  # the searches are imported late, so that a check need not wait for them
    from atco.running.monitor import Progress
    from atco.shift.paper.parameters import Parameters

Rules = RuleSet | Source | None
"""None is the case's own, or else `spain`."""


def _inputs(case: Case | Source, rules: Rules, remedy: str | None = None) -> tuple[Case, RuleSet]:
    """The case, read and validated, and the rules to use for it."""
    if remedy not in (None, *KINDS, RELEASE):
        raise InputError(unknown("remedy", str(remedy), [*KINDS, RELEASE]))
    case = validate(read(case))
    return case, rules_for(case, rules)


def rules_of(case: Case) -> RuleSet:
    """A case's own rules, with no warning about those that do nothing in it."""
    return load_rules(case.rules or DEFAULT)


def _plan(source: Schedule | Result | Source, case: Case) -> Schedule:
    """A plan from any source, under this case and the changes that the plan itself records."""
    if isinstance(source, Result):
        if source.schedule is None:
            raise InputError(f"{source.case.name}: this result holds no plan")
        source = source.schedule
    schedule = read_schedule(source, case)
    if schedule.case.clock == by_the_minute(case).clock:  # a log's times are never moved to fit
        case = by_the_minute(case)
    if not (schedule.earlier or schedule.amendments):
        return schedule.for_case(case)
    if schedule.case.planned is None or case in (schedule.case, schedule.case.planned):
        return schedule.for_case(schedule.case)
    from atco.shift.files.edits import edits_json, with_edits

    return schedule.for_case(with_edits(case, edits_json(schedule.case), case.name))


def solve(
    case: Case | Source,
    rules: Rules = None,
    *,
    checker: str = "numba",
    method: str = "anneal",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    best_effort: bool = False,
    start: Schedule | Result | Source | None = None,
    parameters: "Parameters | None" = None,
    progress: Callable[["Progress"], None] | None = None,
    prove: bool = False,
    remedy: str | None = None,
    ways_out: bool = True,
    standby: Standby | None = None,
) -> Result:
    """Plan a shift. Ctrl-C ends the search, and the best plan so far is returned.

    `start` is an earlier plan to improve on. `parameters` are those of the paper's methods.
    Where there is no legal plan, it takes the `remedy`, or else lists the `ways_out`.
    """
    from atco.running.budget import Budget
    from atco.shift.solver.problem import Problem
    from atco.shift.tasks.solving import plan_shift

    case, rules = _inputs(case, rules, remedy)
    first = None if start is None else _plan(start, case).for_case(case)
    return plan_shift(
        Problem(case, rules, checker, progress, start=first, standby=standby),
        Budget.of(time_limit, iterations, seed, workers),
        method,
        parameters=parameters,
        remedy=remedy,
        best_effort=best_effort,
        ways_out=ways_out,
        prove=prove,
    )


def check(
    case: Case | Source,
    schedule: Schedule | Result | Source,
    rules: Rules = None,
    *,
    checker: str = "regex",
) -> Result:
    """Audit any plan: every violation, and the fitness.

    The default checker is regex, which needs no compiling.
    """
    case, rules = _inputs(case, rules)
    plan = _plan(schedule, case)
    warn_of_lost_pins(plan.case)
    return audit(plan, rules, checker)


def staff(
    case: Case | Source,
    rules: Rules = None,
    *,
    checker: str = "numba",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[["Progress"], None] | None = None,
) -> Staffing:
    """Find the fewest controllers that can work a shift. The budget is for all attempts together."""
    from atco.running.budget import Budget
    from atco.shift.solver.problem import Problem
    from atco.shift.tasks.staffing import fewest_controllers

    budget = Budget.of(time_limit, iterations, seed, workers)
    return fewest_controllers(Problem(*_inputs(case, rules), checker, progress), budget)


def replan(
    case: Case | Source,
    schedule: Schedule | Result | Source,
    incident: Incident,
    rules: Rules = None,
    *,
    checker: str = "numba",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[["Progress"], None] | None = None,
    remedy: str | None = None,
    standby: Standby | None = None,
) -> Result:
    """Mend a plan in mid-shift, leaving its past as it was."""
    from atco.running.budget import Budget
    from atco.shift.solver.problem import Problem
    from atco.shift.tasks.replanning import mend

    problem = Problem(*_inputs(case, rules, remedy), checker, progress, standby=standby)
    budget = Budget.of(time_limit, iterations, seed, workers)
    return mend(problem, _plan(schedule, problem.case), incident, budget, remedy)


def read_incident(folder: Source, case: Case, now: str | None = None) -> Incident:
    """Read the incident files in a centre's shift folder."""
    from atco.shift.files import centre

    return replace(centre.read_incident(Path(folder), case), now=now)
