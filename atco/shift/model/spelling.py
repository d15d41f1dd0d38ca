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
    if duty.sector is None:
        return "rest"
    seat = f"{duty.sector} {duty.role}" if airspace.sector(duty.sector).roles[1:] else duty.sector
    return seat + TRAINEE * duty.training


def cell_text(seats: Seats, cell: int, name: str = "") -> str:
    """`name` is a shorter one for its sector."""
    if cell == REST:
        return REST_CODE
    if seats.is_training(cell):
        return cell_text(seats, int(seats.seat_of[cell]), name) + TRAINEE
    sector = seats.sector(cell)
    role = seats.role_of[cell]
    name = name or sector.name
    if not sector.roles[1:]:
        return name
    if role not in PAIR:
        return f"{name}/{role}"
    upper = name.upper()
    lower = name.lower()
    if upper == lower or upper.casefold() != lower.casefold():  # its case cannot carry the role
        return f"{name} ({role[0].upper()})"
    return upper if role == EXECUTIVE else lower


def sheet_spans(schedule: Schedule) -> list[Span]:
    """The columns of its sheet."""
    cuts = {0, schedule.now or 0, schedule.case.clock.slots, *changes_in(schedule.cells)}
    return list(pairwise(sorted(cuts)))


def seats_in(schedule: Schedule) -> list[int]:
    """Those that open or are held, in the airspace's order."""
    case = schedule.case
    used = set(case.airspace.seats.seat_of[distinct(schedule.cells)].tolist()).union(
        *map(case.seats_of, case.openings)
    )
    return [cell for cell in case.airspace.seats.all if cell in used]


def sheet_lines(schedule: Schedule, layout: str) -> Iterator[tuple[str, list[str]]]:
    """A person with their seat in each slot, or a seat with its holder. A second holder has a line too."""
    airspace = schedule.case.airspace
    people = schedule.controllers
    if layout == "people":
        texts = {cell: cell_text(airspace.seats, cell) for cell in distinct(schedule.cells)}
        for person, row in zip(people, schedule.cells.tolist(), strict=True):
            yield person.name, [texts[cell] for cell in row]
        return
    for seat in seats_in(schedule):
        holders = _turns(schedule, seat) or [[-1] * schedule.case.clock.slots]
        trainees = _turns(schedule, airspace.seats.training(seat))
        lines = [
            [people[row].name if row >= 0 else "" for row in rows] for rows in holders + trainees
        ]
        # `C1 + T1`, wherever a reader can tell which of the two is the trainee.
        for slot, (holder, trainee) in enumerate(
            zip(holders[0], trainees[0], strict=True) if trainees else ()
        ):
            if min(holder, trainee) >= 0 and trainees_among(
                schedule.case, [people[holder], people[trainee]], seat
            ) == [people[trainee]]:
                lines[0][slot] = f"{people[holder].name} + {people[trainee].name}"
                lines[len(holders)][slot] = ""
        name = seat_words(airspace, duty_for(airspace, 0, 0, seat))
        yield from ((name, line) for line in lines[: len(holders)])
        yield from ((name + TRAINEE, line) for line in lines[len(holders) :] if any(line))


def _turns(schedule: Schedule, cell: int) -> list[list[int]]:
    """By slot, the first row that has this cell, or -1; then the second, and so on."""
    held = schedule.cells == cell
    turns = held * held.cumsum(axis=0)
    return [
        np.where((turns == turn).any(axis=0), (turns == turn).argmax(axis=0), -1).tolist()
        for turn in range(1, turns.max() + 1)
    ]


def trainees_among(case: Case, people: list[Controller], seat: int) -> list[Controller]:
    """Of several people in one seat, those who train there. One at least holds it: the first, if they may."""
    holder = next(
        (p for p in people if (own := case.endorsed(p)) is None or seat in own), people[0]
    )
    return [person for person in people if person is not holder and seat in case.trained(person)]


def person_words(case: Case, rules: RuleSet, person: Controller) -> str:
    """All that somebody who is added must be, as far as the case and the rules care."""
    seats = "any seat" if person.endorsed is None else ", ".join(person.endorsed) or "no seat"
    traits = [
        *([f"of {person.core}"] if len(case.airspace.cores) > 1 else []),
        *(
            [f"on the shift {case.shift_of(person)}"]
            if case.shift_of(person) and rules.named("shift")
            else []
        ),
        *([person.credential] if rules.named("credential") else []),
        *person.tags,
        *(f"not {tag}" for tag in rules.firm.named("tag") if not among(tag, person.tags)),
    ]
    when = case.clock.between(*case.hours(person))
    return f"{person.name} {when}, who can work {seats}" + "".join(f", and is {t}" for t in traits)
