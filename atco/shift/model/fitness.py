"""How good a plan is, worked out from scratch, and the paper's table of quality."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from atco.shift.model.room import Room
from atco.shift.model.schedule import Matrix, Schedule
from constraints.clock import Clock
from constraints.language.objective import Objective
from constraints.marks import Marks, runs
from constraints.seats import ELSEWHERE, EXECUTIVE, REST, Seats

THIRD = 0.333  # as the paper's program has it


@dataclass(frozen=True)
class FitnessTargets:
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
    def of(cls, objective: Objective, clock: Clock) -> "FitnessTargets":
        stint = float(objective.stint)
        period = float(objective.work_period)
        low, high = map(float, objective.executive_share)
        shortest = float(objective.shortest)
        half_hours = clock.minutes // 30
        most_stints = 8 * max(1, clock.minutes // 150)  # as the paper's program has it
        return cls(
            stint,
            period,
            low,
            high,
            stint_scale=max(stint - shortest, clock.slot_minutes) * most_stints,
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


def _share_misses(room: Room, cells: Matrix, goal: FitnessTargets) -> NDArray[np.float64]:
    """By row: how far the executive's share of its work in pairs is outside the wanted band."""
    is_paired, is_executive = paired_roles(room.seats)
    paired = is_paired[cells].sum(axis=1)
    share = is_executive[cells].sum(axis=1) / np.maximum(paired, 1)
    misses = np.maximum(goal.low_share - share, share - goal.high_share).clip(0)
    misses[paired == 0] = 0
    return misses


def _similarity(room: Room, cells: Matrix) -> float:
    """The share of neighbouring cells, across and down, that are in the same sector."""
    sectors = cells & room.seats.sector_mask
    equal = (sectors[:, 1:] == sectors[:, :-1]).sum() + (sectors[1:] == sectors[:-1]).sum()
    return equal / pair_count(len(cells), room.clock.slots)


def _balance(room: Room, work: NDArray[np.int64]) -> float:
    """One less the coefficient of variation of people's work."""
    scales = load_scales(room)
    loads = (work * scales)[scales > 0]
    if not loads.any():
        return 1
    return 1 - loads.std() / loads.mean()


def _percent_within(misses: NDArray[np.float64], margin: int) -> float:
    return 100 * int((abs(misses) <= margin + 1e-9).sum()) / max(1, len(misses))


class Fitness:
    """The four-part fitness of Tello et al. (2019), widened to any room."""

    def __init__(self, room: Room, cells: Matrix, objective: Objective) -> None:
        """`cells` are in the room's numbers. Time elsewhere is work, and no stint. Handovers do not count."""
        rows = len(cells)
        minutes = room.clock.slot_minutes
        goal = FitnessTargets.of(objective, room.clock)
        periods = [run for row in cells for run in runs(row > REST)]
        stints = [
            end - start for row in cells for start, end, cell in runs(row) if cell > ELSEWHERE
        ]
        self._goal = goal
        self._stints = minutes * np.array(stints, int)
        self._periods = minutes * np.array(
            [end - start for start, end, works in periods if works], int
        )
        self._rests = len(periods) - len(self._periods)
        self._work = minutes * (cells > REST).sum(axis=1)
        self._share_miss = _share_misses(room, cells, goal)
        conditions = {
            "position": 1 - np.abs(self._stints - goal.stint).sum() / rows / goal.stint_scale,
            "period": 1 - np.abs(self._periods - goal.period).sum() / rows / goal.period_scale,
            "executive": 1 - self._share_miss.mean() / goal.share_scale,
        }
        parts = {
            "conditions": THIRD * sum(conditions.values()),
            "similarity": _similarity(room, cells),
            "changes": (goal.most_rests - self._rests / rows) / (goal.most_rests - 1),
            "balance": _balance(room, self._work),
        }
        self.conditions = {name: float(value) for name, value in conditions.items()}
        self.parts = {name: float(value) for name, value in parts.items()}
        self.total = sum(weight * self.parts[part] for part, weight in objective.weight.items())

    def quality(self) -> dict[str, float]:
        """The rows of the paper's quality tables. Shares are in per cent."""
        goal = self._goal
        table: dict[str, float] = {}
        for margin in (10, 15, 25):
            label = f"stints within {margin} min of {goal.stint:g} (%)"
            table[label] = _percent_within(self._stints - goal.stint, margin)
        for margin in (15, 20, 25):
            label = f"work periods within {margin} min of {goal.period:g} (%)"
            table[label] = _percent_within(self._periods - goal.period, margin)
        for margin in (5, 10, 15):
            label = f"executive shares within {margin} points of the band (%)"
            table[label] = _percent_within(100 * self._share_miss, margin)
        return table | {
            "similarity (%)": 100 * self.parts["similarity"],
            "rest periods": self._rests,
            "σ of work (min)": float(self._work.std()),
            "least work (min)": int(self._work.min()),
            "most work (min)": int(self._work.max()),
        }


def fitness_of(schedule: Schedule, objective: Objective) -> Fitness:
    room = Room(schedule.case, schedule.controllers, schedule.cells)
    return Fitness(room, room.inward(schedule.cells), objective)
