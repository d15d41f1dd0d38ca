"""Whether the needs in numbers are met, once the people on each duty are dealt to its posts."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from atco.roster.model.dealing import Group, Quota, cheapest_dealing
from atco.roster.model.roster import Posts
from atco.roster.model.unit import Need, Unit
from atco.tables.phrases import listed
from constraints.backends.checker import Violation
from constraints.days.calendar import Numbers


class DayCover(NamedTuple):
    unmet: list[Violation]
    posts: Posts


class NeedJudge:
    """Counts heads for the rosters of one unit."""

    def __init__(self, unit: Unit) -> None:
        self.unit = unit
        self._plain = [need for need in unit.needs if not need.post and need.case is None]
        self._posted: list[list[Need]] = [[] for _ in range(unit.days)]
        for need in unit.needs:
            if need.post:
                for day in need.days:
                    self._posted[day].append(need)

    def judge(self, cells: Numbers, days: Sequence[int] | None = None) -> DayCover:
        """The needs that a roster misses, on some days or on all, and who fills which post."""
        unit = self.unit
        unmet = []
        for need in self._plain:
            own = need.days if days is None else [day for day in days if day in need.days]
            for day, count in zip(own, heads(unit, need, cells, own).tolist(), strict=True):
                unmet += _miss(unit, need, day, count)
        posts: dict[tuple[int, int, int], str] = {}
        for day in range(unit.days) if days is None else days:
            if self._posted[day]:
                dealt = _DayDealing(unit, self._posted[day], day, cells[:, day])
                unmet += dealt.unmet()
                posts |= {(row, day, cell): post for (row, cell), post in dealt.posts.items()}
        return DayCover(unmet, posts)


def heads(unit: Unit, need: Need, cells: Numbers, days: Sequence[int]) -> Numbers:
    """On each of these days: how many people who could count toward a need have its duties."""
    columns = list(days)
    return (unit.takes_in(need.cells)[cells[:, columns]] & unit.counted(need)[:, columns]).sum(0)


def _miss(unit: Unit, need: Need, day: int, count: int) -> list[Violation]:
    """The violation of a need that has so many people on a day, or none."""
    if count < need.least:
        bound = f"the minimum is {need.least}"
        amount = need.least - count
        price = need.short
    elif need.most is not None and count > need.most:
        bound = f"the limit is {need.most}"
        amount = count - need.most
        price = need.over
    else:
        return []
    if price == 0:
        return []
    what = unit.need_text(need)
    message = f"{what} has {_people(count)} {unit.on(day)}; {bound}"
    subject = f"{what}: {bound}"
    return [Violation("need", None, day, day + 1, message, amount, soft=price, subject=subject)]


def _people(count: int) -> str:
    return {0: "nobody", 1: "1 person"}.get(count, f"{count} people")


class _DayDealing:
    """The cheapest dealing of one day."""

    def __init__(self, unit: Unit, needs: list[Need], day: int, column: Numbers) -> None:
        self.unit = unit
        self.needs = needs
        self.day = day
        self.candidates = self._candidates(column)
        """By person and single duty: the numbers of the needs that they could count toward."""
        alike = defaultdict(list)
        for candidate, numbers in self.candidates.items():
            alike[numbers].append(candidate)
        kinds = sorted(alike)
        groups = tuple(Group(len(alike[kind]), kind) for kind in kinds)
        quotas = tuple(Quota(n.post, n.least, n.most, n.short, n.over) for n in needs)
        self.posts: dict[tuple[int, int], str] = {}
        for kind, posts in zip(kinds, cheapest_dealing(groups, quotas), strict=True):
            self.posts.update(zip(alike[kind], posts, strict=False))

    def _candidates(self, column: Numbers) -> dict[tuple[int, int], tuple[int, ...]]:
        unit = self.unit
        found = defaultdict(list)
        for number, need in enumerate(self.needs):
            able = unit.takes_in(need.cells)[column] & unit.counted(need)[:, self.day]
            for row in np.flatnonzero(able).tolist():
                for part in need.cells.intersection(unit.part_cells[column[row]]):
                    found[row, part].append(number)
        return {candidate: tuple(numbers) for candidate, numbers in sorted(found.items())}

    def unmet(self) -> Iterator[Violation]:
        counts = [0] * len(self.needs)
        for candidate, post in self.posts.items():
            for number in self.candidates[candidate]:
                if self.needs[number].post == post:
                    counts[number] += 1
        short = []
        for number, need in enumerate(self.needs):
            if counts[number] < need.least and _is_firm_and_plain(need):
                short.append(number)
            else:
                yield from _miss(self.unit, need, self.day, counts[number])
        for numbers in self._short_together(short):
            yield from self._shortage(numbers, counts)

    def _short_together(self, short: list[int]) -> list[set[int]]:
        """Sets of needs with too few people between them, as in Hall's marriage theorem (1935)."""
        found: list[set[int]] = []
        for number in short:
            reached = self._rivals(number)
            overlapping = [other for other in found if other & reached]
            found = [other for other in found if not other & reached]
            found.append(reached.union(*overlapping))
        return found

    def _rivals(self, number: int) -> set[int]:
        """A need, and in turn all that have somebody who could serve it or those."""
        reached: set[int] = set()
        waiting = {number}
        while waiting:
            reached |= waiting
            waiting = {
                other
                for candidate, numbers in self.candidates.items()
                if not waiting.isdisjoint(numbers)
                for other in numbers
                if self.needs[other].post == self.posts.get(candidate)
                if _is_firm_and_plain(self.needs[other])
            } - reached
        return reached

    def _shortage(self, numbers: set[int], counts: list[int]) -> Iterator[Violation]:
        """One violation for posts that are short together, if too few may fill them at all."""
        unit = self.unit
        needs = [self.needs[number] for number in sorted(numbers)]
        wanted = {need.post: 0 for need in needs}
        for need in needs:
            wanted[need.post] = max(wanted[need.post], need.least)
        able = sum(not numbers.isdisjoint(own) for own in self.candidates.values())
        lack = sum(wanted.values()) - able
        duty = unit.duties_text(needs[0].cells)
        if lack <= 0:  # there are enough, and another need's limit or claim is in the way
            for number in sorted(numbers):
                found = _miss(unit, self.needs[number], self.day, counts[number])
                yield from (replace(each, subject=duty) for each in found)
            return
        which = {1: "it", 2: "either"}.get(len(wanted), "any of them")
        message = (
            f"{duty} {unit.on(self.day)} needs {sum(wanted.values())} for {listed(list(wanted))}, "
            f"and has {able or 'nobody'} who may fill {which}"
        )
        yield Violation("need", None, self.day, self.day + 1, message, lack, subject=duty)


def _is_firm_and_plain(need: Need) -> bool:
    """Whether it is a hard minimum for one post on one duty, of anybody who may fill that."""
    return need.short is None and need.least > 0 and not need.who and len(need.cells) == 1
