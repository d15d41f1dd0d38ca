"""What differs between two versions of a roster."""

from dataclasses import replace

from atco.roster.model.audit import RosterAuditor
from atco.roster.model.roster import Result, Roster
from constraints.backends.checker import Violation
from constraints.ruleset import RuleSet


def compare(old: Roster, new: Roster, rules: RuleSet, checker: str) -> Result:
    """The audit of the new roster, with the days that changed and the violations that came and went."""
    old.check_rows()
    new.check_rows()
    before = RosterAuditor(old.unit, rules, checker).audit(old)
    after = RosterAuditor(new.unit, rules, checker).audit(new)
    return replace(
        after,
        changes=old.changes_to(new),
        new_violations=_only_in(after, before),
        gone_violations=_only_in(before, after),
    )


def _only_in(one: Result, other: Result) -> tuple[Violation, ...]:
    def identity(each: Violation) -> tuple[object, ...]:
        return each.rule, each.controller, each.start, each.end, each.amount, each.subject

    known = set(map(identity, other.violations))
    return tuple(each for each in one.violations if identity(each) not in known)
