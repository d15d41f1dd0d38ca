"""Gathering a roster's rows from any table, so that every filled cell is read, named as left out, or refused."""

import datetime
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from atco.roster.files.sheets.notes import RosterLeftovers
from atco.roster.files.sheets.vocabulary import UnitVocabulary, hours_in
from atco.roster.model.unit import MOST_PEOPLE, Unit
from atco.tables.cells import from_text
from atco.tables.looks import Cell
from atco.tables.toml_text import toml_key
from constraints.days.calendar import OFF, day_text
from constraints.errors import Faults, InputError, quoted, unknown
from constraints.names import printable

MOST_PLACES = 5
MOST_UNKNOWN_CODES = 50

Days = dict[datetime.date, int]
Row = tuple[str, Days]
"""A name, and the cell of each day that the grid speaks of."""


class Spot(NamedTuple):
    """Where a sheet has somebody's day, and what stands there."""

    sheet: str
    cell: Cell
    text: str


class Collector:
    def __init__(self, unit: Unit, escaped: bool = False, to_fill: bool = False) -> None:
        """A sheet that is read `to_fill` it has its spots noted, and may have colours with no text."""
        self.words = UnitVocabulary(unit, escaped)
        self.faults = Faults()
        self.rows: list[Row] = []
        self.leftovers = RosterLeftovers(self.words)
        self.to_fill = to_fill
        self.spots: dict[tuple[str, datetime.date], list[Spot]] = defaultdict(list)
        self._own: dict[str, list[Days]] = defaultdict(list)
        self._teams: list[tuple[str, list[str], Days]] = []
        self._blanks: dict[str, set[datetime.date]] = defaultdict(set)
        self._unknown: dict[str, list[str]] = defaultdict(list)

    @property
    def unit(self) -> Unit:
        return self.words.unit

    def name(self, text: str) -> str:
        """A name as the staff list has it, or else as it is written."""
        return self.words.person(text) or printable(from_text(text))

    def people(self, text: str) -> list[str]:
        """The names that a text stands for: one person's, or those of a team."""
        members = [] if self.words.person(text) else self.words.members(text)
        return members or [self.name(text)]

    def code(self, text: str, place: str) -> int:
        """The cell for a code. One that is not known is noted, to be refused at the end."""
        cell = self.words.cell(text)
        if cell is None:
            self._unknown[text].append(place)
            if len(self._unknown) > MOST_UNKNOWN_CODES:
                self.finish()
        return cell or OFF

    def add_row(self, name: str, days: Days, blanks: Iterable[datetime.date] = ()) -> None:
        """Add to their row, or make a second one if that has these days already."""
        self._blanks[name].update(blanks)
        for known in self._own[name]:
            agrees = all(known.get(date, cell) == cell for date, cell in days.items())
            if agrees and not days.keys() <= known.keys():
                known.update(days)
                return
        if len(self.rows) == MOST_PEOPLE:
            raise InputError(f"more than the limit of {MOST_PEOPLE:,} people, at {name}")
        self.rows.append((name, days))
        self._own[name].append(days)

    def add_team(self, place: str, members: list[str], days: Days) -> None:
        self._teams.append((place, members, days))

    def add_duty(self, name: str, date: datetime.date, cell: int) -> None:
        """Add one duty, beside any that they have that day."""
        if not self._own[name]:
            self.add_row(name, {})
        days = self._own[name][0]
        old = days.get(date, OFF)
        if old and cell and cell not in (old, *self.unit.part_cells[old]):
            both = f"{self.unit.codes[old]}+{self.unit.codes[cell]}"
            if (pair := self.words.cell(both)) is None:
                raise ValueError(f"{name} has {both.replace('+', ' and ')} on {day_text(date)}")
            days[date] = pair
        else:
            days[date] = old or cell

    def rest_otherwise(self, dates: Iterable[datetime.date]) -> None:
        """Where a table names only duties, everybody is off on the days on which it gives them none."""
        free = dict.fromkeys(dates, OFF)
        for person in self.unit.staff:
            if not self._own[person.name]:
                self.add_row(person.name, {})
        for days in (own[0] for own in self._own.values() if own):
            days.update(free | days)

    def finish(self) -> None:
        """Give the teams' duties to their members, and raise every fault."""
        with_own_rows = {name: set().union(*own) for name, own in self._own.items()}
        for place, members, days in self._teams:
            with self.faults.at(place):
                for name in members:
                    self._add_member(name, days, with_own_rows.get(name, set()))
        for code, places in self._unknown.items():
            self.faults.add(places[0], self._unknown_words(code, places))
        self.faults.raise_any()

    def _add_member(self, name: str, days: Days, own_dates: set[datetime.date]) -> None:
        """Give a team's days to one member, except those that their own line has."""
        for date in sorted(self._blanks[name]):
            if self.unit.working[days.get(date, OFF)]:
                raise ValueError(
                    f"this team has a duty on {day_text(date)}, when the line of its member {name} is "
                    "empty; type their code there, or a dash for a day off"
                )
        if others := {date: cell for date, cell in days.items() if date not in own_dates}:
            self.add_row(name, others)

    def _unknown_words(self, code: str, places: list[str]) -> str:
        """What to tell of a code that is not known: where it stands, and how to define it."""
        cause = unknown("code", code, self.unit.codes[1:]).rstrip(".")
        if alike := [duty.code for duty in self.unit.duties if duty.hours == hours_in(code)]:
            return f"{quoted(code)} could be {' or '.join(alike)}; name it in the `also` of the one that it means"
        words = cause if cause.endswith("?") else f"{cause}."
        if others := [place.partition(", ")[2] for place in places[1:MOST_PLACES]]:
            more = f", and {len(places) - MOST_PLACES} more" if len(places) > MOST_PLACES else ""
            words += f" It is also at {'; '.join(others)}{more}."
        key = toml_key(code)
        return (
            f'{words} To define it, add to [duties]: {key} = {{ hours = "{hours_in(code) or "07:00-15:00"}" }}, '
            f"or for a day without work {key} = {{ rest = true }}"
        )
