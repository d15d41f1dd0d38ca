"""Spreadsheets as people save them, in CSV or as workbooks, read as lines of trimmed text."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from atco.tables.cells import Styled, column_name
from atco.tables.styles import MOST_CELLS
from atco.tables.workbooks import is_workbook, sheets_in
from constraints.errors import InputError
from constraints.language.documents import read_bytes, read_text

MOST_ROWS = 200_000
MOST_NAMED = 12


class Line(NamedTuple):
    place: str
    cells: list[str]

    def __str__(self) -> str:
        return f"{self.place.rpartition(', ')[2]} ({next(filter(None, self.cells))[:40]!r})"


def csv_bytes(rows: list[list[str]], separator: str = ";") -> bytes:
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue().encode("utf-8-sig")  # Excel needs the mark to see that it is UTF-8


def read_sheets(
    path: Path, names: Iterable[str] = ()
) -> tuple[dict[str, list[Line]], list[str], bool]:
    """The sheets that hold anything, the names of the hidden ones, and whether it is CSV."""
    hidden: list[str] = []
    if in_csv := not is_workbook(data := read_bytes(path)):
        sheets = {"": _lines(f"{path}", "line", _csv_rows(path, names))}
    else:
        found = sheets_in(data, path)
        sheets = {s.name: _lines(f"{path}, sheet {s.name}", "row", s.rows.items()) for s in found}
        hidden = [sheet.name for sheet in found if sheet.hidden]
    if not any(sheets.values()):
        raise InputError(f"{path}: the file is empty{', but for its hidden sheets' * bool(hidden)}")
    return {name: lines for name, lines in sheets.items() if lines}, hidden, in_csv


def turned(lines: list[Line]) -> list[Line]:
    """The columns as lines."""
    where = lines[0].place.rpartition(", ")[0]
    columns = enumerate(zip(*(line.cells for line in lines), strict=True))
    return [
        Line(f"{where}, column {column_name(n)}", [*cells]) for n, cells in columns if any(cells)
    ]


def _lines(where: str, word: str, rows: Iterable[tuple[int, list[str]]]) -> list[Line]:
    """The rows that hold anything, all of one width."""
    lines, width = [], 0
    for number, row in rows:
        if any(row) and any(cells := [cell and _trimmed(cell) for cell in row]):
            lines.append(Line(f"{where}, {word} {number}", cells))
            width = max(width, next(n for n in range(len(cells), 0, -1) if cells[n - 1]))
            if len(lines) > MOST_ROWS or width * len(lines) > MOST_CELLS:
                raise InputError(
                    f"{where}: past the limit of {MOST_ROWS:,} rows and {MOST_CELLS:,} cells"
                )
    return [Line(place, cells[:width] + [""] * (width - len(cells))) for place, cells in lines]


def _trimmed(cell: str) -> str:
    text = (cell if cell.isprintable() else " ".join(cell.split())).strip(" \ufeff\u200b")
    return Styled.of(text, cell) if type(cell) is Styled else text


def _csv_rows(path: Path, names: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
    text = read_text(path, names)
    if declared := re.match(r'\s*"?sep=(.)"?[;,\t ]*\n', text, re.IGNORECASE):
        separator, text = declared[1], "\n" * declared[0].count("\n") + text[declared.end() :]
    else:
        sample = re.sub(r'"[^"\n]*"', "", text[:100_000]).split("\n")
        separator = max(";\t,|", key=lambda mark: sum(mark in line for line in sample))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            if any(row) and any("\n" in cell and separator in cell for cell in row):
                raise csv.Error("a quotation mark above is never closed")
            yield reader.line_num, row
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}") from None


def left_out_text(things: Iterable[str]) -> str:
    """To end the account of how a sheet was read."""
    listed = list(dict.fromkeys(things))
    more = f", and {len(listed) - MOST_NAMED} more" if listed[MOST_NAMED:] else ""
    return f" Left out: {', '.join(listed[:MOST_NAMED])}{more}." if listed else ""
