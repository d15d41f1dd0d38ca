"""A case and its rules, with comments, for a newcomer to edit."""

from pathlib import Path

from atco.tables.toml_text import starter_text
from atco.tables.writing import starter_paths, write_new


def write_starter(name: str) -> tuple[Path, Path]:
    case, rules = starter_paths(name)
    write_new(
        {
            path: starter_text(model, path, rules)
            for path, model in ((rules, "rules.toml"), (case, "case.toml"))
        }
    )
    return case, rules
