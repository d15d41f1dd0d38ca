"""Kernels: functions that Numba compiles once, and that later runs load without importing it."""

import ctypes
import inspect
import threading
from collections.abc import Callable
from types import FunctionType
from typing import Any, Generic, ParamSpec, TypeVar, cast

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")
Function = TypeVar("Function", bound=Callable[..., Any])

_C_TYPES: dict[Any, Any] = {int: ctypes.c_int64, float: ctypes.c_double, None: None}
_lock = threading.RLock()


def inlined(function: Function) -> Function:
    """Mark a small helper of kernels. Like a kernel, it needs all of its annotations."""
    vars(function)["inline"] = True
    return function


def compiled(function: Function) -> Function:
    """Mark a larger helper of kernels, which the compiler need not inline."""
    vars(function)["inline"] = False
    return function


class Kernel(Generic[Arguments, Returned]):
    """A function that Python calls and that runs without the GIL. It compiles on first use."""

    def __init__(self, function: Callable[Arguments, Returned]) -> None:
        self.function = cast(FunctionType, function)
        self._call: Any = None

    def __call__(self, *arguments: Arguments.args, **_: Arguments.kwargs) -> Returned:
        if self._call is None:
            load(self)
        return cast(Returned, self._call(*arguments))

    @property
    def address(self) -> int:
        """Where other kernels can call it as a C function."""
        load(self)
        return ctypes.cast(self._call, ctypes.c_void_p).value or 0

    @property
    def ready(self) -> bool:
        """Whether it can run without a wait for the compiler."""
        from constraints.jit import cache, source

        return self._call is not None or cache.read(source.digest(self.function)) is not None


def load(*kernels: Kernel[..., Any]) -> None:
    """Have these ready to run. Any that are not in the cache are compiled together."""
    if all(kernel._call for kernel in kernels):
        return
    from constraints.jit import driver, source, target

    target.check_executable()
    with _lock:
        waiting = [kernel for kernel in kernels if kernel._call is None]
        codes = driver.machine_code([kernel.function for kernel in waiting])
        for kernel, code in zip(waiting, codes, strict=True):
            address = target.link(code, source.symbol(kernel.function))
            kernel._call = _c_prototype(kernel.function)(address)


def _c_prototype(function: FunctionType) -> Any:
    hints = inspect.get_annotations(function, eval_str=True)
    returns = hints.pop("return")
    types = [_C_TYPES.get(hint, ctypes.c_void_p) for hint in (returns, *hints.values())]
    return ctypes.CFUNCTYPE(*types)
