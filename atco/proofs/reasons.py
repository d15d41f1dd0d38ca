"""Why a shift has no legal plan, in words: which rule, which hours, and how many people."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from atco.model.case import spans_of
from atco.proofs.capacity import AT_ONCE
from atco.proofs.shortages import Bounds, Shortage

MOST_NAMES = 12


def reasons(bounds: Bounds) -> list[str]:
    """The plainest first. Empty if nothing is proved."""
    worst: dict[frozenset[str], Shortage] = {}
    for shortage in sorted(bounds.shortages(), key=_plainness, reverse=True):
        if shortage.real and not any(shortage.cores & cores for cores in worst):
            worst.setdefault(shortage.cores, shortage)
    found = [*(_in_words(bounds, shortage) for shortage in worst.values()), *lost_causes(bounds)]
    return found if bounds.now else [*found, *_short_teams(bounds), *_idle_staff(bounds)]


def _plainness(shortage: Shortage) -> tuple[float, ...]:
    lacking, load = shortage.needed - shortage.present, shortage.work / max(shortage.capacity, 0.5)
    at_once, length = shortage.rules == (AT_ONCE,), shortage.end - shortage.start
    return len(shortage.rules) == 1, lacking, at_once, round(load, 9), length


def _in_words(bounds: Bounds, shortage: Shortage) -> str:
    clock, names = bounds.room.clock, shortage.sectors
    more = f" and {len(names) - MOST_NAMES} more" if names[MOST_NAMES:] else ""
    claim = (
        f"{' and '.join(shortage.rules)}: {clock.between(shortage.start, shortage.end)}, "
        f"the sectors {', '.join(names[:MOST_NAMES])}{more} take {shortage.needed} controllers, "
        f"and there are {shortage.present} who may work them"
    )
    if shortage.rules == (AT_ONCE,):
        return f"{claim} at that time."
    return (
        f"{claim}: that is {shortage.work:,} slots of work ({clock.duration(shortage.work)}), "
        f"and they may do {shortage.capacity:,}."
    )


def lost_causes(bounds: Bounds) -> Iterator[str]:
    """What no number of controllers could mend."""
    room, clock = bounds.room, bounds.room.clock
    for cell in range(3, room.setting.cell_count, 2):
        for start, end in spans_of(room.open[:, cell]):
            holders = (kind for kind in bounds.kinds if kind.allowed[start, cell])
            least, rule = min(
                (kind.shortest_stint(cell, start, end) for kind in holders), default=(0, "")
            )
            if least > end - start:
                yield (
                    f"{rule}: {room.setting.sector_name(cell)} is open for only "
                    f"{clock.duration(end - start)}, {clock.between(start, end)}, and the shortest "
                    f"stint is {clock.duration(least)}. No number of controllers mends that."
                )
    for quota, zone in bounds.teams:
        for found in bounds.tightest(zone, quota.size):
            if found.real and found.present == quota.size:
                yield _in_words(
                    bounds, replace(found, rules=(bounds.rules.ids[quota.rule], *found.rules))
                )
                break


def _short_teams(bounds: Bounds) -> Iterator[str]:
    for quota, zone in bounds.teams:
        able = [(kind.allowed & zone).any() for kind in bounds.kinds]
        if (present := sum(able[profile] for profile in bounds.rules.profile_of)) < quota.size:
            hours = bounds.room.clock.between(*spans_of(zone.any(axis=1))[0])
            yield (
                f"{bounds.rules.ids[quota.rule]}: {hours}, night group {quota.group} takes "
                f"{quota.size} controllers, and there are {present} who may work it."
            )


def _idle_staff(bounds: Bounds) -> Iterator[str]:
    """People who must work, when there is too little that they may do."""
    heads, clock = Counter(bounds.kinds[p] for p in bounds.rules.profile_of), bounds.room.clock
    for crowd in (*([kind] for kind in heads), list(heads)):
        owed = sum(kind.least_work()[0] * heads[kind] for kind in crowd)
        if owed > (work := int(np.any([kind.allowed for kind in crowd], axis=0).sum())):
            cores = ", ".join(dict.fromkeys(kind.worker.core for kind in crowd))
            yield (
                f"{max(kind.least_work() for kind in crowd)[1]}: {clock.between(0, clock.slots)}, "
                f"{sum(heads[kind] for kind in crowd)} controllers of {cores} must work "
                f"{clock.duration(owed)} in all, and only {clock.duration(work)} is open to them."
            )
            return
