"""`never`: no slot is selected. That is a run of at most no slots, so it borrows that check."""

from collections.abc import Iterator, Sequence

from pydantic import Field

from constraints.kinds.base import Breach, Check, Rule, SelectorKey
from constraints.kinds.run import RunCheck
from constraints.language.selectors import Scope
from constraints.seats import ELSEWHERE


class Never(Rule):
    of: SelectorKey = Field(description="The slots that must not occur.")

    def lower(self, scope: Scope) -> Iterator[Check]:
        if selection := scope.select(self.of):
            yield RunCheck(selection, least=0, most=0)

    def meaning(self) -> str:
        return f"No slot is '{self.of}'"

    def complaint(self, scope: Scope, row: Sequence[int], breach: Breach) -> str:
        cells = row[breach.start : breach.end]
        seats = scope.setting.seats
        placeless = {ELSEWHERE: "elsewhere", seats.handover: "a handover"}
        places = (placeless.get(cell) or seats.sector(cell).name for cell in cells if cell)
        deed = f"works {', '.join(dict.fromkeys(places))}" if any(cells) else "rests"
        reason = self.text.rstrip(".") or f"'{self.of}' is not allowed"
        return f"{deed} {scope.clock.between(breach.start, breach.end)}; the rule is: {reason}"
