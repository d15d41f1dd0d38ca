"""A slow, plain reading of a roster's rules, on real dates and times. It shares no logic with either backend.

Rules are dicts, as in `plain`. An amount is a number and a unit. Each function yields (start, end, miss).
"""

import datetime as dt
from itertools import pairwise

from tests.constraints.plain import ends, stretches

MINUTE = dt.timedelta(minutes=1)
LONG = 10**9


class Row:
    def __init__(self, calendar, worker, cells):
        self.calendar, self.cells, self.size, self.first = (
            calendar,
            cells,
            len(cells),
            calendar.first,
        )
        self.known = {day for a, b in worker.on_shift for day in range(a, b)}
        self.matches = self.picks
        self.worked = [day for day in range(self.size) if self.picks("work", day)]

    def duty(self, day):
        return self.calendar.duties[self.cells[day] - 1] if day >= 0 and self.cells[day] else None

    def date(self, day):
        return self.calendar.start + dt.timedelta(day)

    def moment(self, day, minutes=0):
        shown = (
            dt.datetime.combine(self.date(day), dt.time(), self.calendar.zone or dt.UTC)
            + minutes * MINUTE
        )
        return round(shown.timestamp() / 60)

    def times(self, day):
        duty = self.duty(day)
        return self.moment(day, duty.start), self.moment(day, duty.start + duty.length)

    def length(self, day):
        duty = self.duty(day)
        return (
            0
            if not duty
            else duty.length
            if duty.start is None
            else self.times(day)[1] - self.times(day)[0]
        )

    def picks(self, selector, day):
        duty = self.duty(day)
        working = bool(duty) and not duty.rest
        match selector:
            case ("!", inner):
                return not self.picks(inner, day)
            case ("&", left, right):
                return self.picks(left, day) and self.picks(right, day)
            case ("|", left, right):
                return self.picks(left, day) or self.picks(right, day)
            case ("duty", code):
                return bool(duty) and duty.code == code
            case ("tag", tag):
                return bool(duty) and tag in duty.tags
            case ("day", "holiday"):
                return self.date(day) in self.calendar.holidays
            case ("day", name):
                return self.date(day).strftime("%a").lower() == name
            case ("longer", minutes):
                return working and self.length(day) > minutes
            case (word, first, length) if working:
                end = duty.start + duty.length
                minutes = {
                    "time": range(duty.start, end, 30),
                    "starts": [duty.start],
                    "ends": [end],
                }[word]
                return any((minute - first) % 1440 < length for minute in minutes)
        return selector == "any" or selector == ("work" if working else "rest")

    def amount(self, rule, unit, days):
        picked = [day for day in days if self.picks(rule["of"], day)]
        if unit == "weekends":
            return len(
                {self.date(d).isocalendar()[:2] for d in picked if self.date(d).weekday() > 4}
            )
        picked += [day for day in picked if "twice" in rule and self.picks(rule["twice"], day)]
        return len(picked) if unit == "d" else sum(map(self.length, picked))

    def miss(self, rule, days, has_min=True):
        (least, unit), (most, other) = rule.get("min", (0, None)), rule.get("max", (LONG, None))
        amount = self.amount(rule, unit or other, days)
        return max(0, least * has_min - amount) + max(0, amount - most)

    def runs(self, selector, since=0):
        return stretches(day >= since and self.picks(selector, day) for day in range(self.size))


def merged(misses):
    found = []
    for start, end, miss in (each for each in misses if each[2]):
        first, _, before = found.pop() if found and start < found[-1][1] else (max(0, start), 0, 0)
        found.append((first, end, before + miss))
    return found


def never(row, rule):
    return [(start, end, end - start) for start, end in row.runs(rule["of"])]


def run(row, rule):
    free, since = rule.get("except"), min(row.known)
    for start, end in row.runs(rule["of"], since):
        excused = (start == since and free in ("start", "ends")) or (
            end == row.size and free in ("end", "ends")
        )
        yield start, end, row.miss(rule, range(start, end), not excused)


def pattern(row, rule):
    if "require" in rule:
        return [] if ends(row, rule["require"], set(range(row.size + 1))) else [(0, row.size, None)]
    found = []
    for day in range(row.size + 1):
        if (reach := ends(row, rule["forbid"], {day})) and (
            max(reach) > row.first or not row.first
        ):
            start = min(day, row.size - 1)
            first, end, count = found.pop() if found and start <= found[-1][1] else (start, 0, 0)
            found.append((first, max(end, start + 1, *reach), count + 1))
    return found


def total(row, rule):
    if "per" not in rule:
        return [(row.first, row.size, row.miss(rule, range(row.first, row.size)))]
    if rule["per"] == "run":
        inner = {(a, b): min(row.known) < a and b < row.size for a, b in row.runs(rule["of"])}
        return [(a, b, row.miss(rule, range(a, b), whole)) for (a, b), whole in inner.items()]
    periods, form = {}, {"week": "%G %V", "month": "%Y %m", "year": "%Y"}[rule["per"]]
    for day in range(-400, row.size + 400):
        periods.setdefault(row.date(day).strftime(form), []).append(day)
    return [
        (own[0], own[-1] + 1, row.miss(rule, own, row.known.issuperset(days)))
        for days in periods.values()
        if (own := [day for day in days if 0 <= day < row.size])
    ]


def window(row, rule):
    spans = ((end - rule["length"], end) for end in range(row.first + 1, row.size + 1))
    return merged((*span, row.miss(rule, range(*span))) for span in spans)


def gap(row, rule):
    matches = (
        range(start, end) for start in range(row.size) for end in ends(row, rule["after"], {start})
    )
    lasts = {max(set(days) & set(row.worked), default=None) for days in matches}
    for day, following in pairwise(row.worked):
        if day in lasts and row.picks(rule.get("before", "work"), following):
            yield (
                day,
                following + 1,
                max(0, rule["min"] - (row.times(following)[0] - row.times(day)[1])),
            )


def rests(row, rule):
    edges = [-LONG, *(minute for day in row.worked for minute in row.times(day)), LONG]
    long = [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if b - a >= rule["each"]]

    def miss(start, end):
        opens, closes = row.moment(start), row.moment(end)
        touched = [(a, b) for a, b in long if a < closes and b > opens]
        count = sum((b - a) // rule["each"] for a, b in touched)
        within = sum(min(b, closes) - max(a, opens) for a, b in touched)
        return max(0, rule["count"] - count) * rule["each"] + max(0, rule["min"] - within)

    spans = ((end - rule["length"], end) for end in range(row.first + 1, row.size + 1))
    return merged((*span, miss(*span)) for span in spans)


def violations(rules, calendar, matrix):
    """As (rule, controller, start, end, amount)."""
    rows = {
        w.name: Row(calendar, w, cells) for w, cells in zip(calendar.workers, matrix, strict=True)
    }
    for id, rule in rules.items():
        if rule["kind"] == "fair":
            limit, unit = rule["within"]
            amounts = [row.amount(rule, unit, range(row.first, row.size)) for row in rows.values()]
            if max(amounts) - min(amounts) > limit:
                yield id, None, calendar.first, calendar.days, max(amounts) - min(amounts) - limit
            continue
        for name, row in rows.items():
            for start, end, miss in globals()[rule["kind"]](row, rule):
                if miss != 0 and end > row.first:
                    yield id, name, start, end, miss
