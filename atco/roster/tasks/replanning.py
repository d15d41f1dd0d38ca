"""Mending a published roster: the law first, then the fewest changed days, then the cost."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from atco.roster.model.audit import RosterAuditor
from atco.roster.model.roster import Result, Roster
from atco.roster.search.instance import RosterInstance, RosterQuestion
from atco.roster.search.threads import KERNELS
from atco.roster.tasks.searching import NO_PROOF, Outcome, Reporter, Searching, unfilled_duties
from atco.roster.tasks.solving import withheld_cells
from atco.running.budget import Budget, SharedBudget
from atco.running.monitor import Progress
from atco.tables.phrases import listed
from constraints.backends.checker import Violation
from constraints.backends.choice import compile_rules
from constraints.jit.kernel import load
from constraints.ruleset import RuleSet

DEFAULT_SECONDS = 10.0
LEAST_SECONDS = 1.2
CHANGES_SHARE = 0.7  # of the budget, for the fewest changes
NO_MEND = "With these people off, and the days that stand, no mend is legal"


def mend(
    published: Roster,
    absent: Mapping[int, Sequence[int]],
    written_as: int,
    now: int,
    rules: RuleSet,
    checker: str,
    budget: Budget,
    progress: Reporter,
) -> Result:
    """The days before `now` stand, less the duties that the absent did not work."""
    load(*KERNELS)
    published.check_rows()
    in_hand = published.without(absent, written_as)
    unit = in_hand.unit_with_standing_pinned(now)
    question = RosterQuestion(
        unit, rules, checker, in_hand.by_staff, now, change_cost=1, wishes=False
    )

    def report(state: Progress) -> None:
        if progress:  # the search's cost counts changes, and means nothing to a user
            progress(replace(state, cost=None, bound=None))

    shared = SharedBudget(budget.or_seconds(DEFAULT_SECONDS))
    auditor = RosterAuditor(in_hand.unit, rules, checker)
    searching = Searching(auditor, shared, report, LEAST_SECONDS)
    outcome = searching.best(RosterInstance(question), in_hand, CHANGES_SHARE)
    result = searching.with_account(_cheapest_alike(outcome, question, searching, in_hand))
    assert result.roster is not None
    inherited = _inherited(result, now)
    result = replace(result, changes=published.changes_to(result.roster), inherited=inherited)
    return _with_reason(result, outcome, auditor)


def _with_reason(result: Result, outcome: Outcome, auditor: RosterAuditor) -> Result:
    """If the mend adds violations, it says whether a legal one is proved not to exist."""
    new = [each for each in result.violations if each not in result.inherited]
    if not new:
        return result
    result = replace(result, unfilled=unfilled_duties(new))
    if not outcome.impossible:
        return replace(result, reason=NO_PROOF)
    unit = auditor.unit
    if withheld := [unit.codes[cell] for cell in withheld_cells(unit, auditor.rules)]:
        return replace(result, reason=f"{NO_MEND}, unless it gives {listed(withheld, 'or')}.")
    fewest = None if auditor.crews.needs else outcome.incumbent.unfilled
    return replace(result, reason=f"{NO_MEND}.", fewest_unfilled=fewest)


def _cheapest_alike(
    outcome: Outcome, question: RosterQuestion, searching: Searching, in_hand: Roster
) -> Result:
    """The cheapest roster found with no more changes than this one has.

    A change is priced above this roster's whole cost, so that no wish can pay for one.
    """
    result = outcome.result
    assert result.roster is not None
    assert outcome.incumbent.best is not None
    changes = len(in_hand.changes_to(result.roster))
    if not changes or not result.cost:
        return result
    if not outcome.incumbent.best.rank.legal or not searching.shared.left:
        return result
    priced = replace(question, change_cost=int(result.cost) + 1, wishes=True)
    cheaper = searching.best(RosterInstance(priced), result.roster)
    assert cheaper.result.roster is not None
    changes_more = len(in_hand.changes_to(cheaper.result.roster)) > changes
    breaks_more = cheaper.rank[:2] > outcome.rank[:2]
    if changes_more or breaks_more:
        return result
    return cheaper.result


def _inherited(result: Result, now: int) -> tuple[Violation, ...]:
    """The violations that lie in the days that stand. A short run that the next day ends is not one."""
    assert result.roster is not None
    past = [each for each in result.violations if each.end <= now]
    if not any(each.end == now for each in past):
        return tuple(past)
    unit = result.unit
    calendar = unit.calendar(now)
    checker = compile_rules(result.rules.roster.firm, calendar, "regex")
    judged = checker.violations(unit.on_the_axis(result.roster.by_staff))
    still_open = {(each.rule, each.controller, each.end - calendar.first) for each in judged}
    return tuple(each for each in past if (each.rule, each.controller, each.end) not in still_open)
