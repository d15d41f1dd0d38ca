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
from atco.shift.model.incident import cut
from atco.shift.model.validation import check_name, edited
from constraints.errors import Faults
from constraints.language import documents
from constraints.marks import mask_of, spans_of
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
    planned = case.planned or case
    clock = case.clock
    staff = []
    for person in case.controllers:
        was = planned.controller(person.name) if planned.employs(person.name) else None
        old, new = (person_keys(clock, replace(p, away=())) if p else {} for p in (was, person))
        before, after = (mask_of(p.away if p else (), clock.slots) for p in (was, person))
        if was != person:
            staff.append(
                {
                    "controller": person.name,
                    "keys": {
                        key: new.get(key) for key in old | new if new.get(key) != old.get(key)
                    },
                    "away": [*map(clock.range, spans_of(after & ~before))],
                    "back": [*map(clock.range, spans_of(before & ~after))],
                }
            )
    kept = {*case.pins, *(pin for pin, _ in case.lost_pins)}
    return {
        "staff": staff,
        "closed": open_tables(clock, _less(planned.openings, case.openings, clock.slots)),
        "opened": open_tables(clock, _less(case.openings, planned.openings, clock.slots)),
        "released": [_pin_text(case, pin) for pin in planned.pins if pin not in kept],
    }


def _pin_text(case: Case, pin: Pin) -> str:
    return f"{pin.controller}@{case.clock.range((pin.duty.start, pin.duty.end))}"


def _less(ours: Iterable[Opening], theirs: Iterable[Opening], slots: int) -> list[Opening]:
    spans = defaultdict(list)
    for other in theirs:
        spans[other.sector, other.team, other.roles].append((other.start, other.end))
    return [
        replace(o, start=start, end=end)
        for o in ours
        for start, end in spans_of(
            mask_of([(o.start, o.end)], slots) & ~mask_of(spans[o.sector, o.team, o.roles], slots)
        )
    ]


def with_edits(case: Case, data: object, place: str) -> Case:
    edits = documents.validate(Edits, data, place)
    faults = Faults()
    clock = case.clock
    people = {folded(person.name): person for person in case.controllers}
    for number, edit in enumerate(edits.staff, 1):
        with faults.at(here := f"{place}.staff[{number}]"):
            known = people.get(folded(edit.controller))
            if known or "core" in edit.keys:  # or else the case has let them go since
                people[folded(edit.controller)] = _person(case, known, edit, here)
    closed, opened = (
        read_open_tables(tables, case.airspace, clock, f"{place}.{key}", faults)
        for key, tables in (("closed", edits.closed), ("opened", edits.opened))
    )
    openings = list(case.openings)
    for gap in (*closed, *opened):
        own = [
            o
            for o in openings
            if o.sector == gap.sector and o.start < gap.end and gap.start < o.end
        ]
        openings = [o for o in openings if o not in own]
        openings += cut(own, 0, gap.start) + cut(own, gap.end, clock.slots)
    pins = [pin for pin in case.pins if _pin_text(case, pin) not in edits.released]
    staff = tuple(people.values())
    return edited(case, faults, place, controllers=staff, openings=(*openings, *opened), pins=pins)


def _person(case: Case, known: Controller | None, edit: PersonEdit, place: str) -> Controller:
    keys = (person_keys(case.clock, known) if known else {}) | edit.keys
    if keys.get("hours"):
        keys["shift"] = ""
    given = documents.validate(PersonKeys, {k: v for k, v in keys.items() if v is not None}, place)
    person = given.person(known.name if known else check_name(edit.controller), case)
    away, back = (
        mask_of([range_span(case.clock, times) for times in each], case.clock.slots)
        for each in ([*given.away, *edit.away], edit.back)
    )
    return replace(person, away=tuple(spans_of(away & ~back)))
