"""Selectors such as `work & !own-core`, and the slots they pick in one worker's row."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import islice, pairwise
from operator import itemgetter

from constraints.clock import DAY, Clock, Span, divide_up, parse_duration, parse_range
from constraints.domain import Worker
from constraints.errors import quoted, unknown
from constraints.names import among, folded
from constraints.seats import ELSEWHERE, REST, Sector
from constraints.setting import Setting

NAMES = (
    "work",
    "rest",
    "seated",
    "elsewhere",
    "handover",
    "training",
    "instructing",
    "endorsed",
    "executive",
    "planner",
    "approach",
    "en-route",
    "own-core",
    "on-shift",
    "any",
)
NAMING = ("sector", "role", "tag")
MOST_CHARACTERS = 2000
MOST_DEPTH = 30
MOST_NAMES_DEEP = 4
MOST_LEAVES = 200
WORD = r"""(?i:sector|role|tag|duty):\s*(?:"[^"]*"|'[^']*')|[^\s&|!()\[\]{}*+?^$]+"""


@dataclass(frozen=True)
class Selector:
    """A word of the language with its argument, or `&`, `|` or `!` with its operands."""

    word: str
    argument: str = ""
    operands: tuple["Selector", ...] = ()

    def __str__(self) -> str:
        if self.operands and self.argument:  # one that the rule set has named
            return self.argument
        if not self.operands:
            return f"{self.word}:{self.argument}" if self.argument else self.word
        parts = [f"({o})" if len(o.operands) > 1 else str(o) for o in self.operands]
        return f"!{parts[0]}" if self.word == "!" else f" {self.word} ".join(parts)

    def __and__(self, other: "Selector") -> "Selector":
        return Selector("&", operands=(self, other))

    def __invert__(self) -> "Selector":
        return Selector("!", operands=(self,))

    def leaves(self) -> Iterator["Selector"]:
        if not self.operands:
            yield self
        for operand in self.operands:
            yield from operand.leaves()


def shift_word(text: str, word: str, argument: str) -> Selector | list[str]:
    """The selector that a word stands for in a shift, or else the list of the words that there are."""
    if word == "time" and argument:
        return time_selector(argument)
    if (word in NAMING and argument) or text.lower() in NAMES:
        return Selector(word, argument)
    return [*NAMES, *(f"{each}:NAME" for each in NAMING), "time:HH:MM-HH:MM"]


@dataclass(frozen=True)
class Vocabulary:
    """The words of one axis, and the selectors that a rule set has named."""

    read: Callable[[str, str, str], Selector | list[str]] = shift_word
    """From a word's text and its two parts, to its selector, or else the words that there are."""
    count: Callable[[str], Fraction] = parse_duration
    """The minutes in a pattern's count."""
    named: Mapping[str, str] = field(default_factory=dict)
    within: tuple[str, ...] = ()
    """The names that are being spelt out."""

    def selector(self, text: str) -> Selector:
        word, _, argument = text.partition(":")
        found = self.read(text, word.lower(), argument.strip().strip("\"'"))
        if isinstance(found, Selector):
            return found
        if (name := text.lower()) not in self.named:
            raise ValueError(unknown("selector", text, [*found, *self.named]))
        if name in self.within or len(self.within) > MOST_NAMES_DEEP:
            raise ValueError(
                f"the selector {name!r} is named by way of itself, or of too many others"
            )
        meant = parse_selector(self.named[name], replace(self, within=(*self.within, name)))
        if next(islice(meant.leaves(), MOST_LEAVES, None), None):
            raise ValueError(f"spelt out, the selector {name!r} has over {MOST_LEAVES} words")
        return Selector("&", name, (meant,))


