"""The control room's sheet as a workbook, with colours and frozen headers."""

import io
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter

from atco.files.sheet import columns, sheet_rows
from atco.model.result import Result
from atco.model.schedule import Schedule, duty_for
from atco.report.colours import ALARM
from atco.report.layout import Layout, heading, verdict

_THIN, _ALARM = Side("thin", color="D0D0D0"), Side("medium", color=ALARM[1:])


def workbook(result: Result, schedule: Schedule) -> bytes:
    book, data, layout = Workbook(), io.BytesIO(), Layout(result, schedule)
    _plan_sheet(book.worksheets[0], layout)
    _audit_sheet(book.create_sheet("Audit"), layout)
    book.save(data)
    return data.getvalue()


def _put(sheet: Any, row: int, column: int, text: str, bold: bool = False) -> Any:
    """Text stays text, even if it looks like a formula or a number."""
    cell = sheet.cell(row, column, ILLEGAL_CHARACTERS_RE.sub(" ", text))
    cell.data_type, cell.number_format, cell.font = "s", "@", Font(bold=bold, size=10)
    return cell


def _plan_sheet(sheet: Any, layout: Layout) -> None:
    schedule, spans = layout.schedule, columns(layout.schedule)
    header, body = sheet_rows(schedule)
    for row, texts in enumerate([*header, *body], 1):
        for column, text in enumerate(texts, 1):
            cell = _put(sheet, row, column, text, bold=row <= len(header) or column == 1)
            cell.alignment = Alignment(horizontal="center" if column > 1 else "left")
            cell.border = Border(_THIN, _THIN, _THIN, _THIN)
            if row <= len(header):
                cell.fill = PatternFill("solid", fgColor="EEEEEE")
            if row == len(header) and column > 1:
                cell.value, cell.number_format = int(text), "0"
    for row, (cells, lane) in enumerate(
        zip(schedule.cells.tolist(), layout.people, strict=False), len(header) + 1
    ):
        for column, (start, end) in enumerate(spans, 2):
            cell, duty = (
                sheet.cell(row, column),
                duty_for(layout.case.airspace, start, end, cells[start]),
            )
            cell.font = Font(color="999999", size=10)
            if duty.sector:
                paint = layout.paints[duty.sector, duty.role]
                cell.fill = PatternFill("solid", fgColor=paint.fill[1:])
                cell.font = Font(color=paint.ink[1:], bold=duty.role == "executive", size=10)
            if any(
                mark.violation.start < end and start < mark.violation.end for mark in lane.marks
            ):
                cell.border = Border(_THIN, _THIN, _ALARM, _ALARM)
    names, widest = (
        max(len(texts[0]) for texts in header + body),
        max(len(t) for texts in body for t in texts[1:]),
    )
    sheet.column_dimensions["A"].width = min(40, names + 3)
    for column in range(2, len(spans) + 2):
        sheet.column_dimensions[get_column_letter(column)].width = min(
            30, max(7, 1.25 * widest + 1)
        )
    sheet.title, sheet.freeze_panes = "Plan", f"B{len(header) + 1}"
    sheet.print_title_rows, sheet.print_title_cols = f"1:{len(header)}", "A:A"
    sheet.page_setup.orientation, sheet.page_setup.paperSize = "landscape", sheet.PAPERSIZE_A4
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight = 1 + len(spans) // 14, 0


def _audit_sheet(sheet: Any, layout: Layout) -> None:
    result = layout.result
    lines = [
        f"{verdict(result)}. Fitness {result.fitness:.6f}.",
        heading(result),
        "This is the audit of the plan as it was written. After any edit, run atco check on this file.",
        "In the plan, UPPER CASE is the executive, lower case the planner, and 111 is rest.",
        "",
        *(f"{mark.violation.rule}: {mark.violation.message}" for mark in layout.marks),
    ]
    for row, line in enumerate(lines, 1):
        _put(sheet, row, 1, line, bold=row == 1)
    sheet.column_dimensions["A"].width = 120
