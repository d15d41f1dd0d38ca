"""Workbooks in .xlsx, .xls and .ods, read as sheets of text."""

import datetime
import io
import logging
import unicodedata
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from atco.tables.cells import UNREADABLE, Styled, column_name
from atco.tables.styles import MOST_CELLS, Styles, ods_styles, xls_styles, xlsx_styles
from constraints.errors import InputError

MOST_UNPACKED_BYTES = 100_000_000
_ZIP, _OLD_EXCEL = b"PK\3\4", b"\xd0\xcf\x11\xe0"

Values = dict[int, Sequence[Any]]
"""The rows that hold anything, from 0."""

log = logging.getLogger(__name__)


@dataclass
class Sheet:
    name: str
    rows: dict[int, list[str]]
    """Those that hold anything, by their numbers from 1."""
    hidden: bool = False


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def sheets_in(data: bytes, path: Path) -> list[Sheet]:
    """A merged cell's value stands in every cell that it covers."""
    try:
        return list(_zipped(data, path) if data.startswith(_ZIP) else _old_excel(data))
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a damaged workbook fails in many ways, a panic among them
        raise InputError(f"{path}: cannot be read as a workbook: {error}") from None


def _zipped(data: bytes, path: Path) -> Iterator[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise ValueError("unpacked, it is past the limit of 100 MB")
        if "xl/workbook.bin" in archive.namelist():
            log.warning(
                "%s: hidden and struck-out cells cannot be told in .xlsb; prefer .xlsx", path
            )
        look = ods_styles if "content.xml" in archive.namelist() else xlsx_styles
        styles = {each.name: each for each in look(archive)}
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for about in (each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet):
        if about.visible != SheetVisibleEnum.Visible:
            yield Sheet(about.name, {}, hidden=True)
            continue
        sheet, own = book.get_sheet_by_name(about.name), styles.get(about.name, Styles(about.name))
        own.reach(*sheet.end or (0, 0))
        own.merged = sheet.merged_cell_ranges or own.merged
        rows = enumerate(sheet.to_python(skip_empty_area=False))
        yield _sheet({number: row for number, row in rows if row.count("") < len(row)}, own)


def _old_excel(data: bytes) -> Iterator[Sheet]:
    """The other library lays such a sheet out whole, however far out its last cell is."""
    import xlrd

    def value(cell: Any, place: tuple[int, int]) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            styles.unreadable[place] = "holds an error"
        if cell.ctype != xlrd.XL_CELL_DATE:
            return cell.value
        moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
        return moment.date() if cell.value > 2 and cell.value % 1 == 0 else moment

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    for sheet in book.sheets():
        if sheet.visibility:
            yield Sheet(sheet.name, {}, hidden=True)
            continue
        styles, values = xls_styles(book, sheet), Values()
        for row in range(sheet.nrows):
            if filled := [n for n, each in enumerate(sheet.row_values(row)) if each != ""]:
                styles.reach(row, filled[-1])
                values[row] = [value(cell, (row, n)) for n, cell in enumerate(sheet.row(row))]
        yield _sheet(values, styles)


def _sheet(values: Values, styles: Styles) -> Sheet:
    rows = {
        number: [_text(v, values, number, n) if v != "" else "" for n, v in enumerate(row)]
        for number, row in values.items()
    }

    def put(row: int, column: int, text: str | None = None, **looks: object) -> None:
        cells = rows.setdefault(row, [])
        cells += [""] * (column + 1 - len(cells))
        text = cells[column] if text is None else text
        cells[column] = Styled.of(text, text, **looks)

    for (row, column), why in styles.unreadable.items():
        put(row, column, f"{UNREADABLE}{column_name(column)}{row + 1} {why})")
    for (row, column), colour in styles.colours.items():
        if row in rows and column <= styles.corner[1]:
            put(row, column, colour=colour)
    for row, cells in (
        rows.items() if styles.struck or styles.hidden_rows or styles.hidden_columns else ()
    ):
        for column in (column for column, text in enumerate(cells) if text):
            if row in styles.hidden_rows or column in styles.hidden_columns:
                put(row, column, unseen="hidden")
            elif (row, column) in styles.struck:
                put(row, column, unseen="struck out")
    budget, widest = MOST_CELLS, max(map(len, rows.values()), default=0) + 1440
    for (top, left), (bottom, right) in styles.merged:
        if text := next(iter(rows.get(top, [])[left:]), ""):
            lines, columns = (
                range(top, min(bottom, top + 1440) + 1),
                range(left, min(right, widest) + 1),
            )
            if (budget := budget - len(lines) * len(columns)) < 0:
                raise ValueError(f"its merged cells cover more than the limit of {MOST_CELLS:,}")
            for row in lines:
                for column in columns[row == top :]:
                    put(row, column, text, merged=True)
    return Sheet(styles.name, {row + 1: rows[row] for row in sorted(rows)})


def _text(value: object, values: Values, row: int, column: int) -> str:
    day = ""
    if type(value) is datetime.date:  # among dates with times, it is midnight
        near = ((row, column - 1), (row, column + 1), (row - 1, column), (row + 1, column))
        beside = (each for r, c in near for each in values.get(r, ())[c : c + 1])
        timed = any(isinstance(each, datetime.datetime) and each.year > 1904 for each in beside)
        return f"{value}{' 0:00:00' * timed}"
    if isinstance(value, datetime.datetime) and value.year > 1904:
        value += datetime.timedelta(milliseconds=500)
        day, value = f"{value.date()} ", value.replace(microsecond=0)
    if isinstance(value, datetime.datetime | datetime.time):
        value = datetime.timedelta(
            0, value.second, value.microsecond, minutes=value.minute, hours=value.hour
        )
    if isinstance(value, datetime.timedelta):
        seconds = round(value.total_seconds())
        return f"{day}{seconds // 3600 % 24}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return unicodedata.normalize("NFC", str(value))
