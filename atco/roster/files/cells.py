"""Reading the lines of a grid, so that every filled cell is read, or named as left out, or refused."""

import datetime
import re
from collections import defaultdict
from functools import cache

from atco.roster.files.tables import Layout, Table
from atco.roster.model.unit import MOST_PEOPLE, Unit
from atco.tables.cells import Directory, check_legible, from_text, looks, number_in
from atco.tables.lines import Line
from atco.tables.notes import is_key, is_particular, is_signature, is_total
from atco.tables.toml_text import toml_key
from constraints.days.calendar import OFF, day_text
from constraints.errors import Faults, InputError, quoted, unknown
from constraints.names import printable

DAY_OFF = frozenset(("", "-", "–", "—", "−", "'-"))
MOST_PLACES = 5
_OUR_OWN = re.compile(r"\bMade by atco\b")

Row = tuple[str, dict[datetime.date, int]]
"""A name, and the cell of each day that the grid speaks of."""


class CellReader:
    def __init__(self, unit: Unit, escaped: bool) -> None:
        self.unit, self.faults = unit, Faults()
        self.person = cache(Directory((person.name for person in unit.staff), escaped).find)
        self.cell = cache(self._cell)
        self.rows: list[Row] = []
        self.left_out: list[str] = []
        self._own: dict[str, list[Row]] = defaultdict(list)
        self._unknown: dict[str, list[str]] = defaultdict(list)

    def _cell(self, text: str) -> int | None:
        if text in DAY_OFF:
            return OFF
        found, number = (
            self.unit.find_cell(text) or self.unit.find_cell(from_text(text)),
            number_in(text),
        )
        alike = [
            n
            for n, code in enumerate(self.unit.codes)
            if number is not None and number_in(code) == number
        ]
        return found or (alike[0] if len(alike) == 1 else None)  # a spreadsheet makes 7 of 07

    def code(self, text: str, place: str) -> int:
        if (cell := self.cell(text)) is None:
            self._unknown[text].append(place)
        return cell or OFF

    def read(self, layout: Layout, tables: list[Table]) -> None:
        ours = any(_OUR_OWN.search(line.cells[0]) for line in layout.strays)
        for line in layout.strays:
            with self.faults.at(line.place):
                label, *texts = dict.fromkeys(filter(None, line.cells))
                if not self._is_note(label, [t for t in line.cells if t and t != label]) and any(
                    map(self.cell, texts)
                ):
                    raise ValueError("this line has duties, and comes before any days")
                self._leave_out(line, ours)
        for table in tables:
            self._check_colours(table)
            with self.faults.at(table.header.line.place):
                for text in filter(
                    None,
                    (*table.header.line.cells, *(table.header.weekdays or table.header.line).cells),
                ):
                    self._check_sentence(text, named=False)
            for line in table.lines:
                with self.faults.at(line.place):
                    self._line(table, line)

    def finish(self) -> None:
        for code, places in self._unknown.items():
            more = f", and {len(places) - MOST_PLACES} more" if places[MOST_PLACES:] else ""
            key, (first, *others) = toml_key(code), places[:MOST_PLACES]
            also = (
                f" It is also at {'; '.join(each.partition(', ')[2] for each in others)}{more}."
                if others
                else ""
            )
            cause = unknown("code", code, self.unit.codes[1:]).rstrip(".")
            self.faults.add(
                first,
                f"{cause}{'.' * (cause[-1] != '?')}{also} To define it, add to [duties]: "
                f'{key} = {{ hours = "07:00-15:00" }}, or for a day without work {key} = {{ rest = true }}',
            )
        self.faults.raise_any()

    def _line(self, table: Table, line: Line) -> None:
        cells, name = line.cells, table.name(line)
        person, texts = self.person(name), [cells[place] for place in table.dates if cells[place]]
        label = name or next(filter(None, cells[: min(table.dates)]), "")
        if person is None and self._is_note(label, texts):
            return self._leave_out(line)
        if not name:
            raise ValueError("this line has duties, and no name")
        for place in (*table.label, *table.dates) if texts else ():
            if type(text := cells[place]) is not str or text[:1] == "(":
                check_legible(text)
        self._beside(table, line)
        days = {date: self.cell(cells[place]) for place, date in table.dates.items()}
        for place, date in table.dates.items() if None in days.values() else ():
            if days[date] is None:
                self.code(cells[place], f"{line.place} ({name}, {day_text(date)})")
                if len(self._unknown) > 10 * MOST_PLACES:
                    self.finish()
        self._add(
            person or printable(from_text(name)), {date: cell or OFF for date, cell in days.items()}
        )
        return None

    def _add(self, name: str, days: dict[datetime.date, int]) -> None:
        """To their row, or as a second one if that has these days already."""
        for _, known in self._own[name]:
            if (
                all(known.get(date, cell) == cell for date, cell in days.items())
                and not days.keys() <= known.keys()
            ):
                return known.update(days)
        if len(self.rows) == MOST_PEOPLE:
            raise InputError(f"more than the limit of {MOST_PEOPLE:,} people, at {name}")
        self.rows.append(row := (name, days))
        return self._own[name].append(row)

    def _is_note(self, label: str, texts: list[str]) -> bool:
        """Whether a line with these filled days is a title, a key, a signature or totals."""
        others = [text for text in texts if text != label]
        codes = [text for text in others if self.cell(text)]
        figures = all(number_in(text) is not None or text in DAY_OFF for text in others)
        if not others or is_total(label):
            return not any(number_in(text) is None for text in codes)
        if is_key(label) or is_signature(label) or self.cell(label) or not label:
            explained = len(set(codes)) == len(codes) and (label or 2 * len(codes) <= len(others))
            spoken = label or any(" " in text or ":" in text or len(text) > 4 for text in others)
            return bool((explained and spoken) or (figures and (label or not codes)))
        worded = all(len(text) > 4 for text in others) and len(set(others)) < 3
        return not codes and (figures or worded or label.endswith(":") or is_particular(label))

    def _leave_out(self, line: Line, trusted: bool = False) -> None:
        if not trusted:
            self._check_sentence(" ".join(dict.fromkeys(filter(None, line.cells))), named=False)
        self.left_out.append(str(line))

    def _beside(self, table: Table, line: Line) -> None:
        """Account for the line's cells that stand under no day."""
        first, last = min(table.dates), max(table.dates)
        sides = (n for n in range(len(line.cells)) if n not in table.dates and n not in table.label)
        for place in (place for place in sides if line.cells[place] not in DAY_OFF):
            text, title = line.cells[place], table.title(place)
            counted = number_in(text) is not None and (
                is_total(title) or self.cell(title) or place < first
            )
            stray = (
                first < place <= last + 1 and (not title or title[0].isdigit()) and len(text) < 5
            )
            if not (counted or is_key(title) or is_particular(title)):
                if self.cell(text) or (stray and number_in(text) is None):
                    where = f"{quoted(title)}, which is not one of the days" if title else "no day"
                    raise ValueError(f"{quoted(text)} stands under {where}")
                self._check_sentence(text, named=True)
            self.left_out.append(f"the cells under {quoted(title) if title else 'no heading'}")

    def _check_sentence(self, text: str, named: bool) -> None:
        """A note such as "Ana takes N on the 12th" changes the roster."""
        words = [word.strip(".,;:()") for word in text[:400].split()]
        phrases = [" ".join(words[n : n + size]) for size in (1, 2, 3) for n in range(len(words))]
        dated = any(
            re.fullmatch(r"\d\d?(st|nd|rd|th|[/.-]\d\d?.*)?|\d{4}-.*", word) for word in words
        )
        if (
            dated
            and any(word in self.unit.codes[1:] for word in words if not word.isdigit())
            and (named or any(map(self.person, phrases)))
        ):
            raise ValueError(
                f"the note {quoted(text)} may be a duty; enter it in the grid, or delete it"
            )

    def _check_colours(self, table: Table) -> None:
        """A blank in the colour of a duty may be that duty. A band down or across the sheet is not."""
        lines = [line for line in table.lines if self.person(table.name(line))]
        if all(type(cell) is str for line in lines for cell in line.cells):
            return
        grid = [[line.cells[place] for place in table.dates] for line in lines]
        blanks = [
            {looks(cell).colour for cell in column if not cell}
            for column in zip(*grid, strict=True)
        ]
        heads = [looks(table.header.line.cells[place]).colour for place in table.dates]
        duties = [cell for cells in grid for cell in cells if cell not in DAY_OFF]
        meaningful = {
            looks(cell).colour for cell in duties if self.unit.working[self.cell(cell) or OFF]
        }
        for line, cells in zip(lines, grid, strict=True):
            across = (
                len({looks(cell).colour for cell in cells if not cell}) == 1
                and looks(line.cells[table.label[0]]).colour
            )
            for cell, colours, head, date in zip(
                cells, blanks, heads, table.dates.values(), strict=True
            ):
                colour = "" if cell else looks(cell).colour
                band = colour == across or (
                    len(colours) == 1
                    and (colour == head or date.weekday() > 4 or date in self.unit.holidays)
                )
                if colour and not band and (not duties or colour in meaningful):
                    cause = f"{day_text(date)} has a colour and no text, and colours are not read; type the codes in"
                    self.faults.add(line.place, cause)
                    return
