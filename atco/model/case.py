"""The question: which sectors are open when, and who is on duty. All times are in slots."""

import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from constraints.clock import Clock, Span
from constraints.errors import unknown
from constraints.setting import Sector

ROLES = ("planner", "executive")


def folded(name: str) -> str:
    """Letter case and spacing never tell two names apart."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def spelt(what: str, name: str, known: Mapping[str, str]) -> str:
    """A name in its first spelling, given the known ones by their folded form."""
    if folded(name) not in known:
        raise ValueError(unknown(what, name, known.values()))
    return known[folded(name)]


def spans_of(marked: NDArray[np.bool_]) -> list[Span]:
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


@dataclass(frozen=True)
class Airspace:
    sectors: tuple[Sector, ...]
    """Their order gives them their codes in slot strings."""
    affinity: Mapping[tuple[str, str], bool] = field(default_factory=dict)
    """Pairs of sector names (from, to) that do not go by their volumes."""
    configurations: Mapping[str, Mapping[str, tuple[str, ...]]] = field(default_factory=dict)
    """Sector names, by unit and by configuration."""

    @cached_property
    def cores(self) -> dict[str, str]:
        return {folded(core): core for sector in self.sectors for core in sector.cores}

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {folded(sector.name): number for number, sector in enumerate(self.sectors)}

    def has(self, sector: str) -> bool:
        return folded(sector) in self._numbers

    def number(self, sector: str) -> int:
        if not self.has(sector):
            raise ValueError(unknown("sector", sector, (s.name for s in self.sectors)))
        return self._numbers[folded(sector)]

    def sector(self, name: str) -> Sector:
        return self.sectors[self.number(name)]

    def configuration(self, name: str, unit: str = "") -> tuple[str, ...]:
        units = list(self.configurations)
        if unit:
            units = [spelt("unit", unit, {folded(each): each for each in units})]
        known = [(u, each) for u in units for each in self.configurations[u]]
        found = [(u, each) for u, each in known if folded(each) == folded(name)]
        if not found:
            raise ValueError(unknown("configuration", name, (each for _, each in known)))
        if found[1:]:
            owners = " and ".join(u for u, _ in found)
            raise ValueError(f"{owners} each have a configuration {name!r}; name the unit")
        return self.configurations[found[0][0]][found[0][1]]


@dataclass(frozen=True)
class Opening:
    sector: str
    start: int
    end: int
    team: int = 0
    """Its night group, or 0."""
    origin: str = field(default="", compare=False)
    """Where it was written, for messages."""


@dataclass(frozen=True)
class Controller:
    name: str
    core: str
    credential: str = "PTD"
    shift: str = "short"
    away: tuple[Span, ...] = ()


@dataclass(frozen=True)
class Duty:
    start: int
    end: int
    sector: str | None = None
    """None is rest, which only a pin spells out."""
    role: str = "executive"


@dataclass(frozen=True)
class Pin:
    """A duty that the planner has fixed."""

    controller: str
    duty: Duty
    origin: str = field(default="", compare=False)


@dataclass(frozen=True)
class Case:
    name: str
    clock: Clock
    airspace: Airspace = field(repr=False)
    shifts: Mapping[str, Span]
    """`short`, `long` or both. If there is only one, everybody works it."""
    openings: tuple[Opening, ...] = field(repr=False)
    controllers: tuple[Controller, ...] = field(repr=False)
    night: bool = False
    pins: tuple[Pin, ...] = ()

    def presence(self, controller: Controller) -> NDArray[np.bool_]:
        """By slot: whether they are on shift, and not away."""
        present = np.zeros(self.clock.slots, bool)
        present[slice(*self.shifts.get(controller.shift, (0, self.clock.slots)))] = True
        for start, end in controller.away:
            present[start:end] = False
        return present

    @cached_property
    def _by_name(self) -> dict[str, Controller]:
        return {folded(controller.name): controller for controller in self.controllers}

    def employs(self, name: str) -> bool:
        return folded(name) in self._by_name

    def controller(self, name: str) -> Controller:
        if not self.employs(name):
            raise ValueError(unknown("controller", name, (c.name for c in self.controllers)))
        return self._by_name[folded(name)]
