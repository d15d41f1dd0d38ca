"""Plans as slot strings: three characters a slot, a row a line, and no names."""

import logging
import re
from itertools import combinations
from pathlib import Path

import numpy as np

from atco.shift.model.case import Case, Controller
from atco.shift.model.matching import fill
from atco.shift.model.room import Room
from atco.shift.model.schedule import Matrix, Schedule, cell_for
from atco.shift.model.validation import MOST_CONTROLLERS
from constraints.backends.choice import compile_rules
from constraints.errors import Faults, InputError
from constraints.ruleset import RuleSet
from constraints.seats import REST

MOST_ROWS_JUDGED = 5000

log = logging.getLogger(__name__)


def slot_strings_text(schedule: Schedule) -> str:
    seats = schedule.case.airspace.seats
    if seats.is_training(schedule.cells).any():
        raise InputError(
            f"{schedule.case.name}: slot strings have no place for training; write JSON or a sheet"
        )
    codes = seats.codes
    return "".join("".join(codes[cell] for cell in row) + "\n" for row in schedule.cells.tolist())


def read_slot_strings(text: str, path: Path, case: Case, rules: RuleSet | None = None) -> Schedule:
    """With the room's own `rules`, they too say whose row is whose."""
    seats = case.airspace.seats
    cells = {seats.codes[cell]: cell for cell in (REST, *seats.all)}
    strings = [row for part in re.split(r"[,;\n]", text) if (row := re.sub(r"[\s\"']", "", part))]
    if not 0 < len(strings) <= MOST_CONTROLLERS:
        raise InputError(f"{path}: {len(strings)} rows; the limits are 1 to {MOST_CONTROLLERS}")
    faults = Faults()
    rows = []
    clock = case.clock
    for number, string in enumerate(strings, 1):
        with faults.at(f"{path}, row {number}"):
            if len(string) != 3 * clock.slots:
                raise ValueError(
                    f"{len(string)} characters, where the shift's {clock.slots} slots take {3 * clock.slots}"
                )
            codes = re.findall("...", string)
            if wrong := next((code for code in codes if code not in cells), None):
                raise ValueError(
                    f"{wrong!r} at {clock.time(codes.index(wrong))} is no sector's code"
                )
            rows.append([cells[code] for code in codes])
    faults.raise_any()
    owners = _owners(case, np.array(rows, np.int16), rules)
    if rules:
        names = ", ".join(owner.name for owner in owners)
        log.info("%s: slot strings have no names; the rows are read as those of %s.", path, names)
    return Schedule.of(case, zip(owners, rows, strict=True))


def _trade(
    case: Case, rows: Matrix, rules: RuleSet, seated: dict[int, int], misfits: Matrix
) -> None:
    """Two people trade rows wherever both fit and the rules are then missed less often."""
    room = Room(case, plan=rows)
    trials = MOST_ROWS_JUDGED // len(rows)
    checker = compile_rules(rules, room.setting, "regex")

    def misses(owned: dict[int, int]) -> int:
        return len(checker.violations(room.inward(rows[[owned[n] for n in range(len(rows))]])))

    least = misses(seated)
    for one, other in [*combinations(range(len(rows)), 2)] * 2:
        traded = seated | {one: seated[other], other: seated[one]}
        fits = not (misfits[traded[one], one] or misfits[traded[other], other])
        if least and trials and fits and checker.profile_of[one] != checker.profile_of[other]:
            trials -= 1
            if (found := misses(traded)) < least:
                least = found
                seated.update(traded)


def _owners(case: Case, rows: Matrix, rules: RuleSet | None) -> list[Controller]:
    """Give out the rows so that as many as can be fit their owners, and otherwise in order."""
    people = case.controllers
    seats = case.airspace.seats
    misfits = np.zeros((len(rows), len(people)), int)
    for number, person in enumerate(people):
        barred = [
            person.core not in s.cores or (s.approach and person.credential == "CON")
            for s in seats.sectors
        ]
        wrong = np.array([*barred, False])[seats.sector_of[rows]]
        wrong |= (rows > REST) & ~case.availability(person)
        if (endorsed := case.endorsed(person)) is not None:
            wrong |= ~np.isin(rows, [REST, *endorsed])
        misfits[:, number] = wrong.sum(axis=1)
    for pin in case.pins:
        held = rows[:, pin.duty.start : pin.duty.end] == cell_for(case.airspace, pin.duty)
        misfits[:, people.index(case.controller(pin.controller))] += (~held).sum(axis=1)
    seated = {n: n for n in range(min(misfits.shape)) if not misfits[n, n]}
    left = [row for row in range(len(rows)) if row not in seated]
    for row in fill(left, lambda row: np.flatnonzero(misfits[row] == 0).tolist(), seated):
        if free := [number for number in range(len(people)) if number not in seated]:
            seated[min(free, key=misfits[row].__getitem__)] = row
    # Where either way fits, the one who is there for longer takes the busier row.
    hours = [case.presence(person).sum() for person in people]
    work = (rows > 0).sum(axis=1)
    for longer, shorter in combinations(sorted(seated, key=lambda number: -hours[number]), 2):
        ours = seated[longer]
        theirs = seated[shorter]
        fits = not misfits[theirs, longer] and not misfits[ours, shorter]
        if fits and hours[longer] > hours[shorter] and work[theirs] > work[ours]:
            seated[longer] = theirs
            seated[shorter] = ours
    if rules and len(rows) == len(people):
        _trade(case, rows, rules, seated, misfits)
    owners = {row: people[number] for number, row in seated.items()}
    return [owners.get(row) or Controller(f"row {row + 1}", "") for row in range(len(rows))]
