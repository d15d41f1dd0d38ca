"""Workbooks in .xlsx, .xls and .ods, read as sheets of text. A sheet is read only when it is asked for."""

import datetime
import io
import logging
import unicodedata
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from atco.tables.cells import Styled, cell_name
from atco.tables.looks import Area, Rows, SheetLooks
from atco.tables.phrases import some_of
from constraints.errors import InputError

MOST_UNPACKED_BYTES = 100_000_000
SERIAL_NUMBERS = range(30_000, 80_000)  # of the dates from 1982 to 2119
_ZIP = b"PK\3\4"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"

Values = dict[int, Sequence[Any]]
"""The rows that hold anything, from 0."""

log = logging.getLogger(__name__)


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


class Workbook:
    def __init__(self, data: bytes, path: Path) -> None:
        self.path = path
        self.visible: dict[str, bool] = {}
        """By the name of each sheet, in their order."""
        self._book: Any = None
        self._looks: Any = None
        self._is_old = data.startswith(_OLD_EXCEL)
        with self._reading():
            if self._is_old:
                self._open_old(data)
            else:
                self._open_zipped(data)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except KeyboardInterrupt:
            raise
        except BaseException as error:  # a damaged workbook fails in many ways, a panic among them
            raise InputError(f"{self.path}: cannot be read as a workbook: {error}") from None

    def _open_zipped(self, data: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        from atco.tables.ods_looks import OdsLooks
        from atco.tables.xlsx_looks import XlsxLooks

        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise ValueError("unpacked, it is past the limit of 100 MB")
        if "xl/workbook.bin" in archive.namelist():
            log.warning(
                "%s: hidden and struck-out cells cannot be told in .xlsb; prefer .xlsx", self.path
            )
        elif "content.xml" in archive.namelist():
            self._looks = OdsLooks(archive)
            for name in self._looks.names:  # the next library lays all its sheets out at once
                self._looks.sheet(name)
        else:
            self._looks = XlsxLooks(archive)
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for about in self._book.sheets_metadata:
            if about.typ == SheetTypeEnum.WorkSheet:
                self.visible[about.name] = about.visible == SheetVisibleEnum.Visible

    def _open_old(self, data: bytes) -> None:
        """The other library lays such a sheet out whole, however far out its last cell is."""
        import xlrd

        from atco.tables.xls_looks import XlsLooks

        self._book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        self._looks = XlsLooks(self._book, data)
        self.visible = {sheet.name: not sheet.visibility for sheet in self._book.sheets()}

    def rows(self, name: str, glance: bool = False) -> Rows:
        """A sheet's cells as a person sees them. A `glance` is quicker, and may have only the values."""
        with self._reading():
            looks = SheetLooks(name)
            if self._looks and (not glance or self._is_old or self._looks.may_reach_far(name)):
                looks = self._looks.sheet(name)
            values = self._old_values(looks) if self._is_old else self._values(looks)
            from_1904 = bool(self._looks and self._looks.counts_from_1904)
            rows = {number: _texts(values, number, from_1904) for number in values}
            looks.apply_to(rows)
        if looks.comments and not glance:
            comments = sorted(looks.comments.items())
            told = [
                f"{cell_name(*cell)} ({' '.join(text.split())[:60]!r})" for cell, text in comments
            ]
            log.warning(
                "%s, sheet %s: its comments are left out: %s", self.path, name, some_of(told)
            )
        return dict(sorted(rows.items()))

    def _values(self, looks: SheetLooks) -> Values:
        sheet = self._book.get_sheet_by_name(looks.name)
        looks.reach(*sheet.end or (0, 0))
        looks.merged = looks.merged or [Area(*a, *b) for a, b in sheet.merged_cell_ranges or ()]
        rows = enumerate(sheet.to_python(skip_empty_area=False))
        return {number: row for number, row in rows if row.count("") < len(row)}

    def _old_values(self, looks: SheetLooks) -> Values:
        sheet = self._book.sheet_by_name(looks.name)
        values = Values()
        for row in range(sheet.nrows):
            if filled := [n for n, each in enumerate(sheet.row_values(row)) if each != ""]:
                looks.reach(row, filled[-1])
                cells = enumerate(sheet.row(row))
                values[row] = [self._old_value(cell, looks, (row, n)) for n, cell in cells]
        return values

    def _old_value(self, cell: Any, looks: SheetLooks, place: tuple[int, int]) -> object:
        import xlrd

        if cell.ctype != xlrd.XL_CELL_DATE:
            return cell.value
        moment = xlrd.xldate_as_datetime(cell.value, self._book.datemode)
        shows_hours = "h" in (looks.looks[place].number_format or "").lower()
        is_date = cell.value % 1 == 0 and (cell.value > 2 or (cell.value and not shows_hours))
        return moment.date() if is_date else moment


def _texts(values: Values, row: int, from_1904: bool) -> list[str]:
    """The values of one row, as the texts that a person would type for them."""
    texts = [
        value if type(value) is str and value.isascii() else _text(value, values, row, column)
        for column, value in enumerate(values[row])
    ]
    if not from_1904:
        return texts
    for column, value in enumerate(values[row]):
        if isinstance(value, int | float) and value in SERIAL_NUMBERS:
            date = datetime.date(1904, 1, 1) + datetime.timedelta(value)
            texts[column] = Styled.of(texts[column], as_date=str(date))
    return texts


def _text(value: object, values: Values, row: int, column: int) -> str:
    if type(value) is datetime.date:  # among dates with times, it is midnight
        near = ((row, column - 1), (row, column + 1), (row - 1, column), (row + 1, column))
        beside = (each for r, c in near for each in values.get(r, ())[c : c + 1])
        timed = any(isinstance(each, datetime.datetime) and each.year > 1904 for each in beside)
        return f"{value} 0:00:00" if timed else str(value)
    if isinstance(value, datetime.datetime) and value.year > 1904:
        value += datetime.timedelta(milliseconds=500)
        return f"{value.date()} {_clock_text(value.replace(microsecond=0))}"
    if isinstance(value, datetime.datetime | datetime.time | datetime.timedelta):
        return _clock_text(value)
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return unicodedata.normalize("NFC", str(value))


def _clock_text(value: datetime.datetime | datetime.time | datetime.timedelta) -> str:
    if isinstance(value, datetime.timedelta):
        seconds = round(value.total_seconds())
    else:
        seconds = round(
            3600 * value.hour + 60 * value.minute + value.second + value.microsecond / 1e6
        )
    return f"{seconds // 3600 % 24}:{seconds // 60 % 60:02}:{seconds % 60:02}"
