"""What every drawing of a plan shows, worked out once: lanes of bars, and the marks on them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import takewhile

import numpy as np

from atco.shift.model.case import Duty
from atco.shift.model.result import Change, Result
from atco.shift.model.room import Room, handovers_of
from atco.shift.model.spelling import TRAINEE, cell_text, seat_words
from atco.shift.outputs.colours import ELSEWHERE_PAINT, GAP_PAINT, Paint, palette
from atco.shift.outputs.lists import team_of
from atco.shift.outputs.words import Mark, marks_of
from constraints.clock import Span, divide_up, time_text
from constraints.errors import InputError
from constraints.marks import mask_of, spans_of
from constraints.seats import PAIR

FIRST = "first"
OTHER = "other"
AWAY = "elsewhere"
GAP = "gap"
"""The kinds of bar: a sector's first seat, any other, time elsewhere, and a seat that nobody holds."""
TRAINING = "training"
HANDOVER = "handover"


@dataclass(frozen=True)
class Bar:
    start: int
    end: int
    labels: tuple[str, ...]
    """From the fullest to the shortest."""
    kind: str
    paint: Paint
    detail: str


@dataclass
class Lane:
    name: str
    bars: list[Bar] = field(default_factory=list)
    absences: list[Span] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)


def _shared_letters(names: list[str]) -> int:
    return len(list(takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))))


def _prefix_length(names: list[str]) -> int:
    """How many letters all sector names start with, such as a centre's code, and can do without."""
    shared = _shared_letters(names)
    if len(names) < 2 or shared <= 2:
        return 0
    return max(0, min(shared, min(map(len, names)) - 2))


