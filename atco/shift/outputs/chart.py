"""The chart: people or seats by time, with the opening plan above."""

import io
import textwrap
from collections import defaultdict
from typing import Any, NamedTuple

from atco.shift.model.result import Result
from atco.shift.outputs import words
from atco.shift.outputs.layout import (
    AWAY,
    FIRST,
    GAP,
    HANDOVER,
    OTHER,
    TRAINING,
    Bar,
    Lane,
    PlanLayout,
)
from atco.tables.colours import ALARM, INK, OLD_ALARM, WISH, lightened
from atco.tables.fonts import real_text

# In inches.
ROW = 0.29
LINE = 0.165
LEAST_WIDTH = 13
MOST_WIDTH = 26
SLOT_WIDTH = 0.14
MOST_PIXELS = 40e6
DPI = 130
MOST_NOTES = 20
OPENING_HEIGHT = 0.68  # in rows
HEIGHTS = {FIRST: 0.86, OTHER: 0.62, AWAY: 0.62, GAP: 0.86, TRAINING: 0.5, HANDOVER: 0.3}
RULE_UNDER_OPENINGS = -0.68  # in rows
LONGEST_NAME = 28


class Outline(NamedTuple):
    """How one kind of mark is drawn."""

    colour: str
    line: str
    label: str

    @property
    def style(self) -> dict[str, Any]:
        return {"fill": False, "edgecolor": self.colour, "linewidth": 1.7, "linestyle": self.line}


MARKS = {
    "new": Outline(ALARM, "-", "violation"),
    "old": Outline(OLD_ALARM, "--", "violation from the past"),
    "wish": Outline(WISH, ":", "unmet wish"),
}
KEYS = {
    FIRST: ("#888888", 11),
    OTHER: ("#c4c4c4", 7),
    AWAY: ("#e4e4e4", 7),
    TRAINING: ("#888888", 6),
    HANDOVER: ("#888888", 3),
}
"""The colour and the thickness of each kind of bar, in the legend."""
ABSENT: dict[str, Any] = {
    "facecolor": "none",
    "edgecolor": "#bbbbbb",
    "hatch": "////",
    "linewidth": 0,
}
PLAIN: dict[str, Any] = {"parse_math": False}


def plot(result: Result, ax: Any = None, layout: str = "people") -> Any:
    """Draw a result's plan on a matplotlib axes, or on a new one, and return the axes."""
    chart = Chart(PlanLayout(result), layout)
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=chart.size(), layout="constrained").add_subplot()
    chart.draw(ax)
    _entitle(ax, result)
    return ax


def _entitle(ax: Any, result: Result) -> None:
    title = f"{words.verdict(result)}. Fitness {result.fitness:.4f}. {words.heading(result)}"
    ax.set_title(title, loc="left", size=11, color=INK if result.legal else ALARM, **PLAIN)


def picture(result: Result, format: str, layout: str = "people") -> bytes:
    """The chart as a file, with the violations listed under it."""
    with real_text(format, words.own_text(result)):
        return _picture(result, format, layout)


def _picture(result: Result, format: str, layout: str) -> bytes:
    from matplotlib.figure import Figure

    chart = Chart(PlanLayout(result), layout)
    notes = list(words.explanation(result))
    for mark in chart.layout.marks:
        notes.append(f"{mark.number}. {mark.violation.message} ({MARKS[mark.kind].label})")
    if len(notes) > MOST_NOTES:
        notes[MOST_NOTES:] = [f"... and {len(notes) - MOST_NOTES} more"]
    width, height = chart.size()
    figure = Figure((width, height + LINE * len(notes)), layout="constrained")
    ax = figure.add_subplot()
    chart.draw(ax)
    _entitle(ax, result)
    if notes:
        text = "\n".join(textwrap.shorten(note, 190) for note in notes)
        figure.supxlabel(text, x=0.01, ha="left", ma="left", size=9, linespacing=1.3, **PLAIN)
    dpi = min(DPI, (MOST_PIXELS / width / height) ** 0.5)
    data = io.BytesIO()
    figure.savefig(
        data, format=format, dpi=dpi, metadata={"Date": None} if format == "svg" else None
    )
    return data.getvalue()


