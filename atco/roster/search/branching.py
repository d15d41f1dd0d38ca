"""Branch and price (Barnhart et al., 1998): split the program until every part is solved or ruled out.

It branches first on whole numbers of the program, such as the people who are short, and then on what
somebody does on a day. It takes the part with the least bound, and follows it down for as long as it can.
"""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

import numpy as np

from atco.roster.search.master import EXACT, THOROUGH, RosterMaster, Seconds
from atco.roster.search.tables import BARRED, NEVER
from constraints.days.calendar import Numbers

FRACTIONAL = 1e-4
MOST_DAYS_FOR_EXACT_PRICING = 200  # of all people together


class JobBan(NamedTuple):
    """Somebody has none of these jobs on a day."""

    person: int
    day: int
    jobs: Numbers


class Limit(NamedTuple):
    """A slack lies within these limits."""

    slack: int
    least: float
    most: float


@dataclass(order=True)
class Node:
    bound: float
    number: int
    decisions: tuple[JobBan | Limit, ...] = field(compare=False)


class Tree:
    def __init__(
        self, master: RosterMaster, ceiling: Callable[[], float], offer: Callable[[Numbers], None]
    ) -> None:
        """A part whose bound passes the `ceiling` is ruled out. Each roster that it meets goes to `offer`."""
        self.master = master
        self._ceiling = ceiling
        self._offer = offer
        self._numbers = count(0, -1)  # of equal bounds, the newest goes first
        self._open: list[Node] = []
        self._next: Node | None = Node(master.bound, 0, ())
        tables = master.pricing.instance.tables
        is_small = tables.people * tables.days <= MOST_DAYS_FOR_EXACT_PRICING
        self._efforts = EXACT if is_small and tables.checked.any() else THOROUGH
        self._classes = (tables.duties_in.clip(max=1), tables.letter_of, np.arange(tables.jobs))
        self._whole = np.array([slack.whole for slack in master.formulation.slacks], bool)

    @property
    def bound(self) -> float:
        """No roster that is under the ceiling costs less. It is infinite once every part is ruled out."""
        nodes = self._open[:1]
        if self._next:
            nodes.append(self._next)
        return min((node.bound for node in nodes), default=math.inf)

    def step(self, seconds: Seconds) -> bool:
        """Work on one part. False if there is none left, or if that fails."""
        if self._next is None:
            if not self._open:
                return False
            self._next = heapq.heappop(self._open)
        node = self._next
        children: list[Node] = []
        if node.bound <= self._ceiling():
            self._apply(node)
            if not self.master.generate(seconds, self._efforts, lambda: self._is_decided(node)):
                return False
            children = self._children(node)
        # Both halves of a whole number tend to raise the bound, so neither waits for a plunge to end.
        plunges = bool(children) and isinstance(children[0].decisions[-1], JobBan)
        self._next = children.pop(0) if plunges else None
        for child in children:
            heapq.heappush(self._open, child)
        return True

    def _is_decided(self, node: Node) -> bool:
        """Whether more columns could not change what happens to this part."""
        master = self.master
        step = master.pricing.instance.cost_step
        if master.bound > self._ceiling():
            return True
        # Every cost is a multiple of the step, so a bound counts only once it passes the next.
        reached = step * math.ceil(max(0, node.bound, master.bound) / step)
        return master.value <= min(reached + FRACTIONAL, self._ceiling())

    def _apply(self, node: Node) -> None:
        """Restrict the program to a part."""
        master = self.master
        master.own_cost[:] = master.pricing.instance.tables.own_cost
        master.slack_least[:] = 0
        master.slack_most[:] = master.formulation.slack_most
        for decision in node.decisions:
            if isinstance(decision, JobBan):
                master.own_cost[decision.person, decision.day, decision.jobs] = BARRED
            else:
                master.slack_least[decision.slack] = decision.least
                master.slack_most[decision.slack] = decision.most
        master.restrict()

    def _children(self, node: Node) -> list[Node]:
        """The two halves of a part, the likelier first; or none, if it is ruled out."""
        master = self.master
        bound = max(node.bound, master.bound)
        if bound > self._ceiling():
            return []
        halves = self._split_a_slack() or self._split_a_day()
        if not halves:
            self._offer(master.likeliest_rows())
            halves = self._split_any_day()
        return [Node(bound, next(self._numbers), (*node.decisions, half)) for half in halves]

    def _split_a_slack(self) -> list[JobBan | Limit]:
        """Branch on a whole number of the program that is a fraction now, if there is one."""
        master = self.master
        values = master.slack_values
        distances = np.where(self._whole, np.abs(values - values.round()), 0)
        is_fractional = distances > FRACTIONAL
        if not is_fractional.any():
            return []
        costs = master.formulation.slack_costs
        # Those with no cost of their own are totals and levels, which split the most.
        merits = np.where(costs, costs * distances, NEVER)
        slack = int(np.where(is_fractional, merits, 0).argmax())
        down = Limit(slack, master.slack_least[slack], math.floor(values[slack]))
        up = Limit(slack, math.ceil(values[slack]), master.slack_most[slack])
        return [up, down] if values[slack] % 1 > 0.5 else [down, up]

    def _split_a_day(self) -> list[JobBan | Limit]:
        """Branch on somebody's day that the solution splits: first by work or rest, then more finely."""
        for class_of in self._classes:
            shares = self.master.shares(class_of)
            splits = np.minimum(shares, shares.sum(axis=2, keepdims=True) - shares)
            if splits.max() > FRACTIONAL:
                person, day, kind = map(int, np.unravel_index(splits.argmax(), splits.shape))
                return [
                    JobBan(person, day, class_of != kind),
                    JobBan(person, day, class_of == kind),
                ]
        return []

    def _split_any_day(self) -> list[JobBan | Limit]:
        """For a part whose program has a roster, though its bound is still low.

        That happens where pricing or the program sees less than the checker does.
        """
        allowed = self.master.own_cost < NEVER
        open_days = np.argwhere(allowed.sum(axis=2) > 1)
        if not len(open_days):
            if allowed.any(axis=2).all():
                self._offer(allowed.argmax(axis=2).astype(np.int16))
            return []
        person, day = open_days[0].tolist()
        first = np.arange(allowed.shape[2]) == allowed[person, day].argmax()
        return [JobBan(person, day, ~first), JobBan(person, day, first)]
