"""The roster file of the days that follow a roster."""

import datetime
import logging
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any

from atco.roster.files.days import dates_text, is_dated, parse_date, parse_dates
from atco.roster.files.grids import last_earlier_day
from atco.roster.files.unit_file import unit_from
from atco.roster.model.roster import Roster
from atco.roster.model.unit import Unit
from atco.roster.tasks.starting import end_of_month
from atco.roster.tasks.taking_a_sheet import with_sheet
from atco.tables.sources import source_text, with_sheet_name
from atco.tables.toml_patch import as_list, patched, tables_in
from atco.tables.toml_text import seen_from
from atco.tables.writing import check_out, write_new
from constraints.days.base import DayRule
from constraints.days.calendar import MOST_DAYS
from constraints.errors import InputError
from constraints.language.documents import read_text
from constraints.names import among
from constraints.ruleset import RuleSet

Tables = dict[str, Any]
ONE_DAY = datetime.timedelta(1)

log = logging.getLogger(__name__)


def write_next(
    roster: Roster,
    grid: str,
    rules: RuleSet,
    out: str | PathLike[str],
    last: datetime.date | None,
    sheet: str | PathLike[str] | None,
) -> Path:
    """Write the file that follows a roster, which was read from `grid`."""
    unit = roster.unit
    roster.check_rows()
    path = check_out(out, [".toml"], unit.files)
    text = read_text(unit.files[0])
    first = unit.last + ONE_DAY
    last = last or usual_end(unit)
    if not 0 <= (last - first).days < MOST_DAYS:
        raise InputError(
            f"--to {last}: the next roster begins on {first}, and has 1 to {MOST_DAYS} days"
        )
    oldest = first - datetime.timedelta(_days_back(rules))
    tables = tables_in(text)
    earlier = [unit.files[0].parent / name for name in as_list(tables.get("before", []))]
    kept = [str(each) for each in earlier if last_earlier_day(each, unit) >= oldest]
    tables = _with_paths_from(path.parent, unit, _without_the_past(tables, unit, oldest))
    tables |= {
        "from": first,
        "to": last,
        "before": [_relative(each, path.parent) for each in (*kept, grid)],
    }
    if sheet is not None:
        tables = with_sheet(tables, path, sheet)
    new_text = patched(text, tables)
    unit_from(tables_in(new_text), path)  # so that no file is written that would be refused
    write_new({path: new_text})
    return path


def _days_back(rules: RuleSet) -> int:
    """How many days before a roster its rules read."""
    reaches = [rule.days_back for rule in rules.roster_rules.values() if isinstance(rule, DayRule)]
    return min(max(reaches, default=0), MOST_DAYS)


def usual_end(unit: Unit) -> datetime.date:
    """The end of the following month; or as many days again, after a roster that ends within a month."""
    if unit.last == end_of_month(unit.last):
        return end_of_month(unit.last + ONE_DAY)
    return unit.last + datetime.timedelta(unit.days)


def with_cycles_in_phase(tables: Tables, unit: Unit) -> Tables:
    """A unit's tables, in which each cycle says when it began, so that other dates keep its phase."""
    if "request" not in tables:
        return tables
    requests = [dict(request) for request in tables["request"]]
    for request in requests:
        if request.get("cycle"):
            request.setdefault("start", str(unit.start))
    return tables | {"request": requests}


def _relative(source: str, folder: Path) -> str:
    path, sheet = with_sheet_name(source)
    return source_text(seen_from(folder, str(path.resolve())), sheet)


def _with_paths_from(folder: Path, unit: Unit, tables: Tables) -> Tables:
    """The tables, with the files that they name as seen from another folder."""

    def moved(name: Any) -> Any:
        if not isinstance(name, str) or not name or Path(name).is_absolute():
            return name
        path = unit.files[0].parent / name
        return _relative(str(path), folder) if path.is_file() else name

    rules = tables.get("rules")
    if isinstance(rules, dict) and "extends" in rules:
        rules["extends"] = moved(rules["extends"])
    elif rules:
        tables["rules"] = moved(rules)
    for need in tables.get("need", ()):
        if "case" in need:
            need["case"] = moved(need["case"])
    return tables


def _without_the_past(tables: Tables, unit: Unit, oldest: datetime.date) -> Tables:
    """The tables with only what bears on the days after the unit's last.

    Holidays stay as far back as the `oldest` day that a rule reads.
    """
    first = unit.last + ONE_DAY
    _drop_days(tables, "holidays", oldest)
    gone = _drop_leavers(tables, unit, first)
    tables = with_cycles_in_phase(tables, unit)
    for key in ("pin", "request", "need"):
        entries = list(_still_to_come(tables.get(key, []), first, gone))
        if entries:
            tables[key] = entries
        else:
            tables.pop(key, None)
    return tables


def _drop_leavers(tables: Tables, unit: Unit, first: datetime.date) -> list[str]:
    """Take out of the staff those who left before a day, unless a post names them. Returns their names."""
    named_in_posts = [
        name for who in unit.posts.values() for key, name in who.mentioned() if key == "name"
    ]
    gone: list[str] = []
    staff = []
    for entry in tables["staff"]:
        names = [*as_list(entry.get("name", [])), *as_list(entry.get("names", []))]
        has_left = "to" in entry and parse_date(entry["to"]) < first
        if has_left and names and not any(among(name, named_in_posts) for name in names):
            log.info("%s left on %s.", ", ".join(names), entry["to"])
            gone += names
        else:
            _drop_days(entry, "off", first)
            staff.append(entry)
    tables["staff"] = staff
    return gone


def _still_to_come(
    entries: list[Tables], first: datetime.date, gone: list[str]
) -> Iterator[Tables]:
    """The pins, requests or needs without their days before the `first`, and without those who are
    `gone`.
    """
    for entry in entries:
        was_dated = "days" in entry
        _drop_days(entry, "days", first)
        _drop_days(entry, "except", first)
        people = as_list(entry.get("controller", []))
        staying = [name for name in people if not among(name, gone)]
        if staying != people:
            entry["controller"] = staying
        if (staying or not people) and ("days" in entry or not was_dated):
            yield entry


def _drop_days(table: Tables, key: str, first: datetime.date) -> None:
    """Take the dates before the first out of a key, and the key too if none is left."""
    old = as_list(table.get(key, []))
    kept = []
    for text in old:
        dates = parse_dates(text) if is_dated(text) else None
        if dates is None or dates[0] >= first:
            kept.append(text)
        elif dates[1] >= first:
            kept.append(dates_text(first, dates[1]))
    if not kept:
        table.pop(key, None)
    elif kept != old:
        table[key] = kept if isinstance(table[key], list) else kept[0]
