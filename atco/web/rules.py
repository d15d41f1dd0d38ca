"""A rule set as a form, and as a file that works in any folder and keeps its comments."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Literal

from atco.tables.toml_patch import patched, tables_in
from atco.tables.toml_text import toml_sections
from atco.web.draft import Draft
from atco.web.forms import FormError, Line, at_fields, listed
from constraints.clock import parse_duration, parse_range
from constraints.errors import quoted, unknown
from constraints.language.documents import read_text
from constraints.names import folded
from constraints.ruleset import BUNDLED, RuleSet, bundled_rules, load_rules

Axis = Literal["rule", "roster"]
FIGURES = (
    "min",
    "max",
    "length",
    "within",
    "each",
    "count",
    "size",
    "during",
    "require",
    "forbid",
    "soft",
)
_MEAL = "[rest & on-shift & time:{between}]{{{length}}}"
# By axis and id: a title, what it is made of, and the figures to ask for, with the usual ones.
COMMON: dict[str, dict[str, tuple[str, Line, Line]]] = {
    "rule": {
        "max-work": (
            "The longest work without a break",
            {"kind": "run", "of": "work"},
            {"max": "2h"},
        ),
        "min-break": (
            "The shortest break",
            {"kind": "run", "of": "rest", "except": "ends"},
            {"min": "30min"},
        ),
        "stint": (
            "The time in one seat",
            {"kind": "run", "of": "work", "per": "position", "except": "ends"},
            {"min": "30min", "max": "2h"},
        ),
        "work-in-all": (
            "The most work in a shift",
            {"kind": "total", "of": "work"},
            {"max": "75%"},
        ),
        "meal": (
            "A meal break",
            {"kind": "pattern"},
            {"length": "45min", "between": "11:00-14:00"},
        ),
        "hours-of-training": (
            "Hours of training, for those tagged trainee",
            {"kind": "total", "of": "training", "who": {"tag": "trainee"}},
            {"min": "3h"},
        ),
        "no-long-wait": (
            "The longest wait for a seat",
            {"kind": "run", "of": "rest & on-shift"},
            {"max": "90min", "soft": 1},
        ),
        "even-work": (
            "Work shared evenly",
            {"kind": "fair", "of": "seated"},
            {"within": "15%", "soft": 1},
        ),
    },
    "roster": {
        "rest-between": (
            "The rest between two duties",
            {"kind": "gap", "after": "work"},
            {"min": "12h"},
        ),
        "days-in-a-row": ("The most days in a row", {"kind": "run", "of": "work"}, {"max": "6d"}),
        "hours-in-a-week": (
            "The most hours in any week",
            {"kind": "window", "of": "work"},
            {"length": "7d", "max": "48h"},
        ),
        "nights-in-a-row": (
            "The most nights in a row",
            {"kind": "run", "of": "time:01:30-05:30"},
            {"max": "2d"},
        ),
        "days-off-together": (
            "Days off together",
            {"kind": "run", "of": "rest", "except": "ends"},
            {"min": "2d", "soft": 1},
        ),
        "even-work": (
            "Days shared evenly",
            {"kind": "fair", "of": "work"},
            {"within": "2d", "soft": 1},
        ),
    },
}
SOLO_OBJECTIVE = """
# Few handovers and even work, which suits solo seats.
[objective]
weights = { conditions = 0.5, changes = 0.2, balance = 0.3 }
stint = "75min"
work-period = "75min"
shortest = "30min"
"""


def is_bundled(rules: RuleSet) -> bool:
    return rules.files[-1].parent == BUNDLED


def fresh_text(base: str) -> str:
    if base and base not in bundled_rules():
        raise ValueError(unknown("rule set", base, bundled_rules()))
    return (
        f'name = "{base}, as kept here"\nextends = "{base}"\n' if base else 'name = "Our rules"\n'
    )


def rules_text(rules: RuleSet) -> str:
    """One file that extends no more than a bundled set."""
    if is_bundled(rules):
        return fresh_text(rules.source)
    text = read_text(rules.files[-1])
    if isinstance(held := tables_in(text).get("rules"), dict):
        text = "\n\n".join(toml_sections(held)) + "\n"
    own = tables_in(text)
    if own.get("extends", "").lower() not in ("", *bundled_rules()):
        own = {key: value for key, value in rules.tables.items() if value}
    return patched(text, own | {"name": rules.name})


def with_rules(text: str, tables: dict[str, Any], rules: RuleSet) -> str:
    """A case's or a roster's file, changed to these tables, which holds its rules itself."""
    if is_bundled(rules):
        return patched(text, tables | {"rules": rules.source})
    own = rules_text(rules)
    if not isinstance(tables_in(text).get("rules"), dict):
        nested = re.sub(
            r"(?m)^([ \t]*)\[(?=(?:rule|roster|objective|selectors)[.\]])", r"\1[rules.", own
        )
        text = (
            patched(text, {key: value for key, value in tables.items() if key != "rules"})
            + f"\n[rules]\n{nested}"
        )
    return patched(text, tables | {"rules": tables_in(own)})


def kept(draft: Draft, text: str) -> str:
    """The path of a file with these rules, once they have been read without fault."""
    load_rules(path := draft.keep("rules.toml", text))
    return str(path)


def rules_form(draft: Draft, rules: RuleSet, axis: Axis, base: str | None) -> dict[str, Any]:
    """With another `base` than the set's own, that bundled set as it comes."""
    text = _text_on(rules, base)
    rules = load_rules(kept(draft, text))
    every_on = {id: {"off": False} for id, table in rules.tables[axis].items() if table.get("off")}
    whole = load_rules(kept(draft, _with_keys(text, {axis: every_on}))) if every_on else rules
    known = whole.rules if axis == "rule" else whole.roster_rules
    return {
        "name": rules.name,
        "base": tables_in(text).get("extends", "").lower(),
        "sets": {name: load_rules(name).description for name in bundled_rules()},
        "rules": [
            {
                "name": id,
                "on": not table.get("off"),
                "text": known[id].text,
                "words": known[id].in_words(),
                "source": known[id].source,
            }
            | {"figures": {"soft": ""} | {key: str(table[key]) for key in FIGURES if key in table}}
            for id, table in rules.tables[axis].items()
        ],
        "common": {
            id: {"title": title, "figures": {"soft": ""} | figures}
            for id, (title, _, figures) in COMMON[axis].items()
        },
    }


