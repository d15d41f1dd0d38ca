"""Covering the seats, as a master problem: what each slot wants, and pricing for each worker class."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import pairwise, permutations, product

import numpy as np

from atco.columns.graph import Numbers
from atco.shift.model.room import Room
from atco.shift.proofs import paths
from atco.shift.proofs.classes import WorkerClass
from atco.shift.proofs.master import ONE, Column, Master, Priced, SeatDemand, Supply
from atco.shift.proofs.paths import BARRED
from constraints.backends.lowering import Lowering
from constraints.clock import Span
from constraints.jit.kernel import load
from constraints.kinds.headcount import HeadTally
from constraints.kinds.tally import Contribution
from constraints.kinds.team import TeamTally
from constraints.marks import Marks, changes_in

NO_LINE = -1
MOST_LINES = 6000
MOST_CLASSES_COMPARED = 12
COLUMNS = 3  # for each kind of person at each price, with different amounts of work
ANYBODY = 10_000


class CoverModel:
    """The lines of the demand: classes of seats by slot, then headcounts, then night teams."""

    def __init__(
        self, room: Room, rules: Lowering, classes: Sequence[WorkerClass], block_slots: int = 1
    ) -> None:
        """`block_slots` slots share a line. Fewer prices prove less, but are found far sooner."""
        load(*paths.KERNELS)
        self.room = room
        self.rules = rules
        self.classes = classes
        self.now = classes[0].now
        self.open = room.open & (np.arange(room.clock.slots) >= self.now)[:, None]
        cuts = {
            *range(0, room.clock.slots, block_slots),
            room.clock.slots,
            *changes_in(self.open.T),
        }
        self._blocks = list(pairwise(sorted(cuts)))
        self._substitutes: list[tuple[int, int]] = []
        self._bounds: list[tuple[int, int, int]] = []
        firm = [count for count in rules.counts if rules.certain[count.rule]]
        teams = [(count, count.tally) for count in firm if isinstance(count.tally, TeamTally)]
        self.line_of = self._seat_lines([rules.marks(team.selection) for _, team in teams])
        """By slot and cell."""
        self.seat_lines = len(self._bounds)
        self._headcounts = [
            (c, self._headcount_lines(c.tally)) for c in firm if isinstance(c.tally, HeadTally)
        ]
        # The past has picked its teams already, and one rule about them is enough.
        self._teams = [
            (count, rules.marks(team.selection), self._line(-1, team.size, team.size))
            for count, team in teams
            if count.rule == teams[0][0].rule and not self.now
        ]
        self.slot_of, self._least, self._most = np.array(self._bounds, int).reshape(-1, 3).T
        """By line."""
        self.kinds = [
            (worker_class, rows) for worker_class in classes for rows in worker_class.groups
        ]

    def _line(self, slot: int, least: int, most: int) -> int:
        """Add a line to the demand, and return its number."""
        self._bounds.append((slot, least, most))
        return len(self._bounds) - 1

    def _seat_lines(self, zones: list[Marks]) -> Numbers:
        """By slot and cell: the line of the demand that an open seat counts in."""
        reach = np.array([each.allowed.any(axis=0) for each in self.classes])
        groups = self._seat_groups(reach, zones)
        line_of = np.full(self.open.shape, NO_LINE)
        for cells in groups:
            for start, end in self._blocks:
                wanted = int(self.open[start:end, cells].sum())
                if wanted:
                    line_of[start:end, cells] = self._line(start, wanted, wanted)
        if not zones and len(groups) <= MOST_CLASSES_COMPARED:
            for one, other in permutations([cells[0] for cells in groups], 2):
                if self._is_rarer_substitute(one, other, reach):
                    both = (line_of[:, one] != NO_LINE) & (line_of[:, other] != NO_LINE)
                    self._substitutes += zip(
                        line_of[both, one].tolist(), line_of[both, other].tolist(), strict=True
                    )
        self.rarity = -reach.sum(axis=0)
        """By cell: it breaks ties toward the seats that fewest may hold."""
        return np.where(self.open, line_of, NO_LINE)

    def _seat_groups(self, reach: Marks, zones: list[Marks]) -> list[list[int]]:
        """The groups of seats that share a price: those that are the same to everybody, and more in
        a large centre.
        """
        traits = {}
        for cell in self.room.seats.all:
            letters = [
                number
                for worker_class in self.classes
                for number, letter in enumerate(worker_class.letters)
                if cell in letter
            ]
            in_zones = [zone[:, cell].any() for zone in zones]
            traits[cell] = (reach[:, cell].tobytes(), tuple(in_zones), tuple(letters))
        for traits_compared in (3, 2, 0):
            groups: dict[Hashable, list[int]] = {}
            for cell, own in traits.items():
                groups.setdefault(own[:traits_compared], []).append(cell)
            lines = sum(self.open[:, cells].any(axis=1).sum() for cells in groups.values())
            if lines <= MOST_LINES:
                break
        return list(groups.values())

    def _is_rarer_substitute(self, one: int, other: int, reach: Marks) -> bool:
        """Whether all who may hold one seat see no difference in the other, which more may hold."""
        holders = [each for each, able in zip(self.classes, reach[:, one], strict=True) if able]
        for worker_class in holders:
            if not any({one, other} <= letter for letter in worker_class.letters):
                return False
        return bool(len(holders) < reach[:, other].sum())

    def _headcount_lines(self, tally: HeadTally) -> Numbers:
        """By slot and cell: the line of a headcount that it counts in. One that is too large gets none."""
        rule = tally.rule
        seats = self.room.seats
        line_of = np.full(self.open.shape, NO_LINE)
        judged = tally.judged & (np.arange(len(self.open)) >= self.now)
        if judged.sum() >= MOST_LINES:
            return line_of
        for sector, (start, end) in product(range(len(judged)), self._blocks):
            slots = start + np.flatnonzero(judged[sector, start:end])
            if len(slots):
                least = (rule.min or 0) * len(slots)
                most = ANYBODY if rule.max is None else rule.max * len(slots)
                cells = list(seats.of_sector[sector]) if rule.per else range(seats.size)
                line_of[np.ix_(slots, cells)] = self._line(start, least, most)
        return line_of

    def lines_served(self, worker_class: WorkerClass) -> list[Numbers]:
        """The lines that a class's rows count in, as tables by slot and cell: the seats, and each
        headcount.
        """
        contributions = {
            c.first: c
            for _, c in self.rules.programs[worker_class.profile]
            if isinstance(c, Contribution)
        }
        counted = (
            np.where(self.rules.marks(contributions[count.first].selection), line_of, NO_LINE)
            for count, line_of in self._headcounts
            if count.first in contributions
        )
        return [self.line_of, *counted]

    def ways(self, worker_class: WorkerClass) -> Iterator[tuple[Marks, int]]:
        """The cells that a row may keep to, in no night team or in one, and that team's line."""
        teams = [
            (zone, line)
            for count, zone, line in self._teams
            if worker_class.profile in count.contributors
        ]
        yield worker_class.allowed & ~np.any([zone for zone, _ in teams], axis=0), NO_LINE
        for zone, line in teams:
            yield worker_class.allowed & (zone | ~self.open), line

    def master(
        self,
        penalty: int = ONE,
        heads: Sequence[Supply] | None = None,
        spare: Numbers | None = None,
    ) -> Master:
        """The master program, with this penalty for each person too few or too many.

        By default it has the people who are there.
        """
        penalties = np.full(len(self._least), penalty)
        demand = SeatDemand(
            self._least,
            self._most,
            penalties,
            np.where(self._most < ANYBODY, penalties, 0),
            spare,
            self._substitutes,
        )
        heads = heads or [Supply(len(rows), len(rows)) for _, rows in self.kinds]
        return Master(
            demand, [_CoverPricing(self, worker_class) for worker_class in self.classes], heads
        )

    def lines_in(self, span: Span) -> Marks:
        """By line: whether it is for these slots, or for no slot at all."""
        return (self.slot_of < 0) | (span[0] <= self.slot_of) & (self.slot_of < span[1])

    def lines_of(self, cells: Marks) -> Marks:
        """By line: whether it is for any of these seats."""
        return np.isin(
            range(len(self._least)), self.line_of[np.broadcast_to(cells, self.open.shape)]
        )


