"""What the ways out share: trying a changed case, and making the change as small as it can be."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from atco.running.budget import SharedBudget
from atco.shift.model.case import Case
from atco.shift.model.remedy import Remedy
from atco.shift.model.result import Result
from atco.shift.search.stopping import FIRST_LEGAL
from atco.shift.solver.problem import Problem
from constraints.clock import Span

Outcome = tuple[Remedy, Result | None]
NOT_FOUND = "No plan was found with it in the time; there may still be one."
BLOCK_MINUTES = 5
MOST_FAILED_DROPS = 3
# Shares of the budget.
FIRST_SHARE = 1 / 5
DROP_SHARE = 1 / 7
TRIM_SHARE = 1 / 30
POLISH_SHARE = 1 / 6


def attempt(
    problem: Problem,
    case: Case | None,
    shared: SharedBudget,
    share: float,
    near: Result | None = None,
) -> Result | None:
    """A plan without new violations for a changed case, perhaps near to another."""
    if case is None:
        return None
    changed = replace(problem, case=case, start=near.schedule if near else problem.start)
    if changed.prover.by_counting():
        return None
    result = changed.search_within(shared, share, FIRST_LEGAL)
    # A smaller change must not make one more rule hopeless, and so have it count as old.
    if result.new_violations or (near and _broken(result) - _broken(near)):
        return None
    return result


def _broken(result: Result) -> set[str]:
    return {violation.rule for violation in result.violations}


def shrink(
    problem: Problem,
    shared: SharedBudget,
    spans: list[Span],
    plan: Result,
    changed: Callable[[list[Span]], Case | None],
    fewest: int = 0,
) -> tuple[list[Span], Result]:
    """Empty whole spans, down to the `fewest`, and then trim the others, in ever smaller steps."""
    shrinking = _Shrinking(problem, shared, spans, plan, changed)
    shrinking.drop_spans(fewest)
    shrinking.trim_spans()
    return shrinking.spans, shrinking.plan


@dataclass
class _Shrinking:
    """The smallest spans so far with which the case, as `changed` for them, has a plan."""

    problem: Problem
    shared: SharedBudget
    spans: list[Span]
    plan: Result
    changed: Callable[[list[Span]], Case | None]

    def drop_spans(self, fewest: int) -> None:
        failures = 0
        for index in reversed(range(len(self.spans))):
            in_use = sum(start < end for start, end in self.spans)
            if in_use <= fewest or failures == MOST_FAILED_DROPS:
                break
            if not self._works(index, (0, 0), DROP_SHARE):
                failures += 1

    def trim_spans(self) -> None:
        block_slots = max(1, BLOCK_MINUTES // self.problem.case.clock.slot_minutes)
        blocks = max(end - start for start, end in self.spans) // block_slots // 2
        while blocks and self.shared.left > POLISH_SHARE:
            for index in range(len(self.spans)):
                self._trim(index, 0, blocks * block_slots)
                self._trim(index, blocks * block_slots, 0)
            blocks //= 2

    def _trim(self, index: int, from_start: int, from_end: int) -> None:
        """Cut so many slots off the ends of one span, for as long as that works."""
        while True:
            start = self.spans[index][0] + from_start
            end = self.spans[index][1] - from_end
            if start >= end or not self._works(index, (start, end), TRIM_SHARE):
                return

    def _works(self, index: int, span: Span, share: float) -> bool:
        """Try another span in one place, and keep it if a plan is found with a share of the budget."""
        if self.shared.left <= POLISH_SHARE:
            return False
        spans = [*self.spans[:index], span, *self.spans[index + 1 :]]
        found = attempt(self.problem, self.changed(spans), self.shared, share, self.plan)
        if found:
            self.spans = spans
            self.plan = found
        return bool(found)


def polished(problem: Problem, shared: SharedBudget, plan: Result) -> Result:
    """A good plan for the case of a first legal one."""
    if not shared.left:
        return plan
    better = replace(problem, case=plan.case, start=plan.schedule).search_within(
        shared, POLISH_SHARE * 2
    )
    return plan if better.new_violations else better
