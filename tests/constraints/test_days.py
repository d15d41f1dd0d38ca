"""A roster's rules: both checkers and the automata, against the plain reading."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from constraints import InputError, load_rules
from constraints.backends.choice import BACKENDS, compile_rules
from constraints.days.holding import Holding
from constraints.examples import run_examples
from constraints.ruleset import bundled_rules
from tests.constraints import invent_days, plain_days
from tests.constraints.invent import loaded


@pytest.mark.slow
@settings(max_examples=300)
@given(st.randoms(use_true_random=True))
def test_both_checkers_read_a_roster_as_the_plain_reading_does(random):
    calendar, rules = (
        invent_days.calendar(random),
        {f"r{n}": invent_days.rule(random) for n in range(5)},
    )
    rows = [invent_days.row(random, calendar, worker) for worker in calendar.workers]
    expected = {each[:4]: each[4] for each in plain_days.violations(rules, calendar, rows)}
    compiled = loaded(invent_days.toml(rules)).roster
    numba, regex = (compile_rules(compiled, calendar, name).violations(rows) for name in BACKENDS)
    assert numba == regex
    found = {(v.rule, v.controller, v.start, v.end): v.amount for v in numba}
    assert found == {key: amount or found.get(key) for key, amount in expected.items()}, rules


def miss_by_automaton(check, calendar, row, hard):
    automaton = check.weighted_automaton(calendar, hard)
    state = automaton.start
    total = 0
    looks = {}
    for day, cell in enumerate(row):
        seen = automaton.see(day, cell)
        assert looks.setdefault((automaton.alike(day), cell), seen) == seen
        state, miss = automaton.step(state, seen)
        total += miss
    return total + automaton.finish(state)


def miss_by_resources(check, calendar, row, hard):
    """With whether they are all of the check."""
    resources, left_over = check.resources(hard)
    total = 0
    for each in resources:
        days = [day for day in each.days if each.amounts[day, row[day]]]
        if each.weekends:
            days = [d for d in days if calendar.date(d).weekday() == 5 or d - 1 not in days]
        used = sum(each.amounts[day, row[day]] for day in days)
        total += max(0, each.least - used) + max(0, used - each.most)
    return total, left_over is None


@pytest.mark.slow
@settings(max_examples=400)
@given(st.randoms(use_true_random=True))
def test_the_forms_for_the_search_miss_by_as_much_as_the_check(random):
    calendar = invent_days.calendar(random)
    rule = invent_days.rule(random, invent_days.ROW_KINDS[:-1])
    checker = compile_rules(loaded(invent_days.toml({"r": rule})).roster, calendar, "numba")
    for number, worker in enumerate(calendar.workers):
        row = np.array(invent_days.row(random, calendar, worker))
        expected = sum(breach.amount for breach in checker.inspect(number, row)[0])
        for (_, check), hard in product(checker.programs[checker.profile_of[number]], (0, 1)):
            check = check.with_leave(row)
            if check.holding is Holding.GRAPH:
                miss = miss_by_automaton(check, calendar, row.tolist(), hard)
                assert bool(miss) == bool(expected) if hard else miss == expected, (rule, row)
            else:
                miss, whole = miss_by_resources(check, calendar, row, hard)
                assert miss == expected if whole else miss <= expected, (rule, row)


@pytest.mark.parametrize("name", bundled_rules())
def test_every_bundled_rule_has_its_source_and_keeps_its_examples(name):
    rules = load_rules(name)
    assert all(rule.source and rule.allows and rule.refuses for rule in rules.roster_rules.values())
    assert "leaves out" in rules.description
    assert [each for each in run_examples(rules.roster) if not each.passed] == []


def test_a_set_drops_overrides_and_renames():
    rules = loaded(
        'extends = "spain"\nwithout = ["yearly-hours", "max-work"]\n[selectors]\nnight = "time:00:00-04:00"\n'
        '[roster.run-days]\nmax = "5d"\n[roster.max-nights]\nallows = "3x 05:00-12:00"'
    )
    assert ("yearly-hours" in rules.roster_rules, "max-work" in rules.rules) == (False, False)
    assert rules.roster_rules["run-days"].max == 5
    assert all(each.passed for each in run_examples(rules.roster.only("max-nights")))


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ('[selectors]\na = "b"\nb = "a"', "by way of itself"),
        ('[selectors]\nwork = "rest"', "none that the language has"),
        ('[roster.x]\nkind = "run"\nof = "work"\nmax = "2h"', "no number of days"),
        ('[roster.x]\nkind = "total"\nof = "work"\nmin = "2d"\nmax = "30h"', "differ in unit"),
        ('[roster.x]\nkind = "never"\nof = "day:sut"', "did you mean 's"),
        ('[roster.x]\nkind = "never"\nof = "executive"', "unknown selector"),
        ('[roster.need]\nkind = "never"\nof = "work"', "kept for"),
        ('[roster.x]\nkind = "team"', "unknown kind"),
        ("".join(f"[roster.r{n}]\n" for n in range(2001)), "limit of 2,000"),
    ],
    ids=lambda value: value[:30],
)
def test_a_faulty_rule_is_refused(text, told):
    with pytest.raises(InputError, match=told):
        loaded(text)
