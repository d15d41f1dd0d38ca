"""Opening a plan in a spreadsheet, and saying how it was read."""

import logging
from collections import Counter
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from atco.shift.files.sheets.lines import LineReader
from atco.shift.files.sheets.log import Log, LogReader, bare_log, headed_log
from atco.shift.files.sheets.table import MOST_HEADERS, PEOPLE, PlanTable, find_table, unknown_names
from atco.shift.files.sheets.vocabulary import (
    CLOCK,
    DAYS,
    READINGS,
    Names,
    is_plainly_time,
    is_rest,
    is_time,
    minutes_in,
    range_in,
)
from atco.shift.model.case import Case
from atco.shift.model.minutes import by_the_minute, so_far
from atco.shift.model.schedule import Schedule
from atco.shift.model.spelling import NOW, ORDER
from atco.tables.cells import plain
from atco.tables.lines import Line, left_out_text, read_sheets, turned
from atco.tables.notes import is_signature
from constraints.clock import DAY, Clock
from constraints.errors import Faults, InputError, quoted, unknown
from constraints.names import among

MOST_TEXTS = 30_000  # that differ: the largest plan has far fewer times, names and seats
MOST_STRANGE = 200_000

_NOTE_LABELS = {plain(NOW): NOW, "now": NOW, "time now": NOW, plain(ORDER): ORDER}

log = logging.getLogger(__name__)


class _FoundPlan(NamedTuple):
    where: str
    table: PlanTable | Log
    across: bool
    """Whether its times run across the sheet, and not down."""
    notes: dict[str, Line]
    """The lines labelled NOW and ORDER, without their labels."""


def read_sheet(path: Path, case: Case, sheet_name: str = "") -> Schedule:
    """The one plan in a file, or in its sheet of this name.

    It logs how that was read, and what was left out.
    """
    sheets, hidden, in_csv = read_sheets(path, case.names)
    if sheet_name and not among(sheet_name, sheets):
        raise InputError(f"{path}: {unknown('sheet', sheet_name, sheets)}")
    names = Names(case, in_csv)
    wanted = sheets
    if sheet_name:
        wanted = {name: lines for name, lines in sheets.items() if among(name, [sheet_name])}
    found = {name: each for name, lines in wanted.items() if (each := _find(lines, names))}
    if not found:
        raise InputError(_why_no_plan(path, list(wanted.values()), hidden, names))
    # A list of who is on duty names people, but no seats.
    found = {name: each for name, each in found.items() if _has_entries(each, names)} or found
    plans = {name: _read(each, names) for name, each in found.items()}
    name = next(iter(plans))
    schedule, reader = plans.pop(name)
    for rival, (plan, _) in plans.items():
        if not _same_duties(plan, schedule):
            raise InputError(
                f"{path}: it is ambiguous which plan to read, the sheet {name!r} or {rival!r}; "
                f"hide one, or give the file as {path.name}#{name}"
            )
    left_out = [
        *(f"the hidden sheet {other!r}" for other in hidden),
        *(f"the sheet {other!r}" for other in sheets if other != name),
        *reader.leftovers.named,
    ]
    notes = "".join(f" {note}" for note in dict.fromkeys(reader.notes))
    log.info(
        "%s: read %s.%s%s", found[name].where, _how(found[name]), notes, left_out_text(left_out)
    )
    return schedule


def _why_no_plan(path: Path, sheets: list[list[Line]], hidden: list[str], names: Names) -> str:
    for lines in sheets:
        if len(lines) * len(lines[0].cells) < MOST_TEXTS:
            cause = unknown_names(lines, names) or unknown_names(turned(lines), names)
            if cause:
                return cause
    unseen = f" Hidden sheets are not read: {', '.join(hidden)}." if hidden else ""
    return (
        f"{path}: no plan is found in it. A plan has a line of clock times, or of widths "
        "that starts with '-', and then a line for each of the case's people or seats, "
        f"such as {names.case.controllers[0].name}; or a line for each duty, with who, seat, on and off. "
        f"The limit is {MOST_HEADERS} lines of times.{unseen}"
    )


def _has_entries(found: _FoundPlan, names: Names) -> bool:
    """Whether its body names any seat or person, which a mere list of the staff does not."""
    table = found.table
    if isinstance(table, Log):
        return any(names.seats(line.cells[table.places["seat"]]) for line in table.lines)
    entry = names.seats if table.layout == PEOPLE else names.people
    cells = (
        line.cells[n] for each in table.sections for line in each.lines for n in each.axis.places
    )
    return any(entry(cell) for cell in cells if cell)


def _same_duties(one: Schedule, other: Schedule) -> bool:
    people = [*one.controllers, *other.controllers]
    return one.cells.shape == other.cells.shape and bool(
        (one.rows_for(people) == other.rows_for(people)).all()
    )


