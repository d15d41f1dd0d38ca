"""Mending a published roster: the law first, then the fewest changed days, then the cost."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from atco.roster.model.audit import Auditor
from atco.roster.model.roster import Change, Result, Roster
from atco.roster.search.instance import Instance
from atco.roster.search.threads import KERNELS
from atco.roster.tasks.solving import NO_PROOF, Reporter, searched
from atco.running.budget import Budget, SharedBudget
from constraints.errors import InputError
from constraints.jit.kernel import load
from constraints.ruleset import RuleSet

DEFAULT_SECONDS, LEAST_SECONDS = 10.0, 1.2


def mend(
    published: Roster,
    absent: Mapping[int, Sequence[int]],
    now: int,
    rules: RuleSet,
    checker: str,
    budget: Budget,
    progress: Reporter,
) -> Result:
    """The days before `now` stand, less the duties that the absent did not work."""
    load(*KERNELS)
    names = [person.name for person in published.unit.staff]
    if odd := next(
        (name for name in published.names if name not in names or published.names.count(name) > 1),
        None,
    ):
        raise InputError(f"{published.unit.name}: the roster in hand has a row too many, for {odd}")
    in_hand = published.without(absent)
    unit, shared = in_hand.unit, SharedBudget(budget.or_seconds(DEFAULT_SECONDS))
    instance, auditor = (
        Instance(unit, rules, checker, in_hand.by_staff, now),
        Auditor(unit, rules, checker),
    )
    report = progress and (
        lambda each: progress(replace(each, cost=None, bound=None))
    )  # it counts the changes too
    outcome = searched(instance, auditor, shared, report, None, LEAST_SECONDS)
    result, before = outcome.result, published.by_staff
    assert result.roster is not None
    after = result.roster.cells
    changes = tuple(
        Change(
            names[row],
            unit.date(day),
            *(unit.codes[cells[row, day]] or None for cells in (before, after)),
        )
        for row, day in np.argwhere(before != after).tolist()
    )
    inherited = tuple(violation for violation in result.violations if violation.end <= now)
    if len(inherited) == len(result.violations):
        return replace(result, changes=changes, inherited=inherited)
    proved = outcome.proved and outcome.record.impossible
    reason = (
        "With these people off, and the days that stand, no mend is legal." if proved else NO_PROOF
    )
    new = [violation for violation in result.violations if violation.end > now]
    unfilled = sum(v.amount for v in new) if all(v.rule == "need" for v in new) else None
    fewest = outcome.record.unfilled if proved and not auditor.seating.needs else None
    return replace(
        result,
        changes=changes,
        inherited=inherited,
        reason=reason,
        unfilled=unfilled,
        fewest_unfilled=fewest,
    )
