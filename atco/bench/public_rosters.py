"""The public benchmarks, read as they are published, and put into atco's own formats."""

import datetime
import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

from atco.tables.toml_text import toml_pairs, toml_sections
from constraints.days.calendar import WEEKDAYS
from constraints.errors import InputError, raised_at
from constraints.language.documents import read_text

A_MONDAY = datetime.date(2027, 1, 4)


@dataclass(frozen=True)
class Nurse:
    name: str
    most: dict[str, int]
    """Of each shift."""
    most_minutes: int
    least_minutes: int
    longest_run: int
    shortest_run: int
    shortest_rest: int
    weekends: int


@dataclass(frozen=True)
class Published:
    """An instance of Curtois and Qu."""

    days: int
    lengths: dict[str, int]
    cannot_follow: dict[str, list[str]]
    staff: list[Nurse]
    off: dict[str, list[int]]
    requests: list[tuple[str, int, str, int, bool]]
    """Who, the day, the shift, the weight, and whether they want it."""
    cover: list[tuple[int, str, int, int, int]]
    """The day, the shift, the people, and the weights under and over."""


def read_published(path: Path) -> Published:
    sections: dict[str, list[list[str]]] = defaultdict(list)
    lines = sections[""]
    for line in map(str.strip, read_text(path).splitlines()):
        if line.startswith("SECTION_"):
            lines = sections[line.removeprefix("SECTION_")]
        elif line and not line.startswith("#"):
            lines.append(line.split(","))
    if not (sections["HORIZON"] and sections["STAFF"]):
        raise InputError(f"{path}: it has no SECTION_HORIZON and SECTION_STAFF")
    with raised_at(str(path)):
        return Published(
            int(sections["HORIZON"][0][0]),
            {code: int(length) for code, length, _ in sections["SHIFTS"]},
            {code: barred.split("|") for code, _, barred in sections["SHIFTS"] if barred},
            [
                Nurse(
                    name,
                    {c: int(n) for c, n in (e.split("=") for e in most.split("|"))},
                    *map(int, limits),
                )
                for name, most, *limits in sections["STAFF"]
            ],
            {name: [int(day) for day in days if day] for name, *days in sections["DAYS_OFF"]},
            [
                (name, int(day), code, int(weight), word == "ON")
                for word in ("ON", "OFF")
                for name, day, code, weight in sections[f"SHIFT_{word}_REQUESTS"]
            ],
            [
                (int(day), code, int(n), int(under), int(over))
                for day, code, n, under, over in sections["COVER"]
            ],
        )


def published_cost(published: Published, rows: dict[str, list[str]]) -> int | None:
    """By the benchmark's own definition, and with none of atco's rules. None if a hard rule is broken."""
    for person in published.staff:
        row = rows[person.name]
        runs = [(working, len(list(days))) for working, days in groupby(row, bool)]
        kept = (
            not any(row[day] for day in published.off.get(person.name, ())),
            not any(b in published.cannot_follow.get(a, ()) for a, b in pairwise(row)),
            all(row.count(code) <= most for code, most in person.most.items()),
            person.least_minutes
            <= sum(published.lengths[code] for code in row if code)
            <= person.most_minutes,
            all(days <= person.longest_run for working, days in runs if working),
            all(
                days >= (person.shortest_run if working else person.shortest_rest)
                for working, days in runs[1:-1]
            ),
            sum(any(row[day : day + 2]) for day in range(5, len(row), 7)) <= person.weekends,
        )
        if not all(kept):
            return None
    heads = Counter(pair for row in rows.values() for pair in enumerate(row))
    lacks = (
        (people - heads[day, code], under, over)
        for day, code, people, under, over in published.cover
    )
    unmet = (
        weight
        for name, day, code, weight, wanted in published.requests
        if (rows[name][day] == code) != wanted
    )
    return sum(lack * (under if lack > 0 else -over) for lack, under, over in lacks) + sum(unmet)


def _date(day: int) -> str:
    return str(A_MONDAY + datetime.timedelta(day))


def _file(
    days: int, lengths: dict[str, int], rules: list[dict[str, Any]], **lists: list[dict[str, Any]]
) -> str:
    duties = {code: {"length": f"{minutes}min"} for code, minutes in lengths.items()}
    head = "\n".join(toml_pairs({"from": _date(0), "to": _date(days - 1), "duties": duties}))
    tables = [
        "\n".join([f"[[{name}]]", *toml_pairs(each)]) for name, own in lists.items() for each in own
    ]
    roster = {f"{rule['kind']}-{number}": rule for number, rule in enumerate(rules, 1)}
    return "\n\n".join([head, *tables, *toml_sections({"roster": roster}, "rules")]) + "\n"


