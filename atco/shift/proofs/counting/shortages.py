"""Work against capacity, for each group of sectors and each stretch of time."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from atco.shift.model.room import Room
from atco.shift.model.schedule import Matrix
from atco.shift.proofs.counting.capacity import AT_ONCE, Capacity, Counts, Stretches
from constraints.backends.checker import Lowering
from constraints.clock import divide_up
from constraints.kinds.team import TeamTally
from constraints.marks import Marks

# Looking at fewer groups and stretches is sound, and keeps the answer quick in a large centre.
MOST_GROUPS_TIMES_PROFILES = 2000
MOST_CUTS = 40


@dataclass(frozen=True)
class Shortage:
    """The tightest stretch of a group of sectors under a rule, which may yet have enough staff."""

    rules: tuple[str, ...]
    start: int
    end: int
    sectors: tuple[str, ...]
    cores: frozenset[str]
    """Those of the people who may work them."""
    needed: int
    present: int
    work: int
    capacity: int
    """Both in slots."""
    fewest: int
    """The fewest people, in any mix of the kinds present, for every stretch and not only this."""

    @property
    def real(self) -> bool:
        return self.work > self.capacity


class CountingBounds:
    """Compares the work in groups of seats with the most that people may do."""

    def __init__(
        self, room: Room, rules: Lowering, past: Matrix | None = None, any_number: bool = False
    ) -> None:
        """`past` has been worked already. With `any_number`, each person stands for as many as it takes."""
        self.any_number = any_number
        self.room = room
        self.rules = rules
        self.rows = range(len(room.controllers))
        self.past = np.zeros((len(self.rows), 0), np.int16) if past is None else past
        self.now = self.past.shape[1]
        self.open = room.open & (np.arange(room.clock.slots) >= self.now)[:, None]
        self.kinds = [Capacity(rules, profile, self.open) for profile in range(len(rules.programs))]
        self._reach = np.array([kind.allowed.any(axis=0) for kind in self.kinds])
        # A team's size proves something only if its rule holds for everybody.
        self.teams = [
            (count.rule, count.tally, self.open & rules.marks(count.tally.selection))
            for count in rules.counts
            if isinstance(count.tally, TeamTally) and rules.certain[count.rule]
            if len(count.contributors) == len(rules.programs)
        ]

    def shortages(self) -> Iterator[Shortage]:
        """The tightest stretch of each group under each rule; and of all outside the night teams."""
        for group in self._groups():
            yield from self.tightest(group)
        for rule in dict.fromkeys(rule for rule, *_ in self.teams):
            sizes, zones = zip(
                *((t.size, zone) for r, t, zone in self.teams if r == rule), strict=True
            )
            others = self.open & ~np.any(zones, axis=0)
            taken = sum(sizes)
            for found in self.tightest(others, max(0, len(self.rows) - taken)):
                yield replace(
                    found,
                    rules=(self.rules.ids[rule], *found.rules),
                    cores=frozenset(controller.core for controller in self.room.controllers),
                    needed=found.needed + taken,
                    present=len(self.rows),
                    fewest=found.fewest + taken,
                )

    def _groups(self) -> Iterator[Marks]:
        """Sets of positions that only certain profiles may hold."""
        reach = self._reach
        most = max(10, MOST_GROUPS_TIMES_PROFILES // len(self.kinds))
        opened = np.flatnonzero(self.open.any(axis=0))
        classes = dict.fromkeys(
            frozenset(np.flatnonzero(reach[:, cell]).tolist()) for cell in opened
        )
        for _ in range(2):
            classes |= dict.fromkeys(
                a | b for a, b in combinations(list(classes)[:most], 2) if a & b
            )
        everybody = frozenset(range(len(reach)))
        for worker_class in sorted(dict.fromkeys([*list(classes)[:most], everybody]), key=len):
            yield self.open & ~reach[sorted(everybody - worker_class)].any(axis=0)

    def tightest(self, group: Marks, headcount: int | None = None) -> Iterator[Shortage]:
        """The tightest stretch of a group under each rule.

        With `headcount`, only so many take part, and it is not known who.
        """
        if not group.any():
            return
        helps = (self._reach & group.any(axis=0)).any(axis=1)
        rows = [row for row in self.rows if helps[self.rules.profile_of[row]]]
        # People of one kind with the same past have the same limits.
        alike = Counter(
            (self.kinds[self.rules.profile_of[row]], self.past[row].tobytes()) for row in rows
        )
        stretches = self._stretches(group.sum(axis=1), {kind for kind, _ in alike})
        limits = [
            kind.by_rule(group, np.frombuffer(past, np.int16), stretches) for kind, past in alike
        ]
        ids = tuple(dict.fromkeys(id for each in limits for id in each if id != AT_ONCE))
        cores = frozenset(self.room.controllers[row].core for row in rows)
        # Different rules may bind different people, so they are tried all together too.
        singly = [(id,) for id in (AT_ONCE, *ids)]
        together = [ids] if len(ids) > 1 else []
        for rules in singly + together:
            most_work = np.zeros((len(limits), len(stretches.starts)), int)
            for number, own in enumerate(limits):
                most_work[number] = np.min([own.get(id, own[AT_ONCE]) for id in rules], axis=0)
            people = most_work.repeat(np.array(list(alike.values()), int), axis=0)
            yield self._worst(rules, cores, group, stretches, people, headcount)

    def _worst(
        self,
        rules: tuple[str, ...],
        cores: frozenset[str],
        group: Marks,
        stretches: Stretches,
        people: Counts,
        headcount: int | None,
    ) -> Shortage:
        """The stretch that lacks most people.

        `people` has the most that each person can do in each stretch.
        """
        ablest = people.max(axis=0, initial=0)
        ablest = np.where(ablest > 0, ablest, stretches.lengths)
        if headcount is not None:
            people = np.sort(people, axis=0)[::-1]
            if self.any_number:
                people = people.repeat(headcount, axis=0)
            people = people[:headcount]
        work = stretches.sums(group.sum(axis=1))
        capacity = people.sum(axis=0)
        present = (people > 0).sum(axis=0)
        fewest = divide_up(work, ablest)
        lacking = np.where(work > capacity, divide_up(work - capacity, ablest), fewest - present)
        load = (work / np.maximum(capacity, 0.5)).round(9)
        worst = np.lexsort((stretches.lengths, load, lacking, work > capacity))[-1]
        start = int(stretches.starts[worst])
        end = int(stretches.ends[worst])
        cells = np.flatnonzero(group[start:end].any(axis=0)).tolist()
        return Shortage(
            rules,
            start,
            end,
            tuple(dict.fromkeys(self.room.seats.sector(cell).name for cell in cells)),
            cores,
            needed=int(present[worst] + lacking[worst]),
            present=int(present[worst]),
            work=int(work[worst]),
            capacity=int(capacity[worst]),
            fewest=int(fewest.max()),
        )

    def _stretches(self, demand: Counts, kinds: set[Capacity]) -> Stretches:
        """The stretches worth counting: between changes of demand or staff, as long as rules speak
        of, and from now.
        """
        now = self.now
        slots = len(demand)
        changes = {now, *(np.flatnonzero(np.diff(demand)) + 1).tolist()}
        cuts = sorted(cut for cut in changes.union(*(kind.cuts() for kind in kinds)) if cut >= now)
        cuts = sorted({*cuts[:: math.ceil(len(cuts) / MOST_CUTS)], slots})
        lengths = sorted({1}.union(*(kind.tight_lengths() for kind in kinds)))
        return Stretches(
            [
                *combinations(cuts, 2),
                *((start, start + n) for n in lengths for start in range(now, slots - n + 1)),
                *((now, end) for end in range(now + 1, slots)),
            ]
        )
