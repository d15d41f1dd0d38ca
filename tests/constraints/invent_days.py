"""Random calendars, rows and roster rules, and the TOML that says the same as a rule of `plain_days`."""

import datetime as dt
import json
from fractions import Fraction
from zoneinfo import ZoneInfo

from atco.tables.toml_text import toml_value
from constraints.clock import time_text
from constraints.days.calendar import Calendar
from constraints.days.duty import DutyType
from constraints.domain import ALWAYS, Worker

ROW_KINDS = ("never", "run", "pattern", "total", "total", "window", "gap", "gap", "rests")
KINDS = (*ROW_KINDS, "fair", "together")
NEAR_A_CHANGE = [dt.date(2027, 3, 20), dt.date(2027, 10, 22), dt.date(2027, 12, 20)]


def duties(random):
    """Three single ones, leave, and two in one day."""
    found = [
        DutyType(
            code,
            30 * random.randrange(49),
            30 * random.randint(1, 26),
            tags=("x",) if code == "A" else (),
            counts_as=random.choice([None, None, 400]),
        )
        for code in "ABC"
    ]
    found.append(DutyType("V", None, random.choice([0, 420]), True, ("x", "leave")))
    first, second = sorted(found[:2], key=lambda duty: duty.start)
    if first.start + first.length <= second.start:
        found.append(DutyType.of_parts("AB", first, second))
    return tuple(found)


def worker(random, number, first, end, days):
    pinned = [(day, day + 1) for day in range(end, days) if random.random() < 0.6]
    some_days = tuple(sorted(random.randint(-5, days + 5) for _ in range(2)))
    return Worker(
        f"C{number}",
        ((random.choice([0, first]), end), *pinned),
        tags=random.choice([(), ("senior",), ("senior",)]),
        share=random.choice([Fraction(1), Fraction(1, 2), Fraction(4, 5)]),
        employed=random.choice([ALWAYS, some_days]),
        held=random.choice([(), (("senior", some_days),)]),
        endorsed=random.choice([None, None, frozenset([3])]),
    )


def calendar(random):
    start = random.choice(NEAR_A_CHANGE) + dt.timedelta(random.randrange(7))
    end = random.randint(3, 45)
    after = random.choice([0, random.randint(1, 8)])
    first = random.choice([0, random.randrange(end)])
    workers = tuple(worker(random, number, first, end, end + after) for number in range(3))
    holidays = frozenset(start + dt.timedelta(random.randint(-9, end)) for _ in range(4))
    zone = random.choice([None, ZoneInfo("Europe/Madrid"), ZoneInfo("Europe/Madrid")])
    return Calendar(
        start, end + after, duties(random), workers, first, first, zone, holidays, after
    )


def row(random, calendar, worker):
    cells = []
    while len(cells) < calendar.days:
        cells += [random.choice([0, 1, *range(calendar.size)])] * random.randint(1, 3)
    known = {day for start, end in worker.on_shift for day in range(start, end)}
    return [cells[day] if day in known else 0 for day in range(calendar.days)]


def who(random):
    return random.choice([{"tag": "senior"}, {"not": {"tag": "senior"}}, {"name": "C1"}])


def selector(random, depth=1):
    if depth and random.random() < 0.3:
        return random.choice(
            [
                ("!", selector(random, 0)),
                (random.choice("&|"), selector(random, 0), selector(random, 0)),
            ]
        )
    times = 30 * random.randrange(48), 30 * random.randint(1, 20)
    rare = [
        ("day", random.choice(["sat", "sun", "mon", "holiday"])),
        ("longer", 30 * random.randint(8, 26)),
        "any",
    ]
    rare += [("tag", "x"), *((word, *times) for word in ("time", "starts", "ends"))]
    return random.choice(
        ["work", "work", "rest", ("duty", random.choice("ABV")), *random.sample(rare, 3)]
    )


