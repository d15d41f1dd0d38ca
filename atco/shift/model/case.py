"""The question: which sectors are open when, and who is on duty. All times are in slots."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from constraints.clock import DAY, Clock, Span
from constraints.errors import quoted, unknown
from constraints.marks import Marks, mask_of
from constraints.names import among, folded, spelt
from constraints.seats import EXECUTIVE, Seats, Sector

PAPERS_SHIFTS = ("short", "long")
INSTRUCTOR = "tag:instructor"
DEAD_OF_NIGHT = 3 * 60
DUSK = 22 * 60
DAWN = 6 * 60


def through_the_night(clock: Clock, span: Span) -> bool:
    """Whether these hours take in three in the morning, without lasting a whole day."""
    start = clock.start + span[0] * clock.slot_minutes
    minutes = (span[1] - span[0]) * clock.slot_minutes
    return 0 < (DEAD_OF_NIGHT - start) % DAY < minutes < DAY


def by_night(clock: Clock, span: Span) -> bool:
    """Whether these hours take in the dead of night, or lie mostly between dusk and dawn."""
    dark = sum(
        not DAWN <= (clock.start + slot * clock.slot_minutes) % DAY < DUSK for slot in range(*span)
    )
    return through_the_night(clock, span) or 2 * dark > span[1] - span[0]


@dataclass(frozen=True)
class Airspace:
    sectors: tuple[Sector, ...]
    """Their order gives them their codes in slot strings."""
    affinity: Mapping[tuple[str, str], bool] = field(default_factory=dict)
    """Pairs of sector names (from, to) that do not go by their volumes."""
    configurations: Mapping[str, Mapping[str, tuple[str, ...]]] = field(default_factory=dict)
    """Sector names, by unit and by configuration."""

    @cached_property
    def cores(self) -> dict[str, str]:
        return {folded(core): core for sector in self.sectors for core in sector.cores}

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {folded(sector.name): number for number, sector in enumerate(self.sectors)}

    @property
    def names(self) -> list[str]:
        return [
            *(sector.name for sector in self.sectors),
            *self.cores.values(),
            *self.configurations,
        ]

    @cached_property
    def seats(self) -> Seats:
        return Seats(self.sectors, beside=True)

    def seats_named(self, endorsement: str) -> frozenset[int]:
        """The seats that an endorsement names: `TOWER`, `HIGH/associate`, `tag:radar` or `tag:radar/associate`."""
        if self.has(endorsement):
            return self.seats.within([self.number(endorsement)])
        place = endorsement
        role = ""
        if "/" in endorsement:
            place, role = endorsement.rsplit("/", 1)
        kind, _, tag = place.partition(":")
        if folded(kind) == "tag" and not self.has(place):
            return self._seats_tagged(tag, role)
        return frozenset([self.seats.cell(self.number(place), role)])

    def _seats_tagged(self, tag: str, role: str) -> frozenset[int]:
        tag = spelt("tag", tag, (each for sector in self.sectors for each in sector.tags))
        tagged = [number for number, sector in enumerate(self.sectors) if among(tag, sector.tags)]
        cells = self.seats.within(tagged)
        if not role:
            return cells
        cells = frozenset(cell for cell in cells if among(role, [self.seats.role_of[cell]]))
        if not cells:
            raise ValueError(f"no sector tagged {quoted(tag)} has the role {quoted(role)}")
        return cells

    def has(self, sector: str) -> bool:
        return folded(sector) in self._numbers

    def number(self, sector: str) -> int:
        if not self.has(sector):
            raise ValueError(unknown("sector", sector, (s.name for s in self.sectors)))
        return self._numbers[folded(sector)]

    def sector(self, name: str) -> Sector:
        return self.sectors[self.number(name)]

    def configuration(self, name: str, unit: str = "") -> tuple[str, ...]:
        """The sectors of a configuration. The unit is needed only if several have one of that name."""
        units = list(self.configurations)
        if unit:
            units = [spelt("unit", unit, units)]
        known = [(owner, each) for owner in units for each in self.configurations[owner]]
        found = [(owner, each) for owner, each in known if folded(each) == folded(name)]
        if not found:
            raise ValueError(unknown("configuration", name, (each for _, each in known)))
        if len(found) > 1:
            owners = " and ".join(owner for owner, _ in found)
            raise ValueError(f"{owners} each have a configuration {name!r}; name the unit")
        owner, spelling = found[0]
        return self.configurations[owner][spelling]


@dataclass(frozen=True)
class Opening:
    sector: str
    start: int
    end: int
    team: int = 0
    """Its night group, or 0."""
    origin: str = field(default="", compare=False)
    """Where it was written, for messages."""
    roles: tuple[str, ...] = ()
    """Those that are staffed. By default, all of the sector's."""


@dataclass(frozen=True)
class Controller:
    name: str
    core: str
    credential: str = "PTD"
    shift: str = "short"
    away: tuple[Span, ...] = ()
    hours: Span | None = None
    """In place of a shift."""
    endorsed: tuple[str, ...] | None = None
    """The seats that they may hold, as `TOWER`, `HIGH/associate` or `tag:radar`. None is all."""
    tags: tuple[str, ...] = ()
    elsewhere: tuple[Span, ...] = ()
    """When they work, but hold no seat here."""
    counts_as: str = ""
    """With hours of their own: the shift whose rules hold for them."""
    trains: tuple[str, ...] = ()
    """The seats in which they may sit under instruction, written as in `endorsed`."""
    instructors: tuple[str, ...] | None = None
    """Who may instruct them: names, or `tag:WORD`. None is `tag:instructor`."""

    @property
    def taught_by(self) -> tuple[str, ...]:
        if self.instructors is not None:
            return self.instructors
        return (INSTRUCTOR,) if self.trains else ()

    def may_instruct(self, trainee: "Controller") -> bool:
        own = (self.name, *(f"tag:{tag}" for tag in self.tags))
        return self.name != trainee.name and any(among(each, own) for each in trainee.taught_by)


