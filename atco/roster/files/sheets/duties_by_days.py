"""A table with a line for each duty, and names in its cells."""

import datetime
import re
from collections.abc import Iterator
from statistics import mean

from atco.roster.files.sheets.blocks import DayBlock
from atco.roster.files.sheets.collector import Collector
from atco.roster.files.sheets.table import SAMPLE, BlockTable, Contents, Frame
from atco.roster.files.sheets.vocabulary import SheetVocabulary, hours_in, is_day_off
from atco.tables.cells import check_legible, from_text, number_in
from atco.tables.lines import Line
from atco.tables.looks import Cell
from atco.tables.notes import (
    is_duty_heading,
    is_duty_word,
    is_key,
    is_name_heading,
    is_signature,
    is_total,
)
from constraints.days.calendar import day_text
from constraints.errors import quoted

MOST_REPEATS = 0.1  # the share of names that may stand twice on a day, for two duties
_BETWEEN_NAMES = re.compile(r"\s*(?:[/,;+&]|\band\b)\s*")


def _share_of_duties(texts: list[str]) -> float:
    """The share of some texts that are words for duties, or hours."""
    return sum(1 for text in texts if is_duty_word(text) or hours_in(text)) / len(texts)


class DutiesByDays(BlockTable):
    def __init__(self, block: DayBlock, frame: Frame, words: SheetVocabulary) -> None:
        super().__init__(block, frame, words)
        before = [place for place in block.sides if place < block.header.places[0]]
        self.label = max(before, key=self._duty_likeness, default=None)
        self.score = 0
        if self.label is not None and (words.is_known or self._seems_so(self.label)):
            self.score = self._explained() * self.header_weight

    @property
    def description(self) -> str:
        return f"the days going {self.way}, and names in the cells"

    def _duty_likeness(self, place: int) -> tuple[float, int]:
        """How much a column looks like that of the duties. Of equals, the first wins."""
        texts = [line.cells[place] for line in self.block.lines[:SAMPLE] if line.cells[place]]
        if self.words.is_known:
            return sum(map(self.words.code_weight, texts)), -place
        likeness = sum(number_in(text) is None for text in texts)
        if is_duty_heading(self.block.heading(place)):
            likeness += SAMPLE
        return likeness, -place

    def _names(self, cell: str) -> list[str]:
        """The names in a cell. Those on lines of their own have come to stand side by side."""
        if is_day_off(cell):
            return []
        if self.words.is_surely_name(cell):
            return [cell]
        return [name for part in _BETWEEN_NAMES.split(cell) if part for name in self._spaced(part)]

    def _spaced(self, text: str) -> list[str]:
        """Split a text into names of the staff that stand side by side, or else leave it whole."""
        words = text.split()
        if self.words.is_surely_name(text):
            return [text]
        for size in range(len(words) - 1, 0, -1):
            first = " ".join(words[:size])
            if self.words.is_surely_name(first):
                others = self._spaced(" ".join(words[size:]))
                return [first, *others] if all(map(self.words.is_surely_name, others)) else [text]
        return [text]

    def _with_duties(self) -> Iterator[tuple[Line, str]]:
        """Each line with its duty. One with no label has that of the line just before."""
        assert self.label is not None
        duty = ""
        number = -1
        for line in self.block.lines:
            duty = line.cells[self.label] or (duty if line.number == number + 1 else "")
            number = line.number
            yield line, duty

    def _seems_so(self, label: int) -> bool:
        """Whether the labels look more like duties than the cells do."""
        if any(is_name_heading(self.block.heading(place)) for place in self.block.sides):
            return False
        sample = self.block.lines[:SAMPLE]
        lines = [line for line in sample if not self._is_a_remark(line, line.cells[label])]
        labels = [line.cells[label] for line in lines if line.cells[label]]
        names = []
        repeats = 0  # a name stands once on a day, and a code many times
        for place in self.block.header.places:
            on_the_day = [name for line in lines for name in self._names(line.cells[place])]
            names += on_the_day
            repeats += len(on_the_day) - len(set(on_the_day))
        if (
            not (names and labels)
            or repeats > MOST_REPEATS * len(names)
            or _share_of_duties(names) > 0.5
        ):
            return False
        if _share_of_duties(labels) >= 0.5 or is_duty_heading(self.block.heading(label)):
            return True
        return mean(map(len, labels)) < mean(map(len, names)) and not all(map(str.isdigit, labels))

    def _is_a_remark(self, line: Line, label: str) -> bool:
        texts = [text for text in self.day_texts(line) if text != label]
        are_figures = all(number_in(text) is not None for text in texts)
        is_labelled = is_key(label) or (is_signature(label) and not is_duty_word(label))
        return not texts or is_labelled or (are_figures and is_total(label))

    def _explained(self) -> float:
        """How many names stand in lines that have a duty, each by its weight."""
        total = 0.0
        for count, (line, duty) in enumerate(self._with_duties()):
            if count < SAMPLE and duty and self.words.code_weight(duty):
                names = (name for text in self.day_texts(line) for name in self._names(text))
                total += sum(map(self.words.name_weight, names))
        return total

    def _lines_with_duties(self) -> Iterator[Line]:
        return (
            line for line, duty in self._with_duties() if duty and not self._is_a_remark(line, duty)
        )

    def understood(self) -> Iterator[tuple[Cell, str]]:
        return self._understood([self.label or 0], "duty", "name")

    def guess(self, contents: Contents) -> None:
        for line, duty in self._with_duties():
            if not duty or self._is_a_remark(line, duty):
                continue
            names = [from_text(name) for text in self.day_texts(line) for name in self._names(text)]
            for name in names:
                contents.people.setdefault(name, {})
            if not is_day_off(duty):
                contents.codes[from_text(duty)] += len(names)
            for hours in filter(None, (hours_in(line.cells[place]) for place in self.block.sides)):
                contents.hours[duty][hours] += 1

    def read(self, collector: Collector, wanted: tuple[datetime.date, datetime.date]) -> None:
        self.words = collector.words
        self.check_head(collector)
        for line, duty in self._with_duties():
            with collector.faults.at(line.place):
                self._read_line(line, duty, collector)
        collector.rest_otherwise(self.dates.values())

    def _read_line(self, line: Line, duty: str, collector: Collector) -> None:
        words = collector.words
        texts = [text for text in self.day_texts(line) if text != duty]
        has_staff = any(words.person(name) for text in texts for name in self._names(text))
        is_count = (
            is_total(duty) and not words.cell(duty) and all(number_in(t) is not None for t in texts)
        )
        if not texts or is_count or not (has_staff or words.cell(duty)):
            for text in texts:
                collector.leftovers.check_note(text, has_when=True)
            collector.leftovers.leave_out(line)
            return
        if not duty:
            raise ValueError("this line has names, and no duty")
        check_legible(duty)
        cell = collector.code(duty, line.place)
        for place, text in enumerate(line.cells):
            if place in self.dates:
                check_legible(text)
                for name in self._names(text):
                    self._add(name, self.dates[place], cell, collector)
            elif text and place != self.label:
                if words.person(text) and number_in(text) is None:
                    raise ValueError(f"{quoted(text)} stands under no day")
                collector.leftovers.named.append(f"the cells at {self.frame.place_name(place)}")

    def _add(self, name: str, date: datetime.date, cell: int, collector: Collector) -> None:
        words = collector.words
        if not words.person(name) and len(name.split()) > 4:
            raise ValueError(f"{quoted(name)}, under {day_text(date)}, is no name")
        for each in collector.people(name):
            collector.add_duty(each, date, cell)
