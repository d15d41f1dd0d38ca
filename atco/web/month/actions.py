"""Edits of the roster in hand."""

import datetime
import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

from pydantic import Field

from atco import roster
from atco.roster.files.days import parse_date, texts_for
from atco.roster.files.sheets.vocabulary import UnitVocabulary
from atco.roster.tasks.continuing import usual_end
from atco.tables.toml_patch import as_list
from atco.tables.writing import write_whole
from atco.web import days, edits
from atco.web.forms import grouped
from atco.web.month.tables import (
    Tables,
    commit_tables,
    move_to,
    people_of,
    unpinned,
    with_pins,
    without_days,
)
from atco.web.shift.actions import open_case
from atco.web.state import Action, EditorState
from atco.web.work import Month, Shift, SickGap, WatchRecord, Work
from atco.web.work_json import work_json
from constraints.errors import unknown
from constraints.names import among

SICK = "sick"


def _name_of(grid: roster.Roster, row: int) -> str:
    if not 0 <= row < len(grid.names):
        raise ValueError("the roster has no such row")
    return grid.unit.staff[grid.unit.row(grid.names[row])].name


class _OnDays(Action):
    """Some days of some rows, which follow one another."""

    is_direct: ClassVar[bool] = True
    row: int = Field(ge=0)
    rows: int = Field(1, ge=1, le=2000)
    start: int = Field(ge=0)
    end: int = Field(ge=1)

    def chosen(self, grid: roster.Roster) -> Iterator[tuple[str, list[int]]]:
        """Each person, with their cells."""
        if not self.start < self.end <= grid.unit.days:
            raise ValueError("the roster has no such days")
        for row in range(self.row, self.row + self.rows):
            yield _name_of(grid, row), grid.cells[row].tolist()

    @property
    def days(self) -> range:
        return range(self.start, self.end)


def _with_off(
    tables: Tables, unit: roster.Unit, name: str, days_off: set[int], is_off: bool
) -> Tables:
    """The tables in which somebody is off on some days, or is no longer."""
    row = unit.row(name)
    if not is_off and days_off.isdisjoint(unit.staff[row].off):
        return tables
    people = people_of(tables, unit)
    off = as_list(people[row].pop("off", []))
    if is_off:
        off += texts_for(map(unit.date, days_off))
    else:
        off = without_days(off, unit, days_off)
    if off:
        people[row]["off"] = off
    return tables | {"staff": grouped(people, tables["staff"])}


class TypeCodes(Action):
    is_direct: ClassVar[bool] = True
    cells: list[tuple[int, int, str]] = Field(max_length=100_000)
    """Each a row, a day and a code."""

    def do(self, state: EditorState) -> None:
        month = state.month
        grid = month.grid
        words = UnitVocabulary(grid.unit)
        cells = grid.cells.copy()
        entered = set()
        for row, day, code in self.cells:
            is_inside = 0 <= row < len(cells) and 0 <= day < grid.unit.days
            if not is_inside and code.strip():
                raise ValueError("that reaches beyond the roster's last row or day")
            if is_inside:
                place = f"{grid.names[row]} {grid.unit.on(day)}"
                cells[row, day] = _cell(words, code.strip(), place)
                entered.add((grid.names[row], str(grid.unit.date(day))))
        grid = replace(grid, unit=words.unit, cells=cells, search=None)
        state.commit_grid(grid, by_hand=month.by_hand | entered)


def _cell(words: UnitVocabulary, code: str, place: str) -> int:
    cell = words.cell(code)
    if cell is None:
        raise ValueError(f"{place}: {unknown('duty', code, words.unit.codes[1:])}")
    return cell


class PinDays(_OnDays):
    """Unpinning also frees the days that were typed."""

    pinned: bool

    def do(self, state: EditorState) -> None:
        month = state.month
        unit = month.grid.unit
        tables = month.tables
        by_hand = month.by_hand
        for name, cells in self.chosen(month.grid):
            tables = unpinned(tables, unit, name, set(self.days))
            if self.pinned:
                tables = with_pins(tables, [*tables.get("pin", ()), *self._pins(unit, name, cells)])
            else:
                by_hand -= {(name, str(unit.date(day))) for day in self.days}
        commit_tables(state, tables, by_hand=by_hand)

    def _pins(self, unit: roster.Unit, name: str, cells: list[int]) -> Iterator[dict[str, Any]]:
        for cell in dict.fromkeys(cells[self.start : self.end]):
            dates = texts_for(unit.date(day) for day in self.days if cells[day] == cell)
            yield {"controller": name, "days": dates, "duty": unit.codes[cell] or "rest"}


class OffSick(_OnDays):
    """The days get a code of sick leave. Other leave stays as it is."""

    def do(self, state: EditorState) -> None:
        month = state.month
        grid = month.grid
        unit = grid.unit
        code, tables = _sick_code(month)
        rows = days.rows_of(grid)
        gaps = list(month.gaps)
        names = []
        for name, cells in self.chosen(grid):
            own = {day for day in self.days if not unit.leave[cells[day]]}
            for day in sorted(own):
                heads = int((grid.cells[:, day] == cells[day]).sum())
                gaps.append(SickGap(str(unit.date(day)), unit.codes[cells[day]], heads, name))
                rows[name][str(unit.date(day))] = code
            tables = _with_off(unpinned(tables, unit, name, own), unit, name, own, is_off=True)
            names.append(name)
        notice = f"{', '.join(names)}: off sick {unit.between(self.start, self.end)}."
        commit_tables(state, tables, rows, notice, gaps=tuple(gaps))


