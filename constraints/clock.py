"""Durations, times of day, and the grid of slots."""

import math
import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeVar

from numpy.typing import NDArray

from constraints.errors import quoted

DAY = 24 * 60
Span = tuple[int, int]
"""The slots from the first number up to, and without, the second."""

Whole = TypeVar("Whole", int, NDArray[Any])

_NUMBER = r"(\d{1,6}(?:[.,]\d{1,6})?)"
_HOURS = r"(?:h|hrs?|hours?)"
_MINUTES = r"(?:m|mins?|minutes?)"


def divide_up(amount: Whole, size: Whole | int) -> Whole:
    """Whole-number division that rounds up. It takes numbers, or arrays of them."""
    return (amount + size - 1) // size


def _number(text: str) -> Fraction:
    return Fraction(text.replace(",", "."))


def parse_duration(text: str) -> Fraction:
    """Minutes in `15min`, `2h`, `2h30`, `1h 30min`, `1.5h` or `1:30`."""
    plain = text.strip().lower()
    if found := re.fullmatch(rf"{_NUMBER} *{_MINUTES}", plain):
        return _number(found[1])
    if found := re.fullmatch(rf"{_NUMBER} *{_HOURS}(?: *([0-5]?\d) *{_MINUTES}?)?", plain):
        return 60 * _number(found[1]) + int(found[2] or 0)
    if found := re.fullmatch(r"(\d{1,3}):([0-5]\d)", plain):
        return Fraction(60 * int(found[1]) + int(found[2]))
    guesses = 'something like "15min" or "2h30"'
    if number := re.match(_NUMBER, plain):
        guesses = f'"{number[1]}min" or "{number[1]}h"'
    raise ValueError(f"{quoted(text)} is not a duration; did you mean {guesses}?")


def parse_share(text: str) -> Fraction:
    """The fraction in `25%`."""
    found = re.fullmatch(rf"{_NUMBER} *%", text.strip())
    if not found or _number(found[1]) > 100:
        raise ValueError(f'{quoted(text)} is not a percentage from "0%" to "100%"')
    return _number(found[1]) / 100


def parse_time(text: str) -> int:
    """Minutes since midnight in `5:20`, `05:20:00`, `5:20 PM` or `24:00`."""
    found = re.fullmatch(
        r"(\d{1,2})[:h]([0-5]\d)(?::([0-5]\d)(?:[.,]0+)?)?\s*(?:([ap])\.?\s?m\.?)?",
        text.strip().lower(),
    )
    if not found:
        raise ValueError(f"{quoted(text)} is not a time of day such as 05:20")
    hours = int(found[1])
    minutes = int(found[2])
    if found[4] and hours <= 12:
        hours %= 12
        if found[4] == "p":
            hours += 12
    if 60 * hours + minutes > DAY:
        raise ValueError(f"{quoted(text)} is not a time of day from 00:00 to 24:00")
    if int(found[3] or 0):
        raise ValueError(f"{quoted(text)} is off the slot grid: times are whole minutes")
    return (60 * hours + minutes) % DAY


def parse_range(text: str) -> tuple[int, int]:
    """The two times of day in `07:00-15:00`."""
    parts = re.split("[-–—]| to ", text)
    if len(parts) != 2:
        raise ValueError(
            f'{quoted(text)} is no range of times; did you mean one like "07:00-15:00"?'
        )
    return parse_time(parts[0]), parse_time(parts[1])


def parse_hours(text: str) -> tuple[int, int]:
    """The start and the length of a duty like `07:00-15:00`. A start at 24:00 is the end of its date."""
    start, end = parse_range(text)
    length = (end - start) % DAY or DAY
    if re.match(r"\s*24[:h]", text):
        start = DAY
    return start, length


def time_text(minutes: int) -> str:
    return f"{minutes // 60 % 24:02}:{minutes % 60:02}"


def duration_text(minutes: Fraction | float) -> str:
    hours, left = divmod(float(minutes), 60)
    if not hours:
        return f"{left:g} min"
    return f"{hours:g} h {left:g} min" if left else f"{hours:g} h"


@dataclass(frozen=True)
class Clock:
    """A schedule's grid: how many slots, how long each is, and when the first begins."""

    slots: int
    slot_minutes: int = 5
    start: int = 0
    """Minutes since midnight."""

    @property
    def minutes(self) -> int:
        return self.slots * self.slot_minutes

    def time(self, slot: int) -> str:
        return time_text(self.start + slot * self.slot_minutes)

    def between(self, start: int, end: int) -> str:
        return f"from {self.time(start)} to {self.time(end)}"

    def range(self, span: Span) -> str:
        return f"{self.time(span[0])}-{self.time(span[1])}"

    def duration(self, slots: int) -> str:
        return duration_text(slots * self.slot_minutes)

    def at_least(self, minutes: Fraction) -> int:
        """The fewest slots that last at least so many minutes."""
        return math.ceil(minutes / self.slot_minutes)

    def at_most(self, minutes: Fraction) -> int:
        """The most slots that last at most so many minutes."""
        return math.floor(minutes / self.slot_minutes)

    def slot_at(self, minute: int, *, ending: bool = False) -> int:
        """The slot boundary at a time of day. In a 24-hour shift, `ending` picks the later."""
        elapsed = (minute - self.start) % DAY
        if ending and elapsed == 0 and self.minutes == DAY:
            elapsed = DAY
        if elapsed > self.minutes:
            raise ValueError(
                f"{time_text(minute)} is outside the shift, {self.between(0, self.slots)}"
            )
        if elapsed % self.slot_minutes:
            raise ValueError(
                f"{time_text(minute)} is off the grid of {self.slot_minutes}-minute slots "
                f"that starts at {self.time(0)}"
            )
        return elapsed // self.slot_minutes

    def span(self, start: int, end: int) -> Span:
        """The slots between two times of day."""
        first = self.slot_at(start)
        last = self.slot_at(end, ending=True)
        if first >= last:
            raise ValueError(
                f"{time_text(start)} to {time_text(end)} is no stretch of time within the shift, "
                f"{self.between(0, self.slots)}"
            )
        return first, last
