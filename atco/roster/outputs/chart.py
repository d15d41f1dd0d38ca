"""A month on one page for the wall. It is for controllers, so it has no cost, bound or wish."""

import io
import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from atco.roster.outputs import words
from atco.roster.outputs.layout import SHADE, TOTALS, VIOLATION_MARK, CoverLine, Page, RosterLayout
from atco.tables.colours import ALARM, INK
from atco.tables.fonts import real_text
from atco.tables.phrases import made, shortened

# In inches.
WIDTH = 11.69
HEIGHT = 8.27
MARGIN = 0.4
HEAD = 1.0
FOOT = 0.6
TALLEST_ROW = 0.3
PICTURE_ROW = 0.22
LINE = 0.15
TOTALS_RIGHT_EDGES = (0.42, 0.88, 1.5)  # from the last day

MOST_PEOPLE = 42  # on a page
MOST_PEOPLE_WITH_POSTS = 26
MOST_COVER_LINES = 12
MOST_NOTES = 12  # under a picture
MOST_FINDINGS = 400
LONGEST_LABEL = 26
MOST_PIXELS = 60e6
DPI = 130
GRID_INK = "#bbbbbb"


def drawing(layout: RosterLayout, format: str) -> bytes:
    result = layout.result
    data = io.BytesIO()
    notes = list(_notes(layout))
    all_text = "".join(
        [words.heading(result), *layout.names, *layout.unit.codes, *layout.unit.posts, *notes]
    )
    with real_text(format, all_text):
        if format == "pdf":
            with PdfPages(data, metadata={"Title": result.unit.name, "Creator": "atco"}) as book:
                for figure in (*_month_pages(layout), *_note_pages(layout, notes)):
                    book.savefig(figure)
        else:
            figure = _picture(layout, notes)
            dpi = min(DPI, math.sqrt(MOST_PIXELS / figure.get_size_inches().prod()))
            figure.savefig(data, format=format, dpi=dpi)
    return data.getvalue()


def _notes(layout: RosterLayout) -> Iterator[str]:
    result = layout.result
    yield from (f"{name}: {told}" for name, told in words.changes(result))
    for title, found in words.findings(result):
        if found[0].soft:
            continue
        yield title.upper()
        yield from (f"{each.rule}: {each.message}" for each in found[:MOST_FINDINGS])
        if len(found) > MOST_FINDINGS:
            yield f"... and {len(found) - MOST_FINDINGS:,} more"


def _canvas(layout: RosterLayout, height: float, title: str) -> Any:
    """Axes in inches from the top left corner, under the page's head."""
    result = layout.result
    axes = Figure((WIDTH, height)).add_axes((0, 0, 1, 1))
    axes.set(xlim=(0, WIDTH), ylim=(height, 0))
    axes.axis("off")
    heading = textwrap.shorten(f"{result.unit.name}, {title}", 48, placeholder="…")
    _write(axes, MARGIN, 0.45, heading, 15, weight="bold")
    verdict = "Legal" if result.legal else words.verdict(result)
    size = 13 if len(verdict) < 40 else 9
    colour = INK if result.legal else ALARM
    _write(axes, WIDTH - MARGIN, 0.45, verdict, size, weight="bold", color=colour, ha="right")
    told = " ".join([f"Rules: {result.rules.name}.", *result.caveats])
    for number, line in enumerate(textwrap.wrap(told, 150, max_lines=2, placeholder="…")):
        _write(axes, MARGIN, 0.69 + LINE * number, line, 8)
    _write(axes, WIDTH - MARGIN, 0.69, made(), 7, ha="right")
    return axes


def _write(axes: Any, left: float, top: float, text: str, size: float, **style: Any) -> None:
    axes.text(left, top, text, size=size, va="center_baseline", parse_math=False, **style)


def _month_pages(layout: RosterLayout) -> Iterator[Figure]:
    people = len(layout.names)
    sheets = math.ceil(people / (MOST_PEOPLE_WITH_POSTS if layout.posts else MOST_PEOPLE))
    on_each = math.ceil(people / sheets)
    for page in layout.pages:
        for first in range(0, people, on_each):
            axes = _canvas(layout, HEIGHT, page.title)
            rows = range(first, min(people, first + on_each))
            height = min(TALLEST_ROW, (HEIGHT - HEAD - FOOT) / _line_count(layout, len(rows)))
            _PageTable(axes, layout, page, HEAD, height).draw(rows)
            yield axes.figure


def _note_pages(layout: RosterLayout, notes: list[str]) -> Iterator[Figure]:
    lines = [line for note in notes for line in textwrap.wrap(note, 175, subsequent_indent="    ")]
    on_each = int((HEIGHT - HEAD - MARGIN) / LINE)
    for first in range(0, len(lines), on_each):
        axes = _canvas(layout, HEIGHT, "findings")
        for number, line in enumerate(lines[first : first + on_each]):
            weight = "bold" if line.isupper() else "normal"
            _write(axes, MARGIN, HEAD + 0.1 + number * LINE, line, 8, weight=weight)
        yield axes.figure


def _picture(layout: RosterLayout, notes: list[str]) -> Figure:
    if len(notes) > MOST_NOTES:
        notes = [*notes[:MOST_NOTES], f"... and {len(notes) - MOST_NOTES:,} more lines"]
    pages = layout.pages
    row = TALLEST_ROW if layout.posts else PICTURE_ROW
    page_height = row * (_line_count(layout, len(layout.names)) + 2)
    notes_top = HEAD + page_height * len(pages)
    title = " to ".join(dict.fromkeys((pages[0].title, pages[-1].title)))
    axes = _canvas(layout, notes_top + LINE * len(notes) + 0.2, title)
    for number, page in enumerate(pages):
        _PageTable(axes, layout, page, HEAD + number * page_height, row).draw(
            range(len(layout.names))
        )
    for number, note in enumerate(notes):
        _write(axes, MARGIN, notes_top + number * LINE, textwrap.shorten(note, 180), 8)
    return axes.figure


