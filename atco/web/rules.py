"""A rule set as a form, and as a file that works in any folder and keeps its comments."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

from atco.shift.files.case_file import BUNDLED as EXAMPLES
from atco.tables.toml_patch import as_list, patched, tables_in
from atco.tables.toml_text import toml_sections
from atco.web.common_rules import COMMON, common_rule, meal_figures, meal_keys
from atco.web.draft import Draft
from atco.web.forms import FormError, FormRow, at_fields, keys_of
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

_HEADING = re.compile(r"(?m)^([ \t]*)\[(?=(?:rule|roster|objective|selectors)[.\]])")


def is_bundled(rules: RuleSet) -> bool:
    return rules.files[-1].parent == BUNDLED


def fresh_text(base: str) -> str:
    """A rules file that only extends a bundled set, or with no `base` an empty one."""
    if not base:
        return 'name = "Our rules"\n'
    if base not in bundled_rules():
        raise ValueError(unknown("rule set", base, bundled_rules()))
    return f'name = "{base}, as kept here"\nextends = "{base}"\n'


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
        nested = _HEADING.sub(r"\1[rules.", own)
        without_rules = patched(text, keys_of(tables, "rules"))
        text = f"{without_rules}\n[rules]\n{nested}"
    return patched(text, tables | {"rules": tables_in(own)})


def kept(draft: Draft, text: str) -> str:
    """The path of a file with these rules, once they have been read without fault."""
    path = draft.keep("rules.toml", text)
    load_rules(path)
    return str(path)


def own_rules(rules: RuleSet, axis: Axis) -> list[str]:
    """The ids of the rules that the user has written, and that no bundled set or example has."""
    own_files = [
        path
        for path in rules.files
        if not path.is_relative_to(BUNDLED) and not path.is_relative_to(EXAMPLES)
    ]
    if not own_files:
        return []
    bundled = [path for path in rules.files if path not in own_files]
    inherited = load_rules(bundled[-1]).tables[axis] if bundled else {}
    return [id for id in rules.tables[axis] if id not in inherited]


def with_rule(draft: Draft, rules: RuleSet, id: str, keys: FormRow) -> str:
    """The path of the set with these keys in one rule for a shift."""
    return kept(draft, _with_keys(rules_text(rules), {"rule": {id: keys}}))


def rules_form(draft: Draft, rules: RuleSet, axis: Axis, base: str | None) -> dict[str, Any]:
    """With another `base` than the set's own: that bundled set, and the user's own rules."""
    text = _text_on(rules, base)
    rules = load_rules(kept(draft, text))
    every_on = {id: {"off": False} for id, table in rules.tables[axis].items() if table.get("off")}
    whole = load_rules(kept(draft, _with_keys(text, {axis: every_on}))) if every_on else rules
    known = whole.rules if axis == "rule" else whole.roster_rules
    own = own_rules(rules, axis)
    lines = []
    for id, table in rules.tables[axis].items():
        figures = meal_figures(table) or {key: str(table[key]) for key in FIGURES if key in table}
        words = "" if meal_figures(table) else known[id].in_words()
        line = {"name": id, "on": not table.get("off"), "own": id in own}
        told = {"text": known[id].text, "words": words, "source": known[id].source}
        lines.append(line | told | {"figures": {"soft": str(table.get("soft", ""))} | figures})
    return {
        "name": rules.name,
        "base": _base_of(text),
        "sets": {name: load_rules(name).description for name in bundled_rules()},
        "rules": lines,
        "common": {
            id: {"title": each.title, "figures": {"soft": ""} | each.figures}
            for id, each in COMMON[axis].items()
        },
    }


def _base_of(text: str) -> str:
    return str(tables_in(text).get("extends", "")).lower()


def _text_on(rules: RuleSet, base: str | None) -> str:
    """The text of a set, moved onto another bundled one. Its own rules, selectors and objective come along."""
    text = rules_text(rules)
    if base in (None, _base_of(text)):
        return text
    written = tables_in(text)
    inherited = load_rules(_base_of(text)).tables if _base_of(text) else {}
    moved = {"objective": written.get("objective", {})}
    for axis in ("rule", "roster"):
        moved[axis] = {
            id: table
            for id, table in written.get(axis, {}).items()
            if id not in inherited.get(axis, ())
        }
    used = str([moved["rule"], moved["roster"]])
    moved["selectors"] = {
        name: selector for name, selector in rules.tables["selectors"].items() if name in used
    }
    sections = toml_sections({key: own for key, own in moved.items() if own})
    return "\n".join([fresh_text(base or ""), *sections, ""])


def changed_rules(draft: Draft, rules: RuleSet, axis: Axis, base: str, lines: list[FormRow]) -> str:
    """The path of the set that a form says. A line with `common` is a new rule of that sort."""
    text = _without_removed(_text_on(rules, base), axis, lines)
    tables = load_rules(kept(draft, text)).tables[axis]
    changes: dict[str, FormRow] = {}
    for number, line in enumerate(lines):
        try:
            figures = {key: _figure(value) for key, value in line.get("figures", {}).items()}
            if "common" in line:
                line["name"] = _free(line["common"], [*tables, *changes])
                changes[line["name"]] = common_rule(COMMON[axis][line["common"]], figures)
            elif not line.get("removed"):
                keys = _changed_keys(tables[line["name"]], figures, line["on"])
                if keys:
                    changes[line["name"]] = keys
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            raise FormError([{"table": "rules", "line": number, "cause": str(error)}]) from None
    if not changes and text == rules_text(rules):
        return rules.source
    if base and not changes and tables_in(text) == tables_in(fresh_text(base)):
        return base
    with at_fields(rules=lines):
        return kept(draft, _with_keys(text, {axis: changes}, tables))


def _without_removed(text: str, axis: Axis, lines: list[FormRow]) -> str:
    removed = [line.get("name") for line in lines if line.get("removed")]
    if not removed:
        return text
    own = tables_in(text)
    own[axis] = {id: table for id, table in own.get(axis, {}).items() if id not in removed}
    return patched(text, {key: value for key, value in own.items() if value != {}})


def _changed_keys(old: FormRow, figures: FormRow, is_on: bool) -> FormRow:
    """Those of a rule's keys that the form has changed. None takes a key out."""
    if meal_figures(old):
        wanted = meal_keys(figures)
    else:
        wanted = {key: figures[key] for key in FIGURES if key in figures}
    keys = {key: value for key, value in wanted.items() if value != old.get(key)}
    if keys.keys() - {"soft", "text"} and old.get("source"):
        keys["source"] = "Changed here"
    if is_on == bool(old.get("off")):
        keys["off"] = None if is_on else True
    return keys


