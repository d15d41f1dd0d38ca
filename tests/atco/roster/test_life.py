"""Swaps, sick calls, what changed, the next month, and how many people it takes."""

import datetime as dt
import json
import logging
import tomllib

import icalendar
import pytest

import atco
from atco import roster
from tests.atco.roster.units import MARCH, grid_text, unit_text

BRIEF = {"iterations": 600_000, "workers": 1}
NAMES = ("Ana", "Ben", "Cy", "Di")
MORNINGS = '[[need]];duty = "M";min = 1;'
ROWS = {"Ana": "MM..MM.", "Ben": "..MM..M", "Cy": "T.V....", "Di": "......."}


@pytest.fixture
def week(write):
    unit = write(
        "unit.toml", unit_text('[duties.S];rest = true;tags = "leave";' + MORNINGS, NAMES, 7)
    )
    return unit, write("grid.csv", grid_text(ROWS, days=7))


@pytest.mark.parametrize("days", [[1], [1, 2], [4, 5, 6]])
def test_swap_agrees_with_a_full_audit(week, days):
    found = roster.swap(*week, "Ana", [MARCH[day] for day in days])
    old = roster.read_roster(week[1], week[0])
    for row, name in enumerate(NAMES[1:], 1):
        cells = old.cells.copy()
        cells[0, days], cells[row, days] = old.cells[row, days], old.cells[0, days]
        is_fine = roster.check(week[0], roster.Roster.of(old.unit, cells)).legal
        on_leave = any(ROWS[name][day] == "V" for day in days)
        assert (name in [each.controller for each in found.can]) == (is_fine and not on_leave)


def test_a_trade_is_made_or_refused(week, run, tmp_path):
    def trade(partner):
        days = ["--controller", "Ana", "--days", "2027-03-02"]
        return run(
            "roster", "swap", *week, *days, "--with", partner, "--out", tmp_path / f"{partner}.csv"
        )

    refused = trade("Cy")
    assert (refused.exit_code, "daily-rest" in refused.output, (tmp_path / "Cy.csv").exists()) == (
        1,
        True,
        False,
    )
    assert trade("Di").exit_code == 0
    assert roster.read_roster(tmp_path / "Di.csv", week[0]).rows["Di"] == {MARCH[1]: "M"}


def test_sick_days_get_their_code(week):
    result = roster.replan(*week, "Ana@2027-03-02..2027-03-03", written_as="S", **BRIEF)
    assert result.legal
    assert [result.roster.rows["Ana"][date] for date in MARCH[:3]] == ["M", "S", "S"]
    with pytest.raises(atco.InputError, match="--as M"):
        roster.replan(*week, "Ana@2027-03-02", written_as="M")


def test_changes_tell_which_violations_came_and_went(week, write, run):
    old = write("old.csv", grid_text(ROWS | {"Ben": "..M...M"}, days=7))
    new = write("new.csv", grid_text(ROWS | {"Cy": "TMV"}, days=7))
    told = json.loads(run("roster", "changes", week[0], old, new, "--json").stdout)
    assert told["changes"] == [
        {"controller": "Ben", "day": "2027-03-04", "before": None, "after": "M"},
        {"controller": "Cy", "day": "2027-03-02", "before": None, "after": "M"},
    ]
    assert [
        [each["rule"] for each in told[key]] for key in ("new_violations", "gone_violations")
    ] == [["daily-rest"], ["need"]]


class Phone(dict):
    """It takes an event unless it has a later version of it."""

    def take(self, result, path):
        roster.write(result, path)
        for event in icalendar.Calendar.from_ical(path.read_bytes()).walk("VEVENT"):
            known = self.get(event["uid"])
            if known is None or event["sequence"] > known["sequence"]:
                self[event["uid"]] = event

    def duties(self):
        shown = (event for event in self.values() if event.get("status") != "CANCELLED")
        return sorted(
            (str(event["summary"]), dt.date(*event.start.timetuple()[:3])) for event in shown
        )


def test_a_calendar_that_is_imported_again_ends_up_right(week, tmp_path):
    unit, grid = week
    phone = Phone()
    first = roster.check(unit, grid)
    renamed = unit.rename(tmp_path / "renamed.toml")
    mended = roster.replan(renamed, grid, "Ana@2027-03-02", **BRIEF)
    for result in (first, mended, roster.changes(renamed, mended, grid)):
        phone.take(result, tmp_path / "out.ics")
        rows = result.roster.rows.items()
        assert phone.duties() == sorted(
            (f"{name}: {code}", day) for name, row in rows for day, code in row.items()
        )


