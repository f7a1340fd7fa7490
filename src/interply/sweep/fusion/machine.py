"""LLVM text into machine code for this processor, and that into a function."""

import ctypes
import os
from collections.abc import Collection
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from .assembly import assemble
from .graph import Shape, buffer
from .operations import LIBRARY
from .schedule import allocate, in_two, place_of
from .translation import Translator, UnsupportedError


def is_wanted() -> bool:
    return os.environ.get("INTERPLY_FUSION", "").lower() not in ("off", "0", "no", "false")


@cache
def _llvm() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm


@cache
def processor() -> tuple[str, str, str]:
    """All that the code assumes of the machine."""
    llvm = _llvm()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def vector_width(optimize: bool) -> int:
    """Two registers at a time give the processor work while it waits for one of them, and take longer to compile."""
    return (8 if "+avx512f" in processor()[2] else 4) * (2 if optimize else 1)


def _target(optimize: bool) -> Any:
    triple, name, features = processor()
    return _llvm().Target.from_triple(triple).create_target_machine(name, features, opt=1 if optimize else 0, jit=True)


def machine_code(text: str, optimize: bool) -> bytes:
    """The loops are on vectors already, so LLVM has only to choose instructions and registers."""
    llvm, target = _llvm(), _target(optimize)
    attributes = 'attributes #0 = { nounwind "min-legal-vector-width"="512" }'
    try:
        with llvm.create_context() as context, llvm.parse_assembly(f"{text}\n{attributes}", context) as module:
            module.triple, module.data_layout = target.triple, str(target.target_data)
            # Code that is not well formed would abort the process.
            module.verify()
            return bytes(target.emit_object(module))
    except RuntimeError as error:
        raise UnsupportedError(str(error)) from error


class Loaded:
    """The code stays in memory as long as this object does."""

    def __init__(self, code: bytes, name: str) -> None:
        llvm = _llvm()
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target(False))
        _find_library()
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        self.address = int(self._engine.get_function_address(name))


@cache
def _find_library() -> None:
    """LLVM aborts on a function that it cannot find. Without SSE4 it calls one even to round."""
    try:
        library = ctypes.CDLL("ucrtbase" if os.name == "nt" else None)
        for name in (*LIBRARY, "ceil", "floor", "trunc", "fma"):
            _llvm().add_symbol(name, ctypes.cast(getattr(library, name), ctypes.c_void_p).value)
    except (OSError, AttributeError) as error:
        raise UnsupportedError(f"the C library: {error}") from error


class Port(NamedTuple):
    """An input or a result in the arena, counted in numbers. A stride of 0 repeats."""

    offset: int
    shape: Shape
    strides: tuple[int, ...]


class Compiled(NamedTuple):
    code: bytes
    size: int
    # What the arena must start with.
    constants: np.ndarray
    inputs: list[Port]
    outputs: list[Port]


def compile_jaxpr(closed: Any, optimize: bool, fixed: Collection[int] = ()) -> Compiled:
    """`fixed` are the inputs that are the same for every tile. What follows from them alone is computed once."""
    _find_library()
    translator = Translator(unroll=optimize)
    arguments = [buffer(aval.shape, int(number not in fixed)) for number, aval in enumerate(closed.in_avals)]
    try:
        results = translator.run(closed, arguments)
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        # A later JAX may describe a primitive in another way.
        raise UnsupportedError(f"this JAX's jaxpr ({error!r})") from error
    results = [translator.graph.contiguous(each) if place_of(each).shifts else each for each in results]
    steps = in_two(results)
    offsets, size = allocate(*steps, [each.node for each in arguments], [place_of(each) for each in results])
    known = {node: np.ravel(node.detail) for node in offsets if node.kind in ("table", "constant")}
    constants = np.zeros(max((offsets[node] + len(values) for node, values in known.items()), default=0))
    for node, values in known.items():
        constants[offsets[node] : offsets[node] + len(values)] = values
    inputs, outputs = (
        [Port(offsets[(at := place_of(each)).owner] + at.offset, each.shape, at.strides) for each in views]
        for views in (arguments, results)
    )
    return Compiled(
        machine_code(assemble(*steps, offsets, vector_width(optimize), optimize), optimize),
        size,
        constants,
        inputs,
        outputs,
    )
