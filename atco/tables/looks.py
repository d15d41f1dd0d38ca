"""What each cell of a workbook holds, and whether it shows. Plans and rosters are read through this alone.

A reader for each format notes the facts in a `SheetLooks`. Here they become cells: an error or a formula
with no result gets a text that no reader accepts, and a value that nobody can see is marked.
"""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from functools import cache
from typing import NamedTuple

from atco.tables.cells import UNREADABLE, Styled, cell_name, column_name

MOST_CELLS = 5_000_000
MOST_COLUMNS = 16_384
LONGEST_MERGE = 1440  # cells, each way: more than any plan has slots
# The least that a person can read.
SMALLEST_POINTS = 4
LEAST_CONTRAST = 1.15  # as the Web Content Accessibility Guidelines measure it
BLACK = "000000"
WHITE = "FFFFFF"
ERROR = "holds an error"
NO_RESULT = "has a formula with no stored value: open the file and save it"

Cell = tuple[int, int]
"""A row and a column, from 0."""
Rows = dict[int, list[str]]


class Area(NamedTuple):
    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def named(cls, text: str) -> "Area | None":
        """The cells of a range like `B4:AG60`, `B:D` or `C7`. None if it is no range."""
        corner = r"\$?([A-Za-z]{0,3})\$?(\d{0,7})"
        found = re.fullmatch(f"{corner}(?::{corner})?", text.strip())
        if not found or not (found[1] or found[2]):
            return None
        left, top, right, bottom = found.groups()
        if right is None:
            right = left
            bottom = top
        return cls(
            int(top or 1) - 1,
            column_number(left or "A"),
            int(bottom or MOST_CELLS) - 1,
            column_number(right or "XFD"),
        )

    def holds(self, row: int, column: int) -> bool:
        return self.top <= row <= self.bottom and self.left <= column <= self.right

    def __str__(self) -> str:
        return f"{cell_name(self.top, self.left)}:{cell_name(self.bottom, self.right)}"


@cache
def column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


@dataclass(frozen=True)
class Look:
    """How a cell is drawn. None is what a style leaves as it is."""

    struck: bool | None = None
    ink: str | None = None
    ground: str | None = None
    """Colours, as six hexadecimal digits. A ground of "" is none."""
    points: float | None = None
    number_format: str | None = None

    def under(self, other: "Look") -> "Look":
        """This look, with all that another one sets."""
        given = {each.name: getattr(other, each.name) for each in fields(other)}
        return replace(self, **{name: value for name, value in given.items() if value is not None})

    @property
    def colour(self) -> str:
        return "" if self.ground in (None, WHITE) else self.ground or ""


@cache
def why_unseen(look: Look, is_number: bool) -> str:
    """Why a person would not take a value with this look as it stands. It is "" if they would."""
    if look.struck:
        return "struck out"
    if _shows_nothing(look.number_format or "", is_number):
        return "formatted to show nothing"
    if look.points is not None and look.points < SMALLEST_POINTS:
        return "too small to read"
    if look.ink is not None and _contrast(look.ink, look.ground or WHITE) < LEAST_CONTRAST:
        return "in the colour of its ground"
    return ""


def _shows_nothing(number_format: str, is_number: bool) -> bool:
    """A format has a section for positive numbers first, and one for text fourth."""
    sections = re.sub(r'"[^"]*"', lambda text: text[0].replace(";", ","), number_format).split(";")
    if not is_number:
        return len(sections) > 3 and "@" not in sections[3]
    return bool(number_format) and not re.sub(r'\[[^]]*]|[" ]', "", sections[0])


def _contrast(one: str, other: str) -> float:
    def luminance(colour: str) -> float:
        red, green, blue = ((part / 255) ** 2.2 for part in bytes.fromhex(colour))
        return 0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05

    darker, lighter = sorted(map(luminance, (one, other)))
    return lighter / darker


class Condition(NamedTuple):
    """A conditional format."""

    area: Area
    look: Look
    applies: Callable[[str], bool | None]
    """Whether it applies to a cell with this text. None if that cannot be told here."""


def comparison(operator: str, operand: str) -> Callable[[str], bool | None]:
    """A condition's test of a cell against a constant, if it is one of the simple ones."""
    constant = re.fullmatch(r'"([^"]*)"|(-?\d+(?:\.\d+)?)', operand.strip())
    wanted = (constant[1] or constant[2] or "").casefold() if constant else ""
    tests: dict[str, Callable[[str], bool | None]] = {
        "=": lambda text: text.casefold() == wanted,
        "<>": lambda text: text.casefold() != wanted,
        "contains": lambda text: wanted in text.casefold(),
        "begins": lambda text: text.casefold().startswith(wanted),
    }
    return tests[operator] if constant and operator in tests else lambda _: None


