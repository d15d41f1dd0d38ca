"""Reading the lines of a table. What is neither a person nor a seat is left out only if it is harmless."""

import re
from collections.abc import Iterator

import numpy as np

from atco.shift.files.sheets.axis import OUTSIDE, Columns
from atco.shift.files.sheets.table import PEOPLE, TOTALS, Block, Table, seat_named
from atco.shift.files.sheets.words import Names, is_ditto, is_rest, is_time
from atco.shift.model.case import Controller
from atco.shift.model.schedule import Matrix
from atco.shift.model.validation import MOST_CONTROLLERS, check_name
from atco.tables.lines import Line, from_text, number_in, plain
from atco.tables.workbooks import UNREADABLE
from constraints.clock import Span
from constraints.errors import Faults, InputError, quoted, unknown
from constraints.marks import Marks, mask_of
from constraints.seats import REST

_ABOUT_THE_ROOM = re.compile(r"open|sectors?$|sectores|config|legend|key$")


class LineReader:
    def __init__(self, table: Table, names: Names) -> None:
        self.table, self.names, self.case, self.clock = table, names, names.case, names.case.clock
        self.rows: list[tuple[Controller, Matrix, Marks]] = []
        """Each with the slots that the sheet has spoken for."""
        self.left_out: list[str] = []
        self._faults, self._resting = Faults(), list[tuple[str, Controller, Span]]()

    def read(self) -> list[tuple[Controller, Matrix]]:
        by_people = self.table.layout == PEOPLE
        for person in () if by_people else self.case.controllers:
            self._row_for(person, [])
        for line in self.table.strays:
            with self._faults.at(line.place):
                self._stray(line)
        for block in self.table.blocks:
            with self._faults.at(block.axis.place):
                columns = self._columns(block)
                for line in block.lines:
                    with self._faults.at(line.place):
                        (self._person_line if by_people else self._seat_line)(block, line, columns)
        for place, person, span in self._resting:
            if any(cells[slice(*span)].any() for owner, cells, _ in self.rows if owner == person):
                self._faults.add(
                    place,
                    f"{person.name} is both at rest and in a seat {self.clock.between(*span)}",
                )
        self._faults.raise_any()
        return [(person, cells) for person, cells, _ in self.rows]

    def _is_entry(self, text: str) -> bool:
        """Whether it is what the body of this table holds: a seat, or else a person."""
        return bool(
            text
            and (self.names.seats(text) if self.table.layout == PEOPLE else self.names.people(text))
        )

    def _stray(self, line: Line) -> None:
        entries = sum(map(self._is_entry, line.cells))
        named = any(
            self.names.person(c) if self.table.layout == PEOPLE else self.names.seats(c)
            for c in line.cells
            if c
        )
        if entries and named:
            raise ValueError("this line of the plan comes before any times or widths")
        self._leave_out(line)

    def _leave_out(self, line: Line) -> None:
        text = next(filter(None, line.cells))
        self.left_out.append(f"{line.place.rpartition(', ')[2]} ({quoted(text[:40])})")

    def _columns(self, block: Block) -> Columns:
        axis, slots = block.axis, self.clock.slots
        used = any(self._is_entry(line.cells[axis.places[-1]]) for line in block.lines)
        later = (start for other in self.table.blocks if (start := other.axis.starts()))
        columns = axis.columns(
            used, min((s for s in later if s > (axis.starts() or 0)), default=slots)
        )
        header = axis.times[0] if axis.times else axis.widths
        for place in range(len(header.cells) if header else 0):
            title, cells = (
                header.cells[place] if header else "",
                [line.cells[place] for line in block.lines],
            )
            if (
                place in columns
                or not any(cells)
                or (self.table.layout == PEOPLE and place == self.table.label)
            ):
                continue
            is_label = place < axis.places[0] and not re.search(r"\d", title)
            if not (is_label or TOTALS.match(plain(title))) and (
                entry := next(filter(self._is_entry, cells), None)
            ):
                heading = (
                    f"under {quoted(title)}, which is not a time" if title else "under no time"
                )
                raise ValueError(f"{quoted(entry)} stands {heading}")
            if place > axis.places[0]:
                self.left_out.append(f"the cells under {quoted(title) if title else 'no heading'}")
        return columns

    def _cells(self, line: Line, columns: Columns) -> Iterator[tuple[Span, str]]:
        before, texts = "", dict[Span, str]()
        for place, span in columns.items():
            text = before = before if is_ditto(line.cells[place]) else line.cells[place]
            if text.startswith(UNREADABLE):
                raise ValueError(text.strip("()"))
            if span == OUTSIDE:
                if not is_rest(text) or self._is_entry(text):
                    raise ValueError(
                        f"{quoted(text)} stands at a time outside the shift, "
                        f"{self.clock.between(0, self.clock.slots)}"
                    )
            elif span not in texts:
                texts[span] = text
                yield span, text
            elif texts[span] != text:
                raise ValueError(
                    f"{quoted(texts[span])} and {quoted(text)} both stand under {self.clock.time(span[0])}"
                )

    def _row_for(self, person: Controller, spans: list[Span]) -> Matrix:
        """Their row, or a second one if that has these times already."""
        wanted = mask_of(spans, self.clock.slots)
        for owner, cells, taken in self.rows:
            if owner == person and not (taken & wanted).any():
                taken |= wanted
                return cells
        if len(self.rows) == MOST_CONTROLLERS:
            raise InputError(
                f"{self.table.blocks[0].axis.place}: more than the limit of {MOST_CONTROLLERS} controllers"
            )
        self.rows.append((person, np.zeros(self.clock.slots, np.int16), wanted))
        return self.rows[-1][1]

    def _is_harmless(self, line: Line, label: str, columns: Columns) -> bool:
        """Whether it is a title, a note or a line of totals."""
        texts = [line.cells[place] for place in columns if line.cells[place]]
        if _ABOUT_THE_ROOM.match(plain(label)) or (label and set(texts) <= {label}):
            return True
        words = {
            text
            for text in texts
            if number_in(text) is None and not is_time(text) and not text.startswith(UNREADABLE)
        }
        idle = (
            len(texts) > 1
            and all(map(is_rest, texts))
            and self.table.layout == PEOPLE
            and bool(label)
        )
        return not (idle or any(map(self._is_entry, words))) and (
            len(words) < 2 or bool(TOTALS.match(plain(label)))
        )

    def _person_line(self, block: Block, line: Line, columns: Columns) -> None:
        label = line.cells[self.table.label]
        person, blank = self.names.person(label), not any(line.cells[place] for place in columns)
        label = label or " ".join(self.table.labels(block, line)[-1:])
        if (
            blank
            and any(person == owner for owner, *_ in self.rows)
            and len(self.table.blocks) == 1
        ) or (person is None and self._is_harmless(line, label, columns)):
            return self._leave_out(line)
        if person is None and not line.cells[self.table.label]:
            raise ValueError("this line has duties, and no name")
        person = person or Controller(check_name(from_text(label)), "")
        cells, free = self._row_for(person, list(columns.values())), self.case.availability(person)
        for (start, end), text in self._cells(line, columns):
            # Where the case has them away or elsewhere, the sheet may say why.
            if self.names.seats(text) or not (is_rest(text) or not free[start:end].any()):
                try:
                    cells[start:end] = self.names.seat(text)
                except ValueError as error:
                    raise ValueError(f"the column from {self.clock.time(start)}: {error}") from None
        return None

    def _seat_line(self, block: Block, line: Line, columns: Columns) -> None:
        labels = self.table.labels(block, line)
        named, label = seat_named(labels, self.names), " ".join(labels[-1:])
        resting = named is None and bool(label) and is_rest(re.sub(r"\s*\d+$", "", label) or label)
        if named is None and not resting and self._is_harmless(line, label, columns):
            return self._leave_out(line)
        seat = REST if resting else self.names.seat(named or " ".join(dict.fromkeys(labels)))
        for span, text in self._cells(line, columns):
            people = self.names.people(text)
            if not people and not is_rest(text) and not (resting and number_in(text) is not None):
                cause = unknown(
                    "controller", text, (person.name for person in self.case.controllers)
                )
                raise ValueError(f"at {self.clock.time(span[0])}: {cause}")
            for person in people:
                if resting:
                    self._resting.append((line.place, person, span))
                else:
                    self._row_for(person, [span])[slice(*span)] = seat
        return None
