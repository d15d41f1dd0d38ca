"""Opening a case or a plan, in whichever format it comes."""

import os
import re
from os import PathLike
from pathlib import Path

from atco.files.airspace import SECTORS_FILE
from atco.files.case_file import read_case_file
from atco.files.centre import read_centre
from atco.files.plan_json import read_json
from atco.files.sheet import read_sheet
from atco.files.slot_strings import read_slot_strings
from atco.files.tables import find_table, is_workbook
from atco.model.case import Case
from atco.model.schedule import Schedule
from constraints.errors import InputError, unknown
from constraints.language.documents import read_text

Source = str | PathLike[str]
BUNDLED = Path(__file__).parents[1] / "cases"


def bundled_cases() -> list[str]:
    return sorted(path.stem for path in BUNDLED.glob("*.toml"))


def read(
    source: Source | Case, airspace: Source | None = None, slot_minutes: int | None = None
) -> Case:
    """Read a case: a bundled name, a TOML file, or a centre's shift folder with its airspace."""
    if isinstance(source, Case):
        return source
    bundled = str(source).lower() in bundled_cases() and not airspace
    path = BUNDLED / f"{str(source).lower()}.toml" if bundled else Path(source)
    if os.path.isdir(path):  # noqa: PTH112  (unlike Path, it takes a name that is too long)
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


def read_schedule(source: Source | Schedule, case: Case) -> Schedule:
    """Read a plan for a case: JSON, slot strings, or a sheet in CSV or xlsx."""
    if isinstance(source, Schedule):
        return source
    path = Path(source)
    if is_workbook(path):
        return read_sheet(path, case)
    text, suffix = read_text(path), path.suffix.lower()
    if suffix == ".json" or text.lstrip().startswith("{"):
        return read_json(text, path, case)
    if suffix == ".csv" or re.search(r'^[ \t";,]{0,20}-[ "]{0,9}[;,\t]', text, re.MULTILINE):
        return read_sheet(path, case)
    return read_slot_strings(text, path, case)
