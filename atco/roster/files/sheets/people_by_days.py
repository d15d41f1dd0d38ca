"""The usual table: a line for each person or team, with a code under each day."""

import datetime
from collections import Counter
from collections.abc import Iterator
from itertools import compress, pairwise

from atco.roster.files.sheets.blocks import DayBlock
from atco.roster.files.sheets.collector import Collector, Spot
from atco.roster.files.sheets.colours import check_colours
from atco.roster.files.sheets.notes import is_note, is_ours, seem_people
from atco.roster.files.sheets.table import SAMPLE, BlockTable, Contents, Frame
from atco.roster.files.sheets.vocabulary import SheetVocabulary, is_day_off
from atco.tables.cells import check_legible, from_text, looks, number_in
from atco.tables.lines import Line
from atco.tables.looks import Cell
from atco.tables.notes import (
    is_key,
    is_name_heading,
    is_particular,
    is_signature,
    is_surname_heading,
    is_total,
)
from constraints.days.calendar import OFF, day_text
from constraints.errors import InputError, quoted

MOST_SIDE_COLUMNS = 40
LONGEST_STRAY_CODE = 4

Label = tuple[int, ...]
"""The places of the cells that name a line's person."""


class PeopleByDays(BlockTable):
    def __init__(
        self, block: DayBlock, frame: Frame, words: SheetVocabulary, names_place: str = ""
    ) -> None:
        super().__init__(block, frame, words)
        sides = block.sides[:MOST_SIDE_COLUMNS]
        picked = tuple(place for place in sides if frame.place_name(place) == names_place.upper())
        if names_place:
            self.label = picked
        else:
            self.label = self._known_label(sides) if words.is_known else self._likely_label(sides)
        self.names_place = frame.place_name(self.label[0]) if self.label else ""
        self.score = self._explained() * self.header_weight

    @property
    def description(self) -> str:
        return f"the days going {self.way}"

    def name(self, line: Line) -> str:
        return " ".join(filter(None, (line.cells[place] for place in self.label)))

    # Which cells are the names.

    def _shown(self, places: list[int]) -> list[int]:
        """Those of these places that have some text which can be seen."""
        lines = self.block.lines[:SAMPLE]
        return [
            n
            for n in places
            if any(line.cells[n] and not looks(line.cells[n]).unseen for line in lines)
        ]

    def _known_label(self, sides: list[int]) -> Label:
        """The cell, or the two beside each other, with the most names of the staff."""
        lines = self.block.lines[: 4 * SAMPLE]
        first_day = self.block.header.places[0]
        places = self._shown(sides) or sides

        def merit(label: Label) -> tuple[float, bool, int, Label]:
            texts = {" ".join(line.cells[place] for place in label) for line in lines}
            return sum(map(self.words.name_weight, texts)), label[0] < first_day, -len(label), label

        return max([*((place,) for place in places), *pairwise(places)], key=merit, default=())

    def _likely_label(self, sides: list[int]) -> Label:
        """The cells that are headed as names, or else the one with the most writing that differs
        from line to line.
        """
        places = self._shown(sides)
        headed = [place for place in places if is_name_heading(self.block.heading(place))]
        worded = [place for place in headed if self._writing(place)[0]]
        if any(is_surname_heading(self.block.heading(place)) for place in worded):
            return tuple(worded[:2])
        chosen = max(worded or headed or places, key=self._writing, default=None)
        return () if chosen is None else (chosen,)

    def _writing(self, place: int) -> tuple[int, int]:
        """How much a column looks like names: the letters of its different words, and how many texts differ."""
        if place > self.block.header.places[0]:
            return 0, 0
        texts = {line.cells[place] for line in self.block.lines if self.day_texts(line)} - {""}
        if is_particular(self.block.heading(place)):
            return 0, len(texts)
        words = [text for text in texts if number_in(text) is None and "@" not in text]
        return sum(min(12, len(text)) for text in words), len(texts)

    def _explained(self) -> float:
        """How many codes stand in lines that have a name, each by its weight."""
        by_name: dict[str, float] = {}
        lines = self.block.lines
        for line in lines[: 4 * SAMPLE if self.words.is_known else SAMPLE]:
            name = self.name(line)
            if weight := self.words.name_weight(name):
                codes = sum(map(self.words.code_weight, self.day_texts(line)))
                by_name[name] = weight * (codes + (1 if self.words.is_known else 0))
        return sum(by_name.values())

    # With no unit.

    def _likely_name(self, line: Line) -> str:
        """A line's name. In a signature or a key it is the first word, such as "Signed"."""
        first = line.texts[0]
        if (is_signature(first) or is_key(first)) and not self.day_texts(line):
            return first
        return from_text(self.name(line))

    def _lines_with_duties(self) -> Iterator[Line]:
        lines = self.block.lines
        rows = [(self._likely_name(line), self.day_texts(line)) for line in lines]
        return compress(lines, seem_people(lines, rows))

    def understood(self) -> Iterator[tuple[Cell, str]]:
        return self._understood(self.label, "name", "duty")

    def guess(self, contents: Contents) -> None:
        sides = self._shown([place for place in self.block.sides if place not in self.label])
        sides = [n for n in sides if n < min(self.dates) or is_particular(self.block.heading(n))]
        headings = {
            place: self.block.heading(place) or self.frame.place_name(place) for place in sides
        }
        for line in self._lines_with_duties():
            beside = {heading: line.cells[place] for place, heading in headings.items()}
            contents.people.setdefault(self._likely_name(line), {}).update(beside)
            contents.codes.update(
                from_text(text) for text in self.day_texts(line) if not is_day_off(text)
            )

    # With a unit.

    def read(self, collector: Collector, wanted: tuple[datetime.date, datetime.date]) -> None:
        counts = Counter(self.dates.values())
        if twice := [date for date, count in counts.items() if count > 1]:
            raise InputError(
                f"{self.head.place}: {twice[0]} stands twice{self._range_advice(twice[0])}"
            )
        self.check_head(collector)
        people = [line for line in self.block.lines if collector.words.person(self.name(line))]
        if people and not collector.to_fill:
            check_colours(people, self.head, self.dates, self.label[0], collector)
        for line in self.block.lines:
            with collector.faults.at(line.place):
                self._read_line(line, collector)

    def _range_advice(self, date: datetime.date) -> str:
        """Advice to pick a range, if a date that stands twice seems to start a second table."""
        second = [place for place, each in self.dates.items() if each == date][1]
        last = max(place for place in self.dates if place < second)
        return self._first_table_advice(last) if second > last + 1 else ""

    def _first_table_advice(self, last_place: int) -> str:
        lines = [
            line._replace(cells=line.cells[: last_place + 1])
            for line in (self.head, *self.block.lines)
        ]
        return f"; if these are two tables, pick one, as in FILE#{self.frame.sheet}!{self.frame.area(lines)}"

    def _read_line(self, line: Line, collector: Collector) -> None:
        words = collector.words
        name = self.name(line)
        texts = self.day_texts(line)
        person = words.person(name)
        label = name or next(filter(None, line.cells[: min(self.dates)]), "")
        if person is None and is_note(label, texts, words):
            self._leave_out(line, label, texts, collector)
            return
        if not name:
            raise ValueError("this line has duties, and no name")
        if texts:
            for place in (*self.label, *self.dates):
                check_legible(line.cells[place])
        collector.leftovers.named += self._beside(line, collector)
        days = {}
        for place, date in self.dates.items():
            cell = words.cell(line.cells[place])
            if cell is None:
                collector.code(line.cells[place], f"{line.place} ({name}, {day_text(date)})")
            days[date] = cell or OFF
        if person is None and (members := words.members(name)):
            collector.add_team(line.place, members, days)
            return
        blanks = (date for place, date in self.dates.items() if not line.cells[place])
        collector.add_row(collector.name(name), days, blanks)
        if collector.to_fill:
            for place, date in self.dates.items():
                spot = Spot(self.frame.sheet, self.frame.cell(line, place), line.cells[place])
                collector.spots[collector.name(name), date].append(spot)

    def _leave_out(self, line: Line, label: str, texts: list[str], collector: Collector) -> None:
        if is_ours(label):
            collector.leftovers.named.append("the lines of cover and posts")
            return
        for text in dict.fromkeys(texts):
            is_name = collector.words.person(text) and number_in(text) is None
            if is_name and collector.words.cell(label):
                raise ValueError(
                    f"this line gives {text} the duty {label}; enter it in their own line"
                )
            if text != label:
                collector.leftovers.check_note(text, has_when=True)
        collector.leftovers.leave_out(line)

    def _beside(self, line: Line, collector: Collector) -> Iterator[str]:
        """Words for the line's cells that stand under no day. Any that may be a duty is refused."""
        undated = [place for place in self.block.header.places if place not in self.dates]
        for place in self.block.sides + undated:
            text = line.cells[place]
            if place in self.label or is_day_off(text):
                continue
            heading = self.block.heading(place)
            self._check_second_name(line, place, collector)
            if self._may_be_a_day(place, text, heading, collector):
                where = f"{quoted(heading)}, which is not one of the days" if heading else "no day"
                raise ValueError(f"{quoted(text)} stands under {where}")
            if not (is_key(heading) or is_particular(heading)):
                collector.leftovers.check_note(text, has_who=True)
            word = "column" if self.frame.rows is None else "row"
            where = f"{word} {self.frame.place_name(place)}"
            yield f"{where} ({heading[:30]!r})" if heading else where

    def _check_second_name(self, line: Line, place: int, collector: Collector) -> None:
        """Refuse another name among the days. Tables side by side may list people in different orders."""
        is_among_the_days = min(self.dates) < place < max(self.dates)
        if not is_among_the_days or number_in(line.cells[place]) is not None:
            return
        other = collector.words.person(line.cells[place])
        is_name = other or is_name_heading(self.block.heading(place))
        if is_name and other != collector.words.person(self.name(line)):
            advice = self._first_table_advice(max(each for each in self.dates if each < place))
            raise ValueError(f"this line has a second name, {quoted(line.cells[place])}{advice}")

    def _may_be_a_day(self, place: int, text: str, heading: str, collector: Collector) -> bool:
        """Whether a cell beside the days may be a duty whose day has lost its heading."""
        first = min(self.dates)
        is_worded = bool(heading) and not heading[0].isdigit()
        if is_key(heading) or is_particular(heading):
            return False
        if place < first:
            is_apart = is_worded or place < self.label[0] or looks(text).unseen
            return not is_apart and number_in(text) is None and bool(collector.words.cell(text))
        if number_in(text) is not None:
            return not is_worded and not is_total(heading) and bool(collector.words.cell(text))
        is_stray = (
            place <= max(self.dates) + 1 and not is_worded and len(text) <= LONGEST_STRAY_CODE
        )
        return is_stray or bool(collector.words.cell(text))
