"""A case and its rules, with comments, for a newcomer to edit."""

import json
import os
from pathlib import Path

from atco.shift.files.case_file import BUNDLED
from atco.tables.writing import check_target, write_whole
from constraints.errors import InputError


def write_starter(name: str) -> tuple[Path, Path]:
    if not Path(name).name or not name.isprintable():
        raise InputError(f"{name!r} is no name for a room; did you mean one like tower?")
    case = Path(name if name.lower().endswith(".toml") else f"{name}.toml")
    rules = case.with_name(f"{case.stem}.rules.toml")
    for path in (case, rules):
        if os.path.lexists(path):
            raise InputError(f"{path}: there is such a file already; choose another name")
        check_target(path)
    for path, model in ((rules, "rules.toml"), (case, "case.toml")):
        text = (
            (BUNDLED / "starter" / model)
            .read_text(encoding="utf-8")
            .replace("THIS-FILE", path.name)
        )
        write_whole(
            path, text.replace('"RULES-FILE"', json.dumps(rules.name, ensure_ascii=False)).encode()
        )
    return case, rules
