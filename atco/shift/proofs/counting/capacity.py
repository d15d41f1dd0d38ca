"""What the rules let one person do, and make one person do."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from atco.shift.model.schedule import Matrix
from constraints.backends.checker import Lowering
from constraints.kinds.run import RunCheck
from constraints.kinds.total import TotalCheck
from constraints.kinds.window import WindowCheck
from constraints.marks import Marks, mask_of
from constraints.seats import ELSEWHERE, REST

Counts = NDArray[Any]
AT_ONCE = "coverage"


class Stretches:
    """Many stretches of slots, to be worked on all at once."""

    def __init__(self, spans: list[tuple[int, int]]) -> None:
        self.starts, self.ends = np.array(spans).T
        self.lengths: Counts = self.ends - self.starts

    def sums(self, by_slot: Any) -> Counts:
        before = np.concatenate([[0], np.cumsum(by_slot)])
        return before[self.ends] - before[self.starts]

    def most_work(self, work: int, pause: int) -> Counts:
        """The most slots of work in each stretch, if a `pause` follows every `work` slots."""
        cycles, remainder = np.divmod(self.lengths, work + pause)
        return cycles * work + np.minimum(remainder, work)


class Capacity:
    """What the rules allow and ask of anybody with one profile."""

    def __init__(self, rules: Lowering, profile: int, open: Marks) -> None:
        self.worker = rules.scopes[profile].worker
        self.open = open
        slots = len(open)
        self._seats = rules.setting.seats.all
        seats = rules.setting.seats
        self._handover = rules.setting.handover
        self._beside = [seats.handover] if self._handover else []
        self._beside += map(seats.training, self.worker.trains)
        self.unseated = [REST, ELSEWHERE, *self._beside]
        """The cells that they may have without holding a seat."""
        available = mask_of(self.worker.on_shift, slots) & ~mask_of(self.worker.elsewhere, slots)
        self.allowed = rules.allowed(profile) & open & available[:, None]
        self.checks = [
            (id, check, rules.marks(check.selection))
            for id, check in rules.firm(profile)
            if isinstance(check, RunCheck | TotalCheck | WindowCheck)
            and len(check.selections) == 1
            and not check.is_ban
        ]
        self.shortest_rest = self._shortest_rest()

    def _shortest_rest(self) -> int:
        shortest = 1
        if not self.worker.elsewhere:
            for _, check, marks in self.checks:
                selects_work = marks[:, [*self._seats, *self._beside]].any()
                if isinstance(check, RunCheck) and marks[:, REST].all() and not selects_work:
                    shortest = max(shortest, check.least)
        return shortest

    def cuts(self) -> set[int]:
        """Where the rules begin to treat this person differently."""
        spans = {cut for span in (*self.worker.on_shift, *self.worker.elsewhere) for cut in span}
        return spans.union(*(check.selection.cuts for _, check, _ in self.checks))

    def tight_lengths(self) -> set[int]:
        """The lengths of time in which a rule binds hardest."""
        lengths = set()
        for _, check, marks in self.checks:
            if isinstance(check, WindowCheck):
                lengths |= {check.length * times for times in (1, 2, 3)}
            elif isinstance(check, RunCheck) and 0 < check.most < len(marks):
                lengths |= {check.most + 1, check.most + self.shortest_rest}
        return lengths

    def by_rule(self, group: Marks, past: Matrix, stretches: Stretches) -> dict[str, Counts]:
        """The most slots of each stretch that can go to a group of positions, after this past."""
        cells = np.flatnonzero(group.any(axis=0))
        reach = self.allowed[:, cells] & group[:, cells]
        able: Marks = reach.any(axis=1)
        found = {AT_ONCE: stretches.sums(able)}
        for id, check, marks in self.checks:
            # A rule can limit this work only in slots where it is sure to select it, or sure not to.
            maybe_in = (reach & marks[:, cells]).any(axis=1)
            maybe_out = (reach & ~marks[:, cells]).any(axis=1)
            sure, history = self._history(marks, past)
            if isinstance(check, TotalCheck):
                selectable = (marks & self.open).any(axis=1) | marks[:, self.unseated].any(axis=1)
                spare = selectable[len(past) :].sum() + history.sum() - check.least
                most = np.minimum(
                    max(0, check.most - sure.sum()) + stretches.sums(maybe_out),
                    max(0, spare) + stretches.sums(maybe_in | (able & ~selectable)),
                )
            elif isinstance(check, WindowCheck):
                most = _in_windows(check, history, stretches) + stretches.sums(maybe_in)
            elif check.per is None and 0 < check.most < len(able):
                # Only rest ends a run of all work, and a rest between two runs is never excused.
                selects_all_work = marks[:, [*self._seats, *self._beside]].all()
                pause = self.shortest_rest if selects_all_work and not marks[:, REST].any() else 1
                most = stretches.most_work(check.most, pause) + stretches.sums(maybe_out)
            else:
                continue
            if (most < found[AT_ONCE]).any():
                found[id] = np.minimum(most, found.get(id, found[AT_ONCE]))
        return found

    def _history(self, marks: Marks, past: Matrix) -> tuple[Marks, Marks]:
        """Of a past: the slots that are sure to be selected, and those that may be.

        Its last rest may yet become a handover.
        """
        slots = np.arange(len(past))
        late = (slots >= len(past) - self._handover) & (past == REST)
        as_is = marks[slots, past]
        otherwise = marks[slots, np.where(late, [*self._beside, REST][0], past)]
        return as_is & otherwise, as_is | otherwise

    def shortest_stint(self, cell: int, start: int, end: int, whole: bool) -> tuple[int, str]:
        """The fewest slots, and the rule that asks for them, for one who takes a seat as it opens for this long.

        `whole` says that its sector is open no longer than that.
        """
        limits = [
            (check.least, id)
            for id, check, marks in self.checks
            if isinstance(check, RunCheck) and check.per and marks[start, cell]
            if (whole or check.per == "position") and not check.is_free(start, end)
        ]
        return max(limits, default=(0, ""))

    def least_work(self) -> tuple[int, str]:
        """The fewest slots that they must work in all, and the rule that says so."""
        duties = [
            (check.least, id)
            for id, check, marks in self.checks
            if isinstance(check, TotalCheck)
            and not marks[:, [REST, *self._beside]].any()
            and not self.worker.elsewhere
        ]
        return max(duties, default=(0, ""))


def _in_windows(check: WindowCheck, history: Marks, stretches: Stretches) -> Counts:
    """For each stretch: the most slots in it that a window's minimum leaves unselected."""
    most = stretches.most_work(check.length - check.least, check.least)
    now = len(history)
    # The window that ends with the stretch may reach back into the past.
    first = (stretches.ends - check.length).clip(0, now)
    used = np.concatenate([[0], np.cumsum(~history)])
    left = (check.length - check.least - (used[now] - used[first])).clip(0)
    return np.where(first < now, np.minimum(most, left), most)
