"""The looks of an old .xls workbook's cells: as xlrd has them, and from the records that it passes over."""

import io
import struct
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import Any

from atco.tables.looks import (
    ERROR,
    NO_RESULT,
    SMALLEST_POINTS,
    Area,
    Condition,
    Look,
    SheetLooks,
    comparison,
)

# The numbers of the records, in Microsoft's specification MS-XLS.
FORMULA = 0x0006
BOUND_SHEET = 0x0085
RECALCULATION_ID = 0x01C1
CONDITIONAL_AREA = 0x01B0
CONDITIONAL_RULE = 0x01B1
EMPTY_TEXT = b"\3\xff\xff"  # the first byte and the last two of a formula's result
TWIPS = 20  # in a point
NARROWEST_COLUMN = 128  # in 256ths of a character


class XlsLooks:
    def __init__(self, book: Any, data: bytes) -> None:
        from xlrd.compdoc import CompDoc

        self._book = book
        streams = (
            CompDoc(data, io.StringIO()).get_named_stream(name) for name in ("Workbook", "Book")
        )
        self._records: dict[int, list[tuple[int, bytes]]] = defaultdict(list)
        """By the number of a sheet, with -1 for the workbook itself."""
        self._read_records(bytes(next(filter(None, streams))))
        every = [record for own in self._records.values() for record in own]
        # A program that calculates nothing stores empty text for every formula.
        self._is_calculated = any(
            kind == RECALCULATION_ID or (kind == FORMULA and not _has_empty_result(body))
            for kind, body in every
        )
        self._look = cache(self._look_of)

    def _read_records(self, stream: bytes) -> None:
        starts: dict[int, int] = {}
        sheet = -1
        place = 0
        while place + 4 <= len(stream):
            sheet = starts.get(place, sheet)
            kind, size = struct.unpack_from("<HH", stream, place)
            body = stream[place + 4 : place + 4 + size]
            if kind == BOUND_SHEET and body[5] == 0:  # a worksheet
                starts[struct.unpack_from("<I", body)[0]] = len(starts)
            elif kind in (FORMULA, RECALCULATION_ID, CONDITIONAL_AREA, CONDITIONAL_RULE):
                self._records[sheet].append((kind, body))
            place += 4 + size

    @property
    def counts_from_1904(self) -> bool:
        return bool(self._book.datemode)

    def may_reach_far(self, name: str) -> bool:
        return False

    def _colour(self, index: int) -> str | None:
        colour = self._book.colour_map.get(index)
        return bytes(colour).hex().upper() if colour else None

    def _font(self, index: int) -> Look:
        font = self._book.font_list[index]
        return Look(
            bool(font.struck_out), self._colour(font.colour_index), points=font.height / TWIPS
        )

    def _look_of(self, index: int) -> Look:
        style = self._book.xf_list[index]
        fill = style.background
        number_format = self._book.format_map.get(style.format_key)
        look = Look(
            ground=self._colour(fill.pattern_colour_index) if fill.fill_pattern else None,
            number_format=number_format.format_str if number_format else None,
        )
        return look.under(self._font(style.font_index))

    def sheet(self, name: str) -> SheetLooks:
        import xlrd

        sheet = self._book.sheet_by_name(name)
        found = SheetLooks(name)
        found.merged = [Area(a, left, b - 1, right - 1) for a, b, left, right in sheet.merged_cells]
        _note_hidden_lines(found, sheet)
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind:
                    found.looks[row, column] = self._look(sheet.cell_xf_index(row, column))
                if kind == xlrd.XL_CELL_ERROR:
                    found.unreadable[row, column] = ERROR
        for place, runs in sheet.rich_text_runlist_map.items():
            found.parts[place] = [self._font(font) for _, font in runs]
        found.comments = {place: note.text for place, note in sheet.cell_note_map.items()}
        for body in (body for kind, body in self._records[sheet.number] if kind == FORMULA):
            place = struct.unpack_from("<HH", body)
            found.formulas.add(place)
            if _has_empty_result(body) and not self._is_calculated:
                found.unreadable[place] = NO_RESULT
        found.conditions += self._conditions(self._records[sheet.number])
        return found

    def _conditions(self, records: list[tuple[int, bytes]]) -> Iterator[Condition]:
        """The conditional formats that strike out. Their formulas are not read, so any may apply."""
        area = Area(0, 0, 0, 0)
        for kind, body in records:
            if kind == CONDITIONAL_AREA:
                top, bottom, left, right = struct.unpack_from("<4H", body, 4)
                area = Area(top, left, bottom, right)
            elif kind == CONDITIONAL_RULE and body[9] & 0x04 and len(body) >= 130:  # it has a font
                font = body[14:] if body[9] & 0x02 else body[12:]
                if font[68] & 0x80 and not font[88] & 0x80:
                    yield Condition(area, Look(struck=True), comparison("", ""))


def _note_hidden_lines(found: SheetLooks, sheet: Any) -> None:
    """The rows and the columns that are hidden, or too narrow to read."""
    for row, about in sheet.rowinfo_map.items():
        if about.hidden or about.height < SMALLEST_POINTS * TWIPS:
            found.hidden_rows.add(row)
    for column, about in sheet.colinfo_map.items():
        if about.hidden or about.width < NARROWEST_COLUMN:
            found.hidden_columns.add(column)


def _has_empty_result(formula: bytes) -> bool:
    return formula[6:7] + formula[12:14] == EMPTY_TEXT
