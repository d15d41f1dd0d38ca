"""A centre's folders, clean, as people save them, and faulty."""

import datetime
import re
import shutil
from dataclasses import replace

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import atco
from tests.centres import DATA, SHIFTS, real_shift
from tests.mutation import mutated


@pytest.fixture
def centre(tmp_path):
    return shutil.copytree(DATA, tmp_path / "centre")


def everything(centre):
    night, day = (atco.read(centre / shift, centre / "airspace") for shift in ("night", "day"))
    sheet = atco.read_schedule(next((centre / "day").glob("Distrib*")), day)
    return night, day, sheet, sheet.now, atco.read_incident(centre / "day", day)


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def test_what_the_files_say():
    night, day, sheet, now, incident = everything(DATA)
    assert (night.night, night.clock.slots, night.clock.time(0)) == (True, 96, "22:00")
    assert [(o.sector, o.start, o.end, o.team) for o in night.openings] == [
        ("NORTE", 0, 24, 0),
        ("SUR", 0, 24, 0),
        ("TODO", 24, 96, 0),
        ("PISTA", 0, 96, 1),
    ]
    assert night.controllers[5] == atco.Controller("C6", "Aproximación", "PTD", "short")
    assert night.airspace.affinity == {("NORTE", "SUR"): True}
    assert night.airspace.sector("sur").cores == ("Ruta Ñ", "Aproximación")
    assert (day.night, day.shifts, now) == (False, {"long": (0, 54), "short": (6, 54)}, 24)
    assert sheet.duties(2) == [
        atco.Duty(18, 27, "TODO", "executive"),
        atco.Duty(27, 36, "TODO", "planner"),
    ]
    assert (incident.leaves, incident.joins[0][0].name) == ((("C2", "10:00"),), "C5")


def rows_of(text):
    return [line.split(";") for line in text.splitlines()]


def joined(rows, separator=";"):
    return "".join(separator.join(row) + "\n" for row in rows)


def unless_a_plan(change):
    return lambda text: text if text.startswith("Momento") else change(text)


def lower_keywords(text):
    return re.sub(
        r"(?<![^;\n])(CONF|SECTOR\w*|Ruta|APP|ML|MC|CON|PTD|BAJA|ALTA|(?<=;)[12]A)(?=;|\n)",
        lambda m: m[0].lower(),
        text,
    )


