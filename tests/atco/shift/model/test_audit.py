from dataclasses import replace

import pytest

import atco
from tests.centres import DATA
from tests.constraints.invent import loaded


def altered(result, change):
    rows = list(zip(result.schedule.controllers, result.schedule.cells.copy(), strict=True))
    change(rows)
    return atco.check(result.case, atco.Schedule.of(result.case, rows))


def structure(result):
    assert result.status == "illegal"
    return [v.message for v in result.violations if v.rule in ("coverage", "staff")]


def test_a_missing_row_a_second_row_and_a_stranger(planned):
    assert "C14 is on duty, but has no row" in structure(altered(planned, list.pop))
    twice = structure(altered(planned, lambda rows: rows.append(rows[0])))
    assert twice[0] == "C1 is on duty, but has 2 rows"
    assert "at the same time" in twice[1]
    stranger = altered(
        planned, lambda rows: rows.append((atco.Controller("X", ""), 0 * rows[0][1]))
    )
    assert [v.message for v in stranger.violations] == ["X has a row, but is not on duty"]


def test_work_in_a_closed_sector(planned):
    case = replace(planned.case, openings=planned.case.openings[1:])
    assert all(
        "while that sector is closed" in message for message in structure(atco.check(case, planned))
    )


def test_pins_and_absences_bind_under_any_rules(planned):
    duty, no_rules = planned.schedule.duties(0)[0], loaded('name = "none"')
    pinned = replace(planned.case, pins=(atco.Pin("C1", atco.Duty(duty.start, duty.end)),))
    assert "C1 leaves a pinned duty" in structure(atco.check(pinned, planned, no_rules))[0]
    first, *others = planned.case.controllers
    away = replace(
        planned.case, controllers=(replace(first, away=((duty.start, duty.end),)), *others)
    )
    assert "C1 works while away" in structure(atco.check(away, planned, no_rules))[0]


def test_the_fitness_of_a_plan_worked_by_hand():
    case = atco.read(DATA / "day", DATA / "airspace")
    result = atco.check(case, DATA / "day/DistribucionInicial_2.csv")
    # Every stint and period is ideal. 6 rests of 36 at most. Work of 180, 180, 90 and 90 minutes.
    similarity = (4 * 53 - 8 + 2 * 54) / (2 * 3 * 53)
    expected = {"conditions": 0.999, "similarity": similarity, "changes": 30 / 32, "balance": 2 / 3}
    assert result.legal
    assert result.objectives == pytest.approx(expected)


def test_the_objective_comes_from_the_rules(planned):
    rules = loaded('extends = "spain"\n[objective]\nweights = { balance = 2.0 }\nstint = "30min"')
    result = atco.check(planned.case, planned, rules)
    assert result.fitness == pytest.approx(2 * planned.objectives["balance"])
    assert result.conditions["position"] < planned.conditions["position"]


def test_a_sector_that_the_airspace_lacks_is_warned_of(planned, caplog):
    atco.check(planned.case, planned, loaded('[rule.x]\nkind = "never"\nof = "sector:W77"'))
    assert "rule x: in paper-3, unknown sector 'W77'; did you mean 'W7'" in caplog.text
