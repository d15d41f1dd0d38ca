"""One more term of the objective, in a replan: the cost of leaving the plan in hand."""

from dataclasses import dataclass

import numpy as np

from atco.shift.model.briefing import SOON_MINUTES
from atco.shift.model.schedule import Matrix
from atco.shift.search.grid import Grid, as_bits, row_in, row_of
from atco.shift.search.objective import UNIT
from constraints.clock import Clock
from constraints.jit.blocks import Block, Cells, Fixed, Ints
from constraints.jit.kernel import compiled
from constraints.jit.machine import WORD, at, count_bits, differing, padded

# In N times the fitness. Five minutes that differ cost more than any move gains in fitness.
CHANGE_PRICE = 0.1
SOON_PRICE = 0.9
PERSON_PRICE = 1.8
PERSON_MINUTES = 20  # the price of moving a person builds up over about so long, to give a slope


@dataclass(frozen=True)
class InHand:
    """A plan to keep close to."""

    cells: Matrix
    now: int


class Deviation(Block):
    active: Fixed
    earlier: Cells
    cost: Ints  # by the number of a row's slots that differ
    soon: Ints  # bits for the slots of the next half hour
    soon_cost: Fixed
    strength: Fixed  # 0 or 1

    @classmethod
    def of(cls, in_hand: InHand | None, clock: Clock) -> "Deviation":
        if in_hand is None:
            return cls()
        minutes = np.arange(clock.slots + 1) * clock.slot_minutes
        person = PERSON_PRICE * -np.expm1(-minutes / PERSON_MINUTES)
        return cls(
            active=True,
            strength=1,
            earlier=padded(in_hand.cells),
            cost=np.rint(UNIT * (CHANGE_PRICE * minutes / 5 + person)),
            soon=as_bits(minutes[None, :-1] - minutes[in_hand.now] < SOON_MINUTES),
            soon_cost=round(UNIT * SOON_PRICE * clock.slot_minutes / 5),
        )


@compiled
def deviation_cost(deviation: Deviation, grid: Grid, row: int) -> int:
    cells = row_of(grid, row)
    earlier = row_in(grid, deviation.earlier, row)
    changed = 0
    soon = 0
    for word in range(grid.words):
        changes = differing(at(cells, word * WORD), at(earlier, word * WORD))
        changed += count_bits(changes)
        soon += count_bits(changes & deviation.soon[word])
    return deviation.strength * (deviation.cost[changed] + soon * deviation.soon_cost)


@compiled
def mark_deviations(deviation: Deviation, grid: Grid, row: int, edges: Ints) -> None:
    """Add edges where changes begin and end, so that a move can take one back exactly."""
    cells = row_of(grid, row)
    earlier = row_in(grid, deviation.earlier, row)
    for word in range(grid.words):
        moved = differing(at(cells, word * WORD), at(earlier, word * WORD))
        edges[row * grid.words + word] |= moved ^ moved << 1
