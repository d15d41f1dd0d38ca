"""What `staff` and `call-in` claim, against exhaustive search in tiny rooms."""

import json
from dataclasses import replace
from itertools import combinations, combinations_with_replacement, product
from random import Random

import numpy as np
import pytest

import atco
from atco.shift.model.room import Room
from constraints.backends.choice import compile_rules
from tests.atco.shift.towers import MAX_WORK, rule, tower

SLOTS = 4
BRIEF = {"iterations": 40_000, "workers": 1}
RULES = [
    MAX_WORK,
    rule("senior", "headcount", 'of="on-shift";min=1;who={tag="senior"}'),
    rule("senior-work", "total", 'of="work";max="1h";who={tag="senior"}'),
    rule("ptd", "run", 'of="work";max="1h";who={credential="PTD"}'),
    rule("current", "total", 'of="work";min="2h"'),
    rule("medical", "never", 'of="seated";who={name=["C1", "Extra 1"]}'),
    rule("team", "team", "size=2"),
]
KEYS = [
    "",
    'tags="senior"',
    'credential="CON"',
    'away="08:00-10:00"',
    'away="10:00-12:00"',
    'hours="08:00-11:00"',
]


def tiny(write, seed):
    random = Random(seed)
    staff = {name: random.choice(KEYS) for name in ["Ann", "Bob"][: random.randint(1, 2)]}
    path = tower(write, staff, "".join(random.sample(RULES, 3)), "08:00-12:00", slot="1h")
    path.write_text(path.read_text().replace("sectors = ['TWR']", "sectors = ['TWR']\nteam = 1"))
    return atco.read(path)


def workable(case, people):
    named = tuple(replace(p, name=p.name or f"New {n}") for n, p in enumerate(people))
    room = Room(replace(case, controllers=named))
    judge, seat = (
        compile_rules(atco.load_rules(case.rules), room.setting, "regex"),
        room.seats.all[0],
    )
    return any(
        not judge.violations(seat * (np.arange(len(named))[:, None] == holders))
        for holders in product(*(np.flatnonzero(room.present[:, slot]) for slot in range(SLOTS)))
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_no_smaller_staff_will_do(write, seed):
    case = tiny(write, seed)
    staffing = atco.staff(case, **BRIEF)
    hires = [replace(person, name="", away=()) for person in case.controllers]
    for size in range(1, min(staffing.lower_bound or 4, 4)):
        for own in range(size + 1):
            mixes = product(
                combinations(case.controllers, own),
                combinations_with_replacement(hires, size - own),
            )
            assert not any(workable(case, kept + new) for kept, new in mixes)
    assert staffing.controllers is None or staffing.result.legal


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_no_fewer_callers_will_do(write, seed):
    case = tiny(write, seed)
    result = atco.solve(case, remedy="call-in", **BRIEF)
    remedy = result.remedy or next(iter(result.remedies), None)
    callers = [
        atco.Controller("", "main", credential, "", hours=hours, tags=tags)
        for credential, tags, hours in product(
            ("CON", "PTD"), ((), ("senior",)), combinations(range(5), 2)
        )
    ]
    claimed = 0 if remedy is None else 2 if remedy.hopeless else remedy.lower_bound
    for size in range(min(claimed, 2)):
        assert not any(
            workable(case, case.controllers + new) for new in combinations(callers, size)
        )
    assert remedy or result.legal


@pytest.mark.parametrize(
    ("staff", "rules", "fewest", "hires"),
    [
        ({"Ann": 'away="09:00-10:00"'}, RULES[5], 1, ["C2"]),
        ({"Ann": 'tags="senior"', "Bob": "", "Cy": ""}, MAX_WORK + RULES[1], 2, []),
        ({"Ann": "", "Sue": 'tags="senior";hours="08:00-09:00"'}, RULES[1], None, []),
    ],
)
def test_whom_staff_hires(write, staff, rules, fewest, hires):
    staffing = atco.staff(tower(write, staff, rules, "08:00-12:00"), **BRIEF)
    assert (staffing.lower_bound, staffing.controllers) == (fewest, fewest)
    assert [person.name for person in staffing.hires] == hires
    assert fewest or staffing.result.conflict == ("senior",)


def test_a_hire_is_like_somebody_on_duty(write):
    staff = {"Ann": 'endorsed="TWR";away="08:00-08:15"', "Bob": 'endorsed="GND"'}
    staffing = atco.staff(tower(write, staff, hours="08:00-10:00", seats=("TWR", "GND")), **BRIEF)
    assert [person.endorsed for person in staffing.hires] == [("TWR",)]


@pytest.mark.parametrize(
    ("keys", "rules", "told"),
    [
        ("", MAX_WORK + RULES[4], "Extra 1"),
        ('tags="senior"', RULES[1] + RULES[2], "is not senior"),
        ('away="09:00-12:00"', RULES[3], "is CON"),
    ],
)
def test_one_caller_is_found_and_described(write, keys, rules, told):
    case = tower(write, {"Ann": keys}, rules, "08:00-12:00")
    remedy = atco.solve(case, remedy="call-in", iterations=200_000, workers=1).remedy
    assert (len(remedy.called), remedy.lower_bound) == (1, 1)
    assert told in remedy.summary


def halves(write, keys):
    path = tower(write, {"Ann": keys, "Bob": keys}, hours="08:00-10:00", seats=("N", "S"))
    both = 'ALL = { volumes = ["n", "s"], roles = ["radar", "planner"] }\nN = { volumes = "n" }\nS = { volumes = "s" }'
    head, _, tail = path.read_text().partition('N = { roles = ["solo"] }\nS = { roles = ["solo"] }')
    return write("case.toml", head + both + tail)


def test_a_merged_sector_has_all_its_seats(write):
    plan = atco.solve(halves(write, ""), remedy="merge", **BRIEF).schedule
    assert plan.cells.all()


def test_a_merge_that_nobody_may_work(write):
    result = atco.solve(halves(write, 'endorsed=["N", "S"]'), remedy="merge", **BRIEF)
    assert "Nobody is endorsed for ALL" in result.remedies[0].summary


def test_the_reason_names_the_whole_conflict(write):
    rules = MAX_WORK.replace("2h", "90min") + rule(
        "min-break", "run", 'of="rest";min="30min";except="ends"'
    )
    staff = {"Ann": "", "Bob": 'hours="09:30-09:45"', "Cy": 'hours="11:15-11:30"'}
    result = atco.solve(tower(write, staff, rules, "08:00-12:00"), ways_out=False)
    assert result.conflict == ("max-work", "min-break")
    assert "min-break" in result.reason


def test_a_bent_window_costs_what_it_would_take_to_mend(write, checker):
    rules = rule("window", "window", 'of="work";length="1h";max="45min"')
    case = tower(write, {"Ann": ""}, rules, "08:00-12:00")
    assert atco.solve(case, remedy="bend", checker=checker, iterations=100).remedy.minutes == 60


def test_a_way_that_was_not_tried_is_not_hopeless(write, run):
    done = run("solve", tower(write, {"Ann": ""}), "--iterations", 0, "--json")
    assert json.loads(done.stdout)["remedies"][0]["proved"] is False
