"""Amounts as a roster's rules write them: `6d`, `200h`, `2 weekends`."""

import math
import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated, Literal

from constraints.clock import DAY, duration_text, parse_duration
from constraints.days.calendar import MOST_DAYS
from constraints.errors import quoted
from constraints.language.documents import from_text

Measure = Literal["day", "minute", "weekend"]


@dataclass(frozen=True)
class Amount:
    size: Fraction
    unit: Measure

    def __str__(self) -> str:
        if self.unit == "minute":
            return duration_text(self.size)
        if self.size == 1:
            return f"1 {self.unit}"
        return f"{self.size} {self.unit}s"

    def like(self, size: int) -> "Amount":
        """Another amount in the same unit."""
        return Amount(Fraction(size), self.unit)

    @property
    def least(self) -> int:
        return math.ceil(self.size)

    @property
    def most(self) -> int:
        return math.floor(self.size)


def days_text(days: int) -> str:
    return str(Amount(Fraction(days), "day"))


def parse_days(text: str) -> int:
    found = re.fullmatch(r"(\d{1,6}) *(?:(d|days?)|w|weeks?)", text.strip().lower())
    if not found:
        raise ValueError(f'{quoted(text)} is no number of days; did you mean one like "6d"?')
    return int(found[1]) * (1 if found[2] else 7)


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
    days = parse_days(text)
    if not 1 <= days <= MOST_DAYS:
        raise ValueError(f"{quoted(text)} is past the limits of 1 to {MOST_DAYS} days")
    return days


def _parse_minutes(text: str) -> int:
    if re.fullmatch(r"\d+ *(d|days?)", text.strip().lower()):
        return DAY * parse_days(text)
    return math.ceil(parse_duration(text))


AmountKey = Annotated[Amount, from_text(parse_amount)]
Days = Annotated[int, from_text(parse_days)]
Length = Annotated[int, from_text(_parse_length)]
Minutes = Annotated[int, from_text(_parse_minutes)]
