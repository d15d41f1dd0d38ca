"""Examples of a shift's rule: rows written like "2h executive, 30min rest"."""

import math
import re
from dataclasses import dataclass, field, replace

import numpy as np

from constraints.clock import DAY, Clock, parse_duration, parse_time
from constraints.domain import Worker
from constraints.errors import quoted, unknown
from constraints.kinds.base import Rule
from constraints.marks import spans_of
from constraints.seats import ELSEWHERE, EXECUTIVE, MOST_ROLES, PAIR, REST, Seats, Sector
from constraints.setting import Setting

BESIDE = ("handover", "training", "instructing")
WORDS = (
    *("rest", "work", "seated", "elsewhere", "executive", "planner"),
    *BESIDE,
    *("approach", "en-route", "other-core", "off-shift", "outsider"),
)
_DURATION = r"\d[\d.:]*\s*(?:(?:hours?|hrs?|h)(?:\s*\d+(?!\d))?)?\s*(?:minutes?|mins?|m)?(?=\s|$)"


@dataclass
class _Stretch:
    """One item of an example, such as "2h executive"."""

    minutes: int
    columns: tuple[int, int]
    words: set[str] = field(default_factory=set)
    sector: str = ""
    team: int = 0
    role: str = EXECUTIVE
    tags: tuple[str, ...] = ()

    @property
    def seated(self) -> bool:
        return self.words.isdisjoint({"rest", "elsewhere", "handover"})

    @property
    def place(self) -> str:
        """The name of its sector: the given one, or one made from what it says of the sector."""
        kinds = [*sorted(self.words & {"approach", "other-core"}), *self.tags]
        return self.sector or " ".join(kinds + ([f"team {self.team}"] if self.team else [])) or "A"


