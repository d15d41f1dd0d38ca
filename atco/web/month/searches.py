"""Searches of the roster in hand. What was typed, leave and the past are fixed for them."""

import datetime
from dataclasses import replace
from typing import ClassVar, NamedTuple

import numpy as np

from atco import roster
from atco.roster.model.unit import FREE
from atco.roster.outputs import words
from atco.tables.phrases import plural, some_of
from atco.web.state import Action, EditorState, Offer, Reporter
from atco.web.work import Month
from constraints.days.calendar import Numbers

MOST_TOLD = 12


class Attempts(NamedTuple):
    keeping: roster.Result
    """With all that was typed."""
    freely: roster.Result | None
    """Without that, where it leaves no legal roster."""


def _typed(month: Month) -> Numbers:
    """By person and day: whether it was typed."""
    unit = month.grid.unit
    rows = {person.name: row for row, person in enumerate(unit.staff)}
    numbers = {str(unit.date(day)): day for day in range(unit.days)}
    typed = np.zeros(unit.pinned.shape, bool)
    for name, date in month.by_hand:
        if name in rows and date in numbers:
            typed[rows[name], numbers[date]] = True
    return typed


def _pinned(grid: roster.Roster, fixed: Numbers) -> roster.Unit:
    """The unit with these days pinned as they are, but for duties that somebody may not work."""
    unit = grid.unit
    cells = grid.by_staff
    days = np.arange(unit.days)
    possible = np.array([unit.may_work(row)[days, own] for row, own in enumerate(cells)])
    to_pin = fixed & possible & (unit.pinned == FREE)
    return replace(unit, pinned=np.where(to_pin, cells, unit.pinned))


def _new_violations(result: roster.Result) -> int:
    return len(result.violations) - len(result.inherited) + len(result.undecided)


class SolveMonth(Action):
    """A new roster. With `mend`, or once the month has begun, it changes as few days as it can."""

    mend: bool = False
    now: datetime.datetime | None = None
    """On the page's clock."""

    def do(self, state: EditorState) -> None:
        month = state.month
        month.grid.check_rows()
        grid = roster.Roster.of(month.grid.unit, month.grid.by_staff)
        typed = _typed(month)
        today, begun = self._past(grid)
        if today >= grid.unit.days:
            raise ValueError("all its days have passed")
        mends = self.mend or today > 0 or bool(begun.any())
        fixed = begun | grid.standing()
        if not mends:
            _ask_about_loose_duties(state, grid, fixed | typed)

        def attempt(kept: Numbers, report: Reporter) -> roster.Result:
            unit = _pinned(grid, kept)
            rules = month.result.rules
            if mends:
                in_hand = replace(grid, unit=unit)
                return roster.replan(unit, in_hand, (), unit.date(today), rules, progress=report)
            return roster.solve(unit, rules, progress=report)

        def search(report: Reporter) -> Attempts:
            keeping = attempt(fixed | typed, report)
            stopped = keeping.search and keeping.search.interrupted
            if stopped or not _new_violations(keeping) or not (typed & ~fixed)[:, today:].any():
                return Attempts(keeping, None)
            return Attempts(keeping, attempt(fixed, report))

        title = "Mending the roster" if mends else "Solving the roster"
        state.begin(title, search, lambda found: _take(state, grid, found))

    def _past(self, grid: roster.Roster) -> tuple[int, Numbers]:
        """The first day that does not stand, and by person and day the duties of that day which have begun.

        A month in which nothing was worked before now has no past.
        """
        unit = grid.unit
        begun = np.zeros(grid.cells.shape, bool)
        today = -1 if self.now is None else (self.now.date() - unit.start).days
        if self.now is None or today < 0:
            return 0, begun
        if today < unit.days:
            minute = 60 * self.now.hour + self.now.minute
            has_begun = np.array([False, *((duty.start or 0) <= minute for duty in unit.duties)])
            begun[:, today] = (has_begun & unit.working)[grid.cells[:, today]]
        if not unit.working[grid.cells[:, :today]].any():
            return 0, begun
        return today, begun


def _ask_about_loose_duties(state: EditorState, grid: roster.Roster, kept: Numbers) -> None:
    """Ask before a new roster takes the place of duties that are neither `kept` nor pinned."""
    loose = grid.unit.working[grid.cells] & ~kept & (grid.unit.pinned == FREE)
    if loose.any():
        duties = plural(int(loose.sum()), "duty")
        state.ask(
            f"Solve makes a new roster, and may move any of {duties}. Mend changes the fewest."
        )


def _take(state: EditorState, old: roster.Roster, found: Attempts) -> str:
    """Take the search's roster. One that changes what was typed is only offered."""
    result = found.keeping
    if found.freely and _new_violations(found.freely) < _new_violations(result):
        result = found.freely
    assert result.roster is not None
    grid = replace(result.roster, unit=old.unit)
    by_hand = state.month.by_hand
    lost = [each for each in old.changes_to(grid) if (each.controller, str(each.date)) in by_hand]
    if not lost:
        state.commit_grid(grid)
        return _account(result)
    unit = old.unit
    told = [f"{c.controller}'s {c.before or 'day off'} {unit.on(unit.day(c.date))}" for c in lost]
    question = f"No legal roster was found that keeps all that you typed. This one changes {some_of(told)}."
    kept = by_hand - {(each.controller, str(each.date)) for each in lost}
    state.offer = Offer(question, state.month_with(grid, by_hand=kept))
    return ""


def _account(result: roster.Result) -> str:
    lines = [] if result.legal else [f"{words.verdict(result)}.", *result.reason.splitlines()]
    lines.append(words.cost(result))
    moved = [f"{name}: {how}." for name, how in words.changes(result)]
    lines += moved[:MOST_TOLD]
    if len(moved) > MOST_TOLD:
        lines.append(f"And {len(moved) - MOST_TOLD} more.")
    return "\n".join(filter(None, lines))


class AnswerOffer(Action):
    is_direct: ClassVar[bool] = True
    yes: bool

    def do(self, state: EditorState) -> None:
        if state.offer and self.yes:
            state.commit(replace(state.work, month=state.offer.month))
        else:
            state.offer = None
            state.touch()


class HowMany(Action):
    like: str

    def do(self, state: EditorState) -> None:
        month = state.month
        month.grid.unit.row(self.like)
        unit = month.grid.unit_with_standing_pinned()
        state.begin(
            "Counting the people that it takes",
            lambda report: roster.staff(unit, self.like, month.result.rules, progress=report),
            lambda found: "\n".join(found.sentences()),
        )


ACTIONS: dict[str, type[Action]] = {
    "solve-month": SolveMonth,
    "answer-offer": AnswerOffer,
    "how-many": HowMany,
}
