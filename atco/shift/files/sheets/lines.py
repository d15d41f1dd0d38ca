"""Reading the lines of a table, so that every filled cell is read, or named as left out, or refused."""

import re
from collections.abc import Iterator
from itertools import pairwise

from atco.shift.files.sheets.axis import Columns, heading
from atco.shift.files.sheets.leftovers import Leftovers
from atco.shift.files.sheets.rows import Rows
from atco.shift.files.sheets.table import PEOPLE, Section, Table, seat_named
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
    def __init__(self, table: Table, names: Names) -> None:
        self.table = table
        self.names = names
        self.case = names.case
        self.clock = names.case.clock
        self.by_people = table.layout == PEOPLE
        self.rows = Rows(self.case, not self.by_people)
        self.leftovers = Leftovers(names, self.by_people)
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
                columns = self._columns(section)
                self._check_colours(section, columns)
                for line in section.lines:
                    with self._faults.at(line.place):
                        (self._person_line if self.by_people else self._seat_line)(
                            section, line, columns
                        )
        for place, person, span in self._resting:
            if any(cells[slice(*span)].any() for cells in self.rows.of(person)):
                self._faults.add(
                    place,
                    f"{person.name} is both at rest and in a seat {self.clock.between(*span)}",
                )
        self._check_rest_marks()
        self._faults.raise_any()

    def _stray(self, line: Line, trusted: bool) -> None:
        label, *texts = filled = [*dict.fromkeys(filter(None, line.cells))]
        is_subject = self.names.person if self.by_people else self.names.seats
        noted = is_signature(label) or self.leftovers.is_note(label, texts)
        if (
            texts
            and not noted
            and (any(map(self.leftovers.is_entry, [label, *texts])) or is_subject(label))
        ):
            raise ValueError("this line of the plan comes before any times or widths")
        headers = [each.cells for section in self.table.sections for each in section.axis.times]
        repeated = any(line.cells[1:] == cells[1:] for cells in headers)
        bounds = {self.clock.time(0), self.clock.time(self.clock.slots)}
        times = [
            text for text in filled if is_plainly_time(text) and text.zfill(5)[:5] not in bounds
        ]
        if times[1:] and not (repeated or is_total(heading(line))):
            raise ValueError(
                f"times such as {quoted(times[0])} head no duties; if they are ends, label them Off"
            )
        self.leftovers.leave_out(line, trusted)

    def _columns(self, section: Section) -> Columns:
        axis = section.axis
        is_entry = self.leftovers.is_entry
        own = [line for line in section.lines if self.table.subject(section, line, self.names)]
        used = {n for n in axis.places if any(is_entry(line.cells[n]) for line in own)}
        later = (start for other in self.table.sections if (start := other.axis.starts()))
        columns = axis.columns(
            used, min((s for s in later if s > (axis.starts() or 0)), default=self.clock.slots)
        )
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
        """A seat may head the names, as a title. Over a second name, it may be a duty."""
        self.leftovers.check_sentence(text)
        if self.by_people and place not in self.table.label and self.names.seats(text):
            for line in lines:
                if self.names.person(line.cells[place]):
                    raise ValueError(
                        f"{quoted(text)} stands with {quoted(line.cells[place])}, and with no time"
                    )

    def _check_colours(self, section: Section, columns: Columns) -> None:
        """A blank in the colour of a duty may be that duty going on. A band across the sheet is not."""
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
        marks = self._rest_marks
        initials = (
            {sector.name[0].casefold() for sector in self.case.airspace.sectors}
            if self.by_people
            else ()
        )
        for mark, place in marks.items():
            if not is_rest(mark) and (len(marks) > 1 or mark in initials):
                other = next(
                    (
                        f"rest is also written {quoted(m) if m else 'as a blank'}"
                        for m in marks
                        if m != mark
                    ),
                    "a sector starts so",
                )
                self._faults.add(
                    place, f"{quoted(mark.upper())} may be rest or a duty, as {other}; write it out"
                )
        if typed := [quoted(mark) for mark in marks if mark]:
            self.notes.append(f"Taken for rest: {', '.join(typed)}.")

    def _beside(
        self, section: Section, line: Line, columns: Columns, owner: Controller | None
    ) -> None:
        """Account for the line's cells that stand under no time."""
        axis = section.axis
        for place, text in enumerate(line.cells):
            if text and place not in columns and place not in self.table.label:
                title = next(
                    (h.cells[place] for h in (*axis.times, axis.header) if h.cells[place]), ""
                )
                is_label = not self.by_people and place < axis.places[0]
                ours = self.names.seats(text) or not self.names.people(text)
                if is_label and ours and not is_plainly_time(text) and not self.names.person(title):
                    self.leftovers.check_sentence(text)
                    continue
                within = axis.places[0] < place <= axis.places[-1] + 1
                self.leftovers.beside(title, text, owner, within)
                self.leftovers.named.append(
                    f"the cells under {quoted(title) if title else 'no heading'}"
                )

    def _cells(self, line: Line, columns: Columns) -> Iterator[tuple[Span, str]]:
        """What the line says within the shift. Neighbours that say the same come as one."""
        stretches: list[tuple[int, int, str]] = []
        last = (0, 0)
        before = ""
        for place, span in columns.items():
            if text := line.cells[place]:
                check_legible(text)
                text = before if is_ditto(text) else text
            if span == last and stretches and text != before:
                raise ValueError(
                    f"{quoted(before)} and {quoted(text)} both stand under {self.clock.time(span[0])}"
                )
            if stretches and text == before and span[0] in (last[1], *last[:1] * (span == last)):
                stretches[-1] = (
                    (stretches[-1][0], span[1], text) if span[0] < span[1] else stretches[-1]
                )
            if (
                not stretches
                or text != before
                or (span[0] != last[1] and span != last)
                or span[0] == span[1]
            ):
                stretches.append((*span, text))
            last = span
            before = text
        for start, end, text in stretches:
            if not 0 <= start < end <= self.clock.slots and (
                self.leftovers.is_entry(text) or not may_be_rest(text)
            ):
                shift = self.clock.between(0, self.clock.slots)
                raise ValueError(
                    f"{quoted(text)} stands at a time outside the shift, {shift}; "
                    "if the sheet keeps another clock, or its times are ends, head them UTC or Until"
                )
            if (start := max(0, start)) < (end := min(end, self.clock.slots)):
                yield (start, end), text

    def _person_line(self, section: Section, line: Line, columns: Columns) -> None:
        name = self.table.name(line)
        texts = [line.cells[n] for n in columns if line.cells[n]]
        person = self.names.person(name)
        self._beside(section, line, columns, person)
        again = person and self.rows.of(person) and not texts and len(self.table.sections) == 1
        label = name or " ".join(self.table.labels(section, line)[-1:])
        if again or (person is None and self.leftovers.is_note(label, texts)):
            return self.leftovers.leave_out(line)
        if not name:
            raise ValueError("this line has duties, and no name")
        for place in self.table.label if any(map(self.leftovers.is_entry, texts)) else ():
            check_legible(line.cells[place])
        person = person or Controller(check_name(from_text(name)), "")
        spans = ((max(0, start), max(0, end)) for start, end in columns.values())
        cells = self.rows.row_for(person, mask_of(spans, self.clock.slots))
        free = self.case.availability(person)
        for (start, end), text in self._cells(line, columns):
            if (text and self.names.seats(text)) or not (
                may_be_rest(text) or not free[start:end].any()
            ):
                try:
                    cells[start:end] = self.names.seat(text)
                except ValueError as error:
                    raise ValueError(f"the column from {self.clock.time(start)}: {error}") from None
            elif free[
                start:end
            ].any():  # where the case has them away or elsewhere, the sheet may say why
                self._rest_marks.setdefault(text.casefold(), line.place)
        return None

    def _seat_line(self, section: Section, line: Line, columns: Columns) -> None:
        labels = self.table.labels(section, line)
        texts = [line.cells[n] for n in columns if line.cells[n]]
        named = seat_named(labels, self.names)
        label = " ".join(labels[-1:])
        self._beside(section, line, columns, None)
        resting = named is None and is_rest_word(re.sub(r"\s*\d+$", "", label))
        staffed = any(map(self.leftovers.is_entry, texts)) and is_particular(label)
        if named is None and not (resting or staffed) and self.leftovers.is_note(label, texts):
            return self.leftovers.leave_out(line)
        for each in labels if texts else ():
            check_legible(each)
        for span, text in self._cells(line, columns):
            people = self.names.people(text)
            if (
                not people
                and not may_be_rest(text)
                and not (resting and number_in(text) is not None)
            ):
                cause = unknown(
                    "controller", text, (person.name for person in self.case.controllers)
                )
                raise ValueError(f"at {self.clock.time(span[0])}: {cause}")
            if resting:
                self._resting += [(line.place, person, span) for person in people]
            elif people:
                seats = self._seats(named or " ".join(dict.fromkeys(labels)), people, span)
                for person, seat in zip(people, seats, strict=True):
                    self.rows.row_for(person, slice(*span))[slice(*span)] = seat
            else:
                self._rest_marks.setdefault(text.casefold(), line.place)
        return None

    def _seats(self, label: str, people: list[Controller], span: Span) -> list[int]:
        """Under a sector's bare name, several people take its roles in their order."""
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
