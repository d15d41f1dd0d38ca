"""Opening files. An upload is read from a copy, and may name only files that the editor has been given."""

import io
import json
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import atco
from atco import roster
from atco.roster.files.unit_file import unit_from
from atco.shift.files.case_file import BUNDLED, case_from
from atco.shift.files.reading import bundled_cases
from atco.shift.model.minutes import plan_by_the_minute
from atco.shift.model.schedule import Schedule
from atco.tables.sources import source_text, with_sheet_name
from atco.tables.toml_kind import kind_of
from atco.tables.toml_patch import tables_in
from atco.tables.writing import write_whole
from atco.web import days, edits, rules, watch
from atco.web.month.tables import Tables, commit_tables, open_month, with_paths
from atco.web.notices import heard
from atco.web.saving import ARCHIVED_ENTRIES, ARCHIVED_GRID, ARCHIVED_UNIT
from atco.web.shift.actions import open_case
from atco.web.shift.room import room_text
from atco.web.state import EditorState
from atco.web.uploads import plain_name
from atco.web.work import WatchRecord
from atco.web.work_json import ROSTER, entered_from
from constraints.errors import InputError, quoted
from constraints.language.documents import MOST_BYTES, read_text, read_toml
from constraints.ruleset import bundled_rules, load_rules, rules_beside

MOST_ARCHIVED = 200  # files


def upload(state: EditorState, name: str, data: bytes, tab: str) -> None:
    """A case, a roster file, an archive or a rules file; or else a plan or a grid, for the `tab` that is on show."""
    path = state.draft.uploads / plain_name(name)
    before = path.read_bytes() if path.exists() else None
    write_whole(path, data)
    try:
        with heard() as said:
            _open_upload(state, path, tab)
    except Exception:
        if before is None:
            path.unlink()
        else:
            write_whole(path, before)
        raise
    state.notice = " ".join([state.notice, *said]).strip()


def _open_upload(state: EditorState, path: Path, tab: str) -> None:
    for_the_month = bool(state.work.month) and (tab == "month" or not state.work.shift)
    suffix = path.suffix.lower()
    if suffix == ".toml":
        _open_toml(state, path, tab, for_the_month)
    elif suffix == ".zip":
        _open_archive(state, path)
    elif tab == "aside":
        state.touch()
    elif for_the_month:
        open_grid(state, path)
    else:
        _open_plan(state, path)


def _open_toml(state: EditorState, path: Path, tab: str, for_the_month: bool) -> None:
    read_toml(path)
    text = read_text(path)
    tables = tables_in(text)
    if kind_of(tables) == "roster":
        open_month(state, _uploaded_unit(state, tables, path), text)
    elif kind_of(tables) == "case" or "staff" in tables:
        open_case(state, _uploaded_case(state, path), text)
    else:
        _check_parent(tables, path)
        loaded = load_rules(path)
        if tab != "aside" and (state.work.shift or for_the_month):
            source = rules.kept(state.draft, rules.rules_text(loaded))
            use_rules(state, source, "roster" if for_the_month else "rule")
        else:
            state.touch(f"{path.name} is ready for a file that names it.")


def _uploaded_case(state: EditorState, path: Path) -> atco.Case:
    text = read_text(path)
    tables = {key: value for key, value in tables_in(text).items() if key != "roster"}
    case = case_from(tables | {"rules": _own_rules(state, tables, path)}, path)
    # It is written anew, so that a roster which names it finds no other path in it.
    write_whole(path, room_text(case, text).encode())
    return case


def _uploaded_unit(state: EditorState, tables: Tables, path: Path) -> Tables:
    tables = with_paths(tables, lambda name: _given(state, name, path, bundled_cases()))
    return whole_tables(tables | {"rules": _own_rules(state, tables, path)}, path)


