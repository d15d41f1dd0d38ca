"""A roster as a calendar for people's phones."""

import datetime
import uuid

from icalendar import Calendar, Event

from atco.roster.model.roster import Roster


def calendar_file(roster: Roster, person: str | None) -> bytes:
    """A day of somebody keeps its id, so that a mended roster replaces it in a phone."""
    unit, calendar, now = roster.unit, Calendar(), datetime.datetime.now(datetime.UTC)
    for key, value in (
        ("prodid", "-//atco//roster//EN"),
        ("version", "2.0"),
        ("x-wr-calname", person or unit.name),
    ):
        calendar.add(key, value)
    for name, cells in zip(roster.names, roster.cells.tolist(), strict=True):
        for day, duty in (
            (d, unit.duties[c - 1]) for d, c in enumerate(cells) if c and person in (None, name)
        ):
            event, date = Event(), unit.date(day)
            times: list[datetime.date] = [date, unit.date(day + 1)]
            if duty.start is not None:
                midnight = datetime.datetime.combine(date, datetime.time(), unit.zone)
                shown = [
                    midnight + datetime.timedelta(minutes=m)
                    for m in (duty.start, duty.start + duty.length)
                ]
                times = [each.astimezone(datetime.UTC) if unit.zone else each for each in shown]
            event.add(
                "uid", str(uuid.uuid5(uuid.NAMESPACE_OID, f"atco\n{unit.name}\n{name}\n{date}"))
            )
            event.add("summary", duty.code if person else f"{name}: {duty.code}")
            for key, moment in zip(("dtstamp", "dtstart", "dtend"), (now, *times), strict=True):
                event.add(key, moment)
            event.add("description", unit.name)
            calendar.add_component(event)
    return calendar.to_ical()
