"""The plan as a workbook: a sheet for the wall that reads back, and the lists."""

import io
from collections.abc import Iterable
from itertools import groupby, pairwise
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, PatternFill, Side
from openpyxl.utils import get_column_letter

from atco.shift.model.result import Result
from atco.shift.model.spelling import ORDER, sheet_lines, sheet_spans
from atco.shift.outputs import words
from atco.shift.outputs.layout import AWAY, FIRST, GAP, Bar, Lane, PlanLayout
from atco.shift.outputs.lists import cards, reliefs
from atco.tables.colours import ALARM, lightened
from atco.tables.xlsx import on_a4, put
from constraints.clock import Span
from constraints.seats import REST_CODE

PAGE_LETTERS = 150
NARROWEST = 1.9  # in the widths of a column
PAGE_POINTS = 690
TALLEST = 64
MOST_LINES_ON_A_PAGE = 40
LINE_POINTS = 13  # not every program fits a row to its text
_FAINT = Side("hair", color="999999")
_EDGE = Side("thin", color="333333")
_ALARM = Side("thick", color=ALARM[1:])


def workbook(result: Result, lines: str) -> bytes:
    book = Workbook()
    data = io.BytesIO()
    layout = PlanLayout(result)
    PlanSheet(book.worksheets[0], layout, lines).fill()
    _list(book, "Reliefs", result, _reliefs(layout))
    _duties(book, layout)
    _list(book, "Audit", result, _audit(layout))
    book.save(data)
    return data.getvalue()


class PlanSheet:
    """A column for each span between changes, as wide as it is long. A stint is one merged cell."""

    def __init__(self, sheet: Any, layout: PlanLayout, lines: str) -> None:
        self.sheet = sheet
        self.layout = layout
        self.lines = lines
        self.body = list(sheet_lines(layout.schedule, lines))
        spans = sheet_spans(layout.schedule)
        spans += [span for person in layout.schedule.controllers for span in person.elsewhere]
        if lines == "people":
            spans += [span for lane in layout.people for span in lane.absences]
        self.cuts = sorted({cut for span in spans for cut in span})
        self.column = {slot: column for column, slot in enumerate(self.cuts, 2)}

    def fill(self) -> None:
        sheet = self.sheet
        header = self._write_titles() + 1
        self._write_times(header)
        lanes = self._lanes()
        for row, ((_, texts), lane) in enumerate(zip(self.body, lanes, strict=True), header + 1):
            self._line(row, texts, lane)
        below = header + len(self.body) + 1
        put(sheet, below, 1, self._key(), size=9)
        if self.lines == "seats":
            self._write_order(below + 2)
        widest = max((1.25 * len(lane.name) + 2 for lane in lanes), default=0)
        sheet.column_dimensions["A"].width = min(40, max(6, widest))
        sheet.title = "Plan"
        sheet.freeze_panes = f"B{header + 1}"
        sheet.sheet_view.showGridLines = False
        sheet.print_area = f"A1:{get_column_letter(len(self.cuts) + 1)}{below}"
        sheet.print_title_rows = f"1:{header}"
        on_a4(sheet, "landscape", 1 if len(self.body) <= MOST_LINES_ON_A_PAGE else 0)

    def _write_titles(self) -> int:
        """Write what stands above the times, and return its last row."""
        result = self.layout.result
        title = f"{words.title(result)}: {words.verdict(result)}"
        colour = "000000" if result.legal else ALARM[1:]
        put(self.sheet, 1, 1, title, bold=True, size=15, color=colour)
        notes = [f"{words.particulars(result)}. {words.made()}.", *words.explanation(result)[:3]]
        for row, note in enumerate(notes, 2):
            put(self.sheet, row, 1, note)
        last = len(notes) + 1
        if self.layout.now is not None:
            last += 1
            put(self.sheet, last, 1, "Now")
            put(self.sheet, last, 2, self.layout.clock.time(self.layout.now))
        return last

    def _write_times(self, row: int) -> None:
        sheet = self.sheet
        clock = self.layout.clock
        put(sheet, row, 1, "Time", bold=True)
        letters_a_slot = max(PAGE_LETTERS, NARROWEST * len(self.cuts)) / clock.slots
        for slot, following in zip(self.cuts, [*self.cuts[1:], clock.slots], strict=True):
            cell = put(sheet, row, self.column[slot], clock.time(slot), bold=True)
            cell.alignment = Alignment("left", "bottom", textRotation=90)
            cell.border = Border(left=_EDGE)
            width = max(NARROWEST, letters_a_slot * (following - slot))
            sheet.column_dimensions[get_column_letter(cell.column)].width = width
        sheet.row_dimensions[row].height = 36

    def _key(self) -> str:
        if self.lines != "people":
            return "Grey is closed."
        key = "Blank is rest, and grey is off duty."
        if any(sector.paired for sector in self.layout.seats.sectors):
            return f"UPPER CASE is the executive, and lower case the planner. {key}"
        return key

    def _write_order(self, row: int) -> None:
        """The order of the people counts in the fitness, so a hidden row keeps it."""
        names = [person.name for person in self.layout.schedule.controllers]
        for column, text in enumerate([ORDER, *names], 1):
            put(self.sheet, row, column, text)
        self.sheet.row_dimensions[row].hidden = True

    def _lanes(self) -> list[Lane]:
        if self.lines == "people":
            return self.layout.people[: len(self.body)]
        by_name = {lane.name: lane for lane in self.layout.positions}
        return [by_name[name] for name, _ in self.body]

    def _line(self, row: int, texts: list[str], lane: Lane) -> None:
        """Write one person or seat, given its text in each slot."""
        sheet = self.sheet
        sheet.row_dimensions[row].height = min(TALLEST, max(15, PAGE_POINTS / len(self.body)))
        name = put(sheet, row, 1, lane.name, bold=True, size=12)
        name.alignment = Alignment(vertical="center")
        name.border = Border(top=_FAINT, bottom=_FAINT)
        texts = ["" if text == REST_CODE else text for text in texts]
        bars = {
            slot: bar
            for bar in lane.bars
            for slot in range(bar.start, bar.end)
            if bar.kind in (AWAY, GAP) or texts[slot]
        }

        def merged_by(span: Span) -> object:
            slot = span[0]
            return (texts[slot], bars[slot]) if slot in bars else slot

        for _, group in groupby(pairwise(self.cuts), merged_by):
            spans = list(group)
            start = spans[0][0]
            self._stretch(row, (start, spans[-1][1]), texts[start], bars.get(start), lane)
            if len(spans) > 1:
                sheet.merge_cells(None, row, self.column[start], row, self.column[spans[-1][0]])

    def _stretch(self, row: int, span: Span, text: str, bar: Bar | None, lane: Lane) -> None:
        """Write a stint or a rest. Absence is grey, and a gap or a violation has a red line under it."""
        start, end = span
        if bar and bar.kind == AWAY:
            text = text or "elsewhere"
        cell = self._cell(row, start, text, bar)
        if not bar and any(first <= start < last for first, last in lane.absences):
            cell.fill = PatternFill("solid", fgColor="D9D9D9")
        violations = [mark.violation for mark in lane.marks if mark.kind == "new"]
        is_broken = any(each.start < end and start < each.end for each in violations)
        if is_broken or (bar and bar.kind == GAP):
            cell.border = Border(cell.border.left, cell.border.right, cell.border.top, _ALARM)

    def _cell(self, row: int, slot: int, text: str, bar: Bar | None) -> Any:
        cell = put(
            self.sheet, row, self.column[slot], text, size=12, bold=bool(bar and bar.kind == FIRST)
        )
        cell.alignment = Alignment("center", "center", shrinkToFit=True)
        cell.border = (
            Border(_EDGE, _EDGE, _EDGE, _EDGE) if bar else Border(top=_FAINT, bottom=_FAINT)
        )
        if bar:
            cell.fill = PatternFill("solid", fgColor=lightened(bar.paint.fill)[1:])
        return cell


