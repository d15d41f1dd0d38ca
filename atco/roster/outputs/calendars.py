"""A roster as a calendar for people's phones (RFC 5545)."""

import datetime
import time
import uuid
from collections.abc import Iterator

from icalendar import Calendar, Event

from atco.roster.model.roster import Result
from atco.roster.model.unit import Unit
from constraints.days.duty import DutyType, instants

_SEQUENCE_ZERO = datetime.datetime(2026, 1, 1, tzinfo=datetime.UTC).timestamp()
_last_sequence = 0


def calendar_file(result: Result, person: str | None) -> bytes:
    """One person's calendar, or everybody's.

    Each day keeps its id, so that a later file replaces or cancels it in a phone.
    """
    assert result.roster is not None
    unit = result.unit
    calendar = Calendar()
    calendar.add("prodid", "-//atco//roster//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", person or unit.name)
    events = _Events(result, person)
    for name, cells in zip(result.roster.names, result.roster.cells.tolist(), strict=True):
        if person not in (None, name):
            continue
        for day, cell in enumerate(cells):
            duty = unit.duties[cell - 1] if cell else None
            for event in events.of_a_day(name, unit.date(day), duty):
                calendar.add_component(event)
    if not calendar.subcomponents:
        raise ValueError(
            f"{person or 'everybody'} has no duty in this roster, and a calendar cannot be empty"
        )
    return bytes(calendar.to_ical())


def _next_sequence() -> int:
    """A number above all that were written before. It goes by the clock, as no file keeps count."""
    global _last_sequence
    _last_sequence = max(_last_sequence + 1, int(2 * (time.time() - _SEQUENCE_ZERO)))
    return _last_sequence


class _Events:
    def __init__(self, result: Result, person: str | None) -> None:
        self.unit = result.unit
        self.person = person
        self.posts = result.posts
        self.earlier = {(each.controller, each.date): each.before for each in result.changes or ()}
        self.sequence = _next_sequence()
        self.now = datetime.datetime.now(datetime.UTC)

    def of_a_day(self, name: str, date: datetime.date, duty: DutyType | None) -> Iterator[Event]:
        """An event for each duty of the day, and one that cancels each that it no longer has."""
        parts = duty.worked if duty else ()
        posts = self.posts.get(name, {}).get(date, "").split("+", len(parts) - 1)
        for number, part in enumerate(parts):
            post = posts[number] if number < len(posts) and posts[number] != "-" else ""
            yield self._event(name, date, number, part, post)
        if code := self.earlier.get((name, date)):
            unit, cell = self.unit.with_code(code)
            for number, part in list(enumerate(unit.duties[cell - 1].worked))[len(parts) :]:
                event = self._event(name, date, number, part, "")
                event.add("status", "CANCELLED")
                yield event

    def _event(
        self, name: str, date: datetime.date, number: int, duty: DutyType, post: str
    ) -> Event:
        key = f"atco\n{self.unit.given_name}\n{name}\n{date}"
        if number:
            key += f"\n{number}"
        summary = f"{duty.code} {post}".strip()
        begins, ends = _times(self.unit, duty, date)
        event = Event()
        event.add("uid", str(uuid.uuid5(uuid.NAMESPACE_OID, key)))
        event.add("sequence", self.sequence if (name, date) in self.earlier else 0)
        event.add("summary", summary if self.person else f"{name}: {summary}")
        event.add("dtstamp", self.now)
        event.add("dtstart", begins)
        if ends > begins:
            event.add("dtend", ends)
        event.add("description", self.unit.name)
        return event


def _times(unit: Unit, duty: DutyType, date: datetime.date) -> tuple[datetime.date, datetime.date]:
    """When an event begins and ends: the whole day, if the duty has no hours.

    With no zone, the times are the phone's own.
    """
    if duty.start is None:
        return date, date + datetime.timedelta(1)
    begins, ends = instants(duty, date, unit.zone)
    if unit.zone is None:
        return begins.replace(tzinfo=None), ends.replace(tzinfo=None)
    return begins, ends
