"""A unit and its rules, as the tables that the kernels read."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from atco.roster.model.unit import FREE, Unit
from atco.roster.search.graphs import Graphs, Resource, Sorted
from atco.roster.search.tables import BARRED, Grid, Tables
from atco.running.randomness import Random
from constraints.backends.choice import compile_rules
from constraints.days.amounts import Fair
from constraints.days.calendar import OFF, Numbers
from constraints.days.sums import ANY_AMOUNT, SumCheck
from constraints.jit.blocks import ints
from constraints.jit.machine import padded, words_for
from constraints.ruleset import RuleSet

NOBODY_MORE = 1 << 30
ROUNDING = 1e-9
HOURS_A_DAY = 8  # so that a miss in time weighs about as one in days


class Demand(NamedTuple):
    """A need in numbers. A price of None makes its bound hard."""

    days: Sequence[int]
    cells: frozenset[int]
    counted: Numbers
    least: int
    most: int | None = None
    short: float | None = None
    over: float | None = None
    label: str = ""


class Rank(NamedTuple):
    fault: float
    unfilled: int
    cost: float
    duties: int

    @property
    def legal(self) -> bool:
        return not (self.fault or self.unfilled)


@dataclass(frozen=True)
class Found:
    rank: Rank
    cells: Numbers = field(compare=False)
    """By person, and day that is free."""


def demands_of(unit: Unit) -> list[Demand]:
    numbered = (need for need in unit.needs if need.case is None)
    return [
        Demand(
            n.days, n.cells, unit.counted(n), n.least, n.most, n.short, n.over, unit.need_text(n)
        )
        for n in numbered
    ]


def _in_units(uses: Numbers, least: float, most: float) -> tuple[float, float]:
    """A resource's limits, drawn in to amounts that it can reach, and with room for rounding."""
    step, unit = max(1, np.gcd.reduce(uses, axis=None)), max(1, uses.max())
    return -(-least // step) * step / unit - ROUNDING, most // step * step / unit + ROUNDING


class Instance:
    def __init__(
        self,
        unit: Unit,
        rules: RuleSet,
        checker: str,
        in_hand: Numbers | None = None,
        now: int = 0,
        demands: Sequence[Demand] | None = None,
    ) -> None:
        """In a replan, the days before `now` stand, and each change to the roster `in_hand` costs more than all else."""
        self.unit, self.now, self.days, self.in_hand = unit, now, unit.days - now, in_hand
        self.standing = (
            np.zeros((len(unit.staff), 0), np.int16) if in_hand is None else in_hand[:, :now]
        )
        self.past, self.calendar = unit.with_past(self.standing), unit.calendar(now)
        self.whole_checker = compile_rules(rules.roster, self.calendar, checker)
        self.allowed = self._allowed()
        graphs = Graphs(self.whole_checker, self.past, self.allowed)
        self.sorted: list[Sorted] = [graphs.of(person) for person in range(len(unit.staff))]
        self.checker = self.whole_checker.keeping([each.others for each in self.sorted])
        self._fixed = (
            self._graph_tables() | self._resource_tables(graphs.labels) | self._rule_tables()
        )
        self.demands = demands_of(unit) if demands is None else list(demands)

    def _allowed(self) -> Numbers:
        """By person, day and cell."""
        unit, cells = self.unit, np.arange(len(self.unit.codes))
        named = frozenset[int]().union(
            *(n.cells for n in unit.needs), *(r.named for r in unit.requests)
        )
        given = np.isin(cells, list(named)) & unit.working
        allowed = np.zeros((len(unit.staff), unit.days, len(cells)), bool)
        for row, person in enumerate(unit.staff):
            allowed[row] = own = (
                given if person.duties is None else given & np.isin(cells, list(person.duties))
            )
            if self.in_hand is not None:  # what they have, they may keep
                able = unit.working & (
                    person.duties is None or np.isin(cells, list(person.duties or ()))
                )
                allowed[row] = own | (self.in_hand[row, :, None] == cells) & able
            allowed[row, list(person.off)] = False
        allowed[:, :, OFF] = True
        fixed = unit.pinned
        if self.in_hand is not None:  # leave stays leave
            fixed = np.where(
                (fixed <= OFF) & (self.in_hand != OFF) & ~unit.working[self.in_hand],
                self.in_hand,
                fixed,
            )
        return np.where(fixed[:, :, None] == FREE, allowed, fixed[:, :, None] == cells)[
            :, self.now :
        ]

    @cached_property
    def weights(self) -> list[float]:
        """Every price there is, for a miss of a day or so."""
        rules = [r for r in self.checker.listed if r.soft]
        prices = [p for d in self.demands for p in (d.short, d.over) if p] + [
            r.weight for r in self.unit.requests
        ]
        return prices + [
            (r.soft or 0) * (HOURS_A_DAY if getattr(r, "unit", 1) > 1 else 1) for r in rules
        ]

    @cached_property
    def change_cost(self) -> float:
        """Of a day that differs from the roster in hand."""
        return 0 if self.in_hand is None else 64 * max(self.weights, default=1)

    @cached_property
    def unit_cost(self) -> float:
        """The smallest difference that the search cares about much."""
        return self.change_cost / 8 or float(np.quantile(self.weights or [1], 0.1, method="lower"))

    @cached_property
    def hard_cost(self) -> float:
        """For a method that needs a price on everything: that of one person too few."""
        return 50 * max([1, self.change_cost, *self.weights])

    @cached_property
    def grain(self) -> float:
        """Every cost is a multiple of it, or else it is 0."""
        prices = np.array([*self.weights, *self._fixed["rule_cost"], self.change_cost]) * 1000
        return (
            np.gcd.reduce(prices.round().astype(int)) / 1000
            if np.allclose(prices, prices.round(), 0, 1e-6)
            else 0
        )

    @cached_property
    def own_cost(self) -> Numbers:
        cost, cells = np.zeros(self.allowed.shape), np.arange(self.allowed.shape[2])
        unmet = {
            each: ~np.isin(cells, list(each))
            for each in {request.cells for request in self.unit.requests}
        }
        for request in self.unit.requests:
            for day in (day - self.now for day in request.days if day >= self.now):
                cost[request.row, day] += request.weight * unmet[request.cells]
        if self.in_hand is not None:
            cost += self.change_cost * (self.in_hand[:, self.now :, None] != cells)
        return np.where(self.allowed, cost, BARRED)

    @property
    def in_the_graphs(self) -> bool:
        """Whether graphs and resources hold all the rules, so that the best path is the best row."""
        return not (self._fixed["fairs"] or self._fixed["checked"].any())

    def _graph_tables(self) -> dict[str, Any]:
        pools: dict[str, list[Numbers]] = {"edges": [], "labels": [], "groups": []}
        sizes, places, layers, layers_of = (
            dict.fromkeys(pools, 0),
            dict[Any, int](),
            list[list[int]](),
            dict[int, int](),
        )

        def place(pool: str, key: Any, make: Any) -> int:
            if (pool, key) not in places:
                pools[pool].append(array := make().ravel())
                places[pool, key], sizes[pool] = sizes[pool], sizes[pool] + len(array)
            return places[pool, key]

        def groups(layer: Numbers) -> Numbers:
            _, firsts, inverse = np.unique(layer.T, axis=0, return_index=True, return_inverse=True)
            return firsts[inverse.ravel()]

        for graph in {id(each.graph): each.graph for each in self.sorted}.values():
            layers_of[id(graph)] = len(layers)
            for layer, labels in zip(graph.layers, graph.streaks, strict=False):
                key = layer.tobytes()
                edges, kept = (
                    place("edges", key, layer.copy),
                    place("labels", labels.tobytes(), labels.copy),
                )
                layers.append(
                    [edges, kept, place("groups", key, partial(groups, layer)), len(layer)]
                )
            layers.append([0, 0, 0, len(graph.streaks[-1])])
        self.most_nodes = max(each.graph.nodes for each in self.sorted) + 2 * self.days + 4
        return {name: np.concatenate(arrays) for name, arrays in pools.items()} | {
            "layers": np.array(layers),
            "layers_of": [layers_of[id(each.graph)] for each in self.sorted],
            "root": [each.root for each in self.sorted],
        }

    def _resource_tables(self, labels: Numbers) -> dict[str, Any]:
        start, count = self.past.shape[1], int(labels.max()) + 1
        tables: dict[Any, Numbers] = {}

        def uses(resource: Resource) -> Numbers:
            """By day, label and cell."""
            check, days = resource.check, np.arange(start, self.calendar.days)
            if (key := (id(check), resource.start)) not in tables:
                table = np.repeat(check.by_day[start:, None], count, axis=1)
                for day in days[
                    check.sundays[len(check.lead) + start :] & (days > resource.start)
                ].tolist():
                    before = (
                        check.by_day[day - 1]
                        if day
                        else np.full(self.calendar.size, check.lead[-1])
                    )
                    table[
                        day - start,
                        labels[day - 1, before > 0] if day else slice(None if before[0] else 0),
                    ] = 0
                tables[key] = (
                    table * ((resource.start <= days) & (days < resource.end))[:, None, None]
                )
            return tables[key]

        kept: list[list[tuple[Numbers, float, float]]] = [[] for _ in self.sorted]
        for person, (own, each) in enumerate(zip(kept, self.sorted, strict=True)):
            for resource in each.resources:
                table, gone = uses(resource), self._gone(resource, person)
                highest = (table[:, 0] * self.allowed[person]).max(axis=1)
                if resource.least > gone or gone + highest.sum() > resource.most:
                    most = max(resource.most - gone, 0 if self.now else -1)
                    own.append((table, resource.least - gone, min(most, ANY_AMOUNT)))
        used = {id(table): table for own in kept for table, *_ in own}.values()
        signs = np.array(
            [
                np.unique(t.reshape(self.days, -1), axis=0, return_inverse=True)[1].ravel()
                for t in used
            ]
            or [np.zeros(self.days, int)]
        )
        _, firsts, type_of = np.unique(signs.T, axis=0, return_index=True, return_inverse=True)
        blocks = [
            np.stack([t[firsts] / max(1, t.max()) for t, *_ in own], axis=-1).ravel()
            if own
            else np.zeros(0)
            for own in kept
        ]
        bounds = np.array([_in_units(*resource) for own in kept for resource in own] + [(0, 0)])
        self.most_resources = max(map(len, kept))
        return {
            "resources_of": np.cumsum([0, *map(len, kept)]),
            "least": bounds[:, 0],
            "most": bounds[:, 1],
            "uses": np.concatenate([*blocks, [0]]),
            "uses_of": np.cumsum([0, *map(len, blocks)]),
            "type_of": type_of.ravel(),
            "types": len(firsts),
            "label_count": count,
        }

    def _gone(self, resource: Resource, person: int) -> int:
        """What the days that stand add to it."""
        start = self.past.shape[1]
        if resource.start >= start:
            return 0
        values = np.pad(resource.check.by_day[np.arange(start), self.past[person]], (0, self.days))
        return resource.check.sums(values.tolist(), [(resource.start, resource.end)])[0]

    def _rule_tables(self) -> dict[str, Any]:
        rules, whole, start = self.checker.listed, self.whole_checker, self.past.shape[1]
        units = np.array([getattr(rule, "unit", 1) for rule in rules] + [1])
        cost = np.array([rule.soft or 0 for rule in rules] + [0]) / units
        fault = (cost == 0) / np.where(units > 1, units * HOURS_A_DAY, 1)
        fairs = [number for number, rule in enumerate(rules) if isinstance(rule, Fair)]
        amounts = np.zeros((len(fairs) + 1, self.days + 1, self.calendar.size), int)
        sundays, members = (
            np.zeros((len(fairs) + 1, self.days + 1), int),
            np.zeros((len(fairs) + 1, len(self.past)), int),
        )
        base = members.copy()
        for person, profile in enumerate(whole.profile_of):
            for number, check in whole.programs[profile]:
                if number in fairs and isinstance(check, SumCheck):
                    fair, counts = fairs.index(number), start > self.calendar.first
                    amounts[fair, 1 - counts :], members[fair, person] = (
                        check.by_day[start - counts :],
                        1,
                    )
                    sundays[fair, : self.days] = check.sundays[start:]
                    base[fair, person] = self._gone(
                        Resource(check, self.calendar.first, start, 0, 0), person
                    )
        return {
            "checked": np.array([bool(each.others) for each in self.sorted]),
            "rule_cost": cost,
            "rule_fault": fault,
            "fairs": len(fairs),
            "fair_amounts": amounts,
            "fair_sundays": sundays,
            "fair_members": members,
            "fair_base": base,
            "fair_within": [rule.within.most for rule in rules if isinstance(rule, Fair)] + [0],
            "fair_cost": cost[[*fairs, -1]],
            "fair_fault": fault[[*fairs, -1]],
        }

    def _line_tables(self) -> dict[str, Any]:
        size, groups = self.calendar.size, dict[bytes, int]()
        self.lines = [
            (day - self.now, d) for d in self.demands for day in d.days if day >= self.now
        ]
        pairs = sorted(
            (day * size + cell, line)
            for line, (day, d) in enumerate(self.lines)
            for cell in d.cells
        )
        places, served = np.array([*pairs, (self.days * size, 0)]).T
        group_of = {
            id(d): groups.setdefault(d.counted.astype(bool).tobytes(), len(groups))
            for d in self.demands
        }

        members = np.frombuffer(b"".join([*groups, bytes(len(self.past))]), bool)

        def column(value: Any) -> list[Any]:
            return [value(demand) for _, demand in self.lines] + [0]

        return {
            "lines": len(self.lines),
            "lines_of": np.searchsorted(places, np.arange(self.days * size + 1)),
            "served": served,
            "members": members,
            "members_of": column(lambda d: group_of[id(d)] * len(self.past)),
            "kind_of": np.unique(
                members.reshape(-1, len(self.past)).T, axis=0, return_inverse=True
            )[1].ravel(),
            "line_day": [day for day, _ in self.lines] + [0],
            "line_cell": column(lambda d: max(d.cells)),
            "line_least": column(lambda d: d.least),
            "line_most": column(lambda d: NOBODY_MORE if d.most is None else d.most),
            "short": column(lambda d: d.short or 0),
            "over": column(lambda d: d.over or 0),
            "hard_short": column(lambda d: d.short is None and d.least > 0),
            "hard_over": column(lambda d: d.over is None and d.most is not None),
        }

    @cached_property
    def tables(self) -> Tables:
        people, start = self.past.shape
        return Tables(
            people=people,
            days=self.days,
            cells=self.calendar.size,
            past=start,
            stride=64 * words_for(self.calendar.days),
            own_cost=self.own_cost,
            working=self.unit.working,
            duty_cost=1e-3 * min(self.weights, default=1),
            **self._fixed,
            **self._line_tables(),
        )

    def with_demands(self, demands: Sequence[Demand]) -> "Instance":
        other = object.__new__(Instance)
        vars(other).update(
            {k: v for k, v in vars(self).items() if k != "tables"}, demands=list(demands)
        )
        return other

    def grid(self, generator: np.random.Generator, halt: Numbers, concurrent: bool = False) -> Grid:
        tables, people = self.tables, len(self.past)
        rows = np.hstack([self.past, np.zeros((people, self.days), np.int16)])
        return Grid(
            tables=tables,
            random=Random.seeded(generator),
            probe=self.checker.probe(concurrent),
            rule_weights=ints(len(self.checker.ids)),
            rows=padded(rows),
            nodes=np.zeros((people, self.days + 1)),
            used=np.zeros(len(tables.least)),
            heads=ints(tables.lines),
            row_cost=np.zeros(people),
            row_fault=np.zeros(people),
            checked_cost=np.zeros(people),
            checked_fault=np.zeros(people),
            fair_amount=tables.fair_base.copy(),
            fair_floor=ints(tables.fairs),
            best_rows=np.zeros((people, self.days)),
            best_fault=np.inf,
            halt=halt,
        )

    def whole(self, cells: Numbers) -> Numbers:
        """With the roster's days that stand in front."""
        return np.hstack([self.standing, cells])
