"""The paper's tables, with our results beside the published ones."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from statistics import fmean
from threading import Event

from tabulate import tabulate

from atco.bench.runs import Report, Update, timed
from atco.running.budget import Budget
from atco.running.monitor import Progress
from atco.shift.files.reading import read
from atco.shift.model.fitness import fitness_of
from atco.shift.model.result import Result
from constraints.jit import usable_cores
from constraints.ruleset import RuleSet

QUICK_SECONDS = 10.0
QUICK_ANNEAL_SECONDS = 1.0
STAGES = ("start", "first legal", "final")

# Tello et al. (2019), instances 1 to 4, in Java on a 3.5 GHz Xeon E3-1240.
FITNESS = {  # least, mean, most
    "sa": (
        (0.8637, 0.8689, 0.8750),
        (0.8714, 0.8742, 0.8769),
        (0.8915, 0.8946, 0.8968),
        (0.8527, 0.8604, 0.8670),
    ),
    "vns": (
        (0.853, 0.857, 0.863),
        (0.845, 0.853, 0.858),
        (0.876, 0.887, 0.896),
        (0.854, 0.855, 0.856),
    ),
}
MINUTES = {
    "multistart-sa": (469.49, 344.79, 268.21, 1465.52),
    "sa": (60.09, 54.54, 32.10, 297.43),
    "vns": (40.38, 37.81, 24.40, 591.52),
}
PHASE_2_MINUTES = {"sa": (6.02, 17.64, 6.75, 49.53), "vns": (9.26, 7.14, 4.65, 111.85)}
SA_QUALITY = {
    "similarity (%)": (71.77, 74.88, 80.55, 73.05),
    "rest periods": (51, 46, 38, 77),
    "σ of work (min)": (20.45, 18.5, 34.9, 32),
}


def measure(
    cases: Sequence[str],
    methods: Sequence[str],
    rules: RuleSet,
    update: Update,
    runs: int,
    checker: str,
    time_limit: float | None,
    workers: int | None,
) -> Report:
    jobs = [(case, method, seed) for case in cases for method in methods for seed in range(runs)]
    abandoned = Event()
    results = dict[tuple[str, str], list[Result]]()

    def limit(method: str) -> float | None:
        quick = QUICK_ANNEAL_SECONDS if method == "anneal" else QUICK_SECONDS
        return quick if time_limit is None and runs == 1 else time_limit

    def listen(_: Progress) -> None:
        if abandoned.is_set():
            raise KeyboardInterrupt

    def run(case: str, method: str, seed: int) -> Result:
        budget = Budget(time_limit=limit(method), seed=seed)
        result, _ = timed(read(case), rules, budget, checker, method, progress=listen)
        return result

    with ThreadPoolExecutor(workers or usable_cores()) as pool:
        try:
            futures = {pool.submit(run, *job): job for job in jobs}
            for done, (future, (case, method, _)) in enumerate(futures.items(), 1):
                results.setdefault((case, method), []).append(future.result())
                update(done / len(jobs), f"{done} of {len(jobs)} runs done")
        finally:
            abandoned.set()
            pool.shutdown(cancel_futures=True)
    lines = [_line(case, method, found, limit(method)) for (case, method), found in results.items()]
    return {"rules": rules.name, "checker": checker, "runs": runs, "results": lines}


def _line(case: str, method: str, results: list[Result], limit: float | None) -> Report:
    """The figures of all the runs of one method on one case, with the paper's own."""
    instance = int(case[-1]) - 1
    fitness = [result.fitness or 0 for result in results if result.legal]
    seconds = [result.search.seconds for result in results if result.search]
    best = max(results, key=lambda result: (result.legal, result.fitness))
    early_phases = best.phases[:2] if best.legal else best.phases[:1]
    stages = {
        stage: fitness_of(phase.schedule, best.rules.objective).quality()
        for stage, phase in zip(STAGES, early_phases, strict=False)
    }
    published: Report = {"fitness": FITNESS, "minutes": MINUTES, "phase_2_minutes": PHASE_2_MINUTES}
    return {
        "case": case,
        "method": method,
        "legal": len(fitness),
        "cut_short": method != "anneal" and limit is not None and max(seconds) >= limit,
        "fitness": [min(fitness), fmean(fitness), max(fitness)] if fitness else None,
        "seconds": fmean(seconds),
        "phase_seconds": _mean_phase_seconds(results) if best.phases else None,
        "quality": stages | {STAGES[-1]: dict(best.quality)},
        "published": {
            key: table[method][instance] for key, table in published.items() if method in table
        },
    }


def _mean_phase_seconds(results: list[Result]) -> list[float]:
    """For each of the three phases. A run that never reached one counts as 0."""
    totals = [0.0] * len(STAGES)
    for result in results:
        for number, phase in enumerate(result.phases):
            totals[number] += phase.seconds
    return [total / len(results) for total in totals]


def tables(report: Report) -> Iterator[str]:
    lines = report["results"]
    yield f"Fitness of the legal runs, under the rules {report['rules']}. Runs of each: {report['runs']}."
    headers = ["legal", "min", "mean", "max", "paper min", "paper mean", "paper max"]
    yield tabulate(map(_fitness_row, lines), ["case", "method", *headers], floatfmt=".4f")
    yield "Mean time, on one core. The paper's is from other hardware: a 3.5 GHz Xeon E3-1240, in Java."
    ours = ["phase 1 s", "phase 2 s", "phase 3 s", "all s"]
    headers = ["case", "method", *ours, "paper phase 2 min", "paper all min", "times faster"]
    yield tabulate(map(_time_row, lines), headers, floatfmt=[".2f"] * 8 + [".0f"])
    if any(line["cut_short"] for line in lines):
        yield "* Ended by the time limit. --runs 10 is the full protocol, and has none."
    for case in dict.fromkeys(line["case"] for line in lines):
        yield f"Quality of the best run on {case}."
        yield _quality_table(case, [line for line in lines if line["case"] == case])


def _label(line: Report) -> list[str]:
    mark = "*" if line["cut_short"] else ""
    return [line["case"], line["method"] + mark]


def _fitness_row(line: Report) -> list[object]:
    ours = line["fitness"] or [None] * 3
    published = line["published"].get("fitness", [None] * 3)
    return [*_label(line), line["legal"], *ours, *published]


def _time_row(line: Report) -> list[object]:
    phases = line["phase_seconds"] or [None] * 3
    minutes = line["published"].get("minutes")
    phase_2_minutes = line["published"].get("phase_2_minutes")
    times_faster = None
    if minutes and not line["cut_short"]:
        times_faster = 60 * minutes / line["seconds"]
    return [*_label(line), *phases, line["seconds"], phase_2_minutes, minutes, times_faster]


def _quality_table(case: str, lines: list[Report]) -> str:
    columns = {}
    for line in lines:
        for stage, quality in line["quality"].items():
            columns[f"{line['method']}\n{stage}"] = quality
    number = int(case[-1]) - 1
    columns["paper's sa\nfinal"] = {figure: values[number] for figure, values in SA_QUALITY.items()}
    rows = []
    for figure in next(iter(columns.values())):
        rows.append([figure, *(column.get(figure) for column in columns.values())])
    return tabulate(rows, ["", *columns], floatfmt=".1f")
