"""Selectors over days, such as `time:01:30-05:30 & day:sat`, and the days that they pick."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from constraints.clock import DAY, Clock, Span, parse_duration, parse_range
from constraints.days.calendar import (
    BEGIN,
    END,
    LENGTH,
    SATURDAY,
    WEEKDAYS,
    Calendar,
    DayKind,
    Numbers,
    weekday_named,
)
from constraints.days.duty import DutyType
from constraints.days.measures import Measure, parse_days
from constraints.domain import ALWAYS, Worker
from constraints.errors import unknown
from constraints.language.selectors import Selection, Selector, Vocabulary
from constraints.marks import mask_of
from constraints.names import among

TIMED = ("time", "starts", "ends")
BEYOND = Selector("beyond")
"""The days after the last that a scope reads. No rules file can name it."""
_PLAIN_WORDS = ["work", "rest", "any"]
_WORDS = [*_PLAIN_WORDS, "duty:CODE", "tag:WORD", "day:sat", "day:holiday", "longer:10h"]


def _day_word(text: str, word: str, argument: str) -> Selector | list[str]:
    """The selector that a word stands for, or else the list of the words that there are."""
    if word in TIMED and argument:
        parse_range(argument)
    elif word == "longer" and argument:
        parse_duration(argument)
    elif word == "day" and argument:
        if weekday_named(argument) is None and argument.lower() != "holiday":
            raise ValueError(unknown("day", argument, [*(day[:3] for day in WEEKDAYS), "holiday"]))
    elif not (word in ("duty", "tag") and argument) and text.lower() not in _PLAIN_WORDS:
        return [*_WORDS, *(f"{each}:HH:MM-HH:MM" for each in TIMED)]
    return Selector(word, argument)


VOCABULARY = Vocabulary(_day_word, lambda text: Fraction(DAY * parse_days(text)))


@dataclass(frozen=True)
class DayScope:
    """The calendar as the rules of some people see it: where selectors get their meaning."""

    setting: Calendar
    known_spans: tuple[Span, ...] = ()
    share: Fraction = Fraction(1)
    employed: Span = ALWAYS
    read: Span = ALWAYS
    """No selector picks a day outside these."""

    @classmethod
    def of(cls, calendar: Calendar, worker: Worker) -> "DayScope":
        scope = cls(calendar, worker.on_shift, worker.share, worker.employed)
        return calendar.once(scope, lambda: scope)

    @property
    def clock(self) -> Clock:
        return self.setting.clock

    @property
    def every(self) -> frozenset[int]:
        return self.setting.cells

    @cached_property
    def known(self) -> Numbers:
        """By day: whether it is known what these people do."""
        return mask_of(self.known_spans, self.setting.days)

    @property
    def known_from(self) -> int:
        return int(self.known.argmax())

    @property
    def known_until(self) -> int:
        """The first day after the roster that is not known."""
        return self.setting.end + int(np.append(self.known[self.setting.end :], False).argmin())

    def reading(self, start: int, end: int) -> "DayScope":
        """The same scope, in which selectors pick only these days."""
        return replace(self, read=(start, end))

    def marks(self, selector: Selector) -> Numbers:
        """By kind of day and cell: whether it picks either part."""
        return np.asarray(self.part_marks(selector).any(axis=2))

    def part_marks(self, selector: Selector) -> Numbers:
        """By kind of day, cell and part: whether it is picked."""
        calendar = self.setting
        return calendar.once(selector, lambda: _picks(calendar, selector, calendar.kinds))

    def select(self, selector: Selector) -> Selection:
        return self.setting.once((selector, self.read), lambda: self._select(selector))

    def _select(self, selector: Selector) -> Selection:
        days = self.setting.days
        start = max(0, self.read[0])
        end = min(days, self.read[1])
        if selector == BEYOND:
            return Selection.of((0, end, days), lambda d: self.every if d >= end else frozenset())
        sets = [frozenset(np.flatnonzero(line).tolist()) for line in self.marks(selector)]
        kinds = self.setting.kind_of.tolist()
        cuts = range(days + 1) if len(set(sets)) > 1 else (0, start, end, days)
        return Selection.of(cuts, lambda d: sets[kinds[d]] if start <= d < end else frozenset())

    def amounts(self, selector: Selector, unit: Measure, days: range | None = None) -> Numbers:
        """By day and cell: what it adds to a sum. The days are those of the axis, unless given."""
        calendar = self.setting
        if days is None:
            return _amounts(self.part_marks(selector), calendar.kinds, unit)[calendar.kind_of]
        kinds = calendar.once(days, lambda: [calendar.kind(day) for day in days])
        return _amounts(_picks(calendar, selector, kinds), kinds, unit)


def _amounts(part_marks: Numbers, kinds: Sequence[DayKind], unit: Measure) -> Numbers:
    """By kind of day and cell: what the picked parts add to a sum in this unit."""
    if unit == "minute":
        return (part_marks * _timings(kinds)[..., LENGTH]).sum(axis=2)
    picked = part_marks.any(axis=2).astype(int)
    if unit == "weekend":
        picked[[kind.weekday < SATURDAY for kind in kinds]] = 0
    return picked


def _timings(kinds: Sequence[DayKind]) -> Numbers:
    """The timings as an array by kind, cell and part.

    Most kinds share one tuple, which is converted once.
    """
    distinct = {id(kind.timings): kind.timings for kind in kinds}
    arrays = {key: np.array(timings) for key, timings in distinct.items()}
    return np.array([arrays[id(kind.timings)] for kind in kinds])


def _picks(calendar: Calendar, selector: Selector, kinds: Sequence[DayKind]) -> Numbers:
    """By kind of day, cell and part: whether a selector picks it. A single duty has no second part."""
    has_part = [(True, len(cells) > 1) for cells in calendar.part_cells]
    shape = len(kinds), calendar.size, 2
    return np.broadcast_to(_evaluate(calendar, selector, kinds), shape) & has_part


def _evaluate(calendar: Calendar, selector: Selector, kinds: Sequence[DayKind]) -> Any:
    """What a selector picks, as an array that broadcasts to kinds of day, cells and parts."""
    operands = [_evaluate(calendar, operand, kinds) for operand in selector.operands]
    if selector.word == "!":
        return ~operands[0]
    if selector.word in ("&", "|"):
        join = np.all if selector.word == "&" else np.any
        return join(np.broadcast_arrays(*operands), axis=0)
    if selector.word == "day":
        weekday = weekday_named(selector.argument)
        by_kind = [kind.holiday if weekday is None else kind.weekday == weekday for kind in kinds]
        return np.array(by_kind)[:, None, None]
    if selector.word == "longer":
        timings = _timings(kinds)
        lasts = timings[..., END] - timings[..., BEGIN]
        return calendar.working[:, None] & (lasts > float(parse_duration(selector.argument)))
    test = _duty_test(calendar, selector.word, selector.argument)
    day_off = selector.word in ("rest", "any")
    by_part = [(test(d, d.worked[0]), test(d, d.worked[-1])) for d in calendar.duties]
    return np.array([(day_off, day_off), *by_part])


def _duty_test(
    calendar: Calendar, word: str, argument: str
) -> Callable[[DutyType, DutyType], bool]:
    """A function of a duty and one of its parts, which says whether the word picks that part."""
    if word in _PLAIN_WORDS:
        return lambda duty, _: word == "any" or duty.rest == (word == "rest")
    if word == "tag":
        return lambda duty, part: among(argument, duty.tags + part.tags)
    if word == "duty":
        # Letter case tells two codes apart only where the unit has both.
        codes = [duty.code for duty in calendar.duties]
        named = {argument} if argument in codes else {c for c in codes if among(argument, [c])}
        return lambda duty, part: duty.code in named or part.code in named
    calendar.need_times()
    return lambda _, part: _in_range(part, word, *parse_range(argument))


def _in_range(duty: DutyType, word: str, first: int, last: int) -> bool:
    """Whether a duty `starts` or `ends` in a range of times, or with `time` has any minute in it."""
    if duty.rest or duty.start is None:
        return False
    length = (last - first) % DAY or DAY
    moment = duty.start + duty.length if word == "ends" else duty.start
    offset = (moment - first) % DAY
    return offset < length or (word == "time" and offset + duty.length > DAY)
