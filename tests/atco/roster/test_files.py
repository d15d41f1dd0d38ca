"""Roster files, and grids as units keep them."""

import contextlib
import datetime as dt
import logging

import icalendar
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pypdf import PdfReader

import atco
from atco import roster
from tests.atco.roster.units import MARCH, grid_text, unit_text
from tests.atco.shift.files.test_sheets import as_csv, as_ods, as_xlsx
from tests.mutation import mutated

NAMES = ("Ana García", "Ben O'Neil", "Cy Roe")
HEADERS = [
    [lambda d: d.isoformat()],
    [lambda d: d.strftime("%d/%m/%Y")],
    [lambda d: d.strftime("%m/%d/%y")],
    [lambda d: f"{d:%a} {d.day}"],
    [lambda d: f"{d.day}-{d:%b}"],
    [lambda d: str(d.day), lambda d: f"{d:%a}"],
    [lambda d: "LMXJVSD"[d.weekday()], lambda d: str(d.day)],
    [lambda d: str(d.day), lambda d: "MTWTFSS"[d.weekday()]],
    [lambda d: d.isoformat(), lambda d: f"{d:%A}"],
]


@pytest.fixture
def unit(write):
    return roster.read(write("unit.toml", unit_text(names=NAMES)))


def typed(random, codes, headers=HEADERS):
    """The roster in a random layout."""
    left = random.sample(
        [
            ("No", ["101", "102", "103"]),
            ("Team", ["M", "A", "A"]),
            ("Initials", ["AG", "BO", "CR"]),
        ],
        random.randint(0, 3),
    )
    forms = [
        NAMES,
        [", ".join(name.split()[::-1]) for name in NAMES],
        [name.upper() for name in NAMES],
    ]
    left.insert(random.randint(0, len(left)), ("Name", random.choice(forms)))
    right = [("Total", ["12", "7", "150"]), ("N", ["2", "1", "3"])][: random.randint(0, 2)]
    dash, head = random.choice(["", "-"]), random.choice(headers)
    rows = [
        [*(t * (not n) for t, _ in left), *map(form, MARCH), *(t * (not n) for t, _ in right)]
        for n, form in enumerate(head)
    ]
    rows += [
        [
            *(own[n] for _, own in left),
            *(c or dash for c in codes[n]),
            *(own[n] for _, own in right),
        ]
        for n in range(3)
    ]
    rows += [["Total", *[""] * (len(left) - 1), *["2"] * 31, *[""] * len(right)]] * random.randint(
        0, 1
    )
    rows = [list(column) for column in zip(*rows, strict=True)] if random.random() < 0.3 else rows
    above, below = [["Tower roster, March 2027"], []], [["Prepared by", "J. Doe"], []]
    return above[: random.randint(0, 2)] + rows + below[: random.randint(0, 2)][::-1]


def saved(random, folder, rows):
    suffix, save = random.choice(
        [
            (".csv", as_csv),
            (".csv", lambda r: as_csv(r, ";", "cp1252")),
            (".xlsx", as_xlsx),
            (".ods", as_ods),
        ]
    )
    (path := folder / f"grid{suffix}").write_bytes(save(rows))
    return path


def some_codes(random):
    return [random.choices(["", "M", "T", "N", "V"], k=31) for _ in NAMES]


@pytest.mark.slow
@settings(max_examples=150)
@given(st.randoms(use_true_random=True))
def test_a_roster_in_any_layout_reads_back(tmp_path, unit, random):
    rows = typed(random, codes := some_codes(random))
    read = roster.read_roster(saved(random, tmp_path, rows), unit)
    assert (read.names, [[unit.codes[c] for c in row] for row in read.cells]) == (NAMES, codes), (
        str(rows)
    )


@pytest.mark.slow
@settings(max_examples=150)
@given(st.randoms(use_true_random=True))
def test_a_spoilt_grid_never_reads_as_a_clean_one(tmp_path, unit, random):
    rows = typed(random, some_codes(random), HEADERS[:6])
    width, duties = (
        max(map(len, rows)),
        [(r, c) for r, row in enumerate(rows) for c, text in enumerate(row) if text == "V"],
    )
    (r, c), rows = random.choice(duties), [row + [""] * (width - len(row)) for row in rows]
    match random.randrange(4):
        case 0:
            rows[r][c] = random.choice(["X", "M/V", "?", "8"])
        case 1:
            rows[r] += [""] * random.randrange(2) + ["N"]
        case 2:
            rows.append(["Ana García takes N on the 12th"])
        case 3:
            rows.insert(r, ["Legendre" if "Ana" in text else text for text in rows[r]])
    with contextlib.suppress(atco.InputError):
        assert "staff" in {
            v.rule for v in roster.check(unit, saved(random, tmp_path, rows)).violations
        }, str(rows)


