"""A plan as lists: who relieves whom, and a card for each person."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from atco.shift.model.case import Case, Duty
from atco.shift.model.room import handovers_of
from atco.shift.model.schedule import Schedule, cell_for
from atco.shift.model.spelling import seat_name, seat_words, seats_in
from atco.shift.outputs.words import in_name_order
from constraints.marks import Marks, changes_in, mask_of, spans_of
from constraints.seats import REST


def reliefs(schedule: Schedule) -> dict[int, list[str]]:
    """Who takes and leaves which seat, in words, by slot and in order."""
    airspace = schedule.case.airspace
    seats = seats_in(schedule)
    seats += [airspace.seats.training(seat) for seat in seats]
    handovers = {
        (handover.end, cell_for(airspace, handover)): handover.start
        for own in handovers_of(schedule)
        for handover in own
    }
    told = {}
    for slot in sorted({0, *changes_in(schedule.cells)}):
        if texts := list(_reliefs_at(schedule, slot, seats, handovers)):
            told[slot] = texts
    return told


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
        seat = seat_name(airspace, cell)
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
    for opening in case.openings:
        if opening.team:
            own = (duty for duty in duties if duty.sector == opening.sector)
            if any(duty.start < opening.end and opening.start < duty.end for duty in own):
                return opening.team
    return 0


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
    person = schedule.controllers[row]
    about = [case.clock.range(case.hours(person))]
    if len(case.airspace.cores) > 1 and person.core:
        about.append(person.core)
    about += person.tags
    if team := team_of(case, schedule.duties(row)):
        about.append(f"night team {team}")
    lines = _card_lines(schedule, row, handovers)
    return Card(person.name, ", ".join(about), lines, _totals(schedule, row, handovers))


def _card_lines(schedule: Schedule, row: int, handovers: list[Duty]) -> list[tuple[str, str]]:
    clock = schedule.case.clock
    person = schedule.controllers[row]
    arrivals = {handover.end: handover.start for handover in handovers}
    lines = []
    for stint in schedule.stints(row):
        what = seat_words(schedule.case.airspace, stint)
        if stint.start in arrivals:
            what += f", be there {clock.time(arrivals[stint.start])}"
        lines.append(((stint.start, stint.end), what))
    lines += [(span, "elsewhere") for span in person.elsewhere]
    lines += [(span, "away") for span in person.away]
    return [(clock.range(span), what) for span, what in sorted(lines)]


def _totals(schedule: Schedule, row: int, handovers: list[Duty]) -> str:
    clock = schedule.case.clock
    person = schedule.controllers[row]
    present = schedule.case.presence(person)
    unseated = [*person.elsewhere, *((handover.start, handover.end) for handover in handovers)]
    working = (schedule.cells[row] > REST) | (mask_of(unseated, clock.slots) & present)
    work = clock.duration(int(working.sum()))
    rest = clock.duration(int((present & ~working).sum()))
    longest = max((end - start for start, end in spans_of(working)), default=0)
    return f"Work {work}, rest {rest}, longest spell {clock.duration(longest)}"
