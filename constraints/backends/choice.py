"""Choosing a backend, and the shortest way to check one sequence."""

from collections.abc import Sequence
from os import PathLike

from constraints.backends.checker import Checker, Violation
from constraints.backends.numba_checker import NumbaChecker
from constraints.backends.regex_checker import RegexChecker
from constraints.clock import Clock, parse_time
from constraints.errors import InputError, unknown
from constraints.language.ruleset import RuleSet, load_rules
from constraints.setting import REST, Sector, Setting, Worker, cell_of

BACKENDS: dict[str, type[Checker]] = {"numba": NumbaChecker, "regex": RegexChecker}


def compile_rules(rules: RuleSet, setting: Setting, checker: str = "numba") -> Checker:
    if checker not in BACKENDS:
        raise InputError(unknown("checker", checker, BACKENDS))
    return BACKENDS[checker](rules, setting)


def check_sequence(
    rules: str | PathLike[str] | RuleSet,
    activities: Sequence[str | None],
    *,
    slot_minutes: int = 5,
    start: str = "00:00",
    name: str = "The worker",
    checker: str = "numba",
) -> list[Violation]:
    """Check one person's day, given as an activity for each slot.

    None and "rest" are rest. Any other activity is work, which `sector:NAME` selects.
    """
    if not activities or slot_minutes < 1:
        raise InputError("a sequence needs at least one slot, of at least one minute")
    tasks = list(dict.fromkeys(a for a in activities if a not in (None, "rest") and a))
    setting = Setting(
        Clock(len(activities), slot_minutes, parse_time(start)),
        tuple(Sector(task, cores=("",)) for task in tasks),
        (Worker(name, ((0, len(activities)),)),),
    )
    row = [cell_of(tasks.index(a), True) if a in tasks else REST for a in activities]
    return compile_rules(load_rules(rules), setting, checker).violations([row])
