"""The months as one line of days. A unit's dates only choose which of them are on show."""

import datetime
import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from atco import roster
from atco.roster.model.unit import UNKNOWN
from atco.web.draft import Draft
from atco.web.work import Month, Rows
from constraints.days.calendar import MOST_DAYS
from constraints.names import folded

EARLIER_DAYS = "earlier-days.json"


def rows_of(grid: roster.Roster) -> dict[str, dict[str, str]]:
    """The days of a grid that are not empty."""
    dates = [str(grid.unit.date(day)) for day in range(grid.unit.days)]
    codes = grid.unit.codes
    return {
        name: {date: codes[cell] for date, cell in zip(dates, cells, strict=True) if cell}
        for name, cells in zip(grid.names, grid.cells.tolist(), strict=True)
    }


def earlier_rows(unit: roster.Unit) -> dict[str, dict[str, str]]:
    """The days before a unit's first that are known. A day off is ""."""
    dates = [str(unit.date(day)) for day in range(-unit.before.shape[1], 0)]
    return {
        person.name: {
            date: unit.codes[cell]
            for date, cell in zip(dates, cells, strict=True)
            if cell != UNKNOWN
        }
        for person, cells in zip(unit.staff, unit.before.tolist(), strict=True)
    }


def merged(*parts: Rows) -> dict[str, dict[str, str]]:
    """Of two codes for one day, the later part's stands."""
    rows: dict[str, dict[str, str]] = {}
    for part in parts:
        for name, days in part.items():
            rows.setdefault(name, {}).update(days)
    return rows


def all_days(month: Month) -> dict[str, dict[str, str]]:
    """Those before, those on show, and those after. The days on show are all known once any is filled."""
    grid = month.grid
    dates = [str(grid.unit.date(day)) for day in range(grid.unit.days)] if grid.cells.any() else []
    free = {name: dict.fromkeys(dates, "") for name in grid.names}
    return merged(earlier_rows(grid.unit), free, rows_of(grid), month.later)


def with_names(
    rows: Rows, people: Mapping[str, str], codes: Mapping[str, str]
) -> dict[str, dict[str, str]]:
    """The same days under new names and codes, given by the old ones, folded."""

    def code(old: str) -> str:
        if folded(old) in codes:
            return codes[folded(old)]
        return "+".join(codes.get(folded(part), part) for part in old.split("+"))

    return {
        people.get(folded(name), name): {date: code(old) for date, old in days.items()}
        for name, days in rows.items()
    }


def fitting(rows: Rows, unit: roster.Unit) -> dict[str, dict[str, str]]:
    """Without the people and the codes that a unit does not have."""
    used = {code for days in rows.values() for code in days.values()}
    known = {code for code in used if not code or unit.find_cell(code) or unit.pair_in(code)}
    return {
        unit.staff[unit.row(name)].name: {
            date: code if code in known else "" for date, code in days.items()
        }
        for name, days in rows.items()
        if folded(name) in unit.rows
    }


def grid_from(rows: Rows, unit: roster.Unit) -> roster.Roster:
    """The unit's own days, for its own people."""
    numbers = {str(unit.date(day)): day for day in range(unit.days)}
    cells = np.zeros((len(unit.staff), unit.days), np.int16)
    for name, days in fitting(rows, unit).items():
        for date, code in days.items():
            if code and date in numbers:
                unit, cell = unit.with_code(code)
                cells[unit.row(name), numbers[date]] = cell
    return roster.Roster.of(unit, cells)


def after(rows: Rows, last: datetime.date) -> Rows:
    """The days after a date. It is empty if none of them is filled."""
    later = {
        name: {date: code for date, code in days.items() if date > str(last)}
        for name, days in rows.items()
    }
    return later if any(any(days.values()) for days in later.values()) else {}


def with_later(grid: roster.Roster, later: Rows) -> roster.Roster:
    """The grid of a unit whose rules see the `later` days that are filled, as they see later pins."""
    unit = grid.unit
    pins = {name: dict(own) for name, own in unit.later_pins.items()}
    for name, days in later.items():
        for date, code in days.items():
            day = (datetime.date.fromisoformat(date) - unit.last).days - 1
            cell = unit.find_cell(code) if code else None
            if cell and day < MOST_DAYS:
                pins.setdefault(name, {})[day] = cell
    if pins == unit.later_pins:
        return grid
    return replace(grid, unit=replace(unit, later_pins=pins))


def before_key(rows: Rows, first: datetime.date, draft: Draft) -> dict[str, Any]:
    """The key `before` of a roster file, for a file with the days before the first. It is empty if none is filled."""
    oldest = str(first - datetime.timedelta(MOST_DAYS))
    earlier = {
        name: {d: code for d, code in days.items() if oldest <= d < str(first)}
        for name, days in rows.items()
    }
    dates = {date for days in earlier.values() for date in days}
    if not any(any(days.values()) for days in earlier.values()):
        return {}
    listed = [
        {"controller": name, "days": {date: code for date, code in days.items() if code}}
        for name, days in earlier.items()
        if days
    ]
    document = {"from": min(dates), "to": max(dates), "rows": listed}
    return {"before": [str(draft.keep(EARLIER_DAYS, json.dumps(document)))]}