def month(book, title, first, days, code):
    sheet, dates = book.create_sheet(title), [first + dt.timedelta(day) for day in range(days)]
    sheet.append(["", *range(1, 32)])
    sheet.append(["", *(f"{date:%a}" for date in dates)])
    for name in NAMES:
        sheet.append([name, *[""] * (days - 1), code])


def year(book):
    book.active.title = "Notes"
    for title, number, days, code in (
        ("February", 2, 28, "V"),
        ("March", 3, 31, "M"),
        ("April", 4, 30, "T"),
    ):
        month(book, title, dt.date(2027, number, 1), days, code)


def test_a_workbook_with_a_sheet_for_each_month(write, caplog):
    caplog.set_level(logging.INFO)
    book = write("year.xlsx", as_xlsx([["Call the tower first"]], year))
    march = roster.read(
        write("unit.toml", unit_text(names=NAMES, head='before = "year.xlsx#February"'))
    )
    assert (march.before.shape, march.codes[march.before[0, -1]]) == ((3, 28), "V")
    assert roster.read_roster(book, march).rows[NAMES[0]] == {MARCH[-1]: "M"}
    assert "Left out: the sheet 'Notes', the sheet 'February', the sheet 'April'" in caplog.text
    spring = roster.read_roster(book, write("spring.toml", unit_text(names=NAMES, days=61)))
    assert spring.rows[NAMES[0]] == {MARCH[-1]: "M", dt.date(2027, 4, 30): "T"}


def test_earlier_days_in_the_same_grid_count(write, unit):
    grid = write(
        "grid.csv", grid_text(dict.fromkeys(NAMES, "") | {NAMES[0]: "TM"}, dt.date(2027, 2, 28), 32)
    )
    assert [v.rule for v in roster.check(unit, grid).violations] == ["daily-rest"]


GRID = grid_text(dict.fromkeys(NAMES, "MT"))


@pytest.mark.parametrize(
    ("text", "told"),
    [
        (
            GRID.replace(",T,", ",X,"),
            r"line 2 \(Ana García, Tue 2 Mar\).*'X'.*line 3.*X = \{ hours",
        ),
        (grid_text(dict.fromkeys(NAMES, "M"), days=28), "no days from Mon 29 Mar to Wed 31 Mar"),
        (GRID.replace("03-02", "03-01"), "2027-03-01 stands twice"),
        (GRID.replace("2027", "2026"), "none of the days"),
        (GRID + ",M,M\n", "line 5.*no name"),
        ("Di,M,M\n" + GRID, "line 1.*before any days"),
        (grid_text({"AG": "M", "BO": "T"}), "line 2.*days are found.*'AG'"),
        (",1,2,3,4,5,6,7\n,Tu,We,Th,Fr,Sa,Su,Mo\nCy Roe,M", "on those weekdays"),
        ('{"rows": [{"controller": "Cy Roe", "days": {"2027-04-01": "M"}}]}', "outside the roster"),
        (
            '{"rows": [{"controller": "Cy Roe", "days": {"2027-03-01": "M", "2027-03-01": "T"}}]}',
            "stands twice",
        ),
    ],
    ids=lambda value: value[-20:],
)
def test_what_might_change_the_verdict_is_refused(write, unit, text, told):
    with pytest.raises(atco.InputError, match=f"grid.txt.*{told}"):
        roster.check(unit, write("grid.txt", text))


def paint(book):
    book.active["B2"].fill = book.active["E2"].fill = openpyxl.styles.PatternFill("solid", "FFCC00")


def hide(book):
    book.active.column_dimensions["C"].hidden = True


def copy(book):
    book.copy_worksheet(book.active)["B2"] = "T"


