"""The control room's sheet in CSV: a column for each span between changes."""

from atco.shift.model.schedule import Schedule
from atco.shift.model.spelling import NOW, ORDER, TIMES, WIDTHS, sheet_lines, sheet_spans
from atco.tables.cells import as_text
from atco.tables.lines import csv_bytes


def sheet_csv(schedule: Schedule, layout: str) -> bytes:
    clock, spans = schedule.case.clock, sheet_spans(schedule)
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
