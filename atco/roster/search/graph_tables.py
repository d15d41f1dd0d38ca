"""Everybody's graphs, laid end to end for the kernels. Equal layers are stored once."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from atco.columns.graph import Graph
from atco.roster.search.graphs import HeldRules
from atco.roster.search.tables import BARRED
from constraints.days.calendar import Numbers


class _Pool:
    """Arrays end to end."""

    def __init__(self) -> None:
        self._arrays: list[Numbers] = []
        self._places: dict[bytes, int] = {}
        self._size = 0

    def place(self, array: Numbers) -> int:
        """Where an array starts. It is added if it is new."""
        key = array.tobytes()
        if key not in self._places:
            self._places[key] = self._size
            self._arrays.append(array.ravel())
            self._size += array.size
        return self._places[key]

    def whole(self) -> Numbers:
        return np.concatenate(self._arrays)


def _distinct_graphs(held: Sequence[HeldRules]) -> list[Graph]:
    return list({id(each.graph): each.graph for each in held}.values())


def _kinds_of_column(table: Numbers) -> tuple[Numbers, Numbers]:
    """The first of each kind of equal columns, and the kind of every column."""
    kinds: dict[bytes, int] = {}
    kind_of = np.array([kinds.setdefault(column.tobytes(), len(kinds)) for column in table.T])
    return np.unique(kind_of, return_index=True)[1], kind_of


def letters_of(
    held: Sequence[HeldRules], uses: Sequence[Numbers], days: int
) -> tuple[Numbers, Numbers]:
    """A cell for each letter, and the letter of each cell. The checker may tell any two cells apart."""

    def tables() -> Iterator[Numbers]:
        yield from (each.reshape(-1, each.shape[-1]) for each in uses)
        for graph in _distinct_graphs(held):
            own = (*graph.layers[:days], *(graph.costs or ())[:days])
            yield from {id(table): table for table in own}.values()

    cells = np.arange(held[0].graph.layers[0].shape[1])
    if any(each.for_checker for each in held):
        return cells, cells
    firsts, letter_of = _kinds_of_column(np.zeros((1, len(cells))))
    for table in tables():
        if len(firsts) < len(cells):
            firsts, letter_of = _kinds_of_column(np.vstack([letter_of, table]))
    return firsts, letter_of


def graph_tables(held: Sequence[HeldRules], letter_cells: Numbers, days: int) -> dict[str, Any]:
    """The fields of `Tables` that describe the graphs."""
    pools = {name: _Pool() for name in ("edges", "arc_costs", "labels", "groups", "final_costs")}
    known: dict[tuple[int, ...], list[int]] = {}

    def describe(edges: Numbers, costs: Numbers | None, labels: Numbers) -> list[int]:
        edges = edges[:, letter_cells]
        costs = np.zeros(edges.shape) if costs is None else costs[:, letter_cells]
        firsts, group_of = _kinds_of_column(np.vstack([edges, costs]))
        return [
            pools["edges"].place(edges),
            pools["arc_costs"].place(costs),
            pools["labels"].place(labels),
            pools["groups"].place(firsts[group_of]),
            len(edges),
        ]

    layers: list[list[int]] = []
    first_layer = {}
    for graph in _distinct_graphs(held):
        first_layer[id(graph)] = len(layers)
        for day in range(days):
            costs = graph.costs[day] if graph.costs else None
            key = id(graph.layers[day]), id(costs), id(graph.labels[day])
            if key not in known:
                known[key] = describe(graph.layers[day], costs, graph.labels[day])
            layers.append(known[key])
        layers.append([0, 0, 0, 0, len(graph.labels[days])])
    finals = [pools["final_costs"].place(each.final_costs.clip(max=BARRED)) for each in held]
    return {name: pool.whole() for name, pool in pools.items()} | {
        "layers": np.array(layers),
        "layers_of": [first_layer[id(each.graph)] for each in held],
        "root": [each.root for each in held],
        "final_costs_of": finals,
    }
