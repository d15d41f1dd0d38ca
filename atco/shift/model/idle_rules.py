"""Rules that can do nothing in a case, which is rarely meant."""

import logging
from collections.abc import Iterator

from atco.shift.model.case import PAPERS_SHIFTS, Case, Controller
from atco.shift.model.room import Room
from constraints.errors import unknown
from constraints.kinds.base import Rule
from constraints.kinds.fair import Fair
from constraints.language.selectors import NAMING
from constraints.names import among
from constraints.ruleset import RuleSet

log = logging.getLogger(__name__)


def warn_of_idle_rules(case: Case, rules: RuleSet) -> None:
    for trainee in case.controllers:
        if trainee.trains:
            for doubt in _doubts_about_trainee(case, trainee):
                log.warning("%s: %s", case.name, doubt)
    for id, rule in rules.rules.items():
        if rules.is_bundled(id):  # it speaks of tags that a room may well not use
            continue
        for doubt in dict.fromkeys(_doubts(case, rule)):
            log.warning("%s: in %s, %s", rules.place(id), case.name, doubt)


def _doubts_about_trainee(case: Case, trainee: Controller) -> Iterator[str]:
    names = [person.name for person in case.controllers]
    for name in trainee.taught_by:
        if ":" not in name and not case.employs(name):
            yield f"for {trainee.name}, {unknown('instructor', name, names)}"
    if not any(other.may_instruct(trainee) for other in case.controllers):
        needed = " or ".join(trainee.taught_by) or "instructors"
        yield f"nobody may instruct {trainee.name}, who needs {needed}"


def _doubts(case: Case, rule: Rule) -> Iterator[str]:
    """Why a rule may do nothing in a case."""
    leaves = [leaf for selector in rule.selectors() for leaf in selector.leaves()]
    is_about_training = [leaf.word for leaf in leaves] == ["training"]
    if is_about_training and not any(person.trains for person in case.controllers):
        return  # most days have no trainee
    of_seats = _names_of_seats(case)
    for leaf in leaves:
        if leaf.word in NAMING and not among(leaf.argument, of_seats[leaf.word]):
            yield unknown(leaf.word, leaf.argument, of_seats[leaf.word])
    of_people = _names_of_people(case)
    for key, values in rule.audience().items():
        for value in values:
            if key in of_people and not among(value, of_people[key]):
                yield f"who has the {unknown(key, value, of_people[key])}"
    if isinstance(rule, Fair):
        setting = Room(case).setting
        members = sum(rule.applies(setting, worker) for worker in setting.workers)
        if rule.in_force(setting) and members < 2:
            yield f"it compares fewer than two people ({members}), so it does nothing"


def _names_of_seats(case: Case) -> dict[str, list[str]]:
    sectors = case.airspace.sectors
    return {
        "sector": [sector.name for sector in sectors],
        "role": [role for sector in sectors for role in sector.roles],
        "tag": [tag for sector in sectors for tag in sector.tags],
    }


def _names_of_people(case: Case) -> dict[str, list[str]]:
    shifts = list(case.shifts)
    if not case.personal:
        shifts += PAPERS_SHIFTS
    return {
        "core": list(case.airspace.cores.values()),
        "shift": shifts,
        "name": [person.name for person in case.controllers],
        "tag": [tag for person in case.controllers for tag in person.tags],
    }
