"""The roster file as a form, and as the file that it is saved to. Every change of the unit is one of its tables."""

import datetime
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from atco import roster
from atco.roster.files.days import parse_date
from atco.roster.files.unit_file import unit_from
from atco.roster.model.unit import UNKNOWN
from atco.roster.tasks.starting import starter_dates
from atco.tables.toml_patch import plain_data, tables_in
from atco.tables.toml_text import STARTERS
from atco.web import rules
from atco.web.forms import (
    FormError,
    Line,
    at_fields,
    by_name,
    grouped,
    keys_of,
    listed,
    renamed,
    renames,
)
from atco.web.shift.room import room_text
from atco.web.state import ROSTER, Action, EditorState, heard
from atco.web.work import Month
from constraints.errors import quoted, raised_at
from constraints.names import among, folded

OPEN_ROOM = "(the room that is open)"
_KEYS = ("name", "from", "to", "zone", "holidays")


def with_paths(tables: dict[str, Any], find: Callable[[str], str]) -> dict[str, Any]:
    """With another name for each earlier roster and each need's case."""
    needs = [
        need | {"case": find(need["case"])} if need.get("case") else need
        for need in tables.get("need", ())
    ]
    before = {"before": [*map(find, listed(tables["before"]))]} if "before" in tables else {}
    return tables | before | ({"need": needs} if needs else {})


def file_name(path: str) -> str:
    return Path(path).name


def unit_text(month: Month) -> str:
    tables = with_paths(month.tables, file_name)
    if len(tables.get("before", ())) == 1:
        tables["before"] = tables["before"][0]
    return rules.with_rules(month.text, tables, month.result.rules)


def people_of(tables: dict[str, Any], unit: roster.Unit) -> list[Line]:
    """An entry for each person."""
    names = iter(person.name for person in unit.staff)
    return [
        {"name": next(names)} | keys_of(entry, "name", "names", "count")
        for entry in tables["staff"]
        for _ in range(
            entry.get("count") or ("name" in entry) + len(listed(entry.get("names", [])))
        )
    ]


def carried_to(
    grid: roster.Roster, unit: roster.Unit, people: dict[str, str], codes: dict[str, str]
) -> roster.Roster:
    """As much of a roster as fits another version of its unit, with these new names."""
    cells = np.zeros((len(unit.staff), unit.days), np.int16)
    for name, days in grid.rows.items():
        row = unit.rows.get(folded(people.get(folded(name), name)))
        for date, code in days.items() if row is not None else ():
            if 0 <= (day := (date - unit.start).days) < unit.days:
                cells[row, day] = unit.find_cell(codes.get(folded(code), code)) or 0
    return roster.Roster.of(unit, cells)


def keep_history(
    state: EditorState,
    grid: roster.Roster,
    until: datetime.date,
    people: dict[str, str],
    codes: dict[str, str],
) -> dict[str, Any]:
    """The key `before`, for a file with all that is known of the days up to a date, under these new names."""
    unit, first = grid.unit, grid.unit.before.shape[1]
    known = np.hstack([unit.before, grid.by_staff])[:, : max(0, first + (until - unit.start).days)]
    if not (known > 0).any():
        return {}
    rows = [
        {
            "controller": people.get(folded(person.name), person.name),
            "days": {
                str(unit.date(d)): codes.get(folded(unit.codes[c]), unit.codes[c])
                for d, c in enumerate(cells, -first)
                if c > 0
            },
        }
        for person, cells in zip(unit.staff, known.tolist(), strict=True)
        if max(cells) != UNKNOWN
    ]
    earlier = {
        "from": str(unit.date(-first)),
        "to": str(unit.date(known.shape[1] - first - 1)),
        "rows": rows,
    }
    return {"before": [str(state.draft.keep("earlier.json", json.dumps(earlier)))]}


def commit_tables(
    state: EditorState,
    tables: dict[str, Any],
    grid: roster.Roster | None = None,
    notice: str = "",
    **more: Any,
) -> None:
    """With the same people and days."""
    grid = (grid or state.month.grid).for_unit(unit_from(tables, ROSTER))
    state.commit_grid(grid, notice, tables=tables, **more)


def open_month(state: EditorState, tables: dict[str, Any], text: str, notice: str = "") -> None:
    """It starts with what is pinned."""
    unit = unit_from(tables, ROSTER)
    state.commit_grid(
        roster.Roster.of(unit, unit.pinned.clip(0)), notice, tables=tables, text=text, gaps=()
    )


def unit_form(state: EditorState, new: bool) -> dict[str, Any]:
    if new:
        first, last = starter_dates(datetime.date.today())
        text = (STARTERS / "roster.toml").read_text("utf-8").partition("\n[[pin]]")[0]
        tables = tables_in(text.replace("FIRST-DAY", str(first)).replace("LAST-DAY", str(last)))
        people = [
            {"name": name} | keys_of(entry, "names")
            for entry in tables["staff"]
            for name in entry["names"]
        ]
    else:
        tables = with_paths(state.month.tables, file_name)
        people = [{"was": line["name"]} | line for line in people_of(tables, state.month.grid.unit)]
    cases = [need["case"] for need in tables.get("need", ()) if "case" in need]
    return {key: tables.get(key, "") for key in _KEYS} | {
        "duties": [
            {"was": code * (not new), "name": code} | keys
            for code, keys in tables["duties"].items()
        ],
        "staff": people,
        "need": [
            need | {"tag": need.get("who", {}).get("tag", [])} for need in tables.get("need", ())
        ],
        "request": tables.get("request", []),
        "cases": [*dict.fromkeys([*cases, *[OPEN_ROOM] * bool(state.work.shift)])],
    }


