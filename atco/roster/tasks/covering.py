"""Who may take a duty or trade some days, and why not the others."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

from atco.roster.model.audit import RosterAuditor, caveats, worse
from atco.roster.model.roster import Result, Roster, cost_under, tidy
from constraints.backends.checker import RowVerdict, Violation
from constraints.days.calendar import Numbers

Rows = Mapping[int, Numbers]
"""New rows, by people's places among the staff."""


@dataclass(frozen=True)
class Candidate:
    controller: str
    has: str | None
    """Their code that day as the roster stands, or their codes on the days of a swap."""
    cost: float = 0
    """What the roster's cost would gain."""
    rule: str = ""
    """The first that stops them."""
    message: str = ""
    """Why not; or for one who can, the wishes that it would cost."""
    gets: str | None = None
    """The code or codes that they would have."""


@dataclass(frozen=True)
class Cover:
    date: datetime.date
    duty: str
    can: tuple[Candidate, ...]
    """The cheapest first. Of equals, those who are off that day and have worked least."""
    cannot: tuple[Candidate, ...]
    caveats: tuple[str, ...] = ()


@dataclass(frozen=True)
class Swaps:
    controller: str
    dates: tuple[datetime.date, ...]
    can: tuple[Candidate, ...]
    """The cheapest first."""
    cannot: tuple[Candidate, ...]
    caveats: tuple[str, ...] = ()
    result: Result | None = field(default=None, repr=False)
    """The audited roster after the trade, where one partner was named and can make it."""


class Effect(NamedTuple):
    """What a change does to a roster."""

    stop: Violation | None = None
    """The first violation that it adds."""
    cost: float = 0
    wishes: str = ""
    """Those that it leaves unmet, in words."""
    filled: int = 0
    """How many people fewer the needs lack."""


class ChangeAudit:
    """It judges changes to some days of one roster."""

    def __init__(self, auditor: RosterAuditor, roster: Roster, days: Sequence[int]) -> None:
        self.auditor = auditor
        self.unit = auditor.unit
        self.days = list(days)
        self.cells = roster.by_staff
        self._standing = roster.standing()
        self._verdicts = [auditor.verdict(row, own) for row, own in enumerate(self.cells)]
        self._shared = self._shared_findings(self.cells, self._verdicts)
        self._seen: dict[tuple[int, bytes], RowVerdict] = {}

    def codes(self, cells: Numbers) -> str | None:
        """The codes of a row on the days in question. None if it has none."""
        if not cells[self.days].any():
            return None
        return " ".join(self.unit.codes[cell] or "-" for cell in cells[self.days])

    def candidate(self, row: int, new: Numbers, effect: Effect) -> Candidate:
        name = self.unit.staff[row].name
        has = self.codes(self.cells[row])
        if effect.stop:
            return Candidate(name, has, rule=effect.stop.rule, message=effect.stop.message)
        return Candidate(name, has, effect.cost, message=effect.wishes, gets=self.codes(new))

    def effect(self, rows: Rows) -> Effect:
        """What it does to give some people these new rows."""
        verdicts = list(self._verdicts)
        before = list(self._shared)
        after = []
        for row, new in rows.items():
            verdicts[row] = self._verdict(row, new)
            if stop := next(self._stops_in_a_row(row, new, verdicts[row]), None):
                return Effect(stop)
            before += self._verdicts[row].violations
            after += verdicts[row].violations
        cells = self.cells.copy()
        cells[list(rows)] = list(rows.values())
        after += self._shared_findings(cells, verdicts)
        added = worse(before, after)
        stops = chain((each for each in added if not each.soft), self._unworkable_shifts(cells))
        if stop := next(stops, None):
            return Effect(stop)
        rules = self.auditor.rules
        return Effect(
            cost=tidy(cost_under(rules, after) - cost_under(rules, before)),
            wishes="; ".join(each.message for each in added),
            filled=_lack(before) - _lack(after),
        )

    def _verdict(self, row: int, cells: Numbers) -> RowVerdict:
        """One row's audit. In a swap, the same new row is tried with many partners."""
        key = row, cells.tobytes()
        if key not in self._seen:
            self._seen[key] = self.auditor.verdict(row, cells)
        return self._seen[key]

    def _shared_findings(self, cells: Numbers, verdicts: list[RowVerdict]) -> list[Violation]:
        """What is wrong in the needs of the days in question, and between people."""
        unmet = self.auditor.needs.judge(cells, self.days).unmet
        return unmet + self.auditor.between_rows(verdicts)

    def _stops_in_a_row(self, row: int, new: Numbers, verdict: RowVerdict) -> Iterator[Violation]:
        """Why somebody cannot have a new row, by their own rules and arrangements."""
        unit = self.unit
        name = unit.staff[row].name
        old = self.cells[row]
        changed = [day for day in self.days if old[day] != new[day]]
        for each in verdict.violations:
            # Even if they break it already, one who cannot be had is never offered.
            given = any(each.start <= day < each.end and unit.working[new[day]] for day in changed)
            if given and each.rule in ("staff", "pin"):
                yield each
        for day in (day for day in changed if self._standing[row, day]):
            why = "is leave" if unit.leave[old[day]] else "stands, as no need or request names it"
            message = f"{name} has {unit.codes[old[day]]} {unit.on(day)}, which {why}"
            yield Violation("staff", name, day, day + 1, message)
        added = worse(self._verdicts[row].violations, verdict.violations)
        yield from (each for each in added if not each.soft)

    def _unworkable_shifts(self, cells: Numbers) -> Iterator[Violation]:
        """Shifts that could be worked, and would no longer be."""
        crews = self.auditor.crews
        for need in crews.needs:
            for day in (day for day in self.days if day in need.days):
                old = crews.crew(need, self.cells, day)
                new = crews.crew(need, cells, day)
                if old == new:
                    continue
                result = crews.outcome(need, new, day)
                if result.legal or not crews.outcome(need, old, day).legal:
                    continue
                verdict = "might no longer be worked"
                if result.conflict:
                    verdict = f"could no longer be worked ({', '.join(result.conflict)})"
                yield Violation(
                    "need", None, day, day + 1, f"{self.unit.need_text(need)} {verdict}"
                )


