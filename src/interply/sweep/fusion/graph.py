"""A graph of array operations, in which broadcasts, slices, transposes and axes of length 1 cost nothing.

Everything is a float64: truth is 1 or 0, and integers are whole numbers.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod
from typing import Any, NamedTuple

import numpy as np

from .operations import FOLDED

Shape = tuple[int, ...]
# For one axis of a node: the axis of the view that runs along it, or FIXED; the first index; and the step.
Index = tuple[int, int, int]
FIXED = -1
# Larger arrays of known numbers are computed when the code runs, and not stored with it.
LARGEST_TABLE = 2**16


@dataclass(eq=False, slots=True, repr=False)
class Node:
    """An array without its axes of length 1. What `detail` holds depends on the kind:

    constant: a number. table: an array. buffer: nothing; others fill it. map: an elementwise operation's name.
    take: nothing; its operands are an offset and the view that it shifts. reduce: an operation's name; it folds the
    first axis of an operand, or of the product of two. put: the view that its operand is copied to. alias: a view,
    which is complete once the operands are. reshape: nothing. row: nothing; its operands are a view and an index
    into that view's first axis. loop: a `Loop`.
    """

    kind: str
    shape: Shape
    detail: Any = None
    operands: tuple["View", ...] = ()
    # The number of loops around it. What does not change in a loop stays outside of it.
    depth: int = 0


class View(NamedTuple):
    """A node seen as an array of some shape. It repeats along the axes that no index names."""

    node: Node
    walk: tuple[Index, ...]
    shape: Shape

    @property
    def axes(self) -> list[int]:
        return [axis for axis, _, _ in self.walk if axis != FIXED]

    @property
    def is_whole(self) -> bool:
        return self.shape == self.node.shape and all(each == (dim, 0, 1) for dim, each in enumerate(self.walk))

    def placed(self, axes: Sequence[int] | dict[int, int], shape: Sequence[int]) -> "View":
        """Axis i becomes axis axes[i] of a new shape."""
        index = tuple([each if each[0] == FIXED else (axes[each[0]], each[1], each[2]) for each in self.walk])
        return View(self.node, index, tuple(shape))

    def cut(self, axis: int, start: int, count: int, step: int = 1) -> "View":
        def moved(own: int, first: int, stride: int) -> Index:
            if own != axis:
                return own, first, stride
            return (axis, first + start * stride, stride * step) if count > 1 else (FIXED, first + start * stride, 0)

        view = View(self.node, tuple([moved(*each) for each in self.walk]), with_length(self.shape, axis, count))
        return _within_one_part(view) if count and self.node.kind == "alias" else view

    def through(self, outer: "View") -> "View":
        """This operand of a node, as that view of the node sees it."""
        index = []
        for axis, start, step in self.walk:
            seen, first, stride = (FIXED, 0, 0) if axis == FIXED else outer.walk[axis]
            index.append((seen, start + step * first, step * stride))
        return View(self.node, tuple(index), outer.shape)

    def known(self) -> np.ndarray | None:
        """The numbers, with length 1 along the axes that repeat."""
        if self.node.kind not in ("constant", "table"):
            return None
        rank = len(self.shape)
        index = [
            start
            if axis == FIXED
            else start + step * np.arange(self.shape[axis]).reshape((-1,) + (1,) * (rank - 1 - axis))
            for axis, start, step in self.walk
        ]
        values = np.asarray(np.asarray(self.node.detail)[tuple(index)])
        return values.reshape((1,) * (rank - values.ndim) + values.shape)

    def equals(self, number: float) -> bool:
        return self.node.kind == "constant" and self.node.detail == number


class Part(NamedTuple):
    """A stretch of a joined array: along which of the node's axes it lies, where, and what it holds."""

    axis: int
    start: int
    view: View


class Joined(NamedTuple):
    view: View
    parts: tuple[Part, ...] = ()


def _within_one_part(view: View) -> View:
    """A slice of a joined array is taken from what was joined, which may spare the joining."""
    for part in view.node.detail.parts:
        axis, first, step = view.walk[part.axis]
        last = first + (0 if axis == FIXED else step * (view.shape[axis] - 1))
        if part.start <= min(first, last) and max(first, last) < part.start + part.view.shape[part.axis]:
            index = (*view.walk[: part.axis], (axis, first - part.start, step), *view.walk[part.axis + 1 :])
            inner = part.view.through(view._replace(walk=index))
            return _within_one_part(inner) if inner.node.kind == "alias" else inner
    return view


