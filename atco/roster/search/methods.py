"""One thread's methods. Each is a generator that does a little work at a time, and says how many moves."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import count

import numpy as np

from atco.roster.search import diving
from atco.roster.search.annealing import Annealing, anneal, drop_needless
from atco.roster.search.instance import Found, Instance
from atco.roster.search.lagrangian import Lagrangian, respond, start
from atco.roster.search.pricing import NEVER
from atco.roster.search.record import Record
from atco.roster.search.relaxation import Pricing, Relaxation
from atco.roster.search.totals import best_of, cells_of, lay
from constraints.days.calendar import Numbers

Steps = Iterator[int]
STEP = 100_000  # moves
MOVES_A_DAY = 4  # what pricing one day of a row counts as
FIRST_ROUNDS, MOST_ROUNDS = 25, 3200  # of the Lagrangian method, in one cycle
FIRST_MOVES, MOST_MOVES = 150, 60_000  # of the annealing, for each cell
LARGEST_PROGRAM, SMALL_PROGRAM = 1500, 260  # rows
SEED_ROSTERS = 40
# The penalty of a cycle, in the smallest cost that matters. Rows freeze at about the highest.
LOWEST_PENALTY, HIGHEST_PENALTY, STEP_SIZE, NOISE = 0.3, 5, 0.3, 0.3
HOTTEST, COLDEST = 0.25, 0.08  # of a usual weight, and of the smallest
FREE_CELLS = 200.0  # in the first neighbourhood


class Searcher:
    def __init__(
        self, instance: Instance, record: Record, seed: np.random.SeedSequence, quota: int | None
    ) -> None:
        """With a `quota` of moves, it never reads the clock."""
        self.instance, self.record, self.monitor, self.quota = (
            instance,
            record,
            record.monitor,
            quota,
        )
        self.generator, self.tables, self.moves = np.random.default_rng(seed), instance.tables, 0
        self.grid = instance.grid(
            self.generator, self.monitor.halt, self.monitor.budget.workers > 1
        )
        self.lagrangian, self.annealing = (
            Lagrangian.of(instance, self.grid),
            Annealing.of(instance, self.grid),
        )
        self._seeds: list[Numbers] = []
        self._unreported = 0
        self._multipliers = np.zeros(self.tables.lines)

    def spent(self) -> float:
        """The share of the budget."""
        if self.quota is not None:
            return (self.moves + self._unreported) / self.quota if self.quota else 1
        return self.monitor.seconds / (self.monitor.budget.time_limit or 1e-9)

    def seconds(self) -> float:
        """That a linear program may take."""
        if self.monitor.halted or self.record.settled or self.spent() >= 1:
            return 0
        return (
            math.inf
            if self.quota is not None
            else (1 - self.spent()) * (self.monitor.budget.time_limit or 0)
        )

    def begin(self, near: Numbers | None) -> None:
        """With rows that keep their graphs, as near to these as can be."""
        pricer, tables = self.lagrangian.pricer, self.tables
        if near is not None:
            pricer.own_cost = tables.own_cost + self.instance.hard_cost * (
                near[:, :, None] != np.arange(tables.cells)
            )
        pricer.width = 16
        start(pricer)
        pricer.own_cost, pricer.multipliers[:], pricer.steps[:] = tables.own_cost, 0, pricer.scale
        lay(self.grid, cells_of(self.grid))
        self._offer()

    @property
    def best(self) -> Found:
        assert self.record.best is not None
        return self.record.best

    def _offer(self) -> bool:
        best, grid = self.record.best, self.grid
        rank = (
            round(grid.best_fault, 3),
            grid.best_unfilled,
            round(grid.best_cost, 5),
            grid.best_duties,
        )
        return (best is None or rank < best.rank) and self.record.offer(best_of(grid))

    def _from_the_best(self) -> None:
        lay(self.grid, self.best.cells)

    def _course(self, steps: int) -> Iterator[float]:
        """From 0 to 1 in so many steps, or in fewer if the budget would not last."""
        began = self.spent()
        for step in range(steps):
            if (
                progress := max(
                    step / steps, (self.spent() - began) / max(1e-9, 0.97 * (1 - began))
                )
            ) >= 1:
                return
            yield progress

    def anneal(self, moves: int, hottest: float, coldest: float) -> Steps:
        step = min(STEP // 4, 1 + moves // 20)
        for progress in self._course(1 + moves // step):
            self.annealing.temperature = hottest * (coldest / hottest) ** progress
            anneal(self.annealing, step)
            self._offer()
            yield step

    def settle(self, rounds: int) -> Steps:
        """One cycle of the augmented Lagrangian method."""
        method, tables, unit = self.lagrangian, self.tables, self.instance.unit_cost
        turns = max(1, min(STEP // (MOVES_A_DAY * tables.days), rounds * tables.people // 100))
        highest = max(8, 2 * method.highest.max() / unit, -2 * method.lowest.min() / unit)
        steps, lowest = 1 + rounds * tables.people // turns, max(LOWEST_PENALTY, 6 / rounds**0.5)
        self._seeds, method.noise = [], NOISE * unit
        for progress in self._course(steps):
            method.penalty = unit * math.exp(
                np.interp(progress, (0, 0.93, 1), np.log((lowest, HIGHEST_PENALTY, highest)))
            )
            method.step = STEP_SIZE * min(method.penalty, HIGHEST_PENALTY * unit)
            method.pricer.width = (
                4 if self.grid.fault < 1e-3 and self.generator.random() < 0.9 else 32
            )
            respond(method, turns)
            self._offer()
            if progress > 0.3 + 0.6 * len(self._seeds) / SEED_ROSTERS:
                self._seeds.append(cells_of(self.grid).copy())
                self._multipliers = (
                    method.multipliers[:-1].copy() if progress < 0.6 else self._multipliers
                )
            yield turns * tables.days * MOVES_A_DAY

    def tidy(self) -> None:
        """Give up the duties that the best roster can do without."""
        self._from_the_best()
        drop_needless(self.annealing)
        self._offer()

    def cycles(self) -> Steps:
        """Ever longer cycles of the Lagrangian method and of annealing, with more of whichever has gained."""
        instance, cells = self.instance, self.tables.people * self.tables.days
        typical = float(np.median(instance.weights or [1]))
        hottest, coldest = (
            HOTTEST * (instance.change_cost or typical),
            COLDEST * min([typical, *instance.weights]),
        )
        priced = instance.in_the_graphs or not self.tables.hard_short.any()
        for number in count():
            rounds, moves = (
                min(MOST_ROUNDS, FIRST_ROUNDS << min(number, 20)),
                min(MOST_MOVES, FIRST_MOVES << min(number, 20)),
            )
            before = self.record.best
            if priced or number % 4 == 3:
                yield from self.settle(rounds)
                priced = priced or self.record.best is not before
            if instance.in_the_graphs and self.best.rank.legal:
                self._from_the_best()
                moves = min(moves // 20, 500)
            elif number % 2:
                self._from_the_best()
            yield from self.anneal(moves * cells, hottest, coldest)

    @cached_property
    def pricing(self) -> Pricing:
        return self._pricing(feasibility=False)

    def _pricing(self, feasibility: bool) -> Pricing:
        def spend(rows: int) -> None:
            self._unreported += rows * self.tables.days * MOVES_A_DAY

        pricing = Pricing(self.instance, self.grid, feasibility)
        pricing.spend = spend
        return pricing

    def _priced(self) -> int:
        moves, self._unreported = self._unreported, 0
        return 1 + moves

    def prove_impossible(self) -> Steps:
        """Whether anybody has no row, or the hard needs cannot all be met."""
        pricing, record = self._pricing(feasibility=True), self.record
        cheapest = pricing.cheapest(np.zeros(self.tables.lines), 256)
        record.stranded = sorted(
            {*record.stranded, *np.flatnonzero(cheapest >= NEVER / 2).tolist()}
        )
        if not record.stranded and pricing.short.any() | pricing.over.any():
            relaxation = Relaxation(pricing, self.best.cells)
            relaxation.generate(lambda: self.seconds() * (not self.monitor.legal), enough=1e-6)
            if relaxation.value > 1e-6:
                record.unfilled = max(0, math.ceil(pricing.bound(relaxation.prices)))
        yield self._priced()

    def bound_and_dive(self) -> Steps:
        """The bound of the linear program, and then dives. It leaves a program that is too large to the cycles."""
        record, pricing, size = self.record, self.pricing, self.tables.lines + self.tables.people
        record.raise_bound(pricing.bound(np.zeros(self.tables.lines), 64))
        yield self._priced()
        if record.impossible or not (self.instance.weights or self.instance.change_cost):
            return
        if self.instance.in_the_graphs or not self.tables.hard_short.any():
            for rounds in (100, 400):
                yield from self.settle(rounds if size > SMALL_PROGRAM else 2 * rounds)
                record.raise_bound(pricing.bound(self._multipliers, 64))
        root = Relaxation(pricing, self.best.cells) if size <= LARGEST_PROGRAM else None
        if root:
            for rows in self._seeds:
                root.add(np.arange(len(rows)), rows)
            until = self.spent() + 0.25
            root.generate(lambda: self.seconds() * (self.spent() < until))
            record.raise_bound(pricing.bound(root.prices))
            yield self._priced()
        if self.instance.in_the_graphs:
            yield from self._dives(root if size <= SMALL_PROGRAM else None)

    def _dives(self, root: Relaxation | None) -> Steps:
        cells, free_cells = self.tables.people * self.tables.days, FREE_CELLS
        for number in count():
            best, whole = self.best, root is not None and number % 8 == 0
            if not best.rank.legal:
                yield STEP
                continue
            free = (
                None
                if whole
                else diving.neighbourhood(best.cells.shape, free_cells, self.generator)
            )
            relaxation = Relaxation(self.pricing, best.cells, free)
            if root:
                relaxation.add(root.owners, root.columns)
            ceiling = best.rank.cost + (
                0.5 * self.instance.grain if not whole else -0.5 * self.instance.grain
            )
            if (rows := diving.dive(relaxation, ceiling, self.generator, self.seconds)) is not None:
                self.grid.best_fault = math.inf
                lay(self.grid, rows)
                self.record.offer(best_of(self.grid))
            if (
                not whole
            ):  # one that cannot gain was too small, and one whose dive goes wrong too large
                gained = self.best.rank.cost < best.rank.cost
                free_cells = min(
                    cells, max(60, free_cells * (1 if gained else 0.9 if rows is None else 1.1))
                )
            yield self._priced()
