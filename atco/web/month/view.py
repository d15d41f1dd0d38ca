"""What the page is told of a roster. Its times are days from the first."""

from dataclasses import asdict
from typing import Any

import numpy as np

from atco.roster.files.days import parse_date
from atco.roster.model.unit import FREE
from atco.roster.outputs import words
from atco.roster.outputs.layout import TOTALS, Layout
from atco.roster.tasks.covering import who_can_cover
from atco.web.state import EditorState
from atco.web.work import Month
from constraints.names import folded

MOST_FINDINGS = 300


def month_view(month: Month) -> dict[str, Any]:
    result, layout, unit = month.result, Layout(month.result), month.result.unit
    rows = [unit.rows.get(folded(name)) for name in layout.names]
    empty = not unit.working[layout.cells].any()
    found = [("new", v) for v in (*result.violations, *result.undecided)] + [
        ("wish", v) for v in result.unmet_wishes
    ]
    gaps = ((layout.dates.index(parse_date(date)), code, heads) for date, code, heads in month.gaps)
    return {
        "title": unit.name,
        "particulars": words.heading(result).removeprefix(f"{unit.name}: "),
        "verdict": "No roster yet" if empty else words.verdict(result),
        "legal": result.legal,
        "empty": empty,
        "cost": words.cost(result),
        "why": list(words.explanation(result)),
        "dates": [*map(str, layout.dates)],
        "weekdays": layout.weekdays,
        "shaded": layout.shaded,
        "pages": [
            {
                "title": p.title,
                "start": p.days.start,
                "end": p.days.stop,
                "totals": layout.totals(p.days),
            }
            for p in layout.pages
        ],
        "totals": TOTALS,
        "codes": unit.codes,
        "fills": layout.fills,
        "working": unit.working.tolist(),
        "names": layout.names,
        "cells": layout.cells.tolist(),
        "levels": layout.marks.tolist(),
        "pinned": [
            [] if row is None else np.flatnonzero(unit.pinned[row] != FREE).tolist() for row in rows
        ],
        "off": [[] if row is None else sorted(unit.staff[row].off) for row in rows],
        "cover": [
            {
                "label": line.label,
                "heads": line.heads.tolist(),
                "wanted": line.wanted,
                "missed": line.missed.tolist(),
            }
            for line in layout.cover
        ],
        "gaps": [
            [day, code]
            for day, code, heads in gaps
            if (layout.cells[:, day] == unit.find_cell(code)).sum() < heads
        ],
        "findings": len(found),
        "marks": [
            {
                "kind": kind,
                "rule": v.rule,
                "who": v.controller,
                "start": max(0, v.start),
                "message": v.message,
                "text": v.text,
            }
            for kind, v in found[:MOST_FINDINGS]
        ],
    }


def cover_view(state: EditorState, day: int, duty: str) -> dict[str, Any]:
    grid, unit = state.month.grid, state.month.grid.unit
    if not 0 <= day < unit.days:
        raise ValueError("the roster has no such day")
    found = who_can_cover(state.roster_auditor(unit), grid, day, unit.cell(duty))
    return {"can": [*map(asdict, found.can)], "cannot": [*map(asdict, found.cannot)]}
