"""Phase 1: a start from templates, in which three people share each sector."""

from dataclasses import dataclass

import numpy as np

from atco.shift.model.matching import fill
from atco.shift.model.room import Room
from atco.shift.model.schedule import Matrix
from atco.shift.search.instance import Instance
from constraints.clock import Span
from constraints.marks import spans_of
from constraints.seats import REST


@dataclass(frozen=True)
class RowsWithSpares:
    """A row for each controller, and then the spare rows."""

    cells: Matrix
    workers: list[int]
    """By row: the controller whose rules it is held to."""


def misfit(room: Room) -> str:
    """Why the templates cannot plan a room, if they cannot."""
    if not room.in_pairs:
        return "its templates are for sectors with two seats, which open and close together"
    if room.elsewhere.any():
        return "its templates have no place for time worked elsewhere"
    if room.seats.beside:
        return "its templates have no place for handovers or trainees"
    if room.case.pins:
        return "it cannot keep pins"
    if room.case.beat > room.clock.slot_minutes:
        return "it cannot keep to a beat"
    return ""


def template_start(instance: Instance, unit: int) -> RowsWithSpares:
    rows = [
        row
        for _, planner in instance.room.seats.of_sector
        for span in spans_of(instance.open[:, planner])
        for row in _repaired_template(instance, planner, span, unit)
        if row.any()
    ]
    return _allocate(instance, sorted(rows, key=lambda row: -np.count_nonzero(row)))


def _template(instance: Instance, planner: int, cuts: list[int]) -> Matrix:
    """Steps 1 and 2: each row is executive for a unit, planner for the next, and then rests."""
    rows = np.zeros((3, instance.room.clock.slots), np.int16)
    turns = np.array([instance.room.seats.partner[planner], planner, REST])
    for number, start in enumerate(cuts[:-1]):
        rows[:, start : cuts[number + 1]] = np.roll(turns, -number)[:, None]
    return rows


def _repaired_template(instance: Instance, planner: int, span: Span, unit: int) -> Matrix:
    """Step 3: the template of one opening, whose last work period is made long enough."""
    start, end = span
    clock = instance.room.clock
    checker = instance.checker
    shortest = clock.at_least(checker.rules.objective.shortest)
    cuts = list(range(start, end, unit))
    if len(cuts) == 1 or end - cuts[-1] >= shortest:
        return _template(instance, planner, [*cuts, end])
    repairs = [[*cuts[:-1], end]]  # hand it to the row that was about to leave
    if end - shortest > cuts[-2]:
        repairs.append([*cuts[:-1], end - shortest, end])  # or lengthen it at that row's cost
    worker = max(
        instance.workers,
        key=lambda w: instance.allowed[instance.profiles[w]][start:end, planner].sum(),
    )
    return min(
        (_template(instance, planner, repair) for repair in repairs),
        key=lambda rows: sum(len(checker.inspect(worker, row)[0]) for row in rows),
    )


def _allocate(instance: Instance, rows: list[Matrix]) -> RowsWithSpares:
    """Step 4: the busiest rows go to people who may work them, and the others stay as spares."""
    slots = np.arange(instance.room.clock.slots)
    people = len(instance.workers)
    barred = np.array(
        [[(~may[slots, row] & (row > REST)).sum() for may in instance.allowed] for row in rows]
    )
    barred = barred[:, instance.profiles]
    seated = dict[int, int]()
    spares = fill(range(len(rows)), lambda row: np.flatnonzero(barred[row] == 0).tolist(), seated)
    idle = np.zeros_like(rows[0])
    cells = [rows[seated[person]] if person in seated else idle for person in range(people)]
    workers = list(range(people))
    load = np.zeros(len(instance.allowed))
    heads = np.bincount(instance.profiles)
    for row in spares:  # spread over the kinds of people who could work them
        worker = min(range(people), key=lambda w: (barred[row, w], load[instance.profiles[w]]))
        load[instance.profiles[worker]] += 1 / heads[instance.profiles[worker]]
        cells.append(rows[row])
        workers.append(worker)
    return RowsWithSpares(np.array(cells), workers)
