"""The chart: controllers by time, with the opening plan above."""

import io
import textwrap
import warnings
from typing import Any

from atco.extras import require
from atco.model.result import Result
from atco.report.colours import ALARM, INK, OLD_ALARM
from atco.report.layout import Lane, Layout, heading, verdict
from constraints.errors import InputError

# In inches.
ROW, LINE, LEAST_WIDTH, MOST_WIDTH, SLOT_WIDTH = 0.29, 0.165, 13, 26, 0.14
MOST_PIXELS, DPI = 40e6, 130
MOST_NOTES = 20
OPENING_HEIGHT = 0.68  # in rows
HEIGHTS = {"executive": 0.84, "planner": 0.54}
ABSENT: dict[str, Any] = {
    "facecolor": "none",
    "edgecolor": "#bbbbbb",
    "hatch": "////",
    "linewidth": 0,
}


def plot(result: Result, ax: Any = None) -> Any:
    """Draw a result's plan on a matplotlib axes, or on a new one, and return the axes."""
    require("matplotlib", "plot", "plot")
    layout = _layout(result)
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=_size(layout), layout="constrained").add_subplot()
    _draw(layout, ax)
    return ax


def picture(result: Result, format: str) -> bytes:
    """The chart as a file, with the violations listed under it."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    layout = _layout(result)
    notes = [
        f"{m.number}. {m.violation.message}" + " (from the past)" * m.inherited
        for m in layout.marks
    ]
    notes[MOST_NOTES:] = [f"... and {len(notes) - MOST_NOTES} more"] if notes[MOST_NOTES:] else []
    width, height = _size(layout)
    figure, data = Figure((width, height + LINE * len(notes)), layout="constrained"), io.BytesIO()
    _draw(layout, figure.add_subplot())
    if notes:
        text = "\n".join(textwrap.shorten(note, 190) for note in notes)
        figure.supxlabel(
            text, x=0.01, ha="left", ma="left", size=9, linespacing=1.3, parse_math=False
        )
    dpi = min(DPI, (MOST_PIXELS / width / height) ** 0.5)
    # In SVG the names stay text, so the viewer's fonts supply any glyph that ours lack.
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "atco"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore" if format == "svg" else "once", "Glyph")
        figure.savefig(
            data, format=format, dpi=dpi, metadata={"Date": None} if format == "svg" else None
        )
    return data.getvalue()


def _layout(result: Result) -> Layout:
    if result.schedule is None:
        raise InputError(
            f"{result.case.name}: the shift is impossible, so there is no plan to draw"
        )
    return Layout(result, result.schedule)


def _size(layout: Layout) -> tuple[float, float]:
    width = min(MOST_WIDTH, max(LEAST_WIDTH, SLOT_WIDTH * layout.clock.minutes / 5))
    return width, 1.5 + ROW * (len(layout.people) + OPENING_HEIGHT * len(layout.openings))


def _draw(layout: Layout, ax: Any) -> None:
    result, people, slots = layout.result, layout.people, layout.clock.slots
    top = -0.9 - OPENING_HEIGHT * len(layout.openings)
    ax.set(xlim=(0, slots), ylim=(len(people) - 0.4, top - 0.1), facecolor="white", axisbelow=True)
    width, height = 72 * ax.get_position().size * ax.figure.get_size_inches()
    points_a_slot, font = 1.1 * width / slots, min(8, 0.52 * height / (len(people) - top))
    for number, lane in enumerate(layout.openings):
        _bars(
            ax,
            lane,
            top + (number + 0.5) * OPENING_HEIGHT,
            points_a_slot,
            font,
            0.92 * OPENING_HEIGHT,
        )
    for row, lane in enumerate(people):
        _bars(ax, lane, row, points_a_slot, font)
        _annotate(ax, lane, row)
    ax.axhline(-0.68, color=INK, linewidth=0.6)
    names = ["open", *(lane.name[:27] + "…" if lane.name[28:] else lane.name for lane in people)]
    ax.set_yticks(
        [(top - 0.9) / 2, *range(len(people))], names, size=min(9, font + 1.5), parse_math=False
    )
    ticks = layout.ticks(int(width / 42))
    ax.set_xticks([place for place, _ in ticks], [time for _, time in ticks], size=9)
    ax.tick_params(labeltop=True, length=0)
    ax.grid(axis="x", color="#dddddd", linewidth=0.6)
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
    title = f"{verdict(result)}. Fitness {result.fitness:.4f}. {heading(result)}"
    ax.set_title(title, loc="left", size=11, color=INK if result.legal else ALARM, parse_math=False)
    _legend(ax, layout)


def _bars(
    ax: Any, lane: Lane, y: float, points_a_slot: float, font: float, height: float = 0
) -> None:
    from matplotlib.collections import PolyCollection

    boxes = []
    for bar in lane.bars:
        half = (height or HEIGHTS[bar.role]) / 2
        boxes.append(
            [(bar.start, y - half), (bar.end, y - half), (bar.end, y + half), (bar.start, y + half)]
        )
        room = (bar.end - bar.start) * points_a_slot / 0.72  # a letter is about that wide
        label = next((label for label in bar.labels if len(label) * font <= room), bar.labels[-1])
        size = max(min(font, room / len(label)), 0.65 * font)
        if letters := int(room / size + 1e-6):
            text = label if letters >= len(label) else label[: letters - 1] + "…"
            style = {"color": bar.paint.ink, "size": size, "parse_math": False, "in_layout": False}
            weight = "bold" if bar.role == "executive" and not height else "normal"
            ax.text(
                (bar.start + bar.end) / 2,
                y + 0.03,
                text,
                ha="center",
                va="center",
                weight=weight,
                **style,
            )
    fills = [bar.paint.fill for bar in lane.bars]
    ax.add_collection(
        PolyCollection(boxes, facecolors=fills, edgecolors="#444444", linewidths=0.4), autolim=False
    )


def _annotate(ax: Any, lane: Lane, y: int) -> None:
    from matplotlib.patches import Rectangle

    for start, end in lane.absences:
        ax.add_patch(Rectangle((start, y - 0.42), end - start, 0.84, zorder=0.8, **ABSENT))
    for change in lane.changes:
        ax.hlines(
            y + 0.46, change.after.start, change.after.end, color=INK, linewidth=2.4, zorder=4
        )
    numbers: dict[int, list[str]] = {}
    for mark in lane.marks:
        start, end, colour = (
            mark.violation.start,
            mark.violation.end,
            OLD_ALARM if mark.inherited else ALARM,
        )
        style: dict[str, Any] = {
            "fill": False,
            "edgecolor": colour,
            "linewidth": 1.7,
            "linestyle": "--" if mark.inherited else "-",
        }
        ax.add_patch(Rectangle((start, y - 0.46), end - start, 0.92, zorder=5, **style))
        numbers.setdefault(start, []).append(str(mark.number))
    for start, listed in numbers.items():
        box = {"facecolor": ALARM, "edgecolor": "white", "pad": 1.2, "linewidth": 0.5}
        ax.text(
            start + 0.1,
            y - 0.34,
            ",".join(listed),
            color="white",
            size=6,
            va="center",
            bbox=box,
            zorder=7,
            in_layout=False,
        )


def _legend(ax: Any, layout: Layout) -> None:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    people = layout.people
    keys = [
        (
            True,
            Line2D([], [], color="#666666", linewidth=11, solid_capstyle="butt", label="EXECUTIVE"),
        ),
        (
            True,
            Line2D([], [], color="#c4c4c4", linewidth=6.5, solid_capstyle="butt", label="planner"),
        ),
        (True, Patch(facecolor="white", edgecolor="#bbbbbb", label="rest")),
        (any(lane.absences for lane in people), Patch(label="not on shift", **ABSENT)),
        (
            any(lane.changes for lane in people),
            Line2D([], [], color=INK, linewidth=2.4, label="changed"),
        ),
        (
            layout.result.new_violations,
            Patch(fill=False, edgecolor=ALARM, linewidth=1.7, label="violation"),
        ),
        (
            any(m.inherited for m in layout.marks),
            Patch(fill=False, edgecolor=OLD_ALARM, linestyle="--", label="violation from the past"),
        ),
    ]
    shown = [key for wanted, key in keys if wanted]
    ax.legend(
        handles=shown,
        ncols=len(shown),
        loc="upper left",
        bbox_to_anchor=(0, 0),
        borderaxespad=1.8,
        frameon=False,
        fontsize=9,
    )
