"""Why a shift has no legal plan, in words: which rule, which hours, and how many people."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from atco.shift.proofs.counting.at_once import deficits
from atco.shift.proofs.counting.capacity import AT_ONCE
from atco.shift.proofs.counting.shortages import Bounds, Shortage
from constraints.kinds.headcount import HeadTally
from constraints.marks import spans_of

MOST_NAMES = 12
MOST_DEFICITS = 4


def reasons(bounds: Bounds) -> list[str]:
    """The plainest first. Empty if nothing is proved."""
    if at_once := list(islice(_deficits(bounds), MOST_DEFICITS)):
        return [*at_once, *([] if bounds.now else _short_teams(bounds))]
    worst: dict[frozenset[str], Shortage] = {}
    for shortage in sorted(bounds.shortages(), key=_plainness, reverse=True):
        if shortage.real and not any(shortage.cores & cores for cores in worst):
            worst.setdefault(shortage.cores, shortage)
    found = [*(_in_words(bounds, shortage) for shortage in worst.values()), *lost_causes(bounds)]
    return found if bounds.now else [*found, *_short_teams(bounds), *_idle_staff(bounds)]


def listed(names: Iterable[str]) -> str:
    every = list(dict.fromkeys(names))
    more = f" and {len(every) - MOST_NAMES} more" if every[MOST_NAMES:] else ""
    return ", ".join(every[:MOST_NAMES]) + more


def sectors_take(names: Iterable[str]) -> str:
    every = list(dict.fromkeys(names))
    return f"the sectors {listed(every)} take" if every[1:] else f"the sector {listed(every)} takes"


def _there_are(people: int) -> str:
    return f"there {'is' if people == 1 else 'are'} {people}"


def _deficits(bounds: Bounds) -> Iterator[str]:
    room = bounds.room
    for start, end, (seats, people) in deficits(room, bounds.rules, bounds.now):
        sectors = [room.seats.sector(cell).name for cell in sorted(seats)]
        if people:
            cause = (
                f"{sectors_take(sectors)} {len(seats)} controllers, "
                f"and {_there_are(people)} who may work them at that time."
            )
        else:
            open_seats = f"{len(seats)} seats are open" if len(seats) > 1 else "1 seat is open"
            cause = f"{open_seats} in {listed(sectors)}, and nobody is there who may work it."
        yield f"{AT_ONCE}: {room.clock.between(start, end)}, {cause}"


def _plainness(shortage: Shortage) -> tuple[float, ...]:
    lacking = shortage.needed - shortage.present
    load = shortage.work / max(shortage.capacity, 0.5)
    return len(shortage.rules) == 1, lacking, round(load, 9), shortage.end - shortage.start


def _in_words(bounds: Bounds, shortage: Shortage) -> str:
    clock = bounds.room.clock
    return (
        f"{' and '.join(shortage.rules)}: {clock.between(shortage.start, shortage.end)}, "
        f"{sectors_take(shortage.sectors)} {shortage.needed} controllers, "
        f"and {_there_are(shortage.present)} who may work them: that is {shortage.work:,} slots of "
        f"work ({clock.duration(shortage.work)}), and they may do {shortage.capacity:,}."
    )


def lost_causes(bounds: Bounds) -> Iterator[str]:
    """What no number of controllers like these could mend."""
    room = bounds.room
    clock = bounds.room.clock
    for cell in room.seats.all:
        sector = room.setting.open_spans()[room.seats.sector_of[cell]]
        for start, end in spans_of(room.open[:, cell]):
            whole = (start, end) in sector
            holders = (
                k
                for k in bounds.kinds
                if k.allowed[start, cell] and (room.seats.in_charge(cell) or not whole)
            )
            least, rule = min(
                (k.shortest_stint(cell, start, end, whole) for k in holders), default=(0, "")
            )
            if least > end - start:
                name = room.seats.sector(cell).name + (
                    f" {room.seats.role_of[cell]}" if not whole else ""
                )
                yield (
                    f"{rule}: {name} is open for only "
                    f"{clock.duration(end - start)}, {clock.between(start, end)}, and the shortest "
                    f"stint is {clock.duration(least)}. No number of controllers mends that."
                )
    yield from _nobody_to_count(bounds)
    for number, team, zone in bounds.teams:
        for found in bounds.tightest(zone, team.size):
            if found.real and found.present == team.size:
                yield _in_words(
                    bounds, replace(found, rules=(bounds.rules.ids[number], *found.rules))
                )
                break


def _nobody_to_count(bounds: Bounds) -> Iterator[str]:
    rules = bounds.rules
    clock = bounds.room.clock
    for number, tally, _, contributors in rules.counts:
        if isinstance(tally, HeadTally) and tally.rule.min and rules.certain[number]:
            lacking = tally.judged.any(axis=0) & (np.arange(clock.slots) >= bounds.now)
            for profile in contributors:
                possible = bounds.kinds[profile].allowed.copy()
                possible[:, bounds.kinds[profile].unseated] = True
                counted = rules.marks(tally.contribution(rules.scopes[profile]).selection)
                lacking &= ~(counted & possible).any(axis=1)
            for span in spans_of(lacking)[:1]:
                yield f"{rules.ids[number]}: {clock.between(*span)}, there is nobody whom it could count."


def _short_teams(bounds: Bounds) -> Iterator[str]:
    for number, team, zone in bounds.teams:
        able = [(kind.allowed & zone).any() for kind in bounds.kinds]
        if (present := sum(able[profile] for profile in bounds.rules.profile_of)) < team.size:
            hours = bounds.room.clock.between(*spans_of(zone.any(axis=1))[0])
            yield (
                f"{bounds.rules.ids[number]}: {hours}, night group {team.group} takes "
                f"{team.size} controllers, and {_there_are(present)} who may work it."
            )


def _idle_staff(bounds: Bounds) -> Iterator[str]:
    """People who must work, when there is too little that they may do."""
    heads = Counter(bounds.kinds[p] for p in bounds.rules.profile_of)
    clock = bounds.room.clock
    for worker_class in (*([kind] for kind in heads), list(heads)):
        owed = sum(kind.least_work()[0] * heads[kind] for kind in worker_class)
        if owed > (work := int(np.any([kind.allowed for kind in worker_class], axis=0).sum())):
            cores = ", ".join(dict.fromkeys(kind.worker.core for kind in worker_class))
            yield (
                f"{max(kind.least_work() for kind in worker_class)[1]}: {clock.between(0, clock.slots)}, "
                f"{sum(heads[kind] for kind in worker_class)} controllers of {cores} must work "
                f"{clock.duration(owed)} in all, and only {clock.duration(work)} is open to them."
            )
            return
