"""Writing a result or a case in the format that the extension names."""

from pathlib import Path

from atco.shift.files.case_text import case_text
from atco.shift.files.reading import Source
from atco.shift.files.result_json import as_json
from atco.shift.files.slot_strings import slot_strings_text
from atco.shift.model.case import Case
from atco.shift.model.result import Result
from atco.tables.writing import check_out, json_text, write_whole
from constraints.errors import InputError, unknown

PLAN_FORMATS = (".json", ".txt", ".csv", ".xlsx", ".html", ".pdf", ".png", ".svg")
WITHOUT_A_PLAN = (".json", ".html")
LAYOUTS = ("people", "seats")


def write(what: Result | Case, target: Source, layout: str = "people") -> None:
    """Write a result as .json, .txt, .csv, .xlsx, .html, .pdf, .png or .svg; or a case as .toml.

    `layout` says whether the lines of a sheet or a chart are "people" or "seats".
    """
    if isinstance(what, Case):
        path = check_out(target, [".toml"])
        write_whole(path, case_text(what, path.parent).encode())
    else:
        path = check_out(target, PLAN_FORMATS)
        write_whole(path, render(what, path, layout))


def render(result: Result, path: Path, layout: str) -> bytes:
    suffix = path.suffix.lower()
    if layout not in LAYOUTS:
        raise InputError(unknown("layout", layout, LAYOUTS))
    if suffix == ".json":
        return json_text(as_json(result)).encode()
    if suffix == ".html":
        from atco.shift.outputs.page import page

        return page(result, layout).encode()
    if result.schedule is None:
        raise InputError(f"{path}: there is no plan to write")
    if suffix == ".txt":
        return slot_strings_text(result.schedule).encode()
    if suffix == ".csv":
        from atco.shift.files.sheets.writing import sheet_csv

        return sheet_csv(result.schedule, layout)
    if suffix == ".xlsx":
        from atco.shift.outputs.workbook import workbook

        return workbook(result, layout)
    if suffix == ".pdf":
        from atco.shift.outputs.pdf import pdf

        return pdf(result, layout)
    from atco.shift.outputs.chart import picture

    return picture(result, suffix[1:], layout)
