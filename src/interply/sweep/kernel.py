"""The compiled function that turns a tile of inputs into values and derivatives.

It sees only a problem's structure and array shapes, so one compilation serves every study of that form.
"""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jax.extend import core

from ..mechanics.models import REFERENCE
from ..mechanics.numerics.axes import Array, Scalar
from ..mechanics.numerics.pruning import pruned, without_dead_code
from ..mechanics.numerics.tracing import usual_settings
from ..mechanics.outputs.answers import floors
from ..mechanics.outputs.combining import evaluate
from ..mechanics.outputs.evaluation import relative_difference
from ..mechanics.outputs.variables import VARIABLES
from ..study.parts.results import CONVERGENCE
from .cache import from_disk, obtain
from .fusion.driver import Native, driver_text
from .fusion.machine import Compiled, Loaded, compile_jaxpr, machine_code
from .fusion.translation import UnsupportedError

Shape = tuple[int, ...]


class Key(NamedTuple):
    """One of a kernel's results: a value, derivative, partial, error, floor, or the reason for a NaN."""

    kind: str
    variable: str = ""
    # A derivative's parameter; or a partial derivative's leaf and row.
    place: tuple[int, ...] = ()


REASON = Key("reason")


@dataclass(frozen=True)
class Signature:
    structure: Any
    shapes: tuple[Shape, ...]
    variables: tuple[str, ...]
    compared: tuple[str, ...]
    # The leaves that derivatives are taken through, and in forward mode the shapes of their changes.
    active: tuple[int, ...]
    change_shapes: tuple[Shape, ...] | None
    tile: Shape
    # The shapes of the stations and of the levels.
    positions: tuple[Shape, ...]
    # The inputs that are the same for every case.
    fixed: tuple[int, ...]
    optimize: bool
    floors: bool

    @property
    def inputs(self) -> tuple[Shape, ...]:
        return (*self.shapes, *(self.change_shapes or ()), *self.positions)

    @property
    def function(self) -> Callable[..., dict[Key, Scalar]]:
        return partial(_answer, self)


@dataclass(frozen=True)
class Helper:
    """A kernel that is no mechanics: a function of arrays whose last axis is a tile of independent cases."""

    name: str
    inputs: tuple[Shape, ...]
    function: Callable[..., dict[Key, Scalar]] = field(compare=False, repr=False)
    optimize: bool = True
    fixed: tuple[int, ...] = ()


def _answer(signature: Signature, *arrays: Array) -> dict[Key, Scalar]:
    """Forward mode gives each variable's derivatives along the changes.

    Reverse mode gives its derivatives by each active leaf; cases are independent, so one pass with a weight of 1
    on each serves all of them.
    """
    count, rank = len(signature.shapes), len(signature.tile)
    leaves, changes, (stations, levels) = arrays[:count], list(arrays[count:-2]), arrays[-2:]

    def solve(active: list[Array], names: Sequence[str] = signature.variables) -> tuple[dict[str, Array], Any]:
        replaced = dict(zip(signature.active, active, strict=True))
        problem = signature.structure.unflatten([replaced.get(index, leaf) for index, leaf in enumerate(leaves)])
        values, *verdict = evaluate(problem, names, stations, levels)
        return values, verdict

    active = [leaves[index] for index in signature.active]
    results: dict[Key, Scalar] = {}
    if not active:
        values, (reason, change) = solve(active)
    elif signature.change_shapes is None:
        full = [jnp.broadcast_to(leaf, leaf.shape[: leaf.ndim - rank] + signature.tile) for leaf in active]
        values = {}
        for name in signature.variables:

            def one(active: list[Array], name: str = name) -> tuple[Array, Any]:
                found, verdict = solve(active, [name])
                return found[name].sum(), lax.stop_gradient((found[name], verdict))

            by_leaf, (values[name], (reason, change)) = jax.grad(pruned(one), has_aux=True)(full)
            for leaf, each in zip(signature.active, by_leaf, strict=True):
                rows = {(leaf, row): part for row, part in enumerate(each)} if each.ndim > rank else {(leaf,): each}
                results |= {Key("partial", name, place): part for place, part in rows.items()}
    else:

        def along(change: list[Array]) -> Any:
            spread = [jnp.broadcast_to(each, leaf.shape) for each, leaf in zip(change, active, strict=True)]
            return jax.jvp(pruned(solve), (active,), (spread,), has_aux=True)

        if len(changes[0]) == 1:
            # Batching would take as long to trace as differentiating does.
            values, derivatives, (reason, change) = along([each[0] for each in changes])
            derivatives = {name: [each] for name, each in derivatives.items()}
        else:
            values, derivatives, (reason, change) = jax.vmap(along, out_axes=(None, 0, None))(changes)
        for name, by_parameter in derivatives.items():
            results |= {Key("derivative", name, (number,)): each for number, each in enumerate(by_parameter)}
    problem, exact = signature.structure.unflatten(leaves), values
    if signature.compared and problem.model != REFERENCE:
        exact, its_reason, change = evaluate(problem.by(REFERENCE), signature.compared, stations, levels)
        reason = jnp.maximum(reason, its_reason)
    for name in signature.compared:
        results[Key("error", name)] = relative_difference(
            values[name], exact[name], len(VARIABLES[name].dims_under(problem.loading))
        )
    if change is not None:
        results[Key("error", CONVERGENCE)] = change
    if signature.floors:
        results |= {Key("floor", name): each for name, each in floors(problem, signature.variables).items()}
    results |= {Key("value", name): each for name, each in values.items()} | {REASON: reason}
    # Every result gets all the case axes.
    arrays_by_key = {key: jnp.asarray(each, jnp.float64) for key, each in results.items()}
    return {key: each.reshape((1,) * (rank - each.ndim) + each.shape) for key, each in arrays_by_key.items()}


def _arguments(shapes: Sequence[Shape]) -> list[jax.ShapeDtypeStruct]:
    return [jax.ShapeDtypeStruct(shape, jnp.float64) for shape in shapes]


def _compile(
    function: Callable[..., Any], shapes: Sequence[Shape], optimize: bool, fixed: Sequence[int]
) -> tuple[Compiled, list[Key]]:
    with usual_settings():
        traced, results = jax.make_jaxpr(function, return_shape=True)(*_arguments(shapes))
    try:
        closed = core.ClosedJaxpr(without_dead_code(traced.jaxpr), traced.consts)
    except (AttributeError, TypeError) as error:
        raise UnsupportedError(f"this JAX's jaxpr ({error!r})") from error
    return compile_jaxpr(closed, optimize, fixed), sorted(results)


def driver() -> Loaded:
    return obtain("driver", lambda: Loaded(from_disk("driver", lambda: machine_code(driver_text(), True)), "drive"))


def native_kernel(signature: Signature | Helper) -> tuple[Native, list[Key]] | None:
    """With the names of its results. None if it must be left to JAX."""

    def load() -> tuple[Native, list[Key]] | None:
        try:
            compile_ = partial(_compile, signature.function, signature.inputs, signature.optimize, signature.fixed)
            compiled, keys = from_disk(repr(signature), compile_)
            return Native(compiled, driver()), keys
        except UnsupportedError as error:
            warnings.warn(f"a slower kernel is used, since the fast path does not know {error}", stacklevel=1)
            return None

    return obtain(signature, load)


def plain_kernel(signature: Signature | Helper) -> Any:
    """Compiled by XLA. Hold it only while it runs, so that the cache can let it go."""

    def compile_() -> Any:
        with usual_settings():
            return jax.jit(signature.function).lower(*_arguments(signature.inputs)).compile()

    return obtain((signature, "plain"), compile_)
