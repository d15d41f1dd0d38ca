"""A mended plan beside the one that was in hand: what changed, and which violations are old."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain, pairwise

import numpy as np

from atco.shift.model.briefing import briefings, soon
from atco.shift.model.fairness import Fairness
from atco.shift.model.result import Change, Revision
from atco.shift.model.room import FREE, Room
from atco.shift.model.schedule import Matrix, Schedule, duty_for
from constraints.backends.checker import Checker, Violation
from constraints.kinds.base import Rule
from constraints.kinds.handover import TRAINING_TEXT
from constraints.kinds.team import Team
from constraints.marks import changes_in
from constraints.ruleset import RuleSet
from constraints.seats import REST

MOST_WAITS = 48


def revision_of(
    schedule: Schedule, room: Room, checker: Checker, violations: Sequence[Violation]
) -> Revision | None:
    if schedule.earlier is None or schedule.now is None:
        return None
    past = Past(room, checker, room.inward(schedule.cells), schedule.now)
    changes = _changes(schedule, schedule.earlier)
    return Revision(
        tuple(sorted(changes, key=lambda change: change.after.start)),
        tuple(filter(past.forces, violations)),
        briefings(schedule, schedule.earlier, schedule.now),
        soon(schedule, schedule.earlier, schedule.now),
    )


def _changes(schedule: Schedule, earlier: Schedule) -> Iterator[Change]:
    airspace = schedule.case.airspace
    before = earlier.rows_for(schedule.controllers)
    for controller, old, new in zip(schedule.controllers, before, schedule.cells, strict=True):
        cuts = sorted({0, len(new), *changes_in(np.array([old, new]))})
        for start, end in pairwise(cuts):
            if old[start] != new[start]:
                duties = (duty_for(airspace, start, end, int(row[start])) for row in (old, new))
                yield Change(controller.name, *duties)


class Past:
    """Tells the violations that the time before `now` has made unavoidable from the others."""

    def __init__(self, room: Room, checker: Checker, cells: Matrix, now: int) -> None:
        cells = room.with_instructing(cells)
        self.room = room
        self.checker = checker
        self.cells = cells
        self.now = now
        self.rows = {controller.name: row for row, controller in enumerate(room.controllers)}
        self.stopped = np.where(np.arange(room.clock.slots) < now, cells, room.fixed.clip(REST))
        """The plan with no more work from now on than is fixed."""

    def forces(self, violation: Violation) -> bool:
        """Whether the violation would be no smaller, whatever its controller did from now on."""
        if violation.start >= self.now:
            return False
        if violation.rule not in self.checker.ids or violation.text == TRAINING_TEXT:
            return violation.end <= self.now
        if violation.controller is None:  # a count that is past, or that the past alone fills
            return (
                violation.rule in self._fairness.excused(self.cells)
                or violation.end <= self.now
                or violation in self._team_violations
            )
        row = self.rows[violation.controller]
        rule = self.checker.ids.index(violation.rule)
        if self._is_over(violation, self.checker.listed[rule]):
            return True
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

    def _is_over(self, violation: Violation, rule: Rule) -> bool:
        """Whether it lies in the past, under a rule that looks no further. This saves trying the futures."""
        if violation.end > self.now or rule.kind not in ("run", "never", "change"):
            return False
        minutes = (violation.end - violation.start) * self.room.clock.slot_minutes
        longest = getattr(rule, "max", None)
        return violation.end < self.now or (longest is not None and minutes > longest)

    def least_amounts(self) -> list[int]:
        """The amounts of the breaches, wishes aside, that no future would be without."""
        amounts = [amount for row in range(len(self.cells)) for amount in self._unavoidable(row)]
        over_rows = Counter[str]()
        if self.checker.counts:
            for violation in self.checker.violations(self.stopped):
                if (
                    violation.controller is None
                    and not violation.soft
                    and violation.end <= self.now
                ):
                    over_rows[violation.rule] += violation.amount
        return [*amounts, *over_rows.values()]

    def _unavoidable(self, row: int) -> list[int]:
        """For each rule that a row breaks in every future: its breaches in the mildest of them."""
        futures = self._futures(row)
        mildest = self._begun_breaches(row, next(futures))
        for future in futures:
            if not mildest:
                break
            found = self._begun_breaches(row, future)
            mildest = {
                rule: min(
                    mildest[rule], found[rule], key=lambda amounts: (len(amounts), sum(amounts))
                )
                for rule in mildest.keys() & found.keys()
            }
        return [amount for amounts in mildest.values() for amount in amounts]

    def _begun_breaches(self, row: int, future: Matrix) -> dict[int, list[int]]:
        """By rule, wishes aside: the amounts of a row's breaches that start before now."""
        found = defaultdict(list)
        breaches, _ = self.checker.inspect(row, future)
        for breach in breaches:
            if breach.start < self.now and not self.checker.listed[breach.rule].soft:
                found[breach.rule].append(breach.amount)
        return found

    @cached_property
    def _fairness(self) -> Fairness:
        return Fairness(self.room, self.checker, self.stopped, self.now)

    @property
    def rules_in_reach(self) -> RuleSet:
        return self._fairness.in_reach

    @cached_property
    def _team_violations(self) -> list[Violation]:
        """What is wrong with the night teams, given only the members that they have had so far."""
        rules = self.checker.rules.rules
        return [
            v for v in self.checker.violations(self.stopped) if isinstance(rules.get(v.rule), Team)
        ]

    def _futures(self, row: int) -> Iterator[Matrix]:
        """Simple ways to go on: stay a while and then rest, or rest a while and then take a seat."""
        room = self.room
        now = self.now
        slots = np.arange(room.clock.slots)
        fixed = room.fixed[row]
        possible = room.seats_for(row, self.checker)
        # It is not the past's fault if no instructor is left.
        for seat in room.setting.workers[row].trains:
            possible[:, room.seats.training(seat)] = room.open[:, seat]
        last = self.cells[row, now - 1]
        last = room.seats.held(last) or last
        waits = sorted({*range(now, min(len(slots), now + MOST_WAITS)), len(slots)})
        seats = np.flatnonzero(possible[now:].any(axis=0))
        staying = (np.where(slots < wait, last, REST) for wait in waits)
        resting = (np.where(slots >= wait, cell, REST) for cell in seats for wait in waits[::6])
        for plan in chain(staying, resting):
            future = np.where(fixed == FREE, np.where(possible[slots, plan], plan, REST), fixed)
            yield np.where(slots < now, self.cells[row], future)
            if not (fixed[now:] == FREE).any():
                return  # there is only one future
