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
from constraints.marks import Marks, distinct, mask_of, runs, spans_of
from constraints.ruleset import RuleSet
from constraints.seats import ELSEWHERE, REST


def audit(schedule: Schedule, rules: RuleSet, checker: str) -> Result:
    return Auditor(schedule, rules, checker).audit(schedule)


class Auditor:
    """Audits any plans that have the same case, order of rows and sectors as the first."""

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
    """Rows of people who are not on duty, and people who have no row or several."""
    case = schedule.case
    rows = Counter(controller.name for controller in schedule.controllers)
    for name in dict.fromkeys([*(controller.name for controller in case.controllers), *rows]):
        if not case.employs(name):
            yield Violation(
                "staff", name, 0, case.clock.slots, f"{name} has a row, but is not on duty"
            )
        elif rows[name] != 1:
            count = f"{rows[name]} rows" if rows[name] else "no row"
            message = f"{name} is on duty, but has {count}"
            yield Violation("staff", name, 0, case.clock.slots, message)


def _coverage(room: Room, cells: Matrix) -> Iterator[Violation]:
    """Open seats that nobody holds or that several do, and closed seats that somebody holds."""
    holders = np.zeros(room.open.shape, int)
    np.add.at(holders, (np.arange(room.clock.slots), cells), 1)
    for seat in np.flatnonzero((holders != room.open).any(axis=0)).tolist():
        if not room.seats.held(seat):
            continue
        is_open = room.open[:, seat]
        is_wrong = holders[:, seat] != is_open
        states = np.select([~is_wrong, ~is_open, holders[:, seat] == 0], [0, 1, 2], 3)
        for start, end, _ in runs(states):
            if is_wrong[start]:
                yield _wrongly_held(room, cells, seat, start, end)


def _wrongly_held(room: Room, cells: Matrix, seat: int, start: int, end: int) -> Violation:
    rows = np.flatnonzero((cells[:, start:end] == seat).any(axis=1))
    names = [room.controllers[row].name for row in rows]
    position = room.seats.name(seat)
    when = room.clock.between(start, end)
    if not names:
        message = f"Nobody is {position} {when}"
    elif room.open[start, seat]:
        message = f"{' and '.join(names)} are {position} at the same time, {when}"
    else:
        of_its_sector = room.seats.of_sector[room.seats.sector_of[seat]]
        closed = "seat" if room.open[start:end, of_its_sector].any() else "sector"
        message = f"{' and '.join(names)}: {position} {when}, while that {closed} is closed"
    at_fault = names[0] if len(names) == 1 else None
    return Violation("coverage", at_fault, start, end, message, end - start)


def _broken_arrangements(room: Room, cells: Matrix, judge: Checker) -> Iterator[Violation]:
    """Seats held outside one's hours or endorsements, and pins that are not kept."""
    selectors = (each for rule in judge.rules.firm.rules.values() for each in rule.selectors())
    words = {leaf.word for selector in selectors for leaf in selector.leaves()}
    for row, worker in enumerate(room.setting.workers):
        for deed, marked in _deeds(room, row, cells[row], judge, words):
            if marked.any():
                for start, end in spans_of(marked):
                    message = f"{worker.name} {deed} {room.clock.between(start, end)}"
                    yield Violation("staff", worker.name, start, end, message, end - start)


def _deeds(
    room: Room, row: int, cells: Matrix, judge: Checker, words: set[str]
) -> Iterator[tuple[str, Marks]]:
    """What one row may do wrong, each with the slots in which it does. `words` are the rules' selectors."""
    slots = room.clock.slots
    worker = room.setting.workers[row]
    working = cells > ELSEWHERE
    seated = room.seats.held(cells) > REST
    # Where a rule forbids the same seat, the rule reports it.
    banned = seated & ~judge.allowed(judge.profile_of[row])[np.arange(slots), cells]
    absent = working & ~room.present[row]
    if "on-shift" in words:
        absent &= ~banned
    within_hours = mask_of([worker.hours or (0, slots)], slots)
    yield "works outside their hours", absent & ~within_hours
    yield "works while away", absent & within_hours
    yield "holds a seat while working elsewhere", working & room.elsewhere[row]
    yield "leaves a pinned duty", (room.pinned[row] != FREE) & (room.fixed[row] != cells)
    if worker.endorsed is not None:
        unreported = seated & ~banned if "endorsed" in words else seated
        for seat in sorted(set(cells[seated].tolist()) - worker.endorsed):
            deed = f"is {room.seats.name(seat)} without that endorsement"
            yield deed, unreported & (cells == seat)


def _training(room: Room, cells: Matrix) -> Iterator[Violation]:
    """Trainees in a seat that is not theirs, or without one of their instructors."""
    seats = room.seats
    for row in np.flatnonzero(seats.is_training(cells).any(axis=1)).tolist():
        name = room.controllers[row].name
        for cell in filter(seats.is_training, distinct(cells[row])):
            for fault, marked in _training_faults(room, cells, row, cell):
                for start, end in spans_of(marked & (cells[row] == cell)):
                    when = room.clock.between(start, end)
                    message = f"{name} is {seats.name(cell)} {when}, {fault}"
                    yield Violation(TRAINING, name, start, end, message, end - start, TRAINING_TEXT)


def _training_faults(room: Room, cells: Matrix, row: int, cell: int) -> Iterator[tuple[str, Marks]]:
    """What would be wrong with a row's training in one seat, each with the slots in which it would."""
    seat = int(room.seats.seat_of[cell])
    if seat not in room.setting.workers[row].trains:
        yield "but is no trainee for that seat", cells[row] == cell
        return
    yield "with nobody in that seat", ~(cells == seat).any(axis=0)
    for other, person in enumerate(room.controllers):
        if other not in room.instructors.get(row, ()):
            yield f"beside {person.name}, who is not one of their instructors", cells[other] == seat
        if other < row:
            yield f"as is {person.name}; a seat takes one trainee", cells[other] == cell
