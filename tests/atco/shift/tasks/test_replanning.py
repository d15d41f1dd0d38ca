from dataclasses import replace

import pytest

import atco
from tests.centres import DATA

DAY = atco.read(DATA / "day", DATA / "airspace")
SHEET = atco.read_schedule(DATA / "day/DistribucionInicial_2.csv", DAY)


def replan(case, schedule, **incident):
    return atco.replan(case, schedule, atco.Incident(**incident), iterations=300_000, workers=1)


def told(result):
    clock = result.case.clock
    return [
        (c.controller, clock.time(c.after.start), clock.time(c.after.end))
        for c in result.revision.changes
    ]


def test_nothing_changes_if_nothing_has_to(planned):
    result = replan(planned.case, planned, now="08:00")
    assert (result.legal, result.schedule, told(result)) == (True, planned.schedule, [])


def test_the_incident_files(tmp_path):
    result = atco.replan(
        DAY, SHEET, atco.read_incident(DATA / "day", DAY), iterations=300_000, workers=1
    )
    cells = result.schedule.cells
    assert result.legal
    assert [c.name for c in result.schedule.controllers] == ["Ñ1", "C2", "C3", "C4", "C5"]
    assert (cells[:4, :24] == SHEET.cells[:, :24]).all()
    assert not cells[1, 30:].any()
    assert not cells[4, :30].any()
    # C2's 18 slots go to somebody else, and one more person moves to the new sector for 9.
    assert sum(c.after.end - c.after.start for c in result.revision.changes) == 18 + 18 + 9
    atco.write(result, tmp_path / "mended.json")
    again = atco.check(DAY, tmp_path / "mended.json")
    assert (again.legal, again.schedule, again.revision) == (True, result.schedule, result.revision)


def test_the_next_half_hour_is_spared(planned):
    result = replan(planned.case, planned, now="08:00", leaves=[("C1", "11:00")])
    assert not result.new_violations
    assert min(start for _, start, _ in told(result)) >= "08:30"


def test_one_who_leaves_may_come_back():
    result = replan(
        DAY, SHEET, now="09:30", leaves=[("C2", "10:00")], joins=[(DAY.controllers[1], "11:00")]
    )
    assert (result.legal, result.case.controller("C2").away) == (True, ((30, 42),))


def test_too_few_people_leave_a_planner_missing():
    result = replan(
        DAY, SHEET, now="11:00", leaves=[(name, "11:00") for name in ("Ñ1", "C3", "C4")]
    )
    gaps = [
        violation.message for violation in result.new_violations if violation.rule == "coverage"
    ]
    assert gaps == ["Nobody is planner of TODO from 11:00 to 12:00"]
    assert "takes 2 controllers, and there is 1" in result.reason


def test_what_the_past_forces_is_told_apart():
    cells = SHEET.cells.copy()
    cells[[0, 1], 3] = cells[[1, 0], 3]  # a stint of five minutes
    result = replan(DAY, replace(SHEET, cells=cells), now="09:05", leaves=[("C3", "09:05")])
    assert "min-position" in {violation.rule for violation in result.revision.inherited}
    assert result.status == "illegal"
    assert "C3" not in {violation.controller for violation in result.new_violations}


def test_a_violation_that_can_be_avoided_is_mended(planned):
    cells = SHEET.cells.copy()
    cells[[0, 2], 52:] = cells[[2, 0], 52:]
    broken = replace(SHEET, cells=cells)
    assert not atco.check(DAY, broken).legal
    assert replan(DAY, broken).legal


@pytest.mark.parametrize(
    ("incident", "message"),
    [
        ({"leaves": [("C9", "10:00")]}, "unknown controller 'C9'"),
        ({"now": "13:00"}, "outside the shift"),
        ({"joins": [(DAY.controllers[2], "10:00")]}, "on duty already"),
        (
            {"openings": [atco.Opening("TODO", 0, 54), atco.Opening("SUR", 30, 54)]},
            "share the volume",
        ),
    ],
)
def test_a_faulty_incident(incident, message):
    with pytest.raises(atco.InputError, match=message):
        replan(DAY, SHEET, **incident)