@dataclass(frozen=True)
class Duty:
    """A stretch of one person's shift: in a seat, beside one, or at rest."""

    start: int
    end: int
    sector: str | None = None
    """None is rest, which only a pin spells out."""
    role: str = EXECUTIVE
    training: bool = False
    """Whether it is spent beside the seat's holder."""


@dataclass(frozen=True)
class Pin:
    """A duty that the planner has fixed."""

    controller: str
    duty: Duty
    origin: str = field(default="", compare=False)


@dataclass(frozen=True)
class Case:
    name: str
    clock: Clock
    airspace: Airspace = field(repr=False)
    shifts: Mapping[str, Span]
    """By name. If there is only one, everybody works it."""
    openings: tuple[Opening, ...] = field(repr=False)
    controllers: tuple[Controller, ...] = field(repr=False)
    night: bool = False
    pins: tuple[Pin, ...] = ()
    rules: str = ""
    """Its own rule set: a bundled name, or a path."""
    beat: int = 0
    """The minutes between the times at which people may change seats, or 0 for any time."""
    date: str = ""
    night_by_hours: bool = False
    """Whether `night` gives way to each person's own hours."""
    roster: Mapping[str, str] = field(default_factory=dict, repr=False)
    """Where it came from, if from a roster: the `file`, the `grid`, the `day` and the `duty`."""
    planned: "Case | None" = field(default=None, repr=False, compare=False)
    """The case before the day's changes, if there have been any."""
    lost_pins: tuple[tuple[Pin, str], ...] = field(default=(), repr=False, compare=False)
    """Those that the changes have made impossible for now, each with why."""
    handover: int = 0
    """The minutes that whoever takes over a seat spends beside it first."""

    @property
    def personal(self) -> bool:
        """Whether people come and go in other ways than by the paper's two shifts."""
        named = not set(self.shifts) <= set(PAPERS_SHIFTS)
        return named or any(controller.hours for controller in self.controllers)

    @property
    def names(self) -> list[str]:
        """The names of its people, sectors, cores and units, which tell a file's code page."""
        return [*(controller.name for controller in self.controllers), *self.airspace.names]

    def hours(self, controller: Controller) -> Span:
        usual = next(iter(self.shifts.values())) if len(self.shifts) == 1 else (0, self.clock.slots)
        return controller.hours or self.shifts.get(controller.shift, usual)

    def shift_of(self, controller: Controller) -> str:
        return controller.counts_as if controller.hours else controller.shift

    def shift_at(self, hours: Span) -> str:
        """The shift that shares most with these hours. Of equals, the shorter."""

        def fit(name: str) -> tuple[int, int]:
            start, end = self.shifts[name]
            return min(end, hours[1]) - max(start, hours[0]), start - end

        return max(self.shifts, key=fit, default="")

    def presence(self, controller: Controller) -> Marks:
        """By slot: whether they are within their hours, and not away."""
        slots = self.clock.slots
        return mask_of([self.hours(controller)], slots) & ~mask_of(controller.away, slots)

    def availability(self, controller: Controller) -> Marks:
        """By slot: whether they can hold a seat."""
        return self.presence(controller) & ~mask_of(controller.elsewhere, self.clock.slots)

    def endorsed(self, controller: Controller) -> frozenset[int] | None:
        """The airspace's cells that they may hold, or None for all."""
        if controller.endorsed is None:
            return None
        return frozenset[int]().union(*map(self.airspace.seats_named, controller.endorsed))

    def trained(self, controller: Controller) -> frozenset[int]:
        """The airspace's seats in which they may train."""
        return frozenset[int]().union(*map(self.airspace.seats_named, controller.trains))

    @property
    def instructor_tags(self) -> list[str]:
        named = (each for person in self.controllers for each in person.taught_by)
        return [*dict.fromkeys(each[4:] for each in named if folded(each).startswith("tag:"))]

    def seats_of(self, opening: Opening) -> list[int]:
        number = self.airspace.number(opening.sector)
        seats = self.airspace.seats
        return [seats.cell(number, role) for role in opening.roles or seats.sectors[number].roles]

    def open_slots(self, cell: int) -> Marks:
        sector = self.airspace.seats.sector(cell).name
        own = (o for o in self.openings if o.sector == sector and cell in self.seats_of(o))
        return mask_of(((opening.start, opening.end) for opening in own), self.clock.slots)

    @cached_property
    def _by_name(self) -> dict[str, Controller]:
        return {folded(controller.name): controller for controller in self.controllers}

    def employs(self, name: str) -> bool:
        return folded(name) in self._by_name

    def controller(self, name: str) -> Controller:
        if not self.employs(name):
            raise ValueError(unknown("controller", name, (c.name for c in self.controllers)))
        return self._by_name[folded(name)]

    def counterpart(self, person: Controller) -> Controller:
        """The one of its staff with the same name, or else the person as given."""
        return self.controller(person.name) if self.employs(person.name) else person
