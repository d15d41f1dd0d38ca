"""Spreadsheets as people save them, in CSV or as workbooks, read as lines of trimmed text."""

import csv
import io
import logging
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from atco.tables.workbooks import MOST_CELLS, UNREADABLE, is_workbook, sheets_in
from constraints.errors import InputError
from constraints.language.documents import read_bytes, read_text

SUFFIXES = (".csv", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".tsv", ".txt")
MOST_ROWS = 200_000
_FORMULA_START = re.compile(r"[=+\-@']")

log = logging.getLogger(__name__)


class Line(NamedTuple):
    place: str
    cells: list[str]


def plain(text: str) -> str:
    """Without accents or capitals, to compare with a keyword."""
    return " ".join(
        unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower().split()
    )


def as_text(cell: str) -> str:
    """Keep a spreadsheet from running a CSV cell as a formula."""
    return f"'{cell}" if _FORMULA_START.match(cell) else cell


def from_text(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA_START.match(cell, 1) else cell


def number_in(text: str) -> float | None:
    """As a spreadsheet may write one that is not negative: `7`, `7,5` or `1E+00`."""
    if not re.fullmatch(r"[0-9]{1,15}([.,][0-9]{0,20})?([eE][+-]?[0-9]{1,2})?", text):
        return None
    return float(text.replace(",", "."))


def whole_number(text: str, what: str) -> int:
    number, thousands = number_in(text), re.fullmatch(r"[0-9]+[.,]000", text)
    if number is None or not number.is_integer() or number >= 1e6 or thousands:
        raise ValueError(f"{what} is {text[:40]!r}, not a whole number")
    return int(number)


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


def _lines(where: str, word: str, rows: Iterable[tuple[int, list[str]]]) -> list[Line]:
    """The rows that hold anything, all of one width."""
    lines = []
    for number, row in rows:
        if last := next(
            (n for n in range(len(row), 0, -1) if row[n - 1] and _trimmed(row[n - 1])), 0
        ):
            lines.append(
                Line(f"{where}, {word} {number}", [cell and _trimmed(cell) for cell in row[:last]])
            )
        if len(lines) > MOST_ROWS:
            raise InputError(f"{where}: more than the limit of {MOST_ROWS:,} rows")
    width = max((len(line.cells) for line in lines), default=0)
    if width * len(lines) > MOST_CELLS:
        raise InputError(
            f"{where}: {len(lines):,} rows of up to {width:,} cells are past the limit of {MOST_CELLS:,} cells"
        )
    return [Line(place, cells + [""] * (width - len(cells))) for place, cells in lines]


def _trimmed(cell: str) -> str:
    return (cell if cell.isprintable() else " ".join(cell.split())).strip(" \ufeff\u200b")


def read_table(path: Path, names: Iterable[str] = ()) -> list[Line]:
    """A centre's table, less any empty columns at its left. A cover sheet has no table."""
    sheets, hidden, _ = read_sheets(path, names)
    tables = {
        name: lines
        for name, lines in sheets.items()
        if sum(sum(map(bool, c)) > 2 for _, c in lines)
    }
    (name, lines), *others = (tables or sheets).items()
    if rival := next(
        (other for other, each in others if tables and _same_header(each, lines)), None
    ):
        raise InputError(
            f"{path}: it is ambiguous which sheet to read, {name!r} or {rival!r}; hide one"
        )
    if left_out := [*hidden, *(other for other in sheets if other != name)]:
        log.info("%s: the sheet %r is read. Left out: %s.", path, name, ", ".join(left_out))
    for place, cells in lines:
        if cell := next((cell for cell in cells if cell.startswith(UNREADABLE)), None):
            raise InputError(f"{place}: {cell.strip('()')}")
    margin = min(next(n for n, cell in enumerate(line.cells) if cell) for line in lines)
    return [Line(place, cells[margin:]) for place, cells in lines]


def _same_header(one: list[Line], other: list[Line]) -> bool:
    """Whether two sheets are versions of one table, which differ."""
    first, second = (
        [[*filter(None, c)] for _, c in lines if sum(map(bool, c)) > 2] for lines in (one, other)
    )
    return first != second and len(first[0]) == len(second[0])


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


def records(
    lines: list[Line],
    columns: Mapping[str, str],
    is_data: Callable[[list[str]], bool],
    optional: Iterable[str] = (),
) -> list[tuple[str, dict[str, str]]]:
    """The rows below the header, by column name.

    `columns` gives a pattern for each column's heading, in the usual order. That order is taken
    where the header is missing, or has none of those headings.
    """
    best: tuple[dict[str, int], int] = ({}, 0)
    for number, (_, cells) in enumerate(lines[:50]):
        if is_data(cells):
            break
        found = _headings(lines[number], columns)
        if len(found) > len(best[0]):
            best = found, number
    found, number = best
    if len(found) < 2:
        first = next((n for n, line in enumerate(lines) if is_data(line.cells)), len(lines))
        headers = [n for n in range(first) if sum(map(bool, lines[n].cells)) > 1]
        found, number = (
            {name: n for n, name in enumerate(columns)},
            headers[0] if headers else first - 1,
        )
    elif missing := [name for name in columns if name not in found and name not in optional]:
        spare = [
            n for n, cell in enumerate(lines[number].cells) if cell and n not in found.values()
        ]
        if len(missing) != 1 or len(spare) != 1:
            raise InputError(
                f"{lines[number].place}: the header has no column for {', '.join(missing)}"
            )
        found[missing[0]] = spare[0]
    header = lines[number].cells if number >= 0 else None
    return [
        (
            place,
            dict.fromkeys(columns, "") | {k: cells[n] for k, n in found.items() if n < len(cells)},
        )
        for place, cells in lines[number + 1 :]
        if cells != header
    ]


def _headings(line: Line, columns: Mapping[str, str]) -> dict[str, int]:
    found: dict[str, int] = {}
    for number, cell in enumerate(map(plain, line.cells)):
        name = next((name for name, heading in columns.items() if re.match(heading, cell)), None)
        if name in found and plain(line.cells[found[name]]) == cell:
            raise InputError(f"{line.place}: two columns are headed {line.cells[number]!r}")
        if name:
            found.setdefault(name, number)
    return found


def find_table(folder: Path, prefix: str) -> Path | None:
    try:
        found = sorted(
            path
            for path in folder.iterdir()
            if plain(path.name).startswith(prefix.lower()) and not path.name.endswith(("~", ".bak"))
        )
    except OSError as error:
        raise InputError(f"{folder}: cannot be read as a folder: {error.strerror}") from None
    usable = [path for path in found if path.suffix.lower() in SUFFIXES]
    if usable[1:]:
        names = " and ".join(path.name for path in usable)
        raise InputError(f"{folder}: it is ambiguous which of {names} to read; keep one")
    if found and not usable:
        raise InputError(f"{found[0]}: this format cannot be read; save it as .csv, .xlsx or .ods")
    return usable[0] if usable else None


def table_in(folder: Path, prefix: str, names: Iterable[str] = ()) -> list[Line]:
    path = find_table(folder, prefix)
    if path is None:
        raise InputError(f"{folder}: there is no file whose name starts with {prefix}_")
    return read_table(path, names)
