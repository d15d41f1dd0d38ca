"""What the engine knows of any row: an axis of slots, the cells that they may hold, and whose it is."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

from constraints.clock import Clock, Span
from constraints.names import among

ALWAYS: Span = (-(1 << 30), 1 << 30)
Per = Literal["position", "sector"] | None


@dataclass(frozen=True)
class Worker:
    """All that a rule may know about the owner of a row."""

    name: str
    on_shift: tuple[Span, ...]
    core: str = ""
    credential: str = ""
    shift: str = ""
    tags: tuple[str, ...] = ()
    hours: Span | None = None
    """Their working hours, with any time away. None is the whole schedule."""
    endorsed: frozenset[int] | None = None
    """The seats that they may hold, or in a roster the duties that they may work. None is all."""
    elsewhere: tuple[Span, ...] = ()
    night: bool | None = None
    """Whether theirs is a night shift. None goes by the setting."""
    away: tuple[Span, ...] = ()
    """Their absences, given only where there are handovers. A handover may not lie in one."""
    trains: frozenset[int] = frozenset()
    """The seats in which they may sit under instruction."""
    instructors: tuple[str, ...] = ()
    trainees: tuple[str, ...] = ()
    """The names of those who may instruct them, and of those whom they may instruct."""
    share: Fraction = Fraction(1)
    """In a roster: their share of a full-time job."""
    employed: Span = ALWAYS
    """The days of a roster's axis on which they are on the staff."""
    held: tuple[tuple[str, Span], ...] = ()
    """Those of their tags that they hold only on some days of a roster's axis, with those days."""

    def may_hold(self, cell: int) -> bool:
        """Whether they are endorsed for a seat, or in a roster for a duty."""
        return self.endorsed is None or cell in self.endorsed

    def on(self, day: int) -> "Worker":
        """The same person, with only the tags that they hold on a day."""
        lapsed = [tag for tag, (start, end) in self.held if not start <= day < end]
        if not lapsed:
            return self
        return replace(self, tags=tuple(tag for tag in self.tags if not among(tag, lapsed)))

    def stages(self, start: int, end: int) -> list["Worker"]:
        """The person on the first of these days, and on each later one on which their tags change."""
        changes = {day for _, days in self.held for day in days if start < day < end}
        return [self.on(day) for day in sorted({start, *changes})]

    @property
    def departures(self) -> list[int]:
        """The slots at which they leave before their hours are over."""
        return [end for _, end in self.on_shift if self.hours and end < self.hours[1]]

    @property
    def gone(self) -> Span:
        """The end of their hours, if they have left for good. Nothing is required of them in it."""
        last = self.on_shift[-1][1] if self.on_shift else 0
        return last, self.hours[1] if self.hours else last

    @property
    def present(self) -> int:
        """How many slots they are on shift."""
        return sum(end - start for start, end in self.on_shift)


class Domain(ABC):
    """The axis and the cells of all rows: minutes and seats, or days and duties. Cell 0 is always rest."""

    clock: Clock
    workers: tuple[Worker, ...]

    @property
    @abstractmethod
    def cells(self) -> frozenset[int]:
        """All that a row may hold."""

    @property
    @abstractmethod
    def size(self) -> int:
        """A number that is greater than any cell."""

    @property
    @abstractmethod
    def codes(self) -> list[str]:
        """By cell: its characters in a slot string."""

    def run_key(self, cell: int, per: Per) -> int:
        """A number for a cell, which stays the same while a run goes on.

        It is never 0, which stands for unselected.
        """
        return 1

    def period(self, worker: Worker) -> str:
        """What a rule's `when` is compared with."""
        return ""