class PlanLayout:
    def __init__(self, result: Result) -> None:
        if result.schedule is None:
            raise InputError(f"{result.case.name}: there is no plan to draw")
        self.result = result
        self.schedule = result.schedule
        self.case = self.schedule.case
        self.clock = self.schedule.case.clock
        self.now = self.schedule.now
        self.room = Room(self.case, self.schedule.controllers, self.schedule.cells)
        self.seats = self.room.seats
        self.paints = palette(self.room.setting.sectors)
        self._prefix = _prefix_length([sector.name for sector in self.seats.sectors])
        self._cell_of = {
            (self.seats.sector(c).name, self.seats.role_of[c]): c for c in self.seats.all
        }
        self.marks = marks_of(result)
        self.handovers = handovers_of(self.schedule)
        self._changes = result.revision.changes if result.revision else ()

    def lanes(self, layout: str) -> list[Lane]:
        return self.people if layout == "people" else self.positions

    def _bar(self, span: Span, kind: str, paint: Paint, detail: str, *labels: str) -> Bar:
        hours = f"{self.clock.between(*span)} ({self.clock.duration(span[1] - span[0])})"
        return Bar(*span, labels, kind, paint, f"{detail} {hours}")

    def _duty_bar(self, duty: Duty, detail: str, *labels: str) -> Bar:
        seat = (duty.sector or "", duty.role)
        if duty.training:
            kind = TRAINING
        elif self.seats.in_charge(self._cell_of[seat]):
            kind = FIRST
        else:
            kind = OTHER
        return self._bar((duty.start, duty.end), kind, self.paints[seat], detail, *labels)

    def _labels(self, cell: int) -> tuple[str, ...]:
        """A seat's labels: in full, without the centre's prefix, and with its role cut as short as can be."""
        sector = self.seats.sector(cell)
        role = self.seats.role_of[cell]
        short_name = sector.name[self._prefix :]
        full = cell_text(self.seats, cell)
        short = cell_text(self.seats, cell, short_name)
        if role in PAIR or len(sector.roles) == 1:
            return full, short
        letters = 1 + max(_shared_letters([role, other]) for other in sector.roles if other != role)
        return full, short, f"{short_name}/{role[:letters]}"

    def labels(self, duty: Duty) -> tuple[str, ...]:
        return self._labels(self._cell_of[duty.sector or "", duty.role])

    @cached_property
    def _gaps(self) -> dict[int, list[Span]]:
        """By seat: the spans in which it is open and nobody holds it."""
        held = np.zeros_like(self.room.open)
        held[np.arange(self.clock.slots), self.room.inward(self.schedule.cells)] = True
        empty = self.room.open & ~held
        return {
            cell: spans_of(empty[:, cell]) for cell in np.flatnonzero(empty.any(axis=0)).tolist()
        }

    @cached_property
    def people(self) -> list[Lane]:
        lanes = []
        labels = {seat: self._labels(cell) for seat, cell in self._cell_of.items()}
        for row, person in enumerate(self.schedule.controllers):
            name = person.name
            bars = list(self._bars_beside_seats(row))
            for stint in self.schedule.stints(row):
                choices = list(labels[stint.sector or "", stint.role])
                if stint.training:
                    choices.insert(0, choices[0] + TRAINEE)
                about = f"{name}: {seat_words(self.case.airspace, stint)}"
                bars.append(self._duty_bar(stint, about, *choices))
            team = team_of(self.case, self.schedule.duties(row))
            lanes.append(
                Lane(
                    f"{name} (team {team})" if team else name,
                    sorted(bars, key=lambda bar: bar.start),
                    spans_of(~self.room.present[row]),
                    [change for change in self._changes if change.controller == name],
                    [mark for mark in self.marks if mark.violation.controller == name],
                )
            )
        return lanes + self._lanes_of_nobody()

    def _bars_beside_seats(self, row: int) -> Iterator[Bar]:
        """The work elsewhere and the handovers of one person."""
        name = self.schedule.controllers[row].name
        unseated = self.schedule.cells[row] == 0
        elsewhere = self.room.elsewhere[row]
        for span in spans_of(unseated & elsewhere):
            yield self._bar(span, AWAY, ELSEWHERE_PAINT, f"{name}: elsewhere", "elsewhere")
        for handover in self.handovers[row]:
            paint = self.paints[handover.sector or "", handover.role]
            about = f"{name}: handover of {seat_words(self.case.airspace, handover)}"
            during = mask_of([(handover.start, handover.end)], self.clock.slots)
            for span in spans_of(during & unseated & ~elsewhere):
                yield self._bar(span, HANDOVER, paint, about, "")

    def _lanes_of_nobody(self) -> list[Lane]:
        """The seats that nobody holds, and the marks that are no one person's."""
        gaps = [
            self._bar(
                span, GAP, GAP_PAINT, f"Nobody is {self.seats.name(cell)}", *self._labels(cell)
            )
            for cell, spans in self._gaps.items()
            for span in spans
        ]
        lanes: list[Lane] = []
        for bar in sorted(gaps, key=lambda bar: bar.start):
            lane = next((lane for lane in lanes if lane.bars[-1].end <= bar.start), None)
            if lane is None:
                lane = Lane("(nobody)")
                lanes.append(lane)
            lane.bars.append(bar)
        names = {person.name for person in self.schedule.controllers}
        unowned = [mark for mark in self.marks if mark.violation.controller not in names]
        shared = [mark for mark in unowned if not mark.violation.message.startswith("Nobody is")]
        if shared:
            lanes.append(Lane("(the room)", marks=shared))
        return lanes

    @cached_property
    def positions(self) -> list[Lane]:
        """A lane for each seat that is used, and under it one for its trainees if it has any."""
        bars = self._bars_by_cell()
        lanes = []
        for sector, role in self.paints:
            seat = self._cell_of[sector, role]
            trainee_bars = bars[self.seats.training(seat)]
            if bars[seat] or trainee_bars:
                lanes.append(self._seat_lane(Duty(0, 0, sector, role), bars[seat]))
            if trainee_bars:
                lanes.append(self._seat_lane(Duty(0, 0, sector, role, training=True), trainee_bars))
        return lanes

    def _bars_by_cell(self) -> dict[int, list[Bar]]:
        bars = defaultdict(list)
        for row, person in enumerate(self.schedule.controllers):
            for duty in self.schedule.stints(row):
                cell = self._cell_of[duty.sector or "", duty.role]
                if duty.training:
                    cell = self.seats.training(cell)
                detail = f"{seat_words(self.case.airspace, duty)}: {person.name}"
                bars[cell].append(self._duty_bar(duty, detail, person.name))
        for cell, spans in self._gaps.items():
            detail = f"Nobody is {self.seats.name(cell)}"
            bars[cell] += [self._bar(span, GAP, GAP_PAINT, detail, "nobody") for span in spans]
        return bars

    def _seat_lane(self, seat: Duty, bars: list[Bar]) -> Lane:
        """The lane of a seat, which is given as a duty with no times."""
        is_open = self.room.open[:, self._cell_of[seat.sector or "", seat.role]]
        return Lane(
            name=seat_words(self.case.airspace, seat),
            bars=sorted(bars, key=lambda bar: bar.start),
            absences=spans_of(~is_open),
            changes=[each for each in self._changes if replace(each.after, start=0, end=0) == seat],
        )

    @cached_property
    def openings(self) -> list[Lane]:
        """When each sector is open, packed into few lanes. A sector goes where a like one was."""
        rank = {name: number for number, (name, _) in enumerate(self.paints)}
        bars = []
        for sector, spans in zip(self.seats.sectors, self.room.setting.open_spans(), strict=True):
            labels = sector.name, sector.name[self._prefix :]
            for start, end in spans:
                duty = Duty(start, end, sector.name, sector.roles[0])
                bars.append(self._duty_bar(duty, f"{sector.name} is open", *labels))

        def rank_of(bar: Bar) -> int:
            return rank[bar.labels[0]]

        def longest_bar(lane: Lane) -> Bar:
            return max(lane.bars, key=lambda bar: bar.end - bar.start)

        lanes: list[Lane] = []
        for bar in sorted(bars, key=lambda bar: (bar.start, rank_of(bar))):
            free = [lane for lane in lanes if lane.bars[-1].end <= bar.start]
            if free:
                nearest = min(free, key=lambda lane: abs(rank_of(lane.bars[-1]) - rank_of(bar)))
                nearest.bars.append(bar)
            else:
                lanes.append(Lane("", [bar]))
        return sorted(lanes, key=lambda lane: rank_of(longest_bar(lane)))

    def key(self, layout: str = "people") -> dict[str, str]:
        """What each kind of bar in the chart stands for."""
        kinds = {bar.kind for lane in self.lanes(layout) for bar in lane.bars}
        if all(sector.roles == PAIR for sector in self.seats.sectors):
            first = "EXECUTIVE" if layout == "people" else "executive"
            other = "planner"
        else:
            first = "in charge" if OTHER in kinds else "in a seat"
            other = "other roles"
        words = {
            FIRST: first,
            OTHER: other,
            TRAINING: "training",
            HANDOVER: "handover",
            AWAY: "elsewhere",
            GAP: "empty seat",
        }
        return {kind: text for kind, text in words.items() if kind in kinds}

    def ticks(self, most: int) -> list[tuple[float, str]]:
        """Round times of day, with their places in slots."""
        clock = self.clock
        step = next(
            (step for step in (10, 15, 30, 60, 120, 180) if clock.minutes / step <= most), 360
        )
        minutes = range(divide_up(clock.start, step) * step, clock.start + clock.minutes + 1, step)
        return [
            ((minute - clock.start) / clock.slot_minutes, time_text(minute)) for minute in minutes
        ]
