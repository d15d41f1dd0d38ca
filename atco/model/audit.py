"""The audit from scratch. Nothing else may call a plan legal."""

import logging
from collections import Counter
from collections.abc import Iterator

import numpy as np

from atco.model.case import Case, spans_of
from atco.model.fitness import Fitness
from atco.model.result import Result
from atco.model.revision import revision_of
from atco.model.room import FREE, Room
from atco.model.schedule import Matrix, Schedule, runs
from constraints.backends.checker import Checker, Violation
from constraints.backends.choice import compile_rules
from constraints.errors import unknown
from constraints.language.ruleset import RuleSet

log = logging.getLogger(__name__)


def audit(schedule: Schedule, rules: RuleSet, checker: str) -> Result:
    case = schedule.case
    room = Room(case, schedule.controllers, schedule.cells)
    cells, judge = room.inward(schedule.cells), compile_rules(rules, room.setting, checker)
    violations = (
        *_staff(schedule),
        *_coverage(room, cells),
        *_broken_arrangements(room, cells, judge),
        # Nothing is known of a stranger's core or shift, and `staff` has named them already.
        *(v for v in judge.violations(cells) if not v.controller or case.employs(v.controller)),
    )
    fitness = Fitness(schedule.cells, case.clock, rules.objective)
    return Result(
        case,
        rules,
        "illegal" if violations else "legal",
        schedule,
        fitness.total,
        fitness.parts,
        fitness.conditions,
        fitness.quality(),
        violations,
        revision=revision_of(schedule, room, judge, violations),
    )


def warn_of_unknown_names(case: Case, rules: RuleSet) -> None:
    """A rule about a sector or a core that does not exist does nothing, which is rarely meant."""
    for id, rule in rules.rules.items():
        leaves = (leaf for selector in rule.selectors() for leaf in selector.leaves())
        for name in dict.fromkeys(leaf.argument for leaf in leaves if leaf.word == "sector"):
            if not case.airspace.has(name):
                known = (sector.name for sector in case.airspace.sectors)
                log.warning(
                    "%s: in %s, %s", rules.place(id), case.name, unknown("sector", name, known)
                )
        cores = case.airspace.cores.values()
        if (core := rule.audience().get("core")) and core.casefold() not in map(
            str.casefold, cores
        ):
            log.warning("%s: in %s, %s", rules.place(id), case.name, unknown("core", core, cores))


def _staff(schedule: Schedule) -> Iterator[Violation]:
    case, rows = schedule.case, Counter(controller.name for controller in schedule.controllers)
    for name in dict.fromkeys([*(controller.name for controller in case.controllers), *rows]):
        if not case.employs(name):
            yield Violation(
                "staff", name, 0, case.clock.slots, f"{name} has a row, but is not on duty"
            )
        elif rows[name] != 1:
            message = (
                f"{name} is on duty, but has {f'{rows[name]} rows' if rows[name] else 'no row'}"
            )
            yield Violation("staff", name, 0, case.clock.slots, message)


def _coverage(room: Room, cells: Matrix) -> Iterator[Violation]:
    held = np.zeros(room.open.shape, int)
    np.add.at(held, (np.arange(room.clock.slots), cells), 1)
    for cell in range(2, room.setting.cell_count):
        surplus, position = held[:, cell] - room.open[:, cell], room.setting.position_name(cell)
        for start, end, state in runs(np.sign(surplus) * (2 - room.open[:, cell])):
            if not state:
                continue
            rows = np.flatnonzero((cells[:, start:end] == cell).any(axis=1))
            names, when = (
                [room.controllers[row].name for row in rows],
                room.clock.between(start, end),
            )
            message = {
                -1: f"Nobody is {position} {when}",
                1: f"{' and '.join(names)} are {position} at the same time, {when}",
                2: f"{' and '.join(names)}: {position} {when}, while that sector is closed",
            }[state]
            culprit = names[0] if len(names) == 1 else None
            yield Violation("coverage", culprit, start, end, message, end - start)


def _broken_arrangements(room: Room, cells: Matrix, judge: Checker) -> Iterator[Violation]:
    """Pins that are not kept, and work while away."""
    broken = (room.fixed != FREE) & (room.fixed != cells)
    for row in np.flatnonzero(broken.any(axis=1)).tolist():
        name, away = room.controllers[row].name, room.away[row]
        # Where a rule forbids the same work, the rule tells of it.
        allowed = judge.allowed(judge.profile_of[row])[np.arange(room.clock.slots), cells[row]]
        for slots, deed in ((away & allowed, "works while away"), (~away, "leaves a pinned duty")):
            for start, end in spans_of(broken[row] & slots):
                message = f"{name} {deed} {room.clock.between(start, end)}"
                yield Violation("staff", name, start, end, message, end - start)
