"""Making and mending rosters."""

import json

import numpy as np
import pytest

from atco import roster
from atco.bench.public_rosters import published_cost, read_published, roster_text, rotation_text
from tests.atco.roster.units import MARCH, grid_text, unit_text
from tests.centres import real

BRIEF = {"iterations": 300_000, "workers": 2}
TEN = [f"C{n}" for n in range(1, 11)]
NEEDS = '[[need]];duty = "M";min = 2;[[need]];duty = "T";min = 2;[[need]];duty = "N";min = 1;'


@pytest.fixture(scope="module")
def month(tmp_path_factory):
    (path := tmp_path_factory.mktemp("month") / "unit.toml").write_text(
        unit_text(NEEDS, TEN), encoding="utf-8"
    )
    result = roster.solve(path, **BRIEF)
    roster.write(result, grid := path.with_name("grid.csv"))
    return path, grid, result


def test_a_month_is_legal_with_no_needless_duty(month):
    _, _, result = month
    assert (result.status, result.cost, result.lower_bound) == ("legal", 0, 0)
    assert np.count_nonzero(result.roster.cells) == 5 * 31


def test_moves_fix_the_result_under_either_checker(write):
    unit = write("unit.toml", unit_text(NEEDS, TEN, days=7))
    numba, regex = (
        roster.solve(unit, checker=name, iterations=6000, workers=2) for name in ("numba", "regex")
    )
    assert numba.roster == regex.roster


def test_ctrl_c_keeps_the_best(write):
    def interrupt(progress):
        if progress.legal:
            raise KeyboardInterrupt

    write(
        "rules.toml",
        'extends = "spain"\n[roster.idle]\nkind = "total"\nof = "work"\nmax = "1d"\nsoft = 1',
    )
    result = roster.solve(
        write("unit.toml", unit_text(NEEDS, TEN, head='rules = "rules.toml"')),
        time_limit=60,
        progress=interrupt,
    )
    assert (result.legal, result.search.interrupted) == (True, True)


def test_the_starter_meets_every_wish(tmp_path):
    result = roster.solve(roster.new(tmp_path / "ours")[0], iterations=30_000_000, workers=1)
    assert (result.status, result.cost) == ("legal", 0)


def test_too_few_for_the_nights(write):
    result = roster.solve(
        write(
            "unit.toml", unit_text('[[need]];duty = "N";days = "2027-03-01..2027-03-03";min = 2')
        ),
        **BRIEF,
    )
    assert (result.status, result.conflict) == ("impossible", ("need", "rest-after-nights"))
    assert (result.unfilled, result.fewest_unfilled) == (2, 2)
    assert "from Mon 1 Mar to Wed 3 Mar" in result.reason


def test_too_few_for_the_hours(write):
    write(
        "rules.toml", '[roster.hours]\nkind = "window"\nof = "work"\nlength = "30d"\nmax = "100h"'
    )
    result = roster.solve(
        write(
            "unit.toml",
            unit_text('[[need]];duty = "M";min = 1', days=30, head='rules = "rules.toml"'),
        ),
        **BRIEF,
    )
    assert (result.status, result.conflict, result.unfilled, result.fewest_unfilled) == (
        "impossible",
        ("need", "hours"),
        4,
        4,
    )


def test_pins_that_break_the_law(write):
    pins = "".join(
        f'[[pin]];controller = "Ben";days = 2027-03-0{day};duty = "{code}";'
        for day, code in ((4, "T"), (5, "M"))
    )
    result = roster.solve(write("unit.toml", unit_text(pins)), **BRIEF)
    assert (result.status, result.conflict) == ("impossible", ("daily-rest", "pin"))
    assert "no row for Ben" in result.reason


