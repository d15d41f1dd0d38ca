"""Edits and searches of the roster in hand."""

import json
from dataclasses import replace
from typing import Any

from pydantic import Field

from atco import roster
from atco.roster.files.days import days_named, texts_for
from atco.roster.files.result_json import as_json
from atco.roster.model.unit import Need
from atco.roster.outputs import words
from atco.tables.toml_patch import patched
from atco.web.draft import digest
from atco.web.forms import Line, grouped, listed
from atco.web.month.unit import commit_tables, people_of
from atco.web.shift.actions import open_case
from atco.web.state import Action, EditorState
from atco.web.work import Work
from constraints.names import among

MOST_TOLD = 12


class _OnDays(Action):
    row: int = Field(ge=0)
    start: int = Field(ge=0)
    end: int = Field(ge=1)

    def person(self, grid: roster.Roster) -> int:
        """Their place among the staff."""
        if self.row >= len(grid.names) or not self.start < self.end <= grid.unit.days:
            raise ValueError("the roster has no such row or days")
        return grid.unit.row(grid.names[self.row])


def _dates(unit: roster.Unit, days: Any) -> list[str]:
    return texts_for(map(unit.date, days))


def _unpinned(tables: dict[str, Any], unit: roster.Unit, name: str, days: set[int]) -> list[Line]:
    pins: list[Line] = []
    for pin in tables.get("pin", ()):
        names, own = (
            listed(pin["controller"]),
            set(days_named(listed(pin["days"]), unit.start, unit.days, unit.holidays)),
        )
        if not (among(name, names) and own & days):
            pins.append(pin)
            continue
        others = [other for other in names if not among(name, [other])]
        pins += [pin | {"controller": others}] * bool(others)
        pins += [pin | {"controller": name, "days": _dates(unit, own - days)}] * bool(own - days)
    return pins


def _with_pins(tables: dict[str, Any], pins: list[Line]) -> dict[str, Any]:
    return {key: value for key, value in (tables | {"pin": pins}).items() if value != []}


class Type(Action):
    cells: list[tuple[int, int, str]] = Field(max_length=100_000)
    """Each a row, a day and a code."""

    def do(self, state: EditorState) -> None:
        grid = state.month.grid
        cells = grid.cells.copy()
        for row, day, code in self.cells:
            if not (0 <= row < len(cells) and 0 <= day < grid.unit.days):
                raise ValueError("the roster has no such row or day")
            cells[row, day] = grid.unit.cell(code.strip()) if code.strip() else 0
        state.commit_grid(replace(grid, cells=cells, search=None))


class Pin(_OnDays):
    pinned: bool

    def do(self, state: EditorState) -> None:
        month, grid, days = state.month, state.month.grid, range(self.start, self.end)
        name = grid.unit.staff[self.person(grid)].name
        pins, own = _unpinned(month.tables, grid.unit, name, set(days)), grid.cells[self.row]
        for cell in dict.fromkeys(own[days].tolist()) if self.pinned else ():
            dates = _dates(grid.unit, (day for day in days if own[day] == cell))
            pins.append(
                {"controller": name, "days": dates, "duty": grid.unit.codes[cell] or "rest"}
            )
        commit_tables(state, _with_pins(month.tables, pins))


class Sick(_OnDays):
    def do(self, state: EditorState) -> None:
        month, grid, unit = state.month, state.month.grid, state.month.grid.unit
        person, people, cells = self.person(grid), people_of(month.tables, unit), grid.cells.copy()
        days = range(self.start, self.end)
        lost = [day for day in days if unit.working[cells[self.row, day]]]
        gaps = [
            (
                str(unit.date(d)),
                unit.codes[cells[self.row, d]],
                int((cells[:, d] == cells[self.row, d]).sum()),
            )
            for d in lost
        ]
        cells[self.row, lost] = 0
        people[person] |= {"off": [*listed(people[person].get("off", [])), *_dates(unit, days)]}
        pinned = {day for day in days if unit.working[max(0, unit.pinned[person, day])]}
        tables = _with_pins(
            month.tables, _unpinned(month.tables, unit, people[person]["name"], pinned)
        )
        notice = f"{people[person]['name']} is off {unit.between(self.start, self.end)}."
        commit_tables(
            state,
            tables | {"staff": grouped(people, month.tables["staff"])},
            replace(grid, cells=cells),
            notice,
            gaps=(*month.gaps, *gaps),
        )


