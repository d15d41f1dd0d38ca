"""Posts, ratings that lapse, part-timers, trainees, and two duties in a day."""

import datetime as dt
import json
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pypdf import PdfReader

import atco
from atco import roster
from tests.atco.roster.units import MARCH, grid_text

BRIEF = {"iterations": 400_000, "workers": 1}
CENTRE = """rules = "rules.toml"
from = 2027-03-01
to = 2027-03-03
[duties]
M = { hours = "07:00-13:00", requires = "medical" }
N = { hours = "22:00-06:00", length = "7h" }
MN = { parts = ["M", "N"] }
[posts]
RSR = { tag = "rsr" }
ASR = { tag = ["rsr", "asr"] }
[[staff]]
name = "Ana"
tags = ["rsr", "medical"]
[[staff]]
name = "Ben"
tags = ["asr", "medical"]
[[staff]]
name = "Cy"
tags = ["rsr", "medical"]
"""
POSTS = '[[need]];duty = "M";post = "RSR";min = 1;[[need]];duty = "M";post = "ASR";min = 1;'


@pytest.fixture
def centre(write):
    def make(more="", rules='name = "none"'):
        write("rules.toml", rules.replace(";", "\n"))
        return write("unit.toml", CENTRE + more.replace(";", "\n"))

    return make


@pytest.fixture
def grid(write):
    def make(**rows):
        lines = [f"{name},{rows.get(name, '')}" for name in ("Ana", "Ben", "Cy")]
        return write("grid.csv", "\n".join(["Name,2027-03-01,2027-03-02,2027-03-03", *lines]))

    return make


def messages(result):
    return [each.message for each in result.violations]


def test_posts_that_are_short_together_are_named_together(centre, grid):
    result = roster.check(centre(POSTS), grid(Ana="M,M,M", Ben="M,,M"))
    assert messages(result) == [
        "M on Tue 2 Mar needs 2 for RSR and ASR, and has 1 who may fill either"
    ]
    assert (result.posts["Ana"][MARCH[0]], result.posts["Ben"][MARCH[0]]) == ("RSR", "ASR")


@settings(max_examples=60)
@given(st.randoms(use_true_random=True))
def test_the_dealing_is_the_cheapest_of_all(write, random):
    posts = ["X", "Y", "Z"]
    tags = [random.sample(posts, random.randint(1, 3)) for _ in range(3)] + [posts]
    needs = [
        (random.choice(posts), random.randint(1, 2), random.choice([None, 1, 4])) for _ in range(4)
    ]
    text = 'rules = { name = "none" }\nfrom = 2027-03-01\nto = 2027-03-01\nduties = { M = { length = "8h" } }\n'
    text += "[posts]\n" + "".join(f'{post} = {{ tag = "{post}" }}\n' for post in posts)
    text += "".join(f'[[staff]]\nname = "P{n}"\ntags = {own}\n' for n, own in enumerate(tags))
    for post, least, price in needs:
        text += f'[[need]]\nduty = "M"\npost = "{post}"\nmin = {least}\n'
        text += f"short = {price}\n" if price else ""
    costs = []
    for dealt in product(*tags):
        lacks = [(max(0, least - dealt.count(post)), price) for post, least, price in needs]
        if not any(lack for lack, price in lacks if price is None):
            costs.append(sum(lack * price for lack, price in lacks if price))
    sheet = write("grid.csv", grid_text({f"P{n}": "M" for n in range(4)}, days=1))
    result = roster.check(write("unit.toml", text), sheet)
    assert (result.cost if result.legal else None) == min(costs, default=None)


def test_what_lapses_counts_from_the_next_day(centre, grid, checker):
    unit = centre("until = { medical = 2027-03-02, rsr = 2027-03-01 };" + POSTS)
    result = roster.check(unit, grid(Ben="M,M,M", Cy="M,M,M"), checker=checker)
    assert [(each.rule, each.start) for each in result.violations] == [
        ("staff", 2),
        ("need", 1),
        ("need", 2),
    ]
    assert "medical, which lapsed after Tue 2 Mar" in messages(result)[0]
    assert [(each.tag, each.last) for each in result.lapses] == [
        ("rsr", MARCH[0]),
        ("medical", MARCH[1]),
    ]


def test_the_search_and_cover_go_by_posts_and_dates(centre, grid):
    unit = centre(
        "from = 2027-03-03;" + POSTS + '[[pin]];controller = "Ana";days = 2027-03-03;duty = "rest"'
    )
    result = roster.solve(unit, **BRIEF)
    assert result.posts["Cy"] == {MARCH[2]: "RSR"}
    found = roster.cover(centre(POSTS.replace("ASR", "RSR")), grid(), MARCH[0], "M")
    assert [each.controller for each in found.can] == ["Ana", "Cy", "Ben"]


