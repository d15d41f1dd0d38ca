"""What every kind of rule provides: its keys, its words, and its checks for both backends."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Any, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field

from constraints.clock import duration_text
from constraints.domain import Domain, Worker
from constraints.forms.alphabet import Alphabet
from constraints.forms.automata import Letters, RowAutomaton
from constraints.forms.tape import Tape
from constraints.jit.kernel import inlined
from constraints.language.documents import LISTED, LOWER, UPPER, Table, from_words
from constraints.language.selectors import Selection, Selector, parse_selector
from constraints.names import folded

SelectorKey = Annotated[Selector, from_words(parse_selector)]
Examples = Annotated[tuple[str, ...], LISTED]
WORK = Selector("work")
SEATED = Selector("seated")
NO_END = 1 << 30
"""A slot beyond any row."""
WHO_KEYS = ("credential", "core", "shift", "name", "tag")

Miss = tuple[int, int, int]
"""Where a check failed (start and end), and by how many slots."""


class Breach(NamedTuple):
    """A miss of the rule with this number."""

    rule: int
    start: int
    end: int
    amount: int


class Finding(NamedTuple):
    """What is wrong over several rows."""

    start: int
    end: int
    amount: int
    message: str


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

    @property
    def is_ban(self) -> bool:
        """Whether it forbids every slot of its one selection."""
        return False

    @abstractmethod
    def finder(self, alphabet: Alphabet) -> Finder: ...

    @abstractmethod
    def operands(self, tape: Tape) -> list[int]:
        """The numbers that its kernel reads."""

    @abstractmethod
    def automaton(self, setting: Any, letters: Letters) -> RowAutomaton:
        """The automaton of the rows that pass it."""

    @abstractmethod
    def __str__(self) -> str:
        """The compiled form, for people."""


def _one_or_more(value: Any) -> Any:
    if isinstance(value, list) and not value:
        raise ValueError("the list is empty, so the rule would be for nobody")
    return [value] if isinstance(value, str) else value


Credential = Annotated[Literal["CON", "PTD"], UPPER]
AnyOf = BeforeValidator(_one_or_more, json_schema_input_type=str | list[str])


class Who(Table):
    """Some people, by what is known of them. A list means any of these."""

    credential: Annotated[tuple[Credential, ...], AnyOf] = ()
    core: Annotated[tuple[str, ...], AnyOf] = ()
    shift: Annotated[tuple[str, ...], AnyOf] = ()
    name: Annotated[tuple[str, ...], AnyOf] = ()
    tag: Annotated[tuple[str, ...], AnyOf] = ()
    not_: "Who | None" = Field(default=None, description="Nobody whom this takes in.")

    def takes(self, worker: Worker) -> bool:
        for key, wanted in self.named().items():
            own = worker.tags if key == "tag" else [getattr(worker, key)]
            if _folded(wanted).isdisjoint(map(folded, own)):
                return False
        return not (self.not_ and self.not_.takes(worker))

    def takes_by_day(self, worker: Worker, days: range) -> Any:
        """For each day: whether it takes somebody in, by the tags that they hold then."""
        if not worker.held:
            return np.full(len(days), self.takes(worker))
        return np.array([self.takes(worker.on(day)) for day in days], bool)

    def named(self) -> dict[str, tuple[str, ...]]:
        """The names, tags and so on that somebody must have one of, by key."""
        return {key: values for key in WHO_KEYS if (values := getattr(self, key))}

    def mentioned(self) -> Iterator[tuple[str, str]]:
        """Each key and value in it, those under `not` too."""
        for key, values in self.named().items():
            yield from ((key, value) for value in values)
        if self.not_:
            yield from self.not_.mentioned()

    def __str__(self) -> str:
        parts = [f"{key} {' or '.join(values)}" for key, values in self.named().items()]
        if self.not_:
            parts.append(f"not {self.not_}")
        return ", ".join(parts)


@lru_cache(1 << 12)
def _folded(names: tuple[str, ...]) -> frozenset[str]:
    return frozenset(map(folded, names))


class Rule(Table):
    kind: Annotated[str, LOWER]
    text: str = Field("", description="The condition in words, shown with each violation.")
    source: str = Field("", description="The law or agreement that it comes from.")
    when: Annotated[Literal["day", "night"], LOWER] | None = Field(
        None, description="Only on this kind of shift."
    )
    who: Who | None = Field(None, description="Only for these controllers.")
    soft: float | None = Field(
        None, gt=0, le=1e9, strict=True, description="Makes it a wish, of this weight."
    )
    bends: bool | None = Field(
        None, strict=True, description="Whether a room that is short of staff may break it."
    )
    off: bool = Field(False, strict=True, description="Keeps it in the file, and out of force.")
    allows: Examples = Field((), description='Rows that keep it, like "2h executive, 30min rest".')
    refuses: Examples = Field((), description="Rows that break it.")

    @abstractmethod
    def lower(self, scope: Any) -> Iterable[Check]:
        """The rule's checks for one worker."""

    @abstractmethod
    def meaning(self) -> str:
        """What the keys say, as a sentence without its full stop."""

    def complaint(self, scope: Any, row: Sequence[int], breach: Breach) -> str:
        """What went wrong in one row, to follow the worker's name."""
        return f"breaks this rule {scope.clock.between(breach.start, breach.end)}"

    @property
    def limits_work(self) -> bool:
        """Whether it is a limit on the amount of work, and so bends unless its author says not."""
        return False

    def firm_and_bending(self) -> tuple["Rule | None", "Rule | None"]:
        """The part of it that always holds, and the part that gives way if people are too few."""
        bends = self.limits_work if self.bends is None else self.bends
        return (None, self) if bends else (self, None)

    def selectors(self) -> Iterable[Selector]:
        return [value for _, value in self if isinstance(value, Selector)]

    def audience(self) -> dict[str, tuple[str, ...]]:
        """The names, tags and so on of the people whom the rule is for, by key."""
        return self.who.named() if self.who else {}

    def unused_name(self, number: int) -> str:
        """A name for the person in one row of an example, which the rule does not mention."""
        if "name" in self.audience():
            return f"C{number + 1}*"
        return f"C{number + 1}"

    def mentioned(self) -> list[tuple[str, str]]:
        """Each key and value by which it tells people apart."""
        negated = self.who.not_.mentioned() if self.who and self.who.not_ else ()
        named = ((key, value) for key, values in self.audience().items() for value in values)
        return [*named, *negated]

    @property
    def unit(self) -> int:
        """How much of a miss costs its weight once. For a roster's sums of time, that is an hour's minutes."""
        return 1

    def audience_text(self) -> str:
        return str(self.who or "")

    def in_force(self, setting: Domain) -> bool:
        return any(self.when in (None, setting.period(worker)) for worker in setting.workers)

    def applies(self, setting: Domain, worker: Worker) -> bool:
        if self.when not in (None, setting.period(worker)):
            return False
        return not self.who or self.who.takes(worker)

    def in_words(self) -> str:
        """The whole rule as sentences: what it says, for whom, and its weight if it is a wish."""
        limits = []
        if self.audience_text():
            limits.append(self.audience_text())
        if self.when:
            limits.append(f"{self.when} shifts")
        words = self.meaning()
        if limits:
            words += f" (only: {', '.join(limits)})"
        if self.soft:
            words += f". This is a wish, of weight {self.soft:g}"
        return f"{words}."


