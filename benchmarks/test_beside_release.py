"""This tree beside the released one, in one run. About twelve minutes; pick with -k."""

from statistics import fmean, geometric_mean, median

import atco
from tests.centres import INCIDENTS, REFERENCES, SHIFTS, real


def searched(source, options, seeds):
    results = [atco.solve(atco.read(*source), seed=seed, **options) for seed in range(seeds)]
    assert all(result.legal for result in results)
    return [(r.fitness, r.search.moves / r.search.seconds, r.search.seconds) for r in results]


def first_legal(case, seeds):
    results = [atco.solve(case, seed=seed, time_limit=3) for seed in range(seeds)]
    return [result.search.first_legal_seconds for result in results]


def staffed(case, rules):
    import time

    atco.solve("paper-3", iterations=100_000, prove=True)
    began, staffing = time.perf_counter(), atco.staff(case, rules)
    seconds = time.perf_counter() - began
    return {"bound": staffing.lower_bound, "found": staffing.controllers, "seconds": seconds}


def replanned(folder, airspace, sheet):
    case = atco.read(folder, airspace)
    result = atco.replan(case, sheet, atco.read_incident(folder, case))
    changes = result.revision.changes
    return {
        "people moved": len({change.controller for change in changes}),
        "slots changed": sum(change.after.end - change.after.start for change in changes),
        "new violations": len(result.new_violations),
    }


def shifts():
    return {n: (real("shifts", f"caso{n}"), real("airspaces", SHIFTS[n])) for n in REFERENCES}


def test_start_up(measure, ours, released, planned_sheet, tmp_path):
    solve, check = (
        ("solve", "paper-1", "--iterations", 100_000),
        ("check", "paper-4", planned_sheet),
    )
    report, examples = (
        ("report", *check[1:], "--out", tmp_path / "plan.html"),
        ("rules", "test", "spain"),
    )

    def seconds(tree, name):
        tree.command("rules", "list")  # Python compiles its own modules
        firsts = {"solve": solve, "check": check, "report": report, "rules test": examples}
        times = {
            f"first {n}": tree.command(*each, cache=tmp_path / name / n)[0]
            for n, each in firsts.items()
        }
        for n in ("solve", "check"):
            times[f"later {n}"] = median(
                tree.command(*firsts[n], cache=tmp_path / name / n)[0] for _ in range(7)
            )
        return times

    def experiment():
        new, old = seconds(ours, "new"), seconds(released, "old")
        return {
            f"{n}, {unit}": value
            for n in new
            for unit, value in (("s", new[n]), ("share", new[n] / old[n]))
        }

    measure(experiment)


def test_a_second_on_the_real_shifts(measure, ours, released):
    def experiment():
        rates, gains = [], []
        for source in shifts().values():
            new, old = (
                tree.call(searched, source, {"time_limit": 1}, 4) for tree in (ours, released)
            )
            rates.append(fmean(run[1] for run in new) / fmean(run[1] for run in old))
            gains.append(fmean(run[0] for run in new) - fmean(run[0] for run in old))
        return {
            "share of the moves a second": geometric_mean(rates),
            "least such share": min(rates),
            "gain in fitness": fmean(gains),
            "least such gain": min(gains),
        }

    measure(experiment)


def test_a_solve_with_no_budget(measure, ours, released):
    def experiment():
        new, old = (
            [tree.call(searched, source, {}, 2) for source in shifts().values()]
            for tree in (ours, released)
        )
        gains = [
            fmean(a[0] - b[0] for a, b in zip(*pair, strict=True))
            for pair in zip(new, old, strict=True)
        ]
        seconds = [fmean(run[2] for runs in tree for run in runs) for tree in (new, old)]
        return {
            "seconds": seconds[0],
            "share of the time": seconds[0] / seconds[1],
            "gain in fitness": fmean(gains),
            "least such gain": min(gains),
            "most": max(gains),
        }

    measure(experiment)


def test_the_first_legal_plan_where_everybody_differs(measure, ours, released):
    def experiment():
        room = real("..", "rooms", "mixed-24-2.toml")
        new, old = (tree.call(first_legal, room, 10) for tree in (ours, released))
        return {
            "mean seconds": fmean(new),
            "share": fmean(new) / fmean(old),
            "most seconds": max(new),
            "its share": max(new) / max(old),
        }

    measure(experiment)


def test_the_fewest_staff(measure, ours, released):
    def experiment():
        meal = real("..", "rooms", "meal.rules.toml")
        rooms = {"tower-night": None, "approach-day": None, "paper-3": meal}
        return {
            f"{room}, {key}, {name}": figure
            for room, rules in rooms.items()
            for name, tree in (("now", ours), ("released", released))
            for key, figure in tree.call(staffed, room, rules).items()
        }

    measure(experiment)


def test_the_real_incidents(measure, ours, released):
    def experiment():
        figures = {}
        for number, airspace in INCIDENTS.items():
            folder = real("incidents", f"caso{number}")
            files = folder, real("airspaces", airspace), next(folder.glob("DistribucionInicial*"))
            for name, tree in (("now", ours), ("released", released)):
                figures |= {
                    f"caso{number}, {key}, {name}": n
                    for key, n in tree.call(replanned, *files).items()
                }
        return figures

    measure(experiment)
