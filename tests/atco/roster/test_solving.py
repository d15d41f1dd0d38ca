"""Making and mending rosters. Bounds and proofs are held to exhaustive search."""

import json
from itertools import product
from random import Random

import numpy as np
import pytest

from atco import roster
from atco.bench.public_rosters import published_cost, read_published, roster_text, rotation_text
from atco.roster.model.audit import Auditor
from constraints import load_rules
from tests.atco.roster.units import MARCH, grid_text, unit_text
from tests.centres import real
from tests.constraints import invent_days

BRIEF = {"iterations": 300_000, "workers": 2}
TEN = [f"C{n}" for n in range(1, 11)]
NEEDS = '[[need]];duty = "M";min = 2;[[need]];duty = "T";min = 2;[[need]];duty = "N";min = 1;'


def tiny(write, seed):
    """Two people, two duties and five days, from a Thursday, under any rules."""
    random = Random(seed)
    rules = invent_days.toml({f"r{n}": invent_days.rule(random) for n in range(2)})
    write("rules.toml", rules + "soft = 2\n" * (random.random() < 0.4))
    write(
        "before.csv",
        grid_text({name: "".join(random.choices("AB.", k=3)) for name in "PQ"}, MARCH[0], 3),
    )
    prices = ["", "short = 3", "short = 10\nmax = 1\nover = 1", "max = 1"]
    text = (
        'rules = "rules.toml"\nfrom = 2027-03-04\nto = 2027-03-08\n'
        + 'before = "before.csv"\n' * (seed % 2)
    )
    text += '[duties]\nA = { hours = "06:00-14:00", tags = "x" }\nB = { hours = "21:00-07:00" }\n[[staff]]\nnames = ["P", "Q"]\n'
    for code in "AB":
        text += f'[[need]]\nduty = "{code}"\ndays = {random.sample(["thu", "fri", "sat", "sun", "mon"], 2)}\nmin = 1\n{random.choice(prices)}\n'
    for name in "PQP":
        text += f'[[request]]\ncontroller = "{name}"\ndays = "{random.choice(["fri", "sat-sun"])}"\nwants = "{random.choice(["A", "B", "rest"])}"\n'
    return roster.read(write("unit.toml", text))


def least_cost(unit):
    """None if there is no legal roster."""
    auditor, rows = (
        Auditor(unit, load_rules(unit.rules), "numba"),
        np.array([*product(range(3), repeat=unit.days)]),
    )
    legal = [
        [r for r in rows if all(v.soft for v in auditor.verdict(n, r).violations)] for n in (0, 1)
    ]
    hard = [(min(n.cells), list(n.days)) for n in unit.needs if n.short is None]
    pairs = (
        p for p in product(*legal) if all(((p[0][d] == c) | (p[1][d] == c)).all() for c, d in hard)
    )
    pairs = sorted(
        pairs,
        key=lambda p: sum(
            r.weight for r in unit.requests for d in r.days if p[r.row][d] not in r.cells
        ),
    )
    results = (auditor.audit(roster.Roster.of(unit, pair)) for pair in pairs[:1500])
    return min((result.cost for result in results if result.legal), default=None), len(
        pairs
    ) <= 1500


@pytest.mark.parametrize("seed", range(30))
def test_the_bound_and_the_verdict_are_true_under_any_rules(write, seed):
    unit = tiny(write, seed)
    (least, exhaustive), result = (
        least_cost(unit),
        roster.solve(unit, iterations=1_000_000, workers=2),
    )
    if least is None:
        assert not (result.legal and exhaustive)
    else:
        assert result.lower_bound <= least
        assert result.cost == least or (result.cost < least and not exhaustive)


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
    assert (result.status, result.conflict) == (
        "impossible",
        ("need", "max-nights"),
    ) or result.conflict == ("need", "rest-after-nights")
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
