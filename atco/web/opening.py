"""How the editor starts: from the files that were named, or from the last edit of them."""

from dataclasses import replace
from pathlib import Path

import atco
from atco.shift.files.case_file import BUNDLED
from atco.shift.files.case_text import case_text
from atco.shift.files.reading import bundled_cases
from atco.tables.sources import with_sheet_name
from atco.tables.toml_kind import kind_of
from atco.tables.toml_patch import tables_in
from atco.web.draft import Draft
from atco.web.files import open_grid, open_roster_file
from atco.web.shift import edits
from atco.web.shift.actions import open_case
from atco.web.state import EditorState
from atco.web.work import Shift, Work
from constraints.language.documents import read_bytes, read_text, read_toml
from constraints.ruleset import find_rules

LAST_EDIT = "This is the {} as you last edited it."


def opened(
    source: str | None,
    sheet: str | None,
    airspace: str | None,
    slot: int | None,
    rules: str | None,
    checker: str,
    fresh: bool,
) -> EditorState:
    bundled = source and source.lower() in bundled_cases() and not airspace
    path = BUNDLED / f"{str(source).lower()}.toml" if bundled else Path(source or "")
    named = [str(Path(each).absolute()) for each in (source and path, sheet) if each]
    rules = rules and str(find_rules(rules, Path(), "--rules").absolute())
    if source and path.is_file() and kind_of(read_toml(path)) == "roster":
        return _month(path, sheet, rules, named, checker, fresh)
    case = atco.read(source, airspace, slot) if source else None
    case = replace(case, rules=rules) if case and rules else case
    plan = atco.check(case, sheet).schedule if case and sheet else None
    text = read_text(path) if case and path.is_file() else ""
    draft = Draft(
        case and case_text(replace(case, night_by_hours=False)),  # as every release has spelt it
        plan and ([c.name for c in plan.controllers], plan.cells.tobytes()),
        named=named,
    )
    state = EditorState(draft, checker)
    if not fresh and draft.path.exists():
        last = state.stored(draft.path)
        edited = not (plan and last.shift and last.shift.plan == plan)
        state.work = (
            Work(Shift(state.audit(plan), text)) if plan and edited else Work()
        )  # so that undo leads back to the file
        state.commit(last, LAST_EDIT.format("plan") * edited)
    elif case and (plan or state.asking):
        state.commit_plan(plan or edits.blank(case), text=text)
    elif case:
        open_case(state, case, text)
    return state


def _month(
    path: Path, sheet: str | None, rules: str | None, named: list[str], checker: str, fresh: bool
) -> EditorState:
    text, grid = read_text(path), sheet and read_bytes(with_sheet_name(sheet)[0])
    state = EditorState(Draft(text, grid, rules, named, named=named), checker)
    if not fresh and state.draft.path.exists():
        state.commit(state.stored(state.draft.path), LAST_EDIT.format("roster"))
        return state
    open_roster_file(state, tables_in(text) | ({"rules": rules} if rules else {}), text, path)
    if sheet:
        open_grid(state, sheet)
        state.past = []
    return state
