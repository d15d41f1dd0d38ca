"""The fewest people who can cover the seats, out of any number of each kind."""

import math
import time
from collections.abc import Collection, Sequence
from fractions import Fraction

import numpy as np

from atco.columns.graph import Numbers
from atco.shift.proofs.classes import WorkerClass
from atco.shift.proofs.cover import CoverModel
from atco.shift.proofs.master import ONE, Supply
from atco.shift.proofs.shortfall import cannot_rise

PENALTY = 30
HIRE_COST = 1.0001  # so that, of two who would do, the one who is on duty is taken
NO_NUMBER = 10**6
# How many minutes share a price.
COARSE = 30
FINE = 10
EXACT = 0


class StaffBound:
    """A lower bound on the staff, and the mix of people that the linear program would take."""

    def __init__(
        self,
        classes: Sequence[WorkerClass],
        given: Collection[int],
        models: Collection[int],
        minutes: int = 0,
    ) -> None:
        """The rows `given` are there in any case. Of those in `models` there can be any number.
        So many `minutes` share a price."""
        room = classes[0].room
        slots_a_price = max(1, minutes // room.clock.slot_minutes)
        self.cover = CoverModel(room, classes[0].rules, classes, slots_a_price)
        self.kinds = [rows for _, rows in self.cover.kinds]
        self._given = [sum(row in given for row in rows) for rows in self.kinds]
        self._heads = []
        for rows, least in zip(self.kinds, self._given, strict=True):
            if set(rows).isdisjoint(models):
                self._heads.append(Supply(least, len(rows), 1))
            elif set(rows).issubset(models):
                self._heads.append(Supply(least, np.inf, HIRE_COST))
            else:
                self._heads.append(Supply(least, np.inf, 1))
        self.master = self.cover.master(PENALTY * ONE, self._heads)

    def bound(self, deadline: float, among: Sequence[bool] | None = None) -> int:
        """The fewest people for the seats that only the kinds `among` may hold.

        NO_NUMBER if no staff would do.
        """
        cover = self.cover
        master = self.master
        among = [True] * len(self.kinds) if among is None else among
        ours = np.ones(len(cover.slot_of), bool)
        for (worker_class, _), counts in zip(cover.kinds, among, strict=True):
            if not counts:
                ours &= ~cover.lines_of(worker_class.allowed)
                ours[cover.seat_lines :] = False
        master.penalise_only(ours)
        outside = sum(given for given, counts in zip(self._given, among, strict=True) if not counts)

        def people(prices: Numbers, profit: list[int]) -> tuple[Fraction, Numbers]:
            """What the given people leave unearned, over the most that one more can earn (Farley, 1990)."""
            left = master.lagrangian(prices, profit) * ONE
            ablest = 0
            for earned, supply in zip(profit, self._heads, strict=True):
                if supply.most > supply.least:
                    ablest = max(ablest, earned)
            more = Fraction(0)
            if left > 0:
                more = left / ablest if ablest else Fraction(NO_NUMBER)
            scaled = np.rint(prices * (ONE / (ablest or ONE))).astype(int)
            return sum(self._given) - outside + more, scaled

        def enough(bound: Fraction, value: float) -> bool:
            return bound > NO_NUMBER // 2 or cannot_rise(bound, value / HIRE_COST - outside)

        found = master.generate(enough, deadline, people)
        return NO_NUMBER if found > NO_NUMBER // 2 else math.ceil(found)

    def mix(self) -> Numbers:
        """By kind: how many the last linear program took, in fractions."""
        kinds = [kind for kind, _ in self.master.columns]
        return np.bincount(kinds, self.master.shares(), len(self.kinds))

    def whole_mix(self, deadline: float) -> list[int]:
        """By kind: a whole number of people.

        One kind at a time is rounded up, and the others are found anew.
        """
        while True:
            mix = self.mix()
            parts = (mix - np.floor(mix + 1e-4)).round(4)
            if parts.max() <= 0 or time.monotonic() > deadline:
                return [math.ceil(heads - 1e-4) for heads in mix]
            kind = int(parts.argmax())
            self.master.require(kind, math.ceil(mix[kind]))
            self.master.generate(lambda *_: False, deadline)
