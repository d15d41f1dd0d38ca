"""A result as coloured text that fits a terminal, and still reads without colour."""

from collections.abc import Iterator
from itertools import groupby

from rich.cells import cell_len, set_cell_size
from rich.text import Text

from atco.shift.model.result import Result, Staffing
from atco.shift.model.spelling import person_words
from atco.shift.outputs import words
from atco.shift.outputs.layout import AWAY, FIRST, GAP, HANDOVER, OTHER, TRAINING, Lane, PlanLayout

WIDEST_NAME = 16
MOST_COLUMNS_A_SLOT = 2
FILLERS = {FIRST: "=", OTHER: "-", AWAY: "~", GAP: "!", TRAINING: "+", HANDOVER: ">"}
MARK_STYLES = {"new": "red", "old": "", "wish": "yellow"}


def result_lines(result: Result, width: int, layout: str = "people") -> Iterator[Text]:
    yield Text(words.heading(result), "bold")
    if result.schedule:
        yield from _chart(PlanLayout(result), layout, width)
    yield from _changes(result)
    yield from _violations(result)
    yield Text()
    yield Text(f"{words.verdict(result)}.", "bold green" if result.legal else "bold red")
    yield from map(Text, words.explanation(result))
    yield from _figures(result)
    yield from _ways_out(result)


def _violations(result: Result) -> Iterator[Text]:
    for kind, marks in groupby(words.marks_of(result), lambda mark: mark.kind):
        title = "New violations" if result.revision and kind == "new" else words.TITLES[kind]
        yield Text()
        yield Text(f"{title}:", "bold")
        for mark in marks:
            violation = mark.violation
            yield Text.assemble((f"{violation.rule}: ", MARK_STYLES[kind]), violation.message)
            if violation.text and violation.text.rstrip(".") not in violation.message:
                yield Text(f"    {violation.text}", "dim")


def _figures(result: Result) -> Iterator[Text]:
    if result.remedy:
        yield Text(f"The cost: {words.cost(result.remedy)}.")
    if result.fitness is not None:
        parts = ", ".join(f"{part} {value:.3f}" for part, value in result.objectives.items())
        yield Text.assemble((f"Fitness {result.fitness:.6f}", "bold"), f" ({parts})")
    yield from map(Text, words.ceiling_words(result))
    if search := result.search:
        workers = words.plural(search.workers, "worker")
        line = f"{search.method} on {search.checker}, seed {search.seed}, {workers}: "
        line += f"{words.plural(search.moves, 'move')} in {search.seconds:.1f} s"
        if search.interrupted:
            line += ", interrupted"
        yield Text(line, "dim")


def _ways_out(result: Result) -> Iterator[Text]:
    if result.remedies:
        yield Text("\nWays out:", "bold")
    for remedy in result.remedies:
        yield Text.assemble(
            (remedy.option, "bold" if remedy.helps else "dim"), f": {words.cost(remedy)}."
        )
        yield Text(f"    {remedy.summary}")


def _chart(layout: PlanLayout, lines: str, width: int) -> Iterator[Text]:
    lanes = layout.lanes(lines)
    margin = min(WIDEST_NAME, width // 4, max(cell_len(lane.name) for lane in lanes)) + 1
    slots = layout.clock.slots
    room = max(10, width - margin - 2)
    scale = min(MOST_COLUMNS_A_SLOT, room // slots) or room / slots
    columns = round(slots * scale)
    axis = ""
    for place, time in layout.ticks(columns // 7):
        if len(axis) <= round(place * scale) <= room - len(time) + 2:
            axis = axis.ljust(round(place * scale)) + time
    yield Text(" " * margin + axis, "dim")
    if layout.now is not None:
        at = min(round(layout.now * scale), columns)
        pointer = " " * at + "v now" if at + 5 <= room else "now v".rjust(at + 1)
        yield Text(" " * margin + pointer, "bold")
    for lane in lanes:
        name = Text(set_cell_size(lane.name, margin - 1) + " ")
        yield (name + _lane(lane, scale, columns) + Text((" !" if lane.marks else ""), "bold red"))
    key = (f"{FILLERS[kind] * 2} {text}" for kind, text in layout.key(lines).items())
    yield Text(" " * margin + "   ".join([*key, ". rest"] if lines == "people" else key), "dim")


def _lane(lane: Lane, scale: float, columns: int) -> Text:
    """One lane as text, with `scale` columns for each slot. Rest is dots, and absence is blank."""
    idle = ""
    for column in range(columns):
        is_absent = any(start <= (column + 0.5) / scale < end for start, end in lane.absences)
        idle += " " if is_absent or lane.name in ("(nobody)", "(the room)") else "."
    line = Text()
    for bar in lane.bars:
        start = max(line.cell_len, round(bar.start * scale))
        end = max(line.cell_len, round(bar.end * scale))
        line.append(idle[line.cell_len : start], "dim")
        label = next(
            (label for label in bar.labels if cell_len(label) < end - start), bar.labels[-1]
        )
        text = set_cell_size(label + FILLERS[bar.kind] * (end - start), end - start)
        line.append(text, f"{bar.paint.ink} on {bar.paint.fill}")
    return line.append(idle[line.cell_len :], "dim")


def _changes(result: Result) -> Iterator[Text]:
    if result.revision is None:
        return
    revision = result.revision
    if revision.soon:
        yield Text("\nIn the next half hour:", "bold")
        yield from map(Text, revision.soon)
    else:
        yield Text("\nNothing changes in the next half hour.", "bold")
    if revision.briefings:
        yield Text(
            f"\nWho must move: {words.plural(len(revision.briefings), 'controller')}.", "bold"
        )
    else:
        yield Text("\nNobody must move.", "bold")
    for briefing in revision.briefings:
        yield Text.assemble((f"{briefing.controller}: ", "bold"), briefing.text)


def staffing_lines(staffing: Staffing) -> Iterator[Text]:
    from tabulate import tabulate

    rows = [
        (name, count.lower_bound, count.controllers, "yes" if count.proved_minimal else "no")
        for name, count in (*staffing.cores.items(), ("whole shift", staffing))
    ]
    headers = ("core", "at least", "legal with", "proved minimal")
    yield Text()
    yield Text(tabulate(rows, headers, missingval="-", disable_numparse=[0]))
    if staffing.let_go:
        yield Text(f"Not needed: {', '.join(staffing.let_go)}.")
    for person in staffing.hires:
        yield Text(f"Hire {person_words(staffing.result.case, staffing.result.rules, person)}.")
    yield Text(f"All this is among {staffing.among}.", "dim")
