"""Changing some cells of an .xlsx workbook, and nothing else.

The sheets' XML is changed in place, and every other part is copied. A library that loads and saves the whole
workbook would lose its charts and macros, and the stored values of its formulas.
"""

import io
import re
import zipfile
from collections.abc import Callable, Mapping
from xml.dom.minidom import Element, parseString

from atco.tables.cells import cell_name
from atco.tables.looks import Cell, column_number
from atco.tables.xlsx_looks import XlsxLooks

_BEFORE_CALCULATION = ("sheets", "functionGroups", "externalReferences", "definedNames")


def escaped(text: str) -> str:
    """A text as a workbook must hold it, where `_x0041_` would stand for a character."""
    return re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", text)


def has_macros(data: bytes) -> bool:
    return any("vbaProject" in name for name in zipfile.ZipFile(io.BytesIO(data)).namelist())


def with_cells(data: bytes, texts: Mapping[str, Mapping[Cell, str]]) -> bytes:
    """The workbook with new texts in these cells of these sheets. Its formulas are worked out when it opens."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    if any(name.startswith("_xmlsignatures/") for name in archive.namelist()):
        raise ValueError("it has a digital signature, which would be lost")
    book = XlsxLooks(archive)
    parts = {
        book.paths[name]: _patched(archive.read(book.paths[name]), own)
        for name, own in texts.items()
    }
    if parts:
        parts[book.main_part] = _recalculated(archive.read(book.main_part))
    written = io.BytesIO()
    with zipfile.ZipFile(written, "w", zipfile.ZIP_DEFLATED) as copy:
        for name in archive.namelist():
            copy.writestr(name, parts.get(name) or archive.read(name))
    return written.getvalue()


def _children(parent: Element, name: str) -> list[Element]:
    return [
        each for each in parent.childNodes if isinstance(each, Element) and each.localName == name
    ]


def _new_child(parent: Element, name: str, before: Element | None = None) -> Element:
    assert parent.ownerDocument is not None
    tag = f"{parent.prefix}:{name}" if parent.prefix else name
    return parent.insertBefore(
        parent.ownerDocument.createElementNS(parent.namespaceURI, tag), before
    )


def _by_number(parent: Element, name: str, number_of: Callable[[str], int]) -> dict[int, Element]:
    """The rows of a sheet, or the cells of a row. One with no reference follows the one before."""
    found = {}
    number = -1
    for child in _children(parent, name):
        reference = child.getAttribute("r")
        number = number_of(reference) if reference else number + 1
        found[number] = child
    return found


def _patched(xml: bytes, texts: Mapping[Cell, str]) -> bytes:
    document = parseString(xml)
    assert document.documentElement is not None
    (table,) = _children(document.documentElement, "sheetData")
    rows = _by_number(table, "row", lambda reference: int(reference) - 1)
    for (row, column), text in texts.items():
        cells = _by_number(rows[row], "c", lambda name: column_number(name.rstrip("0123456789")))
        if column not in cells:
            for number, cell in cells.items():
                cell.setAttribute("r", cell_name(row, number))
            following = next((cell for number, cell in cells.items() if number > column), None)
            cells[column] = _new_child(rows[row], "c", following)
            cells[column].setAttribute("r", cell_name(row, column))
            _inherit_style(cells[column], rows[row], document.documentElement, column)
        _write(cells[column], text)
    return document.toxml(encoding="utf-8", standalone=True)


def _inherit_style(cell: Element, row: Element, sheet: Element, column: int) -> None:
    """A cell that the file does not list is drawn in the style of its row, or else of its column."""
    styles = [row.getAttribute("s")] if row.getAttribute("customFormat") in ("1", "true") else []
    for each in (each for group in _children(sheet, "cols") for each in _children(group, "col")):
        if int(each.getAttribute("min")) <= column + 1 <= int(each.getAttribute("max")):
            styles.append(each.getAttribute("style"))
    if style := next(filter(None, styles), ""):
        cell.setAttribute("s", style)


def _write(cell: Element, text: str) -> None:
    assert cell.ownerDocument is not None
    for child in list(cell.childNodes):
        cell.removeChild(child)
    if cell.hasAttribute("t"):
        cell.removeAttribute("t")
    if re.fullmatch(r"[1-9]\d{0,8}", text):
        # A number, as it would be if it were typed, so that sums count it.
        holder = _new_child(cell, "v")
    elif text:
        cell.setAttribute("t", "inlineStr")
        holder = _new_child(_new_child(cell, "is"), "t")
    else:
        return
    holder.appendChild(cell.ownerDocument.createTextNode(escaped(text)))


def _recalculated(xml: bytes) -> bytes:
    document = parseString(xml)
    book = document.documentElement
    assert book is not None
    if not _children(book, "calcPr"):
        earlier = [each for name in _BEFORE_CALCULATION for each in _children(book, name)]
        _new_child(book, "calcPr", earlier[-1].nextSibling)  # type: ignore[arg-type]
    _children(book, "calcPr")[0].setAttribute("fullCalcOnLoad", "1")
    return document.toxml(encoding="utf-8", standalone=True)
