"""`call-in`: add the fewest people, for the fewest minutes."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, combinations_with_replacement, islice
from typing import Any

from atco.running.budget import SharedBudget
from atco.shift.model.case import Case, Controller
from atco.shift.model.remedy import Remedy
from atco.shift.model.result import Result
from atco.shift.model.schedule import Schedule
from atco.shift.model.spelling import person_words
from atco.shift.model.validation import MOST_CONTROLLERS, edited
from atco.shift.proofs.classes import classes_of
from atco.shift.proofs.counting.at_once import deficits
from atco.shift.proofs.counting.reasons import lost_causes
from atco.shift.proofs.counting.shortages import CountingBounds
from atco.shift.proofs.fewest import COARSE, EXACT, NO_NUMBER, StaffBound
from atco.shift.solver.newcomers import Newcomers
from atco.shift.solver.problem import Problem
from atco.shift.tasks.remedies.attempts import (
    DROP_SHARE,
    FIRST_SHARE,
    NOT_FOUND,
    POLISH_SHARE,
    TRIM_SHARE,
    Outcome,
    attempt,
    polished,
    shrink,
)
from constraints.clock import Span
from constraints.kinds.base import Rule, Who
from constraints.kinds.run import Run
from constraints.kinds.tally import GroupRule
from constraints.kinds.total import Total
from constraints.ruleset import RuleSet

KIND = "call-in"
STEM = "Extra "
FOR_CALLERS = " (callers)"
PROOF_SHARE = 1 / 4
MOST_MIXES = 16

Mixes = Iterator[tuple[Sequence[Controller], float]]
"""Groups of people to try, each with its share of the budget."""


def way_out(problem: Problem, shared: SharedBudget) -> Outcome:
    """Bound how many must come, find people with whom there is a plan, and shorten their hours."""
    hours = (problem.now, problem.case.clock.slots)
    if hours[0] == hours[1]:
        return Remedy(KIND, summary="The shift is over.", hopeless=True), None
    newcomers = Newcomers.callers(problem, hours)
    fewest, likely, why = _needed(problem, newcomers, shared.deadline(PROOF_SHARE))
    if fewest == NO_NUMBER:
        summary = why or f"No number of {newcomers.words} would make the shift legal."
        return Remedy(KIND, summary=summary, hopeless=True), None
    fewest = max(fewest, _needed_by_counting(problem))
    standing_by = {person.name: person for person in _standing_by(problem, hours)}
    trials = _CallerTrials(problem, shared, newcomers, standing_by, max(1, fewest))
    best = trials.best(likely)
    if best is None:
        return Remedy(KIND, lower_bound=fewest, summary=NOT_FOUND), None
    return _described(problem, newcomers, polished(problem, shared, best), fewest, standing_by)


def _needed_by_counting(problem: Problem) -> int:
    fewest = 1 if problem.prover.by_counting() else 0
    for _, _, (seats, people) in deficits(problem.room, problem.instance.checker, problem.now):
        fewest = max(fewest, len(seats) - people)
    return fewest


@dataclass
class _CallerTrials:
    """Searches for plans with different people called in."""

    problem: Problem
    shared: SharedBudget
    newcomers: Newcomers
    standing_by: dict[str, Controller]
    """The real people whom a roster offers, by name."""
    fewest: int

    def best(self, likely: list[Controller]) -> Result | None:
        """The plan with the fewest callers that is found. Real people are tried first."""
        staff = len(self.problem.case.controllers)
        most = min(MOST_CONTROLLERS - staff, 2 * staff + 12)
        likely = likely + self.newcomers.kinds[:1] * (self.fewest - len(likely))
        real = _real_mixes([*self.standing_by.values()], self.newcomers, likely, self.fewest)
        made_up = _mixes(self.newcomers, likely, self.fewest, most)
        return self._best_of(real, most, self.shared.left / 3) or self._best_of(made_up, most, 0)

    def _best_of(self, mixes: Mixes, most: int, leaving: float) -> Result | None:
        """Try ever smaller mixes, until only this share of the budget is left."""
        best = None
        for people, share in mixes:
            if self.shared.left <= max(leaving, POLISH_SHARE / 2) or most < self.fewest:
                break
            if len(people) <= most and (plan := self._plan_with(people, share)):
                best = plan
                most = len(plan.case.controllers) - len(self.problem.case.controllers) - 1
                if any(person.name in self.standing_by for person in plan.case.controllers):
                    break
        return best

    def _plan_with(self, people: Sequence[Controller], share: float) -> Result | None:
        """A plan with as few of these people as will do, for as short a time."""
        problem = self.problem
        staffed = partial(self._staffed, self.newcomers.named(people, STEM))
        spans = [problem.case.hours(person) for person in people]
        plan = attempt(problem, staffed(spans), self.shared, share)
        if plan:
            _, plan = shrink(problem, self.shared, spans, plan, staffed, self.fewest)
        return plan

    def _staffed(self, callers: Sequence[Controller], spans: Sequence[Span]) -> Case | None:
        """The case with callers for these hours, or None if the roster's rules forbid that."""
        case = self.problem.case
        called = []
        for caller, span in zip(callers, spans, strict=True):
            if span[0] >= span[1]:
                continue
            if caller.name in self.standing_by and not _may_come(self.problem, caller.name, span):
                return None
            called.append(replace(caller, hours=span, counts_as=case.shift_at(span)))
        return edited(case, controllers=(*case.controllers, *called))


