"""Plans in sheets, as rooms really keep them."""

import contextlib
import csv
import datetime
import io
import logging
import shutil
import zipfile
from dataclasses import replace
from itertools import pairwise

import openpyxl
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st
from odf import opendocument, table, text

import atco
from constraints.marks import changes_in
from tests.atco.shift.invent import covered_case
from tests.centres import DATA

DESK = """
[shifts]
day = "07:00-10:00"
[sectors]
GATE = { roles = ["solo"] }
[[open]]
from = "07:00"
to = "10:00"
sectors = ["GATE"]
[[staff]]
names = ["Ana", "Ben"]
"""
ROWS = [["", "7:00", "8:00", "9:30"], ["Ana", "GATE", "GATE", ""], ["Ben", "", "", "GATE"]]
TOO_LONG = [("max-work", "Ana", 0, 30)]
SPELLINGS = ["{}:{:02}", "{:02}:{:02}", "{}.{:02}", "{}h{:02}", "{:02}{:02}"]


def as_csv(rows, separator=",", encoding="utf-8"):
    csv.writer(buffer := io.StringIO(), delimiter=separator).writerows(rows)
    return buffer.getvalue().encode(encoding)


def as_xlsx(rows, change=lambda book: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([cell or None for cell in row])
    change(book)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def as_ods(rows):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Plan")
    for row in rows:
        sheet.addElement(line := table.TableRow())
        for value in row:
            line.addElement(
                cell := table.TableCell(valuetype="string") if value else table.TableCell()
            )
            if value:
                cell.addElement(text.P(text=value))
    book.spreadsheet.addElement(sheet)
    book.write(buffer := io.BytesIO())
    return buffer.getvalue()


def typed(random, schedule, real_times):
    """The plan in a random layout and spelling."""
    clock, seats = schedule.case.clock, schedule.case.airspace.seats
    cuts = sorted(
        {0, clock.slots, *changes_in(schedule.cells), *random.sample(range(clock.slots), 2)}
    )
    spelling, joint = random.choice(SPELLINGS), random.choice(["/", " "])
    rest = random.choice(["", "-", "break", "Rest", "111", "descanso"])

    def time(slot):
        return divmod((clock.start + slot * clock.slot_minutes) % 1440, 60)

    def seat(cell):
        sector, role = seats.sector(cell), seats.role_of[cell]
        return f"{sector.name}{joint}{role}" if sector.roles[1:] else sector.name

    spans = list(pairwise(cuts))
    starts = [datetime.time(*time(a)) if real_times else spelling.format(*time(a)) for a in cuts]
    ranges = [f"{spelling.format(*time(a))}-{spelling.format(*time(b))}" for a, b in spans]
    widths = ["-", *(str((b - a) * clock.slot_minutes) for a, b in spans)]
    header = random.choice(
        [[["Time", *starts]], [["", *ranges]], [widths], [["Time", *starts[:-1]], widths]]
    )
    people = list(zip(schedule.controllers, schedule.cells, strict=True))
    if random.random() < 0.5:
        body = [
            [who.name, *(seat(row[a]) if row[a] else rest for a, _ in spans)] for who, row in people
        ]
    else:
        body = [
            [
                seat(cell),
                *("".join(who.name for who, row in people if row[a] == cell) for a, _ in spans),
            ]
            for cell in seats.all
        ]
    rows = [row + [""] * (len(cuts) + 1 - len(row)) for row in header + body]
    rows = [list(column) for column in zip(*rows, strict=True)] if random.random() < 0.5 else rows
    above, below = (
        [[words], []][: random.randint(0, 2)] for words in ("Duty roster", "Signed by the watch")
    )
    margin = [""] * random.randint(0, 2)
    return above + [margin + row for row in rows] + below[::-1]


@pytest.mark.slow
@settings(max_examples=250)
@given(st.randoms(use_true_random=True))
def test_a_plan_in_any_layout_reads_back(tmp_path, random):
    case, schedule = covered_case(random, slots=(5, 20, 40))
    suffix = random.choice([".csv", ".csv", ".xlsx", ".ods"])
    rows = typed(random, schedule, suffix == ".xlsx" and random.random() < 0.5)
    separator, encoding = random.choice(",;\t"), random.choice(["utf-8-sig", "utf-16", "cp1252"])
    save = {".xlsx": as_xlsx, ".ods": as_ods}.get(
        suffix, lambda rows: as_csv(rows, separator, encoding)
    )
    (path := tmp_path / f"plan{suffix}").write_bytes(save(rows))
    again = atco.read_schedule(path, case)
    assert (again.rows_for(case.controllers) == schedule.cells).all(), rows


@pytest.fixture
def audit(write):
    def violations(name, data, case=DESK):
        result = atco.check(write("desk.toml", case), write(name, data))
        return [
            (v.rule, v.controller, v.start, v.end)
            for v in result.violations
            if not v.rule.startswith("rest-")
        ]

    return violations


def hide_a_legal_one(book):
    old = book.create_sheet("Old", 0)
    for row in (ROWS[0], ["Ana", "GATE"], ["Ben", "", "GATE", "GATE"]):
        old.append(row)
    old.sheet_state, book.active = "hidden", 1


def add_a_cover(book):
    book.create_sheet("Cover", 0).append(["Roster of the week"])


def merge(book):
    book.active.merge_cells("B2:C2")


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("hidden.xlsx", as_xlsx(ROWS, hide_a_legal_one)),
        ("cover.xlsx", as_xlsx(list(zip(*ROWS, strict=True)), add_a_cover)),
        ("merged.xlsx", as_xlsx(ROWS, merge)),
        ("fractions.xlsx", as_xlsx([["", 7 / 24, 8 / 24, 9.5 / 24], *ROWS[1:]])),
        ("old.xls", (DATA / "desk.xls").read_bytes()),
        ("open.ods", as_ods(ROWS)),
        (
            "numbered.csv",
            b"No,Name,7.00,8.00,9.30,Total\n1,Ana,GATE,GATE,-,150\n2,Ben,off,break,GATE,30\nCall the tower first",
        ),
        ("off.csv", b"On,GATE,Off\n0700,Ana,0930\n0930,Ben,1000"),
        ("ends.csv", b"Until,8:00,9:30,10:00\nAna,GATE,GATE,\nBen,,,GATE"),
        (
            "log.csv",
            b"Watch log\nPosition,Controller,On,Off,Notes\nGATE,Ana,700,930,busy\nGATE,Ben,930,1000",
        ),
        ("bare-log.csv", b"07:00-09:30,Ana,GATE\n09:30-10:00,Ben,GATE"),
        ("crosses.csv", b",7:00,8:00,9:30\nAna,GATE,GATE,X\nBen,X,X,GATE"),
        ("clocks.csv", b"UTC,7:00,8:00,9:30\nLocal,9:00,10:00,11:30\nAna,GATE,GATE,\nBen,,,GATE"),
        ("am.csv", b",7:00 AM - 9:30 AM,9:30 AM - 10:00 AM\nAna,GATE,\nBen,,GATE"),
        (
            "minutes.csv",
            b",7,,8,,9,\n,00,30,00,30,00,30\nAna,GATE,GATE,GATE,GATE,GATE,\nBen,,,,,,GATE",
        ),
        (
            "half-hours.csv",
            b",7:00,:30,8:00,:30,9:00,:30\nAna,GATE,GATE,GATE,GATE,GATE,\nBen,,,,,,GATE",
        ),
        ("signed.csv", b"Time,Ana,Ben\n7:00,GATE,\n9:30,,GATE\n,,\nSigned by,J. Roe,"),
        ("signed-seats.csv", b"Time,GATE\n7:00,Ana\n9:30,Ben\nSupervisor:,J. Roe"),
        ("day.csv", b",0:00,7:00,9:30,10:00,23:00\nAna,,GATE,,,\nBen,,,GATE,,"),
        (
            "key.csv",
            b",7:00,9:30,,Legend\nAna,GATE,,,GATE\nBen,,GATE\nKey:,GATE\nSigned by,J. Roe,K. Doe",
        ),
        ("seats.csv", b"Time,GATE\n0700-0930,Ana\n0930-1000,ben"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_violation_is_found_in_any_sheet(audit, name, data):
    assert audit(name, data) == TOO_LONG


@pytest.mark.parametrize(
    ("sheet", "told"),
    [
        (",7:00,8.30\n-,150,30\nAna,GATE,\nBen,,GATE", "times and the widths disagree"),
        (",7:00,8:00,soon,9:30\nAna,GATE,,GATE,\nBen,,GATE,,GATE", "'soon'"),
        (",7:00,8:30\nAna,GATE,\nBen,,GATE\n,GATE,GATE", "line 4.*no name"),
        (",7:00,8:30\nAna,GATE,\nBen,,GAET", "line 3.*did you mean 'GATE'"),
        (",7,8.5\nAna,GATE,\nBen,,GATE", "8.5"),
        ("Ben,GATE,GATE\n,7:00,8:30\nAna,GATE,", "line 1.*before any times"),
        ("Also,GATE,Ana\n,Time,Ana,Ben\n,7:00,GATE,\n,8:30,,GATE", "'GATE' stands with 'Ana'"),
        ("Roster\nAna\nBen", "no plan is found"),
        (",8:00,9:00,10:00\nAna,GATE,GATE,\nBen,,,GATE", "line 3.*outside the shift"),
        (",6:30,7:30,9:00\nAna,GATE,GATE,\nBen,,,GATE", "line 2.*outside the shift"),
        (",7:00,8:30\nGATE,Ana,Ben\nR2,Ben,", "line 3.*unknown sector 'R2'"),
        (",7:00,8:30\nAna,GATE,\nBen,,GATE\nCy,GT,", "line 4.*'GT'"),
        (",7:00,8:30\nAna,GATE,R\nBen,break,GATE", "line 2.*'R' may be rest or a duty"),
        (",7:00,8:30\nAna,GATE,---\nBen,,GATE", "line 2.*may be rest or a duty"),
        (",,7:00,8:30\nAna,GATE,GATE,\nBen,,,GATE", "line 2.*under no time"),
        (",7:00,7:30,8:00\nAna,GATE,GATE,\nBen,,,GATE", "may end at 08:30 like the others"),
        (",7:00-8:00,7:00-8:00,8:00-10:00\nGATE,Ana,Ana,Ben", "07:00 stands twice.*UTC"),
        (",7:00,8:30\nAna,GATE,\nBen,,GATE\nAna stays on GATE until 9:30", "line 4.*may be a duty"),
        (",7:00,8:30\nAna,GATE,\nBen,,GATE\n,8:15,9:45", "line 4.*label them Off"),
        (",7:00,8:30,Leaves\nAna,GATE,,8:00\nBen,,GATE,", "line 2.*'8:00' stands under 'Leaves'"),
        (",7:00,8:30\nA.,GATE,\nB.,,GATE", "line 2.*the times are found.*'A.'"),
        ("Who,Seat,On,Off\nAna,GATE,7:00,\nBen,GATE,8:30,10:00", "line 2.*time off is missing"),
        (
            "Who,Seat,On,Off,Date\nAna,GATE,7:00,8:30,1/3/27\nBen,GATE,8:30,10:00,2/3/27",
            "line 3.*dated",
        ),
    ],
)
def test_what_might_change_the_verdict_is_refused(audit, sheet, told):
    with pytest.raises(atco.InputError, match=f"plan.csv.*{told}"):
        audit("plan.csv", sheet)


def test_two_plans_in_one_workbook_are_both_named(audit):
    def show_both(book):
        hide_a_legal_one(book)
        book["Old"].sheet_state = "visible"

    with pytest.raises(atco.InputError, match="'Old' or 'Sheet'"):
        audit("two.xlsx", as_xlsx(ROWS, show_both))


def test_a_formula_without_its_value_is_named(audit):
    with pytest.raises(atco.InputError, match="C2 has a formula with no stored value"):
        audit("plan.xlsx", as_xlsx([ROWS[0], ["Ana", "GATE", "=B2"], ROWS[2]]))


def test_it_says_how_it_read_a_sheet(audit, caplog):
    caplog.set_level(logging.INFO)
    audit("plan.xlsx", as_xlsx([["Monday"], *ROWS], add_a_cover))
    assert "clock times going across, and a row for each person" in caplog.text
    assert "Left out: the sheet 'Cover', row 1 ('Monday')" in caplog.text


def test_names_as_a_spreadsheet_leaves_them(audit):
    numbered = DESK.replace("Ana", "01").replace("Ben", "02")
    assert audit(
        "plan.xlsx", as_xlsx([ROWS[0], [1, *ROWS[1][1:]], [2, *ROWS[2][1:]]]), numbered
    ) == [("max-work", "01", 0, 30)]
    rows = [ROWS[0], ["Анна", *ROWS[1][1:]], ["Борис", *ROWS[2][1:]]]
    cyrillic = DESK.replace("Ana", "Анна").replace("Ben", "Борис")
    assert audit("plan.csv", as_csv(rows, ";", "cp1251"), cyrillic) == [("max-work", "Анна", 0, 30)]


@pytest.mark.slow
def test_a_million_empty_rows_and_a_stray_cell(audit):
    def with_rows(more):
        packed = io.BytesIO()
        with (
            zipfile.ZipFile(io.BytesIO(as_xlsx(ROWS))) as old,
            zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
        ):
            for part in old.namelist():
                new.writestr(part, old.read(part).replace(b"</sheetData>", more + b"</sheetData>"))
        return packed.getvalue()

    assert (
        audit(
            "long.xlsx",
            with_rows(
                b"".join(b'<row r="%d"><c r="A%d" s="0"/></row>' % (n, n) for n in range(4, 10**6))
            ),
        )
        == TOO_LONG
    )
    with pytest.raises(atco.InputError, match=r"column XFD.*limit"):
        audit("wide.xlsx", with_rows(b'<row r="9000"><c r="XFD9000"><v>1</v></c></row>'))


def test_a_centres_quirks(tmp_path):
    shutil.copytree(DATA, tmp_path, dirs_exist_ok=True)
    clean, staff = (
        atco.read(DATA / "night", DATA / "airspace"),
        tmp_path / "night/RecursosDisponibles_1.csv",
    )
    staff.write_bytes(staff.read_bytes().replace(b";5;", b";5E+00;"))
    cores = tmp_path / "airspace/SectoresNucleos_Isla.csv"
    cores.write_bytes(b"\n".join([*(lines := cores.read_bytes().splitlines()), lines[2]]))
    assert replace(atco.read(tmp_path / "night", tmp_path / "airspace"), name=clean.name) == clean


def spoil(random, rows, case):
    """Add a duty somewhere that a careless reader would not look."""
    person, seat = random.choice(case.controllers).name, random.choice(case.airspace.sectors).name
    width, rows = max(map(len, rows)), [list(row) for row in rows]
    row = random.choice([row for row in rows if person in row] or rows)
    match random.randrange(4):
        case 0:
            row += [""] * (width - len(row) + random.randrange(2)) + [
                f"{person} on {seat} 7:15-8:15"
            ]
        case 1:
            rows.insert(random.randrange(len(rows) + 1), [f"{person} takes {seat} at 9:00"])
        case 2:
            rows.append(
                [*[""] * (width - 3), random.choice(["Legendre", "Keys", "Opener"]), seat, person]
            )
        case 3:
            rows.insert(0, ["Somebody", seat, person])
    return rows


@pytest.mark.slow
@settings(max_examples=200)
@given(st.randoms(use_true_random=True))
def test_a_spoilt_sheet_never_reads_as_the_clean_one(tmp_path, random):
    case, _ = clean = covered_case(random, slots=(5, 20))
    rows = spoil(random, typed(random, clean[1], real_times=False), case)
    (path := tmp_path / "plan.csv").write_bytes(as_csv(rows))
    with contextlib.suppress(atco.InputError):
        assert "staff" in {v.rule for v in atco.check(case, path).violations}, str(rows)


def hide_a_row(book):
    book.active.row_dimensions[3].hidden = True


def hide_a_column(book):
    book.active.column_dimensions["C"].hidden = True


def strike(book):
    book.active["D3"].font = openpyxl.styles.Font(strike=True)


def paint_a_bar(book):
    book.active["C2"] = None
    book.active["B2"].fill = book.active["C2"].fill = openpyxl.styles.PatternFill("solid", "FFCC00")


@pytest.mark.parametrize(
    ("change", "told"),
    [
        (hide_a_row, "row 3.*hidden"),
        (hide_a_column, "hidden"),
        (strike, "row 3.*struck out"),
        (paint_a_bar, "row 2.*colours are not read"),
    ],
)
def test_looks_that_change_the_meaning_are_refused(audit, change, told):
    with pytest.raises(atco.InputError, match=told):
        audit("plan.xlsx", as_xlsx(ROWS, change))


@pytest.mark.parametrize(
    ("place", "style", "told"),
    [((5, 3), "font: struck_out on", "struck out"), ((65535, 255), "", "limit")],
)
def test_an_old_workbook_is_looked_at_too(audit, place, style, told):
    sheet = (book := xlwt.Workbook()).add_sheet("Plan")
    for row, cells in zip((0, 1, 5), [*ROWS[:2], ["Ben"]], strict=True):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    sheet.write(*place, "GATE", xlwt.easyxf(style))
    book.save(buffer := io.BytesIO())
    with pytest.raises(atco.InputError, match=told):
        audit("plan.xls", buffer.getvalue())


@pytest.mark.parametrize(
    ("hours", "header"),
    [
        ("23:00-02:00", [2300, 0, 130]),
        ("23:00-02:00", [datetime.datetime(2027, 3, *at) for at in ((1, 23), (2, 0), (2, 1, 30))]),
        ("11:00-14:00", ["11:00", "12:00", "1:30"]),
    ],
)
def test_times_across_midnight_and_noon(audit, hours, header):
    case = DESK.replace("07:00", hours[:5]).replace("10:00", hours[6:])
    rows = [["Name", *(each or "0" for each in header)], *ROWS[1:]]
    assert audit("plan.xlsx", as_xlsx(rows), case) == TOO_LONG


@pytest.mark.parametrize("typed_name", ["Ana O’Neil", '"O\'Neil, Ana"', "Ana,O'Neil"])
def test_a_name_in_another_form(audit, typed_name):
    gap = "," * (typed_name == "Ana,O'Neil")
    sheet = f"{gap},7:00,9:30\n{typed_name},GATE,\nBen,Roe,,GATE".replace(
        "Ben,Roe", "Ben" + (gap or " ") + "Roe"
    )
    case = DESK.replace("Ana", "Ana O'Neil").replace("Ben", "Ben Roe")
    assert audit("plan.csv", sheet, case) == [("max-work", "Ana O'Neil", 0, 30)]


def test_a_pair_in_one_cell_takes_the_roles_in_order(write):
    case = atco.read(write("pair.toml", DESK.replace('roles = ["solo"]', "")))
    plan = atco.read_schedule(write("plan.csv", "Time,GATE\n7:00-10:00,Ben / Ana"), case)
    assert [plan.duties(row)[0].role for row in (0, 1)] == ["planner", "executive"]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_staff_numbers_read_back_by_seat(write, tmp_path, suffix):
    case = write("desk.toml", DESK.replace("Ana", "101").replace("Ben", "102"))
    result = atco.check(case, write("plan.csv", ",7:00,8:30,9:00\n101,GATE,,GATE\n102,,GATE,"))
    atco.write(result, out := tmp_path / f"seats{suffix}", layout="seats")
    assert atco.check(case, out).schedule == result.schedule