class Solve(Action):
    """Around the pins. With `mend`, it changes as few days as it can, and none before `today`."""

    mend: bool = False
    today: int = Field(0, ge=0)

    def do(self, state: EditorState) -> None:
        grid, rules = state.month.grid, state.month.result.rules
        unit, begun = (
            grid.unit,
            self.today > 0 and grid.unit.working[grid.cells[:, : self.today]].any(),
        )
        if begun and self.today >= unit.days:
            raise ValueError("all its days have passed")

        def search(report: Any) -> roster.Result:
            if not (self.mend or begun):
                return roster.solve(unit, rules, progress=report)
            return roster.replan(
                unit,
                roster.Roster.of(unit, grid.by_staff),
                (),
                unit.date(self.today if begun else 0),
                rules,
                progress=report,
            )

        def take(result: roster.Result) -> str:
            if result.roster:
                state.commit_grid(result.roster.for_unit(unit))
            moved = [f"{name}: {how}." for name, how in words.changes(result)]
            more = [f"And {len(moved) - MOST_TOLD} more."] * (len(moved) > MOST_TOLD)
            why = [] if result.legal else [f"{words.verdict(result)}.", *result.reason.splitlines()]
            return "\n".join(filter(None, [*why, words.cost(result), *moved[:MOST_TOLD], *more]))

        state.begin(
            "Mending the roster" if self.mend or begun else "Solving the roster", search, take
        )


class OpenShift(Action):
    """One day's shift, as it was left if its people and its room are the same."""

    day: int = Field(ge=0)
    duty: str

    def do(self, state: EditorState) -> None:
        month, unit, draft = state.month, state.month.grid.unit, state.draft
        date, cell, grid = unit.date(min(self.day, unit.days - 1)), unit.cell(self.duty), month.grid
        if not any(
            need.case and self.day in need.days and cell in need.cells for need in unit.needs
        ):
            if not state.work.shift:
                raise ValueError(
                    f"no room goes with {self.duty}; make or open one, and it will serve"
                )
            room = state.shift.plan.case
            unit = replace(
                unit,
                needs=(
                    *unit.needs,
                    Need(frozenset([cell]), (self.day,), case=room.planned or room),
                ),
            )
        case = roster.shift(unit, replace(grid, unit=unit), date, self.duty)
        origin = {
            "file": str(draft.keep("roster.toml", patched("", month.tables))),
            "grid": str(draft.keep("grid.json", json.dumps(as_json(month.result)))),
            "day": str(date),
            "duty": unit.codes[cell],
        }
        if (left := state.work.shift) and left.plan.case.roster:
            draft.write(Work(left), _aside(state, left.plan.case.planned or left.plan.case))
        if not (path := _aside(state, case := replace(case, roster=origin))).exists():
            return open_case(state, case)
        return state.commit(
            replace(state.work, shift=state.stored(path).shift), "This is the shift as you left it."
        )


def _aside(state: EditorState, case: Any) -> Any:
    known = (
        case.roster["day"],
        case.roster["duty"],
        sorted(person.name for person in case.controllers),
        case.openings,
    )
    return state.draft.folder / f"shift-{digest(repr(known))}.json"


ACTIONS: dict[str, type[Action]] = {
    "type": Type,
    "pin-days": Pin,
    "sick": Sick,
    "solve-month": Solve,
    "open-shift": OpenShift,
}