def _figure(typed: object) -> Any:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(str(typed))
    return str(typed).strip() or None


def _free(id: str, taken: list[str]) -> str:
    """The id, or if that is taken the first like `id-2` that is not."""
    name = id
    number = 1
    while name in taken:
        number += 1
        name = f"{id}-{number}"
    return name


def _with_keys(
    text: str,
    changes: Mapping[str, Mapping[str, FormRow]],
    whole: Mapping[str, FormRow] | None = None,
) -> str:
    """A rules file with some keys changed, by axis and id. A key of None is taken out.

    An inherited key cannot be taken out, so its rule is dropped, and written anew from the `whole` of it.
    """
    own = tables_in(text)
    for axis, rules in changes.items():
        for id, keys in rules.items():
            table = own.setdefault(axis, {}).setdefault(id, {})
            inherited = _inherited(own, axis, id)
            if whole and any(value is None and key in inherited for key, value in keys.items()):
                dropped = id if axis == "rule" else f"roster.{id}"
                own["without"] = [*as_list(own.get("without", [])), dropped]
                table.update(whole[id])
            own[axis][id] = _changed_table(table, keys)
            if not own[axis][id]:
                del own[axis][id]
    return patched(text, {key: value for key, value in own.items() if value != {}})


def _changed_table(table: FormRow, keys: FormRow) -> FormRow:
    """One rule with new keys. If its figures change, the words and examples for the old ones go."""
    table = table | keys
    if keys.keys() - {"off", "soft", "who"} and not keys.get("text"):
        table.update(text=None, allows=None, refuses=None)
    return {key: value for key, value in table.items() if value is not None}


def _inherited(own: dict[str, Any], axis: str, id: str) -> FormRow:
    """The keys that one rule of a file takes from the set that the file extends."""
    dropped = {id, f"{axis}.{id}", f"{axis}.*"}.intersection(as_list(own.get("without", [])))
    if dropped or not own.get("extends"):
        return {}
    return dict(load_rules(own["extends"]).tables[axis].get(id, {}))


def with_names(
    draft: Draft,
    rules: RuleSet,
    who: Mapping[str, Mapping[str, str]],
    words: Mapping[str, Mapping[str, str]],
) -> str | None:
    """The path of the set with new names in `who`, and in selectors such as `sector:`. None if it has none of them."""
    renaming = _Renaming(who, words)
    changes: dict[str, dict[str, Any]] = {"rule": {}, "roster": {}}
    for axis, changed in changes.items():
        for id, table in rules.tables[axis].items():
            keys = renaming.changes_to(table)
            if keys:
                changed[id] = {"text": table.get("text")} | keys
    selectors = {}
    for name, selector in rules.tables["selectors"].items():
        if renaming.in_text(selector) != selector:
            selectors[name] = renaming.in_text(selector)
    if not (any(changes.values()) or selectors):
        return None
    text = _with_keys(rules_text(rules), changes)
    if selectors:
        own = tables_in(text)
        text = patched(text, own | {"selectors": own.get("selectors", {}) | selectors})
    return kept(draft, text)


@dataclass(frozen=True)
class _Renaming:
    """New names by their old ones: under each key of a rule's `who`, and after each selector's word."""

    who: Mapping[str, Mapping[str, str]]
    words: Mapping[str, Mapping[str, str]]

    def changes_to(self, table: Mapping[str, Any]) -> dict[str, Any]:
        renamed = {key: self._in_value(key, value) for key, value in table.items()}
        return {key: value for key, value in renamed.items() if value != table[key]}

    def in_text(self, text: str) -> str:
        name = r"""("[^"]*"|'[^']*'|[^\s&|!()\[\]{}*+?^$,;]+)"""
        return re.sub(rf"(?i)\b({'|'.join(self.words)}):\s*{name}", self._selector, text)

    def _selector(self, found: re.Match[str]) -> str:
        word, name = found.groups()
        new = self.words[word.lower()].get(folded(name.strip("\"'")))
        if not new:
            return found[0]
        if '"' in new:
            raise ValueError(f"a rule names it, and so it cannot be called {quoted(new)}")
        if re.fullmatch(r"[\w-]+", new):
            return f"{word}:{new}"
        return f'{word}:"{new}"'

    def _in_value(self, key: str, value: Any) -> Any:
        if isinstance(value, dict):
            return {inner: self._in_value(inner, each) for inner, each in value.items()}
        if isinstance(value, list):
            return [self._in_value(key, each) for each in value]
        if not isinstance(value, str):
            return value
        if key in self.who:
            return self.who[key].get(folded(value), value)
        return self.in_text(value)
