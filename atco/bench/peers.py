"""atco beside CP-SAT, on the same cases, cores and time, with every plan judged by one audit."""

from collections.abc import Iterator, Sequence

from tabulate import tabulate

from atco.bench import cp_sat
from atco.bench.runs import Report, Update, timed
from atco.running.budget import Budget
from atco.shift.model.audit import audit
from atco.shift.model.case import Case
from atco.shift.model.room import Room
from constraints.jit import usable_cores
from constraints.ruleset import RuleSet, load_rules

ADVISED_WORKERS = 8  # with one, CP-SAT runs no neighbourhood search


def measure(
    cases: Sequence[Case], update: Update, limits: Sequence[float], workers: int | None, seed: int
) -> Report:
    rules = load_rules("spain")
    workers = workers or usable_cores()
    limits = sorted(limits)
    lines = []
    for number, case in enumerate(cases):
        update(number / len(cases), f"atco on {case.name}")
        lines.append(_ours(case, rules, limits, workers, seed))
        update((number + 0.5) / len(cases), f"CP-SAT on {case.name}")
        lines.append(_theirs(case, rules, limits, workers, seed))
    return {"workers": workers, "seed": seed, "time_limits": limits, "results": lines}


def _ours(case: Case, rules: RuleSet, limits: list[float], workers: int, seed: int) -> Report:
    """One run for each time limit."""
    runs = [timed(case, rules, Budget(limit, None, seed, workers)) for limit in limits]
    _, longest_search = runs[-1]
    return {
        "case": case.name,
        "solver": "atco",
        "first_legal_seconds": longest_search.first_legal_seconds,
        "fitness": [result.fitness if result.legal else None for result, _ in runs],
    }


def _theirs(case: Case, rules: RuleSet, limits: list[float], workers: int, seed: int) -> Report:
    """One long run for each number of workers, and the best legal plan found by each time limit."""
    room = Room(case)
    order = range(len(case.controllers))
    found = []
    for count in {workers, max(workers, ADVISED_WORKERS)}:
        found += cp_sat.solve(room, rules, limits[-1], count, seed)
    legal = []
    for seconds, cells in found:
        result = audit(room.schedule(cells, order), rules, "numba")
        if result.legal:
            legal.append((seconds, result.fitness or 0))

    def best_within(limit: float) -> float | None:
        return max((fitness for seconds, fitness in legal if seconds <= limit), default=None)

    return {
        "case": case.name,
        "solver": "CP-SAT",
        "first_legal_seconds": min((seconds for seconds, _ in legal), default=None),
        "fitness": [best_within(limit) for limit in limits],
        "plans_refused_by_the_audit": len(found) - len(legal),
    }


def tables(report: Report) -> Iterator[str]:
    limits = report["time_limits"]
    lines = report["results"]
    rows = []
    for ours, theirs in zip(lines[::2], lines[1::2], strict=True):
        first = ours["first_legal_seconds"]
        later = theirs["first_legal_seconds"]
        sooner = None
        if first:
            sooner = f"{later / first:.0f}" if later else f"over {limits[-1] / first:.0f}"
        rows.append([ours["case"], "atco", first, sooner, *ours["fitness"]])
        rows.append(["", "CP-SAT", later, "", *theirs["fitness"]])
    yield (
        f"Workers: {report['workers']}. CP-SAT also runs with at least {ADVISED_WORKERS}, and its better "
        "figure stands. Start-up and model building are not counted. A dash is no legal plan."
    )
    headers = [
        "case",
        "solver",
        "legal after s",
        "times sooner",
        *(f"fitness at {limit:g} s" for limit in limits),
    ]
    yield tabulate(
        rows,
        headers,
        floatfmt=["", "", ".3f", "", *[".4f"] * len(limits)],
        missingval="-",
        disable_numparse=[0, 3],
    )
    if refused := sum(line.get("plans_refused_by_the_audit", 0) for line in lines):
        yield f"The audit refused {refused} of CP-SAT's plans, which are left out."
