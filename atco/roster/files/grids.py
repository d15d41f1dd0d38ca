"""Opening a roster in a sheet or in JSON, and saying how it was read."""

import datetime
import json
import logging
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from atco.roster.files.cells import CellReader, Row
from atco.roster.files.days import parse_date
from atco.roster.files.headers import months_between
from atco.roster.files.tables import Layout, Table, find_layout
from atco.roster.model.roster import Roster
from atco.roster.model.unit import MOST_PEOPLE, UNKNOWN, Unit
from atco.tables.cells import check_legible
from atco.tables.lines import left_out_text, read_sheets
from atco.tables.notes import is_total
from atco.tables.sources import with_sheet_name
from atco.tables.workbooks import is_workbook
from constraints.days.calendar import MOST_DAYS, OFF, Numbers, day_text
from constraints.errors import Faults, InputError, unknown
from constraints.language.documents import read_bytes, read_text, validate
from constraints.marks import spans_of
from constraints.names import among, folded, printable

FORMAT = 1

log = logging.getLogger(__name__)


class _Row(BaseModel):
    model_config = ConfigDict(defer_build=True)
    controller: str
    days: dict[str, str | None]


class _Grid(BaseModel):
    """Other programs may add keys of their own."""

    model_config = ConfigDict(defer_build=True)
    format: int = Field(FORMAT, ge=1, le=FORMAT)
    from_: str = Field("", alias="from")
    to: str = ""
    rows: list[_Row] = Field(min_length=1, max_length=MOST_PEOPLE)


def read_grid(source: str | PathLike[str], unit: Unit) -> Roster:
    """Days before the first, where a sheet has them, count as an earlier roster."""
    rows = _rows(source, unit, unit.start, unit.date(unit.days - 1), earlier=False)
    dates = [unit.date(day) for day in range(unit.days)]
    known = set[datetime.date]().union(*(days for _, days in rows))
    if missing := spans_of(np.array([date not in known for date in dates])):
        raise InputError(
            f"{source}: it has no days {unit.between(*missing[0])}, which the roster takes in"
        )
    if later := sorted(date for date in known if date > dates[-1]):
        log.info(
            "%s: its days from %s are after the roster, and are left out.",
            source,
            day_text(later[0]),
        )
    if min(known) < unit.start:
        unit = replace(unit, before=_joined(unit.before, _past(rows, unit, source), unit, source))
    cells = np.array([[days.get(date, OFF) for date in dates] for _, days in rows], np.int16)
    return Roster(unit, tuple(name for name, _ in rows), cells)


def read_before(sources: Sequence[Path], unit: Unit) -> Numbers:
    before = np.zeros((len(unit.staff), 0), np.int16)
    for source in sources:
        past = _past(
            _rows(source, unit, unit.date(-MOST_DAYS), unit.date(-1), earlier=True), unit, source
        )
        if not past.size:
            raise InputError(
                f"{source}: it has none of the staff's {MOST_DAYS} days before {unit.start}"
            )
        before = _joined(before, past, unit, source)
    return before


def _past(rows: list[Row], unit: Unit, source: object) -> Numbers:
    past, seen = np.full((len(unit.staff), MOST_DAYS), UNKNOWN, np.int16), set()
    for name, days in rows:
        own = {
            day: cell
            for date, cell in days.items()
            if -MOST_DAYS <= (day := (date - unit.start).days) < 0
        }
        if (row := unit.rows.get(folded(name))) is None:
            log.info(
                "%s: %s is not on the staff, so their earlier days are left out.", source, name
            )
        elif row in seen and own:
            raise InputError(f"{source}: {name} has two rows")
        else:
            past[row, list(own)] = list(own.values())
            seen.add(row)
    return past[:, np.cumsum((past != UNKNOWN).any(axis=0)) > 0]


def _joined(one: Numbers, other: Numbers, unit: Unit, source: object) -> Numbers:
    days = max(one.shape[1], other.shape[1])
    one, other = (
        np.pad(each, ((0, 0), (days - each.shape[1], 0)), constant_values=UNKNOWN)
        for each in (one, other)
    )
    for row, day in np.argwhere((one != other) & (np.minimum(one, other) != UNKNOWN)).tolist():
        ours, theirs = (unit.codes[each[row, day]] or "a day off" for each in (other, one))
        when = unit.between(day - days, day - days + 1)
        raise InputError(
            f"{source}: {unit.staff[row].name} has {ours} {when}, and in an earlier roster {theirs}"
        )
    return np.maximum(one, other)


