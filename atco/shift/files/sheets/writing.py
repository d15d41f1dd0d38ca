"""A plan in CSV: the control room's sheet, with a column for each span between changes, or a log."""

import numpy as np

from atco.shift.model.schedule import Schedule, duty_for
from atco.shift.model.spelling import (
    NOW,
    ORDER,
    TIMES,
    WIDTHS,
    seat_words,
    sheet_lines,
    sheet_spans,
)
from atco.tables.cells import as_text
from atco.tables.lines import csv_bytes
from constraints.marks import runs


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
    case = schedule.case
    cells = schedule.cells[:, :until].astype(int)
    lines = []
    seats = case.airspace.seats
    names = ["", *(person.name for person in schedule.controllers)]
    for name, row in zip(names[1:], cells, strict=True):
        beside = (cells == seats.seat_of[row]) & seats.is_training(row)
        instructors = np.where(beside.any(axis=0), 1 + beside.argmax(axis=0), 0)
        for start, end, _ in runs(row * len(names) + instructors) if until else ():
            if row[start]:
                instructor = names[instructors[start]]
                cell = int(seats.seat_of[row[start]] if instructor else row[start])
                seat = seat_words(case.airspace, duty_for(case.airspace, start, end, cell))
                lines.append(
                    (start, [name, seat, case.clock.time(start), case.clock.time(end), instructor])
                )
    head = ([["Now", case.clock.time(until)]] if until < case.clock.slots else []) + [
        ["who", "seat", "on", "off", "instructor"]
    ]
    return csv_bytes(head + [[*map(as_text, line)] for _, line in sorted(lines)])
