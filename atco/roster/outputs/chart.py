"""A month on one page for the wall, and then its findings."""

import io
import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from atco.roster.outputs import words
from atco.roster.outputs.layout import SHADE, TOTALS, Layout, Page
from atco.tables.colours import ALARM, INK, WISH
from atco.tables.fonts import real_text
from atco.tables.words import made

# In inches.
WIDTH, HEIGHT, MARGIN, HEAD, FOOT, TALLEST_ROW, ROW, LINE = (
    11.69,
    8.27,
    0.4,
    1.0,
    0.6,
    0.3,
    0.22,
    0.15,
)
MOST_PEOPLE, MOST_COVER_LINES, MOST_NOTES, MOST_FINDINGS = 42, 12, 12, 400
MOST_PIXELS, DPI = 60e6, 130


def drawing(layout: Layout, format: str) -> bytes:
    result, data = layout.result, io.BytesIO()
    notes = list(_notes(layout))
    with real_text(
        format, "".join([words.heading(result), *layout.names, *layout.unit.codes, *notes])
    ):
        if format == "pdf":
            with PdfPages(data, metadata={"Title": result.unit.name, "Creator": "atco"}) as book:
                for figure in _pages(layout, notes):
                    book.savefig(figure)
        else:
            figure = _picture(layout, notes)
            figure.savefig(
                data,
                format=format,
                dpi=min(DPI, (MOST_PIXELS / figure.get_size_inches().prod()) ** 0.5),
            )
    return data.getvalue()


def _notes(layout: Layout) -> Iterator[str]:
    result = layout.result
    yield from (f"{name}: {told}" for name, told in words.changes(result))
    for title, found in words.findings(result):
        yield title.upper()
        yield from (f"{each.rule}: {each.message}" for each in found[:MOST_FINDINGS])
        yield from [f"... and {len(found) - MOST_FINDINGS:,} more"] * (len(found) > MOST_FINDINGS)


def _canvas(layout: Layout, height: float, title: str) -> Any:
    """Axes in inches from the top left corner, under the page's head."""
    ax, result = Figure((WIDTH, height)).add_axes((0, 0, 1, 1)), layout.result
    ax.set(xlim=(0, WIDTH), ylim=(height, 0))
    ax.axis("off")
    _write(
        ax,
        MARGIN,
        0.45,
        textwrap.shorten(f"{result.unit.name}, {title}", 48, placeholder="…"),
        15,
        weight="bold",
    )
    colour, verdict = INK if result.legal else ALARM, words.verdict(result)
    _write(
        ax,
        WIDTH - MARGIN,
        0.45,
        verdict,
        13 if len(verdict) < 40 else 9,
        weight="bold",
        color=colour,
        ha="right",
    )
    told = " ".join(
        [f"Rules: {result.rules.name}.", words.cost(result), *words.explanation(result)]
    )
    for number, line in enumerate(textwrap.wrap(told, 150, max_lines=2, placeholder="…")):
        _write(ax, MARGIN, 0.69 + 0.15 * number, line, 8)
    _write(ax, WIDTH - MARGIN, 0.69, made(), 7, ha="right")
    return ax


def _write(ax: Any, left: float, top: float, text: str, size: float, **style: Any) -> None:
    ax.text(left, top, text, size=size, va="center_baseline", parse_math=False, **style)