def _text_on(rules: RuleSet, base: str | None) -> str:
    text = rules_text(rules)
    if base in (None, (own := tables_in(text)).get("extends", "").lower()):
        return text
    objective = toml_sections({"objective": own["objective"]}) if "objective" in own else []
    return "\n".join([fresh_text(base or ""), *objective, ""])


def changed_rules(draft: Draft, rules: RuleSet, axis: Axis, base: str, lines: list[Line]) -> str:
    """The path of the set that a form says. A line with `common` is a new rule of that sort."""
    text = _text_on(rules, base)
    tables, changes = load_rules(kept(draft, text)).tables[axis], dict[str, Line]()
    for number, line in enumerate(lines):
        try:
            figures = {key: _figure(value) for key, value in line.get("figures", {}).items()}
            if "common" in line:
                line["name"] = id = _free(line["common"], [*tables, *changes])
                changes[id] = _common(axis, line["common"], figures)
            else:
                old, wanted = (
                    tables[line["name"]],
                    {key: figures[key] for key in FIGURES if key in figures}
                    | {"off": not line["on"] or None},
                )
                changes[line["name"]] = {
                    key: value
                    for key, value in wanted.items()
                    if value != (old.get(key) or None if key == "off" else old.get(key))
                }
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            raise FormError([{"table": "rules", "line": number, "cause": str(error)}]) from None
    changes = {id: keys for id, keys in changes.items() if keys}
    if not changes and base == tables_in(rules_text(rules)).get("extends", "").lower():
        return rules.source
    if base and not changes and tables_in(text) == tables_in(fresh_text(base)):
        return base
    with at_fields(rules=lines):
        return kept(draft, _with_keys(text, {axis: changes}, tables))


