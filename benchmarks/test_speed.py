"""Speed, as ratios within one run where there is one. About five minutes."""

import os
import subprocess
import sys
import time
from statistics import median

import pytest

import atco
from tests.centres import multiplied, stretched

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


def search(case, rules="spain", iterations=2_000_000, **options):
    result = atco.solve(case, rules, iterations=iterations, workers=1, **options)
    assert result.search.moves == iterations
    return result.search


def rate(search):
    return search.moves / search.seconds


@pytest.mark.parametrize("case", ["paper-1", "paper-4"])
def test_numba_against_regex(measure, case):
    def experiment():
        numba, regex = (
            search(case, iterations=1_500_000, checker=checker) for checker in ("numba", "regex")
        )
        assert numba.digest == regex.digest
        return {
            "million moves a second": rate(search(case, iterations=10_000_000)) / 1e6,
            "times regex": rate(numba) / rate(regex),
        }

    measure(experiment)


def test_three_pattern_rules(measure, tmp_path):
    (tmp_path / "rules.toml").write_text(THREE_PATTERNS)
    shares = (
        rate(search("paper-4", tmp_path / "rules.toml", seed=n)) / rate(search("paper-4", seed=n))
        for n in range(3)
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


def command(*arguments, **environment):
    """Seconds, and peak megabytes."""
    began = time.perf_counter()
    program = [sys.executable, "-m", "atco", *map(str, arguments)]
    process = subprocess.Popen(program, env=os.environ | environment, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode == 0
    return time.perf_counter() - began, usage.ru_maxrss / 1024


def test_start_up(measure, tmp_path):
    def experiment():
        (tmp_path / "rules.toml").write_text(THREE_PATTERNS)
        quick = ("solve", "paper-3", "--iterations", 100_000, "--workers", 1)
        first, later, edited = (
            command(*quick, *more, ATCO_CACHE_DIR=str(tmp_path))
            for more in ((), (), ("--rules", tmp_path / "rules.toml"))
        )
        return {
            "first run, seconds": first[0],
            "first run, MB": first[1],
            "later runs, seconds": later[0],
            "later runs, MB": later[1],
            "with new patterns, seconds": edited[0],
        }

    measure(experiment)


def test_a_batch_on_two_cores(measure, tmp_path):
    for number in range(40):
        atco.write(atco.read(f"paper-{number % 4 + 1}"), tmp_path / f"{number}.toml")

    def seconds(workers):
        return command(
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
