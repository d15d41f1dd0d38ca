"""What is open in the editor: a shift, a month, or both. Each edit makes a new one."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from atco import roster
from atco.shift.model.case import Pin
from atco.shift.model.result import Result
from atco.shift.model.schedule import Schedule


class Relief(NamedTuple):
    sector: str
    role: str
    slot: int
    """Where the plan has it."""
    minute: int
    """When it really was, from the start of the shift."""


@dataclass(frozen=True)
class Record:
    since: int | None = None
    """From this minute on, a relief has happened only once somebody has said so."""
    reliefs: tuple[Relief, ...] = ()


@dataclass(frozen=True)
class Shift:
    result: Result
    text: str = ""
    """The case's file as it was opened, for its comments."""
    record: Record = Record()
    by_hand: tuple[Pin, ...] = ()
    """The last edit, which a mend keeps."""

    @property
    def plan(self) -> Schedule:
        assert self.result.schedule is not None
        return self.result.schedule


@dataclass(frozen=True)
class Month:
    tables: dict[str, Any]
    """Of its roster file, with whole paths."""
    result: roster.Result
    text: str = ""
    gaps: tuple[tuple[str, str, int], ...] = ()
    """Duties that somebody has called in sick for: the date, the code, and how many had it before."""

    @property
    def grid(self) -> roster.Roster:
        assert self.result.roster is not None
        return self.result.roster


@dataclass(frozen=True)
class Work:
    shift: Shift | None = None
    month: Month | None = None
