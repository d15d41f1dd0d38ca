"""Why there is no legal roster: the fewest rules and days found that cannot all be had, in plain words."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from atco.columns.conflicts import Conflict, smallest
from atco.roster.model.unit import FREE, Request, Unit
from atco.roster.search.instance import Demand, Instance
from atco.roster.search.lagrangian import start
from atco.roster.search.pricing import NEVER
from atco.roster.search.relaxation import Pricing, Relaxation
from atco.roster.search.totals import cells_of
from constraints.days.calendar import Numbers
from constraints.jit.blocks import ints
from constraints.ruleset import RuleSet

PIN, STAFF, NEED = "pin", "staff", "need"
MOST_QUOTED, MOST_NAMED = 6, 8


def explain(
    instance: Instance, rules: RuleSet, stranded: Sequence[int], seconds: float
) -> Conflict:
    """Of an instance that is proved impossible."""
    unit, deadline = instance.unit, time.monotonic() + seconds
    if stranded:
        row = stranded[0]
        unit = replace(
            unit,
            staff=unit.staff[row : row + 1],
            pinned=unit.pinned[[row]],
            before=unit.before[[row]],
            requests=tuple(replace(r, row=0, days=()) for r in unit.requests),
        )
    demands = [] if stranded else _narrowed(instance, deadline - seconds / 2)

    def holds(ids: list[str]) -> bool:
        kept = replace(
            rules,
            roster_rules={id: rules.roster_rules[id] for id in ids if id in rules.roster_rules},
        )
        trial = Instance(_keeping(unit, ids), kept, "numba", demands=demands)
        return _shortage(trial, deadline) is not None

    firm = [id for id, rule in rules.roster_rules.items() if not rule.soft and rule.kind != "fair"]
    ids = smallest([*firm, PIN, STAFF], holds, deadline)
    claim = (
        " and ".join(filter(None, [", ".join(ids[:-1]), *ids[-1:]]))
        if stranded
        else ", ".join([NEED, *ids])
    )
    if stranded:
        others = (
            f" Nor is there for {_listed([instance.unit.staff[row].name for row in stranded[1:]])}."
            * bool(stranded[1:])
        )
        keeps = "all of these" if ids[1:] else "this"
        words = f"{claim}: whatever the others do, no row for {unit.staff[0].name} keeps {keeps}.{others}"
        return Conflict(
            tuple(ids), "\n".join([words, *_glossary(unit, rules, ids, range(unit.days))])
        )
    days = range(min(min(d.days) for d in demands), max(max(d.days) for d in demands) + 1)
    asked = dict.fromkeys(
        f"{d.label} {'at least' if d.least else 'at most'} {d.least or d.most}" for d in demands
    )
    when = unit.between(days.start, days.stop)
    words = f"{claim}: {when}, the staff cannot meet these needs together: {_listed(list(asked))}."
    return Conflict((NEED, *ids), "\n".join([words, *_glossary(unit, rules, ids, days)]))


def _keeping(unit: Unit, ids: list[str]) -> Unit:
    """A duty that only a pin gives stays possible without the pin."""
    staff = (
        unit.staff
        if STAFF in ids
        else tuple(replace(p, duties=None, off=frozenset()) for p in unit.staff)
    )
    pinned = frozenset(np.unique(unit.pinned).tolist()) - {FREE}
    if PIN in ids:
        return replace(unit, staff=staff)
    return replace(
        unit,
        staff=staff,
        pinned=np.full_like(unit.pinned, FREE),
        requests=(*unit.requests, Request(0, (), pinned, 0, "", pinned)),
    )


def _shortage(instance: Instance, deadline: float) -> Numbers | None:
    """The lines' prices, if they prove that there is no legal roster."""
    grid, none = instance.grid(np.random.default_rng(0), ints(1)), np.zeros(instance.tables.lines)
    pricing = Pricing(instance, grid, feasibility=True)
    if (
        any(each.stranded for each in instance.sorted)
        or (pricing.cheapest(none, 256) >= NEVER / 2).any()
    ):
        return none
    pricing.pricer.width = 16
    start(pricing.pricer)
    relaxation = Relaxation(pricing, cells_of(grid).copy())
    relaxation.generate(lambda: deadline - time.monotonic(), enough=1e-6)
    return (
        relaxation.prices
        if relaxation.value > 1e-6 and pricing.bound(relaxation.prices, 256) > 0
        else None
    )


def _narrowed(instance: Instance, deadline: float) -> list[Demand]:
    """The hard needs of a few days that still cannot be met."""

    def priced(demands: list[Demand], days: range) -> list[Demand] | None:
        within = (d._replace(days=[day for day in d.days if day in days]) for d in demands)
        trial = instance.with_demands([d for d in within if d.days])
        if not trial.demands or (prices := _shortage(trial, deadline)) is None:
            return None
        own = {id(d): d._replace(days=[]) for d in trial.demands}
        for line in np.flatnonzero(np.abs(prices) > 1e-9).tolist():
            day, demand = trial.lines[line]
            own[id(demand)].days.append(day)  # type: ignore[attr-defined]
        return [d for d in own.values() if d.days] or trial.demands

    def span(demands: list[Demand]) -> range:
        return range(min(min(d.days) for d in demands), max(max(d.days) for d in demands) + 1)

    demands = [
        d
        for d in instance.demands
        if d.days and ((d.least and d.short is None) or (d.most is not None and d.over is None))
    ]
    demands = priced(demands, range(instance.days)) or demands
    for cut in (lambda days, n: days[:-n], lambda days, n: days[n:]):
        step = len(span(demands)) // 2
        while step and time.monotonic() < deadline:
            if fewer := priced(demands, cut(span(demands), step)):
                demands = fewer
            step = step // 2 if not fewer else min(step, len(span(demands)) // 2)
    return demands


def _listed(names: list[str]) -> str:
    return ", ".join(names[:MOST_NAMED]) + (
        f" and {len(names) - MOST_NAMED} more" if names[MOST_NAMED:] else ""
    )


def _glossary(unit: Unit, rules: RuleSet, ids: list[str], days: range) -> Iterator[str]:
    for id in ids if len(ids) <= MOST_QUOTED else ():
        if rule := rules.roster_rules.get(id):
            yield f"{id}: {rule.text or rule.in_words()}"
    pinned = [
        p.name
        for p, own in zip(unit.staff, unit.pinned[:, days], strict=True)
        if (own != FREE).any()
    ]
    limited = [p.name for p in unit.staff if p.duties is not None or not p.off.isdisjoint(days)]
    yield from [f"{PIN}: those of {_listed(pinned)}."] * (PIN in ids and bool(pinned))
    yield from [f"{STAFF}: the days off and the duties of {_listed(limited)}."] * (
        STAFF in ids and bool(limited)
    )
