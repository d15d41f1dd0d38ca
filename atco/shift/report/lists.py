"""A plan as lists: who relieves whom, and a card for each person."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from atco.shift.model.case import Case, Controller, Duty
from atco.shift.model.schedule import Schedule, duty_for
from atco.shift.model.spelling import seat_words, seats_in
from atco.shift.report.words import in_name_order
from constraints.marks import changes_in, mask_of, spans_of


def reliefs(schedule: Schedule) -> dict[int, list[str]]:
    """By slot, in order."""
    slots, seats = sorted({0, *changes_in(schedule.cells)}), seats_in(schedule)
    return {slot: told for slot in slots if (told := list(_reliefs_at(schedule, slot, seats)))}


def _reliefs_at(schedule: Schedule, slot: int, seats: list[int]) -> Iterator[str]:
    airspace, after = schedule.case.airspace, schedule.cells[:, slot]
    before = schedule.cells[:, slot - 1] * bool(slot)
    changed = set(before[before != after].tolist()) | set(after[before != after].tolist())
    for cell in (cell for cell in seats if cell in changed):
        coming, going = (
            " and ".join(
                schedule.controllers[row].name
                for row in np.flatnonzero((one == cell) & (other != cell))
            )
            for one, other in ((after, before), (before, after))
        )
        seat = seat_words(airspace, duty_for(airspace, slot, slot, cell))
        if coming and going:
            yield f"{coming} relieves {going} {'as' if airspace.seats.sector(cell).roles[1:] else 'on'} {seat}"
        else:
            yield f"{coming} takes {seat}" if coming else f"{going} leaves {seat}"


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
    made = (_card(schedule, row, person) for row, person in enumerate(schedule.controllers))
    return sorted(made, key=lambda card: in_name_order(card.name))


def _card(schedule: Schedule, row: int, person: Controller) -> Card:
    case, clock, duties = schedule.case, schedule.case.clock, schedule.duties(row)
    present = case.presence(person)
    working = (schedule.cells[row] > 0) | mask_of(person.elsewhere, clock.slots) & present
    longest = max((end - start for start, end in spans_of(working)), default=0)
    lines = [((duty.start, duty.end), seat_words(case.airspace, duty)) for duty in duties]
    lines += [(span, "elsewhere") for span in person.elsewhere] + [
        (span, "away") for span in person.away
    ]
    team = team_of(case, duties)
    about = [
        clock.range(case.hours(person)),
        person.core * (len(case.airspace.cores) > 1),
        *person.tags,
        f"night team {team}" * bool(team),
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