def _cover_shown(layout: RosterLayout) -> list[CoverLine]:
    """The lines of cover to print. A post that is always filled needs none, since the cells show it."""
    return [line for line in layout.cover if not line.post or line.missed.any()][:MOST_COVER_LINES]


def _line_count(layout: RosterLayout, people: int) -> float:
    return 2.5 + people + len(_cover_shown(layout))


class _Box(NamedTuple):
    corners: Any
    fill: str
    frame: str


class _PageTable:
    """The table of one page. Its lines count from the one with the dates."""

    def __init__(
        self, axes: Any, layout: RosterLayout, page: Page, top: float, height: float
    ) -> None:
        self.axes = axes
        self.layout = layout
        self.page = page
        self.top = top
        self.height = height
        self.cover = _cover_shown(layout)
        self.names = shortened(layout.names, LONGEST_LABEL)
        self.size = min(9, 52 * height)
        longest = max(8, *map(len, self.names), *(len(line.label) for line in self.cover))
        self.left = MARGIN + min(1.9, 0.2 + self.size / 115 * longest)
        self.width = min(
            0.45, (WIDTH - MARGIN - TOTALS_RIGHT_EDGES[-1] - self.left) / len(page.days)
        )
        self.boxes: list[_Box] = []

    def draw(self, rows: range) -> None:
        layout = self.layout
        days = self.page.days
        self._label(1, self.page.title if len(layout.pages) > 1 else "", TOTALS)
        for day in days:
            self._box(0, day)
            self._text(0, day, str(layout.dates[day].day), weight="bold")
            self._box(1, day)
            self._text(1, day, layout.weekdays[day], 0.8)
        totals = layout.totals(days)
        for line, row in enumerate(rows, 2):
            self._label(
                line, self.names[row], [f"{total:g}" for total in totals[row]], weight="bold"
            )
            for day in days:
                self._duty(line, row, day)
        for number, each in enumerate(self.cover):
            self._cover_line(len(rows) + 2.4 + number, each)
        self._draw_boxes()
        below = self.top + (_line_count(layout, len(rows)) + 0.7) * self.height
        _write(self.axes, MARGIN, below, textwrap.shorten(" · ".join(self._key()), 190), 8)

    def _duty(self, line: int, row: int, day: int) -> None:
        layout = self.layout
        cell = layout.cells[row, day]
        frame = ""
        if layout.marks[row, day] == VIOLATION_MARK:
            frame = ALARM
        elif (layout.names[row], day) in layout.changed:
            frame = INK
        self._box(line, day, layout.fills[cell], frame)
        if layout.posts and layout.posts[row][day]:
            self._text(line - 0.21, day, layout.unit.codes[cell], 0.7)
            self._text(line + 0.21, day, layout.posts[row][day], 0.75, weight="bold")
        else:
            self._text(line, day, layout.unit.codes[cell])

    def _cover_line(self, line: float, cover: CoverLine) -> None:
        self._label(
            line, textwrap.shorten(cover.label.replace("tag ", ""), LONGEST_LABEL, placeholder="…")
        )
        for day in self.page.days:
            text = str(cover.heads[day])
            if cover.wanted[day] not in ("", "ok"):
                text += f"/{cover.wanted[day]}"
            self._box(line, day, frame=ALARM if cover.missed[day] else "")
            self._text(line, day, text, 0.9)

    def _key(self) -> Iterator[str]:
        layout = self.layout
        yield from (f"{entry.code} {entry.meaning}" for entry in layout.key)
        if layout.posts:
            yield "In bold: the post."
        if self.cover:
            yield "Below: on duty / needed."
        if layout.result.violations:
            yield "Red frame: violation."
        if layout.changed:
            yield "Black frame: changed."

    def _label(self, line: float, text: str, totals: Sequence[str] = (), **style: Any) -> None:
        middle = self.top + (line + 0.5) * self.height
        _write(self.axes, self.left - 0.06, middle, text, self.size, ha="right", **style)
        right = self.left + self.width * len(self.page.days)
        for edge, total in zip(TOTALS_RIGHT_EDGES, totals, strict=False):
            _write(self.axes, right + edge, middle, total, min(self.size, 7.5), ha="right")

    def _corner(self, line: float, day: int) -> tuple[float, float]:
        return self.left + (day - self.page.days.start) * self.width, self.top + line * self.height

    def _text(self, line: float, day: int, text: str, scale: float = 1, **style: Any) -> None:
        if text:
            left, top = self._corner(line, day)
            size = min(scale * self.size, 85 * self.width / max(2, len(text)))
            middle = left + self.width / 2, top + self.height / 2
            _write(self.axes, *middle, text, size, ha="center", **style)

    def _box(self, line: float, day: int, fill: str = "", frame: str = "") -> None:
        corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * (self.width, self.height)
        ground = SHADE if self.layout.shaded[day] else "white"
        self.boxes.append(_Box(corners + self._corner(line, day), fill or ground, frame))

    def _draw_boxes(self) -> None:
        boxes = sorted(self.boxes, key=lambda box: bool(box.frame))  # frames lie on top
        collection = PolyCollection(
            [box.corners for box in boxes],
            facecolors=[box.fill for box in boxes],
            edgecolors=[box.frame or GRID_INK for box in boxes],
            linewidths=[1.4 if box.frame else 0.3 for box in boxes],
        )
        self.axes.add_collection(collection, autolim=False)