def long_axes(shape: Shape) -> list[int]:
    return [axis for axis, size in enumerate(shape) if size != 1]


def with_length(shape: Shape, axis: int, length: int) -> Shape:
    return (*shape[:axis], length, *shape[axis + 1 :])


def seen(node: Node, axes: Sequence[int], shape: Shape) -> View:
    return View(node, tuple([(axis, 0, 1) for axis in axes]), shape)


def whole(node: Node) -> View:
    return seen(node, range(len(node.shape)), node.shape)


def narrowed(view: View, axes: Sequence[int]) -> View:
    """With only these axes, which must include all that it varies along."""
    return view.placed({axis: place for place, axis in enumerate(axes)}, [view.shape[axis] for axis in axes])


def buffer(shape: Shape, depth: int = 0) -> View:
    axes = long_axes(shape)
    return seen(Node("buffer", tuple(shape[axis] for axis in axes), depth=depth), axes, shape)


def put(target: View, source: View, depth: int) -> View:
    axes = long_axes(target.shape)
    target = narrowed(target, axes)
    return whole(
        Node(
            "put",
            target.shape,
            target,
            (source.placed({axis: place for place, axis in enumerate(axes)}, target.shape),),
            depth,
        )
    )


def once_filled(view: View, fillers: Sequence[View], depth: int, parts: tuple[Part, ...] = ()) -> View:
    axes = sorted(view.axes)
    inner = narrowed(view, axes)
    return seen(Node("alias", inner.shape, Joined(inner, parts), tuple(fillers), depth), axes, view.shape)


