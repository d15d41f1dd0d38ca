"""Sectors, and the table of their seats.

A row holds one *cell* for each slot: `REST`, `ELSEWHERE`, or the number of a seat. Where people may sit
*beside* a seat, there are cells for a handover, for training in each seat, and for instructing in it.
Only this table knows how they are numbered.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from string import ascii_lowercase
from typing import Any

import numpy as np

from constraints.names import spelt

REST = 0
ELSEWHERE = 1
REST_CODE = "111"
ELSEWHERE_CODE = "222"
HANDOVER_CODE = "333"
BESIDE_CHARACTERS = "456789#%/;<=>@_!"  # of the codes for training and instructing
EXECUTIVE, PLANNER = PAIR = ("executive", "planner")
MOST_ROLES = 6
# Which letters of a sector's code are capitals, for each of its roles.
_CAPITALS = ("AAA", "aaa", "Aaa", "aAa", "aaA", "AAa")


def code_of(number: int) -> str:
    """A sector's three letters in a slot string: aaa, aab, ... in the airspace's order."""
    return "".join(ascii_lowercase[number // 26**power % 26] for power in (2, 1, 0))


@dataclass(frozen=True)
class Sector:
    name: str
    volumes: frozenset[str] = frozenset()
    cores: tuple[str, ...] = ()
    approach: bool = False
    roles: tuple[str, ...] = PAIR
    """The one in charge first."""
    tags: tuple[str, ...] = ()

    @property
    def space(self) -> frozenset[str]:
        """Its volumes; a sector that lists none is a volume of its own."""
        return self.volumes or frozenset({f"sector {self.name}"})

    @property
    def paired(self) -> bool:
        return EXECUTIVE in self.roles and PLANNER in self.roles

    def role(self, name: str) -> str:
        return spelt(f"role of {self.name}", name, self.roles)

    def staffed(self, roles: Collection[str]) -> tuple[str, ...]:
        """Some of its roles as an opening lists them: in order, and as () if they are all."""
        listed = tuple(role for role in self.roles if role in roles)
        return () if listed == self.roles else listed


class Seats:
    """The numbers of all cells.

    Each sector has a block of them, so that one mask compares the sectors of a whole row.
    """

    def __init__(
        self, sectors: Sequence[Sector], codes: Sequence[str] = (), beside: bool = False
    ) -> None:
        """`codes` are for sectors that are part of a larger airspace."""
        self.sectors = sectors
        self._codes = codes
        most_roles = max([2, *(len(sector.roles) for sector in sectors)])
        block = 1 << (most_roles - 1).bit_length()  # rounded up to a power of two
        self.sector_mask = -block
        self.handover = block * (len(sectors) + 1)
        self.beside = beside
        self.size = self.handover * (3 if beside else 1)
        self.of_sector = [
            tuple(range(first, first + len(sector.roles)))[::-1]
            for first, sector in zip(range(block, self.handover, block), sectors, strict=True)
        ]
        """Each sector's cells, in the order of its roles."""
        self.all = [cell for cells in self.of_sector for cell in cells]
        self.seat_of = np.arange(self.size) % self.handover
        """By cell: the seat that it holds, or trains in."""
        self.sector_of = self.seat_of // block - 1
        """By cell: the sector's number, or -1."""
        self.role_of = [""] * self.handover
        self.partner = np.arange(self.size, dtype=np.int16)
        """By cell: the next seat of the same sector."""
        for sector, cells in zip(sectors, self.of_sector, strict=True):
            for cell, role, partner in zip(cells, sector.roles, cells[1:] + cells[:1], strict=True):
                self.role_of[cell] = role
                self.partner[cell] = partner
        self.role_of *= self.size // self.handover

    def training(self, seats: Any) -> Any:
        """The cell for training in a seat. It takes a cell or an array of them, as the next three do."""
        return seats + self.handover

    def instructing(self, seats: Any) -> Any:
        return seats + 2 * self.handover

    def is_training(self, cells: Any) -> Any:
        return (cells > self.handover) & (cells < 2 * self.handover)

    def held(self, cells: Any) -> Any:
        """The seat that each cell holds, or else rest."""
        seats = self.seat_of[cells]
        holds = (seats > ELSEWHERE) & (cells // self.handover != 1)
        return seats * holds  # unlike `np.where`, this gives a number for a number

    def worked(self, seats: Iterable[int]) -> frozenset[int]:
        """The cells that are work in these seats."""
        return frozenset(cell for seat in seats for cell in range(seat, self.size, self.handover))

    def cell(self, sector: int, role: str) -> int:
        known = self.sectors[sector]
        role = role if role in known.roles else known.role(role)
        return self.of_sector[sector][known.roles.index(role)]

    def within(self, sectors: Iterable[int]) -> frozenset[int]:
        """The seats of some sectors."""
        return frozenset(cell for sector in sectors for cell in self.of_sector[sector])

    def sector(self, cell: int) -> Sector:
        return self.sectors[self.sector_of[cell]]

    def in_charge(self, cell: int) -> bool:
        """Whether a cell is the first seat of its sector."""
        return ELSEWHERE < cell < self.handover and self.role_of[cell] == self.sector(cell).roles[0]

    def endorsement(self, cell: int) -> str:
        """A seat as an endorsement names it, like `HIGH/radar`."""
        return f"{self.sector(cell).name}/{self.role_of[cell]}"

    def name(self, cell: int) -> str:
        """A seat in words that can follow "is", as in "Ana is on TOWER"."""
        sector = self.sector(cell)
        if len(sector.roles) > 1:
            seat = f"{self.role_of[cell]} of {sector.name}"
            training = f"training as {seat}"
        else:
            seat = f"on {sector.name}"
            training = f"training {seat}"
        return training if self.is_training(cell) else seat

    @cached_property
    def codes(self) -> list[str]:
        """By cell: its three characters in a slot string."""
        codes = [REST_CODE] * self.size
        codes[ELSEWHERE] = ELSEWHERE_CODE
        for number, sector in enumerate(self.sectors):
            letters = self._codes[number] if self._codes else code_of(number)
            for cell, code in zip(
                self.of_sector[number], _role_codes(letters, sector), strict=True
            ):
                codes[cell] = code
        if self.beside:
            codes[self.handover] = HANDOVER_CODE
            beside_seats = sorted(self.worked(self.all).difference(self.all))
            spellings = product(BESIDE_CHARACTERS, repeat=3)
            for cell, spelling in zip(beside_seats, spellings, strict=False):
                codes[cell] = "".join(spelling)
        return codes


def _role_codes(letters: str, sector: Sector) -> Iterator[str]:
    """A sector's letters for each of its roles. Executive is all capitals, and planner has none."""
    fixed = {role: _CAPITALS[PAIR.index(role)] for role in sector.roles if role in PAIR}
    spare = (capitals for capitals in _CAPITALS if capitals not in fixed.values())
    for role in sector.roles:
        capitals = fixed.get(role) or next(spare)
        pairs = zip(letters, capitals, strict=True)
        yield "".join(letter.upper() if case == "A" else letter for letter, case in pairs)
