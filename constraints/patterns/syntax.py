"""Patterns as trees. Atoms hold selectors and counts hold time, until `bind` meets a worker."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from constraints.clock import DAY
from constraints.errors import quoted
from constraints.language.selectors import (
    WORD,
    Selector,
    Tokens,
    Vocabulary,
    read_selector,
    read_word,
)

AT_START = "^"
AT_END = "$"
MOST_SLOTS = 2048
TOO_LONG = (
    f"with its counts written out it has more than {MOST_SLOTS:,} slots; "
    "did you mean smaller counts, or + in place of one?"
)


@dataclass(frozen=True)
class Atom:
    what: Any
    """A Selector (a Selection once bound), or one of the anchors AT_START and AT_END."""


@dataclass(frozen=True)
class Series:
    parts: tuple["Node", ...] = ()


@dataclass(frozen=True)
class Choice:
    parts: tuple["Node", ...]


@dataclass(frozen=True)
class Repeat:
    part: "Node"
    least: Any
    most: Any
    """Each an int of repeats, or until bound a Fraction of minutes. None is no upper limit."""


Node = Atom | Series | Choice | Repeat


@dataclass(frozen=True)
class ParsedPattern:
    text: str
    tree: Node


def parse_pattern(text: str, vocabulary: Vocabulary | None = None) -> ParsedPattern:
    tokens = Tokens(text, rf"\{{[^{{}}]*\}}|{WORD}", vocabulary)
    tree = _read_choice(tokens)
    if tokens.left:
        raise tokens.fault("did you mean to open a bracket before it?")
    check_size(tree, DAY)  # counts in time wait until the slot is known
    return ParsedPattern(text, tree)


def check_size(node: Node, slot_minutes: int) -> int:
    """How many slots it has, with its counts written out."""
    match node:
        case Atom():
            return 1
        case Repeat(part, least, most):
            count = max(
                n // slot_minutes if isinstance(n, Fraction) else n for n in (least, most or 1)
            )
            size = max(1, count) * check_size(part, slot_minutes)
        case _:
            size = sum(check_size(part, slot_minutes) for part in node.parts)
    if size > MOST_SLOTS:
        raise ValueError(TOO_LONG)
    return int(size)


def _read_choice(tokens: Tokens) -> Node:
    options = [_read_series(tokens)]
    while tokens.skip("|"):
        options.append(_read_series(tokens))
    return Choice(tuple(options)) if len(options) > 1 else options[0]


def _read_series(tokens: Tokens) -> Node:
    parts = [_read_repeat(tokens)]
    while tokens.peek() not in ("", "|", ")"):
        parts.append(_read_repeat(tokens))
    return Series(tuple(parts)) if len(parts) > 1 else parts[0]


def _read_repeat(tokens: Tokens) -> Node:
    node = _read_atom(tokens)
    if not _is_count(tokens.peek()):
        return node
    node = Repeat(node, *_count(tokens.take(), node, tokens.vocabulary))
    if _is_count(tokens.peek()):
        raise tokens.fault("did you mean to put what it repeats in parentheses?")
    return node


def _read_atom(tokens: Tokens) -> Node:
    if tokens.peek() in (AT_START, AT_END):
        return Atom(tokens.take())
    if tokens.peek() in ("&", "!"):
        raise tokens.fault("did you mean square brackets, as in [work & !own-core]?")
    if tokens.peek() == "{":
        raise tokens.fault("did you mean to close the count with '}'?")
    if tokens.open("("):
        node = _read_choice(tokens)
        tokens.close(")")
        return node
    if tokens.open("["):
        node = Atom(read_selector(tokens))
        tokens.close("]")
        return node
    return Atom(read_word(tokens))


def _is_count(token: str) -> bool:
    return token in ("*", "+", "?") or (token.startswith("{") and token.endswith("}"))


def _count(text: str, node: Node, vocabulary: Vocabulary) -> tuple[Any, Any]:
    """The least and the most repeats that a quantifier allows. None is no limit."""
    signs = {"*": (0, None), "+": (1, None), "?": (0, 1)}
    if text in signs:
        return signs[text]
    bounds = [_bound(each.strip(), vocabulary) for each in text[1:-1].split(",")]
    least = bounds[0]
    most = bounds[-1]
    if len(bounds) > 2 or (least is None and most is None):
        raise ValueError(f"{quoted(text)} is no count; did you mean one like {{1h}} or {{3,6}}?")
    if type(least) is type(most) and least > most:
        raise ValueError(
            f"{quoted(text)} has its minimum above its maximum; did you mean them the other way round?"
        )
    if any(isinstance(bound, Fraction) for bound in bounds) and not _is_one_slot(node):
        raise ValueError(
            f"{quoted(text)} counts time, so it must follow a single slot; "
            "did you mean a number of repeats, such as {2}?"
        )
    return least or 0, most


def _bound(text: str, vocabulary: Vocabulary) -> Any:
    if not text:
        return None
    if re.fullmatch(r"[0-9]{1,6}", text):
        return int(text)
    return vocabulary.count(text)


def _is_one_slot(node: Node) -> bool:
    if isinstance(node, Choice):
        return all(map(_is_one_slot, node.parts))
    return isinstance(node, Atom) and node.what not in (AT_START, AT_END)


def atoms(node: Node) -> Iterator[Any]:
    """What the atoms hold, anchors aside."""
    if isinstance(node, Repeat):
        yield from atoms(node.part)
    elif not isinstance(node, Atom):
        for part in node.parts:
            yield from atoms(part)
    elif node.what not in (AT_START, AT_END):
        yield node.what


def bind(node: Node, scope: Any) -> Node:
    """The pattern in one worker's selections and in slots."""
    match node:
        case Atom(what):
            return node if what in (AT_START, AT_END) else Atom(scope.select(what))
        case Choice() if _is_one_slot(node):  # one atom leaves a regex nothing to backtrack over
            return Atom(scope.select(Selector("|", operands=tuple(atoms(node)))))
        case Repeat(part, least, most):
            exact = type(least) is type(most) and least == most
            if isinstance(least, Fraction):
                least = scope.clock.at_least(least)
            if isinstance(most, Fraction):
                most = least if exact else scope.clock.at_most(most)
            slots = scope.clock.slots
            if most is not None and least > most:  # no whole number of slots lasts that long
                return Atom(scope.select(~Selector("any")))
            # Past the row's length, one count is as good as another.
            most = None if most is None or most > slots else most
            return Repeat(bind(part, scope), min(least, slots + 1), most)
    return type(node)(tuple(bind(part, scope) for part in node.parts))


