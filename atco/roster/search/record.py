"""What the threads of a search have between them: the best roster, the bounds, and when to stop."""

import math
import threading

from atco.roster.search.instance import Found, Instance
from atco.running.monitor import Monitor

PATIENCE = 2.5  # without a limit, it goes on for so many times as long as its last gain took


class Record:
    def __init__(self, instance: Instance, monitor: Monitor, least_seconds: float) -> None:
        self.instance, self.monitor, self._least_seconds = instance, monitor, least_seconds
        self.best: Found | None = None
        self.bound = 0.0
        self.unfilled = 0
        """Proved: so many people are missing, in any roster that keeps the rules."""
        self.stranded = [person for person, each in enumerate(instance.sorted) if each.stranded]
        """Proved: these have no legal row, whatever the others do."""
        self._gained, self._lock = 0.0, threading.Lock()

    def offer(self, found: Found) -> bool:
        """Whether it is better."""
        with self._lock:
            best = self.best
            if best is None or found.rank <= best.rank:
                self.best = found
            if best is not None and found.rank[:3] >= best.rank[:3]:
                return False
            self._gained = self.monitor.seconds
        if found.rank.legal:
            self.monitor.note_cost(found.rank.cost)
        return True

    def raise_bound(self, bound: float) -> None:
        grain = self.instance.grain
        self.bound = max(self.bound, grain * math.ceil(bound / grain - 1e-9) if grain else bound)
        self.monitor.bound = self.bound

    @property
    def impossible(self) -> bool:
        return bool(self.unfilled or self.stranded)

    @property
    def settled(self) -> bool:
        """Whether nothing better can be found, or without a limit nothing is likely to be."""
        if self.best is None:
            return False
        rank, seconds = self.best.rank, self.monitor.seconds
        if rank.legal and rank.cost <= self.bound + 1e-4:
            return True
        patient = rank.legal or self.impossible
        least = self._least_seconds * (1 if patient else 3)
        if self.impossible and rank.unfilled <= self.unfilled and (self.stranded or not rank.fault):
            return self.monitor.budget.iterations is not None or seconds > max(
                1, 1.5 * self._gained
            )
        return self.monitor.budget.stops_early and seconds > max(least, PATIENCE * self._gained)
