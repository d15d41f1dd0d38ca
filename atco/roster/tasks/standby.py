"""The people of a roster who may be called in to one of its shifts."""

import logging
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from atco.roster.files.days import parse_date
from atco.roster.files.grids import read_grid
from atco.roster.files.unit_file import read_unit_file
from atco.roster.model.audit import RosterAuditor, worse
from atco.roster.model.crews import keys_of
from atco.roster.model.roster import Roster
from atco.roster.model.unit import FREE
from atco.shift import api
from constraints.clock import DAY
from constraints.days.calendar import OFF
from constraints.days.duty import DutyType
from constraints.ruleset import DEFAULT, RuleSet, load_rules

MOST_OFFERED = 200

log = logging.getLogger(__name__)


class _Origin(NamedTuple):
    roster: Roster
    rules: RuleSet
    day: int


class RosterStandby:
    """It reads the roster as it now stands, and only when somebody is wanted."""

    def __init__(self, file: str, grid: str, day: str, duty: str = "") -> None:
        self._file = file
        self._grid = grid
        self._date = day
        self._code = duty
        self._auditors: dict[tuple[int, int], RosterAuditor] = {}

    @cached_property
    def _origin(self) -> _Origin | None:
        try:
            roster = read_grid(self._grid, read_unit_file(Path(self._file)))
            rules = load_rules(roster.unit.rules or DEFAULT)
            return _Origin(roster, rules, roster.unit.day(parse_date(self._date)))
        except ValueError as error:
            log.warning("nobody can be called in from the shift's roster: %s", error)
            return None

    def people(self, case: Any) -> list[Any]:
        """Those with a free day, who may work that duty. Whoever has worked least comes first."""
        if self._origin is None:
            return []
        roster, _, day = self._origin
        unit = roster.unit
        cells = roster.by_staff
        cell = unit.find_cell(self._code) or OFF
        hours = case.clock.range((0, case.clock.slots))
        found = []
        for row in np.argsort(unit.working[cells].sum(axis=1), kind="stable").tolist():
            person = unit.staff[row].on(unit.date(day))
            free = _is_free(roster, cells[row, day]) and unit.pinned[row, day] == FREE
            able = unit.may_work(row)[day, cell] and day not in person.off
            if free and able and "trains" not in person.seat_keys and not case.employs(person.name):
                found.append(keys_of(person) | {"hours": hours})
        return [*api.with_staff(case, found[:MOST_OFFERED]).controllers]

    def may_come(self, name: str, start: int, end: int) -> bool:
        """Whether a call for these minutes adds no violation to somebody's row."""
        assert self._origin is not None
        roster, rules, day = self._origin
        unit = roster.unit
        row = unit.row(name)
        cell = unit.find_cell(self._code)
        like = unit.duties[cell - 1].worked[0] if cell else DutyType("")
        day += _days_later(start, like.start or 0)
        old = roster.by_staff[row]
        if not 0 <= day < unit.days or not _is_free(roster, old[day]):
            return False
        if (start, end) not in self._auditors:
            call = replace(like, start=start % DAY, length=end - start, counts_as=None)
            staff = tuple(replace(person, duties=None) for person in unit.staff)
            wider = replace(unit, duties=(*unit.duties, call), staff=staff, needs=(), requests=())
            self._auditors[start, end] = RosterAuditor(wider, rules, "regex")
        auditor = self._auditors[start, end]
        new = old.copy()
        new[day] = len(unit.codes)
        before = auditor.verdict(row, old).violations
        return all(each.soft for each in worse(before, auditor.verdict(row, new).violations))


def _is_free(roster: Roster, cell: int) -> bool:
    return not (roster.unit.working[cell] or roster.unit.leave[cell])


def _days_later(call: int, duty_start: int) -> int:
    """On which day a call begins, from the duty's own. After midnight, one to a night falls on the next."""
    if call + DAY // 2 < duty_start:
        call += DAY
    elif call > duty_start + 3 * DAY // 4:
        call -= DAY
    return call // DAY
