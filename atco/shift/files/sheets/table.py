"""Finding the plan in a sheet: which way its times run, and which lines stand under which header."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise

from atco.shift.files.sheets.axis import Axis
from atco.shift.files.sheets.words import Names, is_rest, is_time
from atco.tables.lines import Line, number_in, plain
from atco.tables.workbooks import column_name
from constraints.errors import InputError

PEOPLE, SEATS = "people", "seats"
_WIDTHS = re.compile(r"'?[-–—]|(width|duration|length|min|duraci|ancho)[a-z ()]*")
TOTALS = re.compile(
    r"(sub ?)?total|sum\b|count|work|hours|horas|note|nota|comment|remark|obs|break|rest"
)


@dataclass
class Block:
    axis: Axis
    lines: list[Line] = field(default_factory=list)


@dataclass
class Table:
    """A sheet turned so that its times run across."""

    blocks: list[Block]
    strays: list[Line]
    """Above the first header, or headers with nothing under them."""
    layout: str
    label: int
    """The place of the cell that names a line's person."""
    strength: int
    """How many of its cells are the case's own names."""

    def labels(self, block: Block, line: Line) -> list[str]:
        return [cell for cell in line.cells[: block.axis.places[0]] if cell]


def find_table(lines: list[Line], names: Names) -> Table | None:
    """None if there is no time axis with people or seats under it."""
    for bare_hours in (False, True):
        blocks, strays = _blocks(lines, names, bare_hours)
        tables = [
            t for t in (_by_people(blocks, strays, names), _by_seats(blocks, strays, names)) if t
        ]
        if tables[1:] and tables[0].strength == tables[1].strength:
            raise InputError(
                f"{blocks[0].axis.place}: it is ambiguous whether the lines below are people or seats, "
                "as the case has both by these names"
            )
        if tables:
            return max(tables, key=lambda table: table.strength)
    return None


def seat_named(labels: list[str], names: Names) -> str | None:
    """The text that names a line's seat: a sector and a role in two cells, or both in one."""
    texts = [*(f"{a}/{b}" for a, b in pairwise(labels)), *labels[::-1]]
    return next((text for text in texts if names.seats(text)), None)


def _by_people(blocks: list[Block], strays: list[Line], names: Names) -> Table | None:
    named, cells = Counter[int](), Counter[int]()
    for block in blocks:
        places = set(block.axis.places)
        for line in block.lines:
            seats = sum(bool(line.cells[n] and names.seats(line.cells[n])) for n in places)
            for n, text in enumerate(line.cells):
                if text and n not in places and (person := names.person(text)):
                    named[n] += 2 + (person.name == text)  # row numbers may pass for names like 01
                    cells[n] += 1 + seats
    if not named:
        return None
    label = max(named, key=lambda n: (named[n], n < blocks[0].axis.places[0], n))
    return Table(blocks, strays, PEOPLE, label, cells[label])


def _by_seats(blocks: list[Block], strays: list[Line], names: Names) -> Table | None:
    table = Table(blocks, strays, SEATS, 0, 0)
    for block in blocks:
        for line in block.lines:
            if seat_named(table.labels(block, line), names):
                table.strength += 1 + sum(
                    bool(line.cells[n] and names.people(line.cells[n])) for n in block.axis.places
                )
    return table if table.strength else None


def _blocks(lines: list[Line], names: Names, bare_hours: bool) -> tuple[list[Block], list[Line]]:
    blocks, strays = list[Block](), list[Line]()
    kinds = ((line, _header(line, names, bare_hours)) for line in lines)
    groups = [list(group) for _, group in groupby(kinds, lambda each: each[1] is not None)]
    for number, group in enumerate(groups):
        headers = [(line, *header) for line, header in group if header]
        if headers and groups[number + 1 :]:
            blocks.append(Block(_axis(headers, names, strays)))
        else:
            (blocks[-1].lines if blocks and not headers else strays).extend(
                line for line, _ in group
            )
    return blocks, strays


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
    """Whether it gives widths and not times, and the places of those."""
    filled = [(n, cell) for n, cell in enumerate(line.cells) if cell]
    label, clock = filled[0][1], names.case.clock
    if names.case.employs(label) and not is_time(label):
        return None
    numbers = {n: number for n, cell in filled if (number := number_in(cell)) is not None}
    marked = _WIDTHS.fullmatch(plain(label) or label) and 2 * len(numbers) >= len(filled) - 1 > 0
    fills_the_shift = sum(numbers.values()) == clock.minutes and not any(
        n % clock.slot_minutes for n in numbers.values()
    )
    typed_as_times = any(re.fullmatch(r"0\d{3}|\d+[.,]\d*[1-9]\d*", line.cells[n]) for n in numbers)
    if not typed_as_times and (
        marked or (fills_the_shift and len(numbers) > 2 and not TOTALS.match(plain(label)))
    ):
        return True, [n for n, _ in filled[1:]] if marked else list(numbers)
    times = [n for n, cell in filled if is_time(cell) and not (is_rest(cell) or names.seats(cell))]
    plainly = sum(not line.cells[n].isdigit() or len(line.cells[n]) > 2 for n in times)
    different = len({line.cells[n] for n in times})
    if (
        not times
        or 2 * len(times) < len(filled)
        or (different < 2 and len(filled) > 2)
        or re.match("(sub ?)?total", plain(label))
    ):
        return None
    alone = len(times) == 1 and not (
        re.search("[-–—]", line.cells[times[0]]) and ":" in line.cells[times[0]]
    )
    return (False, times) if (bare_hours or (plainly and not alone)) else None


def turned(rows: list[Line], where: str) -> Iterator[Line]:
    """Its columns as lines."""
    for number, cells in enumerate(zip(*(line.cells for line in rows), strict=True)):
        if any(cells):
            yield Line(f"{where}, column {column_name(number)}", list(cells))
