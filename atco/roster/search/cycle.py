"""A rotation's cycle, and its rules as they read when it repeats without end.

Everybody works the one cycle, each a step after the last. So on any day the staff stand at the places
of the cycle that are a whole number of steps apart.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from atco.roster.model.unit import Unit
from atco.roster.search.cycle_needs import CycleNeeds
from constraints.backends.checker import Checker
from constraints.backends.choice import compile_rules
from constraints.clock import DAY
from constraints.days.amounts import DayTotal, DayWindow
from constraints.days.base import DayRule
from constraints.days.calendar import A_MONDAY, BEGIN, END, Calendar, Numbers
from constraints.days.measures import Amount
from constraints.days.together import Presence, Together
from constraints.errors import InputError
from constraints.kinds.base import Comparison, Rule
from constraints.ruleset import RuleSet

MOST_DAYS = 3000
LEAST_MARGIN = 42  # days in front of the cycle and after it
LONGEST_MARGIN = 400
_SHORTEST_AND_LONGEST = {"month": (28, 31), "year": (365, 366)}


class Miss(NamedTuple):
    rule: str
    amount: float
    """In days, hours or people."""
    price: float | None = None
    """Of a miss of 1. None if the rule is hard."""
    in_hours: bool = False


class View(NamedTuple):
    """A stretch of dates on which the cycle is judged."""

    calendar: Calendar
    places: Numbers
    """By row and day: the place in the cycle."""
    end: int
    """What starts from this day on is cut short, and has been seen whole already."""


class Cycle:
    def __init__(self, unit: Unit, rules: RuleSet, step: int) -> None:
        self.unit = unit
        self.step = step
        self.people = len(unit.staff)
        self.length = step * self.people
        if not 1 <= self.length <= MOST_DAYS:
            raise InputError(
                f"--step {step}d: that makes a cycle of {self.length:,} days; the limits are 1 to {MOST_DAYS:,}"
            )
        self.needs = CycleNeeds(unit, step)
        self.cells = self.needs.cells_for_everybody()
        self._together = {id: r for id, r in rules.roster_rules.items() if isinstance(r, Together)}
        parts = {}
        for id, rule in rules.roster_rules.items():
            for number, part in enumerate(_for_everybody(rule, unit)):
                parts[id + " " * number] = part
        self.rules = replace(rules.roster, rules=parts)
        self.margin = 7 * math.ceil(max([LEAST_MARGIN, *map(_reach, parts.values())]) / 7)
        self._checkers: dict[tuple[str, int], Checker] = {}

    def places(self, days: Numbers) -> Numbers:
        """By person, and for each of these days from the first Monday: where in the cycle they stand."""
        delays = self.step * np.arange(self.people)[:, None]
        return (days - delays) % self.length

    def calendar(self, days: int, judged_from: int) -> Calendar:
        """Days from a Monday, on which the clocks never change."""
        worker = replace(self.unit.staff[0].worker, name="The cycle", on_shift=((0, days),))
        return Calendar(A_MONDAY, days, self.unit.duties, (worker,), judged_from, judged_from)

    def dated_calendar(self, first: int, days: int, judged_from: int) -> Calendar:
        """Days of the unit's own, with their holidays and their true hours."""
        unit = self.unit
        plain = self.calendar(days, judged_from)
        return replace(plain, start=unit.date(first), zone=unit.zone, holidays=unit.holidays)

    @cached_property
    def clock_changes(self) -> list[int]:
        """The unit's days, and the one after, that have more or fewer than 24 hours."""
        midnights = self.dated_calendar(0, self.unit.days + 1, 0).midnights
        return np.flatnonzero(np.diff(midnights) != DAY).tolist()

    @cached_property
    def _views(self) -> list[View]:
        unit = self.unit
        margin = self.margin
        # Unless a step is whole weeks, the cycle meets the week in every way.
        shifts = np.arange(7 if self.step % 7 else 1)[:, None]
        places = (np.arange(-margin, self.length + margin) + shifts) % self.length
        views = [
            View(self.calendar(self.length + 2 * margin, margin), places, margin + self.length)
        ]
        if self.clock_changes:
            days = unit.start.weekday() + np.arange(-margin, unit.days + margin)
            calendar = self.dated_calendar(-margin, len(days), margin)
            views.append(View(calendar, self.places(days), margin + unit.days))
        return views

    def misses(self, cells: Numbers, checker: str) -> list[Miss]:
        """All that a cycle misses, from scratch."""
        return [*self.need_misses(cells), *self.rule_misses(cells, checker)]

    def need_misses(self, cells: Numbers) -> list[Miss]:
        return [Miss("need", amount, price) for amount, price in self.needs.misses(cells)]

    def rule_misses(self, cells: Numbers, checker: str) -> list[Miss]:
        found = list(self._company_misses(cells))
        for number, view in enumerate(self._views):
            if (checker, number) not in self._checkers:
                self._checkers[checker, number] = compile_rules(self.rules, view.calendar, checker)
            found += _misses_in(view, cells, self._checkers[checker, number])
        return found

    def _company_misses(self, cells: Numbers) -> Iterator[Miss]:
        if not self._together:
            return
        calendar = self._one_turn
        rows = cells[self.places(np.arange(self.length))]
        for id, rule in self._together.items():
            presences = []
            for person, row in zip(self.unit.staff, rows, strict=True):
                bound = not rule.who or rule.who.takes(person.worker)
                counts = not rule.with_ or rule.with_.takes(person.worker)
                presences.append(Presence(person.name, row, bound, np.full(self.length, counts)))
            yield from (Miss(id, 1, rule.soft) for _ in rule.compare(calendar, presences))

    @cached_property
    def _one_turn(self) -> Calendar:
        return self.calendar(self.length, 0)


