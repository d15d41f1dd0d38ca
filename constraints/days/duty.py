"""A duty, and the one function that says when it begins and ends on a date."""

import datetime
from bisect import bisect_left
from dataclasses import dataclass

from constraints.clock import DAY, duration_text, time_text
from constraints.names import among

LEAVE = "leave"
MINUTE = datetime.timedelta(minutes=1)

Zone = datetime.tzinfo | None


@dataclass(frozen=True)
class DutyType:
    code: str
    start: int | None = None
    """Minutes since the midnight of its date, up to 24:00. None if it has no time of day."""
    length: int = 0
    """Minutes from its start to its end, on a day when the clocks do not change."""
    rest: bool = False
    tags: tuple[str, ...] = ()
    counts_as: int | None = None
    """The minutes that it adds to a sum of time, where that is not its length."""
    requires: tuple[str, ...] = ()
    """Tags that whoever works it must hold."""
    parts: tuple["DutyType", ...] = ()
    """The two duties, in order, that this code stands for."""
    also: tuple[str, ...] = ()
    """Other spellings of its code."""

    @classmethod
    def of_parts(cls, code: str, one: "DutyType", other: "DutyType") -> "DutyType":
        """Two duties that start on one day."""
        first, second = sorted((one, other), key=lambda part: part.start or 0)
        if first.start is None or second.start is None:
            return cls(code, None, first.length + second.length, parts=(first, second))
        end = max(first.start + first.length, second.start + second.length)
        return cls(code, first.start, end - first.start, parts=(first, second))

    @property
    def worked(self) -> tuple["DutyType", ...]:
        """Its two parts, or else the duty itself."""
        return self.parts or (self,)

    @property
    def is_timed(self) -> bool:
        """Whether it is work at known times of day, so that it can overlap another duty."""
        return self.start is not None and not self.rest

    @property
    def is_leave(self) -> bool:
        return self.rest and among(LEAVE, self.tags)

    @property
    def hours(self) -> str:
        """Its times of day, or else its length."""
        if self.parts:
            return " and ".join(part.hours for part in self.parts)
        if self.start is None:
            return duration_text(self.length)
        begins = "24:00" if self.start == DAY else time_text(self.start)
        return f"{begins}-{time_text(self.start + self.length)}"


def instants(
    duty: DutyType, date: datetime.date, zone: Zone
) -> tuple[datetime.datetime, datetime.datetime]:
    """When a duty of this date begins and ends, in UTC. With no zone, the clocks never change.

    A duty with no time of day is taken to begin at midnight, and keeps its length.
    """
    begins = instant(date, duty.start or 0, zone)
    if duty.start is None:
        return begins, begins + duty.length * MINUTE
    return begins, instant(date, duty.start + duty.length, zone)


def instant(date: datetime.date, minutes: int, zone: Zone) -> datetime.datetime:
    """The first instant at which the clocks show so many minutes after this date's midnight, or more.

    So a time that comes twice is its first coming, and one that the clocks skip is the moment of the skip.
    """
    shown = datetime.datetime.combine(date, datetime.time()) + minutes * MINUTE
    if zone is None:
        return shown.replace(tzinfo=datetime.UTC)
    by_old_offset = shown.replace(tzinfo=zone).astimezone(datetime.UTC)
    by_new_offset = shown.replace(tzinfo=zone, fold=1).astimezone(datetime.UTC)
    if by_old_offset <= by_new_offset:
        return by_old_offset

    def is_reached(step: int) -> bool:
        return (by_new_offset + step * MINUTE).astimezone(zone).replace(tzinfo=None) >= shown

    skipped = range((by_old_offset - by_new_offset) // MINUTE)
    return by_new_offset + bisect_left(skipped, True, key=is_reached) * MINUTE
