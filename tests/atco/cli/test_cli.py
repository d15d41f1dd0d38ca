import json
import shutil
import signal
import subprocess
import sys

import pytest

import atco
from atco.cli import options
from atco.shift.tasks.solving import METHODS
from tests.centres import DATA, with_staff

QUICK = ("--iterations", 200_000, "--workers", 1)
DAY = (DATA / "day", DATA / "day/DistribucionInicial_2.csv", "--airspace", DATA / "airspace")


def test_solve_prints_only_json_and_check_agrees(run, tmp_path):
    solved = run("solve", "paper-3", *QUICK, "--json", "--out", tmp_path / "plan.json")
    document = json.loads(solved.stdout)
    assert (solved.exit_code, document["format"], document["status"], document["violations"]) == (
        0,
        1,
        "legal",
        [],
    )
    assert document["search"].keys() >= {
        "method",
        "checker",
        "seed",
        "workers",
        "seconds",
        "moves",
        "first_legal_seconds",
    }
    assert document["rows"][0].keys() == {"controller", "core", "credential", "shift", "duties"}
    assert document["rows"][0]["duties"][0].keys() == {"from", "to", "sector", "role"}
    assert json.loads(run("check", "paper-3", tmp_path / "plan.json", "--json").stdout) == document


@pytest.mark.parametrize("width", [40, 80, 200])
def test_the_chart_fits_the_terminal(run, monkeypatch, width):
    monkeypatch.setenv("COLUMNS", str(width))
    lines = run("solve", "paper-3", *QUICK).stdout.splitlines()
    assert all(len(line) <= width for line in lines[1:16])
    assert [line.split()[0] for line in lines[2:16]] == [f"C{n}" for n in range(1, 15)]
    assert "Legal." in lines


def test_an_illegal_plan_exits_1(run, planned, tmp_path):
    atco.write(planned, tmp_path / "plan.csv")
    checked = run("check", "paper-3", tmp_path / "plan.csv", "--rules", "ifatca", "--json")
    assert checked.exit_code == 1
    assert json.loads(checked.stdout)["violations"][0].keys() >= {
        "rule",
        "controller",
        "from",
        "to",
        "message",
    }


@pytest.mark.slow
def test_an_impossible_shift_exits_1(run, tmp_path):
    atco.write(with_staff(atco.read("paper-3"), 9), tmp_path / "case.toml")
    solved = run(
        "solve",
        tmp_path / "case.toml",
        *QUICK,
        "--json",
        "--out",
        tmp_path / "a.png",
        "--out",
        tmp_path / "a.html",
    )
    document = json.loads(solved.stdout)
    assert (solved.exit_code, document["status"], document["rows"]) == (1, "impossible", [])
    assert document["reason"] in (tmp_path / "a.html").read_text(encoding="utf-8")
    assert [remedy["kind"] for remedy in document["remedies"]] == list(options.REMEDIES[:4])
    assert "a.png is not written" in solved.stderr


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (["solve", "paper-9"], "did you mean"),
        (["solve", "paper-1", "--rules", "spian"], "did you mean 'spain'"),
        (["solve", "paper-1", "--iterations", 10**15, "--out", "plan.doc"], "unknown extension"),
        (["solve", "paper-1", "--iterations", 10**15, "--out", "nowhere/plan.json"], "no folder"),
        (["solve", DATA / "day"], "--airspace"),
        (["check", "paper-1", "missing.json"], "missing.json"),
        (["replan", *DAY, "--leaves", "C3"], "C7@10:30"),
        (["replan", *DAY, "--close", "MAR@10:00"], "not open then"),
        (["batch", "nowhere"], "no such folder"),
    ],
)
def test_bad_input_exits_2(run, arguments, told):
    refused = run(*arguments)
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert told in refused.stderr


def test_replan_from_the_command_line(run, planned, tmp_path):
    atco.write(planned, tmp_path / "plan.json")
    changes = [
        "--now",
        "10:00",
        "--leaves",
        "C7@10:30",
        "--joins",
        "C15@10:00",
        "--open",
        "W1234@13:00",
    ]
    outs = ["--out", tmp_path / "new.csv", "--save-case", tmp_path / "new.toml"]
    mended = run("replan", "paper-3", tmp_path / "plan.json", *changes, *QUICK, *outs)
    assert "Who must move" in mended.stdout
    assert "the next half hour" in mended.stdout
    assert run("check", tmp_path / "new.toml", tmp_path / "new.csv").exit_code == mended.exit_code


