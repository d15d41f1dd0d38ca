"""What makes a case faulty, whether a file or a program made it, and the limits on its size."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import combinations
from numbers import Integral
from typing import Any

from atco.shift.model.case import PAPERS_SHIFTS, Case, Controller, Duty, Opening, Pin
from atco.shift.model.schedule import cell_for
from constraints.clock import DAY, Clock, Span
from constraints.errors import Faults, quoted
from constraints.marks import mask_of
from constraints.names import among, folded, printable, spelt
from constraints.seats import MOST_ROLES, PAIR, Sector

MOST_CONTROLLERS = 500
MOST_OPEN_SECTORS = 250
MOST_SECTORS = 5000
MOST_CELLS = 32_000
MOST_OPENINGS = 20_000
MOST_PINS = 5000
LONGEST_SLOT = 60
LONGEST_HANDOVER = 120
CREDENTIALS = ("CON", "PTD")

log = logging.getLogger(__name__)


def check_name(name: str) -> str:
    if folded(printable(name)) in ("-", "111", "momento actual"):
        raise ValueError(f"{name!r} has its own meaning in a sheet, so it cannot be a name")
    return name


def checked_roles(roles: Iterable[str]) -> tuple[str, ...]:
    spellings = tuple(folded(role) if among(role, PAIR) else check_name(role) for role in roles)
    if not 1 <= len(spellings) <= MOST_ROLES:
        raise ValueError(f"it has {len(spellings)} roles; the limits are 1 to {MOST_ROLES}")
    if len(set(map(folded, spellings))) < len(spellings):
        raise ValueError("a role is repeated")
    if odd := next((role for role in spellings if "/" in role or folded(role) == "rest"), None):
        raise ValueError(f"{quoted(odd)} cannot be a role: 'rest' and '/' have their own meanings")
    return spellings


def _checked_span(clock: Clock, span: Span, what: str) -> Span:
    if len(span) != 2 or not all(isinstance(slot, Integral) for slot in span):
        raise ValueError(f"{what}: {quoted(span)} is not a start and an end, in whole slots")
    if not 0 <= span[0] < span[1] <= clock.slots:
        raise ValueError(
            f"{what}: slots {span[0]} to {span[1]} are no stretch of the shift's {clock.slots}"
        )
    return int(span[0]), int(span[1])


def checked_controller(case: Case, person: Controller) -> Controller:
    """A person in the case's spelling. Anything wrong with them raises a ValueError."""
    clock = case.clock
    core = spelt("core", person.core, case.airspace.cores.values())
    credential = spelt("credential", person.credential, CREDENTIALS)
    person = _with_checked_hours(case, person)
    may_hold_any = person.endorsed is None and not person.trains
    person = replace(
        person,
        core=core,
        credential=credential,
        away=tuple(_checked_span(clock, span, "away") for span in person.away),
        elsewhere=tuple(_checked_span(clock, span, "elsewhere") for span in person.elsewhere),
        endorsed=None if may_hold_any else _words(person.endorsed or ()),
        trains=_words(person.trains),
        instructors=None if person.instructors is None else _words(person.instructors),
        tags=tuple(map(check_name, _words(person.tags))),
    )
    first, last = case.hours(person)
    for start, end in person.elsewhere:
        if start < first or end > last:
            hours = clock.range((first, last))
            raise ValueError(
                f"elsewhere {clock.range((start, end))} is not within their hours, {hours}"
            )
    _check_seats(case, person)
    return person


def _with_checked_hours(case: Case, person: Controller) -> Controller:
    """Somebody has either a shift, or hours of their own that may count as one."""
    shifts = list(case.shifts)
    if len(shifts) < 2 or set(shifts) <= set(PAPERS_SHIFTS):  # either stands for the only one
        shifts += PAPERS_SHIFTS
    if not person.hours:
        return replace(person, shift=spelt("shift", person.shift, shifts), counts_as="")
    counts_as = spelt("shift", person.counts_as, shifts) if person.counts_as else ""
    hours = _checked_span(case.clock, person.hours, "hours")
    return replace(person, shift="", counts_as=counts_as, hours=hours)


