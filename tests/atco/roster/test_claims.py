"""No verdict and no claim says more than is true."""

import datetime as dt
import os
import subprocess
import sys

import icalendar
import pytest

import atco
from atco import roster
from tests.atco.roster.units import MARCH, grid_text, unit_text

BRIEF = {"iterations": 400_000, "workers": 1}
FREE_DAY = "[duties.O];rest = true;"
MORNINGS = '[[need]];duty = "M";min = 1;'


@pytest.fixture
def unit(write):
    def make(more="", rules='name = "none"', head="", days=3, names=("Ana", "Ben")):
        write("rules.toml", rules.replace(";", "\n"))
        return write("unit.toml", unit_text(more, names, days, f'rules = "rules.toml"\n{head}'))

    return make


@pytest.fixture
def grid(write):
    return lambda days=3, **rows: write(
        "grid.csv", grid_text({"Ana": "", "Ben": ""} | rows, days=days)
    )


def broken(result):
    return [each.rule for each in result.violations]


def test_a_short_run_is_reported_in_the_month_that_ends_it(unit, grid, write, checker):
    write("before.csv", grid_text({"Ana": "..M", "Ben": ""}, dt.date(2027, 2, 26), 3))
    path = unit(
        rules='[roster.it];kind = "run";of = "work";min = "2d"', head='before = "before.csv"'
    )
    assert broken(roster.check(path, grid(), checker=checker)) == ["it"]
    assert roster.solve(path, **BRIEF).status != "legal"  # no need names a duty that could mend it
    assert broken(roster.check(path, grid(Ana="M"), checker=checker)) == []


def test_nights_with_one_free_day_between_are_in_a_row(unit, grid):
    result = roster.check(unit(rules='extends = "spain"', days=7), grid(7, Ana="N.N.N"))
    assert "rest-after-nights" in broken(result)


def test_a_duty_from_24_00_starts_at_the_end_of_its_date(unit, grid, checker):
    path = unit(
        '[duties.Z];hours = "24:00-08:00"', '[roster.it];kind = "gap";after = "work";min = "12h"'
    )
    assert broken(roster.check(path, grid(Ana="ZT"), checker=checker)) == ["it"]
    assert broken(roster.check(path, grid(Ana="MZ"), checker=checker)) == []


def test_a_duty_in_the_hour_that_is_skipped_has_no_length_below_zero(unit, grid, tmp_path):
    path = unit('[duties.Z];hours = "02:30-03:10"', head='zone = "Europe/Madrid"', days=28)
    roster.report(path, grid(28, Ana="." * 27 + "Z"), tmp_path / "out.ics")
    (event,) = icalendar.Calendar.from_ical((tmp_path / "out.ics").read_bytes()).walk("VEVENT")
    assert event.end - event.start == dt.timedelta(minutes=10)


def test_the_zones_of_the_package_win_over_the_systems(unit, tmp_path):
    import zoneinfo
    from importlib.resources import files

    (tmp_path / "Europe").mkdir()
    (tmp_path / "Europe" / "Lisbon").write_bytes((files("tzdata.zoneinfo") / "UTC").read_bytes())
    zoneinfo.reset_tzpath([tmp_path])
    try:
        zone = roster.read(unit(head='zone = "Europe/Lisbon"')).zone
    finally:
        zoneinfo.reset_tzpath()
    assert dt.datetime(2027, 7, 1, tzinfo=zone).utcoffset() == dt.timedelta(hours=1)


@pytest.mark.parametrize("name", ["india", "uk", "usa"])
def test_a_second_hand_law_says_so_in_each_verdict(unit, grid, name):
    assert any("second-hand" in each for each in roster.check(unit(), grid(), name).caveats)


def test_a_day_off_with_a_code_can_be_worked_and_leave_cannot(unit, grid):
    path = unit(FREE_DAY + MORNINGS)
    mended = roster.replan(path, grid(Ana="MMM", Ben="OOO"), "Ana@2027-03-02", **BRIEF)
    assert list(mended.roster.rows["Ben"].values()) == ["O", "M", "O"]
    on_leave = grid(Ana="M.M", Ben=".V.")
    assert [each.controller for each in roster.cover(path, on_leave, MARCH[1], "M").can] == ["Ana"]
    assert roster.solve(path, start=on_leave, **BRIEF).roster.rows["Ben"][MARCH[1]] == "V"


def test_a_cycle_may_ask_for_a_day_off_by_its_code(unit):
    result = roster.solve(unit(FREE_DAY + '[[request]];controller = "Ana";cycle = "M O"'), **BRIEF)
    assert (result.cost, list(result.roster.rows["Ana"].values())) == (0, ["M", "O", "M"])


