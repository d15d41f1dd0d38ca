"""Small random cases, each with a plan that covers it."""

import numpy as np

import atco
from atco.shift.model.case import Airspace
from constraints.clock import Clock
from constraints.marks import runs, spans_of
from constraints.seats import PAIR, Sector
from tests.constraints.invent import ROLES, some


def covered_case(random, personal=None, slots=(1, 5, 20, 40, 70), sectors=3):
    """A `personal` room has other roles, hours, endorsements and time elsewhere, which the plan keeps."""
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
        end = slot + random.randint(1, min(12, slots))
        column = [c for own in seats.of_sector if random.random() < 0.8 or not slot for c in own]
        column += [0] * (people - len(column))
        random.shuffle(column)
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
    return case, atco.Schedule.of(case, zip(case.controllers, cells, strict=True))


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
