"""The JSON Schema of a rules file, drawn from the same tables that validate one."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from pydantic import BaseModel

from constraints.days.kinds import DAY_KINDS
from constraints.kinds import KINDS
from constraints.language.objective import Objective
from constraints.ruleset import RulesFile


def json_schema() -> dict[str, Any]:
    definitions: dict[str, Any] = {}

    def describe(table: type[BaseModel]) -> dict[str, Any]:
        schema = _for_toml(table.model_json_schema())
        definitions.update(schema.pop("$defs", {}))
        return dict(schema)

    objective = describe(Objective)
    file = describe(RulesFile)
    objective.pop("required")
    file["properties"]["rule"] = _rules({name: describe(kind) for name, kind in KINDS.items()})
    file["properties"]["roster"] = _rules(
        {name: describe(kind) for name, kind in DAY_KINDS.items()}
    )
    file["properties"]["objective"] = objective
    dialect = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": dialect, "title": "atco rules", **file, "$defs": definitions}


def _rules(kinds: dict[str, Any]) -> dict[str, Any]:
    """The schema of a table of rules, given the schema of each kind.

    An override may leave out any key, even its kind. So only a stated kind narrows the keys.
    """
    for kind in kinds.values():
        kind.pop("required")
        keys = kind["properties"].items()
        kind["properties"] = {key: schema for key, schema in keys if schema.get("type") != "null"}
    rule = {
        "type": "object",
        "properties": _keys_of_any(kinds.values()) | {"kind": {"enum": list(kinds)}},
        "additionalProperties": False,
        "allOf": [
            {"if": {"properties": {"kind": {"const": name}}, "required": ["kind"]}, "then": kind}
            for name, kind in kinds.items()
        ],
    }
    return {"type": "object", "additionalProperties": rule}


def _keys_of_any(kinds: Iterable[Any]) -> dict[str, Any]:
    """Each key that some kind has, with every meaning that it has in any."""
    meanings: dict[str, list[Any]] = defaultdict(list)
    for kind in kinds:
        for key, meaning in kind["properties"].items():
            if meaning not in meanings[key]:
                meanings[key].append(meaning)
    return {key: own[0] if len(own) == 1 else {"anyOf": own} for key, own in meanings.items()}


def _for_toml(node: Any) -> Any:
    """Drop what means nothing in TOML: nulls, and titles that only repeat a key."""
    if isinstance(node, list):
        return [_for_toml(item) for item in node if item != {"type": "null"}]
    if not isinstance(node, dict):
        return node
    plain = {k: _for_toml(v) for k, v in node.items() if k != "title" and v is not None}
    if len(plain.get("anyOf", ())) == 1:
        plain |= plain.pop("anyOf")[0]
    return plain
