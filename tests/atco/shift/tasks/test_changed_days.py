"""A change to the day is one edit of the case, and nothing is required of the absent."""

import json

import pytest

import atco
from constraints import check_sequence, load_rules
from tests.atco.shift.towers import MAX_WORK, rule, tower

PLAN = ",8:00,10:00,12:00\nAna,TWR,,TWR\nBo,,TWR,\n"
TWO = {"Ana": "", "Bo": ""}
PIN = '[[pin]]\ncontroller = "Ana"\nfrom = "12:00"\nto = "13:00"\nsector = "TWR"\n'
MIN_STINT = rule("min-stint", "run", 'of="work";per="position";min="1h"')


@pytest.fixture
def replan(run, write, tmp_path):
    def mend(case, options, plan=None):
        plan, out = (
            plan or write("plan.csv", PLAN + "Cy\n" * ("Cy" in case.read_text())),
            tmp_path / "out.json",
        )
        done = run("replan", case, plan, *options.split(), "--iterations", 60_000, "--out", out)
        assert done.exit_code < 2, done.output
        return atco.check(case, out), json.loads(out.read_text())

    return mend


def test_somebody_comes_back_with_keys(write, replan):
    result, _ = replan(
        tower(write, TWO), "--leaves Ana@10:00 --joins Ana@12:00,until=13:00,tags=sore"
    )
    ana = result.case.controller("Ana")
    assert (result.legal, ana.away, ana.tags) == (True, ((8, 16), (20, 24)), ("sore",))


def test_a_known_absence_outlasts_a_return(write, replan):
    case = tower(write, {"Ana": 'away="13:00-14:00"', "Bo": ""})
    result, _ = replan(case, "--leaves Ana@10:00 --joins Ana@12:00")
    assert result.case.controller("Ana").away == ((8, 16), (20, 24))


def test_a_newcomer_keeps_the_rules_of_the_shift(write, replan):
    case = tower(write, TWO, rule("spell", "run", 'of="work";max="2h";who={shift="day"}'))
    result, data = replan(case, "--leaves Ana@10:00 --leaves Bo@10:00 --joins Di@10:00")
    assert {(v.rule, v.controller) for v in result.violations} == {("spell", "Di")}
    assert data["remedies"][0]["called"][0]["counts-as"] == "day"


def test_somebody_is_recalled_after_their_hours(write, replan):
    case = tower(write, TWO | {"Cy": 'hours="08:00-10:00"'})
    result, _ = replan(case, "--now 10:30 --leaves Bo@11:00 --joins Cy@11:00")
    cy = result.case.controller("Cy")
    assert (result.legal, cy.hours, cy.away) == (True, (0, 24), ((8, 12),))


@pytest.mark.parametrize(
    ("old", "new", "broken"),
    [
        ('name = "Bo"', 'name = "Bo"\naway = "10:00-12:00"', "staff"),
        ('to = "14:00"', 'to = "13:00"', "coverage"),
    ],
)
def test_the_case_may_change_after_a_replan(write, replan, tmp_path, old, new, broken):
    result, _ = replan(case := tower(write, TWO | {"Cy": ""}), "--now 09:00 --leaves Cy@13:00")
    later = write("later.toml", case.read_text().replace(old, new))
    for plan in (tmp_path / "out.json", result):
        assert {v.rule for v in atco.check(later, plan).violations} == {broken}


def test_a_pin_holds_again(write, replan, tmp_path):
    first, _ = replan(
        case := tower(write, TWO, more=PIN), "--now 09:00 --leaves Ana@10:00 --joins Di@10:00"
    )
    second, _ = replan(
        case, "--now 09:30 --joins Ana@10:00", (tmp_path / "out.json").rename(tmp_path / "1.json")
    )
    assert (len(first.case.pins), len(second.case.pins), second.legal) == (0, 1, True)


def test_releasing_a_pin_is_a_way_out(write, replan):
    pin = (
        PIN.replace("Ana", "Bo")
        .replace('"12:00"', '"11:00"')
        .replace('sector = "TWR"', 'role = "rest"')
    )
    case = tower(write, TWO, more=pin)
    _, data = replan(case, "--now 09:00 --away Ana@11:00-12:00")
    assert "Bo to rest from 11:00" in data["remedies"][-1]["summary"]
    result, _ = replan(case, "--now 09:00 --away Ana@11:00-12:00 --remedy release-pin")
    assert (result.legal, result.case.pins) == (True, ())


def test_the_sick_break_no_rule_by_leaving(write, replan):
    lunch = rule("lunch", "pattern", 'require="[rest & on-shift]{1h}"')
    hours = rule("hours", "total", 'of="work";min="1h"')
    case = tower(write, TWO | {"Cy": ""}, MAX_WORK + MIN_STINT + lunch + hours)
    assert replan(case, "--leaves Ana@08:15")[0].legal


def test_a_meal_is_required_only_of_those_whose_hours_reach_it(write, checker):
    meal = rule("meal", "pattern", 'require="[rest & on-shift & time:12:00-14:00]{30min}"')
    case = tower(write, TWO | {"Cy": 'hours="08:00-11:00"'}, MAX_WORK + meal)
    result = atco.check(case, write("plan.csv", PLAN + "Cy"), checker=checker)
    assert [(each.rule, each.controller) for each in result.violations] == [("meal", "Ana")]
    assert atco.solve(case, iterations=5000, checker=checker).legal


def test_somebody_who_never_comes_needs_no_meal(write):
    meal = rule("meal", "pattern", 'require="[rest & on-shift]{1h}"')
    case = tower(write, TWO | {"Cy": 'away="08:00-14:00"'}, MAX_WORK + meal)
    assert atco.check(case, write("plan.csv", PLAN + "Cy")).legal


def test_a_short_absence_is_no_meal_and_no_break(write):
    rules = rule("meal", "pattern", 'require="[rest & on-shift]{3h}"') + rule(
        "b", "run", 'of="rest";min="3h"'
    )
    case = tower(write, {"Ana": 'away="10:30-11:00"', "Bo": ""}, rules)
    found = atco.check(case, write("plan.csv", PLAN)).violations
    assert {v.rule for v in found if v.controller == "Ana"} == {"meal", "b"}


def test_night_goes_by_each_persons_hours(write):
    staff = {"Ana": 'hours="14:00-22:00"', "Bo": 'hours="22:00-06:00"'}
    case = tower(
        write, staff, rule("night", "total", 'of="work";max="5h";when="night"'), "14:00-06:00"
    )
    found = atco.check(case, write("plan.csv", ",14:00,22:00\nAna,TWR,\nBo,,TWR")).violations
    assert [v.controller for v in found] == ["Bo"]


def test_the_uk_limit_holds_at_any_offset(write, checker):
    quiet = 'extends = "uk"\n[rule.max-work]\ncontaining = "!sector:quiet"'
    rules = load_rules(write("r.toml", quiet)).only("max-work")
    for place in range(13):
        row = ["quiet"] * place + ["loud"] + ["quiet"] * (12 - place)
        assert check_sequence(rules, row, slot_minutes=10, checker=checker)
    assert load_rules(write("r.toml", 'extends = "uk"\n[rule.max-work]\nforbid = "work{3h}"'))


def test_a_time_of_day_comes_every_day(write, checker):
    rules = write("r.toml", rule("noon", "never", 'of="work & time:12:00-13:00"'))
    assert len(check_sequence(rules, ["desk"] * 72, slot_minutes=60, checker=checker)) == 3
