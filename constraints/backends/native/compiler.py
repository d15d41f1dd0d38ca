"""Compiling kernels, with a disk cache that cannot go stale.

Numba's own cache watches only the file that defines a kernel. Ours lives in a folder named after
every source file that a kernel can draw on, so any edit leads to a new, empty folder. It is kept
with the user's caches, because the package itself may be read-only.
"""

import functools
import hashlib
import inspect
import logging
import os
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar, cast

import numba
import platformdirs
from numba.core import event
from numba.extending import register_jitable

from constraints.backends.native.blocks import numba_type

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")
Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they need no reference counts.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_ENGINE = Path(__file__).parents[2]
_lock = threading.RLock()

log = logging.getLogger(__name__)


def inlined(function: Function) -> Function:
    """A small helper of kernels."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def compiled(function: Function) -> Function:
    """A larger helper of kernels, compiled once however many call it."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


class Kernel(Generic[Arguments, Returned]):
    """A function that Python calls and that runs without the GIL. It compiles on first use."""

    def __init__(self, function: Callable[Arguments, Returned]) -> None:
        self._function = function
        self._built: dict[bool, Any] = {}

    def __call__(self, *arguments: Arguments.args, **_: Arguments.kwargs) -> Returned:
        return cast(Returned, (self._built.get(False) or self.load())(*arguments))

    @property
    def address(self) -> int:
        """Where other kernels can call it as a C function."""
        return int(self.load(for_c=True).address)

    def load(self, for_c: bool = False) -> Any:
        with _lock:
            if for_c not in self._built:
                self._built[for_c] = self._build(for_c)
            return self._built[for_c]

    def _build(self, for_c: bool) -> Any:
        hints = inspect.get_annotations(self._function, eval_str=True)
        signature = numba_type(hints.pop("return"))(*map(numba_type, hints.values()))
        jit = numba.cfunc if for_c else functools.partial(numba.njit, nogil=True)
        users_folder = numba.config.CACHE_DIR
        depth = self._function.__module__.count(".")
        folder = cache_folder(Path(inspect.getfile(self._function)).parents[max(0, depth - 1)])
        numba.config.CACHE_DIR = folder
        try:
            with event.install_listener("numba:run_pass", _Announcer()):
                try:
                    return jit(signature, cache=bool(folder), **_OPTIONS)(self._function)
                except Exception:
                    if not folder:
                        raise
                    # A damaged cache, or a full disk, must not stop the work.
                    for file in Path(folder).glob(f"*/*.{self._function.__name__}-*"):
                        file.unlink(missing_ok=True)
                    return jit(signature, **_OPTIONS)(self._function)
        finally:
            numba.config.CACHE_DIR = users_folder


class _Announcer(event.Listener):
    said = False

    def on_start(self, _: object) -> None:
        if not _Announcer.said:
            _Announcer.said = True
            log.info("Compiling for this machine. It takes under a minute, and only this once.")

    def on_end(self, _: object) -> None:
        pass


def fingerprint(*folders: Path) -> str:
    """A digest of the Python sources under some folders."""
    digest = hashlib.sha256(numba.__version__.encode())
    for folder in folders:
        for source in sorted(folder.rglob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()[:20]


@functools.cache
def cache_folder(package: Path) -> str:
    """The first writable home for a package's kernels, or "" if there is none."""
    chosen = [os.environ.get(name) for name in ("ATCO_CACHE_DIR", "NUMBA_CACHE_DIR")]
    user = os.getuid() if hasattr(os, "getuid") else 0
    spare = Path(tempfile.gettempdir()) / f"atco-{user}"
    for home in [*map(Path, filter(None, chosen)), platformdirs.user_cache_path("atco"), spare]:
        folder = home / fingerprint(_ENGINE, package)
        try:
            home.mkdir(mode=0o700, parents=True, exist_ok=True)
            if home == spare and home.stat().st_uid != user:  # never run another user's code
                continue
            folder.mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return str(folder)
    return ""
