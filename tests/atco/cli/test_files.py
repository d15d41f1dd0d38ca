"""No file is lost, and no machine gives a traceback."""

import os
import sys

import pytest
from pypdf import PdfReader

import atco
from atco.tables import writing
from constraints.jit import cache
from tests.atco.shift.towers import MAX_WORK, tower

PLAN = ",8:00,10:00,12:00\nAna,TWR,,TWR\nBo,,TWR,\n"


@pytest.fixture
def case(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("plan.csv", PLAN)
    write("base.toml", MAX_WORK)
    return tower(write, {"Ana": "", "Bo": ""}, 'extends = "base.toml"')


@pytest.mark.parametrize(
    "command", ["staff {} --save-case base.toml", "convert {} --out base.toml"]
)
def test_a_file_that_the_rules_extend_is_an_input(run, case, command):
    done = run(*command.format(case.name).split())
    assert (done.exit_code, "one of the inputs" in done.output) == (2, True)


def test_the_copy_of_an_input_is_not_overwritten(run, case, tmp_path):
    run("check", case, "plan.csv", "--out", "plan.csv", "--out", "plan.old.csv")
    assert (tmp_path / "plan.old2.csv").read_text() == PLAN


def test_a_saved_case_has_the_rules_that_were_in_force(run, case, write, tmp_path):
    write("elsewhere/own.toml", MAX_WORK.replace("2h", "1h"))
    run(
        "solve",
        case,
        "--rules",
        "elsewhere/own.toml",
        "--iterations",
        9999,
        "--save-case",
        "saved.toml",
    )
    assert 'rules = "elsewhere/own.toml"' in (tmp_path / "saved.toml").read_text()


def test_a_file_that_comes_into_use_gets_a_free_name(run, case, write, tmp_path, monkeypatch):
    def refuse(draft, target):
        if target.name == "out.xlsx":
            raise PermissionError(13, "Access is denied")
        draft.rename(target)

    write("out.xlsx", "open in Excel")
    monkeypatch.setattr(writing.Path, "replace", refuse)
    assert "saved as out.new.xlsx" in run("check", case, "plan.csv", "--out", "out.xlsx").output
    assert atco.check(case, tmp_path / "out.new.xlsx").legal


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows locks an open file")
def test_a_file_that_is_open_in_excel_is_refused_first(run, case, write):
    import _winapi as windows

    handle = windows.CreateFile(
        str(write("out.xlsx", "x")), windows.GENERIC_WRITE, 1, 0, windows.OPEN_EXISTING, 0, 0
    )
    done = run("solve", case, "--out", "out.xlsx")
    windows.CloseHandle(handle)
    assert (done.exit_code, "close it in Excel" in done.output) == (2, True)


@pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege")
def test_a_loop_of_links(run, case, tmp_path):
    (tmp_path / "loop.csv").symlink_to("loop.csv")
    assert run("check", case, "plan.csv", "--out", "loop.csv").exit_code == 2


def test_a_full_cache_folder_passes_on_to_the_next(tmp_path, monkeypatch):
    full, roomy = tmp_path / "full", tmp_path / "roomy"
    monkeypatch.setitem(os.environ, "ATCO_CACHE_DIR", str(roomy))
    cache.write("key", b"code")
    monkeypatch.setitem(os.environ, "ATCO_CACHE_DIR", str(full))
    monkeypatch.setitem(os.environ, "NUMBA_CACHE_DIR", str(roomy))
    assert cache.read("key") is None
    monkeypatch.setattr(cache, "_has_room", lambda home: home != full)
    assert cache.read("key") == b"code"


def test_a_name_is_drawn_in_a_font_that_has_it_or_there_is_a_warning(write, tmp_path, caplog):
    from matplotlib.font_manager import findSystemFonts

    case = tower(write, {"王芳": "", "Bo": ""})
    atco.write(
        atco.check(case, write("plan.csv", PLAN.replace("Ana", "王芳"))), tmp_path / "plan.pdf"
    )
    assert PdfReader(tmp_path / "plan.pdf").pages
    if any("CJK" in path for path in findSystemFonts()):
        assert "boxes" not in caplog.text


@pytest.mark.parametrize(
    ("command", "told"),
    [
        ("solve month.toml", "this is a roster file"),
        ("solve month.rules.toml", "this is a rules file"),
        ("roster solve shift.toml", "this is the case of a shift"),
    ],
)
def test_a_file_of_another_kind_gets_one_line(run, tmp_path, monkeypatch, command, told):
    monkeypatch.chdir(tmp_path)
    run("new", "shift")
    run("roster", "new", "month")
    done = run(*command.split())
    assert (done.exit_code, done.output.count("error"), told in done.output) == (2, 1, True)


def test_a_batch_takes_only_the_cases(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run("new", "shift")
    run("roster", "new", "month")
    entries = atco.batch(tmp_path, tmp_path / "out", iterations=200_000, workers=1)
    assert [entry.case for entry in entries] == ["shift"]
