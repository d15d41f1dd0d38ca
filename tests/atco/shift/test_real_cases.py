"""The centres' own shifts and plans, with the outcomes that are known for them."""

from collections import defaultdict

import pytest

import atco
from tests.centres import REFERENCES, real, real_incident, real_shift, with_leavers

pytestmark = pytest.mark.slow


def offenders(result):
    rows = defaultdict(set)
    for violation in result.violations:
        rows[violation.rule].add(int(violation.controller[1:]))
    return rows


@pytest.mark.parametrize(
    ("name", "fitness", "broken"),
    [
        ("7-best", 0.875007, {"max-sectors": {5, 8, 10, 11, 13, 15}}),
        ("8-best", 0.871606, {"max-sectors": {3, 4, 5, 10, 11, 12}}),
        ("9-best", 0.868615, {"max-sectors": {3, 4, 11, 12, 13, 15}}),
        ("10-best", 0.878962, {"max-sectors": {1, 2, 3, 5, 9, 11, 16}}),
        (
            "7-draft",
            0.775847,
            {"min-position": {1, 3, 11, 12, 13, 14, 16}, "max-sectors": {12, 14}},
        ),
        (
            "9-draft",
            0.713646,
            {
                "rest-window": set(range(1, 16)) - {6, 10, 11, 12},
                "executive-change": set(range(1, 16)) - {7},
                "max-sectors": set(range(1, 16)) - {11},
            },
        ),
    ],
)
def test_the_authors_schedules(name, fitness, broken, checker):
    case = real_shift(int(name.split("-")[0]))
    result = atco.check(case, real("schedules", f"caso{name}.txt"), checker=checker)
    assert (round(result.fitness, 6), offenders(result)) == (fitness, broken)


def test_the_parts_of_the_fitness():
    result = atco.check(real_shift(7), real("schedules", "caso7-best.txt"))
    parts = [
        *result.conditions.values(),
        *result.objectives.values(),
        result.quality["rest periods"],
    ]
    assert parts == pytest.approx(
        [0.902344, 0.955, 0.998264, 0.950917, 0.726812, 0.852679, 0.939823, 49], abs=1e-6
    )


BARCELONA = {"min-work": {16, 19, 22}, "min-position": {16, 18, 19, 21, 22, 24}}
MADRID = {"rest-share": {1, 4, 5, 8, 10, 12, 13, 16, 18}, "rest-window": {5, 8, 13, 16}}


@pytest.mark.parametrize(
    ("number", "fitness", "broken"),
    [(1, 0.783098, BARCELONA), (3, 0.783098, BARCELONA), (5, 0.818697, MADRID), (8, 0.862664, {})],
)
def test_the_rooms_sheets(number, fitness, broken, checker):
    result = atco.check(*real_incident(number)[:2], checker=checker)
    assert (round(result.fitness, 6), offenders(result)) == (fitness, broken)


@pytest.mark.parametrize("number", REFERENCES)
def test_legal_shifts_reach_their_references(number):
    result = atco.solve(real_shift(number), iterations=1_000_000, workers=2)
    assert result.legal
    assert result.fitness >= REFERENCES[number]


@pytest.mark.parametrize(
    ("number", "reason"),
    [
        (4, ["rest-window", "take 15 controllers", "there are 14"]),
        (22, ["rest-window", "08:00 to 13:00", "take 18 controllers", "there are 17"]),
        (6, ["rest-share", "1,080 slots", "may do 1,072"]),
        (1, ["rest-share", "1,098 slots", "may do 1,093"]),
    ],
)
def test_impossible_shifts(number, reason):
    result = atco.solve(real_shift(number), ways_out=False)
    assert (result.status, result.schedule) == ("impossible", None)
    assert [words for words in reason if words not in result.reason] == []


@pytest.mark.parametrize(
    ("number", "told"), [(24, "7A: overlaps .*5A.* 08:00 to 08:40"), (15, "'7F'.*7F[12].*7F[12]")]
)
def test_faulty_shifts(number, told):
    with pytest.raises(atco.InputError, match=told):
        real_shift(number)


@pytest.mark.parametrize("number", [1, 3, 8])
def test_incidents(number):
    case, sheet, incident = real_incident(number)
    result = atco.replan(
        case, sheet, incident, iterations=14_000_000 if number == 8 else 3_000_000, workers=2
    )
    past = result.schedule.cells[: len(sheet.cells), : sheet.now]
    assert (past == sheet.cells[:, : sheet.now]).all()
    assert not result.new_violations


def test_an_incident_that_forces_a_violation_says_why():
    result = atco.replan(*real_incident(5), iterations=3_000_000, workers=2)
    assert {violation.rule for violation in result.new_violations} == {"rest-window"}
    assert "rest-window" in result.conflict
    assert not result.remedied["call-in"].new_violations


@pytest.mark.parametrize("number", [3, 8])  # the benchmarks have all four
def test_calling_in_for_four_who_leave(number):
    result = atco.replan(
        *with_leavers(number, 4), remedy="call-in", iterations=3_000_000, workers=2
    )
    assert (result.remedy.kind, result.new_violations) == ("call-in", ())
