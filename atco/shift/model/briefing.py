"""A replan as it is read aloud: what happens soon, and then each person's new duties."""

from collections.abc import Iterator

import numpy as np

from atco.shift.model.case import Case, Controller
from atco.shift.model.result import Briefing
from atco.shift.model.room import Room
from atco.shift.model.schedule import Matrix, Schedule, duty_for
from atco.shift.model.spelling import seat_name, seat_words
from constraints.clock import divide_up
from constraints.marks import Marks, runs
from constraints.seats import ELSEWHERE, REST

SOON_MINUTES = 30


ABSENT = -1


def carried_over(room: Room, cells: Matrix, now: int) -> Matrix:
    """A plan with each seat that has since closed given up, or kept under its new name."""
    seats = room.seats
    carried = cells.copy()
    closed = (cells > ELSEWHERE) & ~room.open[np.arange(room.clock.slots), seats.seat_of[cells]]
    for slot in now + np.flatnonzero(closed[:, now:].any(axis=0)):
        vacant = set(np.flatnonzero(room.open[slot]).tolist()) - set(cells[:, slot].tolist())
        # Whoever has the larger sector, or had the new one a moment ago, has the first claim.
        claims = {
            row: (carried[row, slot - 1] not in vacant, -len(seats.sector(cells[row, slot]).space))
            for row in np.flatnonzero(closed[:, slot])
        }
        for row in sorted(claims, key=claims.__getitem__):
            successors = sorted(cell for cell in vacant if _succeeds(room, cells[row, slot], cell))
            before = carried[row, slot - 1]
            if before in successors:
                carried[row, slot] = before
            else:
                carried[row, slot] = successors[0] if successors else REST
            vacant.discard(carried[row, slot])
    return carried


def _succeeds(room: Room, old: int, new: int) -> bool:
    """Whether a new seat takes over from an old one: the same role, in a sector that shares a volume."""
    seats = room.seats
    shared = seats.sector(old).space & seats.sector(new).space
    return bool(shared) and seats.role_of[old] == seats.role_of[new] and not seats.is_training(old)


def _moves(schedule: Schedule, earlier: Schedule) -> Marks:
    """By row and slot: whether somebody must move.

    A sector that only closes or changes its name is no move.
    """
    before = earlier.rows_for(schedule.controllers)
    room = Room(schedule.case, schedule.controllers, np.concatenate([before, schedule.cells]))
    old = room.inward(before)
    new = room.inward(schedule.cells)
    moved = old != new
    for row, slot in np.argwhere(moved & (old > ELSEWHERE)).tolist():
        if not room.open[slot, room.seats.seat_of[old[row, slot]]]:
            cell = new[row, slot]
            moved[row, slot] = cell > ELSEWHERE and not _succeeds(room, old[row, slot], cell)
    return moved


def briefings(schedule: Schedule, earlier: Schedule, now: int) -> tuple[Briefing, ...]:
    """What to tell each person who must move, in the order of their first changes."""
    moved = _moves(schedule, earlier)
    told = []
    for row in np.flatnonzero(moved.any(axis=1)).tolist():
        person = schedule.controllers[row]
        cells = schedule.cells[row]
        duties = tuple(duty for duty in schedule.stints(row) if duty.end > now)
        text = ", ".join(_itinerary(schedule.case, person, cells, now))
        told.append(Briefing(person.name, int(moved[row].argmax()), duties, text))
    return tuple(sorted(told, key=lambda briefing: briefing.start))


def _itinerary(case: Case, person: Controller, cells: Matrix, now: int) -> Iterator[str]:
    """A few words for each thing that somebody does from now on."""
    clock = case.clock
    present = case.presence(person)
    idle = np.select([~present, ~case.availability(person)], [ABSENT, ELSEWHERE], REST)
    whole_day = np.where(cells > REST, cells, idle)
    steps = [(start, end, cell) for start, end, cell in runs(whole_day) if end > now]
    for number, (start, end, cell) in enumerate(steps):
        is_last = end == clock.slots
        if cell > ELSEWHERE:
            seat = seat_name(case.airspace, cell)
            if start < now:
                yield f"stay on {seat} until {clock.time(end)}"
            elif is_last or whole_day[end] == REST:
                yield f"{seat} at {clock.time(start)} until {clock.time(end)}"
            else:
                yield f"{seat} at {clock.time(start)}"
        elif cell == REST:
            yield "break" if cells[end:].any() else "no further duty"
        elif cell == ELSEWHERE:
            yield f"elsewhere at {clock.time(start)}"
        elif not is_last:
            yield f"away from {clock.time(start)}" if number else f"in at {clock.time(end)}"
        else:
            yield f"off at {clock.time(start)}" if present.any() else "not on duty"


def soon(schedule: Schedule, earlier: Schedule, now: int) -> tuple[str, ...]:
    """The changes that begin in the next half hour."""
    case = schedule.case
    clock = schedule.case.clock
    events = []
    last = now + divide_up(SOON_MINUTES, clock.slot_minutes)
    before = earlier.rows_for(schedule.controllers)
    for row, moved in enumerate(_moves(schedule, earlier)):
        person = schedule.controllers[row]
        cells = schedule.cells[row]
        for start, end, cell in runs(np.where(moved, cells, -1)[:last]):
            if cell < 0:
                continue
            duty = duty_for(case.airspace, start, end, cell or int(before[row, start]))
            seat = seat_words(case.airspace, duty)
            stays = start and cells[start - 1] == cell
            if cell:
                deed = f"stays on {seat}" if stays else f"takes {seat}"
            elif stays:
                deed = f"does not take {seat}"
            elif duty.training:
                deed = "stops training"
            else:
                deed = "is relieved"
            events.append((start, not cell, f"{clock.time(start)}: {person.name} {deed}"))
    return tuple(text for *_, text in sorted(events, key=lambda event: event[:2]))
