"""The looks of an .ods workbook's cells, from its XML."""

import re
import zipfile
from collections.abc import Iterator
from functools import cache
from xml.etree.ElementTree import Element, fromstring

from atco.tables.looks import (
    ERROR,
    MOST_COLUMNS,
    NO_RESULT,
    SMALLEST_POINTS,
    Area,
    Condition,
    Look,
    SheetLooks,
    comparison,
)
from atco.tables.xlsx_looks import local_name

MOST_STYLED = 1500  # cells of one repeat: more than any plan has columns
MOST_PARENTS = 20
_POINTS = {"pt": 1, "px": 0.75, "pc": 12, "in": 72, "cm": 28.35, "mm": 2.835}

_RANGE = re.compile(r"\.\$?([A-Z]+\$?\d+)(?::\S*?\.\$?([A-Z]+\$?\d+))?")  # like Sheet.A1:Sheet.B2


def _keys(element: Element) -> dict[str, str]:
    """Its attributes, by their names without a namespace."""
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def _points(text: str | None) -> float | None:
    found = re.fullmatch(r"([\d.]+)([a-z]{2})", text or "")
    return float(found[1]) * _POINTS[found[2]] if found and found[2] in _POINTS else None


def _colour(text: str | None) -> str | None:
    if text == "transparent":
        return ""
    return text[1:].upper() if text and re.fullmatch(r"#[0-9A-Fa-f]{6}", text) else None


def _repeats(keys: dict[str, str], what: str) -> int:
    return int(keys.get(f"number-{what}", 1))


def _read_value(
    found: SheetLooks, cell: Element, keys: dict[str, str], place: tuple[int, int], text: str
) -> None:
    """Note a cell's formula, and whether its value is an error, is missing, or is only the `text` shown."""
    has_formula = "formula" in keys
    if has_formula:
        found.formulas.add(place)
    typed = any(key.endswith("office:1.0}value-type") for key in cell.attrib)
    types = [value for key, value in cell.items() if key.endswith("value-type")]
    if "error" in types or (has_formula and re.match(r"#[A-Z]|Err:\d", text)):
        found.unreadable[place] = ERROR
    elif text and (not typed or keys.get("string-value") == ""):
        found.untyped[place] = text
    elif has_formula and not typed and cell.find("{*}p") is None:
        found.unreadable[place] = NO_RESULT