def _unpacked(path: Path) -> dict[str, bytes]:
    """The files of an archive, by their plain names."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(path.read_bytes()))
        parts = archive.infolist()
        if len(parts) > MOST_ARCHIVED or sum(part.file_size for part in parts) > 5 * MOST_BYTES:
            raise InputError(
                f"{path}: unpacked, it is past the limit of {MOST_ARCHIVED} files and 100 MB"
            )
        return {
            plain_name(part.filename): archive.read(part) for part in parts if not part.is_dir()
        }
    except (zipfile.BadZipFile, OSError, RuntimeError) as error:
        raise InputError(f"{path}: it cannot be unpacked: {error}") from None


def _open_archive(state: EditorState, path: Path) -> None:
    """Open the month in an archive that Save wrote."""
    files = _unpacked(path)
    if not {ARCHIVED_UNIT, ARCHIVED_GRID} <= files.keys():
        raise InputError(
            f"{path}: it has no {ARCHIVED_UNIT} and {ARCHIVED_GRID}, as one from Save would"
        )
    for name, data in files.items():
        write_whole(path.with_name(name), data)
    for name in files.keys() - {ARCHIVED_UNIT}:
        if name.lower().endswith(".toml"):
            _uploaded_case(state, path.with_name(name))
    unit_path = path.with_name(ARCHIVED_UNIT)
    text = read_text(unit_path)
    tables = _uploaded_unit(state, tables_in(text), unit_path)
    grid = roster.read_roster(path.with_name(ARCHIVED_GRID), unit_from(tables, ROSTER))
    open_month(state, tables, text, grid=grid, **_entered(state, files, grid))


def _entered(state: EditorState, files: dict[str, bytes], grid: roster.Roster) -> dict[str, Any]:
    """The fields of a `Month` that an archive holds beside its roster file and its grid."""
    if ARCHIVED_ENTRIES not in files:
        return {}
    try:
        kept = json.loads(files[ARCHIVED_ENTRIES])
        entered = entered_from(kept, grid)
        entered |= {key: days.fitting(entered[key], grid.unit) for key in ("later", "published")}
        name, _, picked = kept.get("workbook", "").partition("#")
        if name in files:
            entered["workbook"] = source_text(state.draft.keep(name, files[name]), picked)
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"{ARCHIVED_ENTRIES}: it cannot be read: {error}") from None
    return entered


def _open_plan(state: EditorState, path: Path) -> None:
    """A log that stops in mid-shift is the past, and the plan in hand goes on from there."""
    shift = state.shift
    plan = atco.read_schedule(path, shift.plan.case)
    if plan.whole_case is None or plan.now is None:
        state.commit_plan(plan, log=WatchRecord(), by_hand=())
        return
    past = plan_by_the_minute(plan)
    now = past.now or 0
    in_hand, log, by_hand = watch.with_a_log(shift, 0)
    if strangers := {c.name for c in past.controllers} - {c.name for c in in_hand.controllers}:
        raise InputError(
            f"{path}: {', '.join(sorted(strangers))} is not in this shift; add them under Room"
        )
    cells = np.hstack([past.rows_for(in_hand.controllers)[:, :now], in_hand.cells[:, now:]])
    whole: Schedule = watch.with_now(replace(in_hand, cells=cells), now)
    state.commit_plan(
        whole, log=watch.log_of(whole, log, now), by_hand=edits.still_kept(whole, by_hand)
    )


def _check_parent(tables: Tables, path: Path) -> None:
    """Refuse rules that extend a file which is neither bundled nor uploaded."""
    parent = str(tables.get("extends", ""))
    is_uploaded = parent == plain_name(parent) and path.with_name(parent).is_file()
    if not is_uploaded and parent.lower() not in ("", *bundled_rules()):
        raise InputError(
            f"{path}, key extends: upload {quoted(parent)} first, and name it with no folder"
        )


def _own_rules(state: EditorState, tables: Tables, path: Path) -> Any:
    """The value of the key `rules`, with any file that it names as a copy that the editor keeps."""
    named = tables.get("rules", "")
    if isinstance(named, dict):
        _check_parent(named, path)
        source = str(path)
    elif isinstance(named, str) and named.lower() not in ("", *bundled_rules()):
        source = _given(state, named, path, [], "rules file")
    else:
        return named
    return rules.kept(state.draft, rules.rules_text(load_rules(source)))


def _given(
    state: EditorState, name: Any, path: Path, bundled: list[str], what: str = "file"
) -> str:
    """The path of a file that an upload names.

    It may be only a bundled one, another upload, or the rules in use.
    """
    if str(name).lower() in bundled:
        return str(name)
    wanted, sheet = with_sheet_name(state.draft.uploads / str(name))
    known = [*state.draft.uploads.iterdir(), *BUNDLED.glob("*.rules.toml")]
    if state.work.shift and state.shift.plan.case.rules:
        known.append(Path(state.shift.plan.case.rules))
    for each in known:
        if each.name == plain_name(wanted.name) and each != path:
            # A later upload of the same name must not change what this month reads.
            found = each if what != "file" else state.draft.keep(each.name, each.read_bytes())
            return source_text(found, sheet)
    raise InputError(
        f"{path}: upload the {what} {quoted(plain_name(wanted.name))} first, or with it"
    )


def whole_tables(tables: Tables, path: Path) -> Tables:
    """The tables of the roster file at a path, so that they read the same from anywhere."""
    unit_from(tables, path)  # for faults that name the file

    def whole(name: str) -> str:
        return name if name.lower() in bundled_cases() else str((path.parent / name).absolute())

    own = {"rules": rules_beside(tables["rules"], path)} if tables.get("rules") else {}
    return {"name": path.stem} | with_paths(tables, whole) | own


def open_grid(state: EditorState, source: str | Path) -> None:
    """Open a grid for the month's unit.

    Whoever it leaves out gets an empty row, and its earlier days are kept.
    """
    month = state.month
    grid = roster.read_roster(source, month.grid.unit)
    missing = [person.name for person in grid.unit.staff if person.name not in grid.names]
    cells = np.vstack([grid.cells, np.zeros((len(missing), grid.unit.days), np.int16)])
    tables = month.tables
    if grid.unit.before is not month.grid.unit.before:
        earlier = days.earlier_rows(grid.unit)
        tables = tables | days.before_key(earlier, grid.unit.start, state.draft)
    grid = roster.Roster(grid.unit, (*grid.names, *missing), cells)
    notice = ""
    if missing:
        notice = f"It has no row for {', '.join(missing)}; they are shown with no duty."
    path, picked = with_sheet_name(source)
    workbook = month.workbook
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        workbook = source_text(state.draft.keep(plain_name(path.name), path.read_bytes()), picked)
    more = {
        "gaps": (),
        "by_hand": frozenset(),
        "published": days.rows_of(grid),
        "workbook": workbook,
    }
    state.commit_grid(grid, notice, None, tables=tables, **more)


def use_rules(state: EditorState, source: str, axis: rules.Axis) -> None:
    notice = f"The rules are now {load_rules(source).name}."
    if axis == "roster":
        tables = state.month.tables | {"rules": source}
        commit_tables(state, tables, notice=notice)
        return
    case = state.shift.plan.case
    planned = replace(case.planned, rules=source) if case.planned else None
    case = replace(case, rules=source, planned=planned)
    state.commit_plan(replace(state.shift.plan, case=case), notice)
