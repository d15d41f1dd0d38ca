"""What every drawing of a plan shows, worked out once: lanes of bars, marks on them, and words."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from itertools import takewhile

from atco.model.case import ROLES, Duty, spans_of
from atco.model.result import Change, Result
from atco.model.room import Room
from atco.model.schedule import Schedule
from atco.report.colours import Paint, palette
from constraints.backends.checker import Violation
from constraints.clock import Span, time_text


@dataclass(frozen=True)
class Bar:
    start: int
    end: int
    labels: tuple[str, ...]
    """From the fullest to the shortest."""
    role: str
    paint: Paint
    detail: str


@dataclass(frozen=True)
class Mark:
    number: int
    violation: Violation
    inherited: bool


@dataclass
class Lane:
    name: str
    bars: list[Bar] = field(default_factory=list)
    absences: list[Span] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def verdict(result: Result) -> str:
    if result.legal:
        return "Legal"
    if result.schedule is None:
        return "Impossible: this shift has no legal plan"
    new, old = len(result.new_violations), len(result.violations) - len(result.new_violations)
    if old:
        fresh = plural(new, "new one") if new else "no new one"
        return f"Illegal: {plural(old, 'violation')} from the past, and {fresh}"
    effort = ", as the best effort at an impossible shift" * (result.status == "impossible")
    return f"Illegal: {plural(new, 'violation')}{effort}"


def heading(result: Result) -> str:
    case = result.case
    people, hours = (
        plural(len(case.controllers), "controller"),
        case.clock.between(0, case.clock.slots),
    )
    return f"{case.name}: {people} {hours}, rules {result.rules.name}"


def duty_words(duty: Duty) -> str:
    return f"{duty.sector} {duty.role}" if duty.sector else "rest"


def marks_of(result: Result) -> list[Mark]:
    """The new violations first."""
    new = set(result.new_violations)
    ordered = sorted(result.violations, key=lambda violation: violation not in new)
    return [Mark(number, v, v not in new) for number, v in enumerate(ordered, 1)]


class Layout:
    def __init__(self, result: Result, schedule: Schedule) -> None:
        self.result, self.schedule, self.case, self.clock = (
            result,
            schedule,
            schedule.case,
            schedule.case.clock,
        )
        self.room = Room(self.case, schedule.controllers, schedule.cells)
        self.paints = palette(self.room.setting.sectors)
        names = [sector.name for sector in self.room.setting.sectors]
        shared = len(
            list(takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False)))
        )
        self._shared = min(shared, min(map(len, names)) - 2) if shared > 2 and names[1:] else 0
        self.marks = marks_of(result)
        self.now = schedule.now

    def _bar(self, duty: Duty, detail: str, *labels: str) -> Bar:
        hours = f"{self.clock.between(duty.start, duty.end)} ({self.clock.duration(duty.end - duty.start)})"
        return Bar(
            duty.start,
            duty.end,
            labels,
            duty.role,
            self.paints[duty.sector or "", duty.role],
            f"{detail} {hours}",
        )

    def _names(self, sector: str) -> tuple[str, str]:
        """In full, and without the centre's prefix."""
        return sector, sector[max(0, self._shared) :]

    @cached_property
    def people(self) -> list[Lane]:
        lanes, revision = [], self.result.revision
        for row, controller in enumerate(self.schedule.controllers):
            name, bars = controller.name, []
            for duty in self.schedule.duties(row):
                cased = map(
                    str.upper if duty.role == "executive" else str.lower,
                    self._names(duty.sector or ""),
                )
                bars.append(self._bar(duty, f"{name}: {duty_words(duty)}", *cased))
            changes = [
                change
                for change in (revision.changes if revision else ())
                if change.controller == name
            ]
            marks = [mark for mark in self.marks if mark.violation.controller == name]
            lanes.append(
                Lane(name, bars, spans_of(~self.case.presence(controller)), changes, marks)
            )
        if shared := [mark for mark in self.marks if not any(mark in lane.marks for lane in lanes)]:
            lanes.append(Lane("(nobody)", marks=shared))
        return lanes

    @cached_property
    def positions(self) -> list[Lane]:
        bars = defaultdict(list)
        for row, controller in enumerate(self.schedule.controllers):
            for duty in self.schedule.duties(row):
                bars[duty.sector, duty.role].append(
                    self._bar(duty, f"{duty_words(duty)}: {controller.name}", controller.name)
                )
        closed = {
            s.name: spans_of(~self.room.open[:, 2 * n + 2])
            for n, s in enumerate(self.room.setting.sectors)
        }
        changes = [change for lane in self.people for change in lane.changes]
        return [
            Lane(
                f"{sector} {role[0].upper()}",
                sorted(bars[sector, role], key=lambda bar: bar.start),
                closed[sector],
                [c for c in changes if (c.after.sector, c.after.role) == (sector, role)],
            )
            for sector in dict.fromkeys(sector for sector, _ in self.paints)
            for role in ROLES[::-1]
        ]

    @cached_property
    def openings(self) -> list[Lane]:
        """Packed into few lanes, with a sector where its relatives were."""
        rank = {sector: number for number, (sector, _) in enumerate(self.paints)}
        stretches = [
            (start, rank[sector.name], end, sector.name)
            for number, sector in enumerate(self.room.setting.sectors)
            for start, end in spans_of(self.room.open[:, 2 * number + 2])
        ]
        lanes: list[Lane] = []
        for start, _, end, name in sorted(stretches):
            free = [lane for lane in lanes if lane.bars[-1].end <= start]
            lane = min(
                free,
                key=lambda lane: abs(rank[lane.bars[-1].labels[0]] - rank[name]),
                default=Lane(""),
            )
            lanes += [] if free else [lane]
            lane.bars.append(
                self._bar(Duty(start, end, name), f"{name} is open", *self._names(name))
            )
        return sorted(
            lanes, key=lambda lane: rank[max(lane.bars, key=lambda b: b.end - b.start).labels[0]]
        )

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
