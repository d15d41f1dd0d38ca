"""Machine instructions that Numba has no name for. LLVM picks the best each processor offers.

Rows are handled 64 slots, one *word*, at a time. A row in a kernel is therefore padded with `END`
to whole words, always with at least one `END` after its last slot and one before its first.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from constraints.backends.native.blocks import Cells

WORD = 64
END = -1

_INT = ir.IntType(64)
_LANES = ir.VectorType(ir.IntType(16), WORD)


def words_for(slots: int) -> int:
    return slots // WORD + 1


def padded(rows: Any) -> Cells:
    """A matrix of cells as kernels want it, on cache-line boundaries."""
    count, slots = rows.shape
    size = count * words_for(slots) * WORD
    memory = np.full(size + WORD, END, np.int16)
    first = 32 - memory.ctypes.data % 64 // 2
    matrix = memory[first : first + size].reshape(count, words_for(slots) * WORD)
    matrix[:, :slots] = rows
    return matrix


def _instruction(returns: Any, *takes: Any) -> Callable[[Callable[..., Any]], Any]:
    """Make `emit(builder, *values)` callable from kernels."""

    def define(emit: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            result = emit(builder, *values)
            return context.get_dummy_value() if returns is types.void else result

        typed = returns(*takes), generate
        by_arity = (
            lambda _, a: typed,
            lambda _, a, b: typed,
            lambda _, a, b, c: typed,
        )
        return intrinsic(by_arity[len(takes) - 1])

    return define


_CELLS = types.CPointer(types.int16)


def _load(builder: Any, cells: Any) -> Any:
    return builder.load(builder.bitcast(cells, _LANES.as_pointer()), align=2)


def _store(builder: Any, lanes: Any, cells: Any) -> None:
    builder.store(lanes, builder.bitcast(cells, _LANES.as_pointer()), align=2)


@intrinsic
def at(_: Any, pointer: Any, offset: Any) -> Any:
    """An array from an offset on."""
    return pointer(pointer, types.int64), lambda _, builder, __, v: builder.gep(v[0], [v[1]])


@_instruction(types.int64, types.int64)
def lowest_bit(builder: Any, bits: Any) -> Any:
    return builder.cttz(bits, ir.Constant(ir.IntType(1), 0))


@_instruction(types.int64, types.int64)
def count_bits(builder: Any, bits: Any) -> Any:
    return builder.ctpop(bits)


@_instruction(types.int64, types.int64, types.int64)
def shift_down(builder: Any, bits: Any, places: Any) -> Any:
    """`>>` without the sign."""
    return builder.lshr(bits, places)


@_instruction(types.int64, _CELLS, _CELLS)
def differing(builder: Any, left: Any, right: Any) -> Any:
    """A bit for each slot of a word in which two rows differ."""
    unequal = builder.icmp_signed("!=", _load(builder, left), _load(builder, right))
    return builder.bitcast(unequal, _INT)


@_instruction(types.int64, _CELLS, _CELLS)
def alike(builder: Any, left: Any, right: Any) -> Any:
    """A bit for each slot of a word in which two rows differ in role at most."""
    apart = builder.xor(_load(builder, left), _load(builder, right))
    return builder.bitcast(builder.icmp_unsigned("<", apart, _LANES([2] * WORD)), _INT)


@_instruction(types.int64, _CELLS)
def resting(builder: Any, cells: Any) -> Any:
    """A bit for each slot of a word that is rest."""
    return builder.bitcast(builder.icmp_signed("==", _load(builder, cells), _LANES(None)), _INT)


@_instruction(types.void, _CELLS, _CELLS)
def copy_word(builder: Any, source: Any, target: Any) -> None:
    _store(builder, _load(builder, source), target)


@_instruction(types.void, _CELLS, _CELLS, types.int64)
def swap_slots(builder: Any, left: Any, right: Any, bits: Any) -> None:
    """Swap the marked slots of a word between two rows."""
    marked = builder.bitcast(bits, ir.VectorType(ir.IntType(1), WORD))
    ours, theirs = _load(builder, left), _load(builder, right)
    _store(builder, builder.select(marked, theirs, ours), left)
    _store(builder, builder.select(marked, ours, theirs), right)


@_instruction(types.void, types.int64, types.int64)
def call(builder: Any, function: Any, argument: Any) -> None:
    """Call the C function `void f(void *)` at an address."""
    kind = ir.FunctionType(ir.VoidType(), [_INT])
    builder.call(builder.inttoptr(function, kind.as_pointer()), [argument])
