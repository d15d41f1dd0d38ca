"""The one place that decides whether a change discards something that a person entered."""

from collections import Counter
from collections.abc import Iterator, Mapping

from atco.shift.model.spelling import seats_in
from atco.tables.phrases import plural, some_of
from atco.tables.toml_patch import as_list
from atco.web.days import all_days
from atco.web.rules import own_rules
from atco.web.work import Month, Shift, Work
from constraints.names import folded

Fact = tuple[str, ...]
"""What kind of thing it is, the name by which to tell of it, and what else tells it from others."""

_WORDS = {
    "day": ("day", "in the roster of"),
    "pinned day": ("pinned day", "of"),
    "pin": ("pin", "of"),
    "edit": ("edit", "by hand, of"),
    "relief": ("recorded relief", "by"),
    "seat": ("seat", "with duties, in"),
    "rule": ("rule", "of your own:"),
}


class Question(Exception):
    """An action waits for a yes."""


def losses(old: Work, new: Work, renames: Mapping[str, str]) -> list[str]:
    """Words for what the new work lacks. `renames` has new names by the old ones, folded."""
    before: set[Fact] = set()
    after: set[Fact] = set()
    if old.month is not new.month:
        before.update(_month_facts(old.month))
        after.update(_month_facts(new.month))
    if old.shift is not new.shift:
        before.update(_shift_facts(old.shift))
        after.update(_shift_facts(new.shift))
    lost = sorted(fact for fact in before - after if _renamed(fact, renames) not in after)
    told = []
    for kind, count in Counter(fact[0] for fact in lost).items():
        names = list(dict.fromkeys(fact[1] for fact in lost if fact[0] == kind))
        noun, joint = _WORDS[kind]
        told.append(f"{plural(count, noun)} {joint} {some_of(names, 5)}")
    return told


def _renamed(fact: Fact, renames: Mapping[str, str]) -> Fact:
    return fact[0], *(renames.get(folded(word), word) for word in fact[1:])


def _month_facts(month: Month | None) -> Iterator[Fact]:
    if month is None:
        return
    unit = month.grid.unit
    for name, days in all_days(month).items():
        yield from (("day", name, date, code) for date, code in days.items() if code)
    for pin in month.tables.get("pin", ()):
        for name in as_list(pin["controller"]):
            yield "pinned day", unit.staff[unit.row(name)].name, str(pin["days"]), pin["duty"]
    yield from (("rule", id, "roster") for id in own_rules(month.result.rules, "roster"))


def _shift_facts(shift: Shift | None) -> Iterator[Fact]:
    if shift is None:
        return
    plan = shift.plan
    clock = plan.case.clock
    seats = plan.case.airspace.seats
    for kind, pins in (("pin", plan.case.pins), ("edit", shift.by_hand)):
        for pin in pins:
            hours = clock.range((pin.duty.start, pin.duty.end))
            yield kind, pin.controller, pin.duty.sector or "", hours
    for relief in shift.log.reliefs:
        yield "relief", relief.controller, relief.sector, clock.time(relief.minute)
    if plan.cells.any() or plan.case.openings:
        yield from (
            ("seat", seats.sector(cell).name, seats.role_of[cell]) for cell in seats_in(plan)
        )
    yield from (("rule", id, "shift") for id in own_rules(shift.result.rules, "rule"))
