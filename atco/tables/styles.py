"""A first look at a workbook, for what a reader of its values would pass over in silence:
hidden and struck-out cells, colours, missing values, and any cell too far out to be worth reaching."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any
from xml.etree.ElementTree import Element, fromstring

from atco.tables.cells import column_name

MOST_CELLS = 5_000_000
MOST_COLUMNS = 16_384
MOST_COLOURED = 1500  # blank cells in a row of one repeat: more than any plan has columns
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_XLSX_CELL = re.compile(rb"<(?:\w+:)?c\s([^>]*?)(?:/>|>(.*?)</(?:\w+:)?c>)", re.DOTALL)

Cell = tuple[int, int]
"""A row and a column, from 0."""


@dataclass
class Styles:
    """Of one sheet."""

    name: str
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)
    unreadable: dict[Cell, str] = field(default_factory=dict)
    struck: set[Cell] = field(default_factory=set)
    colours: dict[Cell, str] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    corner: Cell = (0, 0)

    def reach(self, row: int, column: int) -> None:
        self.corner = row, column = max(self.corner[0], row), max(self.corner[1], column)
        if (row + 1) * (column + 1) > MOST_CELLS:
            raise ValueError(
                f"the sheet {self.name!r} reaches to row {row + 1:,} and column {column_name(column)}, "
                f"past the limit of {MOST_CELLS:,} cells; delete any stray cell"
            )

    def note(self, cell: Cell, struck: bool, colour: str) -> None:
        if struck:
            self.struck.add(cell)
        if colour:
            self.colours[cell] = colour


def xlsx_styles(archive: zipfile.ZipFile) -> Iterator[Styles]:
    def part(name: str) -> bytes:
        return archive.read(name) if name in archive.namelist() else b"<none/>"

    formats, strings = (
        _xlsx_formats(fromstring(part("xl/styles.xml"))),
        part("xl/sharedStrings.xml"),
    )
    texts = fromstring(strings) if b"strike" in strings else ()
    struck = {b"%d" % number for number, text in enumerate(texts) if _is_struck(text)}
    targets = {
        e.get("Id"): e.get("Target", "") for e in fromstring(part("xl/_rels/workbook.xml.rels"))
    }
    for sheet in fromstring(part("xl/workbook.xml")).iterfind(".//{*}sheet"):
        target = targets[next(value for key, value in sheet.items() if key.endswith("}id"))]
        if sheet.get("state", "visible") == "visible":
            xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
            yield _xlsx_sheet(Styles(sheet.get("name", "")), xml, formats, struck)


def _is_struck(element: Element) -> bool:
    return any(e.get("val") not in ("0", "false") for e in element.iterfind(".//{*}strike"))


def _xlsx_formats(styles: Element) -> list[tuple[bool, str]]:
    """By number: whether it strikes out, and its colour."""

    def colour(fill: Element) -> str:
        pattern, ink = fill.find("{*}patternFill"), fill.find(".//{*}fgColor")
        if pattern is None or ink is None or pattern.get("patternType", "none") == "none":
            return ""
        white = ink.get("rgb", "").upper()[-6:] == "FFFFFF" or ink.attrib in (
            {"theme": "0"},
            {"indexed": "9"},
        )
        return "" if white else str(ink.attrib)

    fonts = dict(enumerate(map(_is_struck, styles.iterfind("{*}fonts/{*}font"))))
    fills = dict(enumerate(map(colour, styles.iterfind("{*}fills/{*}fill"))))
    return [
        (fonts.get(int(each.get("fontId", 0)), False), fills.get(int(each.get("fillId", 0)), ""))
        for each in styles.iterfind("{*}cellXfs/{*}xf")
    ]


@cache
def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1])) - 1


def _xlsx_sheet(
    found: Styles, xml: bytes, formats: list[tuple[bool, str]], struck: set[bytes]
) -> Styles:
    """It stops after the last row with a value, so that a million empty rows cost little."""
    xml = xml[: xml.find(b"row>", max(xml.rfind(b"</c>"), xml.rfind(b":c>")))]
    for kind, text in re.findall(rb"<(?:\w+:)?(row|col)\s([^>]*)>", xml):
        if re.search(rb'\bhidden="(1|true)"|\b(ht|width)="0"', text):
            numbers = dict(re.findall(rb'(\w+)="(\d+)"', text))
            if kind == b"col":
                found.hidden_columns.update(
                    range(int(numbers[b"min"]) - 1, min(int(numbers[b"max"]), MOST_COLUMNS))
                )
            else:
                found.hidden_rows.add(int(numbers[b"r"]) - 1)
    for keys, body in (cell.groups(b"") for cell in _XLSX_CELL.finditer(xml)):
        if not (place := re.search(rb'\br="([A-Z]{1,3})(\d+)"', keys)):
            continue
        cell = int(place[2]) - 1, _column(place[1])
        number = int(style[1]) if (style := re.search(rb'\bs="(\d+)"', keys)) else 0
        found.note(cell, *(formats[number] if number < len(formats) else (False, "")))
        if not body:
            continue
        found.reach(*cell)
        shared = struck and b't="s"' in keys and re.sub(rb"<[^>]*>", b"", body) in struck
        found.note(
            cell, bool(shared or re.search(rb'strike(?! val="(0|false)")\b[^<]*/>', body)), ""
        )
        if b't="e"' in keys:
            found.unreadable[cell] = "holds an error"
        elif re.match(rb"\s*<(\w+:)?f\b", body) and not (
            re.search(rb"v>[^<]|is>", body)
            or (b't="str"' in keys and b"v" in body.rpartition(b"f")[2])
        ):
            found.unreadable[cell] = "has a formula with no stored value: open the file and save it"
    return found


def ods_styles(archive: zipfile.ZipFile) -> Iterator[Styles]:
    content, formats = fromstring(archive.read("content.xml")), {}
    for style in content.iterfind(".//{*}style"):
        keys = {key.rpartition("}")[2]: value for e in style.iter() for key, value in e.items()}
        colour = keys.get("background-color", "").lower()
        struck = keys.get("text-line-through-style", "none") != "none"
        formats[keys.get("name")] = struck, colour * (colour not in ("transparent", "#ffffff"))
    for table in content.iter(f"{_ODS}table"):
        yield _ods_sheet(table, formats)


def _ods_sheet(table: Element, formats: dict[Any, tuple[bool, str]]) -> Styles:
    def count(element: Element, what: str) -> int:
        return int(element.get(f"{_ODS}number-{what}", 1))

    def hidden(element: Element) -> bool:
        return element.get(f"{_ODS}visibility", "visible") != "visible"

    found, row, defaults = Styles(table.get(f"{_ODS}name", "")), 0, list[str | None]()
    for each in table.iter(f"{_ODS}table-column"):
        repeats = min(count(each, "columns-repeated"), MOST_COLUMNS - len(defaults))
        found.hidden_columns.update(range(len(defaults), len(defaults) + repeats * hidden(each)))
        defaults += [each.get(f"{_ODS}default-cell-style-name")] * repeats
    for line in table.iter(f"{_ODS}table-row"):
        column, rows = 0, range(row, row + count(line, "rows-repeated"))
        used = any(len(cell) or cell.get(f"{_ODS}formula") for cell in line)
        for cell in line:
            columns = range(column, column + count(cell, "columns-repeated"))
            if len(cell) or any(key.endswith("}value-type") for key in cell.attrib):
                found.reach(rows[-1], columns[-1])
                found.hidden_rows.update(rows if hidden(line) else ())
                down, across = count(cell, "rows-spanned") - 1, count(cell, "columns-spanned") - 1
                found.merged += [
                    ((top, column), (top + down, column + across)) for top in rows if down or across
                ]
            elif cell.get(f"{_ODS}formula"):
                found.unreadable[row, column] = "has a formula with no stored value"
            own = [v for e in cell.iter() for key, v in e.items() if key.endswith("}style-name")]
            for struck, colour in (
                formats.get(n, (False, "")) for n in own or defaults[column : column + 1]
            ):
                for place in columns[:MOST_COLOURED] if used and (struck or colour) else ():
                    found.note((row, place), struck, colour)
            column = columns.stop
        row = rows.stop
    return found


def xls_styles(book: Any, sheet: Any) -> Styles:
    """As xlrd has them."""
    found = Styles(sheet.name)
    found.merged = [((a, left), (b - 1, right - 1)) for a, b, left, right in sheet.merged_cells]
    found.hidden_rows = {row for row, about in sheet.rowinfo_map.items() if about.hidden}
    found.hidden_columns = {place for place, about in sheet.colinfo_map.items() if about.hidden}
    for row in range(sheet.nrows):
        for column, kind in enumerate(sheet.row_types(row)):
            if kind:
                style = book.xf_list[sheet.cell_xf_index(row, column)]
                runs = sheet.rich_text_runlist_map.get((row, column), ())
                fonts = [style.font_index, *(font for _, font in runs)]
                ink = style.background.fill_pattern and book.colour_map.get(
                    style.background.pattern_colour_index
                )
                colour = str(ink) if ink and ink != (255, 255, 255) else ""
                found.note((row, column), any(book.font_list[f].struck_out for f in fonts), colour)
    return found
