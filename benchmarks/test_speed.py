"""Speed, as ratios within one run where there is one. About five minutes."""

import json
import time
from statistics import median

import pytest

import atco
from constraints.backends.choice import compile_rules
from constraints.clock import Clock
from constraints.domain import Worker
from constraints.seats import Sector
from constraints.setting import Setting
from tests.centres import by_the_minute, multiplied, stretched

THREE_PATTERNS = """
extends = "spain"

[rule.long-break]
kind = "pattern"
forbid = "work{90min} rest{5min,25min} work"

[rule.meal-break]
kind = "pattern"
require = "[rest & on-shift]{45min}"

[rule.no-quick-return]
kind = "pattern"
forbid = "executive planner{5min,20min} executive"
"""

WISHES = """
extends = "spain"

[rule.even-load]
kind = "fair"
of = "work"
within = "1h"

[rule.two-at-rest]
kind = "headcount"
of = "rest"
min = 2

[rule.late-start]
kind = "never"
of = "work & time:14:00-15:00"
who = { name = "C1" }
soft = 1

[rule.short-spells]
kind = "run"
of = "work"
max = "1h45"
soft = 2

[rule.meal]
kind = "pattern"
require = "[rest & time:16:00-20:00]{45min}"
soft = 3
"""


def search(case, rules="spain", iterations=2_000_000, **options):
    result = atco.solve(case, rules, iterations=iterations, workers=1, **options)
    assert result.search.moves == iterations
    return result.search


def rate(search):
    return search.moves / search.seconds


@pytest.mark.parametrize(("case", "moves"), [("paper-2", 100_000), ("paper-4", 500_000)])
def test_numba_against_regex(measure, case, moves):
    def experiment():
        numba = [search(case, iterations=moves) for _ in range(5)]
        regex = search(case, iterations=moves, checker="regex")
        assert numba[0].digest == regex.digest
        return {
            "million moves a second": rate(search(case, iterations=10_000_000)) / 1e6,
            "times regex": median(map(rate, numba)) / rate(regex),
        }

    measure(experiment)


@pytest.mark.parametrize("rules", [THREE_PATTERNS, WISHES], ids=["patterns", "wishes"])
def test_more_rules(measure, rules, tmp_path):
    (tmp_path / "rules.toml").write_text(rules)
    shares = (
        rate(search("paper-4", tmp_path / "rules.toml", seed=n)) / rate(search("paper-4", seed=n))
        for n in range(5)
    )
    measure(lambda: {"share of the speed under spain": median(shares)})


def test_the_cost_of_a_move_in_a_large_centre(measure):
    small = atco.read("paper-4")

    def experiment():  # the same number of moves for each controller
        large = search(multiplied(small, 10), iterations=20_000_000)
        return {"280 controllers against 28": rate(search(small)) / rate(large)}

    measure(experiment)


@pytest.mark.parametrize(("copies", "hours"), [(10, None), (1, 12), (10, 12)])
def test_large_shifts(measure, copies, hours):
    case = multiplied(atco.read("paper-4"), copies)

    def experiment():
        result = atco.solve(stretched(case, hours) if hours else case, time_limit=5)
        assert result.legal
        return {
            "seconds to a legal plan": result.search.first_legal_seconds,
            "fitness at 5 s": result.fitness,
        }

    measure(experiment)


def test_the_largest_shift(measure, ours, tmp_path):
    atco.write(
        by_the_minute(stretched(multiplied(atco.read("paper-4"), 16), 24)), tmp_path / "case.toml"
    )
    ours.command("solve", "paper-3", "--iterations", 100_000)

    def experiment():
        seconds, megabytes = ours.command(
            "solve", tmp_path / "case.toml", "--out", tmp_path / "plan.json"
        )
        first = json.loads((tmp_path / "plan.json").read_text())["search"]["first_legal_seconds"]
        return {"seconds to a legal plan": first, "the whole command": seconds, "MB": megabytes}

    measure(experiment)


def test_a_time_selector_under_regex(measure, tmp_path):
    rule = '[rule.x]\nkind = "run"\nof = "work & time:11:00-14:00"\nmax = "1h"'
    (tmp_path / "rules.toml").write_text(rule)
    rules = atco.load_rules(tmp_path / "rules.toml")

    def seconds(minutes):
        slots = 1440 // minutes
        setting = Setting(Clock(slots, minutes), (Sector("A"),), (Worker("C1", ((0, slots),)),))
        checker, row = (
            compile_rules(rules, setting, "regex"),
            [3 * (t * minutes % 60 < 40) for t in range(slots)],
        )
        assert not checker.violations([row])
        began = time.perf_counter()
        for _ in range(50):
            checker.inspect(0, row)
        return time.perf_counter() - began

    measure(lambda: {"1,440 slots against 288": seconds(1) / seconds(5)})


def test_a_batch_on_two_cores(measure, ours, tmp_path):
    for number in range(40):
        atco.write(atco.read(f"paper-{number % 4 + 1}"), tmp_path / f"{number}.toml")

    def seconds(workers):
        return ours.command(
            "batch",
            tmp_path,
            "--out",
            tmp_path / f"out{workers}",
            "--iterations",
            3_000_000,
            "--workers",
            workers,
        )[0]

    measure(lambda: {"two cores against one": seconds(1) / seconds(2)})
