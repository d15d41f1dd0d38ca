"""Column generation: a linear program in which each person takes a mix of rows.

It is the roster-based master of Legrain, Omer and Rosat (2020), with rows for `fair` and `together` added.
What only the checker knows is tested on each column before it enters. Pricing leaves that out, which
keeps the bound true.
"""

from collections.abc import Callable, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from atco.columns.program import DUAL, PRIMAL, Program, Solution
from atco.roster.search.batches import Batch, Columns, describe, price_all
from atco.roster.search.formulation import ROUNDING, Formulation, Taken
from atco.roster.search.instance import RosterInstance
from atco.roster.search.pricing import pricer_for
from atco.roster.search.tables import BARRED, NEVER, RosterGrid
from atco.roster.search.totals import put_rows
from constraints.days.calendar import Numbers
from constraints.jit.blocks import ints

WIDEST = 2048
ROWS_EACH = 3
MOVES_A_DAY = 4  # what pricing one day of a row counts as
MOVES_A_PIVOT = 200
COLUMNS_A_ROW = 3  # that the program keeps
SMOOTHING = 0.8  # the weight of the best prices so far

Seconds = Callable[[], float]
"""It says how long the work may go on."""


class Effort(NamedTuple):
    """How hard a round of pricing looks."""

    width: int
    tolerance: float = 0.01
    """By how much of a small cost a row must improve the program."""
    tunings: int = 1
    tries: int = 8
    keeps_all: bool = False


QUICK = (Effort(16),)
THOROUGH = (Effort(8), Effort(128, 1e-3), Effort(WIDEST, 1e-5, tunings=3))
EXACT = (*THOROUGH, Effort(WIDEST, 1e-5, tries=WIDEST, keeps_all=True))


class RosterPricing:
    """One thread's pricing for master programs."""

    def __init__(
        self, instance: RosterInstance, grid: RosterGrid, spend: Callable[[int], None]
    ) -> None:
        """It tells `spend` how much work it has done, in moves."""
        tables = instance.tables
        self.instance = instance
        self.grid = grid
        self.spend = spend
        self.pricer = pricer_for(instance, grid, WIDEST)
        self.hard_cost = instance.hard_cost
        if instance.without_costs is instance:  # then the bound counts the people who are missing
            self.hard_cost = 1
            self.pricer.scale = 0.02
            self.pricer.steps[:] = 0.02
        self._batch = Batch(
            pricer=self.pricer,
            line_prices=np.zeros(tables.lines + 1),
            cutoffs=np.zeros(tables.people),
            bounds=np.zeros(tables.people),
            most=ROWS_EACH,
            rows=np.zeros((ROWS_EACH * tables.people, tables.days)),
            owners=ints(ROWS_EACH * tables.people),
            values=np.zeros(ROWS_EACH * tables.people),
        )

    @property
    def bounds(self) -> Numbers:
        """By person, after a round: no legal row of theirs costs less at its prices."""
        return self._batch.bounds

    def rows(
        self, formulation: Formulation, duals: Numbers, cutoffs: Numbers, effort: Effort
    ) -> tuple[Numbers, Numbers]:
        """The owners of some rows that are cheaper than their owners' cutoffs, and those rows."""
        batch = self._batch
        batch.line_prices[:] = formulation.line_prices(duals)
        batch.cutoffs[:] = cutoffs
        batch.tunings = effort.tunings
        batch.tries = effort.tries
        batch.keeps_all = effort.keeps_all
        self.pricer.tolls[:] = formulation.tolls(duals)
        self.pricer.width = effort.width
        price_all(batch)
        people = int((cutoffs > -NEVER).sum())
        passes = 1 + effort.tunings // 4 + min(effort.width, 256) // 16
        self.spend(people * passes * self.instance.days * MOVES_A_DAY)
        return batch.owners[: batch.found].copy(), batch.rows[: batch.found].copy()

    def cheapest(self, formulation: Formulation, duals: Numbers, width: int) -> Numbers:
        """By person: no row of theirs costs less at these prices. It is NEVER if they have none."""
        self.pricer.own_cost = self.instance.tables.own_cost
        cutoffs = np.full(len(self.bounds), NEVER)
        owners, _ = self.rows(formulation, duals, cutoffs, Effort(4, tunings=20))
        first_bounds = self.bounds.copy()
        np.minimum.at(cutoffs, owners, self._batch.values[: len(owners)] + ROUNDING)
        self.rows(formulation, duals, cutoffs, Effort(width, tunings=0))
        return np.maximum(first_bounds, self.bounds)

    def whole_formulation(self) -> Formulation:
        return Formulation(self.instance, self.hard_cost, np.ones(self.grid.rows.shape, bool))

    def bound_at(self, line_prices: Numbers, width: int) -> float:
        """The Lagrangian bound at some prices of the lines, with no linear program."""
        formulation = self.whole_formulation()
        duals = formulation.duals_from(line_prices)
        cheapest = self.cheapest(formulation, duals, width)
        slack_least = np.zeros(len(formulation.slacks))
        return formulation.bound(duals, cheapest, slack_least, formulation.slack_most)


