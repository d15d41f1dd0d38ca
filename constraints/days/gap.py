"""`gap`: after the last duty of a match of a pattern, some time passes before the next.

It holds between the two duties of one day too. There the match ends on that day, read as its first duty.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from constraints.clock import DAY, duration_text
from constraints.days.base import HOUR, DayRule
from constraints.days.calendar import BEGIN, END, LENGTH, MOST_DAYS, Calendar, Timing, day_text
from constraints.days.holding import DayCheck, Holding, WeightedAutomaton
from constraints.days.measures import Minutes
from constraints.days.selectors import DayScope
from constraints.days.sequences import DayPatternCheck
from constraints.days.timings import minute_of, timing_of, timings_table
from constraints.forms.alphabet import WIDTH
from constraints.forms.tape import Reading, Tape, report
from constraints.jit.blocks import Ints
from constraints.jit.kernel import compiled, inlined
from constraints.jit.machine import at
from constraints.kinds.base import WORK, Breach, Finder, Miss, SelectorKey
from constraints.kinds.pattern import FINAL, OPENING, WORDS, PatternKey, states_entered, step_states
from constraints.language.selectors import Selection, Selector
from constraints.patterns import syntax
from constraints.patterns.automaton import START

OPCODE = 7
PATTERN, TIMINGS, WORKING, FIRST_PARTS, WAITS, LEAST, REACHING, JUDGED_FROM, JUDGED_UNTIL = range(9)


class Gap(DayRule):
    after: PatternKey = Field(description="The days that call for a rest.")
    before: SelectorKey = Field(WORK, description="The duties that must wait for it.")
    min: Minutes = Field(description="From the end of the one to the start of the other.")
    reaching: Minutes = Field(
        0, description="Only once the days of work in a row add up to so much time."
    )

    @model_validator(mode="after")
    def _has_a_next_duty(self) -> Self:
        if "$" in self.after.text:
            raise ValueError("no duty comes after the end, $; did you mean to leave it out?")
        return self

    @property
    def unit(self) -> int:
        return HOUR

    @property
    def days_back(self) -> int:
        matched = syntax.longest(self.after.tree) + self.reaching // HOUR
        return int(min(MOST_DAYS, matched + self.min // DAY + 2))

    def selectors(self) -> Iterable[Selector]:
        return [*syntax.atoms(self.after.tree), self.before]

    def checks(self, scope: DayScope) -> Iterator[DayCheck]:
        calendar = scope.setting
        calendar.need_times()
        first_waits = scope.part_marks(self.before)[:, :, 0]
        second_waits = first_waits[:, [cells[-1] for cells in calendar.part_cells]]
        waits = np.stack([first_waits, second_waits], axis=2).reshape(len(calendar.kinds), -1)
        after = DayPatternCheck.of(self.after, scope)
        yield GapCheck(calendar, after, tuple(map(tuple, waits.tolist())), self.min, self.reaching)

    def meaning(self) -> str:
        following = "duty" if self.before == WORK else f"duty, if it is '{self.before}'"
        return f"At least {duration_text(self.min)} pass from {self._cause} to the next {following}"

    @property
    def _cause(self) -> str:
        if self.reaching:
            return f"'{self.after.text}' that ends a run of {duration_text(self.reaching)}"
        return f"'{self.after.text}'"

    def complaint(self, scope: DayScope, row: Sequence[int], breach: Breach) -> str:
        calendar = scope.setting
        first_day = breach.start
        last_day = breach.end - 1
        earlier = calendar.duties[row[first_day] - 1].worked[-1]
        later = calendar.duties[row[last_day] - 1].worked[0]
        if first_day == last_day:
            earlier, later = later, earlier
        why = "" if self._cause == "'work'" else f" after {self._cause}"
        return (
            f"rests {duration_text(max(0, self.min - breach.amount))} between "
            f"{earlier.code} on {day_text(calendar.date(first_day))} and "
            f"{later.code} on {day_text(calendar.date(last_day))}; "
            f"the minimum{why} is {duration_text(self.min)}"
        )


class _State(NamedTuple):
    """What the automaton knows at the start of a day."""

    with_duty: int
    without_duty: int
    """The pattern's own states, for the matches under way that take in the last duty, and the others."""
    free_from: int = 0
    """The minute of this day from which the next duty may start, if it must wait."""
    matched: bool = False
    worked: int = 0
    """The minutes of the days of work in a row."""
    reached: bool = False
    """Whether the last duty took those to `reaching`."""


class _Seen(NamedTuple):
    """What the automaton needs to know of one day and its cell."""

    entered: int
    minutes: int
    """The length of the day."""
    timings: tuple[Timing, Timing] | None = None
    """None on a day of rest."""
    waits: bool = False
    judged: bool = False
    """Whether a rest that starts on this day is judged."""
    first_entered: int = 0
    """The states that the first of two duties enters, if the second must wait for it."""