class Tokens:
    """A cursor over the text of a selector or a pattern."""

    def __init__(self, text: str, token: str, vocabulary: Vocabulary | None) -> None:
        self.vocabulary = vocabulary or Vocabulary()
        if len(text) > MOST_CHARACTERS:
            raise ValueError(f"{quoted(text)} is longer than {MOST_CHARACTERS} characters")
        self.text = text
        self.left = [(m[0], m.start()) for m in re.finditer(rf"{token}|\S", text)][::-1]
        self.depth = 0

    def peek(self) -> str:
        return self.left[-1][0] if self.left else ""

    def take(self) -> str:
        return self.left.pop()[0]

    def skip(self, token: str) -> bool:
        """Take the next token if it is this one, and say whether it was."""
        if self.peek() != token:
            return False
        self.take()
        return True

    def open(self, bracket: str) -> bool:
        """Enter a bracket if it comes next, and say whether it did."""
        if not self.skip(bracket):
            return False
        self.depth += 1
        if self.depth > MOST_DEPTH:
            raise ValueError(f"{quoted(self.text)} is nested more than {MOST_DEPTH} deep")
        return True

    def close(self, bracket: str) -> None:
        if not self.skip(bracket):
            raise self.fault(f"did you mean to close the bracket with {bracket!r}?")
        self.depth -= 1

    def fault(self, advice: str) -> ValueError:
        if not self.left:
            return ValueError(f"{quoted(self.text)} ends too soon; {advice}")
        token, column = self.left[-1]
        return ValueError(
            f"{quoted(self.text)} has {quoted(token)} at character {column + 1}; {advice}"
        )


def parse_selector(text: str, vocabulary: Vocabulary | None = None) -> Selector:
    tokens = Tokens(text, WORD, vocabulary)
    selector = read_selector(tokens)
    if tokens.left:
        raise tokens.fault("did you mean to join selectors with & or |?")
    return selector


def read_selector(tokens: Tokens) -> Selector:
    """Read terms joined by `|`, each of which is factors joined by `&`."""
    return _read_joined(tokens, "|", lambda _: _read_joined(tokens, "&", _read_factor))


def _read_joined(tokens: Tokens, joint: str, read: Callable[[Tokens], Selector]) -> Selector:
    operands = [read(tokens)]
    while tokens.skip(joint):
        operands.append(read(tokens))
    if len(operands) == 1:
        return operands[0]
    return Selector(joint, operands=tuple(operands))


def _read_factor(tokens: Tokens) -> Selector:
    negated = False
    while tokens.skip("!"):
        negated = not negated
    if tokens.open("("):
        selector = read_selector(tokens)
        tokens.close(")")
    else:
        selector = read_word(tokens)
    return ~selector if negated else selector


def read_word(tokens: Tokens) -> Selector:
    if not re.fullmatch(WORD, tokens.peek()):
        raise tokens.fault("did you mean to put a selector such as work or rest there?")
    return tokens.vocabulary.selector(tokens.take())


def time_selector(times: str) -> Selector:
    parse_range(times)
    return Selector("time", times)


