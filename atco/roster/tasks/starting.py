"""A roster file to edit: an example, or one that fits a unit's own sheet."""

import datetime
import logging
import re
from collections import Counter
from os import PathLike
from pathlib import Path

from atco.roster.files.cells import DAY_OFF
from atco.roster.files.headers import months_between
from atco.roster.files.tables import Table, find_layout
from atco.roster.model.unit import MOST_CODES
from atco.tables.cells import from_text, number_in, plain
from atco.tables.lines import read_sheets
from atco.tables.notes import is_key, is_particular, is_signature, is_total
from atco.tables.sources import with_sheet_name
from atco.tables.toml_text import starter_text, toml_key, toml_value
from atco.tables.words import plural
from atco.tables.writing import starter_paths, write_new
from constraints.days.calendar import MOST_DAYS
from constraints.errors import InputError, unknown
from constraints.names import among, folded

_NAME = re.compile(
    r"(full |first |last |sur)?names?|nombres?|apellidos?|controllers?|controlador(es)?|atcos?|staff|person|employee"
)

log = logging.getLogger(__name__)


def new(name: str | PathLike[str], sheet: str | PathLike[str] | None = None) -> tuple[Path, Path]:
    """Write a roster file and its rules, for next month or for the days, people and codes of a sheet."""
    path, rules = starter_paths(str(name))
    if sheet is None:
        first, last = starter_dates(datetime.date.today())
        model, fields = (
            "roster.toml",
            {f"DAY-{day}": str(first.replace(day=day)) for day in (12, 16, 20)},
        )
        fields |= {"FIRST-DAY": str(first), "LAST-DAY": str(last)}
    else:
        model, fields = "roster-from-sheet.toml", _from_sheet(sheet)
    text = re.sub(
        "|".join(fields), lambda found: fields[found[0]], starter_text(model, path, rules)
    )
    write_new(
        {rules: starter_text(model.replace(".toml", ".rules.toml"), rules, rules), path: text}
    )
    return path, rules


def starter_dates(today: datetime.date) -> tuple[datetime.date, datetime.date]:
    """The first and the last day of next month."""
    first = (today.replace(day=1) + datetime.timedelta(32)).replace(day=1)
    return first, (first + datetime.timedelta(32)).replace(day=1) - datetime.timedelta(1)


def _from_sheet(source: str | PathLike[str]) -> dict[str, str]:
    (path, wanted), today = with_sheet_name(source), datetime.date.today()
    sheets, tables = read_sheets(path)[0], list[Table]()
    if wanted and not among(wanted, sheets):
        raise InputError(f"{path}: {unknown('sheet', wanted, sheets)}")
    near = months_between(today - datetime.timedelta(366), today + datetime.timedelta(366))
    for name, lines in sheets.items():
        layout = (not wanted or among(name, [wanted])) and find_layout(
            lines, [name, path.stem], lambda _: False, 7
        )
        for table in layout.tables if layout else ():
            # Of the dates that fit, the nearest, and of two as near, the later.
            table.settle(
                near, lambda dates: (1, -abs((dates[0] - today).days - 15), dates[0].toordinal())
            )
            table.label = _name_columns(table)
            tables += [table] * bool(table.label)
    names, codes = dict[str, str](), Counter[str]()
    for table in tables:
        for line in table.lines:
            name, texts = (
                from_text(table.name(line)),
                [line.cells[n] for n in table.dates if line.cells[n] not in DAY_OFF],
            )
            label = next(filter(None, line.cells))
            if _is_person(name, texts, codes) and not (
                is_signature(label) or is_key(label) or is_total(label)
            ):
                names.setdefault(folded(name), name)
                codes.update(map(from_text, texts))
    dates = sorted(date for table in tables for date in table.dates.values())
    if not codes:
        raise InputError(
            f"{path}: no roster is found in it: a line of days, and under it a line of codes for each person"
        )
    if (dates[-1] - dates[0]).days >= MOST_DAYS or len(codes) > MOST_CODES:
        raise InputError(
            f"{path}: past the limits of {MOST_DAYS} days and {MOST_CODES} codes; pick a sheet, as {path.name}#NAME"
        )
    log.info(
        "%s: %d people and %d codes, from %s to %s.",
        source,
        len(names),
        len(codes),
        dates[0],
        dates[-1],
    )
    spellings = {folded(code): code for code, _ in codes.most_common()[::-1]}
    duties = (
        f'{toml_key(code)} = {{ hours = "" }}    # on {plural(count, "day")}'
        for code, count in codes.most_common()
        if code in spellings.values()
    )
    people = "".join(f"    {toml_value(name)},\n" for name in names.values())
    return {
        "FIRST-DAY": str(dates[0]),
        "LAST-DAY": str(dates[-1]),
        "THE-DUTIES": "\n".join(duties),
        "THE-NAMES": f"[\n{people}]",
    }


def _name_columns(table: Table) -> tuple[int, ...]:
    """Those that are headed so, or else the one with the most writing that differs from line to line."""
    sides = [n for n in range(len(table.header.line.cells)) if n not in table.header.places]
    if headed := [
        n
        for n in sides
        if _NAME.fullmatch(
            plain(table.title(n)).replace("first", "first name").replace("name name", "name")
        )
    ]:
        return tuple(
            headed[:2]
            if any(re.match("sur|last|apell", plain(table.title(n))) for n in headed)
            else headed[:1]
        )

    def writing(place: int) -> tuple[int, int]:
        texts = {line.cells[place] for line in table.lines} - {""}
        worded = [text for text in texts if number_in(text) is None]
        return sum(min(12, len(text)) for text in worded) * (place < min(table.dates)), len(texts)

    return tuple(sorted(sides, key=writing)[-1:])


def _is_person(name: str, texts: list[str], codes: Counter[str]) -> bool:
    """Totals, keys and the titles of teams are not. One with no duty at all is, if they look like the rest."""
    if (
        not name
        or name in codes
        or name.endswith(":")
        or any(f(name) for f in (is_total, is_key, is_signature, is_particular))
    ):
        return False
    if not texts:
        return (
            not re.match(
                r"(team|watch|group|crew|equipo|turno|grupo|key|legend|note)\b", plain(name)
            )
            and len(name) < 40
        )
    figures = (
        all(number_in(text) is not None for text in texts)
        and bool(codes)
        and not any(text in codes for text in texts)
    )
    return not figures and set(texts) != {name} and not any(len(text) > 20 for text in texts)
