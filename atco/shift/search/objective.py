"""The fitness in the form that a search needs: whole numbers, row by row.

A *gain* is `UNIT` times the number of rows times a change of fitness. In those terms one move is
worth about the same in a room of any size, and so one range of temperatures serves all.
"""

import math
from collections.abc import Sequence

import numpy as np

from atco.shift.model.fitness import THIRD, FitnessTargets, load_scales, pair_count, paired_roles
from atco.shift.model.room import Room
from constraints.jit.blocks import Block, Cells, Fixed, Floats, Ints
from constraints.jit.kernel import inlined
from constraints.jit.machine import (
    PADDING,
    WORD,
    alike,
    at,
    count_bits,
    differing,
    lowest_bit,
    only_if,
    words_for,
)
from constraints.language.objective import Objective
from constraints.seats import ELSEWHERE, REST

UNIT = 10_000_000
FIELD = 16  # bits for each of the sums in `_packed`, and for the fraction of a load
LOAD_UNIT = 1024  # a load is counted in this many parts of a slot


class Gains(Block):
    rows: Fixed
    words: Fixed
    stint_cost: Ints  # by length
    period_cost: Ints
    rest_cost: Fixed
    change_cost: Fixed  # for two unequal cells side by side
    pair_gain: Fixed  # for two equal cells one above the other
    sector_mask: Cells
    counts_as: Ints  # by cell, from PADDING on: as work, as work in a pair, and as its executive
    low_share: float
    high_share: float
    share_cost: float
    inverse: Floats  # by number of slots
    load_scale: Ints  # by row
    sharers: Fixed  # the rows that count in the balance
    balance_cost: float
    base: float  # the fitness at a gain of 0

    @classmethod
    def of(cls, goals: Objective, room: Room, workers: Sequence[int], heads: int) -> "Gains":
        """The tables for a room.

        With 2 `heads`, each row stands for a crew, which shares out its roles later.
        """
        clock = room.clock
        rows = len(workers)
        slots = room.clock.slots
        goal = FitnessTargets.of(goals, clock)
        words = words_for(slots)
        lengths = np.arange(slots + 1)
        total = sum(goals.weight.values())  # temperatures assume weights that add up to 1
        weight = {part: UNIT * value / total for part, value in goals.weight.items()}
        condition = THIRD * weight["conditions"]
        minutes = lengths * clock.slot_minutes
        per_miss = np.where(lengths > 0, heads, 0) * condition
        stints = stints_in(goals, room) if heads > 1 else 1
        pair_gain = round(heads * rows * weight["similarity"] / pair_count(heads * rows, slots))
        rest_cost = weight["changes"] / (goal.most_rests - 1)
        # A row's two ends count as changes of sector, and its padding as equal cells.
        free_pairs = rows * (slots + 1) - (rows - 1) * (words * WORD - slots)
        base = 3 * condition + rest_cost * goal.most_rests + weight["balance"]
        paired, executive = (marks.astype(int) for marks in paired_roles(room.seats))
        work = np.arange(room.seats.size) > REST
        scales = load_scales(room)[list(workers)]
        return cls(
            rows=rows,
            words=words,
            stint_cost=np.rint(per_miss * abs(minutes - stints * goal.stint) / goal.stint_scale),
            period_cost=np.rint(per_miss * abs(minutes - goal.period) / goal.period_scale),
            rest_cost=round(heads * rest_cost),
            change_cost=heads * pair_gain,
            pair_gain=pair_gain,
            sector_mask=[room.seats.sector_mask] * WORD,
            counts_as=[0, *_packed(work, paired, executive)],
            low_share=goal.low_share,
            high_share=goal.high_share,
            share_cost=0 if heads > 1 else condition / goal.share_scale,
            inverse=1 / np.maximum(lengths, 1),
            load_scale=np.rint(scales * (LOAD_UNIT << FIELD)),
            sharers=np.count_nonzero(scales),
            balance_cost=heads * rows * weight["balance"],
            base=(base + free_pairs * pair_gain / rows) / UNIT,
        )

    def fitness(self, gain: int) -> float:
        """The fitness of a plan for single people at this gain, with the weights scaled to add up to 1."""
        return self.base + gain / (UNIT * self.rows)


def stints_in(goals: Objective, room: Room) -> Ints:
    """By length: how many stints a crew makes of a run in one sector."""
    minutes = np.arange(room.clock.slots + 1) * room.clock.slot_minutes
    return np.ceil(minutes / max(float(goals.stint), room.clock.slot_minutes) - 0.4).clip(1)


def _packed(work: Ints, paired: Ints, executive: Ints) -> Ints:
    """Three sums in one integer, which saves two look-ups and two multiplications for each stint."""
    return work | paired << FIELD | executive << 2 * FIELD


@inlined
def _unpacked(sums: int) -> tuple[int, int, int]:
    return sums & 0xFFFF, sums >> FIELD & 0xFFFF, sums >> 2 * FIELD


@inlined
def row_gain(objective: Gains, row: Cells) -> tuple[int, int]:
    """A row's own gain, and its slots of work."""
    cost = 0
    sums = 0
    rests = 0
    sector_changes = 0
    stint_start = 0
    period_start = 0
    before = PADDING
    for word in range(objective.words):
        here = at(row, word * WORD)
        edges = differing(here, at(here, -1))
        sector_changes += count_bits(~alike(here, at(here, -1), objective.sector_mask))
        while edges:
            slot = word * WORD + lowest_bit(edges)
            edges &= edges - 1
            cell = row[slot]
            stint = slot - stint_start
            period_start = period_start if before > REST else slot
            # A length of 0 costs nothing.
            cost += objective.stint_cost[only_if(before > ELSEWHERE, stint)]
            cost += objective.period_cost[only_if(cell <= REST, slot - period_start)]
            sums += stint * objective.counts_as[before - PADDING]
            rests += only_if(cell == REST, 1)
            before = cell
            stint_start = slot
    work, paired, executive = _unpacked(sums)
    too_little = objective.low_share * paired - executive
    too_much = executive - objective.high_share * paired
    cost += int(objective.share_cost * max(0.0, too_little, too_much) * objective.inverse[paired])
    return -cost - rests * objective.rest_cost - sector_changes * objective.change_cost, work


@inlined
def likeness(objective: Gains, upper: Cells, lower: Cells) -> int:
    """In how many slots two rows are in the same sector, or both rest."""
    equal = 0
    for word in range(objective.words):
        equal += count_bits(
            alike(at(upper, word * WORD), at(lower, word * WORD), objective.sector_mask)
        )
    return equal


@inlined
def load_of(objective: Gains, row: int, work: int) -> int:
    """What a row's slots of work count for in the balance."""
    return work * objective.load_scale[row] >> FIELD


@inlined
def imbalance(objective: Gains, load: int, load_squares: int) -> int:
    """The cost of uneven work, from the sum of the loads and the sum of their squares."""
    spread = math.sqrt(max(0, objective.sharers * load_squares - load * load))
    return int(objective.balance_cost * spread / max(1, load))
