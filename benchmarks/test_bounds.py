"""What the proofs say, and how soon, with the ways out that they bound. About three minutes."""

import json
import time

import pytest

import atco
from atco.shift.solver.candidates import Candidates
from atco.shift.solver.problem import Problem
from tests.centres import INCIDENTS, under_a_meal_break, with_leavers, with_staff

INSTANCES = ["paper-1", "paper-2", "paper-3", "paper-4"]
SCRAPS = {"min-rest", "min-work", "min-position"}


def timed(function, *arguments, **options):
    began = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - began


@pytest.mark.parametrize("name", INSTANCES)
def test_staff_under_a_meal_break(measure, name, tmp_path):
    case, rules = under_a_meal_break(name, tmp_path)
    Problem(case, rules).warm_up(proofs=True)

    def experiment():
        candidates = Candidates(Problem(case, rules))
        seconds = timed(candidates.prove, time.monotonic() + 5)[1]
        staffing, in_all = timed(atco.staff, case, rules)
        return {
            "first bound": candidates.bound(),
            "its seconds": seconds,
            "last bound": staffing.lower_bound,
            "found": staffing.controllers,
            "seconds in all": in_all,
        }

    measure(experiment)


@pytest.mark.parametrize("name", INSTANCES)
def test_the_proved_gap(measure, ours, name, tmp_path):
    ours.command("solve", "paper-3", "--iterations", 100_000, "--prove")

    def experiment():
        seconds, megabytes = ours.command(
            "solve", name, "--time-limit", 10, "--prove", "--out", tmp_path / "plan.json"
        )
        plan = json.loads((tmp_path / "plan.json").read_text())
        return {
            "fitness": plan["fitness"],
            "ceiling": plan["ceiling"],
            "gap, %": 100 * (1 - plan["fitness"] / plan["ceiling"]),
            "seconds besides the search": seconds - plan["search"]["seconds"],
            "MB": megabytes,
        }

    measure(experiment)


@pytest.mark.parametrize(
    ("name", "people"), [("paper-1", 14), ("paper-2", 12), ("paper-2", 13), ("paper-3", 11)]
)
def test_single_handed(measure, name, people):
    def experiment():
        result, seconds = timed(
            atco.solve, with_staff(atco.read(name), people), remedy="single-handed"
        )
        assert result.legal
        return {
            "minutes": result.remedy.minutes,
            "bound": result.remedy.lower_bound,
            "seconds": seconds,
        }

    measure(experiment)


@pytest.mark.parametrize("leavers", [2, 4])
@pytest.mark.parametrize("number", INCIDENTS)
def test_ways_out(measure, number, leavers):
    def experiment():
        result, seconds = timed(atco.replan, *with_leavers(number, leavers))
        plans = (result, *result.remedied.values())
        assert not result.remedied["call-in"].new_violations
        assert not SCRAPS & {violation.rule for plan in plans for violation in plan.new_violations}
        costs = {
            f"{remedy.kind}, minutes": remedy.minutes for remedy in result.remedies if remedy.helps
        }
        return costs | {"called": len(result.remedies[0].called), "seconds": seconds}

    measure(experiment)