class Graph:
    """Builds nodes, each distinct one once."""

    def __init__(self) -> None:
        self._made: dict[Any, Any] = {}

    def _node(self, kind: str, shape: Shape, detail: Any, operands: tuple[View, ...], key: Any = None) -> Node:
        identity = kind, shape, detail if key is None else key, operands
        if (node := self._made.get(identity)) is None:
            depth = max([each.node.depth for each in operands], default=0)
            node = self._made[identity] = Node(kind, shape, detail, operands, depth)
        return node

    def number(self, value: float, shape: Shape = ()) -> View:
        return View(self._node("constant", (), float(value), (), float(value).hex()), (), shape)

    def table(self, array: Any, shape: Shape | None = None) -> View:
        """Known numbers, repeated to that shape."""
        array = np.asarray(array, float)
        shape = array.shape if shape is None else shape
        if array.size <= 1:
            return self.number(array.item() if array.size else 0.0, shape)
        bits = array.view(np.int64)
        varying = [axis for axis in long_axes(array.shape) if (bits != bits.take([0], axis)).any()]
        array = np.array(array[tuple(slice(None) if axis in varying else 0 for axis in range(array.ndim))], order="C")
        if not varying:
            return self.number(array.item(), shape)
        return seen(self._node("table", array.shape, array, (), array.tobytes()), varying, shape)

    def map(self, name: str, shape: Shape, *operands: View) -> View:
        """An elementwise operation, over only the axes along which an operand varies."""
        if (same := _unchanged(name, operands)) is not None:
            return View(same.node, same.walk, shape)
        used = sorted({axis for each in operands for axis, _, _ in each.walk if axis != FIXED})
        space = tuple([shape[axis] for axis in used])
        if all(each.node.kind in ("constant", "table") for each in operands) and prod(space) <= LARGEST_TABLE:
            with np.errstate(all="ignore"):
                return self.table(FOLDED[name](*(each.known() for each in operands)), shape)
        places = {axis: place for place, axis in enumerate(used)}
        return seen(
            self._node("map", space, name, tuple([each.placed(places, space) for each in operands])), used, shape
        )

    def join(self, parts: Sequence[View], axis: int) -> View:
        parts = [part for part in parts if part.shape[axis]]
        shape = with_length(parts[0].shape, axis, sum(part.shape[axis] for part in parts))
        if all(part[:2] == parts[0][:2] and (len(parts) == 1 or axis not in part.axes) for part in parts):
            return parts[0]._replace(shape=shape)
        used = sorted({axis, *(each for part in parts for each in part.axes)})
        if all(part.node.kind in ("constant", "table") for part in parts):
            least = tuple(size if each in used else 1 for each, size in enumerate(shape))
            arrays = [
                np.broadcast_to(np.asarray(part.known()), with_length(least, axis, part.shape[axis])) for part in parts
            ]
            return self.table(np.concatenate(arrays, axis), shape)
        key = "join", axis, tuple(parts)
        if key not in self._made:
            own, inner, depth = (
                used.index(axis),
                [narrowed(part, used) for part in parts],
                max(part.node.depth for part in parts),
            )
            store, starts = (
                buffer(tuple(shape[each] for each in used), depth),
                np.cumsum([0] + [part.shape[axis] for part in parts]),
            )
            placed = tuple(Part(own, int(start), part) for start, part in zip(starts, inner, strict=False))
            puts = [put(store.cut(own, part.start, part.view.shape[own]), part.view, depth) for part in placed]
            self._made[key] = once_filled(store, puts, depth, placed).placed(used, shape)
        joined: View = self._made[key]
        return joined

    def contiguous(self, view: View) -> View:
        """The same array, as a node of its own that has all of its long axes."""
        axes = long_axes(view.shape)
        node = view.node.detail.view.node if view.node.kind == "alias" and view.node.detail.view.is_whole else view.node
        if narrowed(view, axes).is_whole and node.kind not in ("alias", "row", "constant"):
            return view
        if (key := ("copy", view)) not in self._made:
            store = buffer(view.shape, view.node.depth)
            self._made[key] = once_filled(store, [put(store, view, view.node.depth)], view.node.depth)
        copy: View = self._made[key]
        return copy

    def reshape(self, view: View, shape: Shape) -> View:
        before, after = long_axes(view.shape), long_axes(shape)
        if [view.shape[axis] for axis in before] == [shape[axis] for axis in after]:
            return view.placed(dict(zip(before, after, strict=True)), shape)
        # Axes at the end that stay as they are need not be filled in where the view repeats along them.
        while before and after and view.shape[before[-1]] == shape[after[-1]]:
            if before[-1] not in view.axes:
                inner = self.reshape(
                    view._replace(shape=with_length(view.shape, before[-1], 1)), with_length(shape, after[-1], 1)
                )
                return inner._replace(shape=shape)
            before, after = before[:-1], after[:-1]
        if not view.axes:
            return view._replace(shape=shape)
        if (numbers := view.known()) is not None:
            return self.table(np.broadcast_to(numbers, view.shape).reshape(shape))
        axes = long_axes(shape)
        node = self._node("reshape", tuple(shape[axis] for axis in axes), None, (whole(self.contiguous(view).node),))
        return seen(node, axes, shape)

    def reduce(self, name: str, view: View, axis: int) -> View:
        """That axis is left with a length of 1."""
        shape = with_length(view.shape, axis, 1)
        if axis not in view.axes:
            same = view._replace(shape=shape)
            return self.map("mul", shape, same, self.number(view.shape[axis])) if name == "add" else same
        factors = [view]
        if name == "add" and view.node.kind == "map" and view.node.detail == "mul":
            factors = [each.through(view) for each in view.node.operands]
        kept = sorted(set(view.axes) - {axis})
        operands = tuple(narrowed(each, [axis, *kept]) for each in factors)
        return seen(self._node("reduce", operands[0].shape[1:], name, operands), kept, shape)

    def row(self, view: View, index: View, axis: int = 0) -> View:
        """At an index that is known only when the code runs. That axis is left with a length of 1."""
        shape = with_length(view.shape, axis, 1)
        if index.node.kind == "constant" or axis not in view.axes:
            return view.cut(axis, int(index.node.detail) if axis in view.axes else 0, 1)
        kept = sorted(set(view.axes) - {axis})
        rows = narrowed(view, [axis, *kept])
        return seen(self._node("row", rows.shape[1:], None, (rows, index._replace(shape=()))), kept, shape)

    def take(self, view: View, offsets: View) -> View:
        """Each element from that many places further on in the view's node, which must be contiguous."""
        used = sorted({*view.axes, *offsets.axes})
        operands = narrowed(offsets, used), narrowed(view, used)
        return seen(self._node("take", operands[0].shape, None, operands), used, offsets.shape)


def _unchanged(name: str, operands: Sequence[View]) -> View | None:
    """The operand that is the result, for x + 0, x · 1 and a choice that is already made."""
    first, last = operands[0], operands[-1]
    if name == "select":
        if first.node.kind == "constant":
            return operands[1 + bool(first.node.detail)]
        return last if operands[1][:2] == last[:2] else None
    neutral = _NEUTRAL.get(name)
    if neutral is None:
        return None
    for own, other in ((last, first), (first, last))[: 1 + (name not in ("sub", "div"))]:
        if own.equals(neutral):
            return other
        if name in ("and", "or") and own.node.kind == "constant":
            return own
    return None


_NEUTRAL = {"add": 0, "sub": 0, "mul": 1, "div": 1, "and": 1, "or": 0}
