"""The log of a watch. What was worked is the log played over the plan: a relief counts once it is recorded."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from atco.shift.model.case import Duty, Pin
from atco.shift.model.minutes import plan_by_the_minute
from atco.shift.model.room import Room
from atco.shift.model.schedule import Matrix, Schedule, cell_for
from atco.shift.model.spelling import seats_in
from atco.web import edits
from atco.web.work import Relief, Shift, WatchRecord
from constraints.marks import runs
from constraints.seats import REST

NOBODY = -1
CLOSED = -2


class Due(NamedTuple):
    """A relief that the plan has had, and the log has not."""

    cell: int
    minute: int
    coming: int


def holders(cells: Matrix, cell: int) -> Matrix:
    """By slot: the row that has a seat, or NOBODY."""
    held = cells == cell
    return np.where(held.any(axis=0), held.argmax(axis=0), NOBODY)


def _run_at(values: Matrix, slot: int) -> tuple[int, int]:
    return next((start, end) for start, end, _ in runs(values) if end > slot)


def with_a_log(shift: Shift, since: int) -> tuple[Schedule, WatchRecord, tuple[Pin, ...]]:
    """A shift's plan, its log and its edits by hand, once the log is kept from a minute on."""
    if shift.log.since is not None:
        return shift.plan, shift.log, shift.by_hand
    length = shift.plan.case.clock.slot_minutes
    by_hand = tuple(
        replace(
            pin, duty=replace(pin.duty, start=pin.duty.start * length, end=pin.duty.end * length)
        )
        for pin in shift.by_hand
    )
    return plan_by_the_minute(shift.plan), WatchRecord(since, (), length), by_hand