def _reliefs(layout: PlanLayout) -> Iterable[tuple[str, bool]]:
    """The lines of the reliefs' sheet. The first at each time is bold."""
    for slot, texts in reliefs(layout.schedule).items():
        for number, text in enumerate(texts):
            yield f"{layout.clock.time(slot)}: {text}", number == 0


def _audit(layout: PlanLayout) -> Iterable[tuple[str, bool]]:
    """The lines of the audit's sheet, each with whether it is bold."""
    result = layout.result
    yield f"{words.verdict(result)}. Fitness {result.fitness:.6f}.", True
    notice = "This is the audit of the plan as it was written. After any edit, run atco check on this file."
    for line in (notice, *words.explanation(result), *words.ceiling_words(result)):
        yield line, False
    sections = []
    for kind, marks in groupby(layout.marks, lambda mark: mark.kind):
        lines = [f"{mark.violation.rule}: {mark.violation.message}" for mark in marks]
        sections.append((words.TITLES[kind], lines))
    ways_out = [f"{each.option}: {words.cost(each)}. {each.summary}" for each in result.remedies]
    sections.append(("Ways out", ways_out))
    if result.revision:
        moves = [f"{each.controller}: {each.text}" for each in result.revision.briefings]
        sections.append(("In the next half hour", list(result.revision.soon)))
        sections.append(("Who must move", moves))
    for title, lines in sections:
        if lines:
            yield "", False
            yield title, True
            yield from ((line, False) for line in lines)


def _titled(book: Workbook, title: str, result: Result, *widths: int) -> Any:
    sheet = book.create_sheet(title)
    put(sheet, 1, 1, f"{title}: {words.title(result)}", bold=True, size=14)
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    sheet.print_title_rows = "1:1"
    on_a4(sheet, "portrait", 0)
    return sheet


def _duties(book: Workbook, layout: PlanLayout) -> None:
    sheet = _titled(book, "Duties", layout.result, 30, 55, 28)
    for row, card in enumerate(cards(layout.schedule), 3):
        sheet.row_dimensions[row].height = LINE_POINTS * max(3, len(card.duties)) + 6
        duties = "\n".join(f"{hours}  {what}" for hours, what in card.duties)
        texts = f"{card.name} ({card.about})", duties, card.totals.replace(", ", "\n")
        for column, text in enumerate(texts, 1):
            cell = put(sheet, row, column, text, bold=column == 1)
            cell.alignment = Alignment(wrapText=True, vertical="top")
            cell.border = Border(top=_EDGE)


def _list(book: Workbook, title: str, result: Result, lines: Iterable[tuple[str, bool]]) -> None:
    sheet = _titled(book, title, result, 110)
    for row, (text, bold) in enumerate(lines, 3):
        sheet.row_dimensions[row].height = LINE_POINTS * (1 + len(text) // 110) + 1
        put(sheet, row, 1, text, bold=bold).alignment = Alignment(wrapText=True, vertical="top")
