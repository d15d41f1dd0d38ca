"""A roster as a spreadsheet that reads back."""

import io
from copy import copy
from typing import Any

from atco.roster.outputs import words
from atco.roster.outputs.layout import SHADE, TOTALS, Layout, Page
from atco.tables.cells import as_text
from atco.tables.colours import ALARM
from atco.tables.lines import csv_bytes
from atco.tables.words import made


def _cover_rows(layout: Layout, days: range) -> list[tuple[str, list[Any], Any]]:
    return [
        row
        for line in layout.cover
        for row in (
            (f"Cover {line.label}", line.heads[days].tolist(), line.missed[days]),
            (f"Need {line.label}", [line.wanted[day] for day in days], [False] * len(days)),
        )
    ]


def grid_csv(layout: Layout) -> bytes:
    days, codes = range(layout.unit.days), layout.unit.codes
    rows = [["Name", *map(str, layout.dates), *TOTALS]]
    for name, cells, totals in zip(
        layout.names, layout.cells.tolist(), layout.totals(days), strict=True
    ):
        rows.append([name, *(codes[cell] for cell in cells), *(f"{total:g}" for total in totals)])
    rows += [[label, *map(str, texts)] for label, texts, _ in _cover_rows(layout, days)]
    return csv_bytes([[as_text(cell) for cell in row] for row in rows], ",")


def workbook(layout: Layout) -> bytes:
    from openpyxl import Workbook

    from atco.tables.xlsx import on_a4, put

    book, data = Workbook(), io.BytesIO()
    book.remove(book.worksheets[0])
    for page in layout.pages:
        _month(book.create_sheet(page.title[:31]), layout, page)
    audit, result = book.create_sheet("Audit"), layout.result
    lines = [
        (words.verdict(result), True),
        *((text, False) for text in (*words.explanation(result), words.cost(result))),
    ]
    for title, found in words.findings(result):
        lines += [(title, True), *((f"{each.rule}: {each.message}", False) for each in found)]
    lines += [(f"{name}: {told}", False) for name, told in words.changes(result)]
    for row, (text, bold) in enumerate(lines, 1):
        put(audit, row, 1, text, bold=bold)
    audit.column_dimensions["A"].width = 150
    on_a4(audit, "landscape", 0)
    book.save(data)
    return data.getvalue()


def _month(sheet: Any, layout: Layout, page: Page) -> None:
    from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
    from openpyxl.utils import get_column_letter

    from atco.tables.xlsx import on_a4, put

    result, days, codes, styles = layout.result, page.days, layout.unit.codes, dict[Any, Any]()

    def box(row: int, column: int, value: Any, fill: str = "", alarm: bool = False) -> Any:
        cell = sheet.cell(row, column, value or (0 if value == 0 else None))
        if (
            key := (fill, alarm, type(value))
        ) not in styles:  # a style that is built anew costs more than the rest
            side = Side("medium", color=ALARM[1:]) if alarm else Side("hair", color="999999")
            cell.fill = PatternFill("solid", fill[1:]) if fill else PatternFill()
            cell.border, cell.alignment = Border(side, side, side, side), Alignment("center")
            cell.font = Font("Arial", 9, bold=alarm, color=ALARM[1:] if alarm else None)
            cell.number_format = (
                "@" if isinstance(value, str) else "d" if hasattr(value, "day") else "General"
            )
            styles[key] = cell._style
        cell._style = copy(styles[key])
        cell.data_type = "s" if value and isinstance(value, str) else cell.data_type
        return cell

    colour = "000000" if result.legal else ALARM[1:]
    put(
        sheet,
        1,
        1,
        f"{layout.unit.name}, {page.title}: {words.verdict(result)}",
        bold=True,
        size=14,
        color=colour,
    )
    put(sheet, 2, 1, f"{made()}. Rules {result.rules.name}. {' '.join(result.caveats)}", size=9)
    put(sheet, 4, 1, "Name", bold=True)
    shades = [SHADE * layout.shaded[day] for day in days]
    for column, (day, shade) in enumerate(zip(days, shades, strict=True), 2):
        box(4, column, layout.dates[day], shade)
        box(5, column, layout.weekdays[day], shade)
        sheet.column_dimensions[get_column_letter(column)].width = max(
            4, 1.5 * max(map(len, codes)) + 1
        )
    for column, title in enumerate(TOTALS, len(days) + 2):
        box(4, column, title)
    rows = zip(
        layout.names,
        layout.cells[:, days].tolist(),
        layout.marks[:, days].tolist(),
        layout.totals(days),
        strict=True,
    )
    for row, (name, cells, marks, totals) in enumerate(rows, 6):
        put(sheet, row, 1, name, bold=True)
        for column, (cell, mark, shade) in enumerate(zip(cells, marks, shades, strict=True), 2):
            box(row, column, codes[cell], layout.fills[cell] or shade, mark > 1)
        for column, total in enumerate(totals, len(days) + 2):
            box(row, column, total)
    for row, (label, values, missed) in enumerate(_cover_rows(layout, days), len(layout.names) + 7):
        put(sheet, row, 1, label, size=9)
        for column, (value, alarm, shade) in enumerate(zip(values, missed, shades, strict=True), 2):
            box(row, column, int(value) if str(value).isdigit() else value, shade, bool(alarm))
    put(
        sheet,
        sheet.max_row + 2,
        1,
        "Key: " + ";  ".join(f"{code} is {meaning}" for code, _, meaning in layout.key),
        size=9,
    )
    sheet.column_dimensions["A"].width = min(
        40, max(20, *(1.2 * len(name) + 2 for name in layout.names))
    )
    sheet.freeze_panes, sheet.sheet_view.showGridLines, sheet.print_title_rows = "B6", False, "1:5"
    on_a4(sheet, "landscape", 1 if len(layout.names) <= 50 else 0)
