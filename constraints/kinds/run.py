"""`run`: every unbroken run of selected slots is within bounds."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from constraints.backends.alphabet import WIDTH, Alphabet, count_text
from constraints.backends.native.blocks import Ints
from constraints.backends.native.compiler import inlined
from constraints.backends.tape import Per, Reading, Tape, report, select
from constraints.clock import duration_text
from constraints.kinds.base import (
    Breach,
    Check,
    Duration,
    Finder,
    Miss,
    Rule,
    SelectorKey,
    bounds_text,
    check_bounds,
    doing,
)
from constraints.language.documents import LOWER
from constraints.language.selectors import Scope, Selection

OPCODE = 0


class Run(Rule):
    of: SelectorKey = Field(description="The slots that make up a run.")
    min: Duration | None = Field(None, description="The shortest run.")
    max: Duration | None = Field(None, description="The longest run.")
    per: Annotated[Literal["position", "sector"], LOWER] | None = Field(
        None, description="A run also ends where this changes."
    )
    except_: Annotated[Literal["start", "end", "ends"], LOWER] | None = Field(
        None, description="Runs that touch this edge of the schedule are free from min."
    )

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        check_bounds(self.min, self.max)
        return self

    def lower(self, scope: Scope) -> Iterator[Check]:
        clock = scope.clock
        if selection := scope.select(self.of):
            yield RunCheck(
                selection,
                least=clock.at_least(self.min) if self.min else 0,
                most=clock.slots if self.max is None else min(clock.at_most(self.max), clock.slots),
                per=self.per,
                free_start=self.except_ in ("start", "ends"),
                free_end=self.except_ in ("end", "ends"),
            )

    def meaning(self) -> str:
        within = f" in one {self.per}" if self.per else ""
        edge = "either end" if self.except_ == "ends" else f"the {self.except_}"
        free = f"; one at {edge} of the schedule may be shorter" if self.except_ else ""
        bounds = bounds_text(self.min, self.max)
        return f"Every unbroken run of '{self.of}'{within} lasts {bounds}{free}"

    def complaint(self, scope: Scope, row: Sequence[int], breach: Breach) -> str:
        clock, length = scope.clock, breach.end - breach.start
        too_long = self.max is not None and length > clock.at_most(self.max)
        bound = duration_text((self.max if too_long else self.min) or 0)
        cell = row[breach.start]
        where = f" in {scope.setting.sector_name(cell)}" if self.per and cell else ""
        return (
            f"{doing(self.of)} {clock.duration(length)}{where} "
            f"{clock.between(breach.start, breach.end)}; "
            f"the {'limit' if too_long else 'minimum'} is {bound}"
        )


@dataclass(frozen=True)
class RunCheck(Check):
    selection: Selection
    least: int
    most: int
    per: Per = None
    free_start: bool = False
    free_end: bool = False
    opcode = OPCODE

    @property
    def selections(self) -> Sequence[Selection]:
        return [self.selection]

    def __str__(self) -> str:
        per = f" per {self.per}" if self.per else ""
        return f"runs{per} of {self.least} to {self.most} slots"

    def operands(self, tape: Tape) -> list[int]:
        selection = tape.selection(self.selection, self.per)
        return [selection, self.least, self.most, self.free_start, self.free_end]

    def finder(self, alphabet: Alphabet) -> Finder:
        slots = alphabet.setting.clock.slots
        most = self.most if self.most < slots else None

        def whole(least: int) -> str:
            return whole_run(alphabet, self.selection, self.per, max(1, least), most)

        harmless = [alphabet.gap(self.selection, 1)]
        if max(1, self.least) <= self.most:
            harmless.append(whole(self.least))
        if self.most and self.free_start:
            harmless.append(rf"\A{whole(1)}")
        if self.most and self.free_end:
            harmless.append(rf"{whole(1)}\Z")
        any_run = whole_run(alphabet, self.selection, self.per)
        pattern = alphabet.compile(rf"\G(?:{'|'.join(harmless)})*+(?<run>{any_run})")

        def find(text: str, concurrent: bool) -> Iterable[Miss]:
            misses, position = [], 0
            while found := pattern.match(text, position, concurrent=concurrent):
                position = found.end()
                start, end = found.start("run") // WIDTH, position // WIDTH
                free = (self.free_start and start == 0) or (self.free_end and end == slots)
                short = 0 if free else max(0, self.least - (end - start))
                misses.append((start, end, short + max(0, end - start - self.most)))
            return misses

        return Finder([pattern.pattern], find)


def whole_run(
    alphabet: Alphabet, selection: Selection, per: Per, least: int = 1, most: int | None = None
) -> str:
    """A pattern for a run from its first slot to its last, if its length is within bounds."""
    slot = alphabet.slot(selection)
    if per is None:
        return alphabet.run(selection, least, most) + (f"(?!{slot})" if most else "")
    again = r"\g<first>" if per == "position" else r"(?i:\g<first>)"
    if per == "sector" or len(selection.stretches) > 1:
        again = f"(?={slot}){again}"
    more = count_text(least - 1, most and most - 1)
    return f"(?<first>{slot})(?:{again}){more}+" + (f"(?!{again})" if most else "")


@inlined
def check_runs(reading: Reading, operands: Ints) -> None:
    select(reading, operands[0])
    least, most, free_start, free_end = operands[1], operands[2], operands[3], operands[4]
    for run in range(1, reading.runs + 1):
        start, end = reading.run_start[run], reading.run_end[run]
        free = (free_start & (start == 0)) | (free_end & (end == reading.slots))
        amount = max(0, least - (end - start)) * (1 - free) + max(0, end - start - most)
        if amount:
            report(reading, start, end, amount)
