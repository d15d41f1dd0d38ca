"""A case as checkers and searches see it: only the sectors that matter, renumbered from 0."""

from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from atco.shift.model.case import Case, Controller, Pin, by_night
from atco.shift.model.schedule import Matrix, Schedule, cell_for
from constraints.backends.lowering import Lowering
from constraints.domain import Worker
from constraints.marks import Marks, mask_of, spans_of
from constraints.seats import ELSEWHERE, REST, Seats, code_of
from constraints.setting import Setting

FREE = -1


class Room:
    def __init__(
        self,
        case: Case,
        controllers: Sequence[Controller] | None = None,
        plan: Matrix | None = None,
    ) -> None:
        """It takes in the sectors that open, and any others that `plan` uses."""
        self.case, self.clock, airspace = case, case.clock, case.airspace
        self.controllers = tuple(case.controllers if controllers is None else controllers)
        numbers = {airspace.number(opening.sector) for opening in case.openings}
        if plan is not None:
            numbers |= set(airspace.seats.sector_of[np.unique(plan)].tolist()) - {-1}
        kept = sorted(numbers)
        sectors = tuple(airspace.sectors[number] for number in kept)
        self.seats = seats = Seats(sectors)
        self._outer = np.zeros(seats.size, np.int16)
        self._outer[seats.all] = [cell for n in kept for cell in airspace.seats.of_sector[n]]
        self._inner = np.zeros(airspace.seats.size, np.int16)
        self._inner[self._outer[seats.all]] = seats.all
        self.open = np.zeros((self.clock.slots, seats.size), bool)
        """By slot and cell: whether that seat must be held."""
        teams = defaultdict(list)
        for opening in case.openings:
            cells, span = self._inner[case.seats_of(opening)], (opening.start, opening.end)
            self.open[slice(*span), cells] = True
            if opening.team:
                teams[opening.team].append((int(seats.sector_of[cells[0]]), span))
        self.present = np.array([case.presence(person) for person in self.controllers])
        self.elsewhere = self.present & np.array(
            [mask_of(person.elsewhere, self.clock.slots) for person in self.controllers]
        )
        self.setting = Setting(
            self.clock,
            sectors,
            tuple(map(self._worker, self.controllers, self.present, self.elsewhere)),
            case.night,
            airspace.affinity,
            {group: tuple(teams[group]) for group in sorted(teams)},
            tuple(map(code_of, kept)),
            [spans_of(self.open[:, cells].any(axis=1)) for cells in seats.of_sector],
        )

    def _worker(self, person: Controller, present: Marks, elsewhere: Marks) -> Worker:
        endorsed = self.case.endorsed(person)
        return Worker(
            person.name,
            tuple(spans_of(present)),
            person.core,
            person.credential,
            self.case.shift_of(person),
            person.tags,
            self.case.hours(person),
            endorsed and frozenset(self._inner[list(endorsed)].tolist()) - {REST},
            tuple(spans_of(elsewhere)) if person.elsewhere else (),
            by_night(self.clock, self.case.hours(person)) if self.case.night_by_hours else None,
        )

    def inward(self, cells: Matrix) -> Matrix:
        """A row for each controller, in this room's numbers and with their time elsewhere."""
        return np.where(self.elsewhere & (cells == REST), ELSEWHERE, self._inner[cells]).astype(
            np.int16
        )

    def schedule(self, cells: Matrix, order: Sequence[int]) -> Schedule:
        """A search's rows, one for each controller, listed in the given order."""
        rows = ((self.controllers[row], self._outer[cells[row]]) for row in order)
        return Schedule.of(self.case, rows)

    def with_pins(self, pins: tuple[Pin, ...]) -> "Room":
        room = copy(self)
        room.case = replace(self.case, pins=pins)
        for derived in ("pinned", "fixed"):
            vars(room).pop(derived, None)
        return room

    def seats_for(self, row: int, rules: Lowering) -> Marks:
        """By slot and cell: the open seats that somebody may hold."""
        possible = rules.allowed(rules.profile_of[row]) & self.open
        if (endorsed := self.setting.workers[row].endorsed) is not None:
            possible &= np.isin(range(possible.shape[1]), list(endorsed))
        return possible

    @property
    def in_pairs(self) -> bool:
        """Whether every sector has two seats, which open and close together."""
        return all(
            len(cells) == 2 and (self.open[:, cells[0]] == self.open[:, cells[1]]).all()
            for cells in self.seats.of_sector
        )

    @cached_property
    def pinned(self) -> Matrix:
        """By row and slot: the cell that a pin dictates, or else FREE."""
        pinned = np.full(self.present.shape, FREE, np.int16)
        rows = {controller.name: row for row, controller in enumerate(self.controllers)}
        for pin in self.case.pins:
            if pin.controller in rows:
                cell = self._inner[cell_for(self.case.airspace, pin.duty)]
                pinned[rows[pin.controller], pin.duty.start : pin.duty.end] = cell
        return pinned

    @cached_property
    def fixed(self) -> Matrix:
        """The same, with all that their hours, absences and time elsewhere dictate."""
        dictated = np.select([~self.present, self.elsewhere], [REST, ELSEWHERE], self.pinned)
        return dictated.astype(np.int16)
