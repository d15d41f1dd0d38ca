"""Random numbers inside kernels: xorshift, with its state in a block so that threads never share."""

import numpy as np

from constraints.jit.blocks import Block, Floats
from constraints.jit.kernel import inlined
from constraints.jit.machine import shift_down

VARIATES = 4096
_EXPONENTIALS = -np.log((np.arange(VARIATES) + 0.5) / VARIATES)


class Random(Block):
    state: int
    exponentials: Floats  # a table, since a logarithm costs a tenth of a move

    @classmethod
    def seeded(cls, generator: np.random.Generator) -> "Random":
        return cls(state=generator.integers(1, 1 << 62), exponentials=_EXPONENTIALS)


@inlined
def below(random: Random, limit: int) -> int:
    state = random.state
    state ^= state << 13
    state ^= shift_down(state, 7)
    random.state = state = state ^ state << 17
    return shift_down(state, 33) * limit >> 31


@inlined
def chance(random: Random, percent: int) -> bool:
    return below(random, 100) < percent


@inlined
def exponential(random: Random) -> float:
    return random.exponentials[below(random, VARIATES)]
