"""What every kind of rule provides: its keys, its words, and its checks for both backends."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated, Any, ClassVar, Literal, NamedTuple

from pydantic import Field

from constraints.backends.alphabet import Alphabet
from constraints.backends.tape import Tape
from constraints.clock import duration_text, parse_duration
from constraints.language.documents import LISTED, LOWER, UPPER, Table, from_text
from constraints.language.selectors import Scope, Selection, Selector, parse_selector
from constraints.setting import Setting, Worker

Duration = Annotated[Fraction, from_text(parse_duration)]
SelectorKey = Annotated[Selector, from_text(parse_selector)]
Examples = Annotated[tuple[str, ...], LISTED]
WORK = Selector("work")

Miss = tuple[int, int, int]
"""Where a check failed (start and end), and by how many slots."""


class Breach(NamedTuple):
    """A miss of the rule with this number."""

    rule: int
    start: int
    end: int
    amount: int


@dataclass(frozen=True)
class Finder:
    """A check under the regex backend."""

    patterns: Sequence[str]
    find: Callable[[str, bool], Iterable[Miss]]
    """Takes a slot string, and whether to release the GIL while matching."""


class Check(ABC):
    """A rule as it applies to one worker, in slots and cells. Equal checks are compiled once."""

    opcode: ClassVar[int]
    """Selects the kernel. Checks run in this order, so the cheap ones come first."""

    @property
    @abstractmethod
    def selections(self) -> Sequence[Selection]: ...

    @abstractmethod
    def finder(self, alphabet: Alphabet) -> Finder: ...

    @abstractmethod
    def operands(self, tape: Tape) -> list[int]:
        """The numbers that its kernel reads."""

    @abstractmethod
    def __str__(self) -> str:
        """The compiled form, for people."""


class Who(Table):
    credential: Annotated[Literal["CON", "PTD"], UPPER] | None = None
    core: str | None = None
    shift: Annotated[Literal["short", "long"], LOWER] | None = None


class Rule(Table):
    kind: Annotated[str, LOWER]
    text: str = Field("", description="The condition in words, shown with each violation.")
    source: str = Field("", description="The law or agreement that it comes from.")
    when: Annotated[Literal["day", "night"], LOWER] | None = Field(
        None, description="Only on this kind of shift."
    )
    who: Who | None = Field(None, description="Only for these controllers.")
    allows: Examples = Field((), description='Rows that keep it, like "2h executive, 30min rest".')
    refuses: Examples = Field((), description="Rows that break it.")

    @abstractmethod
    def lower(self, scope: Scope) -> Iterable[Check]: ...

    @abstractmethod
    def meaning(self) -> str:
        """What the keys say, as a sentence without its full stop."""

    @abstractmethod
    def complaint(self, scope: Scope, row: Sequence[int], breach: Breach) -> str:
        """What went wrong, to follow the worker's name."""

    def selectors(self) -> Iterable[Selector]:
        return [value for _, value in self if isinstance(value, Selector)]

    def audience(self) -> dict[str, str]:
        return {key: value for key, value in self.who or () if value is not None}

    def applies(self, setting: Setting, worker: Worker) -> bool:
        return self.when in (None, "night" if setting.night else "day") and all(
            getattr(worker, key).casefold() == value.casefold()
            for key, value in self.audience().items()
        )

    def in_words(self) -> str:
        limits = [f"{key} {value}" for key, value in self.audience().items()]
        limits += [f"{self.when} shifts"] * bool(self.when)
        return self.meaning() + (f" (only: {', '.join(limits)})." if limits else ".")


def check_bounds(least: Any, most: Any, text: Callable[[Any], str] = duration_text) -> None:
    if least is None and most is None:
        raise ValueError("it sets no bound; did you mean to give min or max?")
    if type(least) is type(most) and least > most:
        raise ValueError(
            f"min ({text(least)}) is above max ({text(most)}); did you mean them the other way round?"
        )


def bounds_text(least: Any, most: Any, text: Callable[[Any], str] = duration_text) -> str:
    bounds = (("at least", least), ("at most", most))
    return " and ".join(f"{word} {text(bound)}" for word, bound in bounds if bound is not None)


def doing(selector: Selector) -> str:
    """A selector as a verb that a duration can follow."""
    verbs = {
        "work": "works",
        "rest": "rests",
        "executive": "is executive for",
        "planner": "is planner for",
        "approach": "works approach for",
        "en-route": "works en-route for",
        "sector": f"works {selector.argument} for",
    }
    return verbs.get(selector.word, f"has '{selector}' for")


def slots_picked(selection: Selection, row: Sequence[int]) -> list[bool]:
    return [row[slot] in cells for a, b, cells in selection.stretches for slot in range(a, b)]
