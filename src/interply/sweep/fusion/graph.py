"""A graph of array operations in which broadcasts, transposes and axes of length 1 are only bookkeeping."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from jax import lax

from ...study.quantities.traversal import postorder

Shape = tuple[int, ...]

# A row of an array is computed on its own, and not cut from the whole, if doing so for all the rows takes
# at most this many operations. For a small array, compiling them would take longer than it saves.
ROW_BUDGET, SMALL_ROW_BUDGET, LARGE = 2500, 100, 4096
LONGEST_SPLIT = 32

# The primitives that go into loops, with NumPy's versions for operands that are known already.
ELEMENTWISE: dict[str, Callable[..., Any]] = {
    **{
        name: getattr(np, name)
        for name in ("add", "abs", "sign", "sqrt", "exp", "expm1", "log", "tanh", "sin", "cos", "ceil", "floor")
    },
    **{"sub": np.subtract, "mul": np.multiply, "neg": np.negative, "max": np.maximum, "min": np.minimum},
    **{
        "eq": np.equal,
        "ne": np.not_equal,
        "lt": np.less,
        "le": np.less_equal,
        "gt": np.greater,
        "ge": np.greater_equal,
    },
    **{"and": np.bitwise_and, "or": np.bitwise_or, "not": np.invert, "is_finite": np.isfinite, "div": np.divide},
    "select_n": lambda which, *cases: np.choose(which, cases),
    "convert_element_type": lambda x: x,
}


@dataclass(eq=False)
class Node:
    """An array without its axes of length 1. What `detail` holds depends on the kind:

    given: the array. constant: a number. map: an elementwise primitive and its parameters. view: an index
    into the operand. join: the axis of a concatenation. call: a function of whole arrays, which returns a
    list. item: a position in that list.
    """

    kind: str
    shape: Shape
    dtype: Any
    detail: Any
    operands: tuple["Value", ...] = field(default=(), repr=False)


class Value(NamedTuple):
    """A node seen as an array of some shape: axis i of the node is axis dims[i], and the rest repeat."""

    node: Node
    dims: tuple[int, ...]
    shape: Shape

    def placed(self, axes: Sequence[int] | dict[int, int], shape: Sequence[int]) -> "Value":
        """Axis i becomes axis axes[i] of a new shape."""
        return Value(self.node, tuple(axes[dim] for dim in self.dims), tuple(shape))

    @property
    def is_known(self) -> bool:
        return self.node.kind in ("constant", "given") and isinstance(self.node.detail, np.generic | np.ndarray)

    def known(self) -> np.ndarray:
        """The numbers, with length 1 along the axes that repeat."""
        array = np.reshape(self.node.detail, self.node.shape).transpose(np.argsort(self.dims))
        return array.reshape([size if axis in self.dims else 1 for axis, size in enumerate(self.shape)])

    def equals(self, number: float) -> bool:
        return self.node.kind == "constant" and self.node.detail == number


def whole(node: Node) -> Value:
    return Value(node, tuple(range(len(node.shape))), node.shape)


def long_axes(shape: Shape) -> tuple[int, ...]:
    return tuple(axis for axis, size in enumerate(shape) if size != 1)


def with_length(shape: Shape, axis: int, length: int) -> Shape:
    return (*shape[:axis], length, *shape[axis + 1 :])


class Graph:
    """Builds nodes, each distinct one once."""

    def __init__(self) -> None:
        self._nodes: dict[Any, Node] = {}
        self._rows: dict[tuple[Node, int, int], Value] = {}

    def make(
        self, kind: str, shape: Shape, dtype: Any, detail: Any, operands: Sequence[Value] = (), key: Any = None
    ) -> Value:
        dims = long_axes(shape)
        squeezed = tuple(shape[axis] for axis in dims)
        identity = kind, squeezed, np.dtype(dtype), detail if key is None else key, tuple(operands)
        if identity not in self._nodes:
            self._nodes[identity] = Node(kind, squeezed, np.dtype(dtype), detail, tuple(operands))
        return Value(self._nodes[identity], dims, tuple(shape))

    def given(self, array: Any, dtype: Any) -> Value:
        shape = np.shape(array)
        if not isinstance(array, int | float | np.generic | np.ndarray):
            return self.make("given", shape, dtype, array, key=id(array))
        array = np.asarray(array, dtype)
        content = array.tobytes()
        if array.size and content == array.flat[0].tobytes() * array.size:
            return self.make("constant", (), dtype, array.flat[0], key=content[: array.itemsize])._replace(shape=shape)
        return self.make("given", shape, dtype, array, key=content)

    def repeated(self, array: np.ndarray, dtype: Any, shape: Shape) -> Value:
        return self.given(array, dtype)._replace(shape=tuple(shape))

    def map(self, primitive: Any, parameters: tuple[Any, ...], operands: Sequence[Value], dtype: Any) -> Value:
        """An elementwise operation, over only the axes along which an operand varies."""
        shape = np.broadcast_shapes(*(operand.shape for operand in operands))
        if (same := _unchanged(primitive, operands)) is not None and same.node.dtype == dtype:
            return same._replace(shape=shape)
        if all(operand.is_known for operand in operands):
            with np.errstate(all="ignore"):
                result = ELEMENTWISE[primitive.name](*(operand.known() for operand in operands))
            return self.repeated(result, dtype, shape)
        used = sorted({dim for operand in operands for dim in operand.dims})
        space, axes = (tuple(shape[axis] for axis in used), {axis: position for position, axis in enumerate(used)})
        node = self.make(
            "map", space, dtype, (primitive, parameters), [operand.placed(axes, space) for operand in operands]
        )
        return node.placed(used, shape)

    def join(self, parts: Sequence[Value], axis: int) -> Value:
        parts = [part for part in parts if part.shape[axis]] or parts[:1]
        shape = with_length(parts[0].shape, axis, sum(part.shape[axis] for part in parts))
        if len(parts) == 1:
            return parts[0]
        if all(part.is_known for part in parts):
            common = np.broadcast_shapes(*(with_length(part.known().shape, axis, 1) for part in parts))
            arrays = [np.broadcast_to(part.known(), with_length(common, axis, part.shape[axis])) for part in parts]
            return self.repeated(np.concatenate(arrays, axis), parts[0].node.dtype, shape)
        used = sorted({axis, *(dim for part in parts for dim in part.dims)})
        axes = {each: position for position, each in enumerate(used)}
        placed = [part.placed(axes, [part.shape[each] for each in used]) for part in parts]
        return self.make("join", tuple(shape[each] for each in used), parts[0].node.dtype, axes[axis], placed).placed(
            used, shape
        )

    def cut(self, value: Value, axis: int, start: int, stop: int) -> Value:
        shape = with_length(value.shape, axis, stop - start)
        if axis not in value.dims or shape == value.shape:
            return value._replace(shape=shape)
        if value.is_known:
            return self.repeated(value.known().take(range(start, stop), axis), value.node.dtype, shape)
        node, dim = value.node, value.dims.index(axis)
        part = self._row(node, dim, start) if stop - start == 1 else self._view(node, dim, start, stop)
        return part.placed(value.dims, shape)

    def _view(self, node: Node, dim: int, start: int, stop: int) -> Value:
        base, index = (
            (node.operands[0].node, list(node.detail))
            if node.kind == "view"
            else (node, [(0, size) for size in node.shape])
        )
        axis = long_axes(tuple(high - low for low, high in index))[dim]
        index[axis] = (index[axis][0] + start, index[axis][0] + stop)
        return self.make("view", with_length(node.shape, dim, stop - start), node.dtype, tuple(index), [whole(base)])

    def _row(self, node: Node, dim: int, row: int) -> Value:
        if (node, dim, row) in self._rows:
            return self._rows[node, dim, row]

        def sources(item: tuple[Node, int]) -> list[tuple[Node, int]]:
            node, dim = item
            if node.kind != "map" or (node, dim, row) in self._rows:
                return []
            return [(each.node, each.dims.index(dim)) for each in node.operands if dim in each.dims]

        budget = ROW_BUDGET if np.prod(node.shape) >= LARGE else SMALL_ROW_BUDGET
        needed = postorder([(node, dim)], sources)
        if node.kind == "map" and (node.shape[dim] > LONGEST_SPLIT or len(needed) * node.shape[dim] > budget):
            self._rows[node, dim, row] = self._view(node, dim, row, row + 1)
        else:
            for each, along in needed:
                if (each, along, row) not in self._rows:
                    self._rows[each, along, row] = self._own_row(each, along, row)
        return self._rows[node, dim, row]

    def _own_row(self, node: Node, dim: int, row: int) -> Value:
        if node.kind == "map":
            primitive, parameters = node.detail
            return self.map(
                primitive, parameters, [self.cut(each, dim, row, row + 1) for each in node.operands], node.dtype
            )
        if node.kind == "join" and node.detail == dim:
            for part in node.operands:
                if row < part.shape[dim]:
                    return self.cut(part, dim, row, row + 1)
                row -= part.shape[dim]
        if node.kind == "join" and node.shape[dim] <= LONGEST_SPLIT:
            return self.join([self.cut(part, dim, row, row + 1) for part in node.operands], node.detail)
        if node.kind == "view" and len(base := node.operands[0].node.shape) == len(node.shape):
            value = self.cut(node.operands[0], dim, node.detail[dim][0] + row, node.detail[dim][0] + row + 1)
            for axis in range(len(base)):
                value = value if axis == dim else self.cut(value, axis, *node.detail[axis])
            return value
        if whole(node).is_known:
            return self.cut(whole(node), dim, row, row + 1)
        return self._view(node, dim, row, row + 1)


def _unchanged(primitive: Any, operands: Sequence[Value]) -> Value | None:
    """The operand that is the result, for x + 0, x · 1 and a choice that is already made."""
    if primitive in (lax.and_p, lax.or_p) and operands[0].node.dtype == bool:
        for index, operand in enumerate(operands):
            if operand.node.kind == "constant":
                return operands[index if operand.node.detail == (primitive is lax.or_p) else 1 - index]
    if primitive is lax.select_n_p and len({(each.node, each.dims) for each in operands[1:]}) == 1:
        return operands[1]
    if primitive is lax.select_n_p and operands[0].node.kind == "constant":
        return operands[1 + int(operands[0].node.detail)]
    neutral = {lax.add_p: 0, lax.sub_p: 0, lax.mul_p: 1, lax.div_p: 1}.get(primitive)
    if neutral is not None and operands[1].equals(neutral):
        return operands[0]
    if primitive in (lax.add_p, lax.mul_p) and operands[0].equals(neutral or 0):
        return operands[1]
    return None
