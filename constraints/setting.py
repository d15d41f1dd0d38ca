"""What rules are checked against: a clock, sectors, and the people who work them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from constraints.clock import Clock, Span
from constraints.seats import ELSEWHERE, REST, Seats, Sector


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


@dataclass(frozen=True)
class Setting:
    clock: Clock
    sectors: tuple[Sector, ...]
    workers: tuple[Worker, ...]
    night: bool = False
    affinity: Mapping[tuple[str, str], bool] = field(default_factory=dict)
    """Pairs of sector names (from, to) that do not go by their volumes."""
    teams: Mapping[int, tuple[tuple[int, Span], ...]] = field(default_factory=dict)
    """For each night group, which sectors (by index) belong to it, and when."""
    sector_codes: tuple[str, ...] = ()
    """Codes for slot strings, where these sectors are part of a larger airspace."""
    openings: Sequence[Sequence[Span]] | None = None
    """When each sector is open. None is always."""

    @cached_property
    def seats(self) -> Seats:
        return Seats(self.sectors, self.sector_codes)

    @cached_property
    def cells(self) -> frozenset[int]:
        """All that a row may hold."""
        elsewhere = [ELSEWHERE] * any(worker.elsewhere for worker in self.workers)
        return frozenset({REST, *elsewhere, *self.seats.all})

    def period(self, worker: Worker) -> str:
        return "night" if (self.night if worker.night is None else worker.night) else "day"

    def open_spans(self) -> Sequence[Sequence[Span]]:
        return self.openings or [[(0, self.clock.slots)]] * len(self.sectors)

    def affine(self, source: Sector, target: Sector) -> bool:
        shared = not source.space.isdisjoint(target.space)
        return self.affinity.get((source.name, target.name), shared)

    @cached_property
    def strangers(self) -> list[frozenset[int]]:
        """For each sector, the others that are not affine to it."""
        return [
            frozenset(
                number
                for number, target in enumerate(self.sectors)
                if target is not source and not self.affine(source, target)
            )
            for source in self.sectors
        ]

    @cached_property
    def overlaps(self) -> tuple[frozenset[int], ...]:
        """For each volume, the sectors that contain it. One that another outdoes is left out."""
        holders = defaultdict(set)
        for number, sector in enumerate(self.sectors):
            for volume in sector.space:
                holders[volume].add(number)
        groups = set(map(frozenset, holders.values()))
        return tuple(sorted((g for g in groups if not any(g < h for h in groups)), key=sorted))
