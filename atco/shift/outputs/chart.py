"""The chart: people or seats by time, with the opening plan above."""

import io
import textwrap
from typing import Any

from atco.shift.model.result import Result
from atco.shift.outputs import words
from atco.shift.outputs.layout import AWAY, FIRST, GAP, HANDOVER, OTHER, TRAINING, Bar, Lane, Layout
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
MARKS: dict[str, Any] = {
    "new": (ALARM, "-", "violation"),
    "old": (OLD_ALARM, "--", "violation from the past"),
    "wish": (WISH, ":", "unmet wish"),
}
ABSENT: dict[str, Any] = {
    "facecolor": "none",
    "edgecolor": "#bbbbbb",
    "hatch": "////",
    "linewidth": 0,
}
PLAIN: dict[str, Any] = {"parse_math": False}


def plot(result: Result, ax: Any = None, layout: str = "people") -> Any:
    """Draw a result's plan on a matplotlib axes, or on a new one, and return the axes."""
    chart = Chart(Layout(result), layout)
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

    chart = Chart(Layout(result), layout)
    notes = [
        *words.explanation(result),
        *(f"{m.number}. {m.violation.message} ({MARKS[m.kind][2]})" for m in chart.layout.marks),
    ]
    notes[MOST_NOTES:] = [f"... and {len(notes) - MOST_NOTES} more"] if notes[MOST_NOTES:] else []
    width, height = chart.size()
    figure = Figure((width, height + LINE * len(notes)), layout="constrained")
    data = io.BytesIO()
    chart.draw(ax := figure.add_subplot())
    _entitle(ax, result)
    if notes:
        text = "\n".join(textwrap.shorten(note, 190) for note in notes)
        figure.supxlabel(text, x=0.01, ha="left", ma="left", size=9, linespacing=1.3, **PLAIN)
    dpi = min(DPI, (MOST_PIXELS / width / height) ** 0.5)
    figure.savefig(
        data, format=format, dpi=dpi, metadata={"Date": None} if format == "svg" else None
    )
    return data.getvalue()


