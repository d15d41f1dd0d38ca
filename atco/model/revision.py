"""A mended plan beside the one that was in hand: what changed, and which violations are old."""

from collections.abc import Iterator, Sequence

import numpy as np

from atco.model.result import Change, Revision
from atco.model.room import FREE, Room
from atco.model.schedule import Matrix, Schedule, duty_for, runs
from constraints.backends.checker import Checker, Violation
from constraints.setting import REST

MOST_WAITS = 48


def revision_of(
    schedule: Schedule, room: Room, checker: Checker, violations: Sequence[Violation]
) -> Revision | None:
    if schedule.earlier is None or schedule.now is None:
        return None
    past = _Past(room, checker, room.inward(schedule.cells), schedule.now)
    changes = _changes(schedule, schedule.earlier)
    return Revision(
        tuple(sorted(changes, key=lambda change: change.after.start)),
        tuple(filter(past.forces, violations)),
    )


def _changes(schedule: Schedule, earlier: Schedule) -> Iterator[Change]:
    airspace, before = schedule.case.airspace, earlier.rows_for(schedule.controllers)
    for controller, old, new in zip(schedule.controllers, before, schedule.cells, strict=True):
        for start, end, _ in runs(old.astype(int) << 16 | new):
            if old[start] != new[start]:
                duties = (duty_for(airspace, start, end, int(row[start])) for row in (old, new))
                yield Change(controller.name, *duties)


class _Past:
    def __init__(self, room: Room, checker: Checker, cells: Matrix, now: int) -> None:
        self.room, self.checker, self.cells, self.now = room, checker, cells, now
        self.rows = {controller.name: row for row, controller in enumerate(room.controllers)}
        self.stopped = cells * (np.arange(room.clock.slots) < now)

    def forces(self, violation: Violation) -> bool:
        """Whether the violation would be no smaller, whatever its controller did from now on."""
        if violation.start >= self.now:
            return False
        if violation.rule not in self.checker.ids:
            return violation.end <= self.now
        if violation.controller is None:  # a team, with the members that it has had so far
            return violation in self.checker.violations(self.stopped)
        row, rule = self.rows[violation.controller], self.checker.ids.index(violation.rule)
        return all(
            any(
                breach.rule == rule
                and breach.start < min(violation.end, self.now)
                and breach.end > violation.start
                and breach.amount >= violation.amount
                for breach in self.checker.inspect(row, future)[0]
            )
            for future in self._futures(row)
        )

    def _futures(self, row: int) -> Iterator[Matrix]:
        """Simple ways to go on: stay a while and then rest, or rest a while and then take a seat."""
        now, slots, fixed = self.now, np.arange(self.room.clock.slots), self.room.fixed[row]
        possible = self.checker.allowed(self.checker.profile_of[row]) & self.room.open
        last = self.cells[row, now - 1]
        waits = sorted({*range(now, min(len(slots), now + MOST_WAITS)), len(slots)})
        plans = [np.where(slots < wait, last, REST) for wait in waits]
        for cell in np.flatnonzero(possible[now:].any(axis=0)):
            plans += [np.where(slots >= wait, cell, REST) for wait in waits[::6]]
        for plan in plans:
            future = np.where(fixed == FREE, plan * possible[slots, plan], fixed)
            yield np.where(slots < now, self.cells[row], future)
