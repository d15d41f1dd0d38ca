"""When a search ends: with its budget, at its aim, or once its rounds agree."""

import math
import threading
from collections.abc import Iterator
from dataclasses import dataclass

from atco.running.monitor import Monitor
from atco.shift.search.best import Best
from atco.shift.search.instance import Instance, Plan
from atco.shift.search.objective import UNIT
from constraints.forms.probe import NO_LIMIT

SAME_FITNESS = 0.0005
FEWEST_ROUNDS = 5


STEPS = 40  # temperatures in a cooling
LONGEST_STEP = 8192  # moves at one temperature


@dataclass(frozen=True)
class Aim:
    enough: int | None = None
    """End at the first legal plan that misses the wishes by no more than this."""
    give_up: float = 1
    """Give up once this share of the budget is spent without a legal plan."""
    old_fault: int = 0
    """In a replan, a plan with no more fault than this is as legal as any can be."""
    improve_for: float = math.inf
    """End this many seconds after the first plan that keeps every rule and wish."""

    def met_by(self, best: Best) -> bool:
        return self.enough is not None and best.fault <= self.old_fault and best.miss <= self.enough


FIRST_LEGAL = Aim(enough=NO_LIMIT)


class Stop:
    """One thread's part of the budget. With a budget in moves, it never reads the clock."""

    def __init__(self, monitor: Monitor, aim: Aim, number: int) -> None:
        budget = monitor.budget
        self.monitor = monitor
        self.aim = aim
        self.moves = 0
        self.done = False
        self.legal = False
        self.until = 1.0
        """The share of the budget at which the phase in hand must end."""
        self._quota = budget.iterations and (budget.iterations + number) // budget.workers

    def spent(self) -> float:
        """The share of this thread's budget that is spent, from 0 to 1."""
        if self.done or self.monitor.halted or self._quota == 0:
            return 1
        if self._quota is not None:
            return self.moves / self._quota
        return self.monitor.seconds / (self.monitor.limit or 1)

    def steps(self, moves: int, share: float) -> Iterator[tuple[float, int]]:
        """The steps of a cooling of so many moves, made faster if this share of what is left would not last.

        Each step has how far the cooling has got, from 0 to 1, and the moves to make.
        """
        began = self.spent()
        first = self.moves
        until = began + share * (self.until - began)
        step = min(LONGEST_STEP, 1 + moves // STEPS)
        while self.moves - first < moves and (spent := self.spent()) < until:
            if self._quota is not None:
                step = min(step, 1 + self._quota // STEPS, self._quota - self.moves)
            yield max((self.moves - first) / moves, (spent - began) / (until - began)), step

    def note(self, best: Best) -> None:
        """End at the aim, or give up. With a budget in moves, each thread does so by itself."""
        alone = self._quota is not None
        if best.fault <= self.aim.old_fault:
            self.legal = True
            self.monitor.legal = True
        if not (best.fault or best.miss):
            self.monitor.end_within(self.aim.improve_for)
        if self.aim.met_by(best):
            self.done = True
            if not alone:
                self.monitor.halt[0] = 1
        elif self.spent() >= self.aim.give_up:
            has_legal_plan = self.legal if alone else self.monitor.legal
            if not has_legal_plan:
                self.done = True


class Agreement:
    """Once most fresh starts end about as well as the best, one more is unlikely to do better."""

    def __init__(self, instance: Instance, aim: Aim) -> None:
        self.reached = False
        self._old_fault = aim.old_fault
        self._margin = SAME_FITNESS * UNIT * len(instance.workers)
        self._ranks: list[tuple[int, int, int]] = []
        self._lock = threading.Lock()

    def add(self, plan: Plan) -> None:
        with self._lock:
            self._ranks.append(plan.rank)
            fault, miss, loss = min(self._ranks)
            heard = len(self._ranks)
            alike = sum(rank <= (fault, miss, loss + self._margin) for rank in self._ranks)
            self.reached |= fault <= self._old_fault and alike >= max(FEWEST_ROUNDS, heard / 2)
