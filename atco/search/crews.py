"""Planning by crews.

The fitness favours two neighbouring rows that work the same sectors at the same times, and take
turns as executive. Planning each such crew as one row leaves half the rows and no roles, and finds
shapes that single moves reach only by first breaking a crew up.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from atco.model.room import FREE
from atco.search.board import Board
from atco.search.grid import copy_row, row_of
from atco.search.roles import deal_roles
from atco.search.start import mended
from atco.search.task import Plan, Task, current_plan, lay
from constraints.backends.native.kernel import Kernel


class Crews:
    @classmethod
    def of(cls, task: Task) -> "Crews | None":
        """None unless every open sector has two seats, and some people can be paired."""
        crews = cls(task) if task.room.in_pairs else None
        return crews if crews and crews.task.workers else None

    def __init__(self, task: Task) -> None:
        self._people, alike = task, defaultdict(list)
        for row, profile in enumerate(task.profiles):
            alike[profile].append(row)
        rows = [row for group in alike.values() for row in group[: len(group) // 2 * 2]]
        self._singles = [group[-1] for group in alike.values() if len(group) % 2]
        rows += self._pair_singles()
        self._leads, self._mates = rows[::2], rows[1::2]
        workers = [task.workers[lead] for lead in self._leads]
        # A crew keeps its lead's hours. Pins are for people, and wait until it is split.
        fixed = np.where(task.room.pinned == FREE, task.fixed, FREE)[self._leads].astype(np.int16)
        self.task = replace(task, workers=workers, fixed=fixed, heads=2)

    def _pair_singles(self) -> list[int]:
        """One who may do little leads a mate who may do all of that, and sets the crew's rules."""
        task = self._people
        reach = {
            row: np.packbits(task.allowed[task.profiles[row]] & task.open) for row in self._singles
        }
        waiting, paired = sorted(reach, key=lambda row: -int(np.unpackbits(reach[row]).sum())), []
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
        lay(board, plan)
        keep_leads(board)
        leads, cells = current_plan(board).cells, np.zeros_like(self._people.fixed)
        cells[self._leads], cells[self._mates] = leads, self._people.room.seats.partner[leads]
        order = [row for crew in plan.order for row in (self._leads[crew], self._mates[crew])]
        profiles = self._people.profiles
        for single in self._singles:
            kin = [place for place, row in enumerate(order) if profiles[row] == profiles[single]]
            order.insert(kin[-1] + 1 if kin else len(order), single)
        return mended(self._people, generator, cells, tuple(order))


@Kernel
def keep_leads(board: Board) -> None:
    for row in range(board.grid.rows):
        deal_roles(board.dealer, board.grid, row_of(board.grid, row))
        copy_row(board.grid, board.dealer.lead, row_of(board.grid, row))
