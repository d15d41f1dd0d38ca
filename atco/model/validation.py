"""What makes a case faulty, whichever file it came from, and the limits on its size."""

import logging
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from atco.model.case import Case, Opening, Pin, folded
from constraints.clock import DAY
from constraints.errors import Faults

MOST_CONTROLLERS = 500
MOST_OPEN_SECTORS = 250
MOST_SECTORS = 5000
MOST_OPENINGS = 20_000
MOST_PINS = 5000
LONGEST_SLOT = 60
LONGEST_NAME = 200

log = logging.getLogger(__name__)


def check_name(name: str) -> str:
    """Refuse a name that some file could not carry."""
    if not name or len(name) > LONGEST_NAME or not name.isprintable():
        raise ValueError(f"{name[:40]!r} is no name: it takes 1 to 200 printable characters")
    if folded(name) in ("-", "111", "momento actual"):
        raise ValueError(f"{name!r} has its own meaning in a sheet, so it cannot be a name")
    return name


def validate(case: Case, faults: Faults | None = None, place: str = "") -> Case:
    """Raise every fault of a case at once, after any that its reader has found."""
    faults, place = faults or Faults(), place or case.name
    for cause in _past_limits(case):
        faults.add(place, cause)
        faults.raise_any()
    if not faults.found:
        for missing, what in (
            (case.controllers, "nobody is on duty"),
            (case.openings, "no sector opens"),
        ):
            if not missing:
                faults.add(place, what)
    for earlier, later, cause in _overlaps(case):
        other = "" if earlier.origin == later.origin else f" ({earlier.origin})"
        faults.add(later.origin or place, f"overlaps another opening{other} {cause}")
    for pin, cause in _faulty_pins(case):
        faults.add(pin.origin or place, cause)
    faults.raise_any()
    return case


def without_lost_pins(case: Case) -> Case:
    """Drop the pins that a change of staff or of openings has made impossible."""
    lost = dict(_faulty_pins(case))
    for pin, cause in lost.items():
        log.warning("%s: this pin is dropped: %s", pin.origin or case.name, cause)
    return replace(case, pins=tuple(pin for pin in case.pins if pin not in lost))


def _past_limits(case: Case) -> Iterator[str]:
    sizes = (
        (len(case.controllers), MOST_CONTROLLERS, "controllers"),
        (len({opening.sector for opening in case.openings}), MOST_OPEN_SECTORS, "sectors opened"),
        (len(case.openings), MOST_OPENINGS, "openings"),
        (len(case.pins), MOST_PINS, "pins"),
        (case.clock.minutes, DAY, "minutes"),
    )
    return (f"{size} {what}; the limit is {most}" for size, most, what in sizes if size > most)


def _overlaps(case: Case) -> Iterator[tuple[Opening, Opening, str]]:
    """One clash for each pair of places that open the same volume at once."""
    users = defaultdict(list)
    for opening in sorted(case.openings, key=lambda opening: opening.start):
        for volume in sorted(case.airspace.sector(opening.sector).space):
            users[volume].append(opening)
    told = set()
    for volume, openings in users.items():
        earlier = openings[0]
        for later in openings[1:]:
            origins = frozenset((earlier.origin, later.origin))
            if later.start < earlier.end and origins not in told:
                told.add(origins)
                when = case.clock.between(later.start, min(earlier.end, later.end))
                cause = (
                    f"{later.sector} is open twice"
                    if earlier.sector == later.sector
                    else f"{earlier.sector} and {later.sector} share the volume {volume}"
                )
                yield earlier, later, f"{when}: {cause}"
            earlier = max(earlier, later, key=lambda opening: opening.end)


def _faulty_pins(case: Case) -> Iterator[tuple[Pin, str]]:
    rivals: dict[object, list[Pin]] = defaultdict(list)
    for pin in case.pins:
        duty, when = pin.duty, case.clock.between(pin.duty.start, pin.duty.end)
        rivals[pin.controller].append(pin)
        if duty.sector is None:
            continue
        rivals[duty.sector, duty.role].append(pin)
        open_slots = sum(
            max(0, min(duty.end, opening.end) - max(duty.start, opening.start))
            for opening in case.openings
            if opening.sector == duty.sector
        )
        if open_slots < duty.end - duty.start:
            yield pin, f"{duty.sector} is not open all the time {when}"
        if not case.presence(case.controller(pin.controller))[duty.start : duty.end].all():
            yield pin, f"{pin.controller} is not present all the time {when}"
    for pins in rivals.values():
        for first, second in combinations(pins, 2):
            start, end = (
                max(first.duty.start, second.duty.start),
                min(first.duty.end, second.duty.end),
            )
            if start < end:
                yield (
                    second,
                    f"clashes with another pin ({first.origin}) {case.clock.between(start, end)}",
                )
