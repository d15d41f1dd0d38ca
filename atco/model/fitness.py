"""How good a plan is, worked out from scratch, and the paper's table of quality."""

from dataclasses import dataclass

import numpy as np

from atco.model.schedule import Matrix, runs
from constraints.clock import Clock
from constraints.language.objective import Objective

THIRD = 0.333  # as the paper's program has it


@dataclass(frozen=True)
class Yardstick:
    """An objective's targets in minutes, and what a row's misses are divided by."""

    stint: float
    period: float
    low_share: float
    high_share: float
    stint_scale: float
    period_scale: float
    share_scale: float
    most_rests: int

    @classmethod
    def of(cls, objective: Objective, clock: Clock) -> "Yardstick":
        stint, period = float(objective.stint), float(objective.work_period)
        low, high = map(float, objective.executive_share)
        shortest, half_hours = float(objective.shortest), clock.minutes // 30
        return cls(
            stint,
            period,
            low,
            high,
            stint_scale=max(stint - shortest, clock.slot_minutes)
            * 8
            * max(1, clock.minutes // 150),
            period_scale=max(period - shortest, clock.slot_minutes) * max(1, half_hours),
            share_scale=max(low, 1 - high) or 1,
            most_rests=max(2, half_hours),
        )


def pair_count(rows: int, slots: int) -> int:
    """What the number of equal neighbouring cells is divided by."""
    return 2 * max(1, rows - 1) * max(1, slots - 1)


class Fitness:
    def __init__(self, cells: Matrix, clock: Clock, objective: Objective) -> None:
        rows, slot = len(cells), clock.slot_minutes
        self._goal = goal = Yardstick.of(objective, clock)
        periods = [run for row in cells for run in runs(row > 0)]
        self._stints = slot * np.array([b - a for row in cells for a, b, c in runs(row) if c], int)
        self._periods = slot * np.array([b - a for a, b, working in periods if working], int)
        self._rests = len(periods) - len(self._periods)
        self._work = work = slot * (cells > 0).sum(axis=1)
        share = slot * (cells & 1).sum(axis=1) / np.maximum(work, 1)
        self._share_miss = np.maximum(goal.low_share - share, share - goal.high_share).clip(0)
        self._share_miss[work == 0] = 0
        sectors = cells >> 1
        equal = (sectors[:, 1:] == sectors[:, :-1]).sum() + (sectors[1:] == sectors[:-1]).sum()
        conditions = {
            "position": 1 - np.abs(self._stints - goal.stint).sum() / rows / goal.stint_scale,
            "period": 1 - np.abs(self._periods - goal.period).sum() / rows / goal.period_scale,
            "executive": 1 - self._share_miss.mean() / goal.share_scale,
        }
        parts = {
            "conditions": THIRD * sum(conditions.values()),
            "similarity": equal / pair_count(rows, clock.slots),
            "changes": (goal.most_rests - self._rests / rows) / (goal.most_rests - 1),
            "balance": 1 - (work.std() / work.mean() if work.any() else 0),
        }
        self.conditions = {name: float(value) for name, value in conditions.items()}
        self.parts = {name: float(value) for name, value in parts.items()}
        self.total = sum(weight * self.parts[part] for part, weight in objective.weight.items())

    def quality(self) -> dict[str, float]:
        """The rows of the paper's quality tables. Shares are in per cent."""
        goal = self._goal
        spreads = (
            (
                f"stints within {{}} min of {goal.stint:g} (%)",
                self._stints - goal.stint,
                10,
                15,
                25,
            ),
            (
                f"work periods within {{}} min of {goal.period:g} (%)",
                self._periods - goal.period,
                15,
                20,
                25,
            ),
            (
                "executive shares within {} points of the band (%)",
                100 * self._share_miss,
                5,
                10,
                15,
            ),
        )
        return {
            label.format(margin): 100
            * int((abs(misses) <= margin + 1e-9).sum())
            / max(1, len(misses))
            for label, misses, *margins in spreads
            for margin in margins
        } | {
            "similarity (%)": 100 * self.parts["similarity"],
            "rest periods": self._rests,
            "σ of work (min)": float(self._work.std()),
            "least work (min)": int(self._work.min()),
            "most work (min)": int(self._work.max()),
        }
