"""The project's own case format, and plans in every format that reads back."""

import json
import os

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import atco
from tests.centres import DATA
from tests.mutation import mutated

AWKWARD = (DATA / "awkward.toml").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def awkward():
    return atco.solve(DATA / "awkward.toml", iterations=100_000, workers=1)


@pytest.mark.parametrize("layout", ["people", "seats"])
@pytest.mark.parametrize("suffix", [".json", ".txt", ".csv", ".xlsx"])
def test_every_format_reads_back(awkward, planned, tmp_path, suffix, layout):
    night = atco.solve(atco.read(DATA / "night", DATA / "airspace"), iterations=100_000, workers=1)
    for result in (awkward, planned, night):
        atco.write(result, tmp_path / f"plan{suffix}", layout)
        again = atco.check(result.case, tmp_path / f"plan{suffix}")
        assert (again.status, again.fitness) == ("legal", result.fitness)
        assert (again.schedule.cells == result.schedule.cells).all()
        assert suffix == ".txt" or again.schedule == result.schedule


def test_names_stay_text_in_spreadsheets(awkward, tmp_path):
    for name in ("plan.csv", "plan.xlsx"):
        atco.write(awkward, tmp_path / name)
    lines = (tmp_path / "plan.csv").read_text(encoding="utf-8-sig").splitlines()[2:]
    assert not any(
        cell.lstrip('"').startswith(tuple("=+-@")) for line in lines for cell in line.split(";")
    )
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {
        "s",
        "n",
        "inlineStr",
    }
    assert "=1+1" in [cell.value for cell in book["Plan"]["A"]]
    assert book["Plan"].freeze_panes == "B4"


def test_a_supervisor_edits_a_cell(planned, tmp_path):
    atco.write(planned, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    next(cell for cell in book["Plan"]["B"] if cell.value == "W567").value = 111
    book.save(tmp_path / "plan.xlsx")
    messages = [
        violation.message for violation in atco.check("paper-3", tmp_path / "plan.xlsx").violations
    ]
    assert any(message.startswith("Nobody is executive of W567 from 06:20") for message in messages)


def test_only_rows_are_needed_in_json(planned, tmp_path, write):
    atco.write(planned, tmp_path / "plan.json")
    rows = [
        {k: row[k] for k in ("controller", "duties")}
        for row in json.loads((tmp_path / "plan.json").read_text())["rows"]
    ]
    assert (
        atco.check("paper-3", write("bare.json", json.dumps({"rows": rows}))).schedule
        == planned.schedule
    )


def test_slot_strings_go_to_the_people_whom_they_fit(tmp_path, write):
    result = atco.solve(atco.read(DATA / "night", DATA / "airspace"), iterations=100_000, workers=1)
    atco.write(result, tmp_path / "plan.txt")
    backwards = ",".join((tmp_path / "plan.txt").read_text().split()[::-1])
    assert atco.check(result.case, write("backwards.txt", backwards)).legal


def test_a_case_is_written_as_it_was_read(awkward, tmp_path):
    atco.write(awkward.case, tmp_path / "again.toml")
    assert atco.read(tmp_path / "again.toml") == awkward.case


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("slot =", "slott =", "'slott'; did you mean 'slot'"),
        ('"10min"', '"90min"', "limits of 1 to 60"),
        ("slot =", "format = 2\nslot =", "key format"),
        ('"08:00-12:00"', '"08:00-12:05"', "off the grid"),
        ('sector = "12"', 'sector = "<i>Ü"', r"pin\[1\].*not open"),
        ('controller = "007"', 'controller = "008"', "did you mean '007'"),
        ('name = "C8"', 'name = "007"', r"staff\[2\].*repeated"),
        ('name = "C8"', "count = 600", "limit of 500"),
    ],
)
def test_faults_of_a_toml_case(write, old, new, told):
    with pytest.raises(atco.InputError, match=f"case.toml.*{told}"):
        atco.read(write("case.toml", AWKWARD.replace(old, new)))


def test_too_many_sectors_open(write):
    names = [f"S{n}" for n in range(251)]
    text = AWKWARD.replace(
        '"12" = {}', '"12" = {}\n' + "".join(f"{name} = {{}}\n" for name in names)
    )
    with pytest.raises(atco.InputError, match="limit is 250"):
        atco.read(write("case.toml", text.replace('["<i>Ü"]', json.dumps(names))))


def test_a_failed_write_leaves_the_old_file_whole(planned, write, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    path = write("plan.json", "old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(atco.InputError, match="No space left"):
        atco.write(planned, path)
    assert (path.read_text(), list(path.parent.iterdir())) == ("old", [path])


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".toml", ".json", ".txt", ".csv", ".xlsx"])
@settings(max_examples=60)
@given(st.randoms(use_true_random=True))
def test_damaged_files_are_read_or_refused(awkward, tmp_path, suffix, random):
    clean, path = tmp_path / f"clean{suffix}", tmp_path / f"damaged{suffix}"
    if not clean.exists():
        atco.write(awkward.case if suffix == ".toml" else awkward, clean)
    path.write_bytes(mutated(random, clean.read_bytes()))
    try:
        result = (
            atco.solve(path, iterations=50, workers=1)
            if suffix == ".toml"
            else atco.check(awkward.case, path)
        )
        assert result.legal == (result.schedule is not None and not result.violations)
    except atco.InputError as refusal:
        assert all(str(path) in fault for fault in refusal.faults)


def test_the_busier_slot_string_goes_to_the_longer_shift(write):
    case = atco.read(DATA / "day", DATA / "airspace")
    rows = ["111" * (54 - work) + "aac" * work for work in (3, 4, 20, 21)]
    owners = atco.read_schedule(write("plan.txt", "\n".join(rows)), case).controllers
    assert [owner.shift for owner in owners] == ["short", "short", "long", "long"]


def test_a_plan_stored_in_format_1_still_opens():
    case = atco.read(DATA / "day", DATA / "airspace")
    sheet = atco.read_schedule(DATA / "day/DistribucionInicial_2.csv", case)
    assert atco.read_schedule(DATA / "day/plan-format-1.json", case) == sheet
