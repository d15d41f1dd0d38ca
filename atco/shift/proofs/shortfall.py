"""Whether the staff can cover the seats, and how long seats must stay empty if they cannot."""

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from atco.shift.model.room import Room
from atco.shift.model.schedule import Matrix
from atco.shift.proofs.classes import Detail, classes_of, details_for
from atco.shift.proofs.cover import CoverModel
from atco.shift.proofs.master import ONE, TOLERANCE, Master
from constraints.backends.lowering import Lowering
from constraints.clock import Span

FIRST_SEAT_PENALTY = 1000


@dataclass(frozen=True)
class Shortfall:
    """A proof that there is no legal plan."""

    cover: CoverModel
    master: Master
    with_no_row: list[int]
    """The people who have no legal row at all, whatever the others do."""
    detail: Detail

    def narrow(self, deadline: float) -> tuple[int, int]:
        """A short stretch of time whose seats alone cannot be covered. The prices are then its own."""
        master = self.master
        start, end = self._priced_span((0, len(self.cover.open)))
        if not master.prices[:-1][self.cover.slot_of >= 0].any():
            return start, end
        for trims_start in (True, False):
            step = (end - start) // 2
            while step and time.monotonic() < deadline:
                span = (start + step, end) if trims_start else (start, end - step)
                if span[0] < span[1] and self._holds_within(span, deadline):
                    start, end = self._priced_span(span)
                else:
                    step //= 2
        return start, end

    def _holds_within(self, span: Span, deadline: float) -> bool:
        """Try the proof on the seats of these slots alone. If it fails, the prices are put back."""
        prices = self.master.prices
        self.master.penalise_only(self.cover.lines_in(span))
        if _proves(self.master, deadline):
            return True
        self.master.prices = prices
        return False

    def _priced_span(self, default: Span) -> Span:
        """From the first slot that has a price to the last."""
        slot_of = self.cover.slot_of
        slots = slot_of[(self.master.prices[:-1] != 0) & (slot_of >= 0)].tolist()
        return (min(slots), max(slots) + 1) if slots else default


def shortfall(
    room: Room,
    rules: Lowering,
    deadline: float,
    past: Matrix | None = None,
    details: Iterable[Detail] = (),
    only: int | None = None,
    span: Span | None = None,
) -> Shortfall | None:
    """A proof that the seats cannot be covered, or None if none is found in time.

    With `only`, it asks no more than whether that person has any legal row.
    With `span`, only the seats of those slots need be covered.
    """
    for detail in details or details_for(room):
        cover = CoverModel(room, rules, classes_of(room, rules, deadline, past, detail, only, span))
        master = cover.master()
        if span:
            master.penalise_only(cover.lines_in(span))
        with_no_row = _people_with_no_row(cover, master)
        if with_no_row or (only is None and _proves(master, deadline)):
            return Shortfall(cover, master, with_no_row, detail)
    return None


def _people_with_no_row(cover: CoverModel, master: Master) -> list[int]:
    pricing = master.price(master.prices)
    return [
        row
        for (_, rows), priced in zip(cover.kinds, pricing, strict=True)
        if not priced.columns
        for row in rows
    ]


def _proves(master: Master, deadline: float) -> bool:
    return master.generate(lambda bound, value: bound > 0 or value < TOLERANCE, deadline) > 0


def least_empty_slots(
    room: Room, rules: Lowering, deadline: float, past: Matrix | None = None
) -> int | None:
    """The fewest slots for which seats that are not their sector's first must stay empty.

    None if no empty seats would do.
    """
    if room.case.handover:  # a seat that has stood empty needs none, which the paths do not know
        return 0
    cover = CoverModel(room, rules, classes_of(room, rules, deadline, past))
    seats = room.seats
    lines = cover.line_of[:, [cell for cell in seats.all if not seats.in_charge(cell)]]
    spare = np.bincount(lines[lines >= 0], minlength=len(cover.slot_of))
    master = cover.master(FIRST_SEAT_PENALTY * ONE, spare=spare)
    most = int(spare.sum())
    if _people_with_no_row(cover, master):
        return None
    bound = master.generate(
        lambda bound, value: bound > most or cannot_rise(bound, value), deadline
    )
    return None if bound > most else max(0, math.ceil(bound))


def cannot_rise(bound: Fraction, value: float) -> bool:
    """Whether a bound, rounded up, is as high as it can get."""
    return math.ceil(bound) >= value - 1e-4
