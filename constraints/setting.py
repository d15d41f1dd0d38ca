"""What the rules of a shift are checked against: a clock, sectors, and the people who work them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from constraints.clock import Clock, Span
from constraints.domain import Domain, Per, Worker
from constraints.seats import ELSEWHERE, REST, Seats, Sector

FIRST_SECTOR_KEY = 2
"""The run key of sector 0, where runs go by sector. 0 is unselected, and 1 is in no sector."""


@dataclass(frozen=True)
class Setting(Domain):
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
    beside: bool = False
    """Whether rows may have handovers, training and instructing."""
    handover: int = 0
    """In slots."""
    seat_openings: Mapping[int, Sequence[Span]] | None = None
    """When each seat is open, for the handovers. None is always."""

    @cached_property
    def seats(self) -> Seats:
        return Seats(self.sectors, self.sector_codes, self.beside)

    @cached_property
    def cells(self) -> frozenset[int]:
        """All that a row may hold."""
        elsewhere = [ELSEWHERE] if any(worker.elsewhere for worker in self.workers) else []
        handover = [self.seats.handover] if self.beside else []
        return frozenset({REST, *elsewhere, *handover, *self.seats.worked(self.seats.all)})

    @property
    def size(self) -> int:
        return self.seats.size

    @property
    def codes(self) -> list[str]:
        return self.seats.codes

    def run_key(self, cell: int, per: Per) -> int:
        if per == "position":
            if self.beside:  # a trainee who comes or goes does not end the holder's stint
                cell = int(self.seats.held(cell)) or cell
            return 1 + cell
        if per == "sector":
            return FIRST_SECTOR_KEY + int(self.seats.sector_of[cell])
        return 1

    def period(self, worker: Worker) -> str:
        is_night = self.night if worker.night is None else worker.night
        return "night" if is_night else "day"

    def open_spans(self) -> Sequence[Sequence[Span]]:
        return self.openings or [[(0, self.clock.slots)]] * len(self.sectors)

    def affine(self, source: Sector, target: Sector) -> bool:
        shared = not source.space.isdisjoint(target.space)
        return self.affinity.get((source.name, target.name), shared)

    @cached_property
    def overlapping(self) -> tuple[frozenset[int], ...]:
        """For each sector, those that share a volume with it, whatever their affinity."""
        spaces = [sector.space for sector in self.sectors]
        return tuple(
            frozenset(n for n, other in enumerate(spaces) if own & other) for own in spaces
        )

    @cached_property
    def not_affine(self) -> list[frozenset[int]]:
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
    def covering_volumes(self) -> tuple[frozenset[int], ...]:
        """For each volume, the sectors that contain it. A set that lies within another is left out."""
        holders = defaultdict(set)
        for number, sector in enumerate(self.sectors):
            for volume in sector.space:
                holders[volume].add(number)
        groups = set(map(frozenset, holders.values()))
        largest = [group for group in groups if not any(group < other for other in groups)]
        return tuple(sorted(largest, key=sorted))
