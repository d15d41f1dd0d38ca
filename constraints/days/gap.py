"""`gap`: after the last duty of a match of a pattern, some time passes before the next."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

from pydantic import Field, model_validator

from constraints.clock import duration_text
from constraints.days.base import HOUR, DayRule
from constraints.days.calendar import Calendar, day_text
from constraints.days.selectors import DayScope, Minutes
from constraints.forms.alphabet import WIDTH
from constraints.forms.automata import Letter, Letters, RowAutomaton
from constraints.forms.tape import Reading, Tape, report
from constraints.jit.blocks import Ints
from constraints.jit.kernel import compiled
from constraints.jit.machine import at
from constraints.kinds.base import WORK, Breach, Check, Finder, Miss, SelectorKey
from constraints.kinds.pattern import (
    FINAL,
    OPENING,
    WORDS,
    PatternCheck,
    PatternKey,
    states_entered,
    step_states,
)
from constraints.language.selectors import Selection, Selector
from constraints.patterns import syntax

OPCODE = 7
PATTERN, TIMES, WORKING, BEFORE, LEAST, JUDGED_FROM = range(6)  # the operands


class Gap(DayRule):
    after: PatternKey = Field(description="The days that call for a rest.")
    before: SelectorKey = Field(WORK, description="The duties that must wait for it.")
    min: Minutes = Field(description="From the end of the one to the start of the other.")

    @model_validator(mode="after")
    def _has_a_next_duty(self) -> Self:
        if "$" in self.after.text:
            raise ValueError("no duty comes after the end, $; did you mean to leave it out?")
        return self

    @property
    def unit(self) -> int:
        return HOUR

    def selectors(self) -> Iterable[Selector]:
        return [*syntax.atoms(self.after.tree), self.before]

    def checks(self, scope: DayScope) -> Iterator[Check]:
        scope.setting.need_times()
        yield GapCheck(
            scope.setting, PatternCheck.of(self.after, scope), scope.select(self.before), self.min
        )

    def meaning(self) -> str:
        following = "duty" if self.before == WORK else f"duty, if it is '{self.before}'"
        return f"At least {duration_text(self.min)} pass from '{self.after.text}' to the next {following}"

    def complaint(self, scope: DayScope, row: Sequence[int], breach: Breach) -> str:
        calendar, rest = scope.setting, self.min - breach.amount
        one, other = (
            f"{calendar.duties[row[day] - 1].code} on {day_text(calendar.date(day))}"
            for day in (breach.start, breach.end - 1)
        )
        why = "" if self.after.text.strip() == "work" else f" after '{self.after.text}'"
        limit = f"the minimum{why} is {duration_text(self.min)}"
        return f"rests {duration_text(max(0, rest))} between {one} and {other}; {limit}"


def times_table(tape: Tape, calendar: Calendar) -> int:
    """By day: its midnight, and where the beginning and the end of each cell stand, counted from that."""
    lines = [tape.table(minute for pair in kind[3] for minute in pair) for kind in calendar.kinds]
    pairs = zip(calendar.midnights.tolist(), calendar.kind_of.tolist(), strict=False)
    return tape.table(number for midnight, kind in pairs for number in (midnight, lines[kind]))


@compiled
def minute_of(reading: Reading, times: int, day: int, end: int) -> int:
    """When that day's duty begins, or with `end` 1, when it ends."""
    tape = reading.tape
    return (
        tape[times + 2 * day] + tape[tape[times + 2 * day + 1] + 2 * reading.probe.row[day] + end]
    )


