"""The candidate layouts of a sheet, and the one that clearly explains the most of it."""

from dataclasses import dataclass
from os import PathLike

from atco.roster.files.sheets.blocks import MOST_LINES, DayBlocks
from atco.roster.files.sheets.duties_by_days import DutiesByDays
from atco.roster.files.sheets.duty_list import DutyList
from atco.roster.files.sheets.headers import FEWEST_NUMBERS
from atco.roster.files.sheets.people_by_days import PeopleByDays
from atco.roster.files.sheets.table import Frame, RosterTable
from atco.roster.files.sheets.vocabulary import SheetVocabulary
from atco.roster.model.unit import MOST_PEOPLE
from atco.tables.lines import Line, Sheets, turned
from atco.tables.looks import Area
from atco.tables.notes import POSTS_SHEET, is_made_by_us
from atco.tables.sources import with_sheet_name
from constraints.errors import InputError, quoted, unknown
from constraints.names import among

CLEAR_LEAD = 1.5  # how many times as much as the next a layout must explain
TITLES_ABOVE_A_RANGE = 4


@dataclass
class SheetLayout:
    """One way to read a sheet."""

    tables: list[RosterTable]
    strays: list[Line]
    """The lines above its first table."""

    @property
    def score(self) -> float:
        return sum(table.score for table in self.tables)


class SheetSource:
    """A file, and the sheet and the range that are picked in it, as in `file.xlsx#April!B4:AG60`."""

    def __init__(
        self, source: str | PathLike[str], expected: list[str], names_place: str = ""
    ) -> None:
        """`expected` are texts that tell which code page a CSV file is in."""
        self.path, picked = with_sheet_name(source)
        self.sheets = Sheets(self.path, expected)
        self.names_place = names_place
        self.area: Area | None = None
        self.wanted = self._pick(picked) if picked else self.sheets.shown
        """The sheets to look in."""

    def _pick(self, text: str) -> list[str]:
        """The sheets that the text after `#` names. Any range in it becomes the `area`."""
        every = [*self.sheets.shown, *self.sheets.hidden]
        name = text
        if not among(text, every) and ("!" in text or ":" in text):
            name, _, cells = text.rpartition("!")
            self.area = Area.named(cells)
            if self.area is None:
                raise InputError(
                    f"{self.path}: {quoted(cells)} is no range; did you mean one like B4:AG60?"
                )
        if not name:
            return self.sheets.shown
        found = [each for each in every if among(each, [name, name.strip("'")])]
        if not found:
            raise InputError(f"{self.path}: {unknown('sheet', name, every)}")
        return found

    def words_to_pick(self, table: RosterTable) -> str:
        return f"{self.path.name}#{table.frame.sheet}!{table.area}"

    def layout(
        self, sheet: str, words: SheetVocabulary, days: int, glance: bool = False
    ) -> SheetLayout | None:
        """The best layout of a sheet for a roster of so many days, if it has any."""
        lines = self.sheets.lines(sheet, glance)
        is_ours = any(is_made_by_us(line.cells[0]) for line in lines[:3])
        if is_ours and sheet.startswith(POSTS_SHEET):
            return None
        hints = [sheet, self.path.stem]
        if self.area:
            above = [line for line in lines if line.number < self.area.top][::-1]
            hints = [*(" ".join(line.texts) for line in above[:TITLES_ABOVE_A_RANGE]), *hints]
            lines = _within(self.area, lines)
        if not lines:
            return None
        found = self._candidates(lines, Frame(sheet), hints, words, min(days, FEWEST_NUMBERS))
        best, *others = sorted(found, key=lambda layout: layout.score, reverse=True)
        if others and others[0].score * CLEAR_LEAD > best.score:
            raise InputError(self._ambiguity(best, others[0]))
        return best if best.score else None

    def _candidates(
        self,
        lines: list[Line],
        frame: Frame,
        hints: list[str],
        words: SheetVocabulary,
        fewest_days: int,
    ) -> list[SheetLayout]:
        """Every way to read some lines: as a list, and as people or duties by days, across and down."""
        listed = DutyList(lines, frame, words, hints, self.names_place)
        found = [SheetLayout([listed], [])] if listed.score else []
        is_too_long_for_a_grid = len(lines) > MOST_LINES
        if listed.is_sure or (found and is_too_long_for_a_grid):
            return found
        if is_too_long_for_a_grid:
            raise InputError(f"{lines[MOST_LINES].place}: past the limit of {MOST_PEOPLE:,} people")
        turned_frame = frame._replace(rows=[line.number for line in lines])
        for own_frame, own_lines in ((frame, lines), (turned_frame, turned(lines))):
            blocks = DayBlocks(own_lines, hints, words, fewest_days)
            if own_frame is turned_frame and not blocks.found:  # the dates may be the last column
                blocks = DayBlocks(own_lines[::-1], hints, words, fewest_days)
            people: list[RosterTable] = [
                PeopleByDays(b, own_frame, words, self.names_place) for b in blocks.found
            ]
            duties: list[RosterTable] = [
                DutiesByDays(block, own_frame, words) for block in blocks.found
            ]
            by_people = SheetLayout(people, blocks.strays)
            by_duties = SheetLayout(duties, blocks.strays)
            if by_duties.score and not self.names_place:
                found.append(by_duties)
            if words.is_known or self.names_place or not by_duties.score:
                found.append(by_people)
        return found

    def _ambiguity(self, *layouts: SheetLayout) -> str:
        ways = []
        for table in (layout.tables[0] for layout in layouts):
            picks = "the heading Duty over its duties"
            if table.names_place:
                picks = f"--names {table.names_place}"
            ways.append(f"with {table.description} ({picks}, or {self.words_to_pick(table)})")
        where = layouts[0].tables[0].head.place.rpartition(", ")[0]
        return f"{where}: it is ambiguous how to read it: {'; or '.join(ways)}"


def _within(area: Area, lines: list[Line]) -> list[Line]:
    """The lines with only the cells of an area, each in its own place."""
    found = []
    for line in lines:
        cells = [""] * area.left + line.cells[area.left : area.right + 1]
        if area.top <= line.number <= area.bottom and any(cells):
            found.append(line._replace(cells=cells))
    return found
