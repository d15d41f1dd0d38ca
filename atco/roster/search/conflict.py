"""Why there is no legal roster: the fewest rules and days found that cannot all be had, in plain words."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from atco.columns.conflicts import Conflict, smallest
from atco.roster.model.person import Dates
from atco.roster.model.unit import FREE, Request, Unit
from atco.roster.search.branching import Tree
from atco.roster.search.formulation import ROUNDING
from atco.roster.search.instance import RosterInstance, RosterQuestion
from atco.roster.search.lagrangian import start
from atco.roster.search.lines import Demand
from atco.roster.search.master import THOROUGH, RosterMaster, RosterPricing
from atco.roster.search.tables import NEVER
from atco.roster.search.totals import best_rank, put_rows
from atco.tables.phrases import listed, some_of
from constraints.days.calendar import Numbers
from constraints.jit.blocks import ints
from constraints.kinds.base import Comparison
from constraints.ruleset import RuleSet

PIN = "pin"
STAFF = "staff"
NEED = "need"
MOST_QUOTED = 6
MOST_NODES = 200  # of a tree, in one try at a proof


def explain(instance: RosterInstance, with_no_row: Sequence[int], seconds: float) -> Conflict:
    """A small conflict in an instance that is proved impossible."""
    deadline = time.monotonic() + seconds
    if with_no_row:
        return _explain_row(instance, with_no_row, deadline)
    unit = instance.unit
    rules = instance.question.rules
    demands = _narrowed(instance.without_costs, deadline - seconds / 2)
    ids = _fewest_ids(instance.question, demands, deadline)
    if not demands:
        words = f"{', '.join(ids)}: the staff cannot keep these together, whatever is needed."
        meanings = _meanings(unit, rules, ids, range(unit.days))
        return Conflict(tuple(ids), "\n".join([words, *meanings]))
    days = _span(demands)
    asked = some_of(list(dict.fromkeys(map(_asked, demands))))
    words = (
        f"{', '.join([NEED, *ids])}: {unit.between(days.start, days.stop)}, "
        f"the staff cannot meet these needs together: {asked}."
    )
    return Conflict((NEED, *ids), "\n".join([words, *_meanings(unit, rules, ids, days)]))


def _asked(demand: Demand) -> str:
    if demand.most is None:
        return f"{demand.label} at least {demand.least}"
    if not demand.least:
        return f"{demand.label} at most {demand.most}"
    return f"{demand.label} at least {demand.least} and at most {demand.most}"


def _explain_row(instance: RosterInstance, rows: Sequence[int], deadline: float) -> Conflict:
    """Why the first of these people has no legal row, whatever the others do."""
    unit = instance.unit
    alone = _about_one_person(instance.question, rows[0])
    ids = _fewest_ids(alone, [], deadline)
    what = "all of these" if len(ids) > 1 else "this"
    name = unit.staff[rows[0]].name
    words = f"{listed(ids)}: whatever the others do, no row for {name} keeps {what}."
    if len(rows) > 1:
        words += f" Nor is there for {some_of([unit.staff[other].name for other in rows[1:]])}."
    meanings = _meanings(alone.unit, alone.rules, ids, range(unit.days))
    return Conflict(tuple(ids), "\n".join([words, *meanings]))


def _about_one_person(question: RosterQuestion, row: int) -> RosterQuestion:
    """The question for a unit of this person alone, without the rules that compare people."""
    unit = question.unit
    # The others' requests stay, with no days, so that the duties which they name may still be given.
    requests = (
        replace(each, row=0, days=each.days if each.row == row else ()) for each in unit.requests
    )
    alone = replace(
        unit,
        staff=(unit.staff[row],),
        pinned=unit.pinned[[row]],
        before=unit.before[[row]],
        requests=tuple(requests),
    )
    own_rules = {
        id: rule
        for id, rule in question.rules.roster_rules.items()
        if not isinstance(rule, Comparison)
    }
    rules = replace(question.rules, roster_rules=own_rules)
    in_hand = None if question.in_hand is None else question.in_hand[[row]]
    return replace(question, unit=alone, rules=rules, in_hand=in_hand)


def _fewest_ids(question: RosterQuestion, demands: list[Demand], deadline: float) -> list[str]:
    """A small set of rules, with the pins and the staff's limits, under which the demands cannot be met."""
    rules = question.rules

    def holds(ids: list[str]) -> bool:
        kept = {id: rules.roster_rules[id] for id in ids if id in rules.roster_rules}
        trial = replace(
            question,
            unit=_keeping(question.unit, ids),
            rules=replace(rules, roster_rules=kept),
            checker="numba",
            wishes=False,
        )
        return _proof(RosterInstance(trial, demands), deadline) is not None

    return smallest([*rules.roster.firm.rules, PIN, STAFF], holds, deadline)


def _keeping(unit: Unit, ids: list[str]) -> Unit:
    """The unit without its pins, or the limits of its staff, unless those are among the ids."""
    if STAFF not in ids:
        unit = _without_limits_of_staff(unit)
    if PIN not in ids:
        unit = _without_pins(unit)
    return unit


