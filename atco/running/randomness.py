"""Random numbers inside kernels: a linear congruential generator, of which each thread has its own."""

import numpy as np

from constraints.jit.blocks import Block, Floats
from constraints.jit.kernel import inlined
from constraints.jit.machine import multiply_add, shift_down

MULTIPLIER = 6364136223846793005
INCREMENT = 1442695040888963407  # Knuth's, for 64 bits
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
    """A whole number from 0 up to, but not including, the limit."""
    state = multiply_add(random.state, MULTIPLIER, INCREMENT)
    random.state = state
    return shift_down(state, 33) * limit >> 31


@inlined
def chance(random: Random, percent: int) -> bool:
    return below(random, 100) < percent


@inlined
def exponential(random: Random) -> float:
    return random.exponentials[below(random, VARIATES)]