def test_a_pin_after_the_end_counts(unit):
    more = '[[need]];duty = "N";days = "wed";min = 1;[[pin]];controller = "Ana";days = 2027-03-04;duty = "T";'
    wish = '[[request]];controller = "Ana";days = "wed";wants = "N"'
    result = roster.solve(
        unit(more + wish, '[roster.it];kind = "gap";after = "work";min = "12h"'), **BRIEF
    )
    assert result.roster.rows == {"Ana": {}, "Ben": {MARCH[2]: "N"}}


def test_impossible_is_not_said_where_a_duty_that_no_need_names_would_do(unit, grid):
    path = unit(MORNINGS + "max = 1", '[roster.it];kind = "total";of = "work";min = "2d"')
    result = roster.solve(path, **BRIEF)
    assert result.status == "illegal"
    assert "without T or N" in result.reason
    assert roster.solve(path, start=grid(Ana="MM.", Ben="T.M"), **BRIEF).legal


def test_cover_never_offers_somebody_who_is_off(unit, grid):
    path = unit('off = "tue"')
    assert roster.cover(path, grid(Ana=".M."), MARCH[1], "T").can == ()


def test_a_mend_changes_no_day_for_a_wish(unit, grid):
    path = unit(MORNINGS + '[[request]];controller = "Ben";wants = "M";weight = 1000')
    assert roster.replan(path, grid(Ana="MMM"), "Ben@2027-03-01", **BRIEF).changes == ()


def test_fair_leaves_out_whoever_may_work_none_of_its_duties(unit):
    more = '[[staff]];name = "Cy";duties = "M";[[need]];duty = "N";min = 1'
    result = roster.solve(
        unit(more, '[roster.it];kind = "fair";of = "duty:N";within = "0d";soft = 1', days=4),
        **BRIEF,
    )
    assert (result.cost, [len(row) for row in result.roster.rows.values()]) == (0, [2, 2, 0])


def test_a_rotation_holds_when_the_clocks_change(write):
    write("rules.toml", '[roster.turn]\nkind = "gap"\nafter = "work"\nmin = "24h"')
    needs = '[[need]];duty = "T";days = "sat";min = 1;[[need]];duty = "N";days = "sun";min = 1'

    def rotation(names, zone):
        text = unit_text(needs, names, head=f'rules = "rules.toml"\nzone = "{zone}"')
        return roster.rotation(write("unit.toml", text))

    assert rotation(["Ana"], "UTC").status == "legal"
    alone = rotation(["Ana"], "Europe/Madrid")
    assert alone.status == "impossible"
    assert "turn, when the clocks change on Sun 28 Mar" in alone.reason
    assert rotation(["Ana", "Ben"], "Europe/Madrid").result.legal


@pytest.mark.parametrize(
    "names",
    [
        ("1", "2", "3", "4", "5", "6"),
        ("Hours", "_x0041_"),
        ("\u0639\u0644\u06cc\u200c\u0631\u0636\u0627", "Ben"),
    ],
    ids=["numbers", "words", "joiner"],
)
@pytest.mark.parametrize("suffix", [".xlsx", ".csv"])
def test_odd_names_come_back(write, tmp_path, names, suffix):
    text = unit_text(MORNINGS, ["?"], 7).replace(
        "['?']", "[" + ", ".join(f'"{name}"' for name in names) + "]"
    )
    unit = write("unit.toml", text)
    result = roster.report(
        unit, write("g.csv", grid_text(dict.fromkeys(names, "MN"), days=7)), tmp_path / f"o{suffix}"
    )
    assert roster.read_roster(tmp_path / f"o{suffix}", unit) == result.roster


def test_long_names_are_told_apart_on_the_wall(write, tmp_path):
    names = [f"María de los Ángeles Fernández de Córdoba {last}" for last in ("Ruiz", "Soler")]
    sheet = write("g.csv", grid_text(dict.fromkeys(names, "M")))
    roster.report(write("unit.toml", unit_text(names=names)), sheet, tmp_path / "o.svg")
    drawn = (tmp_path / "o.svg").read_text(encoding="utf-8")
    assert ("Ruiz" in drawn, "Soler" in drawn) == (True, True)


def test_a_space_from_a_document_is_a_space(write):
    assert roster.read(write("unit.toml", unit_text().replace("to =", "to\u202f="))).days == 31


def test_a_calendar_is_never_empty(unit, grid, tmp_path):
    with pytest.raises(atco.InputError, match="Ben has no duty"):
        roster.report(unit(), grid(Ana="M"), tmp_path / "me.ics", person="Ben")
    assert not (tmp_path / "me.ics").exists()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="it needs a device that is always full")  # noqa: PTH110
def test_files_are_written_though_the_screen_cannot_be(unit, grid, tmp_path):
    command = [
        sys.executable,
        "-m",
        "atco",
        "roster",
        "check",
        unit(),
        grid(),
        "--out",
        tmp_path / "o.csv",
    ]
    with open("/dev/full", "w") as full:  # noqa: PTH123
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert (done.returncode, (tmp_path / "o.csv").exists()) == (2, True)
    assert done.stderr.splitlines()[-1].startswith("error: the standard output cannot be written")
