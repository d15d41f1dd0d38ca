"""A plan as lists: who relieves whom, and a card for each person."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from atco.shift.model.case import Case, Duty
from atco.shift.model.room import handovers_of
from atco.shift.model.schedule import Schedule, cell_for, duty_for
from atco.shift.model.spelling import seat_words, seats_in
from atco.shift.outputs.words import in_name_order
from constraints.marks import Marks, changes_in, mask_of, spans_of


def reliefs(schedule: Schedule) -> dict[int, list[str]]:
    """By slot, in order."""
    slots = sorted({0, *changes_in(schedule.cells)})
    seats = seats_in(schedule)
    seats += [*map(schedule.case.airspace.seats.training, seats)]
    handovers = {
        (d.end, cell_for(schedule.case.airspace, d)): d.start
        for own in handovers_of(schedule)
        for d in own
    }
    return {
        slot: told
        for slot in slots
        if (told := list(_reliefs_at(schedule, slot, seats, handovers)))
    }


def _reliefs_at(
    schedule: Schedule, slot: int, seats: list[int], handovers: dict[tuple[int, int], int]
) -> Iterator[str]:
    airspace = schedule.case.airspace
    after = schedule.cells[:, slot]
    before = schedule.cells[:, slot - 1] if slot else np.zeros_like(after)
    moved = before != after
    changed = {*before[moved].tolist(), *after[moved].tolist()}

    def names(rows: Marks) -> str:
        return " and ".join(schedule.controllers[row].name for row in np.flatnonzero(rows))

    for cell in seats:
        if cell not in changed:
            continue
        coming = names(moved & (after == cell))
        going = names(moved & (before == cell))
        if airspace.seats.is_training(cell):
            instructors = names(after == airspace.seats.seat_of[cell]) or "nobody"
            if going:
                yield f"{going} stops {airspace.seats.name(cell)}"
            if coming:
                yield f"{coming} starts {airspace.seats.name(cell)}, with {instructors}"
            continue
        seat = seat_words(airspace, duty_for(airspace, slot, slot, cell))
        handover = ""
        if (slot, cell) in handovers:
            handover = f" (handover from {schedule.case.clock.time(handovers[slot, cell])})"
        if coming and going:
            word = "as" if len(airspace.seats.sector(cell).roles) > 1 else "on"
            yield f"{coming} relieves {going} {word} {seat}{handover}"
        elif coming:
            yield f"{coming} takes {seat}{handover}"
        else:
            yield f"{going} leaves {seat}"


def team_of(case: Case, duties: list[Duty]) -> int:
    """The night group that these duties are in, or 0."""
    teams = (
        o.team
        for o in case.openings
        if o.team
        for d in duties
        if d.sector == o.sector and d.start < o.end and o.start < d.end
    )
    return next(teams, 0)


@dataclass(frozen=True)
class Card:
    name: str
    about: str
    duties: list[tuple[str, str]]
    """The hours, and what to do in them."""
    totals: str


def cards(schedule: Schedule) -> list[Card]:
    made = (_card(schedule, row, own) for row, own in enumerate(handovers_of(schedule)))
    return sorted(made, key=lambda card: in_name_order(card.name))


def _card(schedule: Schedule, row: int, handovers: list[Duty]) -> Card:
    case = schedule.case
    clock = schedule.case.clock
    duties = schedule.duties(row)
    person = schedule.controllers[row]
    begins = {duty.end: duty.start for duty in handovers}
    present = case.presence(person)
    unseated = [*person.elsewhere, *((d.start, d.end) for d in handovers)]
    working = (schedule.cells[row] > 0) | mask_of(unseated, clock.slots) & present
    longest = max((end - start for start, end in spans_of(working)), default=0)
    lines = [
        (
            (d.start, d.end),
            seat_words(case.airspace, d)
            + (f", be there {clock.time(begins[d.start])}" if d.start in begins else ""),
        )
        for d in schedule.stints(row)
    ]
    lines += [(span, "elsewhere") for span in person.elsewhere] + [
        (span, "away") for span in person.away
    ]
    team = team_of(case, duties)
    about = [
        clock.range(case.hours(person)),
        person.core * (len(case.airspace.cores) > 1),
        *person.tags,
        (f"night team {team}" if team else ""),
    ]
    totals = (
        f"Work {clock.duration(int(working.sum()))}, rest {clock.duration(int((present & ~working).sum()))}, "
        f"longest spell {clock.duration(longest)}"
    )
    return Card(
        person.name,
        ", ".join(filter(None, about)),
        [(clock.range(span), what) for span, what in sorted(lines)],
        totals,
    )