class OdsLooks:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._content = fromstring(archive.read("content.xml"))
        roots = [self._content]
        if "styles.xml" in archive.namelist():
            roots.insert(0, fromstring(archive.read("styles.xml")))
        named = (each for root in roots for part in root for each in part if "name" in _keys(each))
        self._styles = {
            name: each
            for each in named
            for name in (_keys(each)["name"], _keys(each).get("display-name", ""))
        }
        self._tables = {_keys(t).get("name", ""): t for t in self._content.iterfind(".//{*}table")}
        self.names = list(self._tables)
        self._look = cache(self._look_of)
        self.sheet = cache(self._sheet)

    @property
    def counts_from_1904(self) -> bool:
        return any("1904" in str(each.attrib) for each in self._content.iterfind(".//{*}null-date"))

    def may_reach_far(self, name: str) -> bool:
        return True

    def _style_keys(self, name: str | None) -> dict[str, str]:
        """All that a style sets, with what it inherits."""
        keys: dict[str, str] = {}
        for _ in range(MOST_PARENTS):
            if not name or name not in self._styles:
                break
            own = {
                key: value
                for each in self._styles[name].iter()
                for key, value in _keys(each).items()
            }
            keys = own | keys
            name = own.get("parent-style-name")
        return keys

    def _look_of(self, name: str | None) -> Look:
        keys = self._style_keys(name)
        line = keys.get("text-line-through-style")
        hidden = (
            keys.get("display") == "none"
            or "hidden-and-protected" in keys.get("cell-protect", "")
            or self._hides_text(keys.get("data-style-name"))
        )
        return Look(
            struck=None if line is None else line != "none",
            ink=_colour(keys.get("color")) or None,
            ground=_colour(keys.get("background-color")),
            points=_points(keys.get("font-size")),
            number_format=";;;" if hidden else None,
        )

    def _hides_text(self, name: str | None) -> bool:
        """Whether this is a format for text that shows none of it."""
        style = self._styles.get(name or "")
        if style is None or local_name(style) != "text-style":
            return False
        return style.find("{*}text-content") is None

    def _is_hidden(self, keys: dict[str, str], size: str) -> bool:
        points = _points(self._style_keys(keys.get("style-name")).get(size))
        too_small = points is not None and points < SMALLEST_POINTS
        return keys.get("visibility", "visible") != "visible" or too_small

    def _sheet(self, name: str) -> SheetLooks:
        table = self._tables[name]
        found = SheetLooks(name)
        column_styles: list[str | None] = []
        for keys in map(_keys, table.iterfind(".//{*}table-column")):
            repeats = min(_repeats(keys, "columns-repeated"), MOST_COLUMNS - len(column_styles))
            if self._is_hidden(keys, "column-width"):
                found.hidden_columns.update(range(len(column_styles), len(column_styles) + repeats))
            column_styles += [keys.get("default-cell-style-name")] * repeats
        first = 0
        for line in table.iterfind(".//{*}table-row"):
            rows = range(first, first + _repeats(_keys(line), "rows-repeated"))
            if any(len(cell) or _keys(cell).keys() & {"formula", "value-type"} for cell in line):
                found.reach(rows[-1], 0)
                self._read_rows(found, line, rows, column_styles)
            first = rows.stop
        found.conditions += self._conditions(table)
        return found

    def _read_rows(
        self, found: SheetLooks, line: Element, rows: range, column_styles: list[str | None]
    ) -> None:
        if self._is_hidden(_keys(line), "row-height"):
            found.hidden_rows.update(rows)
        first = 0
        for cell in line:
            keys = _keys(cell)
            columns = range(first, first + _repeats(keys, "columns-repeated"))
            first = columns.stop
            if cell.find("{*}p") is not None or keys.keys() & {"value-type", "formula"}:
                found.reach(rows[-1], columns[-1])
            else:
                columns = columns[:MOST_STYLED]
            own_style = keys.get("style-name") or _keys(line).get("default-cell-style-name")
            is_bare = not len(cell) and keys.keys() <= {"number-columns-repeated"}
            own_rows = rows[:1] if is_bare else rows
            for row in own_rows:
                for column in columns:
                    usual = column_styles[column] if column < len(column_styles) else None
                    self._read_cell(found, cell, keys, (row, column), own_style or usual)

    def _read_cell(
        self,
        found: SheetLooks,
        cell: Element,
        keys: dict[str, str],
        place: tuple[int, int],
        style: str | None,
    ) -> None:
        row, column = place
        if style and self._look(style) != Look():
            found.looks[place] = self._look(style)
        if not (keys or len(cell)):
            return
        bottom = row + _repeats(keys, "rows-spanned") - 1
        right = column + _repeats(keys, "columns-spanned") - 1
        if (bottom, right) != place:
            found.merged.append(Area(row, column, bottom, right))
        text = " ".join("".join(each.itertext()) for each in cell.iterfind("{*}p")).strip()
        _read_value(found, cell, keys, place, text)
        for part in cell.iterfind("{*}p//{*}span"):
            found.parts[place].append(self._look(_keys(part).get("style-name")))
        if text and style in self._styles:
            area = Area(row, column, row, column)
            for mapped in self._styles[style].iterfind("{*}map"):
                found.conditions.append(self._condition(area, _keys(mapped)))
        for note in cell.iterfind("{*}annotation"):
            found.comments[place] = " ".join("".join(p.itertext()) for p in note.iterfind("{*}p"))

    def _conditions(self, table: Element) -> Iterator[Condition]:
        for group in table.iterfind(".//{*}conditional-format"):
            addresses = _keys(group).get("target-range-address", "")
            for first, last in _RANGE.findall(addresses):
                area = Area.named(f"{first}:{last or first}")
                rules = group.iterfind("{*}condition")
                yield from (self._condition(area, _keys(rule)) for rule in rules if area)

    def _condition(self, area: Area, keys: dict[str, str]) -> Condition:
        text = (keys.get("condition") or keys.get("value", "")).removeprefix("cell-content()")
        simple = re.fullmatch(r"(=|!=)(.*)", text)
        test = (
            comparison(simple[1].replace("!=", "<>"), simple[2]) if simple else comparison("", "")
        )
        return Condition(area, self._look(keys.get("apply-style-name")), test)
