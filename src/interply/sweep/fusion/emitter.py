"""From a `Graph` back to JAX, with the elementwise nodes of each shape and stage as one loop."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax

from ...study.quantities.traversal import postorder
from .graph import Node, Shape, Value, whole
from .loop import as_float, from_float, one_loop


def emit(results: Sequence[Value]) -> list[Any]:
    nodes = postorder([value.node for value in results], lambda node: [each.node for each in node.operands])
    # Stages count back from the results. Each node runs as late as it can, beside its first consumer.
    stage: dict[Node, int] = defaultdict(int)
    for node in reversed(nodes):
        for operand in node.operands:
            stage[operand.node] = max(stage[operand.node], stage[node] + (not _inside(node, operand)))
    kept = {value.node for value in results}
    groups: dict[tuple[int, Shape | None], list[Node]] = defaultdict(list)
    for node in nodes:
        kept.update(each.node for each in node.operands if not _inside(node, each) or stage[each.node] != stage[node])
        groups[stage[node], node.shape if node.kind == "map" else None].append(node)
    arrays = _Arrays()
    for (_, shape), group in sorted(groups.items(), key=lambda entry: -entry[0][0]):
        if shape is None:
            for node in group:
                arrays.compute(node)
        else:
            arrays.fuse(group, [node for node in group if node in kept])
    return [arrays.of(value) for value in results]


def _inside(consumer: Node, operand: Value) -> bool:
    """Whether an operand can be computed in its consumer's loop."""
    return consumer.kind == operand.node.kind == "map" and operand == whole(operand.node)


def _order(value: Value) -> tuple[int, ...]:
    return tuple(np.argsort(value.dims).tolist())


def _repeat(array: Any, value: Value) -> Any:
    return lax.broadcast_in_dim(array, value.shape, sorted(value.dims))


class _Input(NamedTuple):
    """A node's array, transposed and reshaped."""

    node: Node
    order: tuple[int, ...]
    shape: Shape


def _reading(value: Value) -> tuple[_Input, list[tuple[int, int]] | None]:
    """What to pass to a loop for an operand, and the box to slice from it there, if any."""
    node = value.node
    if node.kind == "view" and value == whole(node):
        # A single index is absorbed into the next axis, which leaves a slice of the wanted shape.
        base, shape, box, rows, offset = node.operands[0], [], [], 1, 0
        for size, (start, stop) in zip(base.shape, node.detail, strict=True):
            rows, offset = rows * size, offset * size + start
            if stop - start > 1:
                shape.append(rows)
                box.append((offset, offset + stop - start))
                rows, offset = 1, 0
        if rows == 1:
            return _Input(base.node, base.dims, tuple(shape)), box
    return _Input(node, _order(value), tuple(node.shape[dim] for dim in _order(value))), None


class _Arrays:
    def __init__(self) -> None:
        self.arrays: dict[Node, Any] = {}
        # What a loop has written, before it is given its own type back.
        self.floats: dict[Node, Any] = {}

    def of(self, value: Value) -> Any:
        node = value.node
        return _repeat(
            node.detail if node.kind == "constant" else lax.transpose(self.arrays[node], _order(value)), value
        )

    def compute(self, node: Node) -> None:
        if node.kind == "call":
            self.arrays[node] = node.detail(*map(self.of, node.operands))
        elif node.kind == "join":
            self.arrays[node] = lax.concatenate([self.of(each) for each in node.operands], node.detail)
        elif node.kind == "given":
            self.arrays[node] = lax.reshape(jnp.asarray(node.detail, node.dtype), node.shape)
        elif node.kind != "constant":
            base = self.arrays[node.operands[0].node]
            part = base[node.detail] if node.kind == "item" else lax.slice(base, *zip(*node.detail, strict=True))
            self.arrays[node] = lax.reshape(part, node.shape)

    def fuse(self, nodes: list[Node], wanted: list[Node]) -> None:
        members = set(nodes)
        outside = dict.fromkeys(each for node in nodes for each in node.operands if each.node not in members)
        readings = {each: _reading(each) for each in outside if each.node.kind != "constant"}
        inputs = list(dict.fromkeys(source for source, _ in readings.values()))

        def body(*arrays: Any) -> list[Any]:
            given = dict(zip(inputs, arrays, strict=True))
            values = {each: self.of(each) for each in outside if each not in readings}
            for each, (source, box) in readings.items():
                array = (
                    _repeat(given[source], each) if box is None else lax.slice(given[source], *zip(*box, strict=True))
                )
                values[each] = from_float(array, each.node.dtype)
            for node in nodes:
                primitive, parameters = node.detail
                values[whole(node)] = primitive.bind(*(values[each] for each in node.operands), **dict(parameters))
            return [values[whole(node)] for node in wanted]

        floats = [self.floats[node] if node in self.floats else as_float(self.arrays[node]) for node, _, _ in inputs]
        passed = [
            lax.reshape(lax.transpose(array, each.order), each.shape)
            for array, each in zip(floats, inputs, strict=True)
        ]
        for node, array in zip(wanted, one_loop(body, passed, nodes[0].shape, len(wanted)), strict=True):
            self.floats[node], self.arrays[node] = array, from_float(array, node.dtype)
