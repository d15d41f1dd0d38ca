"""The work in hand as JSON, and back from that of any release.

Format 1 has only a shift's `case`, `now` and `plan`. Format 2 adds a `month`, and a `record` of reliefs with no
names, on the room's own slots. Format 3 has a `log` in its place, and what was entered by hand.
"""

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from atco import roster
from atco.roster.files.unit_file import unit_from
from atco.shift.files.case_file import case_from
from atco.shift.files.case_text import case_tables
from atco.shift.files.edits import edits_json
from atco.shift.files.plan_json import schedule_from
from atco.shift.files.result_json import as_json
from atco.shift.model.case import Duty, Pin
from atco.shift.model.minutes import plan_by_the_minute
from atco.shift.model.result import Result
from atco.shift.model.schedule import Schedule
from atco.web import edits
from atco.web.days import rows_of
from atco.web.watch import seat_cell
from atco.web.work import Month, Relief, Rows, Shift, SickGap, WatchRecord, Work

FORMAT = 3
ROSTER = Path("The roster")

Json = dict[str, Any]


class _Same:
    """A key for a cache that goes by identity, since an edit leaves most of the work as it was."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __hash__(self) -> int:
        return id(self.value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.value is self.value


@lru_cache(6)
def _converted(part: _Same, convert: Callable[[Any], Json]) -> Json:
    return convert(part.value)


def work_json(work: Work) -> Json:
    month = _converted(_Same(work.month), _month_json) if work.month else None
    shift = _converted(_Same(work.shift), _shift_json) if work.shift else {}
    return {"format": FORMAT, "month": month} | shift


def _case_json(case: Any) -> Json:
    return case_tables(replace(case.planned or case, rules=case.rules))


def _shift_json(shift: Shift) -> Json:
    case = shift.result.case
    return {
        "case": _converted(_Same(case), _case_json),
        "now": shift.plan.now,
        "plan": as_json(shift.result) | ({"edits": edits_json(case)} if case.planned else {}),
        "text": shift.text,
        "log": vars(shift.log),
        "by_hand": [[pin.controller, asdict(pin.duty)] for pin in shift.by_hand],
    }


def entered_json(month: Month) -> Json:
    """What a month has beside its roster file and its grid."""
    return {
        "gaps": month.gaps,
        "by_hand": sorted(month.by_hand),
        "later": month.later,
        "published": month.published,
    }


def entered_from(kept: Json, grid: roster.Roster) -> Json:
    """The fields of a `Month` that `entered_json` wrote."""
    return {
        "gaps": tuple(SickGap(*each) for each in kept["gaps"]),
        "by_hand": frozenset((name, date) for name, date in kept.get("by_hand", ())),
        "later": kept.get("later", {}),
        "published": kept.get("published", rows_of(grid)),
    }


def _month_json(month: Month) -> Json:
    unit = month.grid.unit
    pairs = unit.codes[len(unit.codes) - unit.undeclared :]
    files = {"tables": month.tables, "text": month.text, "workbook": month.workbook, "pairs": pairs}
    grid = {"names": month.grid.names, "cells": month.grid.cells.tolist()}
    return files | grid | entered_json(month)


def month_from(kept: Json, audit: Callable[[roster.Roster, Rows], roster.Result]) -> Month:
    unit = unit_from(kept["tables"], ROSTER)
    for code in kept.get("pairs", ()):
        unit, _ = unit.with_code(code)
    grid = roster.Roster(unit, tuple(kept["names"]), np.array(kept["cells"], np.int16))
    entered = entered_from(kept, grid)
    result = audit(grid, entered["later"])
    return Month(kept["tables"], result, kept["text"], workbook=kept.get("workbook", ""), **entered)


def shift_from(stored: Json, path: Path, audit: Callable[[Schedule], Result]) -> Shift:
    plan = schedule_from(stored["plan"], path, case_from(stored["case"], path))
    plan = replace(plan, now=stored["now"])
    log = WatchRecord()
    if kept := stored.get("log"):
        reliefs = tuple(Relief(*each) for each in kept["reliefs"])
        log = WatchRecord(kept["since"], reliefs, kept["slot_minutes"])
    elif stored.get("record", {}).get("since") is not None:
        plan, log = _from_format_2(plan, stored["record"])
    by_hand = tuple(Pin(name, Duty(**duty)) for name, duty in stored.get("by_hand", ()))
    return Shift(audit(plan), stored.get("text", ""), log, by_hand)


def _from_format_2(plan: Schedule, record: Json) -> tuple[Schedule, WatchRecord]:
    """There, a relief was at a minute, and the plan had whoever came from the next slot."""
    length = plan.case.clock.slot_minutes
    fine = plan_by_the_minute(plan)
    reliefs = []
    for sector, role, slot, minute in record["reliefs"]:
        cell = seat_cell(plan.case.airspace, sector, role)
        if cell is None:
            continue
        for row in np.flatnonzero(plan.cells[:, slot] == cell)[:1].tolist():
            fine = edits.seat(fine, row, cell, (minute, slot * length))
            reliefs.append(Relief(sector, role, plan.controllers[row].name, minute))
    return fine, WatchRecord(record["since"], tuple(reliefs), length)