@pytest.mark.parametrize(
    ("change", "told"), [(paint, "colours are not read"), (hide, "hidden"), (copy, "which sheet")]
)
def test_a_workbook_that_looks_otherwise_than_it_reads(write, unit, change, told):
    with pytest.raises(atco.InputError, match=told):
        roster.check(
            unit,
            write("grid.xlsx", as_xlsx([line.split(",") for line in GRID.splitlines()], change)),
        )


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("to = 2027-03-31", "to = 2029-03-31", "limits are 1 to 400"),
        ("names =", "count = 2001\n#", "limit of 2,000"),
        ("from =", 'zone = "Europe/Madird"\nfrom =', "Europe/Madrid"),
        ('hours = "07:30-15:00"', "", "duties.M: type its hours"),
        ("[[staff]]", '[[need]]\nduty = "Q"\nmin = 1\n[[staff]]', r"need\[1\]: unknown duty 'Q'"),
        (
            "[[staff]]",
            '[[need]]\nduty = "M"\ndays = "weekday"\nmin = 1\n[[staff]]',
            "names no days",
        ),
        (
            "[[staff]]",
            '[[pin]]\ncontroller = "Bem"\ndays = "sat"\nduty = "V"\n[[staff]]',
            "did you mean 'Ben'",
        ),
    ],
)
def test_a_faulty_file_is_refused(write, old, new, told):
    with pytest.raises(atco.InputError, match=f"unit.toml.*{told}"):
        roster.read(write("unit.toml", unit_text().replace(old, new)))


@settings(max_examples=200)
@given(st.randoms(use_true_random=True))
def test_damaged_files_are_read_or_refused(write, random):
    more = '[[need]];duty = "M";days = "mon-fri";min = 1;[[request]];controller = "Cy Roe";cycle = "M -"'
    files = [unit_text(more, NAMES).encode(), GRID.encode()]
    which = random.randrange(2)
    files[which] = mutated(random, files[which])
    with contextlib.suppress(atco.InputError):
        assert roster.check(write("unit.toml", files[0]), write("grid.csv", files[1])).status in (
            "legal",
            "illegal",
        )


@pytest.fixture
def awkward(write):
    names = ("=1+1", "<b>Ben</b>", "007")
    unit = write(
        "unit.toml",
        unit_text('[[need]];duty = "M";min = 1;max = 2', names, 61, 'zone = "Europe/Madrid"'),
    )
    return unit, roster.check(
        unit, write("grid.csv", grid_text(dict.fromkeys(names, "TM" + "." * 24 + "N.V"), days=61))
    )


@pytest.mark.parametrize("suffix", [".xlsx", ".csv", ".json"])
def test_what_atco_writes_reads_back(awkward, tmp_path, suffix):
    unit, result = awkward
    roster.write(result, out := tmp_path / f"out{suffix}")
    assert roster.check(unit, out).roster == result.roster


@pytest.mark.slow
def test_the_wall_and_the_page(awkward, tmp_path):
    for suffix in (".pdf", ".html", ".png"):
        roster.write(awkward[1], tmp_path / f"out{suffix}")
    pages = [page.extract_text() for page in PdfReader(tmp_path / "out.pdf").pages]
    assert ("March 2027" in pages[0], "April 2027" in pages[1], "daily-rest" in pages[2]) == (
        True,
    ) * 3
    assert "&lt;b&gt;Ben" in (tmp_path / "out.html").read_text(encoding="utf-8")


def test_one_persons_calendar_has_true_times(run, awkward, tmp_path):
    run(
        "roster",
        "report",
        awkward[0],
        tmp_path / "grid.csv",
        "--for",
        "007",
        "--out",
        out := tmp_path / "me.ics",
    )
    events = icalendar.Calendar.from_ical(out.read_bytes()).walk("VEVENT")
    assert [str(event["summary"]) for event in events] == ["T", "M", "N", "V"]
    assert events[2].end - events[2].start == dt.timedelta(hours=8)


def test_no_input_is_lost(run, awkward, tmp_path):
    write = run("roster", "check", awkward[0], grid := tmp_path / "grid.csv", "--out", grid)
    assert "kept as" in write.output
    assert (tmp_path / "grid.old.csv").read_text().startswith("Name,2027-03-01")


@pytest.mark.slow
@settings(max_examples=40)
@given(st.randoms(use_true_random=True))
def test_a_file_is_started_from_a_sheet(tmp_path_factory, random):
    folder, codes = tmp_path_factory.mktemp("new"), some_codes(random)
    grid = saved(random, folder, rows := [["March 2027"], *typed(random, codes)])
    path, _ = roster.new(folder / "ours", grid)
    with pytest.raises(atco.InputError, match="type its hours"):
        roster.read(path)
    path.write_text(
        path.read_text(encoding="utf-8").replace('hours = ""', 'hours = "08:00-12:00"'),
        encoding="utf-8",
    )
    read = roster.read_roster(grid, path)
    assert [[read.unit.codes[c] for c in row] for row in read.by_staff] == codes, str(rows)