@pytest.mark.parametrize("code", ["MN", "M+N", "M/N", "n + m"])
def test_two_duties_in_a_day_meet_both_needs_and_add_up(centre, grid, checker, code):
    needs = '[[need]];duty = "M";days = "mon";min = 1;[[need]];duty = "N";days = "mon";min = 1'
    rules = '[roster.h];kind = "total";of = "work";max = "12h";[roster.g];kind = "gap";after = "work";min = "10h"'
    result = roster.check(centre(needs, rules), grid(Ana=code), checker=checker)
    assert [(each.rule, each.amount) for each in result.violations] == [("h", 60), ("g", 60)]


def test_the_search_gives_a_declared_pair_and_cover_offers_it(centre, grid):
    pins = '[[pin]];controller = ["Ben", "Cy"];days = "mon";duty = "rest";'
    unit = centre(
        pins + '[[need]];duty = "M";days = "mon";min = 1;[[need]];duty = "N";days = "mon";min = 1'
    )
    assert roster.solve(unit, **BRIEF).roster.rows["Ana"] == {MARCH[0]: "MN"}
    assert [
        (each.controller, each.gets)
        for each in roster.cover(unit, grid(Ana="M"), MARCH[0], "N").can
    ] == [("Ana", "MN")]


TRAINEE = '[roster.it];kind = "together";who = { name = "Ben" };with = { name = "Cy" };min = 1'


def test_a_trainee_works_only_with_an_instructor(centre, grid):
    unit = centre(
        '[[pin]];controller = "Ben";days = "tue";duty = "N";[[need]];duty = "N";min = 0', TRAINEE
    )
    assert [each.rule for each in roster.check(unit, grid(Ben=",N", Ana=",N")).violations] == ["it"]
    assert roster.solve(unit, **BRIEF).roster.rows["Cy"] == {MARCH[1]: "N"}


def test_a_rotation_fills_posts_and_keeps_company(write):
    text = CENTRE.replace("2027-03-03", "2027-04-30")
    write("rules.toml", TRAINEE.replace("min = 1", "max = 0").replace(";", "\n"))
    found = roster.rotation(
        write("unit.toml", text + '[[need]]\nduty = "M"\npost = "ASR"\nmin = 1'), step=1
    )
    assert found.status == found.result.status == "legal"


@pytest.mark.parametrize(
    ("more", "told"),
    [
        ('[[need]];duty = "M";post = "TWR";min = 1', "unknown post 'TWR'"),
        (
            "since = { rsr = 2027-03-09 };until = { rsr = 2027-03-01 }",
            "until.rsr .* is before since",
        ),
        ("until = { radar = 2027-03-01 }", "unknown tag 'radar'"),
        ('share = "0%"', "above 0"),
        ('[duties.X];parts = ["M", "Q"]', "unknown part 'Q'"),
        (
            '[duties.X];hours = "08:00-09:00";requires = "english"',
            "nobody on the staff has this tag",
        ),
        ('[posts.TWR];tag = "twr"', "nobody on the staff has this tag"),
    ],
)
def test_bad_input_names_its_cause(centre, more, told):
    with pytest.raises(atco.InputError, match=f"unit.toml.*{told}"):
        roster.read(centre(more))


def test_every_output_shows_the_posts_and_the_wall_no_cost(centre, grid, tmp_path, run):
    unit = centre(POSTS)
    outs = [tmp_path / f"out.{suffix}" for suffix in ("json", "csv", "xlsx", "html", "ics", "pdf")]
    done = run(
        "roster",
        "check",
        unit,
        grid(Ana="M,M,MN", Ben="M,M,M"),
        *(w for out in outs for w in ("--out", out)),
    )
    assert json.loads(outs[0].read_text())["rows"][0]["posts"] == {
        "2027-03-01": "RSR",
        "2027-03-02": "RSR",
        "2027-03-03": "RSR+-",
    }
    wall = PdfReader(outs[-1]).pages[0].extract_text()
    for text in (done.stdout, wall, *(outs[n].read_text() for n in (1, 3, 4))):
        assert "ASR" in text
    assert "Cost" not in wall
    assert (
        roster.read_roster(outs[1], unit)
        == roster.read_roster(outs[2], unit)
        == roster.read_roster(outs[0], unit)
    )


@pytest.mark.slow
def test_the_example_of_a_centre_has_a_legal_month(tmp_path):
    result = roster.solve(
        roster.new(tmp_path / "ours", example="centre")[0], iterations=4_000_000, workers=1
    )
    assert result.legal
    assert min(result.roster.rows["T7"]) >= result.unit.start + dt.timedelta(9)
