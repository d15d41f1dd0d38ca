"""A slow, plain reading of a roster's rules, on real dates and times. It shares no logic with either backend.

Rules are dicts, as in `plain`. An amount is a number and a unit. Each function yields (start, end, miss).
"""

import datetime as dt
import math
from fractions import Fraction
from functools import cache
from itertools import pairwise

import numpy as np

from tests.constraints.plain import ends, stretches

MINUTE = dt.timedelta(minutes=1)
LONG = 10**9
WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


@cache
def moment(date, minutes, zone):
    """The first minute at which the clocks show that time, or a later one."""
    shown = dt.datetime.combine(date, dt.time()) + minutes * MINUTE
    minute = round(shown.replace(tzinfo=dt.UTC).timestamp() / 60) - 180
    while dt.datetime.fromtimestamp(60 * minute, zone or dt.UTC).replace(tzinfo=None) < shown:
        minute += 30
    return minute


class Known:
    """A row as a pattern reads it: up to the first day after the roster that is not known."""

    def __init__(self, row):
        self.size = row.until
        self.matches = row.picks


class Row:
    def __init__(self, calendar, worker, cells):
        self.calendar = calendar
        self.worker = worker
        self.cells = cells
        self.size = len(cells)
        self.first = calendar.first
        self.end = self.size - calendar.days_after
        self.known = {day for a, b in worker.on_shift for day in range(a, b)}
        self.until = min(set(range(self.end, self.size + 1)) - self.known)
        self.matches = self.picks
        self.worked = [
            (day, part)
            for day in range(self.size)
            if self.picks("work", day)
            for part in self.parts(day)
        ]

    def duty(self, day):
        has = 0 <= day < self.size and self.cells[day]
        return self.calendar.duties[self.cells[day] - 1] if has else None

    def parts(self, day):
        duty = self.duty(day)
        return duty.parts if duty and duty.parts else [duty]

    def date(self, day):
        return self.calendar.start + dt.timedelta(day)

    def moment(self, day, minutes=0):
        return moment(self.date(day), minutes, self.calendar.zone)

    def times(self, day, duty):
        if duty.start is None:
            return self.moment(day), self.moment(day + 1)
        return self.moment(day, duty.start), self.moment(day, duty.start + duty.length)

    def length(self, day, duty):
        if not duty:
            return 0
        if duty.counts_as is not None or duty.start is None:
            return duty.counts_as or duty.length
        begin, end = self.times(day, duty)
        return end - begin

    def picks(self, selector, day):
        return any(self.picks_duty(selector, day, duty) for duty in self.parts(day))

    def picks_duty(self, selector, day, duty):
        working = bool(duty) and not duty.rest
        match selector:
            case ("!", inner):
                return not self.picks_duty(inner, day, duty)
            case ("&", left, right):
                return self.picks_duty(left, day, duty) and self.picks_duty(right, day, duty)
            case ("|", left, right):
                return self.picks_duty(left, day, duty) or self.picks_duty(right, day, duty)
            case ("duty", code):
                return bool(duty) and duty.code == code
            case ("tag", tag):
                return bool(duty) and tag in duty.tags
            case ("day", "holiday"):
                return self.date(day) in self.calendar.holidays
            case ("day", name):
                return WEEKDAYS[self.date(day).weekday()] == name
            case ("longer", minutes):
                return working and self.times(day, duty)[1] - self.times(day, duty)[0] > minutes
            case (word, first, length) if working:
                end = duty.start + duty.length
                minutes = {
                    "time": range(duty.start, end, 30),
                    "starts": [duty.start],
                    "ends": [end],
                }
                return any((minute - first) % 1440 < length for minute in minutes[word])
        return selector in ("any", "work" if working else "rest")

    def counted(self, rule, days):
        """Each duty that a sum takes in, with its day and how often it counts."""
        for day in (day for day in days if day < self.end or day in self.known):
            for duty in self.parts(day):
                if self.picks_duty(rule["of"], day, duty):
                    twice = "twice" in rule and self.picks_duty(rule["twice"], day, duty)
                    yield day, duty, 1 + twice

    def amount(self, rule, unit, days):
        counted = list(self.counted(rule, days))
        if unit == "weekends":
            dates = [self.date(day) for day, *_ in counted]
            return len({date.isocalendar()[:2] for date in dates if date.weekday() > 4})
        if unit == "d":
            return len({(day, n) for day, _, times in counted for n in range(times)})
        return sum(times * self.length(day, duty) for day, duty, times in counted)

    def passed(self, rule, minutes):
        """How much of the selected time lies before each of these minutes."""
        total = np.zeros_like(minutes)
        for day, duty, times in self.counted(rule, range(self.size)):
            if duty:
                begin, end = self.times(day, duty)
                lasts = max(1, end - begin)
                total += (
                    times * self.length(day, duty) * np.clip(minutes - begin, 0, lasts) // lasts
                )
        return total

    def miss(self, rule, days, has_min=True, has_max=True, part=1, amount=None):
        least, unit = rule.get("min", (0, None))
        most, other_unit = rule.get("max", (LONG, None))
        if amount is None:
            amount = self.amount(rule, unit or other_unit, days)
        least = math.floor(least * part) if has_min else 0
        most = math.ceil(most * part) if has_max and "max" in rule else LONG
        return max(0, least - amount) + max(0, amount - most)

    def part(self, rule, days):
        if not rule.get("prorate"):
            return 1
        present = [day for day in days if day in range(*self.worker.employed)]
        present = [day for day in present if not self.picks(("tag", "leave"), day)]
        return self.worker.share * Fraction(len(present), len(days))

    def runs(self, selector, since, until):
        found = stretches(
            since <= day < until and self.picks(selector, day) for day in range(self.size)
        )
        return [(start, end) for start, end in found if end >= self.first and start < self.end]

    def periods(self, rule):
        """All the days of each week, month or year that the roster touches."""
        found = {}
        shift = WEEKDAYS.index(rule.get("starts", "mon"))
        form = {"week": "%G %V", "month": "%Y %m", "year": "%Y"}[rule["per"]]
        for day in range(-400, self.size + 400):
            found.setdefault(self.date(day - shift).strftime(form), []).append(day)
        return [days for days in found.values() if days[-1] >= self.first and days[0] < self.end]

    def windows(self, length):
        spans = ((day + 1 - length, day + 1) for day in sorted(self.known) if day >= self.first)
        return [(start, end) for start, end in spans if start < self.end]

    def is_taken(self, who, day):
        if "not" in who:
            return not self.is_taken(who["not"], day)
        if "name" in who:
            return self.worker.name == who["name"]
        days = dict(self.worker.held).get(who["tag"], (-LONG, LONG))
        return who["tag"] in self.worker.tags and day in range(*days)

    def is_bound(self, rule):
        days = range(self.first, self.end)
        return "who" not in rule or any(self.is_taken(rule["who"], day) for day in days)

    def with_only(self, day, duty):
        cells = [*self.cells[:day], self.calendar.duties.index(duty) + 1, *self.cells[day + 1 :]]
        return Row(self.calendar, self.worker, cells)


