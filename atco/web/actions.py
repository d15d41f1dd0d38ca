"""What the page can ask for. Each request is checked like a file, and none can name a path."""

import logging
import os
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

import atco
from atco.shift.files.case_file import BUNDLED, case_from
from atco.shift.files.case_text import case_tables
from atco.shift.files.centre import newcomer
from atco.shift.files.changes import with_changes
from atco.shift.files.reading import bundled_cases
from atco.shift.model.incident import Incident
from atco.shift.model.schedule import Schedule
from atco.tables.writing import write_whole
from atco.web import edits
from atco.web.state import EditorState
from constraints.clock import Span
from constraints.errors import InputError, quoted, unknown
from constraints.language.documents import Table, read_toml
from constraints.ruleset import bundled_rules, load_rules
from constraints.seats import REST


class Action(Table):
    def do(self, state: EditorState) -> None:
        raise NotImplementedError


class _OnARow(Action):
    row: int = Field(ge=0)
    start: int = Field(ge=0)
    end: int = Field(ge=0)

    def do(self, state: EditorState) -> None:
        plan = state.plan
        if (
            max(self.row, getattr(self, "other", 0)) >= len(plan.cells)
            or max(self.start, self.end) > plan.case.clock.slots
        ):
            raise ValueError("the plan has no such row or time")
        state.commit(replace(self.edited(plan), search=None))

    def edited(self, plan: Schedule) -> Schedule:
        raise NotImplementedError

    @property
    def span(self) -> Span:
        if self.start >= self.end:
            raise ValueError("a stretch ends after it starts")
        return self.start, self.end


class Handover(_OnARow):
    """The handover at `start` is moved to `end`."""

    def edited(self, plan: Schedule) -> Schedule:
        return edits.move_handover(plan, self.row, self.start, self.end)


class Swap(_OnARow):
    other: int = Field(ge=0)

    def edited(self, plan: Schedule) -> Schedule:
        return edits.swap(plan, self.row, self.other, self.span)


class Seat(_OnARow):
    cell: int

    def edited(self, plan: Schedule) -> Schedule:
        if self.cell not in (REST, *plan.case.airspace.seats.all):
            raise ValueError("the case has no such seat")
        return edits.seat(plan, self.row, self.cell, self.span)


class Pin(_OnARow):
    pinned: bool

    def edited(self, plan: Schedule) -> Schedule:
        return edits.pin(plan, self.row, self.span, self.pinned)


class Undo(Action):
    def do(self, state: EditorState) -> None:
        state.undo()


class Redo(Action):
    def do(self, state: EditorState) -> None:
        state.redo()


class Solve(Action):
    """Around the pins. Once the day has begun, its past stays too."""

    def do(self, state: EditorState) -> None:
        plan, rules = state.plan, state.result.rules if state.result else None
        if plan.now and plan.cells.any():
            state.begin(
                "Solving from now on",
                lambda report: atco.replan(plan.case, plan, Incident(), rules, progress=report),
                False,
            )
            return

        def search(report: Any) -> atco.Result:
            result = atco.solve(plan.case, rules, progress=report)
            return replace(
                result,
                schedule=result.schedule and replace(result.schedule, amendments=plan.amendments),
            )

        state.begin("Solving", search, False)


class Event(Table):
    kind: Literal["leaves", "joins", "away", "opens", "closes"]
    name: str
    start: str
    end: str = ""
    core: str = ""
    credential: str = ""
    endorsed: list[str] = Field(default_factory=list)


class Replan(Action):
    now: str
    events: list[Event] = Field(max_length=500)

    def do(self, state: EditorState) -> None:
        plan, rules = state.plan, state.result.rules if state.result else None
        typed: dict[str, Any] = {
            kind: [
                f"{e.name}@{e.start}" + f"-{e.end}" * bool(e.end and kind != "leaves")
                for e in self.events
                if e.kind == kind
            ]
            for kind in ("leaves", "away", "opens", "closes")
        }
        joins = [
            (self._joiner(plan, event), event.start)
            for event in self.events
            if event.kind == "joins"
        ]
        incident = with_changes(Incident(self.now, joins=joins), plan.case, **typed)
        state.begin(
            "Replanning",
            lambda report: atco.replan(plan.case, plan, incident, rules, progress=report),
            True,
        )

    def _joiner(self, plan: Schedule, event: Event) -> atco.Controller:
        keys = {"core": event.core, "credential": event.credential, "endorsed": event.endorsed}
        until = event.end or plan.case.clock.time(plan.case.clock.slots)
        return newcomer(
            plan.case,
            event.name,
            event.start,
            {} if plan.case.employs(event.name) else keys | {"until": until},
        )


