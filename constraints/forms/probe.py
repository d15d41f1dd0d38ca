"""How a compiled search asks either backend about a row."""

import ctypes

from constraints.jit.blocks import Block, Cells, Fixed, Ints
from constraints.jit.kernel import inlined
from constraints.jit.machine import call

Callback = ctypes.CFUNCTYPE(None, ctypes.c_void_p)
"""What `Probe.function` points at. It takes `Probe.context`."""
NO_LIMIT = 1 << 60
RULE, START, END, AMOUNT, BREACH_SIZE = range(5)
"""The columns of `Probe.found`."""


class Probe(Block):
    """A question to a checker about one row, and its answer. Each thread has its own."""

    rebound = ("row", "weights")

    function: Fixed
    context: Fixed
    # The question.
    worker: int
    row: Cells
    weights: Ints  # by rule: the price of missing a bound by one slot
    limit: int  # past this penalty the checker may stop, and leave the rest of its answer out
    # The answer.
    penalty: int
    breaches: int
    found: Ints
    contributions: int
    counter_edges: Ints  # where each stretch of counters that it contributes to starts and ends


@inlined
def inspect_row(probe: Probe, worker: int, row: Cells, weights: Ints, limit: int) -> int:
    """The penalty of a worker's row. The probe then holds its breaches and contributions."""
    probe.worker = worker
    probe.row = row
    probe.weights = weights
    probe.limit = limit
    call(probe.function, probe.context)
    return probe.penalty
