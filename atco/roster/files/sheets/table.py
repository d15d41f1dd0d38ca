"""What the three layouts of a roster's table share."""

import datetime
from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from atco.roster.files.sheets.blocks import DayBlock
from atco.roster.files.sheets.collector import Collector
from atco.roster.files.sheets.day_texts import Month
from atco.roster.files.sheets.headers import Dates, Rank
from atco.roster.files.sheets.vocabulary import SheetVocabulary
from atco.tables.cells import check_legible, column_name
from atco.tables.lines import Line
from atco.tables.looks import Area, Cell

SAMPLE = 60  # lines of a table, by which its layout is judged
BARE_NUMBERS_WEIGHT = 0.6
SERIAL_NUMBERS_WEIGHT = 0.1


class Frame(NamedTuple):
    """How the lines of a table lie in their sheet."""

    sheet: str
    rows: Sequence[int] | None = None
    """If the lines are the sheet's columns: the row of each place in them."""

    def cell(self, line: Line, place: int) -> Cell:
        return (line.number, place) if self.rows is None else (self.rows[place], line.number)

    def place_name(self, place: int) -> str:
        """A column's letter, or a row's number."""
        return column_name(place) if self.rows is None else str(self.rows[place] + 1)

    def area(self, lines: Sequence[Line]) -> Area:
        filled = [self.cell(line, n) for line in lines for n, text in enumerate(line.cells) if text]
        rows, columns = zip(*filled, strict=True)
        return Area(min(rows), min(columns), max(rows), max(columns))


@dataclass
class Contents:
    """What tables seem to hold, by their looks alone."""

    people: dict[str, dict[str, str]] = field(default_factory=dict)
    """By name, and by the heading of a column beside it: its value."""
    codes: Counter[str] = field(default_factory=Counter)
    hours: dict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    """By code: the hours that the sheet gives it."""


class RosterTable(ABC):
    frame: Frame
    dates: Dates
    """They are known once it is settled."""
    score: float
    """How many of its cells this layout explains."""
    names_place = ""
    """The column or the row of its names, if it has one."""

    @property
    @abstractmethod
    def description(self) -> str: ...

    @property
    @abstractmethod
    def head(self) -> Line: ...

    @property
    @abstractmethod
    def area(self) -> Area: ...

    @abstractmethod
    def named_month(self) -> Month:
        """What the sheet says of its first month. 0 is not said."""

    @abstractmethod
    def settle(self, months: Sequence[Month], rank: Rank) -> None:
        """Choose its dates. Unless it says which, it begins in one of these months."""

    @abstractmethod
    def understood(self) -> Iterator[tuple[Cell, str]]:
        """Each cell that it reads, as a "day", a "name" or a "duty"."""

    @abstractmethod
    def guess(self, contents: Contents) -> None:
        """Add the people and the codes that it seems to have."""

    @abstractmethod
    def read(self, collector: Collector, wanted: tuple[datetime.date, datetime.date]) -> None:
        """Hand over its duties. The roster's days are from the first `wanted` to the last."""


class BlockTable(RosterTable):
    """A table with a line of days at its head."""

    def __init__(self, block: DayBlock, frame: Frame, words: SheetVocabulary) -> None:
        self.block = block
        self.frame = frame
        self.words = words
        self.dates = {}

    @property
    def head(self) -> Line:
        return self.block.header.line

    @property
    def area(self) -> Area:
        header = self.block.header
        return self.frame.area([header.line, header.weekdays or header.line, *self.block.lines])

    @property
    def way(self) -> str:
        return "across" if self.frame.rows is None else "down"

    @property
    def header_weight(self) -> float:
        """How surely its head is days, and not the numbers of the people."""
        header = self.block.header
        if header.has_months or header.weekdays:
            return 1
        if "32" in header.line.cells:
            return SERIAL_NUMBERS_WEIGHT
        return BARE_NUMBERS_WEIGHT

    def named_month(self) -> Month:
        return self.block.header.named_month()

    def settle(self, months: Sequence[Month], rank: Rank) -> None:
        self.dates = self.block.header.best_dates(months, rank)

    def day_texts(self, line: Line) -> list[str]:
        """The filled cells of a line that stand under days."""
        cells = line.cells
        return [cells[place] for place in self.dates or self.block.header.places if cells[place]]

    def _understood(
        self, label: Sequence[int], label_is: str, cell_is: str
    ) -> Iterator[tuple[Cell, str]]:
        yield from ((self.frame.cell(self.head, place), "day") for place in self.dates)
        for line in self._lines_with_duties():
            yield from ((self.frame.cell(line, place), label_is) for place in label)
            yield from ((self.frame.cell(line, place), cell_is) for place in self.dates)

    @abstractmethod
    def _lines_with_duties(self) -> Iterator[Line]:
        """Those that seem to be no title, key or total."""

    def check_head(self, collector: Collector) -> None:
        """Refuse a head whose days cannot be seen, or that has a note which may be a duty."""
        header = self.block.header
        with collector.faults.at(header.line.place):
            for place in self.dates:
                if any(line.cells[place] for line in self.block.lines):
                    check_legible(header.line.cells[place])
            for line in filter(None, (header.line, header.weekdays, *self.block.headings)):
                for text in line.texts:
                    collector.leftovers.check_note(text)
