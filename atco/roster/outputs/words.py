"""What every output says of a roster."""

from collections.abc import Iterator

from atco.roster.model.roster import Result
from atco.tables.words import plural
from constraints.backends.checker import Violation


def heading(result: Result) -> str:
    unit = result.unit
    people = f"{len(unit.staff):,} {'people' if unit.staff[1:] else 'person'}"
    return f"{unit.name}: {people} {unit.between(0, unit.days)} {unit.date(unit.days - 1).year}, rules {result.rules.name}"


def verdict(result: Result) -> str:
    count, old = len(result.violations), len(result.inherited)
    if result.status == "impossible":
        return "Impossible: there is no legal roster"
    if result.status == "undecided":
        return f"Undecided: no rule is broken, but {plural(len(result.undecided), 'shift')} got no plan in the time"
    if result.legal:
        return "Legal" + f", with {plural(len(result.unmet_wishes), 'unmet wish')}" * bool(
            result.unmet_wishes
        )
    if old:
        fresh = plural(count - old, "new one") if count > old else "no new one"
        return f"Illegal: {plural(old, 'violation')} in the days that stand, and {fresh}"
    return f"Illegal: {plural(count, 'violation')}"


def cost(result: Result) -> str:
    bound = result.lower_bound
    if result.cost is None or bound is None or not result.legal:
        return "" if result.cost is None else f"Cost {result.cost:g}."
    proof = (
        "which is the least possible"
        if bound >= result.cost
        else f"and no legal roster costs less than {bound:g}"
    )
    return f"Cost {result.cost:g}, {proof}."


def explanation(result: Result) -> Iterator[str]:
    yield from result.reason.splitlines()
    if result.unfilled:
        proved = result.fewest_unfilled or 0
        proof = (
            "; no fewer will do"
            if proved == result.unfilled
            else f"; at least {proved} must stay so" * bool(proved)
        )
        yield f"This roster leaves {result.unfilled:,} {'duties' if result.unfilled > 1 else 'duty'} unfilled{proof}."
    if result.plans and all(plan.legal for plan in result.plans.values()):
        yield f"All {plural(len(result.plans), 'shift')} can be worked seat by seat: each has an audited plan."
    yield from result.caveats


def findings(result: Result) -> Iterator[tuple[str, tuple[Violation, ...]]]:
    old = set(result.inherited)
    lists = {
        "Violations": tuple(v for v in result.violations if v not in old),
        "Violations in the days that stand": result.inherited,
        "Undecided": result.undecided,
        "Unmet wishes": result.unmet_wishes,
    }
    return ((title, own) for title, own in lists.items() if own)


def changes(result: Result) -> Iterator[tuple[str, str]]:
    """For each person whose days have changed: their name, and how."""
    told: dict[str, list[str]] = {}
    for change in result.changes or ():
        day = result.unit.day(change.date)
        when = result.unit.between(day, day + 1)
        told.setdefault(change.controller, []).append(
            f"{change.after or 'off'} {when}, in place of {change.before or 'a day off'}"
        )
    return ((name, "; ".join(own)) for name, own in told.items())