class _CoverPricing:
    def __init__(self, cover: CoverModel, worker_class: WorkerClass) -> None:
        self.worker_class = worker_class
        self._ways = list(cover.ways(worker_class))
        self._tables = np.array(cover.lines_served(worker_class))[:, worker_class.first :]
        self._rarity = 2 * cover.rarity
        self._letters = [np.array(sorted(letter)) for letter in worker_class.letters]

    def price(self, prices: Numbers) -> list[Priced]:
        each_way = [list(self._price(prices, allowed, team)) for allowed, team in self._ways]
        return [
            Priced(
                max(priced.profit for priced in each),
                [column for priced in each for column in priced.columns],
            )
            for each in zip(*each_way, strict=True)
        ]

    def _price(self, prices: Numbers, allowed: Marks, team: int) -> Iterator[Priced]:
        """The best rows of each group that keep to these cells, and so count in this team's line."""
        worker_class = self.worker_class
        found = self.worker_class.paths
        slots = np.arange(self._tables.shape[1])
        rewards = np.where(allowed[worker_class.first :], prices[self._tables].sum(axis=0), BARRED)
        liked = rewards + self._rarity
        best = np.array([cells[liked[:, cells].argmax(axis=1)] for cells in self._letters]).T
        found.rewards[:] = np.array([rewards[:, cells].max(axis=1) for cells in self._letters]).T
        paths.evaluate(found)
        for group, root in enumerate(worker_class.graph.roots.tolist()):
            values = worker_class.values(group)
            columns = []
            for amount in np.argsort(-values, kind="stable")[:COLUMNS].tolist():
                if values[amount] > BARRED // 2:
                    paths.trace(found, root, amount)
                    cells = best[slots, found.row[: len(slots)]]
                    lines = np.append(self._tables[:, slots, cells], team)
                    columns.append(Column(0, lines[lines != NO_LINE], cells))
            yield Priced(int(values.max() + prices[team]), columns)
