"""One shift with other people: those whom a roster has on duty."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from atco.running.budget import Budget
from atco.shift.files.case_file import case_from
from atco.shift.files.case_text import case_tables
from atco.shift.model.audit import audit
from atco.shift.model.case import Case, Controller
from atco.shift.model.result import Result
from atco.shift.model.schedule import Schedule
from atco.shift.model.validation import MOST_CONTROLLERS
from constraints.kinds.tally import GroupRule
from constraints.names import among, folded
from constraints.ruleset import RuleSet
from constraints.seats import REST

Keys = Mapping[str, Any]
"""Somebody's keys in a case's `[[staff]]`."""
ANYBODY = "(anybody)"
QUICK_MOVES = 400_000


def knows_seats(case: Case, endorsement: str) -> bool:
    with suppress(ValueError):
        return bool(case.airspace.seats_named(endorsement))
    return False


def fitted(case: Case, keys: Keys) -> dict[str, Any]:
    """Somebody's keys, without the seats that this case lacks."""
    own = {key: value for key, value in keys.items() if value != ""}
    if "trains" in own:
        own.setdefault("endorsed", [])
    for key in ("endorsed", "trains"):
        if key in own:
            own[key] = [seats for seats in own[key] if knows_seats(case, seats)]
    if not own.get("trains"):
        own.pop("instructors", None)
    return own


def likeness(case: Case, rules: RuleSet, keys: Keys) -> str:
    """A text that is the same for two people just if this case and its rules cannot tell them apart."""
    own = fitted(case, keys)
    named = [*rules.named("name"), *(pin.controller for pin in case.pins), *keys.get("named", ())]
    tags = [
        folded(tag)
        for tag in own["tags"]
        if among(tag, rules.named("tag")) or among(f"tag:{tag}", named)
    ]
    name = own["name"] if among(own["name"], named) else ""
    return repr(own | {"name": name, "tags": sorted(tags), "named": ()})


def with_staff(case: Case, people: Sequence[Keys], date: str = "", place: str = "") -> Case:
    """A case with these people in place of its own. They may be too few for any plan, or none at all."""
    tables = case_tables(case)
    names = [person["name"] for person in people]
    staff = [fitted(case, person) for person in people]
    for person in staff:
        if "instructors" in person:  # a tag stays, and a name only if that person is there
            person["instructors"] = [
                each for each in person["instructors"] if ":" in each or among(each, names)
            ]
    # While the keys are checked, somebody must be endorsed for every seat.
    anybody = {
        "name": ANYBODY,
        "core": case.controllers[0].core,
        "hours": case.clock.range((0, case.clock.slots)),
    }
    pins = [pin for pin in tables["pin"] if among(pin["controller"], names)]
    changes = {
        "staff": [*staff[:MOST_CONTROLLERS], anybody],
        "pin": pins,
        "date": date or case.date,
    }
    made = case_from(tables | changes, Path(place or case.name))
    staffed = list(made.controllers[:-1])
    for row, each in enumerate(staffed):
        if each.hours:
            staffed[row] = replace(each, counts_as=made.shift_at(each.hours))
    return replace(made, controllers=tuple(staffed), rules=case.rules, roster={})


def first_plan(case: Case, rules: RuleSet, seconds: float) -> Result:
    """Any legal plan, or the proof that there is none, or failing both the best attempt."""
    from atco.shift.search.stopping import FIRST_LEGAL
    from atco.shift.solver.problem import Problem, obstacles

    if not case.controllers:
        return Result(
            case, rules, "impossible", reason="coverage: nobody is on duty.", conflict=("coverage",)
        )
    problem = Problem(case, rules.firm)
    if conflict := problem.prover.quick_conflict(seconds):
        return problem.impossible(conflict)
    if (result := problem.search(Budget(iterations=QUICK_MOVES), FIRST_LEGAL, rules)).legal:
        return result
    if not result.interrupted and (conflict := problem.prover.conflict(seconds)):
        return problem.impossible(conflict)
    if not result.interrupted:
        result = problem.search(Budget.of(seconds, None, 1, None), FIRST_LEGAL, rules)
    if result.interrupted:
        raise KeyboardInterrupt
    return result if result.legal else replace(result, reason=obstacles(result))


def renamed(result: Result, case: Case, rules: RuleSet) -> Result:
    """A result carried over to a case whose people are, one by one, like its own. A plan is audited anew."""
    old_names = [person.name for person in result.case.controllers]
    counterparts = dict(zip(old_names, case.controllers, strict=True))
    if result.schedule is None or not result.legal:
        reason = _with_new_names(result.reason, counterparts)
        return replace(result, case=case, schedule=None, reason=reason)
    people = tuple(counterparts[person.name] for person in result.schedule.controllers)
    return audit(replace(result.schedule, case=case, controllers=people), rules, "numba")


def _with_new_names(text: str, counterparts: dict[str, Controller]) -> str:
    if not counterparts:
        return text
    any_name = "|".join(map(re.escape, sorted(counterparts, key=len, reverse=True)))
    return re.sub(rf"(?<!\w)(?:{any_name})(?!\w)", lambda name: counterparts[name[0]].name, text)


def fewer_cannot_help(result: Result) -> bool:
    """Whether it is proved impossible by rules that any number of idle people would keep."""
    case = result.case
    rules = result.rules.only(*(id for id in result.conflict if id in result.rules.rules))
    if not (result.conflict and case.controllers):
        return bool(result.conflict)
    over_rows = [rule for rule in rules.rules.values() if isinstance(rule, GroupRule)]
    # Of the rules over several rows, only a headcount with no maximum cannot mind extra people.
    if case.pins or any(getattr(rule, "max", 0) is not None for rule in over_rows):
        return False
    idle = Schedule.of(case, ((person, [REST] * case.clock.slots) for person in case.controllers))
    return all(violation.controller is None for violation in audit(idle, rules, "numba").violations)


def seats_of(case: Case, keys: Keys) -> frozenset[int]:
    """The seats that somebody with these keys may hold."""
    endorsed = fitted(case, keys).get("endorsed")
    if endorsed is None:
        return frozenset(case.airspace.seats.all)
    return frozenset[int]().union(*map(case.airspace.seats_named, endorsed))
