from dataclasses import replace

import pytest

import atco
from tests.centres import DATA, under_a_meal_break, with_staff
from tests.constraints import invent

PAPER_3 = atco.read("paper-3")
NIGHT = atco.read(DATA / "night", DATA / "airspace")


def night_team_of_two():
    return invent.loaded('extends = "spain"\n[rule.night-team]\nsize = 2')


@pytest.mark.parametrize(
    ("case", "rules", "told"),
    [
        (
            with_staff(PAPER_3, 9),
            invent.loaded('name = "none"'),
            ["coverage", "10:20 to 12:20", "take 10", "there are 9"],
        ),
        (with_staff(PAPER_3, 11), "spain", ["rest-window", "take 12", "there are 11"]),
        (with_staff(PAPER_3, 12), "ifatca", ["max-work", "take 14", "there are 12"]),
        (with_staff(PAPER_3, 300), "spain", ["must-work", "300 controllers"]),
        (
            replace(PAPER_3, openings=(atco.Opening("W7", 4, 6), atco.Opening("W2", 0, 92))),
            "spain",
            ["min-position", "W7", "10 min"],
        ),
        (
            replace(NIGHT, controllers=NIGHT.controllers[:-1]),
            "spain",
            ["night-team", "takes 4", "there are 3"],
        ),
        (
            replace(NIGHT, controllers=NIGHT.controllers[2:]),
            "spain",
            ["night-team", "take 9", "there are 7"],
        ),
        (NIGHT, night_team_of_two(), ["night-team", "PISTA", "there are 2"]),
    ],
)
def test_an_impossible_shift_is_explained(case, rules, told):
    result = atco.solve(case, rules, iterations=0, ways_out=False)
    assert result.status == "impossible"
    assert [words for words in told if words not in result.reason] == [], result.reason


def test_a_best_effort_covers_everything_and_is_never_legal():
    result = atco.solve(with_staff(PAPER_3, 11), best_effort=True, iterations=500_000, workers=1)
    assert (result.status, "take 12" in result.reason) == ("impossible", True)
    assert {violation.rule for violation in result.violations} == {"rest-window"}


@pytest.mark.usefixtures("brief_proofs")
def test_a_failed_search_says_that_it_proves_nothing():
    result = atco.solve("paper-1", iterations=1, workers=1, ways_out=False)
    assert result.status == "illegal"
    assert "no proof" in result.reason
    assert all(violation.rule in result.reason for violation in result.violations)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "cores"),
    [
        (PAPER_3, {"west": 12}),
        (with_staff(PAPER_3, 3), {"west": 12}),
        (NIGHT, {"Ruta Ñ": 5, "Aproximación": 4}),
    ],
)
def test_staff_meets_its_bound(case, cores):
    staffing = atco.staff(case, iterations=6_000_000, workers=1)
    assert {core: count.controllers for core, count in staffing.cores.items()} == cores
    assert staffing.proved_minimal
    assert atco.check(staffing.result.case, staffing.result).legal
    assert len(staffing.result.schedule.controllers) == sum(cores.values())


def test_staff_hires_for_a_core_that_has_nobody():
    staffing = atco.staff(
        replace(NIGHT, controllers=NIGHT.controllers[:5]), iterations=2_000_000, workers=1
    )
    assert staffing.cores["Aproximación"].controllers == 4


def test_no_staff_mends_too_brief_an_opening():
    staffing = atco.staff(replace(PAPER_3, openings=(atco.Opening("W7", 4, 6),)))
    assert (staffing.controllers, staffing.proved_minimal, staffing.result.status) == (
        None,
        False,
        "impossible",
    )


def test_staff_with_no_time_says_that_it_found_nothing():
    staffing = atco.staff("paper-2", iterations=0)
    assert (staffing.controllers, staffing.result.schedule, staffing.lower_bound) == (
        None,
        None,
        14,
    )
    assert "No legal plan was found" in staffing.result.reason


@pytest.mark.slow
def test_an_interrupted_staff_keeps_its_best_plan(tmp_path):
    case, rules = under_a_meal_break("paper-3", tmp_path)

    def press_ctrl_c(progress):
        if progress.moves > 4_000_000:  # only an attempt with too few takes that many
            raise KeyboardInterrupt

    staffing = atco.staff(with_staff(case, 18), rules, time_limit=600, progress=press_ctrl_c)
    assert (staffing.controllers, staffing.result.status, staffing.proved_minimal) == (
        18,
        "legal",
        False,
    )
