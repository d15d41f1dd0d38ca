"""Selectors and amounts over days: `time:01:30-05:30 & day:sat`, `200h`, `2 weekends`."""

import math
import re
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated, Any, Literal, TypeVar

import numpy as np

from constraints.clock import DAY, Span, duration_text, parse_duration, parse_range
from constraints.days.calendar import (
    MOST_DAYS,
    OFF,
    SATURDAY,
    WEEKDAYS,
    Calendar,
    Duty,
    Numbers,
    weekday_named,
)
from constraints.errors import quoted, unknown
from constraints.language.documents import from_text
from constraints.language.selectors import Selection, Selector, Vocabulary
from constraints.marks import mask_of
from constraints.names import among

TIMED = ("time", "starts", "ends")
_WORDS = ["work", "rest", "any", "duty:CODE", "tag:WORD", "day:sat", "day:holiday", "longer:10h"]
Made = TypeVar("Made")


def _day_word(text: str, word: str, argument: str) -> Selector | list[str]:
    if word in TIMED and argument:
        parse_range(argument)
    elif word == "longer" and argument:
        parse_duration(argument)
    elif word == "day" and argument:
        if weekday_named(argument) is None and argument.lower() != "holiday":
            raise ValueError(unknown("day", argument, [*(day[:3] for day in WEEKDAYS), "holiday"]))
    elif not (word in ("duty", "tag") and argument) and text.lower() not in _WORDS[:3]:
        return [*_WORDS, *(f"{each}:HH:MM-HH:MM" for each in TIMED)]
    return Selector(word, argument)


def parse_days(text: str) -> int:
    if not (found := re.fullmatch(r"(\d{1,6}) *(?:(d|days?)|w|weeks?)", text.strip().lower())):
        raise ValueError(f'{quoted(text)} is no number of days; did you mean one like "6d"?')
    return int(found[1]) * (1 if found[2] else 7)


VOCABULARY = Vocabulary(_day_word, lambda text: Fraction(DAY * parse_days(text)))


@dataclass(frozen=True)
class Amount:
    size: Fraction
    unit: Literal["day", "minute", "weekend"]

    def __str__(self) -> str:
        if self.unit == "minute":
            return duration_text(self.size)
        return f"{self.size} {self.unit}{'s' * (self.size != 1)}"

    def like(self, size: int) -> "Amount":
        return Amount(Fraction(size), self.unit)

    @property
    def least(self) -> int:
        return math.ceil(self.size)

    @property
    def most(self) -> int:
        return math.floor(self.size)


def parse_amount(text: str) -> Amount:
    if found := re.fullmatch(r"(\d{1,6}) *(d|days?|weekends?)", text.strip().lower()):
        return Amount(Fraction(found[1]), "day" if found[2][0] == "d" else "weekend")
    try:
        return Amount(parse_duration(text), "minute")
    except ValueError:
        raise ValueError(
            f'{quoted(text)} is no amount; did you mean one like "6d", "200h" or "2 weekends"?'
        ) from None


def _parse_length(text: str) -> int:
    if not 1 <= (days := parse_days(text)) <= MOST_DAYS:
        raise ValueError(f"{quoted(text)} is past the limits of 1 to {MOST_DAYS} days")
    return days


def _parse_time(text: str) -> int:
    days = re.fullmatch(r"\d+ *(d|days?)", text.strip().lower())
    return DAY * parse_days(text) if days else math.ceil(parse_duration(text))


AmountKey = Annotated[Amount, from_text(parse_amount)]
Days = Annotated[int, from_text(parse_days)]
Length = Annotated[int, from_text(_parse_length)]
Minutes = Annotated[int, from_text(_parse_time)]


def cells_named(calendar: Calendar, code: str) -> list[int]:
    """Letter case tells two codes apart only where the unit has both."""
    codes = list(enumerate((duty.code for duty in calendar.duties), 1))
    return [n for n, own in codes if own == code] or [n for n, own in codes if among(code, [own])]


class DayScope:
    """All who have the same days known: where selectors get their meaning."""

    def __init__(self, calendar: Calendar, known: tuple[Span, ...]) -> None:
        self.setting, self.clock, self.every = calendar, calendar.clock, calendar.cells
        self.known = mask_of(known, calendar.days)
        self._made: dict[Hashable, Any] = {}

    def once(self, key: Hashable, make: Callable[[], Made]) -> Made:
        if key not in self._made:
            self._made[key] = make()
        return self._made[key]

    def marks(self, selector: Selector) -> Numbers:
        """By kind of day, and cell."""
        return self.once(selector, lambda: self.picks(selector, self.setting.kinds))

    def select(self, selector: Selector, since: int = 0) -> Selection:
        def selection() -> Selection:
            sets = [frozenset(np.flatnonzero(line).tolist()) for line in self.marks(selector)]
            kinds, days = self.setting.kind_of.tolist(), self.setting.days
            cuts = range(days + 1) if len(set(sets)) > 1 else (0, since, days)
            return Selection.of(cuts, lambda day: sets[kinds[day]] if day >= since else frozenset())

        return self.once((selector, since), selection)

    def picks(self, selector: Selector, kinds: list[Any]) -> Numbers:
        """By the traits of a day, and cell."""
        calendar, word, argument = self.setting, selector.word, selector.argument
        parts = [self.picks(operand, kinds) for operand in selector.operands]
        found: Any
        match word:
            case "&":
                found = np.all(parts, axis=0)
            case "|":
                found = np.any(parts, axis=0)
            case "!":
                found = ~parts[0]
            case "any" | "work" | "rest":
                found = (calendar.working == (word == "work")) | (word == "any")
            case "duty":
                found = np.isin(range(calendar.size), cells_named(calendar, argument))
            case "tag":
                found = [False, *(among(argument, duty.tags) for duty in calendar.duties)]
            case "day":
                weekday = weekday_named(argument)
                found = [[kind[1] if weekday is None else kind[0] == weekday] for kind in kinds]
            case "longer":
                found = calendar.working & (lengths_in(kinds) > float(parse_duration(argument)))
            case _:
                calendar.need_times()
                found = [
                    False,
                    *(_in_range(duty, word, *parse_range(argument)) for duty in calendar.duties),
                ]
        return np.broadcast_to(found, (len(kinds), calendar.size))

    def amounts(self, selector: Selector, unit: str, kinds: list[Any] | None = None) -> Numbers:
        """By kind of day, and cell: what it adds."""
        marks = self.marks(selector) if kinds is None else self.picks(selector, kinds)
        kinds = self.setting.kinds if kinds is None else kinds
        if unit == "weekend":
            return marks * np.array([int(kind[0] >= SATURDAY) for kind in kinds])[:, None]
        return marks * (lengths_in(kinds) if unit == "minute" else 1)

    def unknown_amounts(self, selector: Selector, unit: str, days: int) -> list[int]:
        """Of so many days before the axis, which count as rest."""
        kinds = self.once(days, lambda: [self.setting.traits(day) for day in range(-days, 0)])
        return self.amounts(selector, unit, kinds)[:, OFF].tolist() if kinds else []


def lengths_in(kinds: list[Any]) -> Numbers:
    return np.diff([kind[3] for kind in kinds])[:, :, 0]


def _in_range(duty: Duty, word: str, first: int, last: int) -> bool:
    if duty.rest or duty.start is None:
        return False
    length = (last - first) % DAY or DAY
    at = (duty.start + duty.length * (word == "ends") - first) % DAY
    return at < length or (word == "time" and at + duty.length > DAY)