def test_replan_reads_the_incident_files(run):
    document = json.loads(run("replan", *DAY, *QUICK, "--json").stdout)
    assert (document["replan"]["now"], len(document["rows"]), document["status"]) == (
        "09:30",
        5,
        "legal",
    )


@pytest.mark.slow
def test_staff(run):
    arguments = (
        "staff",
        DATA / "night",
        "--airspace",
        DATA / "airspace",
        "--iterations",
        2_000_000,
    )
    document = json.loads(run(*arguments, "--json").stdout)
    assert (document["lower_bound"], document["controllers"], document["proved_minimal"]) == (
        9,
        9,
        True,
    )
    assert document["cores"]["Aproximación"] == {
        "lower_bound": 4,
        "controllers": 4,
        "proved_minimal": True,
    }
    assert len(document["schedule"]["rows"]) == 9
    assert "whole shift" in run(*arguments).stdout


def test_rules_commands(run, write):
    assert "ifatca" in run("rules", "list").stdout
    shown = run("rules", "show", "ifatca", "paper-4").stdout
    assert all(
        words in shown
        for words in ("at most 1 h 30 min", "runs of 0 to 18 slots", "[a-zA-Z]{3,54}", "automaton")
    )
    assert run("rules", "test", "spain").exit_code == 0
    failed = run(
        "rules",
        "test",
        write("r.toml", 'extends = "spain"\n[rule.max-work]\nallows = "1h rest, 3h planner"'),
    )
    assert failed.exit_code == 1
    assert "allows  1h rest, 3h planner\n" + " " * 23 + "^" * 10 + "\n" in failed.stdout


def test_the_methods_on_offer_are_those_that_exist():
    assert options.METHODS == METHODS


def test_every_public_name_exists():
    assert all(getattr(atco, name).__name__ == name for name in atco.__all__)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_prints_the_best_plan_so_far():
    command = [sys.executable, "-m", "atco", "solve", "paper-1", "--time-limit", "300", "--json"]

    def hear_ctrl_c():  # a shell's background jobs ignore it
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, preexec_fn=hear_ctrl_c
    ) as process:
        next(line for line in process.stderr if "best fitness" in line)
        process.send_signal(signal.SIGINT)
        document = json.load(process.stdout)
    assert (process.returncode, document["status"], document["search"]["interrupted"]) == (
        0,
        "legal",
        True,
    )


def test_a_missing_extra_is_named(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "starlette", None)
    refused = run("serve", "--no-browser")
    assert (refused.exit_code, "[serve]" in refused.stderr) == (2, True)


def test_a_check_needs_no_compiler(planned, tmp_path):
    atco.write(planned, tmp_path / "plan.csv")
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "atco",
        "check",
        "paper-3",
        tmp_path / "plan.csv",
    ]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert [
        name for name in (" numba", "llvmlite", "matplotlib", "highspy") if name in imported
    ] == []


def test_no_output_costs_the_user_a_file(run, planned, tmp_path):
    endless = ("--iterations", 10**15)
    shift = shutil.copytree(DATA / "day", tmp_path / "day")
    own, locked = shift / "Turno_2.csv", tmp_path / "locked.json"
    locked.write_text("mine")
    locked.chmod(0o444)
    for target, told in ((own, "one of the inputs"), (locked, "read-only")):
        before = target.read_bytes()
        refused = run("solve", shift, "--airspace", DATA / "airspace", *endless, "--out", target)
        assert (refused.exit_code, told in refused.stderr, target.read_bytes()) == (2, True, before)
    atco.write(planned, sheet := tmp_path / "plan.xlsx")
    before = sheet.read_bytes()
    assert "kept as" in run("report", "paper-3", sheet, "--out", sheet).stderr
    assert (tmp_path / "plan.old.xlsx").read_bytes() == before


def test_a_new_room_is_ready_to_plan(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run("new", "ours").exit_code == run("rules", "test", "ours.rules.toml").exit_code == 0
    assert "Legal." in run("solve", "ours.toml", *QUICK).stdout
    assert run("new", "ours").exit_code == 2, "nothing is overwritten"
