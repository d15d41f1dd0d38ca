"""This tree beside the released one, in one run. About ten minutes; pick with -k."""

from statistics import fmean, geometric_mean, median

import atco
from tests.centres import INCIDENTS, REFERENCES, SHIFTS, real


def searched(source, options, seeds):
    results = [atco.solve(atco.read(*source), seed=seed, **options) for seed in range(seeds)]
    assert all(result.legal for result in results)
    return [(r.fitness, r.search.moves / r.search.seconds, r.search.seconds) for r in results]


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


def test_stopping_when_done(measure, ours, released):
    def experiment():
        figures = {}
        for name, source in ({"paper-1": ["paper-1"]} | shifts()).items():
            [new], [old] = (tree.call(searched, source, {}, 1) for tree in (ours, released))
            figures |= {
                f"{name}, share of the time": new[2] / old[2],
                f"{name}, gain": new[0] - old[0],
            }
        return figures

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
