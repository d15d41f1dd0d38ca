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
from atco.shift.outputs.layout import PlanLayout
from atco.shift.outputs.lists import cards, reliefs
from atco.tables.colours import ALARM, INK
from atco.tables.fonts import real_text
from constraints.clock import divide_up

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
    layout = PlanLayout(result)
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
    """An empty page, with the title and the verdict at its head."""
    figure = Figure((WIDTH, HEIGHT))
    right = WIDTH - MARGIN
    title = textwrap.shorten(words.title(result), 42, placeholder="…")
    _write(figure, MARGIN, 0.55, title, size=16, weight="bold")
    style = {"size": 16, "color": INK} if result.legal else {"size": 11, "color": ALARM}
    _write(figure, right, 0.55, words.verdict(result), weight="bold", ha="right", **style)
    particulars = textwrap.shorten(words.particulars(result), 115, placeholder="…")
    _write(figure, MARGIN, 0.78, particulars, size=10)
    _write(figure, right, 0.78, words.made(), size=9, ha="right")
    if result.schedule and result.schedule.amendments:
        amendments = textwrap.shorten(" ".join(result.schedule.amendments), 165)
        _write(figure, MARGIN, 0.96, amendments, size=9)
    return figure


def _chart_pages(layout: PlanLayout, lines: str) -> Iterator[Figure]:
    lanes = layout.lanes(lines)
    pages = divide_up(len(lanes), MOST_LANES)
    size = divide_up(len(lanes), pages)
    left = MARGIN + min(2.0, 0.085 * max(4, *(len(lane.name) for lane in lanes)))
    for first in range(0, len(lanes), size):
        chart = Chart(layout, lines, on_paper=True)
        figure = _page(layout.result)
        chart.lanes = lanes[first : first + size]
        if chart.rows > MOST_LANES:
            chart.openings = []  # the people come first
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
    """A text broken into lines that fit a column. Capitals and East Asian letters take more room."""
    capitals = sum(letter.isupper() for letter in text)
    east_asian = sum(letter > "\u2e80" for letter in text)
    extra_width = (capitals + 3 * east_asian) / max(1, len(text))
    letters = LETTERS - 5 if bold else LETTERS
    fitting = round(letters / (1 + 0.35 * extra_width))
    return [(line, bold) for line in textwrap.wrap(text, fitting, subsequent_indent="   ")]


def _sections(layout: PlanLayout) -> Iterator[tuple[str, Iterable[Paragraph]]]:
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


def _relief_paragraphs(layout: PlanLayout) -> Iterator[Paragraph]:
    for slot, texts in reliefs(layout.schedule).items():
        paragraph = [(layout.clock.time(slot), True)]
        for text in texts:
            paragraph += _wrapped(text)
        yield paragraph


def _duty_paragraphs(layout: PlanLayout) -> Iterator[Paragraph]:
    for card in cards(layout.schedule):
        paragraph = _wrapped(f"{card.name} ({card.about})", True)
        for hours, what in card.duties:
            paragraph += _wrapped(f"{hours}  {what}")
        totals = card.totals.replace(", longest", ",\nlongest").splitlines()
        yield paragraph + [(text, False) for text in [*totals, ""]]


def _list_pages(layout: PlanLayout) -> Iterator[Figure]:
    columns = _columns(layout)
    for first in range(0, len(columns), COLUMNS):
        figure = _page(layout.result)
        for place, column in enumerate(columns[first : first + COLUMNS]):
            left = MARGIN + place * (WIDTH - 2 * MARGIN) / COLUMNS
            for row, (text, bold) in enumerate(column):
                top = HEAD - 0.05 + row * LINE
                _write(figure, left, top, text, size=8.3, weight="bold" if bold else "normal")
        yield figure


def _columns(layout: PlanLayout) -> list[Paragraph]:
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
