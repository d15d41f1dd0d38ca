"""Random numbers inside kernels: xorshift, with its state in a block so that threads never share."""

import numpy as np

from constraints.backends.native.blocks import Block
from constraints.backends.native.compiler import inlined
from constraints.backends.native.machine import shift_down


class Dice(Block):
    state: int

    @classmethod
    def seeded(cls, random: np.random.Generator) -> "Dice":
        return cls(state=random.integers(1, 1 << 62))


@inlined
def below(dice: Dice, limit: int) -> int:
    state = dice.state
    state ^= state << 13
    state ^= shift_down(state, 7)
    dice.state = state = state ^ state << 17
    return shift_down(state, 33) * limit >> 31


@inlined
def chance(dice: Dice, percent: int) -> bool:
    return below(dice, 100) < percent
