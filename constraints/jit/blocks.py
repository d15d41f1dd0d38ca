"""Blocks: records that Python and kernels share, passed as one bare pointer.

A tuple of arrays costs a hot call more than its work. A block costs nothing, and reads the same on
both sides: `probe.found[3]`. In a kernel an array field is a pointer with no length and no bounds
check, so Python validates whatever it stores in one.
"""

import inspect
from typing import Annotated, Any, ClassVar, get_args

import numpy as np

Ints = Annotated[Any, "int64"]
Floats = Annotated[Any, "float64"]
Cells = Annotated[Any, "int16"]
Fixed = Annotated[int, "fixed"]
"""A number that no kernel changes, so that the compiler may read it once."""


def ints(size: int) -> Ints:
    return np.zeros(max(1, size), np.int64)


class Block:
    """Subclasses list their fields as annotations: int, Fixed, float, Ints, Floats, Cells or a Block."""

    rebound: ClassVar[tuple[str, ...]] = ()
    """The array fields that kernels point elsewhere. All others are as good as `Fixed`."""
    layout: ClassVar[dict[str, tuple[int, Any]]]
    """Each field's place, in words of 8 bytes, and its annotation."""

    def __init_subclass__(cls) -> None:
        hints = inspect.get_annotations(cls, eval_str=True)
        cls.layout = {name: (place, hint) for place, (name, hint) in enumerate(hints.items())}

    def __init__(self, **values: Any) -> None:
        words = ints(len(self.layout) + 8)  # the spare keeps threads off each other's cache line
        address = words.ctypes.data
        vars(self).update(_words=words, _reals=words.view(np.float64), address=address)
        vars(self)["_as_parameter_"] = address  # for ctypes
        for name, value in values.items():
            setattr(self, name, value)

    def keep(self, owner: object) -> None:
        """Keep alive something that a field knows only by its address."""
        vars(self)["_kept"] = owner

    def __getattr__(self, name: str) -> Any:
        if name not in self.layout:
            raise AttributeError(name)
        place, hint = self.layout[name]
        return (self._reals if hint is float else self._words).item(place)

    def __setattr__(self, name: str, value: Any) -> None:
        place, hint = self.layout[name]
        if hint is float:
            self._reals[place] = value
        elif hint is int or hint is Fixed:
            self._words[place] = value
        elif isinstance(value, Block):
            vars(self)[name] = value
            self._words[place] = value.address
        else:
            array = np.ascontiguousarray(value, get_args(hint)[1])
            vars(self)[name] = array  # Python reads it from here, which also keeps it alive
            self._words[place] = array.ctypes.data
