"""Stretches of slots, as spans and as arrays."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from constraints.clock import Span

Marks = Any
"""An array of booleans: by slot, or by slot and cell."""


def mask_of(spans: Iterable[Span], slots: int) -> Marks:
    """By slot: whether it lies in any of the spans."""
    marked = np.zeros(slots, bool)
    for start, end in spans:
        marked[start:end] = True
    return marked


def spans_of(marked: Marks) -> list[Span]:
    """The spans in which the marks are true."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def runs(row: NDArray[Any]) -> list[tuple[int, int, int]]:
    """A row's unbroken runs, as start, end and value."""
    edges = [0, *(np.flatnonzero(row[1:] != row[:-1]) + 1).tolist(), len(row)]
    return list(zip(edges[:-1], edges[1:], row[edges[:-1]].tolist(), strict=True))


def changes_in(rows: NDArray[Any]) -> set[int]:
    """The slots in which any row differs from the slot before."""
    return set((np.flatnonzero((rows[:, 1:] != rows[:, :-1]).any(axis=0)) + 1).tolist())


def distinct(numbers: NDArray[np.integer]) -> list[int]:
    """The different numbers in an array, in order.

    `np.unique` would import `numpy.ma`, which takes 20 ms.
    """
    return sorted(set(numbers.ravel().tolist()))
