"""The audit from scratch. Nothing else may call a roster legal."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from atco.roster.model.roster import Result, Roster, tidy
from atco.roster.model.seating import Seating
from atco.roster.model.unit import FREE, UNKNOWN, Need, Request, Unit
from constraints.backends.checker import RowVerdict, Violation
from constraints.backends.choice import compile_rules
from constraints.clock import duration_text
from constraints.days.calendar import OFF, Numbers, day_text
from constraints.marks import runs, spans_of
from constraints.names import folded
from constraints.ruleset import RuleSet


class Auditor:
    """For any rosters of one unit."""

    def __init__(
        self, unit: Unit, rules: RuleSet, checker: str, seating: Seating | None = None
    ) -> None:
        self.unit, self.rules, self.calendar = unit, rules, unit.calendar()
        self.judge = compile_rules(rules.roster, self.calendar, checker)
        self.seating = seating or Seating(unit)
        self._requests: list[list[Request]] = [[] for _ in unit.staff]
        for request in unit.requests:
            self._requests[request.row].append(request)
        self._last: dict[int, tuple[bytes, RowVerdict]] = {}

    def verdict(self, row: int, cells: Numbers) -> RowVerdict:
        """All that is wrong in one person's row. It is worked out again whenever the row differs."""
        whole = np.concatenate([self.unit.before[row].clip(OFF), cells]).astype(np.int16)
        if self._last.get(row, [b""])[0] != whole.tobytes():
            verdict = self.judge.verdict(row, whole)
            found = [
                *self._arrangements(row, whole),
                *map(self._from_the_first, verdict.violations),
                *_unmet_requests(self.unit, self._requests[row], cells.tolist()),
            ]
            self._last[row] = whole.tobytes(), verdict._replace(violations=found)
        return self._last[row][1]

    def between_rows(self, verdicts: list[RowVerdict]) -> list[Violation]:
        return [*map(self._from_the_first, self.judge.between_rows(verdicts))]

    def _from_the_first(self, violation: Violation) -> Violation:
        first = self.calendar.first
        return replace(violation, start=violation.start - first, end=violation.end - first)

    def audit(self, roster: Roster) -> Result:
        unit, cells = self.unit, roster.by_staff
        verdicts, seated = (
            [self.verdict(*each) for each in enumerate(cells)],
            self.seating.judge(cells),
        )
        found = [
            *_rows(roster),
            *(violation for verdict in verdicts for violation in verdict.violations),
            *self.between_rows(verdicts),
            *(violation for need in unit.needs for violation in unmet(unit, need, cells)),
            *seated.unmet,
        ]
        violations, wishes = (
            tuple(v for v in found if bool(v.soft) == soft) for soft in (False, True)
        )
        result = Result(
            unit,
            self.rules,
            "illegal" if violations else "undecided" if seated.undecided else "legal",
            roster,
            violations=violations,
            unmet_wishes=wishes,
            undecided=seated.undecided,
            caveats=tuple(caveats(unit, self.rules)),
            plans=seated.plans,
        )
        return replace(result, cost=tidy(sum(map(result.cost_of, wishes))))

    def _arrangements(self, row: int, whole: Numbers) -> Iterator[Violation]:
        """What holds under any rule set, for one row on the calendar's axis."""
        unit, first = self.unit, self.calendar.first
        person, cells, pinned = unit.staff[row], whole[first:], unit.pinned[row]
        working = unit.working[cells]

        def told(rule: str, start: int, end: int, deed: str) -> Violation:
            return Violation(rule, person.name, start, end, f"{person.name} {deed}", end - start)

        wrong = (pinned != FREE) & np.where(pinned == OFF, working, cells != pinned)
        for start, end, both in (
            runs(wrong * (1 + cells + 1000 * pinned.astype(int))) if wrong.any() else ()
        ):
            if both:
                has, wanted = (unit.codes[each[start]] or "a day off" for each in (cells, pinned))
                yield told(
                    "pin",
                    start,
                    end,
                    f"has {has} {unit.between(start, end)}, and is pinned to {wanted}",
                )
        for day in sorted(day for day in person.off if working[day]):
            yield told(
                "staff",
                day,
                day + 1,
                f"has {unit.codes[cells[day]]} {unit.between(day, day + 1)}, but is off then",
            )
        for cell in (
            sorted(set(cells[working].tolist()) - person.duties)
            if person.duties is not None
            else ()
        ):
            for span in spans_of(cells == cell):
                yield told(
                    "staff",
                    *span,
                    f"has {unit.codes[cell]} {unit.between(*span)}, which is not one of their duties",
                )
        timed = np.array([False, *(d.start is not None and not d.rest for d in unit.duties)])
        times = self.calendar.times[np.arange(len(whole)), whole]
        overlaps = (times[:-1, 1] - times[1:, 0]) * (timed[whole[:-1]] & timed[whole[1:]])
        for day in (day for day in np.flatnonzero(overlaps > 0).tolist() if day + 1 >= first):
            one, other = (
                f"{unit.codes[whole[d]]} on {day_text(unit.date(d - first))}"
                for d in (day, day + 1)
            )
            yield told(
                "staff",
                day - first,
                day - first + 2,
                f"has {one} and {other}, which overlap by {duration_text(overlaps[day])}",
            )


