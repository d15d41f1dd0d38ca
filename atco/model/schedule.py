"""The answer: who sits where in every slot."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from atco.model.case import ROLES, Airspace, Case, Controller, Duty
from constraints.errors import Faults, InputError
from constraints.setting import REST, cell_of, sector_of

Matrix = NDArray[np.int16]
Trace = tuple[tuple[float, int, float], ...]
"""Seconds, moves, and the best value by then."""


def runs(row: NDArray[Any]) -> list[tuple[int, int, int]]:
    """A row's unbroken runs, as start, end and value."""
    edges = [0, *(np.flatnonzero(row[1:] != row[:-1]) + 1).tolist(), len(row)]
    return list(zip(edges[:-1], edges[1:], row[edges[:-1]].tolist(), strict=True))


def cell_for(airspace: Airspace, duty: Duty) -> int:
    if duty.sector is None:
        return REST
    return cell_of(airspace.number(duty.sector), duty.role == "executive")


def duty_for(airspace: Airspace, start: int, end: int, cell: int) -> Duty:
    if cell == REST:
        return Duty(start, end)
    return Duty(start, end, airspace.sectors[sector_of(cell)].name, ROLES[cell & 1])


@dataclass(frozen=True)
class Search:
    """How a plan was found."""

    method: str
    checker: str
    seed: int
    workers: int
    seconds: float
    moves: int
    first_legal_seconds: float | None
    interrupted: bool = False
    trace: Trace = field(default=(), repr=False)
    """The fitness of the best legal plan as the search went on."""
    digest: str = ""
    """A checksum of the moves made. Two searches that made the same moves share it."""


@dataclass(frozen=True, eq=False)
class Schedule:
    case: Case
    controllers: tuple[Controller, ...] = field(repr=False)
    """In the order of the rows, which is part of the plan."""
    cells: Matrix = field(repr=False)
    """By row and slot: 0 for rest, 2n + 2 for planner of the airspace's sector n, 2n + 3 for its
    executive."""
    now: int | None = None
    """The slot that the shift had reached when this plan was written down."""
    earlier: "Schedule | None" = field(default=None, repr=False)
    """For a mended plan, the one that was in hand."""
    search: Search | None = None

    @classmethod
    def of(
        cls, case: Case, rows: Iterable[tuple[Controller, Any]], now: int | None = None
    ) -> "Schedule":
        listed = list(rows)
        cells = np.array([row for _, row in listed], np.int16).reshape(-1, case.clock.slots)
        cells.flags.writeable = False
        return cls(case, tuple(controller for controller, _ in listed), cells, now)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Schedule)
            and self.controllers == other.controllers
            and np.array_equal(self.cells, other.cells)
        )

    def duties(self, row: int) -> list[Duty]:
        """The stints of a row."""
        return [duty_for(self.case.airspace, *run) for run in runs(self.cells[row]) if run[2]]

    def rows_for(self, controllers: Iterable[Controller]) -> Matrix:
        """The cells in another order of people. One who has no row here rests."""
        known = {c.name: row for c, row in zip(self.controllers, self.cells, strict=True)}
        idle = np.zeros(self.case.clock.slots, np.int16)
        return np.array([known.get(controller.name, idle) for controller in controllers])

    def for_case(self, case: Case) -> "Schedule":
        """The same duties, by the names of people and sectors, under another version of the case."""
        if case is self.case:
            return self
        if case.clock != self.case.clock:
            raise InputError(f"{case.name}: the plan was made for other hours or slots")
        faults, cells = Faults(), np.zeros_like(self.cells)
        for row, controller in enumerate(self.controllers):
            for duty in self.duties(row):
                with faults.at(f"{case.name}: the plan's row {controller.name}"):
                    cells[row, duty.start : duty.end] = cell_for(case.airspace, duty)
        faults.raise_any()
        people = tuple(
            case.controller(c.name) if case.employs(c.name) else c for c in self.controllers
        )
        return replace(self, case=case, controllers=people, cells=cells)
