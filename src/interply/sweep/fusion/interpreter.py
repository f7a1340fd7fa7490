"""From a jaxpr to a `Graph`. What has no rule here is kept as it is."""

from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any, cast

import jax
import numpy as np
from jax import lax
from jax.extend import core
from jax.interpreters import partial_eval

from .emitter import emit
from .graph import ELEMENTWISE, LONGEST_SPLIT, ROW_BUDGET, Graph, Node, Value, long_axes, whole, with_length

_INLINED = {"jit": "jaxpr", "closed_call": "call_jaxpr", "custom_jvp_call": "call_jaxpr"}


def fused(function: Callable[..., Any]) -> Callable[..., Any]:
    """The same function of arrays, to be compiled with `fusion_options` and not transformed any further."""

    def rewritten(*arguments: Any) -> Any:
        traced, shapes = jax.make_jaxpr(function, return_shape=True)(*arguments)
        jaxpr, _ = partial_eval.dce_jaxpr(traced.jaxpr, [True] * len(traced.out_avals), instantiate=True)
        return jax.tree.unflatten(
            jax.tree.structure(shapes), _call(core.ClosedJaxpr(jaxpr, traced.consts), *jax.tree.leaves(arguments))
        )

    return rewritten


def _call(closed: Any, *arrays: Any) -> list[Any]:
    interpreter = _Interpreter()
    given = [interpreter.graph.given(array, aval.dtype) for array, aval in zip(arrays, closed.in_avals, strict=True)]
    return emit(interpreter.run(closed, given))


def _size(jaxpr: Any) -> int:
    """Operations on numbers, counting those of loops as too many to repeat."""
    costs = {"while": ROW_BUDGET, "cond": ROW_BUDGET}
    return sum(
        costs.get(eqn.primitive.name, eqn.primitive.name in ELEMENTWISE)
        + eqn.params.get("length", 1) * sum(map(_size, core.jaxprs_in_params(eqn.params)))
        for eqn in jaxpr.eqns
    )


