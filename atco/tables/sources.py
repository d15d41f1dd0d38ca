"""How users name a sheet. It stands apart from the readers, which are slow to import."""

import os
from pathlib import Path


def with_sheet_name(source: str | os.PathLike[str]) -> tuple[Path, str]:
    """`plan.xlsx#Monday` is a file and one of its sheets."""
    path = Path(source)
    if "#" not in path.name or os.path.exists(path):  # noqa: PTH110  (unlike Path, it never raises)
        return path, ""
    file, _, sheet = path.name.rpartition("#")
    return path.with_name(file or "#"), sheet


def source_text(path: str | os.PathLike[str], sheet: str) -> str:
    """The name of a file and one of its sheets, as `with_sheet_name` reads it. The sheet may be ""."""
    return f"{path}#{sheet}" if sheet else str(path)
