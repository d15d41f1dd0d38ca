"""What is left of the `fair` rules in mid-shift.

Nobody can make up for the hours of one who has gone home or come late, short of everybody else
stopping work. So a replan keeps such a rule among the others, and drops one that no future can keep.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from atco.shift.model.room import FREE, Room
from atco.shift.model.schedule import Matrix
from constraints.backends.choice import compile_rules
from constraints.backends.lowering import Lowering
from constraints.kinds.base import Who
from constraints.kinds.fair import Fair, FairTally
from constraints.kinds.tally import Contribution
from constraints.ruleset import RuleSet


class Fairness:
    def __init__(self, room: Room, rules: Lowering, stopped: Matrix, now: int) -> None:
        """`stopped` is the plan with no more work after `now` than is fixed."""
        self.room = room
        self.rules = rules.rules
        self.stopped = stopped
        self.now = now
        self._ids = [id for id, rule in self.rules.firm.rules.items() if isinstance(rule, Fair)]

    @cached_property
    def in_reach(self) -> RuleSet:
        """The rules, with each `fair` one narrowed to those who stay all shift, or dropped if it is lost."""
        if not self._ids:
            return self.rules
        setting = self.room.setting
        steady = [
            worker for row, worker in enumerate(setting.workers) if self._stays_all_shift(row)
        ]
        narrowed = {}
        for id in self._ids:
            if names := tuple(each.name for each in steady if self.rules.binds(id, setting, each)):
                narrowed[id] = self.rules.rules[id].model_copy(update={"who": Who(name=names)})
        rules = self.rules.plus(narrowed)
        for_nobody = set(self._ids) - set(narrowed)
        return rules.without(*for_nobody, *self._lost(Lowering(rules.only(*narrowed), setting)))

    def _stays_all_shift(self, row: int) -> bool:
        """Whether somebody is there at the start of their hours, and at the end."""
        start, end = self.room.case.hours(self.room.controllers[row])
        return bool(self.room.present[row, start] and self.room.present[row, end - 1])

    def excused(self, cells: Matrix) -> set[str]:
        """The rules that a plan keeps as far as they are in reach."""
        kept = self.in_reach.only(*(id for id in self._ids if id in self.in_reach.rules))
        broken = (
            compile_rules(kept, self.room.setting, "regex").violations(cells) if kept.rules else []
        )
        return set(self._ids) - {violation.rule for violation in broken}

    def _lost(self, rules: Lowering) -> Iterator[str]:
        """The ids of the `fair` rules that no future can keep."""
        for count in rules.counts:
            if isinstance(tally := count.tally, FairTally):
                least, most = zip(*self._levels(rules, count.first), strict=True)
                if tally.amounts[max(least)] - tally.amounts[min(most)] > tally.allowance:
                    yield rules.ids[count.rule]

    def _levels(self, rules: Lowering, first: int) -> Iterator[tuple[int, int]]:
        """For each row that contributes to a tally: the lowest and the highest level that it can end at."""
        room = self.room
        cells = np.arange(self.room.seats.size)
        free = (room.fixed == FREE) & (np.arange(room.clock.slots) >= self.now)
        for row, profile in enumerate(rules.profile_of):
            for _, contribution in rules.programs[profile]:
                if isinstance(contribution, Contribution) and contribution.first == first:
                    possible = free[row, :, None] & room.seats_for(row, rules)
                    possible |= cells == self.stopped[row, :, None]
                    picked = rules.marks(contribution.selection)
                    sure = ~(possible & ~picked).any(axis=1)
                    maybe = (possible & picked).any(axis=1)
                    yield contribution.levels[sure.sum()], contribution.levels[maybe.sum()]
