"""Finding a centre's tables in a folder, and their columns under a header."""

import logging
import re
from collections.abc import Callable, Iterable, Mapping
from itertools import takewhile
from pathlib import Path

from atco.tables.cells import UNREADABLE, plain
from atco.tables.lines import Line, read_sheets
from constraints.errors import InputError

SUFFIXES = (".csv", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".tsv", ".txt")

log = logging.getLogger(__name__)


def read_table(path: Path, names: Iterable[str] = ()) -> list[Line]:
    """A centre's table, less any empty columns at its left. A cover sheet has no table."""
    sheets, hidden, _ = read_sheets(path, names)
    tables = [name for name, lines in sheets.items() if any(map(_is_of_a_table, lines))]
    name = (tables or list(sheets))[0]
    lines = sheets[name]
    for other in tables[1:]:
        if _are_rival_versions(sheets[other], lines):
            raise InputError(
                f"{path}: it is ambiguous which sheet to read, {name!r} or {other!r}; hide one"
            )
    left_out = [*hidden, *(other for other in sheets if other != name)]
    if left_out:
        log.info("%s: the sheet %r is read. Left out: %s.", path, name, ", ".join(left_out))
    for place, cells, _ in lines:
        for cell in cells:
            if cell.startswith(UNREADABLE):
                raise InputError(f"{place}: {cell.strip('()')}")
    margin = min(map(_empty_at_the_left, lines))
    return [Line(place, cells[margin:]) for place, cells, _ in lines]


def _is_of_a_table(line: Line) -> bool:
    return sum(map(bool, line.cells)) > 2


def _empty_at_the_left(line: Line) -> int:
    return next(number for number, cell in enumerate(line.cells) if cell)


def _filled_rows(lines: list[Line]) -> list[list[str]]:
    return [[cell for cell in line.cells if cell] for line in lines if _is_of_a_table(line)]


def _are_rival_versions(one: list[Line], other: list[Line]) -> bool:
    """Whether two sheets are versions of one table, which differ."""
    first = _filled_rows(one)
    second = _filled_rows(other)
    return first != second and len(first[0]) == len(second[0])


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
    found, number = _header(lines, columns, is_data)
    missing = [name for name in columns if name not in found and name not in optional]
    if missing:
        spare = [
            n for n, cell in enumerate(lines[number].cells) if cell and n not in found.values()
        ]
        if len(missing) != 1 or len(spare) != 1:
            raise InputError(
                f"{lines[number].place}: the header has no column for {', '.join(missing)}"
            )
        found[missing[0]] = spare[0]
    header = lines[number].cells if number >= 0 else None
    rows = []
    for place, cells, _ in lines[number + 1 :]:
        if cells != header:
            given = {name: cells[n] for name, n in found.items() if n < len(cells)}
            rows.append((place, dict.fromkeys(columns, "") | given))
    return rows


def _header(
    lines: list[Line], columns: Mapping[str, str], is_data: Callable[[list[str]], bool]
) -> tuple[dict[str, int], int]:
    """The number of each column that is found, and that of the header's line, which is -1 if there is none."""
    above = list(takewhile(lambda line: not is_data(line.cells), lines))
    headings = [_headings(line, columns) for line in above[:50]]
    best = max(headings, key=len, default={})
    if len(best) >= 2:
        return best, headings.index(best)
    usual = {name: number for number, name in enumerate(columns)}
    for number, line in enumerate(above):
        if sum(map(bool, line.cells)) > 1:
            return usual, number
    return usual, len(above) - 1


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
    """The one file in a folder whose name starts so, if there is any."""
    try:
        found = sorted(
            path
            for path in folder.iterdir()
            if plain(path.name).startswith(prefix.lower()) and not path.name.endswith(("~", ".bak"))
        )
    except OSError as error:
        raise InputError(f"{folder}: cannot be read as a folder: {error.strerror}") from None
    usable = [path for path in found if path.suffix.lower() in SUFFIXES]
    if len(usable) > 1:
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