def standing(plan: Schedule, log: WatchRecord, minute: int) -> int:
    """The first slot that may still change, at a minute of the page's clock."""
    clock = plan.case.clock
    recorded = max((relief.minute + 1 for relief in log.reliefs), default=0)
    return min(clock.slots, max(plan.now or 0, recorded, -(-minute // clock.slot_minutes)))


def _recorded(plan: Schedule, log: WatchRecord) -> Iterator[tuple[int, int, int]]:
    """The minute, the seat and the row of each relief whose seat and person are still in the plan."""
    airspace = plan.case.airspace
    rows = {person.name: row for row, person in enumerate(plan.controllers)}
    for relief in log.reliefs:
        has_seat = (
            airspace.has(relief.sector) and relief.role in airspace.sector(relief.sector).roles
        )
        if has_seat and relief.controller in rows:
            yield (
                relief.minute,
                cell_for(airspace, Duty(0, 0, relief.sector, relief.role)),
                rows[relief.controller],
            )


class _Replay:
    """Minute by minute, people stay in their seats until the log relieves them.

    A seat opens and closes as the plan says. It also follows the plan when its holder goes home, or is
    recorded in another seat.
    """

    def __init__(self, plan: Schedule, log: WatchRecord) -> None:
        case = plan.case
        self.plan = plan
        self.since = log.since or 0
        self.planned = {cell: holders(plan.cells, cell).tolist() for cell in seats_in(plan)}
        self.open = {cell: case.open_slots(cell).tolist() for cell in self.planned}
        self.available = [case.availability(person).tolist() for person in plan.controllers]
        self.records: dict[int, list[tuple[int, int]]] = {}
        for minute, cell, row in _recorded(plan, log):
            if cell in self.planned:
                self.records.setdefault(minute, []).append((cell, row))
        before = (
            {cell: rows[self.since - 1] for cell, rows in self.planned.items()}
            if self.since
            else {}
        )
        self.seated = {cell: row for cell, row in before.items() if row != NOBODY}

    def cells_until(self, until: int) -> Matrix:
        seats = self.plan.case.airspace.seats
        cells = self.plan.cells.copy()
        for minute in range(self.since, until):
            self._step(minute)
            cells[:, minute] = REST
            for cell, row in self.seated.items():
                cells[row, minute] = cell
        if seats.is_training(self.plan.cells).any():
            self._seat_trainees(cells, until)
        return cells

    def _step(self, minute: int) -> None:
        recorded = self.records.get(minute, [])
        for cell, rows in self.planned.items():
            sitting = self.seated.get(cell)
            has_gone = sitting is not None and not self.available[sitting][minute]
            if rows[minute] == NOBODY and (has_gone or not self.open[cell][minute]):
                self.seated.pop(cell, None)
            elif rows[minute] != NOBODY and (sitting is None or has_gone):
                is_new = minute == self.since or rows[minute] != rows[minute - 1] or has_gone
                if is_new or rows[minute] not in self.seated.values():
                    self._take(cell, rows[minute], minute)
        for cell, row in recorded:
            self._take(cell, row, minute)

    def _take(self, cell: int, row: int, minute: int) -> None:
        left = next(
            (other for other, holder in self.seated.items() if holder == row and other != cell),
            None,
        )
        self.seated[cell] = row
        if left is not None:
            del self.seated[left]
            following = self.planned[left][minute]
            if following not in (NOBODY, row):
                self._take(left, following, minute)

    def _seat_trainees(self, cells: Matrix, until: int) -> None:
        """A trainee is beside the holder whom the plan gives them, for as long as that one stays."""
        planned = self.plan.cells
        seats = self.plan.case.airspace.seats
        for row in np.flatnonzero(seats.is_training(planned).any(axis=1)).tolist():
            for minute in (
                minute for minute in range(self.since, until) if cells[row, minute] == REST
            ):
                wanted = planned[row, minute]
                before = cells[row, minute - 1] if minute else REST
                if seats.is_training(before) and self._is_late_with_the_same(
                    cells, seats.seat_of[before], minute
                ):
                    cells[row, minute] = before
                elif seats.is_training(wanted) and self._is_as_planned(
                    cells, seats.seat_of[wanted], minute
                ):
                    cells[row, minute] = wanted

    def _is_as_planned(self, cells: Matrix, seat: int, minute: int) -> bool:
        row = self.planned[seat][minute]
        return row != NOBODY and cells[row, minute] == seat

    def _is_late_with_the_same(self, cells: Matrix, seat: int, minute: int) -> bool:
        stays = ((cells[:, minute] == seat) & (cells[:, minute - 1] == seat)).any()
        return bool(stays) and not self._is_as_planned(cells, seat, minute)


def as_worked(plan: Schedule, log: WatchRecord, minute: int) -> Schedule:
    """The log up to a minute, and the plan from then on. Whoever is overdue stays on until that minute."""
    if log.since is None:
        return plan
    now = standing(plan, log, minute)
    last = max((relief.minute for relief in log.reliefs), default=0)
    until = min(plan.case.clock.slots, max(minute, last))
    return with_now(replace(plan, cells=_Replay(plan, log).cells_until(until)), now)


def overdue(plan: Schedule, log: WatchRecord, minute: int) -> dict[int, Due]:
    """By seat: the relief that is due at a minute, or was before it."""
    if log.since is None or not log.since <= minute < plan.case.clock.slots:
        return {}
    worked = _Replay(plan, log).cells_until(minute + 1)
    found = {}
    for cell in seats_in(plan):
        planned = holders(plan.cells, cell)
        actual = holders(worked, cell)
        last = max((at for at, seat, _ in _recorded(plan, log) if seat == cell), default=0)
        began, _ = _run_at(actual, minute)
        first = max(last, began)
        missed = first + np.flatnonzero(
            ((planned != actual) & (planned != NOBODY))[first : minute + 1]
        )
        if len(missed) and planned[minute] != NOBODY:
            found[cell] = Due(cell, int(missed[0]), int(planned[missed[0]]))
    return found


def relieved(
    plan: Schedule, log: WatchRecord, cell: int, coming: int, minute: int
) -> tuple[Schedule, WatchRecord]:
    """Record that somebody takes a seat over at a minute. The plan follows from then on."""
    name = plan.controllers[coming].name
    if any(seat == cell and at > minute for at, seat, _ in _recorded(plan, log)):
        raise ValueError(
            "a later relief on that seat is on record; undo that one, or tick Correct the past"
        )
    if not plan.case.open_slots(cell)[minute]:
        raise ValueError("that seat is not open then; to open it, change the day")
    if not plan.case.availability(plan.controllers[coming])[minute]:
        raise ValueError(f"{name} is not there then; to bring them in, change the day")
    if minute < (log.since or 0):
        log = replace(
            log,
            since=minute,
            reliefs=(*_reliefs_in(plan, minute + 1, log.since or 0), *log.reliefs),
        )
    before = _Replay(plan, log).cells_until(minute + 1)
    if before[coming, minute] == cell and (not minute or before[coming, minute - 1] == cell):
        plan = _come_only_now(plan, log, cell, coming, minute)
    elif plan.cells[coming, minute] != cell:
        plan = _seated_from(plan, cell, coming, minute)
    others = (
        each
        for each in log.reliefs
        if (each.minute, *each[:2]) != (minute, *_seat_names(plan, cell))
    )
    log = replace(log, reliefs=(*others, Relief(*_seat_names(plan, cell), name, minute)))
    after = _Replay(plan, log).cells_until(minute + 1)
    moved = [
        row
        for row in np.flatnonzero(after[:, minute] != before[:, minute]).tolist()
        if row != coming
    ]
    seats = plan.case.airspace.seats
    chain = (
        Relief(*_seat_names(plan, after[row, minute]), plan.controllers[row].name, minute)
        for row in moved
        if seats.held(after[row, minute])
    )
    return plan, replace(log, reliefs=(*log.reliefs, *chain))


def _seat_names(plan: Schedule, cell: int) -> tuple[str, str]:
    seats = plan.case.airspace.seats
    return seats.sector(cell).name, seats.role_of[cell]


def _come_only_now(plan: Schedule, log: WatchRecord, cell: int, row: int, minute: int) -> Schedule:
    """The plan had this relief before the log was begun, and it is only now made."""
    rows = holders(plan.cells, cell)
    start, _ = _run_at(rows, minute)
    is_recorded = any(seat == cell for _, seat, _ in _recorded(plan, log))
    if is_recorded or rows[minute] != row or not start or rows[start - 1] == NOBODY:
        raise ValueError(f"{plan.controllers[row].name} has that seat already")
    going = int(rows[start - 1])
    plan = edits.seat(edits.move_handover(plan, going, start, minute), going, cell, (start, minute))
    return _without_lone_trainees(plan, cell, (start, minute))


def _seated_from(plan: Schedule, cell: int, row: int, minute: int) -> Schedule:
    """Until the seat's next change in the plan. If that is this relief, its whole chain comes early."""
    rows = np.where(plan.case.open_slots(cell), holders(plan.cells, cell), CLOSED)
    _, end = _run_at(rows, minute)
    if end < len(rows) and rows[end] == row:
        plan = edits.move_handover(plan, row, end, minute)
    return _without_lone_trainees(edits.seat(plan, row, cell, (minute, end)), cell, (minute, end))


def _without_lone_trainees(plan: Schedule, cell: int, span: tuple[int, int]) -> Schedule:
    """A trainee rests where their seat has passed to somebody who is not their instructor."""
    cells = plan.cells.copy()
    stretch = cells[:, slice(*span)]
    training = stretch == plan.case.airspace.seats.training(cell)
    if not training.any():
        return plan
    instructors = Room(plan.case, plan.controllers, plan.cells).instructors
    for row in np.flatnonzero(training.any(axis=1)).tolist():
        is_taught = np.isin(holders(stretch, cell), list(instructors.get(row, ())))
        stretch[row, training[row] & ~is_taught] = REST
    return replace(plan, cells=cells)


def _reliefs_in(plan: Schedule, start: int, end: int) -> Iterator[Relief]:
    for cell in seats_in(plan):
        for minute, _, row in runs(holders(plan.cells, cell)):
            if row != NOBODY and start <= minute < end:
                yield Relief(*_seat_names(plan, cell), plan.controllers[row].name, minute)


def log_of(worked: Schedule, log: WatchRecord, until: int) -> WatchRecord:
    """The log that has every relief of a plan on record, up to a minute."""
    reliefs = _reliefs_in(worked, log.since or 0, until)
    return replace(log, reliefs=tuple(sorted(reliefs, key=lambda relief: relief.minute)))


def with_now(plan: Schedule, slot: int) -> Schedule:
    """The plan in which all before a slot stands, and counts as no change."""
    now = max(slot, plan.now or 0)
    earlier = (plan.earlier or plan).rows_for(plan.controllers)
    earlier[:, :now] = plan.cells[:, :now]
    return replace(
        plan, now=now, earlier=Schedule(plan.case, plan.controllers, earlier), search=None
    )
