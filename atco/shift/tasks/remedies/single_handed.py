"""`single-handed`: leave seats empty for the fewest minutes, and never a sector's first."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from atco.running.budget import SharedBudget
from atco.shift.model.case import Case, Duty, Opening
from atco.shift.model.remedy import Remedy
from atco.shift.model.schedule import Schedule
from atco.shift.model.spelling import seat_words
from atco.shift.model.validation import edited
from atco.shift.proofs.counting.shortages import CountingBounds
from atco.shift.proofs.shortfall import least_empty_slots
from atco.shift.search.penalties import LIGHTEST_WISH
from atco.shift.search.stopping import Aim
from atco.shift.solver.problem import Problem
from atco.shift.tasks.remedies.attempts import NOT_FOUND, POLISH_SHARE, Outcome, polished
from atco.shift.tasks.remedies.stand_ins import spare_seats, with_stand_ins
from constraints.marks import mask_of, spans_of

KIND = "single-handed"
PROOF_SHARE = 1 / 4


def way_out(problem: Problem, shared: SharedBudget) -> Outcome:
    """Bound the time of empty seats, plan with stand-ins in them, and close the seats that those hold."""
    if not spare_seats(problem):
        summary = "Every open seat is the first of its sector."
        return Remedy(KIND, summary=summary, hopeless=True), None
    least = _least_slots(problem, shared.deadline(PROOF_SHARE))
    if least is None:
        summary = "With every sector single-handed, there would still be no legal plan."
        return Remedy(KIND, summary=summary, hopeless=True), None
    case = problem.case
    bound = least * case.clock.slot_minutes
    not_found = Remedy(KIND, lower_bound=bound, summary=NOT_FOUND)
    standing_in = with_stand_ins(replace(problem, rules=problem.rules.firm))
    aim = Aim(enough=least * LIGHTEST_WISH)
    found = standing_in.search_within(shared, shared.left - POLISH_SHARE / 2, aim, in_crews=False)
    if found.new_violations or found.schedule is None:
        return not_found, None
    empty = _gaps(found.schedule, case)
    openings = tuple(part for opening in case.openings for part in _without(case, opening, empty))
    result = replace(problem, case=edited(case, openings=openings)).audit(found.schedule)
    if result.new_violations:
        return not_found, None
    return _described(case, empty, bound), polished(problem, shared, result)


def _least_slots(problem: Problem, deadline: float) -> int | None:
    """The better of two bounds on the slots of empty seats. None if no empty seats would do."""
    rules = problem.instance.checker
    least = least_empty_slots(problem.room, rules, deadline, problem.past)
    if least is None:
        return None
    shortages = CountingBounds(problem.room, rules, problem.past).shortages()
    return max([least, *(shortage.work - shortage.capacity for shortage in shortages)])


def _described(case: Case, empty: tuple[Duty, ...], bound: int) -> Remedy:
    clock = case.clock
    minutes = clock.slot_minutes * sum(gap.end - gap.start for gap in empty)
    gaps = [
        f"{seat_words(case.airspace, gap)} {clock.range((gap.start, gap.end))}" for gap in empty
    ]
    return Remedy(KIND, minutes, bound, f"Leave empty: {', '.join(gaps)}.", empty=empty)


def _gaps(plan: Schedule, case: Case) -> tuple[Duty, ...]:
    """What the stand-ins hold, in order of time. Where one has relieved another, there is one gap."""
    held = defaultdict(list)
    for row, person in enumerate(plan.controllers):
        if not case.employs(person.name):
            for duty in plan.duties(row):
                held[duty.sector, duty.role].append((duty.start, duty.end))
    gaps = [
        Duty(start, end, sector, role)
        for (sector, role), spans in held.items()
        for start, end in spans_of(mask_of(spans, case.clock.slots))
    ]
    return tuple(sorted(gaps, key=lambda gap: (gap.start, gap.sector, gap.role)))


def _without(case: Case, opening: Opening, empty: Sequence[Duty]) -> Iterator[Opening]:
    """An opening in parts, each without the roles that are empty then."""
    sector = case.airspace.sector(opening.sector)
    gaps = [gap for gap in empty if gap.sector == opening.sector]

    def staffed_at(slot: int) -> list[str]:
        gone = {gap.role for gap in gaps if gap.start <= slot < gap.end}
        return [role for role in opening.roles or sector.roles if role not in gone]

    for roles, group in groupby(range(opening.start, opening.end), staffed_at):
        slots = list(group)
        if roles:
            yield replace(opening, start=slots[0], end=slots[-1] + 1, roles=sector.staffed(roles))
