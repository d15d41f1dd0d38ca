"""A roster's row as a slot string. Each day is a character for its kind, and two for its duty."""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np
import regex
from numpy.typing import NDArray

from constraints.days.calendar import Calendar
from constraints.domain import Domain
from constraints.forms.alphabet import NOTHING, Alphabet, any_of
from constraints.language.selectors import Selection

_FIRST_KIND = 0x30


class WorkedDuty(NamedTuple):
    """One duty of a row. A day may have two."""

    day: int
    cell: int
    day_cell: int
    """What the row holds on that day."""
    begin: int
    end: int
    length: int


class DayAlphabet(Alphabet):
    def __init__(self, setting: Domain) -> None:
        assert isinstance(setting, Calendar)
        super().__init__(setting)
        self._kinds = [chr(_FIRST_KIND + kind) for kind in range(len(setting.kinds))]
        self._kind_of = setting.kind_of.tolist()
        by_kind = [[kind + code for code in setting.codes] for kind in self._kinds]
        self._by_day = [by_kind[kind] for kind in self._kind_of]
        self.cell_of = {slot: cell for slots in by_kind for cell, slot in enumerate(slots)}
        self._last_duties: tuple[str, list[WorkedDuty]] = ("", [])
        work = frozenset(np.flatnonzero(setting.working).tolist())
        self.each_duty = self.each_day_of(self.cells(work))

    def each_day_of(self, slot: str) -> regex.Pattern[str]:
        """A pattern whose `findall` gives each day that this one matches, and "" for the others."""
        return self.compile(rf"\G(?:({slot})|...)")

    def text(self, row: NDArray[np.int16]) -> str:
        days = zip(self._by_day, row.tolist(), strict=True)
        return "".join([slots[cell] for slots, cell in days])

    def slot_text(self, day: int, cell: int) -> str:
        return self._by_day[day][cell]

    def duties(self, text: str) -> list[WorkedDuty]:
        """The duties of a row, in order. The last answer is kept, since several checks ask."""
        known_text, duties = self._last_duties
        if known_text != text:
            slots = enumerate(self.each_duty.findall(text))
            duties = [duty for day, slot in slots if slot for duty in self._worked(day, slot)]
            self._last_duties = text, duties
        return duties

    @cached_property
    def _known_duties(self) -> dict[tuple[int, str], list[WorkedDuty]]:
        return {}

    def _worked(self, day: int, slot: str) -> list[WorkedDuty]:
        """The duties in the three characters of one day."""
        if (day, slot) not in self._known_duties:
            cell = self.cell_of[slot]
            timings = self.setting.parts[day, cell].tolist()
            parts = zip(self.setting.part_cells[cell], timings, strict=False)
            duties = [WorkedDuty(day, part, cell, *timing) for part, timing in parts]
            self._known_duties[day, slot] = duties
        return self._known_duties[day, slot]

    def slot(self, selection: Selection) -> str:
        """A pattern for one selected day. It goes by the kind of day, if that alone decides."""
        by_kind = {
            (self._kind_of[day], cells)
            for start, end, cells in selection.stretches
            for day in range(start, end)
        }
        if len(selection.stretches) == 1 or len(by_kind) > len(self._kinds):
            return super().slot(selection)
        kinds = defaultdict(list)
        for kind, cells in sorted(by_kind, key=lambda each: each[0]):
            if cells:
                kinds[cells].append(regex.escape(self._kinds[kind]))
        return any_of(f"[{''.join(own)}]{self._codes(cells)}" for cells, own in kinds.items())

    def cells(self, cells: frozenset[int]) -> str:
        return f"(?:.{self._codes(cells)})" if cells else NOTHING

    def _codes(self, cells: frozenset[int]) -> str:
        return ".." if cells == self.every else super().cells(cells)

    def _letters(self, cells: frozenset[int]) -> str:
        return ""
