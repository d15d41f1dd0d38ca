"""The log of a watch. What was worked is the log played over the plan: a relief counts once it is recorded."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from atco.shift.model.case import Airspace, Duty, Pin
from atco.shift.model.minutes import plan_by_the_minute
from atco.shift.model.room import Room
from atco.shift.model.schedule import Matrix, Schedule, cell_for
from atco.shift.model.spelling import seats_in
from atco.web import edits
from atco.web.work import Relief, Shift, WatchRecord
from constraints.clock import divide_up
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


def run_at(values: Matrix, slot: int) -> tuple[int, int, int]:
    """The start, the end and the value of the run of equal values that a slot lies in."""
    return next((start, end, value) for start, end, value in runs(values) if end > slot)


def with_a_log(shift: Shift, since: int) -> tuple[Schedule, WatchRecord, tuple[Pin, ...]]:
    """A shift's plan, its log and its edits by hand, once the log is kept from a minute on."""
    if shift.log.since is not None:
        return shift.plan, shift.log, shift.by_hand
    length = shift.plan.case.clock.slot_minutes
    by_hand = []
    for pin in shift.by_hand:
        duty = replace(pin.duty, start=pin.duty.start * length, end=pin.duty.end * length)
        by_hand.append(replace(pin, duty=duty))
    return plan_by_the_minute(shift.plan), WatchRecord(since, (), length), tuple(by_hand)


def standing(plan: Schedule, log: WatchRecord, minute: int) -> int:
    """The first slot that may still change, at a minute of the page's clock."""
    clock = plan.case.clock
    by_the_clock = divide_up(minute, clock.slot_minutes)
    return min(clock.slots, max(plan.now or 0, log.until, by_the_clock))


def seat_cell(airspace: Airspace, sector: str, role: str) -> int | None:
    """The cell of a seat, or None if the airspace has it no more."""
    if airspace.has(sector) and role in airspace.sector(sector).roles:
        return cell_for(airspace, Duty(0, 0, sector, role))
    return None


def _recorded(plan: Schedule, log: WatchRecord) -> Iterator[tuple[int, int, int]]:
    """The minute, the seat and the row of each relief whose seat and person are still in the plan."""
    airspace = plan.case.airspace
    rows = {person.name: row for row, person in enumerate(plan.controllers)}
    for relief in log.reliefs:
        cell = seat_cell(airspace, relief.sector, relief.role)
        if cell and relief.controller in rows:
            yield relief.minute, cell, rows[relief.controller]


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
        self.seated: dict[int, int] = {}
        """By seat: the row that has it, at the minute that was last played."""
        for cell, rows in self.planned.items():
            if self.since and rows[self.since - 1] != NOBODY:
                self.seated[cell] = rows[self.since - 1]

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
        """Play one minute: first the seats that open, close or lose their holder, and then the records."""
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
        """Seat somebody. If they come from another seat, that one goes to whom the plan has there."""
        left = [other for other, holder in self.seated.items() if holder == row and other != cell]
        self.seated[cell] = row
        if left:
            del self.seated[left[0]]
            following = self.planned[left[0]][minute]
            if following not in (NOBODY, row):
                self._take(left[0], following, minute)

    def _seat_trainees(self, cells: Matrix, until: int) -> None:
        """A trainee is beside the holder whom the plan gives them, for as long as that one stays."""
        seats = self.plan.case.airspace.seats
        trainees = np.flatnonzero(seats.is_training(self.plan.cells).any(axis=1))
        for row in trainees.tolist():
            for minute in range(self.since, until):
                if cells[row, minute] == REST:
                    cells[row, minute] = self._trainees_cell(cells, row, minute)

    def _trainees_cell(self, cells: Matrix, row: int, minute: int) -> int:
        seats = self.plan.case.airspace.seats
        before = cells[row, minute - 1] if minute else REST
        if seats.is_training(before) and self._is_late_with_the_same(
            cells, seats.seat_of[before], minute
        ):
            return int(before)
        wanted = self.plan.cells[row, minute]
        if seats.is_training(wanted) and self._is_as_planned(cells, seats.seat_of[wanted], minute):
            return int(wanted)
        return REST

    def _is_as_planned(self, cells: Matrix, seat: int, minute: int) -> bool:
        row = self.planned[seat][minute]
        return row != NOBODY and cells[row, minute] == seat

    def _is_late_with_the_same(self, cells: Matrix, seat: int, minute: int) -> bool:
        """Whether a seat's holder stays on at a minute when the plan has another there."""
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
        began, _, _ = run_at(actual, minute)
        first = max(last, began)
        differs = (planned != actual) & (planned != NOBODY)
        missed = first + np.flatnonzero(differs[first : minute + 1])
        if len(missed) and planned[minute] != NOBODY:
            found[cell] = Due(cell, int(missed[0]), int(planned[missed[0]]))
    return found


