"""A roster as a spreadsheet that reads back."""

import io
from collections.abc import Iterator
from copy import copy
from typing import Any, NamedTuple

from atco.roster.model.roster import Result
from atco.roster.outputs import words
from atco.roster.outputs.layout import SHADE, TOTALS, VIOLATION_MARK, Page, RosterLayout
from atco.tables.cells import as_text
from atco.tables.colours import ALARM
from atco.tables.lines import csv_bytes
from atco.tables.notes import POSTS_OF, POSTS_SHEET
from atco.tables.phrases import made

DATES_ROW = 4
FIRST_PERSON_ROW = 6
LONGEST_SHEET_NAME = 31
MOST_PEOPLE_ON_A_PAGE = 50


class _CoverRow(NamedTuple):
    label: str
    values: list[Any]
    missed: list[bool]


def _cover_rows(layout: RosterLayout, days: range) -> Iterator[_CoverRow]:
    for line in layout.cover:
        yield _CoverRow(
            f"Cover {line.label}", line.heads[days].tolist(), line.missed[days].tolist()
        )
        yield _CoverRow(
            f"Need {line.label}", [line.wanted[day] for day in days], [False] * len(days)
        )


def grid_csv(layout: RosterLayout) -> bytes:
    days = range(layout.unit.days)
    codes = layout.unit.codes
    rows = [["Name", *map(str, layout.dates), *TOTALS]]
    for name, cells, totals in zip(
        layout.names, layout.cells.tolist(), layout.totals(days), strict=True
    ):
        rows.append([name, *(codes[cell] for cell in cells), *(f"{total:g}" for total in totals)])
    rows += [[row.label, *map(str, row.values)] for row in _cover_rows(layout, days)]
    rows += [
        [POSTS_OF + name, *posts] for name, posts in zip(layout.names, layout.posts, strict=False)
    ]
    return csv_bytes([[as_text(cell) for cell in row] for row in rows], ",")


def workbook(layout: RosterLayout) -> bytes:
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.worksheets[0])
    for page in layout.pages:
        sheet = book.create_sheet(page.title[:LONGEST_SHEET_NAME])
        _MonthSheet(sheet, layout, page).fill(with_posts=False)
    if layout.posts:
        for page in layout.pages:
            sheet = book.create_sheet(f"{POSTS_SHEET}{page.title}"[:LONGEST_SHEET_NAME])
            _MonthSheet(sheet, layout, page).fill(with_posts=True)
    _write_audit(book.create_sheet("Audit"), layout.result)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _write_audit(sheet: Any, result: Result) -> None:
    from atco.tables.xlsx import on_a4, put

    sections = {words.verdict(result): [*words.explanation(result), words.cost(result)]}
    for title, found in words.findings(result):
        sections[title] = [f"{each.rule}: {each.message}" for each in found]
    if result.lapses:
        sections["Lapses"] = list(map(str, result.lapses))
    if result.changes:
        sections["What changed"] = [f"{name}: {told}" for name, told in words.changes(result)]
    row = 1
    for title, lines in sections.items():
        put(sheet, row, 1, title, bold=True)
        for number, line in enumerate(lines, row + 1):
            put(sheet, number, 1, line)
        row += 1 + len(lines)
    sheet.column_dimensions["A"].width = 150
    on_a4(sheet, "landscape", 0)


