"""What the engine knows of any row: an axis of slots, the cells that they may hold, and whose it is."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal

from constraints.clock import Clock, Span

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
    """Unlike `on_shift`, they take in any time away. None is the whole schedule."""
    endorsed: frozenset[int] | None = None
    """The seats that they may hold. None is all."""
    elsewhere: tuple[Span, ...] = ()
    night: bool | None = None
    """Whether theirs is a night shift. None goes by the setting."""
    away: tuple[Span, ...] = ()
    """Given only where there are handovers, which may lie outside their hours but not in these."""
    trains: frozenset[int] = frozenset()
    """The seats in which they may sit under instruction."""
    instructors: tuple[str, ...] = ()
    trainees: tuple[str, ...] = ()
    """The names of those who may instruct them, and of those whom they may instruct."""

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
        return sum(end - start for start, end in self.on_shift)


class Domain(ABC):
    """A shift's has minutes and seats, and a roster's has days and duties. In both, cell 0 is rest."""

    clock: Clock
    workers: tuple[Worker, ...]

    @property
    @abstractmethod
    def cells(self) -> frozenset[int]:
        """All that a row may hold."""

    @property
    @abstractmethod
    def size(self) -> int:
        """More than any cell."""

    @property
    @abstractmethod
    def codes(self) -> list[str]:
        """By cell: its characters in a slot string."""

    def run_key(self, cell: int, per: Per) -> int:
        """A run goes on while this stays the same. It is never 0, which stands for unselected."""
        return 1

    def period(self, worker: Worker) -> str:
        """What a rule's `when` is compared with."""
        return ""
