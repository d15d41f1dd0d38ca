"""The search, held to exhaustive search on tiny units."""

import os
from itertools import product
from random import Random

import numpy as np
import pytest

from atco import roster
from atco.bench import inrc2
from atco.bench.rosters import as_unit, plain_cost
from atco.roster.model.audit import RosterAuditor
from atco.roster.model.roster import cost_under
from constraints import load_rules
from constraints.days.kinds import DAY_KINDS
from tests.atco.roster.units import MARCH, grid_text, unit_text
from tests.centres import real
from tests.constraints import invent_days

SEEDS = int(os.environ.get("ATCO_SEEDS", "40"))
TINY = """rules = "rules.toml"
from = 2027-03-05
to = 2027-03-08
{before}
[duties]
A = {{ hours = "06:00-14:00", tags = "x" }}
B = {{ hours = "21:00-07:00" }}
[posts]
ANY = {{}}
OWN = {{ name = "P" }}
[[staff]]
name = "P"
tags = ["t"]
[[staff]]
name = "Q"
share = "{share}"
"""


def tiny(write, seed):
    """Two people, two duties and four days, from a Friday, under any rules."""
    random = Random(seed)
    rules = ""
    for number in range(3):
        kinds = ["fair"] if number == 0 and seed % 4 == 0 else invent_days.KINDS
        text = invent_days.toml({f"r{number}": invent_days.rule(random, kinds)})
        rules += text[text.index("[roster") :]
        if random.random() < 0.3 * number + 0.1:
            rules += f"soft = {random.choice([1, 2, 5])}\n"
    write("rules.toml", rules)
    pasts = {name: "".join(random.choices("AB.", k=4)) for name in "PQ"}
    write("before.csv", grid_text(pasts, MARCH[0], 4))
    text = TINY.format(
        before='before = "before.csv"' if seed % 2 else "", share=random.choice(["100%", "50%"])
    )
    for code in "AB":
        days = random.sample(["fri", "sat", "sun", "mon"], 2)
        price = random.choice(["", "short = 3", "short = 10\nmax = 1\nover = 1", "max = 1"])
        post = random.choice(["", "", 'post = "ANY"', 'post = "OWN"'])
        text += f'[[need]]\nduty = "{code}"\ndays = {days}\nmin = 1\n{price}\n{post}\n'
    for name in "PQP":
        days = random.choice(["fri", "sat-sun"])
        wants = random.choice(["A", "B", "rest"])
        text += f'[[request]]\ncontroller = "{name}"\ndays = "{days}"\nwants = "{wants}"\n'
    return roster.read(write("unit.toml", text))


def least_cost(unit):
    """By trying every roster that could be the cheapest. None if none is legal."""
    rules = load_rules(unit.rules)
    auditor = RosterAuditor(unit, rules, "regex")
    legal_rows = [[], []]
    for person, row in product(range(2), np.array([*product(range(3), repeat=unit.days)])):
        found = auditor.verdict(person, row).violations
        if all(each.soft for each in found):
            legal_rows[person].append((cost_under(rules, found), row))
    firm = [(min(need.cells), list(need.days)) for need in unit.needs if need.short is None]
    least = None
    for (cost, one), (more, other) in sorted(product(*legal_rows), key=lambda p: p[0][0] + p[1][0]):
        if least is not None and cost + more >= least:
            break
        if all(((one[days] == cell) | (other[days] == cell)).all() for cell, days in firm):
            result = auditor.audit(roster.Roster.of(unit, [one, other]))
            if result.legal and (least is None or result.cost < least):
                least = result.cost
    return least


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_tiny_unit_ends_with_its_optimum_proved_or_as_impossible(write, seed):
    unit = tiny(write, seed)
    least = least_cost(unit)
    result = roster.solve(unit, iterations=3_000_000, workers=1)
    if least is None:
        assert result.status == "impossible"
    else:
        assert (result.status, result.cost, result.lower_bound) == ("legal", least, least)


GRAPH = "states and arc costs in the graph"
MASTER = "rows of the master program"
HOLDINGS = {
    "never": ('of = "duty:N & day:sun"', GRAPH),
    "run": ('of = "work"\nmin = "2d"\nmax = "4d"', GRAPH),
    "pattern": ('forbid = "duty:T duty:M"', GRAPH),
    "gap": ('after = "work"\nmin = "12h"', GRAPH),
    "total": ('of = "work"\nmax = "40h"', "a resource"),
    "window": ('of = "work"\nlength = "9d"\nmax = "50h"', "a resource"),
    "rests": ('length = "7d"\neach = "36h"\ncount = 1', "judged by the checker alone"),
    "fair": ('of = "work"\nwithin = "1d"', MASTER),
    "together": ("max = 1", MASTER),
}


@pytest.mark.parametrize("price", ["", "soft = 2"])
@pytest.mark.parametrize("kind", DAY_KINDS)
def test_every_kind_says_how_the_search_holds_it(write, kind, price):
    keys, holding = HOLDINGS[kind]
    write("rules.toml", f'[roster.it]\nkind = "{kind}"\n{keys}\n{price}')
    needs = '[[need]];duty = ["M", "T", "N"];min = 1'
    unit = write("unit.toml", unit_text(needs, days=14, head='rules = "rules.toml"'))
    assert holding in roster.solve(unit, iterations=1000, workers=1).holdings["it"]


@pytest.mark.slow
def test_five_nurses_are_proved_optimal_with_posts(tmp_path):
    instance = inrc2.read_competition(real("inrc2", "n005w4") / "n005w4_0_1-2-3-3")
    unit = as_unit(inrc2.competition_files(instance), tmp_path)
    result = roster.solve(unit, iterations=60_000_000, workers=1)
    assert result.cost == result.lower_bound == plain_cost(instance, result) == 1470
