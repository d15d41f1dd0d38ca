"""Opening a case or a plan, in whichever format it comes."""

import os
import re
from os import PathLike
from pathlib import Path

from atco.shift.files.case_file import BUNDLED, read_case_file
from atco.shift.model.case import Case
from atco.shift.model.idle_rules import warn_of_idle_rules
from atco.shift.model.schedule import Schedule
from atco.tables.sources import with_sheet_name
from constraints.errors import InputError, unknown
from constraints.language.documents import read_bytes, read_text
from constraints.ruleset import DEFAULT, RuleSet, find_rules, load_rules

Source = str | PathLike[str]

_SHEET_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")
_SIGN_OF_A_SHEET = re.compile(
    r"""
    \d[:.h]\d\d                              # a time like 7:30
    | \b\d{4}[;,\t]                          # or like 0730
    | ^[ \t";,]{0,20}-[ "]{0,9}[;,\t]        # or the dash that heads a line of widths
    """,
    re.MULTILINE | re.VERBOSE,
)


def bundled_cases() -> list[str]:
    return sorted(path.stem for path in BUNDLED.glob("*.toml") if "." not in path.stem)


def read(
    source: Source | Case, airspace: Source | None = None, slot_minutes: int | None = None
) -> Case:
    """Read a case: a bundled name, a TOML file, or a centre's shift folder with its airspace."""
    if isinstance(source, Case):
        return source
    bundled = str(source).lower() in bundled_cases() and not airspace
    path = BUNDLED / f"{str(source).lower()}.toml" if bundled else Path(source)
    if os.path.isdir(path):  # noqa: PTH112  (unlike Path, it takes a name that is too long)
        from atco.shift.files.airspace import SECTORS_FILE
        from atco.shift.files.centre import read_centre
        from atco.shift.files.centre_tables import find_table

        if airspace is None and not find_table(path, SECTORS_FILE):
            raise InputError(f"{path}: a centre's shift needs its airspace; add --airspace FOLDER")
        return read_centre(
            path, Path(airspace or path), 5 if slot_minutes is None else slot_minutes
        )
    if not os.path.exists(path):  # noqa: PTH110
        raise InputError(unknown("case, file or folder", str(source), bundled_cases()))
    if airspace is not None or slot_minutes is not None:
        raise InputError(
            f"{source}: a TOML case holds its own airspace and slot; leave those options out"
        )
    return read_case_file(path)


def rules_for(case: Case, rules: RuleSet | Source | None = None) -> RuleSet:
    """The rules that are given, or else the case's own, or else the default set."""
    if rules is None and case.rules:
        rules = find_rules(case.rules, Path(), f"{case.name}, key rules")
    loaded = load_rules(DEFAULT if rules is None else rules)
    warn_of_idle_rules(case, loaded)
    return loaded


def read_schedule(source: Source | Schedule, case: Case) -> Schedule:
    """Read a plan for a case: JSON, slot strings, or a sheet in CSV, .xlsx, .xls or .ods."""
    if isinstance(source, Schedule):
        return source
    from atco.tables.workbooks import is_workbook

    path, sheet = with_sheet_name(source)
    is_sheet = is_workbook(read_bytes(path)) or path.suffix.lower() in _SHEET_SUFFIXES
    if not is_sheet:
        text = read_text(path, case.names)
        if path.suffix.lower() == ".json" or text.lstrip().startswith("{"):
            from atco.shift.files.plan_json import read_json

            return read_json(text, path, case)
        if not _SIGN_OF_A_SHEET.search(text[:1_000_000]):
            from atco.shift.files.slot_strings import read_slot_strings

            return read_slot_strings(text, path, case, rules_for(case) if case.rules else None)
    from atco.shift.files.sheets.reading import read_sheet

    return read_sheet(path, case, sheet)