def _lack(found: Sequence[Violation]) -> int:
    return sum(each.amount for each in found if each.rule == "need" and not each.soft)


def _refusal(name: str, day: int, words: str) -> Effect:
    return Effect(Violation("staff", name, day, day + 1, f"{name} {words}"))


def who_can_cover(auditor: RosterAuditor, roster: Roster, day: int, cell: int) -> Cover:
    """Where a post is short, those who would fill it come first."""
    unit = auditor.unit
    change_audit = ChangeAudit(auditor, roster, [day])
    can = []
    cannot = []
    for row, own in enumerate(change_audit.cells):
        new, effect = _best_way_to_take(change_audit, row, cell)
        candidate = change_audit.candidate(row, new, effect)
        if effect.stop:
            cannot.append(candidate)
            continue
        useless = bool(unit.posts) and effect.filled <= 0
        worked = unit.working[own]
        rank = useless, effect.cost, bool(worked[day]), int(worked.sum()), row
        can.append((rank, candidate))
    ranked = tuple(candidate for _, candidate in sorted(can))
    doubts = tuple(caveats(unit, auditor.rules))
    return Cover(unit.date(day), unit.codes[cell], ranked, tuple(cannot), doubts)


def _best_way_to_take(change_audit: ChangeAudit, row: int, cell: int) -> tuple[Numbers, Effect]:
    """In place of what somebody has, or beside it if the unit declares that pair."""
    unit = change_audit.unit
    (day,) = change_audit.days
    old = change_audit.cells[row]
    if cell in (old[day], *unit.part_cells[old[day]]):
        return old, _refusal(unit.staff[row].name, day, "has that duty already")
    declared = unit.part_cells[: len(unit.codes) - unit.undeclared]
    pairs = [each for each, parts in enumerate(declared) if set(parts) == {cell, old[day]}]
    ways = []
    for choice in (cell, *pairs):
        new = old.copy()
        new[day] = choice
        ways.append((new, change_audit.effect({row: new})))
    return min(ways, key=lambda way: (bool(way[1].stop), -way[1].filled, way[1].cost))


def traded(roster: Roster, row: int, other: int, days: Sequence[int]) -> Roster:
    """The roster after two people trade some days."""
    cells = roster.by_staff
    for person, new in _traded(roster.unit.working, cells, row, other, days).items():
        cells[person] = new
    return Roster.of(roster.unit, cells)


def _traded(working: Numbers, cells: Numbers, row: int, other: int, days: Sequence[int]) -> Rows:
    """Two people's new rows. A day on which neither works stays as it is."""
    pair = cells[[other, row]]
    moved = [day for day in days if working[pair[:, day]].any()]
    pair[:, moved] = pair[::-1, moved]
    return {other: pair[0], row: pair[1]}


def who_can_swap(
    auditor: RosterAuditor, roster: Roster, row: int, days: Sequence[int], others: Sequence[int]
) -> Swaps:
    """Which of the `others` can trade these days with the person in this `row`, and why not the rest."""
    unit = auditor.unit
    change_audit = ChangeAudit(auditor, roster, days)
    found = []
    for other in others:
        rows = _traded(unit.working, change_audit.cells, row, other, days)
        if (rows[other] != change_audit.cells[other]).any():
            effect = change_audit.effect(rows)
        elif unit.leave[change_audit.cells[other, list(days)]].any():
            effect = _refusal(unit.staff[other].name, days[0], "is on leave")
        else:
            effect = _refusal(unit.staff[other].name, days[0], "has the same duties")
        found.append(change_audit.candidate(other, rows[other], effect))
    return Swaps(
        controller=unit.staff[row].name,
        dates=tuple(map(unit.date, days)),
        can=tuple(sorted((each for each in found if not each.rule), key=lambda each: each.cost)),
        cannot=tuple(each for each in found if each.rule),
        caveats=tuple(caveats(unit, auditor.rules)),
    )
