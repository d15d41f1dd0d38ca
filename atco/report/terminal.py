"""A result as coloured text that fits a terminal, and still reads without colour."""

from collections.abc import Iterator
from itertools import groupby

from rich.cells import cell_len, set_cell_size
from rich.text import Text

from atco.model.result import Result, Staffing
from atco.report.layout import Lane, Layout, duty_words, heading, marks_of, plural, verdict

WIDEST_NAME, MOST_COLUMNS_A_SLOT = 16, 2
FILLERS = {"executive": "=", "planner": "-"}


def result_lines(result: Result, width: int) -> Iterator[Text]:
    yield Text(heading(result), "bold")
    if result.schedule:
        yield from _chart(Layout(result, result.schedule), width)
    yield from _changes(result)
    for inherited, marks in groupby(marks_of(result), lambda mark: mark.inherited):
        yield Text()
        if result.revision:
            yield Text(
                "In the past, or made unavoidable by it:" if inherited else "New violations:",
                "bold",
            )
        for mark in marks:
            yield Text.assemble(
                (f"{mark.violation.rule}: ", "" if inherited else "red"), mark.violation.message
            )
            if (
                mark.violation.text
                and mark.violation.text.rstrip(".") not in mark.violation.message
            ):
                yield Text(f"    {mark.violation.text}", "dim")
    yield Text()
    yield Text(f"{verdict(result)}.", "bold green" if result.legal else "bold red")
    if result.reason:
        yield Text(result.reason)
    if result.fitness is not None:
        parts = ", ".join(f"{part} {value:.3f}" for part, value in result.objectives.items())
        yield Text.assemble((f"Fitness {result.fitness:.6f}", "bold"), f" ({parts})")
    if search := result.search:
        yield Text(
            f"{search.method} on {search.checker}, seed {search.seed}, {plural(search.workers, 'worker')}: "
            f"{plural(search.moves, 'move')} in {search.seconds:.1f} s{', interrupted' * search.interrupted}",
            "dim",
        )


def _chart(layout: Layout, width: int) -> Iterator[Text]:
    margin = min(WIDEST_NAME, width // 4, max(cell_len(lane.name) for lane in layout.people)) + 1
    slots, room = layout.clock.slots, max(10, width - margin - 2)
    scale = min(MOST_COLUMNS_A_SLOT, room // slots) or room / slots
    columns, axis = round(slots * scale), ""
    for place, time in layout.ticks(columns // 7):
        if len(axis) <= round(place * scale) <= room - len(time) + 2:
            axis = axis.ljust(round(place * scale)) + time
    yield Text(" " * margin + axis, "dim")
    if layout.now is not None:
        at = min(round(layout.now * scale), columns)
        yield Text(
            " " * margin + (" " * at + "v now" if at + 5 <= room else "now v".rjust(at + 1)), "bold"
        )
    for lane in layout.people:
        name = Text(set_cell_size(lane.name, margin - 1) + " ")
        yield name + _lane(lane, scale, columns) + Text(" !" * bool(lane.marks), "bold red")
    yield Text(" " * margin + "SECTOR== executive   sector-- planner   . rest", "dim")


def _lane(lane: Lane, scale: float, columns: int) -> Text:
    absent = [
        any(a <= (column + 0.5) / scale < b for a, b in lane.absences) for column in range(columns)
    ]
    idle, line = "".join(" " if away else "." for away in absent), Text()
    for bar in lane.bars:
        start, end = round(bar.start * scale), round(bar.end * scale)
        line.append(idle[line.cell_len : start], "dim")
        label = next(
            (label for label in bar.labels if cell_len(label) < end - start), bar.labels[-1]
        )
        text = set_cell_size(label + FILLERS[bar.role] * (end - start), end - start)
        line.append(text, f"{bar.paint.ink} on {bar.paint.fill}")
    return line.append(idle[line.cell_len :], "dim")


def _changes(result: Result) -> Iterator[Text]:
    if result.revision is None:
        return
    changes, clock = result.revision.changes, result.case.clock
    people = plural(len({change.controller for change in changes}), "controller")
    slots = sum(change.after.end - change.after.start for change in changes)
    yield Text()
    yield Text(
        f"Who must move: {people}, {plural(slots, 'slot')} in all."
        if changes
        else "Nobody must move.",
        "bold",
    )
    margin = max((cell_len(change.controller) for change in changes), default=0)
    for change in changes:
        new, name = change.after, set_cell_size(change.controller, margin)
        hours = f"{clock.time(new.start)}-{clock.time(new.end)}"
        yield Text.assemble(
            f"{hours}  {name}  {duty_words(new)}", (f", not {duty_words(change.before)}", "dim")
        )


def staffing_lines(staffing: Staffing) -> Iterator[Text]:
    from tabulate import tabulate

    rows = [
        (name, count.lower_bound, count.controllers, "yes" if count.proved_minimal else "no")
        for name, count in (*staffing.cores.items(), ("whole shift", staffing))
    ]
    headers = ("core", "at least", "legal with", "proved minimal")
    yield Text()
    yield Text(tabulate(rows, headers, missingval="-", disable_numparse=[0]))
