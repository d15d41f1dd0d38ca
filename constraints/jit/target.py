"""This machine as LLVM sees it: making machine code for it, and loading that code."""

import functools
import sys
from collections.abc import Iterable
from typing import Any

import llvmlite
from llvmlite import binding as llvm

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
    tools = (sys.version, llvmlite.__version__)  # each release of Numba has its own llvmlite
    return repr((tools, llvm.get_process_triple(), _processor()))


def machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    reloc = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(opt=3, reloc=reloc, jit=True, **_processor())


def optimised(modules: Iterable[str], entry: str, inline: Iterable[str]) -> bytes:
    """Modules in LLVM's language, as an object file with one public function."""
    whole, processor = llvm.parse_assembly(""), machine()
    whole.triple, whole.data_layout = processor.triple, str(processor.target_data)
    for module in modules:
        whole.link_in(llvm.parse_assembly(module))
    for function in whole.functions:
        if not function.is_declaration and function.name != entry:
            function.linkage = "internal"
    for name in inline:
        whole.get_function(name).add_function_attribute("alwaysinline")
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