def _check_seats(case: Case, person: Controller) -> None:
    if person.instructors is not None and not person.trains:
        raise ValueError(
            "they have instructors, and no seat to train in; did you mean to give trains?"
        )
    for endorsement in (*(person.endorsed or ()), *person.trains):
        try:
            case.airspace.seats_named(endorsement)
        except ValueError as error:
            raise ValueError(
                f"the endorsement {quoted(endorsement)} matches nothing: {error}"
            ) from None


def _words(words: Iterable[str]) -> tuple[str, ...]:
    """A tuple of words, also where a program has given one word as a bare string."""
    return (words,) if isinstance(words, str) else tuple(words)


def _checked_opening(case: Case, opening: Opening) -> Opening:
    sector = case.airspace.sector(opening.sector)
    start, end = _checked_span(case.clock, (opening.start, opening.end), sector.name)
    roles = sector.staffed([sector.role(role) for role in _words(opening.roles)])
    if opening.team < 0:
        raise ValueError(f"night groups are numbered from 1, not {opening.team}")
    return Opening(sector.name, start, end, opening.team, opening.origin, roles)


def _checked_pin(case: Case, pin: Pin) -> Pin:
    duty = Duty(*_checked_span(case.clock, (pin.duty.start, pin.duty.end), "the pin"))
    if pin.duty.training:
        raise ValueError("training cannot be pinned; a rule with time: can say when it must be")
    if pin.duty.sector is not None:
        sector = case.airspace.sector(pin.duty.sector)
        duty = replace(duty, sector=sector.name, role=sector.role(pin.duty.role))
    return Pin(case.controller(pin.controller).name, duty, pin.origin)


def _checked_sector(sector: Sector) -> Sector:
    roles = sector.roles if sector.roles == PAIR else checked_roles(sector.roles)
    return sector if roles == sector.roles else replace(sector, roles=roles)


def validate(case: Case, faults: Faults | None = None, place: str = "") -> Case:
    """The case in one spelling. Raises all its faults at once, after any that its reader found."""
    if vars(case).get("_valid") and not faults:
        return case
    faults = faults or Faults()
    place = place or case.name
    for cause in _past_limits(case):
        faults.add(place, cause)
        faults.raise_any()
    if not faults.found and not (case.controllers and case.openings):
        faults.add(place, "no sector opens" if case.controllers else "nobody is on duty")
    case = _respelt(case, faults, place)
    for earlier, later, cause in _overlaps(case):
        other = "" if earlier.origin == later.origin else f" ({earlier.origin})"
        faults.add(later.origin or place, f"overlaps another opening{other} {cause}")
    for pin, cause in _faulty_pins(case):
        faults.add(pin.origin or place, cause)
    if not faults.found:
        for opening, cause in _seats_of_nobody(case):
            faults.add(opening.origin or place, cause)
    faults.raise_any()
    vars(case)["_valid"] = True
    return case


def _respelt(case: Case, faults: Faults, place: str) -> Case:
    """The case with every name in one spelling. What is faulty is left out, and added to `faults`."""
    given = case
    people = []
    openings = []
    pins = []
    with faults.at(place):
        for name, span in case.shifts.items():
            _checked_span(case.clock, span, f"the shift {name}")
        if case.beat < 0 or case.beat % case.clock.slot_minutes:
            raise ValueError(f"a beat of {case.beat} minutes is no whole number of slots")
        if (sectors := tuple(map(_checked_sector, case.airspace.sectors))) != case.airspace.sectors:
            case = replace(case, airspace=replace(case.airspace, sectors=sectors))
    for name, count in Counter(folded(person.name) for person in case.controllers).items():
        if count > 1:
            faults.add(place, f"the name {case.controller(name).name!r} is repeated")
    for person in case.controllers:
        with faults.at(f"{place}, controller {person.name}"):
            check_name(person.name)
            people.append(checked_controller(case, person))
    for opening in case.openings:
        with faults.at(opening.origin or place):
            openings.append(_checked_opening(case, opening))
    case = replace(case, controllers=tuple(people), openings=tuple(openings))
    for pin in case.pins:
        with faults.at(pin.origin or f"{place}, the pin of {pin.controller}"):
            pins.append(_checked_pin(case, pin))
    case = replace(case, pins=tuple(pins))
    return given if case == given else case


