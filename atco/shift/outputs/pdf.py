"""The plan on A4: the chart on one page for the wall, and then the lists."""

import io
import textwrap
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from atco.shift.model.result import Result
from atco.shift.outputs import words
from atco.shift.outputs.chart import PLAIN, Chart
from atco.shift.outputs.layout import Layout
from atco.shift.outputs.lists import cards, reliefs
from atco.tables.colours import ALARM, INK
from atco.tables.fonts import real_text

# In inches.
WIDTH = 11.69
HEIGHT = 8.27
MARGIN = 0.4
HEAD = 1.25
FOOT = 0.75
TALLEST_ROW = 0.55
LINE = 0.158
MOST_LANES = 36
COLUMNS = 4
LETTERS = 43
LINES = int((HEIGHT - HEAD + 0.2 - MARGIN) / LINE)

Paragraph = list[tuple[str, bool]]
"""Lines that stay in one column if they can, each with whether it is bold."""


def pdf(result: Result, lines: str) -> bytes:
    layout = Layout(result)
    data = io.BytesIO()
    with (
        real_text("pdf", words.own_text(result)),
        PdfPages(data, metadata={"Title": words.title(result), "Creator": "atco"}) as book,
    ):
        for figure in (*_chart_pages(layout, lines), *_list_pages(layout)):
            book.savefig(figure)
    return data.getvalue()


def _write(figure: Figure, left: float, top: float, text: str, **style: Any) -> None:
    figure.text(left / WIDTH, 1 - top / HEIGHT, text, **PLAIN, **style)


def _page(result: Result) -> Figure:
    figure = Figure((WIDTH, HEIGHT))
    right = WIDTH - MARGIN
    _write(
        figure,
        MARGIN,
        0.55,
        textwrap.shorten(words.title(result), 42, placeholder="…"),
        size=16,
        weight="bold",
    )
    colour = INK if result.legal else ALARM
    _write(
        figure,
        right,
        0.55,
        words.verdict(result),
        size=16 if result.legal else 11,
        weight="bold",
        color=colour,
        ha="right",
    )
    _write(
        figure,
        MARGIN,
        0.78,
        textwrap.shorten(words.particulars(result), 115, placeholder="…"),
        size=10,
    )
    _write(figure, right, 0.78, words.made(), size=9, ha="right")
    if result.schedule and result.schedule.amendments:
        _write(
            figure,
            MARGIN,
            0.96,
            textwrap.shorten(" ".join(result.schedule.amendments), 165),
            size=9,
        )
    return figure


def _chart_pages(layout: Layout, lines: str) -> Iterator[Figure]:
    lanes = layout.lanes(lines)
    size = -(-len(lanes) // -(-len(lanes) // MOST_LANES))
    left = MARGIN + min(2.0, 0.085 * max(4, *(len(lane.name) for lane in lanes)))
    for first in range(0, len(lanes), size):
        chart = Chart(layout, lines, on_paper=True)
        figure = _page(layout.result)
        chart.lanes = lanes[first : first + size]
        chart.openings *= chart.rows <= MOST_LANES  # the people come first
        height = min(HEIGHT - HEAD - FOOT, TALLEST_ROW * (chart.rows + 1))
        frame = (
            left / WIDTH,
            1 - (HEAD + height) / HEIGHT,
            1 - (left + MARGIN + 0.1) / WIDTH,
            height / HEIGHT,
        )
        chart.draw(figure.add_axes(frame))
        yield figure


def _wrapped(text: str, bold: bool = False) -> Paragraph:
    wide = sum(c.isupper() + 3 * (c > "\u2e80") for c in text) / max(
        1, len(text)
    )  # capitals take more room
    letters = round((LETTERS - 5 * bold) / (1 + 0.35 * wide))
    return [(line, bold) for line in textwrap.wrap(text, letters, subsequent_indent="   ")]


def _sections(layout: Layout) -> Iterator[tuple[str, Iterable[Paragraph]]]:
    result = layout.result
    yield "Why", map(_wrapped, words.explanation(result))
    ways_out = [
        _wrapped(f"{remedy.kind}: {words.cost(remedy)}", True) + _wrapped(remedy.summary)
        for remedy in result.remedies
    ]
    yield "Ways out", ways_out
    for kind, marks in groupby(layout.marks, lambda mark: mark.kind):
        texts = [f"{m.number}. {m.violation.rule}: {m.violation.message}" for m in marks]
        yield words.TITLES[kind], map(_wrapped, texts)
    if result.revision:
        yield "In the next half hour", map(_wrapped, result.revision.soon)
        texts = [f"{each.controller}: {each.text}" for each in result.revision.briefings]
        yield "Who must move", map(_wrapped, texts)
    yield "Reliefs", _relief_paragraphs(layout)
    yield "Duties", _duty_paragraphs(layout)


def _relief_paragraphs(layout: Layout) -> Iterator[Paragraph]:
    for slot, texts in reliefs(layout.schedule).items():
        paragraph = [(layout.clock.time(slot), True)]
        for text in texts:
            paragraph += _wrapped(text)
        yield paragraph


def _duty_paragraphs(layout: Layout) -> Iterator[Paragraph]:
    for card in cards(layout.schedule):
        paragraph = _wrapped(f"{card.name} ({card.about})", True)
        for hours, what in card.duties:
            paragraph += _wrapped(f"{hours}  {what}")
        totals = card.totals.replace(", longest", ",\nlongest").splitlines()
        yield paragraph + [(text, False) for text in [*totals, ""]]


def _list_pages(layout: Layout) -> Iterator[Figure]:
    columns = _columns(layout)
    for first in range(0, len(columns), COLUMNS):
        figure = _page(layout.result)
        for place, column in enumerate(columns[first : first + COLUMNS]):
            left = MARGIN + place * (WIDTH - 2 * MARGIN) / COLUMNS
            for row, (text, bold) in enumerate(column):
                top = HEAD - 0.05 + row * LINE
                _write(figure, left, top, text, size=8.3, weight="bold" if bold else "normal")
        yield figure


def _columns(layout: Layout) -> list[Paragraph]:
    """The lists, set in columns. A paragraph is split only if it is longer than a column."""
    columns: list[Paragraph] = [[]]
    for title, paragraphs in _sections(layout):
        heading = _wrapped(title.upper(), True)
        if columns[-1]:
            heading.insert(0, ("", False))
        for paragraph in paragraphs:
            lines = heading + paragraph
            heading = []
            if len(lines) <= LINES and len(columns[-1]) + len(lines) > LINES:
                columns.append([])
            for line in lines:
                if len(columns[-1]) == LINES:
                    columns.append([])
                columns[-1].append(line)
    return columns
