"""The rows of a plan, as the lines of a sheet fill them in."""

from collections import defaultdict

import numpy as np

from atco.shift.model.case import Case, Controller
from atco.shift.model.schedule import Matrix
from atco.shift.model.validation import MOST_CONTROLLERS
from constraints.marks import Marks


class Rows:
    def __init__(self, case: Case, everybody: bool) -> None:
        """`everybody` has a row, in a sheet that names people only where they work."""
        self._slots = case.clock.slots
        self.listed: list[tuple[Controller, Matrix]] = []
        self._own: dict[str, list[tuple[Matrix, Marks]]] = defaultdict(list)
        """Each with the slots that the sheet has spoken for."""
        for person in case.controllers if everybody else ():
            self.row_for(person, slice(0))

    def of(self, person: Controller) -> list[Matrix]:
        return [cells for cells, _ in self._own[person.name]]

    def row_for(self, person: Controller, slots: slice | Marks) -> Matrix:
        """Their row, or a second one if that has these times already."""
        own = self._own[person.name]
        found = next(((cells, taken) for cells, taken in own if not taken[slots].any()), None)
        if found is None:
            if len(self.listed) == MOST_CONTROLLERS:
                raise ValueError(f"more than the limit of {MOST_CONTROLLERS} controllers")
            own.append(found := (np.zeros(self._slots, np.int16), np.zeros(self._slots, bool)))
            self.listed.append((person, found[0]))
        found[1][slots] = True
        return found[0]
