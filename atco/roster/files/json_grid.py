"""Reading a roster in JSON."""

import datetime
import json
from collections import Counter
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from atco.roster.files.days import parse_date
from atco.roster.files.sheets.collector import Collector
from atco.roster.model.unit import MOST_PEOPLE, Unit
from constraints.days.calendar import MOST_DAYS, OFF, day_text
from constraints.errors import InputError, raised_at
from constraints.language.documents import read_text, validate

FORMAT = 1


class _PersonObject(BaseModel):
    model_config = ConfigDict(defer_build=True)
    controller: str
    days: dict[str, str | None]


class _RosterObject(BaseModel):
    """A roster's JSON. Other programs may add keys of their own."""

    model_config = ConfigDict(defer_build=True)
    format: int = Field(FORMAT, ge=1, le=FORMAT)
    from_: str = Field("", alias="from")
    to: str = ""
    rows: list[_PersonObject] = Field(min_length=1, max_length=MOST_PEOPLE)


def read_json(path: Path, unit: Unit, earlier: bool) -> Collector:
    """Read the rows. Without `from` and `to`, an `earlier` roster runs from its first duty up to
    the unit's.
    """
    grid = validate(_RosterObject, _document(path, unit), str(path))
    collector = Collector(unit)
    dates: dict[str, datetime.date] = {}
    for number, row in enumerate(grid.rows, 1):
        place = f"{path}, key rows[{number}]"
        with collector.faults.at(place):
            days = {}
            for text, code in row.days.items():
                if text not in dates:
                    dates[text] = parse_date(text)
                days[dates[text]] = collector.code(
                    code or "", f"{place} ({row.controller}, {day_text(dates[text])})"
                )
            collector.rows.append((collector.name(row.controller), days))
    collector.finish()
    first, last = _span(grid, list(dates.values()), path, unit, earlier)
    free = {
        date: OFF for date in map(unit.date, range(-MOST_DAYS, unit.days)) if first <= date <= last
    }
    for _, days in collector.rows:
        days.update(free | days)
    return collector


def _span(
    grid: _RosterObject, dates: list[datetime.date], path: Path, unit: Unit, earlier: bool
) -> tuple[datetime.date, datetime.date]:
    """The first and the last day that the grid speaks of."""
    first = min(dates, default=unit.date(-1)) if earlier else unit.start
    last = unit.date(-1) if earlier else unit.last
    outside = [date for date in dates if not first <= date <= last]
    if outside and not earlier and not grid.from_:
        raise InputError(f"{path}: {min(outside)} is outside the roster, {first} to {last}")
    with raised_at(f"{path}, keys from and to"):
        return parse_date(grid.from_ or first), parse_date(grid.to or last)


def _document(path: Path, unit: Unit) -> Any:
    text = read_text(path, [*(person.name for person in unit.staff), *unit.codes])
    try:
        return json.loads(text, object_pairs_hook=_once_each)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}") from None


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A JSON object in which no key stands twice. A second one would hide the first."""
    table = dict(pairs)
    if len(table) < len(pairs):
        key, _ = Counter(key for key, _ in pairs).most_common(1)[0]
        raise ValueError(f"the key {key!r} stands twice")
    return table
