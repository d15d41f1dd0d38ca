"""Random settings, rows and rules, and the TOML that says the same as a rule of `plain`."""

import json
import tempfile
from dataclasses import replace
from pathlib import Path

from constraints import load_rules
from constraints.clock import Clock, time_text
from constraints.domain import Worker
from constraints.marks import mask_of, spans_of
from constraints.seats import ELSEWHERE, PAIR, Seats, Sector
from constraints.setting import Setting

WORDS = "work rest executive planner approach en-route own-core on-shift any".split()  # noqa: SIM905
WORDS += ["seated", "elsewhere", "endorsed", "handover", "training", "instructing"]
ROLES = [PAIR, PAIR, ("tower",), (*PAIR, "associate"), ("a", "planner", "c", "d", "e", "associate")]
ROW_KINDS = ("never", "run", "window", "total", "change", "distinct")
KINDS = (*ROW_KINDS, "team", "fair", "headcount")


def some(random, choices):
    return tuple(choice for choice in choices if random.random() < 0.5)


def setting(random, slots, sectors):
    volumes = [f"v{n}" for n in range(max(2, sectors // 2 + 1))]
    roles = ROLES[: random.choice([1, 3, 4, 5])]
    made = tuple(
        Sector(
            f"S{n}",
            frozenset(random.sample(volumes, random.randint(1, 2))),
            tuple(random.sample(["north", "south"], random.randint(1, 2))),
            random.random() < 0.3,
            random.choice(roles),
            some(random, ["busy", "quiet"]),
        )
        for n in range(sectors)
    )

    def span():
        return tuple(sorted(random.sample(range(slots + 1), 2)))

    def worker(name):
        hours = (0, slots) if random.random() < 0.6 else span()
        there = mask_of([hours], slots) & ~mask_of([span()] * (random.random() < 0.3), slots)
        return Worker(
            name,
            tuple(spans_of(there)) or (hours,),
            random.choice(["north", "south"]),
            random.choice(["CON", "PTD"]),
            random.choice(["short", "long"]),
            some(random, ["senior", "trainee"]),
            random.choice([hours, None]),
            random.choice([None, frozenset(some(random, Seats(made).all))]),
            (span(),) * (random.random() < 0.2),
        )

    workers = tuple(worker(f"C{n}") for n in range(random.randint(3, 4)))
    affinity = {
        (random.choice(made).name, random.choice(made).name): random.random() < 0.5
        for _ in range(4)
    }
    teams = {n + 1: ((n, span()),) for n in range(min(sectors, random.randint(0, 2)))}
    minutes = random.choice([m for m in (1, 5, 5, 10, 7) if m * slots <= 1440])
    clock = Clock(slots, minutes, random.randrange(1440))
    openings = random.choice([None, [[span()] for _ in made]])
    plain = Setting(clock, made, workers, random.random() < 0.3, affinity, teams, (), openings)
    if sectors > 9 or random.random() < 0.6:
        return plain
    seats = plain.seats.all
    return replace(
        plain,
        workers=tuple(
            replace(
                w,
                away=tuple(spans_of(mask_of([span()], slots) & ~mask_of(w.on_shift, slots))),
                trains=frozenset(some(random, seats)),
            )
            for w in workers
        ),
        beside=True,
        handover=random.randint(0, 3),
        seat_openings=random.choice([None, {seat: [span()] for seat in seats}]),
    )


def row(random, setting):
    sectors = random.sample(range(len(setting.sectors)), min(len(setting.sectors), 5))
    cells, longest = [], random.choice([2, 8, 30])
    while len(cells) < setting.clock.slots:
        cell = random.choice(setting.seats.of_sector[random.choice(sectors)])
        if setting.beside and random.random() < 0.4:
            cell = random.choice([setting.seats.training, setting.seats.instructing])(cell)
        if (pick := random.random()) < 0.45:
            cell = 0 if pick < 0.35 or ELSEWHERE not in setting.cells else ELSEWHERE
        cells += [cell] * random.randint(1, longest)
    return cells[: setting.clock.slots]


def selector(random, setting, depth=2):
    pick = random.random()
    if depth and pick < 0.1:
        return "!", selector(random, setting, depth - 1)
    if depth and pick < 0.3:
        return (
            random.choice("&|"),
            selector(random, setting, depth - 1),
            selector(random, setting, depth - 1),
        )
    if pick > 0.93:
        return "sector", random.choice(setting.sectors).name
    if 0.8 < pick <= 0.86:
        return random.choice([("tag", "busy"), ("role", "associate"), ("role", "tower")])
    if pick > 0.86:
        first = setting.clock.start + random.randint(-20, setting.clock.minutes)
        return "time", first % 1440, random.randint(1, 200)
    return random.choice(WORDS[:4] * 2 + WORDS)


def pattern(random, setting, depth=3):
    pick = random.random()
    if not depth or pick < 0.15:
        return (
            random.choice("^$") if random.random() < 0.1 else ("slot", selector(random, setting, 1))
        )
    if pick < 0.7:
        joint = "then" if pick < 0.55 else "or"
        return joint, pattern(random, setting, depth - 1), pattern(random, setting, depth - 1)
    least = random.choice([0, 1, 1, 2, 5])
    return (
        "repeat",
        pattern(random, setting, depth - 1),
        least,
        random.choice([None, least + 1, least + 3]),
    )


def rule(random, setting, kinds=KINDS):
    kind, slot = random.choice(kinds), setting.clock.slot_minutes

    def bounds(most):
        low, high = sorted(random.randint(0, most) for _ in range(2))
        return random.choice([{"min": low}, {"max": high}, {"min": low, "max": high}])

    def maybe(key, *values):
        return {key: random.choice(values)} if random.random() < 0.4 else {}

    of, length = {"of": selector(random, setting)}, random.randint(1, 25 * slot)
    shares = {key: f"{value}%" for key, value in bounds(100).items()}
    keys = {
        "never": of,
        "run": of | {"max": length // 2, "containing": selector(random, setting)}
        if random.random() < 0.2
        else of
        | bounds(12 * slot)
        | maybe("per", "position", "sector")
        | maybe("except", "start", "end", "ends"),
        "window": of | {"length": length} | bounds(length),
        "total": of | random.choice([shares, bounds(setting.clock.minutes)]),
        "change": {"from": selector(random, setting), "to": selector(random, setting)},
        "distinct": {"max": random.randint(0, 3), "count": random.choice(["sectors", "volumes"])},
        "team": {"size": random.randint(1, 3)},
        "fair": of | {"within": random.choice([f"{random.randint(0, 40)}%", length])},
        "headcount": of
        | bounds(3)
        | maybe("per", "sector")
        | maybe("during", ("time", setting.clock.start + random.randint(0, 30), length)),
        "pattern": {random.choice(["forbid", "require"]): pattern(random, setting)},
    }[kind]
    audiences = [{"credential": "CON"}, {"core": "north"}, {"shift": "long"}, {"tag": "senior"}]
    audiences += [{"name": ["C1", "C2"]}, {"tag": ["senior", "trainee"], "core": "south"}]
    limits = maybe("when", "day", "night") | maybe("who", *audiences, *audiences)
    return {"kind": kind} | keys | (limits if random.random() < 0.3 else {})


def selector_text(node):
    match node:
        case ("!", inner):
            return f"!({selector_text(inner)})"
        case ("&" | "|" as joint, left, right):
            return f"({selector_text(left)} {joint} {selector_text(right)})"
        case ("sector" | "role" | "tag" as word, name):
            return f"{word}:{name}"
        case ("time", first, length):
            return f"time:{time_text(first)}-{time_text(first + length)}"
    return node


def pattern_text(node):
    match node:
        case ("slot", inner):
            return f"[{selector_text(inner)}]"
        case ("then" | "or" as joint, left, right):
            return f"({pattern_text(left)} {'|' * (joint == 'or')} {pattern_text(right)})"
        case ("repeat", part, least, most):
            return f"({pattern_text(part)}){{{least},{'' if most is None else most}}}"
    return node


def _value(rule, key):
    value = rule[key]
    if key in ("of", "from", "to", "containing"):
        value = selector_text(value)
    elif key in ("forbid", "require"):
        value = pattern_text(value)
    elif key == "during":
        value = selector_text(value).removeprefix("time:")
    elif key == "who":
        return "{ " + ", ".join(f"{k} = {json.dumps(v)}" for k, v in value.items()) + " }"
    elif isinstance(value, int) and rule["kind"] not in ("distinct", "team", "headcount"):
        value = f"{value}min"
    return json.dumps(value)


def toml(rules):
    return 'name = "invented"\n' + "".join(
        f"[rule.{id}]\n" + "".join(f"{key} = {_value(rule, key)}\n" for key in rule)
        for id, rule in rules.items()
    )


def loaded(text):
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "rules.toml").write_text(text, encoding="utf-8")
        return load_rules(Path(folder) / "rules.toml")
