"""What the forms share: tables of lines that may be renamed, and faults told at their field."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from atco.tables.toml_patch import as_list
from constraints.errors import InputError
from constraints.names import folded

FormRow = dict[str, Any]
"""One that was there when the form opened has its name then under `was`."""
_PLACE = re.compile(
    r"[^:]*?(?:, keys? (?P<key>[^:]*)|, controller (?P<name>.*?)"
    r"|: (?:roster )?rule (?P<rule>[^:,]*)(?:, key (?P<figure>\S*))?)?: (?P<cause>.*)",
    re.DOTALL,
)
# Where a fault names only its line, these words in it point to a field.
_HINTS = {
    "endorsed": "endorsement",
    "trains": "endorsement|no seat to train",
    "shift": "shift",
    "core": "core",
    "sectors": "sector|opens nothing|opening|endorsed to be",
    "roles": "role",
    "duty": "duty",
}


class FormError(InputError):
    def __init__(self, fields: list[dict[str, Any]]) -> None:
        """Each has a `cause`, and as much as is known of its `table`, `line` and `key`."""
        super().__init__(*(field["cause"] for field in fields))
        self.fields = fields


def renames(lines: Sequence[FormRow]) -> dict[str, str]:
    """By the old name, folded."""
    pairs = ((str(line.get("was", "")), str(line.get("name", ""))) for line in lines)
    return {folded(old): new for old, new in pairs if old and new and old != new}


def renamed(name: str, names: Mapping[str, str], lines: Sequence[FormRow] = ()) -> str:
    """The new name of something, from `names`, which has them by the old ones, folded.

    A name that one of the `lines` has now was typed since, and stays, unless two have traded names.
    """
    new = names.get(folded(name), name)
    is_typed = any(folded(str(line.get("name", ""))) == folded(name) for line in lines)
    if is_typed and folded(new) not in names:
        return name
    return new


def names_in(lines: Sequence[FormRow]) -> list[str]:
    """What the lines are called now, and what they were."""
    return [str(line[key]) for line in lines for key in ("name", "was") if line.get(key)]


def keys_of(line: FormRow, *dropped: str) -> FormRow:
    return {key: value for key, value in line.items() if key not in ("was", *dropped)}


def by_name(table: str, lines: Sequence[FormRow]) -> dict[str, FormRow]:
    """The lines of a table by their names, which must be there and differ."""
    names = [folded(str(line.get("name", ""))) for line in lines]
    for number, name in enumerate(names):
        if not name or name in names[:number]:
            cause = "this name is repeated" if name else "it needs a name"
            raise FormError([{"table": table, "line": number, "key": "name", "cause": cause}])
    return {line["name"]: keys_of(line, "name") for line in lines}


def rejoined(words: Iterable[Any], known: Iterable[str]) -> list[str]:
    """Words that the page has split at commas, with any known name that has a comma made whole again."""
    text = "\n".join(map(str, words))
    for name in (name for name in known if "," in name):
        text = text.replace("\n".join(part.strip() for part in name.split(",")), name)
    return text.split("\n") if text else []


def grouped(people: Sequence[FormRow], written: Sequence[FormRow] = ()) -> list[FormRow]:
    """Entries of `[[staff]]`, with neighbours who are alike together, unless they were `written` apart."""
    firsts = {
        name
        for entry in written
        for name in as_list(entry.get("name") or entry.get("names", []))[:1]
    }
    groups: list[tuple[list[str], FormRow]] = []
    for person in people:
        if not groups or person["name"] in firsts or groups[-1][1] != keys_of(person, "name"):
            groups.append(([], keys_of(person, "name")))
        groups[-1][0].append(person["name"])
    return [_naming(names) | keys for names, keys in groups]


def _naming(names: list[str]) -> FormRow:
    return {"names": names} if len(names) > 1 else {"name": names[0]}


@contextmanager
def at_fields(**tables: Sequence[FormRow]) -> Iterator[None]:
    """Tell a file's faults by the lines of the form, which are its entries one by one."""
    try:
        yield
    except FormError:
        raise
    except InputError as error:
        raise FormError([_placed(fault, tables) for fault in error.faults]) from None


def _placed(fault: str, tables: Mapping[str, Sequence[FormRow]]) -> dict[str, Any]:
    """A reader's fault as a field of a `FormError`, with as much of its place as can be told."""
    found = _PLACE.fullmatch(fault)
    if not found:
        return {"cause": fault}
    table, path = _table_and_path(found)
    cause = re.sub(r" \([^()]*, key [^()]*\)", "", found["cause"])
    for number, line in enumerate(tables.get(table, ())):
        for place in (f"[{number + 1}]", f".{line.get('name')}"):
            if f"{path}.".startswith(f"{place}."):
                key = re.split(r"[\[.]", path.removeprefix(place).lstrip("."))[0]
                return {
                    "table": table,
                    "line": number,
                    "key": key or _field_of(cause, line),
                    "cause": cause,
                }
    return {"key": table, "cause": cause}


def _table_and_path(found: re.Match[str]) -> tuple[str, str]:
    """The table of the form that a fault is in, and its place there, like `[2].hours` or `.Ana`."""
    if found["name"]:
        return "staff", f".{found['name']}"
    if found["rule"]:
        return "rules", f".{found['rule']}.{found['figure'] or ''}"
    key = found["key"] or ""
    table = re.split(r"[\[. ,]", key)[0]
    return table, key.removeprefix(table)


def _field_of(cause: str, line: FormRow) -> str:
    """The field that a cause is most likely about: one that holds the word it quotes, or one that
    it hints at.
    """
    quoted = re.findall(r"'([^']+)'", cause)[:1]
    holding = (
        key for key, value in keys_of(line).items() if any(word in str(value) for word in quoted)
    )
    hinted = (key for key, words in _HINTS.items() if key in line and re.search(words, cause))
    return next(holding, "") or next(hinted, "name" if "name" in cause else "")
