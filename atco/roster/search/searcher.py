"""One thread's share of a search: its budget, its grid, and the two local searches."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from atco.roster.search.annealing import RosterAnnealing, anneal, drop_needless
from atco.roster.search.incumbent import Incumbent
from atco.roster.search.instance import RankedRows, RosterInstance
from atco.roster.search.lagrangian import Lagrangian, respond, start
from atco.roster.search.master import MOVES_A_DAY
from atco.roster.search.tables import NEVER, RosterGrid
from atco.roster.search.totals import best_of, best_rank, put_rows, recount
from constraints.days.calendar import Numbers

Steps = Iterator[None]
"""A method does a little work at a time, and then lets its thread look at the budget."""

STEP = 100_000  # moves
SEED_ROSTERS = 40
# The Lagrangian method's penalty, step and noise, in small costs. Rows freeze at about the highest penalty.
# No one value suits every unit, so each cycle draws its own from these ranges.
LOWEST_PENALTY = 0.1
HIGHEST_PENALTIES = (1, 4)
HIGHEST_WITH_DEAR_LINES = (3, 5)
DEAR_LINE = 20
LAST_PENALTY = 8
STEP_SIZES = (0.2, 0.45)
NOISES = (0.1, 0.3)
# The annealing's temperatures, in a usual cost and in the smallest.
HOTTEST = 0.25
COLDEST = 0.08


class Searcher:
    def __init__(
        self,
        instance: RosterInstance,
        incumbent: Incumbent,
        seed: np.random.SeedSequence,
        quota: int | None,
    ) -> None:
        """With a `quota` of moves, it never reads the clock."""
        self.instance = instance
        self.tables = instance.tables
        self.incumbent = incumbent
        self.monitor = incumbent.monitor
        self.quota = quota
        self.moves = 0
        self.generator = np.random.default_rng(seed)
        self.grid = self.new_grid(instance)
        self.lagrangian = Lagrangian.of(instance, self.grid)
        self.annealing = RosterAnnealing.of(instance, self.grid)
        self.seeds: list[Numbers] = []
        """Rosters that the Lagrangian method passed through, whose rows make good first columns."""
        self.line_prices = np.zeros(self.tables.lines + 1)
        """Its multipliers, from when they were nearest to those of the linear program."""

    def new_grid(self, instance: RosterInstance) -> RosterGrid:
        return instance.grid(self.generator, self.monitor.halt, self.monitor.budget.workers > 1)

    # The budget.

    def spend(self, moves: int) -> None:
        self.moves += moves
        self.monitor.count(moves)

    def spent(self) -> float:
        """The share of the budget that is gone."""
        if self.quota is not None:
            return self.moves / self.quota if self.quota else 1
        return self.monitor.seconds / (self.monitor.budget.time_limit or 1e-9)

    def seconds(self) -> float:
        """How long the next piece of work may take. It is 0 once the search should end."""
        if self.monitor.halted or self.incumbent.settled or self.spent() >= 1:
            return 0
        if self.quota is not None:
            return math.inf
        return (1 - self.spent()) * (self.monitor.budget.time_limit or 0)

    def _course(self, steps: int, until: float = 1) -> Iterator[float]:
        """Numbers from 0 to 1, in so many steps, or in fewer to end by a share of the budget."""
        began = self.spent()
        for step in range(steps):
            progress = max(step / steps, (self.spent() - began) / max(1e-9, 0.97 * (until - began)))
            if progress >= 1:
                return
            yield progress

    # The best roster.

    @property
    def best(self) -> RankedRows:
        assert self.incumbent.best is not None
        return self.incumbent.best

    def offer(self, grid: RosterGrid) -> None:
        """Hand in the grid's best roster."""
        if self.incumbent.best is None or best_rank(grid) < self.best.rank:
            self.incumbent.offer(best_of(grid))

    def offer_rows(self, grid: RosterGrid, rows: Numbers) -> None:
        """Hand in a roster, and leave it in the grid. One as good as the best takes its place."""
        grid.best_fault = math.inf
        put_rows(grid, rows)
        if grid.cost < NEVER:
            self.incumbent.offer(best_of(grid))

    def begin(self, near: Numbers | None) -> None:
        """Start with rows that keep their graphs, as near to these as can be."""
        pricer = self.lagrangian.pricer
        if near is not None:
            self.grid.rows[:] = near
            differs = near[:, :, None] != np.arange(self.tables.jobs)
            pricer.own_cost = self.tables.own_cost + self.instance.hard_cost * differs
        pricer.width = 16
        start(pricer, near is not None)
        pricer.multipliers[:] = 0
        pricer.steps[:] = pricer.scale
        recount(self.grid)
        self.offer(self.grid)

    def return_to_best(self) -> None:
        put_rows(self.grid, self.best.rows)

    def tidy(self) -> None:
        """Give up the duties that the best roster can do without."""
        self.offer_rows(self.grid, self.best.rows)
        drop_needless(self.annealing)
        self.offer(self.grid)

    # The local searches.

    def anneal(self, moves: int) -> Steps:
        """One cycle of annealing."""
        hottest = HOTTEST * self.instance.usual_cost
        coldest = COLDEST * min([self.instance.usual_cost, *self.instance.weights])
        step = min(STEP // 4, 1 + moves // 20)
        for progress in self._course(1 + moves // step):
            self.annealing.temperature = hottest * (coldest / hottest) ** progress
            anneal(self.annealing, step)
            self.offer(self.grid)
            self.spend(step)
            yield

    def settle(self, rounds: int, until: float = 1) -> Steps:
        """One cycle of the augmented Lagrangian method, in which everybody has so many turns."""
        method = self.lagrangian
        tables = self.tables
        small = self.instance.small_cost
        turns = max(1, min(STEP // (MOVES_A_DAY * tables.days), rounds * tables.people // 100))
        highest = self._drawn(self._highest_penalties)
        lowest = highest * min(0.5, max(LOWEST_PENALTY, 1.5 / rounds**0.5))
        penalties = np.log([lowest, highest, self._last_penalty()])
        step_size = self._drawn(STEP_SIZES)
        self.seeds = []
        method.noise = self._drawn(NOISES) * small
        for progress in self._course(1 + rounds * tables.people // turns, until):
            method.penalty = small * math.exp(np.interp(progress, (0, 0.93, 1), penalties))
            method.step = step_size * min(method.penalty, highest * small)
            narrow = self.grid.fault < 1e-3 and self.generator.random() < 0.9
            method.pricer.width = 4 if narrow else 32
            respond(method, turns)
            self.offer(self.grid)
            if progress > 0.3 + 0.6 * len(self.seeds) / SEED_ROSTERS:
                self.seeds.append(self.grid.rows.copy())
                if progress < 0.6:
                    self.line_prices = method.multipliers.copy()
            self.spend(turns * tables.days * MOVES_A_DAY)
            yield

    @cached_property
    def _highest_penalties(self) -> tuple[float, float]:
        prices = (line.short for line in self.instance.lines if not line.is_firm)
        is_dear = max(prices, default=0) >= DEAR_LINE * self.instance.small_cost
        return HIGHEST_WITH_DEAR_LINES if is_dear else HIGHEST_PENALTIES

    def _drawn(self, limits: tuple[float, float]) -> float:
        return math.exp(self.generator.uniform(*np.log(limits)))

    def _last_penalty(self) -> float:
        """The penalty, in small costs, at which every line's price is its true cost."""
        lines = self.instance.lines
        dearest = max((max(line.short, line.over) for line in lines), default=0)
        if any(line.is_firm for line in lines):
            dearest = self.instance.hard_cost
        return max(LAST_PENALTY, 2 * dearest / self.instance.small_cost)
