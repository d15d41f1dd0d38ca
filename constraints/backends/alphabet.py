"""The regex backend's vocabulary: selections spelt as patterns over a slot string.

A slot is three characters wide, and a pattern must never slip between them. So every pattern
starts at `\\G`, where its last match ended, and moves by whole slots.
"""

from collections import defaultdict

import regex

from constraints.language.selectors import Selection
from constraints.setting import REST, REST_CODE, Setting

WIDTH = len(REST_CODE)
NOTHING = "(?!)"


def count_text(least: int, most: int | None) -> str:
    short = {(0, None): "*", (1, None): "+", (0, 1): "?"}
    if least == most:
        return f"{{{least}}}"
    return short.get((least, most), f"{{{least},{'' if most is None else most}}}")


class Alphabet:
    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.every = frozenset({REST, *range(2, setting.cell_count)})
        self._families = {
            "1": frozenset({REST}),
            "a-z": frozenset(range(2, setting.cell_count, 2)),
            "A-Z": frozenset(range(3, setting.cell_count, 2)),
        }

    def compile(self, pattern: str) -> regex.Pattern[str]:
        return regex.compile(pattern, regex.ASCII | regex.DOTALL)

    def slot(self, selection: Selection) -> str:
        """One selected slot."""
        if len(selection.stretches) == 1:
            return self.cells(selection.at(0))
        options = [
            rf"(?<=\A.{{{WIDTH * start},{WIDTH * (end - 1)}}}){self.cells(cells)}"
            for start, end, cells in selection.stretches
            if cells
        ]
        return f"(?:{'|'.join(options)})"

    def run(self, selection: Selection, least: int = 0, most: int | None = None) -> str:
        """As many selected slots as there are, within bounds. It gives none of them back."""
        if len(selection.stretches) == 1 and (letters := self._letters(selection.at(0))):
            return f"{letters}{count_text(WIDTH * least, most and WIDTH * most)}+"
        return f"(?:{self.slot(selection)}){count_text(least, most)}+"

    def gap(self, selection: Selection, least: int = 0) -> str:
        return self.run(selection.outside(self.every), least)

    def cells(self, cells: frozenset[int]) -> str:
        if letters := self._letters(cells):
            return f"{letters}{{{WIDTH}}}"
        endings = defaultdict(list)
        for code in sorted(self.setting.cell_codes[cell] for cell in cells):
            endings[code[:-1]].append(code[-1])
        options = [
            f"{stem}[{''.join(last)}]" if last[1:] else stem + last[0]
            for stem, last in endings.items()
        ]
        return f"(?:{'|'.join(options)})" if options else NOTHING

    def _letters(self, cells: frozenset[int]) -> str:
        """A character class, the fastest thing a regex runs, if one says it all."""
        whole = {name: family for name, family in self._families.items() if family <= cells}
        return (
            f"[{''.join(whole)}]" if cells and cells == frozenset().union(*whole.values()) else ""
        )
