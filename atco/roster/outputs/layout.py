"""A roster as every output lays it out: a page for each month, with totals beside it and the cover below."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from atco.roster.model.needs import heads
from atco.roster.model.roster import Result
from atco.roster.model.unit import Need
from atco.tables.colours import RAMP, lightened
from constraints.clock import DAY
from constraints.days.calendar import MONTHS, SATURDAY, WEEKDAYS, Calendar, Numbers
from constraints.days.selectors import VOCABULARY, DayScope
from constraints.language.selectors import parse_selector
from constraints.marks import distinct
from constraints.names import folded

LONGEST_PAGE = 45  # days; a longer roster goes by months
LONGEST_MARK = 10  # days; a longer finding marks only its last
TOTALS = ("Hours", "Nights", "Weekends")
USUAL_NIGHT = "time:01:30-05:30"
DAWN = 4 * 60
REST_FILL = "#dddddd"
SHADE = "#f0f0f0"
WISH_MARK = 1
VIOLATION_MARK = 2


class CoverLine(NamedTuple):
    label: str
    heads: Numbers
    wanted: list[str]
    """By day, and empty where there is no such need."""
    missed: Numbers
    post: str = ""


class KeyEntry(NamedTuple):
    code: str
    fill: str
    meaning: str


@dataclass(frozen=True)
class Page:
    title: str
    days: range


class RosterLayout:
    def __init__(self, result: Result) -> None:
        assert result.roster is not None
        self.result = result
        unit = result.unit
        self.unit = unit
        self.roster = result.roster
        self.names = result.roster.names
        self.cells = result.roster.cells
        self.dates = [unit.date(day) for day in range(unit.days)]
        self.weekdays = [WEEKDAYS[date.weekday()][:2].title() for date in self.dates]
        self.shaded = [date.weekday() >= SATURDAY or date in unit.holidays for date in self.dates]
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
    def posts(self) -> list[list[str]]:
        """By row and day: the post, or "". The list is empty if nobody has one."""
        if not self.result.dealing:
            return []
        posts = self.result.posts
        return [[posts.get(name, {}).get(date, "") for date in self.dates] for name in self.names]

    @cached_property
    def fills(self) -> list[str]:
        """The colour of each cell. They run through the day, from yellow mornings to blue nights."""
        duties = self.unit.duties

        def time_of_day(cell: int) -> tuple[bool, int]:
            duty = duties[cell - 1]
            return duty.start is None or bool(duty.parts), ((duty.start or 0) - DAWN) % DAY

        order = sorted(np.flatnonzero(self.unit.working).tolist(), key=time_of_day)
        ramp = RAMP[[3, 4, 5, 6, 2, 1, 0]] if len(order) > 3 else RAMP[[3, 2, 0]]
        fills = ["", *[REST_FILL] * len(duties)]
        for place, cell in enumerate(order):
            position = place * (len(ramp) - 1) / max(2, len(order) - 1)
            channels = (round(np.interp(position, range(len(ramp)), each)) for each in ramp.T)
            fills[cell] = lightened("#" + bytes(channels).hex())
        return fills

    @property
    def key(self) -> list[KeyEntry]:
        """Each code that is used."""
        entries = []
        for cell in distinct(self.cells[self.cells > 0]):
            duty = self.unit.duties[cell - 1]
            meaning = duty.hours
            if duty.rest:
                meaning = ", ".join(duty.tags) or "no work"
            entries.append(KeyEntry(duty.code, self.fills[cell], meaning))
        return entries

    @cached_property
    def _nights(self) -> Numbers:
        """By day and cell: whether it is a night, as the rule set has them or else by the usual hours."""
        calendar = self._calendar
        scope = DayScope(calendar)
        words = replace(VOCABULARY, named=self.result.rules.tables.get("selectors", {}))
        for text in ("night", USUAL_NIGHT):
            with suppress(ValueError):
                return scope.marks(parse_selector(text, words))[calendar.kind_of]
        return scope.marks(parse_selector("tag:night", words))[calendar.kind_of]

    def totals(self, days: range) -> list[tuple[float, int, int]]:
        """By row: the hours, the nights and the weekends."""
        cells = self.cells[:, days]
        working = self.unit.working[cells]
        hours = np.where(working, self._calendar.lengths[days, cells], 0).sum(axis=1) / 60
        nights = self._nights[days, cells].sum(axis=1)
        worked = working & np.array([self.dates[day].weekday() >= SATURDAY for day in days])
        weekends = worked.sum(axis=1) - (worked[:, 1:] & worked[:, :-1]).sum(axis=1)
        return list(zip(hours.round(2).tolist(), nights.tolist(), weekends.tolist(), strict=True))

    def fair_parts(self, days: range) -> list[list[float]]:
        """By row: the totals that somebody would have, if all were shared by share and days present."""
        unit = self.unit
        parts = np.zeros(len(self.names))
        for row, name in enumerate(self.names):
            if folded(name) in unit.rows:
                person = unit.staff[unit.row(name)]
                joins, leaves = person.employed.counted_from(unit.start)
                own = self.cells[row, max(days.start, joins) : max(0, min(days.stop, leaves))]
                parts[row] = float(person.share) * (~unit.leave[own]).sum()
        shares = parts / max(1e-9, parts.sum())
        return np.outer(shares, np.sum(self.totals(days), axis=0)).round(1).tolist()

    @cached_property
    def cover(self) -> list[CoverLine]:
        """The lines of cover. Needs for the same duties, post and people share one."""
        unit = self.unit
        cells = self.roster.by_staff
        lines: dict[str, CoverLine] = {}
        for need in sorted(
            unit.needs, key=lambda need: (sorted(need.cells), bool(need.who or need.post))
        ):
            label = unit.need_text(need)
            if label not in lines:
                counts = (
                    self._dealt(need) if need.post else heads(unit, need, cells, range(unit.days))
                )
                lines[label] = CoverLine(
                    label, counts, [""] * unit.days, np.zeros(unit.days, bool), need.post
                )
            line = lines[label]
            for day in need.days:
                wanted, met = self._wanted(need, day, line)
                line.wanted[day] = line.wanted[day] or wanted
                line.missed[day] |= not met
        return list(lines.values())

    @cached_property
    def _by_post(self) -> dict[str, list[tuple[int, int, int]]]:
        found: dict[str, list[tuple[int, int, int]]] = {}
        for key, post in self.result.dealing.items():
            found.setdefault(post, []).append(key)
        return found

    def _dealt(self, need: Need) -> Numbers:
        """By day: how many of the need's people fill its post."""
        counted = self.unit.counted(need)
        dealt = self._by_post.get(need.post, ())
        counts = Counter(
            day for row, day, cell in dealt if cell in need.cells and counted[row, day]
        )
        return np.array([counts[day] for day in range(self.unit.days)])

    def _wanted(self, need: Need, day: int, line: CoverLine) -> tuple[str, bool]:
        """What a need asks on a day, in a few letters, and whether that is met."""
        if need.case:
            plan = self.result.plans.get((self.dates[day], line.label))
            return ("ok", True) if plan and plan.legal else ("no", False)
        met = need.least <= line.heads[day] and (need.most is None or line.heads[day] <= need.most)
        if need.most in (None, need.least):
            return str(need.least), met
        if not need.least:
            return f"≤{need.most}", met
        return f"{need.least}–{need.most}", met

    @cached_property
    def marks(self) -> Numbers:
        """By row and day: VIOLATION_MARK, WISH_MARK or 0."""
        marks = np.zeros(self.cells.shape, int)
        rows = {name: row for row, name in enumerate(self.names)}
        levels = {WISH_MARK: self.result.unmet_wishes, VIOLATION_MARK: self.result.violations}
        for level, found in levels.items():
            for each in found:
                start = each.start if each.end - each.start <= LONGEST_MARK else each.end - 1
                if each.controller is not None and each.controller in rows:
                    marks[rows[each.controller], max(0, start) : max(0, each.end)] = level
        return marks

    @cached_property
    def changed(self) -> set[tuple[str, int]]:
        return {(each.controller, self.unit.day(each.date)) for each in self.result.changes or ()}
