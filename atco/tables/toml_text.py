"""Writing TOML. The libraries give every list item a line of its own, which would bury a case in thousands."""

import json
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from constraints.language.documents import read_toml
from constraints.ruleset import load_rules

STARTERS = Path(__file__).parents[1] / "cases" / "starter"


def starter_text(model: str, path: Path, rules: Path) -> str:
    text = (STARTERS / model).read_text(encoding="utf-8").replace("THIS-FILE", path.name)
    return text.replace('"RULES-FILE"', toml_value(rules.name))


def toml_pairs(table: dict[str, Any]) -> list[str]:
    return [f"{toml_key(key)} = {toml_value(value)}" for key, value in table.items()]


def toml_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else toml_value(key)


def toml_value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(toml_pairs(value))} }}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def toml_sections(table: Mapping[str, Any], name: str = "") -> list[str]:
    """A table of rules, with a section for each table in it, and for each rule."""
    plain = {}
    sections = []
    for key, value in table.items():
        if isinstance(value, dict) and key not in ("who", "with", "weights"):
            sections += toml_sections(value, f"{name}.{toml_key(key)}".lstrip("."))
        elif value != "":
            plain[key] = value
    if plain:
        heading = [f"[{name}]"] if name else []
        sections.insert(0, "\n".join([*heading, *toml_pairs(plain)]))
    return sections


def seen_from(folder: Path | None, path: str) -> str:
    if folder and Path(path).is_absolute():
        with suppress(ValueError):  # on another drive
            return Path(os.path.relpath(path, folder.resolve())).as_posix()
    return path


def rules_key(rules: str, folder: Path | None) -> Any:
    """How a file in this folder names these rules: by their path, or by holding them itself.

    It holds them if their own file is no place to point to: an example's, or another case's.
    """
    path = Path(rules)
    if folder and (_is_a_case_with_rules(path) or path.is_relative_to(STARTERS.parent)):
        return load_rules(rules).tables
    return seen_from(folder, rules)


def _is_a_case_with_rules(path: Path) -> bool:
    return path.is_absolute() and path.is_file() and isinstance(read_toml(path).get("rules"), dict)
