"""`call-in`: add the fewest people, for the fewest minutes."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import chain, combinations_with_replacement, islice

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
from atco.shift.proofs.counting.shortages import Bounds
from atco.shift.proofs.fewest import COARSE, EXACT, NO_NUMBER, Fewest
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


def way_out(problem: Problem, shared: SharedBudget) -> Outcome:
    case = problem.case
    whole = (problem.now, problem.case.clock.slots)
    if whole[0] == whole[1]:
        return Remedy(KIND, summary="The shift is over.", hopeless=True), None
    newcomers = Newcomers.callers(problem, whole)
    fewest, callers, why = _needed(problem, newcomers, shared.deadline(PROOF_SHARE))
    if fewest == NO_NUMBER:
        summary = why or f"No number of {newcomers.words} would make the shift legal."
        return Remedy(KIND, summary=summary, hopeless=True), None
    lacking = (
        len(seats) - people
        for *_, (seats, people) in deficits(problem.room, problem.instance.checker, problem.now)
    )
    fewest = max([fewest, int(bool(problem.prover.by_counting())), *lacking])
    callers += newcomers.kinds[:1] * (max(1, fewest) - len(callers))

    def with_callers(people: Sequence[Controller], share: float) -> Result | None:
        named = newcomers.named(people, STEM)
        spans = [person.hours or whole for person in people]

        def staffed(spans: Sequence[Span]) -> Case | None:
            pairs = zip(named, spans, strict=True)
            called = [
                replace(c, hours=s, counts_as=case.shift_at(s)) for c, s in pairs if s[0] < s[1]
            ]
            known = (c for c in called if c.name in standing_by)
            legal = all(_may_come(problem, c.name, c.hours or whole) for c in known)
            return edited(case, controllers=(*case.controllers, *called)) if legal else None

        plan = attempt(problem, staffed(spans), shared, share)
        return plan and shrink(problem, shared, spans, plan, staffed, max(fewest, 1))[1]

    standing_by = {person.name: person for person in _standing_by(problem, whole)}
    best = None
    most = min(MOST_CONTROLLERS - len(case.controllers), 2 * len(case.controllers) + 12)
    real = _real_mixes([*standing_by.values()], newcomers, callers, max(1, fewest))
    for mixes, until in (
        (real, shared.left / 3),
        (_mixes(newcomers, callers, max(1, fewest), most), 0),
    ):
        for people, share in () if best else mixes:
            if shared.left <= max(until, POLISH_SHARE / 2) or most < max(1, fewest):
                break
            if len(people) <= most and (plan := with_callers(people, share)):
                best = plan
                most = len(plan.case.controllers) - len(case.controllers) - 1
                if standing_by.keys() & {person.name for person in plan.case.controllers}:
                    break
    if best is None:
        return Remedy(KIND, lower_bound=fewest, summary=NOT_FOUND), None
    return _described(problem, newcomers, polished(problem, shared, best), fewest, standing_by)


def _may_come(problem: Problem, name: str, span: Span) -> bool:
    clock = problem.case.clock
    start, end = (clock.start + slot * clock.slot_minutes for slot in span)
    return bool(problem.standby and problem.standby.may_come(name, start, end))


def _standing_by(problem: Problem, whole: Span) -> Iterator[Controller]:
    """Each with the longest hours that the roster's rules leave them, to the half hour."""
    (first, last) = whole
    step = max(1, 30 // problem.case.clock.slot_minutes)
    cuts = range(step, last - first, step)
    spans = [whole, *(span for cut in cuts for span in ((first + cut, last), (first, last - cut)))]
    for person in problem.standby.people(problem.case) if problem.standby else ():
        if hours := next((span for span in spans if _may_come(problem, person.name, span)), None):
            yield replace(person, hours=hours)


def _real_mixes(
    people: list[Controller], newcomers: Newcomers, likely: list[Controller], fewest: int
) -> Iterator[tuple[Sequence[Controller], float]]:
    """The roster's people alone, and then with others to make up the number. Of those alike, the first few."""
    alike = defaultdict(list)
    for person in people:
        alike[replace(person, name="")].append(person)
    for number in range(fewest, fewest + 2):
        for kinds in islice(combinations_with_replacement(alike, number), MOST_MIXES):
            if all(kinds.count(kind) <= len(alike[kind]) for kind in kinds):
                yield (
                    [p for kind in dict.fromkeys(kinds) for p in alike[kind][: kinds.count(kind)]],
                    TRIM_SHARE,
                )
    if some := [person for own in alike.values() for person in own[: fewest + 1]][:MOST_MIXES]:
        yield some, DROP_SHARE
        yield [*some, *likely, *newcomers.kinds[:1]], DROP_SHARE


def _mixes(
    newcomers: Newcomers, likely: list[Controller], fewest: int, most: int
) -> Iterator[tuple[Sequence[Controller], float]]:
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
    bounds = Bounds(relaxed.room, relaxed.instance.checker, relaxed.past)
    lost = next(lost_causes(bounds), None)
    if lost:
        return NO_NUMBER, [], lost.replace(FOR_CALLERS, "")
    staff = len(case.controllers)
    rows = range(staff, len(wider.controllers))
    classes = classes_of(relaxed.room, relaxed.instance.checker, deadline, relaxed.past)
    proofs = (Fewest(classes, range(staff), rows, minutes) for minutes in (COARSE, EXACT))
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
    """For a bound, callers keep only as much of the rules as holds for any hours."""
    names = tuple(caller.name for caller in callers)
    copies = dict[str, Rule]()
    for id, rule in rules.firm.rules.items():
        words = {leaf.word for selector in rule.selectors() for leaf in selector.leaves()}
        if isinstance(rule, GroupRule):
            continue
        by_hours = rule.when or "on-shift" in words or isinstance(rule, Total)
        if not (
            by_hours
            or rule.audience().keys() & {"name", "shift", *(["tag"] if not every_tag else [])}
        ):
            who = (rule.who or Who()).model_copy(update={"name": names})
            copies[id + FOR_CALLERS] = rule.model_copy(
                update={"who": who}
                | ({"except_": "ends"} if isinstance(rule, Run) and not rule.per else {})
            )
    own = [id for id, rule in rules.firm.rules.items() if not isinstance(rule, GroupRule)]
    return replace(rules.only(*own).plus(copies), exempt=frozenset(names))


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
    """As endorsements: a sector by itself, if the row holds every role in it."""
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