def _rows(
    source: str | PathLike[str],
    unit: Unit,
    first: datetime.date,
    last: datetime.date,
    earlier: bool,
) -> list[Row]:
    (path, sheet), names = (
        with_sheet_name(source),
        [*(person.name for person in unit.staff), *unit.codes],
    )
    data = read_bytes(path)
    if not is_workbook(data) and (
        path.suffix.lower() == ".json" or data.lstrip(b"\xef\xbb\xbf \r\n\t")[:1] == b"{"
    ):
        try:
            document = json.loads(read_text(path, names), object_pairs_hook=_once_each)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path}: not valid JSON: {error}") from None
        return json_rows(document, path, unit, earlier)
    sheets, hidden, in_csv = read_sheets(path, names)
    if sheet and not among(sheet, sheets):
        raise InputError(f"{path}: {unknown('sheet', sheet, sheets)}")
    reader, faults, chosen = (
        CellReader(unit, in_csv),
        Faults(),
        dict[str, tuple[Layout, list[Table]]](),
    )

    def rank(dates: list[datetime.date]) -> tuple[int, ...]:
        within = sum(first <= date <= last for date in dates)
        return int(within > 0), -abs((dates[-1] - last).days) if earlier else within

    for name, lines in sheets.items():
        wanted = not sheet or among(name, [sheet])
        layout = wanted and find_layout(
            lines, [name, path.stem], lambda text: bool(reader.person(text)), unit.days
        )
        for table in layout.tables if layout else ():
            named = not table.header.ways[0][0].month and table.header.named_month()[1]
            with faults.at(table.header.line.place):
                months = months_between(first, last)
                if (
                    named
                    and len(sheets) > 1
                    and named
                    not in {
                        m
                        for _, m in months_between(
                            first - datetime.timedelta(31), last + datetime.timedelta(31)
                        )
                    }
                ):
                    continue
                table.settle(months, rank)
                if layout and rank(list(table.dates.values()))[0]:
                    _check_dates(table)
                    chosen.setdefault(name, (layout, []))[1].append(table)
    staffed = {
        n: c
        for n, c in chosen.items()
        if any(reader.person(t.name(e)) for t in c[1] for e in t.lines)
    }
    faults.raise_any()
    if not staffed:
        raise InputError(_nothing_found(path, unit, chosen, first, last, hidden))
    _check_rivals(path, staffed)
    for layout, tables in staffed.values():
        reader.read(layout, tables)
        reader.left_out += [
            f"the days under {t.header.line}"
            for t in layout.tables
            if not any(t is each for each in tables)
        ]
    reader.finish()
    others = [
        *(f"the sheet {n!r}" for n in sheets if n not in staffed),
        *(f"the hidden sheet {n!r}" for n in hidden),
    ]
    dates = [
        date for _, tables in staffed.values() for table in tables for date in table.dates.values()
    ]
    where = f"{path}, sheet {', '.join(staffed)}" if any(staffed) else path
    way = "across" if next(iter(staffed.values()))[0].across else "down"
    told = left_out_text([*reader.left_out, *others])
    log.info(
        "%s: read from %s to %s, with the days going %s.%s",
        where,
        min(dates),
        max(dates),
        way,
        told,
    )
    return reader.rows


def _check_dates(table: Table) -> None:
    dates = list(table.dates.values())
    if twice := next((date for date in dates if dates.count(date) > 1), None):
        raise ValueError(f"{twice} stands twice")
    for place in table.dates:
        if any(line.cells[place] for line in table.lines):
            check_legible(table.header.line.cells[place])


def _check_rivals(path: Path, chosen: dict[str, tuple[Layout, list[Table]]]) -> None:
    """Two sheets may share a few days at their ends, or have different people. They may not be two versions."""
    seen: list[tuple[str, set[datetime.date], set[str]]] = []
    for name, (_, tables) in chosen.items():
        dates = {date for table in tables for date in table.dates.values()}
        people = {
            t.name(e)
            for t in tables
            for e in t.lines
            if not is_total(t.name(e)) and any(e.cells[n] for n in t.dates)
        }
        for other, days, names in seen:
            if 2 * len(dates & days) > min(len(dates), len(days)) and 2 * len(people & names) > len(
                people
            ):
                raise InputError(
                    f"{path}: it is ambiguous which sheet to read, {other!r} or {name!r}; "
                    f"hide one, or give the file as {path.name}#{name}"
                )
        seen.append((name, dates, people))


def _nothing_found(
    path: Path,
    unit: Unit,
    chosen: dict[str, Any],
    first: datetime.date,
    last: datetime.date,
    hidden: list[str],
) -> str:
    for _, (table, *_) in chosen.values():
        line = next((line for line in table.lines if table.name(line)), table.lines[0])
        cause = unknown("name", table.name(line), (person.name for person in unit.staff))
        return f"{line.place}: the days are found, but no line has a name of the staff: {cause}"
    return (
        f"{path}: none of the days from {first} to {last} is found in it. A roster has a line of dates, or of "
        f"the numbers 1 to 31 with a line of weekdays, and then a line for each person, such as {unit.staff[0].name}."
        + f" Hidden sheets are not read: {', '.join(hidden)}."
        * bool(hidden)
    )


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(table := dict(pairs)) < len(pairs):
        keys = [key for key, _ in pairs]
        raise ValueError(
            f"the key {next(key for key in keys if keys.count(key) > 1)!r} stands twice"
        )
    return table


def json_rows(document: Any, path: Path, unit: Unit, earlier: bool = False) -> list[Row]:
    """Without `from` and `to`, an earlier roster runs from its first duty up to this one."""
    grid, faults, rows = validate(_Grid, document, str(path)), Faults(), list[Row]()
    reader, dates = CellReader(unit, escaped=False), dict[str, datetime.date]()
    for number, row in enumerate(grid.rows, 1):
        with faults.at(place := f"{path}, key rows[{number}]"):
            days = {}
            for text, code in row.days.items():
                date = dates.get(text) or dates.setdefault(text, parse_date(text))
                days[date] = reader.code(
                    code or "", f"{place} ({row.controller}, {day_text(date)})"
                )
            rows.append((reader.person(row.controller) or printable(row.controller), days))
    with faults.at(f"{path}, keys from and to"):
        own = (
            (min(dates.values(), default=unit.date(-1)), unit.date(-1))
            if earlier
            else (unit.start, unit.date(unit.days - 1))
        )
        first, last = (
            parse_date(text) if text else usual
            for text, usual in zip((grid.from_, grid.to), own, strict=True)
        )
    faults.raise_any()
    reader.finish()
    if (
        not earlier
        and (outside := [date for date in dates.values() if not own[0] <= date <= own[1]])
        and not grid.from_
    ):
        raise InputError(f"{path}: {min(outside)} is outside the roster, {own[0]} to {own[1]}")
    empty = {
        unit.date(day): OFF
        for day in range(-MOST_DAYS, unit.days)
        if first <= unit.date(day) <= last
    }
    return [(name, empty | days) for name, days in rows]
