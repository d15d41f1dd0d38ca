"""Planning by crews.

The fitness favours two neighbouring rows that work the same sectors at the same times, and take
turns as executive. Planning each such crew as one row leaves half the rows and no roles, and finds
shapes that single moves reach only by first breaking a crew up.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from atco.shift.model.room import FREE
from atco.shift.search.board import Board
from atco.shift.search.grid import copy_row, row_of
from atco.shift.search.instance import Instance, Plan, current_plan, put_plan
from atco.shift.search.roles import assign_roles
from atco.shift.search.start import mended
from constraints.jit.kernel import Kernel


class Crews:
    @classmethod
    def of(cls, instance: Instance) -> "Crews | None":
        """The crews of an instance. None unless sectors have two seats, nobody trains, and some can be paired."""
        if not instance.room.in_pairs or instance.room.instructors:
            return None
        crews = cls(instance)
        return crews if crews.instance.workers else None

    def __init__(self, instance: Instance) -> None:
        self._people = instance
        alike = defaultdict(list)
        for row, profile in enumerate(instance.profiles):
            alike[profile].append(row)
        rows = [row for group in alike.values() for row in group[: len(group) // 2 * 2]]
        self._singles = [group[-1] for group in alike.values() if len(group) % 2]
        self.complete = not (self._singles or instance.room.case.pins)
        """Whether everybody has a mate who is just like them. Then little is left to do once crews are split."""
        rows += self._pair_singles()
        self._leads = rows[::2]
        self._mates = rows[1::2]
        workers = [instance.workers[lead] for lead in self._leads]
        # A crew keeps its lead's hours. Pins are for people, and wait until it is split.
        unpinned = np.where(instance.room.pinned == FREE, instance.fixed, FREE)
        fixed = unpinned[self._leads].astype(np.int16)
        self.instance = replace(instance, workers=workers, fixed=fixed, heads=2)

    def _pair_singles(self) -> list[int]:
        """Pair people who are not alike, as lead and mate in turn.

        The mate may do all that the lead may.
        """
        instance = self._people
        reach = {
            row: np.packbits(instance.allowed[instance.profiles[row]] & instance.open)
            for row in self._singles
        }
        waiting = sorted(reach, key=lambda row: -int(np.unpackbits(reach[row]).sum()))
        paired = []
        while waiting:
            lead = waiting.pop()
            mate = next(
                (row for row in waiting[::-1] if not (reach[lead] & ~reach[row]).any()), None
            )
            if mate is not None:
                waiting.remove(mate)
                paired += [lead, mate]
        self._singles = [row for row in self._singles if row not in paired]
        return paired

    def unfold(self, board: Board, plan: Plan, generator: np.random.Generator) -> Plan:
        """A plan for crews as one for people. Those without a crew start out at rest."""
        put_plan(board, plan)
        keep_leads(board)
        leads = current_plan(board).cells
        cells = np.zeros_like(self._people.fixed)
        cells[self._leads] = leads
        cells[self._mates] = self._people.room.seats.partner[leads]
        order = [row for crew in plan.order for row in (self._leads[crew], self._mates[crew])]
        profiles = self._people.profiles
        for single in self._singles:
            alike_at = [
                place for place, row in enumerate(order) if profiles[row] == profiles[single]
            ]
            order.insert(alike_at[-1] + 1 if alike_at else len(order), single)
        return mended(self._people, generator, cells, tuple(order))


@Kernel
def keep_leads(board: Board) -> None:
    """Turn each crew's row on a board into the row of its lead."""
    for row in range(board.grid.rows):
        assign_roles(board.roles, board.grid, row_of(board.grid, row))
        copy_row(board.grid, board.roles.lead, row_of(board.grid, row))
