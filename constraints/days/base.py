"""What the kinds of a roster's rule share."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

from pydantic import Field

from constraints.days.calendar import OFF
from constraints.days.selectors import DayScope
from constraints.forms.probe import AMOUNT, BREACH_SIZE, END, RULE
from constraints.forms.tape import Reading, report
from constraints.jit.kernel import compiled
from constraints.jit.machine import at
from constraints.kinds.base import Breach, Check, Examples, Miss, Rule
from constraints.language.selectors import Selector

HOUR = 60


class DayRule(Rule):
    when: None = Field(None, description="A roster has no such key.")
    bends: None = Field(None, description="A roster has no such key.")
    allows: Examples = Field((), description='Rows that keep it, like "5x 07:00-15:00, 2x rest".')

    def lower(self, scope: DayScope) -> Iterable[Check]:
        return scope.once(("rule", id(self)), lambda: (self, list(self.checks(scope))))[1]

    @abstractmethod
    def checks(self, scope: DayScope) -> Iterable[Check]: ...

    @property
    def unit(self) -> int:
        """How much of a miss costs its weight once: a day, a weekend, or the minutes of an hour."""
        return 1


def doing(selector: Selector, amount: object) -> str:
    """To follow a name."""
    if selector.word in ("work", "rest"):
        return f"{selector.word}s {amount}"
    return f"has {amount} of {subject(selector)}"


def subject(selector: Selector) -> str:
    plain = selector.word in ("duty", "tag") or (selector.operands and selector.argument)
    return selector.argument if plain else f"'{selector}'"


def codes_in(scope: DayScope, row: Sequence[int], breach: Breach) -> str:
    cells = row[breach.start : breach.end]
    codes = [scope.setting.duties[cell - 1].code if cell != OFF else "-" for cell in cells]
    return " ".join(codes if len(codes) < 15 else [*codes[:14], "…"])


def merged(misses: Iterable[Any]) -> list[Miss]:
    """Windows that fail and overlap make one breach, which adds up what they miss by."""
    found: list[Miss] = []
    for start, end, amount in misses:
        first, _, before = found.pop() if found and start < found[-1][1] else (start, 0, 0)
        found.append((first, end, before + amount))
    return found


@compiled
def report_merged(reading: Reading, start: int, end: int, amount: int) -> None:
    probe = reading.probe
    last = at(probe.found, BREACH_SIZE * (probe.breaches - 1))
    if probe.breaches and last[RULE] == reading.rule and start < last[END]:
        last[END] = end
        last[AMOUNT] += amount
        probe.penalty += probe.weights[reading.rule] * amount
    else:
        report(reading, start, end, amount)
