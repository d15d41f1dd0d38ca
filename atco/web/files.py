"""Files in and out. An upload is read from a copy, and may name only files that the editor has been given."""

import io
import os
import re
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import atco
from atco import roster
from atco.roster.files.unit_file import unit_from
from atco.roster.tasks import exporting as roster_exporting
from atco.shift.files.case_file import BUNDLED, case_from
from atco.shift.files.reading import bundled_cases
from atco.shift.files.sheets.writing import log_csv
from atco.shift.tasks.exporting import PLAN_FORMATS, render
from atco.tables.sources import with_sheet_name
from atco.tables.toml_kind import kind_of
from atco.tables.toml_patch import tables_in
from atco.tables.writing import write_whole
from atco.web import rules
from atco.web.month.unit import (
    commit_tables,
    file_name,
    keep_history,
    open_month,
    unit_text,
    with_paths,
)
from atco.web.shift.actions import open_case
from atco.web.shift.room import room_text
from atco.web.shift.watch import as_worked
from atco.web.state import EditorState, heard
from atco.web.work import Month, Record, Shift
from constraints.errors import InputError, quoted
from constraints.language.documents import read_bytes, read_text, read_toml
from constraints.ruleset import bundled_rules, load_rules, rules_beside

Download = tuple[str, bytes]
"""A name, and what the file holds."""


def upload(state: EditorState, name: str, data: bytes, tab: str) -> None:
    """A case, a roster file or a rules file; or else a plan or a grid, for the `tab` that is on show."""
    path = state.draft.uploads / _plain_name(name)
    folder, before = f"{state.draft.uploads}{os.sep}", path.read_bytes() if path.exists() else None
    write_whole(path, data)
    try:
        with heard() as said:
            _open_upload(state, path, tab)
        state.notice = " ".join([state.notice, *said]).replace(folder, "").strip()
    except InputError as error:
        write_whole(path, before) if before is not None else path.unlink()
        raise InputError(*(fault.replace(folder, "") for fault in error.faults)) from None


def _plain_name(name: str) -> str:
    return re.sub(r"[^\w. ()-]", "_", re.split(r"[/\\]", name)[-1])[-100:].lstrip(". ") or "upload"


def _open_upload(state: EditorState, path: Path, tab: str) -> None:
    month = state.work.month and (tab == "month" or not state.work.shift)
    ready = f"{path.name} is ready for a file that names it."
    if path.suffix.lower() != ".toml":
        if tab == "aside":
            return state.touch(ready)
        return (
            open_grid(state, path)
            if month
            else state.commit_plan(atco.read_schedule(path, state.shift.plan.case), record=Record())
        )
    read_toml(path)
    tables = tables_in(text := read_text(path))
    if kind_of(tables) == "roster":
        tables = with_paths(tables, lambda name: _given(state, name, path, bundled_cases()))
        return open_roster_file(
            state, tables | {"rules": _own_rules(state, tables, path)}, text, path
        )
    if kind_of(tables) == "case" or "staff" in tables:
        tables = {key: value for key, value in tables.items() if key != "roster"} | {
            "rules": _own_rules(state, tables, path)
        }
        case = case_from(tables, path)
        write_whole(
            path, room_text(case, text).encode()
        )  # a roster that names it finds no other path in it
        return open_case(state, case, text)
    _check_parent(tables, path)
    loaded = load_rules(path)
    if tab != "aside" and (state.work.shift or month):
        return use_rules(
            state, rules.kept(state.draft, rules.rules_text(loaded)), "roster" if month else "rule"
        )
    return state.touch(ready)


def _check_parent(tables: dict[str, Any], path: Path) -> None:
    parent = str(tables.get("extends", ""))
    uploaded = parent == _plain_name(parent) and path.with_name(parent).is_file()
    if not uploaded and parent.lower() not in ("", *bundled_rules()):
        raise InputError(
            f"{path}, key extends: upload {quoted(parent)} first, and name it with no folder"
        )


def _own_rules(state: EditorState, tables: dict[str, Any], path: Path) -> Any:
    if isinstance(named := tables.get("rules", ""), dict):
        _check_parent(named, path)
    elif not isinstance(named, str) or named.lower() in ("", *bundled_rules()):
        return named
    source = path if isinstance(named, dict) else _given(state, named, path, [], "rules file")
    return rules.kept(state.draft, rules.rules_text(load_rules(source)))


