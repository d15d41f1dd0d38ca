"""Spreadsheets as people save them, in CSV or xlsx, read as rows of trimmed text."""

import csv
import datetime
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from atco.extras import require
from constraints.errors import InputError
from constraints.language.documents import read_bytes, read_text

SUFFIXES = (".csv", ".xlsx", ".xlsm", ".tsv", ".txt")
MOST_UNPACKED_BYTES = 100_000_000
MOST_ROWS = 200_000
_FORMULA_START = re.compile(r"[=+\-@']")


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


def whole_number(text: str, what: str) -> int:
    if not re.fullmatch(r"[0-9]{1,6}([.,]0{1,2})?", text):
        raise ValueError(f"{what} is {text[:40]!r}, not a whole number")
    return int(re.split("[.,]", text)[0])


def is_workbook(path: Path) -> bool:
    return read_bytes(path).startswith(b"PK\3\4")


def read_table(path: Path) -> list[Line]:
    """The rows that hold anything, all of one width, less any empty columns at their left."""
    word, rows = ("row", _workbook_rows(path)) if is_workbook(path) else ("line", _csv_rows(path))
    lines = []
    for number, row in rows:
        if number > MOST_ROWS:
            raise InputError(f"{path}: more than the limit of {MOST_ROWS} rows")
        cells = [
            (" ".join(cell.split()) if not cell.isprintable() else cell.strip()).strip(
                "\ufeff\u200b"
            )
            for cell in row
        ]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            lines.append(Line(f"{path}, {word} {number}", cells))
    if not lines:
        raise InputError(f"{path}: the file is empty")
    width = max(len(line.cells) for line in lines)
    if width * len(lines) > MOST_UNPACKED_BYTES // 4:
        raise InputError(f"{path}: {len(lines)} rows of up to {width} cells are too many to read")
    margin = min(next(n for n, cell in enumerate(line.cells) if cell) for line in lines)
    return [Line(place, cells[margin:] + [""] * (width - len(cells))) for place, cells in lines]


def _csv_rows(path: Path) -> Iterator[tuple[int, list[str]]]:
    text = read_text(path)
    if declared := re.match(r'\s*"?sep=(.)"?[;,\t ]*\n', text, re.IGNORECASE):
        separator, text = declared[1], "\n" * declared[0].count("\n") + text[declared.end() :]
    else:
        sample = re.sub(r'"[^"\n]*"', "", text[:100_000]).split("\n")
        separator = max(";\t,|", key=lambda mark: sum(mark in line for line in sample))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            if any("\n" in cell and separator in cell for cell in row):
                raise csv.Error("a quotation mark above is never closed")
            yield reader.line_num, row
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}") from None


def _workbook_rows(path: Path) -> Iterator[tuple[int, list[str]]]:
    """The first sheet that holds anything."""
    openpyxl = require("openpyxl", "xlsx", str(path))
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
                raise ValueError("unpacked, it is past the limit of 100 MB")
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            book = openpyxl.load_workbook(
                io.BytesIO(read_bytes(path)), read_only=True, data_only=True
            )
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs write them wrong
                filled = False
                for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
                    if any(cell is not None for cell in row):
                        filled = True
                        yield number, [_cell_text(cell) for cell in row]
                if filled:
                    return
    except Exception as error:  # a damaged workbook fails in many ways
        raise InputError(f"{path}: cannot be read as a workbook: {error}") from None


def _cell_text(value: object) -> str:
    if isinstance(value, datetime.datetime | datetime.time):
        value = datetime.timedelta(
            0, value.second, value.microsecond, minutes=value.minute, hours=value.hour
        )
    if isinstance(value, datetime.timedelta):
        seconds = round(value.total_seconds())
        return f"{seconds // 3600 % 24}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else unicodedata.normalize("NFC", str(value))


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
        raise InputError(f"{found[0]}: this format cannot be read; save it as .csv or .xlsx")
    return usable[0] if usable else None


def table_in(folder: Path, prefix: str) -> list[Line]:
    path = find_table(folder, prefix)
    if path is None:
        raise InputError(f"{folder}: there is no file whose name starts with {prefix}_")
    return read_table(path)
