"""The control room's sheet: a column for each span between changes, a row for each controller."""

import csv
import io
import re
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np

from atco.files.tables import Line, as_text, from_text, is_workbook, plain, read_table, whole_number
from atco.model.case import Case, Controller
from atco.model.schedule import Schedule
from atco.model.validation import MOST_CONTROLLERS, check_name
from constraints.clock import Span, parse_time, time_text
from constraints.errors import Faults, InputError
from constraints.setting import REST, REST_CODE, cell_of, sector_of

NOW, TIMES, WIDTHS = "Momento Actual", "Hora", "-"


def columns(schedule: Schedule) -> list[Span]:
    changes = np.flatnonzero((schedule.cells[:, 1:] != schedule.cells[:, :-1]).any(axis=0)) + 1
    now = [schedule.now] if schedule.now else []
    return list(pairwise(sorted({0, *now, *changes.tolist(), schedule.case.clock.slots})))


def cell_text(case: Case, cell: int) -> str:
    if cell == REST:
        return REST_CODE
    name = case.airspace.sectors[sector_of(cell)].name
    upper, lower = name.upper(), name.lower()
    if upper == lower or upper.casefold() != lower.casefold():  # its case cannot carry the role
        return f"{name} ({'PE'[cell & 1]})"
    return upper if cell & 1 else lower


def sheet_rows(schedule: Schedule) -> tuple[list[list[str]], list[list[str]]]:
    """The header rows, and the controllers' rows."""
    case, clock, spans = schedule.case, schedule.case.clock, columns(schedule)
    header = [[NOW, f"{clock.time(schedule.now)}:00"]] if schedule.now is not None else []
    header.append([TIMES, *(clock.time(start) for start, _ in spans)])
    header.append([WIDTHS, *(str((end - start) * clock.slot_minutes) for start, end in spans)])
    return header, [
        [controller.name, *(cell_text(case, row[start]) for start, _ in spans)]
        for controller, row in zip(schedule.controllers, schedule.cells.tolist(), strict=True)
    ]


def csv_bytes(rows: list[list[str]], separator: str = ";") -> bytes:
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue().encode("utf-8-sig")  # Excel needs the mark to see that it is UTF-8


def sheet_csv(schedule: Schedule) -> bytes:
    header, body = sheet_rows(schedule)
    return csv_bytes(header + [[as_text(cell) for cell in row] for row in body])


def read_sheet(path: Path, case: Case) -> Schedule:
    faults, rows = Faults(), list[tuple[Controller, list[int]]]()
    lines, now, in_csv = read_table(path), None, not is_workbook(path)
    times: Line | None = None
    if not any(_is_widths(cells) for _, cells in lines):
        raise InputError(f"{path}: no row starts with '-' to give the columns' widths in minutes")
    widths: list[int] | None = None  # empty below a faulty row of widths
    for line in lines:
        place, (first, *cells) = line
        while cells and not cells[-1]:
            cells.pop()
        with faults.at(place):
            if plain(first).rstrip(":") == plain(NOW):
                now = case.clock.slot_at(parse_time(cells[0] if cells else ""))
            elif _is_widths(line.cells):
                widths, above, times = [], times, None
                widths = _widths(case, cells, above)
            elif cells and all(
                re.fullmatch(r"\d\d?:\d\d(:\d\d)?( ?[ap]m)?", c, re.I) for c in cells
            ):
                times = Line(place, cells)
            elif widths is None and case.employs(first) and cells:
                raise ValueError("this row comes before any row of widths, which starts with '-'")
            elif widths:
                rows.append((_owner(case, first, in_csv), _row(case, cells, widths)))
        if len(rows) > MOST_CONTROLLERS:
            raise InputError(f"{place}: more than the limit of {MOST_CONTROLLERS} controllers")
    faults.raise_any()
    if not rows:
        raise InputError(f"{path}: the sheet has no row for any controller")
    return Schedule.of(case, rows, now)


def _is_widths(cells: list[str]) -> bool:
    return cells[0] in (WIDTHS, "'-", "–", "—")


def _widths(case: Case, cells: list[str], times: Line | None) -> list[int]:
    """In slots."""
    clock = case.clock
    minutes = [whole_number(cell, f"the width of column {n}") for n, cell in enumerate(cells, 2)]
    if odd := next((width for width in minutes if width % clock.slot_minutes), None):
        raise ValueError(
            f"a width of {odd} minutes is off the grid of {clock.slot_minutes}-minute slots"
        )
    if sum(minutes) != clock.minutes:
        raise ValueError(
            f"the widths add up to {sum(minutes)} minutes, and the shift has {clock.minutes}"
        )
    widths = [width // clock.slot_minutes for width in minutes]
    for text, start in zip(
        times.cells if times else (), accumulate(widths, initial=0), strict=False
    ):
        if clock.time(start) != time_text(parse_time(text)):
            raise ValueError(
                f"by these widths a column starts at {clock.time(start)}, but the row above says "
                f"{text}; make them agree, or delete the row of times"
            )
    return widths


def _owner(case: Case, name: str, in_csv: bool) -> Controller:
    """CSV escapes names with an apostrophe, which a workbook made from it may still have."""
    readings = [from_text(name), name] if in_csv else [name, from_text(name)]
    known = next(filter(case.employs, readings), None)
    return case.controller(known) if known else Controller(check_name(readings[0]), "")


def _row(case: Case, cells: list[str], widths: list[int]) -> list[int]:
    if len(cells) > len(widths):
        raise ValueError(f"{len(cells)} cells under {len(widths)} widths")
    row: list[int] = []
    for text, width in zip(cells + [""] * len(widths), widths, strict=False):
        try:
            row += [_cell(case, text if case.airspace.has(text) else from_text(text))] * width
        except ValueError as error:
            raise ValueError(f"the column from {case.clock.time(len(row))}: {error}") from None
    return row


def _cell(case: Case, text: str) -> int:
    if re.fullmatch(rf"{REST_CODE}([.,]0+)?", text):
        return REST
    if not text:
        raise ValueError(f"the cell is empty; write {REST_CODE} for rest")
    if not case.airspace.has(text) and (marked := re.fullmatch(r"(.+) \(([EP])\)", text, re.I)):
        return cell_of(case.airspace.number(marked[1]), marked[2].upper() == "E")
    sector = case.airspace.number(text)
    if (text == text.upper()) == (text == text.lower()):
        options = " or ".join(cell_text(case, cell_of(sector, role)) for role in (True, False))
        raise ValueError(
            f"{text!r} leaves the role ambiguous; write {options} for executive or planner"
        )
    return cell_of(sector, text == text.upper())
