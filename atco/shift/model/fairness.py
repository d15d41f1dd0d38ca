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
        if not self._ids:
            return self.rules
        setting = self.room.setting
        case = self.room.case
        steady = [
            worker
            for worker, person, present in zip(
                setting.workers, self.room.controllers, self.room.present, strict=True
            )
            for start, end in [case.hours(person)]
            if present[start] and present[end - 1]
        ]
        among = {}
        for id in self._ids:
            if names := tuple(w.name for w in steady if self.rules.binds(id, setting, w)):
                among[id] = self.rules.rules[id].model_copy(update={"who": Who(name=names)})
        rules = self.rules.plus(among)
        return rules.without(
            *set(self._ids) - set(among), *self._lost(Lowering(rules.only(*among), setting))
        )

    def excused(self, cells: Matrix) -> set[str]:
        """The rules that a plan keeps as far as they are in reach."""
        kept = self.in_reach.only(*(id for id in self._ids if id in self.in_reach.rules))
        broken = (
            compile_rules(kept, self.room.setting, "regex").violations(cells) if kept.rules else []
        )
        return set(self._ids) - {violation.rule for violation in broken}

    def _lost(self, rules: Lowering) -> Iterator[str]:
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
                    possible = free[row, :, None] & room.seats_for(row, rules) | (
                        cells == self.stopped[row, :, None]
                    )
                    picked = rules.marks(contribution.selection)
                    sure = ~(possible & ~picked).any(axis=1)
                    maybe = (possible & picked).any(axis=1)
                    yield contribution.levels[sure.sum()], contribution.levels[maybe.sum()]
