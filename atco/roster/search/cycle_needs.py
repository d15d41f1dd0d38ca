"""What a unit's needs ask of a rotation, in every turn of its cycle."""

import logging
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from atco.roster.model.unit import Need, Unit
from constraints.days.calendar import OFF, Numbers
from constraints.errors import InputError

MOST_SETS_OF_POSTS = 300

log = logging.getLogger(__name__)


class CycleNeed(NamedTuple):
    """A need, on the days on which the first person is so far into a step."""

    need: Need
    phase: int
    people: frozenset[int]
    """Those who count toward it."""


class CycleNeeds:
    def __init__(self, unit: Unit, step: int) -> None:
        self.unit = unit
        self.step = step
        for need in unit.needs:
            _check(need, unit)
        self.lines = [line for phase in range(step) for line in self._lines(phase)]

    def _lines(self, phase: int) -> Iterator[CycleNeed]:
        posted: dict[frozenset[int], dict[str, CycleNeed]] = defaultdict(dict)
        for need in self.unit.needs:
            if not need.weekdays or (self.step % 7 == 0 and phase % 7 not in need.weekdays):
                continue
            people = frozenset(np.flatnonzero(self.unit.counted(need).all(axis=1)).tolist())
            line = CycleNeed(need, phase, people)
            if not need.post:
                yield line
            elif need.short is not None:
                yield line._replace(need=replace(need, most=None, over=None))
            elif need.least >= posted[need.cells].get(need.post, line).need.least:
                posted[need.cells][need.post] = line
        for lines in posted.values():
            yield from _hall_lines(list(lines.values()))

    def cells_for_everybody(self) -> list[int]:
        """A day off, and the duties that a need names and all may work."""
        unit = self.unit
        named = frozenset[int]().union(*(line.need.cells for line in self.lines))
        allowed = unit.given & unit.takes_in(named)
        for person in unit.staff:
            allowed &= unit.own_duties(person)
        for tag, cells in unit.required_tags.items():
            allowed[cells] &= unit.holds(tag).any(axis=1).all()
        return [OFF, *np.flatnonzero(allowed & unit.working).tolist()]

    @cached_property
    def count_everybody(self) -> bool:
        return all(len(line.people) == len(self.unit.staff) for line in self.lines)

    @cached_property
    def _places(self) -> list[Numbers]:
        """For each line, by turn of the cycle: the places at which its people stand."""
        size = len(self.unit.staff)
        found = []
        for _, phase, people in self.lines:
            turns = np.arange(1 if len(people) == size else size)[:, None]
            steps_taken = turns - np.array(sorted(people), int)
            found.append((phase + self.step * steps_taken) % (size * self.step))
        return found

    def misses(self, cells: Numbers) -> Iterator[tuple[int, float | None]]:
        """The people too few or too many in each line's worst turn, with the price of one."""
        for (need, _, _), places in zip(self.lines, self._places, strict=True):
            heads = self.unit.takes_in(need.cells)[cells[places]].sum(axis=1)
            if heads.min() < need.least and need.short != 0:
                yield int(need.least - heads.min()), need.short
            if need.most is not None and heads.max() > need.most and need.over != 0:
                yield int(heads.max() - need.most), need.over


def _check(need: Need, unit: Unit) -> None:
    if need.case:
        raise InputError(f"{need.origin}: a rotation takes needs in numbers, and no case")
    if need.post and (need.who or len(need.cells) > 1):
        raise InputError(
            f"{need.origin}: a rotation takes a post only on one duty, and with no who"
        )
    if need.weekdays is None:
        log.warning("%s: a rotation goes by weekday, so this need is left out", need.origin)


def _hall_lines(posts: list[CycleNeed]) -> Iterator[CycleNeed]:
    """Posts can all be filled if each set of them has enough people who may fill any (Hall, 1935)."""
    unions: set[frozenset[int]] = set()
    for post in posts:
        unions |= {post.people, *(post.people | other for other in unions)}
        if len(unions) > MOST_SETS_OF_POSTS:
            raise InputError(
                f"{post.need.origin}: too many different posts on one duty for a rotation"
            )
    for people in sorted(unions, key=sorted):
        least = sum(post.need.least for post in posts if post.people <= people)
        need = replace(posts[0].need, least=least, most=None, over=None)
        yield CycleNeed(need, posts[0].phase, people)
