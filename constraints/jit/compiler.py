"""From one function's Python to LLVM's language. This is the only module that imports Numba.

Each function is compiled by itself, with its calls left open. So it is compiled once however many
kernels call it, and on whichever core is free.
"""

import functools
import inspect
from types import FunctionType
from typing import Any, get_args, get_origin

import numba
from llvmlite import binding as llvm
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import (
    AbstractTemplate,
    AttributeTemplate,
    infer_getattr,
    infer_global,
)
from numba.extending import lower_builtin, models, register_model

from constraints.jit.blocks import Fixed
from constraints.jit.source import reachable, symbol


def translate(function: FunctionType) -> str:
    """A module that defines the function's symbol."""
    for callee in reachable(function)[:-1]:
        _declare(callee)
    # Kernels allocate nothing and raise nothing, so they need none of Numba's runtime.
    compiler = numba.cfunc(_signature(function), _nrt=False, error_model="numpy", forceinline=True)
    built = compiler(function)
    module = llvm.parse_assembly(built.inspect_llvm())
    for part in (*module.functions, *module.global_variables):
        if part.name == built.native_name:
            part.name = symbol(function)
        elif not part.is_declaration:
            part.linkage = "internal"
    # Numba forbids inlining its wrapper, for the sake of tracebacks that kernels never have.
    return str(module).replace("noinline", "nounwind")


def _signature(function: FunctionType) -> Any:
    hints = inspect.get_annotations(function, eval_str=True)
    return numba_type(hints.pop("return"))(*map(numba_type, hints.values()))


@functools.cache
def _declare(function: FunctionType) -> None:
    """Tell Numba what a call of a helper, or of a machine instruction, takes and does."""
    hints = vars(function).get("instruction")

    @infer_global(function)
    class Typing(AbstractTemplate):
        def generic(self, given: Any, _: Any) -> Any:
            if not hints:
                return _signature(function)
            returns, *takes = (given[0] if hint is ... else numba_type(hint) for hint in hints)
            return returns(*takes)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if hints:
            result = function(builder, *values)
        else:
            takes = map(context.get_value_type, signature.args)
            kind = ir.FunctionType(context.get_value_type(signature.return_type), takes)
            callee = cgutils.get_or_insert_function(builder.module, kind, symbol(function))
            result = builder.call(callee, values)
        return context.get_dummy_value() if signature.return_type is types.void else result

    llvm.add_symbol(symbol(function), 1)  # Numba wants an address, but never runs this copy
    lower_builtin(function, types.VarArg(types.Any))(lower)


class BlockType(types.Type):
    def __init__(self, block: Any) -> None:
        self.block = block
        super().__init__(f"{block.__module__}.{block.__name__}")


register_model(BlockType)(models.OpaqueModel)


def numba_type(hint: Any) -> Any:
    """Numba's type for one of the annotations that kernels use."""
    if get_origin(hint) is tuple:
        return types.Tuple([*map(numba_type, get_args(hint))])
    if get_args(hint) and hint is not Fixed:
        return types.CPointer(getattr(types, get_args(hint)[1]))
    plain = {
        int: types.int64,
        Fixed: types.int64,
        float: types.float64,
        bool: types.boolean,
        None: types.void,
    }
    return plain.get(hint) or BlockType(hint)


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = BlockType

    def generic_resolve(self, kind: BlockType, name: str) -> Any:
        return numba_type(kind.block.layout[name][1]) if name in kind.block.layout else None


def _is_fixed(kind: BlockType, name: str) -> bool:
    return kind.block.layout[name][1] not in (int, float) and name not in kind.block.rebound


def _field(context: Any, builder: Any, kind: BlockType, pointer: Any, name: str) -> Any:
    place, hint = kind.block.layout[name]
    value_type = context.get_value_type(numba_type(hint))
    return builder.bitcast(cgutils.gep(builder, pointer, 8 * place), value_type.as_pointer())


@lower_getattr_generic(BlockType)
def _load(context: Any, builder: Any, kind: BlockType, pointer: Any, name: str) -> Any:
    value = builder.load(_field(context, builder, kind, pointer, name))
    if _is_fixed(kind, name):
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@lower_setattr_generic(BlockType)
def _store(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    kind, given = signature.args
    if _is_fixed(kind, name):
        raise TypeError(f"a kernel may not change {kind}.{name}")
    value = context.cast(builder, arguments[1], given, numba_type(kind.block.layout[name][1]))
    builder.store(value, _field(context, builder, kind, arguments[0], name))
