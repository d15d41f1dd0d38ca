"""Machine instructions that Numba has no name for. LLVM picks the best each processor offers.

Rows are handled 64 slots, one *word*, at a time. A row in a kernel is therefore padded with `PADDING`
to whole words, always with at least one `PADDING` after its last slot and one before its first.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from constraints.jit.blocks import Cells
from constraints.jit.kernel import inlined

WORD = 64
PADDING = -1

CACHE_LINE = 64  # bytes


def words_for(slots: int) -> int:
    """How many words a padded row of so many slots takes."""
    return slots // WORD + 1


def padded(rows: Any) -> Cells:
    """A matrix of cells as kernels want it, on cache-line boundaries."""
    count, slots = rows.shape
    size = count * words_for(slots) * WORD
    memory = np.full(size + WORD, PADDING, np.int16)
    bytes_to_next_line = CACHE_LINE - memory.ctypes.data % CACHE_LINE
    first = bytes_to_next_line // memory.itemsize
    matrix = memory[first : first + size].reshape(count, words_for(slots) * WORD)
    matrix[:, :slots] = rows
    return matrix


@inlined
def only_if(condition: bool, number: int) -> int:
    """The number, or 0 if the condition is false.

    It multiplies where an `if` would branch. In the hottest loops the condition is as good as
    random, and each wrong guess of the processor costs more than the rest of the step.
    """
    return number * condition


def _instruction(returns: Any, *takes: Any) -> Callable[[Any], Any]:
    """Make `emit(builder, *values)` callable from kernels. `...` is the first argument's type."""

    def mark(emit: Any) -> Any:
        emit.instruction = (returns, *takes)
        return emit

    return mark


def _type(bits: int, lanes: int = 0) -> Any:
    from llvmlite import ir

    return ir.VectorType(ir.IntType(bits), lanes) if lanes else ir.IntType(bits)


def _load(builder: Any, cells: Any) -> Any:
    return builder.load(builder.bitcast(cells, _type(16, WORD).as_pointer()), align=2)


def _store(builder: Any, lanes: Any, cells: Any) -> None:
    builder.store(lanes, builder.bitcast(cells, _type(16, WORD).as_pointer()), align=2)


@_instruction(..., ..., int)
def at(builder: Any, array: Any, offset: Any) -> Any:
    """An array from an offset on."""
    return builder.gep(array, [offset])


@_instruction(int, int)
def lowest_bit(builder: Any, bits: Any) -> Any:
    return builder.cttz(bits, _type(1)(0))


@_instruction(int, int)
def count_bits(builder: Any, bits: Any) -> Any:
    return builder.ctpop(bits)


@_instruction(int, int, int)
def shift_down(builder: Any, bits: Any, places: Any) -> Any:
    """`>>` without the sign."""
    return builder.lshr(bits, places)


@_instruction(int, int, int, int)
def multiply_add(builder: Any, value: Any, factor: Any, term: Any) -> Any:
    """`value * factor + term`, wrapping around.

    Numba's own arithmetic lets LLVM assume that it never does.
    """
    return builder.add(builder.mul(value, factor), term)


@_instruction(int, Cells, Cells)
def differing(builder: Any, left: Any, right: Any) -> Any:
    """A bit for each slot of a word in which two rows differ."""
    unequal = builder.icmp_signed("!=", _load(builder, left), _load(builder, right))
    return builder.bitcast(unequal, _type(64))


@_instruction(int, Cells, Cells, Cells)
def alike(builder: Any, left: Any, right: Any, mask: Any) -> Any:
    """A bit for each slot of a word in which two rows agree, in the bits that a mask has."""
    apart = builder.xor(_load(builder, left), _load(builder, right))
    masked = builder.and_(apart, _load(builder, mask))
    return builder.bitcast(builder.icmp_signed("==", masked, masked.type(None)), _type(64))


@_instruction(int, Cells)
def resting(builder: Any, cells: Any) -> Any:
    """A bit for each slot of a word that is rest."""
    lanes = _load(builder, cells)
    return builder.bitcast(builder.icmp_signed("==", lanes, lanes.type(None)), _type(64))


@_instruction(None, Cells, Cells)
def copy_word(builder: Any, source: Any, target: Any) -> None:
    _store(builder, _load(builder, source), target)


@_instruction(None, Cells, Cells, int)
def swap_slots(builder: Any, left: Any, right: Any, bits: Any) -> None:
    """Swap the marked slots of a word between two rows."""
    marked = builder.bitcast(bits, _type(1, WORD))
    ours = _load(builder, left)
    theirs = _load(builder, right)
    _store(builder, builder.select(marked, theirs, ours), left)
    _store(builder, builder.select(marked, ours, theirs), right)


@_instruction(None, int, int)
def call(builder: Any, function: Any, argument: Any) -> None:
    """Call the C function `void f(void *)` at an address."""
    from llvmlite import ir

    kind = ir.FunctionType(ir.VoidType(), [_type(64)])
    builder.call(builder.inttoptr(function, kind.as_pointer()), [argument])
