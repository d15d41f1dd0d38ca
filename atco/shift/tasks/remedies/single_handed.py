"""`single-handed`: leave seats empty for the fewest minutes, and never a sector's first."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from atco.running.budget import SharedBudget
from atco.shift.model.case import Case, Duty, Opening
from atco.shift.model.remedy import Remedy
from atco.shift.model.spelling import seat_words
from atco.shift.model.validation import edited
from atco.shift.proofs.counting.shortages import Bounds
from atco.shift.proofs.shortfall import least_empty_slots
from atco.shift.search.penalties import LIGHTEST_WISH
from atco.shift.search.stopping import Aim
from atco.shift.solver.problem import Problem
from atco.shift.tasks.remedies.attempts import NOT_FOUND, POLISH_SHARE, Outcome, polished
from atco.shift.tasks.remedies.stand_ins import spare_seats, with_stand_ins
from constraints.marks import mask_of, runs, spans_of

KIND = "single-handed"
PROOF_SHARE = 1 / 4


def way_out(problem: Problem, shared: SharedBudget) -> Outcome:
    room = problem.room
    case = problem.case
    clock = problem.case.clock
    if not spare_seats(problem):
        return Remedy(
            KIND, summary="Every open seat is the first of its sector.", hopeless=True
        ), None
    least = least_empty_slots(
        room, problem.instance.checker, shared.deadline(PROOF_SHARE), problem.past
    )
    if least is None:
        return Remedy(
            KIND,
            summary="With every sector single-handed, there would still be no legal plan.",
            hopeless=True,
        ), None
    shortages = Bounds(room, problem.instance.checker, problem.past).shortages()
    least = max([least, *(shortage.work - shortage.capacity for shortage in shortages)])
    bound = least * clock.slot_minutes
    standing_in = with_stand_ins(replace(problem, rules=problem.rules.firm))
    found = standing_in.search_within(
        shared,
        shared.left - POLISH_SHARE / 2,
        Aim(enough=least * LIGHTEST_WISH),
        in_crews=False,
    )
    if found.new_violations or found.schedule is None:
        return Remedy(KIND, lower_bound=bound, summary=NOT_FOUND), None
    plan = found.schedule
    empty = _joined(
        [
            d
            for row, c in enumerate(plan.controllers)
            if not case.employs(c.name)
            for d in plan.duties(row)
        ],
        case,
    )
    openings = tuple(part for opening in case.openings for part in _without(case, opening, empty))
    result = replace(problem, case=edited(case, openings=openings)).audit(plan)
    if result.new_violations:
        return Remedy(KIND, lower_bound=bound, summary=NOT_FOUND), None
    minutes = clock.slot_minutes * sum(duty.end - duty.start for duty in empty)
    gaps = ", ".join(
        f"{seat_words(case.airspace, d)} {clock.range((d.start, d.end))}" for d in empty
    )
    return Remedy(KIND, minutes, bound, f"Leave empty: {gaps}.", empty=empty), polished(
        problem, shared, result
    )


def _joined(duties: list[Duty], case: Case) -> tuple[Duty, ...]:
    """Where one stand-in has relieved another, there is one gap."""
    gaps = [
        Duty(*span, *seat)
        for seat in {(duty.sector, duty.role) for duty in duties}
        for span in spans_of(
            mask_of(
                [(d.start, d.end) for d in duties if (d.sector, d.role) == seat], case.clock.slots
            )
        )
    ]
    return tuple(sorted(gaps, key=lambda gap: (gap.start, gap.sector, gap.role)))


def _without(case: Case, opening: Opening, empty: Sequence[Duty]) -> Iterator[Opening]:
    every = case.airspace.sector(opening.sector).roles
    gone = np.zeros(case.clock.slots, int)
    for gap in empty:
        if gap.sector == opening.sector:
            gone[gap.start : gap.end] |= 1 << every.index(gap.role)
    for start, end, bits in runs(gone[opening.start : opening.end]):
        roles = tuple(role for role in opening.roles or every if not bits >> every.index(role) & 1)
        if roles:
            yield replace(
                opening,
                start=opening.start + start,
                end=opening.start + end,
                roles=roles * (roles != every),
            )
