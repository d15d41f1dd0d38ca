"""`headcount`: in every slot, the number of people who are selected is within bounds.

Each slot is a counter; with `per`, each slot of each sector.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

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
        least = self.rule.min or 0
        most = self.rule.max
        return outside_bounds(contributors, -(-least // heads), most and -(-most // heads))

    def contribution(self, scope: Scope) -> Contribution:
        selector = self.rule.of & SEATED if self.rule.per else self.rule.of
        return Contribution(scope.select(selector), by_sector=bool(self.rule.per))

    def findings(self, contributions: Contributions) -> Iterator[Finding]:
        rule = self.rule
        clock = self.setting.clock
        counts = np.zeros(len(self.widths), int)
        for stretches in contributions.values():
            for start, end in stretches:
                counts[start:end] += 1
        people = f" of those with {rule.audience_text()}" if rule.audience() else ""
        for line, (heads, judged) in enumerate(
            zip(counts.reshape(-1, clock.slots), self.judged, strict=True)
        ):
            where = f" in {self.setting.sectors[line].name}" if rule.per else ""
            for word, bound, sign in (("minimum", rule.min, -1), ("limit", rule.max, 1)):
                miss = (sign * (heads - (bound or 0))).clip(0) * (judged & (bound is not None))
                for start, end in spans_of(miss > 0):
                    worst = start + int(miss[start:end].argmax())
                    counter = line * clock.slots + worst
                    names = [
                        n
                        for n, own in contributions.items()
                        if any(a <= counter < b for a, b in own)
                    ]
                    listed = f" ({', '.join(names)})" if names else ""
                    message = (
                        f"The count{people} who are '{rule.of}'{where} is {len(names)}{listed} "
                        f"{clock.between(start, end)}; the {word} is {bound}"
                    )
                    yield Finding(start, end, int(miss[start:end].sum()), message)
