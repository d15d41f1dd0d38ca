import json

import pytest

from atco.bench.__main__ import main
from tests.centres import DATA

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
        0.2,
        program=main,
    ).stdout
    assert all(
        words in printed for words in ("0.8946", "32.10", "other hardware", "rest periods", "sa*")
    )


def test_the_audit_accepts_the_peers_plans(run):
    pytest.importorskip("ortools")
    from atco.bench.peers import tables

    report = json.loads(run("peers", *NIGHT, "--time-limit", 2, "--json", program=main).stdout)
    ours, theirs = report["results"]
    assert theirs["first_legal_seconds"] is not None
    assert theirs["plans_refused_by_the_audit"] == 0
    assert ours["fitness"][0] > 0.9
    assert "CP-SAT" in "".join(tables(report))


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
        run("rosters", path.parent, "--time-limit", 1, "--json", program=main).stdout
    )["results"]
    assert line["lower_bound"] <= line["cost"] == line["cp_sat_cost"] == line["cp_sat_lower_bound"]
