"""A plan in CSV: the control room's sheet, with a column for each span between changes, or a log."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from atco.shift.model.schedule import Schedule
from atco.shift.model.spelling import (
    NOW,
    ORDER,
    TIMES,
    WIDTHS,
    seat_name,
    sheet_lines,
    sheet_spans,
)
from atco.tables.cells import as_text
from atco.tables.lines import csv_bytes
from constraints.marks import changes_in
from constraints.seats import REST


def sheet_csv(schedule: Schedule, layout: str) -> bytes:
    clock = schedule.case.clock
    spans = sheet_spans(schedule)
    header = [[NOW, f"{clock.time(schedule.now)}:00"]] if schedule.now is not None else []
    header.append([TIMES, *(clock.time(start) for start, _ in spans)])
    header.append([WIDTHS, *(str((end - start) * clock.slot_minutes) for start, end in spans)])
    body = [
        [name, *(texts[start] for start, _ in spans)]
        for name, texts in sheet_lines(schedule, layout)
    ]
    if layout == "seats":
        body.append([ORDER, *(controller.name for controller in schedule.controllers)])
    return csv_bytes(header + [[as_text(cell) for cell in row] for row in body])


def log_csv(schedule: Schedule, until: int) -> bytes:
    """A line for each duty up to this slot. A trainee has one for each instructor."""
    clock = schedule.case.clock
    table = []
    if until < clock.slots:
        table.append(["Now", clock.time(until)])
    table.append(["who", "seat", "on", "off", "instructor"])
    if until:
        rows = range(len(schedule.controllers))
        lines = sorted(line for row in rows for line in _log_lines(schedule, row, until))
        table += [[as_text(cell) for cell in cells] for _, cells in lines]
    return csv_bytes(table)


def _log_lines(schedule: Schedule, row: int, until: int) -> Iterator[tuple[int, list[str]]]:
    """One person's lines, each after its first slot."""
    case = schedule.case
    seats = case.airspace.seats
    cells = schedule.cells[:, :until].astype(int)
    own = cells[row]
    names = ["", *(person.name for person in schedule.controllers)]
    beside = (cells == seats.seat_of[own]) & seats.is_training(own)
    instructors = np.where(beside.any(axis=0), 1 + beside.argmax(axis=0), 0)
    cuts = sorted({0, until, *changes_in(np.array([own, instructors]))})
    for start, end in pairwise(cuts):
        if own[start] == REST:
            continue
        instructor = names[instructors[start]]
        cell = int(seats.seat_of[own[start]] if instructor else own[start])
        seat = seat_name(case.airspace, cell)
        yield (
            start,
            [names[row + 1], seat, case.clock.time(start), case.clock.time(end), instructor],
        )
