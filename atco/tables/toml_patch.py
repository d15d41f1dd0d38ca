"""Changing what a TOML file says, while its comments and its layout stay."""

import datetime
import json
import re
import tomllib
from contextlib import suppress
from typing import Any

from constraints.language.documents import with_plain_spaces

_COMMENTS = re.compile(
    r'''"""[\s\S]*?"""|\'\'\'[\s\S]*?\'\'\'|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|(#[^\n]*)'''
)
_INLINE = ("who", "with", "weights", "since", "until")
_DATED = ("from", "to", "start")


def as_list(value: Any) -> list[Any]:
    """The value of a key that takes one thing or several."""
    return list(value) if isinstance(value, list | tuple) else [value]


def plain_data(tables: Any) -> Any:
    """As JSON would hold it, with dates and times as text."""
    return json.loads(json.dumps(tables, default=str))


def tables_in(text: str) -> dict[str, Any]:
    return dict(plain_data(tomllib.loads(with_plain_spaces(text))))


def patched(text: str, tables: dict[str, Any]) -> str:
    """A file that holds these tables. The comments of parts that are gone stand at its end."""
    import tomlkit

    text = with_plain_spaces(text)
    tables = plain_data(tables)
    new = None
    with suppress(ValueError, tomlkit.exceptions.TOMLKitError):
        document = tomlkit.parse(text)
        _patch(document, tables)
        if tables_in(document.as_string()) == tables:
            new = document.as_string()
    if new is None:
        new = tomlkit.dumps(tables)
    kept = set(_COMMENTS.findall(new))
    lost = [each for each in _COMMENTS.findall(text) if each and each not in kept]
    return "\n\n".join(filter(None, [new.rstrip("\n"), "\n".join(lost)])) + "\n"


def _patch(old: Any, new: dict[str, Any]) -> None:
    """Make a table of a parsed document say what `new` says, with as few changes as can be."""
    import tomlkit

    for key in [key for key in old if key not in new]:
        del old[key]
    for key, value in new.items():
        if key in old and _said(old[key]) == value:
            continue
        if isinstance(old.get(key), dict) and isinstance(value, dict):
            _patch(old[key], value)
        elif isinstance(old.get(key), tomlkit.items.AoT) and value:
            _patch_each(old[key], value)
        elif isinstance(value, dict) and (key in _INLINE or _has_inline_tables(old)):
            inline = tomlkit.inline_table()
            inline.update(value)
            old[key] = inline
        elif key in _DATED and re.fullmatch(r"\d{4}-\d\d-\d\d", str(value)):
            old[key] = datetime.date.fromisoformat(value)
        else:
            old[key] = value


def _has_inline_tables(table: Any) -> bool:
    import tomlkit

    return any(isinstance(value, tomlkit.items.InlineTable) for value in table.values())


def _said(item: Any) -> Any:
    return plain_data(item.unwrap() if hasattr(item, "unwrap") else item)


def _patch_each(old: Any, new: list[dict[str, Any]]) -> None:
    """Entries that stay the same keep their comments, wherever others come or go."""
    from difflib import SequenceMatcher

    def texts(entries: list[Any]) -> list[str]:
        return [json.dumps(entry, sort_keys=True) for entry in entries]

    edits = SequenceMatcher(None, texts(_said(old)), texts(new), autojunk=False).get_opcodes()
    for _, start, end, new_start, new_end in reversed(edits):
        entries = new[new_start:new_end]
        for place in reversed(range(start + len(entries), end)):
            del old[place]
        for place, entry in enumerate(entries, start):
            if place < end:
                _patch(old[place], entry)
            else:
                old.insert(place, entry)
