"""What the ways out share: trying a changed case, and making the change as small as it can be."""

from collections.abc import Callable
from dataclasses import replace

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

    def works(index: int, span: Span, share: float) -> bool:
        nonlocal spans, plan
        fewer = [*spans[:index], span, *spans[index + 1 :]]
        found = shared.left > POLISH_SHARE and attempt(problem, changed(fewer), shared, share, plan)
        if found:
            spans = fewer
            plan = found
        return bool(found)

    failures = 0
    for index in reversed(range(len(spans))):
        in_use = sum(start < end for start, end in spans)
        if in_use <= fewest or failures == MOST_FAILED_DROPS:
            break
        if not works(index, (0, 0), DROP_SHARE):
            failures += 1

    def trim(index: int, from_start: int, from_end: int) -> None:
        while True:
            start = spans[index][0] + from_start
            end = spans[index][1] - from_end
            if start >= end or not works(index, (start, end), TRIM_SHARE):
                return

    block_slots = max(1, BLOCK_MINUTES // problem.case.clock.slot_minutes)
    blocks = max(end - start for start, end in spans) // block_slots // 2
    while blocks and shared.left > POLISH_SHARE:
        for index in range(len(spans)):
            trim(index, 0, blocks * block_slots)
            trim(index, blocks * block_slots, 0)
        blocks //= 2
    return spans, plan


def polished(problem: Problem, shared: SharedBudget, plan: Result) -> Result:
    """A good plan for the case of a first legal one."""
    if not shared.left:
        return plan
    better = replace(problem, case=plan.case, start=plan.schedule).search_within(
        shared, POLISH_SHARE * 2
    )
    return plan if better.new_violations else better
