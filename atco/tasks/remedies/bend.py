"""`bend`: cover every seat, and break only limits on the amount of work, as evenly as can be."""

from collections import Counter
from dataclasses import replace

from atco.model.remedy import Remedy
from atco.tasks.problem import Problem
from atco.tasks.purse import Purse
from atco.tasks.remedies.trying import Outcome
from constraints.kinds.base import Rule

KIND = "bend"
BENT = "\tbent"


def bend(problem: Problem, purse: Purse) -> Outcome:
    """What bends is made a wish. The plan comes back even if other rules had to give way too."""
    parts: dict[str, Rule] = {}
    for id, rule in problem.rules.firm.rules.items():
        firm, bending = rule.firm_and_bending()
        parts |= {id: firm} if firm else {}
        parts |= {id + BENT: bending.model_copy(update={"soft": 1.0})} if bending else {}
    bent = replace(problem, rules=replace(problem.rules, rules=parts))
    strict = purse.search(bent, spreads=True)
    assert strict.schedule is not None
    result, clock = problem.audit(strict.schedule), problem.case.clock
    if strict.new_violations:
        broken = ", ".join(dict.fromkeys(violation.rule for violation in strict.new_violations))
        return Remedy(
            KIND, summary=f"Longer hours alone were not enough: {broken} would be broken too."
        ), result
    excess = Counter[str]()
    new = {(v.rule + BENT, v.controller, v.start) for v in result.new_violations}
    for wish in strict.unmet_wishes:
        if (wish.rule, wish.controller, wish.start) in new:
            excess[wish.controller or "the room"] += wish.amount
    if not excess:
        return Remedy(KIND, 0), result
    (name, worst), rules = (
        excess.most_common(1)[0],
        dict.fromkeys(v.rule for v in result.new_violations),
    )
    summary = (
        f"Break {', '.join(rules)} for {len(excess)} of the staff, "
        f"by {clock.duration(worst)} at the worst ({name})."
    )
    return Remedy(KIND, clock.slot_minutes * excess.total(), summary=summary), result
