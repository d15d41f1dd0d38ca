"""The regex backend's vocabulary: selections spelt as patterns over a slot string.

A slot is three characters wide, and a pattern must never slip between them. So every pattern
starts at `\\G`, where its last match ended, and moves by whole slots.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
import regex
from numpy.typing import NDArray

from constraints.domain import Domain
from constraints.language.selectors import Selection
from constraints.seats import BESIDE_CHARACTERS, REST_CODE

WIDTH = len(REST_CODE)
NOTHING = "(?!)"


def count_text(least: int, most: int | None) -> str:
    """The quantifier for so many repeats. None is no upper limit."""
    signs = {(0, None): "*", (1, None): "+", (0, 1): "?"}
    if least == most:
        return f"{{{least}}}"
    if (least, most) in signs:
        return signs[least, most]
    if most is None:
        return f"{{{least},}}"
    return f"{{{least},{most}}}"


def any_of(options: Iterable[str]) -> str:
    """A pattern that matches where any of these does, and so nowhere if there are none."""
    joined = "|".join(options)
    return f"(?:{joined})" if joined else NOTHING


class Alphabet:
    """Spells a row as a slot string, and selections as patterns over it."""

    def __init__(self, setting: Domain) -> None:
        self.setting: Any = setting
        self.every = setting.cells
        codes = setting.codes
        self._bytes = np.array(codes, "S3")
        # Where a code mixes its cases, no class of characters can tell capitals from small letters.
        mixed = not all(code.isupper() or code == code.lower() for code in codes)
        self._families: dict[str, set[int]] = defaultdict(set)
        """The cells, by the class of characters that their codes begin with."""
        for cell in sorted(self.every):
            first = codes[cell][0]
            if not first.isalpha():
                family = BESIDE_CHARACTERS if first in BESIDE_CHARACTERS else first
            elif mixed:
                family = "a-zA-Z"
            elif codes[cell].isupper():
                family = "A-Z"
            else:
                family = "a-z"
            self._families[family].add(cell)

    def text(self, row: NDArray[np.int16]) -> str:
        return self._bytes.take(row).tobytes().decode()

    def compile(self, pattern: str) -> regex.Pattern[str]:
        return regex.compile(pattern, regex.ASCII | regex.DOTALL)

    def slot(self, selection: Selection) -> str:
        """A pattern for one selected slot."""
        if len(selection.stretches) == 1:
            return self.cells(selection.at(0))
        options = [
            f"(?={self.reached(start)})(?!{self.reached(end)}){self.cells(cells)}"
            for start, end, cells in selection.stretches
            if cells
        ]
        return any_of(options)

    def reached(self, slot: int) -> str:
        """A pattern for a look-ahead, which holds if the match is at this slot or later.

        A repeat of any character takes a regex no time, as long as it has no minimum.
        """
        return rf".{{0,{WIDTH * (self.setting.clock.slots - slot)}}}+\Z"

    def run(self, selection: Selection, least: int = 0, most: int | None = None) -> str:
        """A pattern for as many selected slots as there are, within bounds. It never backtracks."""
        if len(selection.stretches) == 1 and (letters := self._letters(selection.at(0))):
            return f"{letters}{count_text(WIDTH * least, most and WIDTH * most)}+"
        return f"(?:{self.slot(selection)}){count_text(least, most)}+"

    def gap(self, selection: Selection, least: int = 0) -> str:
        """A pattern for all the slots up to the next selected one."""
        return self.run(selection.outside(self.every), least)

    def cells(self, cells: frozenset[int]) -> str:
        """A pattern for one slot that holds any of these cells."""
        if letters := self._letters(cells):
            return f"{letters}{{{WIDTH}}}"
        endings = defaultdict(list)
        for code in sorted(self.setting.codes[cell] for cell in cells):
            endings[code[:-1]].append(code[-1])
        options = [
            f"{stem}[{''.join(last)}]" if last[1:] else stem + last[0]
            for stem, last in endings.items()
        ]
        return any_of(options)

    def in_sectors(self, sectors: Iterable[int]) -> str:
        """A pattern for one slot of work in any of these sectors."""
        seats = self.setting.seats
        return self.cells(seats.worked(seats.within(sectors)))

    def _letters(self, cells: frozenset[int]) -> str:
        """A character class that picks just these cells, or "". A regex runs nothing faster."""
        whole = {name: family for name, family in self._families.items() if family <= cells}
        if cells and cells == frozenset().union(*whole.values()):
            return f"[{''.join(whole)}]"
        return ""
