"""This tree beside the released one, in one run. About twelve minutes; pick with -k."""

from statistics import fmean, geometric_mean, median

import atco
from tests.centres import INCIDENTS, REFERENCES, SHIFTS, real


def searched(source, options, seeds):
    results = [atco.solve(atco.read(*source), seed=seed, **options) for seed in seeds]
    assert all(result.legal for result in results)
    return [(r.fitness, r.search.moves / r.search.seconds, r.search.seconds) for r in results]


def first_legal(case, seeds):
    """A run that finds no legal plan counts as its whole time."""
    results = [atco.solve(case, seed=seed, time_limit=3) for seed in range(seeds)]
    return [r.search.first_legal_seconds or r.search.seconds for r in results]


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

    commands = {"solve": solve, "check": check, "report": report, "rules test": examples}

    def experiment():
        """The trees take turns, since a shared machine's speed drifts."""
        figures, trees = {}, {"new": ours, "old": released}
        for tree in trees.values():
            tree.command("rules", "list")  # Python compiles its own modules
        for name, command in commands.items():
            runs = [
                [tree.command(*command, cache=tmp_path / n / name)[0] for n, tree in trees.items()]
                for _ in range(16)
            ]
            for word, pairs in (("first", runs[:1]), ("later", runs[1:])):
                figures[f"{word} {name}, s"] = median(new for new, _ in pairs)
                figures[f"{word} {name}, share"] = median(new / old for new, old in pairs)
        return figures

    measure(experiment)


def test_a_second_on_the_real_shifts(measure, ours, released):
    def experiment():
        rates, gains = [], []
        for source in shifts().values():
            runs = [
                [
                    tree.call(searched, source, {"time_limit": 1}, [seed])[0]
                    for tree in (ours, released)
                ]
                for seed in range(4)
            ]
            new, old = zip(*runs, strict=True)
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
            [tree.call(searched, source, {}, [0, 1]) for source in shifts().values()]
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
