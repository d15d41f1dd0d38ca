"""How good a plan is, worked out from scratch, and the paper's table of quality."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from atco.shift.model.room import Room
from atco.shift.model.schedule import Matrix, Schedule
from constraints.clock import Clock
from constraints.language.objective import Objective
from constraints.marks import Marks, runs
from constraints.seats import ELSEWHERE, EXECUTIVE, Seats

THIRD = 0.333  # as the paper's program has it


@dataclass(frozen=True)
class Targets:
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
    def of(cls, objective: Objective, clock: Clock) -> "Targets":
        stint = float(objective.stint)
        period = float(objective.work_period)
        low, high = map(float, objective.executive_share)
        shortest = float(objective.shortest)
        half_hours = clock.minutes // 30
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


def paired_roles(seats: Seats) -> tuple[Marks, Marks]:
    """By cell: whether its sector has an executive and a planner, and whether it is that executive."""
    paired = np.isin(range(seats.size), [cell for cell in seats.all if seats.sector(cell).paired])
    return paired, paired & (np.array(seats.role_of) == EXECUTIVE)


def load_scales(room: Room) -> NDArray[np.float64]:
    """By row: what a slot of work counts for in the balance. One who has 0 is left out."""
    present = room.present.sum(axis=1)
    shares = np.array([bool(c.endorsed or not c.trains) for c in room.controllers], float)
    if not room.case.personal:
        return shares
    return shares * room.clock.slots * (present > 0) / np.maximum(present, 1)


class Fitness:
    def __init__(self, room: Room, cells: Matrix, objective: Objective) -> None:
        """`cells` are in the room's numbers. Time elsewhere is work, and no stint. Handovers do not count."""
        clock = room.clock
        rows = len(cells)
        slot = room.clock.slot_minutes
        self._goal = goal = Targets.of(objective, clock)
        periods = [run for row in cells for run in runs(row > 0)]
        stints = [b - a for row in cells for a, b, cell in runs(row) if cell > ELSEWHERE]
        self._stints = slot * np.array(stints, int)
        self._periods = slot * np.array([b - a for a, b, working in periods if working], int)
        self._rests = len(periods) - len(self._periods)
        self._work = slot * (cells > 0).sum(axis=1)
        scales = load_scales(room)
        loads = (self._work * scales)[scales > 0]
        paired, executive = (marks[cells].sum(axis=1) for marks in paired_roles(room.seats))
        share = executive / np.maximum(paired, 1)
        self._share_miss = np.maximum(goal.low_share - share, share - goal.high_share).clip(0)
        self._share_miss[paired == 0] = 0
        sectors = cells & room.seats.sector_mask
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
            "balance": 1 - (loads.std() / loads.mean() if loads.any() else 0),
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


def fitness_of(schedule: Schedule, objective: Objective) -> Fitness:
    room = Room(schedule.case, schedule.controllers, schedule.cells)
    return Fitness(room, room.inward(schedule.cells), objective)
