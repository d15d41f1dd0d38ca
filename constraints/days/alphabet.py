"""A roster's row as a slot string. Each day is a character for its kind, and two for its duty."""

from collections import defaultdict
from functools import cached_property

import numpy as np
import regex
from numpy.typing import NDArray

from constraints.days.calendar import Calendar
from constraints.domain import Domain
from constraints.forms.alphabet import NOTHING, Alphabet
from constraints.language.selectors import Selection

_FIRST_KIND = 0x30


class DayAlphabet(Alphabet):
    def __init__(self, setting: Domain) -> None:
        assert isinstance(setting, Calendar)
        super().__init__(setting)
        self._kinds = [chr(_FIRST_KIND + kind) for kind in range(len(setting.kinds))]
        self._kind_of = setting.kind_of.tolist()
        self.slots = [[kind + code for code in setting.codes] for kind in self._kinds]
        """By kind of day, and cell."""
        self._by_day = [self.slots[kind] for kind in self._kind_of]
        self._cell = {code: cell for cell, code in enumerate(setting.codes)}
        self._duties: tuple[str, list[tuple[int, int]]] = ("", [])
        work = self.cells(frozenset(np.flatnonzero(setting.working).tolist()))
        self.each_duty = self.compile(rf"\G(?:({work})|...)")

    @cached_property
    def times(self) -> list[list[list[int]]]:
        return self.setting.times.tolist()

    def text(self, row: NDArray[np.int16]) -> str:
        return "".join(
            [slots[cell] for slots, cell in zip(self._by_day, row.tolist(), strict=True)]
        )

    def duties(self, text: str) -> list[tuple[int, int]]:
        """The days of work, each with its cell. Several checks ask for those of one row."""
        if (known := self._duties)[0] != text:
            found = enumerate(self.each_duty.findall(text))
            known = self._duties = (
                text,
                [(day, self._cell[slot[1:]]) for day, slot in found if slot],
            )
        return known[1]

    def slot(self, selection: Selection) -> str:
        by_kind = {
            (self._kind_of[day], cells)
            for a, b, cells in selection.stretches
            for day in range(a, b)
        }
        if len(selection.stretches) == 1 or len(by_kind) > len(self._kinds):
            return super().slot(selection)
        kinds = defaultdict(list)
        for kind, cells in sorted(by_kind, key=lambda each: each[0]):
            kinds[cells].append(regex.escape(self._kinds[kind]))
        options = [f"[{''.join(own)}]{self._codes(cells)}" for cells, own in kinds.items() if cells]
        return f"(?:{'|'.join(options)})" if options else NOTHING

    def cells(self, cells: frozenset[int]) -> str:
        return f"(?:.{self._codes(cells)})" if cells else NOTHING

    def _codes(self, cells: frozenset[int]) -> str:
        return ".." if cells == self.every else super().cells(cells)

    def _letters(self, cells: frozenset[int]) -> str:
        return ""
