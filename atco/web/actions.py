"""All that the page can ask for, by name. Those of a shift and of a month have their own files."""

from dataclasses import replace
from typing import Literal

import atco
from atco.shift.files.case_file import BUNDLED
from atco.shift.files.edits import edits_json, with_edits
from atco.shift.files.reading import bundled_cases
from atco.web import rules
from atco.web.files import use_rules
from atco.web.forms import Line
from atco.web.month import actions as month
from atco.web.month.unit import EditUnit, carried_to
from atco.web.shift import actions as shift
from atco.web.shift import edits
from atco.web.shift.room import EditRoom
from atco.web.state import Action, EditorState, heard
from constraints.errors import unknown
from constraints.language.documents import read_text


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
    rules_: list[Line]

    def do(self, state: EditorState) -> None:
        old = (state.month if self.axis == "roster" else state.shift).result.rules
        with heard() as said:
            use_rules(
                state,
                rules.changed_rules(state.draft, old, self.axis, self.base, self.rules_),
                self.axis,
            )
        state.notice = " ".join(
            [state.notice, *(line.partition(".toml: ")[2] or line for line in said)]
        )


class Earlier(Action):
    """What becomes of the work that was in hand before the files changed."""

    choice: Literal["restore", "carry", "leave"]

    def do(self, state: EditorState) -> None:
        state.asking = False
        state.draft.make_latest()
        if self.choice == "leave" or state.draft.earlier is None:
            return state.touch()
        old = state.stored(state.draft.earlier)
        if self.choice == "restore":
            return state.commit(old, "This is as you left it, before the files changed.")
        if old.month and state.work.month:
            state.commit_grid(carried_to(old.month.grid, state.month.grid.unit, {}, {}))
        if old.shift and state.work.shift:
            new, plan = state.shift.plan.case, old.shift.plan
            case = with_edits(new.planned or new, edits_json(plan.case), "The day's changes")
            state.commit_plan(
                replace(edits.carried_to(plan, case, {}, {}), amendments=plan.amendments),
                record=old.shift.record,
            )
        return None


ACTIONS: dict[str, type[Action]] = {
    "undo": Undo,
    "redo": Redo,
    "example": Example,
    "earlier": Earlier,
    "room": EditRoom,
    "unit": EditUnit,
    "rules": EditRules,
    **shift.ACTIONS,
    **month.ACTIONS,
}