def shortest(node: Node) -> int:
    """The fewest steps that match it. An anchor is a step, like a slot."""
    match node:
        case Series(parts):
            return sum(map(shortest, parts))
        case Choice(parts):
            return min(map(shortest, parts))
        case Repeat(part, least, _):
            return least * shortest(part)
    return 1


def cut_short(node: Node, steps: int) -> Node:
    """A pattern that occurs in a row just if the row comes within so many steps of `node`."""
    if steps >= shortest(node):
        return Series()
    match node:
        case Series((*head, last)):
            while steps >= shortest(last):
                steps -= shortest(last)
                *head, last = head
            return Series((*head, cut_short(last, steps)))
        case Choice(parts):
            return Choice(tuple(cut_short(part, steps) for part in parts))
        case Repeat(part, least, _):
            dropped, steps = divmod(steps, shortest(part))
            kept = least - dropped - 1
            return Series((Repeat(part, kept, kept), cut_short(part, steps)))
    return node


def longest(node: Node) -> float:
    """The most slots that it can match."""
    match node:
        case Series(parts):
            return sum(map(longest, parts))
        case Choice(parts):
            return max(map(longest, parts))
        case Repeat(part, _, most):
            if most is None:
                return math.inf
            return most * longest(part) if most else 0
    return 1
