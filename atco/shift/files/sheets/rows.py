"""The rows of a plan, as the lines of a sheet fill them in."""

from collections import defaultdict

import numpy as np

from atco.shift.model.case import Case, Controller
from atco.shift.model.schedule import Matrix
from atco.shift.model.validation import MOST_CONTROLLERS
from constraints.marks import Marks


class Rows:
    def __init__(self, case: Case, everybody: bool) -> None:
        """With `everybody`, each of the staff has a row, as in a sheet that names people only where
        they work.
        """
        self._slots = case.clock.slots
        self.listed: list[tuple[Controller, Matrix]] = []
        self._own: dict[str, list[tuple[Matrix, Marks]]] = defaultdict(list)
        """Each with the slots that the sheet has spoken for."""
        if everybody:
            for person in case.controllers:
                self.row_for(person, slice(0))

    def of(self, person: Controller) -> list[Matrix]:
        return [cells for cells, _ in self._own[person.name]]

    def row_for(self, person: Controller, slots: slice | Marks) -> Matrix:
        """The row in which to write these slots: their own, or a second one if that has them already."""
        for cells, taken in self._own[person.name]:
            if not taken[slots].any():
                taken[slots] = True
                return cells
        if len(self.listed) == MOST_CONTROLLERS:
            raise ValueError(f"more than the limit of {MOST_CONTROLLERS} controllers")
        cells = np.zeros(self._slots, np.int16)
        taken = np.zeros(self._slots, bool)
        taken[slots] = True
        self._own[person.name].append((cells, taken))
        self.listed.append((person, cells))
        return cells