def relieved(
    plan: Schedule, log: WatchRecord, cell: int, coming: int, minute: int
) -> tuple[Schedule, WatchRecord]:
    """Record that somebody takes a seat over at a minute. The plan follows from then on."""
    _check_relief(plan, log, cell, coming, minute)
    if minute < (log.since or 0):  # the log reaches back, and takes the plan's word in between
        between = _reliefs_in(plan, minute + 1, log.since or 0)
        log = replace(log, since=minute, reliefs=(*between, *log.reliefs))
    before = _Replay(plan, log).cells_until(minute + 1)
    if before[coming, minute] == cell and (not minute or before[coming, minute - 1] == cell):
        plan = _come_only_now(plan, log, cell, coming, minute)
    elif plan.cells[coming, minute] != cell:
        plan = _seated_from(plan, cell, coming, minute)
    log = _with_relief(log, _relief(plan, cell, coming, minute))
    plan = _agreeing_with(plan, log, minute)
    after = _Replay(plan, log).cells_until(minute + 1)
    # Whoever takes the seat that the plan has for them because of it is on record too.
    moved = (after[:, minute] != before[:, minute]) & (after[:, minute] == plan.cells[:, minute])
    for row in np.flatnonzero(moved).tolist():
        if row != coming and plan.case.airspace.seats.held(after[row, minute]):
            log = _with_relief(log, _relief(plan, after[row, minute], row, minute))
    return plan, log


def _agreeing_with(plan: Schedule, log: WatchRecord, minute: int) -> Schedule:
    """The plan with all the reliefs on record at one minute, some of which a later one may have undone."""
    for at, cell, row in _recorded(plan, log):
        if at == minute and plan.cells[row, minute] != cell:
            _, end, _ = run_at(holders(plan.cells, cell), minute)
            plan = _with_holder(plan, row, cell, (minute, end))
    return plan


def _check_relief(plan: Schedule, log: WatchRecord, cell: int, coming: int, minute: int) -> None:
    person = plan.controllers[coming]
    if any(seat == cell and at > minute for at, seat, _ in _recorded(plan, log)):
        raise ValueError(
            "a later relief on that seat is on record; undo that one, or tick Correct the past"
        )
    if not plan.case.open_slots(cell)[minute]:
        raise ValueError("that seat is not open then; to open it, change the day")
    if not plan.case.availability(person)[minute]:
        raise ValueError(f"{person.name} is not there then; to bring them in, change the day")


def _relief(plan: Schedule, cell: int, row: int, minute: int) -> Relief:
    seats = plan.case.airspace.seats
    return Relief(seats.sector(cell).name, seats.role_of[cell], plan.controllers[row].name, minute)


def _with_relief(log: WatchRecord, new: Relief) -> WatchRecord:
    """The log with one more relief. It corrects any of that minute for the same seat or the same person."""

    def is_corrected(old: Relief) -> bool:
        same_seat = (old.sector, old.role) == (new.sector, new.role)
        return old.minute == new.minute and (same_seat or old.controller == new.controller)

    others = [old for old in log.reliefs if not is_corrected(old)]
    return replace(log, reliefs=(*others, new))


def _come_only_now(plan: Schedule, log: WatchRecord, cell: int, row: int, minute: int) -> Schedule:
    """The plan had this relief before the log was begun, and it is only now made."""
    rows = holders(plan.cells, cell)
    start, _, _ = run_at(rows, minute)
    is_recorded = any(seat == cell for _, seat, _ in _recorded(plan, log))
    if is_recorded or rows[minute] != row or not start or rows[start - 1] == NOBODY:
        raise ValueError(f"{plan.controllers[row].name} has that seat already")
    going = int(rows[start - 1])
    plan = edits.move_handover(plan, going, start, minute)
    return _with_holder(plan, going, cell, (start, minute))


def _seated_from(plan: Schedule, cell: int, row: int, minute: int) -> Schedule:
    """Until the seat's next change in the plan. If that is this relief, its whole chain comes early."""
    rows = np.where(plan.case.open_slots(cell), holders(plan.cells, cell), CLOSED)
    _, end, _ = run_at(rows, minute)
    if end < len(rows) and rows[end] == row:
        plan = edits.move_handover(plan, row, end, minute)
    return _with_holder(plan, row, cell, (minute, end))


def _with_holder(plan: Schedule, row: int, cell: int, span: tuple[int, int]) -> Schedule:
    """The plan with somebody in a seat for a stretch. A trainee there rests, unless that is their instructor."""
    plan = edits.seat(plan, row, cell, span)
    cells = plan.cells.copy()
    stretch = cells[:, slice(*span)]
    training = stretch == plan.case.airspace.seats.training(cell)
    if not training.any():
        return plan
    instructors = Room(plan.case, plan.controllers, plan.cells).instructors
    for trainee in np.flatnonzero(training.any(axis=1)).tolist():
        is_taught = np.isin(holders(stretch, cell), list(instructors.get(trainee, ())))
        stretch[trainee, training[trainee] & ~is_taught] = REST
    return replace(plan, cells=cells)


def _reliefs_in(plan: Schedule, start: int, end: int) -> Iterator[Relief]:
    """The reliefs that a plan has between two minutes."""
    for cell in seats_in(plan):
        for minute, _, row in runs(holders(plan.cells, cell)):
            if row != NOBODY and start <= minute < end:
                yield _relief(plan, cell, row, minute)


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
