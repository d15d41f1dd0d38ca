"""`bend`: cover every seat, and break only limits on the amount of work, as evenly as can be."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from atco.running.budget import SharedBudget
from atco.shift.model.remedy import Remedy
from atco.shift.model.result import Result
from atco.shift.search.stopping import FIRST_LEGAL, Aim
from atco.shift.solver.problem import Problem
from atco.shift.tasks.remedies.attempts import Outcome
from atco.shift.tasks.remedies.stand_ins import with_stand_ins
from constraints.backends.checker import Violation
from constraints.kinds.base import Rule
from constraints.kinds.never import Never
from constraints.kinds.run import Run
from constraints.ruleset import RuleSet

KIND = "bend"
BENT = "\tbent"
GIVE_UP = 0.5
# What a slot of an empty seat weighs, in slots over a limit.
GAP = 20.0
FIRST_SEAT_GAP = 200.0


def way_out(problem: Problem, shared: SharedBudget) -> Outcome:
    """Search with the rules that bend as wishes. The plan comes back even if others had to give way too."""
    bent = replace(problem, rules=_bending_as_wishes(problem.rules))
    aim = None
    if problem.in_hand:
        aim = Aim(give_up=0 if bent.prover.by_counting() else GIVE_UP)
    found = bent.search_within(shared, aim=aim, spreads=True)
    broken = dict.fromkeys(violation.rule for violation in found.new_violations)
    if problem.in_hand and _unusable(found):
        found = _with_gaps(bent, shared, found)
    assert found.schedule is not None
    result = problem.audit(found.schedule)
    if broken:
        summary = f"Longer hours alone were not enough: {', '.join(broken)} would be broken too."
        return Remedy(KIND, summary=summary), result
    return _described(result, found.unmet_wishes), result


def _bending_as_wishes(rules: RuleSet) -> RuleSet:
    parts: dict[str, Rule] = {}
    for id, rule in rules.firm.rules.items():
        firm, bending = rule.firm_and_bending()
        if firm:
            parts[id] = firm
        if bending:
            parts[id + BENT] = bending.model_copy(update={"soft": 1.0})
    return replace(rules, rules=parts)


def _described(result: Result, misses: Iterable[Violation]) -> Remedy:
    """What bending costs, given the audit under the true rules and the misses of the bent ones."""
    clock = result.case.clock
    new = {(each.rule + BENT, each.controller, each.start) for each in result.new_violations}
    excess = Counter[str]()
    for miss in misses:
        if (miss.rule, miss.controller, miss.start) in new:
            excess[miss.controller or "the room"] += miss.amount
    if not excess:
        return Remedy(KIND, 0)
    name, worst = excess.most_common(1)[0]
    rules = dict.fromkeys(violation.rule for violation in result.new_violations)
    summary = (
        f"Break {', '.join(rules)} for {len(excess)} of the staff, "
        f"by {clock.duration(worst)} at the worst ({name})."
    )
    return Remedy(KIND, clock.slot_minutes * excess.total(), summary=summary)


def _unusable(result: Result) -> int:
    """How many new violations a room cannot work with: of runs, of bans, and of who may hold a seat."""
    rules = result.rules.rules
    return sum(
        v.rule == "staff" or isinstance(rules.get(v.rule), Run | Never)
        for v in result.new_violations
    )


def _with_gaps(bent: Problem, shared: SharedBudget, failure: Result) -> Result:
    """A plan that leaves seats empty, if that is more usable. A room can work around those, unlike a tiny break."""
    loose = dict(bent.rules.rules)
    for id, rule in bent.rules.rules.items():
        if not (rule.soft or isinstance(rule, Run | Never)):
            loose[id] = rule.model_copy(update={"soft": GAP})
    loosened = replace(bent, rules=replace(bent.rules, rules=loose))
    with_gaps = with_stand_ins(loosened, GAP, FIRST_SEAT_GAP)
    found = [with_gaps.search_within(shared, aim=Aim())]
    if found[0].new_violations and not shared.interrupted:  # worth some of the other ways' time
        again = replace(with_gaps, start=found[0].schedule)
        more = SharedBudget(shared.budget, shared)
        found.append(again.search_within(more, 1 / 2, FIRST_LEGAL))
    audits = [bent.audit(result.schedule) for result in found if result.schedule]
    return min(failure, *audits, key=_unusable)