class _Interpreter:
    def __init__(self) -> None:
        self.graph = Graph()

    def run(self, closed: Any, arguments: Sequence[Value]) -> list[Value]:
        jaxpr, graph = closed.jaxpr, self.graph
        values = dict(zip(jaxpr.invars, arguments, strict=True))
        values |= {
            var: graph.given(const, var.aval.dtype) for var, const in zip(jaxpr.constvars, closed.consts, strict=True)
        }

        def read(var: Any) -> Value:
            literal: Any = var
            return (
                graph.given(np.asarray(literal.val), literal.aval.dtype)
                if isinstance(var, core.Literal)
                else values[var]
            )

        for eqn in jaxpr.eqns:
            results = self._apply(eqn, [read(var) for var in eqn.invars])
            values.update(zip(eqn.outvars, [results] if isinstance(results, Value) else results, strict=True))
        return [read(var) for var in jaxpr.outvars]

    def _apply(self, eqn: Any, operands: list[Value]) -> Value | list[Value]:
        name, avals = eqn.primitive.name, [var.aval for var in eqn.outvars]
        if name in _INLINED:
            return self.run(eqn.params[_INLINED[name]], operands)
        if name in ("stop_gradient", "copy") or (
            name == "convert_element_type" and operands[0].node.dtype == avals[0].dtype
        ):
            return operands[0]
        result = None
        if all(0 not in each.shape for each in (*operands, *avals)):
            if name == "div" and avals[0].dtype == float and set(operands[1].dims) < set(operands[0].dims):
                # A divisor that repeats is inverted once.
                inverse = self._rule_integer_pow(operands[1].shape, operands[1], -1)
                return self._arithmetic(lax.mul_p, operands[0], inverse)
            if name in ELEMENTWISE:
                return self.graph.map(eqn.primitive, tuple(eqn.params.items()), operands, avals[0].dtype)
            if rule := getattr(self, f"_rule_{name}", None):
                result = rule(avals[0].shape, *operands, **eqn.params)
        return self._keep(eqn, operands, avals) if result is None else result

    def _keep(self, eqn: Any, operands: list[Value], avals: list[Any]) -> list[Value]:
        function = partial(_LOOPS.get(eqn.primitive.name, _bind), eqn)
        call = whole(Node("call", (), None, function, tuple(operands)))
        return [self.graph.make("item", aval.shape, aval.dtype, index, [call]) for index, aval in enumerate(avals)]

    def _arithmetic(self, primitive: Any, *operands: Value) -> Value:
        parameters = (("out_dtype", None),) if primitive is lax.mul_p else ()
        return self.graph.map(primitive, parameters, operands, operands[0].node.dtype)

    def _rule_add_any(self, shape: Any, first: Value, second: Value) -> Value:
        return self._arithmetic(lax.add_p, first, second)

    def _rule_iota(self, _: Any, shape: Any, dtype: Any, dimension: int, **__: Any) -> Value:
        return self.graph.given(np.arange(shape[dimension]), dtype).placed([dimension], shape)

    def _rule_square(self, shape: Any, value: Value) -> Value:
        return self._arithmetic(lax.mul_p, value, value)

    def _rule_rsqrt(self, shape: Any, value: Value, **parameters: Any) -> Value:
        # XLA has a vector form of it only with AVX-512. Elsewhere one call keeps its whole loop scalar.
        root = self.graph.map(lax.sqrt_p, tuple(parameters.items()), [value], value.node.dtype)
        return self._rule_integer_pow(shape, root, -1)

    def _rule_integer_pow(self, shape: Any, value: Value, y: int) -> Value:
        one = self.graph.given(1, value.node.dtype)._replace(shape=shape)
        power = reduce(partial(self._arithmetic, lax.mul_p), [value] * abs(y), one)
        return self._arithmetic(lax.div_p, one, power) if y < 0 else power

    def _rule_broadcast_in_dim(self, _: Any, value: Value, shape: Any, broadcast_dimensions: Any, **__: Any) -> Value:
        return value.placed(broadcast_dimensions, shape)

    def _rule_transpose(self, shape: Any, value: Value, permutation: Sequence[int]) -> Value:
        return value.placed({old: new for new, old in enumerate(permutation)}, shape)

    def _rule_reshape(self, shape: Any, value: Value, **parameters: Any) -> Value | None:
        before, after = long_axes(value.shape), long_axes(shape)
        if parameters.get("dimensions") and "new_sizes" in parameters:
            return None
        if [value.shape[axis] for axis in before] != [shape[axis] for axis in after]:
            return None
        return value.placed(dict(zip(before, after, strict=True)), shape)

    _rule_squeeze = _rule_reshape

    def _rule_reduce_sum(self, shape: Any, value: Value, axes: Sequence[int], **_: Any) -> Value | None:
        if np.prod([value.shape[axis] for axis in axes]) > LONGEST_SPLIT:
            return None
        for axis in axes:
            rows = [self.graph.cut(value, axis, row, row + 1) for row in range(value.shape[axis])]
            value = reduce(partial(self._arithmetic, lax.add_p), rows)
        return self._rule_reshape(shape, value)

    def _rule_slice(
        self, shape: Any, value: Value, start_indices: Any, limit_indices: Any, strides: Any
    ) -> Value | None:
        if strides is not None and set(strides) != {1}:
            return None
        for axis, (start, stop) in enumerate(zip(start_indices, limit_indices, strict=True)):
            value = self.graph.cut(value, axis, int(start), int(stop))
        return value

    def _rule_split(self, shape: Any, value: Value, sizes: Sequence[int], axis: int) -> list[Value]:
        return [
            self.graph.cut(value, axis, int(stop - size), int(stop))
            for size, stop in zip(sizes, np.cumsum(sizes), strict=True)
        ]

    def _rule_concatenate(self, shape: Any, *parts: Value, dimension: int) -> Value:
        return self.graph.join(parts, dimension)

    def _rule_stack(self, shape: Any, *parts: Value, axis: int) -> Value:
        rows: list[Any] = [self._rule_reshape(with_length(shape, axis, 1), part) for part in parts]
        return self.graph.join(rows, axis)

    def _rule_unstack(self, shape: Any, value: Value, axis: int) -> list[Any]:
        return [
            self._rule_reshape(shape, self.graph.cut(value, axis, row, row + 1)) for row in range(value.shape[axis])
        ]

    def _rule_pad(self, shape: Any, value: Value, fill: Value, padding_config: Any) -> Value | None:
        if any(low < 0 or high < 0 or between for low, high, between in padding_config):
            return None
        for axis, (low, high, _) in enumerate(padding_config):
            before, after = (fill._replace(shape=with_length(value.shape, axis, int(length))) for length in (low, high))
            value = self.graph.join([before, value, after], axis)
        return value

    def _rule_scan(
        self,
        _: Any,
        *operands: Value,
        jaxpr: Any,
        length: int,
        reverse: bool,
        num_consts: int,
        num_carry: int,
        **__: Any,
    ) -> list[Value] | None:
        if length > LONGEST_SPLIT or length * _size(jaxpr.jaxpr) > ROW_BUDGET:
            return None
        fixed, carry, rows = _three(operands, num_consts, num_carry)
        outputs = {}
        for step in range(length)[:: -1 if reverse else 1]:
            row: list[Any] = [
                self._rule_reshape(each.shape[1:], self.graph.cut(each, 0, step, step + 1)) for each in rows
            ]
            results = self.run(jaxpr, [*fixed, *carry, *row])
            carry, outputs[step] = (
                results[:num_carry],
                [self._rule_reshape((1, *each.shape), each) for each in results[num_carry:]],
            )
        columns = zip(*(outputs[step] for step in range(length)), strict=True)
        return [*carry, *(self.graph.join(column, 0) for column in columns)]


def _three(items: Sequence[Any], first: int, second: int) -> tuple[list[Any], ...]:
    return list(items[:first]), list(items[first : first + second]), list(items[first + second :])


def _bind(eqn: Any, *arrays: Any) -> list[Any]:
    results = eqn.primitive.bind(*arrays, **eqn.params)
    return results if eqn.primitive.multiple_results else [results]


def _scan(eqn: Any, *arrays: Any) -> list[Any]:
    fixed, start, rows = _three(arrays, eqn.params["num_consts"], eqn.params["num_carry"])

    def step(carry: list[Any], row: list[Any]) -> tuple[list[Any], list[Any]]:
        results = _call(eqn.params["jaxpr"], *fixed, *carry, *row)
        return results[: len(carry)], results[len(carry) :]

    carry, outputs = lax.scan(step, start, rows, length=eqn.params["length"], reverse=eqn.params["reverse"])
    return [*carry, *outputs]


def _while(eqn: Any, *arrays: Any) -> list[Any]:
    for_test, for_body, start = _three(arrays, eqn.params["cond_nconsts"], eqn.params["body_nconsts"])
    return lax.while_loop(
        lambda carry: _call(eqn.params["cond_jaxpr"], *for_test, *carry)[0],
        lambda carry: _call(eqn.params["body_jaxpr"], *for_body, *carry),
        start,
    )


def _cond(eqn: Any, index: Any, *arrays: Any) -> list[Any]:
    return cast(list[Any], lax.switch(index, [partial(_call, branch) for branch in eqn.params["branches"]], *arrays))


_LOOPS = {"scan": _scan, "while": _while, "cond": _cond}
