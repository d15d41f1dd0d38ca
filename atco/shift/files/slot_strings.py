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
    """Read a plan whose rows have no names.

    The room's own `rules`, if given, help to say whose row is whose.
    """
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


def _owners(case: Case, rows: Matrix, rules: RuleSet | None) -> list[Controller]:
    """Give out the rows so that as many as can be fit their owners, and otherwise in order."""
    people = case.controllers
    misfits = _misfits(case, rows)
    row_of = {number: number for number in range(min(misfits.shape)) if not misfits[number, number]}
    left = [row for row in range(len(rows)) if row not in row_of]
    for row in fill(left, lambda row: np.flatnonzero(misfits[row] == 0).tolist(), row_of):
        if free := [number for number in range(len(people)) if number not in row_of]:
            row_of[min(free, key=misfits[row].__getitem__)] = row
    _trade_by_hours(case, rows, row_of, misfits)
    if rules and len(rows) == len(people):
        _trade_by_rules(case, rows, rules, row_of, misfits)
    owners = {row: people[number] for number, row in row_of.items()}
    return [owners.get(row) or Controller(f"row {row + 1}", "") for row in range(len(rows))]


def _misfits(case: Case, rows: Matrix) -> Matrix:
    """By row and person: in how many slots the row is against their ratings, hours or pins."""
    people = case.controllers
    seats = case.airspace.seats
    misfits = np.zeros((len(rows), len(people)), int)
    for number, person in enumerate(people):
        barred = [
            person.core not in sector.cores or (sector.approach and person.credential == "CON")
            for sector in seats.sectors
        ]
        wrong = np.array([*barred, False])[seats.sector_of[rows]]  # rest is sector -1
        wrong |= (rows > REST) & ~case.availability(person)
        if (endorsed := case.endorsed(person)) is not None:
            wrong |= ~np.isin(rows, [REST, *endorsed])
        misfits[:, number] = wrong.sum(axis=1)
    for pin in case.pins:
        held = rows[:, pin.duty.start : pin.duty.end] == cell_for(case.airspace, pin.duty)
        misfits[:, people.index(case.controller(pin.controller))] += (~held).sum(axis=1)
    return misfits


def _may_trade(one: int, other: int, row_of: dict[int, int], misfits: Matrix) -> bool:
    return not misfits[row_of[other], one] and not misfits[row_of[one], other]


def _trade_by_hours(case: Case, rows: Matrix, row_of: dict[int, int], misfits: Matrix) -> None:
    """Where either way fits, the one who is there for longer takes the busier row."""
    hours = [case.presence(person).sum() for person in case.controllers]
    work = (rows > REST).sum(axis=1)
    for longer, shorter in combinations(sorted(row_of, key=lambda number: -hours[number]), 2):
        is_uneven = hours[longer] > hours[shorter] and work[row_of[shorter]] > work[row_of[longer]]
        if is_uneven and _may_trade(longer, shorter, row_of, misfits):
            row_of[longer], row_of[shorter] = row_of[shorter], row_of[longer]


def _trade_by_rules(
    case: Case, rows: Matrix, rules: RuleSet, row_of: dict[int, int], misfits: Matrix
) -> None:
    """Two people trade rows wherever both fit and the rules are then missed less often."""
    room = Room(case, plan=rows)
    trials = MOST_ROWS_JUDGED // len(rows)
    checker = compile_rules(rules, room.setting, "regex")

    def misses(owned: dict[int, int]) -> int:
        in_order = rows[[owned[person] for person in range(len(rows))]]
        return len(checker.violations(room.inward(in_order)))

    fewest = misses(row_of)
    pairs = list(combinations(range(len(rows)), 2))
    for one, other in pairs + pairs:  # a trade may open the way for an earlier pair
        if not fewest or not trials:
            return
        differ = checker.profile_of[one] != checker.profile_of[other]
        if differ and _may_trade(one, other, row_of, misfits):
            trials -= 1
            traded = row_of | {one: row_of[other], other: row_of[one]}
            if (found := misses(traded)) < fewest:
                fewest = found
                row_of.update(traded)
