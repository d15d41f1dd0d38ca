"""`release-pin`: give up as few of the pins that lie ahead as can be."""

from atco.running.budget import SharedBudget
from atco.shift.model.case import Case, Pin
from atco.shift.model.remedy import RELEASE, Remedy
from atco.shift.model.spelling import seat_words
from atco.shift.model.validation import edited
from atco.shift.solver.problem import Problem
from atco.shift.tasks.remedies.attempts import DROP_SHARE, NOT_FOUND, Outcome, attempt, polished


def way_out(problem: Problem, shared: SharedBudget) -> Outcome:
    """Release every pin that lies ahead, and then put back each that can hold after all."""
    case = problem.case
    clock = problem.case.clock

    def without(pins: list[Pin]) -> Case:
        return edited(case, pins=[pin for pin in case.pins if pin not in pins])

    released = [pin for pin in case.pins if pin.duty.end > problem.now]
    if not released:
        return Remedy(RELEASE, summary="No pin lies ahead.", hopeless=True), None
    plan = attempt(problem, without(released), shared, 1 / 2)
    if plan is None:
        return Remedy(RELEASE, summary=NOT_FOUND), None
    for pin in released.copy():
        fewer = [other for other in released if other != pin]
        if not (fewer and shared.left):
            continue
        found = attempt(problem, without(fewer), shared, DROP_SHARE, plan)
        if found:
            released = fewer
            plan = found
    duties = [(pin.controller, pin.duty) for pin in released]
    told = (
        f"{who} to {seat_words(case.airspace, d)} {clock.between(d.start, d.end)}"
        for who, d in duties
    )
    minutes = clock.slot_minutes * sum(duty.end - duty.start for _, duty in duties)
    remedy = Remedy(RELEASE, minutes, summary=f"Release the pin of {'; of '.join(told)}.")
    return remedy, polished(problem, shared, plan)
