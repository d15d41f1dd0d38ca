"""Writing a result in the format that the extension names."""

from os import PathLike
from pathlib import Path

from atco.roster.files.result_json import as_json
from atco.roster.model.roster import Result
from atco.tables.writing import check_out, json_text, write_whole
from constraints.errors import InputError, raised_at

FORMATS = (".xlsx", ".csv", ".pdf", ".html", ".png", ".svg", ".json", ".ics")
WITHOUT_A_ROSTER = (".json", ".html")


def write(result: Result, target: str | PathLike[str], person: str | None = None) -> None:
    """Write a result as .xlsx, .csv, .pdf, .html, .png, .svg, .json or .ics, which may be one `person`'s."""
    path = check_out(target, FORMATS)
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
            return calendar_file(
                result.roster, person and result.unit.staff[result.unit.row(person)].name
            )
    from atco.roster.outputs import sheets
    from atco.roster.outputs.layout import Layout

    if suffix in (".csv", ".xlsx"):
        return (sheets.grid_csv if suffix == ".csv" else sheets.workbook)(Layout(result))
    from atco.roster.outputs.chart import drawing

    return drawing(Layout(result), suffix[1:])
