"""The tables of the month's roster file. Every change of the unit is a change of these."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from atco import roster
from atco.roster.files.days import days_named, is_dated, parse_dates, texts_for
from atco.roster.files.unit_file import unit_from
from atco.roster.tasks.continuing import with_cycles_in_phase
from atco.roster.tasks.taking_a_sheet import head_count
from atco.tables.toml_patch import as_list
from atco.web import days
from atco.web.forms import FormRow, keys_of
from atco.web.state import EditorState
from atco.web.work import Rows, SickGap
from atco.web.work_json import ROSTER
from constraints.names import among, folded

Tables = dict[str, Any]


def with_paths(tables: Tables, find: Callable[[str], str]) -> Tables:
    """The tables with another name for each earlier roster and each need's case."""
    tables = dict(tables)
    if "before" in tables:
        tables["before"] = [*map(find, as_list(tables["before"]))]
    if "need" in tables:
        tables["need"] = [
            need | {"case": find(need["case"])} if need.get("case") else need
            for need in tables["need"]
        ]
    return tables


def file_name(path: str) -> str:
    return Path(path).name


def people_of(tables: Tables, unit: roster.Unit) -> list[FormRow]:
    """An entry for each person."""
    names = (person.name for person in unit.staff)
    people = []
    for entry in tables["staff"]:
        keys = keys_of(entry, "name", "names", "count")
        people += [{"name": next(names)} | keys for _ in range(head_count(entry))]
    return people


def without_days(texts: Any, unit: roster.Unit, dropped: set[int]) -> list[str]:
    """Some days of a file, less some of the unit's. Dates outside the unit's days stay."""
    dates = {
        unit.date(day) for day in days_named(as_list(texts), unit.start, unit.days, unit.holidays)
    }
    for first, last in map(parse_dates, filter(is_dated, as_list(texts))):
        dates.update(map(unit.date, range((first - unit.start).days, (last - unit.start).days + 1)))
    return texts_for(dates - set(map(unit.date, dropped)))


def unpinned(tables: Tables, unit: roster.Unit, name: str, dropped: set[int]) -> Tables:
    """The tables without somebody's pins on the `dropped` days."""
    pins: list[FormRow] = []
    for pin in tables.get("pin", ()):
        names = as_list(pin["controller"])
        own = days_named(as_list(pin["days"]), unit.start, unit.days, unit.holidays)
        if not among(name, names) or dropped.isdisjoint(own):
            pins.append(pin)
            continue
        if others := [other for other in names if not among(name, [other])]:
            pins.append(pin | {"controller": others})
        if kept := without_days(pin["days"], unit, dropped):
            pins.append(pin | {"controller": name, "days": kept})
    return with_pins(tables, pins)


def with_pins(tables: Tables, pins: Iterable[FormRow]) -> Tables:
    return {key: value for key, value in (tables | {"pin": list(pins)}).items() if value != []}


def commit_tables(
    state: EditorState, tables: Tables, rows: Rows | None = None, notice: str = "", **more: Any
) -> None:
    """For the same people and days. The `rows` are by default the month's own."""
    grid = state.month.grid
    if tables != state.month.tables:
        grid = grid.for_unit(unit_from(tables, ROSTER))
    if rows is not None:
        grid = days.grid_from(rows, grid.unit)
    state.commit_grid(grid, notice, tables=tables, **more)


def open_month(
    state: EditorState, tables: Tables, text: str, notice: str = "", **more: Any
) -> None:
    """Another unit. It starts with what is pinned, unless a `grid` is given."""
    unit = unit_from(tables, ROSTER)
    grid = more.pop("grid", None) or roster.Roster.of(unit, unit.pinned.clip(0))
    fresh: dict[str, Any] = {
        "gaps": (),
        "by_hand": frozenset(),
        "later": {},
        "published": days.rows_of(grid),
        "workbook": "",
    }
    state.commit_grid(grid, notice, tables=tables, text=text, **fresh | more)


def move_to(
    state: EditorState,
    tables: Tables,
    people: Mapping[str, str],
    codes: Mapping[str, str],
    notice: str = "",
) -> None:
    """Change the unit, perhaps to other dates, people and codes. `people` and `codes` give the new names."""
    month = state.month
    old = month.grid.unit
    tables = keys_of(tables, "before")
    bare = unit_from(tables, ROSTER)
    if bare.start != old.start:
        tables = with_cycles_in_phase(tables, old)
    rows = days.fitting(days.with_names(days.all_days(month), people, codes), bare)
    keeps_its_codes = not codes and set(old.codes) <= set(bare.codes)
    is_same_past = bare.start == old.start and not people and keeps_its_codes
    if is_same_past and "before" in month.tables:
        tables["before"] = month.tables["before"]
    else:
        tables |= days.before_key(rows, bare.start, state.draft)
    unit = unit_from(tables, ROSTER)
    pins = days.rows_of(roster.Roster.of(unit, unit.pinned.clip(0)))
    state.commit_grid(
        days.grid_from(days.merged(pins, rows), unit),
        notice,
        {**people, **codes},
        tables=tables,
        gaps=tuple(_renamed_gap(gap, people, codes) for gap in month.gaps),
        by_hand=frozenset((people.get(folded(name), name), date) for name, date in month.by_hand),
        later=days.after(rows, unit.last),
        published=days.with_names(month.published, people, codes),
    )


def _renamed_gap(gap: SickGap, people: Mapping[str, str], codes: Mapping[str, str]) -> SickGap:
    controller = people.get(folded(gap.controller), gap.controller)
    return gap._replace(controller=controller, code=codes.get(folded(gap.code), gap.code))
