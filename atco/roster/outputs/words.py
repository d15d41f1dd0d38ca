"""What every output says of a roster."""

from collections.abc import Iterator

from atco.roster.model.roster import Result
from atco.tables.phrases import listed, plural
from constraints.backends.checker import Violation


def heading(result: Result) -> str:
    unit = result.unit
    people = plural(len(unit.staff), "person")
    return f"{unit.name}: {people} {unit.between(0, unit.days)} {unit.last.year}, rules {result.rules.name}"


def verdict(result: Result) -> str:
    count = len(result.violations)
    old = len(result.inherited)
    if result.status == "impossible":
        return "Impossible: there is no legal roster"
    if result.status == "undecided":
        return f"Undecided: no rule is broken, but {plural(len(result.undecided), 'shift')} got no plan in the time"
    if result.legal and result.unmet_wishes:
        return f"Legal, with {plural(len(result.unmet_wishes), 'unmet wish')}"
    if result.legal:
        return "Legal"
    if old:
        fresh = plural(count - old, "new one") if count > old else "no new one"
        return f"Illegal: {plural(old, 'violation')} in the days that stand, and {fresh}"
    return f"Illegal: {plural(count, 'violation')}"


def number(value: float) -> str:
    """A cost with all its digits, so that a bound never looks like a cost that it is not."""
    return f"{value:.6f}".rstrip("0").rstrip(".")


def cost(result: Result) -> str:
    bound = result.lower_bound
    if result.cost is None:
        return ""
    words = f"Cost {number(result.cost)}"
    if bound is None or not result.legal:
        return f"{words}."
    without = f" without {listed(result.withheld, 'or')}" if result.withheld and bound else ""
    if bound == result.cost:
        return f"{words}, which is the least possible{without}."
    return f"{words}, and no legal roster{without} costs less than {number(bound)}."


def explanation(result: Result) -> Iterator[str]:
    yield from result.reason.splitlines()
    if result.unfilled:
        words = f"This roster leaves {plural(result.unfilled, 'duty')} unfilled"
        if result.fewest_unfilled == result.unfilled:
            words += "; no fewer will do"
        elif result.fewest_unfilled:
            words += f"; at least {result.fewest_unfilled} must stay so"
        yield f"{words}."
    if result.plans and all(plan.legal for plan in result.plans.values()):
        yield f"All {plural(len(result.plans), 'shift')} can be worked seat by seat: each has an audited plan."
    yield from result.caveats


def findings(result: Result) -> Iterator[tuple[str, tuple[Violation, ...]]]:
    """Each list that is not empty, under its title."""
    new = result.new_violations or ()
    told_apart = {*result.inherited, *new}
    lists = {
        "New violations": new,
        "Violations that have gone": result.gone_violations or (),
        "Violations": tuple(each for each in result.violations if each not in told_apart),
        "Violations in the days that stand": result.inherited,
        "Undecided": result.undecided,
        "Unmet wishes": result.unmet_wishes,
    }
    return ((title, own) for title, own in lists.items() if own)


def changes(result: Result) -> Iterator[tuple[str, str]]:
    """For each person whose days have changed: their name, and how."""
    told: dict[str, list[str]] = {}
    for change in result.changes or ():
        when = result.unit.on(result.unit.day(change.date))
        words = f"{change.after or 'off'} {when}, in place of {change.before or 'a day off'}"
        told.setdefault(change.controller, []).append(words)
    return ((name, "; ".join(own)) for name, own in told.items())
