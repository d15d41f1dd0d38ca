from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import atco
from atco.bench.runs import timed
from atco.running.budget import Budget
from atco.shift.model.audit import audit
from atco.shift.model.room import Room
from atco.shift.paper.templates import misfit
from atco.shift.search import cooling
from atco.shift.search.instance import Instance, Plan, best_plan, current_plan, put_plan
from atco.shift.search.metropolis import Annealing, anneal
from atco.shift.search.objective import UNIT
from atco.shift.search.penalties import LIGHTEST_WISH
from atco.shift.search.start import rotation
from atco.shift.search.stopping import FIRST_LEGAL, Agreement, Aim
from atco.shift.solver.problem import Problem
from constraints.backends.choice import compile_rules
from constraints.marks import changes_in
from tests.atco.shift.invent import covered_case
from tests.centres import DATA, by_the_minute, multiplied, stretched
from tests.constraints import invent

PUBLISHED_BEST = {"paper-1": 0.8750, "paper-2": 0.8769, "paper-3": 0.8968, "paper-4": 0.8670}


@pytest.mark.parametrize("name", PUBLISHED_BEST)
def test_a_short_search_beats_the_papers_best(name):
    result = atco.solve(name, iterations=300_000, workers=1)
    assert result.legal
    assert result.fitness > PUBLISHED_BEST[name]
    assert result.search.moves == 300_000
    assert result.search.trace[-1][2] == pytest.approx(result.fitness, abs=1e-5)


@pytest.mark.parametrize("name", ["paper-2", "paper-3", "paper-4"])
def test_plans_under_ifatca(name):
    assert atco.solve(name, "ifatca", iterations=1_000_000, workers=1).legal


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 3])
def test_both_checkers_make_the_same_moves(workers):
    case = atco.read(DATA / "night", DATA / "airspace")
    numba, regex, other_seed = (
        timed(case, atco.load_rules("spain"), Budget(None, 4500, seed, workers), checker)[0]
        for checker, seed in (("numba", 5), ("regex", 5), ("numba", 6))
    )
    assert (numba.schedule, numba.search.digest) == (regex.schedule, regex.search.digest)
    assert numba.search.digest != other_seed.search.digest


def _untaught(room, cells):
    return sum(
        int(((cells[trainee] == room.seats.training(row)) & (row > 1)).sum())
        for trainee, instructors in room.instructors.items()
        for number, row in enumerate(cells)
        if number not in instructors
    )


@pytest.mark.slow
@settings(max_examples=60)
@given(st.randoms(use_true_random=True))
def test_running_totals_equal_a_score_from_scratch(random):
    case, _ = covered_case(random, watch=random.random() < 0.5)
    room, numbers = Room(case), np.random.default_rng(random.getrandbits(32))
    wish = [{}, {}, {"soft": 1.0}, {"soft": 3.0}]
    made = {f"r{n}": invent.rule(random, room.setting) | random.choice(wish) for n in range(6)}
    rules = invent.loaded(invent.toml(made))
    instance = Instance.of(room, compile_rules(rules, room.setting))
    board, mix = instance.board(numbers), cooling.WITHOUT_CREWS.mix
    put_plan(board, rotation(instance, numbers))
    anneal(
        board,
        Annealing(temperature=0.02 * UNIT, mix=mix, lightest=1000, heaviest=UNIT, halt=[0]),
        3000,
    )
    lightest = min((rule["soft"] for rule in made.values() if "soft" in rule), default=1)
    for plan in (current_plan(board), best_plan(board)):
        result = audit(room.schedule(plan.cells, plan.order), rules, "regex")
        assert board.objective.fitness(plan.gain) == pytest.approx(result.fitness, abs=1e-4)
        broken = [
            violation.amount
            for violation in result.violations
            if violation.rule in (*made, "handover")
        ]
        broken += [_untaught(room, plan.cells)]
        assert plan.fault % instance.breach_fault == sum(broken)
        missed = sum(wish.soft * wish.amount for wish in result.unmet_wishes)
        assert plan.miss == LIGHTEST_WISH * missed / lightest


