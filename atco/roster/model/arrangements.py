"""What holds in a row under any rule set: its pins, the person's own keys, and no duties that overlap."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from atco.roster.model.unit import FREE, Unit
from constraints.backends.checker import Violation
from constraints.clock import duration_text
from constraints.days.calendar import BEGIN, END, OFF, Numbers, day_text
from constraints.marks import changes_in, spans_of


def broken_arrangements(unit: Unit, row: int, cells: Numbers) -> list[Violation]:
    own = _RowJudge(unit, row, cells)
    return [*own.against_pins(), *own.against_their_keys(), *own.overlaps()]


class _RowJudge:
    def __init__(self, unit: Unit, row: int, cells: Numbers) -> None:
        self.unit = unit
        self.row = row
        self.cells = cells
        self.person = unit.staff[row]

    def _violation(self, rule: str, start: int, end: int, codes: str, fault: str) -> Violation:
        name = self.person.name
        message = f"{name} has {codes}{fault}"
        subject = f"{self.unit.codes[self.cells[max(0, start)]]}{fault}"
        return Violation(rule, name, start, end, message, end - start, subject=subject)

    def _having(self, rule: str, start: int, end: int, fault: str) -> Violation:
        code = self.unit.codes[self.cells[start]] or "a day off"
        return self._violation(rule, start, end, f"{code} {self.unit.between(start, end)}", fault)

    def against_pins(self) -> Iterator[Violation]:
        unit = self.unit
        pinned = unit.pinned[self.row]
        differs = np.where(pinned == OFF, unit.working[self.cells], self.cells != pinned)
        wrong = (pinned != FREE) & differs
        if not wrong.any():
            return
        cuts = sorted({0, unit.days, *changes_in(np.array([self.cells, pinned]))})
        for start, end in pairwise(cuts):
            if wrong[start]:
                wanted = unit.codes[pinned[start]] or "a day off"
                yield self._having("pin", start, end, f", and is pinned to {wanted}")

    def against_their_keys(self) -> Iterator[Violation]:
        unit = self.unit
        person = self.person
        if unit.may_work(self.row)[np.arange(unit.days), self.cells].all():
            return
        working = unit.working[self.cells]
        for day in sorted(day for day in person.off if working[day]):
            yield self._having("staff", day, day + 1, ", but is off then")
        for cell in sorted(set(self.cells[working].tolist())):
            for barred, fault in self._bars(cell):
                for start, end in spans_of(barred & (self.cells == cell)):
                    yield self._having("staff", start, end, fault)

    def _bars(self, cell: int) -> Iterator[tuple[Numbers, str]]:
        """Each reason why they might not work a duty, after the days on which it holds."""
        unit = self.unit
        person = self.person
        days = np.arange(unit.days)
        if not unit.own_duties(person)[cell]:
            yield days >= 0, ", which is not one of their duties"
        joins, leaves = person.employed.counted_from(unit.start)
        if person.employed.first:
            yield days < joins, f", but joins on {day_text(person.employed.first)}"
        if person.employed.last:
            yield days >= leaves, f", but their last day is {day_text(person.employed.last)}"
        for tag, cells in unit.required_tags.items():
            if cell not in cells:
                continue
            for start, end in spans_of(~unit.holds(tag)[self.row]):
                why = person.why_without(tag, unit.date(start))
                yield (days >= start) & (days < end), f", and it requires {tag}, {why}"

    def overlaps(self) -> Iterator[Violation]:
        """Duties that overlap: the two of one day, or one that runs into the next day's."""
        unit = self.unit
        calendar = unit.calendar()
        whole = unit.on_the_axis(self.cells, self.row)
        has_hours = np.array([False, *(duty.is_timed for duty in unit.duties)])
        timed = has_hours[whole]
        parts = calendar.parts[np.arange(len(whole)), whole]
        within = np.where(timed, parts[:, 0, END] - parts[:, 1, BEGIN], 0)
        ends = parts[:-1, :, END].max(axis=1)
        onward = np.where(timed[:-1] & timed[1:], ends - parts[1:, 0, BEGIN], 0)
        for days, minutes in ((1, within), (2, onward)):
            for day in np.flatnonzero(minutes > 0).tolist():
                start = day - calendar.first
                if start + days > 0 and start < unit.days:
                    codes = " and ".join(
                        f"{unit.codes[whole[day + n]]} on {day_text(unit.date(start + n))}"
                        for n in range(days)
                    )
                    fault = f", which overlap by {duration_text(minutes[day])}"
                    yield self._violation("staff", start, start + days, codes, fault)
