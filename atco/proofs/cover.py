"""Covering the seats, as a market: what is wanted in each slot, and what each crowd can bid."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import permutations

import numpy as np

from atco.model.room import Room
from atco.proofs import paths
from atco.proofs.crowds import Crowd
from atco.proofs.graph import Numbers
from atco.proofs.market import ONE, Bid, Demand, Heads, Market, Offer
from atco.proofs.paths import BARRED
from constraints.backends.lowering import Lowering
from constraints.backends.native.kernel import load
from constraints.clock import Span
from constraints.kinds.headcount import HeadTally
from constraints.kinds.tally import Vote
from constraints.kinds.team import TeamTally
from constraints.marks import Marks

NO_LINE = -1
MOST_LINES, MOST_CLASSES_COMPARED = 6000, 12
OFFERS = 3  # for each kind of person at each price, with different amounts of work
ANYBODY = 10_000


class Cover:
    """The lines of the demand: classes of seats by slot, then headcounts, then night teams."""

    def __init__(self, room: Room, rules: Lowering, crowds: Sequence[Crowd]) -> None:
        load(*paths.KERNELS)
        self.room, self.rules, self.crowds, self.now = room, rules, crowds, crowds[0].now
        self.open = room.open & (np.arange(room.clock.slots) >= self.now)[:, None]
        self._substitutes: list[tuple[int, int]] = []
        self._bounds: list[tuple[int, int, int]] = []
        firm = [count for count in rules.counts if not rules.listed[count.rule].soft]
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
        self.kinds = [(crowd, rows) for crowd in crowds for rows in crowd.groups]

    def _line(self, slot: int, least: int, most: int) -> int:
        self._bounds.append((slot, least, most))
        return len(self._bounds) - 1

    def _seat_lines(self, zones: list[Marks]) -> Numbers:
        """Seats that are the same to everybody share a price. In a large centre, more do."""
        seats, reach = self.room.seats, np.array([c.allowed.any(axis=0) for c in self.crowds])

        def likeness(cell: int, detail: int) -> Hashable:
            letters = (
                n for c in self.crowds for n, letter in enumerate(c.letters) if cell in letter
            )
            traits = (
                reach[:, cell].tobytes(),
                tuple(zone[:, cell].any() for zone in zones),
                tuple(letters),
            )
            return traits[:detail]

        for detail in (3, 2, 0):
            classes: dict[Hashable, list[int]] = {}
            for cell in seats.all:
                classes.setdefault(likeness(cell, detail), []).append(cell)
            if (
                sum(self.open[:, cells].any(axis=1).sum() for cells in classes.values())
                <= MOST_LINES
            ):
                break
        line_of = np.full(self.open.shape, NO_LINE)
        for cells in classes.values():
            for slot, wanted in enumerate(self.open[:, cells].sum(axis=1).tolist()):
                if wanted:
                    line_of[slot, cells] = self._line(slot, wanted, wanted)
        firsts = [cells[0] for cells in classes.values()]
        for one, other in permutations(firsts if len(firsts) <= MOST_CLASSES_COMPARED else (), 2):
            holders = [
                crowd for crowd, able in zip(self.crowds, reach[:, one], strict=True) if able
            ]
            alike = all(
                any({one, other} <= letter for letter in crowd.letters) for crowd in holders
            )
            if alike and not zones and len(holders) < reach[:, other].sum():
                both = (line_of[:, one] != NO_LINE) & (line_of[:, other] != NO_LINE)
                self._substitutes += zip(
                    line_of[both, one].tolist(), line_of[both, other].tolist(), strict=True
                )
        self.rarity = -reach.sum(axis=0)
        """By cell: it breaks ties toward the seats that fewest may hold."""
        return np.where(self.open, line_of, NO_LINE)

    def _headcount_lines(self, tally: HeadTally) -> Numbers:
        rule, seats, line_of = tally.rule, self.room.seats, np.full(self.open.shape, NO_LINE)
        for line, slot in (
            np.argwhere(tally.judged).tolist() if tally.judged.sum() < MOST_LINES else ()
        ):
            if slot >= self.now:
                most = ANYBODY if rule.max is None else rule.max
                cells = list(seats.of_sector[line]) if rule.per else slice(None)
                line_of[slot, cells] = self._line(slot, rule.min or 0, most)
        return line_of

    def lines_served(self, crowd: Crowd) -> list[Numbers]:
        """Tables by slot and cell."""
        votes = {c.first: c for _, c in self.rules.programs[crowd.profile] if isinstance(c, Vote)}
        counted = (
            np.where(self.rules.marks(votes[count.first].selection), line_of, NO_LINE)
            for count, line_of in self._headcounts
            if count.first in votes
        )
        return [self.line_of, *counted]

    def ways(self, crowd: Crowd) -> Iterator[tuple[Marks, int]]:
        """The cells that a row may keep to, in no night team or in one, and that team's line."""
        teams = [(zone, line) for count, zone, line in self._teams if crowd.profile in count.voters]
        yield crowd.allowed & ~np.any([zone for zone, _ in teams], axis=0), NO_LINE
        for zone, line in teams:
            yield crowd.allowed & (zone | ~self.open), line

    def market(
        self, fine: int = ONE, heads: Sequence[Heads] | None = None, spare: Numbers | None = None
    ) -> Market:
        """By default, of the people who are there."""
        fines = np.full(len(self._least), fine)
        demand = Demand(
            self._least, self._most, fines, fines * (self._most < ANYBODY), spare, self._substitutes
        )
        heads = heads or [Heads(len(rows), len(rows)) for _, rows in self.kinds]
        return Market(demand, [_Bidder(self, crowd) for crowd in self.crowds], heads)

    def lines_in(self, span: Span) -> Marks:
        """By line: whether it is for these slots, or for no slot at all."""
        return (self.slot_of < 0) | (span[0] <= self.slot_of) & (self.slot_of < span[1])

    def lines_of(self, cells: Marks) -> Marks:
        """By line: whether it is for any of these seats."""
        return np.isin(
            range(len(self._least)), self.line_of[np.broadcast_to(cells, self.open.shape)]
        )


