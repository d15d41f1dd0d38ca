"""Column generation: a linear program in which each person takes a mix of rows. It bounds the cost.

The rules that are left to the checker, and fairness, are left out, which keeps the bound true. A bound
is worked out from prices and from pricing alone, so it holds whatever the solver has done.
"""

from collections.abc import Callable, Sequence

import numpy as np

from atco.columns.program import Program, Solution
from atco.roster.search.columns import Round, price_all
from atco.roster.search.instance import NOBODY_MORE, Instance
from atco.roster.search.lagrangian import pricer_for
from atco.roster.search.pricing import NEVER
from atco.roster.search.tables import BARRED, Grid
from constraints.days.calendar import Numbers
from constraints.jit.blocks import ints

WIDEST = 2048
WIDTHS = (8, 128, 1024)  # of the beam: a wider one is tried when a narrower finds nothing
ROWS_EACH = 3
ROUNDING = 1e-6


class Pricing:
    """With `feasibility`, nothing costs but a hard need that is missed, and that costs 1."""

    def __init__(self, instance: Instance, grid: Grid, feasibility: bool = False) -> None:
        self.tables = tables = instance.tables
        self.pricer, lines, people = pricer_for(instance, grid, WIDEST), tables.lines, tables.people
        hard, soft = (1, 0) if feasibility else (instance.hard_cost, 1)
        self.short = (soft * tables.short + hard * tables.hard_short)[:lines]
        self.over = (soft * tables.over + hard * tables.hard_over)[:lines]
        self.own_cost = (
            np.where(tables.own_cost < NEVER, 0, BARRED) if feasibility else tables.own_cost
        )
        self.scale = self.pricer.scale = 0.02 if feasibility else instance.unit_cost
        self.pricer.own_cost, self.pricer.steps[:] = self.own_cost, self.scale
        self.spend: Callable[[int], None] = lambda rows: None
        """Is told how much work there has been, in rows of a narrow beam."""
        self._work = Round(
            pricer=self.pricer,
            line_prices=np.zeros(lines + 1),
            cutoffs=np.zeros(people),
            bounds=np.zeros(people),
            most=ROWS_EACH,
            rows=np.zeros((ROWS_EACH * people, tables.days)),
            owners=ints(ROWS_EACH * people),
            values=np.zeros(ROWS_EACH * people),
        )

    def rows(
        self, prices: Numbers, cutoffs: Numbers, width: int, tunings: int = 1
    ) -> tuple[Numbers, Numbers]:
        """Some that are cheaper than their owners' cutoffs, after their owners."""
        work = self._work
        work.line_prices[:-1], work.cutoffs[:], work.tunings, self.pricer.width = (
            prices,
            cutoffs,
            tunings,
            width,
        )
        price_all(work)
        self.spend(int((cutoffs > -NEVER).sum()) * (1 + tunings // 4 + min(width, 256) // 16))
        return work.owners[: work.found].copy(), work.rows[: work.found].copy()

    def cheapest(self, prices: Numbers, width: int) -> Numbers:
        """By person: no row of theirs costs less. It is NEVER or more if they have none."""
        cutoffs = np.full(self.tables.people, NEVER)
        self.rows(prices, cutoffs, 4, tunings=20)
        rough, work = self._work.bounds.copy(), self._work
        np.minimum.at(cutoffs, work.owners[: work.found], work.values[: work.found] + ROUNDING)
        self.rows(prices, cutoffs, width, tunings=0)
        return np.maximum(rough, work.bounds)

    def bound(self, prices: Numbers, width: int = WIDEST) -> float:
        """The Lagrangian bound at these prices."""
        tables, prices = self.tables, prices.clip(-self.over, self.short)
        wanted = np.where(prices > 0, tables.line_least[:-1], tables.line_most[:-1])
        terms = np.append(prices * wanted, self.cheapest(prices, width))
        return float(terms.sum() - ROUNDING * (1 + 1e-3 * np.abs(terms).sum()))


class Relaxation:
    """Over the `free` cells, by person and day. The others stay as they are in `rows`."""

    def __init__(self, pricing: Pricing, rows: Numbers, free: Numbers | None = None) -> None:
        self.pricing, self.rows, tables = pricing, rows, pricing.tables
        self.free = np.ones(rows.shape, bool) if free is None else free
        self._days, everybody = np.arange(tables.days), np.arange(len(rows))
        kept = self.free[:, :, None] | (rows[:, :, None] == np.arange(tables.cells))
        pricing.pricer.own_cost = self.own_cost = np.where(kept, pricing.own_cost, BARRED)
        self.people = np.flatnonzero(self.free.any(axis=1))
        taken = np.bincount(self._entries(everybody, rows, ~self.free)[1], minlength=tables.lines)
        least, most = tables.line_least[:-1] - taken, tables.line_most[:-1] - taken
        live = self.free.max(axis=0)[tables.line_day[:-1]] & (pricing.short + pricing.over > 0)
        self.lines = np.flatnonzero(live)
        self._row_of = np.where(live, np.cumsum(live) - 1, -1)
        idle = self.own_cost[everybody[:, None], self._days, rows][~self.free.any(axis=1)].sum()
        self._constant = (
            idle + (least.clip(0) * pricing.short - most.clip(None, 0) * pricing.over)[~live].sum()
        )
        ones, count = np.ones(len(self.people)), len(self.lines)
        most = np.where(most > NOBODY_MORE // 2, np.inf, most)
        self._program = Program(np.append(least[live], ones), np.append(most[live], ones))
        for prices, sign in ((pricing.short, 1), (pricing.over, -1)):
            self._program.add(prices[live], np.arange(count), np.arange(count), sign)
        # A person with no row at all, at a price that no row reaches.
        dearest = (
            100
            * tables.days
            * max(pricing.scale, pricing.short.max(initial=0), pricing.over.max(initial=0))
        )
        self._program.add(dearest * ones, np.arange(len(ones)), count + np.arange(len(ones)))
        self._first, self._seen = 2 * count + len(ones), set[bytes]()
        self.owners, self.columns, self._idle = np.zeros(0, int), rows[:0], np.zeros(0, int)
        self.solution = Solution(np.inf, np.zeros(count + len(ones)), np.zeros(self._first))
        self.add(self.people, rows[self.people])

    def _entries(self, owners: Numbers, rows: Numbers, wanted: Numbers) -> tuple[Numbers, Numbers]:
        """The lines that these days of these rows serve, each after the number of its row."""
        tables, (number, day) = self.pricing.tables, np.nonzero(wanted)
        places = day * tables.cells + rows[number, day]
        counts = tables.lines_of[places + 1] - tables.lines_of[places]
        offsets = np.repeat(tables.lines_of[places] - np.cumsum(counts) + counts, counts)
        number, lines = np.repeat(number, counts), tables.served[offsets + np.arange(counts.sum())]
        member = tables.members[tables.members_of[lines] + owners[number]] > 0
        return number[member], lines[member]

    def add(self, owners: Numbers, rows: Numbers) -> int:
        """Those of these rows that are new, and allowed. Returns how many."""
        costs = self.own_cost[owners[:, None], self._days, rows].sum(axis=1)
        new = []
        for place in np.flatnonzero((costs < NEVER) & self.free[owners].any(axis=1)).tolist():
            if (key := _key(owners[place], rows[place])) not in self._seen:
                self._seen.add(key)
                new.append(place)
        if new:
            owners, rows = owners[new], rows[new]
            number, lines = self._entries(owners, rows, self.free[owners])
            places = np.append(
                self._row_of[lines], len(self.lines) + np.searchsorted(self.people, owners)
            )
            number = np.append(number, np.arange(len(new)))[places >= 0]
            order = np.argsort(number, kind="stable")
            self._program.add(costs[new], number[order], places[places >= 0][order])
            self.owners, self.columns = (
                np.append(self.owners, owners),
                np.vstack([self.columns, rows]),
            )
            self._idle = np.append(self._idle, np.zeros(len(new), int))
        return len(new)

    def _drop(self, marked: Numbers) -> None:
        self._seen -= set(map(_key, self.owners[marked], self.columns[marked]))
        self._program.delete(self._first + np.flatnonzero(marked))
        self.owners, self.columns, self._idle = (
            self.owners[~marked],
            self.columns[~marked],
            self._idle[~marked],
        )

    @property
    def value(self) -> float:
        return self.solution.value + self._constant

    @property
    def prices(self) -> Numbers:
        prices = np.zeros(self.pricing.tables.lines)
        prices[self.lines] = self.solution.duals[: len(self.lines)]
        return prices

    def generate(
        self, seconds: Callable[[], float], widths: Sequence[int] = WIDTHS, enough: float = -np.inf
    ) -> bool:
        """Until no row would improve it, or its value is down to `enough`. False if the `seconds` run out."""
        cutoffs = np.full(len(self.rows), -BARRED)
        while (solution := self._program.solve(seconds())) and seconds() > 0:
            gained, self.solution = solution.value < self.solution.value - ROUNDING, solution
            self._idle = (self._idle + 1) * (solution.shares[self._first :] < ROUNDING)
            cutoffs[self.people] = solution.duals[len(self.lines) :] - 0.01 * self.pricing.scale
            found = (self.pricing.rows(self.prices, cutoffs, width) for width in widths)
            if self.value <= enough or not any(self.add(*each) for each in found):
                return seconds() > 0
            if gained and len(self.owners) > 4 * len(solution.duals):  # else it might go round
                self._drop(self._idle > max(20, np.median(self._idle)))
        return False

    def shares(self) -> Numbers:
        """By person, day and cell."""
        taken, tables = self.solution.shares[self._first :], self.pricing.tables
        used, shares = np.flatnonzero(taken > ROUNDING), np.zeros((*self.rows.shape, tables.cells))
        np.add.at(
            shares, (self.owners[used, None], self._days, self.columns[used]), taken[used, None]
        )
        return shares

    def fix(self, people: Numbers, days: Numbers, cells: Numbers) -> None:
        kept = self.own_cost[people, days, cells]
        self.own_cost[people, days] = BARRED
        self.own_cost[people, days, cells] = kept
        self._drop(
            (self.own_cost[self.owners[:, None], self._days, self.columns] > NEVER).max(
                axis=1, initial=False
            )
        )


def _key(owner: Numbers, row: Numbers) -> bytes:
    return owner.tobytes() + row.tobytes()