@pytest.mark.slow
@settings(max_examples=40)
@given(st.randoms(use_true_random=True))
def test_any_small_case_is_covered_by_every_method(random):
    case, _ = covered_case(random, personal=False)
    method = random.choice(["anneal", "anneal", "vns", "basic-vns", "sa"])
    # Who may sit where never bends, and these cases are made without a thought for it.
    spain = atco.load_rules("spain")
    rules = (
        spain.only(*(id for id, rule in spain.rules.items() if rule.kind != "never"))
        if method == "anneal"
        else invent.loaded('[rule.r]\nkind = "run"\nof = "work"\nmax = "10h"')
    )
    method = "anneal" if misfit(Room(case)) else method
    result = atco.solve(case, rules, method=method, best_effort=True, iterations=3000, workers=2)
    assert not {"coverage", "staff"} & {violation.rule for violation in result.violations}


def test_pins_and_absences_are_kept():
    schedule = atco.solve(DATA / "awkward.toml", iterations=50_000, workers=1).schedule
    rows = {controller.name: row for row, controller in enumerate(schedule.controllers)}
    first = schedule.duties(rows["007"])[0]
    assert (first.start, first.end >= 4, first.sector, first.role) == (0, True, "12", "planner")
    assert not schedule.cells[rows["C8"], 12:18].any()


def test_an_earlier_plan_is_only_improved(planned):
    assert atco.solve("paper-3", start=planned, iterations=0).schedule == planned.schedule
    assert atco.solve("paper-3", start=planned, iterations=20_000).fitness >= planned.fitness - 1e-6


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    [multiplied(atco.read("paper-4"), 10), stretched(atco.read("paper-4"), 12)],
    ids=["280 people", "12 hours"],
)
def test_large_cases(case):
    assert atco.solve(case, iterations=4_000_000, workers=2).legal


def test_one_minute_slots():
    case = atco.read(DATA / "night", DATA / "airspace", slot_minutes=1)
    assert (case.clock.slots, atco.solve(case, iterations=300_000, workers=1).status) == (
        480,
        "legal",
    )


def test_a_search_ends_when_there_is_no_move_to_make(planned):
    pins = [
        atco.Pin(controller.name, duty)
        for row, controller in enumerate(planned.schedule.controllers)
        for duty in planned.schedule.duties(row)
    ]
    pinned = replace(planned.case, pins=tuple(pins))
    result = atco.replan(pinned, planned, atco.Incident("07:00"), iterations=10**12, workers=1)
    assert result.schedule == planned.schedule


def test_an_interrupt_returns_the_best_so_far():
    def press_ctrl_c(progress):
        if progress.fitness:
            raise KeyboardInterrupt

    result = atco.solve("paper-1", iterations=10**12, progress=press_ctrl_c)
    assert (result.legal, result.search.interrupted) == (True, True)


@pytest.mark.parametrize(
    "wrong",
    [
        {"time_limit": -1},
        {"time_limit": float("nan")},
        {"workers": 0},
        {"seed": -1},
        {"method": "vnz"},
        {"checker": "c"},
    ],
)
def test_a_bad_option_is_refused(wrong):
    with pytest.raises(atco.InputError):
        atco.solve("paper-1", **wrong)


@pytest.mark.slow
def test_the_largest_case():
    case = by_the_minute(stretched(multiplied(atco.read("paper-4"), 16), 24))
    found = Problem(case, atco.load_rules("spain")).search(
        Budget(iterations=8_000_000), FIRST_LEGAL
    )
    assert (found.schedule.cells.shape, found.status) == ((448, 1440), "legal")


def test_a_search_stops_once_its_rounds_agree():
    instance = Instance.of(
        room := Room(atco.read("paper-3")), compile_rules(atco.load_rules("spain"), room.setting)
    )

    def rounds_until_it_stops(*fitnesses):
        agreement = Agreement(instance, Aim())
        for number, fitness in enumerate(fitnesses, 1):
            agreement.add(Plan(room.fixed, (), 0, 0, round(fitness * UNIT * 14)))
            if agreement.reached:
                return number
        return None

    assert rounds_until_it_stops(0.9, 0.9001, 0.89, 0.9002, 0.9, 0.9, 0.9) == 6
    assert rounds_until_it_stops(0.91, *[0.9] * 20) is None


def test_the_beat_gives_a_plan_its_rhythm():
    case = replace(atco.read("paper-1"), beat=15)
    result = atco.solve(case, iterations=1_000_000, workers=1)
    events = {slot for opening in case.openings for slot in (opening.start, opening.end)}
    minutes = {
        case.clock.time(slot)[3:] for slot in set(changes_in(result.schedule.cells)) - events
    }
    assert result.legal
    assert minutes <= {"00", "15", "30", "45"}