class Chart:
    def __init__(self, layout: Layout, lines: str, on_paper: bool = False) -> None:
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
        layout = self.layout
        lanes = self.lanes
        slots = self.layout.clock.slots
        top = -0.9 - OPENING_HEIGHT * len(self.openings) if self.openings else -0.5
        ax.set(
            xlim=(0, slots), ylim=(len(lanes) - 0.4, top - 0.1), facecolor="white", axisbelow=True
        )
        width, height = 72 * ax.get_position().size * ax.figure.get_size_inches()
        self._points = (1 if self.on_paper else 1.1) * width / slots
        self._row = height / (len(lanes) - top)
        self._font = min(10 if self.on_paper else 8, 0.62 * self._row)
        for number, lane in enumerate(self.openings):
            self._bars(ax, lane, top + (number + 0.5) * OPENING_HEIGHT, 0.92 * OPENING_HEIGHT)
        for row, lane in enumerate(lanes):
            self._bars(ax, lane, row)
            _annotate(ax, lane, row)
        names = dict(
            enumerate(lane.name[:27] + "…" if lane.name[28:] else lane.name for lane in lanes)
        )
        labels: dict[float, str] = {(top - 0.9) / 2: "open"} if self.openings else {}
        ax.axhline(-0.68, color=INK, linewidth=0.6)
        ax.set_yticks(
            [*labels, *names],
            [*labels.values(), *names.values()],
            size=min(10, self._font + 1.5),
            **PLAIN,
        )
        ticks = layout.ticks(int(width / 32))
        ax.set_xticks([place for place, _ in ticks], [time for _, time in ticks], size=9)
        ax.tick_params(labeltop=True, length=0)
        ax.grid(axis="x", color="#cccccc", linewidth=0.6)
        ax.spines[:].set_color("#bbbbbb")
        if layout.now is not None:
            ax.axvline(layout.now, color=INK, linewidth=2, zorder=6)
            box = {"facecolor": INK, "edgecolor": "none", "pad": 2}
            ax.text(
                layout.now,
                -0.68,
                "now",
                color="white",
                size=8,
                ha="center",
                va="center",
                bbox=box,
                zorder=7,
            )
        self._legend(ax)

    def _bars(self, ax: Any, lane: Lane, y: float, height: float = 0) -> None:
        from matplotlib.collections import PolyCollection

        boxes = []
        for bar in lane.bars:
            low, high = (y + side * (height or HEIGHTS[bar.kind]) / 2 for side in (-1, 1))
            boxes.append([(bar.start, low), (bar.end, low), (bar.end, high), (bar.start, high)])
            if bar.kind != HANDOVER:
                self._label(
                    ax,
                    bar,
                    y,
                    self._font * (0.85 if height else 1),
                    not height,
                )
        fills = [
            lightened(bar.paint.fill) if self.on_paper else bar.paint.fill for bar in lane.bars
        ]
        edges = [ALARM if bar.kind == GAP else "#444444" for bar in lane.bars]
        widths = [1.7 if bar.kind == GAP else 0.4 for bar in lane.bars]
        ax.add_collection(
            PolyCollection(boxes, facecolors=fills, edgecolors=edges, linewidths=widths),
            autolim=False,
        )

    def _label(self, ax: Any, bar: Bar, y: float, font: float, timed: bool) -> None:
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

        styles = {FIRST: ("#888888", 11), OTHER: ("#c4c4c4", 7), AWAY: ("#e4e4e4", 7)}
        styles |= {TRAINING: ("#888888", 6), HANDOVER: ("#888888", 3)}
        keys: list[Any] = []
        for kind, text in self.layout.key(self.lines).items():
            if kind in styles:
                colour, width = styles[kind]
                keys.append(
                    Line2D([], [], color=colour, linewidth=width, solid_capstyle="butt", label=text)
                )
            else:
                keys.append(Patch(fill=False, edgecolor=ALARM, linewidth=1.7, label=text))
        if self.lines == "people":
            keys.append(Patch(facecolor="white", edgecolor="#bbbbbb", label="rest"))
        if any(lane.absences for lane in self.lanes):
            keys.append(
                Patch(label="not on shift" if self.lines == "people" else "closed", **ABSENT)
            )
        if any(lane.changes for lane in self.lanes):
            keys.append(Line2D([], [], color=INK, linewidth=2.4, label="changed"))
        for colour, line, text in dict.fromkeys(
            MARKS[mark.kind] for lane in self.lanes for mark in lane.marks
        ):
            keys.append(
                Patch(fill=False, edgecolor=colour, linewidth=1.7, linestyle=line, label=text)
            )
        ax.legend(
            handles=keys,
            ncols=max(1, len(keys)),
            loc="upper left",
            bbox_to_anchor=(0, 0),
            borderaxespad=1.5,
            frameon=False,
            fontsize=9,
        )


def _annotate(ax: Any, lane: Lane, y: int) -> None:
    from matplotlib.patches import Rectangle

    for start, end in lane.absences:
        ax.add_patch(Rectangle((start, y - 0.42), end - start, 0.84, zorder=0.8, **ABSENT))
    for change in lane.changes:
        ax.hlines(
            y + 0.46, change.after.start, change.after.end, color=INK, linewidth=2.4, zorder=4
        )
    numbers: dict[int, list[words.Mark]] = {}
    for mark in lane.marks:
        start = mark.violation.start
        end = mark.violation.end
        (colour, line, _) = MARKS[mark.kind]
        style: dict[str, Any] = {
            "fill": False,
            "edgecolor": colour,
            "linewidth": 1.7,
            "linestyle": line,
        }
        ax.add_patch(Rectangle((start, y - 0.46), end - start, 0.92, zorder=5, **style))
        numbers.setdefault(start, []).append(mark)
    for start, marks in numbers.items():
        box = {
            "facecolor": MARKS[marks[0].kind][0],
            "edgecolor": "white",
            "pad": 1.2,
            "linewidth": 0.5,
        }
        text = ",".join(str(mark.number) for mark in marks)
        ax.text(
            start + 0.1,
            y - 0.34,
            text,
            color="white",
            size=6,
            va="center",
            bbox=box,
            zorder=7,
            in_layout=False,
        )
