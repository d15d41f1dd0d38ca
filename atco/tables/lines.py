"""Spreadsheets as people save them, in CSV or as workbooks, read as lines of trimmed text."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from atco.tables.cells import Styled, column_name
from atco.tables.looks import MOST_CELLS
from atco.tables.phrases import some_of
from atco.tables.workbooks import Workbook, is_workbook
from constraints.errors import InputError
from constraints.language.documents import read_bytes, read_text

MOST_ROWS = 200_000
MOST_NAMED = 12


class Line(NamedTuple):
    place: str
    cells: list[str]
    number: int = 0
    """Its row of the sheet, or its column, from 0."""

    @property
    def texts(self) -> list[str]:
        """Those of its cells that are filled."""
        return [cell for cell in self.cells if cell]

    @property
    def distinct_texts(self) -> list[str]:
        """Its filled cells, each text once, as a merged cell repeats its text."""
        return list(dict.fromkeys(self.texts))

    def __str__(self) -> str:
        return f"{self.place.rpartition(', ')[2]} ({self.texts[0][:40]!r})"


def csv_bytes(rows: list[list[str]], separator: str = ";") -> bytes:
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue().encode("utf-8-sig")  # Excel needs the mark to see that it is UTF-8


class Sheets:
    """The sheets of a file. A CSV file has one, with no name."""

    def __init__(self, path: Path, names: Iterable[str] = ()) -> None:
        """`names` are expected in it, and so tell which code page a CSV file is in."""
        self.path = path
        self._names = names
        data = read_bytes(path)
        self._book = Workbook(data, path) if is_workbook(data) else None
        self.is_csv = self._book is None
        visible = self._book.visible if self._book else {"": True}
        self.shown = [name for name in visible if visible[name]]
        self.hidden = [name for name in visible if not visible[name]]

    def lines(self, name: str, glance: bool = False) -> list[Line]:
        """The rows that hold anything, all of one width. A `glance` may leave out how the cells look."""
        if self._book is None:
            return _lines(f"{self.path}", "line", _csv_rows(self.path, self._names))
        return _lines(f"{self.path}, sheet {name}", "row", self._book.rows(name, glance).items())

    def emptiness(self) -> InputError:
        but = ", but for its hidden sheets" if self.hidden else ""
        return InputError(f"{self.path}: the file is empty{but}")


def read_sheets(
    path: Path, names: Iterable[str] = ()
) -> tuple[dict[str, list[Line]], list[str], bool]:
    """The sheets that show and hold anything, the names of the hidden ones, and whether it is CSV."""
    sheets = Sheets(path, names)
    filled = {name: lines for name in sheets.shown if (lines := sheets.lines(name))}
    if not filled:
        raise sheets.emptiness()
    return filled, sheets.hidden, sheets.is_csv


def turned(lines: list[Line]) -> list[Line]:
    """The columns as lines."""
    where = lines[0].place.rpartition(", ")[0]
    columns = enumerate(zip(*(line.cells for line in lines), strict=True))
    return [
        Line(f"{where}, column {column_name(n)}", [*cells], n) for n, cells in columns if any(cells)
    ]


def _lines(where: str, word: str, rows: Iterable[tuple[int, list[str]]]) -> list[Line]:
    """The numbered rows that hold anything, trimmed and of one width. `word` is "row" or "line"."""
    lines = []
    width = 0
    for number, row in rows:
        if not any(row):
            continue
        cells = [_trimmed(cell) if cell else cell for cell in row]
        if not any(cells):
            continue
        lines.append(Line(f"{where}, {word} {number + 1}", cells, number))
        width = max(width, _filled_width(cells))
        if len(lines) > MOST_ROWS or width * len(lines) > MOST_CELLS:
            raise InputError(
                f"{where}: past the limit of {MOST_ROWS:,} rows and {MOST_CELLS:,} cells"
            )
    padding = [""] * width
    return [line._replace(cells=(line.cells + padding)[:width]) for line in lines]


def _filled_width(cells: list[str]) -> int:
    """How many cells there are up to the last that is filled."""
    return next(width for width in range(len(cells), 0, -1) if cells[width - 1])


def _trimmed(cell: str) -> str:
    text = (cell if cell.isprintable() else " ".join(cell.split())).strip(" \ufeff\u200b")
    return Styled.of(text, cell) if type(cell) is Styled else text


def _csv_rows(path: Path, names: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
    text = read_text(path, names)
    if declared := re.match(r'\s*"?sep=(.)"?[;,\t ]*\n', text, re.IGNORECASE):
        separator = declared[1]
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    else:
        sample = re.sub(r'"[^"\n]*"', "", text[:100_000]).split("\n")
        separator = max(";\t,|", key=lambda mark: sum(mark in line for line in sample))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            if any(row) and any("\n" in cell and separator in cell for cell in row):
                raise csv.Error("a quotation mark above is never closed")
            yield reader.line_num - 1, row
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}") from None


def left_out_text(things: Iterable[str]) -> str:
    """A sentence to end the account of how a sheet was read."""
    listed = list(dict.fromkeys(things))
    return f" Left out: {some_of(listed, MOST_NAMED)}." if listed else ""
