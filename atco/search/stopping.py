"""When a search ends before its budget does."""

import threading
from dataclasses import dataclass

from atco.search.best import Best
from atco.search.objective import UNIT
from atco.search.task import Plan, Task
from constraints.backends.probe import NO_LIMIT

VOICES = 3
SAME_FITNESS = 0.0002


@dataclass(frozen=True)
class Aim:
    enough: int | None = None
    """End at the first legal plan that misses the wishes by no more than this."""
    patience: float = 1
    """Give up once this share of the budget is spent without a legal plan."""
    old_fault: int = 0
    """In a replan, a plan with no more fault than this is as legal as any can be."""

    def met_by(self, best: Best) -> bool:
        return self.enough is not None and best.fault <= self.old_fault and best.miss <= self.enough


FIRST_LEGAL = Aim(enough=NO_LIMIT)


class Agreement:
    """Once several fresh starts end as well as the best, one more is unlikely to do better."""

    def __init__(self, task: Task, aim: Aim) -> None:
        self.reached, self._old_fault = False, aim.old_fault
        self._margin = SAME_FITNESS * UNIT * len(task.workers)
        self._legal: list[tuple[int, int]] = []
        self._lock = threading.Lock()

    def hear(self, plan: Plan) -> None:
        with self._lock:
            self._legal = sorted(self._legal + [plan.rank[1:]] * (plan.fault <= self._old_fault))[
                :VOICES
            ]
            if len(self._legal) == VOICES:
                (miss, loss), *_, (last_miss, last_loss) = self._legal
                self.reached |= miss == last_miss and last_loss - loss <= self._margin
