"""Writing a result in the format that the extension names."""

from os import PathLike
from pathlib import Path

from atco.roster.files.result_json import as_json
from atco.roster.model.roster import Result
from atco.tables.writing import check_out, json_text, write_whole
from constraints.errors import InputError, raised_at

FORMATS = (".xlsx", ".csv", ".pdf", ".html", ".png", ".svg", ".json", ".ics")
WORKBOOKS = (".xlsx", ".xlsm")
WITHOUT_A_ROSTER = (".json", ".html")


def write(
    result: Result,
    target: str | PathLike[str],
    person: str | None = None,
    into: str | PathLike[str] | None = None,
) -> None:
    """Write a result as .xlsx, .csv, .pdf, .html, .png, .svg, .json or .ics, which may be one `person`'s.

    With `into`, the target is a copy of that workbook in which only the duties have changed.
    """
    path = check_out(target, WORKBOOKS if into else FORMATS)
    if into and result.roster:
        from atco.roster.tasks.filling import OwnWorkbook

        workbook = OwnWorkbook(into, result.unit)
        workbook.check_target(path)
        write_whole(path, workbook.filled(result.roster))
    else:
        write_whole(path, render(result, path, person))


def render(result: Result, path: Path, person: str | None = None) -> bytes:
    suffix = path.suffix.lower()
    if suffix == ".json":
        return json_text(as_json(result)).encode()
    if suffix == ".html":
        from atco.roster.outputs.page import page

        return page(result).encode()
    if result.roster is None:
        raise InputError(f"{path}: there is no roster to write")
    if suffix == ".ics":
        from atco.roster.outputs.calendars import calendar_file

        with raised_at(str(path)):
            return calendar_file(result, person and result.unit.staff[result.unit.row(person)].name)
    from atco.roster.outputs import sheets
    from atco.roster.outputs.layout import RosterLayout

    if suffix == ".csv":
        return sheets.grid_csv(RosterLayout(result))
    if suffix == ".xlsx":
        with raised_at(str(path)):
            return sheets.workbook(RosterLayout(result))
    from atco.roster.outputs.chart import drawing

    return drawing(RosterLayout(result), suffix[1:])
