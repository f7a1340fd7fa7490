"""From a jaxpr to a `Graph`: one rule for each of JAX's primitives that the mechanics use."""

from collections.abc import Callable, Sequence
from functools import reduce
from math import inf, prod
from typing import Any, NamedTuple

import numpy as np
from jax.extend import core

from ...study.quantities.traversal import postorder
from .graph import FIXED, Graph, Node, Shape, View, buffer, once_filled, put, whole, with_length
from .operations import FOLDED

_CALLS = {"jit": "jaxpr", "pjit": "jaxpr", "closed_call": "call_jaxpr", "custom_jvp_call": "call_jaxpr"}
_FOLDS = {"sum": ("add", 0.0), "max": ("max", -inf), "min": ("min", inf), "and": ("min", 1.0), "or": ("max", 0.0)}
# Up to these lengths a sum and a scan are written out, and so join the loops around them.
SHORT_SUM, SHORT_SCAN, SHORT_BODY = 4, 4, 400
LONGEST_CUMSUM = 256


class UnsupportedError(Exception):
    """The function needs something that only JAX can compile."""


class Loop(NamedTuple):
    """The carry has two halves, of which each step reads one and writes the other."""

    # Single numbers: the step's row, the half that it reads and the half that it writes.
    counters: tuple[View, View, View]
    # The buffers that all steps share.
    stores: list[View]
    body: list[View]
    # A scan's length and direction, or else whether to go on.
    length: int = 0
    reverse: bool = False
    test: View | None = None


def without(shape: Shape, axes: Sequence[int]) -> Shape:
    return tuple(size for axis, size in enumerate(shape) if axis not in axes)


