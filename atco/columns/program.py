"""A linear program that gains and loses columns, and keeps its basis as it does. All runs of HiGHS are here."""

from typing import Any, NamedTuple

import numpy as np

from atco.columns.graph import Numbers

# The simplex methods. The primal carries on best after new columns, and the dual after new bounds.
DUAL = 1
PRIMAL = 4
_STOPPED = ("kTimeLimit", "kIterationLimit", "kInterrupt", "kSolutionLimit")


class Infeasible(Exception):
    """HiGHS has proved that a program has no solution."""


class SolverFailure(RuntimeError):
    """HiGHS has ended in a way that says nothing of the program."""


class Solution(NamedTuple):
    value: float
    duals: Numbers
    shares: Numbers
    """The value of each column."""


class Program:
    def __init__(self, least: Numbers, most: Numbers) -> None:
        """Start with the bounds of the rows, and no column."""
        import highspy

        self.highs = highspy.Highs()
        self.configure(output_flag=False, presolve="off", simplex_strategy=PRIMAL, threads=1)
        none = np.zeros(0)
        self.highs.addRows(len(least), least.astype(float), most.astype(float), 0, none, none, none)

    def configure(self, **options: Any) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def add(
        self, costs: Any, columns: Numbers, rows: Numbers, entries: Any = 1.0, most: Any = np.inf
    ) -> None:
        """Add columns. Each entry has its column among the new ones, in order, and its row."""
        count = len(costs)
        self.highs.addCols(
            count,
            np.asarray(costs, float),
            np.zeros(count),
            np.broadcast_to(most, count).astype(float),
            len(rows),
            np.searchsorted(columns, np.arange(count)).astype(np.int32),
            rows.astype(np.int32),
            np.broadcast_to(entries, rows.shape).astype(float),
        )

    def delete(self, columns: Numbers) -> None:
        self.highs.deleteCols(len(columns), columns.astype(np.int32))

    def set_bounds(self, columns: Numbers, least: Numbers, most: Numbers) -> None:
        self.highs.changeColsBounds(
            len(columns), columns.astype(np.int32), least.astype(float), most.astype(float)
        )

    def make_whole(self, columns: Numbers) -> None:
        """Allow these columns only whole values."""
        import highspy

        kinds = np.full(len(columns), highspy.HighsVarType.kInteger)
        self.highs.changeColsIntegrality(len(columns), columns.astype(np.int32), kinds)
        self.configure(mip_rel_gap=0.0)

    def reduced_costs(self) -> Numbers:
        return np.array(self.highs.getSolution().col_dual)

    @property
    def pivots(self) -> int:
        """How many steps the simplex method took in the last run."""
        return int(self.highs.getInfo().simplex_iteration_count)

    def solve(self, seconds: float = np.inf) -> Solution | None:
        """The optimum of a linear program that has one. None if the time runs out, or HiGHS fails."""
        try:
            return self._solution() if self._run(seconds) else None
        except (Infeasible, SolverFailure):
            return None

    def solve_to_the_end(self) -> Solution:
        """The optimum, for a caller who cannot do without."""
        if not self._run(np.inf):
            raise SolverFailure("HiGHS stopped before the optimum")
        return self._solution()

    def best_within(self, seconds: float) -> Solution | None:
        """The best solution of an integer program that is found in time. It may raise `Infeasible`."""
        try:
            self._run(seconds, cumulative=False)
        except SolverFailure:
            return None
        feasible = self.highs.getInfo().primal_solution_status == 2
        return self._solution() if feasible else None

    def _run(self, seconds: float, cumulative: bool = True) -> bool:
        """Whether it has reached the optimum. The clock of a linear program runs on from run to run."""
        highs = self.highs
        self.configure(time_limit=max(0, seconds) + (highs.getRunTime() if cumulative else 0))
        status = ""
        for _ in range(2):
            highs.run()
            status = highs.getModelStatus().name
            if status == "kOptimal" or status in _STOPPED:
                return status == "kOptimal"
            if status == "kInfeasible":
                raise Infeasible
            highs.clearSolver()  # a basis that has gone bad is the usual cause
        raise SolverFailure(f"HiGHS ended with the status {status}")

    def _solution(self) -> Solution:
        found = self.highs.getSolution()
        value = self.highs.getObjectiveValue()
        return Solution(value, np.array(found.row_dual), np.array(found.col_value))
