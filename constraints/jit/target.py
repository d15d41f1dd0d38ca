"""This machine as LLVM sees it: making machine code for it, and loading that code."""

import ctypes
import functools
import importlib.util
import mmap
import re
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import llvmlite
from llvmlite import binding as llvm

from constraints.errors import InputError

_DEFINITION = re.compile(r'^define [^@]*@"?([^"(]+)"?\(.*\)(?: \w*unnamed_addr)?', re.MULTILINE)
_engines: list[Any] = []  # code lives as long as its engine


@functools.cache
def _processor() -> dict[str, str]:
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # not every system tells
        features = ""
    return {"cpu": llvm.get_host_cpu_name(), "features": features}


@functools.cache
def describe() -> str:
    """All that machine code depends on, besides its own source."""
    tools = (sys.version, llvmlite.__version__, _numba_version())
    return repr((tools, llvm.get_process_triple(), _processor()))


def _numba_version() -> str:
    """Numba's version, read from its file. Importing it is the half second that the cache saves."""
    found = importlib.util.find_spec("numba")
    try:
        return Path((found and found.origin) or "").with_name("_version.py").read_text("utf-8")
    except (OSError, ValueError):
        return importlib.import_module("numba").__version__


@functools.cache
def check_executable() -> None:
    """Refuse to go on if the system lets no program run code that it has made. It would kill this one."""
    if sys.platform.startswith("linux"):
        with mmap.mmap(-1, mmap.PAGESIZE, mmap.MAP_PRIVATE) as page:
            address = ctypes.c_void_p(ctypes.addressof(ctypes.c_char.from_buffer(page)))
            if ctypes.CDLL(None).mprotect(address, mmap.PAGESIZE, mmap.PROT_READ | mmap.PROT_EXEC):
                raise InputError(
                    "this system lets no compiled code run, which every search needs; "
                    "plans can still be audited, with --checker regex"
                )


def machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    reloc = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(opt=3, reloc=reloc, jit=True, **_processor())


def optimised(modules: Iterable[str], entry: str, inline: Iterable[str]) -> bytes:
    """Link modules in LLVM's language into an object file with one public function."""
    whole = llvm.parse_assembly("")
    processor = machine()
    whole.triple = processor.triple
    whole.data_layout = str(processor.target_data)
    inlined = set(inline)

    def marked(head: re.Match[str]) -> str:
        # This is done in the text, since llvmlite 0.45 would put the attribute on the return value.
        if head[1] in inlined:
            return f"{head[0]} alwaysinline"
        return head[0]

    for module in modules:
        whole.link_in(llvm.parse_assembly(_DEFINITION.sub(marked, module)))
    for function in whole.functions:
        if not function.is_declaration and function.name != entry:
            function.linkage = "internal"
    whole.verify()
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    options.loop_unrolling = False  # loops over a row's few runs are too short to gain
    builder = llvm.create_pass_builder(processor, options)
    builder.getModulePassManager().run(whole, builder)
    return bytes(processor.emit_object(whole))


def link(code: bytes, name: str) -> int:
    """The address of a function in an object file."""
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)
    return int(engine.get_function_address(name))
