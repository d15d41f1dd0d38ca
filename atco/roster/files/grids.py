"""Opening a roster in a sheet or in JSON, and joining the earlier ones to a unit."""

import datetime
import logging
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from atco.roster.files.json_grid import read_json
from atco.roster.files.sheets.collector import Collector, Row
from atco.roster.files.sheets.reading import SheetReading, open_source
from atco.roster.model.roster import Roster
from atco.roster.model.unit import UNKNOWN, Unit
from atco.tables.sources import with_sheet_name
from atco.tables.workbooks import is_workbook
from constraints.days.calendar import MOST_DAYS, OFF, Numbers, day_text
from constraints.errors import InputError
from constraints.language.documents import read_bytes
from constraints.marks import spans_of
from constraints.names import folded

log = logging.getLogger(__name__)


def read_grid(source: str | PathLike[str], unit: Unit) -> Roster:
    """Read a unit's roster from a file.

    Days before the first, where a sheet has them, count as an earlier roster.
    """
    collector = _collect(source, unit, earlier=False)
    unit = collector.unit
    rows = collector.rows
    dates = [unit.date(day) for day in range(unit.days)]
    known = set[datetime.date]().union(*(days for _, days in rows))
    if missing := spans_of(np.array([date not in known for date in dates])):
        raise InputError(
            f"{source}: it has no days {unit.between(*missing[0])}, which the roster takes in"
        )
    if later := [date for date in known if date > unit.last]:
        log.info(
            "%s: its days from %s are after the roster, and are left out.",
            source,
            day_text(min(later)),
        )
    if min(known) < unit.start:
        unit = replace(unit, before=_joined(unit.before, _past(rows, unit, source), unit, source))
    cells = np.array([[days.get(date, OFF) for date in dates] for _, days in rows], np.int16)
    return Roster(unit, tuple(name for name, _ in rows), cells)


def with_earlier_rosters(unit: Unit, sources: Sequence[Path]) -> Unit:
    """The unit with the days before its first, as these files have them."""
    for source in sources:
        collector = _collect(source, unit, earlier=True)
        unit = collector.unit
        past = _past(collector.rows, unit, source)
        if not past.size:
            raise InputError(
                f"{source}: it has none of the staff's {MOST_DAYS} days before {unit.start}"
            )
        unit = replace(unit, before=_joined(unit.before, past, unit, source))
    return unit


def last_earlier_day(source: Path, unit: Unit) -> datetime.date:
    """The last day before the unit's first that an earlier roster speaks of."""
    rows = _collect(source, unit, earlier=True).rows
    return max(date for _, days in rows for date in days if date < unit.start)


def _collect(source: str | PathLike[str], unit: Unit, earlier: bool) -> Collector:
    path, _ = with_sheet_name(source)
    data = read_bytes(path)
    looks_like_json = (
        path.suffix.lower() == ".json" or data.lstrip(b"\xef\xbb\xbf \r\n\t")[:1] == b"{"
    )
    if looks_like_json and not is_workbook(data):
        return read_json(path, unit, earlier)
    return SheetReading(open_source(source, unit), unit, earlier).read()


def _past(rows: list[Row], unit: Unit, source: object) -> Numbers:
    """By person, and by day up to the unit's first: a cell, or UNKNOWN."""
    past = np.full((len(unit.staff), MOST_DAYS), UNKNOWN, np.int16)
    seen = set()
    for name, days in rows:
        numbered = {(date - unit.start).days: cell for date, cell in days.items()}
        own = {day: cell for day, cell in numbered.items() if -MOST_DAYS <= day < 0}
        row = unit.rows.get(folded(name))
        if row is None:
            log.info(
                "%s: %s is not on the staff, so their earlier days are left out.", source, name
            )
        elif row in seen and own:
            raise InputError(f"{source}: {name} has two rows")
        else:
            past[row, list(own)] = list(own.values())
            seen.add(row)
    since_the_first_known = np.cumsum((past != UNKNOWN).any(axis=0)) > 0
    return past[:, since_the_first_known]


def _joined(known: Numbers, new: Numbers, unit: Unit, source: object) -> Numbers:
    """Two tables of earlier days as one. Where both know a day, they must agree."""
    days = max(known.shape[1], new.shape[1])

    def padded(cells: Numbers) -> Numbers:
        return np.pad(cells, ((0, 0), (days - cells.shape[1], 0)), constant_values=UNKNOWN)

    known = padded(known)
    new = padded(new)
    clashes = np.argwhere((known != new) & (np.minimum(known, new) != UNKNOWN))
    if len(clashes):
        row, day = clashes[0]
        here = unit.codes[new[row, day]] or "a day off"
        there = unit.codes[known[row, day]] or "a day off"
        raise InputError(
            f"{source}: {unit.staff[row].name} has {here} {unit.on(day - days)}, and in an earlier roster {there}"
        )
    return np.maximum(known, new)
