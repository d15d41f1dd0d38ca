"""The public roster instances as models for OR-Tools' CP-SAT.

They run in a process of their own, since OR-Tools brings a HiGHS of its own. The time to build a model is
not counted.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from atco.bench import inrc2
from atco.bench.public_rosters import Employee, Published
from constraints.days.calendar import SATURDAY

ADVISED_WORKERS = 8  # with fewer, it runs no neighbourhood search


class Answer(NamedTuple):
    cost: int | None
    """By the benchmark's own definition. None if it found no legal roster."""
    bound: float


def solve(
    instance: Published | inrc2.Competition, seconds: float, workers: int, seed: int
) -> Answer:
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    if isinstance(instance, Published):
        choices = _published_model(model, instance)
    else:
        choices = _competition_model(model, instance)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = workers
    solver.parameters.random_seed = seed
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Answer(None, solver.best_objective_bound)
    rows = {
        name: [
            next((key for key, taken in day.items() if solver.value(taken)), None) for day in days
        ]
        for name, days in choices.items()
    }
    return Answer(instance.cost(rows), solver.best_objective_bound)


Choices = list[dict[Any, Any]]
"""By day, and by what somebody could work: whether they do."""


def _published_model(model: Any, published: Published) -> dict[str, Choices]:
    has = {person.name: _published_row(model, published, person) for person in published.staff}
    costs = []
    for name, day, code, weight, wanted in published.requests:
        taken = has[name][day].get(code, 0)
        costs.append(weight * (1 - taken if wanted else taken))
    for day, code, people, under, over in published.cover:
        short = model.new_int_var(0, people, "")
        spare = model.new_int_var(0, len(has), "")
        model.add(sum(row[day].get(code, 0) for row in has.values()) + short - spare == people)
        costs.append(under * short + over * spare)
    model.minimize(sum(costs))
    return has


def _published_row(model: Any, published: Published, person: Employee) -> Choices:
    days = range(published.days)
    off = set(published.off.get(person.name, ()))
    codes = [code for code, most in person.most.items() if most]
    has = [{code: model.new_bool_var("") for code in codes if day not in off} for day in days]
    works = _works(model, has)
    _forbid_successions(model, published, has)
    for day in days[person.longest_run :]:
        model.add_bool_or(~each for each in works[day - person.longest_run : day + 1])
    _forbid_short_runs(model, works, person.shortest_run)
    _forbid_short_runs(model, [~each for each in works], person.shortest_rest)
    for code, most in person.most.items():
        model.add(sum(own.get(code, 0) for own in has) <= most)
    minutes = sum(published.lengths[code] * taken for own in has for code, taken in own.items())
    model.add_linear_constraint(minutes, person.least_minutes, person.most_minutes)
    model.add(sum(_weekends(model, works)) <= person.weekends)
    return has


def _forbid_successions(model: Any, published: Published, has: Choices) -> None:
    """Shifts that bar the same ones on the next day share a constraint."""
    barring = defaultdict(list)
    for code, barred in published.cannot_follow.items():
        barring[tuple(barred)].append(code)
    for yesterday, today in pairwise(has):
        for later, earlier in barring.items():
            firsts = [yesterday[code] for code in earlier if code in yesterday]
            seconds = [today[code] for code in later if code in today]
            model.add_at_most_one(firsts + seconds)


def _forbid_short_runs(model: Any, row: Sequence[Any], shortest: int) -> None:
    """A run that touches either end of the row may be shorter."""
    for day in range(1, len(row)):
        for end in range(day + 1, min(day + shortest, len(row))):
            model.add_bool_or(row[day - 1], *(~each for each in row[day:end]), row[end])


def _works(model: Any, has: Choices) -> list[Any]:
    """By day: whether somebody works. They have at most one of their choices."""
    works = [model.new_bool_var("") for _ in has]
    for choices, working in zip(has, works, strict=True):
        model.add_exactly_one(*choices.values(), ~working)
    return works


def _weekends(model: Any, works: Sequence[Any]) -> list[Any]:
    weekends = []
    for saturday in range(SATURDAY, len(works), 7):
        weekends.append(model.new_bool_var(""))
        model.add_max_equality(weekends[-1], works[saturday : saturday + 2])
    return weekends


