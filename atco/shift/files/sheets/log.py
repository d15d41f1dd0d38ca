"""A position log: a line for each duty, with who, where, on and off."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from atco.shift.files.sheets.axis import ENDS
from atco.shift.files.sheets.leftovers import PlanLeftovers
from atco.shift.files.sheets.rows import Rows
from atco.shift.files.sheets.vocabulary import (
    CLOCK,
    Names,
    is_plainly_time,
    is_rest,
    is_rest_word,
    is_time,
    range_in,
    typed_time,
)
from atco.shift.model.case import Controller
from atco.shift.model.validation import check_name
from atco.tables.cells import check_legible, from_text, plain
from atco.tables.lines import Line
from constraints.clock import DAY
from constraints.errors import Faults, quoted
from constraints.seats import REST

_HEADINGS = {
    "who": r"who|name|(controller|atco|person|staff|operator)( name)?|controlador|nombre",
    "seat": r"seat|position|pos|sector|where|puesto|posicion",
    "role": r"role|rol|function|funcion",
    "on": r"(time )?(on|in|from|since|start(s|ed)?|begin|desde|inicio|entrada)( time)?",
    "off": ENDS.pattern,
    "times": r"times?|period|when|horario",
    "instructor": r"instructor|ojti",
    "date": r"date|day|fecha",
}
_LOOKS_AHEAD = 50


@dataclass
class Log:
    lines: list[Line]
    header: Line | None
    places: dict[str, int]
    """The column of each key of `_HEADINGS` that the log has."""


@lru_cache(4096)
def _headings(text: str) -> list[str]:
    """The keys that a heading may stand for."""
    bare = re.sub(r" ?\(?\b(utc|local|lt|z)\b\)?|[:.]", "", plain(text))
    return [key for key, words in _HEADINGS.items() if re.fullmatch(words, bare)]


def headed_log(lines: list[Line]) -> Log | None:
    """The log under the first line that heads columns for who, where and when."""
    for line in lines[:_LOOKS_AHEAD]:
        places: dict[str, int] = {}
        for place, text in enumerate(line.cells[:_LOOKS_AHEAD]):
            for key in _headings(text):
                places.setdefault(key, place)
        has_times = {"on", "off"} <= places.keys() or "times" in places
        if has_times and {"who", "seat"} <= places.keys():
            return Log(lines, line, places)
    return None


def bare_log(lines: list[Line], names: Names) -> Log | None:
    """A log whose headings are missing or strange, known by the shape of most of its lines."""
    shapes = Counter[tuple[tuple[str, int], ...]]()
    for line in lines[:_LOOKS_AHEAD]:
        filled = {place: text for place, text in enumerate(line.cells[:_LOOKS_AHEAD]) if text}
        who = [place for place, text in filled.items() if names.person(text)]
        seat = [place for place, text in filled.items() if names.seats(text)]
        times = [place for place, text in filled.items() if is_time(text) and len(text) > 2]
        if len(who) == len(seat) == 1 and len(times) in (1, 2):
            keys = ("on", "off") if len(times) == 2 else ("times",)
            shapes[("who", who[0]), ("seat", seat[0]), *zip(keys, times, strict=True)] += 1
    if 2 * shapes.total() < len(lines[:_LOOKS_AHEAD]):
        return None
    return Log(lines, None, dict(shapes.most_common(1)[0][0]))


class LogReader:
    def __init__(self, log: Log, names: Names) -> None:
        self.log = log
        self.names = names
        self.clock = names.case.clock
        self.rows = Rows(names.case, everybody=True)
        self.leftovers = PlanLeftovers(names, by_people=True)
        self.notes: list[str] = []
        self._instructed: list[tuple[str, Controller, int, slice]] = []
        self._dates: dict[int, str] = {}
        """By day of the shift, which may run past midnight."""

    def read(self) -> None:
        faults = Faults()
        header = self.log.header
        for line in self.log.lines:
            if header is None or line.cells != header.cells:
                with faults.at(line.place):
                    self._line(line)
        for place, instructor, seat, span in self._instructed:
            with faults.at(place):
                self._seat_instructor(instructor, seat, span)
        faults.raise_any()

    def _seat_instructor(self, instructor: Controller, seat: int, span: slice) -> None:
        """Put a trainee's instructor in the seat. They need no line of their own to say so."""
        own = self.rows.of(instructor)[0][span]
        others = [cells[span] for person, cells in self.rows.listed if person != instructor]
        held_by_another = np.any([cells == seat for cells in others], axis=0)
        if ((own != seat) & ((own != REST) | held_by_another)).any():
            raise ValueError(
                f"other lines say that {instructor.name} is not in this seat all that time"
            )
        own[:] = seat

    def _line(self, line: Line) -> None:
        said = dict.fromkeys(_HEADINGS, "")
        said |= {key: line.cells[place] for key, place in self.log.places.items()}
        person = self.names.person(said["who"])
        if not person and not self._is_a_duty(line, said):
            self._leave_out(line)
            return
        self._check_cells(line, person)
        if not said["who"]:
            raise ValueError("this line has a duty, and no name")
        span = slice(*self._span(said))
        cell = self._seat(said)
        if not is_rest(said["instructor"]):
            cell = self._training(cell, said["instructor"], span, line.place)
        person = person or Controller(check_name(from_text(said["who"])), "")
        self.rows.row_for(person, span)[span] = cell

    def _is_a_duty(self, line: Line, said: dict[str, str]) -> bool:
        """Whether a line that names nobody of the case still has a time or a seat in its place."""
        if self.leftovers.is_note(line.distinct_texts[0], line.distinct_texts[1:]):
            return False
        has_time = any(is_time(said[key]) for key in ("on", "off", "times"))
        return has_time or bool(self.names.seats(said["seat"]))

    def _leave_out(self, line: Line) -> None:
        if any(map(self.names.person, line.distinct_texts)) and any(
            map(is_plainly_time, line.distinct_texts[1:])
        ):
            raise ValueError("this may be a duty, but it is not in the log's columns")
        self.leftovers.leave_out(line)

    def _check_cells(self, line: Line, person: Controller | None) -> None:
        """Refuse what cannot be seen in the log's columns, and what may be a duty outside them."""
        for place, text in enumerate(line.cells):
            if place in self.log.places.values():
                check_legible(text)
            elif text:
                title = self.log.header.cells[place] if self.log.header else ""
                self.leftovers.beside(title, text, person, within=False)
                if self.names.people(text) and self.names.person(text) != person:
                    raise ValueError(
                        f"it is not clear what {quoted(text)} does here; give each person a line"
                    )

    def _seat(self, said: dict[str, str]) -> int:
        if is_rest_word(said["seat"]) and not self.names.seats(said["seat"]):
            return REST
        return self.names.seat("/".join(filter(None, (said["seat"], said["role"]))))

    def _training(self, cell: int, instructor_name: str, span: slice, place: str) -> int:
        """The cell for training in a seat. Its instructor is noted, to be seated at the end."""
        if cell == REST:
            raise ValueError("this line has an instructor, and no seat")
        case = self.names.case
        instructor = self.names.person(instructor_name) or case.controller(instructor_name)
        seat = int(case.airspace.seats.seat_of[cell])
        self._instructed.append((place, instructor, seat, span))
        return int(case.airspace.seats.training(seat))

    def _span(self, said: dict[str, str]) -> tuple[int, int]:
        """The slots of a line's duty. A date that differs from that of earlier lines is refused."""
        start, end = self.clock.span(*self._times(said))
        date = said["date"] or "".join(re.findall(r"^\d+[-/.]\d+[-/.]\d+", said["on"]))
        day = (self.clock.start + start * self.clock.slot_minutes) // DAY
        if date and self._dates.setdefault(day, date) != date:
            raise ValueError(
                f"it is dated {date}, and earlier lines {self._dates[day]}; keep one shift's lines"
            )
        return start, end

    def _times(self, said: dict[str, str]) -> list[int]:
        if "on" in self.log.places and "off" in self.log.places:
            for key in ("on", "off"):
                if not said[key]:
                    raise ValueError(f"the time {key} is missing")
            return [self._time(said["on"]), self._time(said["off"])]
        times = range_in(said["times"], CLOCK) or []
        if len(times) != 2:
            raise ValueError(f"{quoted(said['times'])} is no range of times such as 07:00-09:00")
        return times

    def _time(self, text: str) -> int:
        if text.isdigit() and self._has_four_digit_times:
            text = text.zfill(4)  # a spreadsheet makes 30 of 0030
        return typed_time(text)

    @cached_property
    def _has_four_digit_times(self) -> bool:
        places = [self.log.places["on"], self.log.places["off"]]
        texts = (line.cells[place] for line in self.log.lines[:_LOOKS_AHEAD] for place in places)
        return any(text.isdigit() and len(text) > 2 for text in texts)
