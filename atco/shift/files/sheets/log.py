"""A position log: a line for each duty, with who, where, on and off."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from atco.shift.files.sheets.axis import ENDS
from atco.shift.files.sheets.leftovers import Leftovers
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


@lru_cache(4096)
def _headings(text: str) -> list[str]:
    bare = re.sub(r" ?\(?\b(utc|local|lt|z)\b\)?|[:.]", "", plain(text))
    return [key for key, words in _HEADINGS.items() if re.fullmatch(words, bare)]


def headed_log(lines: list[Line]) -> Log | None:
    for line in lines[:_LOOKS_AHEAD]:
        found = [
            (key, place)
            for place, text in enumerate(line.cells[:_LOOKS_AHEAD])
            for key in _headings(text)
        ]
        places = dict(found[::-1])
        if {"who", "seat"} <= places.keys() and (
            {"on", "off"} <= places.keys() or "times" in places
        ):
            return Log(lines, line, places)
    return None


def bare_log(lines: list[Line], names: Names) -> Log | None:
    """One whose headings are missing or strange, by the shape of most of its lines."""
    shapes = Counter[tuple[tuple[str, int], ...]]()
    for _, cells, _ in lines[:_LOOKS_AHEAD]:
        who, seat, times = (
            [n for n, text in enumerate(cells[:_LOOKS_AHEAD]) if text and fits(text)]
            for fits in (names.person, names.seats, lambda t: is_time(t) and len(t) > 2)
        )
        if len(who) == len(seat) == 1 and len(times) in (1, 2):
            keys = ("on", "off") if times[1:] else ("times",)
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
        self.leftovers = Leftovers(names, by_people=True)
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
        """They hold the seat, and need no line of their own to say so."""
        own = self.rows.of(instructor)[0][span]
        others = (cells[span] for person, cells in self.rows.listed if person != instructor)
        if (
            (own != seat) & ((own != REST) | np.any([cells == seat for cells in others], axis=0))
        ).any():
            raise ValueError(
                f"other lines say that {instructor.name} is not in this seat all that time"
            )
        own[:] = seat

    def _line(self, line: Line) -> None:
        said = dict.fromkeys(_HEADINGS, "") | {k: line.cells[n] for k, n in self.log.places.items()}
        label, *texts = dict.fromkeys(filter(None, line.cells))
        person = self.names.person(said["who"])
        timed = any(is_time(said[k]) for k in ("on", "off", "times"))
        if not person and (
            self.leftovers.is_note(label, texts) or not (timed or self.names.seats(said["seat"]))
        ):
            if (
                texts
                and any(map(self.names.person, (label, *texts)))
                and any(map(is_plainly_time, texts))
            ):
                raise ValueError("this may be a duty, but it is not in the log's columns")
            return self.leftovers.leave_out(line)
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
        if not said["who"]:
            raise ValueError("this line has a duty, and no name")
        start, end = self._span(said)
        resting = is_rest_word(said["seat"]) and not self.names.seats(said["seat"])
        seat = (
            REST
            if resting
            else self.names.seat("/".join(filter(None, (said["seat"], said["role"]))))
        )
        if not is_rest(said["instructor"]):
            seats = self.names.case.airspace.seats
            if not seat:
                raise ValueError("this line has an instructor, and no seat")
            instructor = self.names.person(said["instructor"]) or self.names.case.controller(
                said["instructor"]
            )
            self._instructed.append(
                (line.place, instructor, int(seats.seat_of[seat]), slice(start, end))
            )
            seat = seats.training(int(seats.seat_of[seat]))
        person = person or Controller(check_name(from_text(said["who"])), "")
        self.rows.row_for(person, slice(start, end))[start:end] = seat
        return None

    def _span(self, said: dict[str, str]) -> tuple[int, int]:
        if "on" in self.log.places and "off" in self.log.places:
            if not (said["on"] and said["off"]):
                raise ValueError(f"the time {'off' if said['on'] else 'on'} is missing")
            times = [
                typed_time(said[key].zfill(4 * (said[key].isdigit() and self._four_digits())))
                for key in ("on", "off")
            ]
        elif len(times := range_in(said["times"], CLOCK) or []) != 2:
            raise ValueError(f"{quoted(said['times'])} is no range of times such as 07:00-09:00")
        start, end = self.clock.span(*times)
        date = said["date"] or "".join(re.findall(r"^\d+[-/.]\d+[-/.]\d+", said["on"]))
        day = (self.clock.start + start * self.clock.slot_minutes) // 1440
        if date and self._dates.setdefault(day, date) != date:
            raise ValueError(
                f"it is dated {date}, and earlier lines {self._dates[day]}; keep one shift's lines"
            )
        return start, end

    def _four_digits(self) -> bool:
        """A spreadsheet makes 30 of 0030."""
        texts = (
            line.cells[self.log.places[k]]
            for line in self.log.lines[:_LOOKS_AHEAD]
            for k in ("on", "off")
        )
        return any(text.isdigit() and len(text) > 2 for text in texts)