def _may_come(problem: Problem, name: str, span: Span) -> bool:
    clock = problem.case.clock
    start, end = (clock.start + slot * clock.slot_minutes for slot in span)
    return bool(problem.standby and problem.standby.may_come(name, start, end))


def _standing_by(problem: Problem, whole: Span) -> Iterator[Controller]:
    """The people whom a roster offers, each with the longest hours that its rules leave them, to
    the half hour.
    """
    first, last = whole
    step = max(1, 30 // problem.case.clock.slot_minutes)
    cuts = range(step, last - first, step)
    spans = [whole, *(span for cut in cuts for span in ((first + cut, last), (first, last - cut)))]
    if problem.standby is None:
        return
    for person in problem.standby.people(problem.case):
        if hours := next((span for span in spans if _may_come(problem, person.name, span)), None):
            yield replace(person, hours=hours)


def _real_mixes(
    people: list[Controller], newcomers: Newcomers, likely: list[Controller], fewest: int
) -> Mixes:
    """The roster's people alone, and then with others to make up the number. Of those alike, the first few."""
    alike = defaultdict(list)
    for person in people:
        alike[replace(person, name="")].append(person)
    for number in range(fewest, fewest + 2):
        for kinds in islice(combinations_with_replacement(alike, number), MOST_MIXES):
            mix = [each for kind, count in Counter(kinds).items() for each in alike[kind][:count]]
            if len(mix) == number:
                yield mix, TRIM_SHARE
    if some := [person for own in alike.values() for person in own[: fewest + 1]][:MOST_MIXES]:
        yield some, DROP_SHARE
        yield [*some, *likely, *newcomers.kinds[:1]], DROP_SHARE


def _mixes(newcomers: Newcomers, likely: list[Controller], fewest: int, most: int) -> Mixes:
    """Whom to try, each with a share of the budget. In a large room, it is quicker to let spare people
    go than to fail with too few."""
    spares = list(dict.fromkeys(likely))
    yield likely, TRIM_SHARE
    yield likely + spares, FIRST_SHARE
    for number in range(fewest, most + 1):
        mixes = combinations_with_replacement(newcomers.kinds, number)
        alike = ((kind,) * number for kind in newcomers.kinds)
        for mix in islice(dict.fromkeys(chain(alike, islice(mixes, MOST_MIXES))), MOST_MIXES):
            yield mix, TRIM_SHARE
        yield [*likely, *spares, *newcomers.kinds * (number - fewest + 1)], DROP_SHARE


def _needed(
    problem: Problem, newcomers: Newcomers, deadline: float
) -> tuple[int, list[Controller], str]:
    """A bound on the number to call, whom the linear program would call, and any cause that none mends."""
    case = problem.case
    models = newcomers.kinds
    named = newcomers.named(newcomers.kinds, STEM)
    wider = replace(case, controllers=(*case.controllers, *named))
    rules = _whatever_their_hours(problem.rules, named, newcomers.complete)
    relaxed = replace(problem, case=wider, rules=rules, checker="regex")
    bounds = CountingBounds(relaxed.room, relaxed.instance.checker, relaxed.past)
    lost = next(lost_causes(bounds), None)
    if lost:
        return NO_NUMBER, [], lost.replace(FOR_CALLERS, "")
    staff = len(case.controllers)
    rows = range(staff, len(wider.controllers))
    classes = classes_of(relaxed.room, relaxed.instance.checker, deadline, relaxed.past)
    proofs = (StaffBound(classes, range(staff), rows, minutes) for minutes in (COARSE, EXACT))
    bound, fewest = max(
        ((proof.bound(deadline), proof) for proof in proofs), key=lambda each: each[0]
    )
    if bound == NO_NUMBER:
        return bound, [], ""
    callers = []
    for kind, heads in zip(fewest.kinds, fewest.whole_mix(0), strict=True):
        if kind[-1] in rows:
            on_the_staff = sum(row < staff for row in kind)
            callers += [models[kind[-1] - staff]] * (heads - on_the_staff)
    return max(0, bound - staff), callers, ""


def _whatever_their_hours(
    rules: RuleSet, callers: Sequence[Controller], every_tag: bool
) -> RuleSet:
    """The rules for a bound, in which callers keep only what holds for any hours."""
    names = tuple(caller.name for caller in callers)
    own = {id: rule for id, rule in rules.firm.rules.items() if not isinstance(rule, GroupRule)}
    copies = dict[str, Rule]()
    for id, rule in own.items():
        if _holds_for_any_caller(rule, every_tag):
            changes: dict[str, Any] = {
                "who": (rule.who or Who()).model_copy(update={"name": names})
            }
            if isinstance(rule, Run) and not rule.per:
                changes["except_"] = "ends"
            copies[id + FOR_CALLERS] = rule.model_copy(update=changes)
    return replace(rules.only(*own).plus(copies), exempt=frozenset(names))


def _holds_for_any_caller(rule: Rule, every_tag: bool) -> bool:
    """Whether a rule goes neither by somebody's hours, nor by what a model does not say of them."""
    words = {leaf.word for selector in rule.selectors() for leaf in selector.leaves()}
    if rule.when or "on-shift" in words or isinstance(rule, Total):
        return False
    unknown_keys = {"name", "shift"} if every_tag else {"name", "shift", "tag"}
    return unknown_keys.isdisjoint(rule.audience())


def _described(
    problem: Problem, newcomers: Newcomers, plan: Result, fewest: int, real: Collection[str]
) -> Outcome:
    """Each caller who is not `real` is given the endorsements and tags that the plan needs of them, and no more."""
    case = problem.case
    schedule = plan.schedule
    assert schedule is not None
    people = list(schedule.controllers)
    rows = [row for row, person in enumerate(people) if not case.employs(person.name)]
    rows.sort(key=lambda row: people[row].hours or (0, 0))
    # Those who are made up get their numbers anew, in the order in which they come.
    unnamed = [
        people[row] if people[row].name in real else replace(people[row], name="") for row in rows
    ]
    for row, caller in zip(rows, newcomers.named(unnamed, STEM), strict=True):
        people[row] = caller
        if caller.name not in real:
            people[row] = replace(caller, endorsed=_seats_held(schedule, row))
    renamed = replace(schedule, controllers=tuple(people))
    called, result = _with_fewest_tags(problem, renamed, [people[row] for row in rows], real)
    if result.new_violations:
        return Remedy(KIND, lower_bound=fewest, summary=NOT_FOUND), None
    needs = []
    slots = 0
    for caller in called:
        start, end = case.hours(caller)
        slots += end - start
        if caller.name in real:
            hours = case.clock.between(start, end)
            needs.append(f"{caller.name} {hours}, as the roster's rules allow")
        else:
            needs.append(person_words(case, problem.rules, caller))
    minutes = case.clock.slot_minutes * slots
    return Remedy(KIND, minutes, fewest, f"Call in {'; '.join(needs)}.", tuple(called)), result


def _seats_held(schedule: Schedule, row: int) -> tuple[str, ...]:
    """The seats that a row holds, as endorsements.

    A sector stands by itself if the row holds every role in it.
    """
    roles = defaultdict(set)
    for duty in schedule.duties(row):
        roles[duty.sector or ""].add(duty.role)
    seats = []
    for sector, held in sorted(roles.items()):
        if len(held) == len(schedule.case.airspace.sector(sector).roles):
            seats.append(sector)
        else:
            seats += [f"{sector}/{role}" for role in sorted(held)]
    return tuple(seats)


def _with_fewest_tags(
    problem: Problem, schedule: Schedule, called: list[Controller], real: Collection[str]
) -> tuple[list[Controller], Result]:
    """The callers, less each tag that the plan can do without, and the plan's audit with them."""

    def audited(callers: list[Controller]) -> Result:
        case = edited(problem.case, controllers=(*problem.case.controllers, *callers))
        return replace(problem, case=case).audit(schedule)

    result = audited(called)
    for number, caller in enumerate(tuple(called)):
        if caller.name in real:
            continue
        for tag in caller.tags:
            others = tuple(each for each in called[number].tags if each != tag)
            plainer = [*called]
            plainer[number] = replace(caller, tags=others)
            found = audited(plainer)
            if not found.new_violations and len(found.unmet_wishes) <= len(result.unmet_wishes):
                called = plainer
                result = found
    return called, result
