"""Rooms with other roles, hours and endorsements than the paper's."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import atco
from atco.running.budget import Budget
from atco.shift.files.reading import rules_for
from atco.shift.model.room import Room
from atco.shift.solver.problem import Problem
from tests.atco.shift.invent import covered_case
from tests.centres import DATA
from tests.constraints import invent, plain

ROOMS = ["tower-night", "approach-day", "centre-three-seats"]
QUICK = {"iterations": 100_000, "workers": 1, "ways_out": False}
TOWER = """
rules = "rules.toml"
[shifts]
day = "08:00-12:00"
[sectors]
TOWER = { roles = ["solo"], tags = ["busy"] }
RADAR = { roles = ["radar", "data"] }
[[open]]
from = "08:00"
to = "12:00"
sectors = ["TOWER"]
[[open]]
from = "09:00"
to = "11:00"
sectors = ["RADAR"]
roles = ["radar"]
[[staff]]
names = ["A", "B"]
[[staff]]
name = "C"
hours = "09:00-11:30"
elsewhere = ["11:00-11:30"]
endorsed = ["RADAR/radar"]
"""
BREAKS = '[rule.break]\nkind = "run"\nof = "rest"\nmin = "30min"\n'


@pytest.fixture
def tower(write):
    def make(rules='name = "none"', old="", new=""):
        write("rules.toml", rules)
        return write("tower.toml", TOWER.replace(old, new))

    return make


def messages(case, write, *lines):
    sheet = write("plan.csv", "\n".join(["name,08:00,09:00,11:00,11:30", *lines]))
    return [(v.rule, v.message) for v in atco.check(case, sheet).violations]


@pytest.mark.parametrize("room", ROOMS)
def test_a_known_plan_is_legal(room, checker):
    result = atco.check(room, DATA / f"rooms/{room}.plan.json", checker=checker)
    assert (result.status, result.unmet_wishes) == ("legal", ())


@pytest.mark.slow
@pytest.mark.parametrize("room", ROOMS)
def test_a_room_is_planned_stored_and_read_back(room, tmp_path):
    result = atco.solve(room, iterations=1_500_000, workers=1)
    assert (result.status, result.unmet_wishes) == ("legal", ())
    atco.write(result.case, tmp_path / "case.toml")
    for name in ("plan.json", "plan.csv", "plan.xlsx", "plan.txt"):
        for layout in ("people", "seats"):
            atco.write(result, tmp_path / name, layout)
            again = atco.check(tmp_path / "case.toml", tmp_path / name)
            assert (again.status, again.fitness) == ("legal", pytest.approx(result.fitness))


@pytest.mark.slow
@pytest.mark.parametrize("room", ROOMS)
def test_one_seed_gives_one_plan_under_either_checker(room):
    case, budget = atco.read(room), Budget(iterations=5000)
    numba, regex = (
        Problem(case, rules_for(case), name).search(budget) for name in ("numba", "regex")
    )
    assert (numba.schedule, numba.search.digest) == (regex.schedule, regex.search.digest)


@pytest.mark.slow
@settings(max_examples=80)
@given(st.randoms(use_true_random=True))
def test_a_random_room_gets_the_verdict_of_the_plain_reading(random):
    case, schedule = covered_case(random, personal=True)
    room = Room(case)
    rules = {f"r{n}": invent.rule(random, room.setting) for n in range(4)}
    expected = plain.violations(rules, room.setting, room.inward(schedule.cells).tolist())
    expected = sorted((miss[:4] for miss in expected), key=str)
    for checker in ("numba", "regex"):
        found = atco.check(
            case, schedule, invent.loaded(invent.toml(rules)), checker=checker
        ).violations
        assert sorted(((v.rule, v.controller, v.start, v.end) for v in found), key=str) == expected


def test_hours_endorsements_and_time_elsewhere_hold_under_any_rules(tower, write):
    found = messages(tower(), write, "A,,RADAR/radar,,TOWER", "B", "C,TOWER,TOWER,TOWER,")
    assert found == [
        ("staff", "C works outside their hours from 08:00 to 09:00"),
        ("staff", "C holds a seat while working elsewhere from 11:00 to 11:30"),
        ("staff", "C is on TOWER without that endorsement from 08:00 to 11:30"),
    ]
    assert atco.solve(tower(), **QUICK).legal


def test_a_seat_of_an_open_sector_may_be_closed(tower, write):
    found = messages(tower(), write, "A,TOWER,TOWER,TOWER,TOWER", "B,,RADAR/data", "C,,RADAR/radar")
    assert found == [
        ("coverage", "B: data of RADAR from 09:00 to 11:00, while that seat is closed")
    ]


def test_the_time_before_ones_hours_is_never_too_short_a_break(tower, write):
    case = tower(BREAKS, "09:00-11:30", "08:10-11:50")
    case = replace(
        read := atco.read(case),
        controllers=(
            *read.controllers[:2],
            replace(read.controllers[2], endorsed=None, elsewhere=()),
        ),
    )
    sheet = write(
        "plan.csv",
        "name,08:00,08:10,09:00,11:00,11:50\nA,TOWER,,RADAR/radar,,TOWER\nB\nC,,TOWER,TOWER,TOWER,",
    )
    assert atco.check(case, sheet).violations == ()


def test_a_window_longer_than_the_schedule_is_judged_once(tower, write):
    case = tower('[rule.w]\nkind = "window"\nof = "work"\nlength = "24h"\nmax = "3h"')
    assert [
        rule
        for rule, _ in messages(case, write, "A,TOWER,TOWER,TOWER,TOWER", "B", "C,,RADAR/radar")
    ] == ["w"]


def test_nobody_there(tower):
    result = atco.solve(
        tower(old='names = ["A", "B"]', new='name = "A"\nhours = "09:00-12:00"'), **QUICK
    )
    assert result.status == "impossible"
    assert "from 08:00 to 09:00, 1 seat is open in TOWER, and nobody is there" in result.reason


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ('roles = ["radar"]', 'roles = ["rader"]', r"open\[2\].*did you mean 'radar'"),
        ("RADAR/radar", "tag:bussy", r"staff\[2\].*did you mean 'busy'"),
        ("RADAR/radar", "RADAR/solo", r"staff\[2\].*role of RADAR"),
        ("09:00-11:30", "09:02-11:30", "off the grid"),
        ('["A", "B"]', '["A", "B"]\nendorsed = ["RADAR"]', "TOWER"),
        ('["solo"]', json.dumps(list("abcdefg")), "TOWER.*6"),
        ('"11:00-11:30"', '"11:00-12:00"', "elsewhere"),
    ],
)
def test_a_faulty_room(tower, old, new, told):
    with pytest.raises(atco.InputError, match=f"tower.toml.*{told}"):
        atco.read(tower(old=old, new=new))


@pytest.mark.parametrize(("heavy", "light"), [("A", "B"), ("B", "A")])
def test_wishes_are_settled_by_their_weights(tower, heavy, light, tmp_path):
    wish = '[rule.{0}]\nkind = "never"\nof = "work & time:08:00-09:00"\nwho = {{ name = "{0}" }}\nsoft = {1}\n'
    result = atco.solve(tower(wish.format(heavy, 2) + wish.format(light, 1.5)), **QUICK)
    assert (result.status, [(w.controller, w.amount) for w in result.unmet_wishes]) == (
        "legal",
        [(light, 12)],
    )
    for name in ("plan.json", "plan.html"):
        atco.write(result, tmp_path / name)
        assert f"{light} works TOWER from 08:00 to 09:00" in (tmp_path / name).read_text()


@pytest.mark.slow
def test_a_hopeless_wish_does_not_hold_the_fitness_back():
    hopeless = invent.loaded(
        'extends = "spain"\n[rule.idle]\nkind = "never"\nof = "work"\nsoft = 5'
    )
    plain_run, wishing = (
        atco.solve("paper-3", rules, iterations=1_500_000, workers=1)
        for rules in ("spain", hopeless)
    )
    assert wishing.legal
    assert wishing.fitness > plain_run.fitness - 0.01


@pytest.mark.parametrize(
    ("keys", "told"),
    [
        ('kind = "never"\nsoft = 0', "soft"),
        ('kind = "never"\nsoft = "high"', "soft"),
        ('kind = "headcount"\nmin = 3\nmax = 1', "above"),
    ],
)
def test_a_faulty_wish_or_count(keys, told):
    with pytest.raises(atco.InputError, match=f"ours.*{told}"):
        invent.loaded(f'[rule.ours]\nof = "work"\n{keys}')


def test_fairness_among_one_is_warned_of(tower, caplog):
    atco.solve(
        tower('[rule.even]\nkind = "fair"\nof = "work"\nwithin = "1h"\nwho = { name = "A" }'),
        **QUICK,
    )
    assert "rule even" in caplog.text


def test_the_papers_methods_say_why_they_do_not_fit():
    with pytest.raises(atco.InputError, match="does not fit, as"):
        atco.solve("tower-night", method="vns")


def test_a_leaver_does_not_make_fairness_a_new_violation():
    plan = DATA / "rooms/tower-night.plan.json"
    incident = atco.Incident(
        "22:00",
        leaves=[("C3", "22:00")],
        joins=[(atco.Controller("New", "main", shift="night"), "22:00")],
    )
    result = atco.replan("tower-night", plan, incident, iterations=1_000_000, workers=1)
    assert not result.new_violations
    assert "fair-load" in {violation.rule for violation in result.revision.inherited}


def test_round_the_clock_somebody_may_leave_when_the_shift_ends(write):
    text = TOWER.partition("[[open]]")[0].replace("08:00-12:00", "08:00-08:00")
    write("rules.toml", 'name = "none"')
    case = write(
        "day.toml",
        text + '[[open]]\nfrom = "08:00"\nto = "08:00"\nsectors = ["TOWER"]\n[[staff]]\ncount = 2',
    )
    plan = atco.solve(case, **QUICK)
    result = atco.replan(
        case, plan, atco.Incident("20:00", leaves=[("C1", "08:00")]), iterations=1000
    )
    assert (result.status, result.revision.changes) == ("legal", ())


@pytest.mark.parametrize(
    ("pin", "told"),
    [
        (atco.Pin("C99", atco.Duty(0, 3, "W567")), "unknown controller"),
        (atco.Pin("C1", atco.Duty(90, 99)), "no stretch of the shift"),
        (atco.Pin("C1", atco.Duty(0, 3, "W567", "boss")), "role"),
    ],
)
def test_objects_made_in_python_are_checked_like_a_file(planned, pin, told):
    with pytest.raises(atco.InputError, match=told):
        atco.solve(replace(planned.case, pins=(pin,)), **QUICK)


def test_objects_made_in_python_are_spelt_like_a_file(planned):
    case = replace(planned.case, pins=(atco.Pin("c9", atco.Duty(0, 6, "w567", "Executive")),))
    schedule = atco.solve(case, **QUICK).schedule
    first = schedule.duties([person.name for person in schedule.controllers].index("C9"))[0]
    assert (first.start, first.sector, first.role) == (0, "W567", "executive")
    with pytest.raises(atco.InputError, match="cells"):
        atco.check(case, replace(schedule, cells=np.zeros((2, 3), np.int16)))
    assert atco.solve(
        "paper-3",
        method="sa",
        parameters=atco.Parameters(drain_weight=0),
        **QUICK | {"iterations": 2000},
    ).search.moves
