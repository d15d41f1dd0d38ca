"""Random calendars, rows and roster rules, and the TOML that says the same as a rule of `plain_days`."""

import datetime as dt
import json
from zoneinfo import ZoneInfo

from constraints.clock import time_text
from constraints.days.calendar import Calendar, Duty
from constraints.domain import Worker

KINDS = ("never", "run", "pattern", "total", "total", "window", "gap", "gap", "rests", "fair")
NEAR_A_CHANGE = [dt.date(2027, 3, 20), dt.date(2027, 10, 22), dt.date(2027, 12, 20)]


def calendar(random):
    duties = [
        Duty(
            code, 30 * random.randrange(48), 30 * random.randint(8, 26), tags=("x",) * (code == "A")
        )
        for code in "ABC"
    ]
    duties.append(Duty("V", None, random.choice([0, 420]), True, ("x",)))
    start, days = (
        random.choice(NEAR_A_CHANGE) + dt.timedelta(random.randrange(7)),
        random.randint(3, 45),
    )
    first = random.choice([0, random.randrange(days)])
    workers = tuple(Worker(f"C{n}", ((random.choice([0, first]), days),)) for n in range(3))
    holidays = frozenset(start + dt.timedelta(random.randint(-9, days)) for _ in range(4))
    zone = random.choice([None, ZoneInfo("Europe/Madrid"), ZoneInfo("Europe/Madrid")])
    return Calendar(start, days, tuple(duties), workers, first, first, zone, holidays)


def row(random, calendar, worker):
    cells = [0] * worker.on_shift[0][0]
    while len(cells) < calendar.days:
        cells += [random.choice([0, 0, 1, 2, 3, 1, 4])] * random.randint(1, 3)
    return cells[: calendar.days]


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
    return {"kind": kind} | {
        "never": of,
        "run": of | bounds | maybe("except", "start", "end", "ends"),
        "pattern": {random.choice(["forbid", "forbid", "require"]): pattern(random)},
        "total": of | bounds | twice | maybe("per", "week", "month", "year", "run", "run"),
        "window": of | bounds | twice | length,
        "gap": {"after": pattern(random, anchors="^"), "min": 30 * random.randint(0, 130)}
        | maybe("before", selector(random)),
        "rests": length
        | {
            "each": 60 * random.randint(8, 60),
            "count": random.randint(1, 3),
            "min": 60 * random.randint(0, 24),
        },
        "fair": of | {"within": low},
    }[kind]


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
    def value(key, given):
        suffix = {"length": "d", "each": "min", "min": "min"}.get(key)
        return json.dumps(f"{given}{suffix}" if suffix and isinstance(given, int) else text(given))

    return 'name = "invented"\n' + "".join(
        f"[roster.{id}]\n"
        + "".join(f"{key} = {value(key, given)}\n" for key, given in rule.items())
        for id, rule in rules.items()
    )
