"""A case as checkers and searches see it: only the sectors that matter, renumbered from 0."""

from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from atco.shift.model.case import Case, Controller, Duty, Pin, by_night
from atco.shift.model.schedule import Matrix, Schedule, cell_for, duty_for
from constraints.backends.lowering import Lowering
from constraints.clock import Span, divide_up
from constraints.domain import Worker
from constraints.kinds.handover import HandoverCheck
from constraints.marks import Marks, distinct, mask_of, spans_of
from constraints.seats import ELSEWHERE, REST, Seats, Sector, code_of
from constraints.setting import Setting

FREE = -1


class Room:
    def __init__(
        self,
        case: Case,
        controllers: Sequence[Controller] | None = None,
        plan: Matrix | None = None,
    ) -> None:
        """A room takes in the sectors that open, and any others that `plan` uses."""
        self.case = case
        self.clock = case.clock
        self.controllers = tuple(case.controllers if controllers is None else controllers)
        airspace = case.airspace
        used = {airspace.number(opening.sector) for opening in case.openings}
        trains = any(person.trains for person in self.controllers)
        if plan is not None:
            used |= set(airspace.seats.sector_of[distinct(plan)].tolist()) - {-1}
            trains = trains or bool(airspace.seats.is_training(plan).any())
        numbers = sorted(used)
        sectors = tuple(airspace.sectors[number] for number in numbers)
        beside = bool(case.handover or trains)
        self.seats = Seats(sectors, beside=beside)
        self._outer = np.zeros(self.seats.size, np.int16)
        """By cell of the room: its cell in the whole airspace."""
        self._inner = np.zeros(airspace.seats.size, np.int16)
        self._match_cells(numbers, beside)
        self.instructors = {
            row: self._instructors_of(person)
            for row, person in enumerate(self.controllers)
            if person.trains
        }
        """By the row of each trainee: the rows of those who may instruct them."""
        self.open = np.zeros((self.clock.slots, self.seats.size), bool)
        """By slot and cell: whether that seat must be held."""
        for opening in case.openings:
            self.open[opening.start : opening.end, self._inner[case.seats_of(opening)]] = True
        self.present = np.array([case.presence(person) for person in self.controllers])
        self.elsewhere = self.present & np.array(
            [mask_of(person.elsewhere, self.clock.slots) for person in self.controllers]
        )
        self.setting = self._setting(sectors, numbers, beside)

    def _match_cells(self, sector_numbers: Sequence[int], beside: bool) -> None:
        all_seats = self.case.airspace.seats
        inner = np.array(self.seats.all, int)
        outer = np.array([cell for n in sector_numbers for cell in all_seats.of_sector[n]], int)
        if beside:
            inner = np.append(inner, self.seats.training(inner))
            outer = np.append(outer, all_seats.training(outer))
        self._outer[inner] = outer
        self._inner[outer] = inner

    def _instructors_of(self, trainee: Controller) -> list[int]:
        return [row for row, other in enumerate(self.controllers) if other.may_instruct(trainee)]

    def _setting(
        self, sectors: tuple[Sector, ...], sector_numbers: Sequence[int], beside: bool
    ) -> Setting:
        case = self.case
        teams = defaultdict(list)
        for opening in case.openings:
            if opening.team:
                cell = self._inner[case.seats_of(opening)][0]
                sector = int(self.seats.sector_of[cell])
                teams[opening.team].append((sector, (opening.start, opening.end)))
        seat_openings = None
        if case.handover:
            seat_openings = {cell: spans_of(self.open[:, cell]) for cell in self.seats.all}
        return Setting(
            clock=self.clock,
            sectors=sectors,
            workers=tuple(map(self._worker, range(len(self.controllers)))),
            night=case.night,
            affinity=case.airspace.affinity,
            teams={group: tuple(teams[group]) for group in sorted(teams)},
            sector_codes=tuple(map(code_of, sector_numbers)),
            openings=[spans_of(self.open[:, cells].any(axis=1)) for cells in self.seats.of_sector],
            beside=beside,
            handover=divide_up(case.handover, self.clock.slot_minutes),
            seat_openings=seat_openings,
        )

    def _worker(self, row: int) -> Worker:
        """What the rules may know of the person in a row."""
        case = self.case
        person = self.controllers[row]
        hours = case.hours(person)
        endorsed = case.endorsed(person)
        instructors = self.instructors.get(row, ())
        trainees = [trainee for trainee, own in self.instructors.items() if row in own]
        return Worker(
            name=person.name,
            on_shift=tuple(spans_of(self.present[row])),
            core=person.core,
            credential=person.credential,
            shift=case.shift_of(person),
            tags=person.tags,
            hours=hours,
            endorsed=None if endorsed is None else self._own_seats(endorsed),
            elsewhere=tuple(spans_of(self.elsewhere[row])) if person.elsewhere else (),
            night=by_night(self.clock, hours) if case.night_by_hours else None,
            away=person.away if case.handover else (),
            trains=self._own_seats(case.trained(person)),
            instructors=tuple(self.controllers[other].name for other in instructors),
            trainees=tuple(self.controllers[other].name for other in trainees),
        )

    def _own_seats(self, cells: frozenset[int]) -> frozenset[int]:
        """Those of the airspace's seats that this room has, in its own numbers."""
        return frozenset(self._inner[list(cells)].tolist()) - {REST}

    def inward(self, cells: Matrix) -> Matrix:
        """A row for each controller, in this room's numbers and with their time elsewhere."""
        is_elsewhere = self.elsewhere & (cells == REST)
        return np.where(is_elsewhere, ELSEWHERE, self._inner[cells]).astype(np.int16)

    def with_instructing(self, cells: Matrix) -> Matrix:
        """The same rows, in which whoever has a trainee beside them is instructing."""
        marked = cells.copy()
        seats = self.seats
        for row in cells[seats.is_training(cells).any(axis=1)]:
            beside = (cells > ELSEWHERE) & (seats.training(cells) == row) & seats.is_training(row)
            marked[beside] = seats.instructing(cells[beside])
        return marked

    def handovers(self, row: int, cells: Matrix) -> list[Span]:
        """The handovers that a row needs, each up to the start of its stint."""
        if not self.setting.handover:
            return []
        return HandoverCheck.of(self.setting, self.setting.workers[row]).spans(cells)

    def may_train(self, row: int) -> Marks:
        """By slot and cell: training in an open seat that an instructor could be holding."""
        possible = np.zeros_like(self.open)
        workers = self.setting.workers
        available = self.present & ~self.elsewhere
        for seat in workers[row].trains:
            able = [other for other in self.instructors[row] if workers[other].may_hold(seat)]
            has_instructor = available[able].any(axis=0)
            possible[:, self.seats.training(seat)] = self.open[:, seat] & has_instructor
        return possible & available[row, :, None]

    def schedule(self, cells: Matrix, order: Sequence[int]) -> Schedule:
        """A search's rows, one for each controller, listed in the given order."""
        rows = ((self.controllers[row], self._outer[cells[row]]) for row in order)
        return Schedule.of(self.case, rows)

    def with_pins(self, pins: tuple[Pin, ...]) -> "Room":
        room = copy(self)
        room.case = replace(self.case, pins=pins)
        for derived in ("pinned", "fixed"):
            vars(room).pop(derived, None)
        return room

    def seats_for(self, row: int, rules: Lowering) -> Marks:
        """By slot and cell: the open seats that somebody may hold, or train in."""
        possible = self.open.copy()
        if (endorsed := self.setting.workers[row].endorsed) is not None:
            possible &= np.isin(range(possible.shape[1]), list(endorsed))
        return rules.allowed(rules.profile_of[row]) & (possible | self.may_train(row))

    @property
    def in_pairs(self) -> bool:
        """Whether every sector has two seats, which open and close together."""
        return all(
            len(cells) == 2 and (self.open[:, cells[0]] == self.open[:, cells[1]]).all()
            for cells in self.seats.of_sector
        )

    @cached_property
    def pinned(self) -> Matrix:
        """By row and slot: the cell that a pin dictates, or else FREE."""
        pinned = np.full(self.present.shape, FREE, np.int16)
        rows = {controller.name: row for row, controller in enumerate(self.controllers)}
        for pin in self.case.pins:
            if pin.controller in rows:
                cell = self._inner[cell_for(self.case.airspace, pin.duty)]
                pinned[rows[pin.controller], pin.duty.start : pin.duty.end] = cell
        return pinned

    @cached_property
    def fixed(self) -> Matrix:
        """By row and slot: the cell that a pin, hours, an absence or time elsewhere dictates, or
        else FREE.
        """
        dictated = np.select([~self.present, self.elsewhere], [REST, ELSEWHERE], self.pinned)
        return dictated.astype(np.int16)


def handovers_of(schedule: Schedule) -> list[list[Duty]]:
    """By row: when each handover is, and of which seat."""
    if not schedule.case.handover:
        return [[] for _ in schedule.controllers]
    room = Room(schedule.case, schedule.controllers, schedule.cells)
    airspace = schedule.case.airspace
    return [
        [
            duty_for(airspace, start, end, int(schedule.cells[row, end]))
            for start, end in room.handovers(row, cells)
        ]
        for row, cells in enumerate(room.inward(schedule.cells))
    ]
