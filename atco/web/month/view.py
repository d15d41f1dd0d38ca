"""What the page is told of a roster. Its times are days from the first."""

from dataclasses import asdict
from typing import Any

import numpy as np

from atco import roster
from atco.roster.model.unit import FREE
from atco.roster.outputs import words
from atco.roster.outputs.layout import TOTALS, RosterLayout
from atco.roster.tasks.covering import Cover, Swaps, who_can_cover, who_can_swap
from atco.web import days
from atco.web.state import EditorState
from atco.web.work import Month
from constraints.backends.checker import Violation
from constraints.names import folded

MOST_FINDINGS = 300


def month_view(month: Month) -> dict[str, Any]:
    result = month.result
    layout = RosterLayout(result)
    unit = result.unit
    empty = not unit.working[layout.cells].any()
    found = [_mark("new", each) for each in (*result.violations, *result.undecided)[:MOST_FINDINGS]]
    found += [_mark("wish", each) for each in result.unmet_wishes[: MOST_FINDINGS - len(found)]]
    return _grid(month, layout) | {
        "title": unit.name,
        "particulars": words.heading(result).removeprefix(f"{unit.name}: "),
        "verdict": "No roster yet" if empty else words.verdict(result),
        "legal": result.legal,
        "empty": empty,
        "cost": words.cost(result),
        "why": list(words.explanation(result)),
        "lapses": list(map(str, result.lapses)),
        "workbook": month.workbook.partition("#")[0].lower().endswith((".xlsx", ".xlsm")),
        "gaps": _open_gaps(month, layout),
        "findings": len(result.violations) + len(result.undecided) + len(result.unmet_wishes),
        "marks": found,
    }


def _mark(kind: str, found: Violation) -> dict[str, Any]:
    text = "" if found.text.rstrip(".") in found.message else found.text
    told = {"rule": found.rule, "message": found.message.rstrip("."), "text": text}
    return {"kind": kind, "who": found.controller, "start": max(0, found.start)} | told


def _grid(month: Month, layout: RosterLayout) -> dict[str, Any]:
    """All that the page needs to draw the grid."""
    return {
        "dates": [*map(str, layout.dates)],
        "weekdays": layout.weekdays,
        "shaded": layout.shaded,
        "pages": _pages(layout),
        "totals": TOTALS,
        "codes": layout.unit.codes,
        "fills": layout.fills,
        "working": layout.unit.working.tolist(),
        "names": layout.names,
        "cells": layout.cells.tolist(),
        "posts": layout.posts,
        "levels": layout.marks.tolist(),
        "cover": _cover(layout),
        **_entered_days(month, layout),
    }


def _pages(layout: RosterLayout) -> list[dict[str, Any]]:
    return [
        {
            "title": page.title,
            "start": page.days.start,
            "end": page.days.stop,
            "totals": layout.totals(page.days),
            "fair": layout.fair_parts(page.days),
        }
        for page in layout.pages
    ]


def _cover(layout: RosterLayout) -> list[dict[str, Any]]:
    """The lines under the grid. That of a post shows only if it is missed on some day."""
    return [
        {
            "label": line.label,
            "heads": line.heads.tolist(),
            "wanted": line.wanted,
            "missed": line.missed.tolist(),
        }
        for line in layout.cover
        if not line.post or line.missed.any()
    ]


def _entered_days(month: Month, layout: RosterLayout) -> dict[str, list[list[int]]]:
    """By row: the days that are pinned, those that were typed, and those on which the person is off."""
    unit = layout.unit
    dates = [*map(str, layout.dates)]
    entered: dict[str, list[list[int]]] = {"pinned": [], "typed": [], "off": []}
    for name in layout.names:
        row = unit.rows.get(folded(name))
        entered["typed"].append(
            [day for day, date in enumerate(dates) if (name, date) in month.by_hand]
        )
        entered["pinned"].append(
            [] if row is None else np.flatnonzero(unit.pinned[row] != FREE).tolist()
        )
        entered["off"].append([] if row is None else sorted(unit.staff[row].off))
    return entered


def _open_gaps(month: Month, layout: RosterLayout) -> list[tuple[int, str]]:
    """The day and the code of each duty that has fewer people than before a sick call."""
    unit = layout.unit
    numbers = {str(date): day for day, date in enumerate(layout.dates)}
    found = []
    for gap in month.gaps:
        cell = unit.find_cell(gap.code)
        if gap.date in numbers and cell and unit.working[cell]:
            day = numbers[gap.date]
            if (layout.cells[:, day] == cell).sum() < gap.heads:
                found.append((day, gap.code))
    return list(dict.fromkeys(found))


def _candidates(found: Cover | Swaps) -> dict[str, Any]:
    return {"can": [*map(asdict, found.can)], "cannot": [*map(asdict, found.cannot)]}


def cover_view(state: EditorState, day: int, duty: str) -> dict[str, Any]:
    grid = state.month.grid
    if not 0 <= day < grid.unit.days:
        raise ValueError("the roster has no such day")
    auditor = state.roster_auditor(grid.unit)
    return _candidates(who_can_cover(auditor, grid, day, grid.unit.cell(duty)))


def swap_view(state: EditorState, name: str, start: int, end: int) -> dict[str, Any]:
    grid = state.month.grid
    unit = grid.unit
    if not 0 <= start < end <= unit.days:
        raise ValueError("the roster has no such days")
    row = unit.row(name)
    others = [other for other in range(len(unit.staff)) if other != row]
    auditor = state.roster_auditor(unit)
    return _candidates(who_can_swap(auditor, grid, row, range(start, end), others))


def since_published(month: Month) -> roster.Result:
    """The month's audit, with what has changed since it was opened or last published."""
    old = days.grid_from(month.published, month.grid.unit)
    return roster.changes(old.unit, old, month.grid, month.result.rules)


def changes_view(month: Month) -> dict[str, Any]:
    result = since_published(month)
    return {
        "changes": list(words.changes(result)),
        "came": [each.message for each in result.new_violations or ()][:MOST_FINDINGS],
        "went": [each.message for each in result.gone_violations or ()][:MOST_FINDINGS],
    }
