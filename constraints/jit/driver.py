"""Getting machine code: from the cache, or else by compiling it on every core.

Numba runs in processes of our own, so that the user's settings for it do not touch kernels.
"""

import importlib
import json
import logging
import os
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import chain
from types import FunctionType

from constraints.errors import InputError
from constraints.jit import cache, target, usable_cores
from constraints.jit.source import digest, reachable, symbol

BYTES_FOR_A_PROCESS = 4000  # of bytecode: for less, starting Numba costs more than it saves
SECONDS_BETWEEN_LINES = 3

log = logging.getLogger(__name__)


def machine_code(kernels: Sequence[FunctionType]) -> list[bytes]:
    """An object file for each kernel. Those that the cache lacks are compiled together."""
    codes = {kernel: cache.read(digest(kernel)) for kernel in kernels}
    missing = [kernel for kernel, code in codes.items() if code is None]
    if missing:
        codes.update(_compile(missing))
    return [code for code in codes.values() if code]


def _compile(kernels: list[FunctionType]) -> Iterator[tuple[FunctionType, bytes]]:
    names = ", ".join(kernel.__name__.strip("_") for kernel in kernels)
    log.info("Compiling for this machine (%s). Later runs find these in the cache.", names)
    parts = {kernel: _python_parts(kernel) for kernel in kernels}
    try:
        modules = _translated(list(dict.fromkeys(chain(*parts.values()))))
    except OSError as error:
        raise InputError(
            f"the kernels cannot be compiled: {error}; set TMPDIR and ATCO_CACHE_DIR to folders "
            "that can be written. Plans can still be audited, with --checker regex"
        ) from None
    for kernel in kernels:
        inline = [symbol(part) for part in parts[kernel] if vars(part).get("inline")]
        code = target.optimised([modules[part] for part in parts[kernel]], symbol(kernel), inline)
        if not cache.write(digest(kernel), code):
            log.warning("no cache folder can be written, so every run compiles; set ATCO_CACHE_DIR")
        yield kernel, code


def _python_parts(kernel: FunctionType) -> list[FunctionType]:
    """A kernel and all that it calls, except the machine instructions."""
    return [part for part in reachable(kernel) if "instruction" not in vars(part)]


def _translated(functions: list[FunctionType]) -> dict[FunctionType, str]:
    """Each function in LLVM's language: from the cache, or else from helper processes."""
    stored = {function: cache.read(f"{digest(function)}.ir") for function in functions}
    modules = {function: text.decode() for function, text in stored.items() if text}
    missing = [function for function in functions if function not in modules]
    missing.sort(key=lambda function: -len(function.__code__.co_code))
    size = sum(len(function.__code__.co_code) for function in missing)
    count = min(usable_cores(), 1 + size // BYTES_FOR_A_PROCESS)
    done = dict[str, str]()
    with ThreadPoolExecutor(count) as pool:
        shares = (missing[first::count] for first in range(count))
        jobs = [pool.submit(_delegate, share, done) for share in shares if share]
        began = time.monotonic()
        while wait(jobs, SECONDS_BETWEEN_LINES).not_done:
            seconds = time.monotonic() - began
            log.info("Compiled %d of %d functions in %.0f s.", len(done), len(missing), seconds)
    for function in missing:
        # A helper process finds other code if the package has changed on disk since it was imported.
        modules[function] = done.get(digest(function)) or _translate_here(function)
        cache.write(f"{digest(function)}.ir", modules[function].encode())
    return modules


def _delegate(functions: list[FunctionType], done: dict[str, str]) -> None:
    """Translate functions in a helper process, and put each into `done` under its digest."""
    settings = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    settings |= {"NUMBA_OPT": "0", "PYTHONPATH": os.pathsep.join(path or "." for path in sys.path)}
    command = [sys.executable, "-P", "-m", __name__, *map(symbol, functions)]
    pipe = subprocess.PIPE
    nowhere = subprocess.DEVNULL
    with subprocess.Popen(
        command, env=settings, stdin=nowhere, stdout=pipe, stderr=nowhere
    ) as helper:
        for line in helper.stdout or ():
            done.update([json.loads(line)])


def _translate_here(function: FunctionType) -> str:
    import numba

    from constraints.jit.compiler import translate

    if numba.config.DISABLE_JIT:
        raise InputError("NUMBA_DISABLE_JIT is set, and the kernels cannot be compiled; unset it")
    return translate(function)


if __name__ == "__main__":
    import gc

    gc.disable()  # it takes a fifth of Numba's time, and this process is short-lived
    for name in sys.argv[1:]:
        module, _, attribute = name.rpartition(".")
        found = getattr(importlib.import_module(module), attribute)
        found = getattr(found, "function", found)
        print(json.dumps([digest(found), _translate_here(found)]), flush=True)
    os._exit(0)
