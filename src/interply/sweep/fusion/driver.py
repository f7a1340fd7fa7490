"""Runs a kernel over the tiles of large arrays.

For each tile the inputs are copied into the arena and the results out of it, with a factor and a check of their
range. The arena stays in the cache, so each number of the large arrays crosses the memory bus once.
"""

import ctypes
import threading
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from .assembly import Function
from .graph import Shape
from .machine import Compiled, Loaded, Port

# A run is a row of numbers to copy. Its array is a slot; the arena is slot 0.
_FIELDS = ("source", "source_offset", "source_stride", "target", "target_offset", "target_stride", "count", "flag")
_RUN = np.dtype([*((name, "i8") for name in _FIELDS), ("factor", "f8"), ("low", "f8"), ("high", "f8")])
_ARGUMENTS = (
    "kernel",
    "bases",
    "pointers",
    "strides",
    "slots",
    "starts",
    "tiles",
    "rank",
    "runs",
    "inward",
    "total",
    "done",
)
_COUNTS = ("slots", "tiles", "rank", "inward", "total", "done")
BAD_INPUT, BAD_OUTPUT = 1, 2

_local = threading.local()


class Transfer(NamedTuple):
    """Between a port and an array, whose last axes are the cases. It flags a number outside of a range."""

    port: Port
    factor: float = 1.0
    low: float = -np.inf
    high: float = np.inf
    flag: int = 0


def _copying(width: int) -> str:
    """A function that copies a run, and tells whether a number was out of range. It takes vectors only in a row."""
    f = Function(width, {})
    factor, low, high = map(f.spread, ("%factor", "%low", "%high"))
    last, before = f.new(f"sub i64 %count, {width}"), f.block
    with f.counting("%count", width) as index:
        line, so_far = len(f.lines), f.new("")
        index = f.new(f"select i1 {f.new(f'icmp slt i64 {index}, {last}')}, i64 {index}, i64 {last}")
        source, target = (
            f.moved(f"%{end}", index if width > 1 else f.new(f"mul i64 {index}, %{end}_stride"))
            for end in ("source", "target")
        )
        values = f.new(f"load {f.floats}, ptr {source}, align 1")
        if width > 1:
            # A table has more columns than the processor follows by itself, so ask for the next tile's part now.
            ahead = f.new(f"getelementptr double, ptr {source}, i64 %count")
            f.lines.append(f"call void @llvm.prefetch.p0(ptr {ahead}, i32 0, i32 2, i32 1)")
        f.lines.append(f"store {f.floats} {f.arithmetic('mul', values, factor)}, ptr {target}, align 1")
        outside = f.new(f"or {f.masks} {f.compare('ult', values, low)}, {f.compare('ugt', values, high)}")
        flags = f.new(f"or {f.integers} {so_far}, {f.new(f'sext {f.masks} {outside} to {f.integers}')}")
        f.lines[line] = f"{so_far} = phi {f.integers} [zeroinitializer, %{before}], [{flags}, %{f.block}]"
    found = "0"
    for lane in range(width):
        found = f.new(f"or i64 {found}, {f.new(f'extractelement {f.integers} {flags}, i32 {lane}')}")
    arguments = "ptr %source, ptr %target, i64 %source_stride, i64 %target_stride, i64 %count, "
    arguments += "double %factor, double %low, double %high"
    return f.text(f"internal i64 @copy{width}({arguments})", f"ret i64 {found}")