@dataclass(frozen=True, eq=False)
class GapCheck(Check):
    calendar: Calendar
    after: PatternCheck
    before: Selection
    least: int
    opcode = OPCODE

    @property
    def selections(self) -> Sequence[Selection]:
        return self.after.selections

    def __str__(self) -> str:
        return f"{self.after}, and {self.least} minutes from the last duty of each match"

    def operands(self, tape: Tape) -> list[int]:
        calendar = self.calendar
        tables = (
            times_table(tape, calendar),
            tape.table(calendar.working.tolist()),
            tape.selection(self.before),
        )
        return [tape.table(self.after.operands(tape)), *tables, self.least, calendar.judged_from]

    def finder(self, alphabet: Any) -> Finder:
        spelt, times = self.after.spelling.spell(alphabet), alphabet.times
        pattern, each_start = (
            alphabet.compile(rf"(?:{spelt})\Z"),
            alphabet.compile(rf"\G(?:...)*?(?={spelt})..."),
        )
        longest, judged_from = syntax.longest(self.after.tree), self.calendar.judged_from

        def ends_with(text: str, starts: list[int], day: int, following: int) -> bool:
            near = starts[bisect_left(starts, day + 1 - longest) : bisect_right(starts, day)]
            return any(
                pattern.match(text, WIDTH * start, WIDTH * end)
                for start in reversed(near)
                for end in range(day + 1, int(min(following, start + longest)) + 1)
            )

        def find(text: str, concurrent: bool) -> Iterable[Miss]:
            close = [
                (day, following, lack)
                for (day, cell), (following, other) in pairwise(alphabet.duties(text))
                if (lack := self.least - times[following][other][0] + times[day][cell][1]) > 0
                if following >= judged_from and other in self.before.at(following)
            ]
            starts = [m.end() // WIDTH - 1 for m in each_start.finditer(text)] if close else []
            return [
                (a, b + 1, lack) for a, b, lack in close if starts and ends_with(text, starts, a, b)
            ]

        return Finder([each_start.pattern, alphabet.each_duty.pattern], find)

    def automaton(self, setting: Any, letters: Letters) -> RowAutomaton:
        """The state has the pattern's own, for matches with and without a duty; the minute from which the
        next duty may start; and whether it must wait for that."""
        pattern, calendar = self.after.spelling.automaton, self.calendar

        def see(day: int, letter: Letter) -> tuple[Any, ...]:
            _, _, length, times = calendar.kinds[calendar.kind_of[day]]
            cell, entered = min(letter), self.after.entered(day, letter)
            waits = day >= calendar.judged_from and cell in self.before.at(day)
            return entered, length, times[cell] if calendar.working[cell] else None, waits

        def step(state: Any, seen: Any) -> Any:
            (with_duty, without, free_from, matched), (entered, length, times, waits) = state, seen
            if times is None:
                with_duty, without = (
                    pattern.after(each) & entered for each in (with_duty, without)
                )
            elif matched and waits and times[0] < free_from:
                return None
            else:
                with_duty, without = pattern.after(with_duty | without) & entered, 0
                free_from, matched = times[1] + self.least, False
            matched, free_from = (
                matched or bool(with_duty & pattern.final),
                max(0, free_from - length),
            )
            return (
                with_duty,
                without | 1,
                free_from * bool(matched or with_duty),
                matched and free_from > 0,
            )

        return RowAutomaton((0, pattern.opening, 0, False), see, step)


@compiled
def check_gaps(reading: Reading, operands: Ints) -> None:
    tape, pattern = reading.tape, at(reading.tape, operands[PATTERN])
    words, last, matched = pattern[WORDS], -1, 0
    with_duty, without = reading.scratch, at(reading.scratch, words)
    entered, following = at(without, words), at(without, 2 * words)
    for word in range(words):
        with_duty[word], without[word] = 0, tape[pattern[OPENING] + word]
    for piece in range(reading.pieces):
        cell = reading.piece_cell[piece]
        working = tape[operands[WORKING] + cell]
        states_entered(reading, pattern, piece, entered)
        for day in range(reading.piece_start[piece], reading.piece_start[piece + 1]):
            if working:
                if (
                    matched
                    and day >= operands[JUDGED_FROM]
                    and tape[tape[operands[BEFORE] + day] + cell]
                ):
                    rest = minute_of(reading, operands[TIMES], day, 0) - minute_of(
                        reading, operands[TIMES], last, 1
                    )
                    if rest < operands[LEAST]:
                        report(reading, last, day + 1, operands[LEAST] - rest)
                last, matched = day, 0
            step_states(tape, pattern, without, following)
            for word in range(words):
                without[word] = following[word] & entered[word]
            step_states(tape, pattern, with_duty, following)
            for word in range(words):
                with_duty[word] = following[word] & entered[word] | without[word] * working
                without[word] = without[word] * (1 - working) | (word == 0)
                matched |= with_duty[word] & tape[pattern[FINAL] + word]
