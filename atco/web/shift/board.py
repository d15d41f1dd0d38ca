"""The board of a watch at one minute: who is on and for how much longer, who rests, and who is due."""

from bisect import bisect_left
from collections import Counter
from typing import Any

import numpy as np

from atco.shift.model.audit import Auditor
from atco.shift.model.minutes import plan_by_the_minute
from atco.shift.model.result import Result
from atco.shift.model.schedule import Matrix
from atco.shift.model.spelling import seat_name, seats_in
from atco.web.watch import NOBODY, as_worked, holders, overdue, run_at
from atco.web.work import Shift
from constraints.kinds.run import Run
from constraints.marks import spans_of
from constraints.seats import REST


class WatchBoard:
    """All its times are minutes from the start of the shift."""

    def __init__(self, shift: Shift, checker: str) -> None:
        self.shift = shift
        self.plan = plan_by_the_minute(shift.plan)
        self.case = self.plan.case
        auditor = Auditor(self.plan, shift.result.rules, checker)
        self.room = auditor.room
        self.judge = auditor.judge
        firm = shift.result.rules.firm.rules.values()
        stints = (
            rule.min
            for rule in firm
            if isinstance(rule, Run) and rule.min and "rest" not in str(rule.of)
        )
        self._shortest_stint = int(max(stints, default=1))

    def at(self, minute: int, verdict: Result) -> dict[str, Any]:
        """The `verdict` is the one that the page shows at that minute. No seat has an alarm that it lacks."""
        log = self.shift.log
        room = self.room
        self._verdict = verdict
        self._cells = as_worked(self.plan, log, minute + 1).cells
        self._rows = room.with_instructing(room.inward(self._cells))
        due = overdue(self.plan, log, minute)
        seats = []
        for cell in seats_in(self.plan):
            if self.case.open_slots(cell)[minute] or (self._cells[:, minute] == cell).any():
                seat = self._seat(cell, minute)
                if cell in due:
                    seat |= {"next": due[cell].coming, "at": due[cell].minute, "late": True}
                seats.append(seat)
        resting = np.flatnonzero((self._rows[:, minute] == REST) & room.present[:, minute]).tolist()
        return {
            "minute": minute,
            "names": [person.name for person in self.plan.controllers],
            "seats": seats,
            "resting": [self._resting(row, minute) for row in resting],
        }

    def _seat(self, cell: int, minute: int) -> dict[str, Any]:
        """The card of one seat: who is on, since when, until when they may stay, and who is next."""
        rows = holders(self._cells, cell)
        start, end, row = run_at(rows, minute)
        log_since = self.shift.log.since
        is_before_the_log = log_since is None or start < log_since
        trainees = np.flatnonzero(self._cells[:, minute] == self.case.airspace.seats.training(cell))
        seat = {
            "cell": cell,
            "name": seat_name(self.case.airspace, cell),
            "row": row,
            "since": start,
            "next": int(rows[end]) if end < len(rows) else NOBODY,
            "at": end,
            "trainees": trainees.tolist(),
            # The relief that began this stint is only the plan's word, and may yet be said to have been late.
            "assumed": bool(start and rows[start - 1] != NOBODY and is_before_the_log),
        }
        return seat if row == NOBODY else seat | self._limit(row, start, end)

    def _faults(self, row: int, cell: int, start: int, end: int) -> Counter[int]:
        """By rule: how much somebody would miss it by, if they did this between these minutes, and then no more."""
        room = self.room
        idle = room.fixed[row].clip(REST, 1) * room.elsewhere[row]
        cells: Matrix = np.where(np.arange(room.clock.slots) < start, self._rows[row], idle)
        cells[start:end] = cell
        amounts = Counter[int]()
        for breach in self.judge.inspect(row, cells)[0]:
            if not self.judge.listed[breach.rule].soft:
                amounts[breach.rule] += breach.amount
        return amounts

    def _limit(self, row: int, start: int, end: int) -> dict[str, Any]:
        """The last minute to which somebody can stay on, with no rule any more broken for it."""
        room = self.room
        cell = int(room.seats.held(self._rows[row, start]))
        free = spans_of(room.present[row] & ~room.elsewhere[row])
        last = next((until for first, until in free if first <= start < until), start)
        # Up to its end, a stint that the verdict does not blame is within every limit.
        safe = start + 1 if self._is_blamed(row, start, end) else max(start + 1, end - 1)
        at_first = self._faults(row, cell, start, safe)

        def broken(until: int) -> list[int]:
            faults = self._faults(row, cell, start, until)
            return list(faults - at_first or faults - self._faults(row, cell, start, until - 1))

        later_ends = range(safe + 1, last + 1)
        limit = safe + bisect_left(later_ends, True, key=lambda until: bool(broken(until)))
        if limit < last:
            return {"limit": limit, "rule": self.judge.ids[broken(limit + 1)[0]]}
        return {"limit": last, "rule": "their hours"} if last < room.clock.slots else {}

    def _is_blamed(self, row: int, start: int, end: int) -> bool:
        """Whether the verdict has a violation of this row between these minutes."""
        name = self.plan.controllers[row].name
        length = self._verdict.case.clock.slot_minutes
        own = (each for each in self._verdict.violations if each.controller == name)
        return any(each.start * length < end and start < each.end * length for each in own)

    def _resting(self, row: int, minute: int) -> dict[str, Any]:
        """The line of somebody who rests: since when, their next seat, and from when they may sit."""
        states = np.where(self.room.present[row], self._rows[row], -1)
        start, end, _ = run_at(states, minute)
        ahead = np.flatnonzero(self._cells[row, minute:]) + minute
        resting: dict[str, Any] = {"row": row, "since": start}
        seats_ahead = self.room.seats_for(row, self.judge)[minute:]
        possible = np.flatnonzero(seats_ahead.any(axis=0)).tolist()
        if len(ahead):
            resting |= {
                "seat": seat_name(self.case.airspace, int(self._cells[row, ahead[0]])),
                "at": int(ahead[0]),
            }
        if possible:
            cell = int(self._rows[row, ahead[0]]) if len(ahead) else possible[0]
            resting |= self._free_from(row, cell, (start, end), minute)
        return resting

    def _free_from(self, row: int, cell: int, rest: tuple[int, int], minute: int) -> dict[str, int]:
        """The first minute of a rest at which somebody may take a seat, if there is one."""
        start, end = rest
        slots = self.room.clock.slots
        idle = self._faults(row, REST, start, start)
        leaves = next(
            until for first, until in spans_of(self.room.present[row]) if first <= minute < until
        )

        def may_sit(at: int) -> bool:
            return not self._faults(row, cell, at, min(slots, at + self._shortest_stint)) - idle

        has_worked = start > 0 and self._rows[row, start - 1] != REST
        # With no break at all, the same work would only go on.
        first = start + 1 if has_worked else start
        times = range(first, max(min(end, leaves - self._shortest_stint), minute) + 1)
        found = bisect_left(times, True, key=may_sit)
        return {"free": times[found]} if found < len(times) else {}
