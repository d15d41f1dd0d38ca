"""When a search ends before its budget does."""

import threading
from dataclasses import dataclass

from atco.search.best import Best
from atco.search.objective import UNIT
from atco.search.task import Plan, Task
from constraints.backends.probe import NO_LIMIT

SAME_FITNESS, VOICES = 0.0005, 5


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
    """Once most fresh starts end about as well as the best, one more is unlikely to do better."""

    def __init__(self, task: Task, aim: Aim) -> None:
        self.reached, self._old_fault = False, aim.old_fault
        self._margin = SAME_FITNESS * UNIT * len(task.workers)
        self._ranks: list[tuple[int, int, int]] = []
        self._lock = threading.Lock()

    def hear(self, plan: Plan) -> None:
        with self._lock:
            self._ranks.append(plan.rank)
            (fault, miss, loss), heard = min(self._ranks), len(self._ranks)
            alike = sum(rank <= (fault, miss, loss + self._margin) for rank in self._ranks)
            self.reached |= fault <= self._old_fault and alike >= max(VOICES, heard / 2)
