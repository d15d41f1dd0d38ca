"""Examples of a roster's rule: rows written like "from sat, 2x 22:00-06:00, 3x rest"."""

import datetime
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from constraints.clock import DAY, parse_duration, parse_hours, parse_share
from constraints.days.calendar import A_MONDAY, MOST_DAYS, OFF, Calendar, weekday_named
from constraints.days.duty import LEAVE, DutyType
from constraints.domain import Worker
from constraints.errors import unknown
from constraints.kinds.base import Rule, Who

USUAL_START = 9 * 60
USUAL_LENGTH = 8 * 60
MOST_ROWS = 100
_TOKEN = re.compile(r"(?:(\d{1,3}) ?(?:x|×|d\b|days?\b) ?)?(\(|[^,;()]+)|[;)]", re.IGNORECASE)
_ABOUT_THE_ROW = ("holiday", "outsider", "with")
_WORDS = [
    "work",
    "rest",
    LEAVE,
    *_ABOUT_THE_ROW,
    "07:00-15:00",
    "8h",
    "50%",
    "duty:CODE",
    "tag:WORD",
]

Columns = tuple[int, int]


class WrittenDay(NamedTuple):
    words: list[str]
    columns: Columns
    """Where they stand in the example."""


def staged(rule: Rule, example: str) -> tuple[Calendar, list[list[int]], list[list[Columns]]]:
    """A calendar in which the rule applies, the rows, and for each day the columns of its text."""
    opening = re.match(r"\s*from\s+([\w-]+)\s*[,:]?", example, re.IGNORECASE)
    start = _start(opening[1]) if opening else A_MONDAY
    rows = _rows(example, opening.end() if opening else 0)
    days = max(map(len, rows))
    duties: dict[DutyType, int] = {}
    cells = [[_cell(day.words, duties) for day in row] + [OFF] * (days - len(row)) for row in rows]
    holidays = frozenset(
        start + datetime.timedelta(number)
        for row in rows
        for number, day in enumerate(row)
        if "holiday" in day.words
    )
    workers = tuple(_worker(rule, number, days, row) for number, row in enumerate(rows))
    calendar = Calendar(start, days, tuple(duties), workers, holidays=holidays)
    return calendar, cells, [[day.columns for day in row] for row in rows]


def _start(text: str) -> datetime.date:
    weekday = weekday_named(text)
    if weekday is None:
        return datetime.date.fromisoformat(text)
    return A_MONDAY + datetime.timedelta(weekday)


def _rows(example: str, position: int) -> list[list[WrittenDay]]:
    """Read the example from a position on, with its repeats written out."""
    rows: list[list[WrittenDay]] = [[]]
    groups: list[tuple[int, int]] = []  # where each open bracket starts, and how often it repeats
    unspaced = re.sub(r"(?<=[,;(:]) +", lambda found: "," * len(found[0]), example)
    for token in _TOKEN.finditer(unspaced, position):
        if token[0] == ";":
            rows.append([])
        elif token[2] == "(":
            groups.append((len(rows[-1]), int(token[1] or 1)))
        elif token[0] == ")" and groups:
            first, times = groups.pop()
            rows[-1] += rows[-1][first:] * (times - 1)
        elif words := (token[2] or ")").split():
            rows[-1] += [WrittenDay(words, token.span())] * int(token[1] or 1)
        if len(rows[-1]) > MOST_DAYS or len(rows) > MOST_ROWS:
            raise ValueError(f"it is past the limit of {MOST_DAYS} days and {MOST_ROWS} rows")
    if groups or not all(rows):
        raise ValueError(
            'a row is empty or unfinished; did you mean one like "4x (5x work, 2x rest)"?'
        )
    return rows


def _cell(words: list[str], duties: dict[DutyType, int]) -> int:
    """The number of the duty that some words describe. A new one is added to `duties`."""
    about_the_duty = " ".join(w for w in words if w not in _ABOUT_THE_ROW and w[-1] != "%")
    parts = [duty for text in about_the_duty.split("+") if (duty := _duty(text.split()))]
    if len(parts) > 2:
        raise ValueError("a day has two duties at most")
    cells = [duties.setdefault(part, len(duties) + 1) for part in parts]
    if len(parts) == 2:
        return duties.setdefault(DutyType.of_parts(about_the_duty, *parts), len(duties) + 1)
    return cells[0] if cells else OFF


def _duty(words: list[str]) -> DutyType | None:
    """The duty that some words describe, or None for a plain day off."""
    code = ""
    start = USUAL_START
    length = None
    tags = []
    for word in words:
        kind, _, argument = word.partition(":")
        if kind.lower() == "tag" or word.lower() == LEAVE:
            tags.append(argument or LEAVE)
        elif kind.lower() == "duty":
            code = argument
        elif word[0].isdigit() and re.search("[-–]", word):
            start, length = parse_hours(word)
        elif word[0].isdigit():
            length = int(parse_duration(word))
        elif word.lower() not in (*_WORDS, "off", "-"):
            if not word.isupper():
                raise ValueError(unknown("duty", word, _WORDS))
            code = word
    code_or_words = code or " ".join(words) or "work"
    if not any(word.lower() in ("rest", "off", "-", LEAVE) for word in words):
        return DutyType(code_or_words, start, length or USUAL_LENGTH, tags=tuple(tags))
    if code or tags or length:
        return DutyType(code_or_words, start, min(length or 0, DAY), True, tuple(tags))
    return None


def _worker(rule: Rule, number: int, days: int, row: Sequence[WrittenDay]) -> Worker:
    """Somebody whom the rule is for; or with the word `with`, one of those whom it counts."""
    words = [word for day in row for word in day.words]
    who = rule.who or Who()
    if "with" in words:
        who = getattr(rule, "with_", None) or Who()
    elif "outsider" in words:
        who = who.not_ or Who()
    names = who.name if "with" in words else who.name[number:]
    shares = [parse_share(word) for word in words if word.endswith("%")]
    return Worker(
        names[0] if names else rule.unused_name(number),
        ((0, days),),
        core=who.core[0] if who.core else "",
        credential=who.credential[0] if who.credential else "",
        tags=who.tag[:1],
        share=shares[0] if shares else Fraction(1),
    )


def usual_month() -> Calendar:
    """A month of mornings, afternoons and nights, to show what a rule compiles to."""
    duties = DutyType("M", 450, 450), DutyType("A", 900, 450), DutyType("N", 1350, 540)
    return Calendar(A_MONDAY, 31, duties, (Worker("C1", ((0, 31),), credential="PTD"),))