class _MonthSheet:
    def __init__(self, sheet: Any, layout: RosterLayout, page: Page) -> None:
        self.sheet = sheet
        self.layout = layout
        self.page = page
        self.shades = [SHADE if layout.shaded[day] else "" for day in page.days]
        self._styles: dict[object, Any] = {}

    def fill(self, with_posts: bool) -> None:
        from openpyxl.utils import get_column_letter

        from atco.tables.xlsx import on_a4, put

        sheet = self.sheet
        layout = self.layout
        self._head()
        longest = self._people(with_posts)
        self._cover()
        key = ";  ".join(f"{entry.code} is {entry.meaning}" for entry in layout.key)
        put(sheet, sheet.max_row + 2, 1, f"Key: {key}", size=9)
        sheet.column_dimensions["A"].width = min(
            40, max(20, *(1.2 * len(name) + 2 for name in layout.names))
        )
        for column in range(2, len(self.page.days) + 2):
            sheet.column_dimensions[get_column_letter(column)].width = max(4, 1.5 * longest + 1)
        sheet.freeze_panes = f"B{FIRST_PERSON_ROW}"
        sheet.sheet_view.showGridLines = False
        sheet.print_title_rows = f"1:{FIRST_PERSON_ROW - 1}"
        on_a4(sheet, "landscape", 1 if len(layout.names) <= MOST_PEOPLE_ON_A_PAGE else 0)

    def _head(self) -> None:
        from atco.tables.xlsx import put

        layout = self.layout
        result = layout.result
        title = f"{layout.unit.name}, {self.page.title}: {words.verdict(result)}"
        colour = "000000" if result.legal else ALARM[1:]
        put(self.sheet, 1, 1, title, bold=True, size=14, color=colour)
        note = f"{made()}. Rules {result.rules.name}. {' '.join(result.caveats)}"
        put(self.sheet, 2, 1, note, size=9)
        put(self.sheet, DATES_ROW, 1, "Name", bold=True)
        for column, (day, shade) in enumerate(zip(self.page.days, self.shades, strict=True), 2):
            self._box(DATES_ROW, column, layout.dates[day], shade)
            self._box(DATES_ROW + 1, column, layout.weekdays[day], shade)
        for column, heading in enumerate(TOTALS, len(self.page.days) + 2):
            self._box(DATES_ROW, column, heading)

    def _people(self, with_posts: bool) -> int:
        """Write a line for each person, and return the length of the longest text in a day."""
        from atco.tables.xlsx import put

        layout = self.layout
        days = self.page.days
        longest = max(map(len, layout.unit.codes))
        for row, totals in enumerate(layout.totals(days)):
            line = FIRST_PERSON_ROW + row
            put(self.sheet, line, 1, layout.names[row], bold=True)
            cells = layout.cells[row].tolist()
            marks = layout.marks[row].tolist()
            for column, (day, shade) in enumerate(zip(days, self.shades, strict=True), 2):
                text = layout.unit.codes[cells[day]]
                if with_posts:
                    text = f"{text} {layout.posts[row][day]}".strip()
                    longest = max(longest, len(text))
                fill = layout.fills[cells[day]] or shade
                self._box(line, column, text, fill, alarm=marks[day] == VIOLATION_MARK)
            for column, total in enumerate(totals, len(days) + 2):
                self._box(line, column, total)
        return longest

    def _cover(self) -> None:
        from atco.tables.xlsx import put

        first = FIRST_PERSON_ROW + len(self.layout.names) + 1
        for line, row in enumerate(_cover_rows(self.layout, self.page.days), first):
            put(self.sheet, line, 1, row.label, size=9)
            days = zip(row.values, row.missed, self.shades, strict=True)
            for column, (value, missed, shade) in enumerate(days, 2):
                shown = int(value) if str(value).isdigit() else value
                self._box(line, column, shown, shade, missed)

    def _box(self, row: int, column: int, value: Any, fill: str = "", alarm: bool = False) -> None:
        from atco.tables.xlsx_patch import escaped

        is_text = isinstance(value, str)
        cell = self.sheet.cell(row, column, (escaped(value) or None) if is_text else value)
        key = fill, alarm, type(value)
        if key not in self._styles:  # a style that is built anew costs more than the rest
            _set_style(cell, value, fill, alarm)
            self._styles[key] = cell._style
        cell._style = copy(self._styles[key])
        if is_text and value:
            cell.data_type = "s"


def _set_style(cell: Any, value: Any, fill: str, alarm: bool) -> None:
    from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

    side = Side("medium", color=ALARM[1:]) if alarm else Side("hair", color="999999")
    cell.fill = PatternFill("solid", fill[1:]) if fill else PatternFill()
    cell.border = Border(side, side, side, side)
    cell.alignment = Alignment("center")
    cell.font = Font("Arial", 9, bold=alarm, color=ALARM[1:] if alarm else None)
    if isinstance(value, str):
        cell.number_format = "@"
    elif hasattr(value, "day"):
        cell.number_format = "d"
