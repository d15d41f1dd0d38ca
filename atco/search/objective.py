"""The fitness in the form that a search needs: whole numbers, row by row.

A *gain* is `UNIT` times the number of rows times a change of fitness. In those terms one move is
worth about the same in a room of any size, and so one range of temperatures serves all.
"""

import math

import numpy as np

from atco.model.fitness import THIRD, Yardstick, pair_count
from constraints.backends.native.blocks import Block, Cells, Floats, Ints
from constraints.backends.native.compiler import inlined
from constraints.backends.native.machine import (
    END,
    WORD,
    alike,
    at,
    copy_word,
    count_bits,
    differing,
    lowest_bit,
    words_for,
)
from constraints.clock import Clock
from constraints.language.objective import Objective

UNIT = 10_000_000


class Tariff(Block):
    words: int
    stint_cost: Ints  # by length
    period_cost: Ints
    rest_cost: int
    change_cost: int  # for two unequal cells side by side
    pair_gain: int  # for two equal cells one above the other
    low_share: float
    high_share: float
    share_cost: float
    inverse: Floats  # by number of slots
    balance_cost: float
    base: float  # the fitness at a gain of 0
    rows: int
    stints_in: Ints  # by length: how many stints a crew makes of a run in one sector

    @classmethod
    def of(cls, objective: Objective, clock: Clock, rows: int, crews: bool) -> "Tariff":
        """With `crews`, each row stands for two people who will share out the roles later."""
        goal, slots, words = Yardstick.of(objective, clock), clock.slots, words_for(clock.slots)
        total = sum(objective.weight.values())  # temperatures assume weights that add up to 1
        weight = {part: UNIT * value / total for part, value in objective.weight.items()}
        condition, size, lengths = THIRD * weight["conditions"], 1 + crews, np.arange(slots + 1)
        minutes, some = lengths * clock.slot_minutes, size * (lengths > 0)
        ideal = max(goal.stint, clock.slot_minutes)
        stints = np.ceil(minutes / ideal - 0.4).clip(1) if crews else np.ones(slots + 1)
        pair_gain = round(size * rows * weight["similarity"] / pair_count(size * rows, slots))
        rest_cost = weight["changes"] / (goal.most_rests - 1)
        # A row's two ends count as changes of sector, and its padding as equal cells.
        free_pairs = rows * (slots + 1) - (rows - 1) * (words * WORD - slots)
        base = 3 * condition + rest_cost * goal.most_rests + weight["balance"]
        return cls(
            words=words,
            stint_cost=np.rint(
                some * condition * abs(minutes - stints * goal.stint) / goal.stint_scale
            ),
            period_cost=np.rint(some * condition * abs(minutes - goal.period) / goal.period_scale),
            rest_cost=round(size * rest_cost),
            change_cost=size * pair_gain,
            pair_gain=pair_gain,
            low_share=goal.low_share,
            high_share=goal.high_share,
            share_cost=0 if crews else condition / goal.share_scale,
            inverse=1 / np.maximum(lengths, 1),
            balance_cost=size * rows * weight["balance"],
            base=(base + free_pairs * pair_gain / rows) / UNIT,
            rows=rows,
            stints_in=stints,
        )

    def fitness(self, gain: int) -> float:
        """Of a plan for single people, with the weights scaled to add up to 1."""
        return self.base + gain / (UNIT * self.rows)


@inlined
def row_merit(tariff: Tariff, row: Cells) -> tuple[int, int]:
    """A row's own gain, and its slots of work."""
    stint_cost, period_cost = tariff.stint_cost, tariff.period_cost
    cost = work = executive = rests = sector_changes = stint_start = period_start = 0
    before = END
    for word in range(tariff.words):
        here = at(row, word * WORD)
        edges = differing(here, at(here, -1))
        while edges:
            slot = word * WORD + lowest_bit(edges)
            edges &= edges - 1
            cell = row[slot]
            stint = (slot - stint_start) * (before > 0)
            period_start = period_start if before > 0 else slot
            cost += stint_cost[stint] + period_cost[(slot - period_start) * (cell <= 0)]
            work += stint
            executive += stint * (before & 1)
            rests += cell == 0
            sector_changes += cell >> 1 != before >> 1
            before, stint_start = cell, slot
    miss = max(0.0, tariff.low_share * work - executive, executive - tariff.high_share * work)
    cost += int(tariff.share_cost * miss * tariff.inverse[work])
    return -cost - rests * tariff.rest_cost - sector_changes * tariff.change_cost, work


@inlined
def likeness(tariff: Tariff, upper: Cells, lower: Cells) -> int:
    equal = 0
    for word in range(tariff.words):
        equal += count_bits(alike(at(upper, word * WORD), at(lower, word * WORD)))
    return equal


@inlined
def imbalance(tariff: Tariff, work: int, work_squares: int) -> int:
    spread = math.sqrt(max(0, tariff.rows * work_squares - work * work))
    return int(tariff.balance_cost * spread / max(1, work))


@inlined
def deal_roles(tariff: Tariff, crew: Cells, lead: Cells) -> None:
    """Write the row of a crew's lead: stints near the ideal, and another role at every cut."""
    for word in range(tariff.words):
        copy_word(at(crew, word * WORD), at(lead, word * WORD))
    start = surplus = planner = 0  # the surplus is of executive time
    for word in range(tariff.words):
        here = at(crew, word * WORD)
        ends = differing(here, at(here, -1))
        while ends:
            end = word * WORD + lowest_bit(ends)
            ends &= ends - 1
            if crew[start] > 0 and end:
                planner = planner if crew[start - 1] > 0 else int(surplus <= 0)
                for left in range(tariff.stints_in[end - start], 0, -1):
                    planner, stint = 1 - planner, (end - start) // left
                    for slot in range(start, start + stint * planner):
                        lead[slot] ^= 1
                    start, surplus = start + stint, surplus + (1 - 2 * planner) * stint
            start = end
