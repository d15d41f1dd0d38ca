"""`bend`: cover every seat, and break only limits on the amount of work, as evenly as can be."""

from collections import Counter
from dataclasses import replace

from atco.running.budget import SharedBudget
from atco.shift.model.remedy import Remedy
from atco.shift.model.result import Result
from atco.shift.search.stopping import FIRST_LEGAL, Aim
from atco.shift.solver.problem import Problem
from atco.shift.tasks.remedies.attempts import Outcome
from atco.shift.tasks.remedies.stand_ins import with_stand_ins
from constraints.kinds.base import Rule
from constraints.kinds.never import Never
from constraints.kinds.run import Run

KIND = "bend"
BENT = "\tbent"
GIVE_UP = 0.5
GAP = 20.0
FIRST_SEAT_GAP = 200.0  # what a slot of each weighs, in slots over a limit


def way_out(problem: Problem, shared: SharedBudget) -> Outcome:
    """What bends is made a wish. The plan comes back even if other rules had to give way too."""
    parts: dict[str, Rule] = {}
    for id, rule in problem.rules.firm.rules.items():
        firm, bending = rule.firm_and_bending()
        if firm:
            parts[id] = firm
        if bending:
            parts[id + BENT] = bending.model_copy(update={"soft": 1.0})
    bent = replace(problem, rules=replace(problem.rules, rules=parts))
    aim = None
    if problem.in_hand:
        aim = Aim(give_up=0 if bent.prover.by_counting() else GIVE_UP)
    strict = bent.search_within(shared, aim=aim, spreads=True)
    if strict.new_violations:
        broken = ", ".join(dict.fromkeys(violation.rule for violation in strict.new_violations))
        if problem.in_hand and _unusable(strict):
            strict = _with_gaps(bent, shared, strict)
        assert strict.schedule is not None
        summary = f"Longer hours alone were not enough: {broken} would be broken too."
        return Remedy(KIND, summary=summary), problem.audit(strict.schedule)
    assert strict.schedule is not None
    result = problem.audit(strict.schedule)
    clock = problem.case.clock
    excess = Counter[str]()
    new = {(v.rule + BENT, v.controller, v.start) for v in result.new_violations}
    for wish in strict.unmet_wishes:
        if (wish.rule, wish.controller, wish.start) in new:
            excess[wish.controller or "the room"] += wish.amount
    if not excess:
        return Remedy(KIND, 0), result
    (name, worst) = excess.most_common(1)[0]
    rules = dict.fromkeys(v.rule for v in result.new_violations)
    summary = (
        f"Break {', '.join(rules)} for {len(excess)} of the staff, "
        f"by {clock.duration(worst)} at the worst ({name})."
    )
    return Remedy(KIND, clock.slot_minutes * excess.total(), summary=summary), result


def _unusable(result: Result) -> int:
    """The new scraps of stints and breaks, and the seats given to people who may not hold them."""
    rules = result.rules.rules
    return sum(
        v.rule == "staff" or isinstance(rules.get(v.rule), Run | Never)
        for v in result.new_violations
    )


def _with_gaps(bent: Problem, shared: SharedBudget, failure: Result) -> Result:
    """A room can work around a seat that is plainly empty, and cannot use a break of five minutes."""
    loose = {
        id: rule
        if rule.soft or isinstance(rule, Run | Never)
        else rule.model_copy(update={"soft": GAP})
        for id, rule in bent.rules.rules.items()
    }
    gappy = with_stand_ins(
        replace(bent, rules=replace(bent.rules, rules=loose)), GAP, FIRST_SEAT_GAP
    )
    found = [gappy.search_within(shared, aim=Aim())]
    if found[0].new_violations and not shared.interrupted:  # worth some of the other ways' time
        again = replace(gappy, start=found[0].schedule)
        more = SharedBudget(shared.budget, shared)
        found.append(again.search_within(more, 1 / 2, FIRST_LEGAL))
    return min(failure, *(bent.audit(r.schedule) for r in found if r.schedule), key=_unusable)
