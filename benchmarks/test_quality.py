"""Fitness in a given time, over several seeds. All of it takes about 40 minutes; pick with -k."""

from statistics import median

import pytest

import atco
from tests.centres import INCIDENTS, REFERENCES, real_incident, real_shift


def spread(case, seeds, **options):
    results = [atco.solve(case, seed=seed, **options) for seed in range(seeds)]
    assert all(result.legal for result in results)
    fitness = [result.fitness for result in results]
    first = median(result.search.first_legal_seconds for result in results)
    return {"least": min(fitness), "median": median(fitness), "seconds to a legal plan": first}


@pytest.mark.parametrize(("seconds", "workers"), [(0.25, 1), (1, 1), (10, 1), (10, 2)])
@pytest.mark.parametrize("case", ["paper-1", "paper-2", "paper-3", "paper-4"])
def test_paper(measure, case, seconds, workers):
    measure(lambda: spread(case, 5, time_limit=seconds, workers=workers))


@pytest.mark.parametrize("seconds", [1, 10], ids=["quick", "default"])
@pytest.mark.parametrize("number", REFERENCES)
def test_shift(measure, number, seconds):
    case = real_shift(number)
    measure(lambda: spread(case, 10, time_limit=seconds))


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


@pytest.mark.parametrize("number", INCIDENTS)
def test_incident(measure, number):
    case, sheet, incident = real_incident(number)

    def experiment():
        result = atco.replan(case, sheet, incident)
        assert "coverage" not in {violation.rule for violation in result.violations}
        changes = [change.after for change in result.revision.changes]
        return {
            "old violations": len(result.revision.inherited),
            "new violations": len(result.new_violations),
            "slots changed": sum(duty.end - duty.start for duty in changes),
            "in the next half hour": sum(
                max(0, min(d.end, sheet.now + 6) - d.start) for d in changes
            ),
            "people moved": len({change.controller for change in result.revision.changes}),
            "fitness": result.fitness,
        }

    measure(experiment)
