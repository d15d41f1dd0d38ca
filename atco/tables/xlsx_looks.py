"""The looks of an .xlsx workbook's cells, from its XML."""

import colorsys
import posixpath
import re
import zipfile
from collections.abc import Callable
from functools import cached_property
from xml.etree.ElementTree import Element, fromstring

from atco.tables.looks import (
    BLACK,
    ERROR,
    MOST_COLUMNS,
    NO_RESULT,
    SMALLEST_POINTS,
    WHITE,
    Area,
    Cell,
    Condition,
    Look,
    SheetLooks,
    column_number,
    comparison,
)

NARROWEST_COLUMN = 0.5  # characters
LARGE_SHEET = 3_000_000  # bytes
_FAR_CELL = re.compile(rb"""r\s*=\s*["'](?:[A-Z]{3}\d|[A-Z]*\d{5})""")
_THEME_ORDER = (
    "lt1",
    "dk1",
    "lt2",
    "dk2",
    *(f"accent{n}" for n in range(1, 7)),
    "hlink",
    "folHlink",
)
_OPERATORS = {"equal": "=", "notEqual": "<>", "containsText": "contains", "beginsWith": "begins"}
# The colours that old workbooks name by number. The first eight are repeated.
_PALETTE = """
000000 FFFFFF FF0000 00FF00 0000FF FFFF00 FF00FF 00FFFF 800000 008000 000080 808000 800080 008080 C0C0C0 808080
9999FF 993366 FFFFCC CCFFFF 660066 FF8080 0066CC CCCCFF 000080 FF00FF FFFF00 00FFFF 800080 800000 008080 0000FF
00CCFF CCFFFF CCFFCC FFFF99 99CCFF FF99CC CC99FF FFCC99 3366FF 33CCCC 99CC00 FFCC00 FF9900 FF6600 666699 969696
003366 339966 003300 333300 993300 993366 333399 333333
""".split()  # noqa: SIM905


def local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _is_on(value: str | None) -> bool:
    return value in ("1", "true")


