"""All that the page can ask for, by name. Those of a shift and of a month have their own files."""

from dataclasses import replace
from typing import Any, Literal

import atco
from atco.shift.files.case_file import BUNDLED
from atco.shift.files.edits import edits_json, with_edits
from atco.shift.files.reading import bundled_cases
from atco.shift.model.minutes import by_the_minute
from atco.web import days, edits, rules
from atco.web.files import use_rules
from atco.web.forms import FormRow
from atco.web.month import actions as month
from atco.web.month import searches
from atco.web.month.unit import EditUnit
from atco.web.month.workbook import FromWorkbook
from atco.web.notices import heard
from atco.web.shift import actions as shift
from atco.web.shift.room import EditRoom
from atco.web.state import Action, EditorState
from atco.web.work import Month, Shift
from constraints.errors import InputError, unknown
from constraints.language.documents import read_text, validate

_DURING_A_PROPOSAL = ("choose", "accept", "discard", "earlier")


class Undo(Action):
    def do(self, state: EditorState) -> None:
        state.undo()


class Redo(Action):
    def do(self, state: EditorState) -> None:
        state.redo()


class Example(Action):
    name: str

    def do(self, state: EditorState) -> None:
        if self.name not in bundled_cases():
            raise ValueError(unknown("example", self.name, bundled_cases()))
        shift.open_case(state, atco.read(self.name), read_text(BUNDLED / f"{self.name}.toml"))


class EditRules(Action):
    axis: rules.Axis
    base: str
    rules_: list[FormRow]

    def do(self, state: EditorState) -> None:
        part = state.month if self.axis == "roster" else state.shift
        with heard() as said:
            source = rules.changed_rules(
                state.draft, part.result.rules, self.axis, self.base, self.rules_
            )
            use_rules(state, source, self.axis)
        without_file_names = [line.partition(".toml: ")[2] or line for line in said]
        state.notice = " ".join([state.notice, *without_file_names])


class Earlier(Action):
    """What becomes of the work that was in hand before the files changed."""

    choice: Literal["restore", "carry", "leave"]

    def do(self, state: EditorState) -> None:
        was_asking = state.asking
        state.asking = False
        state.draft.make_latest()
        if self.choice == "leave" or state.draft.earlier is None:
            state.touch()
            return
        old = state.stored(state.draft.earlier)
        with state.sure(was_asking or state.is_sure):
            if self.choice == "restore":
                state.commit(old, "This is as you left it, before the files changed.")
                return
            if old.month and state.work.month:
                _carry_month(state, old.month)
            if old.shift and state.work.shift:
                _carry_shift(state, old.shift)


def _carry_month(state: EditorState, old: Month) -> None:
    """Put the days that were entered before the files changed into the month that is open."""
    grid = days.grid_from(days.all_days(old), state.month.grid.unit)
    state.commit_grid(grid, by_hand=old.by_hand, later=old.later, published=old.published)


def _carry_shift(state: EditorState, old: Shift) -> None:
    """Put the plan, the log and the day's changes from before the files changed into the open shift."""
    new = state.shift.plan.case
    new = new.planned or new
    if old.log.since is not None:
        new = by_the_minute(new)
    case = with_edits(new, edits_json(old.plan.case), "The day's changes")
    plan = replace(edits.carried_to(old.plan, case, {}, {}), amendments=old.plan.amendments)
    state.commit_plan(plan, log=old.log, by_hand=edits.still_kept(plan, old.by_hand))


ACTIONS: dict[str, type[Action]] = {
    "undo": Undo,
    "redo": Redo,
    "example": Example,
    "earlier": Earlier,
    "room": EditRoom,
    "unit": EditUnit,
    "workbook": FromWorkbook,
    "rules": EditRules,
    **shift.ACTIONS,
    **month.ACTIONS,
    **searches.ACTIONS,
}


def check_free(state: EditorState, name: str) -> None:
    """Refuse an action while a search or its proposal waits."""
    if state.job:
        raise InputError("a search is under way; wait for it, or stop it")
    if state.proposal and name not in _DURING_A_PROPOSAL:
        raise InputError("accept or discard the proposed plan first")


def perform(state: EditorState, name: str, request: Any, is_sure: bool = False) -> None:
    """Do what the page asks. Unless it `is_sure`, this raises a `Question` before anything is discarded."""
    check_free(state, name)
    action = validate(ACTIONS[name], request, name)
    with state.sure(is_sure), state.direct(action.is_direct):
        action.do(state)
