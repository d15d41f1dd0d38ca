"""What the day has changed in a case, as a plan's JSON holds it.

A plan is read with the case as its file now stands, and these edits on top. Laying them twice does no harm.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from pydantic import BaseModel

from atco.shift.files.assembly import range_span
from atco.shift.files.case_file import OpenTable, PersonKeys, read_open_tables
from atco.shift.files.case_text import open_tables, person_keys
from atco.shift.model.case import Case, Controller, Opening, Pin
from atco.shift.model.incident import without_span
from atco.shift.model.validation import check_name, edited
from constraints.clock import Clock
from constraints.errors import Faults
from constraints.language import documents
from constraints.marks import Marks, mask_of, spans_of
from constraints.names import folded


class PersonEdit(BaseModel):
    controller: str
    keys: dict[str, Any] = {}
    away: list[str] = []
    back: list[str] = []


class Edits(BaseModel):
    staff: list[PersonEdit] = []
    closed: list[OpenTable] = []
    opened: list[OpenTable] = []
    released: list[str] = []


def edits_json(case: Case) -> dict[str, Any]:
    """How a case differs from the one that was planned."""
    planned = case.planned or case
    clock = case.clock
    staff = []
    for person in case.controllers:
        was = planned.controller(person.name) if planned.employs(person.name) else None
        if was != person:
            staff.append(_person_edit(clock, was, person))
    kept = {*case.pins, *(pin for pin, _ in case.lost_pins)}
    return {
        "staff": staff,
        "closed": open_tables(clock, _less(planned.openings, case.openings, clock.slots)),
        "opened": open_tables(clock, _less(case.openings, planned.openings, clock.slots)),
        "released": [_pin_text(case, pin) for pin in planned.pins if pin not in kept],
    }


def _person_edit(clock: Clock, was: Controller | None, person: Controller) -> dict[str, Any]:
    old = person_keys(clock, replace(was, away=())) if was else {}
    new = person_keys(clock, replace(person, away=()))
    was_away = mask_of(was.away if was else (), clock.slots)
    is_away = mask_of(person.away, clock.slots)
    return {
        "controller": person.name,
        "keys": {key: new.get(key) for key in old | new if new.get(key) != old.get(key)},
        "away": [clock.range(span) for span in spans_of(is_away & ~was_away)],
        "back": [clock.range(span) for span in spans_of(was_away & ~is_away)],
    }


def _pin_text(case: Case, pin: Pin) -> str:
    return f"{pin.controller}@{case.clock.range((pin.duty.start, pin.duty.end))}"


def _less(ours: Iterable[Opening], theirs: Iterable[Opening], slots: int) -> list[Opening]:
    """The parts of our openings that theirs do not have."""
    spans = defaultdict(list)
    for other in theirs:
        spans[other.sector, other.team, other.roles].append((other.start, other.end))
    parts = []
    for opening in ours:
        own = mask_of([(opening.start, opening.end)], slots)
        shared = mask_of(spans[opening.sector, opening.team, opening.roles], slots)
        parts += [replace(opening, start=start, end=end) for start, end in spans_of(own & ~shared)]
    return parts


def with_edits(case: Case, data: object, place: str) -> Case:
    """A case with the edits of a plan's JSON laid over it."""
    edits = documents.validate(Edits, data, place)
    faults = Faults()
    people = {folded(person.name): person for person in case.controllers}
    for number, edit in enumerate(edits.staff, 1):
        here = f"{place}.staff[{number}]"
        with faults.at(here):
            known = people.get(folded(edit.controller))
            if known or "core" in edit.keys:  # or else the case has let them go since
                people[folded(edit.controller)] = _person(case, known, edit, here)
    closed = read_open_tables(edits.closed, case.airspace, case.clock, f"{place}.closed", faults)
    opened = read_open_tables(edits.opened, case.airspace, case.clock, f"{place}.opened", faults)
    openings = list(case.openings)
    for changed in (*closed, *opened):
        openings, _ = without_span(openings, {changed.sector}, (changed.start, changed.end))
    pins = [pin for pin in case.pins if _pin_text(case, pin) not in edits.released]
    staff = tuple(people.values())
    return edited(case, faults, place, controllers=staff, openings=(*openings, *opened), pins=pins)


def _person(case: Case, known: Controller | None, edit: PersonEdit, place: str) -> Controller:
    keys = (person_keys(case.clock, known) if known else {}) | edit.keys
    if keys.get("hours"):
        keys["shift"] = ""
    given = documents.validate(PersonKeys, {k: v for k, v in keys.items() if v is not None}, place)
    person = given.person(known.name if known else check_name(edit.controller), case)
    away = _slots_in(case.clock, [*given.away, *edit.away]) & ~_slots_in(case.clock, edit.back)
    return replace(person, away=tuple(spans_of(away)))


def _slots_in(clock: Clock, ranges: Iterable[str]) -> Marks:
    return mask_of([range_span(clock, times) for times in ranges], clock.slots)
