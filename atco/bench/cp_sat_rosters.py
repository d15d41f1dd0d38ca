"""A public roster instance as a model for OR-Tools' CP-SAT. It runs in a process of its own, since OR-Tools
brings a HiGHS of its own."""

from collections import defaultdict
from typing import Any

from atco.bench.public_rosters import Nurse, Published

ADVISED_WORKERS = 8  # with fewer, it runs no neighbourhood search


def solve(
    published: Published, seconds: float, workers: int, seed: int
) -> tuple[dict[str, list[str]] | None, float]:
    """Each person's code for each day, and its bound. The time to build the model is not counted."""
    from ortools.sat.python import cp_model

    model, days = cp_model.CpModel(), range(published.days)
    has = {p.name: _rows(model, published, p) for p in published.staff}
    costs: list[Any] = [
        weight * (1 - taken if wanted else taken)
        for name, day, code, weight, wanted in published.requests
        for taken in [has[name][day].get(code, 0)]
    ]
    for day, code, people, under, over in published.cover:
        short, spare = (model.new_int_var(0, len(has) + people, "") for _ in range(2))
        model.add(sum(row[day].get(code, 0) for row in has.values()) + short - spare == people)
        costs.append(under * short + over * spare)
    model.minimize(sum(costs))
    solver = cp_model.CpSolver()
    given = solver.parameters
    given.max_time_in_seconds, given.num_workers, given.random_seed = seconds, workers, seed
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None, solver.best_objective_bound
    rows = {
        n: ["".join(c for c, taken in row[d].items() if solver.value(taken)) for d in days]
        for n, row in has.items()
    }
    return rows, solver.best_objective_bound


def _rows(model: Any, published: Published, person: Nurse) -> list[dict[str, Any]]:
    days, off = range(published.days), set(published.off.get(person.name, ()))
    has = [
        {
            code: model.new_bool_var("")
            for code, most in person.most.items()
            if most and day not in off
        }
        for day in days
    ]
    works, barring = [model.new_bool_var("") for _ in days], defaultdict(list)
    for code, barred in published.cannot_follow.items():
        barring[tuple(barred)].append(code)
    for day in days:
        model.add_exactly_one(*has[day].values(), ~works[day])
        for later, codes in barring.items() if day else ():
            model.add_at_most_one(
                has[d][c] for d, own in ((day - 1, codes), (day, later)) for c in own if c in has[d]
            )
        if day >= person.longest_run:
            model.add_bool_or(~each for each in works[day - person.longest_run : day + 1])
        for row, shortest in (
            (works, person.shortest_run),
            ([~each for each in works], person.shortest_rest),
        ):
            for end in range(day + 1, min(day + shortest, len(days))) if day else ():
                model.add_bool_or(row[day - 1], *(~each for each in row[day:end]), row[end])
    for code, most in person.most.items():
        model.add(sum(own.get(code, 0) for own in has) <= most)
    minutes = sum(published.lengths[code] * taken for own in has for code, taken in own.items())
    model.add_linear_constraint(minutes, person.least_minutes, person.most_minutes)
    weekends = [model.new_bool_var("") for _ in days[5::7]]
    for weekend, saturday in zip(weekends, days[5::7], strict=True):
        model.add_max_equality(weekend, works[saturday : saturday + 2])
    model.add(sum(weekends) <= person.weekends)
    return has