SAVINGS = {
    "latin-1": lambda text: text.encode("latin-1"),
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16 with tabs": lambda text: text.replace(";", "\t").encode("utf-16"),
    "commas": lambda text: text.replace(";", ","),
    "a sep line": lambda text: "sep=,\r\n" + text.replace(";", ",").replace("\n", "\r\n"),
    "quotes": lambda text: joined([f'"{cell}"' for cell in row] for row in rows_of(text)),
    "a title": lambda text: "Turno de marzo, sala 2\n\n" + text,
    "empty rows and cells": lambda text: ";;\n" + text.replace("\n", ";;;\n;;;\n\n"),
    "an empty first column": lambda text: joined(["", *row] for row in rows_of(text)),
    "spaces": lambda text: text.replace(";", " ;\xa0"),
    "short times": lambda text: re.sub(r"(\d:\d\d):00", r"\1", text),
    "24:00": lambda text: text.replace(";0:00:00", ";24:00"),
    "letter case": unless_a_plan(lower_keywords),
    "columns in another order": unless_a_plan(
        lambda text: joined(r[1:] + r[:1] for r in rows_of(text))
    ),
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_files_as_people_save_them(centre, saving):
    for path in centre.rglob("*.csv"):
        data = SAVINGS[saving](path.read_text(encoding="utf-8"))
        path.write_bytes(data if isinstance(data, bytes) else data.encode())
    assert everything(centre) == everything(DATA)


def test_the_same_tables_as_workbooks(centre):
    def typed(cell):
        if re.fullmatch(r"\d+:\d\d:00", cell):
            return datetime.time(*map(int, cell.split(":")))
        return int(cell) if cell.isdigit() else cell or None

    for path in list(centre.rglob("*.csv")):
        book = openpyxl.Workbook()
        for row in rows_of(path.read_text(encoding="utf-8")):
            book.active.append([typed(cell) for cell in row])
        book.save(path.with_suffix(".xlsx"))
        path.unlink()
    assert everything(centre) == everything(DATA)


def test_all_faults_are_told_at_once(centre):
    with (centre / "day/AperturaSectorizaciones_2.csv").open("a") as file:
        file.write("Isla Ruta;CONF;0;2A;9:00;10:00\nIsla Ruta;CONF;0;2B;9:00;10:00\n")
        file.write("Isla Ruta;SECTOR;0;MAT;9:00;10:00\nIsla Ruta;SECTOR;0;MAR;11:00;13:00\n")
        file.write("Isla Ruta;SECTOR;0;MAR;9:02;10:00\n")
    with (centre / "day/RecursosDisponibles_2.csv").open("a", encoding="utf-8") as file:
        file.write("c3;CON;Ruta Ñ;MC\nC9;CON;Ruta X;MC\n")
    with pytest.raises(atco.InputError) as refusal:
        atco.read(centre / "day", centre / "airspace")
    for fault in (
        r"line 3, 2A: overlaps .*line 2, 1A.* from 09:00 to 10:00",
        r"line 4: unknown configuration '2B'.*2A",
        r"line 5.*unknown sector 'MAT'; did you mean 'MAR'",
        r"line 6: 13:00 is outside the shift",
        r"line 7: 09:02 is off the grid",
        r"Recursos.*line 6: the name 'c3' is repeated",
        r"Recursos.*line 7: unknown core 'Ruta X'",
    ):
        assert re.search(fault, str(refusal.value))


@pytest.mark.parametrize(
    ("file", "old", "new", "told"),
    [
        ("day/Turno_2.csv", "ML", "MC", "line 3: the short shift is ambiguous"),
        ("day/DistribucionInicial_2.csv", "C3;111;TODO", "C3;111;Todo", "line 6.*role ambiguous"),
        ("day/DistribucionInicial_2.csv", "-;90", "-;95", "line 5.*add up to 275"),
        ("night/RecursosDisponibles_1.csv", ";5;", ";500000;", "limit of 500"),
        ("airspace/SectoresNucleos_Isla.csv", "NORTE;Ruta", "NORTE;Rutta", "line 3.*'Rutta'"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named(centre, file, old, new, told):
    edit(centre / file, old, new)
    with pytest.raises(atco.InputError, match=told):
        everything(centre)


def test_two_files_of_one_kind_are_ambiguous(centre):
    shutil.copy(centre / "day/Turno_2.csv", centre / "day/Turno_2 - copia.csv")
    with pytest.raises(atco.InputError, match="ambiguous"):
        everything(centre)


def test_a_damaged_matrix_gets_one_warning(centre, caplog):
    edit(centre / "airspace/MatrizAfinidad_Isla.csv", "\n'NORTE'", "\n'NORTE1'")
    assert atco.read(centre / "day", centre / "airspace").airspace.affinity == {}
    assert ["NORTE1" in message for message in caplog.messages] == [True]


def test_a_file_past_the_limit_is_refused(centre):
    (centre / "day/Turno_2.csv").write_bytes(b";" * 20_000_001)
    with pytest.raises(atco.InputError, match="20 MB"):
        everything(centre)


@pytest.mark.parametrize("shift", ["night", "day", *(n for n in SHIFTS if n not in (15, 24))])
def test_a_converted_case_is_the_same_case(shift, tmp_path):
    case = real_shift(shift) if shift in SHIFTS else atco.read(DATA / shift, DATA / "airspace")
    atco.write(case, tmp_path / "case.toml")
    again = atco.read(tmp_path / "case.toml")
    assert set(again.openings) == set(case.openings)
    assert replace(again, openings=case.openings) == case


@pytest.mark.slow
@settings(max_examples=150)
@given(st.randoms(use_true_random=True))
def test_damaged_files_are_read_or_refused(centre, random):
    path = random.choice(sorted(centre.rglob("*.csv")))
    clean = path.read_bytes()
    path.write_bytes(mutated(random, clean))
    try:
        _, day, sheet, *_ = everything(centre)
        assert atco.check(day, sheet).status in ("legal", "illegal")
    except atco.InputError as refusal:
        assert all(str(centre) in fault for fault in refusal.faults)
    finally:
        path.write_bytes(clean)


def test_notes_and_line_breaks_in_cells_are_harmless(centre):
    path = centre / "airspace/SectoresNucleos_Isla.csv"
    edit(path, "Aproximación\n", "Aproximación;Notas\n")
    edit(path, "MAR;Ruta;X;", "MAR;Ruta;X;;revisado")
    edit(path, "Ruta Ñ", '"Ruta\nÑ"')
    assert everything(centre) == everything(DATA)


def test_a_file_of_two_encodings_is_not_guessed_at(centre):
    path = centre / "day/RecursosDisponibles_2.csv"
    path.write_bytes(path.read_bytes() + "Muñoz;CON;Ruta;MC".encode("latin-1"))
    with pytest.raises(atco.InputError, match="line 6 is not UTF-8"):
        everything(centre)
