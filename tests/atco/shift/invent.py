"""Small random cases, each with a plan that covers it."""

from dataclasses import replace

import numpy as np

import atco
from atco.shift.model.case import Airspace
from constraints.clock import Clock
from constraints.marks import runs, spans_of
from constraints.seats import PAIR, Sector
from tests.constraints.invent import ROLES, some


def covered_case(random, personal=None, slots=(1, 5, 20, 40, 70), sectors=3, watch=False):
    """A `personal` room has other roles, hours, endorsements and time elsewhere, which the plan keeps.
    On a `watch` it keeps handovers too, and there is a trainee."""
    personal = random.random() < 0.5 if personal is None else personal
    slots = random.choice(slots)
    airspace = Airspace(
        tuple(
            Sector(
                f"S{n}",
                frozenset({f"v{n}"}),
                tuple(random.sample(["north", "south"], random.randint(1, 2))),
                random.random() < 0.3,
                random.choice(ROLES[1:4]) if personal else PAIR,
                some(random, ["busy"]),
            )
            for n in range(random.randint(1, sectors))
        )
    )
    seats, cores = airspace.seats, list(airspace.cores.values())
    people = len(seats.all) + random.randint(0, sectors)
    cells, slot = np.zeros((people, slots), np.int16), 0
    while slot < slots:
        end = slot + random.randint(1, min(12, slots)) + watch
        column = [c for own in seats.of_sector if random.random() < 0.8 or not slot for c in own]
        column += [0] * (people - len(column))
        random.shuffle(column)
        if watch and slot:  # people come from rest, or from the same sector
            before, after = seats.sector_of[cells[:, slot - 1]], seats.sector_of[column]
            if ((before != after) & (before >= 0) & (after >= 0)).any():
                column = [
                    cell if sector < 0 or sector == seats.sector_of[cell] else 0
                    for cell, sector in zip(column, before, strict=True)
                ]
                whole = [own for own in seats.of_sector if set(own) <= set(column)]
                column = [cell if any(cell in own for own in whole) else 0 for cell in column]
        cells[:, slot:end], slot = np.array(column)[:, None], end
    team = random.random() < 0.3
    case = atco.Case(
        "invented",
        Clock(slots, random.choice([5, 10]), random.randrange(0, 1440, 10)),
        airspace,
        {"long": (0, slots)},
        tuple(
            atco.Opening(sector.name, *span, team=int(team and not n))
            for n, sector in enumerate(airspace.sectors)
            for span in spans_of((cells == seats.of_sector[n][0]).any(axis=0))
        ),
        tuple(
            _person(random, f"C{n + 1}", row, seats, cores, personal) for n, row in enumerate(cells)
        ),
        night=team,
    )
    if watch:
        case, cells = _with_a_trainee(random, case, cells)
    return case, atco.Schedule.of(case, zip(case.controllers, cells, strict=True))


def _with_a_trainee(random, case, cells):
    seats, teacher = case.airspace.seats, random.randrange(len(cells))
    trainee = replace(
        case.controllers[0],
        name="T1",
        shift="long",
        hours=None,
        tags=(),
        elsewhere=(),
        endorsed=(),
        trains=tuple(f"{seats.sector(cell).name}/{seats.role_of[cell]}" for cell in seats.all),
        instructors=(case.controllers[teacher].name, "tag:senior"),
    )
    beside = (cells[teacher] > 0) & (
        np.arange(case.clock.slots) < random.randint(0, case.clock.slots)
    )
    people = (*(replace(person, elsewhere=()) for person in case.controllers), trainee)
    case = replace(
        case, controllers=people, handover=random.randint(0, 2) * case.clock.slot_minutes
    )
    return case, np.vstack([cells, seats.training(cells[teacher]) * beside]).astype(np.int16)


def _person(random, name, row, seats, cores, personal):
    traits = random.choice(cores), random.choice(["CON", "PTD"]), "long"
    if not personal or not row.any() or random.random() < 0.3:
        return atco.Controller(name, *traits, tags=some(random, ["senior"]))
    first, last = np.flatnonzero(row)[[0, -1]].tolist()
    breaks = [(a, b) for a, b, cell in runs(row) if not cell and first < a < last]
    held = sorted({*row[row > 0].tolist(), *some(random, seats.all)})
    return atco.Controller(
        name,
        *traits[:2],
        "",
        hours=(random.randint(0, first), random.randint(last + 1, len(row))),
        endorsed=tuple(f"{seats.sector(cell).name}/{seats.role_of[cell]}" for cell in held),
        tags=some(random, ["senior"]),
        elsewhere=some(random, breaks[:1]),
    )
