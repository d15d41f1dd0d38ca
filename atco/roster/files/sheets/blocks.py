"""Cutting a sheet into blocks: each a header of days, and the lines under it."""

from dataclasses import dataclass, field

from atco.roster.files.sheets.headers import Header, header_in, is_weekday_line
from atco.roster.files.sheets.vocabulary import SheetVocabulary
from atco.roster.model.unit import MOST_PEOPLE
from atco.tables.lines import Line
from atco.tables.notes import is_day_heading, is_name_heading, is_signature, is_total
from constraints.errors import InputError

MOST_BLOCKS = 120
MOST_LINES = 15 * MOST_PEOPLE  # a block for each month of the longest roster
TITLE_LINES = 4
LONGEST_TITLE = 200


@dataclass
class DayBlock:
    header: Header
    lines: list[Line] = field(default_factory=list)
    headings: list[Line] = field(default_factory=list)
    """Other lines that may say what the cells beside the days are."""

    @property
    def sides(self) -> list[int]:
        """The places that are no days."""
        days = set(self.header.places)
        return [place for place in range(len(self.header.line.cells)) if place not in days]

    def heading(self, place: int) -> str:
        """What heads a column beside the days. A heading for names comes before any other."""
        lines = [self.header.line, self.header.weekdays, *self.headings]
        texts = [line.cells[place] for line in lines if line and line.cells[place]]
        return next(filter(is_name_heading, texts), texts[0] if texts else "")


class DayBlocks:
    def __init__(
        self, lines: list[Line], hints: list[str], words: SheetVocabulary, fewest_days: int
    ) -> None:
        """`hints` may name the month, such as the sheet's name."""
        self.found: list[DayBlock] = []
        self.strays: list[Line] = []
        """Above the first header."""
        self._hints = hints
        self._words = words
        self._since_a_name: list[Line] = []
        for line in lines:
            if header := self._header_in(line, fewest_days):
                self._begin(header)
            else:
                self._add(line)
        self.found = [block for block in self.found if block.lines]

    def _header_in(self, line: Line, fewest_days: int) -> Header | None:
        """The days that a line heads, unless it is somebody's line of numbered duties, or one of totals."""
        header = header_in(line, fewest_days)
        if header is None or header.has_years:
            return header
        label = line.texts[0]
        if is_total(label) and not is_day_heading(label):
            return None
        return None if self._has_a_name(line, header) else header

    def _has_a_name(self, line: Line, header: Header) -> bool:
        side = line.cells[: header.places[0]]
        return any(self._words.is_surely_name(text) and not is_day_heading(text) for text in side)

    def _begin(self, header: Header) -> None:
        """Start a block with this header, and the weekdays, headings and titles that stand above it."""
        last = self.found[-1] if self.found else None
        if last and not last.lines:  # the same days again, in another form
            if header.has_months and not last.header.has_months:
                header.titles = last.header.titles
                header.weekdays = last.header.weekdays
                last.header, header = header, last.header
            last.headings.append(header.line)
            return
        block = DayBlock(header)
        above = last.lines if last else self.strays
        if (
            above
            and not self._has_a_name(above[-1], header)
            and is_weekday_line(above[-1], header.places)
        ):
            header.weekdays = above.pop()
        block.headings = [line for line in above[-2:] if any(map(is_name_heading, line.texts))]
        own = [header.line.cells[place] for place in block.sides if header.line.cells[place]]
        header.titles = [*own, *_titles(self._since_a_name[::-1], header), *self._hints]
        self.found.append(block)
        self._since_a_name = []
        if len(self.found) > MOST_BLOCKS:
            raise InputError(
                f"{header.line.place}: more than the limit of {MOST_BLOCKS} lines of days"
            )

    def _add(self, line: Line) -> None:
        self._since_a_name = [*self._since_a_name[1 - TITLE_LINES :], line]
        if not self.found:
            self.strays.append(line)
            return
        block = self.found[-1]
        header = block.header
        if self._has_a_name(line, header):
            self._since_a_name = []
        elif not (block.lines or header.weekdays) and is_weekday_line(line, header.places):
            header.weekdays = line
            return
        elif not block.lines and _is_only_headings(line, header):
            block.headings.append(line)
            return
        block.lines.append(line)


def _is_only_headings(line: Line, header: Header) -> bool:
    return any(map(is_name_heading, line.texts)) and not any(line.cells[n] for n in header.places)


def _titles(lines: list[Line], header: Header) -> list[str]:
    """The texts above a header that may name its month.

    A line of duties does not, nor one that says when the sheet was made.
    """
    found = []
    for line in lines:
        texts = line.distinct_texts
        title = " ".join(texts)[:LONGEST_TITLE]
        codes = sum(0 < len(line.cells[place]) < 3 for place in header.places)
        if codes < 3 and not is_signature(title) and not is_signature(title.split()[0]):
            found.append(title)
    return found
