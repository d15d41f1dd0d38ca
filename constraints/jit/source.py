"""A kernel's code as it is in memory, which is not always the code on disk."""

import functools
import hashlib
import inspect
from collections.abc import Iterator
from numbers import Number
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from constraints.jit import target

_LOADER = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
RECIPE = hashlib.sha256(_LOADER).hexdigest()
"""This package shapes the machine code too."""


def symbol(function: FunctionType) -> str:
    return f"{function.__module__}.{function.__qualname__}"


@functools.cache
def digest(function: FunctionType) -> str:
    """A hash of a function's code and constants, of all that it calls, and of this machine."""
    used = [
        (name, digest(value) if _is_helper(value) else value)
        for name, value in _globals_used(function)
        if _is_helper(value) or isinstance(value, Number | str | bytes | tuple)
    ]
    hints = [*map(_describe, inspect.get_annotations(function).values())]
    parts = (symbol(function), _describe(function.__code__), used, hints, vars(function))
    return hashlib.sha256(repr((RECIPE, target.describe(), parts)).encode()).hexdigest()[:24]


def reachable(function: FunctionType) -> list[FunctionType]:
    """A function with all that it calls, each after those that it calls."""
    found: dict[FunctionType, None] = {}

    def visit(caller: FunctionType) -> None:
        if "instruction" not in vars(caller):
            for _, value in _globals_used(caller):
                if _is_helper(value) and value not in found:
                    visit(value)
        found[caller] = None

    visit(function)
    return list(found)


def _is_helper(value: object) -> bool:
    return isinstance(value, FunctionType) and bool(vars(value).keys() & {"inline", "instruction"})


def _globals_used(function: FunctionType) -> Iterator[tuple[str, Any]]:
    """The names and values of the globals that a function reads, also through a module's name."""
    names = function.__code__.co_names
    known = function.__globals__
    for name in names:
        if isinstance(value := known.get(name), ModuleType):
            yield from ((f"{name}.{n}", vars(value)[n]) for n in names if n in vars(value))
        elif name in known and value is not function:
            yield name, value


def _describe(thing: Any) -> Any:
    if isinstance(thing, CodeType):
        return thing.co_code, thing.co_names, [*map(_describe, thing.co_consts)]
    return _describe_block(thing) if hasattr(thing, "layout") else thing


@functools.cache
def _describe_block(block: Any) -> str:
    fields = [(name, _describe(hint)) for name, (_, hint) in block.layout.items()]
    return hashlib.sha256(repr((fields, block.rebound)).encode()).hexdigest()
