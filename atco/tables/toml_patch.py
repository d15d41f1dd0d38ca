"""Changing what a TOML file says, while its comments and its layout stay."""

import json
import re
import tomllib
from contextlib import suppress
from typing import Any

_COMMENTS = re.compile(
    r'''"""[\s\S]*?"""|\'\'\'[\s\S]*?\'\'\'|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|(#[^\n]*)'''
)
_INLINE = ("who", "weights")


def plain_data(tables: Any) -> Any:
    """As JSON would hold it, with dates and times as text."""
    return json.loads(json.dumps(tables, default=str))


def tables_in(text: str) -> dict[str, Any]:
    return dict(plain_data(tomllib.loads(text.replace("\xa0", " "))))


def patched(text: str, tables: dict[str, Any]) -> str:
    """A file that holds these tables. The comments of parts that are gone stand at its end."""
    import tomlkit

    tables, new = plain_data(tables), None
    with suppress(ValueError, tomlkit.exceptions.TOMLKitError):
        _patch(document := tomlkit.parse(text.replace("\xa0", " ")), tables)
        new = made if tables_in(made := document.as_string()) == tables else None
    new = tomlkit.dumps(tables) if new is None else new
    kept = set(_COMMENTS.findall(new))
    lost = [
        each for each in _COMMENTS.findall(text.replace("\xa0", " ")) if each and each not in kept
    ]
    return "\n".join([new.rstrip("\n"), *[""] * bool(lost), *lost, ""])


def _patch(old: Any, new: dict[str, Any]) -> None:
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
        elif isinstance(value, dict) and (
            key in _INLINE or any(isinstance(v, tomlkit.items.InlineTable) for v in old.values())
        ):
            (inline := tomlkit.inline_table()).update(value)
            old[key] = inline
        else:
            old[key] = value


def _said(item: Any) -> Any:
    return plain_data(item.unwrap() if hasattr(item, "unwrap") else item)


def _patch_each(old: Any, new: list[dict[str, Any]]) -> None:
    """Entries that are the same at the start and at the end stay as they are."""
    said, first, after = _said(old), 0, 0
    while first < min(len(said), len(new)) and said[first] == new[first]:
        first += 1
    while first + after < min(len(said), len(new)) and said[-1 - after] == new[-1 - after]:
        after += 1
    for _ in range(len(said) - len(new)):
        del old[len(old) - after - 1]
    for number, entry in enumerate(new[first : len(new) - after], first):
        if number < len(said) - after:
            _patch(old[number], entry)
        else:
            old.insert(number, entry)