class EditUnit(Action):
    new: bool = False
    name: str
    from_: str
    to: str
    zone: str = ""
    holidays: list[str] = Field(default_factory=list)
    duties: list[Line] = Field(max_length=500)
    staff: list[Line]
    need: list[Line]
    request: list[Line] = Field(default_factory=list)

    def do(self, state: EditorState) -> None:
        with (
            heard() as said,
            at_fields(duties=self.duties, staff=self.staff, need=self.need, request=self.request),
        ):
            tables = self._history(state, self._tables(state))
            unit = unit_from(tables, ROSTER)
            tables["staff"] = grouped(
                tables["staff"], () if self.new else state.month.tables["staff"]
            )
            if self.new:
                return open_month(state, tables, "", " ".join(said))
            grid = carried_to(state.month.grid, unit, renames(self.staff), renames(self.duties))
            return state.commit_grid(grid, " ".join(said), tables=tables, gaps=())

    def _tables(self, state: EditorState) -> dict[str, Any]:
        old, people, codes = (
            {} if self.new else state.month.tables,
            renames(self.staff),
            renames(self.duties),
        )
        paths = {
            file_name(need["case"]): need["case"] for need in old.get("need", ()) if "case" in need
        }

        def respelt(line: Line) -> Line:
            line = keys_of(line)
            for keys, names, lines in (
                (("controller", "instructors"), people, self.staff),
                (("duty", "duties", "wants", "avoids"), codes, self.duties),
            ):
                for key in line.keys() & keys:
                    each = [renamed(str(word), names, lines) for word in listed(line[key])]
                    line[key] = each[0] if len(each) == 1 and key != "duties" else each
            if "cycle" in line:
                line["cycle"] = " ".join(
                    renamed(code, codes, self.duties)
                    for code in str(line["cycle"]).replace(",", " ").split()
                )
            return line

        def need(number: int, line: Line) -> Line:
            who = keys_of(line.get("who", {}), "tag") | (
                {"tag": line["tag"]} if line.get("tag") else {}
            )
            who |= (
                {"name": [renamed(name, people) for name in listed(who["name"])]}
                if "name" in who
                else {}
            )
            line = respelt(keys_of(line, "tag", "who")) | ({"who": who} if who else {})
            if line.get("case") == OPEN_ROOM:
                return line | {"case": keep_room(state)}
            if line.get("case", "") not in ("", *paths):
                raise FormError(
                    [
                        {
                            "table": "need",
                            "line": number,
                            "key": "case",
                            "cause": f"{quoted(line['case'])} is not open",
                        }
                    ]
                )
            return line | ({"case": paths[line["case"]]} if "case" in line else {})

        names = {folded(str(line.get("name", ""))) for line in self.staff}
        pins = (
            pin | {"controller": [n for n in listed(pin["controller"]) if folded(n) in names]}
            for pin in map(respelt, old.get("pin", ()))
        )
        duties = by_name("duties", self.duties)
        by_name("staff", self.staff)
        tables = (
            old
            | {key: getattr(self, key.replace("from", "from_")) for key in _KEYS}
            | {
                "rules": self._rules(state),
                "duties": duties,
                "staff": [*map(respelt, self.staff)],
                "need": [need(*each) for each in enumerate(self.need)],
                "request": [*map(respelt, self.request)],
                "pin": [
                    pin | {"controller": pin["controller"][0]}
                    if len(pin["controller"]) == 1
                    else pin
                    for pin in pins
                    if pin["controller"] and among(str(pin["duty"]), [*duties, "rest", "-"])
                ],
            }
        )
        return dict(
            plain_data(
                {
                    key: value
                    for key, value in tables.items()
                    if value not in ("", []) or key == "staff"
                }
            )
        )

    def _history(self, state: EditorState, tables: dict[str, Any]) -> dict[str, Any]:
        """When the first day moves on, the days that it passes count as the roster before."""
        people, codes = renames(self.staff), renames(self.duties)
        if self.new or not (people or codes or self.from_ != str(state.month.grid.unit.start)):
            return tables
        with raised_at(f"{ROSTER}, key from"):
            start = parse_date(self.from_)
        return keys_of(tables, "before") | keep_history(
            state, state.month.grid, start, people, codes
        )

    def _rules(self, state: EditorState) -> str:
        if self.new:  # the starter's wishes, as far as they speak of no duty
            text = (
                (STARTERS / "roster.rules.toml")
                .read_text("utf-8")
                .replace("THIS-FILE", "rules.toml")
            )
            own = {folded(str(line.get("name"))) for line in self.duties} >= {"m", "a", "n"}
            return rules.kept(
                state.draft,
                text if own else text.replace("[roster.forward]", "[roster.forward]\noff = true"),
            )
        who, words = {"name": renames(self.staff)}, {"duty": renames(self.duties)}
        return rules.with_names(
            state.draft, state.month.result.rules, who, words
        ) or state.month.tables.get("rules", "")


def keep_room(state: EditorState) -> str:
    """The path of a file with the room that is open."""
    result = state.shift.result
    name = "".join(letter if letter.isalnum() else "-" for letter in result.case.name)[:60]
    return str(state.draft.keep(f"{name}.toml", room_text(result.case, state.shift.text)))
