"""The roster file as a form."""

import datetime
import re
from pathlib import Path
from typing import Any

from pydantic import Field

from atco.roster.files.unit_file import unit_from
from atco.roster.tasks import starting
from atco.tables.toml_patch import as_list, plain_data, tables_in
from atco.tables.toml_text import STARTERS
from atco.web import rules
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
from atco.web.month.tables import Tables, file_name, move_to, open_month, people_of, with_paths
from atco.web.notices import heard
from atco.web.shift.room import room_text
from atco.web.state import Action, EditorState
from atco.web.work_json import ROSTER
from constraints.errors import quoted
from constraints.names import among, folded

OPEN_ROOM = "(the room that is open)"
_KEYS = ("name", "from", "to", "zone", "holidays")
_DATED = ("since", "until")
_NAMING_PEOPLE = ("controller", "instructors")
_NAMING_CODES = ("duty", "duties", "wants", "avoids", "parts")


def _example_unit() -> tuple[Tables, list[FormRow]]:
    """The tables of the example tower, without its pins and requests, and an entry for each person."""
    text = (STARTERS / "roster.toml").read_text("utf-8").partition("\n[[pin]]")[0]
    tables = tables_in(starting.filled(text, starting.example_fields(datetime.date.today())))
    people = []
    for entry in tables["staff"]:
        people += [{"name": name} | keys_of(entry, "names") for name in entry["names"]]
    return tables, people


def unit_form(state: EditorState, new: bool) -> dict[str, Any]:
    """What the form shows: the month's unit, or for a `new` one the example tower."""
    if new:
        tables, people = _example_unit()
    else:
        tables = with_paths(state.month.tables, file_name)
        people = [{"was": line["name"]} | line for line in people_of(tables, state.month.grid.unit)]
    cases = [need["case"] for need in tables.get("need", ()) if "case" in need]
    if state.work.shift:
        cases.append(OPEN_ROOM)
    return {key: tables.get(key, "") for key in _KEYS} | {
        "duties": [
            {"was": "" if new else code, "name": code} | keys
            for code, keys in tables["duties"].items()
        ],
        "posts": [
            {"was": name, "name": name} | who for name, who in tables.get("posts", {}).items()
        ],
        "staff": [line | _dated_texts(line) for line in people],
        "need": [
            need | {"tag": need.get("who", {}).get("tag", [])} for need in tables.get("need", ())
        ],
        "request": tables.get("request", []),
        "cases": list(dict.fromkeys(cases)),
    }


def _dated_texts(person: FormRow) -> FormRow:
    """`until = { radar = 2027-03-15 }` as the text "radar 2027-03-15"."""
    return {
        key: [f"{tag} {date}" for tag, date in person[key].items()]
        for key in _DATED
        if key in person
    }


def _dated_tables(number: int, person: FormRow) -> FormRow:
    found = {}
    for key in (key for key in _DATED if key in person):
        pairs = [re.fullmatch(r"(.+?)[ :=]+(\d\S*)", str(text)) for text in as_list(person[key])]
        if not all(pairs):
            cause = "give each as a tag and a date, like radar 2027-03-15"
            raise FormError([{"table": "staff", "line": number, "key": key, "cause": cause}])
        found[key] = {pair[1]: pair[2] for pair in pairs if pair}
    return found


