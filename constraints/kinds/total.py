"""`total`: the selected time within the worker's own shift is within bounds."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Annotated, Self

from pydantic import Field, model_validator

from constraints.clock import Span, duration_text, parse_duration, parse_share
from constraints.forms.alphabet import WIDTH, Alphabet
from constraints.forms.automata import Letters, RowAutomaton, picked
from constraints.forms.tape import Reading, Tape, report, selected_slots
from constraints.jit.blocks import Ints
from constraints.jit.kernel import inlined
from constraints.kinds.base import (
    Breach,
    Check,
    Finder,
    Miss,
    Rule,
    SelectorKey,
    amount_outside,
    bounds_text,
    check_bounds,
    doing,
    slots_picked,
)
from constraints.language.documents import from_text
from constraints.language.selectors import Scope, Selection, Selector
from constraints.setting import Setting

OPCODE = 2

SELECTION, LEAST, MOST, SHIFT_START, SHIFT_END = range(5)  # the operands
ON_SHIFT = Selector("on-shift")


@dataclass(frozen=True, order=True)
class Share:
    of_shift: Fraction


def _parse_amount(text: str) -> Share | Fraction:
    return Share(parse_share(text)) if "%" in text else parse_duration(text)


def _amount_text(amount: Share | Fraction) -> str:
    if isinstance(amount, Share):
        return f"{float(100 * amount.of_shift):g}% of the shift"
    return duration_text(amount)


def _minutes(amount: Share | Fraction, scope: Scope) -> Fraction:
    if isinstance(amount, Share):
        return amount.of_shift * scope.worker.present * scope.clock.slot_minutes
    return amount


Amount = Annotated[Share | Fraction, from_text(_parse_amount)]


class Total(Rule):
    of: SelectorKey = Field(description="The slots to add up.")
    min: Amount | None = Field(None, description="A duration, or a percentage of the shift.")
    max: Amount | None = Field(None, description="A duration, or a percentage of the shift.")

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        check_bounds(self.min, self.max, _amount_text)
        return self

    @property
    def limits_work(self) -> bool:
        return True

    def lower(self, scope: Scope) -> Iterator["TotalCheck"]:
        clock = scope.clock
        present = scope.worker.on_shift
        if not present:  # away all shift
            return
        least = 0 if self.min is None else clock.at_least(_minutes(self.min, scope))
        if isinstance(self.min, Fraction):  # a share shrinks by itself
            left, end = scope.worker.gone
            least = max(0, least - (end - left))
        yield TotalCheck(
            scope.select(self.of & ON_SHIFT),
            least=least,
            most=clock.slots if self.max is None else clock.at_most(_minutes(self.max, scope)),
            shift=(present[0][0], present[-1][1]),
        )

    def meaning(self) -> str:
        bounds = bounds_text(self.min, self.max, _amount_text)
        return f"Within one's own shift, '{self.of}' adds up to {bounds}"

    def complaint(self, scope: Scope, row: Sequence[int], breach: Breach) -> str:
        check = next(self.lower(scope))
        clock = scope.clock
        total = sum(slots_picked(check.selection, row))
        if total < check.least:
            bound = f"the minimum is {clock.duration(check.least)}"
            written = self.min
        else:
            bound = f"the limit is {clock.duration(check.most)}"
            written = self.max
        if isinstance(written, Share):
            bound += f" ({_amount_text(written)})"
        return f"{doing(self.of)} {clock.duration(total)} in all {clock.between(*check.shift)}; {bound}"


@dataclass(frozen=True)
class TotalCheck(Check):
    selection: Selection
    least: int
    most: int
    shift: Span
    opcode = OPCODE

    @property
    def selections(self) -> Sequence[Selection]:
        return [self.selection]

    def __str__(self) -> str:
        return f"a sum of {self.least} to {self.most} slots"

    def operands(self, tape: Tape) -> list[int]:
        return [tape.selection(self.selection), self.least, self.most, *self.shift]

    def automaton(self, setting: Setting, letters: Letters) -> RowAutomaton:
        """The state is the sum so far, for as long as it matters."""
        enough = self.least if self.most >= setting.clock.slots else setting.clock.slots

        def step(total: int, selected: bool) -> int | None:
            if selected:
                total += 1
            if total > self.most:
                return None
            return min(total, max(0, enough))

        return RowAutomaton(0, partial(picked, self.selection), step, lambda n: n >= self.least)

    def finder(self, alphabet: Alphabet) -> Finder:
        pattern = alphabet.compile(each_run(alphabet, self.selection))

        def find(text: str, concurrent: bool) -> Iterable[Miss]:
            total = sum(map(len, pattern.findall(text, concurrent=concurrent))) // WIDTH
            amount = amount_outside(total, self.least, self.most)
            return [(*self.shift, amount)] if amount else []

        return Finder([pattern.pattern], find)


def each_run(alphabet: Alphabet, selection: Selection) -> str:
    """A pattern whose matches each take the next run of a selection, as group 1."""
    return rf"\G{alphabet.gap(selection)}({alphabet.run(selection, 1)})"


@inlined
def check_total(reading: Reading, operands: Ints) -> None:
    total = selected_slots(reading, operands[SELECTION])
    amount = amount_outside(total, operands[LEAST], operands[MOST])
    if amount:
        report(reading, operands[SHIFT_START], operands[SHIFT_END], amount)
