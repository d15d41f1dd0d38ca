"""Blocks: records that Python and kernels share, passed as one bare pointer.

A tuple of arrays costs a hot call more than its work. A block costs nothing, and reads the same on
both sides: `probe.found[3]`. In a kernel an array field is a pointer with no length and no bounds
check, so Python validates whatever it stores in one.
"""

import inspect
from typing import Annotated, Any, ClassVar, get_args

import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, models, register_model, unbox

Ints = Annotated[Any, types.int64]
Floats = Annotated[Any, types.float64]
Cells = Annotated[Any, types.int16]


def ints(size: int) -> Ints:
    return np.zeros(max(1, size), np.int64)


class Block:
    """Subclasses list their fields as annotations: int, float, Ints, Floats, Cells or a Block."""

    _numba_type_: ClassVar["BlockType"]
    _offsets: ClassVar[dict[str, tuple[int, Any]]]

    def __init_subclass__(cls) -> None:
        hints = inspect.get_annotations(cls, eval_str=True)
        fields = tuple((name, numba_type(hint)) for name, hint in hints.items())
        cls._numba_type_ = BlockType(cls.__name__, fields)
        cls._offsets = {name: (offset, kind) for offset, (name, kind) in enumerate(fields)}

    def __init__(self, **values: Any) -> None:
        words = ints(len(self._offsets) + 8)  # the spare keeps threads off each other's cache line
        vars(self).update(_words=words, _reals=words.view(np.float64), address=words.ctypes.data)
        for name, value in values.items():
            setattr(self, name, value)

    def keep(self, owner: object) -> None:
        """Keep alive something that a field knows only by its address."""
        vars(self)["_kept"] = owner

    def __getattr__(self, name: str) -> Any:
        if name not in self._offsets:
            raise AttributeError(name)
        offset, kind = self._offsets[name]
        return (self._reals if kind is types.float64 else self._words).item(offset)

    def __setattr__(self, name: str, value: Any) -> None:
        offset, kind = self._offsets[name]
        if isinstance(kind, types.CPointer):
            vars(self)[name] = array = np.ascontiguousarray(value, str(kind.dtype))
            value = array.ctypes.data
        elif isinstance(kind, BlockType):
            vars(self)[name], value = value, value.address
        (self._reals if kind is types.float64 else self._words)[offset] = value


def numba_type(hint: Any) -> Any:
    if get_args(hint):
        return types.CPointer(get_args(hint)[1])
    plain = {int: types.int64, float: types.float64, bool: types.boolean, None: types.void}
    return plain.get(hint) or hint._numba_type_


class BlockType(types.Type):
    def __init__(self, name: str, fields: tuple[tuple[str, Any], ...]) -> None:
        self.fields = dict(fields)
        super().__init__(name)


register_model(BlockType)(models.OpaqueModel)


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = BlockType

    def generic_resolve(self, block: BlockType, name: str) -> Any:
        return block.fields.get(name)


def _field(context: Any, builder: Any, block: BlockType, pointer: Any, name: str) -> Any:
    kind = context.get_value_type(block.fields[name]).as_pointer()
    offset = 8 * list(block.fields).index(name)
    return builder.bitcast(cgutils.gep(builder, pointer, offset), kind)


@lower_getattr_generic(BlockType)
def _load(context: Any, builder: Any, block: BlockType, pointer: Any, name: str) -> Any:
    return builder.load(_field(context, builder, block, pointer, name))


@lower_setattr_generic(BlockType)
def _store(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    block, given = signature.args
    value = context.cast(builder, arguments[1], given, block.fields[name])
    builder.store(value, _field(context, builder, block, arguments[0], name))


@unbox(BlockType)
def _unbox(_: BlockType, instance: Any, call: Any) -> Any:
    address = call.pyapi.object_getattr_string(instance, "address")
    pointer = call.pyapi.long_as_voidptr(address)
    call.pyapi.decref(address)
    return NativeValue(pointer)
