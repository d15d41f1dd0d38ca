import json

import pytest

import atco
from atco import roster
from tests.atco.roster.units import MARCH, grid_text, unit_text

ANA = "Ana García"


@pytest.fixture
def audit(write, checker):
    def check(row, more="", head=""):
        grid = write("grid.csv", grid_text({ANA: row, "Ben": ""}))
        return roster.check(write("unit.toml", unit_text(more, head=head)), grid, checker=checker)

    return check


def messages(found):
    return [each.message for each in found]


def test_violations_read_like_a_planner(audit):
    assert messages(audit("TM...MMTTTT.T").violations) == [
        f"{ANA} rests 9 h between T on Mon 1 Mar and M on Tue 2 Mar; the minimum is 12 h",
        f"{ANA} rests 40 h 30 min between T on Thu 11 Mar and T on Sat 13 Mar; the minimum after 'work{{6d}}' is 54 h",
    ]
    assert (
        f"{ANA} works 7 days in a row, from Mon 1 Mar to Sun 7 Mar; the limit is 6 days"
        in messages(audit("T" * 7).violations)
    )


def test_the_night_on_which_the_clocks_change_is_shorter(audit):
    row = "." * 26 + "N..M"  # 48 h by the clock, and as long in truth
    assert audit(row, head='zone = "Europe/Madrid"').legal
    row = "." * 25 + "N..M"
    assert audit(row).legal
    assert [v.rule for v in audit(row, head='zone = "Europe/Madrid"').violations] == [
        "rest-after-night"
    ]


def test_the_month_before_counts_and_is_not_judged(audit, write):
    assert "No earlier roster" in audit("M").caveats[0]
    write(
        "february.csv",
        grid_text({ANA: "TM" + "." * 25 + "N", "Ben": ""}, MARCH[0].replace(month=2), 28),
    )
    result = audit("M", head='before = "february.csv"')
    assert {(v.rule, *map(str, result.dates(v))) for v in result.violations} == {
        (rule, "2027-02-28", "2027-03-01") for rule in ("daily-rest", "rest-after-night")
    }
    assert result.caveats == ()


def test_needs_pins_and_staff_hold_under_any_rules(audit, write):
    write("none.toml", 'name = "none"')
    more = (
        'duties = ["M", "N"];off = "2027-03-02";[[pin]];controller = "Ben";days = 2027-03-09;duty = "V";'
        '[[need]];duty = ["M", "T"];days = "mon";except = "2027-03-08..2027-03-22";min = 1'
    )
    result = audit("MT", more, 'rules = "none.toml"')
    assert messages(result.violations) == [
        f"{ANA} has T on Tue 2 Mar, but is off then",
        f"{ANA} has T on Tue 2 Mar, which is not one of their duties",
        "Ben has a day off on Tue 9 Mar, and is pinned to V",
        "M or T has nobody on Mon 29 Mar; the minimum is 1",
    ]
    assert "no [roster] rule" in result.caveats[0]


def test_duties_that_overlap(write):
    write("none.toml", 'name = "none"')
    unit = write(
        "unit.toml", unit_text(head='rules = "none.toml"').replace("22:30-07:30", "22:30-08:00")
    )
    result = roster.check(unit, write("grid.csv", grid_text({ANA: "NM", "Ben": "", "Cy": "M"})))
    assert messages(result.violations) == [
        "Cy has a row, but is not on the staff",
        f"{ANA} has N on Mon 1 Mar and M on Tue 2 Mar, which overlap by 30 min",
    ]


def test_the_cost_adds_needs_requests_and_wishes(audit, write):
    write("ours.toml", '[roster.few]\nkind = "total"\nof = "work"\nmax = "14h"\nsoft = 0.5')
    more = (
        '[[need]];duty = "M";days = 2027-03-01;min = 3;short = 100;[[need]];duty = "T";max = 0;over = 7;'
        f'[[request]];controller = "{ANA}";days = "2027-03-01..2027-03-04";cycle = "M M -";weight = 10;'
        f'[[request]];controller = "{ANA}";days = "tue";avoids = "T"'
    )
    result = audit("MTV", more, 'rules = "ours.toml"')
    assert (result.legal, result.cost) == (True, 200 + 7 + 20 + 1 + 0.5)


def test_a_rule_that_needs_times_refuses_a_duty_without(write):
    unit = write("unit.toml", unit_text().replace('hours = "07:30-15:00"', 'length = "8h"'))
    with pytest.raises(atco.InputError, match=r"daily-rest.*duty M has only a length"):
        roster.check(unit, write("grid.csv", grid_text({ANA: "", "Ben": ""})))


def test_the_command_prints_json_with_dates(run, write):
    done = run(
        "roster",
        "check",
        write("unit.toml", unit_text()),
        write("g.csv", grid_text({ANA: "TM", "Ben": ""})),
        "--json",
    )
    data = json.loads(done.stdout)
    assert (
        done.exit_code,
        data["status"],
        data["violations"][0]["from"],
        data["violations"][0]["to"],
    ) == (1, "illegal", "2027-03-01", "2027-03-02")
    assert data["rows"] == [
        {"controller": ANA, "days": {"2027-03-01": "T", "2027-03-02": "M"}},
        {"controller": "Ben", "days": {}},
    ]


def test_rules_are_shown_for_a_unit(run, write):
    assert (
        "At least 54 h pass from 'night rest? night'"
        in run("rules", "show", "spain", write("unit.toml", unit_text())).output
    )
