"""A case and its rules, with comments, for a newcomer to edit."""

from pathlib import Path

from atco.tables.toml_text import starter_text
from atco.tables.writing import starter_paths, write_new


def write_starter(name: str) -> tuple[Path, Path]:
    case, rules = starter_paths(name)
    rules_text = starter_text("rules.toml", rules, rules)
    write_new({rules: rules_text, case: starter_text("case.toml", case, rules)})
    return case, rules
