import json

import pytest

import atco
from atco.bench.__main__ import main
from atco.shift.model.room import Room
from tests.centres import DATA

pytestmark = pytest.mark.slow

NIGHT = (DATA / "night", "--airspace", DATA / "airspace")


def test_regex_vs_code(run, tmp_path):
    from atco.bench.regex_vs_code import tables

    done = run(
        "regex-vs-code",
        *NIGHT,
        "--iterations",
        400,
        "--json",
        "--plot",
        tmp_path / "f.svg",
        program=main,
    )
    report = json.loads(done.stdout)
    assert (done.exit_code, report["same_moves"]) == (0, True)
    assert [line["threads"] for line in report["threads"]] == [1, 2, 4, 8, 12]
    assert len({line["numba_digest"] for line in report["runs"]}) > 1
    assert {cost["rule"]: cost["patterns"] for cost in report["rule_costs"]}["rest-window"] == 6
    assert "Our verdict" in list(tables(report))[-1]
    assert "iterations" in (tmp_path / "f.svg").read_text()


def test_paper(run):
    printed = run(
        "paper",
        "--case",
        "paper-3",
        "--method",
        "anneal",
        "--method",
        "sa",
        "--time-limit",
        0.001,
        program=main,
    ).stdout
    assert all(
        words in printed for words in ("0.8946", "32.10", "other hardware", "rest periods", "sa*")
    )


def test_the_audit_accepts_the_peers_plans():
    pytest.importorskip("ortools")
    from atco.bench.cp_sat import SpanishModel, tuned_solver

    room = Room(atco.read(DATA / "night", DATA / "airspace"))
    spanish = SpanishModel(room, atco.load_rules("spain"))

    def first_plan():
        solver = tuned_solver(600, 1, 0, only_neighbourhoods=False)
        solver.parameters.stop_after_first_solution = True
        solver.solve(spanish.model)
        return spanish.plan_in(solver)

    any_legal = first_plan()
    spanish.seek_fitness()
    spanish.hint(any_legal)
    for cells in (any_legal, first_plan()):
        assert atco.check(room.case, room.schedule(cells, range(len(cells)))).legal


def test_peers_reports_both_solvers_however_far_they_get(run):
    pytest.importorskip("ortools")
    from atco.bench.peers import tables

    options = ["--time-limit", 0.05, "--workers", 8, "--json"]
    report = json.loads(run("peers", *NIGHT, *options, program=main).stdout)
    assert [line["solver"] for line in report["results"]] == ["atco", "CP-SAT"]
    assert report["results"][1]["plans_refused_by_the_audit"] == 0
    assert "fitness at 0.05 s" in "".join(tables(report))


def test_rosters_beside_cp_sat(run, write):
    pytest.importorskip("ortools")
    sections = {
        "HORIZON": "7",
        "SHIFTS": "E,480,\nL,480,E",
        "STAFF": "\n".join(f"{name},E=7|L=2,2400,1440,4,2,2,1" for name in "ABC"),
        "DAYS_OFF": "A,0",
        "SHIFT_ON_REQUESTS": "A,1,L,2",
        "SHIFT_OFF_REQUESTS": "B,2,E,3",
        "COVER": "\n".join(f"{day},{code},1,100,1" for day in range(7) for code in "EL"),
    }
    path = write(
        "Small.txt",
        "\r\n".join(f"SECTION_{name}\n# A comment\n{text}\n" for name, text in sections.items()),
    )
    (line,) = json.loads(
        run("rosters", path.parent, "--time-limit", 60, "--json", program=main).stdout
    )["results"]
    assert line["lower_bound"] <= line["cost"] == line["cp_sat_cost"] == line["cp_sat_lower_bound"]


SCENARIO = """SCENARIO = n003w1
WEEKS = 1
SKILLS = 2
Radar
Tower
SHIFT_TYPES = 2
Early (2,3)
Late (1,2)
FORBIDDEN_SHIFT_TYPES_SUCCESSIONS
Early 0
Late 1 Early
CONTRACTS = 2
Whole (4,5) (2,4) (2,3) 1 1
Half (2,3) (2,3) (2,5) 1 0
NURSES = 3
Ana Whole 2 Radar Tower
Ben Whole 1 Tower
Cy Half 2 Radar Tower
"""
HISTORY = """HISTORY
0 n003w1
NURSE_HISTORY
Ana 0 0 Late 2 4 0
Ben 0 0 Early 1 1 0
Cy 0 0 None 0 0 1
"""
WEEK = """WEEK_DATA
n003w1
REQUIREMENTS
Early Radar (0,0) (0,1) (0,0) (1,1) (0,0) (0,0) (0,0)
Early Tower (1,1) (0,1) (1,1) (0,0) (0,1) (1,1) (0,1)
Late Radar (0,1) (0,0) (0,0) (0,0) (1,1) (0,0) (0,1)
Late Tower (0,0) (1,1) (0,1) (0,1) (0,0) (0,1) (0,0)
SHIFT_OFF_REQUESTS = 2
Ana Any Thu
Ben Early Sat
"""


def test_the_competition_has_one_optimum_for_us_and_for_cp_sat(run, write):
    pytest.importorskip("ortools")
    write("Sc-n003w1.txt", SCENARIO)
    write("H0-n003w1-0.txt", HISTORY)
    folder = write("WD-n003w1-0.txt", WEEK).parent
    options = ["--instance", "n003w1_0_0", "--time-limit", 60, "--json"]
    (line,) = json.loads(run("rosters", folder, *options, program=main).stdout)["results"]
    assert line["cost"] > 0
    assert line["lower_bound"] == line["cost"] == line["cp_sat_cost"] == line["cp_sat_lower_bound"]
