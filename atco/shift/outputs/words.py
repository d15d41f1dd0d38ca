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
    new = set(result.new_violations)
    kinds = [(v, "new") for v in result.new_violations] + [
        (v, "old") for v in result.violations if v not in new
    ]
    kinds += [(wish, "wish") for wish in result.unmet_wishes]
    return [Mark(number, *each) for number, each in enumerate(kinds, 1)]


def verdict(result: Result) -> str:
    if result.schedule is None:
        return (
            "Impossible: this shift has no legal plan"
            if result.status == "impossible"
            else "No plan was found"
        )
    changed = " for the case as changed" if result.schedule.amendments else ""
    if result.legal:
        return f"Legal{changed}" + (
            f", with {plural(len(result.unmet_wishes), 'unmet wish')}"
            if result.unmet_wishes
            else ""
        )
    new = len(result.new_violations)
    old = len(result.violations) - len(result.new_violations)
    if old:
        fresh = plural(new, "new one") if new else "no new one"
        return f"Illegal{changed}: {plural(old, 'violation')} from the past, and {fresh}"
    effort = ", as the best effort at an impossible shift" if result.status == "impossible" else ""
    return f"Illegal{changed}: {plural(new, 'violation')}{effort}"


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
    if result.ceiling is not None and result.fitness is not None:
        gap = (
            math.ceil(1000 * (result.ceiling - result.fitness) / max(abs(result.ceiling), 1e-9))
            / 10
        )
        wishes = any(rule.soft for rule in result.rules.rules.values())
        yield (
            f"It is within {gap:.1f}% of the best possible: no legal plan"
            f"{', whether or not it meets the wishes,' if wishes else ''} "
            f"has a fitness above {math.ceil(1e4 * result.ceiling) / 1e4:.4f}."
        )


def in_name_order(name: str) -> list[tuple[int, str]]:
    """C2 comes before C10."""
    return [
        (len(part), part) if part.isdigit() else (1000, part.casefold())
        for part in re.split(r"(\d+)", name)
    ]


def own_text(result: Result) -> str:
    """All that the user has written which a drawing may show."""
    roles = (role for sector in result.case.airspace.sectors for role in sector.roles)
    told = (mark.violation.message + mark.violation.text for mark in marks_of(result))
    return "".join([heading(result), *result.case.names, *roles, *told, *explanation(result)])
