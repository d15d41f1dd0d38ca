"""Proofs that a shift has no legal plan, drawn from whatever rules are loaded.

Each proof takes a group of sectors, the people who may work any of them, and a stretch of time.
It compares the work that falls in the stretch with the most that each of those people could do in
it. Every estimate errs toward "possible", so a shift that is called impossible is so.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from atco.case import spans_of
from atco.room import Room
from constraints.checker import Lowering, Quota
from constraints.kinds.run import RunCheck
from constraints.kinds.total import TotalCheck
from constraints.kinds.window import WindowCheck
from constraints.selectors import Selection
from constraints.setting import REST

Marks = Any
"""An array of booleans, by slot or by slot and cell."""
Counts = NDArray[Any]
MOST_GROUPS = 200
MOST_CUTS = 40
AT_ONCE = "coverage"


@dataclass(frozen=True)
class Shortage:
    """A group of sectors takes more people than may work it."""

    rule: str
    start: int
    end: int
    sectors: tuple[str, ...]
    cores: frozenset[str]
    """Those of the people who may work them."""
    needed: int
    present: int
    work: int
    capacity: int
    """In slots."""
    fewest: int
    """The fewest people, of any mix of the kinds present, for every stretch and not only this."""


class Bounds:
    def __init__(self, room: Room, rules: Lowering, done: NDArray[np.int16] | None = None) -> None:
        """`done` is the part of the plan that lies in the past."""
        self.room, self.rules, self.clock = room, rules, room.clock
        self.done = np.zeros((len(room.controllers), 0), np.int16) if done is None else done
        self.open = room.open & (np.arange(self.clock.slots) >= self.done.shape[1])[:, None]
        self.allowed = [rules.allowed(p) & self.open for p in range(len(rules.programs))]
        self._marks = cache(self._mark)

    def reasons(self) -> list[str]:
        """Why there is no legal plan, the plainest reason first. Empty if nothing is proved."""
        worst: dict[frozenset[str], Shortage] = {}
        for shortage in sorted(self.shortages(), key=_severity, reverse=True):
            if shortage.work > shortage.capacity and not any(shortage.cores & c for c in worst):
                worst.setdefault(shortage.cores, shortage)
        return [*map(self.in_words, worst.values()), *self.lost_causes(), *self._idle_staff()]

    def in_words(self, shortage: Shortage) -> str:
        clock, names = self.clock, shortage.sectors
        sectors = ", ".join(names[:12]) + (f" and {len(names) - 12} more" if names[12:] else "")
        lead = (
            f"{shortage.rule}: {clock.between(shortage.start, shortage.end)}, the sectors {sectors}"
        )
        counts = f"take {shortage.needed} controllers, and there are {shortage.present} who may work them"
        if shortage.rule == AT_ONCE:
            return f"{lead} {counts} at that time."
        return (
            f"{lead} {counts}: that is {shortage.work:,} slots of work "
            f"({clock.duration(shortage.work)}), and they may do {shortage.capacity:,}."
        )

    def _mark(self, selection: Selection) -> Marks:
        marks = np.zeros_like(self.open)
        for start, end, cells in selection.stretches:
            marks[start:end, list(cells)] = True
        return marks

    def _checks(
        self, profile: int
    ) -> Iterator[tuple[str, RunCheck | TotalCheck | WindowCheck, Marks]]:
        for rule, check in self.rules.programs[profile]:
            if isinstance(check, RunCheck | TotalCheck | WindowCheck):
                yield self.rules.ids[rule], check, self._marks(check.selection)

    @cached_property
    def _groups(self) -> list[Marks]:
        """Sets of positions worth a look: those that only certain kinds of people may hold."""
        reach = np.array([allowed.any(axis=0) for allowed in self.allowed])
        opened = self.open.any(axis=0)
        crowds = {
            frozenset(np.flatnonzero(reach[:, cell]).tolist()) for cell in np.flatnonzero(opened)
        }
        for _ in range(2):
            few = sorted(crowds, key=sorted)[:MOST_GROUPS]
            unions = sorted({a | b for a, b in combinations(few, 2) if a & b} - crowds, key=sorted)
            crowds |= set(unions[: max(0, MOST_GROUPS - len(crowds))])
        everybody = frozenset(range(len(reach)))
        return [
            self.open & ~reach[sorted(everybody - crowd)].any(axis=0)
            for crowd in sorted(crowds | {everybody}, key=lambda crowd: (len(crowd), sorted(crowd)))
        ]

    def shortages(self) -> Iterator[Shortage]:
        """For each group of sectors, its tightest stretch under each rule, short of staff or not."""
        away, everybody = self.room.away, range(len(self.room.controllers))
        for group in self._groups:
            yield from self._tightest(group, [row for row in everybody if not away[row].all()])
        # A night team is all that its sectors get, and the other sectors get none of it.
        for rule in dict.fromkeys(quota.rule for quota in self._binding_quotas):
            quotas = [quota for quota in self._binding_quotas if quota.rule == rule]
            outside = self.open & ~np.any([self._marks(q.selection) for q in quotas], axis=0)
            size, id = sum(quota.size for quota in quotas), self.rules.ids[rule]
            for other in self._tightest(outside, list(everybody), spare=len(everybody) - size):
                yield replace(
                    other,
                    rule=f"{id} and {other.rule}",
                    needed=other.needed + size,
                    present=len(everybody),
                    fewest=other.fewest + size,
                    cores=frozenset(c.core for c in self.room.controllers),
                )

    @cached_property
    def _binding_quotas(self) -> list[Quota]:
        """Those whose rule holds for everybody."""
        programs = self.rules.programs
        return [
            q for q in self.rules.quotas if all(any(r == q.rule for r, _ in p) for p in programs)
        ]

    def _tightest(
        self, group: Marks, rows: list[int], spare: int | None = None
    ) -> Iterator[Shortage]:
        """With `spare`, only so many of the rows take part, and it is not known which."""
        demand = group.sum(axis=1)
        if not demand.any():
            return
        reach = [allowed & group for allowed in self.allowed]
        helpful = [marks.any() for marks in reach]
        rows = [row for row in rows if helpful[self.rules.profile_of[row]]]
        kinds = Counter((self.rules.profile_of[row], self.done[row].tobytes()) for row in rows)
        starts, ends = self._stretches(demand, {profile for profile, _ in kinds})
        work = _sums(demand, starts, ends)
        limits = [self._capacities(p, reach[p], past, starts, ends) for p, past in kinds]
        heads = np.array(list(kinds.values()), int)
        ids = list(dict.fromkeys([AT_ONCE, *(id for each in limits for id in each)]))
        options = {id: [each.get(id, each[AT_ONCE]) for each in limits] for id in ids}
        if len(ids) > 2:  # different rules may bind different people
            options[" and ".join(ids[1:])] = [
                np.min(list(each.values()), axis=0) for each in limits
            ]
        for id, by_kind in options.items():
            each = np.array(by_kind, int).reshape(len(heads), len(starts))
            capacity, present = heads @ each, heads @ (each > 0)
            if spare is not None:
                capacity = np.sort(each.repeat(heads, axis=0), axis=0)[::-1][: max(0, spare)].sum(
                    axis=0
                )
                present = present.clip(max=max(0, spare))
            ablest = each.max(axis=0, initial=0)
            ablest = np.where(ablest > 0, ablest, ends - starts)
            needed = np.where(
                work > capacity, present - (capacity - work) // ablest, -(-work // ablest)
            )
            ratio = work / np.maximum(capacity, 0.5)
            best = np.lexsort((ends - starts, ratio.round(9), needed - present, work > capacity))[
                -1
            ]
            start, end = int(starts[best]), int(ends[best])
            cells = np.flatnonzero(group[start:end].any(axis=0)).tolist()
            yield Shortage(
                id,
                start,
                end,
                tuple(dict.fromkeys(map(self.room.setting.sector_name, cells))),
                frozenset(self.room.controllers[row].core for row in rows),
                needed=int(needed[best]),
                present=int(present[best]),
                work=int(work[best]),
                capacity=int(capacity[best]),
                fewest=int((-(-work // ablest)).max()),
            )

    def _stretches(self, demand: Counts, profiles: set[int]) -> tuple[Counts, Counts]:
        """Between changes of demand or of staff, and of the lengths that the rules speak of."""
        slots, first = self.clock.slots, self.done.shape[1]
        cuts = {first, slots, *(np.flatnonzero(np.diff(demand)) + 1).tolist()}
        lengths = {1}
        for profile in profiles:
            cuts |= {cut for span in self.rules.scopes[profile].worker.on_shift for cut in span}
            for _, check, _ in self._checks(profile):
                cuts |= set(check.selection.cuts)
                if isinstance(check, WindowCheck):
                    lengths |= {check.length * n for n in (1, 2, 3)}
                elif isinstance(check, RunCheck) and 0 < check.most < slots:
                    lengths |= {check.most + rest for rest in (1, *self._shortest_rests(profile))}
        kept = sorted(cut for cut in cuts if cut >= first)
        kept = sorted({*kept[:: math.ceil(len(kept) / MOST_CUTS)], slots})
        spans = [
            *combinations(kept, 2),
            *((at, at + n) for n in lengths for at in range(first, slots - n + 1)),
        ]
        starts, ends = np.array(spans).T
        return starts, ends

    def _shortest_rests(self, profile: int) -> list[int]:
        return [
            check.least
            for _, check, marks in self._checks(profile)
            if isinstance(check, RunCheck)
            and marks[:, REST].all()
            and not (marks & self.room.open).any()
        ]

    def _capacities(
        self, profile: int, reach: Marks, past: bytes, starts: Counts, ends: Counts
    ) -> dict[str, Counts]:
        """By rule: the most slots of each stretch that one person can give to these positions."""
        able, history = reach.any(axis=1), np.frombuffer(past, np.int16)
        available, lengths = _sums(able, starts, ends), ends - starts
        found = {AT_ONCE: available}
        for id, check, marks in self._checks(profile):
            # The slots in which this work is sure to be selected, and sure not to be.
            always, never = ~(reach & ~marks).any(axis=1), ~(reach & marks).any(axis=1)
            so_far = int(marks[np.arange(len(history)), history].sum())
            if isinstance(check, TotalCheck):
                selectable = (marks & self.open).any(axis=1) | marks[:, REST]
                room_left = int(selectable[len(history) :].sum())
                most = np.minimum(
                    max(0, check.most - so_far) + _sums(able & ~always, starts, ends),
                    max(0, room_left + so_far - check.least)
                    + _sums(able & ~(never & selectable), starts, ends),
                )
            elif isinstance(check, WindowCheck):
                most = _periodic(lengths, check.length - check.least, check.least)
                most = most + _sums(able & ~never, starts, ends)
            elif isinstance(check, RunCheck) and check.per is None and 0 < check.most < len(able):
                is_work = not marks[:, REST].any() and not (self.room.open & ~marks).any()
                # Only rest ends a run of all work, and one between two runs is never excused.
                pause = max([1, *self._shortest_rests(profile)]) if is_work else 1
                most = _periodic(lengths, check.most, pause) + _sums(able & ~always, starts, ends)
            else:
                continue
            if (most < available).any():
                found[id] = np.minimum(most, found.get(id, available))
        return found

    def lost_causes(self) -> Iterator[str]:
        """What no number of controllers could mend."""
        yield from self._brief_openings()
        for quota in self._binding_quotas:
            zone = self.open & self._marks(quota.selection)
            rows = list(range(len(self.room.controllers)))
            for found in self._tightest(zone, rows, spare=quota.size):
                if found.work > found.capacity and found.present == quota.size:
                    rule = f"{self.rules.ids[quota.rule]} and {found.rule}"
                    yield self.in_words(replace(found, rule=rule))
                    break

    def _brief_openings(self) -> Iterator[str]:
        for cell in range(3, self.open.shape[1], 2):
            for start, end in spans_of(self.room.open[:, cell]):
                holders = [p for p, allowed in enumerate(self.allowed) if allowed[start, cell]]
                rules = [self._too_brief(profile, cell, start, end) for profile in holders]
                if rules and all(rules):
                    id, least = min(filter(None, rules), key=lambda rule: rule[1])
                    yield (
                        f"{id}: {self.room.setting.sector_name(cell)} is open for only "
                        f"{self.clock.duration(end - start)}, {self.clock.between(start, end)}, and the "
                        f"shortest stint is {self.clock.duration(least)}. No number of controllers mends that."
                    )

    def _too_brief(self, profile: int, cell: int, start: int, end: int) -> tuple[str, int] | None:
        for id, check, marks in self._checks(profile):
            if isinstance(check, RunCheck) and check.per and check.least > end - start:
                excused = (check.free_start and start == 0) or (
                    check.free_end and end == len(marks)
                )
                if marks[start, cell] and not excused:
                    return id, check.least
        return None

    def _idle_staff(self) -> Iterator[str]:
        """People who must work, when there is too little that they may do."""
        if self.done.size:
            return
        for quota in self._binding_quotas:
            zone = self._marks(quota.selection)
            able = sum((self.allowed[p] & zone).any() for p in self.rules.profile_of)
            if able < quota.size:
                start, end = spans_of(zone.any(axis=1))[0]
                yield (
                    f"{self.rules.ids[quota.rule]}: {self.clock.between(start, end)}, night group "
                    f"{quota.group} takes {quota.size} controllers, and there are {able} who may work it."
                )
        duties = [
            max(
                (
                    (check.least, id)
                    for id, check, marks in self._checks(profile)
                    if isinstance(check, TotalCheck) and not marks[:, REST].any()
                ),
                default=(0, ""),
            )
            for profile in range(len(self.allowed))
        ]
        heads = Counter(self.rules.profile_of)
        for crowd in (*([profile] for profile in heads), list(heads)):
            work = int(np.any([self.allowed[profile] for profile in crowd], axis=0).sum())
            if (owed := sum(duties[profile][0] * heads[profile] for profile in crowd)) > work:
                cores = ", ".join(dict.fromkeys(self.rules.scopes[p].worker.core for p in crowd))
                yield (
                    f"{max(duties[p] for p in crowd)[1]}: {self.clock.between(0, self.clock.slots)}, "
                    f"{sum(heads[p] for p in crowd)} controllers of {cores} must work "
                    f"{self.clock.duration(owed)} in all, and only {self.clock.duration(work)} is open to them."
                )
                return


def _severity(shortage: Shortage) -> tuple[float, ...]:
    one_rule = " and " not in shortage.rule
    ratio = round(shortage.work / max(shortage.capacity, 0.5), 9)
    return (
        one_rule,
        shortage.needed - shortage.present,
        shortage.rule == AT_ONCE,
        ratio,
        shortage.end - shortage.start,
    )


def _sums(values: Counts | Marks, starts: Counts, ends: Counts) -> Counts:
    before = np.concatenate([[0], np.cumsum(values)])
    return before[ends] - before[starts]


def _periodic(lengths: Counts, work: int, pause: int) -> Counts:
    """The most work in stretches of these lengths, if every `work` slots cost a `pause`."""
    return lengths // (work + pause) * work + np.minimum(lengths % (work + pause), work)