def edited(case: Case, faults: Faults | None = None, place: str = "", **changes: Any) -> Case:
    """A case with some fields changed on the day.

    Pins that this makes impossible wait until they can hold again.
    """
    pins = (*changes.pop("pins", case.pins), *(pin for pin, _ in case.lost_pins))
    changed = replace(case, **changes, pins=pins, planned=case.planned or case)
    changed = replace(changed, pins=tuple(pin for pin in pins if changed.employs(pin.controller)))
    lost = dict(_faulty_pins(_respelt(changed, Faults(), case.name)))
    kept = tuple(pin for pin in changed.pins if pin not in lost)
    return validate(replace(changed, pins=kept, lost_pins=tuple(lost.items())), faults, place)


def warn_of_lost_pins(case: Case) -> None:
    for pin, cause in case.lost_pins:
        log.warning("%s: this pin is dropped: %s", pin.origin or case.name, cause)


def _past_limits(case: Case) -> Iterator[str]:
    if case.clock.slots < 1 or not 1 <= case.clock.slot_minutes <= LONGEST_SLOT:
        yield f"a shift takes at least one slot, of 1 to {LONGEST_SLOT} minutes"
    sizes = (
        (len(case.controllers), MOST_CONTROLLERS, "controllers"),
        (len({opening.sector for opening in case.openings}), MOST_OPEN_SECTORS, "sectors opened"),
        (len(case.openings), MOST_OPENINGS, "openings"),
        (len(case.pins), MOST_PINS, "pins"),
        (case.clock.minutes, DAY, "minutes"),
    )
    yield from (f"{size} {what}; the limit is {most}" for size, most, what in sizes if size > most)
    if not 0 <= case.handover <= LONGEST_HANDOVER:
        yield f"a handover of {case.handover} minutes; the limit is {LONGEST_HANDOVER}"
    if (cells := case.airspace.seats.handover) > MOST_CELLS:
        yield "where a sector has over four roles, the limit is 3,999 sectors"
    elif 2 * cells > MOST_CELLS and any(person.trains for person in case.controllers):
        yield "with trainees, and a sector of over two roles, the limit is 1,999 sectors"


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


def _seats_of_nobody(case: Case) -> Iterator[tuple[Opening, str]]:
    """The openings with a seat for which nobody is endorsed."""
    if any(person.endorsed is None for person in case.controllers):
        return
    held = frozenset[int]().union(*(case.endorsed(person) or () for person in case.controllers))
    for opening in case.openings:
        for cell in sorted(set(case.seats_of(opening)) - held):
            yield opening, f"nobody is endorsed to be {case.airspace.seats.name(cell)}"


def _faulty_pins(case: Case) -> Iterator[tuple[Pin, str]]:
    """The pins that cannot be kept, each with the reason."""
    rivals: dict[object, list[Pin]] = defaultdict(list)
    for pin in case.pins:
        duty = pin.duty
        person = case.controller(pin.controller)
        span = slice(duty.start, duty.end)
        when = case.clock.between(duty.start, duty.end)
        rivals[pin.controller].append(pin)
        if mask_of(person.elsewhere, case.clock.slots)[span].any():
            yield pin, f"{pin.controller} works elsewhere for some of the time {when}"
        if duty.sector is None:
            continue
        cell = cell_for(case.airspace, duty)
        endorsed = case.endorsed(person)
        rivals[cell].append(pin)
        if not case.open_slots(cell)[span].all():
            yield pin, f"{duty.sector} is not open all the time {when}, for the role {duty.role}"
        if not case.presence(person)[span].all():
            yield pin, f"{pin.controller} is not present all the time {when}"
        if endorsed is not None and cell not in endorsed:
            yield pin, f"{pin.controller} is not endorsed to be {case.airspace.seats.name(cell)}"
    for pins in rivals.values():
        for first, second in combinations(pins, 2):
            start = max(first.duty.start, second.duty.start)
            end = min(first.duty.end, second.duty.end)
            if start < end:
                when = case.clock.between(start, end)
                yield second, f"clashes with another pin ({first.origin}) {when}"
