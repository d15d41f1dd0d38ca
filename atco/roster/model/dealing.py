"""Dealing people to posts at the least cost: a transportation problem, as a small integer program."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from atco.columns.program import Program


class Group(NamedTuple):
    """People who are alike."""

    size: int
    quotas: tuple[int, ...]
    """The numbers of the quotas that they count toward, when they fill that quota's post."""


class Quota(NamedTuple):
    post: str
    least: int
    most: int | None
    short: float | None
    over: float | None
    """The cost of each person too few, or too many. None makes that bound hard."""


@lru_cache(1 << 12)
def cheapest_dealing(groups: tuple[Group, ...], quotas: tuple[Quota, ...]) -> list[list[str]]:
    """For each group, the posts that its people fill. Hard bounds come first, and no post is needless."""
    choices = [
        (number, post)
        for number, group in enumerate(groups)
        for post in dict.fromkeys(quotas[each].post for each in group.quotas)
    ]
    serves = np.zeros((len(choices), len(quotas)), int)
    for place, (number, post) in enumerate(choices):
        serves[place, [each for each in groups[number].quotas if quotas[each].post == post]] = 1
    if not choices:
        return [[] for _ in groups]
    taken = _solve(groups, quotas, [number for number, _ in choices], serves)
    spare = taken @ serves - [quota.least for quota in quotas]
    posts: list[list[str]] = [[] for _ in groups]
    for (number, post), count, served in zip(choices, taken, serves, strict=True):
        needless = max(0, min(count, spare[served > 0].min()))
        spare -= needless * served
        posts[number] += [post] * (count - needless)
    return posts


def _solve(
    groups: tuple[Group, ...], quotas: tuple[Quota, ...], owners: list[int], serves: np.ndarray
) -> np.ndarray:
    """How many people take each choice, by a linear program with a row for each quota and each group.

    A choice is that of the group in `owners`. `serves` says, by choice and quota, where it counts.
    """
    sizes = [group.size for group in groups]
    least = [quota.least for quota in quotas] + [0] * len(groups)
    most = [np.inf if quota.most is None else quota.most for quota in quotas] + sizes
    program = Program(np.array(least), np.array(most))
    entries = np.hstack([serves, np.eye(len(groups), dtype=int)[owners]])
    program.add(np.zeros(len(owners)), *np.nonzero(entries))
    _add_misses(program, quotas, sum(sizes))
    taken = program.solve_to_the_end().shares[: len(owners)]
    if not np.allclose(taken, taken.round()):
        program.make_whole(np.arange(len(owners)))
        taken = program.solve_to_the_end().shares[: len(owners)]
    return taken.round().astype(int)


def _add_misses(program: Program, quotas: tuple[Quota, ...], people: int) -> None:
    """Columns for a person too few and one too many. A hard limit costs more than all the others can."""
    hard = 1 + sum(
        (quota.short or 0) * quota.least + (quota.over or 0) * people for quota in quotas
    )
    short = [hard if quota.short is None else quota.short for quota in quotas]
    over = [hard if quota.over is None else quota.over for quota in quotas]
    rows = np.arange(len(quotas))
    program.add(short, rows, rows, 1)
    program.add(over, rows, rows, -1)
