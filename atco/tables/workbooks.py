"""Workbooks in .xlsx, .xls and .ods, read as sheets of text.

The library gives stored values alone, and lays a sheet out whole in memory. So a first look at the
file finds what it would pass over in silence, and any cell that is too far out to be worth reaching.
"""

import datetime
import io
import re
import unicodedata
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from constraints.errors import InputError

MOST_UNPACKED_BYTES = 100_000_000
MOST_CELLS = 5_000_000
UNREADABLE = "(the cell "
"""How the text starts that stands in for a value which the file does not hold."""
_ZIP, _OLD_EXCEL = b"PK\3\4", b"\xd0\xcf\x11\xe0"
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"

Cell = tuple[int, int]
"""A row and a column, from 0."""


@dataclass
class Sheet:
    name: str
    rows: dict[int, list[str]]
    """Those that hold anything, by their numbers from 1."""
    hidden: bool = False


@dataclass
class _Glance:
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)
    unreadable: dict[Cell, str] = field(default_factory=dict)
    corner: Cell = (0, 0)

    def reach(self, row: int, column: int) -> None:
        self.corner = max(self.corner[0], row), max(self.corner[1], column)


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def column_name(column: int) -> str:
    return (column_name(column // 26 - 1) if column > 25 else "") + chr(65 + column % 26)


def sheets_in(data: bytes, path: Path) -> list[Sheet]:
    """A merged cell's value stands in every cell that it covers."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        glances = dict(_glances(data)) if data.startswith(_ZIP) else {}
        book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(data)), []
        for about in book.sheets_metadata:
            hidden, glance = (
                about.visible != SheetVisibleEnum.Visible,
                glances.get(about.name, _Glance()),
            )
            if about.typ == SheetTypeEnum.WorkSheet:
                rows = {} if hidden else _rows(book.get_sheet_by_name(about.name), glance)
                sheets.append(Sheet(about.name, rows, hidden))
        return sheets
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a damaged workbook fails in many ways, a panic among them
        raise InputError(f"{path}: cannot be read as a workbook: {error}") from None


def _check_size(name: str, corner: Cell) -> None:
    if (corner[0] + 1) * (corner[1] + 1) > MOST_CELLS:
        raise ValueError(
            f"the sheet {name!r} reaches to row {corner[0] + 1:,} and column {column_name(corner[1])}, "
            f"past the limit of {MOST_CELLS:,} cells; delete any stray cell"
        )


def _rows(sheet: Any, glance: _Glance) -> dict[int, list[str]]:
    _check_size(sheet.name, sheet.end or (0, 0))
    rows = {
        number: [_text(value) if value != "" else "" for value in row]
        for number, row in enumerate(sheet.to_python(skip_empty_area=False), 1)
        if row.count("") < len(row)
    }

    def put(row: int, column: int, text: str) -> None:
        cells = rows.setdefault(row + 1, [])
        cells += [""] * (column + 1 - len(cells))
        cells[column] = text

    for (row, column), why in glance.unreadable.items():
        put(row, column, f"{UNREADABLE}{column_name(column)}{row + 1} {why})")
    budget, widest = MOST_CELLS, max(map(len, rows.values()), default=0) + 1440
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or glance.merged:
        if text := "".join(rows.get(top + 1, [])[left : left + 1]):
            lines, columns = (
                range(top, min(bottom, top + 1440) + 1),
                range(left, min(right, widest) + 1),
            )
            if (budget := budget - len(lines) * len(columns)) < 0:
                raise ValueError(f"its merged cells cover more than the limit of {MOST_CELLS:,}")
            for row in lines:
                for column in columns:
                    put(row, column, text)
    return dict(sorted(rows.items()))


def _text(value: object) -> str:
    if isinstance(value, datetime.datetime | datetime.time):
        value = datetime.timedelta(
            0, value.second, value.microsecond, minutes=value.minute, hours=value.hour
        )
    if isinstance(value, datetime.timedelta):
        seconds = round(value.total_seconds())
        return f"{seconds // 3600 % 24}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return unicodedata.normalize("NFC", str(value))


def _glances(data: bytes) -> Iterator[tuple[str, _Glance]]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise ValueError("unpacked, it is past the limit of 100 MB")
        if "content.xml" in archive.namelist():
            yield from _ods_glances(archive)
        elif "xl/workbook.xml" in archive.namelist():
            links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
            parts = {link.get("Id"): link.get("Target", "") for link in links}
            for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(
                ".//{*}sheet"
            ):
                part = parts[next(value for key, value in sheet.items() if key.endswith("}id"))]
                name, part = (
                    sheet.get("name", ""),
                    part[1:] if part.startswith("/") else f"xl/{part}",
                )
                if sheet.get("state", "visible") == "visible":
                    yield name, _xlsx_glance(name, archive.read(part))


def _xlsx_glance(name: str, xml: bytes) -> _Glance:
    """Only cells with something in them are looked at, so that a million empty rows cost little."""
    glance, last = _Glance(), max(xml.rfind(b"</c>"), xml.rfind(b":c>")) + 4
    for cell in re.finditer(
        rb"<(?:\w+:)?c\s([^>]*[^/>])>(.*?)</(?:\w+:)?c>", xml[:last], re.DOTALL
    ):
        if cell[2] and (place := re.search(rb'\br="([A-Z]{1,3})(\d+)"', cell[1])):
            column = (
                sum((letter - 64) * 26**power for power, letter in enumerate(place[1][::-1])) - 1
            )
            glance.reach(row := int(place[2]) - 1, column)
            _check_size(name, glance.corner)
            stored = re.search(rb"v>[^<]|is>", cell[2]) or (
                b't="str"' in cell[1] and b"v" in cell[2].rpartition(b"f")[2]
            )
            if b't="e"' in cell[1]:
                glance.unreadable[row, column] = "holds an error"
            elif re.match(rb"\s*<(\w+:)?f\b", cell[2]) and not stored:
                glance.unreadable[row, column] = (
                    "has a formula with no stored value: open the file and save it"
                )
    return glance


def _ods_glances(archive: zipfile.ZipFile) -> Iterator[tuple[str, _Glance]]:
    def count(element: ElementTree.Element, what: str) -> int:
        return int(element.get(f"{_ODS}number-{what}", 1))

    for table in ElementTree.fromstring(archive.read("content.xml")).iter(f"{_ODS}table"):
        glance, name, row = _Glance(), table.get(f"{_ODS}name", ""), 0
        for line in table.iter(f"{_ODS}table-row"):
            column, repeats = 0, count(line, "rows-repeated")
            for cell in line:
                valued = any(key.endswith("}value-type") for key in cell.keys())  # noqa: SIM118
                if valued or len(cell):
                    glance.reach(row + repeats - 1, column + count(cell, "columns-repeated") - 1)
                    _check_size(name, glance.corner)
                    down, across = (
                        count(cell, "rows-spanned") - 1,
                        count(cell, "columns-spanned") - 1,
                    )
                    lines = range(row, row + repeats) if down or across else ()
                    glance.merged += [
                        ((top, column), (top + down, column + across)) for top in lines
                    ]
                elif cell.get(f"{_ODS}formula"):
                    glance.unreadable[row, column] = "has a formula with no stored value"
                column += count(cell, "columns-repeated")
            row += repeats
        yield name, glance