def _misses_in(view: View, cells: Numbers, checker: Checker) -> Iterator[Miss]:
    """What the cycle's cells miss of the checker's rules, on the dates of one view."""
    rows = cells[view.places]
    for row in rows:
        breaches = checker.inspect(0, row)[0]
        for breach in (each for each in breaches if each.start < view.end):
            rule = checker.listed[breach.rule]
            id = checker.ids[breach.rule].strip()
            yield Miss(id, breach.amount / rule.unit, rule.soft, in_hours=rule.unit > 1)
    if count := _overlaps(view.calendar, rows):
        yield Miss("staff", count)


def _overlaps(calendar: Calendar, rows: Numbers) -> int:
    """How often a duty begins before that of the day before has ended."""
    has_hours = [False, *(duty.is_timed for duty in calendar.duties)]
    timed = np.array(has_hours)[rows]
    times = calendar.parts[np.arange(calendar.days), rows]
    too_soon = times[:, :-1, 1, END] > times[:, 1:, 0, BEGIN]
    return int((timed[:, :-1] & timed[:, 1:] & too_soon).sum())


def _reach(rule: Rule) -> int:
    """How many days a rule must see on each side of the cycle."""
    assert isinstance(rule, DayRule)
    return min(LONGEST_MARGIN, rule.days_back + 1)


def _for_everybody(rule: Rule, unit: Unit) -> list[Rule]:
    """What a rule asks of the one cycle, if it binds anybody.

    A cycle may start at any date, so a total over a month, a year or the roster's days becomes a window.
    """
    calendar = unit.calendar()
    shares = [worker.share for worker in calendar.workers if rule.applies(calendar, worker)]
    if not shares or isinstance(rule, Comparison):
        return []
    rule = rule.model_copy(update={"who": None})
    if not isinstance(rule, DayTotal):
        return [rule]
    least = rule.min
    most = rule.max
    if rule.prorate and least:
        least = Amount(Fraction(math.floor(least.least * max(shares))), least.unit)
    if rule.prorate and most:
        most = Amount(Fraction(math.ceil(most.most * min(shares))), most.unit)
    if rule.per in ("week", "run"):
        return [rule.model_copy(update={"min": least, "max": most, "prorate": False})]
    return _as_windows(rule, least, most, unit.days)


def _as_windows(rule: DayTotal, least: Amount | None, most: Amount | None, days: int) -> list[Rule]:
    """A total as limits on every window of its period's length. The roster has so many `days`."""
    keys: dict[str, Any] = {key: value for key, value in rule if key in DayWindow.model_fields}
    keys |= {"kind": "window", "min": None, "max": None}
    shortest, longest = _SHORTEST_AND_LONGEST.get(rule.per or "", (days, days))
    windows: list[Rule] = []
    if least:
        windows.append(DayWindow.model_construct(None, **keys | {"min": least, "length": shortest}))
    if most:
        windows.append(DayWindow.model_construct(None, **keys | {"max": most, "length": longest}))
    return windows
