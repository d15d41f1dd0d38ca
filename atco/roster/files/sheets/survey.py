"""What a sheet holds, where there is no unit yet: its days, its people and its codes.

They are guessed by their looks. The sheet is then read as `check` would, for a unit of just those.
"""

import datetime
import logging
import re
from collections import Counter
from dataclasses import dataclass, field
from os import PathLike
from typing import NamedTuple

import numpy as np

from atco.roster.files.duties import LONGEST_CODE
from atco.roster.files.sheets.day_texts import months_between
from atco.roster.files.sheets.finding import SheetSource
from atco.roster.files.sheets.reading import SheetReading, check_rivals
from atco.roster.files.sheets.table import Contents, RosterTable
from atco.roster.files.sheets.vocabulary import SheetVocabulary, hours_in
from atco.roster.model.person import Person
from atco.roster.model.unit import FREE, MOST_CODES, MOST_PEOPLE, Unit
from atco.tables.cells import check_legible, number_in
from atco.tables.notes import is_identifier
from atco.tables.phrases import some_of
from constraints.clock import parse_hours
from constraints.days.calendar import MOST_DAYS
from constraints.days.duty import DutyType
from constraints.errors import InputError, raised_at
from constraints.names import folded, printable

A_YEAR = datetime.timedelta(366)
FEWEST_DAYS = 7
FEW_PEOPLE = 5
LONGEST_TAG = 30

log = logging.getLogger(__name__)


@dataclass
class Code:
    days: int = 0
    hours: str = ""
    also: list[str] = field(default_factory=list)


class Survey(NamedTuple):
    first: datetime.date
    last: datetime.date
    people: dict[str, list[str]]
    """By name: their tags."""
    codes: dict[str, Code]
    tables: list[RosterTable]


def survey(
    source: str | PathLike[str], names_place: str, today: datetime.date, unit: Unit | None = None
) -> Survey:
    """What a file holds for the days of this unit.

    With no unit, of a file with several months, the last.
    """
    file = SheetSource(source, [], names_place)
    tables, others = _chosen_tables(file, today, unit)
    check_rivals(file, tables)
    contents = Contents()
    for table in tables:
        table.guess(contents)
    dates = sorted(date for table in tables for date in table.dates.values())
    with raised_at(str(file.path)):
        people = _with_tags(contents.people)
        codes = _codes(contents, _hours_in_a_key(file, tables[0], contents))
    days = (dates[-1] - dates[0]).days + 1
    if days > MOST_DAYS or len(codes) > MOST_CODES or len(people) > MOST_PEOPLE:
        raise InputError(
            f"{file.path}: past the limits of {MOST_DAYS} days, {MOST_PEOPLE:,} people and {MOST_CODES} codes; "
            f"pick a table, as in {file.words_to_pick(tables[0])}"
        )
    sheets = list(dict.fromkeys(table.frame.sheet for table in tables))
    found = Survey(dates[0], dates[-1], people, codes, tables)
    if unit is None:
        file.wanted = sheets
        SheetReading(file, _provisional_unit(found)).read()
        _tell_of_guesses(file, tables[0], found, others)
    return found


def _chosen_tables(
    file: SheetSource, today: datetime.date, unit: Unit | None
) -> tuple[list[RosterTable], list[str]]:
    """The tables to take, and the other sheets that have any."""
    glance = len(file.wanted) > 1
    by_sheet = {}
    failures = []
    for sheet in file.wanted:
        try:
            by_sheet[sheet] = _settled_tables(file, sheet, today, unit, glance)
        except InputError as error:
            failures.append(error)
    by_sheet = {sheet: tables for sheet, tables in by_sheet.items() if tables}
    if not by_sheet:
        raise failures[0] if failures else _nothing_found(file)
    for failure in failures:
        log.warning("%s", failure)
    sheets = list(by_sheet) if unit else _sheets_of_the_last_month(by_sheet)
    if glance:
        by_sheet |= {
            sheet: _settled_tables(file, sheet, today, unit, glance=False) for sheet in sheets
        }
    tables = [table for sheet in sheets for table in by_sheet[sheet]]
    if not tables:
        raise _nothing_found(file)
    return tables, [sheet for sheet in by_sheet if sheet not in sheets]


def _settled_tables(
    file: SheetSource, sheet: str, today: datetime.date, unit: Unit | None, glance: bool
) -> list[RosterTable]:
    """The tables of a sheet that are wanted, with their dates chosen."""

    def rank(dates: list[datetime.date]) -> tuple[int, ...]:
        if unit:
            within = sum(unit.start <= date <= unit.last for date in dates)
            return int(within > 0), within
        # Of the dates that fit, the nearest to the coming month, and of two as near, the later.
        return 1, -abs((dates[0] - today).days - 15), dates[0].toordinal()

    layout = file.layout(sheet, SheetVocabulary(), FEWEST_DAYS, glance)
    tables = layout.tables if layout else []
    for table in tables:
        table.settle(months_between(today - A_YEAR, today + A_YEAR), rank)
    return [table for table in tables if rank(sorted(table.dates.values()))[0]]


def _sheets_of_the_last_month(by_sheet: dict[str, list[RosterTable]]) -> list[str]:
    """The sheet that ends last, and those with the same days. Where years are not said, the book's order tells."""
    dates = {
        name: {day for table in own for day in table.dates.values()}
        for name, own in by_sheet.items()
    }
    scores = {name: sum(table.score for table in own) for name, own in by_sheet.items()}
    filled = [name for name in by_sheet if 10 * scores[name] >= max(scores.values())]
    with_a_month = []
    with_a_year = set()
    for name in filled:
        year, month = by_sheet[name][0].named_month()
        if month:
            with_a_month.append(name)
        if year:
            with_a_year.add(name)
    candidates = with_a_month or filled
    dated = [name for name in candidates if name in with_a_year]
    last = candidates[-1]
    if dated:
        last = max(reversed(dated), key=lambda name: max(dates[name]))
    return [name for name in candidates if dates[name] == dates[last]]


