"""Opening a plan in a spreadsheet, and saying how it was read."""

import logging
from pathlib import Path
from typing import NamedTuple

from atco.shift.files.sheets.lines import LineReader
from atco.shift.files.sheets.table import PEOPLE, Table, find_table, turned
from atco.shift.files.sheets.words import READINGS, Names, minutes_in
from atco.shift.model.case import Case
from atco.shift.model.schedule import Schedule
from atco.shift.model.spelling import NOW, ORDER
from atco.tables.lines import Line, plain, read_sheets
from constraints.errors import Faults, InputError, quoted, unknown
from constraints.names import among

MOST_NOTES = 8

log = logging.getLogger(__name__)


class _Found(NamedTuple):
    where: str
    table: Table
    across: bool
    notes: dict[str, Line]


def read_sheet(path: Path, case: Case, sheet_name: str = "") -> Schedule:
    sheets, hidden, in_csv = read_sheets(path, case.names)
    if sheet_name and not among(sheet_name, sheets):
        raise InputError(f"{path}: {unknown('sheet', sheet_name, sheets)}")
    names, found = Names(case, in_csv), dict[str, _Found]()
    for name, lines in sheets.items():
        if (not sheet_name or among(name, [sheet_name])) and (each := _find(lines, names)):
            found[name] = each
    if not found:
        unseen = f" Hidden sheets are not read: {', '.join(hidden)}." if hidden else ""
        raise InputError(
            f"{path}: no plan is found in it. A plan has a line of clock times, or of widths "
            "that starts with '-', and then a line for each of the case's people or seats, "
            f"such as {case.controllers[0].name}.{unseen}"
        )
    # A list of who is on duty names people, but no seats.
    strongest = max(each.table.strength for each in found.values())
    found = {
        n: each
        for n, each in found.items()
        if each.table.strength == strongest or _has_entries(each, names)
    }
    plans = {name: _read(each, names) for name, each in found.items()}
    (name, (schedule, left_out)), *others = plans.items()
    if rival := next(
        (other for other, (plan, _) in others if not _same_duties(plan, schedule)), None
    ):
        raise InputError(
            f"{path}: it is ambiguous which plan to read, the sheet {name!r} or {rival!r}; "
            f"hide one, or give the file as {path.name}#{name}"
        )
    left_out = [
        *(f"the hidden sheet {n!r}" for n in hidden),
        *(f"the sheet {n!r}" for n in sheets if n != name),
        *left_out,
    ]
    _tell(found[name], list(dict.fromkeys(left_out)))
    return schedule


def _has_entries(found: _Found, names: Names) -> bool:
    entry = names.seats if found.table.layout == PEOPLE else names.people
    cells = (
        line.cells[n]
        for block in found.table.blocks
        for line in block.lines
        for n in block.axis.places
    )
    return any(entry(cell) for cell in cells if cell)


def _same_duties(one: Schedule, other: Schedule) -> bool:
    people = [*one.controllers, *other.controllers]
    return len(one.cells) == len(other.cells) and bool(
        (one.rows_for(people) == other.rows_for(people)).all()
    )


def _find(lines: list[Line], names: Names) -> _Found | None:
    notes, body = dict[str, Line](), []
    for line in lines:
        label, *rest = filter(None, line.cells)
        key = {plain(NOW): NOW, "now": NOW, "time now": NOW, plain(ORDER): ORDER}.get(
            plain(label).rstrip(": ")
        )
        if key and not names.case.employs(label) and (key == ORDER or len(rest) < 2):
            notes[key] = Line(line.place, rest)
        else:
            body.append(line)
    where = lines[0].place.rpartition(", ")[0]
    ways = ((True, body), (False, list(turned(body, where))))
    found = [
        _Found(where, table, across, notes)
        for across, way in ways
        if (table := find_table(way, names))
    ]
    if found[1:] and found[0].table.strength == found[1].table.strength:
        raise InputError(f"{where}: it is ambiguous whether its times run across or down")
    return max(found, key=lambda each: each.table.strength, default=None)


def _read(found: _Found, names: Names) -> tuple[Schedule, list[str]]:
    reader, faults, now, case = LineReader(found.table, names), Faults(), None, names.case
    if note := found.notes.get(NOW):
        with faults.at(note.place):
            text = "".join(note.cells[:1])
            minute = next(
                (m for reading in READINGS if (m := minutes_in(text, reading)) is not None), None
            )
            if minute is None:
                raise ValueError(f"{quoted(text)} is not a time of day such as 07:30")
            now = case.clock.slot_at(minute)
    with faults.at(found.where):
        rows = reader.read()
    faults.raise_any()
    if not rows:
        raise InputError(f"{found.where}: the sheet has no row for any controller")
    if (note := found.notes.get(ORDER)) and found.table.layout != PEOPLE:
        order = {names.person(text): place for place, text in enumerate(note.cells)}
        rows.sort(key=lambda row: order.get(row[0], len(order)))
    return Schedule.of(case, rows, now), reader.left_out


def _tell(found: _Found, left_out: list[str]) -> None:
    line, way = ("row", "across") if found.across else ("column", "down")
    more = f", and {len(left_out) - MOST_NOTES} more" if left_out[MOST_NOTES:] else ""
    log.info(
        "%s: read with %s going %s, and a %s for each %s; blank is %s.%s",
        found.where,
        found.table.blocks[0].axis.how(),
        way,
        line,
        *(("person", "rest") if found.table.layout == PEOPLE else ("seat", "an empty seat")),
        f" Left out: {', '.join(left_out[:MOST_NOTES])}{more}." if left_out else "",
    )