def roster_text(published: Published) -> str:
    held: dict[tuple[tuple[str, str], ...], list[str]] = defaultdict(list)
    for p in published.staff:
        own = [
            {
                "kind": "run",
                "of": "work",
                "min": f"{p.shortest_run}d",
                "max": f"{p.longest_run}d",
                "except": "ends",
            },
            {"kind": "run", "of": "rest", "min": f"{p.shortest_rest}d", "except": "ends"},
            {
                "kind": "total",
                "of": "work",
                "min": f"{p.least_minutes}min",
                "max": f"{p.most_minutes}min",
            },
            {"kind": "total", "of": "work", "max": f"{p.weekends} weekends"},
        ]
        own += [
            {"kind": "total", "of": f"duty:{c}", "max": f"{n}d"}
            for c, n in p.most.items()
            if 0 < n < published.days
        ]
        for rule in own:
            held[tuple(rule.items())].append(p.name)
    rules: list[dict[str, Any]] = [
        dict(rule) | {"who": {"name": names}} for rule, names in held.items()
    ]
    for code, barred in published.cannot_follow.items():
        rules.append(
            {
                "kind": "pattern",
                "forbid": f"duty:{code} [{' | '.join(f'duty:{c}' for c in barred)}]",
            }
        )
    needs, requests = defaultdict(list), defaultdict(list)
    for day, *need in published.cover:
        needs[tuple(need)].append(_date(day))
    for name, day, *request in published.requests:
        requests[name, *request].append(_date(day))
    return _file(
        published.days,
        published.lengths,
        rules,
        staff=[
            {
                "name": p.name,
                "duties": [c for c, n in p.most.items() if n],
                "off": [*map(_date, published.off.get(p.name, ()))],
            }
            for p in published.staff
        ],
        need=[
            {"duty": c, "days": days, "min": n, "max": n, "short": under, "over": over}
            for (c, n, under, over), days in needs.items()
        ],
        request=[
            {"controller": n, "days": days, "wants" if on else "avoids": c, "weight": w}
            for (n, c, w, on), days in requests.items()
        ],
    )


def rotation_text(path: Path) -> str:
    """From a rotating workforce instance in MiniZinc's data format, in either of its two spellings."""
    data = dict(re.findall(r"(\w+)\s*=\s*([^;]*);", re.sub("%.*", "", read_text(path))))

    def numbers(*keys: str) -> list[int]:
        return [
            int(n) for key in keys for n in re.findall(r"\d+", data.get(key, "").rpartition("[")[2])
        ]

    def run(of: str, least: int, most: int) -> dict[str, Any]:
        return {"kind": "run", "of": of, "min": f"{least}d", "max": f"{most}d"}

    with raised_at(str(path)):
        codes = re.findall('"(.*?)"', data.get("shiftNames") or data.get("shift_name", ""))
        (people,), wanted = (
            numbers("numberEmployees", "nb_workers"),
            numbers("requirements", "temp_req"),
        )
        rules = [run("work", *numbers("minDaysWork", "maxDaysWork", "min_work", "max_work"))]
        rules.append(
            run("rest", *numbers("minDaysOff", "maxDaysOff", "min_daysoff", "max_daysoff"))
        )
        blocks = zip(
            codes,
            numbers("minDaysShift", "shift_block_min"),
            numbers("maxDaysShift", "shift_block_max"),
            strict=True,
        )
        rules += [run(f"duty:{code}", least, most) for code, least, most in blocks]
        barred = [
            (*pair, n == 3)
            for n in (2, 3)
            for each in [numbers(f"forbiddenShifts{n}")]
            for pair in zip(each[::2], each[1::2], strict=True)
        ]
        apart = [
            word == "true" for word in re.findall("true|false", data.get("forbidden_daysoff", ""))
        ]
        barred += zip(numbers("forbidden_before"), numbers("forbidden_after"), apart, strict=True)
        rules += [
            {"kind": "pattern", "forbid": f"duty:{codes[a - 1]} {'rest ' * off}duty:{codes[b - 1]}"}
            for a, b, off in barred
        ]
        needs = [
            {"duty": codes[n // 7], "days": WEEKDAYS[n % 7], "min": heads, "max": heads}
            for n, heads in enumerate(wanted)
        ]
    return _file(28, dict.fromkeys(codes, 480), rules, staff=[{"count": people}], need=needs)
