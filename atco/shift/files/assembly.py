"""Putting a case together from any format, while collecting all of its faults."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count

from atco.shift.model.case import Airspace, Case, Controller, Opening
from atco.shift.model.validation import (
    LONGEST_SLOT,
    MOST_CONTROLLERS,
    check_name,
    checked_controller,
)
from constraints.clock import DAY, Clock, Span, parse_range, parse_time, time_text
from constraints.errors import Faults, InputError, unknown
from constraints.names import among, folded, spelt


def check_grid(times: tuple[int, int], origin: int, slot: int) -> None:
    """Refuse a time that is off the grid of slots through `origin`."""
    if DAY % slot or slot > LONGEST_SLOT:
        return  # the grid then depends on which hours come first, and is checked later
    for minute in times:
        if (minute - origin) % slot:
            grid = f"the grid of {slot}-minute slots that goes through {time_text(origin)}"
            raise ValueError(f"{time_text(minute)} is off {grid}")


def clock_spanning(times: Sequence[tuple[int, int]], slot: int) -> Clock:
    """The shortest clock that holds all these hours. Of equals, it starts with the first that is named."""
    if not 1 <= slot <= LONGEST_SLOT:
        raise ValueError(f"a slot of {slot} minutes is past the limits of 1 to {LONGEST_SLOT}")

    def length_from(first: int) -> int:
        return max((start - first) % DAY + ((end - start) % DAY or DAY) for start, end in times)

    start = min((first for first, _ in times), key=length_from)
    if length_from(start) > DAY:
        raise ValueError(
            "however they are laid out, the hours take more than the limit of 24 hours: "
            f"those that run past {time_text(times[0][0])} must end then, and start again as others"
        )
    if length_from(start) % slot:
        raise ValueError(
            f"{time_text(start + length_from(start))} is off the grid of {slot}-minute slots "
            f"that starts at {time_text(start)}"
        )
    return Clock(length_from(start) // slot, slot, start)


def openings_of(
    airspace: Airspace,
    sectors: Iterable[str],
    span: Span | None,
    team: int,
    place: str,
    faults: Faults,
    roles: Sequence[str] = (),
) -> list[Opening]:
    """An opening for each of some sectors.

    Without a span there are none, but the names are still checked.
    """
    openings = []
    for name in sectors:
        with faults.at(place):
            sector = airspace.sector(name)
            staffed = tuple(role for role in sector.roles if among(role, roles))
            if roles and not staffed:
                raise ValueError(unknown(f"role of {sector.name}", roles[0], sector.roles))
            if span:
                openings.append(Opening(sector.name, *span, team, place, staffed))
    if openings:
        known = [role for opening in openings for role in airspace.sector(opening.sector).roles]
        for role in roles:
            with faults.at(place):
                spelt("role", role, known)
    return openings


class StaffList:
    """The staff so far. Those without a name get the first of C1, C2, ... that is free."""

    def __init__(self, case: Case) -> None:
        """The case must have its clock, airspace and shifts already."""
        self._case = case
        self._people: list[Controller] = []
        self._places: dict[str, str] = {}

    def add(self, place: str, names: list[str], like: Controller) -> None:
        """Add somebody like this for each name. An empty name is chosen later."""
        if len(self._people) + len(names) > MOST_CONTROLLERS:
            raise InputError(f"{place}: more than the limit of {MOST_CONTROLLERS} controllers")
        faults = Faults()
        if names:
            with faults.at(place):
                like = checked_controller(self._case, like)
        for name in names:
            with faults.at(place):
                if name and folded(check_name(name)) in self._places:
                    raise ValueError(
                        f"the name {name!r} is repeated ({self._places[folded(name)]})"
                    )
                self._places[folded(name)] = place
                self._people.append(replace(like, name=name))
        faults.raise_any()

    def controllers(self) -> tuple[Controller, ...]:
        spare = (f"C{number}" for number in count(1) if f"c{number}" not in self._places)
        return tuple(replace(person, name=person.name or next(spare)) for person in self._people)


def time_span(clock: Clock, start: str, end: str) -> Span:
    return clock.span(parse_time(start), parse_time(end))


def range_span(clock: Clock, times: str) -> Span:
    return clock.span(*parse_range(times))
