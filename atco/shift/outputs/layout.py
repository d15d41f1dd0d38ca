"""What every drawing of a plan shows, worked out once: lanes of bars, and the marks on them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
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
from constraints.clock import Span, time_text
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


class Layout:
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
        names = [sector.name for sector in self.seats.sectors]
        shared = _shared_letters(names)
        self._prefix = (
            max(0, min(shared, min(map(len, names)) - 2)) if shared > 2 and names[1:] else 0
        )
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
        kind = FIRST if self.seats.in_charge(self._cell_of[seat]) else OTHER
        kind = TRAINING if duty.training else kind
        return self._bar((duty.start, duty.end), kind, self.paints[seat], detail, *labels)

    def _labels(self, cell: int) -> tuple[str, ...]:
        """In full, without the centre's prefix, and with no more of its role than tells it apart."""
        sector = self.seats.sector(cell)
        role = self.seats.role_of[cell]
        full, short = (
            cell_text(self.seats, cell, name) for name in (sector.name, sector.name[self._prefix :])
        )
        if role in PAIR or not sector.roles[1:]:
            return full, short
        letters = 1 + max(_shared_letters([role, other]) for other in sector.roles if other != role)
        return full, short, f"{sector.name[self._prefix :]}/{role[:letters]}"

    def labels(self, duty: Duty) -> tuple[str, ...]:
        return self._labels(self._cell_of[duty.sector or "", duty.role])

    def _words(self, cell: int) -> str:
        return seat_words(
            self.case.airspace, Duty(0, 0, self.seats.sector(cell).name, self.seats.role_of[cell])
        )

    @cached_property
    def _gaps(self) -> dict[int, list[Span]]:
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
        shared = [
            m
            for m in self.marks
            if m.violation.controller not in names
            and not m.violation.message.startswith("Nobody is")
        ]
        return lanes + ([Lane("(the room)", marks=shared)] if shared else [])

    @cached_property
    def positions(self) -> list[Lane]:
        bars = defaultdict(list)
        for row, person in enumerate(self.schedule.controllers):
            for duty in self.schedule.stints(row):
                detail = f"{seat_words(self.case.airspace, duty)}: {person.name}"
                cell = self._cell_of[duty.sector or "", duty.role]
                bars[self.seats.training(cell) if duty.training else cell].append(
                    self._duty_bar(duty, detail, person.name)
                )
        for cell, spans in self._gaps.items():
            bars[cell] += [
                self._bar(span, GAP, GAP_PAINT, f"Nobody is {self.seats.name(cell)}", "nobody")
                for span in spans
            ]
        return [
            Lane(
                self._words(cell) + TRAINEE * training,
                sorted(bars[cell], key=lambda bar: bar.start),
                spans_of(~self.room.open[:, self._cell_of[seat]]),
                [
                    change
                    for change in self._changes
                    if (change.after.sector, change.after.role, change.after.training)
                    == (*seat, training)
                ],
            )
            for seat in self.paints
            for training, cell in (
                (False, self._cell_of[seat]),
                (True, self.seats.training(self._cell_of[seat])),
            )
            if bars[cell] or (not training and bars[self.seats.training(cell)])
        ]

    @cached_property
    def openings(self) -> list[Lane]:
        """Packed into few lanes, with a sector where its relatives were."""
        rank = {sector: number for number, (sector, _) in enumerate(self.paints)}
        stretches = [
            (start, rank[sector.name], end, sector.name, sector.roles[0])
            for sector, spans in zip(
                self.seats.sectors, self.room.setting.open_spans(), strict=True
            )
            for start, end in spans
        ]
        lanes: list[Lane] = []
        for start, _, end, name, role in sorted(stretches):
            free = [lane for lane in lanes if lane.bars[-1].end <= start]
            lane = min(
                free,
                key=lambda lane: abs(rank[lane.bars[-1].labels[0]] - rank[name]),
                default=Lane(""),
            )
            lanes += [] if free else [lane]
            lane.bars.append(
                self._duty_bar(
                    Duty(start, end, name, role), f"{name} is open", name, name[self._prefix :]
                )
            )
        return sorted(
            lanes, key=lambda lane: rank[max(lane.bars, key=lambda b: b.end - b.start).labels[0]]
        )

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
        minutes = range(-(-clock.start // step) * step, clock.start + clock.minutes + 1, step)
        return [
            ((minute - clock.start) / clock.slot_minutes, time_text(minute)) for minute in minutes
        ]
