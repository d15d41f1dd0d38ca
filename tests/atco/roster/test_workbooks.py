"""From a unit's own untidy workbook to its audit, and back into that workbook."""

import datetime as dt
import logging
import re
import zipfile

import openpyxl
import pytest
from openpyxl.chart import BarChart, Reference
from openpyxl.comments import Comment
from openpyxl.formatting.rule import CellIsRule
from openpyxl.styles import Font, PatternFill

import atco
from atco import roster
from tests.atco.roster.units import MARCH, grid_text, unit_text

NAMES = [
    "Ana Ruiz",
    "Dias",
    "Min Park",
    "Made Wirawan",
    "April Stone",
    "H Smith",
    "Eva Soler",
    "Jo March",
]
HOURS = {"M": "07:30-15:00", "T": "15:00-22:30", "N": "22:30-07:30"}
CYCLE = "MMTTN..."
TEAM_M = """
from = 2027-03-01
to = 2027-03-31
[duties]
M = { hours = "07:30-15:00" }
T = { hours = "15:00-22:30" }
[[staff]]
names = ["Ana", "Ben", "Cy"]
tags = ["M"]
"""


def code(person, date):
    return CYCLE[(date.toordinal() + person) % len(CYCLE)].strip(".")


def right_rows(spell=str):
    return {
        name: {date: spell(code(person, date)) for date in MARCH if code(person, date)}
        for person, name in enumerate(NAMES)
    }


def teams_in_blocks(book):
    """Titles, merged headings, a hidden address, totals, notes and a legend."""
    sheet = book.active
    sheet.append(["Area control centre: duty roster for March 2027"])
    sheet.merge_cells("A1:AK1")
    sheet.append(["Issued 14 February 2027"])
    for team, people in (("A", range(4)), ("B", range(4, 8))):
        sheet.append([])
        sheet.append([f"Team {team}"])
        sheet.append(
            [
                "Sl",
                "Emp no",
                "Name",
                "Initials",
                "Address",
                "Rating",
                *range(1, 32),
                "Total",
                "Remarks",
            ]
        )
        sheet.append([None] * 6 + [f"{date:%a}" for date in MARCH])
        for n in people:
            side = [
                n + 1,
                40100 + n,
                NAMES[n],
                f"X{n}",
                f"{n} Long Street, Far Away Town",
                ["RSR", "TWR"][n % 2],
            ]
            sheet.append(
                [
                    *side,
                    *(code(n, date) or "OFF" for date in MARCH),
                    19,
                    "ask first" if n == 2 else None,
                ]
            )
        sheet.append([None, None, "Total", None, None, None, *[3] * 31])
    sheet.column_dimensions["E"].hidden = True
    sheet.append([])
    sheet.append(["Legend"])
    for name, hours in HOURS.items():
        sheet.append([None, None, name, None, None, None, hours])
    sheet.append([None, None, "Approved by", None, None, None, "The head of the unit"])