def _without_limits_of_staff(unit: Unit) -> Unit:
    """The unit in which everybody works full time, on any day and in any duty."""
    staff = tuple(
        replace(person, duties=None, off=frozenset(), employed=Dates(), share=Fraction(1))
        for person in unit.staff
    )
    if any(duty.parts for duty in unit.duties):
        return replace(unit, staff=staff)
    duties = tuple(replace(duty, requires=()) for duty in unit.duties)
    return replace(unit, staff=staff, duties=duties)


def _without_pins(unit: Unit) -> Unit:
    """A duty that only a pin gave stays possible, through a request that has no days."""
    pinned = frozenset(np.unique(unit.pinned).tolist()) - {FREE}
    requests = (*unit.requests, Request(0, (), pinned, 0, ""))
    return replace(unit, pinned=np.full_like(unit.pinned, FREE), later_pins={}, requests=requests)


def _proof(instance: RosterInstance, deadline: float) -> Numbers | None:
    """If it proves that there is no legal roster: for each line, whether the proof may rest on it."""
    tables = instance.tables
    grid = instance.grid(np.random.default_rng(0), ints(1))
    pricing = RosterPricing(instance, grid, spend=lambda _: None)
    formulation = pricing.whole_formulation()
    cheapest = pricing.cheapest(formulation, np.zeros(len(formulation.least)), 256)
    if instance.people_with_no_row or (cheapest >= NEVER / 2).any():
        return np.zeros(tables.lines, bool)

    def seconds() -> float:
        return deadline - time.monotonic()

    pricing.pricer.width = 16
    start(pricing.pricer, False)
    master = RosterMaster(pricing, grid.rows.copy())
    master.generate(seconds, THOROUGH, lambda: master.value <= ROUNDING)
    if master.bound > 0:
        if master.value > master.bound + 0.01:  # these are not the prices that prove it
            return np.ones(tables.lines, bool)
        return np.abs(formulation.line_prices(master.solution.duals)[:-1]) > 1e-9
    if tables.bands or tables.people * tables.days <= MOST_NODES / 4:
        tree = Tree(master, lambda: 0, lambda rows: put_rows(grid, rows))
        for _ in range(MOST_NODES):
            if not tree.step(seconds) or best_rank(grid).legal:
                break
        if tree.bound > 0 and not best_rank(grid).legal:
            return np.ones(tables.lines, bool)
    return None


def _span(demands: Sequence[Demand]) -> range:
    """From the first day of any of the demands to the last."""
    days = [day for demand in demands for day in demand.days]
    return range(min(days), max(days) + 1)


def _narrowed(instance: RosterInstance, deadline: float) -> list[Demand]:
    """The hard needs of a few days that still cannot be met."""
    firm = (demand.firm_part() for demand in instance.demands if demand.days)
    demands = [demand for demand in firm if demand.least or demand.most is not None]
    if not demands or _proof(instance.with_demands([]), deadline) is not None:
        return []
    demands = _needed(instance, demands, _span(demands), deadline) or demands
    for from_the_end in (True, False):
        step = len(_span(demands)) // 2
        while step and time.monotonic() < deadline:
            days = _span(demands)
            fewer_days = days[:-step] if from_the_end else days[step:]
            if fewer := _needed(instance, demands, fewer_days, deadline):
                demands = fewer
                step = min(step, len(_span(demands)) // 2)
            else:
                step //= 2
    return demands


def _needed(
    instance: RosterInstance, demands: list[Demand], days: range, deadline: float
) -> list[Demand] | None:
    """Those of the demands on these days that a proof rests on. None if they give no proof."""
    within = (each._replace(days=[day for day in each.days if day in days]) for each in demands)
    trial = instance.with_demands([demand for demand in within if demand.days])
    used = _proof(trial, deadline) if trial.demands else None
    if used is None:
        return None
    days_of: dict[int, list[int]] = {}
    for line in (trial.lines[number] for number in np.flatnonzero(used)):
        for number in line.demands:
            days_of.setdefault(number, []).append(line.day)
    if not days_of:
        return trial.demands
    return [trial.demands[number]._replace(days=own) for number, own in sorted(days_of.items())]


def _meanings(unit: Unit, rules: RuleSet, ids: list[str], days: range) -> Iterator[str]:
    """What each id stands for."""
    quoted_ids = ids if len(ids) <= MOST_QUOTED else []
    for id in quoted_ids:
        if rule := rules.roster_rules.get(id):
            yield f"{id}: {rule.text or rule.in_words()}"
    people = list(enumerate(unit.staff))
    pinned = [
        person.name
        for row, person in people
        if (unit.pinned[row, days] != FREE).any() or person.name in unit.later_pins
    ]
    if PIN in ids and pinned:
        yield f"{PIN}: those of {some_of(pinned)}."
    limited = [person.name for row, person in people if not unit.may_work(row)[days].all()]
    if STAFF in ids and limited:
        yield f"{STAFF}: the days off, the duties and the dates of {some_of(limited)}."
