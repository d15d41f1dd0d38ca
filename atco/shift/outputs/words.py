"""What every report says, in the same words."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from atco.shift.model.remedy import RELEASE, Remedy
from atco.shift.model.result import Result
from atco.tables.phrases import made as made
from atco.tables.phrases import plural as plural
from constraints.backends.checker import Violation
from constraints.clock import duration_text

TITLES = {
    "new": "Violations",
    "old": "In the past, or made unavoidable by it",
    "wish": "Unmet wishes",
}


@dataclass(frozen=True)
class Mark:
    number: int
    violation: Violation
    kind: str
    """A key of TITLES."""


def marks_of(result: Result) -> list[Mark]:
    """The violations and unmet wishes, numbered: the new ones, then the old, then the wishes."""
    new = set(result.new_violations)
    kinds = [(violation, "new") for violation in result.new_violations]
    kinds += [(violation, "old") for violation in result.violations if violation not in new]
    kinds += [(wish, "wish") for wish in result.unmet_wishes]
    return [Mark(number, violation, kind) for number, (violation, kind) in enumerate(kinds, 1)]


def verdict(result: Result) -> str:
    if result.schedule is None:
        if result.status == "impossible":
            return "Impossible: this shift has no legal plan"
        return "No plan was found"
    words = "Legal" if result.legal else "Illegal"
    if result.schedule.amendments:
        words += " for the case as changed"
    if result.legal:
        if result.unmet_wishes:
            words += f", with {plural(len(result.unmet_wishes), 'unmet wish')}"
        return words
    new = len(result.new_violations)
    old = len(result.violations) - new
    if old:
        fresh = plural(new, "new one") if new else "no new one"
        return f"{words}: {plural(old, 'violation')} from the past, and {fresh}"
    words += f": {plural(new, 'violation')}"
    if result.status == "impossible":
        words += ", as the best effort at an impossible shift"
    return words


def title(result: Result) -> str:
    return ", ".join(filter(None, (result.case.name, result.case.date)))


def particulars(result: Result) -> str:
    case = result.case
    people = plural(len(case.controllers), "controller")
    return f"{people} {case.clock.between(0, case.clock.slots)}, rules {result.rules.name}"


def heading(result: Result) -> str:
    return f"{title(result)}: {particulars(result)}"


def explanation(result: Result) -> list[str]:
    """What follows the verdict: why, and how the case was changed."""
    amendments = result.schedule.amendments if result.schedule else ()
    bent = [result.remedy.summary] if result.remedy and result.remedy.kind == "bend" else []
    return [
        *result.reason.splitlines(),
        *(f"The case was changed. {each}" for each in amendments),
        *bent,
        *filter(None, [result.rules.caveat]),
    ]


def cost(remedy: Remedy) -> str:
    """What a way out costs, in words, with what is proved about that."""
    if remedy.minutes is None:
        return "cannot help" if remedy.hopeless else "gave no plan"
    time = duration_text(remedy.minutes)
    bound = remedy.lower_bound
    if remedy.kind == "call-in":
        text = f"{len(remedy.called)} more for {time} in all"
        if bound == len(remedy.called):
            text += "; no fewer will do"
        elif bound:
            text += f"; at least {bound} must come"
        return text
    what = {
        "single-handed": "of empty seats",
        "merge": "of sectors lost",
        RELEASE: "of pins released",
    }.get(remedy.kind, "over the limits")
    text = f"{time} {what}"
    if bound == remedy.minutes:
        text += "; no less will do"
    elif bound:
        text += f"; it takes at least {duration_text(bound)}"
    return text


def ceiling_words(result: Result) -> Iterator[str]:
    """A sentence on how near a plan is to the ceiling, if there is one. Its figures are rounded up."""
    if result.ceiling is None or result.fitness is None:
        return
    gap = (result.ceiling - result.fitness) / max(abs(result.ceiling), 1e-9)
    plans = "no legal plan"
    if any(rule.soft for rule in result.rules.rules.values()):
        plans += ", whether or not it meets the wishes,"
    yield (
        f"It is within {math.ceil(1000 * gap) / 10:.1f}% of the best possible: {plans} "
        f"has a fitness above {math.ceil(1e4 * result.ceiling) / 1e4:.4f}."
    )


def in_name_order(name: str) -> list[tuple[int, str]]:
    """A key for sorting names, by which C2 comes before C10."""
    return [
        (len(part), part) if part.isdigit() else (1000, part.casefold())
        for part in re.split(r"(\d+)", name)
    ]


def own_text(result: Result) -> str:
    """All that the user has written which a drawing may show."""
    roles = (role for sector in result.case.airspace.sectors for role in sector.roles)
    told = (mark.violation.message + mark.violation.text for mark in marks_of(result))
    return "".join([heading(result), *result.case.names, *roles, *told, *explanation(result)])
