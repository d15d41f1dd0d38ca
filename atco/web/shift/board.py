"""The board of a watch at one minute: who is on and for how much longer, who rests, and who is due."""

from bisect import bisect_left
from collections import Counter
from typing import Any

import numpy as np

from atco.shift.model.audit import Auditor
from atco.shift.model.minutes import plan_by_the_minute
from atco.shift.model.result import Result
from atco.shift.model.schedule import Matrix, duty_for
from atco.shift.model.spelling import seat_words, seats_in
from atco.web.shift.watch import NOBODY, RECENT_MINUTES, as_worked, holders, unrecorded
from atco.web.work import Shift
from constraints.kinds.run import Run
from constraints.marks import runs, spans_of
from constraints.seats import REST


class Board:
    """All its times are minutes from the start of the shift."""

    def __init__(self, shift: Shift, checker: str) -> None:
        self.shift, self.plan, rules = shift, shift.plan, shift.result.rules
        self.case = (fine := plan_by_the_minute(self.plan)).case
        self.auditor = Auditor(fine, rules, checker)
        stints = (
            rule.min
            for rule in rules.firm.rules.values()
            if isinstance(rule, Run) and rule.min and "rest" not in str(rule.of)
        )
        self._shortest = int(max(stints, default=1))

    def audit(self) -> Result:
        """Of the record as it stands, followed by the plan."""
        return self.auditor.audit(as_worked(self.plan, self.shift.record, case=self.case))

    def at(self, minute: int) -> dict[str, Any]:
        record, room = self.shift.record, self.auditor.room
        worked = as_worked(self.plan, record, minute, self.case)
        self._cells, self._rows = worked.cells, room.with_instructing(room.inward(worked.cells))
        late = unrecorded(self.plan, record, record.since, minute)
        recent = (
            unrecorded(self.plan, record, minute - RECENT_MINUTES, minute)
            if record.since is None
            else {}
        )
        length, seats = self.case.clock.minutes // self.plan.case.clock.slots, []
        for cell in seats_in(worked):
            if self.case.open_slots(cell)[minute] or (worked.cells[:, minute] == cell).any():
                seat = self._seat(cell, minute)
                if relief := late.get(cell):
                    seat |= {"next": relief.coming, "at": relief.slot * length, "late": True}
                seats.append(seat | {"recent": cell in recent})
        resting = np.flatnonzero((self._rows[:, minute] == REST) & room.present[:, minute]).tolist()
        return {
            "minute": minute,
            "seats": seats,
            "resting": [self._resting(row, minute) for row in resting],
        }

    def _words(self, cell: int) -> str:
        return seat_words(self.case.airspace, duty_for(self.case.airspace, 0, 0, cell))

    def _seat(self, cell: int, minute: int) -> dict[str, Any]:
        rows = holders(self._cells, cell)
        start, end, row = next(run for run in runs(rows) if run[1] > minute)
        following = int(rows[end]) if end < len(rows) else NOBODY
        trainees = np.flatnonzero(
            self._cells[:, minute] == self.case.airspace.seats.training(cell)
        ).tolist()
        seat = {
            "cell": cell,
            "name": self._words(cell),
            "row": row,
            "since": start,
            "next": following,
            "at": end,
            "trainees": trainees,
        }
        return seat if row == NOBODY else seat | self._limit(row, start)

    def _faults(self, row: int, cell: int, start: int, end: int) -> Counter[int]:
        """By rule, if they did this between these minutes, and then no more."""
        judge, room = self.auditor.judge, self.auditor.room
        cells: Matrix = np.where(
            np.arange(room.clock.slots) < start,
            self._rows[row],
            room.fixed[row].clip(REST, 1) * room.elsewhere[row],
        )
        cells[start:end] = cell
        amounts = Counter[int]()
        for breach in judge.inspect(row, cells)[0]:
            amounts[breach.rule] += 0 if judge.listed[breach.rule].soft else breach.amount
        return amounts

    def _limit(self, row: int, start: int) -> dict[str, Any]:
        """The last minute to which they can stay on with no rule any more broken for it."""
        room, judge = self.auditor.room, self.auditor.judge
        cell = int(room.seats.held(self._rows[row, start]))
        free = spans_of(room.present[row] & ~room.elsewhere[row])
        last = next((end for first, end in free if first <= start < end), start)
        at_first = self._faults(row, cell, start, start + 1)

        def broken(end: int) -> list[int]:
            now = self._faults(row, cell, start, end)
            return list(now - at_first or now - self._faults(row, cell, start, end - 1))

        limit = (
            start
            + 1
            + bisect_left(range(start + 2, last + 1), True, key=lambda end: bool(broken(end)))
        )
        if limit < last:
            return {"limit": limit, "rule": judge.ids[broken(limit + 1)[0]]}
        return {"limit": last, "rule": "their hours"} if last < room.clock.slots else {}

    def _resting(self, row: int, minute: int) -> dict[str, Any]:
        room, own = self.auditor.room, self._rows[row]
        start, end, _ = next(
            run for run in runs(np.where(room.present[row], own, -1)) if run[1] > minute
        )
        ahead = np.flatnonzero(self._cells[row, minute:]) + minute
        resting: dict[str, Any] = {"row": row, "since": start}
        if len(ahead):
            resting |= {"seat": self._words(int(self._cells[row, ahead[0]])), "at": int(ahead[0])}
        possible = np.flatnonzero(
            room.seats_for(row, self.auditor.judge)[minute:].any(axis=0)
        ).tolist()
        if possible:
            cell, slots = int(own[ahead[0]]) if len(ahead) else possible[0], room.clock.slots
            idle = self._faults(row, REST, start, start)
            last = (
                next(b for a, b in spans_of(room.present[row]) if a <= minute < b) - self._shortest
            )

            def may_sit(at: int) -> bool:
                return not self._faults(row, cell, at, min(slots, at + self._shortest)) - idle

            # With no break at all, it would only be the same work going on.
            times = range(start + bool(start and own[start - 1]), max(min(end, last), minute) + 1)
            if (found := bisect_left(times, True, key=may_sit)) < len(times):
                resting["free"] = times[found]
        return resting
