"""A roster as every output lays it out: a page for each month, with totals beside it and the cover below."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from atco.roster.model.audit import heads
from atco.roster.model.roster import Result
from atco.tables.colours import RAMP, lightened
from constraints.clock import duration_text, time_text
from constraints.days.calendar import MONTHS, SATURDAY, WEEKDAYS, Calendar, Numbers
from constraints.days.selectors import VOCABULARY, DayScope
from constraints.language.selectors import parse_selector
from constraints.marks import distinct

LONGEST_PAGE = 45  # days; a longer roster goes by months
TOTALS = ("Hours", "Nights", "Weekends")
USUAL_NIGHT = "time:01:30-05:30"
REST_FILL, SHADE = "#dddddd", "#f0f0f0"


class CoverLine(NamedTuple):
    label: str
    heads: Numbers
    wanted: list[str]
    """By day, and empty where there is no such need."""
    missed: Numbers


@dataclass(frozen=True)
class Page:
    title: str
    days: range


class Layout:
    def __init__(self, result: Result) -> None:
        assert result.roster is not None
        self.result, self.unit, self.names, self.cells = (
            result,
            result.unit,
            result.roster.names,
            result.roster.cells,
        )
        self.dates = [self.unit.date(day) for day in range(self.unit.days)]
        self.weekdays = [WEEKDAYS[date.weekday()][:2].title() for date in self.dates]
        self.shaded = [
            date.weekday() >= SATURDAY or date in self.unit.holidays for date in self.dates
        ]
        unit = self.unit
        self._calendar = Calendar(
            unit.start, unit.days, unit.duties, (), zone=unit.zone, holidays=unit.holidays
        )

    @cached_property
    def pages(self) -> list[Page]:
        def month(day: int) -> str:
            return f"{MONTHS[self.dates[day].month - 1].title()} {self.dates[day].year}"

        every = range(self.unit.days)
        if len(every) <= LONGEST_PAGE:
            return [Page(" to ".join(dict.fromkeys(map(month, every))), every)]
        months = ((title, list(days)) for title, days in groupby(every, month))
        return [Page(title, range(days[0], days[-1] + 1)) for title, days in months]

    @cached_property
    def fills(self) -> list[str]:
        """By cell. The colours run through the day, from yellow mornings to blue nights."""
        order = sorted(
            (d.start is None, ((d.start or 0) - 240) % 1440, n)
            for n, d in enumerate(self.unit.duties, 1)
            if not d.rest
        )
        ramp = RAMP[[3, 4, 5, 6, 2, 1, 0]] if order[3:] else RAMP[[3, 2, 0]]
        fills = ["", *[REST_FILL] * len(self.unit.duties)]
        for place, (*_, cell) in enumerate(order):
            at = place * (len(ramp) - 1) / max(2, len(order) - 1)
            fills[cell] = lightened(
                "#" + bytes(round(np.interp(at, range(len(ramp)), c)) for c in ramp.T).hex()
            )
        return fills

    @property
    def key(self) -> list[tuple[str, str, str]]:
        """Each code that is used, with its fill and its meaning."""
        told = []
        for cell in distinct(self.cells[self.cells > 0]):
            duty = self.unit.duties[cell - 1]
            hours = (
                duration_text(duty.length)
                if duty.start is None
                else f"{time_text(duty.start)}-{time_text(duty.start + duty.length)}"
            )
            told.append(
                (
                    duty.code,
                    self.fills[cell],
                    ", ".join(duty.tags) or "no work" if duty.rest else hours,
                )
            )
        return told

    @cached_property
    def _nights(self) -> Numbers:
        """By day and cell, as the rule set has them."""
        named, calendar = self.result.rules.tables.get("selectors", {}), self._calendar
        scope, words = DayScope(calendar, ()), replace(VOCABULARY, named=named)
        for text in ("night", USUAL_NIGHT):
            with suppress(ValueError):
                return scope.marks(parse_selector(text, words))[calendar.kind_of]
        return scope.marks(parse_selector("tag:night", words))[calendar.kind_of]

    def totals(self, days: range) -> list[tuple[float, int, int]]:
        """By row."""
        cells, times = self.cells[:, days], self._calendar.times
        working = self.unit.working[cells]
        hours = ((times[days, cells, 1] - times[days, cells, 0]) * working).sum(axis=1) / 60
        weekend = np.array([self.dates[day].weekday() - SATURDAY for day in days])
        worked = working & (weekend >= 0)
        weekends = worked.sum(axis=1) - (worked[:, 1:] & worked[:, :-1]).sum(axis=1)
        return [
            *zip(
                hours.round(2).tolist(),
                self._nights[days, cells].sum(axis=1).tolist(),
                weekends.tolist(),
                strict=True,
            )
        ]

    @cached_property
    def cover(self) -> list[CoverLine]:
        """Needs for the same duties and people share a line."""
        unit, lines = self.unit, dict[str, CoverLine]()
        assert self.result.roster is not None
        cells = self.result.roster.by_staff
        for need in sorted(unit.needs, key=lambda need: (sorted(need.cells), bool(need.who))):
            if (label := unit.need_text(need)) not in lines:
                counts = heads(unit, replace(need, days=tuple(range(unit.days))), cells)
                lines[label] = CoverLine(label, counts, [""] * unit.days, np.zeros(unit.days, bool))
            line, least, most = lines[label], need.least, need.most
            bounds = (
                str(least)
                if most in (None, least)
                else f"≤{most}"
                if not least
                else f"{least}–{most}"
            )
            for day in need.days:
                plan = self.result.plans.get((self.dates[day], label)) if need.case else None
                line.wanted[day] = line.wanted[day] or (
                    ("ok" if plan and plan.legal else "no") if need.case else bounds
                )
                met = least <= line.heads[day] <= (len(cells) if most is None else most)
                line.missed[day] |= not (plan and plan.legal) if need.case else not met
        return list(lines.values())

    @cached_property
    def marks(self) -> Numbers:
        """By row and day: 2 in a violation, 1 in an unmet wish. One over many days marks only its last."""
        marks, rows = (
            np.zeros(self.cells.shape, int),
            {name: row for row, name in enumerate(self.names)},
        )
        for level, found in enumerate((self.result.unmet_wishes, self.result.violations), 1):
            for each in (each for each in found if each.controller in rows):
                start = max(0, each.start if each.end - each.start <= 10 else each.end - 1)
                marks[rows[each.controller or ""], start : each.end] = level
        return marks

    @cached_property
    def changed(self) -> set[tuple[str, int]]:
        return {
            (change.controller, self.unit.day(change.date)) for change in self.result.changes or ()
        }
