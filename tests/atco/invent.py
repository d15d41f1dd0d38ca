"""Small random cases, each with a plan that covers it."""

import numpy as np

import atco
from atco.model.case import Airspace
from constraints.clock import Clock
from constraints.marks import spans_of
from constraints.setting import Sector, cell_of


def covered_case(random):
    slots, count = random.choice([1, 5, 20, 40, 70]), random.randint(1, 3)
    sectors = tuple(
        Sector(
            f"S{n}",
            frozenset({f"v{n}"}),
            tuple(random.sample(["north", "south"], random.randint(1, 2))),
            random.random() < 0.3,
        )
        for n in range(count)
    )
    people = 2 * count + random.randint(0, 3)
    cells, opened, slot = np.zeros((people, slots), np.int16), np.zeros((count, slots), bool), 0
    while slot < slots:
        end = slot + random.randint(1, 12)
        active = [n for n in range(count) if random.random() < 0.8 or not slot]
        column = [cell_of(n, role) for n in active for role in (False, True)]
        column += [0] * (people - len(column))
        random.shuffle(column)
        cells[:, slot:end], opened[active, slot:end], slot = np.array(column)[:, None], True, end
    team = random.random() < 0.3
    case = atco.Case(
        "invented",
        Clock(slots, random.choice([5, 10]), random.randrange(0, 1440, 10)),
        Airspace(sectors),
        {"long": (0, slots), "short": (random.randrange(slots), slots)},
        tuple(
            atco.Opening(sector.name, *span, team=int(team and not n))
            for n, sector in enumerate(sectors)
            for span in spans_of(opened[n])
        ),
        tuple(
            atco.Controller(
                f"C{n + 1}",
                *map(
                    random.choice, (["north", "south"], ["CON", "PTD"], ["long", "long", "short"])
                ),
            )
            for n in range(people)
        ),
        night=team,
    )
    return case, atco.Schedule.of(case, zip(case.controllers, cells, strict=True))
