"""Both backends against each other, and against the plain reading."""

from contextlib import suppress
from itertools import product

import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from constraints import InputError, check_sequence
from constraints.backends.choice import compile_rules
from constraints.clock import Clock
from constraints.domain import Worker
from constraints.forms.automata import LetterTooCoarse
from constraints.seats import Sector
from constraints.setting import Setting
from tests.constraints import invent, plain

randoms = st.randoms(use_true_random=True)


def assert_all_agree(rules, setting, matrices, rule_set=None):
    rule_set = rule_set or invent.loaded(invent.toml(rules))
    checkers = [compile_rules(rule_set, setting, name) for name in ("numba", "regex")]
    for matrix in matrices:
        numba, regex = (checker.violations(matrix) for checker in checkers)
        assert numba == regex, invent.toml(rules)
        expected = sorted(plain.violations(rules, setting, matrix), key=str)
        ungraded = {miss[0] for miss in expected if miss[-1] is None}
        found = [
            (v.rule, v.controller, v.start, v.end, None if v.rule in ungraded else v.amount)
            for v in numba
        ]
        assert sorted(found, key=str) == expected, invent.toml(rules)
        assert all(v.amount > 0 and v.message.strip() != v.controller for v in numba)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("slots", "sectors"), [(1, 1), (3, 2), (30, 5), (63, 4), (64, 4), (65, 9), (128, 3), (129, 66)]
)
@settings(max_examples=16)
@given(randoms)
def test_random_rules_on_random_rows(slots, sectors, random):
    setting = invent.setting(random, slots, sectors)
    rules = {f"r{n}": invent.rule(random, setting) for n in range(6)}
    assert_all_agree(
        rules, setting, [[invent.row(random, setting) for _ in setting.workers] for _ in range(3)]
    )


@pytest.mark.slow
@pytest.mark.parametrize("slots", [2, 12, 70])
@settings(max_examples=80)
@given(randoms)
def test_random_patterns_on_random_rows(slots, random):
    setting = invent.setting(random, slots, 3)
    rules = {"p": invent.rule(random, setting, ["pattern"])}
    try:
        assert_all_agree(
            rules,
            setting,
            [[invent.row(random, setting) for _ in setting.workers] for _ in range(2)],
        )
    except InputError as refusal:
        assert "too many ways" in str(refusal)
        reject()


@pytest.mark.slow
@pytest.mark.parametrize(("slots", "sectors"), [(1, 1), (5, 2), (20, 3), (70, 4)])
@settings(max_examples=100)
@given(randoms)
def test_an_automaton_gives_the_verdict_of_both_checkers(slots, sectors, random):
    setting = invent.setting(random, slots, sectors)
    rules = {"r": invent.rule(random, setting, [*invent.ROW_KINDS, "pattern"])}
    try:
        checkers = [
            compile_rules(invent.loaded(invent.toml(rules)), setting, n) for n in ("numba", "regex")
        ]
    except InputError:
        reject()
    exact = [frozenset([cell]) for cell in sorted(setting.cells)]
    handover = [frozenset([setting.seats.handover])] * setting.beside
    rough = [exact[0], *handover, setting.cells.difference(exact[0], *handover)]
    for worker in range(len(setting.workers)):
        row, checks = (
            invent.row(random, setting),
            checkers[0].programs[checkers[0].profile_of[worker]],
        )
        completed = checkers[0].completed(worker, np.array(row)).tolist()

        def passes(letters, row=completed, checks=checks):
            spelt = [next(letter for letter in letters if cell in letter) for cell in row]
            return all(check.automaton(setting, letters).passes(spelt) for _, check in checks)

        verdicts = {not checker.inspect(worker, row)[0] for checker in checkers}
        assert verdicts == {passes(exact)}, invent.toml(rules)
        with suppress(LetterTooCoarse):
            assert passes(rough) or verdicts == {False}, "rough letters may only let more pass"


def short_patterns():
    atoms = [("slot", "work"), ("slot", "rest"), ("slot", "executive"), "^", "$"]
    counts = [(0, None), (1, None), (0, 1), (2, 2)]
    pieces = atoms + [("repeat", atom, *count) for atom in atoms[:3] for count in counts]
    yield from pieces
    yield from product(["then"], pieces, pieces)
    for pair in product(["then", "or"], atoms, atoms):
        yield from (pair, *(("repeat", pair, *count) for count in counts[:2]))


@pytest.mark.slow
@pytest.mark.parametrize("slots", [1, 2, 3, 4])
@pytest.mark.parametrize("key", ["forbid", "require"])
def test_every_short_pattern_on_every_short_row(slots, key):
    setting = Setting(Clock(slots), (Sector("A"),), (Worker("C1", ((0, slots),)),))
    patterns, matrices = list(short_patterns()), [[row] for row in product([0, 2, 3], repeat=slots)]
    for first in range(0, len(patterns), 200):
        rules = {
            f"p{n}": {"kind": "pattern", key: p}
            for n, p in enumerate(patterns[first : first + 200])
        }
        assert_all_agree(rules, setting, matrices)


def one_pattern(key, pattern):
    return invent.loaded(f'[rule.p]\nkind = "pattern"\n{key} = "{pattern}"')


@pytest.mark.parametrize(
    ("pattern", "day", "spans"),
    [
        ("executive any{2h} executive", ["A", *[None] * 24, "A", None], [(0, 26)]),
        ("executive any{2h} executive", ["A", *[None] * 25, "A"], []),
        ("(work+)+ rest", ["A"] * 280, []),
        ("(work+)+ rest", ["A"] * 279 + [None], [(0, 280)]),
        ("work{90min} rest{5min,25min} work", ["A"] * 18 + [None] * 5 + ["A"], [(0, 24)]),
        ("work{90min} rest{5min,25min} work", ["A"] * 18 + [None] * 6 + ["A"], []),
        ("work{6h} rest", [None] + ["A"] * 72 + [None], [(1, 74)]),
    ],
)
def test_patterns_that_would_blow_up_or_backtrack(pattern, day, spans, checker):
    found = check_sequence(one_pattern("forbid", pattern), day, checker=checker)
    assert [(violation.start, violation.end) for violation in found] == spans


def test_a_pattern_beyond_both_ways_of_spelling_is_refused(checker):
    rules = one_pattern("forbid", "(any* executive any{2h})+ rest")
    with pytest.raises(InputError, match=r"rule p.*too many ways"):
        check_sequence(rules, ["A", None] * 48, checker=checker)


def test_a_required_pattern_is_missed_by_less_as_the_row_nears_it(checker):
    rules = one_pattern("require", "rest{1h}")
    misses = [
        check_sequence(rules, ["A"] * (20 - n) + [None] * n, checker=checker)
        for n in (0, 5, 11, 12)
    ]
    assert [[violation.amount for violation in found] for found in misses] == [[12], [7], [1], []]


def test_a_violation_reads_as_a_supervisor_would_say_it(checker):
    found = check_sequence(
        "spain", ["A"] * 26 + [None] * 12, start="07:00", name="C7", checker=checker
    )
    assert "C7 works 2 h 10 min from 07:00 to 09:10; the limit is 2 h" in [v.message for v in found]
