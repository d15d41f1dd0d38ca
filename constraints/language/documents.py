"""The one place where bytes become text, and TOML becomes validated tables."""

import codecs
import logging
import re
import tomllib
import unicodedata
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainValidator, ValidationError

from constraints.errors import InputError, quoted, unknown

MOST_BYTES = 20_000_000
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}

log = logging.getLogger(__name__)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from None
    if len(data) > MOST_BYTES:
        raise InputError(f"{path}: the file is larger than the limit of 20 MB")
    return data


def read_text(path: Path) -> str:
    """A file's text with plain line ends, however an editor or a spreadsheet saved it."""
    try:
        text = _decode(read_bytes(path), path)
    except UnicodeError as error:
        raise InputError(f"{path}: damaged text ({error}); save it again as UTF-8") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file")
    return unicodedata.normalize("NFC", text)


def _decode(data: bytes, path: Path) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding)
    head = data[:200]
    if head.count(0) > len(head) // 3:
        return data.decode("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        loose = re.findall(r"[^\0-\x7f]", data.decode("utf-8", "replace"))
        if 2 * loose.count("\ufffd") <= len(loose):
            line = data.count(b"\n", 0, error.start) + 1
            raise UnicodeError(f"line {line} is not UTF-8, as the rest is") from None
    # Detectors guess badly on a few short names. These are the code pages of a Spanish Excel.
    readings = {page: data.decode(page, "replace") for page in ("cp1252", "cp850", "mac_roman")}
    page = max(readings, key=lambda p: sum(map(readings[p].count, "áéíóúñüçÁÉÍÓÚÑ")))
    if page != "cp1252":
        log.warning("%s: read as %s; if accents look wrong, save it as UTF-8", path, page)
    return readings[page]


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path).replace("\xa0", " ")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cause = "nested too deeply" if isinstance(error, RecursionError) else str(error)
        if at := re.search(r"at line (\d+)", cause):
            line = text.split("\n")[int(at[1]) - 1].strip()
            curly = re.search("[“”‘’]", line)
            cause += f": {quoted(line)}" + ('; use straight quotes (")' if curly else "")
        raise InputError(f"{path}: not valid TOML: {cause}") from None


class Table(BaseModel):
    """A TOML table whose keys are spelt with hyphens. A key it does not know is a fault."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        defer_build=True,
        str_strip_whitespace=True,
        use_attribute_docstrings=False,
        alias_generator=lambda name: name.rstrip("_").replace("_", "-"),
    )


def from_text(parse: Callable[[str], Any]) -> PlainValidator:
    """A key that is written as a string and kept as what `parse` makes of it."""

    def checked(value: object) -> Any:
        if not isinstance(value, str):
            if isinstance(value, int | float) and not isinstance(value, bool):
                parse(str(value))  # its own complaint says more
            raise ValueError(f"{quoted(value)} should be text in quotes")
        return parse(value)

    return PlainValidator(checked, json_schema_input_type=str)


LOWER = BeforeValidator(lambda v: v.strip().lower() if isinstance(v, str) else v)
UPPER = BeforeValidator(lambda v: v.strip().upper() if isinstance(v, str) else v)
LISTED = BeforeValidator(lambda v: [v] if isinstance(v, str) else v)

AnyTable = TypeVar("AnyTable", bound=BaseModel)


def validate(table: type[AnyTable], data: object, place: str) -> AnyTable:
    try:
        return table.model_validate(data)
    except ValidationError as error:
        faults = error.errors(include_url=False)[:500]
        keys = _known_keys(table)
        raise InputError(
            *(f"{place}{_key_path(fault['loc'])}: {_cause(fault, keys)}" for fault in faults)
        ) from None


def _key_path(path: Sequence[int | str]) -> str:
    steps = [f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in path]
    return f", key {''.join(steps).lstrip('.')}" if steps else ""


def _known_keys(table: type[BaseModel]) -> list[str]:
    schema = table.model_json_schema()
    tables = [schema, *schema.get("$defs", {}).values()]
    return [key for each in tables for key in each.get("properties", ())]


def _cause(fault: Any, keys: list[str]) -> str:
    match fault["type"]:
        case "extra_forbidden":
            key = str(fault["loc"][-1])
            return unknown("key", key, (other for other in keys if other != key))
        case "missing":
            return "this key is missing"
        case "literal_error":
            options = re.findall("'(.*?)'", fault["ctx"]["expected"])
            return unknown("value", str(fault["input"]), options)
        case "value_error":
            return str(fault["ctx"]["error"])
        case "model_type" | "dict_type":
            return f"{quoted(fault['input'])} should be a table of keys"
        case "tuple_type" | "list_type":
            return f"{quoted(fault['input'])} should be a list"
    return f"{quoted(fault['input'])}: {fault['msg'].lower()}"