def _figure(typed: object) -> Any:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(str(typed))
    return str(typed).strip() or None


def _free(id: str, taken: list[str]) -> str:
    return next(
        name for n in range(1, len(taken) + 2) if (name := id + f"-{n}" * (n > 1)) not in taken
    )


def _common(axis: Axis, id: str, figures: Line) -> Line:
    _, keys, usual = COMMON[axis][id]
    given = {key: figures[key] for key in (*usual, "soft") if figures.get(key) is not None}
    if (
        "between" in usual
    ):  # read first, so that nothing but a length and a range gets into the pattern
        length, between = str(given.pop("length", "")), str(given.pop("between", ""))
        parse_duration(length), parse_range(between)
        given["require"] = _MEAL.format(between=between.replace(" ", ""), length=length)
    return keys | given


def _with_keys(
    text: str, changes: Mapping[str, Mapping[str, Line]], whole: Mapping[str, Line] | None = None
) -> str:
    """A key of None is taken out. An inherited rule is then written anew, from the `whole` of it."""
    own = tables_in(text)
    for axis, id, keys in (
        (axis, *each) for axis, rules in changes.items() for each in rules.items()
    ):
        table, inherited = own.setdefault(axis, {}).setdefault(id, {}), _inherited(own, axis, id)
        if any(value is None and key in inherited for key, value in keys.items()) and whole:
            own["without"] = [
                *listed(own.get("without", [])),
                id if axis == "rule" else f"roster.{id}",
            ]
            table.update(whole[id])
        outdated = (
            ("text", "allows", "refuses")
            if keys.keys() - {"off", "soft", "who"} and not keys.get("text")
            else ()
        )
        own[axis][id] = {
            k: v for k, v in (table | keys).items() if v is not None and k not in outdated
        }
        if not own[axis][id]:
            del own[axis][id]
    return patched(text, {key: value for key, value in own.items() if value != {}})


def _inherited(own: dict[str, Any], axis: str, id: str) -> Line:
    dropped = {id, f"{axis}.{id}", f"{axis}.*"}.intersection(listed(own.get("without", [])))
    return (
        load_rules(own["extends"]).tables[axis].get(id, {})
        if own.get("extends") and not dropped
        else {}
    )


def with_names(
    draft: Draft,
    rules: RuleSet,
    who: Mapping[str, Mapping[str, str]],
    words: Mapping[str, Mapping[str, str]],
) -> str | None:
    """The path of the set with new names in `who`, and in selectors such as `sector:`. None if it has none of them."""

    named = re.compile(
        rf"""(?i)\b({"|".join(words)}):\s*("[^"]*"|'[^']*'|[^\s&|!()\[\]{{}}*+?^$,;]+)"""
    )

    def selector(found: re.Match[str]) -> str:
        if not (new := words[found[1].lower()].get(folded(found[2].strip("\"'")))):
            return found[0]
        if '"' in new:
            raise ValueError(f"a rule names it, and so it cannot be called {quoted(new)}")
        return f"{found[1]}:{new}" if re.fullmatch(r"[\w-]+", new) else f'{found[1]}:"{new}"'

    def respelt(key: str, value: Any) -> Any:
        if isinstance(value, dict):
            return {inner: respelt(inner, each) for inner, each in value.items()}
        if isinstance(value, list):
            return [respelt(key, each) for each in value]
        if key in who and isinstance(value, str):
            return who[key].get(folded(value), value)
        return named.sub(selector, value) if isinstance(value, str) else value

    changes = {
        axis: {
            id: {"text": table.get("text")} | keys
            for id, table in rules.tables[axis].items()
            if (keys := {k: new for k, v in table.items() if (new := respelt(k, v)) != v})
        }
        for axis in ("rule", "roster")
    }
    selectors = {
        name: new
        for name, text in rules.tables["selectors"].items()
        if (new := respelt("", text)) != text
    }
    if not (any(changes.values()) or selectors):
        return None
    own = tables_in(text := _with_keys(rules_text(rules), changes))
    return kept(
        draft,
        patched(text, own | {"selectors": own.get("selectors", {}) | selectors})
        if selectors
        else text,
    )