def _competition_model(model: Any, instance: inrc2.Competition) -> dict[str, Choices]:
    has = {}
    costs: list[Any] = []
    for nurse in instance.nurses:
        pairs = [(shift, skill) for shift in instance.shift_runs for skill in nurse.skills]
        has[nurse.name] = [
            {pair: model.new_bool_var("") for pair in pairs} for _ in range(instance.days)
        ]
        costs += _own_costs(model, instance, nurse, has[nurse.name])
    for (day, shift, skill), (least, best) in instance.cover.items():
        short = model.new_int_var(0, max(0, best - least), "")
        model.add(
            sum(row[day].get((shift, skill), 0) for row in has.values()) + short >= max(least, best)
        )
        costs.append(inrc2.SHORT_COST * short)
    for name, day, unwanted in instance.requests:
        taken = (each for (shift, _), each in has[name][day].items() if unwanted in ("Any", shift))
        costs.append(inrc2.REQUEST_COST * sum(taken))
    model.minimize(sum(costs))
    return has


def _own_costs(
    model: Any, instance: inrc2.Competition, nurse: inrc2.Nurse, has: Choices
) -> Iterator[Any]:
    contract = nurse.contract
    works = _works(model, has)
    on_shift = {shift: [model.new_bool_var("") for _ in has] for shift in instance.shift_runs}
    for shift, row in on_shift.items():
        for choices, taken in zip(has, row, strict=True):
            model.add(sum(choices[shift, skill] for skill in nurse.skills) == taken)
        before = nurse.shift_run if nurse.last_shift == shift else 0
        misses = _run_misses(model, row, before, instance.shift_runs[shift])
        yield inrc2.SHIFT_RUN_COST * sum(misses)
    for shift, barred in instance.cannot_follow.items():
        for day in range(1, instance.days):
            model.add_at_most_one(
                on_shift[shift][day - 1], *(on_shift[each][day] for each in barred)
            )
    for shift in instance.cannot_follow.get(nurse.last_shift, ()):
        model.add(on_shift[shift][0] == 0)
    rests = [~each for each in works]
    yield inrc2.RUN_COST * sum(_run_misses(model, works, nurse.work_run, contract.work_run))
    yield inrc2.RUN_COST * sum(_run_misses(model, rests, nurse.rest_run, contract.rest_run))
    weekends = _weekends(model, works)
    if contract.whole_weekends:
        halves = 2 * sum(weekends) - sum(works[SATURDAY::7]) - sum(works[SATURDAY + 1 :: 7])
        yield inrc2.WEEKEND_COST * halves
    yield inrc2.WEEKEND_COST * _excess(model, sum(weekends) - contract.weekends, instance.days)
    yield inrc2.TOTAL_COST * _excess(model, sum(works) - contract.duties.most, instance.days)
    least = contract.duties.least
    yield inrc2.TOTAL_COST * _excess(model, least - sum(works), least)


def _excess(model: Any, amount: Any, most: int) -> Any:
    excess = model.new_int_var(0, most, "")
    model.add(excess >= amount)
    return excess


def _run_misses(model: Any, row: Sequence[Any], before: int, bounds: inrc2.Bounds) -> Iterator[Any]:
    """A clause for each run that would be too short, and for each day that would be one too many."""
    days = [False, *[True] * min(before, bounds.most), *row]

    def unless(*reasons: Any) -> Any:
        missed = model.new_bool_var("")
        model.add_bool_or(missed, *reasons)
        return missed

    def negated(some: Sequence[Any]) -> list[Any]:
        return [not each if isinstance(each, bool) else ~each for each in some]

    for start in range(1, len(days)):
        for end in range(start + 1, min(start + bounds.least, len(days))):
            is_this_run = unless(days[start - 1], *negated(days[start:end]), days[end])
            yield (bounds.least - (end - start)) * is_this_run
        if start + bounds.most < len(days):
            yield unless(*negated(days[start : start + bounds.most + 1]))
