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
FIRST_SHARE = 1 / 5
DROP_SHARE = 1 / 7
TRIM_SHARE = 1 / 30
POLISH_SHARE = 1 / 6  # of the budget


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
    return None if result.new_violations or (near and _broken(result) - _broken(near)) else result


def _broken(result: Result) -> set[str]:
    """A smaller change must not make one more rule hopeless, and so have it count as old."""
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
        if sum(start < end for start, end in spans) > fewest and failures < 3:
            failures += not works(index, (0, 0), DROP_SHARE)
    block_slots = max(1, BLOCK_MINUTES // problem.case.clock.slot_minutes)
    step = max(end - start for start, end in spans) // block_slots
    while (step := step // 2) and shared.left > POLISH_SHARE:
        for index in range(len(spans)):
            for early, late in ((0, step * block_slots), (step * block_slots, 0)):
                while (span := (spans[index][0] + early, spans[index][1] - late))[0] < span[1]:
                    if not works(index, span, TRIM_SHARE):
                        break
    return spans, plan


def polished(problem: Problem, shared: SharedBudget, plan: Result) -> Result:
    """The first legal plan is rough, so look for a good one in the same case."""
    if not shared.left:
        return plan
    better = replace(problem, case=plan.case, start=plan.schedule).search_within(
        shared, POLISH_SHARE * 2
    )
    return plan if better.new_violations else better
