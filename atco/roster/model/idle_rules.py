"""Rules that can do nothing in a unit, which is rarely meant."""

import logging

from atco.roster.model.unit import Unit
from constraints.errors import unknown
from constraints.names import folded
from constraints.ruleset import RuleSet

log = logging.getLogger(__name__)


def warn_of_idle_rules(unit: Unit, rules: RuleSet) -> None:
    of_duties = {"duty": unit.codes[1:], "tag": [tag for duty in unit.duties for tag in duty.tags]}
    of_people = {
        key: [getattr(p, key) for p in unit.staff] for key in ("name", "core", "credential")
    }
    of_people |= {"tag": [tag for person in unit.staff for tag in person.tags], "shift": []}
    known = {
        id(names): set(map(folded, names)) for names in (*of_duties.values(), *of_people.values())
    }
    across = rules.roster
    for name, rule in across.rules.items():
        used = [
            (leaf.word, leaf.argument, of_duties)
            for each in rule.selectors()
            for leaf in each.leaves()
        ]
        used += [
            (key, value, of_people) for key, values in rule.audience().items() for value in values
        ]
        # A bundled set speaks of tags that a unit may well not use.
        for key, value, names in () if across.is_bundled(name) else used:
            if key in names and folded(value) not in known[id(names[key])]:
                log.warning(
                    "%s: in %s, %s", across.place(name), unit.name, unknown(key, value, names[key])
                )
