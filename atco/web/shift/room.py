"""The room as a form, and as the file that it is saved to."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from atco.roster.files.days import parse_date
from atco.shift.api import rules_of
from atco.shift.files.case_file import ONE_CORE, case_from
from atco.shift.files.case_text import case_tables, person_keys
from atco.shift.model.case import Case, Controller
from atco.tables.toml_patch import tables_in
from atco.web import edits, rules
from atco.web.common_rules import SOLO_OBJECTIVE
from atco.web.forms import (
    FormError,
    FormRow,
    at_fields,
    by_name,
    grouped,
    keys_of,
    names_in,
    rejoined,
    renamed,
    renames,
)
from atco.web.notices import heard
from atco.web.shift.actions import open_case
from atco.web.state import Action, EditorState
from atco.web.work import Relief, Shift, WatchRecord
from constraints.errors import unknown
from constraints.names import among
from constraints.seats import PAIR

Purpose = Literal["edit", "day", "new"]
"""To change the room, to start another day in it, or to make a room from nothing."""
_DATE = re.compile(r"\d{4}-\d+-\d+")
TRAINING_WISH = {
    "text": "Trainees train for much of their shift.",
    "kind": "total",
    "of": "training",
    "min": "40%",
    "soft": 1,
}
_NEW = {
    "name": "Our room",
    "beat": "15min",
    "handover": "5min",
    "shifts": [{"was": "day", "name": "day", "hours": "07:00-15:00"}],
    "sectors": [{"was": "TOWER", "name": "TOWER", "roles": ["solo"]}],
    "open": [{"from": "07:00", "to": "15:00", "sectors": ["TOWER"]}],
    "staff": [{"name": "C1"}, {"name": "C2"}],
    "cores": [],
}


def _person(case: Case, person: Controller) -> FormRow:
    """Without the keys that go without saying."""
    usual: FormRow = {
        "core": person.core if list(case.airspace.cores.values()) == [ONE_CORE] else "",
        "credential": "PTD",
        "shift": person.shift if len(case.shifts) == 1 else "",
        "endorsed": [] if person.trains else None,
    }
    keys = person_keys(case.clock, person)
    return {"name": person.name} | {
        key: value for key, value in keys.items() if value not in ("", usual.get(key, ""))
    }


def _tables(case: Case, written: Sequence[FormRow] = ()) -> dict[str, Any]:
    tables = case_tables(replace(case, rules="", roster={}))
    tables["staff"] = grouped([_person(case, person) for person in case.controllers], written)
    for name, keys in tables["sectors"].items():
        tables["sectors"][name] = {
            k: v for k, v in keys.items() if (k, v) not in (("volumes", []), ("cores", [ONE_CORE]))
        }
    return {key: value for key, value in tables.items() if value not in ([], {})}


def room_text(case: Case, text: str) -> str:
    """The file that was opened, with only those of its parts written anew that have changed."""
    written = tables_in(text)
    entries = written.get("staff", ())
    new = _tables(case, entries)
    old = _tables(case_from(written, Path(f"{case.name}.toml")), entries) if text else {}
    tables = {
        key: value for key, value in written.items() if key not in old or old[key] == new.get(key)
    }
    tables |= {key: value for key, value in new.items() if old.get(key) != value}
    return rules.with_rules(text, keys_of(tables, "roster"), rules_of(case))


def _day_after(date: str) -> str:
    found = _DATE.search(date)
    with suppress(ValueError):
        day = parse_date(found[0]) if found else datetime.date.today()
        return str(day + datetime.timedelta(1))
    return ""


def room_form(state: EditorState, purpose: str) -> dict[str, Any]:
    if purpose == "new":
        return _NEW
    case = state.shift.plan.case
    if purpose == "day":
        case = replace(state.shift.usual_room, date=_day_after(case.date))
    tables = _tables(case)
    return {key: tables.get(key, "") for key in ("name", "date", "beat", "handover", "open")} | {
        "shifts": [
            {"was": name, "name": name, "hours": hours} for name, hours in tables["shifts"].items()
        ],
        "sectors": [
            {"was": name, "name": name, "roles": PAIR} | keys
            for name, keys in tables["sectors"].items()
        ],
        "staff": [{"was": person.name} | _person(case, person) for person in case.controllers],
        "cores": list(case.airspace.cores.values()),
    }


class EditRoom(Action):
    purpose: Purpose = "edit"
    name: str
    date: str = ""
    beat: str = ""
    handover: str = ""
    base: str = ""
    """The bundled rules that a new room starts from, if any."""
    shifts: list[FormRow] = Field(max_length=500)
    sectors: list[FormRow]
    open: list[FormRow]
    staff: list[FormRow]

    def do(self, state: EditorState) -> None:
        lines = {key: getattr(self, key) for key in ("shifts", "sectors", "open", "staff")}
        old = None if self.purpose == "new" else state.shift
        with heard() as said, at_fields(**lines):
            self._check_date()
            was = None
            if old is not None:
                was = old.usual_room if self.purpose == "day" else old.plan.case
            case = case_from(self._tables(was), Path("The room"))
            self._check_positions_and_instructors(case, was)
            origin = was.roster if was and self.purpose == "edit" else {}
            case = replace(case, rules=self._rules(state, case, said), roster=origin)
            if old is None or self.purpose == "day":
                open_case(state, case, old.text if old else "", " ".join(said))
            else:
                self._carry(state, old, case, said)

    def _carry(self, state: EditorState, old: Shift, case: Case, said: list[str]) -> None:
        """Commit the changed room, with as much of the old plan, log and edits as fits it."""
        people = renames(self.staff)
        sectors = renames(self.sectors)
        plan = edits.carried_to(old.plan, case, people, sectors)
        carrier = edits.Carrier(old.plan.case, plan.case, people, sectors)
        by_hand = edits.still_kept(plan, carrier.pins(old.by_hand))
        state.commit_plan(
            plan,
            " ".join(said),
            people | sectors,
            log=_carried_log(old.log, carrier),
            by_hand=by_hand,
        )

    def _check_date(self) -> None:
        try:
            if found := _DATE.search(self.date):
                parse_date(found[0])
            elif self.purpose == "day":
                raise ValueError("the new day needs its date, like 2027-03-10")
        except ValueError as error:
            raise FormError([{"key": "date", "cause": str(error)}]) from None

    def _check_positions_and_instructors(self, case: Case, was: Case | None) -> None:
        opened = {opening.sector for opening in case.openings}
        faults = []
        for number, sector in enumerate(case.airspace.sectors):
            is_new = not (was and self.sectors[number].get("was"))
            if is_new and sector.name not in opened:
                cause = "it never opens; add it under Opening times"
                faults.append({"table": "sectors", "line": number, "key": "name", "cause": cause})
        for number, person in enumerate(case.controllers):
            for name in person.instructors or ():
                if not name.startswith("tag:") and not case.employs(name):
                    cause = unknown("controller", name, (each.name for each in case.controllers))
                    faults.append(
                        {"table": "staff", "line": number, "key": "instructors", "cause": cause}
                    )
        if faults:
            raise FormError(faults)

    def _seats(self, words: Any) -> list[str]:
        """Positions, or seats like TOWER/planner, under their new names."""
        known = names_in(self.sectors)
        seats = []
        for word in rejoined(words, known):
            has_a_role = "/" in word and not among(word, known)
            sector = word.rpartition("/")[0] if has_a_role else word
            seats.append(renamed(sector, renames(self.sectors), self.sectors) + word[len(sector) :])
        return seats

    def _person(self, line: FormRow) -> FormRow:
        keys = keys_of(line, "shift") if "hours" in line else keys_of(line)
        for key in keys.keys() & {"endorsed", "trains"}:
            keys[key] = self._seats(keys[key])
        for key in keys.keys() & {"shift", "counts-as"}:
            keys[key] = renamed(str(keys[key]), renames(self.shifts), self.shifts)
        if "instructors" in keys:
            names = rejoined(keys["instructors"], names_in(self.staff))
            keys["instructors"] = [renamed(name, renames(self.staff), self.staff) for name in names]
        return keys

    def _tables(self, was: Case | None) -> dict[str, Any]:
        """The tables of the case that the form says. What it has no field for stays as it `was`."""
        tables = case_tables(replace(was, pins=(), rules="", roster={})) if was else {}
        hours = {
            name: keys.get("hours", "none") for name, keys in by_name("shifts", self.shifts).items()
        }
        if list(hours.values()) != list(tables.get("shifts", {}).values()):
            tables.pop("night", None)  # the new hours decide
        sectors = by_name("sectors", self.sectors)
        for keys in sectors.values():
            for key in keys.keys() & {"affine", "not-affine"}:
                keys[key] = [name for name in self._seats(keys[key]) if name in sectors]
        configurations = {}
        for unit, old in tables.get("configurations", {}).items():
            respelt = {name: self._seats(own) for name, own in old.items()}
            configurations[unit] = {
                name: own for name, own in respelt.items() if set(own) <= sectors.keys()
            }
        tables |= {key: getattr(self, key) for key in ("name", "date", "beat", "handover")}
        return tables | {
            "shifts": hours,
            "sectors": sectors,
            "configurations": configurations,
            "open": [
                line | {"sectors": self._seats(line.get("sectors", ()))} for line in self.open
            ],
            "staff": [*map(self._person, self.staff)],
        }

    def _rules(self, state: EditorState, case: Case, said: list[str]) -> str:
        if self.purpose == "new":
            is_solo = not any(sector.paired for sector in case.airspace.sectors)
            objective = SOLO_OBJECTIVE if is_solo else ""
            source = rules.kept(state.draft, rules.fresh_text(self.base) + objective)
        else:
            result = state.shift.result
            who = {"name": renames(self.staff), "shift": renames(self.shifts)}
            words = {"sector": renames(self.sectors)}
            source = rules.with_names(state.draft, result.rules, who, words) or result.case.rules
        return _with_training(state, replace(case, rules=source), said)


def _with_training(state: EditorState, case: Case, said: list[str]) -> str:
    """The rules of a case, with a wish that its trainees train. Without one, no search would seat them."""
    trainees = [person.name for person in case.controllers if person.trains]
    loaded = rules_of(case)
    asking = [
        rule
        for rule in loaded.rules.values()
        if "training" in str(getattr(rule, "of", "")) and getattr(rule, "min", None)
    ]
    is_ours = "trainees-train" in loaded.tables["rule"]
    if not trainees or (asking and not is_ours):
        return case.rules
    if not is_ours:
        said.append(
            "The rules have gained a wish that trainees train. You can change it under Rules."
        )
    keys = {} if is_ours else TRAINING_WISH
    keys = keys | {"who": {"name": trainees}}
    return rules.with_rule(state.draft, loaded, "trainees-train", keys)


def _carried_log(log: WatchRecord, carrier: edits.Carrier) -> WatchRecord:
    """The log under the new names and hours of its room."""
    if log.since is None:
        return log
    reliefs = []
    for old in log.reliefs:
        with suppress(ValueError):  # the seat or the person is no more
            minute = old.minute + carrier.offset
            if 0 <= minute < carrier.new.clock.slots:
                sector, role = carrier.seat(old.sector, old.role)
                reliefs.append(Relief(sector, role, carrier.name(old.controller), minute))
    return replace(log, since=max(0, log.since + carrier.offset), reliefs=tuple(reliefs))
