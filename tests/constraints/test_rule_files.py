import json
import subprocess
import sys
import tomllib
from fractions import Fraction

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from constraints import InputError, check_sequence, load_rules
from constraints.clock import parse_duration
from constraints.examples import run_examples
from constraints.ruleset import BUNDLED, bundled_rules
from constraints.schema import json_schema
from tests.constraints.invent import loaded
from tests.mutation import mutated

OUR_CENTRE = """
name = "Our centre"
extends = "spain"
without = ["must-work"]

[rule.max-work]
max = "90min"

[rule.meal-break]
text = "Everybody gets an hour for a meal."
kind = "pattern"
require = "[rest & on-shift]{1h}"
when = "day"
allows = ["2h executive, 1h rest, 1h planner"]
refuses = ["2h executive, 45min rest, 1h planner"]

[objective]
ranking = ["conditions", "similarity", "changes", "balance"]
"""


def test_a_set_extends_overrides_and_drops():
    rules = loaded(OUR_CENTRE)
    assert list(rules.rules) == [id for id in load_rules().rules if id != "must-work"] + [
        "meal-break"
    ]
    assert rules.rules["max-work"].max == 90
    assert rules.objective.weight == load_rules().objective.weight
    assert all(outcome.passed for outcome in run_examples(rules))


def test_extends_is_relative_to_the_file(write):
    write("base/one.toml", OUR_CENTRE)
    assert "meal-break" in load_rules(write("top/two.toml", 'extends = "../base/one.toml"')).rules


@pytest.mark.parametrize("name", bundled_rules())
def test_bundled_rules_teach_the_language(name):
    rules = load_rules(name)
    assert all(r.text and r.source and r.allows and r.refuses for r in rules.rules.values())
    assert all(outcome.passed for outcome in run_examples(rules))


@pytest.mark.parametrize("text", ["90min", "1h30", "1h 30min", "1.5h", "1:30", " 1 H 30 "])
def test_durations(text):
    assert parse_duration(text) == Fraction(90)


def test_a_minimum_rounds_up_and_a_maximum_down():
    rules = loaded('[rule.r]\nkind = "run"\nof = "work"\nmin = "11min"\nmax = "24min"')
    assert [n for n in range(1, 7) if not check_sequence(rules, ["A"] * n)] == [3, 4]


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ('[rule.max-work]\nmaks = "1h"', ["max-work", "'maks'", "'max'"]),
        ('[rule.x]\nkind = "rum"', ["rule x", "'rum'", "'run'"]),
        ('[rule.x]\nkind = "never"\nof = "wrok"', ["rule x", "'wrok'", "'work'"]),
        ('[rule.max-wrok]\nmax = "1h"', ["'max-wrok'", "'max-work'"]),
        ('without = ["must-wrok"]', ["'must-wrok'", "'must-work'"]),
        ('[rule.max-work]\nmax = "90"', ["max-work", "'90'", '"90min"']),
        ('[rule.max-work]\nmin = "3h"', ["max-work", "3 h", "above max"]),
        ('[rule.x]\nkind = "pattern"\nforbid = "(work rest"', ["rule x", "(work rest", "')'"]),
        ('[rule.max-work]\nwho = { credentail = "CON" }', ["'credentail'", "'credential'"]),
        ("[objective]\nweights = { condition = 1.0 }", ["'condition'", "'conditions'"]),
        ('[rules.x]\nkind = "run"', ["'rules'", "'rule'"]),
    ],
)
def test_a_mistake_is_named_with_a_suggestion(write, text, told):
    path = write("ours.toml", f'extends = "spain"\n{text}')
    with pytest.raises(InputError) as refusal:
        load_rules(path)
    for words in [str(path), "did you mean", *told]:
        assert words in str(refusal.value)


def test_a_circle_of_extends(write):
    write("b.toml", 'extends = "a.toml"')
    with pytest.raises(InputError, match="circle"):
        load_rules(write("a.toml", 'extends = "b.toml"'))


def test_too_many_rules():
    with pytest.raises(InputError, match="limit of 200"):
        loaded("".join(f'[rule.r{n}]\nkind = "never"\nof = "work"\n' for n in range(201)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_rules_file_as_windows_saves_it(write, encoding):
    text = OUR_CENTRE.replace("Our centre", "Torrejón").replace("\n", "\r\n")
    assert load_rules(write("r.toml", text.encode(encoding))).name == "Torrejón"


@pytest.mark.slow
def test_the_published_schema_is_current_and_checks_files():
    schema = json.loads((BUNDLED / "schema.json").read_text(encoding="utf-8"))
    for text in [
        OUR_CENTRE,
        *(path.read_text(encoding="utf-8") for path in BUNDLED.glob("*.toml")),
    ]:
        jsonschema.validate(tomllib.loads(text), schema)
    for wrong in ({"maks": "1h"}, {"kind": "rum"}, {"kind": "never", "size": 3}):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate({"rule": {"x": wrong}}, schema)
    keys = [
        each["properties"]["rule"]["additionalProperties"]["properties"].keys()
        for each in (schema, json_schema())
    ]
    assert keys[0] == keys[1], "run: atco rules schema > rules/schema.json"


@settings(max_examples=300)
@given(
    st.randoms(use_true_random=True),
    st.sampled_from([OUR_CENTRE, (BUNDLED / "ifatca.toml").read_text()]),
)
def test_a_damaged_rules_file_is_read_or_refused(random, text):
    try:
        rules = loaded(mutated(random, text.encode()).decode(errors="replace"))
        found = [check_sequence(rules, ["A", None, "B"] * 9, checker=c) for c in ("numba", "regex")]
    except InputError as refusal:
        assert "rules.toml" in str(refusal)
    else:
        assert found[0] == found[1]


def test_the_engine_stands_without_atco():
    code = "import constraints, sys; sys.exit(any(m.split('.')[0] == 'atco' for m in sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_count_past_the_limit_is_refused():
    with pytest.raises(InputError, match=r"2,?048"):
        loaded('[rule.x]\nkind = "pattern"\nforbid = "work{3000}"')