class _Bidder:
    def __init__(self, cover: Cover, crowd: Crowd) -> None:
        self.crowd, self._ways = crowd, list(cover.ways(crowd))
        self._tables = np.array(cover.lines_served(crowd))[:, crowd.now :]
        self._rarity = 2 * cover.rarity
        self._letters = [np.array(sorted(letter)) for letter in crowd.letters]

    def bids(self, prices: Numbers) -> list[Bid]:
        each_way = [list(self._bids(prices, allowed, team)) for allowed, team in self._ways]
        return [
            Bid(max(bid.earnings for bid in bids), [offer for bid in bids for offer in bid.offers])
            for bids in zip(*each_way, strict=True)
        ]

    def _bids(self, prices: Numbers, allowed: Marks, team: int) -> Iterator[Bid]:
        crowd, found, slots = self.crowd, self.crowd.paths, np.arange(self._tables.shape[1])
        rewards = np.where(allowed[crowd.now :], prices[self._tables].sum(axis=0), BARRED)
        liked = rewards + self._rarity
        best = np.array([cells[liked[:, cells].argmax(axis=1)] for cells in self._letters]).T
        found.rewards[:] = np.array([rewards[:, cells].max(axis=1) for cells in self._letters]).T
        paths.evaluate(found)
        for group, root in enumerate(crowd.graph.roots.tolist()):
            values, offers = crowd.values(group), []
            for amount in np.argsort(-values, kind="stable")[:OFFERS].tolist():
                if values[amount] > BARRED // 2:
                    paths.trace(found, root, amount)
                    cells = best[slots, found.row[: len(slots)]]
                    lines = np.append(self._tables[:, slots, cells], team)
                    offers.append(Offer(0, lines[lines != NO_LINE], cells))
            yield Bid(int(values.max() + prices[team]), offers)
