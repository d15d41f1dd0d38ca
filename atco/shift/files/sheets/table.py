"""Finding the plan in a sheet: which way its times run, and which lines stand under which header."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise

from atco.shift.files.sheets.axis import ENDS, Axis, heading
from atco.shift.files.sheets.vocabulary import Names, is_rest, is_time
from atco.tables.cells import Styled, looks, number_in, plain
from atco.tables.lines import Line
from atco.tables.notes import is_total
from constraints.errors import InputError, unknown

PEOPLE = "people"
SEATS = "seats"
_WIDTHS = re.compile(r"'?[-–—]|(width|duration|length|min|duraci|ancho)[a-z ()]*")
MOST_HEADERS = 200


@dataclass
class Section:
    axis: Axis
    lines: list[Line] = field(default_factory=list)


@dataclass
class Table:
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


def find_table(lines: list[Line], names: Names) -> Table | None:
    """None if there is no time axis with people or seats under it."""
    lines = list(_with_plain_times(lines))
    for bare_hours in (False, True):
        sections, strays = _sections(lines, names, bare_hours)
        tables = [
            t
            for t in (_by_people(sections, strays, names), _by_seats(sections, strays, names))
            if t
        ]
        if tables[1:] and tables[0].strength == tables[1].strength:
            raise InputError(
                f"{sections[0].axis.place}: it is ambiguous whether the lines below are people or seats, "
                "as the case has both by these names"
            )
        if tables:
            return max(tables, key=lambda table: table.strength)
    return None


def seat_named(labels: list[str], names: Names) -> str | None:
    """The text that names a line's seat: a sector and a role in two cells, or both in one."""
    texts = [*(f"{a}/{b}" for a, b in pairwise(labels)), *labels[::-1]]
    return next((text for text in texts if names.seats(text)), None)


def _by_people(sections: list[Section], strays: list[Line], names: Names) -> Table | None:
    named = Counter[tuple[int, ...]]()
    cells = Counter[tuple[int, ...]]()
    for section in sections:
        places = set(section.axis.places)
        for line in section.lines:
            seats = sum(bool(line.cells[n] and names.seats(line.cells[n])) for n in places)
            side = [n for n, text in enumerate(line.cells) if text and n not in places]
            for label in (*((n,) for n in side), *pairwise(side)):  # a name may take two cells
                if person := names.person(text := " ".join(line.cells[n] for n in label)):
                    named[label] += 2 + (
                        person.name == text
                    )  # row numbers may pass for names like 01
                    cells[label] += 1 + seats
    if not named:
        return None
    label = max(named, key=lambda n: (named[n], n[0] < sections[0].axis.places[0], n))
    return Table(sections, strays, PEOPLE, label, cells[label])


def unknown_names(lines: list[Line], names: Names) -> str:
    """Where there are times and no table, what stands in the way."""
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


def _by_seats(sections: list[Section], strays: list[Line], names: Names) -> Table | None:
    table = Table(sections, strays, SEATS, (), 0)
    for section in sections:
        for line in section.lines:
            if seat_named(table.labels(section, line), names):
                table.strength += 1 + sum(
                    bool(line.cells[n] and names.people(line.cells[n])) for n in section.axis.places
                )
    return table if table.strength else None


def _sections(
    lines: list[Line], names: Names, bare_hours: bool
) -> tuple[list[Section], list[Line]]:
    sections = list[Section]()
    strays = list[Line]()
    kinds = []
    for line in lines:
        header = _header(line, names, bare_hours)
        kinds.append((line, header))
        if header:
            strays.append(line)
        if len(strays) > MOST_HEADERS:
            return [], []
    strays.clear()
    groups = [list(group) for _, group in groupby(kinds, lambda each: each[1] is not None)]
    for number, group in enumerate(groups):
        headers = [(line, *header) for line, header in group if header]
        if (
            headers
            and sections
            and ENDS.fullmatch(heading(headers[0][0]))
            and sections[-1].axis.times
        ):
            axis = sections[-1].axis  # the times off may stand beyond the duties
            if len(axis.times) == 1 and not ENDS.fullmatch(heading(axis.times[0])):
                axis.times.append(headers.pop(0)[0])
                group = group[1:]
        if headers and groups[number + 1 :]:
            sections.append(Section(_axis(headers, names, strays)))
        else:
            (sections[-1].lines if sections and not headers else strays).extend(
                line for line, _ in group
            )
    return sections, strays


def _axis(headers: list[tuple[Line, bool, list[int]]], names: Names, strays: list[Line]) -> Axis:
    """A line with far fewer times than the one beside it is a title, such as the shift's hours."""
    widths = [header for header in headers if header[1]][-1:]
    times = [header for header in headers if not header[1]]
    most = max((len(places) for *_, places in times), default=0)
    times = [
        header
        for header in times
        if len(header[2]) >= most - 1 and (len(header[2]) > 2 or header is times[-1] or most == 2)
    ]
    strays.extend(header[0] for header in headers if header not in widths + times)
    first = (widths or times)[0][2][0]
    return Axis(
        names.case.clock, [line for line, *_ in times], widths[0][0] if widths else None, first
    )


def _header(line: Line, names: Names, bare_hours: bool) -> tuple[bool, list[int]] | None:
    """If a line heads the columns: whether it gives widths and not times, and the places of those."""
    if _is_of_the_plan(line, names):
        return None
    if places := _places_of_widths(line, names):
        return True, places
    if places := _places_of_times(line, names, bare_hours):
        return False, places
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
    """Widths are minutes, in a line that is labelled so or that adds up to the shift."""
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
    """Numbers of one or two digits are taken for hours only with `bare_hours`."""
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
    return [] if is_one_moment and not ENDS.fullmatch(heading(line)) else places


def _with_plain_times(lines: list[Line]) -> Iterator[Line]:
    """With a line of hours and one of minutes made one, and with the zeros that a spreadsheet drops from 0030."""
    skip = False
    for line, below in zip(lines, [*lines[1:], None], strict=True):
        if not skip:
            joined = below and _hours_over_minutes(line, below)
            yield joined or _four_digits(_minutes_after_hours(line))
        skip = not skip and bool(joined)


def _hours_over_minutes(hours: Line, minutes: Line) -> Line | None:
    places = [n for n, text in enumerate(minutes.cells) if re.fullmatch(r":?[0-5]?[05]", text)]
    values = [int(minutes.cells[n].lstrip(":")) for n in places]
    if (
        len(places) < 3
        or 0 not in values
        or len(set(values)) < 2
        or places != [*range(places[0], places[-1] + 1)]
    ):
        return None
    cells = minutes.cells.copy()
    hour = ""
    for place, minute in zip(places, values, strict=True):
        hour = hours.cells[place] or (hour if minute else "")
        if not (found := re.fullmatch(r"([01]?\d|2[0-4])(?::00(?::00)?| ?h)?", hour)):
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
    numbers = [text for text in line.cells if text.isascii() and text.isdigit()]
    if not (
        any(len(text) == 4 for text in numbers)
        or ("0" in numbers and any(len(text) == 3 for text in numbers))
    ) or not all(len(text) <= 4 and int(text) <= 2400 and int(text) % 100 < 60 for text in numbers):
        return line
    rising = [(int(b) - int(a)) % 2400 for a, b in pairwise(numbers)]
    if len(numbers) < 2 or 0 in rising or sum(rising) > 2400:
        return line
    return Line(
        line.place,
        [Styled.of(t.zfill(4), t) if t in numbers and len(t) < 3 else t for t in line.cells],
    )
