"""The master program without its rosters' columns: its rows, its slack columns, and its Lagrangian bound.

There is a row for each line, two for each member of a band, and one for each person. The *slacks* take up
what a line misses, and hold each band's level and its miss.
"""

from typing import NamedTuple

import numpy as np

from atco.roster.search.instance import RosterInstance
from atco.roster.search.lines import NO_LIMIT, SharedLine
from atco.roster.search.resources import Band
from atco.roster.search.tables import RosterGrid
from constraints.days.calendar import Numbers

ROUNDING = 1e-6


class Slack(NamedTuple):
    cost: float
    most: float
    whole: bool
    """Whether it is a whole number in every roster, and worth branching on."""
    places: list[int]
    entries: list[float]


class Formulation:
    def __init__(
        self,
        instance: RosterInstance,
        hard_cost: float,
        free: Numbers,
        taken: "Taken | None" = None,
    ) -> None:
        """Only the days that are `free`, by person and day, may change. The others are `taken`."""
        tables = instance.tables
        self.instance = instance
        self.hard_cost = hard_cost
        self.people = np.flatnonzero(free.any(axis=1))
        self.slacks: list[Slack] = []
        self._limits: list[tuple[float, float]] = []
        self.place_of_line = np.full(tables.lines + 1, -1)
        self.place_of_resource = np.full(len(tables.least), -1)
        self.place_of_person = np.full(tables.people, -1)
        for number in np.flatnonzero(free[:, tables.line_day[:-1]].any(axis=0)).tolist():
            self.place_of_line[number] = len(self._limits)
            self._add_line(instance.lines[number], int(taken.heads[number]) if taken else 0)
        for band in instance.resources.bands:
            self._add_band(band, taken)
        if not taken:
            self._add_total_shortage()
            self._add_ways_round_limits()
        self.shared_rows = len(self._limits)
        self.place_of_person[self.people] = self.shared_rows + np.arange(len(self.people))
        self.least, self.most = np.array(self._limits + [(1, 1)] * len(self.people), float).T
        self._tabulate_slacks()

    def _tabulate_slacks(self) -> None:
        """The slacks' costs, limits and entries, as arrays."""
        self.slack_costs = np.array([slack.cost for slack in self.slacks])
        self.slack_most = np.array([slack.most for slack in self.slacks])
        sizes = [len(slack.places) for slack in self.slacks]
        self.entry_slack = np.repeat(np.arange(len(sizes)), sizes)
        self.entry_place = np.array([place for each in self.slacks for place in each.places], int)
        self.entry_value = np.array([entry for each in self.slacks for entry in each.entries])

    def _add_line(self, line: SharedLine, heads: int) -> None:
        """A row for a line that has so many `heads` already, and a slack for each way to miss it."""
        place = len(self._limits)
        least = line.least - heads if line.least > -NO_LIMIT else -np.inf
        most = line.most - heads if line.most < NO_LIMIT else np.inf
        self._limits.append((least, most))
        widest = max(2 * len(self.instance.held), line.least, line.worst_miss)
        sides = (
            (1.0, line.short, line.least - line.firm_least, line.firm_least > -NO_LIMIT),
            (-1.0, line.over, line.firm_most - line.most, line.firm_most < NO_LIMIT),
        )
        for sign, price, room, is_firm in sides:
            if price and room:
                # A miss that costs only once is priced by its share of the worst.
                cost = price / (line.worst_miss or 1)
                self.slacks.append(Slack(cost, min(room, widest), True, [place], [sign]))
            if is_firm:
                self.slacks.append(Slack(self.hard_cost, widest, False, [place], [sign]))

    def _add_band(self, band: Band, taken: "Taken | None") -> None:
        """Where all parts are whole, the level is the least amount. Otherwise it is the band's middle."""
        resources = self.instance.resources.listed
        width = band.rule.within.most
        even = all(member.part == 1 for member in band.members)
        below = 0 if even else 0.5  # the share of the width that lies below the level
        highest = max(
            m.fixed + self.instance.days * resources[m.resource].unit for m in band.members
        )
        smallest_part = min((member.part for member in band.members if member.part), default=1)
        level = Slack(0, (highest + width) / float(smallest_part), even, [], [])
        price = band.rule.soft or self.hard_cost
        miss = Slack(price / band.rule.unit, 2 * highest, band.rule.unit == 1, [], [])
        settled = set()
        for part, resource, amount in band.members:
            unit = resources[resource].unit
            if taken and not taken.is_free[resource]:
                amount += round(taken.used[resource] * unit)
                if (part, amount) in settled:
                    continue
                settled.add((part, amount))
            else:
                self.place_of_resource[resource] = len(self._limits)
            for slack in (level, miss):
                slack.places.extend([len(self._limits), len(self._limits) + 1])
            level.entries.extend([-float(part) / unit] * 2)
            miss.entries.extend([below / unit, (below - 1) / unit])
            self._limits.append(((-below * width - amount) / unit, np.inf))
            self._limits.append((-np.inf, ((1 - below) * width - amount) / unit))
        self.slacks += [level, miss]

    def _add_total_shortage(self) -> None:
        """One more whole number to branch on: all the people who are short, at a price, on all the lines."""
        short = [each for each in self.slacks if each.whole and each.entries == [1.0]]
        if short:
            place = len(self._limits)
            self._limits.append((0, 0))
            for slack in short:
                slack.places.append(place)
                slack.entries.append(1.0)
            self.slacks.insert(0, Slack(0, sum(each.most for each in short), True, [place], [-1.0]))

    def _add_ways_round_limits(self) -> None:
        """A branch limits a whole slack. These pass that limit at a high price, so the program stays feasible."""
        for slack in [each for each in self.slacks if each.whole]:
            for sign in (1, -1):
                entries = [sign * entry for entry in slack.entries]
                self.slacks.append(Slack(self.hard_cost, slack.most, False, slack.places, entries))

    def line_prices(self, duals: Numbers) -> Numbers:
        return np.append(duals, 0)[self.place_of_line]

    def tolls(self, duals: Numbers) -> Numbers:
        """By resource: the price of a unit, which the rows of its band set."""
        places = self.place_of_resource
        padded = np.append(duals, [0, 0])
        return np.where(places < 0, 0, -padded[places] - padded[places + 1])

    def duals_from(self, line_prices: Numbers) -> Numbers:
        """Prices for all the rows, given only those of the lines."""
        duals = np.zeros(len(self.least))
        live = self.place_of_line >= 0
        duals[self.place_of_line[live]] = line_prices[live]
        return self.signed(duals)

    def signed(self, duals: Numbers) -> Numbers:
        """The prices, with none for a side of a row that has no limit."""
        wrong = np.isinf(np.where(duals > 0, self.least, self.most))
        return np.where(wrong, 0, duals)

    def bound(
        self, duals: Numbers, cheapest: Numbers, slack_least: Numbers, slack_most: Numbers
    ) -> float:
        """The Lagrangian bound (Geoffrion, 1974), given what each person's cheapest row costs at these prices.

        It holds for any prices that are `signed`, so it does not rest on the solver.
        """
        prices = duals[: self.shared_rows]
        limits = np.where(duals > 0, self.least, self.most)[: self.shared_rows]
        priced = prices != 0
        paid = self.entry_value * duals[self.entry_place]
        reduced = self.slack_costs - np.bincount(self.entry_slack, paid, len(self.slacks))
        slacks = reduced * np.where(reduced > 0, slack_least, slack_most)
        terms = np.concatenate([prices[priced] * limits[priced], slacks, cheapest[self.people]])
        return float(terms.sum() - ROUNDING * (1 + 1e-3 * np.abs(terms).sum()))


class Taken(NamedTuple):
    """What the people who have no free day add."""

    heads: Numbers
    """By line."""
    used: Numbers
    is_free: Numbers
    """By resource: whether its owner has a free day."""

    @classmethod
    def of(cls, grid: RosterGrid, free: Numbers) -> "Taken":
        """The grid must hold the roster."""
        tables = grid.tables
        is_free = np.asarray(free.any(axis=1))
        people, days = np.nonzero(np.broadcast_to(is_free[:, None], free.shape))
        places = days * tables.jobs + grid.rows[people, days]
        counts = tables.entries_of[places + 1] - tables.entries_of[places]
        firsts = np.repeat(tables.entries_of[places] - np.cumsum(counts) + counts, counts)
        entries = firsts + np.arange(counts.sum())
        weights = tables.weights[tables.entry_weights[entries] + np.repeat(people, counts)]
        own = np.bincount(tables.entry_line[entries], weights, len(grid.heads))
        by_resource = np.repeat(is_free, np.diff(tables.resources_of))
        return cls(grid.heads - own, grid.used.copy(), by_resource)
