"""What the page is told of a shift. Its times are slots, and its seats the airspace's cells."""

from collections.abc import Iterable
from typing import Any

from atco.shift.model.case import Case, Pin
from atco.shift.model.result import Result
from atco.shift.model.room import handovers_of
from atco.shift.model.schedule import Schedule, duty_for
from atco.shift.model.spelling import cell_text, seat_words, seats_in
from atco.shift.outputs import words
from atco.shift.outputs.layout import PlanLayout
from atco.web.notices import for_the_page
from atco.web.shift.actions import proposed
from atco.web.shift.board import WatchBoard
from atco.web.state import EditorState, Proposal
from atco.web.watch import as_worked
from atco.web.work import WatchRecord
from constraints.backends.checker import Violation
from constraints.marks import runs, spans_of


class ShiftViewer:
    def __init__(self, state: EditorState) -> None:
        self.state = state
        self._room: tuple[Case, list[int], dict[str, Any]] | None = None
        self._board: WatchBoard | None = None
        self._verdict: tuple[Schedule, WatchRecord, int, Result] | None = None

    def verdict(self, plan: Schedule, minute: int) -> Result:
        """The one verdict on a plan for the shift in hand: the audit of what was worked, and of the plan from then on."""
        shift = self.state.shift
        if plan is shift.plan and shift.log.since is None:
            return shift.result
        known = self._verdict
        if known is None or known[0] is not plan or known[1:3] != (shift.log, minute):
            result = self.state.audit(as_worked(plan, shift.log, minute))
            self._verdict = plan, shift.log, minute, result
            return result
        return known[3]

    def board(self, minute: int) -> dict[str, Any]:
        shift = self.state.shift
        if self._board is None or self._board.shift is not shift:
            self._board = WatchBoard(shift, self.state.checker_by_the_minute())
        minute = max(0, min(minute, shift.plan.case.clock.minutes - 1))
        return self._board.at(minute, self.verdict(shift.plan, minute))

    def view(self, minute: int) -> dict[str, Any]:
        shift = self.state.shift
        proposal = self.state.proposal
        result = self.verdict(proposed(self.state) or shift.plan, minute)
        return self._plan(result) | {
            "logged": shift.log.since is not None,
            "relieved": bool(shift.log.reliefs),
            "begun": bool(shift.plan.now or shift.log.since is not None),
            "proposal": proposal and _proposal(proposal, result),
            "by_hand": _spans(shift.by_hand),
        }

    def _plan(self, result: Result) -> dict[str, Any]:
        case = result.case
        plan = result.schedule
        assert plan is not None
        changes = result.revision.changes if result.revision else ()
        briefings = result.revision.briefings if result.revision else ()
        empty = not plan.cells.any()
        marks = [] if empty else words.marks_of(result)
        return self._about_the_room(result) | {
            "verdict": "No plan yet" if empty else words.verdict(result),
            "legal": result.legal,
            "empty": empty,
            "mendable": bool(result.new_violations) and not empty,
            "amendments": plan.amendments,
            "caveat": result.rules.caveat,
            "fitness": result.fitness,
            "now": plan.now,
            "people": _people(result.case, plan),
            "pins": _spans(case.pins),
            "changes": [
                [change.controller, change.after.start, change.after.end] for change in changes
            ],
            "moves": [[told.controller, told.text] for told in briefings],
            "marks": [_mark(mark.kind, mark.violation) for mark in marks],
        }

    def _about_the_room(self, result: Result) -> dict[str, Any]:
        """It stays the same from edit to edit."""
        case = result.case
        cells = seats_in(result.schedule) if result.schedule else []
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


def _people(case: Case, plan: Schedule) -> list[dict[str, Any]]:
    """The lines of the chart."""
    handovers = handovers_of(plan)
    return [
        {
            "name": person.name,
            "runs": runs(plan.cells[row]),
            "absent": spans_of(~case.presence(person)),
            "elsewhere": person.elsewhere,
            "handovers": [(duty.start, duty.end) for duty in handovers[row]],
        }
        for row, person in enumerate(plan.controllers)
    ]


def _spans(pins: Iterable[Pin]) -> list[list[Any]]:
    return [[pin.controller, pin.duty.start, pin.duty.end] for pin in pins]


def _mark(kind: str, violation: Violation) -> dict[str, Any]:
    """A violation. The words of its rule are left out if the message has them."""
    is_told = violation.text.rstrip(".") in violation.message
    return {
        "kind": kind,
        "who": violation.controller,
        "rule": violation.rule,
        "start": violation.start,
        "end": violation.end,
        "message": violation.message,
        "text": "" if is_told else violation.text,
    }


def _proposal(proposal: Proposal, verdict: Result) -> dict[str, Any]:
    shown = proposal.shown
    return {
        "verdict": words.verdict(verdict if shown.schedule else shown),
        "why": [*map(for_the_page, words.explanation(shown))],
        "acceptable": shown.schedule is not None,
        "soon": shown.revision and shown.revision.soon,
        "chosen": proposal.way_out,
        "ways": [
            {"kind": r.kind, "cost": words.cost(r), "summary": r.summary, "helps": r.helps}
            for r in proposal.result.remedies
        ],
    }


def _room(result: Result, cells: list[int]) -> dict[str, Any]:
    case = result.case
    layout = PlanLayout(result)
    seats = case.airspace.seats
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