class RosterMaster:
    """The master program with the columns found so far, and its last solution."""

    def __init__(self, pricing: RosterPricing, rows: Numbers, free: Numbers | None = None) -> None:
        """Start from a roster. If some days are `free`, by person and day, the others stay as they are."""
        tables = pricing.instance.tables
        self.pricing = pricing
        self.rows = rows
        self.free = np.ones(rows.shape, bool) if free is None else free
        if free is None:
            self.formulation = pricing.whole_formulation()
        else:
            put_rows(pricing.grid, rows)
            taken = Taken.of(pricing.grid, free)
            self.formulation = Formulation(pricing.instance, pricing.hard_cost, free, taken)
        self.people = self.formulation.people
        kept = self.free[:, :, None] | (rows[:, :, None] == np.arange(tables.jobs))
        self.own_cost = np.where(kept, tables.own_cost, BARRED)
        self.slack_least = np.zeros(len(self.formulation.slacks))
        self.slack_most = self.formulation.slack_most.copy()
        self._program = self._empty_program()
        self._first = len(self.slack_most) + len(self.people)
        """The place of the first column that is somebody's row."""
        self._seen: set[bytes] = set()
        self._barred = np.zeros(0, bool)
        self.owners = np.zeros(0, int)
        self.columns = rows[:0]
        no_duals = np.zeros(len(self.formulation.least))
        self.solution = Solution(np.inf, no_duals, np.zeros(self._first))
        self.bound = -np.inf
        """Of the program as it is now restricted."""
        self._centre: Numbers | None = None
        """The prices that gave that bound."""
        self.add(self.people, rows[self.people])

    def _empty_program(self) -> Program:
        formulation = self.formulation
        program = Program(formulation.least, formulation.most)
        entries = formulation.entry_slack, formulation.entry_place, formulation.entry_value
        program.add(formulation.slack_costs, *entries, most=formulation.slack_most)
        # A person with no row at all, at a price that no row reaches.
        dearest = 4 * self.pricing.instance.days * self.pricing.hard_cost
        each = np.arange(len(self.people))
        program.add(np.full(len(each), dearest), each, formulation.place_of_person[self.people])
        return program

    def _are_allowed(self, owners: Numbers, rows: Numbers) -> Numbers:
        days = np.arange(rows.shape[1])
        return self.own_cost[owners[:, None], days, rows].max(axis=1, initial=0) < NEVER

    def add(self, owners: Numbers, rows: Numbers, below: float = NEVER / 2) -> int:
        """Take in those of these rows that are new, allowed and legal, and whose reduced cost is `below`.

        Returns how many.
        """
        wanted = self._are_allowed(owners, rows) & (self.formulation.place_of_person[owners] >= 0)
        new = {}
        for place in np.flatnonzero(wanted).tolist():
            if (key := owners[place].tobytes() + rows[place].tobytes()) not in self._seen:
                new[key] = place
        if not new:
            return 0
        columns = self._described(owners[list(new.values())], rows[list(new.values())])
        numbers = columns.entry_column[: columns.entries]
        paid = (columns.entry_value * self.solution.duals[columns.entry_place])[: columns.entries]
        legal = columns.costs - np.bincount(numbers, paid, len(new)) < below
        self._seen.update(compress(new, legal))
        entries = np.flatnonzero(legal[numbers])
        self._program.add(
            columns.costs[legal],
            (np.cumsum(legal) - 1)[numbers[entries]],
            columns.entry_place[entries],
            columns.entry_value[entries],
        )
        self.owners = np.append(self.owners, columns.owners[legal])
        self.columns = np.vstack([self.columns, columns.rows[legal]])
        self._barred = np.append(self._barred, np.zeros(legal.sum(), bool))
        return int(legal.sum())

    def _described(self, owners: Numbers, rows: Numbers) -> Columns:
        tables = self.pricing.instance.tables
        places = np.arange(tables.days) * tables.jobs + rows
        room = (tables.entries_of[places + 1] - tables.entries_of[places]).sum()
        room += len(rows) * (1 + 2 * tables.bands)
        columns = Columns(
            pricer=self.pricing.pricer,
            count=len(rows),
            rows=rows,
            owners=owners,
            place_of_line=self.formulation.place_of_line,
            place_of_person=self.formulation.place_of_person,
            place_of_resource=self.formulation.place_of_resource,
            costs=np.zeros(len(rows)),
            entry_column=ints(room),
            entry_place=ints(room),
            entry_value=np.zeros(room),
            heads=ints(tables.lines),
        )
        describe(columns)
        return columns

    def _drop_unpromising(self) -> None:
        """Delete the columns that are furthest from being used, if there are many."""
        most = COLUMNS_A_ROW * len(self.formulation.least)
        if len(self.owners) <= most:
            return
        reduced = np.abs(self._program.reduced_costs()[self._first :])
        reduced[self._barred & (reduced > ROUNDING)] = np.inf
        dropped = reduced > max(ROUNDING, np.partition(reduced, most // 2)[most // 2])
        dropped |= np.isinf(reduced)
        for owner, row in zip(self.owners[dropped], self.columns[dropped], strict=True):
            self._seen.discard(owner.tobytes() + row.tobytes())
        self._program.delete(self._first + np.flatnonzero(dropped))
        self.owners = self.owners[~dropped]
        self.columns = self.columns[~dropped]
        self._barred = self._barred[~dropped]
        shares = np.delete(self.solution.shares, self._first + np.flatnonzero(dropped))
        self.solution = self.solution._replace(shares=shares)

    def restrict(self) -> None:
        """Bring the program into line with `own_cost` and the slacks' limits, after a change to those."""
        barred = ~self._are_allowed(self.owners, self.columns)
        changed = np.flatnonzero(barred != self._barred)
        self._program.set_bounds(
            np.append(np.arange(len(self.slack_most)), self._first + changed),
            np.append(self.slack_least, np.zeros(len(changed))),
            np.append(self.slack_most, np.where(barred[changed], 0, np.inf)),
        )
        self._program.configure(simplex_strategy=DUAL)
        self._barred = barred
        self.bound = -np.inf

    def solve(self, seconds: Seconds) -> bool:
        """Solve the program with the columns that it has. Returns whether that has worked."""
        solution = self._program.solve(seconds()) if seconds() > 0 else None
        self._program.configure(simplex_strategy=PRIMAL)
        if solution is None:
            return False
        self.pricing.spend(MOVES_A_PIVOT * self._program.pivots)
        gained = solution.value < self.solution.value - ROUNDING
        self.solution = solution._replace(duals=self.formulation.signed(solution.duals))
        if gained:  # without a gain, dropping columns might make it go round
            self._drop_unpromising()
        return True

    def generate(
        self, seconds: Seconds, efforts: Sequence[Effort], is_enough: Callable[[], bool] = bool
    ) -> bool:
        """Add columns until none would improve the program, or that `is_enough`. False if time runs out."""
        self.pricing.pricer.own_cost = self.own_cost
        while self.solve(seconds):
            if is_enough():
                return True
            if not self._improve(efforts, is_enough):
                return seconds() > 0
        return False

    def _improve(self, efforts: Sequence[Effort], is_enough: Callable[[], bool]) -> bool:
        """Whether it has added a column that improves the program.

        It prices first between the program's prices and the best so far, which swing less (Wentges, 1997).
        """
        duals = self.solution.duals
        for weight in (SMOOTHING, SMOOTHING**4):
            if self._centre is None:
                break
            if self._price(weight * self._centre + (1 - weight) * duals, efforts[0]):
                return True
        for effort in efforts:
            if is_enough():
                return False
            if self._price(duals, effort):
                return True
        return False

    def _price(self, duals: Numbers, effort: Effort) -> bool:
        """Price at some duals, and take in the rows that improve the program at its own."""
        pricing = self.pricing
        formulation = self.formulation
        own = slice(formulation.shared_rows, None)
        tolerance = effort.tolerance * pricing.pricer.scale
        cutoffs = np.full(len(self.rows), -BARRED)
        cutoffs[self.people] = duals[own] - tolerance
        if duals is not self.solution.duals:
            cutoffs[self.people] += pricing.pricer.scale
        owners, rows = pricing.rows(formulation, duals, cutoffs, effort)
        bound = formulation.bound(duals, pricing.bounds, self.slack_least, self.slack_most)
        if bound > self.bound:
            self.bound = bound
            self._centre = duals.copy()
            highest = duals[own] + pricing.pricer.scale
            self._centre[own] = pricing.bounds[self.people].clip(-NEVER, highest)
        return bool(self.add(owners, rows, -tolerance / 2))

    @property
    def value(self) -> float:
        return self.solution.value

    @property
    def slack_values(self) -> Numbers:
        return self.solution.shares[: len(self.slack_most)]

    @property
    def column_shares(self) -> Numbers:
        return self.solution.shares[self._first :]

    def shares(self, class_of: Numbers) -> Numbers:
        """By person, day and class: how much of the solution has a job of that class there."""
        used = np.flatnonzero(self.column_shares > ROUNDING)
        shares = np.zeros((*self.rows.shape, class_of.max() + 1))
        places = (
            self.owners[used, None],
            np.arange(self.rows.shape[1]),
            class_of[self.columns[used]],
        )
        np.add.at(shares, places, self.column_shares[used, None])
        return shares

    def likeliest_rows(self) -> Numbers:
        """The roster in which everybody takes the column with their greatest share."""
        rows = self.rows.copy()
        used = np.flatnonzero(self.column_shares > ROUNDING)
        for column in used[np.argsort(self.column_shares[used])].tolist():
            rows[self.owners[column]] = self.columns[column]
        return rows