class Chart:
    def __init__(self, layout: PlanLayout, lines: str, on_paper: bool = False) -> None:
        self.layout = layout
        self.lines = lines
        self.on_paper = on_paper
        self.lanes = layout.lanes(lines)
        self.openings = layout.openings if lines == "people" else []

    @property
    def rows(self) -> float:
        return len(self.lanes) + OPENING_HEIGHT * len(self.openings)

    def size(self) -> tuple[float, float]:
        width = min(MOST_WIDTH, max(LEAST_WIDTH, SLOT_WIDTH * self.layout.clock.minutes / 5))
        return width, 1.5 + ROW * self.rows

    def draw(self, ax: Any) -> None:
        lanes = self.lanes
        slots = self.layout.clock.slots
        top = -0.9 - OPENING_HEIGHT * len(self.openings) if self.openings else -0.5
        ax.set(
            xlim=(0, slots), ylim=(len(lanes) - 0.4, top - 0.1), facecolor="white", axisbelow=True
        )
        width, height = 72 * ax.get_position().size * ax.figure.get_size_inches()  # in points
        self._points = (1 if self.on_paper else 1.1) * width / slots
        self._row = height / (len(lanes) - top)
        self._font = min(10 if self.on_paper else 8, 0.62 * self._row)
        for number, lane in enumerate(self.openings):
            self._bars(ax, lane, top + (number + 0.5) * OPENING_HEIGHT, is_opening=True)
        for row, lane in enumerate(lanes):
            self._bars(ax, lane, row, is_opening=False)
            _annotate(ax, lane, row)
        self._axes(ax, top, width)
        if self.layout.now is not None:
            _draw_now(ax, self.layout.now)
        self._legend(ax)

    def _axes(self, ax: Any, top: float, width: float) -> None:
        """The names down the side, and the times along the top and the bottom."""
        labels: dict[float, str] = {}
        if self.openings:
            labels[(top - 0.9) / 2] = "open"
        for row, lane in enumerate(self.lanes):
            is_long = len(lane.name) > LONGEST_NAME
            labels[row] = f"{lane.name[: LONGEST_NAME - 1]}…" if is_long else lane.name
        ax.axhline(RULE_UNDER_OPENINGS, color=INK, linewidth=0.6)
        ax.set_yticks(list(labels), list(labels.values()), size=min(10, self._font + 1.5), **PLAIN)
        ticks = self.layout.ticks(int(width / 32))
        ax.set_xticks([place for place, _ in ticks], [time for _, time in ticks], size=9)
        ax.tick_params(labeltop=True, length=0)
        ax.grid(axis="x", color="#cccccc", linewidth=0.6)
        ax.spines[:].set_color("#bbbbbb")

    def _bars(self, ax: Any, lane: Lane, y: float, is_opening: bool) -> None:
        from matplotlib.collections import PolyCollection

        font = 0.85 * self._font if is_opening else self._font
        boxes = []
        for bar in lane.bars:
            height = 0.92 * OPENING_HEIGHT if is_opening else HEIGHTS[bar.kind]
            low = y - height / 2
            high = y + height / 2
            boxes.append([(bar.start, low), (bar.end, low), (bar.end, high), (bar.start, high)])
            if bar.kind != HANDOVER:
                self._label(ax, bar, y, font, timed=not is_opening)
        fills = [bar.paint.fill for bar in lane.bars]
        if self.on_paper:
            fills = [lightened(fill) for fill in fills]
        edges = [ALARM if bar.kind == GAP else "#444444" for bar in lane.bars]
        widths = [1.7 if bar.kind == GAP else 0.4 for bar in lane.bars]
        bars = PolyCollection(boxes, facecolors=fills, edgecolors=edges, linewidths=widths)
        ax.add_collection(bars, autolim=False)

    def _label(self, ax: Any, bar: Bar, y: float, font: float, timed: bool) -> None:
        """Write the fullest label that fits on a bar. On paper, a `timed` bar has its hours below that."""
        bold = timed and bar.kind == FIRST
        letter_width = 0.78 if bold else 0.66  # as a share of the font's size
        room = (bar.end - bar.start) * self._points / letter_width
        label = next((label for label in bar.labels if len(label) * font <= room), bar.labels[-1])
        size = max(min(font, room / len(label)), min(font, 6))
        middle = (bar.start + bar.end) / 2
        centred = {"ha": "center", "va": "center", "in_layout": False}
        times = self.layout.clock.range((bar.start, bar.end))
        fitting = [text for text in (times, times[:5]) if 6 * len(text) <= 1.3 * room]
        has_two_lines = self._row >= font + 11
        if self.on_paper and timed and has_two_lines and fitting:
            y -= 0.14
            small = min(8, 1.3 * room / len(fitting[0]))
            ax.text(middle, y + 0.38, fitting[0], size=small, color=INK, **centred)
        letters = int(room / size + 1e-6)
        if not letters:
            return
        text = label[:letters]
        if "/" in label and letters < len(label):  # the role's first letter is kept
            text = label[: max(1, letters - 2)] + label[label.rindex("/") :][:2]
        colour = INK if self.on_paper and bar.kind != GAP else bar.paint.ink
        weight = "bold" if bold else "normal"
        ax.text(middle, y + 0.04, text, weight=weight, color=colour, size=size, **centred, **PLAIN)

    def _legend(self, ax: Any) -> None:
        from matplotlib.lines import Line2D
        from matplotlib.patches import Patch

        by_people = self.lines == "people"
        keys: list[Any] = []
        for kind, text in self.layout.key(self.lines).items():
            if kind == GAP:
                keys.append(Patch(label=text, **MARKS["new"].style))
            else:
                colour, width = KEYS[kind]
                keys.append(
                    Line2D([], [], color=colour, linewidth=width, solid_capstyle="butt", label=text)
                )
        if by_people:
            keys.append(Patch(facecolor="white", edgecolor="#bbbbbb", label="rest"))
        if any(lane.absences for lane in self.lanes):
            keys.append(Patch(label="not on shift" if by_people else "closed", **ABSENT))
        if any(lane.changes for lane in self.lanes):
            keys.append(Line2D([], [], color=INK, linewidth=2.4, label="changed"))
        for outline in dict.fromkeys(
            MARKS[mark.kind] for lane in self.lanes for mark in lane.marks
        ):
            keys.append(Patch(label=outline.label, **outline.style))
        below = {"loc": "upper left", "bbox_to_anchor": (0, 0), "borderaxespad": 1.5}
        ax.legend(handles=keys, ncols=max(1, len(keys)), frameon=False, fontsize=9, **below)


