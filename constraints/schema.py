"""The JSON Schema of a rules file, drawn from the same tables that validate one."""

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
    """An override may leave out any key, even its kind; so only a stated kind narrows the keys."""
    keys: dict[str, Any] = {}
    for kind in kinds.values():
        kind.pop("required")
        kind["properties"] = {
            k: v for k, v in kind["properties"].items() if v.get("type") != "null"
        }
        for key, meaning in kind["properties"].items():
            options = keys.setdefault(key, {"anyOf": []})["anyOf"]
            options += [] if meaning in options else [meaning]
    rule = {
        "type": "object",
        "properties": {key: v["anyOf"][0] if len(v["anyOf"]) == 1 else v for key, v in keys.items()}
        | {"kind": {"enum": list(kinds)}},
        "additionalProperties": False,
        "allOf": [
            {"if": {"properties": {"kind": {"const": name}}, "required": ["kind"]}, "then": kind}
            for name, kind in kinds.items()
        ],
    }
    return {"type": "object", "additionalProperties": rule}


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