class EditUnit(Action):
    new: bool = False
    name: str
    from_: str
    to: str
    zone: str = ""
    holidays: list[str] = Field(default_factory=list)
    duties: list[FormRow] = Field(max_length=500)
    posts: list[FormRow] = Field(default_factory=list)
    staff: list[FormRow]
    need: list[FormRow]
    request: list[FormRow] = Field(default_factory=list)

    def do(self, state: EditorState) -> None:
        lines = {key: getattr(self, key) for key in ("duties", "posts", "staff", "need", "request")}
        with heard() as said, at_fields(**lines):
            tables = self._tables(state)
            # It is read while each person is still an entry, so that a fault names their line.
            unit_from(keys_of(tables, "before"), ROSTER)
            written = [] if self.new else state.month.tables["staff"]
            tables["staff"] = grouped(tables["staff"], written)
            if self.new:
                open_month(state, tables, "", " ".join(said))
            else:
                move_to(state, tables, renames(self.staff), renames(self.duties), " ".join(said))

    def _tables(self, state: EditorState) -> Tables:
        """The tables of the roster file that the form says."""
        old = {} if self.new else state.month.tables
        by_name("staff", self.staff)
        duties = {
            code: self._respelt(keys) for code, keys in by_name("duties", self.duties).items()
        }
        tables = old | {
            "name": self.name,
            "from": self.from_,
            "to": self.to,
            "zone": self.zone,
            "holidays": self.holidays,
            "rules": self._rules(state),
            "duties": duties,
            "posts": {name: self._who(who) for name, who in by_name("posts", self.posts).items()},
            "staff": [
                self._respelt(line) | _dated_tables(number, line)
                for number, line in enumerate(self.staff)
            ],
            "need": [self._need(state, number, line) for number, line in enumerate(self.need)],
            "request": [*map(self._respelt, self.request)],
            "pin": self._pins(old.get("pin", []), list(duties)),
        }
        filled = {
            key: value for key, value in tables.items() if value or key in ("staff", "duties")
        }
        return dict(plain_data(filled))

    def _respelt(self, line: FormRow) -> FormRow:
        """An entry, with the new names of the people and the codes that it names."""
        line = keys_of(line)
        for keys, lines in ((_NAMING_PEOPLE, self.staff), (_NAMING_CODES, self.duties)):
            for key in line.keys() & keys:
                words = [
                    renamed(str(word), renames(lines), lines)
                    for word in rejoined(as_list(line[key]), names_in(lines))
                ]
                line[key] = words[0] if len(words) == 1 and key != "duties" else words
        if "cycle" in line:
            codes = str(line["cycle"]).replace(",", " ").split()
            line["cycle"] = " ".join(
                renamed(code, renames(self.duties), self.duties) for code in codes
            )
        return line

    def _who(self, who: FormRow) -> FormRow:
        if "name" not in who:
            return who
        return who | {"name": [renamed(name, renames(self.staff)) for name in as_list(who["name"])]}

    def _need(self, state: EditorState, number: int, line: FormRow) -> FormRow:
        who = keys_of(line.get("who", {}), "tag")
        if line.get("tag"):
            who["tag"] = line["tag"]
        need = self._respelt(keys_of(line, "tag", "who"))
        if who:
            need["who"] = self._who(who)
        if "post" in need:
            need["post"] = renamed(str(need["post"]), renames(self.posts), self.posts)
        if need.get("case"):
            need["case"] = self._case_path(state, number, need["case"])
        return need

    def _case_path(self, state: EditorState, number: int, name: str) -> str:
        """The path of the room that the need with this number has chosen by name."""
        if name == OPEN_ROOM:
            return keep_room(state)
        old_needs = [] if self.new else state.month.tables.get("need", [])
        for need in old_needs:
            if "case" in need and file_name(need["case"]) == name:
                return str(need["case"])
        cause = f"{quoted(name)} is not open"
        raise FormError([{"table": "need", "line": number, "key": "case", "cause": cause}])

    def _pins(self, pins: list[FormRow], codes: list[str]) -> list[FormRow]:
        """Those of people and codes that are still there."""
        names = {folded(str(line.get("name", ""))) for line in self.staff}
        kept = []
        for pin in map(self._respelt, pins):
            people = [name for name in as_list(pin["controller"]) if folded(name) in names]
            if people and among(str(pin["duty"]), [*codes, "rest", "-"]):
                kept.append(pin | {"controller": people[0] if len(people) == 1 else people})
        return kept

    def _rules(self, state: EditorState) -> str:
        if self.new:
            text = starting.rules_text("roster.toml", Path("rules.toml"))
            if not {"m", "a", "n"} <= {folded(str(line.get("name"))) for line in self.duties}:
                # That rule names those three codes.
                text = text.replace("[roster.forward]", "[roster.forward]\noff = true")
            return rules.kept(state.draft, text)
        who = {"name": renames(self.staff)}
        words = {"duty": renames(self.duties)}
        with_new_names = rules.with_names(state.draft, state.month.result.rules, who, words)
        return with_new_names or state.month.tables.get("rules", "")


def keep_room(state: EditorState) -> str:
    """The path of a file with the room that is open."""
    result = state.shift.result
    name = "".join(letter if letter.isalnum() else "-" for letter in result.case.name)[:60]
    return str(state.draft.keep(f"{name}.toml", room_text(result.case, state.shift.text)))
