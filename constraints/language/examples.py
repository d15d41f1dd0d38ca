"""Running a rule's `allows` and `refuses`: rows written like "2h executive, 30min rest"."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate

from constraints.backends.checker import Violation
from constraints.backends.choice import BACKENDS, compile_rules
from constraints.clock import DAY, Clock, parse_duration, parse_time
from constraints.errors import Faults, quoted, unknown
from constraints.kinds.base import Rule
from constraints.language.ruleset import RuleSet
from constraints.setting import REST, Sector, Setting, Worker, cell_of

WORDS = ("rest", "work", "executive", "planner", "approach", "en-route", "other-core", "off-shift")
_DURATION = r"\d[\d.:]*\s*(?:(?:hours?|hrs?|h)(?:\s*\d+(?!\d))?)?\s*(?:minutes?|mins?|m)?(?=\s|$)"


@dataclass(frozen=True)
class Outcome:
    """One example under one backend."""

    rule: str
    example: str
    allowed: bool
    """Whether its author expects it to keep the rule."""
    checker: str
    violations: tuple[Violation, ...]
    columns: tuple[int, int]
    """The part of the example's text that breaks the rule, or else all of it."""

    @property
    def passed(self) -> bool:
        return self.allowed == (not self.violations)


@dataclass
class _Duty:
    minutes: int
    columns: tuple[int, int]
    words: set[str] = field(default_factory=set)
    sector: str = ""
    team: int = 0

    def place(self, core: str) -> Sector:
        kinds = sorted(self.words & {"approach", "other-core"})
        name = self.sector or " ".join(kinds + [f"team {self.team}"] * bool(self.team)) or "A"
        cores = () if "other-core" in self.words else (core,)
        return Sector(name, frozenset(name.split("+")), cores, "approach" in self.words)


def run_examples(rules: RuleSet) -> list[Outcome]:
    faults, outcomes = Faults(), list[Outcome]()
    for id, rule in rules.rules.items():
        for allowed, examples in ((True, rule.allows), (False, rule.refuses)):
            for example in examples:
                with faults.at(f"{rules.place(id)}, example {quoted(example)}"):
                    outcomes += _run(rules.only(id), id, example, allowed)
    faults.raise_any()
    return outcomes


def _run(rules: RuleSet, id: str, example: str, allowed: bool) -> Iterator[Outcome]:
    start, rows = _parse(example)
    setting, cells = _stage(rules.rules[id], start, rows)
    for checker in BACKENDS:
        violations = tuple(compile_rules(rules, setting, checker).violations(cells))
        columns = (0, len(example))
        if violations and violations[0].controller:
            first, slot = violations[0], setting.clock.slot_minutes
            row = rows[[worker.name for worker in setting.workers].index(first.controller or "")]
            ends = accumulate(duty.minutes // slot for duty in row)
            hit = [
                duty.columns
                for duty, end in zip(row, ends, strict=True)
                if first.start < end and end - duty.minutes // slot < first.end
            ]
            columns = (hit[0][0], hit[-1][1]) if hit else columns
        yield Outcome(id, example, allowed, checker, violations, columns)


def _parse(example: str) -> tuple[int, list[list[_Duty]]]:
    opening = re.match(r"\s*(?:from|at)\s+(\d+:\d+)\s*[,:]?", example, re.IGNORECASE)
    rows: list[list[_Duty]] = [[]]
    for item in re.compile(r";|[^,;\s][^,;]*").finditer(example, opening.end() if opening else 0):
        if item[0] == ";":
            rows.append([])
        else:
            rows[-1].append(_parse_duty(item[0].rstrip(), item.start()))
    if not all(rows):
        raise ValueError('a row is empty; did you mean one like "2h executive, 30min rest"?')
    if len(rows) > 500 or any(sum(duty.minutes for duty in row) > DAY for row in rows):
        raise ValueError("it is past the limit of 24 h and 500 rows")
    return parse_time(opening[1]) if opening else 0, rows


def _parse_duty(text: str, column: int) -> _Duty:
    found = re.match(_DURATION, text, re.IGNORECASE)
    length = found[0] if found else text.split()[0]
    minutes, words = parse_duration(length), text[len(length) :].split()
    if minutes.denominator > 1 or not minutes or not words:
        raise ValueError(f'{quoted(text)}: did you mean whole minutes of a duty, like "2h work"?')
    duty = _Duty(int(minutes), (column, column + len(text)))
    for word in words:
        if word.lower() in WORDS:
            duty.words.add(word.lower())
        elif named := re.fullmatch("sector:(.+)", word, re.IGNORECASE):
            duty.sector = named[1]
        elif numbered := re.fullmatch("team:([1-9][0-9]?)", word, re.IGNORECASE):
            duty.team = int(numbered[1])
        else:
            raise ValueError(unknown("duty", word, [*WORDS, "sector:NAME", "team:1"]))
    return duty


def _stage(rule: Rule, start: int, rows: list[list[_Duty]]) -> tuple[Setting, list[list[int]]]:
    """A setting in which the rule applies, and the rows as cells."""
    duties, who = [duty for row in rows for duty in row], rule.audience()
    slot = math.gcd(5, *(duty.minutes for duty in duties))
    slots = max(sum(duty.minutes for duty in row) for row in rows) // slot
    core = who.get("core", "")
    sectors = list(dict.fromkeys(duty.place(core) for duty in duties if "rest" not in duty.words))
    teams: dict[int, tuple[tuple[int, tuple[int, int]], ...]] = {}
    workers, matrix = [], []
    for number, row in enumerate(rows, 1):
        cells: list[int] = []
        present = []
        for duty in row:
            cell, span = REST, (len(cells), len(cells) + duty.minutes // slot)
            if "rest" not in duty.words:
                sector = sectors.index(duty.place(core))
                cell = cell_of(sector, "planner" not in duty.words)
                if duty.team:
                    teams[duty.team] = (*teams.get(duty.team, ()), (sector, (0, slots)))
            present += [span] * ("off-shift" not in duty.words)
            cells += [cell] * (span[1] - span[0])
        matrix.append(cells + [REST] * (slots - len(cells)))
        workers.append(Worker(f"C{number}", tuple(present), **who))
    clock, night = Clock(slots, slot, start), rule.when == "night"
    return Setting(clock, tuple(sectors), tuple(workers), night, teams=teams), matrix
