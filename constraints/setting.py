"""What rules are checked against: a clock, sectors, and the people who work them.

A row holds one *cell* for each slot: 0 for rest, and two numbers for each sector, an even one for
its planner and an odd one for its executive. So `cell >> 1` names the sector, counting from 1.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from string import ascii_lowercase

from constraints.clock import Clock, Span

REST = 0
REST_CODE = "111"
MOST_CODES = 26**3


def cell_of(sector: int, executive: bool) -> int:
    return 2 * (sector + 1) + executive


def sector_of(cell: int) -> int:
    return (cell >> 1) - 1


def code_of(number: int) -> str:
    """A sector's three letters in a slot string: aaa, aab, ... in the airspace's order."""
    return "".join(ascii_lowercase[number // 26**power % 26] for power in (2, 1, 0))


@dataclass(frozen=True)
class Sector:
    name: str
    volumes: frozenset[str] = frozenset()
    cores: tuple[str, ...] = ()
    approach: bool = False

    @property
    def space(self) -> frozenset[str]:
        """Its volumes; a sector that lists none is a volume of its own."""
        return self.volumes or frozenset({f"sector {self.name}"})


@dataclass(frozen=True)
class Worker:
    """All that a rule may know about the owner of a row."""

    name: str
    on_shift: tuple[Span, ...]
    core: str = ""
    credential: str = ""
    shift: str = ""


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

    @property
    def cell_count(self) -> int:
        return 2 * len(self.sectors) + 2

    @cached_property
    def cell_codes(self) -> list[str]:
        codes = self.sector_codes or map(code_of, range(len(self.sectors)))
        return [REST_CODE, REST_CODE, *(c for code in codes for c in (code, code.upper()))]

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

    def sector_name(self, cell: int) -> str:
        return self.sectors[sector_of(cell)].name

    def position_name(self, cell: int) -> str:
        return f"{'executive' if cell & 1 else 'planner'} of {self.sector_name(cell)}"
