"""`call-in`: add the fewest people, for the fewest minutes."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from atco.running.budget import SharedBudget
from atco.shift.model.case import Case, Controller
from atco.shift.model.remedy import Remedy
from atco.shift.model.result import Result
from atco.shift.model.validation import MOST_CONTROLLERS
from atco.shift.proofs.counting.at_once import deficits
from atco.shift.proofs.counting.reasons import lost_causes
from atco.shift.proofs.counting.shortages import Bounds
from atco.shift.proofs.fewest import NO_NUMBER, Fewest
from atco.shift.solver.problem import Problem
from atco.shift.tasks.remedies.attempts import (
    FIRST_SHARE,
    NOT_FOUND,
    Outcome,
    attempt,
    polished,
    shrink,
)
from constraints.clock import Span
from constraints.kinds.base import Rule, Who
from constraints.kinds.headcount import Headcount
from constraints.kinds.run import Run
from constraints.kinds.tally import GroupRule
from constraints.kinds.total import Total
from constraints.ruleset import RuleSet

KIND = "call-in"
PROOF_SHARE = 1 / 4


def way_out(problem: Problem, shared: SharedBudget) -> Outcome:
    case, whole = problem.case, (problem.now, problem.case.clock.slots)
    if lost := next(
        lost_causes(Bounds(problem.room, problem.instance.checker, problem.past)), None
    ):
        return Remedy(KIND, summary=lost), None
    if whole[0] == whole[1]:
        return Remedy(KIND, summary="The shift is over."), None
    models = _models(problem, whole)
    fewest, callers = _needed(problem, models, shared.deadline(PROOF_SHARE))
    if fewest == NO_NUMBER:
        return Remedy(KIND, summary="No number of people would make the shift legal."), None
    lacking = (
        len(seats) - people
        for *_, (seats, people) in deficits(problem.room, problem.instance.checker, problem.now)
    )
    fewest = max([fewest, int(bool(problem.prover.by_counting())), *lacking])
    callers += models[:1] * (fewest - len(callers))

    def staffed(spans: Sequence[Span]) -> Case:
        called = (
            replace(c, hours=span)
            for c, span in zip(callers, spans, strict=True)
            if span[0] < span[1]
        )
        return replace(case, controllers=(*case.controllers, *called))

    # It is quicker to let spare people go than to fail with too few.
    plan, spares = None, list(dict.fromkeys(callers)) or models
    while plan is None:
        callers, spares = _named(case, [*callers, *spares]), models
        if not shared.left or len(callers) + len(case.controllers) > min(
            MOST_CONTROLLERS, 3 * len(case.controllers) + 12
        ):
            return Remedy(KIND, lower_bound=fewest, summary=NOT_FOUND), None
        plan = attempt(problem, staffed([whole] * len(callers)), shared, FIRST_SHARE)
    _, plan = shrink(problem, shared, [whole] * len(callers), plan, staffed, max(fewest, 1))
    return _described(problem, polished(problem, shared, plan), fewest)


def _models(problem: Problem, hours: Span) -> list[Controller]:
    """The kinds of people who could be called: like the staff, but with every endorsement and useful tag."""
    staff, sectors = problem.case.controllers, problem.room.setting.sectors
    cores = [person.core for person in staff]
    cores += [
        sector.cores[0] for sector in sectors if sector.cores and not set(sector.cores) & set(cores)
    ]
    credential = "PTD" if any(sector.approach for sector in sectors) else staff[0].credential
    counts = (r for r in problem.rules.rules.values() if isinstance(r, Headcount) and r.min)
    tags = tuple(dict.fromkeys(tag for rule in counts for tag in rule.audience().get("tag", ())))
    return [
        Controller("", core, credential, "", hours=hours, tags=tags)
        for core in dict.fromkeys(cores)
    ]


def _named(case: Case, callers: Sequence[Controller]) -> list[Controller]:
    names = (f"Extra {number}" for number in count(1) if not case.employs(f"Extra {number}"))
    return [replace(caller, name=next(names)) for caller in callers]


def _needed(
    problem: Problem, models: list[Controller], deadline: float
) -> tuple[int, list[Controller]]:
    """A bound on the number to call, and whom the linear program would call."""
    case, named = problem.case, _named(problem.case, models)
    wider = replace(case, controllers=(*case.controllers, *named))
    relaxed = replace(
        problem, case=wider, rules=_whatever_their_hours(problem.rules, named), checker="regex"
    )
    staff = len(case.controllers)
    rows = range(staff, len(wider.controllers))
    fewest = Fewest(
        relaxed.room, relaxed.instance.checker, deadline, range(staff), rows, relaxed.past
    )
    if (bound := fewest.bound(deadline)) == NO_NUMBER:
        return bound, []
    mix = zip(fewest.kinds, fewest.whole_mix(0), strict=True)
    callers = [
        models[kind[-1] - staff]
        for kind, heads in mix
        if kind[-1] in rows
        for _ in range(heads - sum(r < staff for r in kind))
    ]
    return max(0, bound - staff), callers


def _whatever_their_hours(rules: RuleSet, callers: list[Controller]) -> RuleSet:
    """For a bound, callers keep only as much of the rules as holds for any hours."""
    names, copies = tuple(caller.name for caller in callers), dict[str, Rule]()
    for id, rule in rules.firm.rules.items():
        words = {leaf.word for selector in rule.selectors() for leaf in selector.leaves()}
        if isinstance(rule, GroupRule):
            continue
        if not (isinstance(rule, Total) or "on-shift" in words or "name" in rule.audience()):
            who = (rule.who or Who()).model_copy(update={"name": names})
            copies[f"{id} (callers)"] = rule.model_copy(
                update={"who": who} | ({"except_": "ends"} if isinstance(rule, Run) else {})
            )
    own = [id for id, rule in rules.firm.rules.items() if not isinstance(rule, GroupRule)]
    return replace(rules.only(*own).plus(copies), exempt=frozenset(names))


def _described(problem: Problem, plan: Result, fewest: int) -> Outcome:
    """Each caller is given the endorsements and tags that the plan needs of them, and no more."""
    case, schedule, clock = problem.case, plan.schedule, problem.case.clock
    assert schedule is not None
    rows = [row for row, person in enumerate(schedule.controllers) if not case.employs(person.name)]
    rows.sort(key=lambda row: schedule.controllers[row].hours or (0, 0))
    people, called = list(schedule.controllers), []
    for row, caller in zip(rows, _named(case, [people[row] for row in rows]), strict=True):
        duties = sorted({(duty.sector or "", duty.role) for duty in schedule.duties(row)})
        roles = {sector: [role for each, role in duties if each == sector] for sector, _ in duties}
        seats = (
            sector if len(own) == len(case.airspace.sector(sector).roles) else f"{sector}/{role}"
            for sector, own in roles.items()
            for role in own
        )
        people[row] = replace(caller, endorsed=tuple(dict.fromkeys(seats)))
        called.append(people[row])

    def audited(callers: list[Controller]) -> Result:
        changed = replace(problem, case=replace(case, controllers=(*case.controllers, *callers)))
        return changed.audit(replace(schedule, controllers=tuple(people)))

    result = audited(called)
    for number, tag in [(n, tag) for n, caller in enumerate(called) for tag in caller.tags]:
        plainer = [*called]
        plainer[number] = replace(
            called[number], tags=tuple(t for t in called[number].tags if t != tag)
        )
        if not (found := audited(plainer)).new_violations and len(found.unmet_wishes) <= len(
            result.unmet_wishes
        ):
            called, result = plainer, found
    if result.new_violations:
        return Remedy(KIND, lower_bound=fewest, summary=NOT_FOUND), None
    spans = [case.hours(caller) for caller in called]
    needs = (
        f"{caller.name} {clock.between(*span)}, who can work {', '.join(caller.endorsed or ['no seat'])}"
        + "".join(f", and is {tag}" for tag in caller.tags)
        for caller, span in zip(called, spans, strict=True)
    )
    minutes = clock.slot_minutes * sum(end - start for start, end in spans)
    return Remedy(KIND, minutes, fewest, f"Call in {'; '.join(needs)}.", tuple(called)), result
