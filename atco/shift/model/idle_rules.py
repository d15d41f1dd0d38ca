"""Rules that can do nothing in a case, which is rarely meant."""

import logging
from collections.abc import Iterator

from atco.shift.model.case import PAPERS_SHIFTS, Case
from atco.shift.model.room import Room
from constraints.errors import unknown
from constraints.kinds.base import Rule
from constraints.kinds.fair import Fair
from constraints.language.selectors import NAMING
from constraints.names import among
from constraints.ruleset import RuleSet

log = logging.getLogger(__name__)


def warn_of_idle_rules(case: Case, rules: RuleSet) -> None:
    for trainee in (person for person in case.controllers if person.trains):
        strange = [n for n in trainee.taught_by if ":" not in n and not case.employs(n)]
        for name in strange:
            log.warning(
                "%s: for %s, %s",
                case.name,
                trainee.name,
                unknown("instructor", name, (c.name for c in case.controllers)),
            )
        if not any(other.may_instruct(trainee) for other in case.controllers):
            log.warning(
                "%s: nobody may instruct %s, who needs %s",
                case.name,
                trainee.name,
                " or ".join(trainee.taught_by) or "instructors",
            )
    for id, rule in rules.rules.items():
        # A bundled set speaks of tags that a room may well not use.
        for doubt in () if rules.is_bundled(id) else dict.fromkeys(_doubts(case, rule)):
            log.warning("%s: in %s, %s", rules.place(id), case.name, doubt)


def _doubts(case: Case, rule: Rule) -> Iterator[str]:
    sectors = case.airspace.sectors
    people = case.controllers
    of_seats = {
        "sector": [sector.name for sector in sectors],
        "role": [role for sector in sectors for role in sector.roles],
        "tag": [tag for sector in sectors for tag in sector.tags],
    }
    leaves = [leaf for selector in rule.selectors() for leaf in selector.leaves()]
    if [leaf.word for leaf in leaves] == ["training"] and not any(
        person.trains for person in people
    ):
        return  # most days have no trainee
    for leaf in leaves:
        if leaf.word in NAMING and not among(leaf.argument, of_seats[leaf.word]):
            yield unknown(leaf.word, leaf.argument, of_seats[leaf.word])
    of_people = {
        "core": [*case.airspace.cores.values()],
        "shift": [*case.shifts, *PAPERS_SHIFTS * (not case.personal)],
        "name": [person.name for person in people],
        "tag": [tag for person in people for tag in person.tags],
    }
    for key, values in rule.audience().items():
        for value in values:
            if key in of_people and not among(value, of_people[key]):
                yield f"who has the {unknown(key, value, of_people[key])}"
    if isinstance(rule, Fair) and rule.in_force(setting := Room(case).setting):
        members = sum(rule.applies(setting, worker) for worker in setting.workers)
        if members < 2:
            yield f"it compares fewer than two people ({members}), so it does nothing"
