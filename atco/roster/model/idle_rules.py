"""Rules that can do nothing in a unit, which is rarely meant."""

import logging
from collections.abc import Iterator

from atco.roster.model.unit import Unit
from constraints.errors import unknown
from constraints.kinds.base import Rule
from constraints.names import folded
from constraints.ruleset import RuleSet

log = logging.getLogger(__name__)


def warn_of_idle_rules(unit: Unit, rules: RuleSet) -> None:
    """Warn of each code, tag or name in the unit's own rules that the unit does not have."""
    known = {
        ("duties", "duty"): unit.codes[1:],
        ("duties", "tag"): ["leave", *(tag for duty in unit.duties for tag in duty.tags)],
        ("people", "tag"): [tag for person in unit.staff for tag in person.tags],
        ("people", "shift"): [],
    }
    for key in ("name", "core", "credential"):
        known["people", key] = [getattr(person, key) for person in unit.staff]
    spellings = {kind: set(map(folded, names)) for kind, names in known.items()}
    across = rules.roster
    for id, rule in across.rules.items():
        if across.is_bundled(id):  # a bundled set speaks of tags that a unit may well not use
            continue
        for owner, key, value in _words_in(rule):
            if (owner, key) in known and folded(value) not in spellings[owner, key]:
                cause = unknown(key, value, known[owner, key])
                log.warning("%s: in %s, %s", across.place(id), unit.name, cause)


def _words_in(rule: Rule) -> Iterator[tuple[str, str, str]]:
    for selector in rule.selectors():
        yield from (("duties", leaf.word, leaf.argument) for leaf in selector.leaves())
    yield from (("people", key, value) for key, value in rule.mentioned())
