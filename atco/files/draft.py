"""Putting a case together from any format, while collecting all of its faults."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import count

from atco.model.case import Airspace, Controller, Opening, folded, spelt
from atco.model.validation import LONGEST_SLOT, MOST_CONTROLLERS, check_name
from constraints.clock import DAY, Clock, Span, parse_time, time_text
from constraints.errors import Faults, InputError, quoted, unknown


def lay_out_shifts(
    times: Mapping[str, tuple[int, int]], slot: int
) -> tuple[Clock, dict[str, Span]]:
    """The shortest clock that spans shifts given by their times of day."""
    if not 1 <= slot <= LONGEST_SLOT:
        raise ValueError(f"a slot of {slot} minutes is past the limits of 1 to {LONGEST_SLOT}")

    def length_from(first: int) -> int:
        return max((a - first) % DAY + ((b - a) % DAY or DAY) for a, b in times.values())

    start = min((first for first, _ in times.values()), key=length_from)
    if length_from(start) > DAY:
        raise ValueError("together the shifts are longer than the limit of 24 hours")
    if length_from(start) % slot:
        raise ValueError(
            f"{time_text(start + length_from(start))} is off the grid of {slot}-minute slots "
            f"that starts at {time_text(start)}"
        )
    clock = Clock(length_from(start) // slot, slot, start)
    return clock, {kind: clock.span(*span) for kind, span in times.items()}


def parse_range(text: str) -> tuple[int, int]:
    parts = text.replace("–", "-").replace(" to ", "-").split("-")
    if len(parts) != 2:
        raise ValueError(f'{quoted(text)} is no range of times such as "07:00-15:00"')
    return parse_time(parts[0]), parse_time(parts[1])


def credential_named(text: str) -> str:
    if text.upper() not in ("CON", "PTD"):
        raise ValueError(unknown("credential", text, ("CON", "PTD")))
    return text.upper()


def openings_of(
    airspace: Airspace,
    sectors: Iterable[str],
    span: Span | None,
    team: int,
    place: str,
    faults: Faults,
) -> list[Opening]:
    """Without a span there are none, but the names are still checked."""
    openings = []
    for name in sectors:
        with faults.at(place):
            sector = airspace.sector(name)
            if span:
                openings.append(Opening(sector.name, *span, team, place))
    return openings


class Roster:
    """The staff so far. Those without a name get the first of C1, C2, ... that is free."""

    def __init__(self, airspace: Airspace) -> None:
        self._airspace = airspace
        self._people: list[Controller] = []
        self._places: dict[str, str] = {}

    def add(
        self,
        place: str,
        names: list[str],
        core: str,
        credential: str,
        shift: str,
        away: tuple[Span, ...] = (),
    ) -> None:
        if len(self._people) + len(names) > MOST_CONTROLLERS:
            raise InputError(f"{place}: more than the limit of {MOST_CONTROLLERS} controllers")
        faults = Faults()
        if names:
            with faults.at(place):
                core = spelt("core", core, self._airspace.cores)
            with faults.at(place):
                credential = credential_named(credential)
        for name in names:
            with faults.at(place):
                if name and folded(check_name(name)) in self._places:
                    raise ValueError(
                        f"the name {name!r} is repeated ({self._places[folded(name)]})"
                    )
                self._places[folded(name)] = place
                self._people.append(Controller(name, core, credential, shift, away))
        faults.raise_any()

    def controllers(self) -> tuple[Controller, ...]:
        spare = (f"C{number}" for number in count(1) if f"c{number}" not in self._places)
        return tuple(replace(person, name=person.name or next(spare)) for person in self._people)


def time_span(clock: Clock, start: str, end: str) -> Span:
    return clock.span(parse_time(start), parse_time(end))