def staged(
    rule: Rule, example: str
) -> tuple[Setting, list[list[int]], list[list[tuple[int, int]]]]:
    """A setting in which the rule applies, the rows, and for each slot the columns of its text."""
    start, rows = _parse(example)
    setting, cells = _stage(rule, start, rows)
    slot = setting.clock.slot_minutes
    return (
        setting,
        cells,
        [[d.columns for d in row for _ in range(d.minutes // slot)] for row in rows],
    )


def _parse(example: str) -> tuple[int, list[list[_Stretch]]]:
    """The minute at which an example starts, and its rows."""
    opening = re.match(r"\s*(?:from|at)\s+(\d+:\d+)\s*[,:]?", example, re.IGNORECASE)
    rows: list[list[_Stretch]] = [[]]
    for item in re.compile(r";|[^,;\s][^,;]*").finditer(example, opening.end() if opening else 0):
        if item[0] == ";":
            rows.append([])
        else:
            rows[-1].append(_parse_stretch(item[0].rstrip(), item.start()))
    if not all(rows):
        raise ValueError('a row is empty; did you mean one like "2h executive, 30min rest"?')
    if len(rows) > 500 or any(sum(duty.minutes for duty in row) > DAY for row in rows):
        raise ValueError("it is past the limit of 24 h and 500 rows")
    return parse_time(opening[1]) if opening else 0, rows


def _parse_stretch(text: str, column: int) -> _Stretch:
    found = re.match(_DURATION, text, re.IGNORECASE)
    length = found[0] if found else text.split()[0]
    minutes = parse_duration(length)
    words = _words(text[len(length) :])
    if minutes.denominator > 1 or not minutes or not words:
        raise ValueError(f'{quoted(text)}: did you mean whole minutes of a duty, like "2h work"?')
    duty = _Stretch(int(minutes), (column, column + len(text)))
    for word in words:
        if word.lower() in WORDS:
            duty.words.add(word.lower())
            if word.lower() in PAIR:
                duty.role = word.lower()
        elif named := re.fullmatch("role:(.+)", word, re.IGNORECASE):
            duty.role = named[1].lower()
        elif named := re.fullmatch("tag:(.+)", word, re.IGNORECASE):
            duty.tags += (named[1],)
        elif named := re.fullmatch("sector:(.+)", word, re.IGNORECASE):
            duty.sector = named[1]
        elif numbered := re.fullmatch("team:([1-9][0-9]?)", word, re.IGNORECASE):
            duty.team = int(numbered[1])
        else:
            raise ValueError(
                unknown("duty", word, [*WORDS, "sector:NAME", "role:NAME", "tag:WORD", "team:1"])
            )
    return duty


def _words(text: str) -> list[str]:
    """Split a text into words. A name that has spaces is in quotes."""
    words = re.findall(r"""\w+:"[^"]*"|\w+:'[^']*'|\S+""", text)
    return [re.sub(r"""^(\w+:)(["'])(.*)\2$""", r"\1\3", word) for word in words]


def _sectors(duties: list[_Stretch], core: str) -> dict[str, Sector]:
    """The sectors by name, each with all that any stretch says of it."""
    sectors: dict[str, Sector] = {}
    for duty in (duty for duty in duties if duty.seated):
        known = sectors.get(
            duty.place, Sector(duty.place, frozenset(duty.place.split("+")), (core,))
        )
        sectors[duty.place] = replace(
            known,
            cores=() if "other-core" in duty.words else known.cores,
            approach=known.approach or "approach" in duty.words,
            roles=tuple(dict.fromkeys((*known.roles, duty.role))),
            tags=known.tags + duty.tags,
        )
        if len(sectors[duty.place].roles) > MOST_ROLES:
            raise ValueError(f"it gives one sector more than the limit of {MOST_ROLES} roles")
    return sectors


def _worker(rule: Rule, number: int, row: list[_Stretch], cells: list[int], slot: int) -> Worker:
    """Somebody whom the rule is for, unless the row says `outsider`."""
    is_outsider = any("outsider" in stretch.words for stretch in row)
    who = {} if is_outsider else rule.audience()
    on_shift = ["off-shift" not in stretch.words for stretch in row]
    present = spans_of(np.repeat(on_shift, [stretch.minutes // slot for stretch in row]))
    names = who.get("name", ())[number:]
    return Worker(
        names[0] if names else rule.unused_name(number),
        tuple(present),
        core=who.get("core", [""])[0],
        credential=who.get("credential", [""])[0],
        shift=who.get("shift", [""])[0],
        tags=who.get("tag", ())[:1],
        hours=(present[0][0], present[-1][1]) if present else None,
        elsewhere=tuple(spans_of(np.array(cells) == ELSEWHERE)),
    )


def _stage(rule: Rule, start: int, rows: list[list[_Stretch]]) -> tuple[Setting, list[list[int]]]:
    """A setting in which the rule applies, and the rows as cells."""
    duties = [duty for row in rows for duty in row]
    slot = math.gcd(5, *(duty.minutes for duty in duties))
    slots = max(sum(duty.minutes for duty in row) for row in rows) // slot
    sectors = _sectors(duties, rule.audience().get("core", [""])[0])
    beside = any(duty.words.intersection(BESIDE) for duty in duties)
    seats = Seats(list(sectors.values()), beside=beside)
    numbers = {name: number for number, name in enumerate(sectors)}
    matrix = []
    for row in rows:
        cells = []
        for duty in row:
            cells += [_cell(duty, seats, numbers)] * (duty.minutes // slot)
        matrix.append(cells + [REST] * (slots - len(cells)))
    teams: dict[int, tuple[tuple[int, tuple[int, int]], ...]] = {}
    for duty in duties:
        if duty.team and duty.seated:
            opening = (numbers[duty.place], (0, slots))
            teams[duty.team] = (*teams.get(duty.team, ()), opening)
    setting = Setting(
        Clock(slots, slot, start),
        tuple(sectors.values()),
        tuple(_worker(rule, n, row, matrix[n], slot) for n, row in enumerate(rows)),
        rule.when == "night",
        teams=teams,
        openings=[spans_of((seats.sector_of[matrix] == n).any(axis=0)) for n in numbers.values()],
        beside=beside,
    )
    return setting, matrix


def _cell(duty: _Stretch, seats: Seats, sector_numbers: dict[str, int]) -> int:
    if duty.seated:
        seat = seats.cell(sector_numbers[duty.place], duty.role)
        if "training" in duty.words:
            return seats.training(seat)
        if "instructing" in duty.words:
            return seats.instructing(seat)
        return seat
    if "rest" in duty.words:
        return REST
    if "handover" in duty.words:
        return seats.handover
    return ELSEWHERE