def _sick_code(month: Month) -> tuple[str, Tables]:
    """The unit's code for sickness, and its tables, which gain one if they have none."""
    unit = month.grid.unit
    for duty in unit.duties:
        if duty.is_leave and among(SICK, [*duty.tags, duty.code]):
            return duty.code, month.tables
    code = next(code for code in ("S", "SK", "Sick", "Off sick") if unit.find_cell(code) is None)
    duties = month.tables["duties"] | {code: {"rest": True, "tags": ["leave", SICK]}}
    return code, month.tables | {"duties": duties}


class NotSick(_OnDays):
    """Take a sick call back. The days get the codes that they had."""

    def do(self, state: EditorState) -> None:
        month = state.month
        unit = month.grid.unit
        code, _ = _sick_code(month)
        tables = month.tables
        rows = days.rows_of(month.grid)
        dates = {str(unit.date(day)) for day in self.days}
        gaps = list(month.gaps)
        for name, _ in self.chosen(month.grid):
            tables = _with_off(tables, unit, name, set(self.days), is_off=False)
            had = {gap.date: gap.code for gap in gaps if gap.controller == name}
            for date in dates:
                if rows[name].get(date, code) == code:
                    rows[name][date] = had.get(date, "")
            gaps = [gap for gap in gaps if gap.controller != name or gap.date not in dates]
        commit_tables(state, tables, rows, gaps=tuple(gaps))


class Trade(_OnDays):
    partner: str

    def do(self, state: EditorState) -> None:
        month = state.month
        grid = month.grid
        name = _name_of(grid, self.row)
        dates = [grid.unit.date(day) for day in self.days]
        found = roster.swap(grid.unit, grid, name, dates, month.result.rules, partner=self.partner)
        if found.result is None or found.result.roster is None:
            raise ValueError(found.cannot[0].message)
        entered = {(each.controller, str(each.date)) for each in found.result.changes or ()}
        notice = f"{name} and {self.partner} have traded."
        state.commit_grid(found.result.roster, notice, by_hand=month.by_hand | entered)


class Publish(Action):
    """From now on, changes are counted from the days on show as they are."""

    def do(self, state: EditorState) -> None:
        month = state.month
        unit = month.grid.unit
        shown = {str(unit.date(day)) for day in range(unit.days)}
        others = {
            name: {d: code for d, code in own.items() if d not in shown}
            for name, own in month.published.items()
        }
        published = days.merged(others, days.rows_of(month.grid))
        month = replace(month, published=published)
        state.commit(replace(state.work, month=month), "It is marked as published.")


class NextMonth(Action):
    def do(self, state: EditorState) -> None:
        month = state.month
        unit = month.grid.unit
        dates = {"from": str(unit.last + datetime.timedelta(1)), "to": str(usual_end(unit))}
        notice = "The last month is kept. To see it, change the dates under Unit."
        move_to(state, month.tables | dates, {}, {}, notice)


class OpenShift(Action):
    """One day's shift, as it was left, with the people and the hours that the month has now."""

    day: int = Field(ge=0)
    duty: str

    def do(self, state: EditorState) -> None:
        month = state.month
        day = min(self.day, month.grid.unit.days - 1)
        left = state.work.shift
        case = state.link.case_for(month, day, self.duty, left)
        is_put_aside = _put_aside(state, left)
        earlier = _left_aside(state, case.roster)
        if left is None or _aside_name(left.plan.case.roster) != _aside_name(case.roster):
            state.minute = 0  # the page's clock was that of another shift
        with state.sure(is_put_aside or state.is_sure or not _has_entries(left)):
            if earlier is None:
                open_case(state, case)
                return
            plan, told = state.link.following(earlier, month)
            state.commit_plan(
                plan,
                f"This is the shift as you left it, with the month's people and hours. {told}",
                text=earlier.text,
                log=earlier.log,
                by_hand=edits.still_kept(plan, earlier.by_hand),
            )


def _has_entries(shift: Shift | None) -> bool:
    return shift is not None and bool(shift.by_hand or shift.log != WatchRecord())


def _aside_name(origin: Mapping[str, str]) -> str:
    """The name of the file in which the shift of a day and a duty is put aside. "" for any other shift."""
    if not origin:
        return ""
    return f"shift-{parse_date(origin['day'])}-{origin['duty'].encode().hex()}.json"


def _put_aside(state: EditorState, shift: Shift | None) -> bool:
    """Keep a shift of the month, so that it can be opened again. False for any other shift."""
    if shift is None or not shift.plan.case.roster:
        return False
    path = state.draft.folder / _aside_name(shift.plan.case.roster)
    write_whole(path, json.dumps(work_json(Work(shift))).encode())
    return True


def _left_aside(state: EditorState, origin: Any) -> Shift | None:
    """The last version of that day's shift. An earlier release gave its files other names."""
    older = sorted(
        state.draft.folder.glob("shift-" + "?" * 16 + ".json"),
        key=lambda path: -path.stat().st_mtime,
    )
    paths = [state.draft.folder / _aside_name(origin), *older]
    for path in filter(Path.exists, paths):
        own = json.loads(path.read_bytes())["case"].get("roster", {})
        if (own.get("day"), own.get("duty")) == (origin["day"], origin["duty"]):
            return state.stored(path).shift
    return None


ACTIONS: dict[str, type[Action]] = {
    "type": TypeCodes,
    "pin-days": PinDays,
    "sick": OffSick,
    "well": NotSick,
    "trade": Trade,
    "publish": Publish,
    "next-month": NextMonth,
    "open-shift": OpenShift,
}