class XlsxLooks:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self.main_part = self._related("", "officeDocument")[0] if self._has("_rels/.rels") else ""
        self._book = self._xml(self.main_part)
        targets = {id: path for id, _, path in self._relations(self.main_part)}
        self.paths = {
            sheet.get("name", ""): targets[id]
            for sheet in self._book.iterfind(".//{*}sheet")
            for key, id in sheet.items()
            if key.endswith("}id")
        }
        """By the name of a sheet: its part of the archive."""

    @property
    def counts_from_1904(self) -> bool:
        return any(_is_on(each.get("date1904")) for each in self._book.iterfind("{*}workbookPr"))

    def _has(self, path: str) -> bool:
        return path in self._archive.NameToInfo

    def _xml(self, path: str) -> Element:
        return fromstring(self._archive.read(path)) if self._has(path) else Element("none")

    def _relations(self, path: str) -> list[tuple[str, str, str]]:
        """The id, the kind and the path of each part that a part refers to."""
        folder, name = posixpath.split(path)
        return [
            (
                each.get("Id", ""),
                each.get("Type", "").rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, each.get("Target", ""))).lstrip("/"),
            )
            for each in self._xml(posixpath.join(folder, "_rels", f"{name}.rels"))
        ]

    def _related(self, path: str, kind: str) -> list[str]:
        return [target for _, own, target in self._relations(path) if own == kind]

    def _book_part(self, kind: str, usual: str) -> str:
        return next(iter(self._related(self.main_part, kind)), usual)

    # Styles.

    @cached_property
    def _styles(self) -> Element:
        return self._xml(self._book_part("styles", "xl/styles.xml"))

    @cached_property
    def _theme(self) -> list[str]:
        scheme = self._xml(self._book_part("theme", "")).find(".//{*}clrScheme")
        named = {"lt1": WHITE, "dk1": BLACK}
        entries = [] if scheme is None else list(scheme)
        for entry in entries:
            for colour in entry:
                named[local_name(entry)] = colour.get("lastClr") or colour.get("val", "")
        return [named.get(name, "") for name in _THEME_ORDER]

    @cached_property
    def _indexed(self) -> list[str]:
        own = [each.get("rgb", "") for each in self._styles.iterfind(".//{*}rgbColor")]
        usual = [*_PALETTE[:8], *_PALETTE, BLACK, WHITE]
        return [*own, *usual[len(own) :]]

    def _colour(self, element: Element | None) -> str | None:
        if element is None:
            return None
        digits = element.get("rgb", "")
        for key, colours in (("theme", self._theme), ("indexed", self._indexed)):
            if key in element.attrib and int(element.attrib[key]) < len(colours):
                digits = colours[int(element.attrib[key])]
        if not re.fullmatch(r"[0-9A-Fa-f]{6,8}", digits):
            return None
        return _tinted(digits[-6:].upper(), float(element.get("tint", 0)))

    def _font(self, font: Element | None) -> Look:
        if font is None:
            return Look()
        strike = font.find("{*}strike")
        size = font.find("{*}sz")
        return Look(
            struck=None if strike is None else _is_on(strike.get("val", "1")),
            ink=self._colour(font.find("{*}color")),
            points=None if size is None else float(size.get("val", SMALLEST_POINTS)),
        )

    def _ground(self, fill: Element) -> str:
        pattern = fill.find("{*}patternFill")
        if pattern is None:
            return self._colour(fill.find(".//{*}color")) or ""  # a gradient's first colour
        if pattern.get("patternType", "none") == "none":
            return ""
        return self._colour(pattern.find("{*}fgColor")) or ""

    @cached_property
    def _cell_looks(self) -> list[Look | None]:
        """By the number of a style. None is one with nothing of note."""
        styles = self._styles
        fonts = dict(enumerate(map(self._font, styles.iterfind("{*}fonts/{*}font"))))
        grounds = dict(enumerate(map(self._ground, styles.iterfind("{*}fills/{*}fill"))))
        formats = {e.get("numFmtId"): e.get("formatCode") for e in styles.iterfind("{*}numFmts/*")}
        found: list[Look | None] = []
        for style in styles.iterfind("{*}cellXfs/{*}xf"):
            font = fonts.get(int(style.get("fontId", 0)), Look())
            ground = grounds.get(int(style.get("fillId", 0)), "")
            look = Look(ink=BLACK, ground=ground, number_format=formats.get(style.get("numFmtId")))
            look = look.under(font)
            small = (look.points or SMALLEST_POINTS) < SMALLEST_POINTS
            of_note = look.struck or look.ink != BLACK or ground or small or look.number_format
            found.append(look if of_note else None)
        return found

    @cached_property
    def _conditional_looks(self) -> list[Look]:
        found = []
        for style in self._styles.iterfind("{*}dxfs/{*}dxf"):
            grounds = (style.find(f".//{{*}}{name}") for name in ("bgColor", "fgColor"))
            number_format = style.find("{*}numFmt")
            look = Look(
                ground=next(filter(None, map(self._colour, grounds)), None),
                number_format=None if number_format is None else number_format.get("formatCode"),
            )
            found.append(look.under(self._font(style.find("{*}font"))))
        return found

    def _parts(self, text: Element) -> list[Look]:
        runs = (run for run in text.iterfind("{*}r") if "".join(run.itertext()).strip())
        return [self._font(run.find("{*}rPr")) for run in runs]

    @cached_property
    def _shared_parts(self) -> dict[str, list[Look]]:
        """By the number of a shared text: the looks of its parts, if it has any."""
        path = self._book_part("sharedStrings", "xl/sharedStrings.xml")
        if not self._has(path) or b"rPr" not in self._archive.read(path):
            return {}
        texts = enumerate(self._xml(path))
        return {str(number): parts for number, text in texts if (parts := self._parts(text))}

    # Sheets.

    def may_reach_far(self, name: str) -> bool:
        """Whether some cell may lie so far out that the sheet must be measured before it is laid out."""
        return bool(_FAR_CELL.search(self._archive.read(self.paths[name])))

    def sheet(self, name: str) -> SheetLooks:
        found = SheetLooks(name)
        root = fromstring(_without_empty_end(self._archive.read(self.paths[name])))
        for column in root.iterfind("{*}cols/{*}col"):
            if _is_on(column.get("hidden")) or float(column.get("width", 1)) < NARROWEST_COLUMN:
                last = min(int(column.get("max", 0)), MOST_COLUMNS)
                found.hidden_columns.update(range(int(column.get("min", 1)) - 1, last))
        usual_height = next(
            (e.get("defaultRowHeight") for e in root.iterfind("{*}sheetFormatPr")), None
        )
        number = -1
        for row in root.iterfind("{*}sheetData/{*}row"):
            number = int(row.get("r", number + 2)) - 1
            height = float(row.get("ht") or usual_height or SMALLEST_POINTS)
            if _is_on(row.get("hidden")) or height < SMALLEST_POINTS:
                found.hidden_rows.add(number)
            self._read_row(found, row, number)
        merged = (Area.named(each.get("ref", "")) for each in root.iterfind("{*}mergeCells/*"))
        found.merged = [area for area in merged if area]
        self._read_conditions(found, root)
        self._read_comments(found)
        return found

    def _read_comments(self, found: SheetLooks) -> None:
        for path in self._related(self.paths[found.name], "comments"):
            for comment in self._xml(path).iterfind(".//{*}comment"):
                if area := Area.named(comment.get("ref", "")):
                    found.comments[area.top, area.left] = "".join(comment.itertext())

    def _read_row(self, found: SheetLooks, row: Element, number: int) -> None:
        looks = self._cell_looks
        column = -1
        for cell in row.iterfind("{*}c"):
            letters = cell.get("r", "").rstrip("0123456789")
            column = column_number(letters) if letters else column + 1
            style = int(cell.get("s", 0))
            if style < len(looks) and (look := looks[style]):
                found.looks[number, column] = look
            if len(cell):
                found.reach(number, column)
                self._read_content(found, cell, (number, column))

    def _read_content(self, found: SheetLooks, cell: Element, place: Cell) -> None:
        children = {local_name(child): child for child in cell}
        kind = cell.get("t")
        value = children["v"].text if "v" in children else None
        if "f" in children:
            found.formulas.add(place)
            is_empty_text = kind == "str" and "v" in children
            if not (value or is_empty_text or "is" in children):
                found.unreadable[place] = NO_RESULT
        if kind == "e":
            found.unreadable[place] = ERROR
        elif kind == "s" and value in self._shared_parts:
            found.parts[place] = self._shared_parts[value]
        elif "is" in children and (parts := self._parts(children["is"])):
            found.parts[place] = parts

    def _read_conditions(self, found: SheetLooks, root: Element) -> None:
        ranked = []
        for group in root.iterfind(".//{*}conditionalFormatting"):
            ranges = group.get("sqref") or group.findtext("{*}sqref") or ""
            areas = [area for text in ranges.split() if (area := Area.named(text))]
            for rule in group.iterfind("{*}cfRule"):
                look = self._font(rule.find("{*}dxf/{*}font"))
                if "dxfId" in rule.attrib:
                    look = self._conditional_looks[int(rule.attrib["dxfId"])]
                test = _test_of(rule, ranges.split(":")[0].split(" ")[0])
                ranked += [(int(rule.get("priority", 0)), Condition(a, look, test)) for a in areas]
        found.conditions = [condition for _, condition in sorted(ranked, key=lambda each: each[0])]