def _nothing_found(file: SheetSource) -> InputError:
    words = (
        f"{file.path}: no roster is found in it: a line of days, and under it a line of codes for each person. "
        f"To pick a table, give the file as {file.path.name}#SHEET!B4:AG60."
    )
    if file.sheets.hidden:
        words += (
            f" Hidden sheets are read only if they are picked so: {some_of(file.sheets.hidden)}."
        )
    return InputError(words)


def _with_tags(people: dict[str, dict[str, str]]) -> dict[str, list[str]]:
    """Each person once, with the values beside their name, but for those that only tell people apart."""
    by_key: dict[str, str] = {}
    for name in people:
        by_key.setdefault(folded(printable(name)), name)
    tags: dict[str, list[str]] = {name: [] for name in by_key.values()}
    for heading in dict.fromkeys(heading for own in people.values() for heading in own):
        values = {name: people[name].get(heading, "") for name in tags}
        filled = [value for value in values.values() if value]
        are_numbers = all(number_in(value) is not None for value in filled)
        are_own = len(set(filled)) == len(filled) and (len(filled) > FEW_PEOPLE or are_numbers)
        if are_own or is_identifier(heading):
            continue
        for name, value in values.items():
            words = re.split(r"\s*[,;/+]\s*", value)
            if are_numbers and value:
                words = [f"{heading} {value}"]
            tags[name] += [
                str(word) for word in words if _may_be_a_tag(word) and word not in tags[name]
            ]
    return tags


def _may_be_a_tag(word: str) -> bool:
    return bool(word.strip("-")) and len(word) <= LONGEST_TAG and word.isprintable()


def _codes(contents: Contents, key: dict[str, str]) -> dict[str, Code]:
    """The codes to declare, the most used first. Spellings of the same code or hours are one."""
    counts = Counter[str]()
    for text, count in contents.codes.items():
        check_legible(text)
        parts = [part.strip() for part in re.split("[+/]", text)]
        is_pair = len(parts) == 2 and all(contents.codes[part] or hours_in(part) for part in parts)
        counts.update(dict.fromkeys(parts if is_pair else [text], count))
    codes: dict[str, Code] = {}
    spellings: dict[str, str] = {}
    for text, count in counts.most_common():
        name = spellings.setdefault(folded(hours_in(text) or text), hours_in(text) or str(text))
        if len(name) > LONGEST_CODE:
            name = _short_code(text, codes)
            spellings[folded(text)] = name
            codes[name] = Code(also=[str(text)])
        usual = [hours for hours, _ in contents.hours[text].most_common(1)]
        code = codes.setdefault(name, Code(hours=hours_in(text) or key.get(text) or "".join(usual)))
        code.days += count
    return codes


def _short_code(remark: str, taken: dict[str, Code]) -> str:
    """A code for a long remark: its first word, with a number if that is taken."""
    stem = remark.split()[0][: LONGEST_CODE - 3].strip(".,:;")
    names = (
        f"{stem}{number if number > 1 else ''}…" for number in range(1, MOST_DAYS * MOST_PEOPLE)
    )
    return next(name for name in names if name not in taken)


def _hours_in_a_key(file: SheetSource, table: RosterTable, used: Contents) -> dict[str, str]:
    """By code: the hours that follow it in a key, such as `M | 07:30-15:00` or `M = 07:30-15:00`."""
    if any(map(hours_in, used.codes)):  # then a code beside hours may be two days of a row
        return {}
    found: dict[str, set[str]] = {}
    for line in file.sheets.lines(table.frame.sheet, glance=True):
        text = " ".join(line.distinct_texts)
        for code, hours in re.findall(
            r"([^\s,;]+?)(?: ?[=:] ?| is | )\(?(\d\d?[:.h]?\d\d ?[-–] ?\d\d?[:.h]?\d\d)", text
        ):
            found.setdefault(code, set()).add(hours_in(hours))
    return {code: hours.pop() for code, hours in found.items() if len(hours) == 1}


def _provisional_unit(found: Survey) -> Unit:
    """The unit that the survey's file will make, but that codes with no hours have none."""
    duties = []
    for name, code in found.codes.items():
        start, length = parse_hours(code.hours) if code.hours else (None, 1)
        duties.append(DutyType(name, start, length, also=tuple(code.also)))
    days = (found.last - found.first).days + 1
    pinned = np.full((len(found.people), days), FREE, np.int16)
    staff = tuple(Person(name, tuple(tags)) for name, tags in found.people.items())
    if not (staff and duties):
        raise InputError(
            "no roster is found in the sheet: it has days, but nobody has a duty on them"
        )
    return Unit("", found.first, days, tuple(duties), staff, pinned, pinned[:, :0])


def _tell_of_guesses(
    file: SheetSource, table: RosterTable, found: Survey, others: list[str]
) -> None:
    year, month = table.named_month()
    if not (year and month):
        unsaid = "month" if not month else "year"
        log.warning(
            "%s: it does not say which %s it is for, so %s to %s is a guess. If that is wrong, "
            "change from and to in the new file.",
            *(file.path, unsaid, found.first, found.last),
        )
    if others:
        log.info(
            "%s: the last month is taken. To take another, give the file as %s#%s. The others: %s.",
            *(file.path, file.path.name, others[-1], some_of(others, 70)),
        )
