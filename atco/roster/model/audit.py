"""The audit from scratch. Nothing else may call a roster legal."""

import collections
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from atco.roster.model.arrangements import broken_arrangements
from atco.roster.model.crews import CrewJudge
from atco.roster.model.needs import NeedJudge
from atco.roster.model.roster import Result, Roster, cost_under, tidy
from atco.roster.model.unit import UNKNOWN, Request, Unit
from atco.tables.phrases import some_of
from constraints.backends.checker import RowVerdict, Violation
from constraints.backends.choice import compile_rules
from constraints.days.calendar import Numbers, day_text
from constraints.names import folded
from constraints.ruleset import RuleSet


class RosterAuditor:
    """Audits any rosters of one unit."""

    def __init__(
        self, unit: Unit, rules: RuleSet, checker: str, crews: CrewJudge | None = None
    ) -> None:
        self.unit = unit
        self.rules = rules
        self.calendar = unit.calendar()
        self.judge = compile_rules(rules.roster, self.calendar, checker)
        self.crews = crews or CrewJudge(unit)
        self.needs = NeedJudge(unit)
        self._requests: list[list[Request]] = [[] for _ in unit.staff]
        for request in unit.requests:
            self._requests[request.row].append(request)
        self._last: dict[int, tuple[bytes, RowVerdict]] = {}

    def verdict(self, row: int, cells: Numbers) -> RowVerdict:
        """All that is wrong in one person's row. It is worked out again whenever the row differs."""
        whole = self.unit.on_the_axis(cells, row)
        if row not in self._last or self._last[row][0] != whole.tobytes():
            verdict = self.judge.verdict(row, whole)
            found = [
                *broken_arrangements(self.unit, row, cells),
                *map(self._from_the_first, verdict.violations),
                *self._unmet_requests(row, cells.tolist()),
            ]
            self._last[row] = whole.tobytes(), verdict._replace(violations=found)
        return self._last[row][1]

    def between_rows(self, verdicts: Sequence[RowVerdict]) -> list[Violation]:
        return [*map(self._from_the_first, self.judge.between_rows(verdicts))]

    def _from_the_first(self, violation: Violation) -> Violation:
        """The violation with its days counted from the roster's first, and not from the axis's."""
        first = self.calendar.first
        return replace(violation, start=violation.start - first, end=violation.end - first)

    def _unmet_requests(self, row: int, cells: list[int]) -> Iterator[Violation]:
        unit = self.unit
        name = unit.staff[row].name
        for request in self._requests[row]:
            meets = unit.meets(request)
            for day in (day for day in request.days if not meets[cells[day]]):
                has = unit.codes[cells[day]] or "a day off"
                message = f"{name} asked {request.words} {unit.on(day)}, and has {has}"
                wish = Violation("request", name, day, day + 1, message)
                yield replace(wish, soft=request.weight, subject=request.words)

    def audit(self, roster: Roster) -> Result:
        cells = roster.by_staff
        verdicts = [self.verdict(row, own) for row, own in enumerate(cells)]
        cover = self.needs.judge(cells)
        shifts = self.crews.judge(cells)
        found = [
            *_missing_and_extra_rows(roster),
            *(violation for verdict in verdicts for violation in verdict.violations),
            *self.between_rows(verdicts),
            *cover.unmet,
            *shifts.unmet,
        ]
        violations = tuple(each for each in found if not each.soft)
        result = Result(
            self.unit,
            self.rules,
            "illegal" if violations else "legal",
            roster,
            cost=tidy(cost_under(self.rules, found)),
            violations=violations,
            unmet_wishes=tuple(each for each in found if each.soft),
            undecided=shifts.undecided,
            caveats=tuple(caveats(self.unit, self.rules)),
            plans=shifts.plans,
            dealing=cover.posts,
        )
        if shifts.undecided and not violations:
            return replace(result, status="undecided")
        return result


def worse(before: Iterable[Violation], after: Iterable[Violation]) -> list[Violation]:
    """Those of the later violations that are new, or have grown.

    An earlier one accounts for later ones of its own kind that lie within it, up to its own amount.
    """

    def kind(each: Violation) -> tuple[object, ...]:
        return each.rule, each.controller, each.soft, each.subject

    earlier = collections.defaultdict(list)
    for each in before:
        earlier[kind(each)].append(each)
    found = []
    for new in after:
        alike = earlier[kind(new)]
        for place, old in enumerate(alike):
            if old.start <= new.start and new.end <= old.end and new.amount <= old.amount:
                alike[place] = replace(old, amount=old.amount - new.amount)
                break
        else:
            found.append(new)
    return found


def _missing_and_extra_rows(roster: Roster) -> Iterator[Violation]:
    unit = roster.unit
    rows = collections.Counter(map(folded, roster.names))
    for name in dict.fromkeys([*(person.name for person in unit.staff), *roster.names]):
        count = rows[folded(name)]
        if folded(name) not in unit.rows:
            fault = "has a row, but is not on the staff"
        elif count > 1:
            fault = f"has {count} rows"
        elif count == 0 and _is_employed(unit, name):
            fault = "has no row"
        else:
            continue
        yield Violation("staff", name, 0, unit.days, f"{name} {fault}")


def _is_employed(unit: Unit, name: str) -> bool:
    """Whether somebody is on the staff on any day of the roster."""
    joins, leaves = unit.staff[unit.row(name)].employed.counted_from(unit.start)
    return joins < unit.days and leaves > 0


def rule_caveats(rules: RuleSet) -> Iterator[str]:
    """What a verdict under these rules cannot promise."""
    if not rules.roster_rules:
        yield f"The set {rules.name} has no [roster] rule, so nothing is checked but needs, pins and staff."
    if rules.caveat:
        yield rules.caveat


def caveats(unit: Unit, rules: RuleSet) -> Iterator[str]:
    """What a verdict on this unit could not see."""
    if rules.roster_rules:
        yield from _unknown_past(unit)
    yield from rule_caveats(rules)


def _unknown_past(unit: Unit) -> Iterator[str]:
    if not unit.before.size:
        yield f"No earlier roster was given, so the days before {day_text(unit.start)} count as rest."
        return
    eve = unit.date(-1)
    people = zip(unit.staff, unit.before[:, -1], strict=True)
    names = [p.name for p, last in people if last == UNKNOWN and p.employed.hold(eve)]
    if names:
        who = "anybody" if len(names) == len(unit.staff) else some_of(names)
        yield f"No earlier roster says what {who} did on {day_text(eve)}. Such days count as rest."