def a_sheet_for_each_month(book):
    book.active.append(["Telephone list"])
    for month in (1, 2, 3):
        dates = [
            d
            for d in (dt.date(2027, month, 1) + dt.timedelta(n) for n in range(31))
            if d.month == month
        ]
        sheet = book.create_sheet(f"{dates[0]:%b %y}")
        sheet.append(["Controller", "Watch", *dates])
        for cell in sheet[1][2:]:
            cell.number_format = "d"
        for n, name in enumerate(NAMES):
            sheet.append([name, "MNAB"[n // 2], *(code(n, date) or "-" for date in dates)])
    book["Jan 27"].sheet_state = "hidden"


def times_down_the_page(book):
    spellings = {
        "M": ["0730-1500", "7.30–15"],
        "T": ["15:00-22:30", "3pm-10:30pm"],
        "N": ["22:30 - 07:30"] * 2,
        "": ["", "off"],
    }
    sheet = book.active
    sheet.append(["Tower, March 2027"])
    sheet.append(["Date", "Day", *NAMES])
    for date in MARCH:
        sheet.append(
            [date, f"{date:%a}", *(spellings[code(n, date)][date.day % 2] for n in range(8))]
        )
    sheet.append(["Signed: the supervisor"])


def an_export(book):
    sheet = book.active
    sheet.append(["Exported on Friday"])
    sheet.append(["ID", "Employee", "Date", "Shift", "Start", "End", "Hours"])
    for date in MARCH:
        for n, name in enumerate(NAMES):
            if code(n, date):
                times = map(dt.time.fromisoformat, HOURS[code(n, date)].split("-"))
                sheet.append([700 + n, name, date.strftime("%d/%m/%Y"), code(n, date), *times, 7.5])
    sheet.append(["Total", None, None, None, None, None, 1162])


def names_by_week(book):
    sheet = book.active
    for first in range(0, 31, 7):
        dates = MARCH[first : first + 7]
        sheet.append([f"Week {first // 7 + 9}"])
        sheet.append(["Duty", *dates])
        for duty in HOURS:
            sheet.append(
                [
                    duty,
                    *(
                        " / ".join(name for n, name in enumerate(NAMES) if code(n, d) == duty)
                        for d in dates
                    ),
                ]
            )
        sheet.append([])


@pytest.fixture
def workbook(tmp_path):
    def save(*changes, name="rota.xlsx"):
        book = openpyxl.Workbook()
        for change in changes:
            change(book)
        book.save(tmp_path / name)
        return tmp_path / name

    return save


def started(sheet, **options):
    """The new file, with the hours typed that it asks for."""
    path, _ = roster.new(sheet.parent / "ours", sheet, **options)
    typed = re.sub(
        r'(?m)^(\w) = \{ hours = ""',
        lambda m: f'{m[1]} = {{ hours = "{HOURS[m[1]]}"',
        path.read_text(),
    )
    path.write_text(typed)
    return path


@pytest.mark.parametrize(
    "layout",
    [teams_in_blocks, a_sheet_for_each_month, times_down_the_page, an_export, names_by_week],
)
def test_an_untidy_workbook_goes_from_new_to_a_right_audit(workbook, layout):
    sheet = workbook(layout)
    result = roster.check(started(sheet), sheet)
    assert result.roster.rows == right_rows(HOURS.get if layout is times_down_the_page else str)
    assert {duty.hours for duty in result.unit.duties} == set(HOURS.values())
    assert result.legal


def test_new_says_what_it_understood(workbook, caplog):
    caplog.set_level(logging.INFO)
    unit = roster.read(started(workbook(a_sheet_for_each_month)))
    assert [person.tags for person in unit.staff[:3]] == [("M",), ("M",), ("N",)]
    for words in (
        "8 people and 3 codes, from 2027-03-01",
        "N on 31 days",
        "The others: Feb 27",
        "Jo March",
    ):
        assert words in caplog.text


def test_a_month_that_is_guessed_is_said_to_be(write, caplog):
    roster.new(
        write("x", "").with_name("ours"),
        write("sheet.csv", "Name,1,2,3,4,5,6,7\nAna,M,M,M,T,N,S,-\nBen,T,N,S,-,-,M,M"),
    )
    assert "is a guess" in caplog.text


def test_a_hidden_month_is_read_when_it_is_picked(workbook):
    sheet = workbook(a_sheet_for_each_month)
    assert roster.read(started(sheet.with_name("rota.xlsx#Jan 27"))).start == dt.date(2027, 1, 1)


def test_the_column_of_names_can_be_picked(workbook):
    sheet = workbook(teams_in_blocks)
    assert roster.check(started(sheet, names="D"), sheet).roster.names == tuple(
        f"X{n}" for n in range(8)
    )


def test_two_versions_are_refused_with_the_ranges_that_pick_each(write):
    unit = write("unit.toml", unit_text(days=7))
    planned, worked = (grid_text({"Ana García": row, "Ben": "T"}, days=7) for row in ("MM", "M"))
    sheet = write("both.csv", f"{planned}\nAs worked\n{worked}")
    with pytest.raises(atco.InputError, match=r"ambiguous which table.*both.csv#!A6:H8"):
        roster.check(unit, sheet)
    assert roster.read_roster(f"{sheet}#!A6:H8", unit).rows["Ana García"] == {MARCH[0]: "M"}


def test_teams_stand_for_their_members(write):
    unit = write("unit.toml", unit_text('tags = "A";[[staff]];name = "Cy";tags = "B"', days=2))
    rows = roster.read_roster(
        write("g.csv", grid_text({"Team A": "M", "B": ".N"}, days=2)), unit
    ).rows
    assert rows == {"Ana García": {MARCH[0]: "M"}, "Ben": {MARCH[0]: "M"}, "Cy": {MARCH[1]: "N"}}


def test_a_grid_is_no_list_though_two_cells_spell_a_team(write):
    days = "".join(f"{date},-,M,T\n" for date in MARCH[:-1])
    grid = write("grid.csv", f"Date,Ana,Ben,Cy\n{days}{MARCH[-1]},T,T,T")
    rows = roster.read_roster(grid, write("unit.toml", TEAM_M)).rows
    assert [list(rows[name].values()).count("T") for name in ("Ana", "Ben", "Cy")] == [1, 1, 31]


def test_the_dates_may_be_the_last_column(write):
    days = "".join(f"M,,T,{date}\n" for date in MARCH)
    grid = write("grid.csv", f"Cy,Ben,Ana,Date\n{days}")
    rows = roster.read_roster(grid, write("unit.toml", TEAM_M)).rows
    assert rows == {"Ana": dict.fromkeys(MARCH, "T"), "Ben": {}, "Cy": dict.fromkeys(MARCH, "M")}


def test_several_spellings_are_one_code(write):
    unit = write(
        "unit.toml",
        unit_text(days=3).replace('"07:30-15:00"', '"07:30-15:00", also = ["Mor", "M1"]'),
    )
    sheet = write(
        "g.csv",
        "Name,2027-03-01,2027-03-02,2027-03-03\nAna García,mor,M1,0730-1500\nBen,OFF,,Day off",
    )
    assert roster.read_roster(sheet, unit).rows == {
        "Ana García": dict.fromkeys(MARCH[:3], "M"),
        "Ben": {},
    }


@pytest.mark.parametrize(
    ("line", "told"),
    [
        ("Made Wirawan,N,T,M", "not on the staff"),
        ("Notes,,Ben takes M,", "may be a duty"),
        ("M,Ben,,", "gives Ben the duty"),
    ],
)
def test_a_line_with_duties_is_never_left_out(write, run, line, told):
    sheet = write("g.csv", grid_text({"Ana García": "M", "Ben": ""}, days=3) + line)
    assert told in run("roster", "check", write("unit.toml", unit_text(days=3)), sheet).output


def plain_month(book):
    for line in grid_text({"Ana García": "M.T", "Ben": "TT"}, days=3).splitlines():
        book.active.append([text or None for text in line.split(",")])


def set_look(**keys):
    def change(book):
        for key, value in keys.items():
            setattr(book.active["B2"], key, value)

    return change


UNSEEN = {
    "holds an error": set_look(value="#REF!"),
    "no stored value": set_look(value="=A9"),
    "struck out": set_look(font=Font(strike=True)),
    "to show nothing": set_look(number_format=";;;"),
    "colour of its ground": set_look(font=Font(color="FFFFFF")),
    "too small": set_look(font=Font(size=1)),
    "hidden": lambda book: setattr(book.active.row_dimensions[2], "height", 0.5),
    "is struck out": lambda book: book.active.conditional_formatting.add(
        "B2", CellIsRule("equal", ['"M"'], font=Font(strike=True))
    ),
}


def respelt(path):
    """The same workbook in other XML: with single quotes, and with no references on its cells."""
    with zipfile.ZipFile(path) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = re.sub(rb'<c r="[AB]\d"', b"<c", parts[sheet]).replace(b'="', b' = "')
    with zipfile.ZipFile(path, "w") as new:
        for name, data in parts.items():
            new.writestr(name, data)
    return path


@pytest.mark.parametrize("spelling", [lambda path: path, respelt], ids=["usual", "other"])
@pytest.mark.parametrize("told", UNSEEN)
def test_what_cannot_be_seen_is_refused(workbook, write, told, spelling):
    with pytest.raises(atco.InputError, match=f"row 2.*{told}"):
        roster.check(
            write("unit.toml", unit_text(days=3)), spelling(workbook(plain_month, UNSEEN[told]))
        )


@pytest.mark.parametrize(
    ("cell", "told"),
    [
        (
            '<table:table-cell table:formula="of:=[.Z9]" office:value-type="string" office:string-value="" calcext:value-type="error"><text:p>#REF!</text:p></table:table-cell>',
            "holds an error",
        ),
        ("<table:table-cell><text:p>X</text:p></table:table-cell>", "unknown code 'X'"),
    ],
    ids=["error", "no type"],
)
def test_an_open_document_cell_is_never_taken_for_a_day_off(write, cell, told):
    from tests.atco.shift.files.test_sheets import as_ods

    path = write(
        "g.ods",
        as_ods(
            [
                line.split(",")
                for line in grid_text({"Ana García": "Q", "Ben": "T"}, days=3).splitlines()
            ]
        ),
    )
    with zipfile.ZipFile(path) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    content = re.sub(
        r"<table:table-cell[^>]*><text:p>Q</text:p></table:table-cell>",
        cell,
        parts["content.xml"].decode(),
    )
    calc = 'xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0" '
    parts["content.xml"] = content.replace("xmlns:office=", calc + "xmlns:office=", 1).encode()
    with zipfile.ZipFile(path, "w") as new:
        for name, data in parts.items():
            new.writestr(name, data)
    with pytest.raises(atco.InputError, match=told):
        roster.check(write("unit.toml", unit_text(days=3)), path)


def test_an_old_workbook_with_a_formula_and_no_result_is_refused(write, tmp_path):
    xlwt = pytest.importorskip("xlwt")
    book = xlwt.Workbook()
    sheet = book.add_sheet("Roster")
    for row, line in enumerate(grid_text({"Ana García": "Q", "Ben": "T"}, days=3).splitlines()):
        for column, text in enumerate(line.split(",")):
            sheet.write(row, column, xlwt.Formula("B3") if text == "Q" else text)
    book.save(tmp_path / "g.xls")
    with pytest.raises(atco.InputError, match="B2 has a formula with no stored value"):
        roster.check(write("unit.toml", unit_text(days=3)), tmp_path / "g.xls")


def test_a_comment_is_named_as_left_out(workbook, write, caplog):
    roster.check(
        write("unit.toml", unit_text(days=3)),
        workbook(plain_month, set_look(comment=Comment("Ben takes this", ""))),
    )
    assert "B2 ('Ben takes this')" in caplog.text


def decorated(book):
    sheet = book.active
    sheet["B2"].fill = PatternFill("solid", "FFCC00")
    sheet["F1"], sheet["F2"] = "Total", "=COUNTA(B2:D2)"
    chart = BarChart()
    chart.add_data(Reference(sheet, 6, 2, 6, 3))
    sheet.add_chart(chart, "H2")
    book.create_sheet("Phones")["A1"] = "Tower 123"


def test_into_changes_only_the_duties(workbook, write, run, tmp_path):
    unit = write("unit.toml", unit_text(days=3))
    own = workbook(plain_month, decorated)
    before = own.read_bytes()
    new = write("new.csv", grid_text({"Ana García": ".MT", "Ben": "N"}, days=3))
    done = run("roster", "report", unit, new, "--into", own, "--out", tmp_path / "copy.xlsx")
    assert done.exit_code == 0, done.output
    assert roster.read_roster(tmp_path / "copy.xlsx", unit) == roster.read_roster(new, unit)
    copy = openpyxl.load_workbook(tmp_path / "copy.xlsx")
    assert (copy.active["B2"].fill.fgColor.rgb, copy.active["F2"].value) == (
        "00FFCC00",
        "=COUNTA(B2:D2)",
    )
    assert zipfile.ZipFile(tmp_path / "copy.xlsx").namelist() == zipfile.ZipFile(own).namelist()
    assert run("roster", "report", unit, new, "--into", own, "--out", own).exit_code == 2
    assert own.read_bytes() == before


@pytest.mark.parametrize(
    ("more", "days", "told"),
    [('[[staff]];name = "Cy"', 3, "no cells for Cy"), ("", 4, "no cells for Thu 4 Mar")],
)
def test_into_names_what_has_no_cell(workbook, write, tmp_path, more, days, told):
    unit = write("unit.toml", unit_text(more, days=days))
    new = write("new.csv", grid_text({"Ana García": "M", "Ben": ""}, days=days))
    with pytest.raises(atco.InputError, match=told):
        roster.report(unit, new, tmp_path / "copy.xlsx", into=workbook(plain_month))
