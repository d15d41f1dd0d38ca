"""Long sums as resources that a path uses up, and the amounts that `fair` compares."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from atco.roster.search.graphs import Graphs, HeldRules, Sum
from atco.roster.search.tables import BARRED
from constraints.clock import divide_up
from constraints.days.base import Period
from constraints.days.calendar import SUNDAY, Numbers
from constraints.days.fair import DayFair
from constraints.days.holding import ANY_AMOUNT, Resource

ROUNDING = 1e-9
HOURS_A_DAY = 8  # so that a miss in time weighs about as much as one in days


class Budgeted(NamedTuple):
    """One person's resource. Its amounts are in units of the most that one day uses."""

    uses: Numbers
    """By open day, label and cell."""
    unit: int
    least: float
    most: float
    price: float
    """For each unit outside the limits. BARRED if they are hard."""


class Member(NamedTuple):
    """Somebody whom a `fair` rule compares."""

    part: Fraction
    resource: int
    fixed: int
    """Their amount on the days that are not open."""


class Band(NamedTuple):
    """One period of a `fair` rule: all its members should lie within one band."""

    rule: DayFair
    members: list[Member]


class Resources:
    def __init__(self, graphs: Graphs, held: Sequence[HeldRules], now_is_first: bool) -> None:
        self._graphs = graphs
        self._now_is_first = now_is_first
        self._uses: dict[Hashable, tuple[Numbers, int, int]] = {}
        self._members: dict[tuple[int, range], list[Member]] = defaultdict(list)
        self.listed: list[Budgeted] = []
        self.first_of = [0]
        """By person, and one more: where theirs start in the list."""
        for person, own in enumerate(held):
            for each in own.sums:
                self._add(person, each)
            self.first_of.append(len(self.listed))
        rules: list[Any] = graphs.checker.listed
        self.bands = [Band(rules[rule], sorted(own)) for (rule, _), own in self._members.items()]

    def _add(self, person: int, each: Sum) -> None:
        checker = self._graphs.checker
        rule = checker.listed[each.rule]
        resource = each.resource
        fixed, counted_already = self._fixed_amount(resource, person)
        uses, unit, step = self._table(resource, counted_already)
        if isinstance(rule, DayFair):
            scope = checker.scopes[checker.profile_of[person]]
            if rule.counts(scope, checker.setting.workers[person]):
                period = Period(resource.days.start, resource.days.stop)
                part = rule.part(scope, self._graphs.rows[person], period)
                self._members[each.rule, resource.days].append(
                    Member(part, len(self.listed), fixed)
                )
                self.listed.append(Budgeted(uses, unit, -ANY_AMOUNT, ANY_AMOUNT, 0))
            return
        self._add_limits(person, each, fixed, uses, unit, step)

    def _add_limits(
        self, person: int, each: Sum, fixed: int, uses: Numbers, unit: int, step: int
    ) -> None:
        """List a sum whose limits the open days can miss. Each of its `uses` is a multiple of the `step`."""
        least = each.resource.least - fixed
        most = each.resource.most - fixed
        highest = (uses[:, 0] * self._graphs.allowed[person]).max(axis=1).sum()
        if least <= 0 and highest <= most:
            return
        if each.price is not None:
            self.listed.append(Budgeted(uses, unit, least / unit, most / unit, each.price * unit))
            return
        if not self._now_is_first:  # a mend cannot undo the days that stand
            most = max(most, 0)
        # Hard limits are drawn in to amounts that a row can reach.
        lowest = divide_up(least, step) * step / unit - ROUNDING
        highest = most // step * step / unit + ROUNDING
        self.listed.append(Budgeted(uses, unit, lowest, highest, BARRED))

    def _fixed_amount(self, resource: Resource, person: int) -> tuple[int, tuple[int, ...]]:
        """What the days that are not open add, and the open days whose weekend they have counted."""
        open_days = self._graphs.open_days
        days = [day for day in resource.days if day not in open_days]
        amounts = resource.amounts[days, self._graphs.rows[person, days]]
        if not resource.weekends:
            return int(amounts.sum()), ()
        saturdays = {day - 1 if self._is_sunday(day) else day for day in np.compress(amounts, days)}
        edges = {open_days[0], open_days[-1]}
        return len(saturdays), tuple(day for day in edges if {day, day - 1} & saturdays)

    def _is_sunday(self, day: int) -> bool:
        return self._graphs.calendar.date(day).weekday() == SUNDAY

    def _table(
        self, resource: Resource, counted_already: tuple[int, ...]
    ) -> tuple[Numbers, int, int]:
        """The uses by open day, label and cell; the greatest of them; and their common divisor."""
        key = resource.amounts.tobytes(), resource.days, resource.weekends, counted_already
        if key not in self._uses:
            graphs = self._graphs
            start = graphs.open_days.start
            shape = len(graphs.open_days), graphs.labels.max() + 1, graphs.calendar.size
            uses = np.zeros(shape, int)
            for day in graphs.open_days:
                if day in resource.days and day not in counted_already:
                    uses[day - start] = resource.amounts[day]
                    follows_a_counted_day = day > max(start, resource.days[0])
                    if resource.weekends and self._is_sunday(day) and follows_a_counted_day:
                        # A weekend counts once, so a Sunday adds nothing to a Saturday that was worked.
                        worked = graphs.labels[day - start - 1, resource.amounts[day - 1] > 0]
                        uses[day - start, worked] = 0
            self._uses[key] = uses, max(1, uses.max()), max(1, np.gcd.reduce(uses, axis=None))
        return self._uses[key]

    @property
    def distinct_uses(self) -> list[Numbers]:
        return list({id(each.uses): each.uses for each in self.listed}.values())

    def tables(self, letter_cells: Numbers) -> dict[str, Any]:
        """The fields of `Tables` that describe the resources. Days that use them alike have one type."""
        days = len(self._graphs.open_days)
        signs = [np.zeros(days, int)]
        for uses in self.distinct_uses:
            signs.append(np.unique(uses.reshape(days, -1), axis=0, return_inverse=True)[1].ravel())
        _, firsts, type_of = np.unique(
            np.array(signs).T, axis=0, return_index=True, return_inverse=True
        )
        blocks = []
        for start, end in zip(self.first_of, self.first_of[1:], strict=False):
            own = [
                each.uses[firsts][:, :, letter_cells] / each.unit for each in self.listed[start:end]
            ]
            blocks.append(np.stack(own, axis=-1).ravel() if own else np.zeros(0))
        return {
            "resources_of": self.first_of,
            "least": [each.least for each in self.listed] + [0],
            "most": [each.most for each in self.listed] + [0],
            "miss_price": [each.price for each in self.listed] + [0],
            "uses": np.concatenate([*blocks, [0]]),
            "uses_of": np.cumsum([0, *map(len, blocks)]),
            "type_of": type_of.ravel(),
            "types": len(firsts),
            "label_count": self._graphs.labels.max() + 1,
            **self._band_tables(),
        }

    def _band_tables(self) -> dict[str, Any]:
        """The fields of `Tables` that describe the bands.

        Each list ends in a spare, so that none is empty.
        """
        members = [member for band in self.bands for member in band.members]
        rules = [band.rule for band in self.bands]
        band_of = np.full(len(self.listed) + 1, -1)
        for number, band in enumerate(self.bands):
            band_of[[member.resource for member in band.members]] = number
        return {
            "bands": len(self.bands),
            "band_of": band_of,
            "band_width": [rule.within.most for rule in rules] + [0],
            "band_cost": [(rule.soft or 0) / rule.unit for rule in rules] + [0],
            "band_fault": [0 if rule.soft else fault_weight(rule) for rule in rules] + [0],
            "members_of": np.cumsum([0, *(len(band.members) for band in self.bands)]),
            "member_resource": [member.resource for member in members] + [0],
            "member_part": [float(member.part) for member in members] + [0],
            "member_fixed": [member.fixed for member in members] + [0],
            "resource_unit": [each.unit for each in self.listed] + [1],
        }


def fault_weight(rule: Any) -> float:
    """What a miss of 1 counts as, where a miss of a day counts 1."""
    return 1 / (rule.unit * HOURS_A_DAY) if rule.unit > 1 else 1