def _draw_now(ax: Any, now: int) -> None:
    ax.axvline(now, color=INK, linewidth=2, zorder=6)
    box = {"facecolor": INK, "edgecolor": "none", "pad": 2}
    centred = {"ha": "center", "va": "center"}
    ax.text(now, RULE_UNDER_OPENINGS, "now", color="white", size=8, bbox=box, zorder=7, **centred)


def _annotate(ax: Any, lane: Lane, y: int) -> None:
    """Hatch a lane's absences, underline its changes, and outline and number its marks."""
    from matplotlib.patches import Rectangle

    for start, end in lane.absences:
        ax.add_patch(Rectangle((start, y - 0.42), end - start, 0.84, zorder=0.8, **ABSENT))
    for change in lane.changes:
        duty = change.after
        ax.hlines(y + 0.46, duty.start, duty.end, color=INK, linewidth=2.4, zorder=4)
    by_start = defaultdict(list)
    for mark in lane.marks:
        start = mark.violation.start
        length = mark.violation.end - start
        ax.add_patch(Rectangle((start, y - 0.46), length, 0.92, zorder=5, **MARKS[mark.kind].style))
        by_start[start].append(mark)
    style = {"color": "white", "size": 6, "va": "center", "zorder": 7, "in_layout": False}
    for start, marks in by_start.items():
        colour = MARKS[marks[0].kind].colour
        box = {"facecolor": colour, "edgecolor": "white", "pad": 1.2, "linewidth": 0.5}
        numbers = ",".join(str(mark.number) for mark in marks)
        ax.text(start + 0.1, y - 0.34, numbers, bbox=box, **style)
