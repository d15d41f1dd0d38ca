"""From the month to the minute: whether the people on a day's duties can work that day's shift."""

import datetime
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from atco.roster.model.unit import Need, Person, Unit
from constraints.backends.checker import Violation
from constraints.clock import time_text
from constraints.days.calendar import WEEKDAYS, Numbers
from constraints.errors import InputError

SECONDS = 3.0  # for one shift

Crew = Sequence[tuple[int, int]]
"""People on duty, each as a row and a cell."""


@dataclass(frozen=True)
class Seated:
    unmet: tuple[Violation, ...] = ()
    undecided: tuple[Violation, ...] = ()
    plans: dict[tuple[datetime.date, str], Any] = field(default_factory=dict)


class Seating:
    """People who are alike make the same shift, so few days need a search of their own."""

    def __init__(self, unit: Unit, seconds: float = SECONDS) -> None:
        self.unit, self.seconds = unit, seconds
        self.needs = [need for need in unit.needs if need.case is not None]
        trainees = [person.seat_keys for person in unit.staff if "trains" in person.seat_keys]
        self._instructors = [
            n for keys in trainees for n in keys.get("instructors", ["tag:instructor"])
        ]
        self._kinds: dict[tuple[int, str], str] = {}
        self._rules: dict[int, Any] = {}
        self._outcomes: dict[Hashable, Any] = {}
        self._audited: dict[Hashable, Any] = {}

    def rules(self, need: Need) -> Any:
        from atco.shift import api

        if id(need.case) not in self._rules:
            self._rules[id(need.case)] = api.rules_of(need.case)
        return self._rules[id(need.case)]

    def crew(self, need: Need, cells: Numbers, day: int) -> Crew:
        rows = np.flatnonzero(np.isin(cells[:, day], list(need.cells)) & self.unit.counted(need))
        return [(row, int(cells[row, day])) for row in rows.tolist()]

    def kind(self, need: Need, person: Person) -> str:
        """All that the shift can tell of somebody."""
        from atco.shift import api

        if (key := (id(need.case), person.name)) not in self._kinds:
            named = {"named": self._instructors}
            self._kinds[key] = api.likeness(need.case, self.rules(need), keys_of(person) | named)
        return self._kinds[key]

    def case(self, need: Need, crew: Crew, day: int | None = None) -> Any:
        from atco.shift import api

        people = []
        for row, cell in crew:
            duty = self.unit.duties[cell - 1]
            hours = (
                ""
                if duty.start is None
                else f"{time_text(duty.start)}-{time_text(duty.start + duty.length)}"
            )
            people.append(keys_of(self.unit.staff[row]) | {"hours": hours})
        date = None if day is None else self.unit.date(day)
        return api.with_staff(
            need.case,
            people,
            f"{WEEKDAYS[date.weekday()].title()} {date}" if date else "",
            need.origin,
        )

    def _in_order(self, need: Need, crew: Crew) -> tuple[Hashable, Crew]:
        kinds = sorted((self.kind(need, self.unit.staff[row]), cell, row) for row, cell in crew)
        return (id(need.case), tuple(each[:2] for each in kinds)), [
            (row, cell) for _, cell, row in kinds
        ]

    def outcome(self, need: Need, crew: Crew) -> Any:
        """The result of a shift with people like these."""
        from atco.shift import api

        key, crew = self._in_order(need, crew)
        if key not in self._outcomes:
            self._outcomes[key] = api.first_plan(
                self.case(need, crew), self.rules(need), self.seconds
            )
        return self._outcomes[key]

    def judge(self, cells: Numbers) -> Seated:
        found: dict[str, list[Violation]] = {"impossible": [], "illegal": []}
        plans = {}
        for need in self.needs:
            for day in need.days:
                crew, duties = self.crew(need, cells, day), self.unit.need_text(need)
                plans[self.unit.date(day), duties] = result = self._planned(need, crew, day)
                if not result.legal:
                    names = ", ".join(self.unit.staff[row].name for row, _ in crew) or "nobody"
                    verdict = (
                        "cannot be worked" if result.status == "impossible" else "has no plan yet"
                    )
                    why = " ".join(result.reason.splitlines()).rstrip(".")
                    message = (
                        f"{duties} {self.unit.between(day, day + 1)} {verdict} with {names}: {why}"
                    )
                    found[result.status].append(Violation("need", None, day, day + 1, message))
        return Seated(tuple(found["impossible"]), tuple(found["illegal"]), plans)

    def _planned(self, need: Need, crew: Crew, day: int) -> Any:
        """With their own names, and audited so."""
        from atco.shift import api

        alike, crew = self.outcome(need, crew), self._in_order(need, crew)[1]
        if (key := (id(need), day, tuple(crew))) not in self._audited:
            case, rules = self.case(need, crew, day), self.rules(need)
            result = api.renamed(alike, case, rules)
            self._audited[key] = (
                api.first_plan(case, rules, self.seconds) if alike.legal > result.legal else result
            )
        return self._audited[key]

    def need_for(self, day: int, cell: int) -> Need:
        if found := [need for need in self.needs if day in need.days and cell in need.cells]:
            return found[0]
        when = self.unit.between(day, day + 1)
        raise InputError(
            f"{self.unit.name}: no [[need]] has a case for {self.unit.codes[cell]} {when}"
        )


def keys_of(person: Person) -> dict[str, Any]:
    keys = {
        "name": person.name,
        "tags": [*person.tags],
        "core": person.core,
        "credential": person.credential,
    }
    return keys | {**person.seat_keys}
