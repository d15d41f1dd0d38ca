"""The clock over a search: its budget, its progress, and Ctrl-C.

Kernels run in worker threads, without the GIL. The calling thread only waits, so it is always
free to hear an interrupt, and it stops the kernels through a flag that they read at every move.
"""

import math
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import TypeVar

from atco.running.budget import Budget
from constraints.jit.blocks import ints

GLANCE_SECONDS = 0.1
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Progress:
    seconds: float
    share: float | None
    """Of the budget, if there is one."""
    moves: int
    fitness: float | None
    """Of the best plan so far in which the search sees no violation. A replan gives none."""
    legal: bool = False
    """Whether there is such a plan, or in a replan one without new violations."""
    cost: float | None = None
    bound: float | None = None
    """Of the best legal roster so far, and what none can cost less than."""


class Monitor:
    def __init__(self, budget: Budget, report: Callable[[Progress], None] | None = None) -> None:
        self.budget = budget
        self._report = report
        self.limit = budget.time_limit
        self.halt = ints(1)
        self.interrupted = False
        self.legal = False
        self.first_legal: float | None = None
        self.trace: list[tuple[float, int, float]] = []
        self.moves = 0
        self._miss = math.inf
        self.cost: float | None = None
        self.bound: float | None = None
        self._lock = threading.Lock()
        self._started = time.perf_counter()

    def start(self) -> None:
        """Start-up is over."""
        self._started = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def halted(self) -> bool:
        return bool(self.halt[0]) or (self.limit is not None and self.seconds >= self.limit)

    def end_within(self, seconds: float) -> None:
        """Bring the time limit forward, if there is one."""
        with self._lock:
            if self.limit is not None:
                self.limit = min(self.limit, self.seconds + seconds)

    def count(self, moves: int, fitness: float | None = None, miss: int = 0) -> None:
        """Note some moves, and the fitness of a plan without violations if there is one.

        A plan that misses the wishes by less starts the trace anew.
        """
        with self._lock:
            self.moves += moves
            if fitness is None or miss > self._miss:
                return
            if miss < self._miss:
                self._miss = miss
                self.trace = []
            if not self.trace or fitness > self.trace[-1][2]:
                self.trace.append((self.seconds, self.moves, fitness))
                self.first_legal = self.first_legal or self.trace[0][0]

    def note_cost(self, cost: float) -> None:
        """Of a roster in which the search sees no violation."""
        with self._lock:
            if self.cost is None or cost < self.cost:
                self.cost = cost
                self.legal = True
                self.trace.append((self.seconds, self.moves, cost))
                self.first_legal = self.first_legal or self.seconds

    def run(self, jobs: Iterable[Callable[[], Outcome]]) -> list[Outcome]:
        """Run each job in a thread of its own."""
        listed = list(jobs)
        with ThreadPoolExecutor(len(listed)) as pool:
            futures = []
            try:
                for job in listed:
                    futures.append(pool.submit(job))
                while wait(futures, GLANCE_SECONDS).not_done:
                    if self.halted or any(f.done() and f.exception() for f in futures):
                        self.halt[0] = 1
                    if self._report:
                        self._report(self._progress())
            except BaseException as error:
                self.halt[0] = 1
                self.interrupted = True
                if not (isinstance(error, KeyboardInterrupt) and futures):
                    raise
        return [future.result() for future in futures]

    def _progress(self) -> Progress:
        used = ((self.seconds, self.limit), (self.moves, self.budget.iterations))
        share = max((min(1, spent / limit) for spent, limit in used if limit), default=None)
        fitness = self.trace[-1][2] if self.trace and self.cost is None else None
        return Progress(self.seconds, share, self.moves, fitness, self.legal, self.cost, self.bound)