def merged(misses):
    found = []
    for start, end, miss in (each for each in misses if each[2]):
        first, _, before = found.pop() if found and start < found[-1][1] else (max(0, start), 0, 0)
        found.append((first, end, before + miss))
    return found


def never(row, rule):
    return [(a, b, b - a) for a, b in row.runs(rule["of"], 0, row.end) if b > row.first]


def run(row, rule):
    free = rule.get("except")
    for start, end in row.runs(rule["of"], min(row.known), row.until):
        at_start = start == min(row.known) and free in ("start", "ends")
        at_end = end == row.until and free in ("end", "ends")
        yield (
            start,
            end,
            row.miss(rule, range(start, end), not (at_start or at_end), end > row.first),
        )


def pattern(row, rule):
    known = Known(row)
    if "require" in rule:
        matches = ends(known, rule["require"], set(range(known.size + 1)))
        return [] if matches else [(0, row.size, None)]
    found = []
    for day in range(row.end if row.end < row.size else row.size + 1):
        reach = ends(known, rule["forbid"], {day})
        if reach and (max(reach) > row.first or not row.first):
            start = min(day, row.size - 1)
            first, end, count = found.pop() if found and start <= found[-1][1] else (start, 0, 0)
            found.append((first, max(end, start + 1, *reach), count + 1))
    return found


def total(row, rule):
    if rule.get("per") == "run":
        for start, end in row.runs(rule["of"], 0, row.until):
            whole = min(row.known) < start and end < row.until
            yield start, end, row.miss(rule, range(start, end), whole, end > row.first)
        return
    for days in row.periods(rule) if "per" in rule else [range(row.first, row.end)]:
        own = [day for day in days if 0 <= day < row.size]
        amount = None
        if rule.get("clock"):
            edges = np.array([row.moment(own[0]), row.moment(own[-1] + 1)])
            amount = np.diff(row.passed(rule, edges))[0]
        miss = row.miss(rule, own, row.known.issuperset(days), True, row.part(rule, days), amount)
        yield own[0], own[-1] + 1, miss


