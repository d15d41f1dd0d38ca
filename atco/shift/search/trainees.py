"""Trainees. Their rows are no part of the cover, so they have a move of their own, and no swap touches
their training. What they do is written into the holder's row only while that is judged."""

import numpy as np

from atco.shift.model.room import FREE, Room
from atco.shift.model.schedule import Matrix
from atco.shift.search.grid import Grid, as_bits, copy_row, row_of
from constraints.backends.checker import Checker
from constraints.jit.blocks import Block, Cells, Fixed, Ints
from constraints.jit.kernel import compiled
from constraints.jit.machine import WORD, only_if, padded
from constraints.seats import ELSEWHERE


class Trainees(Block):
    count: Fixed
    rule: Fixed
    offset: Fixed  # from a seat's cell to that of training in it, and again to that of instructing
    number: Ints  # by row: 1 + its number among the trainees, or 0
    # By trainee.
    row: Ints
    holds_seats: Ints
    instructs: Ints  # and by row
    possible: Cells  # and by slot and seat
    locked: Ints  # as in the grid, but for their training
    marked: Cells  # the row being judged

    @classmethod
    def of(cls, room: Room, checker: Checker, fixed: Matrix) -> "Trainees":
        workers = room.setting.workers
        seats = room.seats
        rows = [row for row, worker in enumerate(workers) if worker.trains]
        if not rows:
            return cls()
        number = np.zeros(len(workers), int)
        number[rows] = 1 + np.arange(len(rows))
        training = seats.training(np.arange(seats.handover))
        possible = [
            room.seats_for(row, checker)[:, training] & (fixed[row] == FREE)[:, None]
            for row in rows
        ]
        return cls(
            count=len(rows),
            rule=len(checker.ids) - 1,
            offset=seats.handover,
            number=number,
            row=rows,
            holds_seats=[bool(workers[row].endorsed) for row in rows],
            instructs=[np.isin(range(len(workers)), room.instructors[row]) for row in rows],
            possible=np.array(possible, np.int16),
            locked=as_bits(fixed[rows] != FREE),
            marked=padded(np.zeros((1, room.clock.slots), np.int16)),
        )


@compiled
def mark_instructing(trainees: Trainees, grid: Grid, row: int) -> int:
    """Fill in `marked`. Returns the slots with a trainee who is not theirs, or is one too many."""
    cells = row_of(grid, row)
    marked = trainees.marked
    offset = trainees.offset
    wrong = 0
    copy_row(grid, cells, marked)
    for trainee in range(trainees.count):
        beside = row_of(grid, trainees.row[trainee])
        is_not_theirs = trainees.instructs[trainee * grid.rows + row] == 0
        for slot in range(grid.slots):
            there = (beside[slot] == cells[slot] + offset) & (cells[slot] > ELSEWHERE)
            has_one_already = marked[slot] != cells[slot]
            wrong += only_if(there & (has_one_already | is_not_theirs), 1)
            marked[slot] = cells[slot] + 2 * offset if there else marked[slot]
    return wrong


@compiled
def lock_training(trainees: Trainees, grid: Grid, row: int) -> None:
    """Lock the slots in which a row trains, so that no swap takes them."""
    cells = row_of(grid, row)
    first = (trainees.number[row] - 1) * grid.words
    for word in range(grid.words):
        locked = trainees.locked[first + word]
        for bit in range(WORD):
            locked |= int(cells[word * WORD + bit] > trainees.offset) << bit
        grid.locked[row * grid.words + word] = locked
