"""What the search gives somebody on a day: a *job*, which is a cell together with the posts that it fills."""

from functools import cached_property
from itertools import product

import numpy as np

from atco.roster.model.roster import Posts
from atco.roster.model.unit import FREE, Unit
from constraints.days.calendar import OFF, Numbers
from constraints.errors import InputError

MOST_JOBS = 5000


def allowed_cells(unit: Unit, in_hand: Numbers | None) -> Numbers:
    """By person, day and cell: whether the search may give it.

    People may keep what they have in the roster in hand. A day off that has a code there keeps that code.
    """
    cells = np.arange(len(unit.codes))
    allowed = np.tile(unit.given | (cells == OFF), (len(unit.staff), unit.days, 1))
    if in_hand is not None:
        allowed[:, :, OFF] = unit.working[in_hand]
        allowed |= in_hand[:, :, None] == cells
    for request in unit.requests:
        if not request.avoids and OFF not in request.cells:
            asked = [cell for cell in request.cells if not (unit.working[cell] or unit.leave[cell])]
            allowed[request.row][np.ix_(list(request.days), asked)] = True
    for row, own in enumerate(allowed):
        own &= unit.may_work(row)
    allowed[unit.pinned == OFF] &= ~unit.working
    pinned = (unit.pinned != FREE) & (unit.pinned != OFF)
    allowed[pinned] = unit.pinned[pinned][:, None] == cells
    return allowed


class Jobs:
    """The first jobs are the cells themselves, with no post."""

    def __init__(self, unit: Unit) -> None:
        self.unit = unit
        self.listed: list[tuple[int, tuple[str, ...]]] = [
            (cell, ("",) * len(parts)) for cell, parts in enumerate(unit.part_cells)
        ]
        """Each job's cell, and the post of each of its parts."""
        for cell, parts in enumerate(unit.part_cells):
            choices = product(*(["", *self._posts_on(part)] for part in parts))
            self.listed += [(cell, posts) for posts in choices if any(posts)]
            if len(self.listed) > MOST_JOBS:
                raise InputError(
                    f"{unit.name}: its duties and posts combine in more than the limit of {MOST_JOBS:,} ways"
                )
        self.cell_of = np.array([cell for cell, _ in self.listed])

    def __len__(self) -> int:
        return len(self.listed)

    def _posts_on(self, cell: int) -> list[str]:
        needs = (need for need in self.unit.needs if need.post and cell in need.cells)
        return list(dict.fromkeys(need.post for need in needs))

    @cached_property
    def _fillings(self) -> list[list[tuple[int, str]]]:
        """By job: each of its single duties, with the post that it fills there."""
        parts = self.unit.part_cells
        return [list(zip(parts[cell], posts, strict=True)) for cell, posts in self.listed]

    def heads(self, cells: frozenset[int], post: str = "") -> Numbers:
        """By job: how many people it counts as, toward a need for these duties and this post."""
        if not post:
            return self.unit.takes_in(cells)[self.cell_of].astype(int)
        return np.array(
            [sum(cell in cells and own == post for cell, own in each) for each in self._fillings]
        )

    def allowed(self, cells: Numbers) -> Numbers:
        """By person, day and job, given the same by cell.

        A post is given only where a need counts it. No duty goes without one if that could only help.
        """
        allowed = cells[:, :, self.cell_of]
        useful = self._useful_posts()
        for job, fillings in enumerate(self._fillings):
            for cell, post in fillings:
                if post:
                    allowed[:, :, job] &= useful[cell, post]
        limited = {need.post for need in self.unit.needs if need.most is not None}
        for job, (cell, posts) in enumerate(self.listed):
            if any(posts) and limited.isdisjoint(filter(None, posts)):
                allowed[:, :, cell] &= ~allowed[:, :, job]
        return allowed

    def _useful_posts(self) -> dict[tuple[int, str], Numbers]:
        """For each cell and post, by person and day: whether a need would count them there."""
        unit = self.unit
        useful: dict[tuple[int, str], Numbers] = {}
        for need in (need for need in unit.needs if need.post):
            on_its_days = np.isin(np.arange(unit.days), need.days)
            wanted = on_its_days & unit.counted(need) & (need.least > 0)
            for cell in need.cells:
                useful[cell, need.post] = useful.get((cell, need.post), False) | wanted
        return useful

    def of_roster(self, cells: Numbers, dealing: Posts) -> Numbers:
        """By person and day: the job that has this cell and these posts."""
        numbers = {job: number for number, job in enumerate(self.listed)}
        jobs = cells.copy()
        for row, day, _ in dealing:
            cell = int(cells[row, day])
            posts = tuple(dealing.get((row, day, part), "") for part in self.unit.part_cells[cell])
            jobs[row, day] = numbers[cell, posts]
        return jobs
