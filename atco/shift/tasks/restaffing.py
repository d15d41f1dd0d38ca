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
from atco.shift.model.case import Case
from atco.shift.model.result import Result
from atco.shift.model.schedule import Schedule
from atco.shift.model.validation import MOST_CONTROLLERS
from constraints.kinds.tally import GroupRule
from constraints.names import among, folded
from constraints.ruleset import RuleSet
from constraints.seats import REST

Keys = Mapping[str, Any]
"""Of somebody in a case's `[[staff]]`."""
ANYBODY = "(anybody)"
QUICK_MOVES = 400_000


def knows_seats(case: Case, endorsement: str) -> bool:
    with suppress(ValueError):
        return bool(case.airspace.seats_named(endorsement))
    return False


def fitted(case: Case, keys: Keys) -> dict[str, Any]:
    """Without the seats that this case lacks."""
    own = {key: value for key, value in keys.items() if value != ""}
    seats = {
        key: [s for s in own[key] if knows_seats(case, s)]
        for key in ("endorsed", "trains")
        if key in own
    }
    if not seats.get("trains"):
        own.pop("instructors", None)
    return own | seats | ({"endorsed": []} if "trains" in own and "endorsed" not in own else {})


def likeness(case: Case, rules: RuleSet, keys: Keys) -> str:
    """The same for two people just if this case and its rules cannot tell them apart."""
    own = fitted(case, keys)
    named = [*rules.named("name"), *(pin.controller for pin in case.pins), *keys.get("named", ())]
    tags = [
        folded(tag)
        for tag in own["tags"]
        if among(tag, rules.named("tag")) or among(f"tag:{tag}", named)
    ]
    return repr(
        own | {"name": own["name"] * among(own["name"], named), "tags": sorted(tags), "named": ()}
    )


def with_staff(case: Case, people: Sequence[Keys], date: str = "", place: str = "") -> Case:
    """There may be too few for any plan, or nobody at all."""
    tables = case_tables(case)
    names = [person["name"] for person in people]
    staff = [fitted(case, person) for person in people]
    for person in (person for person in staff if "instructors" in person):
        person["instructors"] = [n for n in person["instructors"] if ":" in n or among(n, names)]
    # So that no seat is an orphan while the keys are checked.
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
    staffed = (
        replace(p, counts_as=made.shift_at(p.hours)) if p.hours else p
        for p in made.controllers[:-1]
    )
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
    result = (
        result
        if result.interrupted
        else problem.search(Budget.of(seconds, None, 1, None), FIRST_LEGAL, rules)
    )
    if result.interrupted:
        raise KeyboardInterrupt
    return result if result.legal else replace(result, reason=obstacles(result))


def renamed(result: Result, case: Case, rules: RuleSet) -> Result:
    """For a case whose people are, one by one, like those of the result's. A plan is audited anew."""
    if result.schedule is None or not result.legal:
        names = {
            old.name: new.name
            for old, new in zip(result.case.controllers, case.controllers, strict=True)
        }
        pattern = (
            rf"(?<!\w)(?:{'|'.join(map(re.escape, sorted(names, key=len, reverse=True)))})(?!\w)"
        )
        reason = (
            re.sub(pattern, lambda found: names[found[0]], result.reason)
            if names
            else result.reason
        )
        return replace(result, case=case, schedule=None, reason=reason)
    twin = dict(
        zip((person.name for person in result.case.controllers), case.controllers, strict=True)
    )
    people = tuple(twin[person.name] for person in result.schedule.controllers)
    return audit(replace(result.schedule, case=case, controllers=people), rules, "numba")


def fewer_cannot_help(result: Result) -> bool:
    """Whether it is proved impossible by rules that any number of idle people would keep."""
    case = result.case
    rules = result.rules.only(*(id for id in result.conflict if id in result.rules.rules))
    if not (result.conflict and case.controllers):
        return bool(result.conflict)
    if case.pins or any(
        isinstance(r, GroupRule) and getattr(r, "max", 0) is not None for r in rules.rules.values()
    ):
        return False
    idle = Schedule.of(case, ((person, [REST] * case.clock.slots) for person in case.controllers))
    return all(violation.controller is None for violation in audit(idle, rules, "numba").violations)


def seats_of(case: Case, keys: Keys) -> frozenset[int]:
    """Those that somebody may hold."""
    named = fitted(case, keys).get("endorsed")
    return (
        frozenset(case.airspace.seats.all)
        if named is None
        else frozenset[int]().union(*map(case.airspace.seats_named, named))
    )
