"""What Save writes. Open takes each of these that holds a plan or a roster, and gives the same state."""

import io
import json
import zipfile
from pathlib import Path

import atco
from atco.roster.tasks import exporting as roster_exporting
from atco.roster.tasks.filling import OwnWorkbook
from atco.shift.files.reading import bundled_cases
from atco.shift.files.sheets.writing import log_csv
from atco.shift.model.minutes import plan_by_the_minute
from atco.shift.tasks.exporting import PLAN_FORMATS, render
from atco.tables.sources import source_text, with_sheet_name
from atco.web import rules, watch
from atco.web.month.tables import file_name, with_paths
from atco.web.month.view import since_published
from atco.web.shift.room import room_text
from atco.web.state import EditorState
from atco.web.uploads import plain_name
from atco.web.work import Month
from atco.web.work_json import entered_json
from constraints.errors import InputError
from constraints.language.documents import read_bytes, read_text

ARCHIVED_UNIT = "roster.toml"
ARCHIVED_GRID = "roster.xlsx"
ARCHIVED_ENTRIES = "editor.json"
LONGEST_NAME = 80

Download = tuple[str, bytes]
"""A name, and what the file holds."""


def shift_file(state: EditorState, format: str, layout: str, minute: int) -> Download:
    if state.proposal:
        raise InputError("accept or discard the proposed plan first")
    shift = state.shift
    worked = watch.as_worked(shift.plan, shift.log, minute)
    name = worked.case.name[:LONGEST_NAME]
    if format == "toml":
        return f"{name}.toml", room_text(worked.case, shift.text).encode()
    if format == "rules":
        return f"{name}.rules.toml", rules.rules_text(shift.result.rules).encode()
    if format == "log":
        fine = plan_by_the_minute(worked)
        until = min(fine.case.clock.slots, max(minute, shift.log.until))
        return f"{name}-log.csv", log_csv(fine, until)
    if f".{format}" not in PLAN_FORMATS:
        raise InputError("there is nothing to save in that format")
    return f"{name}-plan.{format}", render(state.audit(worked), Path(f"plan.{format}"), layout)


def month_file(state: EditorState, format: str, person: str | None) -> Download:
    """The roster file comes in an archive if it names a file that only the editor has."""
    month = state.month
    name = month.result.unit.name[:LONGEST_NAME]
    files = _named_files(month)
    if format == "toml" and not any(map(state.draft.is_ours, files)):
        return f"{name}.toml", _unit_text(month, {path: file_name(path) for path in files}).encode()
    if format in ("toml", "zip"):
        return f"{name}.zip", _archive(month)
    if format == "workbook" and month.workbook:
        workbook = OwnWorkbook(month.workbook, month.grid.unit)
        return workbook.path.name, workbook.filled(month.grid)
    if format == "changes":
        data = roster_exporting.render(since_published(month), Path("changes.ics"), person)
        return f"{person or name}-changes.ics", data
    if f".{format}" not in roster_exporting.FORMATS:
        raise InputError("there is nothing to save in that format")
    data = roster_exporting.render(month.result, Path(f"roster.{format}"), person)
    return f"{name}.{format}", data


def _named_files(month: Month) -> list[str]:
    """The earlier rosters and the cases that the roster file names."""
    paths: dict[str, str] = {}
    with_paths(month.tables, lambda path: paths.setdefault(path, path))
    return list(paths)


def _unit_text(month: Month, names: dict[str, str]) -> str:
    tables = with_paths(month.tables, names.__getitem__)
    if len(tables.get("before", ())) == 1:
        tables["before"] = tables["before"][0]
    return rules.with_rules(month.text, tables, month.result.rules)


def _archive(month: Month) -> bytes:
    """The roster file, its grid, what was entered, and every file that it names, each under a name of its own."""
    files = {
        ARCHIVED_UNIT: b"",
        ARCHIVED_ENTRIES: b"",
        ARCHIVED_GRID: roster_exporting.render(month.result, Path(ARCHIVED_GRID)),
    }

    def added(source: str) -> str:
        if source.lower() in bundled_cases():
            return source
        path, picked = with_sheet_name(source)
        is_case = path.suffix.lower() == ".toml"
        data = room_text(atco.read(path), read_text(path)).encode() if is_case else read_bytes(path)
        name = plain_name(path.name)
        while files.setdefault(name, data) != data:
            name = f"another {name}"
        return source_text(name, picked)

    names = {path: added(path) for path in _named_files(month)}
    files[ARCHIVED_UNIT] = _unit_text(month, names).encode()
    workbook = {"workbook": added(month.workbook)} if month.workbook else {}
    files[ARCHIVED_ENTRIES] = json.dumps(entered_json(month) | workbook).encode()
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()