def _rows(roster: Roster) -> Iterator[Violation]:
    unit, rows = roster.unit, Counter(map(folded, roster.names))
    for name in dict.fromkeys([*(person.name for person in unit.staff), *roster.names]):
        if folded(name) not in unit.rows:
            yield Violation(
                "staff", name, 0, unit.days, f"{name} has a row, but is not on the staff"
            )
        elif (count := rows[folded(name)]) != 1:
            yield Violation(
                "staff", name, 0, unit.days, f"{name} has {f'{count} rows' if count else 'no row'}"
            )


def heads(unit: Unit, need: Need, cells: Numbers) -> Numbers:
    """For each of its days."""
    counts = np.isin(np.arange(len(unit.codes)), list(need.cells))
    return counts[cells[:, list(need.days)][unit.counted(need)]].sum(axis=0)


def unmet(unit: Unit, need: Need, cells: Numbers) -> Iterator[Violation]:
    for day, count in zip(need.days, heads(unit, need, cells).tolist(), strict=True):
        short = count < need.least
        if short or (need.most is not None and count > need.most):
            word, bound, price = (
                ("minimum", need.least, need.short)
                if short
                else ("limit", need.most or 0, need.over)
            )
            people = f"{count} people" if count > 1 else "1 person" if count else "nobody"
            message = f"{unit.need_text(need)} has {people} {unit.between(day, day + 1)}; the {word} is {bound}"
            if price != 0:
                yield Violation("need", None, day, day + 1, message, abs(count - bound), soft=price)


def _unmet_requests(unit: Unit, requests: list[Request], row: list[int]) -> Iterator[Violation]:
    for request in requests:
        name = unit.staff[request.row].name
        for day in (day for day in request.days if row[day] not in request.cells):
            has = unit.codes[row[day]] or "a day off"
            message = f"{name} asked {request.words} {unit.between(day, day + 1)}, and has {has}"
            yield Violation("request", name, day, day + 1, message, soft=request.weight)


def caveats(unit: Unit, rules: RuleSet) -> Iterator[str]:
    if not rules.roster_rules:
        yield f"The set {rules.name} has no [roster] rule, so nothing is checked but needs, pins and staff."
    elif not unit.before.size:
        yield f"No earlier roster was given, so the days before {day_text(unit.start)} count as rest."
    elif (unit.before[:, -1] == UNKNOWN).any():
        names = [
            p.name
            for p, last in zip(unit.staff, unit.before[:, -1], strict=True)
            if last == UNKNOWN
        ]
        who = (
            "anybody"
            if len(names) == len(unit.staff)
            else ", ".join(names[:8]) + ", …" * bool(names[8:])
        )
        yield f"No earlier roster says what {who} did on {day_text(unit.date(-1))}. Such days count as rest."
