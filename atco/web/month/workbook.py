"""Starting a month from the unit's own workbook, with no roster file."""

import datetime
from pathlib import Path
from typing import Any

from pydantic import Field

from atco import roster
from atco.roster.files.sheets.survey import Survey, survey
from atco.roster.files.unit_file import unit_from
from atco.roster.tasks import starting
from atco.tables.cells import column_name, looks
from atco.tables.lines import Sheets
from atco.tables.sources import source_text
from atco.tables.toml_patch import plain_data, tables_in
from atco.tables.toml_text import starter_text
from atco.web import rules
from atco.web.forms import FormRow, at_fields, by_name
from atco.web.month.tables import open_month
from atco.web.notices import for_the_page, heard
from atco.web.state import Action, EditorState
from atco.web.uploads import uploaded
from atco.web.work_json import ROSTER
from constraints.errors import InputError

MOST_ROWS_SHOWN = 80
MOST_COLUMNS_SHOWN = 60


def _source(path: Path, sheet: str, cells: str) -> str:
    return source_text(path, f"{sheet}!{cells}" if cells else sheet)


def workbook_form(
    state: EditorState, file: str, sheet: str, cells: str, names: str
) -> dict[str, Any]:
    """What is understood of an uploaded workbook, or why nothing is."""
    path = uploaded(state, file)
    sheets = Sheets(path)
    every = [*sheets.shown, *sheets.hidden]
    form: dict[str, Any] = {"file": path.name, "sheets": every, "cells": cells, "names": names}
    try:
        with heard() as said:
            found = survey(_source(path, sheet, cells), names, datetime.date.today())
    except InputError as error:
        sheet = sheet if sheet in every else every[0]
        form |= {"sheet": sheet, "fault": for_the_page(str(error))}
        return form | _picture(sheets, sheet, None)
    sheet = found.tables[0].frame.sheet
    form |= {
        "sheet": sheet,
        "from": str(found.first),
        "to": str(found.last),
        "people": len(found.people),
        "said": list(map(for_the_page, said)),
        "duties": [
            {"name": name, "hours": code.hours, "also": code.also, "days": code.days}
            for name, code in found.codes.items()
        ],
    }
    return form | _picture(sheets, sheet, found)


def _picture(sheets: Sheets, sheet: str, found: Survey | None) -> dict[str, Any]:
    """The top of a sheet. Each cell is its text, and what it was taken for."""
    tables = [table for table in found.tables if table.frame.sheet == sheet] if found else []
    meanings = dict(each for table in tables for each in table.understood())
    lines = sheets.lines(sheet)[:MOST_ROWS_SHOWN]
    width = min(MOST_COLUMNS_SHOWN, len(lines[0].cells)) if lines else 0
    rows = []
    for line in lines:
        cells = []
        for column, text in enumerate(line.cells[:width]):
            shown = "" if looks(text).unseen or looks(text).merged else str(text)[:40]
            cells.append([shown, meanings.get((line.number, column), "")])
        rows.append([line.number + 1, cells])
    return {"columns": [column_name(column) for column in range(width)], "rows": rows}


class FromWorkbook(Action):
    file: str
    sheet: str = ""
    cells: str = ""
    names: str = ""
    from_: str
    to: str
    base: str = "spain"
    duties: list[FormRow] = Field(max_length=500)

    def do(self, state: EditorState) -> None:
        upload = uploaded(state, self.file)
        path = state.draft.keep(upload.name, upload.read_bytes())
        source = _source(path, self.sheet, self.cells)
        found = survey(source, self.names, datetime.date.today())
        model = starter_text(starting.SHEET_MODEL, Path("roster.toml"), Path("rules.toml"))
        text = starting.filled(model, starting.sheet_fields(found, self.names))
        duties = {code: _duty(keys) for code, keys in by_name("duties", self.duties).items()}
        own = {"name": path.stem, "from": self.from_, "to": self.to, "duties": duties}
        own["rules"] = rules.kept(state.draft, rules.fresh_text(self.base))
        tables = plain_data(tables_in(text) | own)
        with at_fields(duties=self.duties):
            unit = unit_from(tables, ROSTER)
        grid = roster.read_roster(source, unit)
        # The other months of the workbook can be filled too, unless one table was picked.
        open_month(state, tables, text, grid=grid, workbook=source if self.cells else str(path))


def _duty(keys: FormRow) -> FormRow:
    """A code as the form has it: its `kind` is work, a day off, or leave."""
    spellings = {"also": keys["also"]} if keys.get("also") else {}
    if keys.get("kind") == "leave":
        return {"rest": True, "tags": ["leave"]} | spellings
    if keys.get("kind") == "off":
        return {"rest": True} | spellings
    return {"hours": keys.get("hours", "")} | spellings