MONTH = """# Our tower.
from = 2027-03-01
to = 2027-03-31
holidays = [2025-01-01, 2027-03-19]
[duties]
M = { hours = "07:30-15:00" }
V = { rest = true, tags = "leave" }
[[staff]]
names = ["Ana", "Ben"]  # the first team
tags = ["one"]
[[staff]]
name = "Cy"
to = 2027-03-20
[[pin]]
controller = "Ana"
days = 2027-03-05
duty = "V"
[[pin]]
controller = "Ben"
days = "2027-03-30..2027-04-02"  # a long weekend
duty = "V"
[[request]]
controller = ["Ana", "Cy"]
cycle = "M M - -"
"""


@pytest.fixture
def march(write):
    return write("march.toml", MONTH), write(
        "march.csv", grid_text({"Ana": "MM..V", "Ben": "." * 29 + "VV", "Cy": ""})
    )


def test_the_next_file_carries_on(march, tmp_path):
    (tmp_path / "later").mkdir()
    path = roster.next(*march, tmp_path / "later" / "april.toml")
    text = path.read_text()
    tables = tomllib.loads(text)
    assert (tables["from"], tables["to"], tables["before"]) == (
        dt.date(2027, 4, 1),
        dt.date(2027, 4, 30),
        ["../march.csv"],
    )
    assert tables["pin"] == [{"controller": "Ben", "days": "2027-04-01..2027-04-02", "duty": "V"}]
    assert (tables["holidays"], len(tables["staff"])) == (["2027-03-19"], 1)
    assert ("# the first team" in text, "# a long weekend" in text) == (True, True)
    april = roster.solve(path, **BRIEF)
    assert [date.day for date in april.roster.rows["Ana"]][:4] == [2, 3, 6, 7]
    roster.write(april, tmp_path / "april.json")
    may = roster.read(
        roster.next(path, tmp_path / "april.json", tmp_path / "may.toml", to="2027-05-10")
    )
    assert (may.days, may.before.shape[1]) == (10, 61)


def test_the_next_file_keeps_only_the_grids_that_a_rule_reads(march, write, tmp_path):
    write("january.csv", grid_text({"Ana": "M"}, dt.date(2027, 1, 1)))
    rules = 'before = "january.csv"\nrules = { roster = { it = { kind = "run", of = "work", max = "5d" } } }\n'
    write("march.toml", rules + MONTH)
    assert tomllib.loads(roster.next(*march, tmp_path / "april.toml").read_text())["before"] == [
        "march.csv"
    ]


def test_the_planners_sheet_gives_people_tags_and_pins(march, write, tmp_path, caplog):
    caplog.set_level(logging.INFO)
    dates = ",".join(f"2027-04-{day:02}" for day in range(1, 31))
    sheet = write("april.csv", f"Name,Team,{dates}\nAna,two,,V,V,-\nEva,one,M\n")
    april = roster.read(roster.next(*march, tmp_path / "april.toml", sheet=sheet))
    assert [(person.name, person.tags) for person in april.staff] == [
        ("Ana", ("two",)),
        ("Eva", ("one",)),
    ]
    assert april.pinned[:, :5].tolist() == [[-1, 2, 2, 0, -1], [1, -1, -1, -1, -1]]
    for words in ("Eva has come", "Ben has gone", "Ana has changed"):
        assert words in caplog.text


def staffing(write, people, more=""):
    write("rules.toml", '[roster.days]\nkind = "total"\nof = "work"\nmax = "3d"')
    needs = '[[need]];duty = ["M", "T", "N"];min = 2;'
    unit = write(
        "unit.toml",
        unit_text(needs + more, [f"C{n}" for n in range(people)], 7, 'rules = "rules.toml"'),
    )
    return roster.staff(unit, "C0", iterations=5_000_000, workers=1)


def test_staff_proves_how_many_more_it_takes(write):
    found = staffing(write, 2)  # 14 duties, at three each
    assert (found.extra, found.lower_bound, found.conflict) == (3, 3, ("need", "days"))
    assert (found.result.legal, len(found.result.roster.names)) == (True, 5)


def test_staff_says_who_could_be_spared(write):
    found = staffing(write, 7)
    assert (found.extra, found.lower_bound, found.spare) == (0, 0, ("C0", "C1"))


def test_staff_claims_no_number_where_none_helps(write):
    found = staffing(write, 5, '[[need]];duty = "M";who = { name = "C0" };min = 1')
    assert (found.extra, found.result.legal) == (None, False)
