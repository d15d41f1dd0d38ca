"""Fitness in a given time, over several seeds. All of it takes about five minutes; pick with -k."""

from dataclasses import replace
from statistics import median

import pytest

import atco
from constraints.marks import changes_in
from tests.centres import REFERENCES, real_incident, real_shift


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