def _test_of(rule: Element, first_cell: str) -> Callable[[str], bool | None]:
    """A formula of a condition speaks of the first cell of its range, and stands for each."""
    formula = (rule.findtext("{*}formula") or "").strip()
    kind = rule.get("type", "")
    if kind == "cellIs":
        return comparison(_OPERATORS.get(rule.get("operator", ""), ""), formula)
    if kind in _OPERATORS:
        return comparison(_OPERATORS[kind], f'"{rule.get("text", "")}"')
    if kind in ("containsBlanks", "containsErrors") or formula.upper() in ("TRUE", "FALSE"):
        return lambda _: formula.upper() == "TRUE"
    simple = re.fullmatch(rf"{re.escape(first_cell)} *(=|<>)(.*)", formula)
    return comparison(simple[1], simple[2]) if simple else comparison("", "")


def _tinted(colour: str, tint: float) -> str:
    if not tint:
        return colour
    hue, light, saturation = colorsys.rgb_to_hls(*(part / 255 for part in bytes.fromhex(colour)))
    light = light * (1 + tint) if tint < 0 else light + (1 - light) * tint
    parts = colorsys.hls_to_rgb(hue, min(1, max(0, light)), saturation)
    return bytes(round(255 * part) for part in parts).hex().upper()


def _without_empty_end(xml: bytes) -> bytes:
    """A large sheet without the rows after its last value, so that a million empty ones cost little."""
    if len(xml) < LARGE_SHEET:
        return xml
    end = xml.rfind(b"</sheetData>")
    last_value = max(xml.rfind(b"</c", 0, end), xml.rfind(b":c>", 0, end))
    row_end = xml.find(b"</row>", last_value)
    return xml[: row_end + len(b"</row>")] + xml[end:] if 0 < last_value < row_end < end else xml
