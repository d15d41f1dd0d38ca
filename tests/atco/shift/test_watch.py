"""Handovers and trainees, from the case to the sheet."""

import json

import pytest

import atco
from atco.bench.runs import timed
from atco.running.budget import Budget
from atco.shift.outputs.lists import reliefs
from tests.atco.shift.towers import MAX_WORK, rule, tower

BRIEF = {"iterations": 400_000, "workers": 2}
STAFF = {"Ana": 'tags = ["instructor"]', "Ben": "", "Cy": "", "Tim": 'trains = ["TWR"]'}
HOURS = rule("hours", "total", 'of = "training";who = { name = "Tim" };min = "2h"')


def room(write, staff=STAFF, rules=MAX_WORK, handover="10min", **keys):
    path = tower(write, staff, rules, **{"hours": "08:00-12:00", "slot": "5min"} | keys)
    return write(path.name, f'handover = "{handover}"\n{path.read_text()}')


def log(write, lines):
    return write("log.csv", "who,seat,on,off,instructor\n" + lines.replace(";", "\n"))


def faults(result):
    return [
        (v.rule, v.controller, result.case.clock.range((v.start, v.end))) for v in result.violations
    ]


@pytest.mark.parametrize(
    ("ben", "until", "expected"),
    [
        ("", "11:50", []),
        ("", "11:55", [("max-work", "Ben", "09:50-11:55")]),
        ('hours = "10:00-12:00"', "11:55", []),
        ('away = ["09:00-09:55"]', "11:50", [("handover", "Ben", "09:50-10:00")]),
        ('elsewhere = ["09:55-10:00"]', "11:50", [("handover", "Ben", "09:50-10:00")]),
    ],
)
def test_a_handover_is_work_within_ones_hours(write, checker, ben, until, expected):
    plan = log(write, f"Ana,TWR,08:00,10:00,;Ben,TWR,10:00,{until},;Cy,TWR,{until},12:00,")
    assert faults(atco.check(room(write, STAFF | {"Ben": ben}), plan, checker=checker)) == expected


def test_a_ring_is_two_breaches(write, checker):
    case = room(write, {"Ana": "", "Ben": ""}, hours="08:00-10:00", seats=("TWR", "GND"))
    plan = log(
        write, "Ana,TWR,08:00,09:00,;Ben,GND,08:00,09:00,;Ana,GND,09:00,10:00,;Ben,TWR,09:00,10:00,"
    )
    result = atco.check(case, plan, checker=checker)
    assert faults(result) == [("handover", name, "08:50-09:00") for name in ("Ana", "Ben")]
    assert "takes over GND at 09:00, but is on TWR" in result.violations[0].message


def test_a_rule_that_is_called_handover_keeps_its_meaning(write):
    case = room(write, rules=MAX_WORK.replace("max-work", "handover"))
    assert faults(atco.check(case, log(write, "Ana,TWR,08:00,12:00,"))) == [
        ("handover", "Ana", "08:00-12:00")
    ]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("Tim,TWR,10:00,11:00,Ben", "not one of their instructors"),
        ("Cy,TWR,08:00,09:00,Ana", "no trainee for that seat"),
        ("Tim,TWR,08:00,09:00,Ana;Una,TWR,08:30,09:00,Ana", "one trainee"),
    ],
)
def test_training_is_beside_an_instructor_and_one_at_a_time(write, line, cause):
    case = room(write, STAFF | {"Una": STAFF["Tim"]}, handover="0min")
    result = atco.check(case, log(write, f"Ana,TWR,08:00,10:00,;Ben,TWR,10:00,12:00,;{line}"))
    assert [(v.rule, cause in v.message) for v in result.violations] == [("training", True)]
    for layout in ("people", "seats"):
        atco.write(result, sheet := case.with_name(f"{layout}.xlsx"), layout)
        assert atco.check(case, sheet).schedule == result.schedule


def test_a_log_that_names_the_wrong_instructor_is_refused(write):
    with pytest.raises(atco.InputError, match="Ana is not in this seat"):
        atco.check(room(write), log(write, "Ben,TWR,08:00,10:00,;Tim,TWR,08:00,09:00,Ana"))


@pytest.fixture(scope="module")
def example():
    return atco.solve("tower-training", iterations=2_000_000, workers=2)


