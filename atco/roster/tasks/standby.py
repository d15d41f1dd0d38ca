"""The people of a roster who may be called in to one of its shifts."""

import logging
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from atco.roster.files.days import parse_date
from atco.roster.files.grids import read_grid
from atco.roster.files.unit_file import read_unit_file
from atco.roster.model.audit import Auditor
from atco.roster.model.roster import Roster
from atco.roster.model.seating import keys_of
from atco.roster.model.unit import FREE
from atco.roster.tasks.covering import worse
from atco.shift import api
from constraints.clock import DAY
from constraints.days.calendar import OFF, Duty
from constraints.ruleset import DEFAULT, RuleSet, load_rules

log = logging.getLogger(__name__)


class RosterStandby:
    """It reads the roster as it now stands, and only when somebody is wanted."""

    def __init__(self, file: str, grid: str, day: str, duty: str = "") -> None:
        self._sources, self._date, self._code = (file, grid), day, duty
        self._auditors: dict[tuple[int, int], Auditor] = {}

    @cached_property
    def _read(self) -> tuple[Roster, RuleSet, int] | None:
        try:
            roster = read_grid(self._sources[1], read_unit_file(Path(self._sources[0])))
            return (
                roster,
                load_rules(roster.unit.rules or DEFAULT),
                roster.unit.day(parse_date(self._date)),
            )
        except ValueError as error:
            log.warning("nobody can be called in from the shift's roster: %s", error)
            return None

    def people(self, case: Any) -> list[Any]:
        """Those with a plain day off, who may work that duty. Whoever has worked least comes first."""
        if self._read is None:
            return []
        roster, _, day = self._read
        unit, cells, found = roster.unit, roster.by_staff, []
        cell = unit.find_cell(self._code)
        for row in np.argsort(unit.working[cells].sum(axis=1), kind="stable").tolist():
            person = unit.staff[row]
            free = (
                cells[row, day] == OFF and unit.pinned[row, day] == FREE and day not in person.off
            )
            able = person.duties is None or cell in person.duties
            if free and able and "trains" not in person.seat_keys and not case.employs(person.name):
                found.append(keys_of(person) | {"hours": case.clock.range((0, case.clock.slots))})
        return [*api.with_staff(case, found[:200]).controllers]

    def may_come(self, name: str, start: int, end: int) -> bool:
        assert self._read is not None
        roster, rules, day = self._read
        unit, row = roster.unit, roster.unit.row(name)
        own = unit.find_cell(self._code)
        like = unit.duties[own - 1] if own else Duty("")
        # After midnight, a call to a night that began the evening before falls on the next day.
        day += (
            start
            + DAY * (start + DAY // 2 < (like.start or 0))
            - DAY * (start > (like.start or 0) + 3 * DAY // 4)
        ) // DAY
        old = roster.by_staff[row]
        if not 0 <= day < unit.days or old[day] != OFF:
            return False
        if (start, end) not in self._auditors:
            call = replace(like, start=start % DAY, length=end - start)
            staff = tuple(replace(person, duties=None) for person in unit.staff)
            wider = replace(unit, duties=(*unit.duties, call), staff=staff, needs=(), requests=())
            self._auditors[start, end] = Auditor(wider, rules, "regex")
        auditor, new = self._auditors[start, end], old.copy()
        new[day] = len(unit.codes)
        before = auditor.verdict(row, old).violations
        return all(v.soft for v in worse(before, auditor.verdict(row, new).violations))
