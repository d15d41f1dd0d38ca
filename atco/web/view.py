"""What the page is told. Its times are slots, and its seats the airspace's cells."""

from dataclasses import replace
from typing import Any

from atco.shift.files.case_text import case_tables, person_keys
from atco.shift.files.reading import bundled_cases
from atco.shift.model.case import Case
from atco.shift.model.result import Result
from atco.shift.model.schedule import duty_for
from atco.shift.model.spelling import cell_text, seat_words, seats_in
from atco.shift.report import words
from atco.shift.report.layout import Layout
from atco.web.edits import blank
from atco.web.state import EditorState
from constraints.marks import runs, spans_of


class Viewer:
    def __init__(self, state: EditorState) -> None:
        self.state = state
        self._room: tuple[Case, list[int], dict[str, Any]] | None = None

    def status(self) -> dict[str, Any]:
        job, status = self.state.job, None
        if job:
            progress = job.progress
            status = {
                "title": job.title,
                "share": progress and progress.share,
                "fitness": progress and progress.fitness,
            }
        return {"version": self.state.version, "job": status}

    def view(self) -> dict[str, Any]:
        state, shown = self.state, self.state.shown
        about = self.status() | {
            "notice": state.notice,
            "examples": bundled_cases(),
            "undo": bool(state.past),
            "redo": bool(state.future),
        }
        if shown is None or state.result is None:
            return about
        if proposal := state.proposal:
            revision = shown.revision
            about["proposal"] = {
                "verdict": words.verdict(shown),
                "why": words.explanation(shown),
                "acceptable": shown.schedule is not None,
                "soon": revision and revision.soon,
                "moves": revision and [[told.controller, told.text] for told in revision.briefings],
                "chosen": state.way_out,
                "ways": [
                    {"kind": r.kind, "cost": words.cost(r), "summary": r.summary, "helps": r.helps}
                    for r in proposal.remedies
                ],
            }
        return about | self._plan(shown if shown.schedule else state.result)

    def _plan(self, result: Result) -> dict[str, Any]:
        case, plan = result.case, result.schedule or blank(result.case)
        changes, empty = result.revision.changes if result.revision else (), not plan.cells.any()
        return self._about_the_room(result) | {
            "verdict": "No plan yet" if empty else words.verdict(result),
            "legal": result.legal,
            "empty": empty,
            "amendments": plan.amendments,
            "fitness": result.fitness,
            "now": plan.now,
            "people": [
                {
                    "name": person.name,
                    "runs": runs(row),
                    "absent": spans_of(~case.presence(person)),
                    "elsewhere": person.elsewhere,
                }
                for person, row in zip(plan.controllers, plan.cells, strict=True)
            ],
            "pins": [[pin.controller, pin.duty.start, pin.duty.end] for pin in case.pins],
            "changes": [
                [change.controller, change.after.start, change.after.end] for change in changes
            ],
            "marks": [
                {
                    "kind": mark.kind,
                    "rule": v.rule,
                    "who": v.controller,
                    "start": v.start,
                    "end": v.end,
                    "message": v.message,
                    "text": v.text,
                }
                for mark in ([] if empty else words.marks_of(result))
                for v in [mark.violation]
            ],
        }

    def _about_the_room(self, result: Result) -> dict[str, Any]:
        """It stays the same from edit to edit."""
        case, cells = result.case, seats_in(result.schedule) if result.schedule else []
        if self._room is None or self._room[0] is not case or self._room[1] != cells:
            self._room = case, cells, _room(result, cells)
        return self._room[2] | {
            "title": words.title(result),
            "particulars": words.particulars(result),
        }


def _room(result: Result, cells: list[int]) -> dict[str, Any]:
    case, layout, seats = result.case, Layout(result), result.case.airspace.seats
    duties = {cell: duty_for(case.airspace, 0, 0, cell) for cell in cells}
    return {
        "clock": vars(case.clock),
        "seats": [
            {
                "cell": cell,
                "name": seat_words(case.airspace, duty),
                "label": cell_text(seats, cell),
                "short": layout.labels(duty)[-1],
                "first": seats.in_charge(cell),
                "open": spans_of(case.open_slots(cell)),
                **layout.paints[duty.sector or "", duty.role]._asdict(),
            }
            for cell, duty in duties.items()
        ],
        "openings": [
            [
                {"start": b.start, "end": b.end, "label": b.labels[0], **b.paint._asdict()}
                for b in lane.bars
            ]
            for lane in layout.openings
        ],
        "sectors": [sector.name for sector in case.airspace.sectors],
        "cores": list(case.airspace.cores.values()),
    }


def case_form(case: Case) -> dict[str, Any]:
    """The parts of a case that the page can edit, with a line for each person."""
    tables = case_tables(replace(case, pins=()))
    staff = [
        {"name": person.name, **person_keys(case.clock, person)} for person in case.controllers
    ]
    return {
        "name": case.name,
        "date": case.date,
        "shifts": tables["shifts"],
        "open": tables["open"],
        "staff": staff,
    }
