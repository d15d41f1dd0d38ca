"""How a plan is written, in the cells of a sheet and in a sentence."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from atco.shift.model.case import Airspace, Case, Controller, Duty
from atco.shift.model.schedule import Schedule, duty_for
from constraints.clock import Span
from constraints.marks import changes_in
from constraints.names import among
from constraints.ruleset import RuleSet
from constraints.seats import EXECUTIVE, PAIR, REST, REST_CODE, Seats

NOW, TIMES, WIDTHS, ORDER = "Momento Actual", "Hora", "-", "Order of rows"
"""What the control room's sheet has at the start of the rows that are no part of its body."""


def seat_words(airspace: Airspace, duty: Duty) -> str:
    if duty.sector is None:
        return "rest"
    return f"{duty.sector} {duty.role}" if airspace.sector(duty.sector).roles[1:] else duty.sector


def cell_text(seats: Seats, cell: int, name: str = "") -> str:
    """`name` is a shorter one for its sector."""
    if cell == REST:
        return REST_CODE
    sector, role = seats.sector(cell), seats.role_of[cell]
    name = name or sector.name
    if not sector.roles[1:]:
        return name
    if role not in PAIR:
        return f"{name}/{role}"
    upper, lower = name.upper(), name.lower()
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
    used = set(np.unique(schedule.cells).tolist()).union(*map(case.seats_of, case.openings))
    return [cell for cell in case.airspace.seats.all if cell in used]


def sheet_lines(schedule: Schedule, layout: str) -> Iterator[tuple[str, list[str]]]:
    """A person with their seat in each slot, or a seat with its holder. A second holder has a line too."""
    airspace, people = schedule.case.airspace, schedule.controllers
    if layout == "people":
        texts = {
            cell: cell_text(airspace.seats, cell) for cell in np.unique(schedule.cells).tolist()
        }
        for person, row in zip(people, schedule.cells.tolist(), strict=True):
            yield person.name, [texts[cell] for cell in row]
        return
    for cell in seats_in(schedule):
        held = schedule.cells == cell
        turns = held * held.cumsum(axis=0)
        for turn in range(1, max(1, turns.max()) + 1):
            rows = np.where((turns == turn).any(axis=0), (turns == turn).argmax(axis=0), -1)
            name = seat_words(airspace, duty_for(airspace, 0, 0, cell))
            yield name, [people[row].name if row >= 0 else "" for row in rows.tolist()]


def person_words(case: Case, rules: RuleSet, person: Controller) -> str:
    """All that somebody who is added must be, as far as the case and the rules care."""
    seats = "any seat" if person.endorsed is None else ", ".join(person.endorsed) or "no seat"
    traits = [
        *[f"of {person.core}"] * (len(case.airspace.cores) > 1),
        *[f"on the shift {case.shift_of(person)}"]
        * bool(case.shift_of(person) and rules.named("shift")),
        *[person.credential] * bool(rules.named("credential")),
        *person.tags,
        *(f"not {tag}" for tag in rules.firm.named("tag") if not among(tag, person.tags)),
    ]
    when = case.clock.between(*case.hours(person))
    return f"{person.name} {when}, who can work {seats}" + "".join(f", and is {t}" for t in traits)