def _given(
    state: EditorState, name: Any, path: Path, bundled: list[str], what: str = "file"
) -> str:
    """Only a bundled one, a file that was uploaded, or the rules in use."""
    if str(name).lower() in bundled:
        return str(name)
    (wanted, sheet), shift = with_sheet_name(state.draft.uploads / str(name)), state.work.shift
    in_use = [Path(shift.plan.case.rules)] if shift and shift.plan.case.rules else []
    known = [*state.draft.uploads.iterdir(), *in_use, *BUNDLED.glob("*.rules.toml")]
    if found := next(
        (each for each in known if each.name == _plain_name(wanted.name) and each != path), None
    ):
        return f"{found}#{sheet}" if sheet else str(found)
    raise InputError(
        f"{path}: upload the {what} {quoted(_plain_name(wanted.name))} first, or with it"
    )


def open_roster_file(state: EditorState, tables: dict[str, Any], text: str, path: Path) -> None:
    unit_from(tables, path)  # for faults that name the file

    def whole(name: str) -> str:
        return name if name.lower() in bundled_cases() else str((path.parent / name).absolute())

    own = {"rules": rules_beside(tables["rules"], path)} if tables.get("rules") else {}
    open_month(state, {"name": path.stem} | with_paths(tables, whole) | own, text)


def open_grid(state: EditorState, source: str | Path) -> None:
    """Whoever it leaves out gets an empty row. Its days before the first stay on as history."""
    unit = state.month.grid.unit
    grid = roster.read_roster(source, unit)
    missing = [person.name for person in unit.staff if person.name not in grid.names]
    cells = np.vstack([grid.cells, np.zeros((len(missing), unit.days), np.int16)])
    history = keep_history(state, grid, unit.start, {}, {}) if grid.unit is not unit else {}
    notice = f"It has no row for {', '.join(missing)}; they are shown with no duty." * bool(missing)
    commit_tables(
        state,
        state.month.tables | history,
        roster.Roster(unit, (*grid.names, *missing), cells),
        notice,
        gaps=(),
    )


def use_rules(state: EditorState, source: str, axis: rules.Axis) -> None:
    notice = f"The rules are now {load_rules(source).name}."
    if axis == "roster":
        return commit_tables(state, state.month.tables | {"rules": source}, notice=notice)
    case = state.shift.plan.case
    case = replace(case, rules=source, planned=case.planned and replace(case.planned, rules=source))
    return state.commit_plan(replace(state.shift.plan, case=case), notice)


def shift_file(shift: Shift, format: str, layout: str, minute: int) -> Download:
    result, name = shift.result, shift.result.case.name[:80]
    if format == "toml":
        return f"{name}.toml", room_text(result.case, shift.text).encode()
    if format == "rules":
        return f"{name}.rules.toml", rules.rules_text(result.rules).encode()
    if format == "log":
        until = min(minute, result.case.clock.minutes)
        return f"{name}-log.csv", log_csv(as_worked(shift.plan, shift.record, until), until)
    if f".{format}" not in PLAN_FORMATS:
        raise InputError("there is nothing to save in that format")
    return f"{name}-plan.{format}", render(result, Path(f"plan.{format}"), layout)


def month_file(month: Month, format: str) -> Download:
    name = month.result.unit.name[:80]
    if format == "toml":
        return f"{name}.toml", unit_text(month).encode()
    if format == "zip":
        return f"{name}.zip", _all_files(month)
    if f".{format}" not in roster_exporting.FORMATS:
        raise InputError("there is nothing to save in that format")
    return f"{name}.{format}", roster_exporting.render(month.result, Path(f"roster.{format}"))


def _all_files(month: Month) -> bytes:
    """The roster file, its grid, and every file that it names."""
    data, named = io.BytesIO(), dict[str, str]()
    with_paths(month.tables, lambda path: named.setdefault(file_name(path), path))
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("roster.toml", unit_text(month))
        archive.writestr("roster.xlsx", month_file(month, "xlsx")[1])
        for path in (
            with_sheet_name(each)[0] for name, each in named.items() if name not in bundled_cases()
        ):
            if path.suffix.lower() == ".toml":
                case = atco.read(path)
                archive.writestr(path.name, room_text(case, read_text(path)))
            else:
                archive.writestr(path.name, read_bytes(path))
    return data.getvalue()