class Translator:
    def __init__(self, unroll: bool) -> None:
        # Depth 0 is what all tiles share.
        self.graph, self.depth, self.unroll = Graph(), 1, unroll
        self._calls: dict[Any, list[View]] = {}

    def run(self, closed: Any, arguments: Sequence[View]) -> list[View]:
        jaxpr, graph = getattr(closed, "jaxpr", closed), self.graph
        values = dict(zip(jaxpr.invars, arguments, strict=True))
        values.update(zip(jaxpr.constvars, map(graph.table, getattr(closed, "consts", ())), strict=True))

        def read(var: Any) -> View:
            return graph.table(var.val) if isinstance(var, core.Literal) else values[var]

        for eqn in jaxpr.eqns:
            results = self._apply(eqn, [read(var) for var in eqn.invars])
            values.update(zip(eqn.outvars, [results] if isinstance(results, View) else results, strict=True))
        return [read(var) for var in jaxpr.outvars]

    def _apply(self, eqn: Any, operands: list[View]) -> View | list[View]:
        name, avals = eqn.primitive.name, [var.aval for var in eqn.outvars]
        if name in _CALLS:
            key = (called := eqn.params[_CALLS[name]]), self.depth, *operands
            if key not in self._calls:
                self._calls[key] = self.run(called, operands)
            return self._calls[key]
        if all(0 in aval.shape for aval in avals):
            return [self.graph.number(0, aval.shape) for aval in avals]
        shape, kind = avals[0].shape, avals[0].dtype.kind
        inexact = kind not in "bi" and avals[0].dtype != np.float64
        if inexact or (name in ("and", "or", "not") and kind != "b") or (name in ("div", "pow") and kind != "f"):
            raise UnsupportedError(f"{name} of {avals[0].dtype}")
        rule: Callable[..., View | list[View]] | None = getattr(self, f"_rule_{name}", None)
        if rule is not None:
            return rule(shape, *operands, **eqn.params)
        if name in FOLDED:
            return self.graph.map(name, shape, *operands)
        if name.startswith("reduce_") and name[7:] in _FOLDS and (name[7:] not in ("and", "or") or kind == "b"):
            return self._fold(*_FOLDS[name[7:]], operands[0], eqn.params["axes"])
        if name == "convert_element_type":
            before = eqn.invars[0].aval.dtype.kind
            if kind == "b" and before != "b":
                return self.graph.map("ne", shape, operands[0], self.graph.number(0))
            return self.graph.map("trunc", shape, operands[0]) if (before, kind) == ("f", "i") else operands[0]
        raise UnsupportedError(name)

    def _rule_copy(self, shape: Shape, value: View, **_: Any) -> View:
        return value

    _rule_stop_gradient = _rule_copy

    def _rule_add_any(self, shape: Shape, first: View, second: View) -> View:
        return self.graph.map("add", shape, first, second)

    def _rule_div(self, shape: Shape, top: View, bottom: View) -> View:
        if set(bottom.axes) < set(top.axes):
            # A divisor that repeats is inverted once.
            return self.graph.map("mul", shape, top, self.graph.map("div", shape, self.graph.number(1), bottom))
        return self.graph.map("div", shape, top, bottom)

    def _rule_square(self, shape: Shape, value: View) -> View:
        return self.graph.map("mul", shape, value, value)

    def _rule_one_minus_square(self, shape: Shape, value: View) -> View:
        one = self.graph.number(1, shape)
        return self.graph.map("mul", shape, *(self.graph.map(each, shape, one, value) for each in ("add", "sub")))

    def _rule_rsqrt(self, shape: Shape, value: View, **_: Any) -> View:
        return self._rule_integer_pow(shape, self.graph.map("sqrt", shape, value), -1)

    def _rule_integer_pow(self, shape: Shape, value: View, y: int) -> View:
        power = one = self.graph.number(1, shape)
        for bit in f"{abs(y):b}":
            power = self._rule_square(shape, power)
            power = self.graph.map("mul", shape, power, value) if bit == "1" else power
        return self.graph.map("div", shape, one, power) if y < 0 else power

    def _rule_clamp(self, shape: Shape, low: View, value: View, high: View) -> View:
        return self.graph.map("min", shape, self.graph.map("max", shape, value, low), high)

    def _rule_select_n(self, shape: Shape, which: View, *cases: View) -> View:
        if len(cases) != 2:
            raise UnsupportedError("a choice among more than two")
        return self.graph.map("select", shape, which, *cases)

    def _rule_iota(self, _: Shape, shape: Shape, dimension: int, **__: Any) -> View:
        return self.graph.table(np.arange(shape[dimension])).placed([dimension], shape)

    def _rule_broadcast_in_dim(self, _: Shape, value: View, shape: Shape, broadcast_dimensions: Any, **__: Any) -> View:
        return value.placed(broadcast_dimensions, shape)

    def _rule_transpose(self, shape: Shape, value: View, permutation: Sequence[int]) -> View:
        return value.placed({old: new for new, old in enumerate(permutation)}, shape)

    def _rule_reshape(self, shape: Shape, value: View, dimensions: Any = None, **_: Any) -> View:
        if dimensions is not None:
            value = self._rule_transpose(tuple(value.shape[axis] for axis in dimensions), value, dimensions)
        return self.graph.reshape(value, shape)

    def _rule_squeeze(self, shape: Shape, value: View, **_: Any) -> View:
        return self.graph.reshape(value, shape)

    def _rule_slice(self, shape: Shape, value: View, start_indices: Any, strides: Any, **_: Any) -> View:
        for axis, start in enumerate(start_indices):
            if shape[axis] != value.shape[axis]:
                value = value.cut(axis, int(start), shape[axis], int(strides[axis]) if strides else 1)
        return value

    def _rule_rev(self, shape: Shape, value: View, dimensions: Sequence[int]) -> View:
        return reduce(lambda view, axis: view.cut(axis, shape[axis] - 1, shape[axis], -1), dimensions, value)

    def _rule_split(self, shape: Shape, value: View, sizes: Sequence[int], axis: int) -> list[View]:
        return [
            value.cut(axis, int(stop - size), int(size)) for size, stop in zip(sizes, np.cumsum(sizes), strict=True)
        ]

    def _rule_concatenate(self, shape: Shape, *parts: View, dimension: int) -> View:
        return self.graph.join(parts, dimension)

    def _rule_stack(self, shape: Shape, *parts: View, axis: int) -> View:
        return self.graph.join([self.graph.reshape(part, with_length(shape, axis, 1)) for part in parts], axis)

    def _rule_unstack(self, shape: Shape, value: View, axis: int) -> list[View]:
        return [self.graph.reshape(value.cut(axis, row, 1), shape) for row in range(value.shape[axis])]

    def _rule_pad(self, shape: Shape, value: View, fill: View, padding_config: Any) -> View:
        if any(low < 0 or high < 0 or between for low, high, between in padding_config):
            raise UnsupportedError("padding inside")
        if 0 in value.shape:
            return fill._replace(shape=shape)
        for axis, (low, high, _) in enumerate(padding_config):
            before, after = (fill._replace(shape=with_length(value.shape, axis, int(length))) for length in (low, high))
            value = self.graph.join([before, value, after], axis)
        return value

    def _fold(self, name: str, start: float, value: View, axes: Sequence[int]) -> View:
        shape = without(value.shape, axes)
        if 0 in value.shape:
            return self.graph.number(start, shape)
        for axis in sorted(axes):
            if value.shape[axis] <= SHORT_SUM:
                rows = [self._one_row(value, axis, row) for row in range(value.shape[axis])]
                value = reduce(lambda first, second: self.graph.map(name, first.shape, first, second), rows)
            else:
                value = self.graph.reduce(name, value, axis)
        return self.graph.reshape(value, shape)

    def _one_row(self, value: View, axis: int, row: int, reach: int = 3) -> View:
        """Computed on its own where that is simple, so that the array of all the rows is not needed."""
        if not reach or value.node.kind != "map" or value.node.detail not in ("mul", "add") or axis not in value.axes:
            return value.cut(axis, row, 1)
        operands = (
            self._one_row(each.through(value), axis, row, reach - 1 if self.unroll else 0)
            for each in value.node.operands
        )
        return self.graph.map(value.node.detail, with_length(value.shape, axis, 1), *operands)

    def _rule_cumsum(self, shape: Shape, value: View, axis: int, reverse: bool) -> View:
        if shape[axis] > LONGEST_CUMSUM:
            raise UnsupportedError("a long cumulative sum")
        sums, order = [self.graph.number(0)], -1 if reverse else 1
        for row in range(shape[axis])[::order]:
            sums.append(self.graph.map("add", with_length(shape, axis, 1), sums[-1], value.cut(axis, row, 1)))
        return self.graph.join(sums[1:][::order], axis)

    def _rule_dot_general(self, shape: Shape, *factors: View, dimension_numbers: Any, **_: Any) -> View:
        (summed, batched), views = dimension_numbers, []
        lengths = tuple(factors[0].shape[axis] for axis in summed[0])
        # The batch axes are the cases. They are computed last, where the vectors are, and seen first.
        batch = len(batched[0])
        inner, following = lengths + shape[batch:] + shape[:batch], len(lengths)
        for factor, own_summed, own_batched in zip(factors, summed, batched, strict=True):
            places = {axis: place for place, axis in enumerate(own_summed)}
            places |= {axis: len(inner) - batch + place for place, axis in enumerate(own_batched)}
            free = [axis for axis in range(len(factor.shape)) if axis not in places]
            views.append(factor.placed(places | {axis: following + place for place, axis in enumerate(free)}, inner))
            following += len(free)
        if 0 in lengths:
            return self.graph.number(0, shape)
        total = self._fold("add", 0.0, self.graph.map("mul", inner, *views), range(len(lengths)))
        return total.placed([*range(batch, len(shape)), *range(batch)], shape)

    def _inside(self, index: View, highest: int) -> View:
        """An index that no value, not even NaN, can take outside of its array."""
        graph, shape = self.graph, index.shape
        above = graph.map("select", shape, graph.map("gt", shape, index, graph.number(0)), graph.number(0), index)
        return graph.map("min", shape, above, graph.number(highest))

    def _rule_dynamic_slice(self, shape: Shape, value: View, *starts: View, **_: Any) -> View:
        for axis, start in enumerate(starts):
            if shape[axis] not in (1, value.shape[axis]):
                raise UnsupportedError("a slice of several rows at an unknown place")
            if shape[axis] != value.shape[axis]:
                value = self.graph.row(value, self._inside(start, value.shape[axis] - 1), axis)
        return value

    def _rule_gather(
        self, shape: Shape, value: View, indices: View, dimension_numbers: Any, slice_sizes: Any, mode: Any, **_: Any
    ) -> View:
        graph, numbers = self.graph, dimension_numbers
        if mode.name not in ("CLIP", "PROMISE_IN_BOUNDS"):
            raise UnsupportedError("a gather that fills in")
        batch = [axis for axis in range(len(shape)) if axis not in numbers.offset_dims]
        sliced = [
            axis
            for axis in range(len(value.shape))
            if axis not in (*numbers.collapsed_slice_dims, *numbers.operand_batching_dims)
        ]
        places = dict(zip(sliced, numbers.offset_dims, strict=True))
        places |= {
            own: batch[axis]
            for own, axis in zip(numbers.operand_batching_dims, numbers.start_indices_batching_dims, strict=True)
        }
        varying = value.axes
        value = graph.contiguous(
            value._replace(shape=tuple(size if axis in varying else 1 for axis, size in enumerate(value.shape)))
        )
        offsets = graph.number(0, shape)
        for component, axis in enumerate(numbers.start_index_map):
            if axis in varying:
                start = self._inside(
                    indices.cut(len(batch), component, 1), value.shape[axis] - slice_sizes[axis]
                ).placed(batch, shape)
                offsets = graph.map(
                    "add", shape, offsets, graph.map("mul", shape, start, graph.number(prod(value.shape[axis + 1 :])))
                )
        index = tuple(
            (places[axis], 0, 1) if axis in places and shape[places[axis]] > 1 else (FIXED, 0, 0) for axis in value.axes
        )
        view = View(value.node, index, shape)
        return view if offsets.equals(0) else graph.take(view, offsets)

    def _rule_custom_linear_solve(self, _: Shape, *operands: View, const_lengths: Any, jaxprs: Any) -> list[View]:
        """The operators beside `solve` are there only for differentiation, which is over."""
        start = const_lengths.matvec + const_lengths.vecmat
        return self.run(jaxprs.solve, [*operands[start : start + const_lengths.solve], *operands[sum(const_lengths) :]])

    def _rule_scan(self, _: Shape, *operands: View, jaxpr: Any, length: int, reverse: bool, **more: Any) -> list[View]:
        fixed, carry, rows = _three(operands, *_scan_counts(more))
        graph, avals = self.graph, [var.aval for var in getattr(jaxpr, "jaxpr", jaxpr).outvars[len(carry) :]]

        def step(carry: list[View], row: View) -> tuple[list[View], list[View]]:
            results = self.run(jaxpr, [*fixed, *carry, *(_without_first(graph.row(each, row)) for each in rows)])
            return results[: len(carry)], [_with_first(each) for each in results[len(carry) :]]

        if length <= 1 or (self.unroll and length <= SHORT_SCAN and _size(jaxpr) <= SHORT_BODY):
            kept: dict[int, list[View]] = {}
            for row in range(length)[:: -1 if reverse else 1]:
                carry, kept[row] = step(carry, graph.number(row))
            return carry + [
                graph.number(0, (length, *aval.shape))
                if 0 in (length, *aval.shape)
                else graph.join([kept[row][number] for row in range(length)], 0)
                for number, aval in enumerate(avals)
            ]
        return self._loop(carry, [(length, *aval.shape) for aval in avals], step, length=length, reverse=reverse)

    def _rule_while(
        self, _: Shape, *operands: View, cond_jaxpr: Any, body_jaxpr: Any, cond_nconsts: int, body_nconsts: int
    ) -> list[View]:
        for_test, for_body, start = _three(operands, cond_nconsts, body_nconsts)

        def test(carry: list[View]) -> View:
            (goes_on,) = self.run(cond_jaxpr, [*for_test, *carry])
            return self._fold(*_FOLDS["or"], goes_on, range(len(goes_on.shape))) if goes_on.shape else goes_on

        def step(carry: list[View], _: View) -> tuple[list[View], list[View]]:
            """Under `vmap` the test has the carries' first axes, and a row that has finished stays as it is."""
            (goes_on,), following = self.run(cond_jaxpr, [*for_test, *carry]), self.run(body_jaxpr, [*for_body, *carry])
            if goes_on.shape:
                masks = [goes_on.placed(range(len(goes_on.shape)), each.shape) for each in carry]
                following = [
                    self.graph.map("select", each[1].shape, *each) for each in zip(masks, carry, following, strict=True)
                ]
            return following, []

        return self._loop(start, [], step, test)

    def _loop(
        self,
        start: list[View],
        kept_shapes: list[Shape],
        step: Callable[[list[View], View], tuple[list[View], list[View]]],
        test: Callable[[list[View]], View] | None = None,
        **extent: Any,
    ) -> list[View]:
        graph, outer = self.graph, self.depth
        self.depth = inner = outer + 1
        row, reading, writing = (buffer((), inner) for _ in range(3))
        halves, kept = (
            [buffer((2, *each.shape), outer) for each in start],
            [buffer(shape, outer) for shape in kept_shapes],
        )
        current = [_without_first(graph.row(each, reading)) for each in halves]
        goes_on, (following, rows) = test and test(current), step(current, row)
        self.depth = outer
        pairs = [(graph.row(half, writing), _with_first(each)) for half, each in zip(halves, following, strict=True)]
        pairs += [(graph.row(store, row), each) for store, each in zip(kept, rows, strict=True)]
        body = [put(target, each, inner) for target, each in pairs if 0 not in each.shape]
        first = [
            put(half.cut(0, 0, 1), _with_first(each), outer)
            for half, each in zip(halves, start, strict=True)
            if 0 not in each.shape
        ]
        roots = [each.node for each in (*body, *filter(None, [goes_on]))]
        reached = postorder(roots, lambda node: [each.node for each in node.operands] if node.depth == inner else [])
        loop = Loop((row, reading, writing), halves + kept, body, test=goes_on, **extent)
        done = whole(Node("loop", (), loop, (*first, *(whole(node) for node in reached if node.depth < inner)), outer))
        return [
            graph.number(0, each.shape) if 0 in each.shape else once_filled(each, [done], outer)
            for each in current + kept
        ]


def _with_first(view: View) -> View:
    return view.placed(range(1, len(view.shape) + 1), (1, *view.shape))


def _without_first(view: View) -> View:
    return view.placed(range(-1, len(view.shape) - 1), view.shape[1:])


def _three(items: Sequence[View], first: int, second: int) -> tuple[list[View], list[View], list[View]]:
    return list(items[:first]), list(items[first : first + second]), list(items[first + second :])


def _scan_counts(parameters: dict[str, Any]) -> tuple[int, int]:
    """Of the operands that are constant, and of those that are carried. JAX has described them in two ways."""
    if "ft_in" in parameters:
        constant, carried, _ = map(len, parameters["ft_in"].unpack())
        return constant, carried
    return parameters["num_consts"], parameters["num_carry"]


def _size(closed: Any) -> int:
    """Equations, with those of inner loops as too many to repeat."""
    return sum(
        SHORT_BODY
        if eqn.primitive.name in ("scan", "while")
        else sum(map(_size, core.jaxprs_in_params(eqn.params))) or 1
        for eqn in getattr(closed, "jaxpr", closed).eqns
    )
