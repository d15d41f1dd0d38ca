"""The audit from scratch. Nothing else may call a plan legal."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from atco.shift.model.case import Case
from atco.shift.model.fitness import Fitness
from atco.shift.model.result import Result
from atco.shift.model.revision import Past, revision_of
from atco.shift.model.room import FREE, Room
from atco.shift.model.schedule import Matrix, Schedule
from constraints.backends.checker import Checker, Violation
from constraints.backends.choice import compile_rules
from constraints.kinds.handover import TRAINING, TRAINING_TEXT
from constraints.marks import distinct, mask_of, runs, spans_of
from constraints.ruleset import RuleSet
from constraints.seats import ELSEWHERE, REST


def audit(schedule: Schedule, rules: RuleSet, checker: str) -> Result:
    return Auditor(schedule, rules, checker).audit(schedule)


class Auditor:
    """For any plans that have one case, one order of rows and the same sectors as the first."""

    def __init__(self, schedule: Schedule, rules: RuleSet, checker: str) -> None:
        self.room = Room(schedule.case, schedule.controllers, schedule.cells)
        self.judge = compile_rules(rules, self.room.setting, checker)

    def audit(self, schedule: Schedule) -> Result:
        case = schedule.case
        room = self.room
        judge = self.judge
        cells = room.inward(schedule.cells)
        # Nothing is known of a stranger's core or shift, and `staff` names them anyway.
        found = [
            v
            for v in judge.violations(room.with_instructing(cells))
            if not v.controller or case.employs(v.controller)
        ]
        if schedule.whole_case:
            found = _beyond_mending(found, schedule, schedule.whole_case, judge)
        violations = (
            *_staff(schedule),
            *_coverage(room, cells),
            *_broken_arrangements(room, cells, judge),
            *_training(room, cells),
            *(violation for violation in found if not violation.soft),
        )
        fitness = Fitness(room, cells, judge.rules.objective)
        return Result(
            case,
            judge.rules,
            "illegal" if violations else "legal",
            schedule,
            fitness.total,
            fitness.parts,
            fitness.conditions,
            fitness.quality(),
            violations,
            revision=revision_of(schedule, room, judge, violations),
            unmet_wishes=tuple(violation for violation in found if violation.soft),
        )


def _beyond_mending(
    found: list[Violation], log: Schedule, whole_case: Case, judge: Checker
) -> list[Violation]:
    """Of what a log that stops in mid-shift misses, that which the rest of the shift could not make good."""
    whole = log.for_case(whole_case)
    room = Room(whole_case, whole.controllers, whole.cells)
    checker = compile_rules(judge.rules, room.setting, judge.name)
    past = Past(room, checker, room.inward(whole.cells), log.now or 0)
    return [each for each in found if past.forces(replace(each, amount=1))]


def _staff(schedule: Schedule) -> Iterator[Violation]:
    case = schedule.case
    rows = Counter(controller.name for controller in schedule.controllers)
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
    for cell in np.flatnonzero((held != room.open).any(axis=0)).tolist():
        if not room.seats.held(cell):
            continue
        surplus = held[:, cell] - room.open[:, cell]
        position = room.seats.name(cell)
        for start, end, state in runs(np.sign(surplus) * (2 - room.open[:, cell])):
            if not state:
                continue
            rows = np.flatnonzero((cells[:, start:end] == cell).any(axis=1))
            names = [room.controllers[row].name for row in rows]
            when = room.clock.between(start, end)
            others = room.open[start:end, room.seats.of_sector[room.seats.sector_of[cell]]]
            closed = "seat" if others.any() else "sector"
            message = {
                -1: f"Nobody is {position} {when}",
                1: f"{' and '.join(names)} are {position} at the same time, {when}",
                2: f"{' and '.join(names)}: {position} {when}, while that {closed} is closed",
            }[state]
            culprit = names[0] if len(names) == 1 else None
            yield Violation("coverage", culprit, start, end, message, end - start)


def _broken_arrangements(room: Room, cells: Matrix, judge: Checker) -> Iterator[Violation]:
    """Seats held outside one's hours or endorsements, and pins that are not kept."""
    slots = room.clock.slots
    firm = judge.rules.firm.rules.values()
    words = {leaf.word for rule in firm for s in rule.selectors() for leaf in s.leaves()}
    for row, worker in enumerate(room.setting.workers):
        working = cells[row] > ELSEWHERE
        within = mask_of([worker.hours or (0, slots)], slots)
        seated = room.seats.held(cells[row]) > REST
        # Where a rule forbids the same work, the rule tells of it.
        untold = seated & judge.allowed(judge.profile_of[row])[np.arange(slots), cells[row]]
        absent = (untold | working & ~seated if "on-shift" in words else working) & ~room.present[
            row
        ]
        deeds = {
            "works outside their hours": absent & ~within,
            "works while away": absent & within,
            "holds a seat while working elsewhere": working & room.elsewhere[row],
            "leaves a pinned duty": (room.pinned[row] != FREE) & (room.fixed[row] != cells[row]),
        }
        if worker.endorsed is not None:
            for cell in sorted(set(cells[row, seated].tolist()) - worker.endorsed):
                deed = f"is {room.seats.name(cell)} without that endorsement"
                deeds[deed] = (untold if "endorsed" in words else seated) & (cells[row] == cell)
        for deed, marked in deeds.items():
            for start, end in spans_of(marked) if marked.any() else ():
                message = f"{worker.name} {deed} {room.clock.between(start, end)}"
                yield Violation("staff", worker.name, start, end, message, end - start)


def _training(room: Room, cells: Matrix) -> Iterator[Violation]:
    seats = room.seats
    names = [person.name for person in room.controllers]
    for row in np.flatnonzero(seats.is_training(cells).any(axis=1)).tolist():
        for cell in filter(seats.is_training, distinct(cells[row])):
            seat = int(seats.seat_of[cell])
            there = cells[row] == cell
            faults = {"with nobody in that seat": ~(cells == seat).any(axis=0)}
            for other, name in enumerate(names):
                if other not in room.instructors.get(row, ()):
                    faults[f"beside {name}, who is not one of their instructors"] = (
                        cells[other] == seat
                    )
                if other < row:
                    faults[f"as is {name}; a seat takes one trainee"] = cells[other] == cell
            if seat not in room.setting.workers[row].trains:
                faults = {"but is no trainee for that seat": there}
            for fault, marked in faults.items():
                for start, end in spans_of(marked & there):
                    message = f"{names[row]} is {seats.name(cell)} {room.clock.between(start, end)}, {fault}"
                    yield Violation(
                        TRAINING, names[row], start, end, message, end - start, TRAINING_TEXT
                    )
