"""A case as checkers and searches see it: only the sectors that matter, renumbered from 0."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from atco.model.case import Case, Controller, spans_of
from atco.model.schedule import Matrix, Schedule, cell_for
from constraints.setting import REST, Setting, Worker, cell_of, code_of, sector_of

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
            numbers |= {sector_of(cell) for cell in np.unique(plan).tolist() if cell != REST}
        kept = sorted(numbers)
        self._outer = np.array(
            [0, 0, *(cell_of(n, r) for n in kept for r in (False, True))], np.int16
        )
        self._inner = np.zeros(2 * len(airspace.sectors) + 2, np.int16)
        self._inner[self._outer[2:]] = range(2, len(self._outer))
        self.open = np.zeros((self.clock.slots, len(self._outer)), bool)
        """By slot and cell: whether that position must be held."""
        teams = defaultdict(list)
        for opening in case.openings:
            planner = int(self._inner[cell_of(airspace.number(opening.sector), False)])
            self.open[opening.start : opening.end, planner : planner + 2] = True
            if opening.team:
                teams[opening.team].append((sector_of(planner), (opening.start, opening.end)))
        self.setting = Setting(
            self.clock,
            tuple(airspace.sectors[number] for number in kept),
            tuple(
                Worker(c.name, tuple(spans_of(case.presence(c))), c.core, c.credential, c.shift)
                for c in self.controllers
            ),
            case.night,
            airspace.affinity,
            {group: tuple(teams[group]) for group in sorted(teams)},
            tuple(map(code_of, kept)),
        )

    def inward(self, cells: Matrix) -> Matrix:
        """A schedule's cells in this room's numbers."""
        return self._inner[cells]

    def schedule(self, cells: Matrix, order: Sequence[int]) -> Schedule:
        """A search's rows, one for each controller, listed in the given order."""
        rows = ((self.controllers[row], self._outer[cells[row]]) for row in order)
        return Schedule.of(self.case, rows)

    @cached_property
    def away(self) -> NDArray[np.bool_]:
        away = np.zeros((len(self.controllers), self.clock.slots), bool)
        for row, controller in enumerate(self.controllers):
            for start, end in controller.away:
                away[row, start:end] = True
        return away

    @cached_property
    def fixed(self) -> Matrix:
        """By row and slot: the cell that a pin or an absence dictates, or else FREE."""
        fixed = np.where(self.away, REST, FREE).astype(np.int16)
        rows = {controller.name: row for row, controller in enumerate(self.controllers)}
        for pin in self.case.pins:
            if pin.controller in rows:
                cell = self._inner[cell_for(self.case.airspace, pin.duty)]
                fixed[rows[pin.controller], pin.duty.start : pin.duty.end] = cell
        return fixed
