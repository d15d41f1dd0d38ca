"""Whole commands on large rosters. The public instances are in `python -m atco.bench rosters`."""

import json
from statistics import median

import pytest

from benchmarks.units import large_unit
from tests.centres import real


@pytest.mark.parametrize(("people", "days"), [(200, 31), (2000, 31), (200, 365)])
def test_an_audit(measure, ours, tmp_path, people, days):
    files = large_unit(tmp_path, people, days)

    def experiment():
        runs = [ours.command("roster", "check", *files, exits=(0, 1)) for _ in range(7)]
        return {"median s": median(s for s, _ in runs), "MB": max(mb for _, mb in runs)}

    measure(experiment)


def test_a_large_unit_and_a_sick_call(measure, ours, tmp_path):
    unit, out = large_unit(tmp_path, 200)[0], tmp_path / "month.json"
    ours.command("roster", "solve", unit, "--iterations", 1000, exits=(0, 1))

    def experiment():
        ours.command("roster", "solve", unit, "--time-limit", 30, "--out", out)
        month, sick = json.loads(out.read_text()), "C7@2027-03-10..2027-03-16"
        return {
            "s to a legal roster": month["search"]["first_legal_seconds"],
            "requests met, %": 100 - 100 * month["cost"] / 600,
            "cover, s": ours.command(
                "roster", "cover", unit, out, "--day", "2027-03-10", "--duty", "M"
            )[0],
            "replan, s": ours.command("roster", "replan", unit, out, "--off", sick)[0],
        }

    measure(experiment)


@pytest.mark.parametrize("name", ["tower", "tower-seats"])
def test_a_towers_month(measure, ours, tmp_path, name):
    """Its needs are numbers, or shifts to be worked seat by seat."""
    unit, out = real("..", "rosters", f"{name}.toml"), tmp_path / "month.json"
    ours.command("solve", "paper-3", "--iterations", 100_000, "--prove")
    ours.command("roster", "solve", unit)
    measure(
        lambda: {
            "solve, s": ours.command("roster", "solve", unit, "--out", out)[0],
            "cost": json.loads(out.read_text())["cost"],
            "check, s": ours.command("roster", "check", unit, out)[0],
        }
    )