def driver_text() -> str:
    f, width = Function(1, {}), 8
    flags = f.new("alloca i64")
    f.lines.append(f"store i64 0, ptr {flags}")

    def read(table: str, index: str, kind: str = "i64") -> str:
        return f.new(f"load {kind}, ptr {f.moved(table, index)}")

    def entry(row: str, length: str, column: str) -> str:
        return f.new(f"add i64 {f.new(f'mul i64 {row}, {length}')}, {column}")

    def copy(start: str, stop: str) -> None:
        with f.counting(stop, start=start) as number:
            row = f.moved("%runs", entry(number, str(_RUN.itemsize // 8), "0"))
            run = {
                name: read(row, str(at), "i64" if name in _FIELDS else "double")
                for at, name in enumerate(_RUN.names or ())
            }
            ends = [f.moved(read("%pointers", run[end], "ptr"), run[f"{end}_offset"]) for end in ("source", "target")]
            tests = [f.new(f"icmp eq i64 {run[f'{end}_stride']}, 1") for end in ("source", "target")]
            long = f.new(f"icmp sge i64 {run['count']}, {width}")
            in_a_row = f.new(f"and i1 {f.new(f'and i1 {tests[0]}, {tests[1]}')}, {long}")
            function = f.new(f"select i1 {in_a_row}, ptr @copy{width}, ptr @copy1")
            sizes = (f"i64 {run[name]}" for name in ("source_stride", "target_stride", "count"))
            bounds = (f"double {run[name]}" for name in ("factor", "low", "high"))
            found = f.new(f"call i64 {function}(ptr {ends[0]}, ptr {ends[1]}, {', '.join([*sizes, *bounds])})")
            raised = f.new(f"or i64 {read(flags, '0')}, {f.new('and i64 ' + found + ', ' + run['flag'])}")
            f.lines.append(f"store i64 {raised}, ptr {flags}")

    with f.counting("%tiles") as tile:
        with f.counting("%slots") as slot:
            pointer = f.moved("%pointers", slot)
            f.lines.append(f"store ptr {read('%bases', slot, 'ptr')}, ptr {pointer}")
            with f.counting("%rank") as axis:
                start, stride = (
                    read(table, entry(row, "%rank", axis)) for table, row in (("%starts", tile), ("%strides", slot))
                )
                step = f.new(f"mul i64 {start}, {stride}")
                f.lines.append(f"store ptr {f.moved(read(pointer, '0', 'ptr'), step)}, ptr {pointer}")
        copy("0", "%inward")
        number = f.new(f"add i64 {tile}, %done")
        f.lines.append(f"call void %kernel(ptr {read('%pointers', '0', 'ptr')}, i64 {number})")
        copy("%inward", "%total")
    arguments = ", ".join(f"{'i64' if name in _COUNTS else 'ptr'} %{name}" for name in _ARGUMENTS)
    return "\n".join(
        [
            "declare void @llvm.prefetch.p0(ptr, i32, i32, i32)",
            _copying(1),
            _copying(width),
            f.text(f"i64 @drive({arguments})", f"ret i64 {read(flags, '0')}"),
        ]
    )


def positions(port: Port) -> np.ndarray:
    """Where each of a port's numbers lies."""
    places = np.asarray(port.offset)
    for size, stride in zip(port.shape, port.strides, strict=True):
        places = places[..., None] + stride * np.arange(size)
    return places


def _runs(transfer: Transfer, slot: int, strides: Sequence[int], inward: bool) -> np.ndarray:
    port = transfer.port
    axes = [axis for axis in zip(port.shape, port.strides, strides, strict=True) if axis[0] > 1]
    # Axes that both arrays run through evenly are one.
    for at in reversed(range(1, len(axes))):
        (size, *outer), (length, *inner) = axes[at - 1 : at + 1]
        if outer == [length * each for each in inner]:
            axes[at - 1 : at + 1] = [(size * length, inner[0], inner[1])]
    # Along the large array where that is not too short; memory is slow to take scattered numbers.
    along = max(axes, key=lambda axis: (axis[0] >= 8 and axis[2] == 1, axis[0]), default=(1, 1, 1))
    if axes:
        axes.remove(along)
    axes.sort(key=lambda axis: -abs(axis[2]))
    sizes, own, other = zip(*axes, strict=True) if axes else ((), (), ())
    offsets = positions(Port(port.offset, sizes, own)).ravel(), positions(Port(0, sizes, other)).ravel()
    runs = np.zeros(len(offsets[0]), _RUN)
    ends = ("target", "source") if inward else ("source", "target")
    for end, number, offset, stride in zip(ends, (0, slot), offsets, along[1:], strict=True):
        runs[end], runs[f"{end}_offset"], runs[f"{end}_stride"] = number, offset, stride
    runs["count"] = along[0]
    for name in ("factor", "low", "high", "flag"):
        runs[name] = getattr(transfer, name)
    return runs


class Route:
    """How the tiles of arrays with these shapes and strides get to a kernel and back."""

    def __init__(
        self, transfers: Sequence[Transfer], arrays: Sequence[np.ndarray], inward: int, tile: Shape, block: Shape
    ) -> None:
        """The first `inward` transfers are inputs. An array may have length 1 along any case axis."""
        rank, nothing = len(tile), np.zeros(1, _RUN)
        # The driver's loops run at least once, so each side starts with a run that copies a number to itself.
        nothing["count"], nothing["factor"] = 1, 1.0
        runs: tuple[list[np.ndarray], list[np.ndarray]] = [nothing], [nothing]
        self.strides = np.zeros((1 + len(arrays), max(rank, 1)), np.int64)
        for slot, (transfer, array) in enumerate(zip(transfers, arrays, strict=True), 1):
            own, port = array.ndim - rank, transfer.port
            cases = zip(array.shape[own:], port.shape[own:], tile, block, strict=True)
            fits = all(size == 1 or (size == whole and length == part) for size, length, part, whole in cases)
            if array.dtype != np.float64 or array.shape[:own] != port.shape[:own] or not fits:
                raise ValueError(f"an array of shape {array.shape} does not fit tiles of {port.shape}")
            strides = [stride // 8 * (size > 1) for stride, size in zip(array.strides, array.shape, strict=True)]
            self.strides[slot, :rank] = strides[own:]
            runs[slot > inward].extend([_runs(transfer, slot, strides, slot <= inward)] if array.size else [])
        self.runs, self.inward = np.concatenate(runs[0] + runs[1]), sum(map(len, runs[0]))
        if any(part > whole for part, whole in zip(tile, block, strict=True)):
            raise ValueError(f"a block of {block} is smaller than a tile of {tile}")
        # A last tile starts early, instead of being padded.
        along = [
            [min(start, whole - part) for start in range(0, whole, part)]
            for part, whole in zip(tile, block, strict=True)
        ]
        self.starts = np.array(list(product(*along or [[0]])), np.int64)


class Native:
    """A kernel that is ready to run."""

    def __init__(self, compiled: Compiled, driver: Loaded) -> None:
        self.compiled, self._kernel, self._driver = compiled, Loaded(compiled.code, "kernel"), driver
        self._drive = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_int64] * len(_ARGUMENTS))(driver.address)

    def __call__(self, route: Route, arrays: Sequence[np.ndarray], fixed: tuple[np.ndarray, np.ndarray]) -> int:
        """`fixed` has the places and values of inputs that are the same for every tile. Returns the flags raised."""
        arena = _arena(self.compiled.size)
        # What the first tile computes for all is still in the arena, if that last served the same inputs.
        done, _local.served = getattr(_local, "served", None) is fixed, None
        if not done:
            arena[: len(self.compiled.constants)] = self.compiled.constants
            arena[fixed[0]] = fixed[1]
        bases = np.array([each.ctypes.data for each in (arena, *arrays)] * 2, np.int64)
        slots, (tiles, rank), address = 1 + len(arrays), route.starts.shape, bases.ctypes.data
        tables = address, address + 8 * slots, route.strides.ctypes.data, slots, route.starts.ctypes.data, tiles, rank
        flags = self._drive(self._kernel.address, *tables, route.runs.ctypes.data, route.inward, len(route.runs), done)
        _local.served = fixed
        return int(flags)


def _arena(size: int) -> np.ndarray:
    """This thread's, starting on a cache line."""
    if len(getattr(_local, "arena", ())) <= size:
        raw = np.zeros(size + 16)
        _local.arena = raw[-raw.ctypes.data % 64 // 8 :]
    arena: np.ndarray = _local.arena
    return arena
