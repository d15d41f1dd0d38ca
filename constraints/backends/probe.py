"""The socket through which a compiled search asks either backend about a row."""

import ctypes

from constraints.backends.native.blocks import Block, Cells, Ints
from constraints.backends.native.compiler import inlined
from constraints.backends.native.machine import call

Callback = ctypes.CFUNCTYPE(None, ctypes.c_void_p)
"""What `Probe.function` points at. It takes `Probe.context`."""
NO_LIMIT = 1 << 60
RULE, START, END, AMOUNT, BREACH_SIZE = range(5)
"""The columns of `Probe.found`."""


class Probe(Block):
    """One thread's line to a checker."""

    function: int
    context: int
    # The question.
    worker: int
    row: Cells
    weights: Ints  # by rule: the price of missing a bound by one slot
    surcharge: int  # slots added to every breach, to make few breaches better than small ones
    limit: int  # past this penalty the checker may stop, and leave the rest of its answer out
    # The answer.
    penalty: int
    breaches: int
    found: Ints
    teams: int  # a bit for each of the checker's quotas that this row counts toward


@inlined
def inspect_row(probe: Probe, worker: int, row: Cells, weights: Ints, limit: int) -> int:
    probe.worker, probe.row, probe.weights, probe.limit = worker, row, weights, limit
    call(probe.function, probe.context)
    return probe.penalty
