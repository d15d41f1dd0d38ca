"""Why a shift has no legal plan, in words: which rule, which hours, and how many people."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from atco.shift.proofs.counting.at_once import deficits
from atco.shift.proofs.counting.capacity import AT_ONCE
from atco.shift.proofs.counting.shortages import CountingBounds, Shortage
from constraints.kinds.headcount import HeadTally
from constraints.marks import spans_of

MOST_NAMES = 12
MOST_DEFICITS = 4


def reasons(bounds: CountingBounds) -> list[str]:
    """Why there is no legal plan, the plainest reason first. The list is empty if nothing is proved."""
    found = list(islice(_deficits(bounds), MOST_DEFICITS))
    is_short_at_once = bool(found)
    if not is_short_at_once:
        found += [_in_words(bounds, shortage) for shortage in _plainest_shortages(bounds)]
        found += lost_causes(bounds)
    if not bounds.now:
        found += _short_teams(bounds)
        if not is_short_at_once:
            found += _idle_staff(bounds)
    return found


def _plainest_shortages(bounds: CountingBounds) -> list[Shortage]:
    """Real shortages, no two of which are about the same core."""
    chosen: dict[frozenset[str], Shortage] = {}
    for shortage in sorted(bounds.shortages(), key=_plainness, reverse=True):
        if shortage.real and not any(shortage.cores & cores for cores in chosen):
            chosen.setdefault(shortage.cores, shortage)
    return list(chosen.values())


def listed(names: Iterable[str]) -> str:
    every = list(dict.fromkeys(names))
    more = f" and {len(every) - MOST_NAMES} more" if len(every) > MOST_NAMES else ""
    return ", ".join(every[:MOST_NAMES]) + more


def sectors_take(names: Iterable[str]) -> str:
    every = list(dict.fromkeys(names))
    return (
        f"the sectors {listed(every)} take"
        if len(every) > 1
        else f"the sector {listed(every)} takes"
    )


def _there_are(people: int) -> str:
    return f"there {'is' if people == 1 else 'are'} {people}"


def _deficits(bounds: CountingBounds) -> Iterator[str]:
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


def _in_words(bounds: CountingBounds, shortage: Shortage) -> str:
    clock = bounds.room.clock
    return (
        f"{' and '.join(shortage.rules)}: {clock.between(shortage.start, shortage.end)}, "
        f"{sectors_take(shortage.sectors)} {shortage.needed} controllers, "
        f"and {_there_are(shortage.present)} who may work them: that is {shortage.work:,} slots of "
        f"work ({clock.duration(shortage.work)}), and they may do {shortage.capacity:,}."
    )


def lost_causes(bounds: CountingBounds) -> Iterator[str]:
    """What no number of controllers like these could mend."""
    for seat in bounds.room.seats.all:
        for span in spans_of(bounds.room.open[:, seat]):
            yield from _open_too_briefly(bounds, seat, *span)
    yield from _nobody_to_count(bounds)
    yield from _teams_too_small(bounds)


def _open_too_briefly(bounds: CountingBounds, seat: int, start: int, end: int) -> Iterator[str]:
    """A reason, if a seat is open for less than anybody's shortest stint."""
    room = bounds.room
    clock = room.clock
    whole_sector = (start, end) in room.setting.open_spans()[room.seats.sector_of[seat]]
    if whole_sector and not room.seats.in_charge(seat):
        return  # the sector's first seat speaks for it
    holders = [kind for kind in bounds.kinds if kind.allowed[start, seat]]
    stints = [kind.shortest_stint(seat, start, end, whole_sector) for kind in holders]
    least, rule = min(stints, default=(0, ""))
    if least > end - start:
        name = room.seats.sector(seat).name
        if not whole_sector:
            name += f" {room.seats.role_of[seat]}"
        yield (
            f"{rule}: {name} is open for only "
            f"{clock.duration(end - start)}, {clock.between(start, end)}, and the shortest "
            f"stint is {clock.duration(least)}. No number of controllers mends that."
        )


def _teams_too_small(bounds: CountingBounds) -> Iterator[str]:
    """Night groups with more work than a full team may do."""
    for number, team, zone in bounds.teams:
        for found in bounds.tightest(zone, team.size):
            if found.real and found.present == team.size:
                rules = (bounds.rules.ids[number], *found.rules)
                yield _in_words(bounds, replace(found, rules=rules))
                break


def _nobody_to_count(bounds: CountingBounds) -> Iterator[str]:
    """Headcounts with a minimum, at times when nobody could count toward it."""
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


def _short_teams(bounds: CountingBounds) -> Iterator[str]:
    """Night groups that too few people may work."""
    for number, team, zone in bounds.teams:
        able = [(kind.allowed & zone).any() for kind in bounds.kinds]
        if (present := sum(able[profile] for profile in bounds.rules.profile_of)) < team.size:
            hours = bounds.room.clock.between(*spans_of(zone.any(axis=1))[0])
            yield (
                f"{bounds.rules.ids[number]}: {hours}, night group {team.group} takes "
                f"{team.size} controllers, and {_there_are(present)} who may work it."
            )


def _idle_staff(bounds: CountingBounds) -> Iterator[str]:
    """People who must work, when there is too little that they may do."""
    heads = Counter(bounds.kinds[profile] for profile in bounds.rules.profile_of)
    clock = bounds.room.clock
    each_alone = [[kind] for kind in heads]
    for kinds in [*each_alone, list(heads)]:
        owed = 0
        for kind in kinds:
            slots, _ = kind.least_work()
            owed += slots * heads[kind]
        work = int(np.any([kind.allowed for kind in kinds], axis=0).sum())
        if owed > work:
            _, rule = max(kind.least_work() for kind in kinds)
            people = sum(heads[kind] for kind in kinds)
            cores = ", ".join(dict.fromkeys(kind.worker.core for kind in kinds))
            yield (
                f"{rule}: {clock.between(0, clock.slots)}, {people} controllers of {cores} must work "
                f"{clock.duration(owed)} in all, and only {clock.duration(work)} is open to them."
            )
            return
