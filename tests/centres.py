"""Made-up cases, and the real ones where they are to be had."""

import os
from dataclasses import replace
from pathlib import Path

import pytest

import atco
from atco.shift.model.case import Airspace
from constraints.clock import Clock

DATA = Path(__file__).parent / "data"

# The airspace of each real shift.
SHIFTS = {
    **dict.fromkeys([1, 4, 5, 6, 7, 8, 9, 10, 21, 29], "barcelona-2017a"),
    **dict.fromkeys([11, 22, 24, 30], "barcelona-2017b"),
    **dict.fromkeys([15, 60, 70], "madrid-2017"),
    **dict.fromkeys([2, 3], "canarias-2017"),
}
INCIDENTS = {1: "barcelona-2019", 3: "barcelona-2019", 5: "madrid-2019", 8: "palma-2019"}
# What a bare annealer in C reached. The night shift has no such figure.
REFERENCES = {7: 0.910, 9: 0.907, 21: 0.923, 29: 0.911, 8: 0.910, 10: 0.914, 30: 0.893}
REFERENCES |= {60: 0.885, 70: 0.871, 3: 0.892, 2: 0, 5: 0.863, 11: 0.890}


def real(*parts):
    folder = os.environ.get("ATCO_REAL_CASES")
    if not folder or not Path(folder).is_dir():
        pytest.skip("ATCO_REAL_CASES does not name the folder of real cases")
    if parts[0] == ".." and not Path(folder).joinpath(*parts).exists():
        pytest.skip(f"{parts[-1]} does not lie beside the real cases")
    return Path(folder).joinpath(*parts)


def real_shift(number):
    return atco.read(real("shifts", f"caso{number}"), real("airspaces", SHIFTS[number]))


def real_incident(number):
    """The case, the room's own sheet, and what happened."""
    folder = real("incidents", f"caso{number}")
    case = atco.read(folder, real("airspaces", INCIDENTS[number]))
    sheet = atco.read_schedule(next(folder.glob("DistribucionInicial*")), case)
    return case, sheet, atco.read_incident(folder, case)


def with_leavers(number, count):
    """A real incident in which so many more people leave at once."""
    case, sheet, incident = real_incident(number)
    staying = [
        person.name for person in case.controllers if person.name not in dict(incident.leaves)
    ]
    leaves = [(name, case.clock.time(sheet.now)) for name in staying[:count]]
    return case, sheet, replace(incident, leaves=[*incident.leaves, *leaves])


def multiplied(case, times, share_cores=False):
    """A centre of so many copies of a case, each with its own sectors."""

    def core(name, n):
        return name if share_cores else f"{name}{n}"

    copies = range(times)
    sectors = tuple(
        replace(
            s,
            name=f"{s.name}-{n}",
            volumes=frozenset(f"{v}-{n}" for v in s.volumes),
            cores=tuple(core(c, n) for c in s.cores),
        )
        for n in copies
        for s in case.airspace.sectors
    )
    return replace(
        case,
        name=f"{case.name} x{times}",
        airspace=Airspace(sectors),
        openings=tuple(replace(o, sector=f"{o.sector}-{n}") for n in copies for o in case.openings),
        controllers=tuple(
            replace(c, name=f"{c.name}-{n}", core=core(c.core, n))
            for n in copies
            for c in case.controllers
        ),
    )


def stretched(case, hours):
    """A longer shift, whose busiest configuration lasts the extra time."""
    slots = hours * 60 // case.clock.slot_minutes
    extra, middle = slots - case.clock.slots, case.clock.slots // 2
    openings = tuple(
        replace(o, start=o.start + extra * (o.start > middle), end=o.end + extra * (o.end > middle))
        for o in case.openings
    )
    clock = Clock(slots, case.clock.slot_minutes, case.clock.start)
    return replace(case, clock=clock, shifts={"short": (0, slots)}, openings=openings)


def by_the_minute(case):
    scale = case.clock.slot_minutes
    return replace(
        case,
        clock=Clock(case.clock.minutes, 1, case.clock.start),
        shifts={name: (start * scale, end * scale) for name, (start, end) in case.shifts.items()},
        openings=tuple(replace(o, start=o.start * scale, end=o.end * scale) for o in case.openings),
    )


def under_a_meal_break(name, folder):
    """A paper instance, and the Spanish rules with an hour's meal in the middle of its shift."""
    hours = "16:00-19:00" if name == "paper-4" else "09:30-12:30"
    rule = f'[rule.meal]\nkind = "pattern"\nrequire = "[rest & time:{hours}]{{1h}}"'
    (folder / "meal.toml").write_text(f'extends = "spain"\n{rule}')
    return atco.read(name), atco.load_rules(folder / "meal.toml")


def with_staff(case, count):
    first = case.controllers[0]
    return replace(case, controllers=tuple(replace(first, name=f"C{n + 1}") for n in range(count)))