def test_the_example_meets_every_rule_and_wish(example):
    assert (example.legal, example.unmet_wishes) == (True, ())
    told = [line for lines in reliefs(example.schedule).values() for line in lines]
    assert all("(handover from " in line for line in told if " relieves " in line)
    assert any(line.startswith("T1 starts training on") for line in told)


@pytest.mark.parametrize("layout", ["people", "seats"])
@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_a_plan_with_training_reads_back(example, tmp_path, layout, suffix):
    atco.write(example.case, case := tmp_path / "case.toml")
    atco.write(example, path := tmp_path / f"plan.{suffix}", layout)
    assert atco.check(case, path).schedule == example.schedule
    if suffix == "csv":
        assert (" + T1" if layout == "seats" else " (training)") in path.read_text("utf-8")


def test_the_json_lists_handovers_and_training_apart(example, tmp_path):
    atco.write(example, tmp_path / "plan.json")
    rows = {
        row["controller"]: row for row in json.loads((tmp_path / "plan.json").read_text())["rows"]
    }
    assert (rows["T1"]["duties"], rows["T1"]["handovers"], rows["C3"]["training"]) == ([], [], [])
    assert set(rows["T1"]["training"][0]) == set(rows["C3"]["duties"][0])
    later = [duty["from"] for duty in rows["C3"]["duties"] if duty["from"] != "13:30"]
    assert [handover["to"] for handover in rows["C3"]["handovers"]] == later
    with pytest.raises(atco.InputError, match="no place for training"):
        atco.write(example, tmp_path / "plan.txt")


@pytest.mark.slow
def test_both_checkers_make_the_same_moves():
    case = atco.read("tower-training")
    numba, regex = (
        timed(case, atco.load_rules(case.rules), Budget(iterations=3000), name)[1]
        for name in ("numba", "regex")
    )
    assert numba.digest == regex.digest


def test_handovers_can_make_a_shift_impossible(write):
    rules = MAX_WORK.replace("2h", "1h") + rule(
        "break", "run", 'of = "rest";min = "1h";except = "ends"'
    )
    pair = {"Ana": "", "Ben": ""}
    assert atco.solve(room(write, pair, rules, "0min"), **BRIEF).legal
    result = atco.solve(case := room(write, pair, rules), **BRIEF)
    assert (result.status, result.conflict) == ("impossible", ("max-work", "break", "handover"))
    assert result.remedied["call-in"].legal
    assert atco.staff(case, **BRIEF).controllers == 3


def test_when_the_instructor_goes_home(write):
    case = room(write, rules=MAX_WORK + HOURS)
    plan = log(
        write,
        "Ben,TWR,08:00,09:00,;Ana,TWR,09:00,10:00,;Cy,TWR,10:00,11:00,;Ana,TWR,11:00,12:00,;Tim,TWR,09:00,10:00,Ana;Tim,TWR,11:00,12:00,Ana",
    )
    assert atco.check(case, plan).legal
    late = atco.replan(case, plan, atco.Incident(now="09:30", leaves=[("Ana", "11:00")]), **BRIEF)
    assert {violation.rule for violation in late.violations} <= {"hours", "max-work"}
    called = atco.replan(
        case, plan, atco.Incident(now="09:30", leaves=[("Ana", "10:00")]), remedy="call-in", **BRIEF
    )
    assert (called.legal, called.remedy.called[0].tags) == (True, ("instructor",))


def test_staff_keeps_the_trainee_and_an_instructor(write):
    found = atco.staff(room(write, STAFF | {"Di": ""}, MAX_WORK + HOURS), **BRIEF)
    assert {"Ana", "Tim"} <= {person.name for person in found.result.case.controllers}
    assert found.result.legal


def test_a_long_wait_is_told_as_rest_and_ends_with_somebodys_hours(write):
    rules = rule("wait", "run", 'of = "rest & on-shift";max = "1h"')
    case = tower(write, {"Ana": "", "Ben": 'hours = "08:00-10:00"'}, rules, seats=("TWR",))
    result = atco.check(
        case, write("log.csv", "who,seat,on,off\nAna,TWR,08:00,14:00\nBen,rest,08:00,10:00")
    )
    messages = [each.message for each in result.violations]
    assert messages == ["Ben rests 2 h from 08:00 to 10:00; the limit is 1 h"]
