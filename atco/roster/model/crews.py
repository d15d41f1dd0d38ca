"""From the month to the minute: whether the people on a day's duties can work that day's shift."""

import datetime
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from atco.roster.model.person import Person
from atco.roster.model.unit import Need, Unit
from constraints.backends.checker import Violation
from constraints.clock import time_text
from constraints.days.calendar import WEEKDAYS, Numbers
from constraints.errors import InputError

SECONDS = 3.0  # for one shift


class CrewMember(NamedTuple):
    """Somebody on duty."""

    row: int
    cell: int


Crew = Sequence[CrewMember]


@dataclass(frozen=True)
class Shifts:
    """What is known of a roster's shifts."""

    unmet: tuple[Violation, ...] = ()
    undecided: tuple[Violation, ...] = ()
    plans: dict[tuple[datetime.date, str], Any] = field(default_factory=dict)


class CrewJudge:
    """It plans the shifts of the needs that have a case.

    People who are alike make the same shift, so few days need a search of their own. The shift's
    code is imported late, since most units have no such need.
    """

    def __init__(self, unit: Unit, seconds: float = SECONDS) -> None:
        self.unit = unit
        self.seconds = seconds
        self.needs = [need for need in unit.needs if need.case is not None]
        trainees = [person.seat_keys for person in unit.staff if "trains" in person.seat_keys]
        self._instructors = [
            name for keys in trainees for name in keys.get("instructors", ["tag:instructor"])
        ]
        self._kinds: dict[Hashable, str] = {}
        self._rules: dict[int, Any] = {}
        self._outcomes: dict[Hashable, Any] = {}
        self._audited: dict[Hashable, Any] = {}

    def rules(self, need: Need) -> Any:
        from atco.shift import api

        if id(need.case) not in self._rules:
            self._rules[id(need.case)] = api.rules_of(need.case)
        return self._rules[id(need.case)]

    def keys(self, row: int, day: int) -> dict[str, Any]:
        """Somebody as an entry of a case's staff, with what they hold on a day."""
        return keys_of(self.unit.staff[row].on(self.unit.date(day)))

    def crew(self, need: Need, cells: Numbers, day: int) -> Crew:
        """The people on a need's duties. One who has two of them on that day is there for the first."""
        unit = self.unit
        on_duty = unit.takes_in(need.cells)[cells[:, day]] & unit.counted(need)[:, day]
        crew = []
        for row in np.flatnonzero(on_duty).tolist():
            cell = int(cells[row, day])
            named = [part for part in unit.part_cells[cell] if part in need.cells]
            crew.append(CrewMember(row, named[0] if named else cell))
        return crew

    def kind(self, need: Need, row: int, day: int) -> str:
        """All that the shift can tell of somebody."""
        from atco.shift import api

        key = id(need.case), row, day if self.unit.staff[row].held else None
        if key not in self._kinds:
            keys = self.keys(row, day) | {"named": self._instructors}
            self._kinds[key] = api.likeness(need.case, self.rules(need), keys)
        return self._kinds[key]

    def case(self, need: Need, crew: Crew, day: int) -> Any:
        """The need's case, staffed with a crew on their duties' hours."""
        from atco.shift import api

        people = []
        for row, cell in crew:
            duty = self.unit.duties[cell - 1]
            hours = ""
            if duty.start is not None:
                hours = f"{time_text(duty.start)}-{time_text(duty.start + duty.length)}"
            people.append(self.keys(row, day) | {"hours": hours})
        date = self.unit.date(day)
        title = f"{WEEKDAYS[date.weekday()].title()} {date}"
        return api.with_staff(need.case, people, title, need.origin)

    def _in_order(self, need: Need, crew: Crew, day: int) -> tuple[Hashable, Crew]:
        """A key that crews which are alike share, and the crew in the order of that key."""
        described = sorted((self.kind(need, row, day), cell, row) for row, cell in crew)
        key = id(need.case), tuple((kind, cell) for kind, cell, _ in described)
        return key, [CrewMember(row, cell) for _, cell, row in described]

    def outcome(self, need: Need, crew: Crew, day: int) -> Any:
        """The result of a shift with people like these."""
        from atco.shift import api

        key, crew = self._in_order(need, crew, day)
        if key not in self._outcomes:
            case = self.case(need, crew, day)
            self._outcomes[key] = api.first_plan(case, self.rules(need), self.seconds)
        return self._outcomes[key]

    def judge(self, cells: Numbers) -> Shifts:
        unit = self.unit
        unmet = []
        undecided = []
        plans = {}
        for need in self.needs:
            for day in need.days:
                crew = self.crew(need, cells, day)
                result = self._planned(need, crew, day)
                plans[unit.date(day), unit.need_text(need)] = result
                if result.status == "impossible":
                    unmet.append(self._violation(need, crew, day, "cannot be worked", result))
                elif not result.legal:
                    undecided.append(self._violation(need, crew, day, "has no plan yet", result))
        return Shifts(tuple(unmet), tuple(undecided), plans)

    def _violation(self, need: Need, crew: Crew, day: int, verdict: str, result: Any) -> Violation:
        unit = self.unit
        duties = unit.need_text(need)
        names = ", ".join(unit.staff[row].name for row, _ in crew) or "nobody"
        why = " ".join(result.reason.splitlines()).rstrip(".")
        message = f"{duties} {unit.on(day)} {verdict} with {names}: {why}"
        return Violation("need", None, day, day + 1, message, subject=f"the shift of {duties}")

    def _planned(self, need: Need, crew: Crew, day: int) -> Any:
        """The result of a day's shift with the crew's own names, and audited so."""
        from atco.shift import api

        alike = self.outcome(need, crew, day)
        _, crew = self._in_order(need, crew, day)
        key = id(need), day, tuple(crew)
        if key not in self._audited:
            case = self.case(need, crew, day)
            result = api.renamed(alike, case, self.rules(need))
            if alike.legal and not result.legal:
                result = api.first_plan(case, self.rules(need), self.seconds)
            self._audited[key] = result
        return self._audited[key]

    def need_for(self, day: int, cell: int) -> Need:
        for need in self.needs:
            if day in need.days and cell in need.cells:
                return need
        unit = self.unit
        raise InputError(
            f"{unit.name}: no [[need]] has a case for {unit.codes[cell]} {unit.on(day)}"
        )


def keys_of(person: Person) -> dict[str, Any]:
    """Somebody as an entry of a case's staff."""
    return {
        "name": person.name,
        "tags": [*person.tags],
        "core": person.core,
        "credential": person.credential,
        **person.seat_keys,
    }
