"""Writing results and cases: the extension picks the format, and a file is whole or not there."""

import os
import secrets
import shutil
from collections.abc import Callable, Iterable
from pathlib import Path

from atco.extras import require
from atco.files.case_text import case_text
from atco.files.reading import Source
from atco.files.result_json import as_json, json_text
from atco.files.sheet import sheet_csv
from atco.files.slot_strings import slot_strings_text
from atco.model.case import Case
from atco.model.result import Result
from constraints.errors import InputError, unknown

PLAN_FORMATS = (".json", ".txt", ".csv", ".xlsx", ".html", ".png", ".svg")
WITHOUT_A_PLAN = (".json", ".html")
_NEEDS = {
    ".xlsx": ("openpyxl", "xlsx"),
    ".png": ("matplotlib", "plot"),
    ".svg": ("matplotlib", "plot"),
}


def check_target(target: Source, formats: Iterable[str] = PLAN_FORMATS) -> Path:
    """Refuse now what could not be written after the search."""
    path = Path(target)
    if path.suffix.lower() not in formats:
        raise InputError(f"{path}: {unknown('extension', path.suffix, formats)}")
    if path.suffix.lower() in _NEEDS:
        require(*_NEEDS[path.suffix.lower()], str(path), load=False)
    if not os.path.isdir(path.parent):  # noqa: PTH112  (unlike Path, it never raises)
        raise InputError(f"{path}: there is no folder {path.parent}")
    if os.path.isdir(path):  # noqa: PTH112
        raise InputError(f"{path}: this is a folder")
    _beside(path, lambda draft: draft.touch())
    return path


def write(what: Result | Case, target: Source) -> None:
    """Write a result as .json, .txt, .csv, .xlsx, .html, .png or .svg; or a case as .toml."""
    if isinstance(what, Case):
        write_whole(check_target(target, [".toml"]), case_text(what).encode())
    else:
        path = check_target(target)
        write_whole(path, _render(what, path))


def _render(result: Result, path: Path) -> bytes:
    suffix = path.suffix.lower()
    if suffix == ".json":
        return json_text(as_json(result)).encode()
    if suffix == ".html":
        from atco.report.page import page

        return page(result).encode()
    if result.schedule is None:
        raise InputError(f"{path}: the shift is impossible, so there is no plan to write")
    if suffix == ".txt":
        return slot_strings_text(result.schedule).encode()
    if suffix == ".csv":
        return sheet_csv(result.schedule)
    if suffix == ".xlsx":
        from atco.report.workbook import workbook

        return workbook(result, result.schedule)
    from atco.report.chart import picture

    return picture(result, suffix[1:])


def write_whole(path: Path, data: bytes) -> None:
    def finish(draft: Path) -> None:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path.resolve())

    _beside(path, finish)


def _beside(path: Path, work: Callable[[Path], None]) -> None:
    """Work on a draft in the file's own folder, which makes the final rename atomic."""
    try:
        draft = path.resolve().with_name(f".atco-{secrets.token_hex(6)}.part")
        try:
            work(draft)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
