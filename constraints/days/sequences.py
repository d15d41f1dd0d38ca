"""`never`, `run` and `pattern` over days. They are the checks of a shift, on another axis."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import or_
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from constraints.clock import duration_text
from constraints.days.base import DayRule, codes_in, doing
from constraints.days.calendar import BEGIN, END, MOST_DAYS, Calendar
from constraints.days.holding import DayCheck, Holding, WeightedAutomaton
from constraints.days.measures import Days, days_text
from constraints.days.selectors import BEYOND, DayScope
from constraints.kinds.base import NO_END, Breach, SelectorKey, bounds_text, check_bounds
from constraints.kinds.pattern import PatternCheck, PatternKeys
from constraints.kinds.run import RunCheck
from constraints.language.documents import LOWER
from constraints.patterns import syntax
from constraints.patterns.automaton import START, members


class DayNever(DayRule):
    of: SelectorKey = Field(description="The days that must not occur.")

    def checks(self, scope: DayScope) -> Iterator[DayCheck]:
        calendar = scope.setting
        if selection := scope.reading(0, calendar.end).select(self.of):
            yield DayRunCheck(selection, 0, 0, judged_from=calendar.judged_from)

    def meaning(self) -> str:
        return f"No day is '{self.of}'"

    def complaint(self, scope: DayScope, row: Sequence[int], breach: Breach) -> str:
        calendar = scope.setting
        deed = f"has {codes_in(scope, row, breach)}"
        if any(leaf.word == "longer" for leaf in self.of.leaves()):
            parts = calendar.parts[range(breach.start, breach.end), row[breach.start : breach.end]]
            deed += f" for {duration_text((parts[..., END] - parts[..., BEGIN]).max())}"
        reason = self.text.rstrip(".") or f"'{self.of}' is not allowed"
        return f"{deed} {calendar.between(breach.start, breach.end)}; the rule is: {reason}"


class DayRun(DayRule):
    of: SelectorKey = Field(description="The days that make up a run.")
    min: Days | None = Field(None, description="The shortest run, like 2d.")
    max: Days | None = Field(None, description="The longest run.")
    except_: Annotated[Literal["start", "end", "ends"], LOWER] | None = Field(
        None, description="Runs that touch this edge of the known days are free from min."
    )

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        check_bounds(self.min, self.max, days_text)
        return self

    @property
    def days_back(self) -> int:
        return max(self.min or 0, self.max or 0) + 1

    def checks(self, scope: DayScope) -> Iterator[DayCheck]:
        calendar = scope.setting
        if selection := scope.reading(scope.known_from, scope.known_until).select(self.of):
            yield DayRunCheck(
                selection,
                least=self.min or 0,
                most=calendar.days if self.max is None else min(self.max, calendar.days),
                free_before=scope.known_from + 1 if self.except_ in ("start", "ends") else 0,
                free_after=scope.known_until - 1 if self.except_ in ("end", "ends") else NO_END,
                judged_from=calendar.judged_from,
                judged_until=_judged_until(calendar),
            )

    def meaning(self) -> str:
        words = f"Every run of '{self.of}' lasts {bounds_text(self.min, self.max, days_text)}"
        if self.except_:
            edge = "either end" if self.except_ == "ends" else f"the {self.except_}"
            words += f"; one at {edge} of the roster may be shorter"
        return words

    def complaint(self, scope: DayScope, row: Sequence[int], breach: Breach) -> str:
        length = breach.end - breach.start
        if self.min and length < self.min:
            bound = f"the minimum is {days_text(self.min)}"
        else:
            bound = f"the limit is {days_text(self.max or 0)}"
        deed = doing(self.of, days_text(length)) + (" in a row" if length > 1 else " alone")
        return f"{deed}, {scope.setting.between(breach.start, breach.end)}; {bound}"


class DayPattern(DayRule, PatternKeys):
    @property
    def days_back(self) -> int:
        return int(min(MOST_DAYS, syntax.longest(self.pattern.tree)))

    def checks(self, scope: DayScope) -> Iterator[DayCheck]:
        calendar = scope.setting
        pattern = self.pattern
        if scope.known_until < calendar.days:
            pattern = replace(pattern, tree=_ending_early(pattern.tree))
        known = scope.reading(0, scope.known_until)
        check = DayPatternCheck.of(pattern, known, self.require is not None, calendar.judged_from)
        yield replace(check, judged_until=_judged_until(calendar))

    def complaint(self, scope: DayScope, row: Sequence[int], breach: Breach) -> str:
        when = scope.setting.between(breach.start, breach.end)
        reason = self.text.rstrip(".") or self.meaning()
        deed = "lacks what is required" if self.require else f"has {codes_in(scope, row, breach)}"
        return f"{deed} {when}; the rule is: {reason}"


def _judged_until(calendar: Calendar) -> int:
    """The day from which a run or a match that starts is not judged."""
    return calendar.end if calendar.days_after else NO_END


def _ending_early(node: syntax.Node) -> syntax.Node:
    """The pattern in which `$` stands for the end of the known days, though the axis goes on."""
    match node:
        case syntax.Atom(syntax.AT_END):
            return syntax.Series((syntax.Repeat(syntax.Atom(BEYOND), 0, None), node))
        case syntax.Atom():
            return node
        case syntax.Repeat(part):
            return replace(node, part=_ending_early(part))
    return replace(node, parts=tuple(map(_ending_early, node.parts)))


class _RunDay(NamedTuple):
    excuses: bool
    """Whether a run that takes in this day is free from the minimum."""
    past: bool
    may_start: bool


class _RunSoFar(NamedTuple):
    under_way: bool = False
    length: int = 0
    excused: bool = False


@dataclass(frozen=True)
class DayRunCheck(DayCheck, RunCheck):
    holding = Holding.GRAPH

    def weighted_automaton(self, calendar: Calendar, hard: bool) -> WeightedAutomaton:
        longest = self.most if self.most < calendar.days else self.least

        def about(day: int) -> _RunDay:
            excuses = self.least > 1 and self.is_free(day, day + 1)
            return _RunDay(excuses, day < self.judged_from, day < self.judged_until)

        def lack(run: _RunSoFar) -> int:
            return max(0, self.least - run.length) if run.under_way and not run.excused else 0

        def step(run: _RunSoFar, seen: tuple[bool, _RunDay]) -> tuple[Hashable, int]:
            picked, day = seen
            if not picked or not (run.under_way or day.may_start):
                return _RunSoFar(), 0 if day.past else lack(run)
            run = _RunSoFar(True, run.length + 1, run.excused or day.excuses)
            if day.past:
                return run, 0
            return run._replace(length=min(run.length, longest)), max(0, run.length - self.most)

        return WeightedAutomaton(
            _RunSoFar(),
            see=lambda day, cell: (cell in self.selection.at(day), about(day)),
            step=step,
            alike=lambda day: (self.selection.at(day), about(day)),
            finish=lack,
        )


class _PatternDay(NamedTuple):
    starts: int
    """The states from which a match may start on this day."""
    empty_counts: bool
    """Whether a match that ends before this day is reported."""
    counts: bool
    """Whether a match that ends with this day is reported."""


@dataclass(frozen=True)
class DayPatternCheck(DayCheck, PatternCheck):
    holding = Holding.GRAPH

    def weighted_automaton(self, calendar: Calendar, hard: bool) -> WeightedAutomaton:
        if self.required:
            return self._counting_steps_left(hard)
        return self._counting_matches(calendar, hard)

    def picked_on(self, day: int) -> Hashable:
        """What its selectors pick on a day."""
        return tuple(atom.at(day) for atom in self.spelling.automaton.atoms)

    def _counting_matches(self, calendar: Calendar, hard: bool) -> WeightedAutomaton:
        """The state has a set of the pattern's own states for each day on which a match may have started."""
        pattern = self.spelling.automaton

        def about(day: int) -> _PatternDay:
            if day == 0:
                starts = pattern.opening
            else:
                starts = START if day < self.judged_until else 0
            empty_counts = day > self.judged_from or not self.judged_from
            return _PatternDay(starts, empty_counts, day >= self.judged_from)

        def step(attempts: tuple[int, ...], seen: tuple[int, _PatternDay]) -> tuple[Hashable, int]:
            entered, day = seen
            matches = 0
            if day.starts & pattern.final and day.empty_counts:
                matches += 1
            else:
                attempts = (*attempts, day.starts)
            alive = []
            for attempt in attempts:
                following = pattern.after(attempt) & entered
                if following & pattern.final and day.counts:
                    matches += 1
                elif following:
                    alive.append(following)
            if hard:
                alive = [reduce(or_, alive, 0)]
            return tuple(sorted(alive)), matches

        def finish(attempts: tuple[int, ...]) -> int:
            every = (*attempts, about(calendar.days).starts)
            return sum(_nearest(pattern.closing_distances, each) == 0 for each in every if each)

        return WeightedAutomaton(
            (),
            see=lambda day, cell: (self.entered(day, frozenset([cell])), about(day)),
            step=step,
            alike=lambda day: (self.picked_on(day), about(day)),
            finish=finish,
        )

    def _counting_steps_left(self, hard: bool) -> WeightedAutomaton:
        """The state is the set of the pattern's own states, and the fewest steps that any try has lacked."""
        pattern = self.spelling.automaton

        def state_of(states: int, lack: int) -> tuple[int, int]:
            lack = min(lack, _nearest(pattern.distances, states))
            return (states, lack) if lack else (START, 0)

        def step(state: Any, entered: int) -> tuple[Hashable, int]:
            states, lack = state
            return state_of(pattern.after(states) & entered | START, lack), 0

        return WeightedAutomaton(
            state_of(pattern.opening, 1 if hard else NO_END),
            see=lambda day, cell: self.entered(day, frozenset([cell])),
            step=step,
            alike=self.picked_on,
            finish=lambda state: min(state[1], _nearest(pattern.closing_distances, state[0])),
        )


def _nearest(distances: Sequence[int], states: int) -> int:
    """The least distance of any state in a set."""
    return min(distances[state] for state in members(states))
