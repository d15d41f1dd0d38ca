"""How a plan is written, in the cells of a sheet and in a sentence."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from atco.shift.model.case import Airspace, Case, Controller, Duty
from atco.shift.model.schedule import Schedule, duty_for
from constraints.clock import Span
from constraints.marks import changes_in, distinct
from constraints.names import among
from constraints.ruleset import RuleSet
from constraints.seats import EXECUTIVE, PAIR, REST, REST_CODE, Seats

NOW = "Momento Actual"
TIMES = "Hora"
WIDTHS = "-"
ORDER = "Order of rows"
"""What the control room's sheet has at the start of the rows that are no part of its body."""
TRAINEE = " (training)"


def seat_words(airspace: Airspace, duty: Duty) -> str:
    """A duty's seat as people say it, such as "WEST planner" or "TOWER (training)"."""
    if duty.sector is None:
        return "rest"
    words = duty.sector
    if len(airspace.sector(duty.sector).roles) > 1:
        words += f" {duty.role}"
    if duty.training:
        words += TRAINEE
    return words


def seat_name(airspace: Airspace, cell: int) -> str:
    """The same words as `seat_words`, for the seat that a cell stands for."""
    return seat_words(airspace, duty_for(airspace, 0, 0, cell))


def cell_text(seats: Seats, cell: int, name: str = "") -> str:
    """What a sheet has for a cell. `name` is a shorter name for its sector, if one is wanted."""
    if cell == REST:
        return REST_CODE
    if seats.is_training(cell):
        return cell_text(seats, int(seats.seat_of[cell]), name) + TRAINEE
    sector = seats.sector(cell)
    role = seats.role_of[cell]
    name = name or sector.name
    if len(sector.roles) == 1:
        return name
    if role not in PAIR:
        return f"{name}/{role}"
    upper = name.upper()
    lower = name.lower()
    if upper == lower or upper.casefold() != lower.casefold():  # its case cannot carry the role
        return f"{name} ({role[0].upper()})"
    return upper if role == EXECUTIVE else lower


def sheet_spans(schedule: Schedule) -> list[Span]:
    """The slots of each column of a plan's sheet. A column ends wherever anybody changes."""
    cuts = {0, schedule.now or 0, schedule.case.clock.slots, *changes_in(schedule.cells)}
    return list(pairwise(sorted(cuts)))


def seats_in(schedule: Schedule) -> list[int]:
    """The seats that open or are held in a plan, in the airspace's order."""
    case = schedule.case
    used = set(case.airspace.seats.seat_of[distinct(schedule.cells)].tolist()).union(
        *map(case.seats_of, case.openings)
    )
    return [cell for cell in case.airspace.seats.all if cell in used]


def sheet_lines(schedule: Schedule, layout: str) -> Iterator[tuple[str, list[str]]]:
    """A person with their seat in each slot, or a seat with its holder. A second holder has a line too."""
    if layout == "people":
        seats = schedule.case.airspace.seats
        texts = {cell: cell_text(seats, cell) for cell in distinct(schedule.cells)}
        for person, row in zip(schedule.controllers, schedule.cells.tolist(), strict=True):
            yield person.name, [texts[cell] for cell in row]
    else:
        for seat in seats_in(schedule):
            yield from _seat_lines(schedule, seat)


def _seat_lines(schedule: Schedule, seat: int) -> Iterator[tuple[str, list[str]]]:
    case = schedule.case
    holders = _names_by_turn(schedule, seat) or [[""] * case.clock.slots]
    trainees = _names_by_turn(schedule, case.airspace.seats.training(seat))
    if trainees:
        people = {person.name: person for person in schedule.controllers}
        for slot, names in enumerate(zip(holders[0], trainees[0], strict=True)):
            pair = [people[name] for name in names if name]
            # `C1 + T1` is written wherever a reader can tell which of the two is the trainee.
            if len(pair) == 2 and trainees_among(case, pair, seat) == [pair[1]]:
                holders[0][slot] = " + ".join(names)
                trainees[0][slot] = ""
    label = seat_name(case.airspace, seat)
    yield from ((label, line) for line in holders)
    yield from ((label + TRAINEE, line) for line in trainees if any(line))


def _names_by_turn(schedule: Schedule, cell: int) -> list[list[str]]:
    """By slot, the name of the first who has this cell, or ""; then of the second, and so on."""
    lines: list[list[str]] = []
    holds = schedule.cells == cell
    for slot, column in enumerate(holds.T):
        for turn, row in enumerate(np.flatnonzero(column)):
            if turn == len(lines):
                lines.append([""] * schedule.case.clock.slots)
            lines[turn][slot] = schedule.controllers[row].name
    return lines


def trainees_among(case: Case, people: list[Controller], seat: int) -> list[Controller]:
    """Of several people in one seat, those who train there. One at least holds it: the first, if they may."""

    def may_hold(person: Controller) -> bool:
        endorsed = case.endorsed(person)
        return endorsed is None or seat in endorsed

    holder = next(filter(may_hold, people), people[0])
    return [person for person in people if person is not holder and seat in case.trained(person)]


def person_words(case: Case, rules: RuleSet, person: Controller) -> str:
    """All that somebody who is added must be, as far as the case and the rules care."""
    seats = "any seat" if person.endorsed is None else ", ".join(person.endorsed) or "no seat"
    traits = []
    if len(case.airspace.cores) > 1:
        traits.append(f"of {person.core}")
    if case.shift_of(person) and rules.named("shift"):
        traits.append(f"on the shift {case.shift_of(person)}")
    if rules.named("credential"):
        traits.append(person.credential)
    traits += person.tags
    traits += [f"not {tag}" for tag in rules.firm.named("tag") if not among(tag, person.tags)]
    words = f"{person.name} {case.clock.between(*case.hours(person))}, who can work {seats}"
    return ", and is ".join([words, *traits])
