"""What is open in the editor: a shift, a month, or both. Each edit makes a new one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from atco import roster
from atco.shift.model.case import Case, Pin
from atco.shift.model.minutes import on_longer_slots
from atco.shift.model.result import Result
from atco.shift.model.schedule import Schedule

Rows = Mapping[str, Mapping[str, str]]
"""By name, and by date like 2027-03-10: a code."""


class Relief(NamedTuple):
    """Somebody took a seat over."""

    sector: str
    role: str
    controller: str
    minute: int
    """From the start of the shift."""


@dataclass(frozen=True)
class WatchRecord:
    """What is on record of a watch. While one is kept, the plan has slots of one minute."""

    since: int | None = None
    """From this minute on, a relief has happened only once somebody has said so."""
    reliefs: tuple[Relief, ...] = ()
    slot_minutes: int = 1
    """Of the room, before the log was begun."""

    @property
    def until(self) -> int:
        """The minute after the last relief, or 0."""
        return max((relief.minute + 1 for relief in self.reliefs), default=0)


@dataclass(frozen=True)
class Shift:
    result: Result
    text: str = ""
    """The case's file as it was opened, for its comments."""
    log: WatchRecord = WatchRecord()
    by_hand: tuple[Pin, ...] = ()
    """What was edited by hand. Every search keeps it."""

    @property
    def plan(self) -> Schedule:
        assert self.result.schedule is not None
        return self.result.schedule

    @property
    def usual_room(self) -> Case:
        """The room without today's changes, on the slots that it had before any log was kept."""
        case = self.plan.case.planned or self.plan.case
        return case if self.log.since is None else on_longer_slots(case, self.log.slot_minutes)


class SickGap(NamedTuple):
    """A duty that somebody has called in sick for."""

    date: str
    code: str
    heads: int
    """How many had that duty before."""
    controller: str = ""


@dataclass(frozen=True)
class Month:
    tables: dict[str, Any]
    """Of its roster file, with whole paths."""
    result: roster.Result
    text: str = ""
    gaps: tuple[SickGap, ...] = ()
    by_hand: frozenset[tuple[str, str]] = frozenset()
    """The name and the date of each day that was typed. Every search keeps them."""
    later: Rows = field(default_factory=dict)
    """The days after those on show. The days before them are in the file that `before` names."""
    published: Rows = field(default_factory=dict)
    """The days as they were opened, or last published."""
    workbook: str = ""
    """The unit's own workbook, if the month came from one."""

    @property
    def grid(self) -> roster.Roster:
        assert self.result.roster is not None
        return self.result.roster


@dataclass(frozen=True)
class Work:
    shift: Shift | None = None
    month: Month | None = None
