"""Reading the lines of a table, so that every filled cell is read, or named as left out, or refused."""

import re
from collections.abc import Iterator
from itertools import pairwise

from atco.shift.files.sheets.axis import Columns, heading
from atco.shift.files.sheets.leftovers import PlanLeftovers
from atco.shift.files.sheets.rows import Rows
from atco.shift.files.sheets.table import PEOPLE, PlanTable, Section, seat_named
from atco.shift.files.sheets.vocabulary import (
    Names,
    is_ditto,
    is_plainly_time,
    is_rest,
    is_rest_word,
    may_be_rest,
)
from atco.shift.model.case import Controller
from atco.shift.model.spelling import trainees_among
from atco.shift.model.validation import check_name
from atco.tables.cells import check_legible, from_text, looks, number_in
from atco.tables.lines import Line
from atco.tables.notes import is_particular, is_signature, is_total
from constraints.clock import Span
from constraints.errors import Faults, quoted, unknown
from constraints.marks import mask_of

_OUR_OWN = re.compile(r"\. Made by atco\b")


class LineReader:
    def __init__(self, table: PlanTable, names: Names) -> None:
        self.table = table
        self.names = names
        self.case = names.case
        self.clock = names.case.clock
        self.by_people = table.layout == PEOPLE
        self.rows = Rows(self.case, not self.by_people)
        self.leftovers = PlanLeftovers(names, self.by_people)
        self.notes: list[str] = []
        self._faults = Faults()
        self._resting = list[tuple[str, Controller, Span]]()
        self._rest_marks: dict[str, str] = {}
        """The ways in which rest is written, each with its first place."""

    def read(self) -> None:
        ours = any(_OUR_OWN.search(line.cells[0]) for line in self.table.strays)
        for line in self.table.strays:
            with self._faults.at(line.place):
                self._stray(line, ours)
        for section in self.table.sections:
            with self._faults.at(section.axis.place):
                self._section(section)
        for place, person, (start, end) in self._resting:
            if any(cells[start:end].any() for cells in self.rows.of(person)):
                when = self.clock.between(start, end)
                self._faults.add(place, f"{person.name} is both at rest and in a seat {when}")
        self._check_rest_marks()
        self._faults.raise_any()

    def _section(self, section: Section) -> None:
        columns = self._columns(section)
        self._check_colours(section, columns)
        read_line = self._person_line if self.by_people else self._seat_line
        for line in section.lines:
            with self._faults.at(line.place):
                read_line(section, line, columns)

    def _stray(self, line: Line, trusted: bool) -> None:
        """Leave out a line that stands under no header, unless it looks like part of the plan."""
        label, *others = line.distinct_texts
        is_subject = self.names.person(label) if self.by_people else self.names.seats(label)
        is_of_the_plan = is_subject or any(map(self.leftovers.is_entry, line.distinct_texts))
        is_note = is_signature(label) or self.leftovers.is_note(label, others)
        if others and is_of_the_plan and not is_note:
            raise ValueError("this line of the plan comes before any times or widths")
        headers = [each.cells for section in self.table.sections for each in section.axis.times]
        repeats_a_header = any(line.cells[1:] == cells[1:] for cells in headers)
        ends = {self.clock.time(0), self.clock.time(self.clock.slots)}
        times = [
            text
            for text in line.distinct_texts
            if is_plainly_time(text) and text.zfill(5)[:5] not in ends
        ]
        if len(times) > 1 and not (repeats_a_header or is_total(heading(line))):
            raise ValueError(
                f"times such as {quoted(times[0])} head no duties; if they are ends, label them Off"
            )
        self.leftovers.leave_out(line, trusted)

    def _columns(self, section: Section) -> Columns:
        """The slots of a section's columns, once all else in its header is accounted for."""
        axis = section.axis
        is_entry = self.leftovers.is_entry
        own = [line for line in section.lines if self.table.subject(section, line, self.names)]
        used = {n for n in axis.places if any(is_entry(line.cells[n]) for line in own)}
        starts = [other.axis.starts() for other in self.table.sections]
        later = [start for start in starts if start > axis.starts()]
        columns = axis.columns(used, until=min(later, default=self.clock.slots))
        for header in (*axis.times, axis.header):
            for place in used:
                check_legible(header.cells[place])
            for place, text in enumerate(header.cells):
                if text and place not in columns:
                    self._check_beside_the_times(text, place, own)
        if self.by_people:
            for (start, end), following in pairwise(columns.values()):
                if following[0] < end and following != (start, end):
                    raise ValueError(f"two columns overlap at {self.clock.time(following[0])}")
        self.notes += axis.notes
        return columns

    def _check_beside_the_times(self, text: str, place: int, lines: list[Line]) -> None:
        """Refuse a seat in the header that stands over a second name, since that may be a duty."""
        self.leftovers.check_note(text)
        if self.by_people and place not in self.table.label and self.names.seats(text):
            for line in lines:
                if self.names.person(line.cells[place]):
                    raise ValueError(
                        f"{quoted(text)} stands with {quoted(line.cells[place])}, and with no time"
                    )

    def _check_colours(self, section: Section, columns: Columns) -> None:
        """Refuse a blank cell in the colour of a duty, which may be that duty going on.

        A band across the sheet is none.
        """
        grid = [[line.cells[place] for place in columns] for line in section.lines]
        colours = [[looks(cell).colour for cell in cells] for cells in grid]
        if not any(map(any, colours)):
            return
        entries = [cell for cells in grid for cell in cells if self.leftovers.is_entry(cell)]
        duty_colours = {looks(cell).colour for cell in entries}
        banded = [len(set(each)) == 1 and len(each) > 1 for each in zip(*colours, strict=True)]
        for line, cells, own in zip(section.lines, grid, colours, strict=True):
            is_one_colour = len(set(own)) == 1
            for cell, colour, band, span in zip(cells, own, banded, columns.values(), strict=True):
                if cell or not colour:
                    continue
                like_a_duty = colour in duty_colours and not band and not is_one_colour
                if like_a_duty or not entries:
                    cause = f"the cell at {self.clock.time(span[0])} has a colour and no text"
                    self._faults.add(
                        line.place, f"{cause}, and colours are not read; type the duties in"
                    )
                    return

    def _check_rest_marks(self) -> None:
        """Refuse a mark such as `R` unless it is the only way of writing rest, and starts no sector."""
        marks = self._rest_marks
        initials = set()
        if self.by_people:
            initials = {sector.name[0].casefold() for sector in self.case.airspace.sectors}
        for mark, place in marks.items():
            others = [other for other in marks if other != mark]
            if is_rest(mark) or not (others or mark in initials):
                continue
            if not others:
                reason = "a sector starts so"
            elif others[0]:
                reason = f"rest is also written {quoted(others[0])}"
            else:
                reason = "rest is also written as a blank"
            cause = f"{quoted(mark.upper())} may be rest or a duty, as {reason}; write it out"
            self._faults.add(place, cause)
        if typed := [quoted(mark) for mark in marks if mark]:
            self.notes.append(f"Taken for rest: {', '.join(typed)}.")

    def _beside(
        self, section: Section, line: Line, columns: Columns, owner: Controller | None
    ) -> None:
        """Account for the line's cells that stand under no time."""
        axis = section.axis
        for place, text in enumerate(line.cells):
            if not text or place in columns or place in self.table.label:
                continue
            titles = (header.cells[place] for header in (*axis.times, axis.header))
            title = next(filter(None, titles), "")
            if place < axis.places[0] and self._may_label_a_seat(title, text):
                self.leftovers.check_note(text)
                continue
            within = axis.places[0] < place <= axis.places[-1] + 1
            self.leftovers.beside(title, text, owner, within)
            self.leftovers.named.append(
                f"the cells under {quoted(title) if title else 'no heading'}"
            )

    def _may_label_a_seat(self, title: str, text: str) -> bool:
        if self.by_people or is_plainly_time(text) or self.names.person(title):
            return False
        return bool(self.names.seats(text)) or not self.names.people(text)

    def _cells(self, line: Line, columns: Columns) -> Iterator[tuple[Span, str]]:
        """What the line says within the shift. Anything but rest outside it is refused."""
        for start, end, text in self._stretches(line, columns):
            is_within = 0 <= start < end <= self.clock.slots
            if not is_within and (self.leftovers.is_entry(text) or not may_be_rest(text)):
                shift = self.clock.between(0, self.clock.slots)
                raise ValueError(
                    f"{quoted(text)} stands at a time outside the shift, {shift}; "
                    "if the sheet keeps another clock, or its times are ends, head them UTC or Until"
                )
            start = max(0, start)
            end = min(end, self.clock.slots)
            if start < end:
                yield (start, end), text

    def _stretches(self, line: Line, columns: Columns) -> list[tuple[int, int, str]]:
        """The start, end and text of each cell. Neighbours that say the same come as one."""
        stretches: list[tuple[int, int, str]] = []
        last_span = None
        last_text = ""
        for place, (start, end) in columns.items():
            text = line.cells[place]
            if text:
                check_legible(text)
            if is_ditto(text):
                text = last_text
            same_column = (start, end) == last_span
            if same_column and text != last_text:
                raise ValueError(
                    f"{quoted(last_text)} and {quoted(text)} both stand under {self.clock.time(start)}"
                )
            adjoins = last_span is not None and (same_column or start == last_span[1])
            if adjoins and text == last_text and start < end:
                stretches[-1] = (stretches[-1][0], end, text)
            else:
                stretches.append((start, end, text))
            last_span = (start, end)
            last_text = text
        return stretches

    def _person_line(self, section: Section, line: Line, columns: Columns) -> None:
        name = self.table.name(line)
        texts = [line.cells[place] for place in columns if line.cells[place]]
        person = self.names.person(name)
        self._beside(section, line, columns, person)
        if person:
            is_left_out = not texts and len(self.table.sections) == 1 and bool(self.rows.of(person))
        else:
            label = name or " ".join(self.table.labels(section, line)[-1:])
            is_left_out = self.leftovers.is_note(label, texts)
        if is_left_out:
            self.leftovers.leave_out(line)
            return
        if not name:
            raise ValueError("this line has duties, and no name")
        if any(map(self.leftovers.is_entry, texts)):
            for place in self.table.label:
                check_legible(line.cells[place])
        self._fill_row(person or Controller(check_name(from_text(name)), ""), line, columns)

    def _fill_row(self, person: Controller, line: Line, columns: Columns) -> None:
        spans = ((max(0, start), max(0, end)) for start, end in columns.values())
        cells = self.rows.row_for(person, mask_of(spans, self.clock.slots))
        available = self.case.availability(person)
        for (start, end), text in self._cells(line, columns):
            is_seat = text and self.names.seats(text)
            if not is_seat and not available[start:end].any():
                continue  # where the case has them away or elsewhere, the sheet may say why
            if not is_seat and may_be_rest(text):
                self._rest_marks.setdefault(text.casefold(), line.place)
                continue
            try:
                cells[start:end] = self.names.seat(text)
            except ValueError as error:
                raise ValueError(f"the column from {self.clock.time(start)}: {error}") from None

    def _seat_line(self, section: Section, line: Line, columns: Columns) -> None:
        labels = self.table.labels(section, line)
        texts = [line.cells[place] for place in columns if line.cells[place]]
        seat_name = seat_named(labels, self.names)
        label = labels[-1] if labels else ""
        self._beside(section, line, columns, None)
        lists_rests = seat_name is None and is_rest_word(re.sub(r"\s*\d+$", "", label))
        is_staffed = any(map(self.leftovers.is_entry, texts)) and is_particular(label)
        if not (seat_name or lists_rests or is_staffed) and self.leftovers.is_note(label, texts):
            self.leftovers.leave_out(line)
            return
        if texts:
            for each in labels:
                check_legible(each)
        for span, text in self._cells(line, columns):
            people = self._people_in(text, span, may_be_a_count=lists_rests)
            if lists_rests:
                self._resting += [(line.place, person, span) for person in people]
            elif people:
                seats = self._seats(seat_name or " ".join(dict.fromkeys(labels)), people, span)
                for person, seat in zip(people, seats, strict=True):
                    self.rows.row_for(person, slice(*span))[slice(*span)] = seat
            else:
                self._rest_marks.setdefault(text.casefold(), line.place)

    def _people_in(self, text: str, span: Span, may_be_a_count: bool) -> list[Controller]:
        """The people in a cell of a seat's line. A text that is neither people nor rest is refused."""
        people = self.names.people(text)
        if people or may_be_rest(text) or (may_be_a_count and number_in(text) is not None):
            return people
        cause = unknown("controller", text, (person.name for person in self.case.controllers))
        raise ValueError(f"at {self.clock.time(span[0])}: {cause}")

    def _seats(self, label: str, people: list[Controller], span: Span) -> list[int]:
        """The cell of each person in one box of a line.

        Under a sector's bare name, several take its roles in order.
        """
        airspace = self.case.airspace
        cells = airspace.seats.of_sector[airspace.number(label)] if airspace.has(label) else ()
        if len(people) < 2 or len(cells) < 2:
            seat = self.names.seat(label)
            trainees = trainees_among(self.case, people, seat)
            return [airspace.seats.training(seat) if each in trainees else seat for each in people]
        when = f"at {self.clock.time(span[0])}"
        for person in people:
            if self.case.trained(person).intersection(cells):
                raise ValueError(
                    f"{when}: it is ambiguous where {person.name} trains; give each role of {label} a line"
                )
        if len(people) > len(cells):
            raise ValueError(f"{when}: {len(people)} people for the {len(cells)} seats of {label}")
        return list(cells[: len(people)])
