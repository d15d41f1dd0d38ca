"""The room as a form, and as the file that it is saved to."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from atco.shift.api import rules_of
from atco.shift.files.case_file import ONE_CORE, case_from
from atco.shift.files.case_text import case_tables, person_keys
from atco.shift.model.case import Case, Controller
from atco.shift.model.schedule import Schedule
from atco.tables.toml_patch import tables_in
from atco.web import rules
from atco.web.forms import Line, at_fields, by_name, grouped, keys_of, renamed, renames
from atco.web.shift import edits
from atco.web.shift.actions import open_case
from atco.web.state import Action, EditorState, heard
from atco.web.work import Record
from constraints.names import folded
from constraints.seats import PAIR

Purpose = Literal["edit", "day", "new"]
"""To change the room, to start another day in it, or to make a room from nothing."""
_NEW = {
    "name": "Our room",
    "beat": "15min",
    "handover": "5min",
    "shifts": [{"name": "day", "hours": "07:00-15:00"}],
    "sectors": [{"name": "TOWER", "roles": ["solo"]}],
    "open": [{"from": "07:00", "to": "15:00", "sectors": ["TOWER"]}],
    "staff": [{"name": "C1"}, {"name": "C2"}],
    "cores": [],
}


def _person(case: Case, person: Controller) -> Line:
    """Without the keys that go without saying."""
    usual: Line = {
        "core": person.core * (list(case.airspace.cores.values()) == [ONE_CORE]),
        "credential": "PTD",
        "shift": person.shift * (len(case.shifts) == 1),
        "endorsed": [] if person.trains else None,
    }
    keys = person_keys(case.clock, person)
    return {"name": person.name} | {
        key: value for key, value in keys.items() if value not in ("", usual.get(key, ""))
    }


def _tables(case: Case, written: Sequence[Line] = ()) -> dict[str, Any]:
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
    new = _tables(case, entries := written.get("staff", ()))
    old = _tables(case_from(written, Path(f"{case.name}.toml")), entries) if text else {}
    tables = {
        key: value for key, value in written.items() if key not in old or old[key] == new.get(key)
    }
    tables |= {key: value for key, value in new.items() if old.get(key) != value}
    return rules.with_rules(
        text, {key: value for key, value in tables.items() if key != "roster"}, rules_of(case)
    )


def room_form(state: EditorState, purpose: str) -> dict[str, Any]:
    if purpose == "new":
        return _NEW
    case = state.shift.plan.case
    case = replace(case.planned or case, date="") if purpose == "day" else case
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
    shifts: list[Line] = Field(max_length=500)
    sectors: list[Line]
    open: list[Line]
    staff: list[Line]

    def do(self, state: EditorState) -> None:
        with (
            heard() as said,
            at_fields(shifts=self.shifts, sectors=self.sectors, open=self.open, staff=self.staff),
        ):
            old = None if self.purpose == "new" else state.shift
            was = old.plan.case if old else None
            begun = bool(old and (old.plan.now or old.record.since is not None))
            another_day = self.purpose == "day" or (
                was is not None and begun and self.date != was.date
            )
            case = case_from(self._tables(was, another_day), Path("The room"))
            case = replace(
                case,
                rules=self._rules(state, case),
                roster=was.roster if was and not another_day else {},
            )
            plan = (
                edits.carried_to(old.plan, case, renames(self.staff), renames(self.sectors))
                if old
                else None
            )
        if old is None or plan is None or another_day:
            return open_case(state, case, old.text if old else "", " ".join(said))
        return state.commit_plan(
            plan, " ".join(said), record=self._record(old.plan, plan, old.record)
        )

    def _tables(self, was: Case | None, another_day: bool) -> dict[str, Any]:
        people, sectors, shifts = (
            renames(lines) for lines in (self.staff, self.sectors, self.shifts)
        )
        known = by_name("sectors", self.sectors)

        def seats(words: Any) -> list[str]:
            parts = (str(word).partition("/") for word in words)
            return [
                renamed(sector, sectors, self.sectors) + slash + role
                for sector, slash, role in parts
            ]

        def person(line: Line) -> Line:
            keys = keys_of(line, *["shift"] * ("hours" in line))
            keys |= {key: seats(line[key]) for key in ("endorsed", "trains") if key in line}
            keys |= {
                key: renamed(str(keys[key]), shifts, self.shifts)
                for key in keys.keys() & {"shift", "counts-as"}
            }
            keys |= (
                {"instructors": [renamed(n, people, self.staff) for n in line["instructors"]]}
                if "instructors" in line
                else {}
            )
            if (
                another_day
                and was
                and was.planned
                and was.planned.employs(name := str(line.get("was", "")))
            ):
                today, usual = (
                    _person(c, c.controller(name)).get("away", []) for c in (was, was.planned)
                )
                keys |= {"away": usual} if line.get("away") == today else {}
            return keys

        tables = case_tables(replace(was, pins=(), rules="", roster={})) if was else {}
        hours = {
            name: keys.get("hours", "none") for name, keys in by_name("shifts", self.shifts).items()
        }
        if list(hours.values()) != list(tables.get("shifts", {}).values()):
            tables.pop("night", None)  # the new hours decide
        for keys in known.values():
            keys |= {
                key: [n for n in seats(keys[key]) if n in known]
                for key in ("affine", "not-affine")
                if key in keys
            }
        configurations = {
            unit: {
                name: new for name, own in each.items() if set(new := seats(own)) <= known.keys()
            }
            for unit, each in tables.get("configurations", {}).items()
        }
        return (
            tables
            | {key: getattr(self, key) for key in ("name", "date", "beat", "handover")}
            | {
                "shifts": hours,
                "sectors": known,
                "configurations": configurations,
                "open": [line | {"sectors": seats(line.get("sectors", ()))} for line in self.open],
                "staff": [*map(person, self.staff)],
            }
        )

    def _rules(self, state: EditorState, case: Case) -> str:
        if self.purpose == "new":
            solo = not any(sector.paired for sector in case.airspace.sectors)
            return rules.kept(
                state.draft, rules.fresh_text(self.base) + rules.SOLO_OBJECTIVE * solo
            )
        result, who = (
            state.shift.result,
            {"name": renames(self.staff), "shift": renames(self.shifts)},
        )
        return (
            rules.with_names(state.draft, result.rules, who, {"sector": renames(self.sectors)})
            or result.case.rules
        )

    def _record(self, old: Schedule, new: Schedule, record: Record) -> Record:
        slots, sectors = edits.offset(old.case.clock, new.case.clock), renames(self.sectors)
        minutes = slots * new.case.clock.slot_minutes
        reliefs = (
            r._replace(
                sector=sectors.get(folded(r.sector), r.sector),
                slot=r.slot + slots,
                minute=r.minute + minutes,
            )
            for r in record.reliefs
        )
        return Record(None if record.since is None else record.since + minutes, tuple(reliefs))
