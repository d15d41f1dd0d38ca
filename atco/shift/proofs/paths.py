"""The longest path through a graph of rows, for each amount of work, by dynamic programming (Bellman, 1957)."""

import numpy as np

from atco.columns.graph import Graph, Numbers
from constraints.jit.blocks import Block, Fixed, Ints, ints
from constraints.jit.kernel import Kernel, inlined
from constraints.jit.machine import at

BARRED = -(1 << 48)
"""What an edge that may not be taken is worth. No path can make up for half of it."""


class Paths(Block):
    slots: Fixed
    letters: Fixed
    first: Ints  # by slot: the number of the first node of its layer
    edges: Ints  # by node and letter
    streaks: Ints  # by node
    counted: Ints  # by letter: whether it adds to the amount of work
    amounts: Fixed
    longest: Fixed
    rewards: Ints  # by slot and letter
    periods: Ints  # by slot and streak: the reward for a work period that ends there
    values: Ints  # by node, and by the amount of work that is still to come
    row: Ints

    @classmethod
    def of(cls, graph: Graph, counted: Numbers, amounts: int) -> "Paths":
        """The tables for a graph in which letter 0 is rest.

        `counted` says which letters add to the amount of work.
        """
        first = np.cumsum([0, *map(len, graph.labels)])
        streaks = np.concatenate(graph.labels)
        edges = [np.where(e < 0, e, e + n) for e, n in zip(graph.layers, first[1:], strict=False)]
        slots = len(graph.layers)
        longest = int(streaks.max(initial=0))
        return cls(
            slots=slots,
            letters=len(counted),
            first=first,
            edges=np.concatenate([*edges, np.zeros((1, len(counted)), int)]),
            streaks=streaks,
            counted=counted,
            amounts=amounts,
            longest=longest,
            rewards=np.zeros((slots, len(counted))),
            periods=np.zeros((slots + 1, longest + 1)),
            values=np.zeros((len(streaks), amounts), int),
            row=ints(slots),
        )


@inlined
def _reward(paths: Paths, slot: int, node: int, letter: int) -> int:
    """What a letter earns at a node. Rest also collects the reward of the work period that it ends."""
    ended = 0 if letter else paths.periods[slot * (paths.longest + 1) + paths.streaks[node]]
    return paths.rewards[slot * paths.letters + letter] + ended


@inlined
def _evaluate_node(paths: Paths, slot: int, node: int) -> None:
    """For each amount, the best reward on any way on from a node, given the values of the next slot."""
    amounts = paths.amounts
    slots_left = paths.slots - slot
    values = at(paths.values, node * amounts)
    for amount in range(amounts):
        values[amount] = BARRED
    for letter in range(paths.letters):
        following = paths.edges[node * paths.letters + letter]
        counted = paths.counted[letter]
        if following >= 0:
            reward = _reward(paths, slot, node, letter)
            later = at(paths.values, following * amounts)
            here = at(values, counted)
            for amount in range(min(amounts - counted, slots_left)):
                here[amount] = max(here[amount], later[amount] + reward)


@Kernel
def evaluate(paths: Paths) -> None:
    """Fill in the values, from the goals back."""
    amounts = paths.amounts
    last = paths.slots
    for node in range(paths.first[last], paths.first[last + 1]):
        values = at(paths.values, node * amounts)
        for amount in range(amounts):
            values[amount] = BARRED
        values[0] = paths.periods[last * (paths.longest + 1) + paths.streaks[node]]
    for slot in range(last - 1, -1, -1):
        for node in range(paths.first[slot], paths.first[slot + 1]):
            _evaluate_node(paths, slot, node)


@Kernel
def trace(paths: Paths, node: int, amount: int) -> None:
    """Write the letters of a best path from a node, with this amount of work."""
    for slot in range(paths.slots):
        value = paths.values[node * paths.amounts + amount]
        for letter in range(paths.letters):
            following = paths.edges[node * paths.letters + letter]
            left = amount - paths.counted[letter]
            if following >= 0 and left >= 0:
                later = paths.values[following * paths.amounts + left]
                if later + _reward(paths, slot, node, letter) == value:
                    paths.row[slot] = letter
                    node = following
                    amount = left
                    break


KERNELS = (evaluate, trace)
