"""Finding the plan in a sheet: which way its times run, and which lines stand under which header."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from atco.shift.files.sheets.axis import Axis, gives_ends
from atco.shift.files.sheets.vocabulary import Names, is_rest, is_time
from atco.tables.cells import Styled, looks, number_in, plain
from atco.tables.lines import Line
from atco.tables.notes import is_total
from constraints.errors import InputError, unknown

PEOPLE = "people"
SEATS = "seats"
_WIDTHS = re.compile(r"'?[-–—]|(width|duration|length|min|duraci|ancho)[a-z ()]*")
MOST_HEADERS = 200


class _Header(NamedTuple):
    """A line that heads columns, with times or with widths."""

    line: Line
    gives_widths: bool
    places: list[int]


@dataclass
class Section:
    axis: Axis
    lines: list[Line] = field(default_factory=list)


@dataclass
class PlanTable:
    """A sheet turned so that its times run across."""

    sections: list[Section]
    strays: list[Line]
    """Above the first header, or headers with nothing under them."""
    layout: str
    label: tuple[int, ...]
    """The places of the cells that name a line's person."""
    strength: int
    """How many of its cells are the case's own names."""

    def labels(self, section: Section, line: Line) -> list[str]:
        return [cell for cell in line.cells[: section.axis.places[0]] if cell]

    def name(self, line: Line) -> str:
        return " ".join(filter(None, (line.cells[place] for place in self.label)))

    def subject(self, section: Section, line: Line, names: Names) -> bool:
        """Whether the line is about one of the case's people or seats."""
        if self.layout == PEOPLE:
            return bool(names.person(self.name(line)))
        return bool(seat_named(self.labels(section, line), names))


def find_table(lines: list[Line], names: Names) -> PlanTable | None:
    """The table of a sheet, or None if it has no time axis with people or seats under it."""
    lines = list(_with_plain_times(lines))
    for bare_hours in (False, True):
        sections, strays = _sections(lines, names, bare_hours)
        by_people = _by_people(sections, strays, names)
        by_seats = _by_seats(sections, strays, names)
        if by_people and by_seats:
            if by_people.strength == by_seats.strength:
                raise InputError(
                    f"{sections[0].axis.place}: it is ambiguous whether the lines below are people "
                    "or seats, as the case has both by these names"
                )
            return max(by_people, by_seats, key=lambda table: table.strength)
        if by_people or by_seats:
            return by_people or by_seats
    return None


def seat_named(labels: list[str], names: Names) -> str | None:
    """The text that names a line's seat: a sector and a role in two cells, or both in one."""
    texts = [*(f"{a}/{b}" for a, b in pairwise(labels)), *labels[::-1]]
    return next((text for text in texts if names.seats(text)), None)


def _by_people(sections: list[Section], strays: list[Line], names: Names) -> PlanTable | None:
    """The table read with a line for each person. Names are in the cells where most are found."""
    votes = Counter[tuple[int, ...]]()
    strengths = Counter[tuple[int, ...]]()
    for section in sections:
        timed = set(section.axis.places)
        for line in section.lines:
            seats = sum(
                1 for place in timed if line.cells[place] and names.seats(line.cells[place])
            )
            side = [place for place, text in enumerate(line.cells) if text and place not in timed]
            for label in (*zip(side), *pairwise(side)):  # a name may take two cells
                text = " ".join(line.cells[place] for place in label)
                if person := names.person(text):
                    # The exact spelling counts for more, since row numbers may pass for names like 01.
                    votes[label] += 3 if person.name == text else 2
                    strengths[label] += 1 + seats
    if not votes:
        return None
    first_timed = sections[0].axis.places[0]
    label = max(votes, key=lambda places: (votes[places], places[0] < first_timed, places))
    return PlanTable(sections, strays, PEOPLE, label, strengths[label])


def unknown_names(lines: list[Line], names: Names) -> str:
    """Why a sheet with times has no table: the first label that is no name of the case, or ""."""
    known = [person.name for person in names.case.controllers]
    known += [sector.name for sector in names.case.airspace.sectors]
    sections, _ = _sections(list(_with_plain_times(lines)), names, bare_hours=False)
    for section in sections:
        first = section.axis.places[0]
        for line in section.lines:
            labels = [text for text in line.cells[:first] if text]
            if labels and any(line.cells[first:]):
                cause = unknown("name", labels[-1], known)
                return f"{line.place}: the times are found, but no line has a name of the case: {cause}"
    return ""


