"""A slow, plain reading of the rules language, which shares no logic with either backend.

A rule is a dict of its keys, with minutes for durations and nested tuples for selectors and
patterns. Each function yields (start, end, amount); an amount of None is left to the backends.
"""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, groupby


class Row:
    def __init__(self, setting, worker, cells):
        self.setting, self.worker, self.size = setting, worker, len(cells)
        self.slot = setting.clock.slot_minutes
        seats = {
            cell: (sector, role)
            for sector, own in zip(setting.sectors, setting.seats.of_sector, strict=True)
            for cell, role in zip(own, sector.roles, strict=True)
        }
        self.cells, step = cells, setting.seats.handover
        self.seats = [cell % step for cell in cells]
        self.ways = [
            "handover" if cell == step else ("plain", "training", "instructing")[cell // step]
            for cell in cells
        ]
        self.sectors, self.roles = zip(
            *(seats.get(seat, (None, None)) for seat in self.seats), strict=True
        )
        self.held = [
            way != "training" and sector
            for way, sector in zip(self.ways, self.sectors, strict=True)
        ]
        self.on_shift = [any(a <= t < b for a, b in worker.on_shift) for t in range(self.size)]
        end = worker.hours[1] if worker.hours else 0
        self.leaves = [t for t in range(1, end) if self.on_shift[t - 1] and not self.on_shift[t]]
        self.gone = [t for t in range(end) if not any(self.on_shift[t:])]

    def could_pick(self, selector, t):
        """Whether any cell would be picked, had they stayed."""
        stayed = replace(self.worker, on_shift=((0, self.size),))
        return any(
            Row(self.setting, stayed, [c] * self.size).picks(selector, t)
            for c in self.setting.cells
        )

    def picks(self, selector, t):
        """A slot of None is the rest around the schedule."""
        cell, sector, role = (
            (0, None, None) if t is None else (self.cells[t], self.sectors[t], self.roles[t])
        )
        way, seat = ("plain", 0) if t is None else (self.ways[t], self.seats[t])
        placeless, endorsed = bool(cell and not sector), self.worker.endorsed
        own = self.worker.trains if way == "training" else endorsed
        match selector:
            case ("!", inner):
                return not self.picks(inner, t)
            case ("&", left, right):
                return self.picks(left, t) and self.picks(right, t)
            case ("|", left, right):
                return self.picks(left, t) or self.picks(right, t)
            case ("sector", name):
                return sector is not None and sector.name == name
            case ("role", name):
                return role == name
            case ("tag", name):
                return sector is not None and name in sector.tags
            case ("time", _, _) | "on-shift" if t is None:
                return False
            case "on-shift":
                return self.on_shift[t]
            case ("time", first, length):
                minute = self.setting.clock.start + t * self.slot
                return any((m - first) % 1440 < length for m in range(minute, minute + self.slot))
        return {
            "any": True,
            "work": cell != 0,
            "rest": cell == 0,
            "seated": sector is not None and way != "training",
            "elsewhere": placeless and way != "handover",
            "handover": way == "handover",
            "training": way == "training",
            "instructing": way == "instructing",
            "endorsed": placeless or (cell != 0 and (endorsed is None or seat in own)),
            "executive": role == "executive",
            "planner": role == "planner",
            "approach": sector is not None and sector.approach,
            "en-route": sector is not None and not sector.approach,
            "own-core": placeless or (sector is not None and self.worker.core in sector.cores),
        }[selector]

    def picked(self, selector):
        return [self.picks(selector, t) for t in range(self.size)]

    def limits(self, least, most):
        """In slots, rounded so that they stay true in minutes."""
        return (
            0 if least is None else math.ceil(Fraction(least) / self.slot),
            self.size if most is None else math.floor(Fraction(most) / self.slot),
        )

    def work_span(self):
        worked = [t for t in range(self.size) if self.held[t]]
        return worked[0], worked[-1] + 1

    def team_time(self, group):
        return sum(
            any(self.held[t] is self.setting.sectors[s] and a <= t < b for s, (a, b) in group)
            for t in range(self.size)
        )


def stretches(keys):
    start = 0
    for key, same in groupby(keys):
        end = start + len(list(same))
        if key:
            yield start, end
        start = end


def never(row, rule):
    for start, end in stretches(row.picked(rule["of"])):
        yield start, end, end - start


def run(row, rule):
    per, free = rule.get("per"), rule.get("except")
    keys = [
        picked
        and not (per and not row.sectors[t] and row.cells[t])
        and (1, per and row.sectors[t], per == "position" and (row.roles[t], not row.held[t]))
        for t, picked in enumerate(row.picked(rule["of"]))
    ]
    least, most = row.limits(rule.get("min"), rule.get("max"))
    steady = (Row(row.setting, row.worker, [cell] * row.size) for cell in row.setting.cells)
    at_work = ("&", rule["of"], ("|", "seated", "training") if per else "work")
    is_break = row.worker.hours and not any(any(each.picked(at_work)) for each in steady)
    first, last = (is_break and row.worker.hours) or (0, row.size)
    idle = Row(row.setting, row.worker, [0] * row.size)
    leaves = row.gone[:1] if any(idle.picked(rule["of"])) else row.leaves
    for start, end in stretches(keys):
        if "containing" in rule and not any(row.picked(rule["containing"])[start:end]):
            continue
        excused = (
            any(start < t <= end for t in leaves)
            or (start == 0 and free in ("start", "ends"))
            or (end == row.size and free in ("end", "ends"))
        )
        short = 0 if excused or start < first or end > last else max(0, least - (end - start))
        if amount := short + max(0, end - start - most):
            yield start, end, amount


def window(row, rule):
    if (around := rule["length"] - row.size * row.slot) > 0:
        held = row.slot * sum(row.picked(rule["of"])) + around * row.picks(rule["of"], None)
        if not rule.get("min", 0) <= held <= rule.get("max", held):
            yield 0, row.size, None
        return
    picked, (least, most) = row.picked(rule["of"]), row.limits(rule.get("min"), rule.get("max"))
    longer, shorter = row.limits(rule["length"], rule["length"])
    shorter = max(1, shorter)
    sides = [(shorter, lambda held: min(least, shorter) - held)]
    if rule.get("max") is not None and rule["max"] < rule["length"]:
        sides.append((longer, lambda held: held - most))
    for length, miss in sides:
        found = []
        for start in range(row.size - length + 1):
            if (amount := miss(sum(picked[start : start + length]))) > 0:
                first, _, before = found.pop() if found and start < found[-1][1] else (start, 0, 0)
                found.append((first, start + length, before + amount))
        yield from found


def total(row, rule):
    present = [t for t in range(row.size) if row.on_shift[t]]
    least, most = row.limits(
        *(
            Fraction(int(bound[:-1]), 100) * len(present) * row.slot
            if isinstance(bound, str)
            else bound
            for bound in (rule.get("min"), rule.get("max"))
        )
    )
    held = sum(row.picks(rule["of"], t) for t in present)
    least -= 0 if isinstance(rule.get("min"), str) else len(row.gone)
    if present and (amount := max(0, least - held) + max(0, held - most)):
        yield present[0], present[-1] + 1, amount


def change(row, rule):
    for t in range(1, row.size):
        before, after = row.sectors[t - 1 : t + 1]
        if before and after and before is not after:
            affine = row.setting.affinity.get(
                (before.name, after.name), before.volumes & after.volumes
            )
            if row.picks(rule["from"], t - 1) and row.picks(rule["to"], t) and not affine:
                yield t - 1, t + 1, 1


def distinct(row, rule):
    worked = set(filter(None, row.held))
    volumes = {volume for sector in worked for volume in sector.volumes}
    enough = len(worked) <= rule["max"] or (
        rule["count"] == "volumes"
        and any(
            all(sector.volumes & set(chosen) for sector in worked)
            for chosen in combinations(volumes, min(len(volumes), rule["max"]))
        )
    )
    if not enough:
        yield *row.work_span(), None


def team(row, rule):
    inside = max(map(row.team_time, row.setting.teams.values()), default=0)
    outside = sum(map(bool, row.held)) - inside
    if inside and outside:
        yield *row.work_span(), outside


def ends(row, node, starts):
    """Where matches of a pattern can end, given where they can start."""
    match node:
        case "^":
            return starts & {0}
        case "$":
            return starts & {row.size}
        case ("slot", selector):
            return {t + 1 for t in starts if t < row.size and row.matches(selector, t)}
        case ("then", left, right):
            return ends(row, right, ends(row, left, starts))
        case ("or", left, right):
            return ends(row, left, starts) | ends(row, right, starts)
    _, part, least, most = node
    for _ in range(least):
        starts = ends(row, part, starts)
    reached = set(starts)
    for _ in range(row.size + 1 if most is None else most - least):
        if not (starts := ends(row, part, starts) - reached):
            break
        reached |= starts
    return reached


def pattern(row, rule):
    if "require" in rule:

        def matched(free):
            row.matches = lambda s, t: free(s, t) or (t in row.gone and row.could_pick(s, t))
            return ends(row, rule["require"], set(range(row.size + 1)))

        idle = Row(row.setting, row.worker, [0] * row.size)
        away = sum(row.on_shift) < row.size
        if not matched(row.picks) and (
            not away
            or matched(lambda s, t: row.could_pick(s, t) if row.on_shift[t] else idle.picks(s, t))
        ):
            yield 0, row.size, None
        return
    row.matches = row.picks
    found = []
    for slot in range(row.size + 1):
        if reach := ends(row, rule["forbid"], {slot}):
            start = min(slot, row.size - 1)
            first, end, count = found.pop() if found and start <= found[-1][1] else (start, 0, 0)
            found.append((first, max(end, start + 1, *reach), count + 1))
    yield from found


KINDS = {f.__name__: f for f in (never, run, window, total, change, distinct, team, pattern)}


def team_sizes(setting, rows, rule):
    for group in setting.teams.values() if rows else ():
        if miss := abs(sum(row.team_time(group) > 0 for row in rows) - rule["size"]):
            yield min(a for _, (a, _) in group), max(b for _, (_, b) in group), miss


def fair(setting, rows, rule):
    shares = isinstance(rule["within"], str)
    amounts = [
        sum(row.picked(("&", rule["of"], "on-shift")))
        * (Fraction(100, sum(row.on_shift)) if shares else row.slot)
        for row in rows
        if any(row.on_shift)
    ]
    limit = int(rule["within"][:-1]) if shares else rule["within"]
    if any(abs(one - other) > limit for one, other in combinations(amounts, 2)):
        yield 0, setting.clock.slots, None


def headcount(setting, rows, rule):
    clock = Row(setting, setting.workers[0], [0] * setting.clock.slots)
    during, places = clock.picked(rule.get("during", "any")), [("any", [(0, clock.size)])]
    if "per" in rule:
        places = zip(
            (("&", "seated", ("sector", s.name)) for s in setting.sectors),
            setting.open_spans(),
            strict=True,
        )
    for place, spans in places:
        heads = [
            sum(row.picks(("&", rule["of"], place), t) for row in rows) for t in range(clock.size)
        ]
        for wrong in (lambda n: rule.get("min", 0) - n, lambda n: n - rule.get("max", n)):
            misses = [
                max(0, wrong(n)) * (during[t] and any(a <= t < b for a, b in spans))
                for t, n in enumerate(heads)
            ]
            for start, end in stretches(map(bool, misses)):
                yield start, end, sum(misses[start:end])


OVER_ROWS = {"team": team_sizes, "fair": fair, "headcount": headcount}


def in_force(rule, setting):
    return rule.get("when") in (None, "night" if setting.night else "day")


def binds(rule, worker):
    return all(
        set(worker.tags if key == "tag" else [getattr(worker, key)])
        & set(wanted if isinstance(wanted, list) else [wanted])
        for key, wanted in rule.get("who", {}).items()
    )


def handovers(row):
    """Each as its slots, and those of them in which the person is not free."""
    for t in range(1, row.size if row.setting.handover else 0):
        before, sector = row.sectors[t - 1], row.held[t]
        opened = (row.setting.seat_openings or {}).get(row.seats[t], [(0, row.size)])
        if (
            sector
            and any(a <= t - 1 < b for a, b in opened)
            and not (before and before.volumes & sector.volumes)
        ):
            slots = range(max(0, t - row.setting.handover), t)
            yield (
                slots,
                [s for s in slots if row.cells[s] or any(a <= s < b for a, b in row.worker.away)],
            )


def with_handovers(row):
    beside = {
        s for slots, _ in handovers(row) for s in slots if row.on_shift[s] and not row.cells[s]
    }
    return Row(
        row.setting,
        row.worker,
        [row.setting.seats.handover if t in beside else c for t, c in enumerate(row.cells)],
    )


def violations(rules, setting, matrix):
    """As (rule, controller, start, end, amount)."""
    rows = [
        Row(setting, worker, cells) for worker, cells in zip(setting.workers, matrix, strict=True)
    ]
    for row in rows:
        yield from (
            ("handover", row.worker.name, s.start, s.stop, len(busy))
            for s, busy in handovers(row)
            if busy
        )
    rows = [*map(with_handovers, rows)]
    for id, rule in rules.items():
        if not in_force(rule, setting):
            continue
        bound, kind = [row for row in rows if binds(rule, row.worker)], rule["kind"]
        for row in bound if kind in KINDS else ():
            for miss in KINDS[kind](row, rule):
                yield id, row.worker.name, *miss
        for miss in OVER_ROWS[kind](setting, bound, rule) if kind in OVER_ROWS else ():
            yield id, None, *miss
