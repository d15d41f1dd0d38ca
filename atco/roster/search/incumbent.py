"""What the threads of a search have between them: the best roster, the bounds, and when to stop."""

import math
import threading

from atco.roster.search.instance import RankedRows, RosterInstance
from atco.running.monitor import Monitor

PATIENCE = 2.5  # without a limit, it goes on for so many times as long as its last gain took
TOLERANCE = 1e-6


class Incumbent:
    def __init__(self, instance: RosterInstance, monitor: Monitor, least_seconds: float) -> None:
        self.instance = instance
        self.monitor = monitor
        self.best: RankedRows | None = None
        self.bound = 0.0
        """Proved: no legal roster costs less."""
        self.unfilled = 0
        """Proved: so many people are missing, in any roster that keeps the rules."""
        self.with_no_row = instance.people_with_no_row
        """Proved: these have no legal row, whatever the others do."""
        self.exhausted = False
        """Whether branching has proved that no roster is legal."""
        self._least_seconds = least_seconds
        self._last_gain = 0.0
        self._lock = threading.Lock()

    def offer(self, found: RankedRows) -> bool:
        """Keep a roster if it is no worse. Returns whether it is better, in more than its count of duties."""
        with self._lock:
            best = self.best
            if best is None or found.rank <= best.rank:
                self.best = found
            if best is not None and found.rank[:3] >= best.rank[:3]:
                return False
            self._last_gain = self.monitor.seconds
        if found.rank.legal:
            self.monitor.note_cost(found.rank.cost)
        return True

    def raise_bound(self, bound: float) -> None:
        """Take a proved bound. Every cost is a multiple of one step, so it goes up to the next."""
        step = self.instance.cost_step
        with self._lock:
            self.bound = max(self.bound, step * math.ceil(max(0, bound) / step - 1e-9))
            self.monitor.bound = self.bound

    def take_in(self, other: "Incumbent") -> None:
        """Add all that another has found and proved."""
        if other.best:
            self.offer(other.best)
        self.raise_bound(other.bound - TOLERANCE)
        self.unfilled = max(self.unfilled, other.unfilled)
        self.with_no_row = max(self.with_no_row, other.with_no_row, key=len)
        self.exhausted |= other.exhausted

    @property
    def impossible(self) -> bool:
        return bool(self.unfilled or self.with_no_row or self.exhausted)

    @property
    def settled(self) -> bool:
        """Whether nothing better can be found, or without a limit nothing is likely to be."""
        if self.best is None:
            return False
        rank = self.best.rank
        budget = self.monitor.budget
        if rank.legal and rank.cost <= self.bound + TOLERANCE:
            return True
        keeps_what_it_can = self.with_no_row or not rank.fault
        if self.impossible and rank.unfilled <= self.unfilled and keeps_what_it_can:
            return budget.iterations is not None or self._is_idle(1, 1.5)
        least = self._least_seconds * (1 if rank.legal or self.impossible else 3)
        return budget.stops_early and self._is_idle(least, PATIENCE)

    def _is_idle(self, least_seconds: float, patience: float) -> bool:
        return self.monitor.seconds > max(least_seconds, patience * self._last_gain)
