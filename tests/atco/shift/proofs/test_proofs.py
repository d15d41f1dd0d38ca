"""No bound may cross a true optimum, and no case with a plan may be called impossible."""

import time
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import atco
from atco.shift.model.audit import Auditor
from atco.shift.model.room import FREE, Room
from atco.shift.model.schedule import duty_for
from atco.shift.proofs.ceiling import fitness_ceiling
from atco.shift.proofs.classes import classes_of
from atco.shift.proofs.fewest import StaffBound
from atco.shift.proofs.shortfall import least_empty_slots
from atco.shift.solver.candidates import Candidates
from atco.shift.solver.problem import Problem
from tests.atco.shift.invent import covered_case
from tests.centres import under_a_meal_break, with_staff
from tests.constraints import invent

randoms = st.randoms(use_true_random=True)


def far():
    return time.monotonic() + 100


def random_rules(random, case, count):
    setting = Room(case).setting
    rules = {
        f"r{n}": invent.rule(random, setting, [*invent.KINDS, "run", "pattern"])
        for n in range(count)
    }
    for rule in list(rules.values())[::2]:
        rule |= {"of": random.choice(["work", "rest"])} if "of" in rule else {}
    return invent.loaded(invent.toml(rules))


def rules_that_it_keeps(random, schedule):
    """Some of them it only just does."""
    try:
        rules = random_rules(random, schedule.case, 25)
        broken = {
            violation.rule for violation in atco.check(schedule.case, schedule, rules).violations
        }
    except atco.InputError:  # a pattern past the limits
        assume(False)
    return rules.without(*broken)


@pytest.mark.slow
@settings(max_examples=30)
@given(randoms)
def test_no_proof_rules_out_a_legal_plan(random):
    case, schedule = covered_case(
        random, slots=(1, 5, 8, 14), sectors=2, watch=random.random() < 0.5
    )
    row, slot = random.randrange(len(schedule.cells)), random.randrange(case.clock.slots)
    if (
        random.random() < 0.4
        and case.availability(person := case.controllers[row])[slot]
        and not person.trains
    ):
        duty = duty_for(case.airspace, slot, slot + 1, int(schedule.cells[row, slot]))
        case = replace(case, pins=(atco.Pin(case.controllers[row].name, duty),))
    rules, now = rules_that_it_keeps(random, schedule), random.randrange(case.clock.slots)
    result = atco.check(case, schedule, rules)
    assert result.legal
    for in_hand in (None, replace(result.schedule, now=now)):
        problem = Problem(result.case, rules, "regex", in_hand=in_hand)
        assert not problem.prover.by_counting()
        assert problem.prover.proof(100) is None
        assert least_empty_slots(problem.room, problem.instance.checker, far(), problem.past) == 0
    problem = Problem(result.case, rules, "regex")
    assert fitness_ceiling(problem.room, problem.instance.checker, far()) >= result.fitness
    candidates = Candidates(problem)
    for finer in (False, True):
        candidates.prove(far(), finer)
    assert candidates.hopeless is None
    assert candidates.bound() <= len(case.controllers)


def every_plan(case):
    room, people = Room(case), len(case.controllers)

    def columns(slot):
        seats, fixed = np.flatnonzero(room.open[slot]).tolist(), room.fixed[:, slot]
        for holders in permutations(np.flatnonzero(fixed == FREE).tolist(), len(seats)):
            column = np.zeros(people, np.int16)
            column[list(holders)] = seats
            yield column

    choices = [list(columns(slot)) for slot in range(case.clock.slots)]
    assume(np.prod([len(each) for each in choices]) <= 300)
    return [room.schedule(np.array(plan).T, range(people)) for plan in product(*choices)]


@pytest.mark.slow
@settings(max_examples=70)
@given(randoms)
def test_bounds_against_every_plan_there_is(random):
    case, schedule = covered_case(random, slots=(3, 4, 5), sectors=1)
    plans = every_plan(case)
    try:
        problem = Problem(case, random_rules(random, case, 2), "regex")
        auditor = Auditor(schedule, problem.rules, "regex")
    except atco.InputError:
        assume(False)
    legal = [result.fitness for result in map(auditor.audit, plans) if result.legal]
    conflict = problem.prover.quick_conflict(100) or problem.prover.conflict(100)
    if conflict:
        named = Auditor(
            schedule, problem.rules.only(*set(conflict.ids) & set(problem.rules.rules)), "regex"
        )
        assert not any(named.audit(plan).legal for plan in plans), conflict.reason
    elif legal:
        assert fitness_ceiling(problem.room, problem.instance.checker, far()) >= max(legal)


@pytest.mark.parametrize(("name", "people"), [("paper-1", 18), ("paper-2", 15), ("paper-3", 15)])
def test_a_pattern_raises_the_staff_bound(name, people, tmp_path):
    problem = Problem(*under_a_meal_break(name, tmp_path), "regex")
    rows = range(len(problem.case.controllers))
    assert (
        StaffBound(classes_of(problem.room, problem.instance.checker, far()), [], rows).bound(far())
        == people
    )


def test_a_stint_cannot_outlast_its_sector(tmp_path):
    """Work and rest alone would do with 15. CP-SAT too finds that seats do not."""
    candidates = Candidates(Problem(*under_a_meal_break("paper-3", tmp_path)))
    candidates.prove(far())
    assert candidates.bound() == 15
    candidates.prove(far(), finer=True)
    assert candidates.bound() == 16


def test_a_pin_that_nobody_can_keep_is_named():
    pins = (atco.Pin("C2", atco.Duty(24, 30, "W7")), atco.Pin("C1", atco.Duty(24, 54, "W56")))
    result = atco.solve(replace(atco.read("paper-3"), pins=pins), iterations=1000, ways_out=False)
    assert (result.status, result.conflict) == ("impossible", ("max-work", "pin:C1"))
    assert "C1 is pinned to W56 executive from 08:20 to 10:50" in result.reason


def test_a_conflict_names_the_rule_and_the_hours(tmp_path):
    case, rules = under_a_meal_break("paper-3", tmp_path)
    conflict = Problem(with_staff(case, 13), rules, "regex").prover.conflict(100)
    assert conflict.ids == ("meal",)
    assert "take more than the 13 who may work them" in conflict.reason


def test_the_ceiling(run):
    printed = run("solve", "paper-3", "--iterations", 2_000_000, "--workers", 1, "--prove").stdout
    assert "It is within 0." in printed


def test_a_rule_whose_automaton_blows_up_only_weakens_the_bound():
    rules = invent.loaded(
        'extends = "spain"\n[rule.x]\nkind = "pattern"\nforbid = "executive any{3h} planner any{2h} rest{4h}"'
    )
    candidates = Candidates(Problem(atco.read("paper-3"), rules))
    candidates.prove(time.monotonic() + 2)
    assert candidates.bound() == 12