def test_cover_agrees_with_a_full_audit(month):
    path, _, result = month
    found = roster.cover(path, result, MARCH[9], "M")
    for row, name in enumerate(TEN):
        cells = result.roster.cells.copy()
        had, cells[row, 9] = cells[row, 9], 1
        after = roster.check(path, roster.Roster.of(result.unit, cells))
        stopped = {each.controller: each.rule for each in found.cannot}
        assert (name not in stopped) == (after.legal and had != 1)
        assert after.legal or stopped[name] in {v.rule for v in after.violations}


def test_a_sick_week_is_mended_and_the_past_stands(run, month):
    path, grid, old = month
    done = run(
        "roster",
        "replan",
        path,
        grid,
        "--off",
        "C1@2027-03-10..2027-03-16",
        "--iterations",
        3_000_000,
        "--json",
    )
    data = json.loads(done.stdout)
    changes = data["replan"]["changes"]
    lost = sum(MARCH[9] <= date <= MARCH[15] for date in old.roster.rows["C1"])
    assert (done.exit_code, min(change["day"] for change in changes) >= "2027-03-10") == (0, True)
    assert not any("2027-03-10" <= day <= "2027-03-16" for day in data["rows"][0]["days"])
    assert 2 * lost <= len(changes) <= 4 * lost


def test_a_mend_changes_the_fewest_days_and_counts_the_past(write):
    unit = write(
        "unit.toml",
        unit_text('[[need]];duty = "M";days = "2027-03-07";min = 1', ("Ana", "Ben", "Cy"), 9),
    )
    grid = write("grid.csv", grid_text({"Ana": "TM....M", "Ben": "MMMMMM", "Cy": ""}, days=9))
    result = roster.replan(unit, grid, {"Ana": MARCH[6]}, **BRIEF)
    assert [(c.controller, c.before, c.after) for c in result.changes] == [
        ("Ana", "M", None),
        ("Cy", None, "M"),
    ]
    assert result.violations == result.inherited != ()


ROTATING = """
[roster.on]\nkind = "run"\nof = "work"\nmin = "3d"\nmax = "5d"
[roster.off]\nkind = "run"\nof = "rest"\nmin = "2d"\nmax = "3d"
[roster.back]\nkind = "pattern"\nforbid = "duty:T duty:M"
"""


def rotation(
    write,
    people,
    step,
    rules=ROTATING,
    needs='[[need]];duty = "M";min = 1;[[need]];duty = "T";min = 1',
):
    write("rules.toml", rules)
    return roster.rotation(
        write("unit.toml", unit_text(needs, TEN[:people], 70, 'rules = "rules.toml"')), step
    )


@pytest.mark.parametrize(("people", "step"), [(4, "7d"), (3, 2), (6, "1d")])
def test_a_rotation_is_legal_for_everybody_round_and_round(write, people, step):
    found = rotation(write, people, step)
    assert (found.status, len(found.cycle)) == ("legal", people * found.step)
    assert [v for v in found.result.violations if v.start > 0 and v.end < 70] == []


def test_a_rotation_under_the_whole_decree(write):
    found = rotation(write, 9, 7, 'extends = "spain"', NEEDS)
    assert found.status == found.result.status == "legal"


def test_no_rotation_for_too_few(write):
    assert rotation(write, 2, 7).status == "impossible"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "optimum"), [("Instance1", 607), ("Instance3", 1001), ("Instance11", 3443)]
)
def test_a_public_instance_is_solved(write, name, optimum):
    published = read_published(real("rosters", f"{name}.txt"))
    result = roster.solve(
        write("unit.toml", roster_text(published)), iterations=6_000_000, workers=2
    )
    rows = {
        n: [result.unit.codes[c] for c in row]
        for n, row in zip(result.roster.names, result.roster.cells, strict=True)
    }
    assert result.lower_bound <= result.cost == published_cost(published, rows) == optimum


@pytest.mark.parametrize(
    ("name", "status"), [("i5", "legal"), ("Example1242", "legal"), ("Example1174", "impossible")]
)
def test_a_public_rotation_is_settled(write, name, status):
    assert (
        roster.rotation(write("unit.toml", rotation_text(real("rotations", f"{name}.dzn")))).status
        == status
    )