def _pages(layout: Layout, notes: list[str]) -> Iterator[Figure]:
    people = len(layout.names)
    size = -(-people // -(-people // MOST_PEOPLE))
    for page in layout.pages:
        for first in range(0, people, size):
            ax, rows = _canvas(layout, HEIGHT, page.title), range(first, min(people, first + size))
            row = min(TALLEST_ROW, (HEIGHT - HEAD - FOOT) / _lines(layout, len(rows)))
            _grid(ax, layout, page, rows, HEAD, row)
            yield ax.figure
    lines = [line for note in notes for line in textwrap.wrap(note, 175, subsequent_indent="    ")]
    fit = int((HEIGHT - HEAD - MARGIN) / LINE)
    for first in range(0, len(lines), fit):
        ax = _canvas(layout, HEIGHT, "findings")
        for number, line in enumerate(lines[first : first + fit]):
            _write(
                ax,
                MARGIN,
                HEAD + 0.1 + number * LINE,
                line,
                8,
                weight="bold" if line.isupper() else "normal",
            )
        yield ax.figure


def _picture(layout: Layout, notes: list[str]) -> Figure:
    notes[MOST_NOTES:] = (
        [f"... and {len(notes) - MOST_NOTES:,} more lines"] if notes[MOST_NOTES:] else []
    )
    each, pages = ROW * (_lines(layout, len(layout.names)) + 2), layout.pages
    top = HEAD + each * len(pages)
    ax = _canvas(
        layout,
        top + LINE * len(notes) + 0.2,
        " to ".join(dict.fromkeys((pages[0].title, pages[-1].title))),
    )
    for number, page in enumerate(pages):
        _grid(ax, layout, page, range(len(layout.names)), HEAD + number * each, ROW)
    for number, note in enumerate(notes):
        _write(ax, MARGIN, top + number * LINE, textwrap.shorten(note, 180), 8)
    return ax.figure


def _lines(layout: Layout, people: int) -> float:
    return 2.5 + people + min(MOST_COVER_LINES, len(layout.cover))


def _grid(ax: Any, layout: Layout, page: Page, rows: range, top: float, height: float) -> None:
    days, cover, codes = page.days, layout.cover[:MOST_COVER_LINES], layout.unit.codes
    size = min(9, 52 * height)
    left = MARGIN + min(
        1.9,
        0.2
        + size / 115 * max(8, *(len(text) for text in (*layout.names, *(c.label for c in cover)))),
    )
    width = min(0.45, (WIDTH - MARGIN - 1.5 - left) / len(days))
    small, right, boxes = (
        min(size, 85 * width / max(2, *map(len, codes))),
        left + width * len(days),
        [],
    )

    def cell(
        line: float, day: int, text: str, fill: str = "", edge: str = "", **style: Any
    ) -> None:
        x, y = left + (day - days.start) * width, top + line * height
        corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * (width, height) + (x, y)
        boxes.append(
            (
                bool(edge),
                corners,
                fill or (SHADE if layout.shaded[day] else "white"),
                edge or "#bbbbbb",
            )
        )
        if text:
            _write(
                ax,
                x + width / 2,
                y + height / 2,
                text,
                style.pop("size", small),
                ha="center",
                **style,
            )

    def label(line: float, text: str, totals: Any = (), **style: Any) -> None:
        _write(
            ax,
            left - 0.06,
            top + (line + 0.5) * height,
            text if len(text) < 27 else f"{text[:25]}…",
            size,
            ha="right",
            **style,
        )
        for place, total in zip((0.42, 0.88, 1.5), totals, strict=False):
            _write(
                ax, right + place, top + (line + 0.5) * height, total, min(size, 7.5), ha="right"
            )

    label(1, page.title * (len(layout.pages) > 1), TOTALS)
    totals = layout.totals(days)
    for day in days:
        cell(0, day, str(layout.dates[day].day), weight="bold", size=min(size, 42 * width))
        cell(1, day, layout.weekdays[day], size=min(size, 30 * width))
    for line, row in enumerate(rows, 2):
        label(line, layout.names[row], [f"{total:g}" for total in totals[row]], weight="bold")
        for day, own, mark in zip(
            days, layout.cells[row, days].tolist(), layout.marks[row, days].tolist(), strict=True
        ):
            changed = (layout.names[row], day) in layout.changed
            cell(
                line,
                day,
                codes[own],
                layout.fills[own],
                ALARM if mark > 1 else INK if changed else WISH * mark,
            )
    for number, each in enumerate(cover):
        label(below := len(rows) + 2.4 + number, each.label)
        for day in days:
            text = f"{each.heads[day]}" + f"/{each.wanted[day]}" * (
                each.wanted[day] not in ("", "ok")
            )
            cell(
                below,
                day,
                text,
                edge=ALARM * int(each.missed[day]),
                size=min(size, 95 * width / max(3, len(text))),
            )
    boxes.sort(key=lambda box: box[0])
    marked, corners, fills, edges = zip(*boxes, strict=True)
    ax.add_collection(
        PolyCollection(
            corners, facecolors=fills, edgecolors=edges, linewidths=np.where(marked, 1.4, 0.3)
        ),
        autolim=False,
    )
    key = [f"{code} {meaning}" for code, _, meaning in layout.key] + [
        "Below: on duty / needed."
    ] * bool(cover)
    key += ["Red frame: violation."] * bool(layout.result.violations) + [
        "Brown frame: unmet wish."
    ] * bool((layout.marks == 1).any())
    key += ["Black frame: changed."] * bool(layout.changed)
    _write(
        ax,
        MARGIN,
        top + (_lines(layout, len(rows)) + 0.7) * height,
        textwrap.shorten(" · ".join(key), 190),
        8,
    )
