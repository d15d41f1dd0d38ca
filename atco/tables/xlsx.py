"""Writing workbooks."""

from typing import Any

from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.worksheet.page import PageMargins

from atco.tables.xlsx_patch import escaped


def put(sheet: Any, row: int, column: int, text: str, **font: Any) -> Any:
    """Text stays text, even if it looks like a formula or a number."""
    cell = sheet.cell(row, column, escaped(ILLEGAL_CHARACTERS_RE.sub(" ", text)) or None)
    cell.number_format = "@"
    cell.font = Font("Arial", font.pop("size", 10), **font)
    if text:
        cell.data_type = "s"
    return cell


def on_a4(sheet: Any, orientation: str, pages_tall: int) -> None:
    sheet.page_setup.paperSize = sheet.PAPERSIZE_A4
    sheet.page_setup.orientation = orientation
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToWidth = 1
    sheet.page_setup.fitToHeight = pages_tall
    sheet.page_margins = PageMargins(0.4, 0.4, 0.4, 0.4)
