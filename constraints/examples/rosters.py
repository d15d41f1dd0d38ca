"""Examples of a roster's rule: rows written like "from sat, 2x 22:00-06:00, 3x rest"."""

import datetime
import re

from constraints.clock import DAY, parse_duration, parse_range
from constraints.days.calendar import A_MONDAY, MOST_DAYS, OFF, Calendar, Duty, weekday_named
from constraints.domain import Worker
from constraints.errors import unknown
from constraints.kinds.base import Rule

USUAL_START, USUAL_LENGTH = 9 * 60, 8 * 60
_TOKEN = re.compile(r"(?:(\d{1,3}) ?(?:x|×|d\b|days?\b) ?)?(\(|[^,;()]+)|[;)]", re.IGNORECASE)
_WORDS = ["work", "rest", "holiday", "outsider", "07:00-15:00", "8h", "duty:CODE", "tag:WORD"]

Day = tuple[list[str], tuple[int, int]]
"""Its words, and their columns."""


def staged(
    rule: Rule, example: str
) -> tuple[Calendar, list[list[int]], list[list[tuple[int, int]]]]:
    """A calendar in which the rule applies, the rows, and for each day the columns of its text."""
    opening = re.match(r"\s*from\s+([\w-]+)\s*[,:]?", example, re.IGNORECASE)
    start = _start(opening[1]) if opening else A_MONDAY
    rows = _rows(example, opening.end() if opening else 0)
    days, duties = max(map(len, rows)), dict[Duty, int]()
    cells = [
        [
            duties.setdefault(duty, len(duties) + 1) if (duty := _duty(words)) else OFF
            for words, _ in row
        ]
        + [OFF] * (days - len(row))
        for row in rows
    ]
    holidays = (n for row in rows for n, (words, _) in enumerate(row) if "holiday" in words)
    workers = (
        _worker(rule, n, days, any("outsider" in w for w, _ in row)) for n, row in enumerate(rows)
    )
    dates = frozenset(start + datetime.timedelta(day) for day in holidays)
    calendar = Calendar(start, days, tuple(duties), tuple(workers), holidays=dates)
    return calendar, cells, [[columns for _, columns in row] for row in rows]


def _start(text: str) -> datetime.date:
    weekday = weekday_named(text)
    return (
        datetime.date.fromisoformat(text)
        if weekday is None
        else A_MONDAY + datetime.timedelta(weekday)
    )


def _rows(example: str, position: int) -> list[list[Day]]:
    rows: list[list[Day]] = [[]]
    groups: list[tuple[int, int]] = []
    for token in _TOKEN.finditer(
        re.sub(r"(?<=[,;(:]) +", lambda m: "," * len(m[0]), example), position
    ):
        if token[0] == ";":
            rows.append([])
        elif token[2] == "(":
            groups.append((len(rows[-1]), int(token[1] or 1)))
        elif token[0] == ")" and groups:
            first, times = groups.pop()
            rows[-1] += rows[-1][first:] * (times - 1)
        elif words := (token[2] or ")").split():
            rows[-1] += [(words, token.span())] * int(token[1] or 1)
        if len(rows[-1]) > MOST_DAYS or len(rows) > 100:
            raise ValueError(f"it is past the limit of {MOST_DAYS} days and 100 rows")
    if groups or not all(rows):
        raise ValueError(
            'a row is empty or unfinished; did you mean one like "4x (5x work, 2x rest)"?'
        )
    return rows


def _duty(words: list[str]) -> Duty | None:
    code, start, length, tags, resting = "", USUAL_START, None, list[str](), False
    for word in words:
        kind, _, argument = word.partition(":")
        if word.lower() in ("rest", "off", "-"):
            resting = True
        elif kind.lower() == "tag":
            tags.append(argument)
        elif kind.lower() == "duty":
            code = argument
        elif word[0].isdigit() and re.search("[-–]", word):
            start, end = parse_range(word)
            length = (end - start) % DAY or DAY
        elif word[0].isdigit():
            length = int(parse_duration(word))
        elif word.isupper() and word.lower() not in _WORDS:
            code = word
        elif word.lower() not in _WORDS:
            raise ValueError(unknown("duty", word, _WORDS))
    if resting and not (code or tags or length):
        return None
    length = (0 if resting else USUAL_LENGTH) if length is None else length
    return Duty(code or " ".join(words), start, length, resting, tuple(tags))


def _worker(rule: Rule, number: int, days: int, outsider: bool) -> Worker:
    who = {} if outsider else rule.audience()
    name = (who.get("name", ())[number:] or [f"C{number + 1}{'*' * ('name' in rule.audience())}"])[
        0
    ]
    core, credential = (who.get(key, [""])[0] for key in ("core", "credential"))
    return Worker(name, ((0, days),), core, credential, tags=who.get("tag", ())[:1])


def usual_month() -> Calendar:
    """To show what a rule compiles to."""
    duties = Duty("M", 450, 450), Duty("A", 900, 450), Duty("N", 1350, 540)
    return Calendar(A_MONDAY, 31, duties, (Worker("C1", ((0, 31),), credential="PTD"),))