class Comparison(Rule):
    """A roster's rule that compares rows. It sums up each row, and then judges the summaries."""

    @abstractmethod
    def summary(self, scope: Any, worker: Worker, row: Any, breaches: Sequence[Breach]) -> Any:
        """All that it needs to know of one row, given what its own checks have found there."""

    @abstractmethod
    def compare(self, calendar: Any, summaries: Any) -> Iterable[tuple[str | None, Finding]]:
        """What is wrong, each after the name of whoever is at fault, if any one person is."""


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
    if selector.word == "&":
        # That somebody is on shift goes without saying.
        others = [each for each in selector.operands if each.word != "on-shift"]
        if len(others) == 1:
            return doing(others[0])
    verbs = {
        "work": "works",
        "rest": "rests",
        "seated": "is in a seat for",
        "training": "trains for",
        "instructing": "instructs for",
        "role": f"is {selector.argument} for",
        "tag": f"works {selector.argument} sectors for",
        "executive": "is executive for",
        "planner": "is planner for",
        "approach": "works approach for",
        "en-route": "works en-route for",
        "sector": f"works {selector.argument} for",
    }
    return verbs.get(selector.word, f"has '{selector}' for")


def slots_picked(selection: Selection, row: Sequence[int]) -> list[bool]:
    """By slot: whether a selection picks what the row holds there."""
    return [
        row[slot] in cells
        for start, end, cells in selection.stretches
        for slot in range(start, end)
    ]


@inlined
def amount_outside(amount: int, least: int, most: int) -> int:
    """By how much an amount is below the least, or above the most."""
    return max(0, least - amount) + max(0, amount - most)


def merged(misses: Iterable[Miss]) -> list[Miss]:
    """Join the misses that overlap into one, which adds up their amounts. They come in order."""
    found: list[Miss] = []
    for start, end, amount in misses:
        if found and start < found[-1][1]:
            first, _, earlier = found.pop()
            found.append((first, end, earlier + amount))
        else:
            found.append((start, end, amount))
    return found
