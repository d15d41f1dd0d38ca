"""Somebody on the staff, and what they hold on each date."""

import datetime
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

from constraints.clock import Span
from constraints.days.calendar import day_text
from constraints.domain import ALWAYS, Worker
from constraints.names import among


class Dates(NamedTuple):
    """A first and a last day. None is no limit."""

    first: datetime.date | None = None
    last: datetime.date | None = None

    def hold(self, date: datetime.date) -> bool:
        return (self.first or date) <= date <= (self.last or date)

    def counted_from(self, start: datetime.date) -> Span:
        """The same as numbers of days."""
        return (
            (self.first - start).days if self.first else ALWAYS[0],
            (self.last - start).days + 1 if self.last else ALWAYS[1],
        )


class Lapse(NamedTuple):
    """A tag or an endorsement that runs out."""

    last: datetime.date
    controller: str
    tag: str

    def __str__(self) -> str:
        return f"{self.controller} holds {self.tag} until {day_text(self.last)}"


@dataclass(frozen=True)
class Person:
    name: str
    tags: tuple[str, ...] = ()
    core: str = ""
    credential: str = "PTD"
    duties: frozenset[int] | None = None
    """The cells that they may work. None is all."""
    off: frozenset[int] = frozenset()
    seat_keys: Mapping[str, Any] = field(default_factory=dict, compare=False)
    """What only a shift reads, such as `endorsed`."""
    employed: Dates = field(default_factory=Dates)
    held: tuple[tuple[str, Dates], ...] = ()
    """The tags and endorsements that they hold only for a time."""
    share: Fraction = Fraction(1)

    @property
    def worker(self) -> Worker:
        """The person as a rule sees them, with every tag that they ever hold."""
        return Worker(self.name, (), self.core, self.credential, tags=self.tags, share=self.share)

    def worker_from(self, start: datetime.date) -> Worker:
        """The person as a rule sees them, on an axis that starts on this date."""
        held = tuple((tag, dates.counted_from(start)) for tag, dates in self.held)
        return replace(self.worker, employed=self.employed.counted_from(start), held=held)

    def on(self, date: datetime.date) -> "Person":
        """The person with only the tags and endorsements that they hold on a date."""
        if not self.held:
            return self
        lapsed = [tag for tag, dates in self.held if not dates.hold(date)]
        seat_keys = dict(self.seat_keys)
        if "endorsed" in seat_keys:
            seat_keys["endorsed"] = [e for e in seat_keys["endorsed"] if not among(e, lapsed)]
        tags = tuple(tag for tag in self.tags if not among(tag, lapsed))
        return replace(self, tags=tags, seat_keys=seat_keys, held=())

    def why_without(self, tag: str, date: datetime.date) -> str:
        """Why they do not hold a tag on a date, to follow the tag's name."""
        for own, dates in self.held:
            if among(tag, [own]) and dates.last and dates.last < date:
                return f"which lapsed after {day_text(dates.last)} {dates.last.year}"
            if among(tag, [own]) and dates.first:
                return f"which they hold only from {day_text(dates.first)} {dates.first.year}"
        return "which they do not hold"

    def lapses(self, dates: Dates) -> Iterator[Lapse]:
        """What runs out within these dates, while they are still on the staff."""
        for tag, (_, last) in self.held:
            if last and dates.hold(last) and last < (self.employed.last or datetime.date.max):
                yield Lapse(last, self.name, tag)