@dataclass
class SheetLooks:
    """What a reader of a sheet's values alone would pass over in silence."""

    name: str
    looks: dict[Cell, Look] = field(default_factory=dict)
    parts: dict[Cell, list[Look]] = field(default_factory=lambda: defaultdict(list))
    """The looks of the parts of a cell's text that have one of their own."""
    conditions: list[Condition] = field(default_factory=list)
    merged: list[Area] = field(default_factory=list)
    unreadable: dict[Cell, str] = field(default_factory=dict)
    untyped: dict[Cell, str] = field(default_factory=dict)
    """The text of cells that show some, and have no value."""
    formulas: set[Cell] = field(default_factory=set)
    comments: dict[Cell, str] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    corner: Cell = (0, 0)

    def reach(self, row: int, column: int) -> None:
        """Note a cell that holds something, and refuse one that is too far out."""
        if row <= self.corner[0] and column <= self.corner[1]:
            return
        row = max(self.corner[0], row)
        column = max(self.corner[1], column)
        self.corner = row, column
        if (row + 1) * (column + 1) > MOST_CELLS:
            raise ValueError(
                f"the sheet {self.name!r} reaches to row {row + 1:,} and column {column_name(column)}, "
                f"past the limit of {MOST_CELLS:,} cells; delete any stray cell"
            )

    def apply_to(self, rows: Rows) -> None:
        """Turn the texts of a sheet's values into its cells as a person sees them."""
        for (row, column), text in self.untyped.items():
            _put(rows, row, column, text)
        for (row, column), why in self.unreadable.items():
            _put(rows, row, column, f"{UNREADABLE}{cell_name(row, column)} {why})")
        for (row, column), look in self.looks.items():
            if look.colour and row in rows and column <= self.corner[1]:
                _put(rows, row, column, colour=look.colour)
        for row, column in self.formulas:
            if row in rows:
                _put(rows, row, column, formula=True)
        if self.looks or self.parts or self.conditions or self.hidden_rows or self.hidden_columns:
            self._mark_the_unseen(rows)
        self._spread_merges(rows)

    def _mark_the_unseen(self, rows: Rows) -> None:
        for row, cells in rows.items():
            for column, text in enumerate(cells):
                if text and (why := self._why_unseen(row, column, text)):
                    _put(rows, row, column, unseen=f"{why}, at {cell_name(row, column)}")

    def _why_unseen(self, row: int, column: int, text: str) -> str:
        if row in self.hidden_rows or column in self.hidden_columns:
            return "hidden"
        is_number = bool(re.fullmatch(r"[\d.:\- ]+", text))
        look = self.looks.get((row, column), _USUAL)
        conditions = [each for each in self.conditions if each.area.holds(row, column)]
        for condition in reversed(conditions):  # the first has the last word
            if condition.applies(text):
                look = look.under(condition.look)
        for drawn in (look, *(look.under(part) for part in self.parts.get((row, column), ()))):
            if why := why_unseen(drawn, is_number):
                return why
        for condition in conditions:
            why = why_unseen(look.under(condition.look), is_number)
            if why and condition.applies(text) is None:
                return f"perhaps {why}, by a conditional format"
        return ""

    def _spread_merges(self, rows: Rows) -> None:
        """A merged cell's value stands in every cell that it covers."""
        budget = MOST_CELLS
        widest = max(map(len, rows.values()), default=0) + LONGEST_MERGE
        for top, left, bottom, right in self.merged:
            text = _text_at(rows, top, left)
            lines = range(top, min(bottom, top + LONGEST_MERGE) + 1)
            columns = range(left, min(right, widest) + 1)
            budget -= len(lines) * len(columns)
            if budget < 0:
                raise ValueError(f"its merged cells cover more than the limit of {MOST_CELLS:,}")
            for row in lines:
                covered_columns = columns[1:] if row == top else columns
                for column in covered_columns:
                    covered = _text_at(rows, row, column)
                    if covered and covered != text:
                        unseen = f"under a merged cell, at {cell_name(row, column)}"
                        _put(rows, row, column, unseen=unseen, merged=True)
                    elif text:
                        _put(rows, row, column, text, merged=True)


_USUAL = Look()


def _text_at(rows: Rows, row: int, column: int) -> str:
    cells = rows.get(row, ())
    return cells[column] if column < len(cells) else ""


def _put(rows: Rows, row: int, column: int, text: str | None = None, **looks: object) -> None:
    """Give a cell some looks, and a new text if there is one."""
    cells = rows.setdefault(row, [])
    cells += [""] * (column + 1 - len(cells))
    text = cells[column] if text is None else text
    cells[column] = Styled.of(text, text, **looks)