@dataclass(frozen=True)
class GapCheck(DayCheck):
    calendar: Calendar
    after: DayPatternCheck
    waits: tuple[tuple[bool, ...], ...]
    """By kind of day, then two for each cell: whether its first and its second duty must wait."""
    least: int
    reaching: int
    opcode = OPCODE
    holding = Holding.GRAPH

    @property
    def selections(self) -> Sequence[Selection]:
        return []

    def __str__(self) -> str:
        return f"{self.after}, and {self.least} minutes from the last duty of each match"

    def must_wait(self, day: int, cell: int, part: int) -> bool:
        judged = day >= self.calendar.judged_from
        return judged and self.waits[self.calendar.kind_of[day]][2 * cell + part]

    def operands(self, tape: Tape) -> list[int]:
        calendar = self.calendar
        waits = [tape.table(line) for line in self.waits]
        first_parts = [cells[0] if len(cells) == 2 else 0 for cells in calendar.part_cells]
        return [
            tape.table(self.after.operands(tape)),
            timings_table(tape, calendar),
            tape.table(calendar.working.tolist()),
            tape.table(first_parts),
            tape.table(waits[kind] for kind in calendar.kind_of.tolist()),
            self.least,
            self.reaching,
            calendar.judged_from,
            calendar.end,
        ]

    def finder(self, alphabet: Any) -> Finder:
        spelt = self.after.spelling.spell(alphabet)
        whole = alphabet.compile(rf"(?:{spelt})\Z")
        each_start = alphabet.compile(rf"\G(?:...)*?(?={spelt})...")
        longest = syntax.longest(self.after.tree)

        def ends_a_match(text: str, starts: Sequence[int], day: int, following: int) -> bool:
            """Whether some match takes in this day, and ends before the following duty."""
            near = starts[bisect_left(starts, day + 1 - longest) : bisect_right(starts, day)]
            return any(
                whole.match(text, WIDTH * start, WIDTH * end)
                for start in reversed(near)
                for end in range(day + 1, int(min(following, start + longest)) + 1)
            )

        def find(text: str, concurrent: bool) -> Iterator[Miss]:
            starts = None
            for (day, cell, *_), following, lack in self._short_rests(alphabet.duties(text)):
                if day == following:
                    first_alone = text[: WIDTH * day] + alphabet.slot_text(day, cell)
                    matched = ends_a_match(first_alone, range(day + 1), day, day + 1)
                else:
                    if starts is None:
                        starts = [each.end() // WIDTH - 1 for each in each_start.finditer(text)]
                    matched = ends_a_match(text, starts, day, following)
                if matched:
                    yield day, following + 1, lack

        return Finder([each_start.pattern, alphabet.each_duty.pattern], find)

    def _short_rests(self, duties: Sequence[Any]) -> Iterator[tuple[Any, int, int]]:
        """Each duty whose rest is too short if a match ends with it, the next one's day, and the lack."""
        worked = 0
        for duty, following in pairwise(duties):
            worked += duty.length
            lack = self.least - (following.begin - duty.end)
            if lack > 0 and worked >= self.reaching and duty.day < self.calendar.end:
                part = int(following.day == duty.day)
                if self.must_wait(following.day, following.day_cell, part):
                    yield duty, following.day, lack
            if following.day > duty.day + 1:
                worked = 0

    def weighted_automaton(self, calendar: Calendar, hard: bool) -> WeightedAutomaton:
        def alike(day: int) -> Hashable:
            judged = day >= calendar.judged_from, day < calendar.end
            return calendar.kind_of[day], self.after.picked_on(day), judged

        start = _State(0, self.after.spelling.automaton.opening)
        return WeightedAutomaton(start, self._see, self._step, alike)

    def _see(self, day: int, cell: int) -> _Seen:
        calendar = self.calendar
        kind = calendar.kinds[calendar.kind_of[day]]
        seen = _Seen(self.after.entered(day, frozenset([cell])), kind.minutes)
        if not calendar.working[cell]:
            return seen
        first, *second = calendar.part_cells[cell]
        if second and self.must_wait(day, cell, 1):
            seen = seen._replace(first_entered=self.after.entered(day, frozenset([first])))
        return seen._replace(
            timings=kind.timings[cell],
            waits=self.must_wait(day, cell, 0),
            judged=day < calendar.end,
        )

    def _step(self, state: _State, seen: _Seen) -> tuple[_State, int]:
        """The state after a day, and the minutes of rest that its duties lack."""
        pattern = self.after.spelling.automaton
        if seen.timings is None:
            miss = 0
            state = state._replace(
                with_duty=pattern.after(state.with_duty) & seen.entered,
                without_duty=pattern.after(state.without_duty) & seen.entered | START,
                worked=0,
            )
        else:
            state, miss = self._step_over_duties(state, seen, *seen.timings)
        matched = state.reached and (state.matched or bool(state.with_duty & pattern.final))
        free_from = state.free_from - seen.minutes
        may_have_to_wait = free_from > 0 and state.reached and (matched or state.with_duty)
        if may_have_to_wait:
            return state._replace(free_from=free_from, matched=matched), miss
        return state._replace(free_from=0, matched=False, reached=False), miss

    def _step_over_duties(
        self, state: _State, seen: _Seen, first: Timing, second: Timing
    ) -> tuple[_State, int]:
        pattern = self.after.spelling.automaton
        following = pattern.after(state.with_duty | state.without_duty)
        miss = 0
        if state.matched and seen.waits:
            miss += max(0, state.free_from - first[BEGIN])
        worked = state.worked + first[LENGTH]
        first_ends_a_match = following & seen.first_entered & pattern.final
        if seen.judged and worked >= self.reaching and first_ends_a_match:
            miss += max(0, self.least - (second[BEGIN] - first[END]))
        worked = min(self.reaching, worked + second[LENGTH])
        after = _State(
            with_duty=following & seen.entered,
            without_duty=START,
            free_from=second[END] + self.least,
            worked=worked,
            reached=seen.judged and worked == self.reaching,
        )
        return after, miss


@inlined
def _must_wait(reading: Reading, operands: Ints, day: int, part: int) -> bool:
    line = reading.tape[operands[WAITS] + day]
    waits = reading.tape[line + 2 * reading.probe.row[day] + part]
    return waits != 0 and day >= operands[JUDGED_FROM]


@compiled
def _judge_rest(reading: Reading, operands: Ints, last: int, day: int) -> None:
    """Report the rest from the duty of one day to that of a later one, or between the two of one day."""
    part = 1 if last == day else 0
    if last < operands[JUDGED_UNTIL] and _must_wait(reading, operands, day, part):
        begins = minute_of(reading, operands[TIMINGS], last, 1 - part, END)
        rest = minute_of(reading, operands[TIMINGS], day, part, BEGIN) - begins
        if rest < operands[LEAST]:
            report(reading, last, day + 1, operands[LEAST] - rest)


@compiled
def _ends_a_match(reading: Reading, pattern: Ints, reachable: Ints, day: int, cell: int) -> bool:
    """Whether a match would end on this day, if it held this cell."""
    entered = at(reachable, pattern[WORDS])
    states_entered(reading, pattern, day, cell, entered)
    for word in range(pattern[WORDS]):
        if reachable[word] & entered[word] & reading.tape[pattern[FINAL] + word]:
            return True
    return False


@inlined
def _open_matches(tape: Ints, pattern: Ints, with_duty: Ints, without_duty: Ints) -> None:
    """Write out the states before the first day, when no match has had a duty yet."""
    for word in range(pattern[WORDS]):
        with_duty[word] = 0
        without_duty[word] = tape[pattern[OPENING] + word]


@inlined
def _enter(tape: Ints, pattern: Ints, reachable: Ints, entered: Ints, states: Ints) -> int:
    """Write out the `states` that are both reachable and entered. Returns 0 unless one of them is final."""
    matched = 0
    for word in range(pattern[WORDS]):
        states[word] = reachable[word] & entered[word]
        matched |= states[word] & tape[pattern[FINAL] + word]
    return matched


@compiled
def check_gaps(reading: Reading, operands: Ints) -> None:
    """Follow the pattern along the row, and judge the rest after each duty that ends a match."""
    tape = reading.tape
    pattern = at(tape, operands[PATTERN])
    words = pattern[WORDS]
    with_duty = reading.scratch  # the states of the matches under way that take in the last duty
    without_duty = at(with_duty, words)
    reachable = at(without_duty, words)
    entered = at(reachable, words)
    _open_matches(tape, pattern, with_duty, without_duty)
    last = -2  # the day of the last duty
    worked = 0  # the minutes of the days of work in a row, up to that one
    matched = 0
    for day in range(reading.slots):
        cell = reading.probe.row[day]
        if tape[operands[WORKING] + cell]:
            if matched and worked >= operands[REACHING]:
                _judge_rest(reading, operands, last, day)
            if last < day - 1:
                worked = 0
            for word in range(words):
                with_duty[word] |= without_duty[word]
                without_duty[word] = 0
            step_states(tape, pattern, with_duty, reachable)
            worked += timing_of(reading, operands[TIMINGS], day, 0)[LENGTH]
            first = tape[operands[FIRST_PARTS] + cell]
            calls_for_rest = first != 0 and worked >= operands[REACHING]
            if calls_for_rest and _ends_a_match(reading, pattern, reachable, day, first):
                _judge_rest(reading, operands, day, day)
            worked += timing_of(reading, operands[TIMINGS], day, 1)[LENGTH]
            last = day
            matched = 0
        else:
            step_states(tape, pattern, with_duty, reachable)
        states_entered(reading, pattern, day, cell, entered)
        matched |= _enter(tape, pattern, reachable, entered, with_duty)
        step_states(tape, pattern, without_duty, reachable)
        _enter(tape, pattern, reachable, entered, without_duty)
        without_duty[0] |= START  # a match may start on any day
