"""`never`, `run` and `pattern` over days. They are the checks of a shift, on another axis."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from constraints.clock import duration_text
from constraints.days.base import DayRule, codes_in, doing
from constraints.days.selectors import Days, DayScope
from constraints.kinds.base import Breach, Check, SelectorKey, bounds_text, check_bounds
from constraints.kinds.pattern import PatternCheck, PatternKeys
from constraints.kinds.run import RunCheck
from constraints.language.documents import LOWER


def days_text(days: int) -> str:
    return f"{days} day{'s' * (days != 1)}"


class Never(DayRule):
    of: SelectorKey = Field(description="The days that must not occur.")

    def checks(self, scope: DayScope) -> Iterator[Check]:
        if selection := scope.select(self.of):
            yield RunCheck(selection, 0, 0, judged_from=scope.setting.judged_from)

    def meaning(self) -> str:
        return f"No day is '{self.of}'"

    def complaint(self, scope: DayScope, row: Sequence[int], breach: Breach) -> str:
        calendar, reason = scope.setting, self.text.rstrip(".") or f"'{self.of}' is not allowed"
        days = range(breach.start, breach.end)
        minutes = max(
            int(calendar.times[d, row[d], 1] - calendar.times[d, row[d], 0]) for d in days
        )
        timed = any(leaf.word == "longer" for leaf in self.of.leaves())
        length = f" for {duration_text(minutes)}" * timed
        when = calendar.between(breach.start, breach.end)
        return f"has {codes_in(scope, row, breach)}{length} {when}; the rule is: {reason}"


class Run(DayRule):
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

    def checks(self, scope: DayScope) -> Iterator[Check]:
        days, since = scope.setting.days, int(scope.known.argmax())
        if selection := scope.select(self.of, since):
            yield RunCheck(
                selection,
                least=self.min or 0,
                most=days if self.max is None else min(self.max, days),
                free_before=(since + 1) * (self.except_ in ("start", "ends")),
                free_after=days - (self.except_ in ("end", "ends")),
                judged_from=scope.setting.judged_from,
            )

    def meaning(self) -> str:
        edge = "either end" if self.except_ == "ends" else f"the {self.except_}"
        free = f"; one at {edge} of the roster may be shorter" if self.except_ else ""
        return f"Every run of '{self.of}' lasts {bounds_text(self.min, self.max, days_text)}{free}"

    def complaint(self, scope: DayScope, row: Sequence[int], breach: Breach) -> str:
        length = breach.end - breach.start
        word, bound = ("minimum", self.min) if length < (self.min or 0) else ("limit", self.max)
        deed = doing(self.of, days_text(length)) + (" in a row" if length > 1 else " alone")
        return f"{deed}, {scope.setting.between(breach.start, breach.end)}; the {word} is {days_text(bound or 0)}"


class Pattern(DayRule, PatternKeys):
    def checks(self, scope: DayScope) -> Iterator[Check]:
        yield PatternCheck.of(
            self.pattern, scope, self.require is not None, scope.setting.judged_from
        )

    def complaint(self, scope: DayScope, row: Sequence[int], breach: Breach) -> str:
        when, reason = (
            scope.setting.between(breach.start, breach.end),
            self.text.rstrip(".") or self.meaning(),
        )
        deed = "lacks what is required" if self.require else f"has {codes_in(scope, row, breach)}"
        return f"{deed} {when}; the rule is: {reason}"
