"""A linear program that gains and loses columns, and keeps its basis as it does."""

from typing import Any, NamedTuple

import numpy as np

from atco.columns.graph import Numbers

PRIMAL = 4  # the simplex method that carries on best once columns are added


class Solution(NamedTuple):
    value: float
    duals: Numbers
    shares: Numbers
    """By column."""


class Program:
    def __init__(self, least: Numbers, most: Numbers) -> None:
        """With the bounds of its rows."""
        import highspy

        self.highs, none = highspy.Highs(), np.zeros(0)
        for name, value in {
            "output_flag": False,
            "presolve": "off",
            "simplex_strategy": PRIMAL,
            "threads": 1,
        }.items():
            self.highs.setOptionValue(name, value)
        self.highs.addRows(len(least), least.astype(float), most.astype(float), 0, none, none, none)

    def add(
        self, costs: Any, columns: Numbers, rows: Numbers, entries: Any = 1.0, most: float = np.inf
    ) -> None:
        """Each entry has its column among the new ones, in order, and its row."""
        count, costs = len(costs), np.asarray(costs, float)
        starts, values = (
            np.searchsorted(columns, np.arange(count)),
            np.broadcast_to(entries, rows.shape).astype(float),
        )
        self.highs.addCols(
            count,
            costs,
            np.zeros(count),
            np.full(count, most),
            len(rows),
            starts.astype(np.int32),
            rows.astype(np.int32),
            values,
        )

    def delete(self, columns: Numbers) -> None:
        self.highs.deleteCols(len(columns), columns.astype(np.int32))

    def solve(self, seconds: float = np.inf) -> Solution | None:
        """None if the time runs out."""
        highs = self.highs
        highs.setOptionValue("time_limit", highs.getRunTime() + max(0, seconds))
        highs.run()
        if highs.getModelStatus().name != "kOptimal":
            return None
        found = highs.getSolution()
        return Solution(
            highs.getObjectiveValue(), np.array(found.row_dual), np.array(found.col_value)
        )
