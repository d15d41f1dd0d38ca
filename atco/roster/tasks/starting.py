"""A roster file to edit: an example, or one that fits a unit's own sheet."""

import datetime
import logging
import re
from itertools import groupby
from os import PathLike
from pathlib import Path

from atco.roster.files.sheets.survey import Code, Survey, survey
from atco.tables.phrases import plural
from atco.tables.toml_text import starter_text, toml_key, toml_value
from atco.tables.writing import starter_paths, write_new
from constraints.errors import InputError, quoted, unknown

SHEET_MODEL = "roster-from-sheet.toml"
EXAMPLES = {"tower": "roster.toml", "centre": "roster-centre.toml"}

log = logging.getLogger(__name__)


def new(
    name: str | PathLike[str],
    sheet: str | PathLike[str] | None = None,
    names: str = "",
    example: str = "tower",
) -> tuple[Path, Path]:
    """Write a roster file and its rules: an `example` for next month, or one for a unit's `sheet`.

    `names` is the letter of the sheet's column of names, where that is not found by itself.
    """
    path, rules = starter_paths(str(name))
    today = datetime.date.today()
    if example not in EXAMPLES:
        raise InputError(unknown("example", example, EXAMPLES))
    if names and (sheet is None or not re.fullmatch(r"[A-Za-z]{1,3}|\d{1,6}", names)):
        raise InputError(
            f"--names {quoted(names)}: it goes with --sheet, and is a column like C, or a row like 3"
        )
    if sheet is None:
        model = EXAMPLES[example]
        fields = example_fields(today)
    else:
        model = SHEET_MODEL
        found = survey(sheet, names, today)
        _tell(sheet, found)
        fields = sheet_fields(found, names)
    write_new(
        {rules: rules_text(model, rules), path: filled(starter_text(model, path, rules), fields)}
    )
    return path, rules


def rules_text(model: str, path: Path) -> str:
    """The rules that go with a model of a roster file."""
    return starter_text(model.replace(".toml", ".rules.toml"), path, path)


def filled(text: str, fields: dict[str, str]) -> str:
    return re.sub("|".join(fields), lambda field: fields[field[0]], text)


def example_fields(today: datetime.date) -> dict[str, str]:
    first, last = starter_dates(today)
    fields = {f"DAY-{day:02}": str(first.replace(day=day)) for day in range(1, 29)}
    return fields | {"FIRST-DAY": str(first), "LAST-DAY": str(last)}


def starter_dates(today: datetime.date) -> tuple[datetime.date, datetime.date]:
    """The first and the last day of next month."""
    first = end_of_month(today) + datetime.timedelta(1)
    return first, end_of_month(first)


def end_of_month(date: datetime.date) -> datetime.date:
    return (date.replace(day=1) + datetime.timedelta(32)).replace(day=1) - datetime.timedelta(1)


def _tell(sheet: object, found: Survey) -> None:
    people = plural(len(found.people), "person")
    log.info(
        "%s: %s and %s, from %s to %s.",
        sheet,
        people,
        plural(len(found.codes), "code"),
        found.first,
        found.last,
    )
    log.info("People: %s.", ", ".join(found.people))
    log.info(
        "Codes: %s.",
        ", ".join(f"{name} on {plural(code.days, 'day')}" for name, code in found.codes.items()),
    )
    if tags := sorted({tag for own in found.people.values() for tag in own}):
        log.info("Tags, from the columns beside the names: %s.", ", ".join(tags))


def sheet_fields(found: Survey, names: str) -> dict[str, str]:
    last_day = str(found.last)
    if names:
        last_day += f"\nnames = {toml_value(names.upper())}"
    return {
        "FIRST-DAY": str(found.first),
        "LAST-DAY": last_day,
        "THE-DUTIES": "\n".join(_duty_line(name, code) for name, code in found.codes.items()),
        "THE-STAFF": "\n\n".join(_staff_tables(found.people)),
    }


def _duty_line(name: str, code: Code) -> str:
    keys: dict[str, object] = {"hours": code.hours}
    if code.also:
        keys["also"] = code.also
    return f"{toml_key(name)} = {toml_value(keys)}    # on {plural(code.days, 'day')}"


def _staff_tables(people: dict[str, list[str]]) -> list[str]:
    """The people in the sheet's order. Neighbours with the same tags share a table."""
    tables = []
    for tags, names in groupby(people, people.__getitem__):
        listed = "".join(f"    {toml_value(name)},\n" for name in names)
        table = f"[[staff]]\nnames = [\n{listed}]"
        tables.append(f"{table}\ntags = {toml_value(tags)}" if tags else table)
    return tables
