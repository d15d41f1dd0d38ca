"""What the page is told of a shift. Its times are slots, and its seats the airspace's cells."""

import threading
from typing import Any

from atco.shift.model.case import Case
from atco.shift.model.result import Result
from atco.shift.model.room import handovers_of
from atco.shift.model.schedule import duty_for
from atco.shift.model.spelling import cell_text, seat_words, seats_in
from atco.shift.report import words
from atco.shift.report.layout import Layout
from atco.web.shift.board import Board
from atco.web.state import EditorState, Proposal
from atco.web.work import Shift
from constraints.backends.checker import Violation
from constraints.marks import runs, spans_of


class ShiftViewer:
    def __init__(self, state: EditorState) -> None:
        self.state, self._lock = state, threading.RLock()
        self._room: tuple[Case, list[int], dict[str, Any]] | None = None
        self._board: Board | None = None

    def board(self, shift: Shift, minute: int | None = None) -> Any:
        """At a minute; or with none, the audit of the record."""
        with self._lock:
            if self._board is None or self._board.shift is not shift:
                self._board = Board(shift, self.state.checker)
            return self._board.audit() if minute is None else self._board.at(minute)

    def view(self) -> dict[str, Any]:
        shift, proposal = self.state.shift, self.state.proposal
        about = {
            "logged": shift.record.since is not None,
            "begun": bool(shift.plan.now or shift.record.since),
            "proposal": proposal and _proposal(proposal),
        }
        if proposal and proposal.shown.schedule:
            return about | self._plan(proposal.shown)
        view = about | self._plan(shift.result)
        return view | self._by_the_minute(shift, view) if shift.record.reliefs else view

    def _by_the_minute(self, shift: Shift, view: dict[str, Any]) -> dict[str, Any]:
        """Breaches that the plan's grid hides."""
        length, told = (
            shift.plan.case.clock.slot_minutes,
            {(v.rule, v.controller) for v in shift.result.violations},
        )
        marks: list[dict[str, Any]] = [
            _mark("new", v)
            | {
                "start": v.start // length,
                "end": -(-v.end // length),
                "message": f"By the minute, {v.message}",
            }
            for v in self.board(shift).violations
            if (v.rule, v.controller) not in told
        ]
        verdict = f"Illegal by the minute: {words.plural(len(marks), 'violation')}"
        ahead = any(mark["end"] > (shift.plan.now or 0) for mark in marks)
        return {"marks": marks + view["marks"], "mendable": view["mendable"] or ahead} | (
            {"verdict": verdict, "legal": False} if marks and view["legal"] else {}
        )

    def _plan(self, result: Result) -> dict[str, Any]:
        case, plan, revision = result.case, result.schedule, result.revision
        assert plan is not None
        changes, empty = revision.changes if revision else (), not plan.cells.any()
        return self._about_the_room(result) | {
            "verdict": "No plan yet" if empty else words.verdict(result),
            "legal": result.legal,
            "empty": empty,
            "mendable": bool(result.new_violations) and not empty,
            "amendments": plan.amendments,
            "fitness": result.fitness,
            "now": plan.now,
            "people": [
                {
                    "name": person.name,
                    "runs": runs(row),
                    "absent": spans_of(~case.presence(person)),
                    "elsewhere": person.elsewhere,
                    "handovers": [(duty.start, duty.end) for duty in handovers],
                }
                for person, row, handovers in zip(
                    plan.controllers, plan.cells, handovers_of(plan), strict=True
                )
            ],
            "pins": [[pin.controller, pin.duty.start, pin.duty.end] for pin in case.pins],
            "changes": [
                [change.controller, change.after.start, change.after.end] for change in changes
            ],
            "moves": [[told.controller, told.text] for told in revision.briefings]
            if revision
            else [],
            "marks": [
                _mark(mark.kind, mark.violation)
                for mark in ([] if empty else words.marks_of(result))
            ],
        }

    def _about_the_room(self, result: Result) -> dict[str, Any]:
        """It stays the same from edit to edit."""
        case, cells = result.case, seats_in(result.schedule) if result.schedule else []
        trains = result.schedule and case.airspace.seats.is_training(result.schedule.cells).any()
        if trains or any(person.trains for person in case.controllers):
            cells += [*map(case.airspace.seats.training, cells)]
        if self._room is None or self._room[0] is not case or self._room[1] != cells:
            self._room = case, cells, _room(result, cells)
        return self._room[2] | {
            "title": words.title(result),
            "particulars": words.particulars(result),
            "date": case.date,
        }


def _mark(kind: str, violation: Violation) -> dict[str, Any]:
    told = violation.text.rstrip(".") in violation.message
    return {"kind": kind, "who": violation.controller, "text": "" if told else violation.text} | {
        key: getattr(violation, key) for key in ("rule", "start", "end", "message")
    }


def _proposal(proposal: Proposal) -> dict[str, Any]:
    shown = proposal.shown
    return {
        "verdict": words.verdict(shown),
        "why": words.explanation(shown),
        "acceptable": shown.schedule is not None,
        "soon": shown.revision and shown.revision.soon,
        "chosen": proposal.way_out,
        "ways": [
            {"kind": r.kind, "cost": words.cost(r), "summary": r.summary, "helps": r.helps}
            for r in proposal.result.remedies
        ],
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
                "training": duty.training,
                "open": spans_of(case.open_slots(int(seats.seat_of[cell]))),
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
