"""How the editor starts: from the files that were named, or from the last edit of them."""

from dataclasses import replace
from pathlib import Path

import atco
from atco.shift.files.case_file import BUNDLED
from atco.shift.files.case_text import case_text
from atco.shift.files.reading import bundled_cases
from atco.shift.model.schedule import Schedule
from atco.tables.sources import with_sheet_name
from atco.tables.toml_kind import kind_of
from atco.tables.toml_patch import tables_in
from atco.web import edits
from atco.web.draft import Draft
from atco.web.files import open_grid, whole_tables
from atco.web.month.tables import open_month
from atco.web.shift.actions import open_case
from atco.web.state import EditorState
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
    """The editor's state for the arguments of `atco serve`."""
    is_bundled = source and source.lower() in bundled_cases() and not airspace
    path = BUNDLED / f"{str(source).lower()}.toml" if is_bundled else Path(source or "")
    named = [str(path.absolute())] if source else []
    if sheet:
        named.append(str(Path(sheet).absolute()))
    if rules:
        rules = str(find_rules(rules, Path(), "--rules").absolute())
    if source and path.is_file() and kind_of(read_toml(path)) == "roster":
        return _month(path, sheet, rules, named, checker, fresh)
    case = atco.read(source, airspace, slot) if source else None
    if case and rules:
        case = replace(case, rules=rules)
    plan = atco.check(case, sheet).schedule if case and sheet else None
    state = EditorState(_draft_of(case, plan, named), checker)
    text = read_text(path) if case and path.is_file() else ""
    if not fresh and state.draft.path.exists():
        state.resume(LAST_EDIT.format("plan"))
        if plan and state.work.shift and state.shift.plan == plan:
            state.touch()
    elif case and (plan or state.asking):
        state.commit_plan(plan or edits.blank(case), text=text)
    elif case:
        open_case(state, case, text)
    return state


def _draft_of(case: atco.Case | None, plan: Schedule | None, named: list[str]) -> Draft:
    """Its inputs are spelt as in every release, so that their drafts are found."""
    case_key = case and case_text(replace(case, night_by_hours=False))
    plan_key = plan and ([person.name for person in plan.controllers], plan.cells.tobytes())
    return Draft(case_key, plan_key, named=named)


def _month(
    path: Path, sheet: str | None, rules: str | None, named: list[str], checker: str, fresh: bool
) -> EditorState:
    text = read_text(path)
    grid = sheet and read_bytes(with_sheet_name(sheet)[0])
    state = EditorState(Draft(text, grid, rules, named, named=named), checker)
    if not fresh and state.draft.path.exists():
        state.resume(LAST_EDIT.format("roster"))
        return state
    tables = tables_in(text)
    if rules:
        tables["rules"] = rules
    open_month(state, whole_tables(tables, path), text)
    if sheet:
        with state.sure():
            open_grid(state, sheet)
        state.past = []
    return state