class Choose(Action):
    """Show one way out, or none."""

    kind: str | None

    def do(self, state: EditorState) -> None:
        state.way_out = (
            self.kind if state.proposal and self.kind in state.proposal.remedied else None
        )
        state.touch()


class Accept(Action):
    def do(self, state: EditorState) -> None:
        if not (state.proposal and state.shown and state.shown.schedule):
            raise ValueError("there is no plan to accept")
        state.commit(state.shown.schedule)


class Discard(Action):
    def do(self, state: EditorState) -> None:
        state.proposal = None
        state.touch()


class EditCase(Action):
    name: str
    date: str
    shifts: dict[str, str]
    open: list[dict[str, Any]]
    staff: list[dict[str, Any]]

    def do(self, state: EditorState) -> None:
        old = state.plan.case
        tables = case_tables(replace(old, pins=())) | dict(self)
        if self.shifts != case_tables(old)["shifts"]:
            tables.pop("night", None)  # the new hours decide
        with _heard() as said:
            plan = edits.carried_to(state.plan, case_from(tables, Path("The case")))
        state.commit(plan, " ".join(said))


class Example(Action):
    name: str

    def do(self, state: EditorState) -> None:
        if self.name not in bundled_cases():
            raise ValueError(unknown("example", self.name, bundled_cases()))
        open_case(state, atco.read(self.name))


ACTIONS: dict[str, type[Action]] = {
    "handover": Handover,
    "swap": Swap,
    "seat": Seat,
    "pin": Pin,
    "undo": Undo,
    "redo": Redo,
    "solve": Solve,
    "replan": Replan,
    "choose": Choose,
    "accept": Accept,
    "discard": Discard,
    "case": EditCase,
    "example": Example,
}


def open_case(state: EditorState, case: atco.Case) -> None:
    state.commit(edits.blank(case))
    Solve().do(state)


@contextmanager
def _heard() -> Iterator[list[str]]:
    """What the readers say in this thread, which the command line would print."""
    said, thread = list[str](), threading.get_ident()

    class Listener(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            said.extend([record.getMessage()] * (record.thread == thread))

    listener, loggers = Listener(), [logging.getLogger(name) for name in ("atco", "constraints")]
    for logger in loggers:
        logger.addHandler(listener)
    try:
        yield said
    finally:
        for logger in loggers:
            logger.removeHandler(listener)


def upload(state: EditorState, name: str, data: bytes) -> None:
    """A case, a rules file or a plan. It is read from a copy, under the last part of its name."""
    path = state.draft.uploads / _plain_name(name)
    folder, before = f"{state.draft.uploads}{os.sep}", path.read_bytes() if path.exists() else None
    write_whole(path, data)
    try:
        with _heard() as said:
            _open_upload(state, path)
        state.notice = " ".join([state.notice, *said]).replace(folder, "").strip()
    except InputError as error:
        write_whole(path, before) if before is not None else path.unlink()
        raise InputError(*(fault.replace(folder, "") for fault in error.faults)) from None


def _plain_name(name: str) -> str:
    return re.sub(r"[^\w. ()-]", "_", re.split(r"[/\\]", name)[-1])[-100:].lstrip(". ") or "upload"


def _open_upload(state: EditorState, path: Path) -> None:
    if path.suffix.lower() != ".toml":
        state.commit(atco.read_schedule(path, state.plan.case))
    elif (tables := read_toml(path)).keys().isdisjoint({"rule", "extends", "objective"}):
        if isinstance(tables.get("rules"), str) and tables["rules"]:
            tables["rules"] = _known_rules(state, tables["rules"], path)
        open_case(state, case_from(tables, path))
    else:
        parent = str(tables.get("extends", ""))
        uploaded = parent == _plain_name(parent) and path.with_name(parent).is_file()
        if not uploaded and parent.lower() not in ("", *bundled_rules()):
            cause = f"upload {quoted(parent)} first, and name it with no folder"
            raise InputError(f"{path}, key extends: {cause}")
        rules = load_rules(path)
        if state.result:
            state.commit(
                replace(state.plan, case=replace(state.plan.case, rules=str(path))),
                f"The rules are now {rules.name}.",
                rules,
            )
        else:
            state.touch(f"{path.name} is ready for a case that names it.")


def _known_rules(state: EditorState, name: str, path: Path) -> str:
    """Only a bundled set, a file that was uploaded, or the one in use."""
    if name.lower() in bundled_rules():
        return name
    in_use = [Path(state.result.case.rules)] if state.result and state.result.case.rules else []
    known = [*state.draft.uploads.glob("*.toml"), *in_use, *BUNDLED.glob("*.rules.toml")]
    if found := next(
        (each for each in known if each.name == _plain_name(name) and each != path), None
    ):
        return str(found)
    raise InputError(f"{path}, key rules: upload the rules file {quoted(_plain_name(name))} first")
