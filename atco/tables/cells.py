"""What a cell of any sheet holds: its text, and what else a reader of the sheet would see."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

from constraints.names import folded

UNREADABLE = "(the cell "
"""How the text starts that stands in for a value which the file does not hold."""
_FORMULA_START = re.compile(r"[=+\-@']")
_APOSTROPHES = str.maketrans("’‘\u02bc\u00b4`\u2010\u2011–", "'''''---")


class Styled(str):
    """The text of a cell whose looks may change its meaning."""

    unseen = ""
    """Why a person would not take it as it stands, such as "hidden" or "struck out"."""
    formula = False
    as_date = ""
    """The date that a bare number would stand for, in a workbook that counts its days from 1904."""
    colour = ""
    merged = False
    """Whether it only continues a merged cell."""

    @classmethod
    def of(cls, text: str, like: str = "", **looks: object) -> "Styled":
        styled = cls(text)
        vars(styled).update(getattr(like, "__dict__", {}), **looks)
        return styled


def looks(text: str) -> Styled:
    """How a cell looks. Plain text has no looks of note."""
    return text if isinstance(text, Styled) else _PLAIN


_PLAIN = Styled()


def check_legible(text: str) -> None:
    """Refuse a cell that counts, if it holds an error or a person would not see its value."""
    if text.startswith(UNREADABLE):
        raise ValueError(text.strip("()"))
    if text and looks(text).unseen:
        raise ValueError(f"{text[:40]!r} is {looks(text).unseen}; show it plainly, or delete it")


def column_name(column: int) -> str:
    """A name like `E` or `AB`, for a column that counts from 0."""
    letter = chr(ord("A") + column % 26)
    if column < 26:
        return letter
    return column_name(column // 26 - 1) + letter


def cell_name(row: int, column: int) -> str:
    """A name like `E3`, for a row and a column that count from 0."""
    return f"{column_name(column)}{row + 1}"


@lru_cache(1 << 16)
def plain(text: str) -> str:
    """Without accents or capitals, to compare with a keyword."""
    return " ".join(
        unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower().split()
    )


def as_text(cell: str) -> str:
    """Keep a spreadsheet from running a CSV cell as a formula."""
    return f"'{cell}" if _FORMULA_START.match(cell) else cell


def from_text(cell: str) -> str:
    """Undo `as_text`."""
    return cell[1:] if cell.startswith("'") and _FORMULA_START.match(cell, 1) else cell


@lru_cache(1 << 16)
def number_in(text: str) -> float | None:
    """As a spreadsheet may write one that is not negative: `7`, `7,5` or `1E+00`."""
    if not re.fullmatch(r"[0-9]{1,15}([.,][0-9]{0,20})?([eE][+-]?[0-9]{1,2})?", text):
        return None
    return float(text.replace(",", "."))


def whole_number(text: str, what: str) -> int:
    number = number_in(text)
    thousands = re.fullmatch(r"[0-9]+[.,]000", text)
    if number is None or not number.is_integer() or number >= 1e6 or thousands:
        raise ValueError(f"{what} is {text[:40]!r}, not a whole number")
    return int(number)


class Directory:
    """Names as sheets have them: 1 for 01, without accents, or with the surname first."""

    def __init__(self, names: Iterable[str], escaped: bool = False) -> None:
        """`escaped` says that a name which looks like a formula has an apostrophe in front."""
        self._escaped = escaped
        self._exact = {folded(name): name for name in names}
        self._loose: dict[object, set[str]] = defaultdict(set)
        for name in self._exact.values():
            for key in _loosely(name):
                self._loose[key].add(name)

    def readings(self, text: str) -> list[str]:
        return [from_text(text), text] if self._escaped else [text, from_text(text)]

    def find(self, text: str) -> str | None:
        """None unless it can be only one of them."""
        for reading in self.readings(text):
            if name := self._exact.get(folded(reading)):
                return name
        if not text:
            return None
        for key in _loosely(text):
            if alike := self._loose.get(key):
                return None if len(alike) > 1 else next(iter(alike))
        return None


def _loosely(name: str) -> list[object]:
    """The keys by which a name is still found: its number, or its bare letters in order, or its
    words in any.
    """
    if (number := number_in(name)) is not None:
        return [number]
    letters = "".join(plain(c) or c for c in folded(name).translate(_APOSTROPHES))
    return [letters.replace(" ", ""), tuple(sorted(letters.replace(",", " ").split()))]
