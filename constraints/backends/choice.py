"""Choosing a backend, and the shortest way to check one sequence."""

from collections.abc import Sequence
from os import PathLike

from constraints.backends.checker import Checker, Violation
from constraints.backends.numba_checker import NumbaChecker
from constraints.backends.regex_checker import RegexChecker
from constraints.clock import Clock, parse_time
from constraints.domain import Domain, Worker
from constraints.errors import InputError, unknown
from constraints.ruleset import RuleSet, load_rules
from constraints.seats import EXECUTIVE, REST, Sector
from constraints.setting import Setting

BACKENDS: dict[str, type[Checker]] = {"numba": NumbaChecker, "regex": RegexChecker}


def checker_named(name: str) -> type[Checker]:
    if name not in BACKENDS:
        raise InputError(unknown("checker", name, BACKENDS))
    return BACKENDS[name]


def compile_rules(rules: RuleSet, setting: Domain, checker: str = "numba") -> Checker:
    return checker_named(checker)(rules, setting)


def check_sequence(
    rules: str | PathLike[str] | RuleSet,
    activities: Sequence[str | None],
    *,
    slot_minutes: int = 5,
    start: str = "00:00",
    name: str = "The worker",
    checker: str = "numba",
    wishes: bool = False,
) -> list[Violation]:
    """Check one person's day, given as an activity for each slot.

    None and "rest" are rest. Any other activity is work, which `sector:NAME` selects. Unmet
    wishes are listed only with `wishes`.
    """
    if not activities or slot_minutes < 1:
        raise InputError("a sequence needs at least one slot, of at least one minute")
    tasks = list(dict.fromkeys(each for each in activities if each and each != "rest"))
    setting = Setting(
        Clock(len(activities), slot_minutes, parse_time(start)),
        tuple(Sector(task, cores=("",)) for task in tasks),
        (Worker(name, ((0, len(activities)),)),),
    )
    cells = {task: setting.seats.cell(number, EXECUTIVE) for number, task in enumerate(tasks)}
    row = [cells.get(activity or "rest", REST) for activity in activities]
    found = compile_rules(load_rules(rules), setting, checker).violations([row])
    return [violation for violation in found if wishes or not violation.soft]
