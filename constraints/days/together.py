"""`together`: whenever some people work, so many of some others are on the same duty."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from constraints.days.base import DayRule
from constraints.days.calendar import Calendar, Numbers
from constraints.days.holding import DayCheck
from constraints.days.selectors import DayScope
from constraints.domain import Worker
from constraints.kinds.base import Breach, Comparison, Finding, Who, bounds_text, check_bounds


class Presence(NamedTuple):
    """One person's row, as the rule sees it."""

    name: str
    row: Numbers
    bound: bool
    """Whether the rule is for them."""
    company: Numbers
    """By day: whether they are among those whom it counts."""


class Together(DayRule, Comparison):
    with_: Who | None = Field(None, description="The others who count. By default, everybody.")
    min: int | None = Field(None, ge=0, le=2000, strict=True, description="The fewest of them.")
    max: int | None = Field(None, ge=0, le=2000, strict=True, description="The most of them.")

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        check_bounds(self.min, self.max, str)
        return self

    def checks(self, scope: DayScope) -> list[DayCheck]:
        return []

    def mentioned(self) -> list[tuple[str, str]]:
        return [*super().mentioned(), *(self.with_.mentioned() if self.with_ else ())]

    def meaning(self) -> str:
        bounds = bounds_text(self.min, self.max, str)
        return f"Whenever somebody works, the same duty has {bounds} {self._others}"

    @property
    def _others(self) -> str:
        return f"others with {self.with_}" if self.with_ else "others"

    def company(self, calendar: Calendar, worker: Worker) -> Numbers:
        """By day: whether somebody counts, by the tags that they hold then."""
        if not self.with_:
            return np.ones(calendar.days, bool)
        return self.with_.takes_by_day(worker, range(calendar.days))

    def summary(
        self, scope: DayScope, worker: Worker, row: Numbers, breaches: Sequence[Breach]
    ) -> Presence:
        calendar = scope.setting
        return Presence(
            worker.name, row, self.applies(calendar, worker), self.company(calendar, worker)
        )

    def compare(
        self, calendar: Calendar, summaries: Sequence[Presence]
    ) -> Iterator[tuple[str, Finding]]:
        takes_in = np.zeros((calendar.size, calendar.size), bool)  # by cell, and single duty
        for cell in np.flatnonzero(calendar.working).tolist():
            takes_in[cell, list(calendar.part_cells[cell])] = True
        days = slice(calendar.judged_from, calendar.end)
        on_duty = takes_in[np.array([each.row[days] for each in summaries])]
        counted = on_duty & np.array([each.company[days] for each in summaries])[:, :, None]
        others = counted.sum(axis=0) - counted
        most = len(summaries) if self.max is None else self.max
        missed = on_duty & ((others < (self.min or 0)) | (others > most))
        missed[[not each.bound for each in summaries]] = False
        for person, offset in np.argwhere(missed.any(axis=2)).tolist():
            name = summaries[person].name
            cell = int(missed[person, offset].argmax())
            day = days.start + offset
            deed = f"{name} has {calendar.duties[cell - 1].code} {calendar.between(day, day + 1)}"
            words = self._words(deed, int(others[person, offset, cell]))
            yield name, Finding(day, day + 1, 1, words)

    def _words(self, deed: str, count: int) -> str:
        if self.min and count < self.min:
            bound = f"the minimum is {self.min}"
        else:
            bound = f"the limit is {self.max}"
        return f"{deed}, and so have {count} {self._others}; {bound}"
