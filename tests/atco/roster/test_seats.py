"""From the month to the minute."""

import json

import pytest

import atco
from atco import roster
from tests.atco.roster.units import grid_text, unit_text
from tests.atco.shift.towers import MAX_WORK, rule, tower

RULES = MAX_WORK + rule("min-break", "run", 'of="rest";min="30min";except="ends"')
MORE = (
    '[[staff]];names = ["G1", "G2", "G3"];endorsed = "TWR";[[need]];duty = "M";case = "case.toml"'
)


@pytest.fixture
def unit(write):
    """Two seats take three people, and two of them for the radar."""
    tower(write, {"Anybody": ""}, RULES, "07:30-15:00", ("TWR", "RADAR"))
    return lambda radar=("R1", "R2", "R3", "R4"): write("unit.toml", unit_text(MORE, radar, 7))


def grid(write, **rows):
    return write(
        "grid.csv",
        grid_text(dict.fromkeys(["R1", "R2", "R3", "R4", "G1", "G2", "G3"], "") | rows, days=7),
    )


WEEK = {"R1": "MMMM", "R2": "MMMM", "G1": "MMMM", "R3": "....MMM", "R4": "....MMM", "G2": "....MMM"}


def test_a_day_that_cannot_be_worked_is_named_with_its_reason(unit, write):
    result = roster.check(unit(), grid(write, **WEEK | {"R2": "M.MM", "G3": ".M"}))
    (violation,) = result.violations
    assert violation.message.startswith("M on Tue 2 Mar cannot be worked with")
    assert "max-work" in violation.message
    assert "RADAR" in violation.message


def test_a_solved_week_has_an_audited_plan_for_each_shift(unit):
    result = roster.solve(unit(), iterations=200_000, workers=1)
    assert (result.status, len(result.plans), int((result.roster.cells > 0).sum())) == (
        "legal",
        7,
        21,
    )
    assert all(atco.check(plan.case, plan).legal for plan in result.plans.values())


def test_too_few_with_the_endorsement(unit):
    result = roster.solve(unit(("R1", "R2")), iterations=400_000, workers=1)
    assert (result.status, result.conflict[0]) == ("impossible", "need")


def test_an_undecided_shift_is_never_legal(unit, write, monkeypatch):
    from atco.shift import api

    monkeypatch.setattr(
        api,
        "first_plan",
        lambda case, rules, _: atco.Result(case, rules, "illegal", reason="No time."),
    )
    result = roster.check(unit(), grid(write, **WEEK))
    assert (result.status, result.violations, len(result.undecided)) == ("undecided", (), 7)


def test_a_mend_and_a_cover_keep_the_shift_workable(unit, write):
    week = grid(write, **WEEK)
    mended = roster.replan(unit(), week, ["R1@2027-03-02"], iterations=200_000, workers=1)
    assert mended.legal
    assert [change.controller[0] for change in mended.changes] == ["R", "R"]
    assert "R3" in [
        each.controller for each in roster.cover(unit(), week, "2027-03-02", "M", off=["R1"]).can
    ]


def test_a_shift_calls_in_people_of_its_roster(run, unit, write, tmp_path):
    week, out = grid(write, **WEEK | {"R3": "T...MMM"}), tmp_path / "day" / "tuesday.toml"
    out.parent.mkdir()
    assert (
        run(
            "roster", "shift", unit(), week, "--day", "2027-03-02", "--duty", "M", "--out", out
        ).exit_code
        == 0
    )
    plan = out.with_suffix(".json")
    assert run("solve", out, "--iterations", 100_000, "--out", plan).exit_code == 0
    done = run(
        "replan",
        out,
        plan,
        "--leaves",
        "R1@07:45",
        "--remedy",
        "call-in",
        "--iterations",
        600_000,
        "--json",
    )
    (called,) = json.loads(done.stdout)["remedy"]["called"]
    assert (done.exit_code, called["controller"]) == (0, "R4")  # R3 worked until 22:30
