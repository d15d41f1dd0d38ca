"""From a unit to an audited roster and its bound, or to the reason why there is none."""

from dataclasses import replace

import numpy as np

from atco.roster.model.audit import RosterAuditor
from atco.roster.model.roster import Result, Roster, tidy
from atco.roster.model.unit import Request, Unit
from atco.roster.search.conflict import explain
from atco.roster.search.instance import RosterInstance, RosterQuestion
from atco.roster.search.threads import KERNELS
from atco.roster.tasks.searching import NO_PROOF, Outcome, Reporter, Searching, unfilled_duties
from atco.running.budget import Budget, SharedBudget
from atco.tables.phrases import listed
from constraints.days.calendar import OFF
from constraints.jit.kernel import load
from constraints.names import among
from constraints.ruleset import RuleSet

DEFAULT_SECONDS = 60.0
LEAST_SECONDS = 6.0
CONFLICT_SECONDS = 6.0
SECOND_PROOF_SHARE = 0.5  # of the budget


def make_roster(
    unit: Unit,
    rules: RuleSet,
    checker: str,
    budget: Budget,
    progress: Reporter,
    start: Roster | None,
) -> Result:
    load(*KERNELS)
    question = RosterQuestion(unit, rules, checker)
    if start is not None:
        unit = start.unit
        question = RosterQuestion(start.unit_with_standing_pinned(), rules, checker, start.by_staff)
    shared = SharedBudget(budget.or_seconds(DEFAULT_SECONDS))
    instance = RosterInstance(question)
    searching = Searching(RosterAuditor(unit, rules, checker), shared, progress, LEAST_SECONDS)
    outcome = searching.best(instance, start)
    result = replace(
        searching.with_account(outcome.result),
        withheld=tuple(unit.codes[cell] for cell in withheld_cells(unit, rules)),
        holdings=instance.holdings(),
    )
    if result.legal:
        return replace(result, lower_bound=tidy(outcome.incumbent.bound) if outcome.proved else 0)
    result = replace(result, unfilled=unfilled_duties(result.violations))
    if not outcome.impossible:
        return replace(result, reason=NO_PROOF if result.violations else "")
    return _with_conflict(result, outcome, searching)


def withheld_cells(unit: Unit, rules: RuleSet) -> list[int]:
    """The cells that the search may not give, though they could matter: all but leave and plain days off."""
    words = [
        leaf.argument
        for rule in rules.roster_rules.values()
        for selector in rule.selectors()
        for leaf in selector.leaves()
    ]
    found = []
    for cell, duty in enumerate(unit.duties[: len(unit.duties) - unit.undeclared], 1):
        told_apart = duty.length or any(among(word, [duty.code, *duty.tags]) for word in words)
        if not (unit.given[cell] or duty.is_leave) and (told_apart or not duty.rest):
            found.append(cell)
    return found


def _with_conflict(result: Result, outcome: Outcome, searching: Searching) -> Result:
    """The result of a search that has proved that it may give no legal roster."""
    incumbent = outcome.incumbent
    seconds = 0 if searching.shared.interrupted else CONFLICT_SECONDS
    conflict = explain(incumbent.instance, incumbent.with_no_row, seconds)
    result = replace(result, reason=conflict.reason, conflict=conflict.ids)
    if result.withheld:
        outcome = _with_any_duty(outcome, searching)
    if outcome.impossible and not (result.withheld and searching.shared.interrupted):
        fewest = None if searching.auditor.crews.needs else outcome.incumbent.unfilled
        return replace(result, status="impossible", fewest_unfilled=fewest)
    advice = (
        f"That is proved only for rosters without {listed(result.withheld, 'or')}, which the search does "
        "not give, since no need or request names it. To allow it, name it in a [[need]] with min = 0."
    )
    return replace(result, reason=f"{conflict.reason}\n{advice}")


def _with_any_duty(outcome: Outcome, searching: Searching) -> Outcome:
    """The outcome of a search that may give the withheld duties too."""
    if searching.shared.interrupted:
        return outcome
    question = outcome.incumbent.instance.question
    unit = question.unit
    cells = frozenset(withheld_cells(unit, question.rules)) - {OFF}
    days = tuple(range(unit.days))
    requests = [Request(row, days, cells, 0, "") for row in np.arange(len(unit.staff)).tolist()]
    wider = replace(
        question, unit=replace(unit, requests=(*unit.requests, *requests)), wishes=False
    )
    shared = SharedBudget(searching.shared.budget.part(SECOND_PROOF_SHARE))
    return Searching(searching.auditor, shared, None, 1).best(RosterInstance(wider), None)
