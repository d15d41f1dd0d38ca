"""Fitness in a given time, over several seeds. All of it takes about five minutes; pick with -k."""

from dataclasses import replace
from pathlib import Path
from statistics import median

import pytest

import atco
from constraints.marks import changes_in
from tests.centres import REFERENCES, real, real_incident, real_shift


def spread(case, seeds, **options):
    results = [atco.solve(case, seed=seed, **options) for seed in range(seeds)]
    assert all(result.legal for result in results)
    fitness = [result.fitness for result in results]
    first = median(result.search.first_legal_seconds for result in results)
    return {"least": min(fitness), "median": median(fitness), "seconds to a legal plan": first}


@pytest.mark.parametrize(("seconds", "workers"), [(0.25, 1), (1, 1)])
@pytest.mark.parametrize("case", ["paper-1", "paper-2", "paper-3", "paper-4"])
def test_paper(measure, case, seconds, workers):
    measure(lambda: spread(case, 5, time_limit=seconds, workers=workers))


@pytest.mark.parametrize("number", REFERENCES)
def test_shift(measure, number):
    case = real_shift(number)
    measure(lambda: spread(case, 5, time_limit=1))


def test_a_rooms_own_sheet(measure):
    case, sheet, _ = real_incident(8)
    measure(lambda: {"the sheet": atco.check(case, sheet).fitness} | spread(case, 1))


@pytest.mark.parametrize("number", REFERENCES)
def test_staff(measure, number):
    case = real_shift(number)

    def experiment():
        staffing = atco.staff(case)
        assert staffing.result.legal
        return {
            "on duty": len(case.controllers),
            "bound": staffing.lower_bound,
            "found": staffing.controllers,
        }

    measure(experiment)


@pytest.mark.parametrize("room", ["tower-night", "approach-day", "centre-three-seats"])
def test_room(measure, room):
    def experiment():
        results = [atco.solve(room, seed=seed, time_limit=2) for seed in range(10)]
        return {
            "seeds of ten that meet every wish": sum(
                r.legal and not r.unmet_wishes for r in results
            )
        }

    measure(experiment)


@pytest.mark.parametrize("beat", [0, 15])
def test_the_cost_of_a_beat(measure, beat):
    def experiment():
        result = atco.solve(replace(atco.read("paper-1"), beat=beat), time_limit=3)
        assert result.legal
        return {
            "fitness": result.fitness,
            "times of change": len(changes_in(result.schedule.cells)),
        }

    measure(experiment)


@pytest.mark.parametrize("copies", [1, 2])
def test_handovers_and_trainees(measure, copies, tmp_path):
    """With two, every seat and every person is there twice, and any instructor may take either trainee."""
    case = atco.read(real("..", "rooms", "tower-training.toml"))
    twins = ["", "b"][:copies]
    rules = (
        Path(case.rules)
        .read_text()
        .replace('"C5"]', '"C5", "C1b", "C2b", "C3b", "C4b", "C5b"]' if twins[1:] else '"C5"]')
    )
    (tmp_path / "rules.toml").write_text(rules)
    case = replace(
        case,
        rules=str(tmp_path / "rules.toml"),
        airspace=replace(
            case.airspace,
            sectors=tuple(
                replace(s, name=s.name + t) for t in twins for s in case.airspace.sectors
            ),
        ),
        openings=tuple(replace(o, sector=o.sector + t) for t in twins for o in case.openings),
        controllers=tuple(
            replace(c, name=c.name + t, trains=tuple(s + t for s in c.trains))
            for t in twins
            for c in case.controllers
        ),
    )

    def experiment():
        results = [atco.solve(case, seed=seed, time_limit=2, ways_out=False) for seed in range(10)]
        return {
            "seeds of ten with every rule and wish met": sum(
                r.legal and not r.unmet_wishes for r in results
            )
        }

    measure(experiment)
