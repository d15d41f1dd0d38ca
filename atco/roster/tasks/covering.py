"""Who may take a duty, and why not the others."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass, replace

from atco.roster.model.audit import Auditor, unmet
from atco.roster.model.roster import Result, Roster, tidy
from constraints.backends.checker import Violation
from constraints.days.calendar import Numbers


@dataclass(frozen=True)
class Candidate:
    controller: str
    has: str | None
    """Their code that day, as the roster stands."""
    cost: float = 0
    """What the roster's cost would gain."""
    rule: str = ""
    """The first that stops them."""
    message: str = ""
    """Why not; or for one who can, the wishes that it would cost."""


@dataclass(frozen=True)
class Cover:
    date: datetime.date
    duty: str
    can: tuple[Candidate, ...]
    """The cheapest first. Of equals, those who are off that day and have worked least."""
    cannot: tuple[Candidate, ...]
    caveats: tuple[str, ...] = ()


def worse(before: Iterable[Violation], after: Iterable[Violation]) -> list[Violation]:
    """Those that are new, or have grown."""
    old = list(before)

    def within(new: Violation, known: Violation) -> bool:
        same = (new.rule, new.controller, new.soft) == (known.rule, known.controller, known.soft)
        inside = known.start <= new.start and new.end <= known.end and new.amount <= known.amount
        return (
            same
            and inside
            and (
                new.rule != "need"
                or new.message.split(" has ")[0] == known.message.split(" has ")[0]
            )
        )

    return [new for new in after if not any(within(new, known) for known in old)]


def who_can_cover(auditor: Auditor, roster: Roster, day: int, cell: int) -> Cover:
    unit, cells = auditor.unit, roster.by_staff
    verdicts = [auditor.verdict(*each) for each in enumerate(cells)]
    needs = [replace(need, days=(0,)) for need in unit.needs if day in need.days]
    that_day, price = (
        replace(unit, start=unit.date(day), days=1),
        Result(unit, auditor.rules, "legal").cost_of,
    )

    def of_the_day(column: Numbers) -> list[Violation]:
        return [violation for need in needs for violation in unmet(that_day, need, column[:, None])]

    shared, can, cannot = of_the_day(cells[:, day]) + auditor.between_rows(verdicts), [], []
    for row, person in enumerate(unit.staff):
        has, changed = unit.codes[cells[row, day]] or None, cells[row].copy()
        if changed[day] == cell:
            cannot.append(
                Candidate(
                    person.name, has, rule="staff", message=f"{person.name} has that duty already"
                )
            )
            continue
        column, changed[day] = cells[:, day].copy(), cell
        column[row], verdict = cell, auditor.verdict(row, changed)
        others = auditor.between_rows([*verdicts[:row], verdict, *verdicts[row + 1 :]])
        before, after = (
            verdicts[row].violations + shared,
            verdict.violations + of_the_day(column) + others,
        )
        new = worse(before, after)
        if stops := [v for v in new if not v.soft] or _unworkable(auditor, cells, column, day):
            cannot.append(Candidate(person.name, has, rule=stops[0].rule, message=stops[0].message))
        else:
            cost = tidy(sum(map(price, after)) - sum(map(price, before)))
            busy = bool(unit.working[cells[row, day]]), int(unit.working[cells[row]].sum())
            can.append(
                (
                    cost,
                    busy,
                    row,
                    Candidate(person.name, has, cost, message="; ".join(v.message for v in new)),
                )
            )
    return Cover(
        unit.date(day), unit.codes[cell], tuple(each[-1] for each in sorted(can)), tuple(cannot)
    )


def _unworkable(auditor: Auditor, cells: Numbers, column: Numbers, day: int) -> list[Violation]:
    """A shift that could be worked, and would no longer be."""
    seating, found = auditor.seating, []
    for need in (need for need in seating.needs if day in need.days):
        old, new = seating.crew(need, cells, day), seating.crew(need, column[:, None], 0)
        if (
            old != new
            and not (result := seating.outcome(need, new)).legal
            and seating.outcome(need, old).legal
        ):
            verdict = (
                "could no longer be worked" if result.conflict else "might no longer be worked"
            )
            why = f" ({', '.join(result.conflict)})" * bool(result.conflict)
            found.append(
                Violation(
                    "need", None, day, day + 1, f"{auditor.unit.need_text(need)} {verdict}{why}"
                )
            )
    return found
