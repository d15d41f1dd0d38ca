"""Planning by crews.

The fitness favours two neighbouring rows that work the same sectors at the same times, and take
turns as executive. Planning each such crew as one row leaves half the rows and no roles, and finds
shapes that single moves reach only by first breaking a crew up.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from atco.model.room import FREE
from atco.search.board import Board, copy_row, row_of
from atco.search.objective import deal_roles
from atco.search.start import mended
from atco.search.task import Plan, Task, current_plan, lay
from constraints.backends.native.compiler import Kernel


class Crews:
    def __init__(self, task: Task) -> None:
        self._people, alike = task, defaultdict(list)
        for row, profile in enumerate(task.profiles):
            alike[profile].append(row)
        rows = [row for group in alike.values() for row in group[: len(group) // 2 * 2]]
        self._singles = [group[-1] for group in alike.values() if len(group) % 2]
        rows += self._pair_singles()
        self._leads, self._mates = rows[::2], rows[1::2]
        workers = [task.workers[lead] for lead in self._leads]
        self.task = replace(
            task, workers=workers, fixed=np.full_like(task.fixed[self._leads], FREE), crews=True
        )

    def _pair_singles(self) -> list[int]:
        """One who may do little leads a mate who may do all of that, and sets the crew's rules."""
        reach = {row: self._people.allowed[self._people.profiles[row]] for row in self._singles}
        waiting, paired = sorted(reach, key=lambda row: -reach[row].sum()), []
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

    def board(self, random: np.random.Generator, concurrent: bool) -> Board:
        _keep_leads.load()
        return self.task.board(random, concurrent)

    def unfold(self, board: Board, plan: Plan, random: np.random.Generator) -> Plan:
        """A plan for crews as one for people. Those without a crew start out at rest."""
        lay(board, plan)
        _keep_leads(board)
        leads, cells = current_plan(board).cells, np.zeros_like(self._people.fixed)
        cells[self._leads], cells[self._mates] = leads, leads ^ (leads > 0)
        order = [row for crew in plan.order for row in (self._leads[crew], self._mates[crew])]
        profiles = self._people.profiles
        for single in self._singles:
            kin = [place for place, row in enumerate(order) if profiles[row] == profiles[single]]
            order.insert(kin[-1] + 1 if kin else len(order), single)
        return mended(self._people, random, cells, tuple(order))


@Kernel
def _keep_leads(board: Board) -> None:
    for row in range(board.rows):
        deal_roles(board.tariff, row_of(board, row), board.lead)
        copy_row(board, board.lead, 0, board.cells, row)
