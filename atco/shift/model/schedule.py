"""The answer: who sits where in every slot."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from atco.running.search import Search as Search
from atco.running.search import Trace as Trace
from atco.shift.model.case import Airspace, Case, Controller, Duty
from atco.shift.model.remedy import Remedy
from constraints.errors import Faults, InputError
from constraints.marks import distinct, runs
from constraints.seats import REST

Matrix = NDArray[np.int16]


def cell_for(airspace: Airspace, duty: Duty) -> int:
    if duty.sector is None:
        return REST
    seat = airspace.seats.cell(airspace.number(duty.sector), duty.role)
    return airspace.seats.training(seat) if duty.training else seat


def duty_for(airspace: Airspace, start: int, end: int, cell: int) -> Duty:
    if cell == REST:
        return Duty(start, end)
    seats = airspace.seats
    return Duty(
        start, end, seats.sector(cell).name, seats.role_of[cell], bool(seats.is_training(cell))
    )


@dataclass(frozen=True, eq=False)
class Schedule:
    case: Case
    controllers: tuple[Controller, ...] = field(repr=False)
    """In the order of the rows, which is part of the plan."""
    cells: Matrix = field(repr=False)
    """By row and slot: 0 for no seat, or a number of `case.airspace.seats`. Where every sector has
    an executive and a planner, those of sector n are 2n + 3 and 2n + 2. Training has
    numbers of its own, above all those of seats."""
    now: int | None = None
    """The slot that the shift had reached when this plan was written down."""
    earlier: "Schedule | None" = field(default=None, repr=False)
    """For a mended plan, the one that was in hand."""
    search: Search | None = None
    remedy: Remedy | None = None
    """The way out that it takes."""
    amendments: tuple[str, ...] = ()
    """How that, and any way out before it, has changed the case."""
    whole_case: Case | None = field(default=None, repr=False)
    """For a log that stops at `now`: its case before that was cut short there."""

    @classmethod
    def of(
        cls, case: Case, rows: Iterable[tuple[Controller, Any]], now: int | None = None
    ) -> "Schedule":
        listed = list(rows)
        for controller, row in listed:
            if np.shape(row) != (case.clock.slots,):
                cause = f"the row of {controller.name} is not {case.clock.slots} cells, one a slot"
                raise InputError(f"{case.name}: {cause}")
        cells = np.array([row for _, row in listed], np.int16).reshape(-1, case.clock.slots)
        cells.flags.writeable = False
        return cls(case, tuple(controller for controller, _ in listed), cells, now)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Schedule)
            and self.controllers == other.controllers
            and np.array_equal(self.cells, other.cells)
        )

    def stints(self, row: int) -> list[Duty]:
        """All that a row does in a seat, or in training beside one."""
        return [
            duty_for(self.case.airspace, start, end, cell)
            for start, end, cell in runs(self.cells[row])
            if cell != REST
        ]

    def duties(self, row: int) -> list[Duty]:
        """The stints in which a row holds a seat."""
        return [stint for stint in self.stints(row) if not stint.training]

    def training(self, row: int) -> list[Duty]:
        return [stint for stint in self.stints(row) if stint.training]

    def rows_for(self, controllers: Iterable[Controller]) -> Matrix:
        """The cells in another order of people. One who has no row here rests."""
        known = {c.name: row for c, row in zip(self.controllers, self.cells, strict=True)}
        idle = np.zeros(self.case.clock.slots, np.int16)
        return np.array([known.get(controller.name, idle) for controller in controllers])

    def for_case(self, case: Case) -> "Schedule":
        """The same duties, by the names of people and sectors, under another version of the case."""
        self._check_shape()
        people = tuple(map(case.counterpart, self.controllers))
        if case is self.case and people == tuple(self.controllers):
            return self
        if case.clock != self.case.clock:
            raise InputError(f"{case.name}: the plan was made for other hours or slots")
        faults = Faults()
        cells = np.zeros_like(self.cells)
        for row, controller in enumerate(self.controllers):
            for duty in self.stints(row):
                with faults.at(f"{case.name}: the plan's row {controller.name}"):
                    cells[row, duty.start : duty.end] = cell_for(case.airspace, duty)
        faults.raise_any()

        return replace(self, case=case, controllers=people, cells=cells)

    def _check_shape(self) -> None:
        cells = np.asarray(self.cells)
        wanted = (len(self.controllers), self.case.clock.slots)
        if not self.controllers or cells.shape != wanted or cells.dtype.kind not in "iu":
            cause = f"a whole number for each of {wanted[0]} rows and {wanted[1]} slots"
            raise InputError(
                f"{self.case.name}: the plan's cells are {cells.shape}, and not {cause}"
            )
        seats = self.case.airspace.seats
        strange = set(distinct(cells)) - {REST, *seats.all, *map(seats.training, seats.all)}
        if strange:
            raise InputError(f"{self.case.name}: the plan's cell {min(strange)} is no seat")
        if self.now is not None and not 0 <= self.now <= wanted[1]:
            raise InputError(
                f"{self.case.name}: the plan's now, slot {self.now}, is outside the shift"
            )
