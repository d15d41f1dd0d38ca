"""Telling the three kinds of TOML file apart, by their keys."""

from collections.abc import Collection
from pathlib import Path
from typing import Literal

from constraints.errors import InputError

Kind = Literal["case", "roster", "rules"]

_KEYS: dict[Kind, set[str]] = {
    "case": {"sectors", "open", "shifts"},
    "roster": {"duties"},
    "rules": {"rule", "roster", "extends", "objective", "selectors"},
}
_WHAT = {
    "case": "the case of a shift; did you mean atco solve, without roster?",
    "roster": "a roster file; did you mean a command of atco roster?",
    "rules": "a rules file; did you mean to give it with --rules?",
}


def kind_of(keys: Collection[str]) -> Kind | None:
    return next((kind for kind, own in _KEYS.items() if own.intersection(keys)), None)


def check_kind(keys: Collection[str], wanted: Kind, path: Path) -> None:
    """One line, in place of a fault for each key."""
    if (kind := kind_of(keys)) and not _KEYS[wanted].intersection(keys):
        raise InputError(f"{path}: this is {_WHAT[kind]}")
