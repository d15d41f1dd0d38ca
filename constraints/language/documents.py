"""The one place where bytes become text, and TOML becomes validated tables."""

import codecs
import logging
import re
import tomllib
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args, get_origin

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainValidator,
    ValidationError,
    ValidationInfo,
)

from constraints.clock import parse_duration
from constraints.errors import InputError, quoted, unknown
from constraints.names import folded

MOST_BYTES = 20_000_000
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_WESTERN_PAGES = ("cp1252", "cp850", "mac_roman")
_WINDOWS_PAGES = ("cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874")
_OLDER_PAGES = ("cp852", "cp866", "koi8_r", "iso8859_2")
_EAST_ASIAN_PAGES = ("cp932", "gb18030", "cp949", "cp950")
_CODE_PAGES = _WESTERN_PAGES + _WINDOWS_PAGES + _OLDER_PAGES + _EAST_ASIAN_PAGES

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


def read_text(path: Path, names: Iterable[str] = ()) -> str:
    """A file's text with plain line ends, however an editor or a spreadsheet saved it.

    `names` are expected in it, and so tell which code page it is in.
    """
    try:
        text = _decode(read_bytes(path), path, names)
    except UnicodeError as error:
        raise InputError(f"{path}: damaged text ({error}); save it again as UTF-8") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file")
    return unicodedata.normalize("NFC", text)


def _decode(data: bytes, path: Path, names: Iterable[str]) -> str:
    if encoding := _marked_encoding(data):
        return data.decode(encoding)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        if page := _page_with(names, data):
            return data.decode(page, "replace")
        if _is_mostly_utf8(data):
            line = data.count(b"\n", 0, error.start) + 1
            raise UnicodeError(f"line {line} is not UTF-8, as the rest is") from None
    page = _likeliest_page(data)
    if page != "cp1252":
        log.warning("%s: read as %s; if names look wrong, save it as UTF-8", path, page)
    return data.decode(page, "replace")


def _marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte order mark shows, or that the zero bytes of UTF-16 do."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:200]
    even_zeros = head[::2].count(0)
    odd_zeros = head[1::2].count(0)
    if max(even_zeros, odd_zeros) <= len(head) // 8:
        return None
    return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"


def _is_mostly_utf8(data: bytes) -> bool:
    """Whether at least half of the characters outside ASCII are good UTF-8."""
    others = re.findall(r"[^\0-\x7f]", data.decode("utf-8", "replace"))
    return 2 * others.count("\ufffd") <= len(others)


def _page_with(names: Iterable[str], data: bytes) -> str | None:
    """The code page in which the most of these names are found, if any are."""
    foreign = [folded(name) for name in set(names) if not name.isascii()][:200]

    def found(page: str) -> int:
        text = folded(data[:200_000].decode(page, "replace"))
        return sum(name in text for name in foreign)

    best = max(("utf-8", *_CODE_PAGES), key=found) if foreign else "utf-8"
    return None if best == "utf-8" else best


def _likeliest_page(data: bytes) -> str:
    if re.search(rb"[\x80-\xff]{4}", data):  # whole words outside ASCII: another alphabet
        from charset_normalizer import from_bytes

        if guess := from_bytes(data, cp_isolation=list(_CODE_PAGES)).best():
            return guess.encoding

    # Detectors guess badly on a few accents. These are the code pages of a western Excel.
    def accents(page: str) -> int:
        return sum(map(data.decode(page, "replace").count, "áéíóúñüçÁÉÍÓÚÑ"))

    return max(_WESTERN_PAGES, key=accents)


def with_plain_spaces(text: str) -> str:
    """Text pasted from a document may have spaces of other kinds, which TOML refuses."""
    return re.sub("[\xa0\u1680\u2000-\u200a\u202f\u205f\u3000]", " ", text)


def _advice_on(line: str) -> str:
    """What may be wrong with a line of TOML, where its author could not see it."""
    if re.search("[“”‘’]", line):
        return '; use straight quotes (")'
    for character in line:
        if not character.isprintable() and character != "\t":
            name = unicodedata.name(character, "control character").lower()
            return f"; delete the invisible {name} in this line"
    return ""


def read_toml(path: Path) -> dict[str, Any]:
    text = with_plain_spaces(read_text(path))
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cause = "nested too deeply" if isinstance(error, RecursionError) else str(error)
        if at := re.search(r"at line (\d+)", cause):
            line = text.split("\n")[int(at[1]) - 1].strip()
            cause += f": {quoted(line)}{_advice_on(line)}"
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
    return from_words(lambda text, _: parse(text))


def from_words(parse: Callable[[str, Any], Any]) -> PlainValidator:
    """Like `from_text`, where `parse` also takes the vocabulary that `validate` is given."""

    def checked(value: object, info: ValidationInfo) -> Any:
        if not isinstance(value, str):
            if isinstance(value, int | float) and not isinstance(value, bool):
                parse(str(value), info.context)  # its own complaint says more
            raise ValueError(f"{quoted(value)} should be text in quotes")
        return parse(value, info.context)

    return PlainValidator(checked, json_schema_input_type=str)


Duration = Annotated[Fraction, from_text(parse_duration)]
LOWER = BeforeValidator(lambda v: v.strip().lower() if isinstance(v, str) else v)
UPPER = BeforeValidator(lambda v: v.strip().upper() if isinstance(v, str) else v)
LISTED = BeforeValidator(lambda v: [v] if isinstance(v, str) else v)

AnyTable = TypeVar("AnyTable", bound=BaseModel)


def validate(
    table: type[AnyTable], data: object, place: str, vocabulary: object = None
) -> AnyTable:
    """Check data against a table. Each fault is reported with its place and its key."""
    try:
        return table.model_validate(data, context=vocabulary)
    except ValidationError as error:
        faults = error.errors(include_url=False)[:500]
        raise InputError(
            *(f"{place}{_key_path(fault['loc'])}: {_cause(fault, table)}" for fault in faults)
        ) from None


def _key_path(path: Sequence[int | str]) -> str:
    steps = [f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in path]
    return f", key {''.join(steps).lstrip('.')}" if steps else ""


def _keys_at(hint: Any, path: Sequence[int | str]) -> list[str]:
    """The keys of the table at the end of a path."""
    if isinstance(hint, type) and issubclass(hint, BaseModel):
        fields = {
            field.alias or name: field.annotation for name, field in hint.model_fields.items()
        }
        return _keys_at(fields.get(str(path[0])), path[1:]) if path else list(fields)
    inward = path[1:] if get_origin(hint) in (tuple, list, dict) else path
    return [key for inner in get_args(hint) for key in _keys_at(inner, inward)]


def _cause(fault: Any, table: type[BaseModel]) -> str:
    """One of pydantic's errors, in words for the author of a file."""
    match fault["type"]:
        case "extra_forbidden":
            return unknown("key", str(fault["loc"][-1]), _keys_at(table, fault["loc"][:-1]))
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