def _find(lines: list[Line], names: Names) -> _FoundPlan | None:
    """The plan in one sheet: a log with headings, or else a table, or else a log without."""
    where = lines[0].place.rpartition(", ")[0]
    body, notes = _without_notes(lines, names)
    texts = Counter(chain.from_iterable(line.cells for line in body))
    if len(texts) > MOST_TEXTS:
        raise InputError(
            f"{where}: more than the limit of {MOST_TEXTS:,} different texts in a plan"
        )
    if headed := headed_log(body):
        return _FoundPlan(where, headed, True, notes)
    if sum(count for text, count in texts.items() if _is_strange(text, names)) > MOST_STRANGE:
        raise InputError(
            f"{where}: over {MOST_STRANGE:,} cells are no name, seat or rest, which is the limit"
        )
    tables = _tables_either_way(body, names)
    if len(tables) == 2 and tables[0][0].strength == tables[1][0].strength:
        raise InputError(f"{where}: it is ambiguous whether its times run across or down")
    best = None
    if tables:
        table, across = max(tables, key=lambda each: each[0].strength)
        best = _FoundPlan(where, table, across, notes)
        if _has_entries(best, names):
            return best
    if body and (bare := bare_log(body, names)):
        return _FoundPlan(where, bare, True, notes)
    return best


def _is_strange(text: str, names: Names) -> bool:
    return not (is_rest(text) or names.people(text) or names.seats(text))


def _without_notes(lines: list[Line], names: Names) -> tuple[list[Line], dict[str, Line]]:
    """Take out the lines that give the time now, and the order of the rows."""
    body = []
    notes = {}
    for line in lines:
        label, *values = filter(None, line.cells)
        key = _NOTE_LABELS.get(plain(label).rstrip(": "), "")
        is_now = key == NOW and len(values) < 2
        is_order = key == ORDER and all(map(names.person, values))
        if (is_now or is_order) and not names.case.employs(label):
            notes[key] = Line(line.place, values)
        else:
            body.append(line)
    return body, notes


def _tables_either_way(lines: list[Line], names: Names) -> list[tuple[PlanTable, bool]]:
    """Each table that is found, and whether its times run across."""
    found = []
    if lines and (across := find_table(lines, names)):
        found.append((across, True))
    # Where the times go down, a signature under them would stand in every person's column.
    end = next((n for n, line in enumerate(lines) if n > 1 and _is_signed(line, names)), len(lines))
    if any(is_plainly_time(line.texts[0]) for line in lines[end:]):
        end = len(lines)
    if lines and (down := find_table(turned(lines[:end]), names)):
        down.strays += lines[end:]
        found.append((down, False))
    return found


def _is_signed(line: Line, names: Names) -> bool:
    label = line.texts[0]
    is_own = names.person(label) or names.seats(label)
    return not is_own and (is_signature(label) or is_signature(label.partition(":")[0]))


def _read(found: _FoundPlan, names: Names) -> tuple[Schedule, LineReader | LogReader]:
    table = found.table
    if isinstance(table, Log) and _between_slots(found, table, names.case.clock):
        names = Names(by_the_minute(names.case), names.escaped)
    reader = LogReader(table, names) if isinstance(table, Log) else LineReader(table, names)
    faults = Faults()
    now = None
    if note := found.notes.get(NOW):
        with faults.at(note.place):
            now = names.case.clock.slot_at(_minute_in("".join(note.cells[:1])))
    with faults.at(found.where):
        reader.read()
    faults.raise_any()
    rows = reader.rows.listed
    if not rows:
        raise InputError(f"{found.where}: the sheet has no row for any controller")
    if note := found.notes.get(ORDER):
        order = {names.person(text): place for place, text in enumerate(note.cells)}
        rows.sort(key=lambda row: order.get(row[0], len(order)))
    schedule = Schedule.of(names.case, rows, now)
    if isinstance(table, Log) and now and not schedule.cells[:, now:].any():
        schedule = so_far(schedule, now)
    return schedule, reader


def _minute_in(text: str) -> int:
    """A time of day, by the first reading that fits."""
    for reading in READINGS:
        if (minute := minutes_in(text, reading)) is not None:
            return minute
    raise ValueError(f"{quoted(text)} is not a time of day such as 07:30")


def _between_slots(found: _FoundPlan, log: Log, clock: Clock) -> bool:
    """Whether any time of a log lies between two slots of the case."""
    places = [place for key, place in log.places.items() if key in ("on", "off", "times")]
    texts = {line.cells[place] for line in log.lines for place in places}
    if NOW in found.notes:
        texts.update(found.notes[NOW].cells[:1])
    for text in filter(is_time, texts):
        minutes = range_in(text, CLOCK) or range_in(text, DAYS) or ()
        if any((minute - clock.start) % DAY % clock.slot_minutes for minute in minutes):
            return True
    return False


def _how(found: _FoundPlan) -> str:
    """How a plan was read, in words for the user."""
    if isinstance(table := found.table, Log):
        return "as a log, with a line for each duty"
    line, way = ("row", "across") if found.across else ("column", "down")
    each, blank = ("person", "rest") if table.layout == PEOPLE else ("seat", "an empty seat")
    return f"with {table.sections[0].axis.how()} going {way}, and a {line} for each {each}; blank is {blank}"