def _by_seats(sections: list[Section], strays: list[Line], names: Names) -> PlanTable | None:
    """The table read with a line for each seat."""
    table = PlanTable(sections, strays, SEATS, (), 0)
    for section in sections:
        for line in section.lines:
            if seat_named(table.labels(section, line), names):
                texts = [line.cells[place] for place in section.axis.places]
                table.strength += 1 + sum(1 for text in texts if text and names.people(text))
    return table if table.strength else None


def _sections(
    lines: list[Line], names: Names, bare_hours: bool
) -> tuple[list[Section], list[Line]]:
    """Split a sheet into headers with their lines. Also returns the lines that belong to none."""
    blocks = _blocks(lines, names, bare_hours)
    sections = list[Section]()
    strays = list[Line]()
    for headers, body in blocks:
        if headers and sections and _ends_the_columns(headers[0].line, sections[-1].axis):
            sections[-1].axis.times.append(headers.pop(0).line)
        if headers and body:
            sections.append(Section(_axis(headers, names, strays), body))
        elif headers:
            strays += [header.line for header in headers]
        elif sections:
            sections[-1].lines += body
        else:
            strays += body
    return sections, strays


def _blocks(
    lines: list[Line], names: Names, bare_hours: bool
) -> list[tuple[list[_Header], list[Line]]]:
    """Each run of headers, with the lines that follow it. Past the limit of headers there are none."""
    blocks: list[tuple[list[_Header], list[Line]]] = [([], [])]
    count = 0
    for line in lines:
        header = _header(line, names, bare_hours)
        if header is None:
            blocks[-1][1].append(line)
            continue
        count += 1
        if count > MOST_HEADERS:
            return []
        if blocks[-1][1]:
            blocks.append(([], []))
        blocks[-1][0].append(header)
    return blocks


def _ends_the_columns(line: Line, axis: Axis) -> bool:
    """Whether a line under the duties gives the times off for the starts above them."""
    return gives_ends(line) and len(axis.times) == 1 and not gives_ends(axis.times[0])


def _axis(headers: list[_Header], names: Names, strays: list[Line]) -> Axis:
    """The axis of some headers in a row. Those that are no part of it are added to `strays`."""
    widths = [header for header in headers if header.gives_widths][-1:]
    timed = [header for header in headers if not header.gives_widths]
    most = max((len(header.places) for header in timed), default=0)

    def is_title(header: _Header) -> bool:
        """A title, such as the shift's hours, has fewer times than the line beside it."""
        count = len(header.places)
        return count < most - 1 or (count <= 2 and most != 2 and header is not timed[-1])

    times = [header for header in timed if not is_title(header)]
    strays.extend(header.line for header in headers if header not in widths + times)
    first = (widths or times)[0].places[0]
    widths_line = widths[0].line if widths else None
    return Axis(names.case.clock, [header.line for header in times], widths_line, first)


def _header(line: Line, names: Names, bare_hours: bool) -> _Header | None:
    if _is_of_the_plan(line, names):
        return None
    if places := _places_of_widths(line, names):
        return _Header(line, True, places)
    if places := _places_of_times(line, names, bare_hours):
        return _Header(line, False, places)
    return None


def _is_of_the_plan(line: Line, names: Names) -> bool:
    """Whether it names people or seats, though some of those may look like times."""
    label, *others = line.texts
    if names.case.employs(label) and not is_time(label):
        return True
    if all(names.person(text) or names.seats(text) for text in line.texts):  # staff numbers
        return True
    return bool(names.seats(label)) and all(map(names.people, others))


def _places_of_widths(line: Line, names: Names) -> list[int]:
    """The places of a line's widths in minutes, if it is labelled so or adds up to the shift."""
    clock = names.case.clock
    label = line.texts[0]
    filled = [place for place, text in enumerate(line.cells) if text]
    numbers = {
        place: number for place in filled if (number := number_in(line.cells[place])) is not None
    }
    if any(re.fullmatch(r"0\d{3}|\d+[.,]\d*[1-9]\d*", line.cells[place]) for place in numbers):
        return []  # they are typed as times
    if _WIDTHS.fullmatch(plain(label) or label) and 2 * len(numbers) >= len(filled) - 1 > 0:
        return filled[1:]
    are_whole_slots = not any(number % clock.slot_minutes for number in numbers.values())
    fills_the_shift = are_whole_slots and sum(numbers.values()) == clock.minutes
    return list(numbers) if fills_the_shift and len(numbers) > 2 and not is_total(label) else []


