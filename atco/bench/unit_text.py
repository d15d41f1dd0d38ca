"""Writing a public instance as a roster file. Its first day is a Monday."""

import datetime
from collections.abc import Mapping, Sequence
from typing import Any

from atco.tables.toml_text import toml_pairs, toml_sections

FIRST_DAY = datetime.date(2027, 1, 4)

TomlTable = dict[str, Any]


def date_text(day: int) -> str:
    return str(FIRST_DAY + datetime.timedelta(day))


def unit_text(
    days: int, head: TomlTable, rules: Sequence[TomlTable], lists: Mapping[str, Sequence[TomlTable]]
) -> str:
    """`head` has the keys of the top, and `lists` the entries of `[[staff]]` and the like."""
    top = "\n".join(toml_pairs({"from": date_text(0), "to": date_text(days - 1), **head}))
    entries = [
        "\n".join([f"[[{key}]]", *toml_pairs(each)]) for key, own in lists.items() for each in own
    ]
    by_id = {f"{rule['kind']}-{number}": rule for number, rule in enumerate(rules, 1)}
    return "\n\n".join([top, *entries, *toml_sections({"roster": by_id}, "rules")]) + "\n"


def grid_text(pasts: Mapping[str, Sequence[str]]) -> str:
    """The days before the first as CSV. Each person's end on the eve, and have days off in front."""
    days = max(map(len, pasts.values())) + 1
    lines = [["Name", *map(date_text, range(-days, 0))]]
    lines += [[name, *[""] * (days - len(codes)), *codes] for name, codes in pasts.items()]
    return "".join(",".join(line) + "\n" for line in lines)