def window(row, rule):
    def miss(start, end):
        if not rule.get("clock"):
            return row.miss(rule, range(start, end), end <= row.until)
        closes = np.arange(row.moment(end - 1), row.moment(end)) + 1
        amounts = row.passed(rule, closes) - row.passed(rule, closes - 1440 * rule["length"])
        extremes = amounts.min(), amounts.max()
        return max(row.miss(rule, (), end <= row.until, amount=each) for each in extremes)

    return merged((*span, miss(*span)) for span in row.windows(rule["length"]))


def gap(row, rule):
    days_worked = {day for day, _ in row.worked}
    matches = (
        range(start, end) for start in range(row.size) for end in ends(row, rule["after"], {start})
    )
    lasts = {max(set(days) & days_worked, default=None) for days in matches}
    for number, ((day, duty), (next_day, next_duty)) in enumerate(pairwise(row.worked)):
        called_for = day in lasts
        if day == next_day:
            called_for = day + 1 in ends(
                row.with_only(day, duty), rule["after"], set(range(day + 1))
            )
        since = max(set(range(-1, day)) - days_worked)
        in_a_row = sum(row.length(*each) for each in row.worked[: number + 1] if each[0] > since)
        if (
            called_for
            and in_a_row >= rule.get("reaching", 0)
            and row.picks_duty(rule.get("before", "work"), next_day, next_duty)
            and next_day >= row.first
            and day < row.end
        ):
            rest = row.times(next_day, next_duty)[0] - row.times(day, duty)[1]
            yield day, next_day + 1, max(0, rule["min"] - rest)


def rests(row, rule):
    edges = [-LONG, *(minute for each in row.worked for minute in row.times(*each)), LONG]

    def miss(start, end):
        opens = row.moment(start)
        closes = row.moment(end)
        touched = [
            (a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < closes and b > opens
        ]
        if "per" in rule:
            touched = [(max(a, opens), min(b, closes)) for a, b in touched]
        long = [(a, b) for a, b in touched if b - a >= rule["each"]]
        count = sum((b - a) // rule["each"] for a, b in long)
        within = sum(min(b, closes) - max(a, opens) for a, b in long)
        return max(0, rule["count"] - count) * rule["each"] + max(0, rule["min"] - within)

    if "per" in rule:
        spans = [
            (days[0], days[-1] + 1) for days in row.periods(rule) if row.known.issuperset(days)
        ]
    else:
        spans = row.windows(rule["length"])
    return merged((*span, miss(*span)) for span in spans)


def may_work_some(row, selector):
    duties = [cell for cell, duty in enumerate(row.calendar.duties, 1) if not duty.rest]
    always = {cell: Row(row.calendar, row.worker, [cell] * row.size) for cell in duties}
    selected = {c for c in duties if any(always[c].picks(selector, d) for d in range(row.size))}
    return not selected or row.worker.endorsed is None or selected & row.worker.endorsed


def fair(rows, rule):
    limit, unit = rule["within"]
    rows = [row for row in rows if row.is_bound(rule) and may_work_some(row, rule["of"])]
    if not rows:
        return
    for days in rows[0].periods(rule) if "per" in rule else [range(rows[0].first, rows[0].end)]:
        days = [day for day in days if 0 <= day < rows[0].end]
        people = []
        for row in rows:
            known = [day for day in days if day in row.known]
            part = row.part(rule, known) * len(known) / len(days) if rule.get("prorate") else 1
            people.append((row.amount(rule, unit, days), part))
        # The best full-time amount leaves two people equally far from their parts, on either side.
        tries = [Fraction(a + b) / (p + q) for a, p in people for b, q in people if p + q] or [0]
        width = min(2 * max(abs(a - p * full) for a, p in people) for full in tries)
        yield None, days[0], days[-1] + 1, max(0, math.ceil(width - limit))


def together(rows, rule):
    for row in (row for row in rows if row.is_bound(rule)):
        missed = set()
        for day, duty in row.worked:
            others = [other for other in rows if other is not row and (day, duty) in other.worked]
            count = sum("with" not in rule or other.is_taken(rule["with"], day) for other in others)
            if row.first <= day < row.end and not rule.get("min", 0) <= count <= rule.get(
                "max", LONG
            ):
                missed.add(day)
        yield from ((row.worker.name, day, day + 1, 1) for day in missed)


def violations(rules, calendar, matrix):
    """As (rule, controller, start, end, amount)."""
    rows = [Row(calendar, *each) for each in zip(calendar.workers, matrix, strict=True)]
    for id, rule in rules.items():
        read = globals()[rule["kind"]]
        if read in (fair, together):
            found = read(rows, rule)
        else:
            bound = (row for row in rows if row.is_bound(rule))
            found = ((row.worker.name, *miss) for row in bound for miss in read(row, rule))
        yield from ((id, *each) for each in found if each[-1] != 0)