def _places_of_times(line: Line, names: Names, bare_hours: bool) -> list[int]:
    """The places of a line's times, if it is mostly times.

    Numbers of one or two digits count only with `bare_hours`.
    """
    places = [
        n
        for n, text in enumerate(line.cells)
        if text and is_time(text) and not (is_rest(text) or names.seats(text))
    ]
    times = [line.cells[place] for place in places]
    is_a_merged_title = len(set(times)) < 2 and len(line.texts) > 2
    if (
        2 * len(times) < len(line.texts)
        or is_a_merged_title
        or re.match("(sub ?)?total", plain(line.texts[0]))
    ):
        return []
    if bare_hours:
        return places
    if all(text.isdigit() and len(text) <= 2 for text in times):
        return []
    is_one_moment = len(times) == 1 and not (re.search("[-–—]", times[0]) and ":" in times[0])
    if is_one_moment and not gives_ends(line):
        return []
    return places


def _with_plain_times(lines: list[Line]) -> Iterator[Line]:
    """The lines with every heading as one whole time, such as 8:30 or 0030."""
    number = 0
    while number < len(lines):
        line = lines[number]
        number += 1
        if number < len(lines) and (joined := _hours_over_minutes(line, lines[number])):
            number += 1
            yield joined
        else:
            yield _four_digits(_minutes_after_hours(line))


def _hours_over_minutes(hours: Line, minutes: Line) -> Line | None:
    """A line of hours and the line of minutes below it as one line of times, if they are that."""
    places = [n for n, text in enumerate(minutes.cells) if re.fullmatch(r":?[0-5]?[05]", text)]
    values = [int(minutes.cells[place].lstrip(":")) for place in places]
    if len(places) < 3 or 0 not in values or len(set(values)) < 2:
        return None
    if places != list(range(places[0], places[-1] + 1)):
        return None
    cells = minutes.cells.copy()
    hour = ""
    for place, minute in zip(places, values, strict=True):
        if hours.cells[place] or minute == 0:  # or else the hour before goes on
            hour = hours.cells[place]
        found = re.fullmatch(r"([01]?\d|2[0-4])(?::00(?::00)?| ?h)?", hour)
        if not found:
            return None
        unseen = looks(minutes.cells[place]).unseen or looks(hour).unseen
        cells[place] = Styled.of(f"{found[1]}:{minute:02}", unseen=unseen)
    return Line(minutes.place, cells)


def _minutes_after_hours(line: Line) -> Line:
    """Headings like `8, :30, 9, :30`, with each as a whole time."""
    if not any(re.fullmatch(r":[0-5]\d", text) for text in line.cells):
        return line
    cells = line.cells.copy()
    hour = ""
    for place, text in enumerate(line.cells):
        if whole := re.fullmatch(r"([01]?\d|2[0-4])(?:[:.h]?(\d\d)(?::00)?| ?h)?", text):
            hour = whole[1]
            cells[place] = Styled.of(f"{hour}:{whole[2] or '00'}", text)
        elif hour and re.fullmatch(r":[0-5]\d", text):
            cells[place] = Styled.of(hour + text, text)
        else:
            hour = ""
    return line._replace(cells=cells)


def _four_digits(line: Line) -> Line:
    """A line of times like 2330, 0, 30, with the zeros that a spreadsheet has dropped."""
    numbers = [text for text in line.cells if text.isascii() and text.isdigit()]
    if not _are_rising_times(numbers):
        return line
    cells = [
        Styled.of(text.zfill(4), text) if text in numbers and len(text) < 3 else text
        for text in line.cells
    ]
    return Line(line.place, cells)


def _are_rising_times(numbers: list[str]) -> bool:
    lengths = {len(text) for text in numbers}
    has_whole_time = 4 in lengths or (3 in lengths and "0" in numbers)
    if len(numbers) < 2 or not has_whole_time or max(lengths) > 4:
        return False
    times = [int(text) for text in numbers]
    if any(time > 2400 or time % 100 >= 60 for time in times):
        return False
    steps = [(later - earlier) % 2400 for earlier, later in pairwise(times)]
    return 0 not in steps and sum(steps) <= 2400
