"""The constraints that tie rows together, as *lines*: each a weighted count of jobs on one day."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from atco.roster.model.unit import Unit
from atco.roster.search.jobs import Jobs
from constraints.backends.checker import Checker
from constraints.days.calendar import Numbers
from constraints.days.together import Together

NO_LIMIT = 1 << 30


class Demand(NamedTuple):
    """A need in numbers. A price of None makes its bound hard."""

    days: Sequence[int]
    cells: frozenset[int]
    counted: Numbers
    """By person and day."""
    least: int
    most: int | None = None
    short: float | None = None
    over: float | None = None
    label: str = ""
    post: str = ""

    def firm_part(self) -> "Demand":
        """The demand with only its hard bounds."""
        least = self.least if self.short is None else 0
        most = self.most if self.over is None else None
        return self._replace(least=least, most=most, short=None, over=None)


class Term(NamedTuple):
    """Somebody who has a job adds the product of its weight and their own."""

    jobs: Numbers
    people: Numbers


@dataclass(frozen=True)
class SharedLine:
    """Its four limits are in rising order. Between the firm ones, a miss of the others has a price."""

    day: int
    """Counted from the first that is open to change."""
    terms: tuple[Term, ...]
    firm_least: int = -NO_LIMIT
    least: int = -NO_LIMIT
    most: int = NO_LIMIT
    firm_most: int = NO_LIMIT
    short: float = 0
    over: float = 0
    worst_miss: int = 0
    """If not 0, any miss costs its price just once, and none is greater than this."""
    demands: tuple[int, ...] = ()
    """The numbers of the demands that it stands for."""

    @property
    def is_firm(self) -> bool:
        return self.firm_least > -NO_LIMIT or self.firm_most < NO_LIMIT

    def bounded(
        self, least: int, most: int | None, short: float | None, over: float | None
    ) -> "SharedLine":
        """The line with these bounds, each of them firm if it has no price."""
        line = self
        if short != 0:
            line = replace(line, least=least, short=short or 0)
        if most is not None and over != 0:
            line = replace(line, most=most, over=over or 0)
        firm_least = line.least if short is None else -NO_LIMIT
        firm_most = line.most if over is None else NO_LIMIT
        return replace(line, firm_least=firm_least, firm_most=firm_most)

    def joined(self, other: "SharedLine") -> "SharedLine | None":
        """One line that does the work of two with the same terms, if there is such a line."""
        least = max(self.least, other.least)
        most = min(self.most, other.most)
        if (self.short and other.short) or (self.over and other.over) or least > most:
            return None
        return replace(
            self,
            firm_least=max(self.firm_least, other.firm_least),
            least=least,
            most=most,
            firm_most=min(self.firm_most, other.firm_most),
            short=self.short + other.short,
            over=self.over + other.over,
            demands=self.demands + other.demands,
        )


def demands_of(unit: Unit) -> list[Demand]:
    """The unit's needs that are given in numbers."""
    return [
        Demand(
            need.days,
            need.cells,
            unit.counted(need),
            need.least,
            need.most,
            need.short,
            need.over,
            unit.need_text(need),
            need.post,
        )
        for need in unit.needs
        if need.case is None
    ]


def demand_lines(demands: Iterable[Demand], jobs: Jobs, now: int) -> list[SharedLine]:
    """A line for each demand and day. Those that count the same people share one where they can."""
    found: dict[Hashable, list[SharedLine]] = {}
    for number, demand in enumerate(demands):
        heads = jobs.heads(demand.cells, demand.post)
        short = demand.short if demand.least else 0
        bounded = SharedLine(0, (), demands=(number,)).bounded(
            demand.least, demand.most, short, demand.over
        )
        if bounded.least == -NO_LIMIT and bounded.most == NO_LIMIT:
            continue
        for day in (day for day in demand.days if day >= now):
            counted = demand.counted[:, day]
            line = replace(bounded, day=day - now, terms=(Term(heads, counted),))
            alike = found.setdefault((day, heads.tobytes(), counted.tobytes()), [])
            if alike and (both := alike[-1].joined(line)):
                alike[-1] = both
            else:
                alike.append(line)
    return [line for alike in found.values() for line in alike]


def together_lines(checker: Checker, jobs: Jobs, allowed: Numbers) -> Iterator[SharedLine]:
    """For each person whom a `together` rule binds, a line for each day and duty that they may work."""
    calendar = checker.setting
    first_parts = np.array([parts[0] for parts in calendar.part_cells])[jobs.cell_of]
    singles = [
        cell
        for cell, parts in enumerate(calendar.part_cells)
        if calendar.working[cell] and len(parts) == 1
    ]
    for rule in (rule for rule in checker.listed if isinstance(rule, Together)):
        company = np.array([rule.company(calendar, worker) for worker in calendar.workers])
        bound = [n for n, worker in enumerate(calendar.workers) if rule.applies(calendar, worker)]
        for cell in singles:
            heads = jobs.heads(frozenset([cell]))
            # A wish costs once a day, so of two duties in a day it sees only the first.
            own_jobs = (first_parts == cell).astype(int) if rule.soft else heads
            for person in bound:
                alone = np.arange(len(company)) == person
                for day in np.flatnonzero(allowed[person][:, own_jobs > 0].any(axis=1)).tolist():
                    others = Term(heads, company[:, calendar.judged_from + day] & ~alone)
                    yield from _lines_beside(rule, day, Term(own_jobs, alone), others)


def _lines_beside(rule: Together, day: int, own: Term, others: Term) -> Iterator[SharedLine]:
    """The person's own weight is such that a line holds whenever they do not have the duty."""
    if rule.min:
        terms = others, own._replace(people=-rule.min * own.people)
        yield SharedLine(day, terms, worst_miss=rule.min).bounded(0, None, rule.soft, 0)
    count = int(others.people.sum())
    if rule.max is not None and count > rule.max:
        terms = others, own._replace(people=(count - rule.max) * own.people)
        yield SharedLine(day, terms, worst_miss=count - rule.max).bounded(0, count, 0, rule.soft)


def line_tables(lines: Sequence[SharedLine], people: int, days: int, jobs: int) -> dict[str, Any]:
    """The fields of `Tables` that describe the lines."""
    weights: dict[bytes, int] = {}
    entries = [(days * jobs, 0, 0)]  # each a day and a job, a line, and where its weights are
    for number, line in enumerate(lines):
        for term in line.terms:
            for job in np.flatnonzero(term.jobs).tolist():
                own = (term.jobs[job] * term.people).astype(np.int16).tobytes()
                group = weights.setdefault(own, len(weights))
                entries.append((line.day * jobs + job, number, group * people))
    places, served, weights_of = np.array(sorted(entries)).T
    table = np.frombuffer(b"".join([*weights, bytes(2 * people)]), np.int16)

    def column(name: str) -> list[Any]:
        return [getattr(line, name) for line in lines] + [0]

    return {
        "lines": len(lines),
        "entries_of": np.searchsorted(places, np.arange(days * jobs + 1)),
        "entry_line": served,
        "entry_weights": weights_of,
        "weights": table,
        "kind_of": np.unique(table.reshape(-1, people).T, axis=0, return_inverse=True)[1].ravel(),
        "line_day": column("day"),
        "line_job": [int(line.terms[0].jobs.argmax()) for line in lines] + [0],
        "firm_least": column("firm_least"),
        "line_least": column("least"),
        "line_most": column("most"),
        "firm_most": column("firm_most"),
        "short": column("short"),
        "over": column("over"),
        "most_charged": [1 if line.worst_miss else NO_LIMIT for line in lines] + [0],
    }