def touched(clock: Clock, times: str) -> list[Span]:
    """The slots that a range of times touches at all."""
    first, last = parse_range(times)
    length = (last - first) % DAY or DAY
    offset = (first - clock.start) % DAY
    spans = []
    for minute in range(offset - DAY, clock.minutes, DAY):  # yesterday's range may reach into today
        start = max(0, minute // clock.slot_minutes)
        end = min(clock.slots, divide_up(minute + length, clock.slot_minutes))
        if start < end:
            spans.append((start, end))
    return spans


@dataclass(frozen=True)
class Selection:
    """A selector's meaning for one worker: the cells it picks in each stretch of the row."""

    stretches: tuple[tuple[int, int, frozenset[int]], ...]

    @classmethod
    def of(cls, cuts: Iterable[int], cells_at: Callable[[int], frozenset[int]]) -> "Selection":
        """The selection whose cells change only at these cuts, given the cells at each cut."""
        stretches: list[tuple[int, int, frozenset[int]]] = []
        for start, end in pairwise(sorted(set(cuts))):
            cells = cells_at(start)
            if stretches and stretches[-1][2] == cells:
                start = stretches.pop()[0]
            stretches.append((start, end, cells))
        return cls(tuple(stretches))

    @property
    def cuts(self) -> list[int]:
        return [0, *(end for _, end, _ in self.stretches)]

    def at(self, slot: int) -> frozenset[int]:
        return self.stretches[bisect_right(self.stretches, slot, key=itemgetter(1))][2]

    def outside(self, every: frozenset[int]) -> "Selection":
        """The selection of every cell that this one does not pick."""
        return Selection(tuple((a, b, every - cells) for a, b, cells in self.stretches))

    def ever_picks(self, cell: int) -> bool:
        return any(cell in cells for *_, cells in self.stretches)

    def __bool__(self) -> bool:
        return any(cells for *_, cells in self.stretches)


class Scope:
    """One worker in one setting: where selectors get their meaning."""

    def __init__(self, setting: Setting, worker: Worker) -> None:
        self.setting = setting
        self.worker = worker
        self.clock = setting.clock
        self._selections: dict[Selector, Selection] = {}
        self.every = setting.cells

    def select(self, selector: Selector) -> Selection:
        if selector not in self._selections:
            timed = [leaf for leaf in selector.leaves() if leaf.word in ("on-shift", "time")]
            spans = {leaf: self._spans(leaf) for leaf in timed}
            cuts = [cut for each in spans.values() for span in each for cut in span]
            self._selections[selector] = Selection.of(
                [0, self.clock.slots, *cuts], lambda slot: self._cells(selector, slot, spans)
            )
        return self._selections[selector]

    def _spans(self, leaf: Selector) -> Iterable[Span]:
        if leaf.word == "on-shift":
            return self.worker.on_shift
        return touched(self.clock, leaf.argument)

    def picks_rest_outside(self, selector: Selector) -> bool:
        """Whether it would pick the rest before and after the schedule."""
        return REST in self._cells(selector, -1, defaultdict(tuple))

    def _cells(
        self, selector: Selector, slot: int, spans: dict[Selector, Iterable[Span]]
    ) -> frozenset[int]:
        """Those that a selector picks in one slot. `spans` has the slots of each word that goes by time."""
        parts = [self._cells(operand, slot, spans) for operand in selector.operands]
        if selector.word == "&":
            return frozenset.intersection(*parts)
        if selector.word == "|":
            return frozenset.union(*parts)
        if selector.word == "!":
            return self.every - parts[0]
        if selector.word in ("time", "on-shift"):
            is_within = any(start <= slot < end for start, end in spans[selector])
            return self.every if is_within else frozenset()
        if selector.word in self._activities:
            return self._activities[selector.word]
        return self._in_some_seats(selector)

    @cached_property
    def _activities(self) -> dict[str, frozenset[int]]:
        """The cells of each word that says what somebody does, in any seat."""
        seats = self.setting.seats
        return {
            "any": self.every,
            "rest": frozenset({REST}),
            "work": self.every - {REST},
            "seated": self._holding(seats.all),
            "handover": (self.every & {seats.handover}) - {ELSEWHERE},
            "training": self.every.intersection(map(seats.training, seats.all)),
            "instructing": self.every.intersection(map(seats.instructing, seats.all)),
            "elsewhere": self.every & {ELSEWHERE},
        }

    def _in_some_seats(self, selector: Selector) -> frozenset[int]:
        seats = self.setting.seats
        with_no_seat = self.every & {ELSEWHERE, seats.handover}
        match selector.word:
            case "executive" | "planner" | "role":
                role = folded(selector.argument or selector.word)
                return seats.worked(
                    cell for cell in seats.all if folded(seats.role_of[cell]) == role
                )
            case "approach" | "en-route":
                return self._working(
                    lambda sector: sector.approach == (selector.word == "approach")
                )
            case "own-core":
                return self._working(lambda sector: self.worker.core in sector.cores) | with_no_seat
            case "endorsed" if self.worker.endorsed is None:
                return self.every - {REST}
            case "endorsed":
                training = self.every.intersection(map(seats.training, self.worker.trains))
                return self._holding(self.worker.endorsed or ()) | training | with_no_seat
            case "sector":
                return self._working(
                    lambda sector: folded(sector.name) == folded(selector.argument)
                )
        return self._working(lambda sector: among(selector.argument, sector.tags))

    def _working(self, wanted: Callable[[Sector], bool]) -> frozenset[int]:
        seats = self.setting.seats
        sectors = enumerate(self.setting.sectors)
        return seats.worked(seats.within(number for number, sector in sectors if wanted(sector)))

    def _holding(self, seats: Collection[int]) -> frozenset[int]:
        return self.every.intersection([*seats, *map(self.setting.seats.instructing, seats)])


class LeaverScope(Scope):
    """The scope of somebody who has left for good.

    After that, a slot is picked if they could have made it so.
    """

    def select(self, selector: Selector) -> Selection:
        real = super().select(selector)
        left, end = self.worker.gone
        stayed = replace(self.worker, on_shift=(*self.worker.on_shift, (left, end)))
        possible = Scope(self.setting, stayed).select(selector)
        return Selection.of(
            [*real.cuts, *possible.cuts, left, end],
            lambda slot: self.every if left <= slot < end and possible.at(slot) else real.at(slot),
        )