def pattern(random, depth=2, anchors="^$"):
    pick = random.random()
    if not depth or pick < 0.2:
        return random.choice(anchors) if random.random() < 0.08 else ("slot", selector(random))
    if pick < 0.75:
        return (
            "then" if pick < 0.6 else "or",
            pattern(random, depth - 1, anchors),
            pattern(random, depth - 1, anchors),
        )
    least = random.choice([0, 1, 2, 3])
    return "repeat", pattern(random, depth - 1, anchors), least, random.choice([None, least + 1])


def rule(random, kinds=KINDS):
    kind, unit = random.choice(kinds), random.choice(["d", "d", "min", "weekends"])
    unit = "d" if kind == "run" else unit
    low, high = sorted(
        (random.randint(0, {"d": 6, "min": 3000, "weekends": 2}[unit]), unit) for _ in range(2)
    )
    bounds = random.choice([{"min": low}, {"max": high}, {"min": low, "max": high}])

    def maybe(key, *values):
        return {key: random.choice(values)} if random.random() < 0.6 else {}

    of, length = {"of": selector(random)}, {"length": random.randint(1, 12)}
    twice = maybe("twice", selector(random)) if unit != "weekends" and random.random() < 0.3 else {}
    clock = maybe("clock", True) if unit == "min" else {}
    per = maybe("per", "week", "week", "month", "year", "run", "run")
    starts = maybe("starts", "sun", "wed")
    if per.get("per") == "week":
        per |= starts
    if per.get("per") != "run":
        per |= clock | maybe("prorate", True, False)
    heads = random.choice([{"min": 1}, {"max": 0}, {"min": 2}, {"min": 1, "max": 1}])
    keys = {
        "never": of,
        "run": of | bounds | maybe("except", "start", "end", "ends"),
        "pattern": {random.choice(["forbid", "forbid", "require"]): pattern(random)},
        "total": of | bounds | twice | per,
        "window": of | bounds | twice | length | clock,
        "gap": {"after": pattern(random, anchors="^"), "min": 30 * random.randint(0, 130)}
        | maybe("before", selector(random))
        | maybe("reaching", 0, 600, 1500),
        "rests": random.choice([length, length, {"per": "week"} | starts, {"per": "month"}])
        | {
            "each": 60 * random.randint(8, 60),
            "count": random.randint(1, 3),
            "min": 60 * random.randint(0, 24),
        },
        "fair": of | {"within": low} | maybe("prorate", True) | maybe("per", "year"),
        "together": heads | maybe("with", who(random)),
    }[kind]
    return {"kind": kind} | keys | ({"who": who(random)} if random.random() < 0.15 else {})


def text(node):
    match node:
        case ("!", inner):
            return f"!({text(inner)})"
        case ("&" | "|" | "then" | "or" as joint, left, right):
            return f"({text(left)} { {'then': '', 'or': '|'}.get(joint, joint) } {text(right)})"
        case ("slot", inner):
            return f"[{text(inner)}]"
        case ("repeat", part, least, most):
            return f"({text(part)}){{{least},{most or ''}}}"
        case (int(size), unit):
            return f"{size} {unit}"
        case (word, argument):
            return f"{word}:{argument}{'min' * (word == 'longer')}"
        case (word, first, length):
            return f"{word}:{time_text(first)}-{time_text(first + length)}"
    return node


def toml(rules):
    def value(kind, key, given):
        if isinstance(given, dict):
            return toml_value(given)
        if type(given) is int and kind != "together":
            suffix = {"length": "d", "each": "min", "min": "min", "reaching": "min"}.get(key)
            given = f"{given}{suffix}" if suffix else given
        return json.dumps(text(given))

    return 'name = "invented"\n' + "".join(
        f"[roster.{id}]\n"
        + "".join(f"{key} = {value(rule['kind'], key, given)}\n" for key, given in rule.items())
        for id, rule in rules.items()
    )
