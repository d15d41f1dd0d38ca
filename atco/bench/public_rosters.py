"""The public benchmarks, read as they are published, and put into atco's own formats."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

from atco.bench.unit_text import TomlTable, date_text, unit_text
from constraints.days.calendar import SATURDAY, WEEKDAYS
from constraints.errors import InputError, raised_at
from constraints.language.documents import read_text


@dataclass(frozen=True)
class Employee:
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
    staff: list[Employee]
    off: dict[str, list[int]]
    requests: list[tuple[str, int, str, int, bool]]
    """Who, the day, the shift, the weight, and whether they want it."""
    cover: list[tuple[int, str, int, int, int]]
    """The day, the shift, the people, and the weights under and over."""

    def cost(self, rows: Mapping[str, Sequence[str | None]]) -> int | None:
        return published_cost(
            self, {name: [code or "" for code in row] for name, row in rows.items()}
        )


def read_published(path: Path) -> Published:
    sections = _sections(path)
    if not (sections["HORIZON"] and sections["STAFF"]):
        raise InputError(f"{path}: it has no SECTION_HORIZON and SECTION_STAFF")
    with raised_at(str(path)):
        days = int(sections["HORIZON"][0][0])
        lengths = {code: int(length) for code, length, _ in sections["SHIFTS"]}
        barred = {code: later.split("|") for code, _, later in sections["SHIFTS"] if later}
        staff = [_employee(*line) for line in sections["STAFF"]]
        off = {}
        for name, *days_off in sections["DAYS_OFF"]:
            off[name] = [int(day) for day in days_off if day]
        requests = [
            (name, int(day), code, int(weight), word == "ON")
            for word in ("ON", "OFF")
            for name, day, code, weight in sections[f"SHIFT_{word}_REQUESTS"]
        ]
        cover = [
            (int(day), code, int(people), int(under), int(over))
            for day, code, people, under, over in sections["COVER"]
        ]
        return Published(days, lengths, barred, staff, off, requests, cover)


def _sections(path: Path) -> dict[str, list[list[str]]]:
    """The lines under each heading, split at their commas."""
    sections: dict[str, list[list[str]]] = defaultdict(list)
    heading = ""
    for line in map(str.strip, read_text(path).splitlines()):
        if line.startswith("SECTION_"):
            heading = line.removeprefix("SECTION_")
        elif line and not line.startswith("#"):
            sections[heading].append(line.split(","))
    return sections


def _employee(name: str, most_of_each: str, *limits: str) -> Employee:
    most = {}
    for entry in most_of_each.split("|"):
        code, count = entry.split("=")
        most[code] = int(count)
    return Employee(name, most, *map(int, limits))


def published_cost(published: Published, rows: dict[str, list[str]]) -> int | None:
    """By the benchmark's own definition, and with none of atco's rules. None if a hard rule is broken."""
    for person in published.staff:
        if not all(_hard_rules_kept(published, person, rows[person.name])):
            return None
    cost = 0
    heads = Counter(pair for row in rows.values() for pair in enumerate(row))
    for day, code, people, under, over in published.cover:
        cost += under * max(0, people - heads[day, code])
        cost += over * max(0, heads[day, code] - people)
    for name, day, code, weight, wanted in published.requests:
        if (rows[name][day] == code) != wanted:
            cost += weight
    return cost


def _hard_rules_kept(published: Published, person: Employee, row: list[str]) -> Iterator[bool]:
    yield not any(row[day] for day in published.off.get(person.name, ()))
    for today, tomorrow in pairwise(row):
        yield tomorrow not in published.cannot_follow.get(today, ())
    for code, most in person.most.items():
        yield row.count(code) <= most
    minutes = sum(published.lengths[code] for code in row if code)
    yield person.least_minutes <= minutes <= person.most_minutes
    runs = [(working, len(list(days))) for working, days in groupby(row, bool)]
    yield all(days <= person.longest_run for working, days in runs if working)
    for working, days in runs[1:-1]:
        yield days >= (person.shortest_run if working else person.shortest_rest)
    weekends = sum(any(row[day : day + 2]) for day in range(SATURDAY, len(row), 7))
    yield weekends <= person.weekends


def _duties(lengths: dict[str, int]) -> TomlTable:
    return {"duties": {code: {"length": f"{minutes}min"} for code, minutes in lengths.items()}}


def roster_text(published: Published) -> str:
    staff = [
        {
            "name": person.name,
            "duties": [code for code, most in person.most.items() if most],
            "off": [*map(date_text, published.off.get(person.name, ()))],
        }
        for person in published.staff
    ]
    need_days = defaultdict(list)
    for day, *need in published.cover:
        need_days[tuple(need)].append(date_text(day))
    needs = [
        {"duty": code, "days": days, "min": people, "max": people, "short": under, "over": over}
        for (code, people, under, over), days in need_days.items()
    ]
    request_days = defaultdict(list)
    for name, day, *request in published.requests:
        request_days[name, *request].append(date_text(day))
    requests = [
        {"controller": name, "days": days, "wants" if wanted else "avoids": code, "weight": weight}
        for (name, code, weight, wanted), days in request_days.items()
    ]
    lists: dict[str, list[Any]] = {"staff": staff, "need": needs, "request": requests}
    return unit_text(published.days, _duties(published.lengths), _rules(published), lists)


def _rules(published: Published) -> list[TomlTable]:
    """People with the same limit share its rule."""
    holders = defaultdict(list)
    for person in published.staff:
        for rule in _own_rules(person, published.days):
            holders[tuple(rule.items())].append(person.name)
    rules: list[TomlTable] = [
        dict(rule) | {"who": {"name": names}} for rule, names in holders.items()
    ]
    for code, barred in published.cannot_follow.items():
        later = " | ".join(f"duty:{each}" for each in barred)
        rules.append({"kind": "pattern", "forbid": f"duty:{code} [{later}]"})
    return rules


def _own_rules(person: Employee, days: int) -> Iterator[TomlTable]:
    yield _run("work", person.shortest_run, person.longest_run) | {"except": "ends"}
    yield {"kind": "run", "of": "rest", "min": f"{person.shortest_rest}d", "except": "ends"}
    yield {
        "kind": "total",
        "of": "work",
        "min": f"{person.least_minutes}min",
        "max": f"{person.most_minutes}min",
    }
    yield {"kind": "total", "of": "work", "max": f"{person.weekends} weekends"}
    for code, most in person.most.items():
        if 0 < most < days:
            yield {"kind": "total", "of": f"duty:{code}", "max": f"{most}d"}


def _run(of: str, least: int, most: int) -> TomlTable:
    return {"kind": "run", "of": of, "min": f"{least}d", "max": f"{most}d"}


def rotation_text(path: Path) -> str:
    """From a rotating workforce instance in MiniZinc's data format, in either of its two spellings."""
    data = dict(re.findall(r"(\w+)\s*=\s*([^;]*);", re.sub("%.*", "", read_text(path))))
    codes = re.findall('"(.*?)"', data.get("shiftNames") or data.get("shift_name", ""))
    with raised_at(str(path)):
        (people,) = _numbers(data, "numberEmployees", "nb_workers")
        rules = list(_rotation_rules(data, codes))
        needs = [
            {"duty": codes[place // 7], "days": WEEKDAYS[place % 7], "min": heads, "max": heads}
            for place, heads in enumerate(_numbers(data, "requirements", "temp_req"))
        ]
    lists: dict[str, list[Any]] = {"staff": [{"count": people}], "need": needs}
    return unit_text(28, _duties(dict.fromkeys(codes, 480)), rules, lists)


def _numbers(data: dict[str, str], *keys: str) -> list[int]:
    """Those of whichever of these keys there are, without the dimensions in front of an array."""
    return [
        int(each)
        for key in keys
        for each in re.findall(r"\d+", data.get(key, "").rpartition("[")[2])
    ]


def _rotation_rules(data: dict[str, str], codes: list[str]) -> Iterator[TomlTable]:
    yield _run("work", *_numbers(data, "minDaysWork", "maxDaysWork", "min_work", "max_work"))
    yield _run("rest", *_numbers(data, "minDaysOff", "maxDaysOff", "min_daysoff", "max_daysoff"))
    shortest = _numbers(data, "minDaysShift", "shift_block_min")
    longest = _numbers(data, "maxDaysShift", "shift_block_max")
    for code, least, most in zip(codes, shortest, longest, strict=True):
        yield _run(f"duty:{code}", least, most)
    barred = []
    for key, is_apart in (("forbiddenShifts2", False), ("forbiddenShifts3", True)):
        shifts = _numbers(data, key)
        barred += [
            (first, second, is_apart)
            for first, second in zip(shifts[::2], shifts[1::2], strict=True)
        ]
    apart = [word == "true" for word in re.findall("true|false", data.get("forbidden_daysoff", ""))]
    barred += zip(
        _numbers(data, "forbidden_before"), _numbers(data, "forbidden_after"), apart, strict=True
    )
    for first, second, is_apart in barred:
        between = " rest " if is_apart else " "
        yield {
            "kind": "pattern",
            "forbid": f"duty:{codes[first - 1]}{between}duty:{codes[second - 1]}",
        }
