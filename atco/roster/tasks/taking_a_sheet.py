"""Taking a month's people, their tags and its pins from the planner's own sheet."""

import logging
from collections import defaultdict
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any

from atco.roster.files.days import texts_for
from atco.roster.files.sheets.reading import SheetReading, open_source
from atco.roster.files.sheets.survey import survey
from atco.roster.files.unit_file import unit_from
from atco.roster.model.unit import Unit
from atco.tables.cells import Directory
from atco.tables.toml_patch import as_list, plain_data
from constraints.days.calendar import OFF
from constraints.errors import InputError
from constraints.names import among, folded

Tables = dict[str, Any]

_FROM_THE_SHEET = ("name", "names", "count", "tags")

log = logging.getLogger(__name__)


def with_sheet(tables: Tables, path: Path, sheet: str | PathLike[str]) -> Tables:
    """The tables of the file at this path, with the sheet's people, and its filled cells as pins."""
    unit = _unit_of(tables, path)
    find = Directory(person.name for person in unit.staff).find
    in_sheet = survey(sheet, unit.names_column, unit.start, unit).people
    people = {find(name) or name: tags for name, tags in in_sheet.items()}
    gone = [person.name for person in unit.staff if person.name not in people]
    for name in gone:
        log.info("%s has gone: the sheet has no line for them.", name)
    tables = tables | {"staff": list(_staff(tables["staff"], unit, people))}
    for key in ("pin", "request"):
        tables[key] = list(_without(tables.get(key, []), gone))
    tables["pin"] += _pins(_unit_of(tables, path), sheet)
    return {key: value for key, value in tables.items() if value != []}


def _unit_of(tables: Tables, path: Path) -> Unit:
    return unit_from(plain_data(tables | {"before": []}), path)


def _staff(entries: list[Tables], unit: Unit, people: dict[str, list[str]]) -> Iterator[Tables]:
    """The staff's entries, brought into line with the sheet's `people` and their tags."""
    names = (person.name for person in unit.staff)
    for entry in entries:
        own = [next(names) for _ in range(head_count(entry))]
        groups = defaultdict(list)
        for name in (name for name in own if name in people):
            groups[tuple(_new_tags(entry, name, people))].append(name)
        is_unchanged = groups == {tuple(as_list(entry.get("tags", []))): own}
        if is_unchanged and "count" not in entry:
            yield entry
            continue
        others = {key: value for key, value in entry.items() if key not in _FROM_THE_SHEET}
        yield from (_entry(group, list(tags)) | others for tags, group in groups.items())
    for name, tags in people.items():
        if folded(name) not in unit.rows:
            log.info("%s has come, with %s.", name, _said(tags))
            yield _entry([str(name)], tags)


def head_count(entry: Tables) -> int:
    """How many people an entry of the staff stands for."""
    named = [*as_list(entry.get("name", [])), *as_list(entry.get("names", []))]
    return int(entry.get("count", 0)) + len(named)


def _new_tags(entry: Tables, name: str, people: dict[str, list[str]]) -> list[str]:
    """Tags that the sheet gives to anybody follow the sheet. Others, and those with dates, stay."""
    of_the_sheet = {tag for tags in people.values() for tag in tags}
    old = as_list(entry.get("tags", []))
    held = [*people[name], *entry.get("since", ()), *entry.get("until", ())]
    kept = [tag for tag in old if among(tag, held) or not among(tag, of_the_sheet)]
    tags = kept + [tag for tag in people[name] if not among(tag, kept)]
    if tags != old:
        log.info(
            "%s has changed: their tags are %s, in place of %s.", name, _said(tags), _said(old)
        )
    return tags


def _said(tags: list[str]) -> str:
    return ", ".join(tags) or "no tag"


def _entry(names: list[str], tags: list[str]) -> Tables:
    return {"names": names, "tags": tags} if tags else {"names": names}


def _without(entries: list[Tables], gone: list[str]) -> Iterator[Tables]:
    """The pins or requests, without those who are `gone`."""
    for entry in entries:
        names = as_list(entry["controller"])
        staying = [name for name in names if not among(name, gone)]
        if staying == names:
            yield entry
        elif staying:
            yield entry | {"controller": staying}


def _pins(unit: Unit, sheet: str | PathLike[str]) -> Iterator[Tables]:
    """A pin for each filled cell that has none yet. A dash or OFF is a filled cell."""
    found = SheetReading(open_source(sheet, unit), unit, to_fill=True).read()
    for name, days in found.rows:
        by_cell = defaultdict(list)
        for day in range(unit.days):
            date = unit.date(day)
            cell = days.get(date, OFF)
            if cell >= len(unit.codes):
                raise InputError(
                    f"{sheet}: to pin {found.unit.codes[cell]}, declare it in [duties] with parts"
                )
            is_filled = cell or any(spot.text for spot in found.spots.get((name, date), ()))
            if is_filled and unit.pinned[unit.row(name), day] != cell:
                by_cell[cell].append(date)
        for cell, dates in by_cell.items():
            yield {"controller": name, "days": texts_for(dates), "duty": unit.codes[cell] or "rest"}
