"""`headcount`: in every slot, the number of people who are selected is within bounds.

Each slot is a counter; with `per`, each slot of each sector.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from constraints.clock import divide_up
from constraints.domain import Worker
from constraints.kinds.base import SEATED, SelectorKey, bounds_text, check_bounds
from constraints.kinds.tally import (
    Contribution,
    Contributions,
    Finding,
    GroupRule,
    Tally,
    outside_bounds,
)
from constraints.language.documents import LOWER, from_text
from constraints.language.selectors import Scope, Selector, time_selector, touched
from constraints.marks import mask_of, spans_of
from constraints.setting import Setting

People = Annotated[int, Field(ge=0, le=500, strict=True)]


class Headcount(GroupRule):
    of: SelectorKey = Field(description="What the people who are counted are doing.")
    min: People | None = Field(None, description="The fewest people.")
    max: People | None = Field(None, description="The most people.")
    during: Annotated[Selector, from_text(time_selector)] | None = Field(
        None, description='Only in this range of times, such as "07:00-21:00".'
    )
    per: Annotated[Literal["sector"], LOWER] | None = Field(
        None, description="Count in each open sector by itself."
    )

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        check_bounds(self.min, self.max, str)
        return self

    def tallies(self, setting: Setting, members: Sequence[Worker]) -> Iterable[Tally]:
        return [HeadTally(self, setting)]

    def meaning(self) -> str:
        when = f" of {self.during.argument}" if self.during else ""
        where = " in each open sector" if self.per else ""
        bounds = bounds_text(self.min, self.max, str)
        return f"In every slot{when}, {bounds} people are '{self.of}'{where}"


class HeadTally(Tally):
    def __init__(self, rule: Headcount, setting: Setting) -> None:
        self.rule = rule
        self.setting = setting
        slots = setting.clock.slots
        during = touched(setting.clock, rule.during.argument) if rule.during else [(0, slots)]
        lines = setting.open_spans() if rule.per else [[(0, slots)]]
        self.judged = np.array([mask_of(spans, slots) for spans in lines], bool).reshape(-1, slots)
        self.judged &= mask_of(during, slots)
        if rule.when and any(worker.night is not None for worker in setting.workers):
            own = (w.hours for w in setting.workers if w.hours and setting.period(w) == rule.when)
            self.judged &= mask_of(own, slots)
        self.widths = self.judged.ravel().astype(int)

    def depths(self, contributors: int, heads: int = 1) -> NDArray[Any]:
        least = divide_up(self.rule.min or 0, heads)
        most = None if self.rule.max is None else divide_up(self.rule.max, heads)
        return outside_bounds(contributors, least, most)

    def contribution(self, scope: Scope) -> Contribution:
        selector = self.rule.of & SEATED if self.rule.per else self.rule.of
        return Contribution(scope.select(selector), by_sector=bool(self.rule.per))

    def findings(self, contributions: Contributions) -> Iterator[Finding]:
        slots = self.setting.clock.slots
        counts = np.zeros(len(self.widths), int)
        for stretches in contributions.values():
            for start, end in stretches:
                counts[start:end] += 1
        for line, heads in enumerate(counts.reshape(-1, slots)):
            for bound, miss in self._misses(heads):
                for start, end in spans_of((miss > 0) & self.judged[line]):
                    worst = start + int(miss[start:end].argmax())
                    names = _contributors(contributions, line * slots + worst)
                    when = self.setting.clock.between(start, end)
                    message = f"{self._count_text(line, names)} {when}; {bound}"
                    yield Finding(start, end, int(miss[start:end].sum()), message)

    def _misses(self, heads: NDArray[Any]) -> Iterator[tuple[str, NDArray[Any]]]:
        """Each bound in words, and by how many people each slot is on its wrong side."""
        if self.rule.min is not None:
            yield f"the minimum is {self.rule.min}", self.rule.min - heads
        if self.rule.max is not None:
            yield f"the limit is {self.rule.max}", heads - self.rule.max

    def _count_text(self, line: int, names: list[str]) -> str:
        words = "The count"
        if self.rule.audience():
            words += f" of those with {self.rule.audience_text()}"
        words += f" who are '{self.rule.of}'"
        if self.rule.per:
            words += f" in {self.setting.sectors[line].name}"
        words += f" is {len(names)}"
        if names:
            words += f" ({', '.join(names)})"
        return words


def _contributors(contributions: Contributions, counter: int) -> list[str]:
    """The names of those whose rows contribute to a counter."""
    return [
        name
        for name, stretches in contributions.items()
        if any(start <= counter < end for start, end in stretches)
    ]
